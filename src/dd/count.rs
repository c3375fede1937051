//! Exact counts of satisfying assignments (minterms).

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::edge::{Edge, FALSE, TRUE};
use super::fraction::Fraction;
use super::handle::Bdd;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

/// The fractions of conjunctions of two edges. The first one of each edge is found without hashing, if there are slots.
#[derive(Default)]
struct Memo {
    fractions: Vec<Fraction>,
    /// By node, a position in `keys` and `fractions`. It counts only if the key there starts with that node.
    slots: Vec<u32>,
    keys: Vec<[Edge; 2]>,
    others: FxHashMap<[Edge; 2], u32>,
}

impl Memo {
    fn with_slots(worker: &Worker<'_>) -> Memo {
        Memo { slots: vec![0; worker.store.extent()], ..Memo::default() }
    }

    /// The position that the slot of `edge` holds, unless it is vacant or stale.
    fn occupant(&self, edge: Edge) -> Option<usize> {
        let position = *self.slots.get(edge.index())? as usize;
        self.keys.get(position).is_some_and(|key| key[0].regular() == edge.regular()).then_some(position)
    }

    fn get(&self, key: [Edge; 2]) -> Option<&Fraction> {
        let position = match self.occupant(key[0]) {
            Some(position) if self.keys[position] == key => position,
            None if !self.slots.is_empty() => return None,
            _ => *self.others.get(&key)? as usize,
        };
        Some(&self.fractions[position])
    }

    fn insert(&mut self, key: [Edge; 2], fraction: Fraction) {
        let position = self.keys.len() as u32;
        if self.slots.is_empty() || self.occupant(key[0]).is_some() {
            self.others.insert(key, position);
        } else {
            self.slots[key[0].index()] = position;
        }
        self.keys.push(key);
        self.fractions.push(fraction);
    }

    fn clear(&mut self) {
        self.fractions.clear();
        self.keys.clear();
        self.others.clear();
    }
}

#[derive(Default)]
struct Counter {
    /// For single edges, which are paired with true.
    singles: Memo,
    pairs: Memo,
}

impl Counter {
    /// The fraction of the valuations that satisfy a ∧ b, which is not built.
    fn fraction(&mut self, worker: &mut Worker<'_>, a: Edge, b: Edge) -> Computed<Fraction> {
        let (a, b) = if a == TRUE { (b, a) } else { (a, b) };
        if a == FALSE || b == FALSE {
            return Ok(Fraction::default());
        } else if a == TRUE {
            return Ok(Fraction::one());
        } else if let Some(known) = self.memo(b).get([a, b]) {
            return Ok(known.clone());
        }
        worker.tick()?;
        let (node_a, node_b) = (worker.node(a), worker.node(b));
        assert!(node_a.level < worker.variables, "only Boolean functions are counted");
        let top = node_a.level.min(node_b.level);
        let (of_a, of_b) = (node_a.at(top), node_b.at(top));
        let low = self.fraction(worker, of_a[0], of_b[0])?;
        let result = low.plus(&self.fraction(worker, of_a[1], of_b[1])?).halved();
        self.memo(b).insert([a, b], result.clone());
        Ok(result)
    }

    fn memo(&mut self, second: Edge) -> &mut Memo {
        if second == TRUE { &mut self.singles } else { &mut self.pairs }
    }
}

impl Bdd {
    /// The number of satisfying assignments over `variables` variables, which must include the support.
    pub fn count(&self, variables: usize) -> Limited<BigUint> {
        self.kernel().compute(|worker| Ok(Counter::default().fraction(worker, self.edge(), TRUE)?.of(variables)))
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
            let mut counter = Counter { singles: Memo::with_slots(worker), pairs: Memo::with_slots(worker) };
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
                    sum = sum.plus(&weight.times(&counter.fraction(worker, edge, term)?));
                }
                counter.pairs.clear();
                total += sum.of(variables);
            }
            Ok(total)
        })
    }
}
