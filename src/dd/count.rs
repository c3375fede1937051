//! Exact counts of satisfying assignments (minterms).

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::edge::{Edge, FALSE, TRUE};
use super::handle::Bdd;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

/// A fraction of all valuations, `numerator` / 2^`exponent`. Variables outside the support cost no digits.
#[derive(Clone, Default)]
struct Fraction {
    numerator: BigUint,
    exponent: u64,
}

impl Fraction {
    fn one() -> Fraction {
        Fraction { numerator: BigUint::one(), exponent: 0 }
    }

    fn plus(&self, other: &Fraction) -> Fraction {
        let exponent = self.exponent.max(other.exponent);
        let sum = (&self.numerator << (exponent - self.exponent)) + (&other.numerator << (exponent - other.exponent));
        let excess = sum.trailing_zeros().unwrap_or(exponent).min(exponent);
        Fraction { numerator: sum >> excess, exponent: exponent - excess }
    }

    fn times(&self, other: &Fraction) -> Fraction {
        Fraction { numerator: &self.numerator * &other.numerator, exponent: self.exponent + other.exponent }
    }

    fn halved(self) -> Fraction {
        Fraction { exponent: self.exponent + 1, ..self }
    }

    fn of(&self, variables: usize) -> BigUint {
        (&self.numerator << variables) >> self.exponent
    }
}

fn fraction(worker: &mut Worker<'_>, edge: Edge, known: &mut FxHashMap<Edge, Fraction>) -> Computed<Fraction> {
    if edge.is_constant() {
        return Ok(if edge == TRUE { Fraction::one() } else { Fraction::default() });
    }
    if let Some(fraction) = known.get(&edge) {
        return Ok(fraction.clone());
    }
    worker.tick()?;
    let node = worker.node(edge);
    assert!(node.level < worker.variables, "only Boolean functions are counted");
    let result = fraction(worker, node.low, known)?.plus(&fraction(worker, node.high, known)?).halved();
    known.insert(edge, result.clone());
    Ok(result)
}

impl Bdd {
    /// The number of satisfying assignments over `variables` variables, which must include the support.
    pub fn count(&self, variables: usize) -> Limited<BigUint> {
        self.kernel().compute(|worker| Ok(fraction(worker, self.edge(), &mut FxHashMap::default())?.of(variables)))
    }

    /// Σ count(self ∧ term), each term over the number of variables given with it.
    ///
    /// The levels of `self` above a term are not rebuilt: one sweep from the top keeps the fraction of the valuations
    /// that arrive at each node.
    pub fn count_conjunctions(&self, terms: &[(Bdd, usize)]) -> Limited<BigUint> {
        self.kernel().compute(|worker| {
            let mut terms: Vec<_> =
                terms.iter().map(|(term, variables)| (term.top(), term.edge(), *variables)).collect();
            terms.sort_unstable();
            let mut arriving = BTreeMap::from([((self.top(), self.edge()), Fraction::one())]);
            let mut known = FxHashMap::default();
            let mut total = BigUint::zero();
            for (top, term, variables) in terms {
                while let Some(entry) = arriving.first_entry().filter(|entry| entry.key().0 < top) {
                    worker.tick()?;
                    let ((_, edge), weight) = entry.remove_entry();
                    let (node, half) = (worker.node(edge), weight.halved());
                    for child in [node.low, node.high].into_iter().filter(|&child| child != FALSE) {
                        let weight = arriving.entry((worker.node(child).level, child)).or_default();
                        *weight = weight.plus(&half);
                    }
                }
                let mut sum = Fraction::default();
                for (&(_, edge), weight) in &arriving {
                    worker.tick()?;
                    let both = worker.and(edge, term)?;
                    sum = sum.plus(&weight.times(&fraction(worker, both, &mut known)?));
                }
                total += sum.of(variables);
            }
            Ok(total)
        })
    }
}
