//! Compositional minimisation: components are minimised, composed two at a time, and minimised again.
//!
//! A step becomes internal as soon as all who take part in it are composed. Strong bisimilarity and the branching ones
//! are congruences for such networks, since an internal step of one component needs no partner. A run-time error is a
//! visible step, so that minimisation keeps it reachable.

use std::collections::{BTreeMap, BTreeSet};
use std::slice;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Relation, listed};
use crate::budget::{Budget, Limited, Meter, Phase};
use crate::diagnostic::Result;
use crate::explicit::{self, Arrow, Engine, Graph, Listing, Lts, TAU};
use crate::model::{ActionId, Alphabet, INTERNAL, Label, Network, SynchronisationVector};

/// A state of a product takes about this much memory, with its entry in the table.
const BYTES_PER_STATE: u64 = 32;
/// Hashing a pair of states takes about 50 ns, which the meter counts as so many items.
const ITEMS_PER_ARROW: usize = 4;

/// Components that are composed already. Its labels are those that the vectors give it, and [`TAU`].
struct Node {
    graph: Graph,
    initial: Vec<u32>,
}

struct Reducer<'a> {
    nodes: BTreeMap<usize, Node>,
    vectors: Vec<SynchronisationVector>,
    congruence: Relation,
    budget: &'a Budget,
}

/// Adds to `lts` a system that is related to the network by `congruence`. `labels` are the network's actions in the
/// alphabet of `lts`. Returns false, and adds nothing, if a run-time error is reachable.
pub fn add_minimised(
    lts: &mut Lts,
    network: Network,
    labels: &[Label],
    congruence: Relation,
    budget: &Arc<Budget>,
) -> Result<bool> {
    let mut reducer = Reducer { nodes: BTreeMap::new(), vectors: network.vectors, congruence, budget };
    for (number, component) in network.components.iter().enumerate() {
        let mut own = explicit::list_on_the_fly(slice::from_ref(component), Engine::Auto, Listing::Complete, budget)?;
        let graph = own.graph.relabelled(budget, |label| own.labels[label as usize].action)?;
        reducer.nodes.insert(number, Node { graph, initial: own.initial.remove(0) });
        reducer.merge(number, None)?;
    }
    while let Some([first, second]) = reducer.next_pair() {
        budget.enter(Phase::Refinement, format!("minimising components, {} to go", reducer.nodes.len()));
        reducer.merge(first, Some(second))?;
    }
    let (number, node) = reducer.nodes.pop_first().expect("a network has a component");
    let mut numbers = FxHashMap::from_iter([(TAU, TAU)]);
    for vector in &reducer.vectors {
        let Some(action) = vector.action else { return Ok(false) };
        numbers.insert(vector.parts[&number], lts.number(labels[action as usize].clone()));
    }
    lts.append(node.graph.relabelled(budget, |label| numbers[&label])?, &node.initial)?;
    Ok(true)
}

/// What two nodes do together, or one of them alone, and the label that their product has for it.
#[derive(Default)]
struct Moves {
    /// By the label of the first node: that of the second if it takes part, and the new label.
    of_first: FxHashMap<u32, Vec<(Option<u32>, u32)>>,
    /// By the label of the second node: the new labels of the moves that it makes alone.
    of_second: FxHashMap<u32, Vec<u32>>,
}

