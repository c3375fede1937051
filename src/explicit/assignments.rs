//! A step as a guarded command: a guard, and a term for the next value of each variable that it writes.

use rustc_hash::FxHashMap;

use super::steps::{Slot, defined_value, implied_values};
use crate::model::{Expr, ExprNode, Exprs, Role, VarId, Variable};

/// The step's transitions are just those that some values of the hidden variables give where the guard holds.
pub struct GuardedCommand {
    /// It mentions no next value.
    pub guard: Expr,
    pub values: FxHashMap<VarId, Expr>,
    /// The hidden variables in the guard. A next value that the step may leave open has one of its own.
    choices: Vec<VarId>,
}

impl GuardedCommand {
    /// Solves a step's relation for the next values of `writes`.
    pub fn new(exprs: &mut Exprs, mut relation: Expr, writes: &[VarId]) -> GuardedCommand {
        let hidden = |exprs: &Exprs, expr| {
            let slots = Slot::all_in(exprs, expr).into_iter().filter(|slot| !slot.is_next());
            Vec::from_iter(slots.map(Slot::variable).filter(|&var| exprs.variable(var).role == Role::Hidden))
        };
        for var in hidden(exprs, relation) {
            let definition = exprs.conjuncts(relation).into_iter().find_map(|conjunct| {
                let is_plain = !exprs.uses(conjunct).next;
                is_plain.then(|| defined_value(exprs, conjunct, Slot::choice(var))).flatten()
            });
            // Replacing the variable under a quantifier could capture it, or what its value mentions.
            if let Some(value) = definition.filter(|_| !has_quantifier(exprs, relation)) {
                let (own, is_valid) = (exprs.var(var), in_domain(exprs, var, value));
                let replaced = exprs.substitute(relation, &mut [(own, value)].into_iter().collect(), &mut |_, _| None);
                relation = exprs.and([is_valid, replaced]);
            }
        }
        let mut cases: FxHashMap<VarId, Vec<(Expr, Expr)>> = FxHashMap::default();
        for conjunct in exprs.conjuncts(relation) {
            if let [var] = exprs.mentioned_next(conjunct)[..] {
                cases.entry(var).or_default().extend(implied_values(exprs, conjunct, Slot::next(var)));
            }
        }
        let (mut values, mut guards) = (FxHashMap::default(), Vec::new());
        for &var in writes {
            let own = cases.remove(&var).unwrap_or_default();
            let value =
                own.iter().find(|&&(when, _)| when == Expr::TRUE).map(|&(_, value)| value).unwrap_or_else(|| {
                    let any = exprs.declare(Variable { role: Role::Hidden, ..exprs.variable(var).clone() });
                    own.iter().fold(exprs.var(any), |otherwise, &(when, value)| exprs.ite(when, value, otherwise))
                });
            guards.push(in_domain(exprs, var, value));
            values.insert(var, value);
        }
        guards.push(exprs.substitute(
            relation,
            &mut FxHashMap::default(),
            &mut |exprs, part| match *exprs.node(part) {
                ExprNode::Next(var) => Some(values[&var]),
                _ => Some(part).filter(|&part| !exprs.uses(part).next),
            },
        ));
        let guard = exprs.and(guards);
        GuardedCommand { guard, values, choices: hidden(exprs, guard) }
    }

    /// The condition on the state and the events under which the step has a transition.
    pub fn enabled(&self, exprs: &mut Exprs) -> Expr {
        if self.choices.is_empty() { self.guard } else { exprs.exists(&self.choices, self.guard) }
    }
}

fn has_quantifier(exprs: &Exprs, expr: Expr) -> bool {
    let mut found = false;
    exprs.walk(expr, |_, node| {
        found |= matches!(node, ExprNode::Exists(..));
        !found
    });
    found
}

fn in_domain(exprs: &mut Exprs, var: VarId, value: Expr) -> Expr {
    let (low, high) = exprs.variable(var).domain.bounds();
    exprs.in_range(value, low, high)
}
