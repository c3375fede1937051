//! Forward search: the reachable states, the run-time errors among them, and shortest paths.

use super::system::System;
use super::trace_builder::TraceBuilder;
use crate::budget::{Limit, Limited};
use crate::dd::{Bdd, Direction};
use crate::diagnostic::{Error, Result};
use crate::model::{Label, RuntimeError, Trace};
use crate::portfolio::{Progress, Share, Turns};

/// The effort of reachability's first turn, about 0.3 s. A judgement: most models need less, and then the rival methods
/// cost them nothing.
const FIRST_TURN: u64 = 1 << 22;
/// The share of a breadth-first search for run-time errors. A judgement: it finds a shallow error early, but most
/// models have none.
const ERROR_SEARCH: Share = Share::one_in(16);

/// A chance to answer a question before the reachable states are known.
#[derive(Clone, Copy)]
pub enum Turn<R> {
    /// More states have been reached. The caller should make only cheap checks.
    Progress,
    /// This rival method may run until its effort is spent.
    Rival(R),
}

#[derive(Clone, Copy)]
enum Explorer<R> {
    Reachability,
    RuntimeErrors,
    Rival(R),
}

/// Finds the states of every system, and fails if a run-time error is reachable.
pub fn explore(systems: &[System<'_>]) -> Result<()> {
    explore_against::<(), ()>(systems, &[], |_| Ok(Progress::Continue)).map(drop)
}

/// As [`explore`], in turns with the methods `rivals`, which `advance` runs. An answer from `advance` ends the
/// exploration, so it must not say that anything holds while run-time errors are possible.
pub fn explore_against<R: Copy, T>(
    systems: &[System<'_>],
    rivals: &[(&'static str, Share, R)],
    mut advance: impl FnMut(Turn<R>) -> Limited<Progress<T>>,
) -> Result<Option<T>> {
    for system in systems {
        let mut search = Search::new(system);
        let explorers = [("reachability", Share::FULL, Explorer::Reachability)]
            .into_iter()
            .chain((!system.error_states.is_empty()).then_some((
                "search for errors",
                ERROR_SEARCH,
                Explorer::RuntimeErrors,
            )))
            .chain(rivals.iter().map(|&(name, share, rival)| (name, share, Explorer::Rival(rival))));
        let answer = Turns::new(FIRST_TURN, explorers).run(system.budget(), |explorer| match explorer {
            Explorer::Reachability => {
                while system.known_states().is_none() && system.error_states.among(&system.reached())?.is_false() {
                    if let Progress::Answer(answer) = advance(Turn::Progress)? {
                        return Ok(Progress::Answer(Some(answer)));
                    }
                    system.explore_further()?;
                }
                Ok(Progress::Answer(None))
            }
            Explorer::RuntimeErrors => Limited::Ok(if search.nearest_errors()?.is_false() {
                Progress::Withdrawn
            } else {
                Progress::Answer(None)
            }),
            Explorer::Rival(rival) => Ok(advance(Turn::Rival(rival))?.map(Some)),
        })?;
        if let Some(answer) = answer.expect("reachability never withdraws") {
            return Ok(Some(answer));
        }
        let known = system.error_states.among(&system.reached())?;
        if system.known_states().is_none() || !known.is_false() {
            let nearest = search.nearest_errors();
            drop(search);
            let met = nearest
                .or_else(|limit| if limit.is_out_of_room() && !known.is_false() { Ok(known) } else { Err(limit) })?;
            reject(system, &system.model.checks.errors, &met)?;
        }
    }
    Ok(None)
}

/// Fails with a trace unless `met` is empty. Each state of `met` must trigger one of `runtime_errors`, and one of those
/// states must be reachable.
pub fn reject(system: &System<'_>, runtime_errors: &[RuntimeError], met: &Bdd) -> Result<()> {
    if met.is_false() {
        return Ok(());
    }
    let mut builder = TraceBuilder::new(system.initial.clone());
    // The error is reported even if its trace is too costly to find.
    let (trace, end) = match builder.extend_to(system, met, &system.valid) {
        Ok(true) => (Some(builder.trace(system)?), builder.here),
        Ok(false) | Err(Limit::Memory | Limit::Size(_)) => (None, met.and(&system.reachable()?)?),
        Err(limit) => return Err(limit.into()),
    };
    Err(runtime_error_in(system, runtime_errors, &end, trace)?)
}

/// The error for the first of `runtime_errors` that is triggered in `states`, to which `trace` leads.
pub fn runtime_error_in(
    system: &System<'_>,
    runtime_errors: &[RuntimeError],
    states: &Bdd,
    trace: Option<Trace>,
) -> Limited<Error> {
    for runtime_error in runtime_errors {
        if !system.meeting(std::slice::from_ref(runtime_error))?.among(states)?.is_false() {
            let table = trace.map(|trace| trace.table(system.model, &system.space.joint.alphabet));
            return Ok(runtime_error.place.error(&runtime_error.cause).with_trace(table));
        }
    }
    unreachable!("an error state triggers a run-time error")
}

/// The values of the state bits along a path, and the labels between.
pub(super) type Path = (Vec<Vec<bool>>, Vec<Label>);

/// Breadth-first search. It resumes where a limit stopped it.
pub struct Search<'a> {
    system: &'a System<'a>,
    within: Bdd,
    /// The states by their distance from the start (the onion rings).
    layers: Vec<Bdd>,
    reached: Bdd,
    /// The least length of a path: 0 or 1.
    least: usize,
}

impl<'a> Search<'a> {
    /// A search from the initial states.
    pub fn new(system: &'a System<'a>) -> Self {
        Self::from(system, &system.initial, &system.kernel.constant(true), false)
    }

    /// A search from `start`, whose later states all lie in `within`. If `moving` is true, a path has at least one
    /// step.
    pub fn from(system: &'a System<'a>, start: &Bdd, within: &Bdd, moving: bool) -> Self {
        let reached = if moving { system.kernel.constant(false) } else { start.clone() };
        Self { system, within: within.clone(), layers: vec![start.clone()], reached, least: moving.into() }
    }

    /// The length of a shortest path into `target`, if there is one.
    pub fn distance_to(&mut self, target: &Bdd) -> Limited<Option<usize>> {
        Ok(self.first_found(|layer| layer.and(target))?.map(|(distance, _)| distance))
    }

    /// The error states that are nearest to the start.
    fn nearest_errors(&mut self) -> Limited<Bdd> {
        let system = self.system;
        let found = self.first_found(|layer| system.error_states.among(layer))?;
        Ok(found.map_or_else(|| system.kernel.constant(false), |(_, states)| states))
    }

    /// The first layer in which `select` finds states: its distance, and those states.
    fn first_found(&mut self, select: impl Fn(&Bdd) -> Limited<Bdd>) -> Limited<Option<(usize, Bdd)>> {
        let mut distance = 0;
        while !self.layers[distance].is_false() {
            let found = (distance >= self.least).then(|| select(&self.layers[distance])).transpose()?;
            if let Some(found) = found.filter(|found| !found.is_false()) {
                return Ok(Some((distance, found)));
            }
            if distance + 1 == self.layers.len() {
                self.deepen()?;
            }
            distance += 1;
        }
        Ok(None)
    }

    /// Adds the next layer. Returns whether it has any state.
    pub fn deepen(&mut self) -> Limited<bool> {
        let last = &self.layers[self.depth()];
        let layer = self.system.steps.image(Direction::Forward, last, &self.within)?.minus(&self.reached)?;
        self.reached = self.reached.or(&layer)?;
        self.layers.push(layer);
        Ok(!self.layers[self.depth()].is_false())
    }

    pub fn depth(&self) -> usize {
        self.layers.len() - 1
    }

    pub fn reached(&self) -> &Bdd {
        &self.reached
    }

    /// The last layer that is not empty.
    pub fn farthest(&self) -> Option<Bdd> {
        self.layers.iter().rfind(|layer| !layer.is_false()).cloned()
    }

    /// A shortest path into `target`.
    pub(super) fn path_to(&mut self, target: &Bdd) -> Limited<Option<Path>> {
        let system = self.system;
        let Some(distance) = self.distance_to(target)? else { return Ok(None) };
        let bits = [&system.state_bits[..], &system.space.label_bits].concat();
        let (mut states, mut labels) = (Vec::new(), Vec::new());
        let mut candidates = self.layers[distance].and(target)?;
        for layer in (0..=distance).rev() {
            let values =
                candidates.first_solution(&bits)?.expect("each state of a layer has a predecessor in the one before");
            let (state, label) = values.split_at(system.state_bits.len());
            labels.extend((layer < distance).then(|| system.space.read_label(label)));
            if layer > 0 {
                candidates = system.labelled()?.predecessors(&system.single(state)?, &self.layers[layer - 1])?;
            }
            states.push(state.to_vec());
        }
        states.reverse();
        labels.reverse();
        Ok(Some((states, labels)))
    }
}
