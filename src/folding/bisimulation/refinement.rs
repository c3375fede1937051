//! The iteration R_k, kept as its complement: the states of each pair of locations that differ.

use std::collections::BTreeSet;

use super::automaton::{Edge, Location};
use super::product::Product;
use crate::budget::Limited;
use crate::folding::terms::{Bindings, Condition, Term};
use crate::folding::theory::within_size;

/// The locations of one side and of the other, with the left one first.
pub fn in_order(side: usize, own: &Location, other: &Location) -> [Location; 2] {
    if side == 0 { [own.clone(), other.clone()] } else { [other.clone(), own.clone()] }
}

pub enum Verdict {
    Related,
    /// An initial state of a side, which differs from every initial state of the other.
    Unmatched(usize, Location, Bindings),
    Unsettled,
}

impl Product<'_> {
    /// The sides that are `movers` must be answered.
    pub fn decide(&mut self, movers: &[usize], rounds: usize) -> Limited<Verdict> {
        let mut pending = (0..self.pairs.len()).collect();
        for round in 1..=rounds {
            self.oracle.budget.enter(format!("computing R_{round}"));
            self.oracle.budget.record("rounds", round);
            pending = self.refine(pending, movers, round)?;
            if let Some(verdict) = movers.iter().find_map(|&side| self.unmatched(side).transpose()) {
                return verdict;
            } else if pending.is_empty() {
                return Ok(Verdict::Related);
            }
        }
        Ok(Verdict::Unsettled)
    }

    /// That an edge of one side is taken, and that every answer with the same label leads out of R_(round - 1).
    /// Without data, this says that its formula does not imply those of the answers into related locations.
    pub fn challenge(&self, locations: &[Location; 2], side: usize, edge: &Edge, round: usize) -> Limited<Condition> {
        let (other, advancing, mut conditions) = (&self.sides[1 - side], self.advancing(), vec![edge.formula.clone()]);
        for answer in other.edges(&locations[1 - side])?.iter().filter(|answer| answer.action == edge.action) {
            // No step within the hull leads to a pair that is not known.
            if let Some(pair) = self.pairs.get(&in_order(side, &edge.target, &answer.target)) {
                let related =
                    answer.formula.clone().and(pair.differing_before(round).substituted(&advancing).negated());
                self.oracle.spend(related.size())?;
                conditions.push(Condition::exists(other.next.iter().copied(), &related).negated());
            }
        }
        within_size(Condition::all(conditions))
    }

    /// One round for the `pending` pairs, in which `movers` may challenge. Returns the pairs for the next.
    fn refine(&mut self, pending: BTreeSet<usize>, movers: &[usize], round: usize) -> Limited<BTreeSet<usize>> {
        let mut next = BTreeSet::new();
        for number in pending {
            let locations = self.pairs.get_index(number).expect("it was added").0.clone();
            for &side in movers {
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

    /// The condition holds in the model.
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

    fn unmatched(&self, side: usize) -> Limited<Option<Verdict>> {
        for (location, start) in &self.initial[side] {
            let matches = self.initial[1 - side].iter().map(|(other, own)| {
                own.clone().and(self.pairs[&in_order(side, location, other)].differing_before(usize::MAX).negated())
            });
            let matched = Condition::exists(self.sides[1 - side].data.iter().copied(), &Condition::any(matches));
            if let Some(model) = self.oracle.example(&start.clone().and(matched.negated()))? {
                return Ok(Some(Verdict::Unmatched(side, location.clone(), model)));
            }
        }
        Ok(None)
    }
}
