//! A run that can be lengthened and shortened.

use fastrand::Rng;

use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::model::{Label, Model, State, Trace, TraceTable, VarId};
use crate::symbolic::{System, runtime_error_in};

/// A run under construction. Its first step picks an initial state, and has the internal label.
#[derive(Clone)]
pub struct Run {
    variables: Vec<VarId>,
    steps: Vec<(Label, State)>,
}

impl Run {
    pub fn new(variables: Vec<VarId>) -> Self {
        Run { variables, steps: Vec::new() }
    }

    pub fn state(&self) -> Option<&State> {
        self.steps.last().map(|(_, state)| state)
    }

    /// The number of its states.
    pub fn length(&self) -> usize {
        self.steps.len()
    }

    /// The steps that can be taken next. Fails if a run-time error can occur in the present state.
    pub fn enabled(&self, system: &System<'_>) -> Result<Bdd> {
        let Some(state) = self.state() else { return Ok(system.initial.and(&system.internal_label()?)?) };
        let here = system.only(state)?;
        if !system.error_states.among(&here)?.is_false() {
            return Err(runtime_error_in(system, &system.model.checks.errors, &here, self.clone().into_trace())?);
        }
        Ok(system.steps_from(&here)?)
    }

    /// One of the enabled steps: every label is as likely as any other, and so is each of its targets.
    pub fn any_step(&self, system: &System<'_>, rng: &mut Rng) -> Result<Option<(Label, State)>> {
        Ok(system.random_step(&self.enabled(system)?, rng)?)
    }

    pub fn take(&mut self, step: (Label, State)) {
        self.steps.push(step);
    }

    /// Returns false if there is no step.
    pub fn take_any(&mut self, system: &System<'_>, rng: &mut Rng) -> Result<bool> {
        system.budget().check()?;
        Ok(self.any_step(system, rng)?.map(|step| self.take(step)).is_some())
    }

    pub fn truncate(&mut self, length: usize) {
        self.steps.truncate(length);
    }

    /// `None` before it has a state.
    pub fn into_trace(self) -> Option<Trace> {
        let (mut labels, states): (Vec<_>, Vec<_>) = self.steps.into_iter().unzip();
        labels.drain(..labels.len().min(1));
        (!states.is_empty()).then(|| Trace::finite(self.variables, states, labels))
    }

    pub fn into_table(self, model: &Model) -> Option<TraceTable> {
        self.into_trace().map(|trace| trace.table(model, &model.alphabet))
    }
}
