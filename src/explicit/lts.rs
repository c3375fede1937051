//! A labelled transition system: one or two systems in one graph, with their labels and initial states.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::graph::Graph;
use crate::budget::{Budget, Limited, Phase};
use crate::model::{Alphabet, INTERNAL, JointAlphabet, Label, Model, TransitionTable};
use crate::symbolic::{StateCounts, System};

#[derive(Clone)]
pub struct Lts {
    pub graph: Graph,
    /// The labels, indexed by their numbers in the graph. The internal label is first.
    pub labels: IndexSet<Label, FxBuildHasher>,
    /// The initial states of each system, ascending.
    pub initial: Vec<Vec<u32>>,
    /// For each system, the number of states that were listed, before any reduction.
    pub sizes: Vec<usize>,
    /// States of different colours are never equivalent. Empty if all have one colour.
    pub colours: Vec<u32>,
}

impl Lts {
    /// An LTS that has no states yet.
    pub fn new(alphabet: &Alphabet) -> Lts {
        Lts {
            graph: Graph::default(),
            labels: [alphabet.bare(INTERNAL)].into_iter().collect(),
            initial: Vec::new(),
            sizes: Vec::new(),
            colours: Vec::new(),
        }
    }

    pub fn number(&mut self, label: Label) -> u32 {
        self.labels.insert_full(label).0 as u32
    }

    /// The reachable parts of the models, if each is a table of transitions.
    pub fn of_listed(models: &[Model], joint: &JointAlphabet, budget: &Budget) -> Limited<Option<Lts>> {
        let Some(all) = models.iter().map(Model::table).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let mut lts = Lts::new(&joint.alphabet);
        for (listed, labels) in all.into_iter().zip(&joint.labels) {
            let numbers: Vec<u32> = labels.iter().map(|label| lts.number(label.clone())).collect();
            let graph = reachable_part(listed, &numbers, budget)?;
            lts.make_room(&graph, budget)?;
            lts.append(graph, &Vec::from_iter(0..listed.initial.len() as u32))?;
        }
        Ok(Some(lts))
    }

    /// Lists the states of the systems, unless they have more than `most` transitions.
    pub fn of_systems(systems: &[System<'_>], most: u64) -> Limited<Option<Lts>> {
        let (space, budget) = (systems[0].space, systems[0].budget());
        budget.enter(Phase::Listing, "listing the transitions");
        let listings = systems.iter().map(System::listing).collect::<Limited<Vec<_>>>()?;
        if listings.iter().fold(0, |sum, listing| listing.transitions().saturating_add(sum)) > most {
            return Ok(None);
        }
        let mut lts = Lts::new(&space.joint.alphabet);
        for listing in listings {
            budget.reserve(listing.transitions().saturating_mul(8))?;
            let numbers: Vec<u32> = listing.labels.iter().map(|values| lts.number(space.read_label(values))).collect();
            let graph = Graph::new(listing.states as usize, budget, |sink| {
                listing.for_each(budget, |source, label, target| sink.add(source, numbers[label as usize], target))
            })?;
            lts.make_room(&graph, budget)?;
            lts.append(graph, &listing.initial)?;
        }
        Ok(Some(lts))
    }

    /// Reserves memory for appending `graph`. The first graph is moved, and any later one is copied.
    fn make_room(&self, graph: &Graph, budget: &Budget) -> Limited<()> {
        if self.initial.is_empty() {
            Ok(())
        } else {
            budget.reserve((4 * graph.states() + 8 * graph.transitions()) as u64)
        }
    }

    pub fn append(&mut self, graph: Graph, initial: &[u32]) -> Limited<()> {
        let before = self.graph.states() as u32;
        self.sizes.push(graph.states());
        self.graph.append(graph)?;
        self.initial.push(initial.iter().map(|state| state + before).collect());
        Ok(())
    }

    pub fn state_counts(&self) -> StateCounts {
        let deadlocks = (0..self.graph.states() as u32).filter(|&state| self.graph.arrows(state).is_empty()).count();
        StateCounts {
            states: self.graph.states().into(),
            transitions: Ok(self.graph.transitions().into()),
            deadlocks: Ok(deadlocks.into()),
        }
    }

    /// The image under a map that respects colours. See [`Graph::mapped`].
    pub fn mapped(
        &self,
        map: &[u32],
        states: usize,
        budget: &Budget,
        keeps_loop: impl Fn(u32, u32) -> bool,
    ) -> Limited<Lts> {
        let mut colours = vec![0; if self.colours.is_empty() { 0 } else { states }];
        self.colours.iter().zip(map).for_each(|(&colour, &image)| colours[image as usize] = colour);
        let graph = self.graph.mapped(map, states, budget, keeps_loop)?;
        Ok(Lts {
            graph,
            labels: self.labels.clone(),
            initial: self.initial_under(map),
            sizes: self.sizes.clone(),
            colours,
        })
    }

    /// The images of each system's initial states, ascending.
    pub fn initial_under(&self, map: &[u32]) -> Vec<Vec<u32>> {
        let images = |initial: &Vec<u32>| {
            let mut images: Vec<u32> = initial.iter().map(|&state| map[state as usize]).collect();
            images.sort_unstable();
            images.dedup();
            images
        };
        self.initial.iter().map(images).collect()
    }
}

fn reachable_part(listed: &TransitionTable, labels: &[u32], budget: &Budget) -> Limited<Graph> {
    let ends =
        || listed.rows.iter().flat_map(|&[source, _, target]| [source, target]).chain(listed.initial.iter().copied());
    let span = ends().max().unwrap_or(0) as usize + 1;
    // A file may use a few very large state numbers, which are then renumbered densely.
    let used = || ends().enumerate().map(|(count, end)| budget.check_at(count).map(|()| end)).collect();
    let sparse: Option<IndexSet<u32, FxBuildHasher>> =
        (span > 4 * (listed.rows.len() + listed.initial.len())).then(used).transpose()?;
    let number =
        |state: u32| sparse.as_ref().and_then(|used| used.get_index_of(&state)).map_or(state, |index| index as u32);
    let translate = |[source, action, target]: [u32; 3]| [number(source), labels[action as usize], number(target)];
    let graph = Graph::of_rows(sparse.as_ref().map_or(span, IndexSet::len), &listed.rows, budget, translate)?;
    graph.reachable_from(&Vec::from_iter(listed.initial.iter().map(|&state| number(state))), budget)
}
