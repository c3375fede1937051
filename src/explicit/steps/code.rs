//! Compiled expressions. They read state variables from a packed state, and all other values from slots.

use rustc_hash::FxHashMap;

use super::layout::{Field, Layout};
use super::plan::{Plan, UNCHECKED};
use crate::model::{Domain, Expr, ExprNode, Exprs, Operator, Role, Value, VarId, Variable};

/// A register for a value that is not part of the state: the action, a choice or a next value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u32);

impl Slot {
    pub const ACTION: Slot = Slot(0);

    pub fn choice(var: VarId) -> Slot {
        Slot(2 * var.0 + 2)
    }

    pub fn next(var: VarId) -> Slot {
        Slot(2 * var.0 + 3)
    }

    pub fn is_next(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The variable of a slot other than [`Self::ACTION`].
    pub fn variable(self) -> VarId {
        VarId(self.0 / 2 - 1)
    }

    /// The slot that `expr` reads, if `expr` is just the action, a choice or a next value.
    pub fn of(exprs: &Exprs, expr: Expr) -> Option<Slot> {
        match *exprs.node(expr) {
            ExprNode::Var(var) if exprs.variable(var).role != Role::State => Some(Slot::choice(var)),
            ExprNode::Next(var) => Some(Slot::next(var)),
            ExprNode::Action(_) => Some(Slot::ACTION),
            _ => None,
        }
    }

    /// The slots that are free in `expr`, in order of appearance.
    pub fn all_in(exprs: &Exprs, expr: Expr) -> Vec<Slot> {
        let mut found = indexmap::IndexSet::<Slot, rustc_hash::FxBuildHasher>::default();
        exprs.walk(expr, |part, node| {
            found.extend(Slot::of(exprs, part));
            match *node {
                ExprNode::TransitionTable { state, action } => found.extend([Slot::choice(action), Slot::next(state)]),
                ExprNode::Exists(ref hidden, body) => {
                    let is_free =
                        |&slot: &Slot| slot == Slot::ACTION || !slot.is_next() && !hidden.contains(&slot.variable());
                    found.extend(Slot::all_in(exprs, body).into_iter().filter(is_free));
                    return false;
                }
                _ => {}
            }
            exprs.uses(part).label || exprs.uses(part).next
        });
        found.into_iter().collect()
    }
}

/// The handle of a compiled expression: an index into [`Code::terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CompiledTerm(u32);

impl CompiledTerm {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub enum Op {
    Const(Value),
    Field(Field),
    Slot(Slot),
    Not(CompiledTerm),
    And(Box<[CompiledTerm]>),
    Or(Box<[CompiledTerm]>),
    Ite([CompiledTerm; 3]),
    Binary(Operator, [CompiledTerm; 2]),
    Exists(Box<Plan>),
    /// True if source, action and target form a row of the model's table of transitions.
    Row([CompiledTerm; 3]),
}

pub struct TermNode {
    pub op: Op,
    /// The term has several users, so its value is cached.
    pub is_shared: bool,
    pub reads_slots: bool,
}

/// A copy of a model's expressions, which may grow, and those of them that have been compiled.
pub struct Code {
    pub exprs: Exprs,
    pub layout: Layout,
    pub terms: Vec<TermNode>,
    /// By term: its least and its greatest value.
    pub bounds: Vec<(Value, Value)>,
    known: FxHashMap<Expr, CompiledTerm>,
}

impl Code {
    pub fn new(exprs: Exprs, layout: Layout) -> Code {
        Code { exprs, layout, terms: Vec::new(), bounds: Vec::new(), known: FxHashMap::default() }
    }

