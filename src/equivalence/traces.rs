//! Trace equivalence: the subset construction, breadth first, with Hopcroft and Karp's union-find.
//!
//! Two sets that the earlier pairs already link, by transitivity, need not be compared.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Side;
use super::distinction::{DistinguishingFormula, ModalFormulas};
use crate::budget::{Budget, Limited};
use crate::explicit::{Arrow, Lts};
use crate::model::{Label, UnionFind};

/// The sets of states of two systems, by number. Equal numbers mean equal traces.
pub trait Subsets {
    fn successors(&mut self, sets: [u32; 2]) -> Limited<SubsetSuccessors>;
}

pub enum SubsetSuccessors {
    /// The pairs of sets after one step, each with a label that leads there.
    Both(Vec<(Label, [u32; 2])>),
    /// Only this side can take this label.
    Only(Side, Label),
}

/// The pair before this one, and the label between. The first pair has none.
type Origin = Option<(usize, Label)>;

pub struct TraceSearch<S> {
    subsets: S,
    /// The numbers of initial states. Only 0, 1 and more are told apart.
    counts: [usize; 2],
    pairs: Vec<([u32; 2], Origin)>,
    next: usize,
    linked: UnionFind,
    /// A label that only one side can take from the next pair, and that side.
    mismatch: Option<(Side, Label)>,
}

impl<S: Subsets> TraceSearch<S> {
    pub fn new(subsets: S, initial: [u32; 2], counts: [usize; 2]) -> Self {
        let mut search =
            Self { subsets, counts, pairs: Vec::new(), next: 0, linked: UnionFind::default(), mismatch: None };
        search.add(initial, None);
        search
    }

    fn add(&mut self, sets: [u32; 2], origin: Origin) {
        self.linked.grow(sets[0].max(sets[1]) as usize + 1);
        if self.linked.join(sets[0], sets[1]) {
            self.pairs.push((sets, origin));
        }
    }

    /// Looks at one more pair, and gives the verdict once there is one.
    pub fn advance(&mut self) -> Limited<Option<bool>> {
        if (self.counts[0] == 0) != (self.counts[1] == 0) {
            return Ok(Some(false));
        }
        let Some(&(sets, _)) = self.pairs.get(self.next) else { return Ok(Some(true)) };
        match self.subsets.successors(sets)? {
            SubsetSuccessors::Only(side, label) => self.mismatch = Some((side, label)),
            SubsetSuccessors::Both(successors) => {
                successors.into_iter().for_each(|(label, sets)| self.add(sets, Some((self.next, label))));
                self.next += 1;
            }
        }
        Ok(self.mismatch.is_some().then_some(false))
    }

    /// The trace that only one system has, as a formula. The verdict must be that they differ.
    pub fn explain(&self) -> DistinguishingFormula {
        let mut formulas = ModalFormulas::default();
        let Some((side, last)) = &self.mismatch else {
            let empty = formulas.and(Vec::new());
            return formulas.conclude(empty, Side::BOTH[usize::from(self.counts[0] == 0)], self.counts);
        };
        let origins =
            std::iter::successors(self.pairs[self.next].1.as_ref(), |(before, _)| self.pairs[*before].1.as_ref());
        let witness = formulas.sequence([last].into_iter().chain(origins.map(|(_, label)| label)).cloned());
        formulas.conclude(witness, *side, self.counts)
    }
}

struct ListedSubsets<'a> {
    lts: &'a Lts,
    sets: IndexSet<Box<[u32]>, FxBuildHasher>,
}

impl Subsets for ListedSubsets<'_> {
    fn successors(&mut self, sets: [u32; 2]) -> Limited<SubsetSuccessors> {
        let arrows = sets.map(|set| {
            let mut arrows: Vec<Arrow> =
                self.sets[set as usize].iter().flat_map(|&state| self.lts.graph.arrows(state)).copied().collect();
            arrows.sort_unstable();
            arrows.dedup();
            arrows
        });
        let [mut left, mut right] = arrows.each_ref().map(|arrows| arrows.chunk_by(|a, b| a.label == b.label));
        let mut successors = Vec::new();
        loop {
            let label = |alike: &[Arrow]| self.lts.labels[alike[0].label as usize].clone();
            let both = match (left.next(), right.next()) {
                (None, None) => return Ok(SubsetSuccessors::Both(successors)),
                (Some(a), Some(b)) if a[0].label == b[0].label => [a, b],
                (Some(a), b) if b.is_none_or(|b| a[0].label < b[0].label) => {
                    return Ok(SubsetSuccessors::Only(Side::Left, label(a)));
                }
                (_, b) => return Ok(SubsetSuccessors::Only(Side::Right, label(b.unwrap_or_default()))),
            };
            successors.push((
                label(both[0]),
                both.map(|alike| self.sets.insert_full(alike.iter().map(|arrow| arrow.state).collect()).0 as u32),
            ));
        }
    }
}

/// A trace that only one of two explicit systems has.
pub fn refute(lts: &Lts, budget: &Budget) -> Limited<Option<DistinguishingFormula>> {
    let mut sets = IndexSet::default();
    let initial = [0, 1].map(|side| sets.insert_full(lts.initial[side].as_slice().into()).0 as u32);
    let mut search = TraceSearch::new(ListedSubsets { lts, sets }, initial, [0, 1].map(|side| lts.initial[side].len()));
    loop {
        budget.check()?;
        if let Some(holds) = search.advance()? {
            return Ok((!holds).then(|| search.explain()));
        }
    }
}
