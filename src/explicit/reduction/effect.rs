//! Deterministic steps as functions on states, and whether two of them commute.

use rustc_hash::FxHashMap;

use crate::explicit::steps::{Code, Slot, implied_values};
use crate::model::{Expr, ExprNode, Exprs, Operator, Step, VarId};

pub struct Effect {
    enabled: Expr,
    /// The new value of each variable that the step writes.
    values: Vec<(VarId, Expr)>,
    /// The condition under which the step has another successor. The effect is valid only if this is unsatisfiable.
    pub exception: Expr,
}

impl Effect {
    /// Guesses the effect from the assignments among the step's conjuncts. `None` if the step reads a choice or a
    /// label.
    pub fn from_assignments(code: &mut Code, step: &Step) -> Option<Effect> {
        let (conjuncts, exprs) = (code.conjuncts(step.relation), &mut code.exprs);
        if exprs.uses(step.relation).label {
            return None;
        }
        let mut cases: FxHashMap<VarId, Vec<(Expr, Expr)>> = FxHashMap::default();
        for conjunct in conjuncts {
            if let [var] = exprs.mentioned_next(conjunct)[..] {
                cases.entry(var).or_default().extend(implied_values(exprs, conjunct, Slot::next(var)));
            }
        }
        let (mut values, mut agrees) = (Vec::new(), Vec::new());
        for &var in &step.writes {
            let own = cases.remove(&var).unwrap_or_default();
            let value =
                own.into_iter().fold(exprs.var(var), |otherwise, (when, value)| exprs.ite(when, value, otherwise));
            let (value, next) = (wrapped_into_domain(exprs, value, var), exprs.next(var));
            agrees.push(exprs.binary(Operator::Equal, next, value));
            values.push((var, value));
        }
        let enabled =
            exprs.substitute(step.relation, &mut FxHashMap::default(), &mut |exprs, part| match *exprs.node(part) {
                ExprNode::Next(var) => value_of(&values, var),
                _ => Some(part).filter(|&part| !exprs.uses(part).next),
            });
        let agrees = exprs.and(agrees);
        let differs = exprs.not(agrees);
        Some(Effect { enabled, values, exception: exprs.and([step.relation, differs]) })
    }

    /// The value that `expr` has after the step.
    fn after(&self, expr: Expr, exprs: &mut Exprs) -> Expr {
        exprs.substitute(expr, &mut FxHashMap::default(), &mut |exprs, part| match *exprs.node(part) {
            ExprNode::Var(var) => value_of(&self.values, var),
            _ => None,
        })
    }

    /// The condition that both steps are enabled, and that one disables the other or their two orders reach different
    /// states.
    pub fn conflict(&self, other: &Effect, exprs: &mut Exprs) -> Expr {
        let mut commutes = vec![self.after(other.enabled, exprs), other.after(self.enabled, exprs)];
        for &(var, _) in self.values.iter().chain(&other.values) {
            let [one_way, other_way] = [[self, other], [other, self]].map(|[first, second]| {
                let last = value_of(&second.values, var).unwrap_or_else(|| exprs.var(var));
                first.after(last, exprs)
            });
            commutes.push(exprs.binary(Operator::Equal, one_way, other_way));
        }
        let commutes = exprs.and(commutes);
        let fails = exprs.not(commutes);
        exprs.and([self.enabled, other.enabled, fails])
    }
}

fn value_of(values: &[(VarId, Expr)], var: VarId) -> Option<Expr> {
    values.iter().find(|(known, _)| *known == var).map(|&(_, value)| value)
}

/// An expression that equals `value` where that lies in the domain of `var`, and wraps around into it elsewhere.
fn wrapped_into_domain(exprs: &mut Exprs, value: Expr, var: VarId) -> Expr {
    let ((low, high), bounds) = (exprs.variable(var).domain.bounds(), exprs.bounds(value));
    if low <= bounds.0 && bounds.1 <= high {
        return value;
    }
    let offset = exprs.with_constant(Operator::Subtract, value, low);
    let wrapped = exprs.with_constant(Operator::Modulo, offset, high - low + 1);
    exprs.with_constant(Operator::Add, wrapped, low)
}
