//! Random runs and replays of an unbounded system.

use fastrand::Rng;

use super::cells::{read_state, value};
use super::replay::{Mismatch, Replay, unknown_variable};
use super::reservation::MemoryReservation;
use crate::diagnostic::{Error, Result, TraceTable};
use crate::folding::terms::Sum;
use crate::folding::{Ground, GroundLabel, GroundRun, PartialState, StateTerm};
use crate::model::{ActionId, INTERNAL, VarId};

/// Builds a run of an unbounded system, one ground step at a time.
pub struct GroundSimulator<'a> {
    pub ground: &'a Ground<'a>,
    /// `None` before it has a state.
    pub run: Option<GroundRun>,
}

impl GroundSimulator<'_> {
    pub fn table(&self) -> Option<TraceTable> {
        self.run.as_ref().map(|run| run.table(self.ground.model()))
    }

    /// Takes up to `steps` steps, each by a random enabled rule. Returns whether the run has ended in a deadlock.
    pub fn random_walk(&mut self, steps: usize, reservation: &MemoryReservation<'_>, rng: &mut Rng) -> Result<bool> {
        let (mut rules, anything) = (Vec::from_iter(self.ground.actions().enumerate()), PartialState::default());
        if !self.start(&anything)? {
            return Ok(false);
        }
        for step in 0..steps {
            reservation.check(step)?;
            rng.shuffle(&mut rules);
            if !self.take(&rules, &[], &anything)? {
                return Ok(true);
            }
        }
        Ok(self.next(&rules, &[], &anything)?.is_none())
    }

    /// Follows a recorded trace, which must have no loop and no branch.
    pub fn replay(&mut self, recorded: &TraceTable) -> Result<Replay> {
        let model = self.ground.model();
        if recorded.loop_start.is_some() || !recorded.branches.is_empty() {
            return Err(Error::input(format!(
                "{} is unbounded, so a trace for it can have no loop and no branch",
                model.name
            )));
        }
        let named = |name: &String| {
            model
                .state_variables()
                .find(|&var| model.exprs.variable(var).name == *name)
                .ok_or_else(|| unknown_variable(name, model))
        };
        let (variables, mut mismatch) = (recorded.variables.iter().map(named).collect::<Result<Vec<_>>>()?, None);
        // There is no backtracking, so the trace must determine every value.
        let is_datum = |var: &VarId| {
            model.unbounded.tagged.iter().flat_map(|tagged| &tagged.data).any(|(_, cells)| cells.contains(var))
        };
        if let Some(var) = model.state_variables().find(|var| !variables.contains(var) && !is_datum(var)) {
            let name = &model.exprs.variable(var).name;
            return Err(Error::input(format!(
                "{} is unbounded, so a trace for it must give every variable, and `{name}` too",
                model.name
            )));
        }
        for (number, texts) in recorded.states.iter().enumerate() {
            let partial = read_state(model, &variables, texts);
            mismatch = match (number.checked_sub(1), partial) {
                (None, Some(partial)) if self.start(&partial)? => continue,
                (None, _) => Some(Mismatch::Start(0)),
                (Some(source), Some(partial)) if self.follow(&recorded.labels[source], &partial)? => continue,
                (Some(source), _) => Some(Mismatch::Target(source, recorded.labels[source].clone())),
            };
            break;
        }
        Ok(Replay { run: self.table(), mismatch })
    }

    fn start(&mut self, partial: &PartialState) -> Result<bool> {
        self.run = self.ground.start(partial)?.map(|state| GroundRun {
            states: vec![state],
            labels: Vec::new(),
            loop_start: None,
        });
        Ok(self.run.is_some())
    }

    fn follow(&mut self, label: &str, target: &PartialState) -> Result<bool> {
        let alphabet = &self.ground.model().alphabet;
        let internal = (label == alphabet.internal_name).then(|| (INTERNAL, Vec::new()));
        for (action, texts) in alphabet.split(label).into_iter().chain(internal) {
            let events = texts.iter().zip(&alphabet.events).map(|(text, (_, domain))| value(text, domain));
            let rules = Vec::from_iter(self.ground.actions().enumerate().filter(|&(_, own)| own == action));
            if let Some(events) = events.collect::<Option<Vec<_>>>()
                && self.take(&rules, &events, target)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns false if there is no such step.
    fn take(&mut self, rules: &[(usize, ActionId)], events: &[Sum], target: &PartialState) -> Result<bool> {
        let Some(((label, state), run)) = self.next(rules, events, target)?.zip(self.run.as_mut()) else {
            return Ok(false);
        };
        run.labels.push(label);
        run.states.push(state);
        Ok(true)
    }

    /// A step from the last state, by the first of `rules` that has one.
    fn next(
        &self,
        rules: &[(usize, ActionId)],
        events: &[Sum],
        target: &PartialState,
    ) -> Result<Option<(GroundLabel, StateTerm)>> {
        let run = self.run.as_ref().expect("it has started");
        self.ground.check_runtime_errors(run)?;
        let source = &run.states[run.labels.len()];
        Ok(self.ground.first_step(source, rules, events, target)?)
    }
}
