//! Internal (τ) steps: their strongly connected components, and their transitive closure.

use super::graph::{Arrow, Graph, TAU};
use super::lts::Lts;
use crate::budget::{Budget, Limited, Meter};

const UNSEEN: u32 = u32::MAX;

/// Contracts each cycle of internal steps within a colour to one state, which keeps an internal self-loop if
/// `divergence` is set. Every other internal step within a colour then leads to a lower number.
pub fn collapse_internal_cycles(lts: &Lts, divergence: bool, budget: &Budget) -> Limited<Lts> {
    let (components, count) = components(&lts.graph, &lts.colours, budget)?;
    lts.mapped(&components, count, budget, |_, _| divergence)
}

/// The strongly connected components of the internal steps within a colour, by Tarjan's algorithm without recursion.
/// Returns the component of each state, and their count. Components are numbered as they are completed.
pub fn components(graph: &Graph, colours: &[u32], budget: &Budget) -> Limited<(Vec<u32>, usize)> {
    budget.reserve(8 * graph.states() as u64)?;
    let (mut component, mut lowest) = (vec![UNSEEN; graph.states()], vec![UNSEEN; graph.states()]);
    let (mut count, mut meter) = (0, Meter::new(budget));
    let mut open: Vec<u32> = Vec::new();
    // A state, its place in `open`, and the next of its arrows to follow.
    let mut path: Vec<(u32, u32, u32)> = Vec::new();
    for root in 0..graph.states() as u32 {
        let mut entering = Some(root).filter(|&root| lowest[root as usize] == UNSEEN);
        loop {
            if let Some(state) = entering.take() {
                meter.count(graph.arrows(state).len())?;
                lowest[state as usize] = open.len() as u32;
                path.push((state, open.len() as u32, 0));
                open.push(state);
            }
            let Some((state, place, next)) = path.last_mut() else { break };
            let here = *state as usize;
            if let Some(arrow) = graph.arrows(*state).get(*next as usize).filter(|arrow| arrow.label == TAU) {
                let there = arrow.state as usize;
                let counts = colours.get(here) == colours.get(there);
                if counts && lowest[there] == UNSEEN {
                    entering = Some(arrow.state);
                    continue;
                } else if counts && component[there] == UNSEEN {
                    lowest[here] = lowest[here].min(lowest[there]);
                }
                *next += 1;
                continue;
            }
            if lowest[here] == *place {
                open.drain(*place as usize..).for_each(|member| component[member as usize] = count);
                count += 1;
            }
            path.pop();
        }
    }
    Ok((component, count as usize))
}

/// The weak steps from the states that are `wanted`: τ* under the internal label, and τ* a τ* under each other.
pub fn saturate(graph: &Graph, wanted: impl Fn(u32) -> bool, budget: &Budget) -> Limited<Graph> {
    Graph::new(graph.states(), budget, |sink| {
        let mut tau_closure = TauClosure::new(graph);
        let (mut visible, mut meter) = (Vec::new(), Meter::new(budget));
        for state in (0..graph.states() as u32).filter(|&state| wanted(state)) {
            budget.check()?;
            visible.clear();
            for &before in tau_closure.closure([state]) {
                sink.add(state, TAU, before);
                visible.extend(graph.arrows(before).iter().copied().filter(|arrow| arrow.label != TAU));
            }
            visible.sort_unstable();
            for alike in visible.chunk_by(|a, b| a.label == b.label) {
                let ends = tau_closure.closure(alike.iter().map(|arrow| arrow.state));
                meter.count(ends.len())?;
                ends.iter().for_each(|&after| sink.add(state, alike[0].label, after));
            }
        }
        Ok(())
    })
}

/// Drops each transition s —a→ t that is also a weak step of several transitions: s —τ→ u =a⇒ t, or s —a→ u ⇒ t.
/// Steps within an internal cycle, which may join states of different colours, do not count as such a detour.
pub fn transitive_reduction(graph: &Graph, weak_steps: &Graph, budget: &Budget) -> Limited<Graph> {
    let has_step = |source: u32, label, state| weak_steps.arrows(source).binary_search(&Arrow { label, state }).is_ok();
    let (mut reduced, mut row, mut meter) = (Graph::default(), Vec::new(), Meter::new(budget));
    for source in 0..graph.states() as u32 {
        for &step @ Arrow { label, state: target } in graph.arrows(source) {
            let is_between = |via: u32| !has_step(via, TAU, source) && (label != TAU || !has_step(target, TAU, via));
            let (before, alike) = (graph.arrows_with(source, TAU), graph.arrows_with(source, label));
            meter.count(before.len() + alike.len())?;
            let starts_silently = |via: &Arrow| is_between(via.state) && has_step(via.state, label, target);
            let ends_silently = |via: &Arrow| has_step(via.state, TAU, target) && !has_step(target, TAU, via.state);
            if !before.iter().any(starts_silently) && (label == TAU || !alike.iter().any(ends_silently)) {
                row.push(step);
            }
        }
        reduced.push_row(&mut row)?;
    }
    Ok(reduced)
}

/// Computes τ-closures, and reuses its buffers between them.
pub struct TauClosure<'a> {
    graph: &'a Graph,
    seen: Vec<bool>,
    found: Vec<u32>,
}

impl<'a> TauClosure<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, seen: vec![false; graph.states()], found: Vec::new() }
    }

    /// The states that internal steps reach from `starts`.
    pub fn closure(&mut self, starts: impl IntoIterator<Item = u32>) -> &[u32] {
        self.found.drain(..).for_each(|state| self.seen[state as usize] = false);
        let mut is_new = |state: &u32| !std::mem::replace(&mut self.seen[*state as usize], true);
        self.found.extend(starts.into_iter().filter(&mut is_new));
        let mut next = 0;
        while let Some(&state) = self.found.get(next) {
            next += 1;
            let internal = self.graph.arrows(state).iter().take_while(|arrow| arrow.label == TAU);
            self.found.extend(internal.map(|arrow| arrow.state).filter(&mut is_new));
        }
        &self.found
    }
}
