//! A step with one outcome, as a function on states, and whether two such commute.

use rustc_hash::FxHashMap;

use crate::explicit::steps::{Code, Slot, forced};
use crate::model::{Expr, Exprs, Node, Operator, Step, VarId};

pub struct Effect {
    enabled: Expr,
    /// The new value of each variable that it writes.
    values: Vec<(VarId, Expr)>,
    /// The step has another outcome. The effect is right only if this can never hold.
    pub exception: Expr,
}

impl Effect {
    /// From what the step's conjuncts assign. `None` if it makes choices.
    pub fn guessed(code: &mut Code, step: &Step) -> Option<Effect> {
        let (conjuncts, exprs) = (code.conjuncts(step.relation), &mut code.exprs);
        if exprs.uses(step.relation).label {
            return None;
        }
        let mut cases: FxHashMap<VarId, Vec<(Expr, Expr)>> = FxHashMap::default();
        for conjunct in conjuncts {
            if let [var] = exprs.mentioned_next(conjunct)[..] {
                cases.entry(var).or_default().extend(forced(exprs, conjunct, Slot::next(var)));
            }
        }
        let (mut values, mut agrees) = (Vec::new(), Vec::new());
        for &var in &step.writes {
            let own = cases.remove(&var).unwrap_or_default();
            let value =
                own.into_iter().fold(exprs.var(var), |otherwise, (when, value)| exprs.ite(when, value, otherwise));
            let (value, next) = (confined(exprs, value, var), exprs.next(var));
            agrees.push(exprs.binary(Operator::Equal, next, value));
            values.push((var, value));
        }
        let enabled =
            exprs.substitute(step.relation, &mut FxHashMap::default(), &mut |exprs, part| match *exprs.node(part) {
                Node::Next(var) => value_of(&values, var),
                _ => Some(part).filter(|&part| !exprs.uses(part).next),
            });
        let agrees = exprs.and(agrees);
        let differs = exprs.not(agrees);
        Some(Effect { enabled, values, exception: exprs.and([step.relation, differs]) })
    }

    /// The value that `expr` has after the step.
    fn after(&self, expr: Expr, exprs: &mut Exprs) -> Expr {
        exprs.substitute(expr, &mut FxHashMap::default(), &mut |exprs, part| match *exprs.node(part) {
            Node::Var(var) => value_of(&self.values, var),
            _ => None,
        })
    }

    /// Both are enabled, and one disables the other or their two orders end differently.
    pub fn clash(&self, other: &Effect, exprs: &mut Exprs) -> Expr {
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

/// `value` where that is in the domain of `var`, and elsewhere something that is.
fn confined(exprs: &mut Exprs, value: Expr, var: VarId) -> Expr {
    let ((low, high), bounds) = (exprs.variable(var).domain.bounds(), exprs.bounds(value));
    if low <= bounds.0 && bounds.1 <= high {
        return value;
    }
    let offset = exprs.with_constant(Operator::Subtract, value, low);
    let wrapped = exprs.with_constant(Operator::Modulo, offset, high - low + 1);
    exprs.with_constant(Operator::Add, wrapped, low)
}
