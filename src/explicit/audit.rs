//! Audits a partial-order reduction: builds the full and the reduced graph, and checks the ample-set conditions A1 to
//! A4, the preservation of deadlocks, and stutter equivalence.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::components::{TauClosure, components};
use super::explorer::Explorer;
use super::graph::{Arrow, Graph, TAU};
use super::reduction::Ample;
use super::search::{StateSpace, Store};
use super::steps::{CompiledTerm, Stepper};
use crate::budget::{Budget, Limit, Limited, Meter};
use crate::model::Value;

/// The audit holds both graphs and searches over sets of their states, so it is for small models. The bound is a
/// judgement: a higher one admits larger models, at a cost that can grow much faster than their size.
const MOST_STATES: u32 = 100_000;
const TOO_LARGE: Limit = Limit::Size("an audit takes at most 100,000 states");

/// Ample sets given by the user: a condition on states, and for each named action the steps that have its name.
pub type GivenAmpleSets = Vec<(CompiledTerm, Vec<Vec<u32>>)>;

/// How a condition of the audit fails in a state. An action is the number of a step.
#[derive(Debug, PartialEq, Eq)]
pub enum Violation {
    /// A1: the action is in the ample set, but is not enabled.
    Disabled(u32),
    /// A2: `path` takes no ample action, and its last action depends on the ample action `member`.
    DependentFirst { member: u32, path: Vec<u32> },
    /// A3: the ample action is visible: in some state it changes an observed condition.
    Visible(u32),
    /// A4: the action is enabled, but is in no ample set along a cycle through this state.
    Ignored(u32),
    /// The state is a deadlock of the full graph, and the reduced graph lacks it.
    LostDeadlock,
    /// A run of the full graph that enters this state, or stays in it, has no stutter-equivalent reduced run.
    Unmatched,
}

pub struct Audit {
    /// The numbers of states and of edges, for the full graph and then for the reduced one.
    pub sizes: [[usize; 2]; 2],
    /// For each of A1 to A4, deadlocks and stutter equivalence: the first state in which the condition fails.
    pub violations: [Option<(Vec<Value>, Violation)>; 6],
}

/// Arrows are labelled with the numbers of steps, and both graphs number states as the full one does.
struct Graphs<'g> {
    full: Graph,
    /// Has only the edges that the ample sets follow.
    reduced: Graph,
    /// The number of initial states, which come first.
    initial: u32,
    /// The states of the reduced graph, breadth first.
    kept: Vec<u32>,
    /// By state, a number for the values of the observed conditions.
    colours: Vec<u32>,
    budget: &'g Budget,
}

fn graph_of(space: &mut StateSpace<'_>) -> Limited<Graph> {
    let mut graph = Graph::default();
    while (graph.states() as u32) < space.store.len() {
        let targets = space.moves(graph.states() as u32)?;
        graph.push_row(
            &mut space.successors().rules.iter().zip(targets).map(|(&label, state)| Arrow { label, state }).collect(),
        )?;
        if space.store.len() > MOST_STATES {
            return Err(TOO_LARGE);
        }
    }
    Ok(graph)
}

impl Explorer<'_> {
    /// Checks the reduction by `ample`. `given` holds the user's sets if `ample` was made from them, and else is empty.
    pub fn audit(
        &self,
        ample: Option<&Ample<'_>>,
        given: &GivenAmpleSets,
        observed: &[CompiledTerm],
    ) -> Limited<Audit> {
        let space = |ample| StateSpace::new(&self.program, ample, None, self.budget);
        let (mut all, mut some) = (space(None)?, space(ample)?);
        let (full, reduced) = (graph_of(&mut all)?, graph_of(&mut some)?);
        let kept: Vec<u32> =
            (0..some.store.len()).filter_map(|state| all.store.number_of(some.store.get(state))).collect();
        let sizes = [&full, &reduced].map(|graph| [graph.states(), graph.transitions()]);
        let reduced = reduced.mapped(&kept, full.states(), self.budget, |_, _| true)?;
        let (store, stepper) = (&all.store, &mut all.expander.stepper);
        let colours = colours(store, stepper, observed)?;
        let graphs = Graphs { full, reduced, initial: all.initial, kept, colours, budget: self.budget };
        let disabled = graphs.kept.iter().find_map(|&state| {
            stepper.enter(store.get(state));
            let (_, named) = given.iter().find(|(condition, _)| stepper.runner.holds(*condition))?;
            let enabled = actions(&graphs.full, state);
            let idle =
                named.iter().find(|steps| !enabled.is_empty() && !steps.iter().any(|step| enabled.contains(step)))?;
            Some((state, Violation::Disabled(idle[0])))
        });
        stepper.runner.status()?;
        let violations = [
            disabled,
            graphs.dependent_first()?,
            graphs.visible(),
            graphs.ignored()?,
            graphs.lost_deadlock(),
            graphs.unmatched()?,
        ];
        let unpack = |(state, violation)| (self.program.code.layout.unpack(store.get(state)), violation);
        Ok(Audit { sizes, violations: violations.map(|found| found.map(unpack)) })
    }
}

