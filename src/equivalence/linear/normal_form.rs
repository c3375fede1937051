//! The normal form of an explicit system: its subset construction, built as far as it is asked for.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::budget::{Budget, Limited, Meter};
use crate::explicit::{Arrow, Graph, LazyGraph, Lts, TAU};

/// A set of states that no silent step leaves. Sets of one state are the rule in a specification, and are not stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subset {
    Single(u32),
    Stored(u32),
}

/// What is known of the internal steps from a state.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Divergence {
    /// It lies on the path of the depth-first search, or is known to reach a cycle.
    Possible,
    Impossible,
}

pub struct NormalForm<'a, G> {
    /// The members of every set are expanded.
    pub graph: G,
    pub meter: Meter<'a>,
    /// Internal steps are silent.
    is_weak: bool,
    /// Each is ascending.
    sets: IndexSet<Rc<[u32]>, FxBuildHasher>,
    /// By set: bit `h(s)` for each member s, which rules out most inclusions.
    filters: Vec<u64>,
    successors: FxHashMap<(Subset, u32), Option<Subset>>,
    /// By set: a stable member for each minimal acceptance set.
    acceptors: FxHashMap<u32, Vec<u32>>,
    divergence: FxHashMap<u32, Divergence>,
    divergent_sets: FxHashMap<u32, bool>,
}

impl<'a, G: LazyGraph> NormalForm<'a, G> {
    pub fn new(graph: G, is_weak: bool, budget: &'a Budget) -> Self {
        NormalForm {
            graph,
            meter: Meter::bounded(budget),
            is_weak,
            sets: IndexSet::default(),
            filters: Vec::new(),
            successors: FxHashMap::default(),
            acceptors: FxHashMap::default(),
            divergence: FxHashMap::default(),
            divergent_sets: FxHashMap::default(),
        }
    }

    pub fn members<'s>(&'s self, subset: &'s Subset) -> &'s [u32] {
        match subset {
            Subset::Single(state) => std::slice::from_ref(state),
            Subset::Stored(number) => &self.sets[*number as usize],
        }
    }

    /// The targets of the silent steps of an expanded state, as arrows.
    #[inline]
    pub fn silent(&self, state: u32) -> &[Arrow] {
        let row = self.graph.arrows(state);
        &row[..row.iter().take_while(|arrow| self.is_weak && arrow.label == TAU).count()]
    }

    /// The set of `states` and of those to which silent steps lead. `None` if it is empty.
    pub fn closure(&mut self, mut states: Vec<u32>) -> Limited<Option<Subset>> {
        let (mut seen, mut next) = (FxHashSet::default(), 0);
        states.retain(|&state| seen.insert(state));
        while let Some(&state) = states.get(next) {
            next += 1;
            self.graph.expand(state)?;
            let silent = self.silent(state);
            states.extend(silent.iter().map(|arrow| arrow.state).filter(|&target| seen.insert(target)));
            self.meter.count(4 + silent.len())?;
        }
        if states.len() < 2 {
            return Ok(states.pop().map(Subset::Single));
        }
        states.sort_unstable();
        let filter = states.iter().fold(0, |filter, &state| filter | bit(state));
        let (number, is_new) = self.sets.insert_full(states.into());
        self.filters.extend(is_new.then_some(filter));
        Ok(Some(Subset::Stored(number as u32)))
    }

    /// The set after a step with `label`. `None` if no member has one.
    #[inline]
    pub fn after(&mut self, subset: Subset, label: u32) -> Limited<Option<Subset>> {
        if let Subset::Single(source) = subset
            && let [Arrow { state, .. }] = *self.graph.arrows_with(source, label)
        {
            self.graph.expand(state)?;
            if self.silent(state).is_empty() {
                return Ok(Some(Subset::Single(state)));
            }
        }
        if let Some(&known) = self.successors.get(&(subset, label)) {
            return Ok(known);
        }
        self.meter.count(2 * self.members(&subset).len())?;
        let arrows = self.members(&subset).iter().flat_map(|&state| self.graph.arrows_with(state, label));
        let targets = self.closure(arrows.map(|arrow| arrow.state).collect())?;
        self.successors.insert((subset, label), targets);
        Ok(targets)
    }

    pub fn is_subset(&self, small: Subset, large: Subset) -> bool {
        let filter = |subset| match subset {
            Subset::Single(state) => bit(state),
            Subset::Stored(number) => self.filters[number as usize],
        };
        let (few, many) = (self.members(&small), self.members(&large));
        filter(small) & !filter(large) == 0
            && few.len() <= many.len()
            && few.iter().all(|state| many.binary_search(state).is_ok())
    }

