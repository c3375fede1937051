//! The product of a state space with a Büchi automaton: its edges, and shortest paths along them.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Marks};
use super::run::PackedRun;
use super::space::StateSpace;
use crate::budget::{Limited, Meter};
use crate::explicit::steps::{CompiledTerm, Stepper};
use crate::model::{DeadlockSemantics, INTERNAL};

/// [`Product::accepts_all_by_state`] tries all 2^n valuations of n observations on transitions, for n up to this. A
/// judgement: beyond it, a counterexample may just be one step longer than necessary.
const MOST_STEP_OBSERVATIONS: usize = 8;

/// The number of a system state in the upper 32 bits, and that of an automaton state in the lower.
pub type ProductState = u64;

/// An atomic proposition: a condition on a state, or on the transition taken from it.
#[derive(Clone, Copy)]
pub enum Observation {
    OfState(CompiledTerm),
    OfStep(CompiledTerm),
    /// Some transition from the state meets the condition. With `None`, any transition does.
    CanStep(Option<CompiledTerm>),
}

impl Observation {
    /// The value in the state that `stepper` has just expanded. A condition on the transition taken is false so far.
    fn in_state(self, stepper: &mut Stepper<'_>, is_dead: bool) -> bool {
        match self {
            Observation::OfState(term) => stepper.runner.holds(term),
            Observation::OfStep(_) => false,
            Observation::CanStep(None) => !is_dead,
            Observation::CanStep(Some(term)) => (0..stepper.successors.len()).any(|index| {
                stepper.take_successor(index);
                stepper.runner.holds(term)
            }),
        }
    }
}

#[derive(Clone, Copy)]
pub struct ProductEdge {
    pub target: ProductState,
    /// The marks of the automaton, and above them one for each fairness condition that the transition meets.
    pub marks: Marks,
    /// The index of the transition among the successors of the system state.
    choice: u32,
}

impl ProductEdge {
    /// A pseudo-edge into a state at which a search starts.
    pub fn entering(target: ProductState) -> ProductEdge {
        ProductEdge { target, marks: 0, choice: 0 }
    }
}

pub struct Product<'p, 'a> {
    pub space: &'p mut StateSpace<'a>,
    pub automaton: Automaton<'p>,
    /// One for each of the automaton's leaves.
    pub leaves: &'p [Observation],
    pub fairness: &'p [Observation],
    /// Whether the search has met a deadlock.
    pub has_met_deadlock: bool,
}

/// A start, and the edges that are taken from it.
pub type ProductPath = (ProductState, Vec<ProductEdge>);

impl Product<'_, '_> {
    pub fn roots(&self) -> Vec<ProductState> {
        (0..self.space.initial).map(|state| ProductState::from(state) << 32).collect()
    }

    pub fn edges(&mut self, node: ProductState, edges: &mut Vec<ProductEdge>) -> Limited<()> {
        let (state, model) = ((node >> 32) as u32, self.space.program.model);
        let mut targets = self.space.moves(state)?;
        let is_dead = targets.is_empty();
        self.has_met_deadlock |= is_dead;
        targets.extend((is_dead && model.deadlock_semantics == DeadlockSemantics::Stutter).then_some(state));
        let observations = || self.leaves.iter().chain(self.fairness);
        let is_of_steps = observations().any(|observation| matches!(observation, Observation::OfStep(_)));
        let stepper = &mut self.space.expander.stepper;
        let mut seen: Vec<bool> = observations().map(|observation| observation.in_state(stepper, is_dead)).collect();
        let (mut onward, mut meter) = (None, Meter::new(self.space.budget));
        for (choice, target) in targets.into_iter().enumerate() {
            if is_of_steps {
                match is_dead {
                    true => stepper.take(&model.alphabet.bare(INTERNAL), self.space.store.get(state)),
                    false => stepper.take_successor(choice),
                }
                for (seen, observation) in seen.iter_mut().zip(observations()) {
                    if let Observation::OfStep(term) = observation {
                        *seen = stepper.runner.holds(*term);
                    }
                }
                onward = None;
            }
            let (letter, fair) = seen.split_at(self.leaves.len());
            let (automaton_edges, met) = match &mut onward {
                Some(known) => known,
                unknown => {
                    let met: Marks =
                        (self.automaton.eventualities()..).zip(fair).map(|(bit, &met)| Marks::from(met) << bit).sum();
                    unknown.insert((self.automaton.edges(node as u32, letter, self.space.budget)?, met))
                }
            };
            meter.count(automaton_edges.len())?;
            edges.extend(automaton_edges.iter().map(|&(next, marks)| ProductEdge {
                target: ProductState::from(target) << 32 | ProductState::from(next),
                marks: marks | *met,
                choice: choice as u32,
            }));
        }
        stepper.runner.status()
    }

