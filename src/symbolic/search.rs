//! Forward search: shortest traces, and the faults that a system can reach.

use super::relation::LabelUse;
use super::system::System;
use crate::budget::{Limit, Limited};
use crate::dd::{Bdd, Direction};
use crate::diagnostic::Result;
use crate::model::{Fault, Trace};

/// The effort that reachability gets before anything else is tried.
const FIRST_EFFORT: u64 = 1 << 24;

/// Finds the states of every system, and fails if one can meet a fault.
///
/// Where that takes long, `early` gets turns in between, each with a bound on its effort. An
/// answer from it ends the exploration, so it must not say that anything holds while faults are possible.
pub fn explore<T>(systems: &[System<'_>], mut early: impl FnMut(u64) -> Limited<Option<T>>) -> Result<Option<T>> {
    let mut effort = FIRST_EFFORT;
    for system in systems {
        let mut search = Search::new(system);
        while system.kernel.attempt(effort, || system.states())?.is_none() {
            if !system.faulty.is_false()
                && system.kernel.attempt(effort / 16, || search.distance_to(&system.faulty))?.flatten().is_some()
            {
                search.reject(&system.model.faults, &system.faulty)?;
            }
            if let Some(answer) = early(effort / 8)? {
                return Ok(Some(answer));
            }
            effort = effort.saturating_mul(8);
        }
        search.reject(&system.model.faults, &system.faulty.and(system.states()?)?)?;
    }
    Ok(None)
}

/// Breadth-first search from the initial states. It resumes where a limit stopped it.
pub struct Search<'a> {
    system: &'a System<'a>,
    /// The states by their distance.
    layers: Vec<Bdd>,
    reached: Bdd,
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        Self { system, layers: vec![system.initial.clone()], reached: system.initial.clone() }
    }

    /// The length of a shortest run into `target`, if there is one.
    pub fn distance_to(&mut self, target: &Bdd) -> Limited<Option<usize>> {
        let mut distance = 0;
        while !self.layers[distance].is_false() {
            if !self.layers[distance].and(target)?.is_false() {
                return Ok(Some(distance));
            }
            if distance + 1 == self.layers.len() {
                let everywhere = self.system.kernel.constant(true);
                let layer = self
                    .system
                    .steps
                    .image(Direction::Forward, &self.layers[distance], &everywhere)?
                    .minus(&self.reached)?;
                self.reached = self.reached.or(&layer)?;
                self.layers.push(layer);
            }
            distance += 1;
        }
        Ok(None)
    }

    /// A shortest run into `target`, and its last state.
    pub fn trace_to(&mut self, target: &Bdd) -> Limited<Option<(Trace, Bdd)>> {
        let system = self.system;
        system.budget().enter("finding a shortest trace");
        let Some(distance) = self.distance_to(target)? else { return Ok(None) };
        let labelled = system.relation(LabelUse::Kept)?;
        let bits = [&system.state_bits[..], &system.space.label_bits].concat();
        let mut trace = Trace { states: Vec::new(), labels: Vec::new() };
        let mut candidates = self.layers[distance].and(target)?;
        let mut last = None;
        for layer in (0..=distance).rev() {
            let values =
                candidates.first_solution(&bits)?.expect("each state of a layer has a predecessor in the one before");
            let (state, label) = values.split_at(system.state_bits.len());
            trace.states.push(system.read_state(state));
            trace.labels.extend((layer < distance).then(|| system.space.read_label(label)));
            let state = system.single(state)?;
            if layer > 0 {
                candidates = labelled.image(Direction::Backward, &state, &self.layers[layer - 1])?;
            }
            last.get_or_insert(state);
        }
        trace.states.reverse();
        trace.labels.reverse();
        Ok(last.map(|last| (trace, last)))
    }

    /// Fails with a trace unless `met` is empty. One of `faults` is met in each of its states,
    /// and one of those is reachable.
    pub fn reject(&mut self, faults: &[Fault], met: &Bdd) -> Result<()> {
        if met.is_false() {
            return Ok(());
        }
        let system = self.system;
        // The error stands even if its trace is out of reach.
        let (trace, end) = match self.trace_to(met) {
            Ok(Some((trace, end))) => (Some(trace), end),
            Ok(None) | Err(Limit::Memory | Limit::Size(_)) => (None, met.and(system.states()?)?),
            Err(limit) => return Err(limit.into()),
        };
        for fault in faults {
            if !system.meeting(std::slice::from_ref(fault))?.and(&end)?.is_false() {
                let table = trace.map(|trace| trace.table(system.model, &system.space.joint.alphabet));
                return Err(fault.place.error(&fault.cause).with_trace(table));
            }
        }
        unreachable!("a faulty state meets a fault")
    }
}