impl Reducer<'_> {
    /// The two nodes with the smallest product, among those that synchronise if any do.
    fn next_pair(&self) -> Option<[usize; 2]> {
        let size = |node: &usize| self.nodes[node].graph.states() as u64;
        let neighbours = self.vectors.iter().filter(|vector| vector.action.is_some()).flat_map(|vector| {
            vector.parts.keys().zip(vector.parts.keys().skip(1)).map(|(&first, &second)| [first, second])
        });
        neighbours.min_by_key(|pair| (size(&pair[0]) * size(&pair[1]), *pair)).or_else(|| {
            let mut all = Vec::from_iter(self.nodes.keys().copied());
            all.sort_by_key(size);
            all.first_chunk().copied()
        })
    }

    /// Replaces a node by the quotient of its product with another, or of itself alone.
    fn merge(&mut self, first: usize, second: Option<usize>) -> Limited<()> {
        self.budget.charge(self.vectors.len() as u64 / 4)?;
        let is_involved = |vector: &mut SynchronisationVector| {
            vector.parts.contains_key(&first) || second.is_some_and(|second| vector.parts.contains_key(&second))
        };
        // Vectors that agree outside the two nodes get one label, so that the quotient need not tell them apart.
        type Outside = (Option<ActionId>, BTreeMap<usize, ActionId>);
        let mut labels = IndexSet::<Outside, FxBuildHasher>::from_iter([(Some(INTERNAL), BTreeMap::new())]);
        let mut moves = Moves::default();
        moves.of_first.insert(TAU, vec![(None, TAU)]);
        moves.of_second.insert(TAU, vec![TAU]);
        for SynchronisationVector { action, mut parts } in self.vectors.extract_if(.., is_involved) {
            let own = (parts.remove(&first), second.and_then(|second| parts.remove(&second)));
            let label = labels.insert_full((action, parts)).0 as u32;
            match own {
                (Some(own), other) => moves.of_first.entry(own).or_default().push((other, label)),
                (None, other) => moves.of_second.entry(other.expect("one takes part")).or_default().push(label),
            }
        }
        let [left, right] = [Some(first), second].map(|node| self.nodes.remove(&node?));
        let right = right.map_or_else(Node::unit, Ok)?;
        let product = left.expect("the node exists").product(&right, &moves, self.budget)?;
        let node = product.quotient(self.congruence, self.budget)?;
        let mut occurring = BTreeSet::new();
        node.graph.for_each(self.budget, |_, arrow| _ = occurring.insert(arrow.label))?;
        for (label, (action, mut parts)) in (0..).zip(labels).skip(1).filter(|(label, _)| occurring.contains(label)) {
            parts.insert(first, label);
            self.vectors.push(SynchronisationVector { action, parts });
        }
        self.nodes.insert(first, node);
        Ok(())
    }
}

impl Node {
    /// One state, without steps.
    fn unit() -> Limited<Node> {
        let mut graph = Graph::default();
        graph.push_row(&mut Vec::new())?;
        Ok(Node { graph, initial: vec![0] })
    }

    /// The reachable part of the product.
    fn product(&self, other: &Node, moves: &Moves, budget: &Budget) -> Limited<Node> {
        let (mut states, mut meter) = (IndexSet::<[u32; 2], FxBuildHasher>::default(), Meter::new(budget));
        for &own in &self.initial {
            meter.count(ITEMS_PER_ARROW * other.initial.len())?;
            states.extend(other.initial.iter().map(|&theirs| [own, theirs]));
        }
        let (initial, mut graph, mut row) = (Vec::from_iter(0..states.len() as u32), Graph::default(), Vec::new());
        while let Some(&[own, theirs]) = states.get_index(graph.states()) {
            let mut add = |label, pair| row.push(Arrow { label, state: states.insert_full(pair).0 as u32 });
            for arrow in self.graph.arrows(own) {
                for &(partner, label) in moves.of_first.get(&arrow.label).into_iter().flatten() {
                    match partner {
                        Some(partner) => (other.graph.arrows_with(theirs, partner).iter())
                            .for_each(|answer| add(label, [arrow.state, answer.state])),
                        None => add(label, [arrow.state, theirs]),
                    }
                }
            }
            for arrow in other.graph.arrows(theirs) {
                let labels = moves.of_second.get(&arrow.label).into_iter().flatten();
                labels.for_each(|&label| add(label, [own, arrow.state]));
            }
            meter
                .count(ITEMS_PER_ARROW * row.len() + self.graph.arrows(own).len() + other.graph.arrows(theirs).len())?;
            graph.push_row(&mut row)?;
            if graph.states().is_power_of_two() {
                budget.reserve(graph.states() as u64 * BYTES_PER_STATE + 8 * graph.transitions() as u64)?;
            }
        }
        Ok(Node { graph, initial })
    }

    fn quotient(self, congruence: Relation, budget: &Budget) -> Limited<Node> {
        let lts = Lts { graph: self.graph, initial: vec![self.initial], ..Lts::new(&Alphabet::default()) };
        let Lts { graph, mut initial, .. } = listed::quotient(lts, congruence, budget)?;
        Ok(Node { graph, initial: initial.remove(0) })
    }
}
