//! Plans the order in which the solutions of a conjunction are enumerated.
//!
//! An unknown that a conjunct defines is computed. Any other is searched for, and each conjunct is
//! tested as soon as its unknowns have values.

use std::collections::VecDeque;
use std::convert::Infallible;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, CompiledTerm, Slot};
use super::definition::{defined_value, implied_values};
use crate::model::{Expr, ExprNode};

/// Checks the limits. It is called for each conjunct, since reading them all is quadratic if they share subterms.
pub type Check<'c, E> = &'c dyn Fn() -> Result<(), E>;

/// The check for a caller that cannot be interrupted.
pub const UNCHECKED: Check<'static, Infallible> = &|| Ok(());

pub enum Instruction {
    Test(CompiledTerm),
    /// Fails if the value is outside the slot's domain.
    Assign(Slot, CompiledTerm),
    Choose(Box<Choice>),
    /// Assigns `action` and `target` from each row of the table that has this source.
    Rows {
        source: CompiledTerm,
        action: Slot,
        target: Slot,
    },
}

/// Enumerates the values of a slot.
pub struct Choice {
    pub slot: Slot,
    /// Pairs (when, value): if the first term holds, the slot can only have the value of the second.
    pub implied_values: Vec<(CompiledTerm, CompiledTerm)>,
    /// Conjuncts that may rule out a whole range of values.
    pub watched: Vec<CompiledTerm>,
    /// The other slots of the watched conjuncts that have no value yet.
    pub open: Vec<Slot>,
}

pub struct Plan {
    pub instructions: Vec<Instruction>,
    pub unknowns: Vec<Slot>,
    /// If there is a solution, there are at least this many, since unknowns that occur in no conjunct take every value.
    pub least_solutions: u64,
}

struct Conjunct {
    expr: Expr,
    unknowns: Vec<Slot>,
    /// How many of the unknowns have no value yet.
    open: usize,
    is_placed: bool,
}

struct Planner<'c, E> {
    code: &'c mut Code,
    check: Check<'c, E>,
    conjuncts: Vec<Conjunct>,
    users: FxHashMap<Slot, Vec<usize>>,
    open: FxHashSet<Slot>,
    /// The conjuncts that define their only open slot, each with that slot and its value.
    definitions: VecDeque<(usize, Slot, Expr)>,
    /// The slots that are the only open one of a conjunct that does not define them.
    constrained: VecDeque<Slot>,
    instructions: Vec<Instruction>,
}

impl Plan {
    /// A plan that solves `conjuncts` for `unknowns`. Every other slot must have its value before the plan runs.
    pub fn new<E>(code: &mut Code, conjuncts: &[Expr], unknowns: Vec<Slot>, check: Check<'_, E>) -> Result<Plan, E> {
        let open: FxHashSet<Slot> = unknowns.iter().copied().collect();
        let mut users: FxHashMap<Slot, Vec<usize>> = unknowns.iter().map(|&slot| (slot, Vec::new())).collect();
        let describe = |(index, &expr): (usize, &Expr)| {
            check()?;
            let mut unknowns = Slot::all_in(&code.exprs, expr);
            unknowns.retain(|slot| users.get_mut(slot).map(|own| own.push(index)).is_some());
            Ok(Conjunct { expr, open: unknowns.len(), unknowns, is_placed: false })
        };
        let conjuncts = conjuncts.iter().enumerate().map(describe).collect::<Result<_, E>>()?;
        let (used, free): (Vec<Slot>, Vec<Slot>) = unknowns.iter().partition(|slot| !users[slot].is_empty());
        let size = |&slot: &Slot| u64::try_from(code.domain(slot).1 - code.domain(slot).0 + 1).unwrap_or(u64::MAX);
        let least_solutions = free.iter().map(size).fold(1, u64::saturating_mul);
        let (definitions, constrained, instructions) = Default::default();
        let mut planner = Planner { code, check, conjuncts, users, open, definitions, constrained, instructions };
        planner.order(&used)?;
        free.into_iter().try_for_each(|slot| planner.choose(slot))?;
        Ok(Plan { instructions: planner.instructions, unknowns, least_solutions })
    }
}

