//! The iteration R_k, kept as its complement: the states of each pair of locations that differ.

use std::collections::BTreeSet;

use super::automaton::{GuardedEdge, Location};
use super::product::Product;
use crate::budget::{Limited, Phase};
use crate::folding::terms::{Bindings, Condition, Term};
use crate::folding::theory::within_size;

/// The locations of one side and of the other, with the left one first.
pub fn in_order(side: usize, own: &Location, other: &Location) -> [Location; 2] {
    if side == 0 { [own.clone(), other.clone()] } else { [other.clone(), own.clone()] }
}

pub enum Refined {
    Related,
    /// An initial state of a side, which differs from every initial state of the other.
    Unmatched(usize, Location, Bindings),
    NotConverged,
}

impl Product<'_> {
    /// Refines for at most `rounds` rounds. The other side must match each step of a side in `challengers`.
    pub fn decide(&mut self, challengers: &[usize], rounds: usize) -> Limited<Refined> {
        let mut pending = (0..self.pairs.len()).collect();
        for round in 1..=rounds {
            self.oracle.budget.enter(Phase::Refinement, format!("computing R_{round}"));
            self.oracle.budget.record("rounds", round);
            pending = self.refine(pending, challengers, round)?;
            if let Some(verdict) = challengers.iter().find_map(|&side| self.unmatched(side).transpose()) {
                return verdict;
            } else if pending.is_empty() {
                return Ok(Refined::Related);
            }
        }
        Ok(Refined::NotConverged)
    }

    /// The condition that `side` takes `edge`, and that every answer with the same label leads out of R_(round - 1).
    /// Without data: the edge's formula does not imply those of the answers into related locations.
    pub fn challenge(
        &self,
        locations: &[Location; 2],
        side: usize,
        edge: &GuardedEdge,
        round: usize,
    ) -> Limited<Condition> {
        let (other, priming, mut conditions) = (&self.sides[1 - side], self.priming(), vec![edge.formula.clone()]);
        for answer in other.edges(&locations[1 - side])?.iter().filter(|answer| answer.action == edge.action) {
            // No step within the hull leads to a pair that is not known.
            if let Some(pair) = self.pairs.get(&in_order(side, &edge.target, &answer.target)) {
                let related = answer.formula.clone().and(pair.differing_before(round).substituted(&priming).negated());
                self.oracle.spend(related.size())?;
                conditions.push(Condition::exists(other.next.iter().copied(), &related).negated());
            }
        }
        within_size(Condition::all(conditions))
    }

    /// One round of refinement of the `pending` pairs. Returns the pairs that the next round must visit.
    fn refine(&mut self, pending: BTreeSet<usize>, challengers: &[usize], round: usize) -> Limited<BTreeSet<usize>> {
        let mut next = BTreeSet::new();
        for number in pending {
            let locations = self.pairs.get_index(number).expect("it was added").0.clone();
            for &side in challengers {
                for edge in self.sides[side].edges(&locations[side])?.iter() {
                    let chosen = self.events.iter().chain(&self.sides[side].next).copied();
                    let differing = Condition::exists(chosen, &self.challenge(&locations, side, edge, round)?);
                    while let Some(part) = self.new_part(number, &differing)? {
                        self.pairs[number].differences.push((round, part));
                        next.extend(&self.pairs[number].predecessors);
                    }
                }
            }
        }
        Ok(next)
    }

    /// A conjunction that implies `differing`, with some state of the pair that is not yet known to differ.
    fn new_part(&self, number: usize, differing: &Condition) -> Limited<Option<Condition>> {
        let pair = &self.pairs[number];
        let unknown = Condition::all([pair.hull(), pair.differing_before(usize::MAX).negated(), differing.clone()]);
        self.oracle.example(&unknown)?.map(|model| self.implicant(differing, &model)).transpose()
    }

    /// An implicant of `condition` that is true in `model`, which must satisfy the condition.
    fn implicant(&self, condition: &Condition, model: &Bindings) -> Limited<Condition> {
        match condition {
            _ if condition.unknowns().is_empty() => Ok(Condition::TRUE),
            Condition::All(operands) => {
                operands.iter().map(|own| self.implicant(own, model)).collect::<Limited<Vec<_>>>().map(Condition::all)
            }
            Condition::Any(operands) => {
                for operand in operands {
                    if self.oracle.is_true(&operand.with_examples(model))? {
                        return self.implicant(operand, model);
                    }
                }
                Ok(condition.clone())
            }
            _ => Ok(condition.clone()),
        }
    }

    fn unmatched(&self, side: usize) -> Limited<Option<Refined>> {
        for (location, start) in &self.initial[side] {
            let matches = self.initial[1 - side].iter().map(|(other, own)| {
                own.clone().and(self.pairs[&in_order(side, location, other)].differing_before(usize::MAX).negated())
            });
            let matched = Condition::exists(self.sides[1 - side].data.iter().copied(), &Condition::any(matches));
            if let Some(model) = self.oracle.example(&start.clone().and(matched.negated()))? {
                return Ok(Some(Refined::Unmatched(side, location.clone(), model)));
            }
        }
        Ok(None)
    }
}