    /// Whether an infinite run of internal steps starts at `root`.
    pub fn diverges(&mut self, root: u32) -> Limited<bool> {
        // Each state of the path, with the number of its arrows that have been followed.
        let (mut path, mut entering) = (Vec::new(), Some(root));
        loop {
            self.meter.count(0)?;
            if let Some(state) = entering.take() {
                self.graph.expand(state)?;
                match self.divergence.get(&state) {
                    _ if self.silent(state).is_empty() => {}
                    // The whole path leads to this state, and stays marked.
                    Some(Divergence::Possible) => return Ok(true),
                    Some(Divergence::Impossible) => {}
                    None => {
                        self.divergence.insert(state, Divergence::Possible);
                        path.push((state, 0));
                    }
                }
            }
            let Some((state, followed)) = path.last_mut() else { return Ok(false) };
            entering = self.graph.arrows(*state).get(*followed).filter(|own| own.label == TAU).map(|own| own.state);
            *followed += 1;
            if entering.is_none() {
                self.divergence.insert(*state, Divergence::Impossible);
                path.pop();
            }
        }
    }

    pub fn some_member_diverges(&mut self, subset: Subset) -> Limited<bool> {
        let number = match subset {
            Subset::Single(state) => return self.diverges(state),
            Subset::Stored(number) => number,
        };
        if !self.divergent_sets.contains_key(&number) {
            let members = self.sets[number as usize].clone();
            let diverges = members.iter().try_fold(false, |any, &state| Limited::Ok(any || self.diverges(state)?))?;
            self.divergent_sets.insert(number, diverges);
        }
        Ok(self.divergent_sets[&number])
    }

    /// Labels that the stable `state` refuses, and of which each stable member of `subset` enables one. `None` if there
    /// are none, since some stable member refuses all that `state` does.
    pub fn unmatched_refusal(&mut self, state: u32, subset: Subset) -> Limited<Option<Vec<u32>>> {
        if let Subset::Stored(number) = subset
            && !self.acceptors.contains_key(&number)
        {
            let acceptors = self.minimal_acceptors(number)?;
            self.acceptors.insert(number, acceptors);
        }
        let acceptors = match &subset {
            Subset::Single(only) => &std::slice::from_ref(only)[..usize::from(self.silent(*only).is_empty())],
            Subset::Stored(number) => &self.acceptors[number],
        };
        self.meter.count(acceptors.len() * self.graph.arrows(state).len())?;
        if acceptors.iter().any(|&acceptor| self.extra_label(acceptor, state).is_none()) {
            return Ok(None);
        }
        let mut refused = Vec::new();
        for &acceptor in acceptors {
            if refused.iter().all(|&label| self.graph.arrows_with(acceptor, label).is_empty()) {
                refused.extend(self.extra_label(acceptor, state));
            }
        }
        Ok(Some(refused))
    }

    fn minimal_acceptors(&mut self, set: u32) -> Limited<Vec<u32>> {
        let mut minimal: Vec<u32> = Vec::new();
        for &state in self.sets[set as usize].clone().iter() {
            self.meter.count(minimal.len())?;
            if self.silent(state).is_empty() && minimal.iter().all(|&known| self.extra_label(known, state).is_some()) {
                minimal.retain(|&known| self.extra_label(state, known).is_some());
                minimal.push(state);
            }
        }
        Ok(minimal)
    }

    /// A label that `state` enables and `other` does not.
    fn extra_label(&self, state: u32, other: u32) -> Option<u32> {
        let mut labels = self.graph.arrows(state).iter().map(|arrow| arrow.label);
        labels.find(|&label| self.graph.arrows_with(other, label).is_empty())
    }
}

fn bit(state: u32) -> u64 {
    1 << (state.wrapping_mul(0x9e37_79b9) >> 26)
}

/// A deterministic system with the same traces, or weak traces. A step with the label `acceptance` only says that some
/// state of a set is accepting, and leaves the set as it is.
pub fn determinise(lts: Lts, is_weak: bool, acceptance: Option<u32>, budget: &Budget) -> Limited<Lts> {
    let mut normal = NormalForm::new(&lts.graph, is_weak, budget);
    let mut subsets = IndexSet::<Subset, FxBuildHasher>::from_iter(normal.closure(lts.initial[0].clone())?);
    let (initial, mut graph, mut row) = (Vec::from_iter(0..subsets.len() as u32), Graph::default(), Vec::new());
    while let Some(&subset) = subsets.get_index(graph.states()) {
        let mut arrows = Vec::from_iter(normal.members(&subset).iter().flat_map(|&own| lts.graph.arrows(own)).copied());
        normal.meter.count(4 * arrows.len())?;
        arrows.retain(|arrow| !is_weak || arrow.label != TAU);
        arrows.sort_unstable();
        for alike in arrows.chunk_by(|a, b| a.label == b.label) {
            let (label, targets) = (alike[0].label, alike.iter().map(|arrow| arrow.state));
            let next = if Some(label) == acceptance { Some(subset) } else { normal.closure(targets.collect())? };
            row.extend(next.map(|next| Arrow { label, state: subsets.insert_full(next).0 as u32 }));
        }
        graph.push_row(&mut row)?;
    }
    Ok(Lts { graph, initial: vec![initial], colours: Vec::new(), ..lts })
}