    pub fn compile(&mut self, expr: Expr) -> CompiledTerm {
        if let Some(&term) = self.known.get(&expr) {
            let known = &mut self.terms[term.index()];
            known.is_shared = !matches!(known.op, Op::Const(_) | Op::Field(_) | Op::Slot(_));
            return term;
        }
        let op = match (self.exprs.node(expr).clone(), Slot::of(&self.exprs, expr)) {
            (_, Some(slot)) => Op::Slot(slot),
            (ExprNode::Const(value), _) => Op::Const(value),
            (ExprNode::Var(var), _) => Op::Field(self.layout.field(var)),
            (ExprNode::Not(operand), _) => Op::Not(self.compile(operand)),
            (ExprNode::And(operands), _) => Op::And(operands.iter().map(|&operand| self.compile(operand)).collect()),
            (ExprNode::Or(operands), _) => Op::Or(operands.iter().map(|&operand| self.compile(operand)).collect()),
            (ExprNode::Ite(operands), _) => Op::Ite(operands.map(|operand| self.compile(operand))),
            (ExprNode::Binary(operator, operands), _) => {
                Op::Binary(operator, operands.map(|operand| self.compile(operand)))
            }
            (ExprNode::Exists(hidden, body), _) => {
                let mut bound = Slot::all_in(&self.exprs, body);
                bound.retain(|&slot| slot.is_next() || slot != Slot::ACTION && hidden.contains(&slot.variable()));
                let conjuncts = self.conjuncts(body);
                let Ok(plan) = Plan::new(self, &conjuncts, bound, UNCHECKED);
                Op::Exists(plan.into())
            }
            (ExprNode::TransitionTable { state, action }, _) => {
                let row = [self.exprs.var(state), self.exprs.var(action), self.exprs.next(state)];
                Op::Row(row.map(|cell| self.compile(cell)))
            }
            (ExprNode::Next(_) | ExprNode::Action(_), None) => unreachable!("these are slots"),
            (ExprNode::Apply(..), _) => unreachable!("the model is finite"),
        };
        let (term, uses) = (CompiledTerm(self.terms.len() as u32), self.exprs.uses(expr));
        self.terms.push(TermNode { op, is_shared: false, reads_slots: uses.label || uses.next });
        self.bounds.push(self.exprs.bounds(expr));
        self.known.insert(expr, term);
        term
    }

    /// As [`Exprs::conjuncts`], but ¬(p ∨ q) is split too.
    pub fn conjuncts(&mut self, expr: Expr) -> Vec<Expr> {
        let mut found = Vec::new();
        for conjunct in self.exprs.conjuncts(expr) {
            match *self.exprs.node(conjunct) {
                ExprNode::Not(inner) if let ExprNode::Or(operands) = self.exprs.node(inner).clone() => {
                    found.extend(operands.iter().map(|&operand| self.exprs.not(operand)))
                }
                _ => found.extend((conjunct != Expr::TRUE).then_some(conjunct)),
            }
        }
        found
    }

    /// The condition on states that some action, choices and next values satisfy `condition`.
    pub fn possible(&mut self, mut condition: Expr, actions: usize) -> Expr {
        if self.exprs.mentions_action(condition) {
            let domain = Domain::Range(0, actions as Value - 1);
            let action = self.exprs.declare(Variable { name: "action".into(), domain, role: Role::Hidden });
            let action = self.exprs.var(action);
            condition = self.exprs.for_action(condition, action);
        }
        let slots = Slot::all_in(&self.exprs, condition);
        let chosen: Vec<VarId> = slots.iter().filter(|slot| !slot.is_next()).map(|slot| slot.variable()).collect();
        if slots.is_empty() { condition } else { self.exprs.exists(&chosen, condition) }
    }

    pub fn domain(&self, slot: Slot) -> (Value, Value) {
        self.exprs.variable(slot.variable()).domain.bounds()
    }

    /// The least and the greatest value of each slot.
    pub fn domains(&self) -> Vec<(Value, Value)> {
        let own = self.exprs.variables().iter().flat_map(|variable| [variable.domain.bounds(); 2]);
        [(0, 0); 2].into_iter().chain(own).collect()
    }
}