impl<E> Planner<'_, E> {
    /// Binds the defined slots first, and then the choices, on which next values tend to depend.
    fn order(&mut self, unknowns: &[Slot]) -> Result<(), E> {
        (0..self.conjuncts.len()).try_for_each(|index| self.review(index))?;
        (0..self.conjuncts.len()).try_for_each(|index| self.look_up(index))?;
        let (mut choices, mut all) =
            (unknowns.iter().copied().filter(|slot| !slot.is_next()), unknowns.iter().copied());
        loop {
            if let Some((index, slot, value)) = self.definitions.pop_front() {
                if self.open.contains(&slot) {
                    self.conjuncts[index].is_placed = true;
                    self.instructions.push(Instruction::Assign(slot, self.code.compile(value)));
                    self.bind(slot)?;
                }
                continue;
            }
            let constrained = std::iter::from_fn(|| self.constrained.pop_front());
            match choices.by_ref().chain(constrained).chain(&mut all).find(|slot| self.open.contains(slot)) {
                Some(slot) => self.choose(slot)?,
                None => return Ok(()),
            }
        }
    }

    /// Emits a conjunct as a test once all its slots are bound, or queues its slot once only one is open.
    fn review(&mut self, index: usize) -> Result<(), E> {
        let conjunct = &mut self.conjuncts[index];
        match conjunct.open {
            _ if conjunct.is_placed => {}
            0 => {
                conjunct.is_placed = true;
                self.instructions.push(Instruction::Test(self.code.compile(conjunct.expr)));
            }
            1 => {
                (self.check)()?;
                let slot = *conjunct.unknowns.iter().find(|slot| self.open.contains(slot)).expect("one is open");
                match defined_value(&mut self.code.exprs, conjunct.expr, slot) {
                    Some(value) => self.definitions.push_back((index, slot, value)),
                    None => self.constrained.push_back(slot),
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Emits a lookup if the conjunct is the table of transitions.
    fn look_up(&mut self, index: usize) -> Result<(), E> {
        let conjunct = &mut self.conjuncts[index];
        if let (&ExprNode::TransitionTable { state, action }, 2) = (self.code.exprs.node(conjunct.expr), conjunct.open)
        {
            conjunct.is_placed = true;
            let (source, action, target) = (self.code.exprs.var(state), Slot::choice(action), Slot::next(state));
            self.instructions.push(Instruction::Rows { source: self.code.compile(source), action, target });
            self.bind(action)?;
            self.bind(target)?;
        }
        Ok(())
    }

    fn bind(&mut self, slot: Slot) -> Result<(), E> {
        self.open.remove(&slot);
        for index in self.users.remove(&slot).unwrap_or_default() {
            self.conjuncts[index].open -= 1;
            self.review(index)?;
        }
        Ok(())
    }

    fn choose(&mut self, slot: Slot) -> Result<(), E> {
        let mut choice = Choice { slot, implied_values: Vec::new(), watched: Vec::new(), open: Vec::new() };
        let (low, high) = self.code.domain(slot);
        for conjunct in self.users[&slot].iter().map(|&index| &self.conjuncts[index]) {
            (self.check)()?;
            let others: Vec<Slot> =
                conjunct.unknowns.iter().copied().filter(|other| *other != slot && self.open.contains(other)).collect();
            let prunes = if others.is_empty() {
                let cases = implied_values(&mut self.code.exprs, conjunct.expr, slot);
                choice
                    .implied_values
                    .extend(cases.iter().map(|&(when, value)| (self.code.compile(when), self.code.compile(value))));
                // For a few values, testing each is quicker than interval pruning. The threshold is a judgement.
                high - low > 4
            } else {
                // A conjunct with one next value is most often an assignment, which allows every choice.
                slot.is_next() || conjunct.unknowns.iter().filter(|other| other.is_next()).count() != 1
            };
            if prunes {
                choice.watched.push(self.code.compile(conjunct.expr));
                choice.open.extend(others);
            }
        }
        choice.open.sort_unstable();
        choice.open.dedup();
        self.instructions.push(Instruction::Choose(choice.into()));
        self.bind(slot)
    }
}
