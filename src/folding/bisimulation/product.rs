//! The synchronous product of two automata: the reachable pairs of locations, each with an affine invariant of its
//! data.
//!
//! The invariant is the affine hull of the solver's models, grown until it is inductive. Starting from it, rather than
//! from all pairs of states, lets R_k converge for systems such as two counters.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use num_traits::Zero;

use super::automaton::{Automaton, Location};
use crate::budget::Limited;
use crate::folding::terms::{Bindings, Condition, Sign, Sum, Term, Unknown};
use crate::folding::theory::Oracle;

#[derive(Default)]
pub struct Pair {
    /// The affine hull: each of these sums is 0.
    equations: Vec<Sum>,
    pub predecessors: BTreeSet<usize>,
    /// Where R_k fails within the equations, each with the least such k.
    pub differences: Vec<(usize, Condition)>,
}

impl Pair {
    pub fn hull(&self) -> Condition {
        Condition::all(self.equations.iter().map(|equation| Condition::compare(Sign::Zero, equation.clone())))
    }

    /// Where R_k fails, for some k below `round`.
    pub fn differing_before(&self, round: usize) -> Condition {
        Condition::any(self.differences.iter().filter(|own| own.0 < round).map(|own| own.1.clone()))
    }

    /// Extends the affine hull to `point`: drops one equation that the point violates, and uses it as a pivot for the
    /// others.
    fn include(&mut self, point: &Bindings) {
        let value = |equation: &Sum| equation.substituted(point).constant;
        if let Some(position) = self.equations.iter().position(|equation| !value(equation).is_zero()) {
            let pivot = self.equations.remove(position);
            self.equations.iter_mut().for_each(|own| *own = &*own - &pivot.scaled(&(value(own) / value(&pivot))));
        }
    }
}

pub struct Product<'a> {
    pub sides: [Automaton<'a>; 2],
    pub events: &'a [Unknown],
    pub oracle: &'a Oracle<'a>,
    /// By side.
    pub initial: [Vec<(Location, Condition)>; 2],
    pub pairs: IndexMap<[Location; 2], Pair>,
}

impl<'a> Product<'a> {
    pub fn new(sides: [Automaton<'a>; 2], events: &'a [Unknown], oracle: &'a Oracle<'a>) -> Limited<Self> {
        let initial = [sides[0].initial()?, sides[1].initial()?];
        let mut product = Product { sides, events, oracle, initial: initial.clone(), pairs: IndexMap::new() };
        let (mut pending, priming) = (BTreeSet::new(), product.priming());
        for (left, first) in &initial[0] {
            for (right, second) in &initial[1] {
                let both = first.clone().and(second.clone()).substituted(&priming);
                product.admit([left.clone(), right.clone()], &both, &mut pending)?;
            }
        }
        while let Some(number) = pending.pop_first() {
            let (locations, pair) = product.pairs.get_index(number).expect("it was added");
            let (hull, edges) =
                (pair.hull(), [product.sides[0].edges(&locations[0])?, product.sides[1].edges(&locations[1])?]);
            for left in edges[0].iter() {
                for right in edges[1].iter().filter(|right| right.action == left.action) {
                    let both = Condition::all([hull.clone(), left.formula.clone(), right.formula.clone()]);
                    if let Some(target) =
                        product.admit([left.target.clone(), right.target.clone()], &both, &mut pending)?
                    {
                        product.pairs[target].predecessors.insert(number);
                    }
                }
            }
        }
        Ok(product)
    }

    /// Each datum of both sides, with its next value.
    pub fn data(&self) -> impl Iterator<Item = (Unknown, Unknown)> {
        self.sides.iter().flat_map(|side| side.data.iter().copied().zip(side.next.iter().copied()))
    }

    /// The substitution of each datum by its next value.
    pub fn priming(&self) -> Bindings {
        self.data().map(|(now, next)| (now, next.into())).collect()
    }

    /// Binds each datum to its next value in `model`.
    pub fn next_values(&self, model: &Bindings) -> Bindings {
        self.data().map(|(now, next)| (now, Sum::from(next).with_examples(model))).collect()
    }

    /// Grows the hull of a pair until it contains all the next values that satisfy `reached`. Returns the pair's
    /// number, or `None` if it has not been reached.
    fn admit(
        &mut self,
        locations: [Location; 2],
        reached: &Condition,
        grown: &mut BTreeSet<usize>,
    ) -> Limited<Option<usize>> {
        loop {
            let inside =
                self.pairs.get(&locations).map_or(Condition::FALSE, |pair| pair.hull().substituted(&self.priming()));
            let Some(model) = self.oracle.example(&reached.clone().and(inside.negated()))? else {
                return Ok(self.pairs.get_index_of(&locations));
            };
            let (point, entry) = (self.next_values(&model), self.pairs.entry(locations.clone()));
            grown.insert(entry.index());
            let only = || point.iter().map(|(&datum, value)| &Sum::from(datum) - value).collect();
            entry.or_insert_with(|| Pair { equations: only(), ..Pair::default() }).include(&point);
        }
    }
}
