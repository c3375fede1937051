//! What a move touches, and the moves that fire together because they touch nothing in common.

use std::collections::{BTreeMap, BTreeSet};

use super::compose::{Composer, Move, Update};
use super::unbounded::Exchange;
use super::{Domain, Expr, Operator, RuntimeError, Value, VarId};
use crate::budget::{Limit, Limited};
use crate::diagnostic::Place;

/// The sets of independent moves can be exponentially many. A judgement: each one becomes a step that is kept in
/// memory.
const MOST_JOINT_MOVES: usize = 500_000;

/// How many copies of an object or a message a move takes and gives.
#[derive(Clone, Debug)]
pub struct Traffic {
    /// The number of copies in the state.
    pub count: VarId,
    pub consumed: Value,
    pub created: Value,
    pub place: Place,
}

/// Objects, kinds of message and cells of sequences go by the numbers that the front end gives them.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    /// The elements to which the move needs exclusive access, with all their copies.
    pub named: BTreeSet<usize>,
    pub traffic: BTreeMap<usize, Traffic>,
    /// The data of that traffic, where it has any.
    pub exchange: Exchange,
    /// The state variables outside all objects that it reads, and those that it writes. See [`Self::accessing`].
    pub accesses: [BTreeSet<VarId>; 2],
}

impl Footprint {
    pub fn is_empty(&self) -> bool {
        self.named.is_empty() && self.traffic.is_empty()
    }

    pub fn add_traffic(&mut self, element: usize, traffic: &Traffic) {
        let known = self.traffic.entry(element).or_insert(Traffic { consumed: 0, created: 0, ..traffic.clone() });
        if traffic.created > 0 {
            known.place = traffic.place.clone();
        }
        (known.consumed, known.created) = (known.consumed + traffic.consumed, known.created + traffic.created);
    }

    /// The footprint of all the moves at once.
    pub fn joint<'a>(parts: impl IntoIterator<Item = &'a Footprint>) -> Footprint {
        let mut joint = Footprint::default();
        for part in parts {
            joint.named.extend(&part.named);
            joint.exchange.consumed.extend_from_slice(&part.exchange.consumed);
            joint.exchange.created.extend_from_slice(&part.exchange.created);
            part.traffic.iter().for_each(|(&element, traffic)| joint.add_traffic(element, traffic));
            joint.accesses.iter_mut().zip(&part.accesses).for_each(|(all, own)| all.extend(own));
        }
        joint
    }

    /// The footprint with `accesses` set to those of `read` and `written` that satisfy `is_loose`: they are in no
    /// object.
    pub fn accessing(&self, read: &[VarId], written: &[VarId], is_loose: &dyn Fn(VarId) -> bool) -> Footprint {
        Footprint {
            accesses: [read, written].map(|vars| vars.iter().copied().filter(|&var| is_loose(var)).collect()),
            ..self.clone()
        }
    }

    /// Whether two moves are independent. Both may take copies of one message, as long as there are enough.
    pub fn is_apart_from(&self, other: &Footprint) -> bool {
        let spares = |a: &Footprint, b: &Footprint| {
            a.named.iter().all(|element| !b.named.contains(element) && !b.traffic.contains_key(element))
                && b.accesses.iter().all(|accessed| accessed.is_disjoint(&a.accesses[1]))
        };
        spares(self, other) && spares(other, self)
    }
}

impl Composer<'_> {
    /// The move with its traffic expanded into a guard, updates and run-time errors.
    pub fn settled(&mut self, step: &Move) -> Move {
        let (mut step, exprs) = (step.clone(), &mut *self.exprs);
        for Traffic { count, consumed, created, place } in std::mem::take(&mut step.footprint.traffic).into_values() {
            let (now, variable) = (exprs.var(count), exprs.variable(count).clone());
            let (lacking, after) = (
                exprs.with_constant(Operator::Less, now, consumed),
                exprs.with_constant(Operator::Add, now, created - consumed),
            );
            let (enough, most) = (exprs.not(lacking), exprs.constant(variable.domain.bounds().1));
            step.guard = exprs.and([step.guard, enough]);
            step.updates.push(Update { var: count, when: Expr::TRUE, value: Some(after) });
            let cause = match variable.domain {
                Domain::Bool => format!("`{}` is created while it exists", variable.name),
                _ => format!("there come to be more than {} of `{}`", variable.domain.bounds().1, variable.name),
            };
            step.runtime_errors.push(RuntimeError {
                condition: exprs.binary(Operator::Less, most, after),
                cause,
                place,
            });
        }
        step
    }

    /// Each set of two or more moves that are apart from one another, as one move, with the numbers of those moves.
    pub fn together(&mut self, moves: &[Move], is_loose: &dyn Fn(VarId) -> bool) -> Limited<Vec<(Move, Vec<usize>)>> {
        let mut footprints = Vec::new();
        for step in moves {
            let (relation, written) = self.relation(step);
            footprints.push(step.footprint.accessing(&self.exprs.mentioned(relation), &written, is_loose));
        }
        let live: Vec<usize> = (0..moves.len()).filter(|&own| moves[own].guard != Expr::FALSE).collect();
        let (mut joint, mut pending) = (Vec::new(), vec![(Vec::new(), live)]);
        while let Some((chosen, candidates)) = pending.pop() {
            for (position, &next) in candidates.iter().enumerate() {
                self.budget.check()?;
                let members = [&chosen[..], &[next]].concat();
                let step = self.joined(moves[next].name, &members.iter().map(|&own| &moves[own]).collect::<Vec<_>>());
                let rest = candidates[position + 1..].iter().copied();
                pending.push((
                    members.clone(),
                    rest.filter(|&other| footprints[other].is_apart_from(&footprints[next])).collect(),
                ));
                joint.extend((members.len() > 1).then_some((step, members)));
                if joint.len() > MOST_JOINT_MOVES {
                    return Err(Limit::Size("more than 500,000 sets of rules can fire together"));
                }
            }
        }
        Ok(joint)
    }
}
