//! A transition-based generalised Büchi automaton for an LTL formula, built on the fly for the letters that occur.
//!
//! A state is the set of obligations on the rest of the run, and of the past formulas that may not be assumed. A letter
//! gives the truth values of the formula's leaves on one step, so the only nondeterminism left is in what to postpone.
//! Only the minimal sets of obligations are kept.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Limited, Meter};
use crate::model::{Formula, FormulaId};

/// A formula with a polarity: true if it must hold, false if it must fail.
type Literal = (FormulaId, bool);
/// The acceptance marks of an edge, one bit for each acceptance set.
pub type Marks = u128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Obligation {
    /// The literal must hold at the next step.
    Next(Literal),
    /// The next step may not assume that this past formula's memory is true.
    Forgotten(Literal),
    /// The eventuality of an `Until` is not fulfilled on this step.
    Postponed(FormulaId),
}

/// A conjunction of obligations, ascending.
type ObligationSet = Vec<Obligation>;
/// A disjunction of sets of obligations, none of which includes another.
type Alternatives = Rc<Vec<ObligationSet>>;

/// The target and the marks of each edge.
type Edges = Rc<[(u32, Marks)]>;

pub struct Automaton<'f> {
    formulas: &'f [Formula],
    /// The subformulas whose truth values a letter gives, in the letter's order.
    pub leaves: Vec<FormulaId>,
    past: Vec<Literal>,
    /// The positive `Until` formulas. Mark i is on the edges that do not postpone the i-th.
    eventualities: Vec<FormulaId>,
    /// State 0 is the initial one.
    states: IndexSet<ObligationSet, FxBuildHasher>,
    letters: IndexSet<Vec<bool>, FxBuildHasher>,
    /// By state and letter.
    edges: FxHashMap<(u32, u32), Edges>,
}

impl<'f> Automaton<'f> {
    pub fn new(formulas: &'f [Formula], root: Literal) -> Automaton<'f> {
        let mut literals: IndexSet<Literal, FxBuildHasher> = [root].into_iter().collect();
        let (mut leaves, mut past, mut eventualities, mut next) = (vec![], vec![], vec![], 0);
        while let Some(&literal @ (formula, holds)) = literals.get_index(next) {
            next += 1;
            let own = &formulas[formula];
            match own {
                Formula::Not(operand) => _ = literals.insert((*operand, !holds)),
                Formula::And(_) | Formula::Or(_) => {
                    literals.extend(own.operands().into_iter().map(|operand| (operand, holds)))
                }
                _ if own.is_linear() => {
                    literals.extend(own.operands().into_iter().map(|operand| (operand, holds)));
                    eventualities.extend((holds && matches!(own, Formula::Until(_))).then_some(formula));
                    past.extend(matches!(own, Formula::Previous(_) | Formula::Since(_)).then_some(literal));
                }
                _ => leaves.push(formula),
            }
        }
        leaves.sort_unstable();
        leaves.dedup();
        // Before the first step, nothing has held.
        let untrue = past.iter().filter(|(_, holds)| *holds).map(|&literal| Obligation::Forgotten(literal));
        let mut initial: ObligationSet = untrue.chain([Obligation::Next(root)]).collect();
        initial.sort_unstable();
        let (letters, edges) = Default::default();
        Automaton { formulas, leaves, past, eventualities, states: [initial].into_iter().collect(), letters, edges }
    }

    /// The number of eventualities, which is the number of marks in use.
    pub fn eventualities(&self) -> usize {
        self.eventualities.len()
    }

    /// Whether the state has no obligation on the future, so that every run from it is accepted.
    pub fn accepts_all(&self, state: u32) -> bool {
        !matches!(self.states[state as usize].first(), Some(Obligation::Next(_)))
    }

    /// The edges from `state` under `letter`.
    pub fn edges(&mut self, state: u32, letter: &[bool], budget: &Budget) -> Limited<Edges> {
        let number = self.letters.get_index_of(letter).unwrap_or_else(|| self.letters.insert_full(letter.to_vec()).0);
        if let Some(known) = self.edges.get(&(state, number as u32)) {
            return Ok(known.clone());
        }
        let obligations = self.states[state as usize].clone();
        let mut unfolding =
            Unfolding { automaton: self, state: &obligations, letter, known: FxHashMap::default(), budget };
        let alternatives = unfolding.of_state()?;
        let edge = |set: &ObligationSet| {
            let is_fulfilled =
                |eventuality: &FormulaId| set.binary_search(&Obligation::Postponed(*eventuality)).is_err();
            let marks = self
                .eventualities
                .iter()
                .enumerate()
                .filter(|(_, eventuality)| is_fulfilled(eventuality))
                .map(|(bit, _)| 1 << bit)
                .sum();
            let target =
                set.iter().copied().filter(|obligation| !matches!(obligation, Obligation::Postponed(_))).collect();
            (self.states.insert_full(target).0 as u32, marks)
        };
        let edges: Rc<[_]> = alternatives.iter().map(edge).collect();
        self.edges.insert((state, number as u32), edges.clone());
        Ok(edges)
    }
}

/// The tableau expansion of one state under one letter.
struct Unfolding<'s, 'f> {
    automaton: &'s Automaton<'f>,
    state: &'s ObligationSet,
    letter: &'s [bool],
    known: FxHashMap<Literal, Alternatives>,
    budget: &'s Budget,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Junction {
    And,
    Or,
}

impl Junction {
    fn and_if(is_conjunction: bool) -> Junction {
        if is_conjunction { Junction::And } else { Junction::Or }
    }
}

/// The constant true, which is one empty set of obligations, or false, which is none.
fn constant(holds: bool) -> Alternatives {
    vec![ObligationSet::new(); holds.into()].into()
}

impl Unfolding<'_, '_> {
    /// The alternatives for the whole state, each of which becomes an edge.
    fn of_state(&mut self) -> Limited<Alternatives> {
        let mut all = constant(true);
        for obligation in self.state {
            if let Obligation::Next(literal) = *obligation {
                let own = self.alternatives(literal)?;
                all = self.join(Junction::And, &all, &own)?;
            }
        }
        for &literal @ (formula, holds) in &self.automaton.past {
            let remembered =
                if let Formula::Previous(operand) = self.automaton.formulas[formula] { operand } else { formula };
            let kept = self.alternatives((remembered, holds))?;
            let own = self.join(Junction::Or, &kept, &[vec![Obligation::Forgotten(literal)]])?;
            all = self.join(Junction::And, &all, &own)?;
        }
        Ok(all)
    }

