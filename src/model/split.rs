//! Splitting: each transition becomes a state of its own.
//!
//! The variables keep their values at the node of a transition, and further ones hold its action, its
//! events and its target. A step with the transition's label leads to the node, and an internal one on.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::compose::{Composer, Move, Name, Update};
use super::{ActionId, Expr, ExprNode, Exprs, Operator, Role, RuntimeError, Value, VarId};

/// The variables that splitting adds.
#[derive(Clone, Debug)]
pub struct Split {
    /// 0 at a state, and at a transition one more than the place of its name in `names`.
    pub node: VarId,
    pub names: Vec<Name>,
    /// For a state variable, its value at the target, which at a state is its own. For an event, its value
    /// in the transition, which at a state is its least.
    pub copies: BTreeMap<VarId, VarId>,
}

impl Split {
    pub fn is_state(&self, exprs: &mut Exprs) -> Expr {
        let node = exprs.var(self.node);
        exprs.equals(node, 0)
    }

    /// What a variable's copy holds at a state.
    fn at_rest(exprs: &mut Exprs, var: VarId) -> Expr {
        let variable = exprs.variable(var);
        if variable.role == Role::State { exprs.var(var) } else { exprs.constant(variable.domain.bounds().0) }
    }

    /// What holds of the added variables at every state.
    pub fn initial(&self, exprs: &mut Exprs) -> Expr {
        let mut conditions = vec![self.is_state(exprs)];
        for (&var, &copy) in &self.copies {
            let (copy, rest) = (exprs.var(copy), Self::at_rest(exprs, var));
            conditions.push(exprs.binary(Operator::Equal, copy, rest));
        }
        exprs.and(conditions)
    }

    /// A condition on a transition, as one on the step that leads to its node.
    pub fn entering(&self, exprs: &mut Exprs, condition: Expr) -> Expr {
        let moved = exprs.substitute(condition, &mut FxHashMap::default(), &mut |exprs, part| match exprs.node(part) {
            ExprNode::Next(var) => self.copies.get(var).map(|&copy| exprs.next(copy)),
            _ => None,
        });
        let is_state = self.is_state(exprs);
        exprs.and([is_state, moved])
    }

    /// A condition on a transition, as one on its node. `actions` has the number of each name that the alphabet has.
    pub fn at_node(&self, exprs: &mut Exprs, condition: Expr, actions: &[Option<ActionId>]) -> Expr {
        let node = exprs.var(self.node);
        let moved =
            exprs.substitute(condition, &mut FxHashMap::default(), &mut |exprs, part| match *exprs.node(part) {
                ExprNode::Next(var) => Some(exprs.var(*self.copies.get(&var).unwrap_or(&var))),
                ExprNode::Var(var) if exprs.variable(var).role != Role::State => {
                    self.copies.get(&var).map(|&copy| exprs.var(copy))
                }
                ExprNode::Binary(Operator::Equal, [action, number])
                    if matches!(exprs.node(action), ExprNode::Action(_)) =>
                {
                    let wanted = exprs.as_constant(number).map(|number| number as ActionId);
                    let cases = (1..)
                        .zip(actions)
                        .filter(|&(_, &action)| action == wanted)
                        .map(|(value, _)| exprs.equals(node, value));
                    let cases: Vec<Expr> = cases.collect();
                    Some(exprs.or(cases))
                }
                _ => None,
            });
        let is_state = self.is_state(exprs);
        let is_step = exprs.not(is_state);
        exprs.and([is_step, moved])
    }
}

impl Composer<'_> {
    /// The state variables that some move may write.
    pub fn written(&mut self, moves: &[Move]) -> BTreeSet<VarId> {
        moves.iter().flat_map(|step| self.relation(step).1).collect()
    }

    /// `split` has the names of `moves`, and a copy of each event and of each variable that they write.
    pub fn split(&mut self, moves: &[Move], split: &Split) -> Vec<Move> {
        let is_event = |exprs: &Exprs, var: VarId| exprs.variable(var).role != Role::State;
        let events: Vec<VarId> = split.copies.keys().copied().filter(|&var| is_event(self.exprs, var)).collect();
        let mut written: IndexMap<Name, BTreeSet<VarId>> =
            split.names.iter().map(|&name| (name, BTreeSet::new())).collect();
        let set = |var: VarId, value: Expr| Update { var, when: Expr::TRUE, value: Some(value) };
        let mut halves = Vec::new();
        for step in moves {
            let (mut first, own) = (self.settled(step), self.relation(step).1);
            let exprs = &mut *self.exprs;
            first.updates.extend(self.shared.iter().map(|&var| Update { var, when: step.unruled, value: None }));
            first.updates.retain(|update| update.when != Expr::FALSE);
            first.updates.iter_mut().for_each(|update| update.var = split.copies[&update.var]);
            first
                .runtime_errors
                .iter_mut()
                .for_each(|RuntimeError { condition, .. }| *condition = split.entering(exprs, *condition));
            (first.guard, first.unruled) = (split.entering(exprs, first.guard), Expr::FALSE);
            let (place, _, all) = written.get_full_mut(&step.name).expect("every name is listed");
            all.extend(own);
            first.updates.push(set(split.node, exprs.constant(place as Value + 1)));
            first.updates.extend(
                events
                    .iter()
                    .filter(|_| step.name != Name::Internal)
                    .map(|&event| set(split.copies[&event], exprs.var(event))),
            );
            halves.push(first);
        }
        let (node, exprs) = (self.exprs.var(split.node), &mut *self.exprs);
        for (value, written) in (1..).zip(written.values()) {
            let mut updates: Vec<Update> = written.iter().map(|var| set(*var, exprs.var(split.copies[var]))).collect();
            updates.extend(events.iter().map(|event| set(split.copies[event], Split::at_rest(exprs, *event))));
            updates.push(set(split.node, Expr::FALSE));
            halves.push(Move {
                updates,
                unruled: Expr::FALSE,
                ..Move::unruled(Name::Internal, exprs.equals(node, value))
            });
        }
        halves
    }
}