    /// Whether the system state alone discharges all obligations, whichever transition is taken from it.
    pub fn accepts_all_by_state(&mut self, node: ProductState) -> Limited<bool> {
        let of_steps: Vec<usize> =
            (0..self.leaves.len()).filter(|&leaf| matches!(self.leaves[leaf], Observation::OfStep(_))).collect();
        if of_steps.len() > MOST_STEP_OBSERVATIONS {
            return Ok(false);
        }
        let is_dead = self.space.moves((node >> 32) as u32)?.is_empty();
        let stepper = &mut self.space.expander.stepper;
        let mut letter: Vec<bool> = self.leaves.iter().map(|leaf| leaf.in_state(stepper, is_dead)).collect();
        for valuation in 0..1 << of_steps.len() {
            of_steps.iter().enumerate().for_each(|(bit, &leaf)| letter[leaf] = valuation >> bit & 1 == 1);
            let automaton_edges = self.automaton.edges(node as u32, &letter, self.space.budget)?;
            if !automaton_edges.iter().any(|&(next, _)| self.automaton.accepts_all(next)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A shortest path whose edges satisfy `allowed` and whose last edge satisfies `goal`. The search gives up after
    /// expanding `most` product states.
    pub fn path(
        &mut self,
        starts: &[ProductState],
        allowed: impl Fn(&ProductEdge) -> bool,
        goal: impl Fn(&Self, &ProductEdge) -> bool,
        most: usize,
    ) -> Limited<Option<ProductPath>> {
        let mut arrivals: FxHashMap<ProductState, Option<(ProductState, ProductEdge)>> =
            starts.iter().map(|&start| (start, None)).collect();
        let (mut queue, mut edges) = (starts.to_vec(), Vec::new());
        for next in 0..most {
            let Some(&node) = queue.get(next) else { break };
            self.edges(node, &mut edges)?;
            for edge in edges.drain(..).filter(&allowed) {
                if goal(self, &edge) {
                    let mut path = (node, vec![edge]);
                    while let Some((source, edge)) = arrivals[&path.0] {
                        path.0 = source;
                        path.1.push(edge);
                    }
                    path.1.reverse();
                    return Ok(Some(path));
                } else if let Entry::Vacant(entry) = arrivals.entry(edge.target) {
                    entry.insert(Some((node, edge)));
                    queue.push(edge.target);
                }
            }
        }
        Ok(None)
    }

    /// The projection of a path onto the system. It is cut off at a deadlock, which then repeats.
    pub fn run(&mut self, (start, edges): &ProductPath, loop_start: Option<usize>) -> Limited<PackedRun> {
        let mut state = (start >> 32) as u32;
        let mut run = PackedRun { states: vec![self.space.store.get(state).to_vec()], steps: Vec::new(), loop_start };
        self.space.expander.stepper.enumerated_events.get_or_insert_default();
        for edge in edges {
            if self.space.moves(state)?.is_empty() {
                run.loop_start = Some(run.steps.len());
                break;
            }
            run.push(&self.space.expander.stepper, edge.choice as usize);
            state = (edge.target >> 32) as u32;
        }
        Ok(run)
    }
}