    /// The minimal sets of obligations under which `literal` holds on this step.
    fn alternatives(&mut self, literal @ (formula, holds): Literal) -> Limited<Alternatives> {
        if let Some(known) = self.known.get(&literal) {
            return Ok(known.clone());
        }
        let own = &self.automaton.formulas[formula];
        let remembered = constant(self.state.binary_search(&Obligation::Forgotten(literal)).is_err());
        let alternatives = match *own {
            Formula::Not(operand) => self.alternatives((operand, !holds))?,
            Formula::And(ref operands) | Formula::Or(ref operands) => {
                let needs_all = matches!(own, Formula::And(_)) == holds;
                operands.iter().try_fold(constant(needs_all), |all, &operand| {
                    self.alternatives((operand, holds))
                        .and_then(|own| self.join(Junction::and_if(needs_all), &all, &own))
                })?
            }
            Formula::Next(operand) => vec![vec![Obligation::Next((operand, holds))]].into(),
            Formula::Previous(_) => remembered,
            Formula::Until(operands) => {
                let later =
                    [Obligation::Next(literal)].into_iter().chain(holds.then_some(Obligation::Postponed(formula)));
                self.unfold(operands, holds, &[later.collect()])?
            }
            Formula::Since(operands) => self.unfold(operands, holds, &remembered)?,
            _ => constant(self.letter[self.automaton.leaves.partition_point(|&leaf| leaf < formula)] == holds),
        };
        self.known.insert(literal, alternatives.clone());
        Ok(alternatives)
    }

    /// q ∨ (p ∧ rest), or its dual.
    fn unfold(&mut self, [p, q]: [FormulaId; 2], holds: bool, rest: &[ObligationSet]) -> Limited<Alternatives> {
        let (p, q) = (self.alternatives((p, holds))?, self.alternatives((q, holds))?);
        self.join(Junction::and_if(!holds), &q, &self.join(Junction::and_if(holds), &p, rest)?)
    }

    /// The conjunction or the disjunction of `a` and `b`, without subsumed sets. The smallest sets come first.
    fn join(&self, junction: Junction, a: &[ObligationSet], b: &[ObligationSet]) -> Limited<Alternatives> {
        let needs_both = junction == Junction::And;
        let mut alternatives: Vec<ObligationSet> = if needs_both { Vec::new() } else { [a, b].concat() };
        let mut meter = Meter::new(self.budget);
        for first in a.iter().filter(|_| needs_both) {
            meter.count(b.len() * (1 + first.len()))?;
            alternatives.extend(b.iter().map(|second| {
                let mut both = [&first[..], second].concat();
                both.sort_unstable();
                both.dedup();
                both
            }));
        }
        alternatives.sort_by_key(Vec::len);
        let mut least: Vec<ObligationSet> = Vec::new();
        for set in alternatives {
            meter.count(least.len())?;
            if !least.iter().any(|smaller| smaller.iter().all(|obligation| set.binary_search(obligation).is_ok())) {
                least.push(set);
            }
        }
        Ok(least.into())
    }
}
