//! The part of a graph that lies near its start, and is small enough to draw.

use indexmap::{IndexMap, IndexSet};

use super::{Label, State, Trace, TransitionTable};
use crate::diagnostic::Result;

/// The most edges in an excerpt, for each state that it may have. A judgement: layout takes time for each edge, and a
/// dense graph cannot be read.
const EDGES_PER_STATE: usize = 4;

/// The steps from one state to one other.
#[derive(Clone, Debug)]
pub struct Bundle<T = State> {
    pub target: T,
    pub labels: Vec<Label>,
    /// There are more labels than these, or not all were tried.
    pub is_partial: bool,
}

impl Bundle {
    /// The most labels that an edge keeps, so that a picture can be read back. A judgement, which bounds its size.
    pub const MOST_LABELS: usize = 1024;

    /// A bundle with the first [`Self::MOST_LABELS`] of `labels`.
    pub fn new(target: State, mut labels: Vec<Label>) -> Bundle {
        let is_partial = labels.len() > Self::MOST_LABELS;
        labels.truncate(Self::MOST_LABELS);
        Bundle { target, labels, is_partial }
    }

    pub fn by_target(steps: impl Iterator<Item = (Label, State)>) -> Vec<Bundle> {
        let mut bundles: IndexMap<State, IndexSet<Label>> = IndexMap::new();
        steps.for_each(|(label, target)| _ = bundles.entry(target).or_default().insert(label));
        bundles.into_iter().map(|(target, labels)| Bundle::new(target, Vec::from_iter(labels))).collect()
    }
}

/// A graph that is explored one state at a time. A list may end once it has `enough` entries.
pub trait Neighbours {
    fn starts(&mut self, enough: usize) -> Result<Vec<State>>;
    fn is_start(&mut self, state: &State) -> Result<bool>;
    fn bundles(&mut self, source: &State, enough: usize) -> Result<Vec<Bundle>>;
}

/// A state is its number, and the table is searched for each.
impl Neighbours for &TransitionTable {
    fn starts(&mut self, _: usize) -> Result<Vec<State>> {
        Ok(self.initial.iter().map(|&state| vec![state.into()]).collect())
    }

    fn is_start(&mut self, state: &State) -> Result<bool> {
        Ok(self.initial.contains(&(state[0] as u32)))
    }

    fn bundles(&mut self, source: &State, _: usize) -> Result<Vec<Bundle>> {
        let rows = self.rows.iter().filter(|row| row[0] == source[0] as u32);
        Ok(Bundle::by_target(
            rows.map(|&[_, action, target]| (Label { action, events: Vec::new() }, vec![target.into()])),
        ))
    }
}

/// A subgraph, in which a state is known by its index in `states`.
#[derive(Debug, Default)]
pub struct Excerpt {
    pub states: IndexSet<State>,
    pub is_start: Vec<bool>,
    /// By state: some of its steps are left out.
    pub is_cut: Vec<bool>,
    /// Each bundle, with the index of its source.
    pub edges: Vec<(usize, Bundle<usize>)>,
    /// No reachable state or step is left out.
    pub is_whole: bool,
}

impl Excerpt {
    /// Up to `most` states: those of `run`, and then the nearest to them and to each start in turn.
    pub fn around(graph: &mut dyn Neighbours, run: Option<&Trace>, most: usize) -> Result<Excerpt> {
        let mut excerpt = Excerpt::default();
        run.iter().flat_map(|run| &run.states).for_each(|state| _ = excerpt.admit(state, most));
        let starts = graph.starts(most + 1)?;
        let mut unvisited = starts.iter();
        loop {
            if let Some(source) = excerpt.states.get_index(excerpt.is_cut.len()).cloned() {
                excerpt.is_start.push(graph.is_start(&source)?);
                excerpt.expand(graph.bundles(&source, most + 1)?, most);
            } else if unvisited.next().and_then(|start| excerpt.admit(start, most)).is_none() {
                break;
            }
        }
        excerpt.is_whole = !excerpt.is_cut.contains(&true) && starts.iter().all(|start| excerpt.states.contains(start));
        run.iter().for_each(|run| excerpt.show(run));
        Ok(excerpt)
    }

    /// The index of `state`, which is added if it is new. `None` if the excerpt is full.
    fn admit(&mut self, state: &State, most: usize) -> Option<usize> {
        self.states
            .get_index_of(state)
            .or_else(|| (self.states.len() < most).then(|| self.states.insert_full(state.clone()).0))
    }

    /// Adds the steps of the first state that lacks them.
    fn expand(&mut self, bundles: Vec<Bundle>, most: usize) {
        let (source, mut is_cut) = (self.is_cut.len(), false);
        for Bundle { target, labels, is_partial } in bundles {
            let has_room = self.edges.len() < EDGES_PER_STATE * most;
            match has_room.then(|| self.admit(&target, most)).flatten() {
                Some(target) => self.edges.push((source, Bundle { target, labels, is_partial })),
                None => is_cut = true,
            }
        }
        self.is_cut.push(is_cut);
    }

    /// Makes sure that the steps of `run` among these states are listed.
    fn show(&mut self, run: &Trace) {
        for (ends, label) in run.states.array_windows::<2>().zip(&run.labels) {
            let [Some(source), Some(target)] = ends.each_ref().map(|state| self.states.get_index_of(state)) else {
                continue;
            };
            match self.edges.iter_mut().find(|(own, bundle)| (*own, bundle.target) == (source, target)) {
                Some((_, bundle)) if bundle.labels.contains(label) => {}
                Some((_, bundle)) => bundle.labels.push(label.clone()),
                None => self.edges.push((source, Bundle { target, labels: vec![label.clone()], is_partial: true })),
            }
        }
    }
}