fn colours(store: &Store, stepper: &mut Stepper<'_>, observed: &[CompiledTerm]) -> Limited<Vec<u32>> {
    let mut known = IndexSet::<Vec<bool>>::new();
    let colour = |state| {
        stepper.enter(store.get(state));
        Ok(known.insert_full(observed.iter().map(|&term| stepper.holds(term)).collect::<Limited<_>>()?).0 as u32)
    };
    (0..store.len()).map(colour).collect()
}

fn actions(graph: &Graph, state: u32) -> BTreeSet<u32> {
    graph.arrows(state).iter().map(|arrow| arrow.label).collect()
}

impl Graphs<'_> {
    /// The states whose ample set leaves out an enabled action, each with that set.
    fn partial(&self) -> impl Iterator<Item = (u32, BTreeSet<u32>)> {
        let sets = self.kept.iter().map(|&state| (state, actions(&self.reduced, state)));
        sets.filter(|(state, ample)| *ample != actions(&self.full, *state))
    }

    /// The dependence relation: pairs of actions for which, in some state, one disables the other or the two orders
    /// reach different states.
    fn dependent(&self) -> Limited<BTreeSet<(u32, u32)>> {
        let (mut pairs, mut meter) = (BTreeSet::new(), Meter::new(self.budget));
        for state in 0..self.full.states() as u32 {
            let ends = |first, second| {
                let onward =
                    self.full.arrows_with(state, first).iter().map(|arrow| self.full.arrows_with(arrow.state, second));
                let onward: Option<Vec<_>> =
                    onward.map(|arrows| Some(arrows).filter(|arrows| !arrows.is_empty())).collect();
                onward.map(|all| all.concat().iter().map(|arrow| arrow.state).collect::<BTreeSet<_>>())
            };
            let enabled = actions(&self.full, state);
            for (&a, &b) in enabled.iter().flat_map(|a| enabled.range(..a).map(move |b| (a, b))) {
                meter.count(self.full.arrows(state).len())?;
                if ends(a, b).is_none_or(|one_way| Some(one_way) != ends(b, a)) {
                    pairs.extend([(a, b), (b, a)]);
                }
            }
        }
        Ok(pairs)
    }

    /// Checks A2 by a breadth-first search along the non-ample edges from each partly expanded state.
    fn dependent_first(&self) -> Limited<Option<(u32, Violation)>> {
        let dependent = self.dependent()?;
        // Pairs of an ample set and a state that has already been searched for it.
        let mut cleared = BTreeSet::new();
        let mut sets = IndexSet::new();
        for (state, ample) in self.partial() {
            self.budget.check()?;
            let set = sets.insert_full(ample.clone()).0;
            // Each entry is a state, the index of its predecessor in the queue, and the action between them.
            let (mut queue, mut next) = (vec![(state, 0, 0)], 0);
            while let Some(&(here, ..)) = queue.get(next) {
                self.budget.check()?;
                for arrow in self.full.arrows(here).iter().filter(|arrow| !ample.contains(&arrow.label)) {
                    if let Some(&member) = ample.iter().find(|&&member| dependent.contains(&(member, arrow.label))) {
                        let places = std::iter::successors(Some(next), |&place| Some(queue[place].1))
                            .take_while(|&place| place > 0);
                        let mut path: Vec<u32> =
                            [arrow.label].into_iter().chain(places.map(|place| queue[place].2)).collect();
                        path.reverse();
                        return Ok(Some((state, Violation::DependentFirst { member, path })));
                    }
                    queue.extend(cleared.insert((set, arrow.state)).then_some((arrow.state, next, arrow.label)));
                }
                next += 1;
            }
        }
        Ok(None)
    }

    /// Checks A3.
    fn visible(&self) -> Option<(u32, Violation)> {
        let changing = |state: u32| {
            let is_change = move |arrow: &&Arrow| self.colours[arrow.state as usize] != self.colours[state as usize];
            self.full.arrows(state).iter().filter(is_change).map(|arrow| arrow.label)
        };
        let visible: BTreeSet<u32> = (0..self.full.states() as u32).flat_map(changing).collect();
        self.partial()
            .find_map(|(state, ample)| Some((state, Violation::Visible(*ample.intersection(&visible).next()?))))
    }

    /// By state: whether it lies on a cycle of `graph` whose edges all satisfy `passes`.
    fn cyclic(&self, graph: &Graph, passes: impl Fn(u32, Arrow) -> bool) -> Limited<Vec<bool>> {
        let part = Graph::new(graph.states(), self.budget, |sink| {
            graph.for_each(self.budget, |source, arrow| {
                if passes(source, arrow) {
                    sink.add(source, TAU, arrow.state);
                }
            })
        })?;
        let (component, _) = components(&part, &[], self.budget)?;
        let stays = |state: usize| {
            part.arrows(state as u32).iter().any(|arrow| component[arrow.state as usize] == component[state])
        };
        Ok((0..graph.states()).map(stays).collect())
    }

    /// Checks A4, the cycle proviso.
    fn ignored(&self) -> Limited<Option<(u32, Violation)>> {
        let omitted: BTreeSet<u32> =
            self.partial().flat_map(|(state, ample)| &actions(&self.full, state) - &ample).collect();
        for action in omitted {
            let cyclic = self.cyclic(&self.reduced, |source, _| self.reduced.arrows_with(source, action).is_empty())?;
            let is_ignored =
                |&&state: &&u32| cyclic[state as usize] && !self.full.arrows_with(state, action).is_empty();
            if let Some(&state) = self.kept.iter().find(is_ignored) {
                return Ok(Some((state, Violation::Ignored(action))));
            }
        }
        Ok(None)
    }

    fn lost_deadlock(&self) -> Option<(u32, Violation)> {
        let kept: BTreeSet<u32> = self.kept.iter().copied().collect();
        let is_lost = |state: &u32| self.full.arrows(*state).is_empty() && !kept.contains(state);
        (0..self.full.states() as u32).find(is_lost).map(|state| (state, Violation::LostDeadlock))
    }

    /// Relabels a graph so that stutter equivalence becomes weak trace equivalence. A step that keeps the colour is
    /// internal, and any other is labelled with the new colour. A state in which a run can keep its colour for ever
    /// gets a self-loop labelled `u32::MAX`.
    fn stuttering(&self, graph: &Graph) -> Limited<Graph> {
        let colour = |state: u32| self.colours[state as usize];
        let stays = self.cyclic(graph, |source, arrow| colour(source) == colour(arrow.state))?;
        Graph::new(graph.states(), self.budget, |sink| {
            for state in
                (0..graph.states() as u32).filter(|&state| stays[state as usize] || self.full.arrows(state).is_empty())
            {
                sink.add(state, u32::MAX, state);
            }
            graph.for_each(self.budget, |source, Arrow { state, .. }| {
                sink.add(source, if colour(source) == colour(state) { TAU } else { colour(state) + 1 }, state)
            })
        })
    }

    /// Checks stutter equivalence. Every reduced run is a full run, and the converse is decided by a subset
    /// construction.
    fn unmatched(&self) -> Limited<Option<(u32, Violation)>> {
        let graphs = [self.stuttering(&self.full)?, self.stuttering(&self.reduced)?];
        let mut tau_closures = graphs.each_ref().map(TauClosure::new);
        let mut close =
            |side: usize, states: Vec<u32>| tau_closures[side].closure(states).iter().copied().collect::<BTreeSet<_>>();
        let mut starts = BTreeMap::<u32, Vec<u32>>::new();
        (0..self.initial).for_each(|state| starts.entry(self.colours[state as usize]).or_default().push(state));
        let mut pairs = IndexSet::new();
        for states in starts.into_values() {
            self.budget.check()?;
            pairs.insert([0, 1].map(|side| close(side, states.clone())));
        }
        let mut next = 0;
        while let Some(pair) = pairs.get_index(next).cloned() {
            self.budget.check()?;
            next += 1;
            for label in pair[0]
                .iter()
                .flat_map(|&state| actions(&graphs[0], state))
                .filter(|&label| label != TAU)
                .collect::<BTreeSet<_>>()
            {
                self.budget.check()?;
                let onward = [0, 1].map(|side| {
                    pair[side]
                        .iter()
                        .flat_map(|&state| graphs[side].arrows_with(state, label))
                        .map(|arrow| arrow.state)
                        .collect::<Vec<_>>()
                });
                if onward[1].is_empty() {
                    return Ok(Some((onward[0][0], Violation::Unmatched)));
                } else if label != u32::MAX {
                    pairs.insert([0, 1].map(|side| close(side, onward[side].clone())));
                }
            }
        }
        Ok(None)
    }
}
