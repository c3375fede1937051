//! Random runs and replays of an unbounded system.

use fastrand::Rng;

use super::cells::{sketch, value};
use super::replay::{Mismatch, Replay, unknown_variable};
use super::room::Room;
use crate::diagnostic::{Error, Result};
use crate::folding::terms::Sum;
use crate::folding::{Ground, Label, Run, Sketch, State};
use crate::model::{ActionId, INTERNAL, Model, VarId};
use crate::trace::TraceTable;

/// A run under construction.
pub struct Walker<'a> {
    pub ground: &'a Ground<'a>,
    /// `None` before it has a state.
    pub run: Option<Run>,
    pub tabulate: fn(&Run, &Model) -> TraceTable,
}

impl Walker<'_> {
    pub fn table(&self) -> Option<TraceTable> {
        self.run.as_ref().map(|run| (self.tabulate)(run, self.ground.model()))
    }

    /// Takes up to `steps` steps, each by any enabled rule. Returns whether it has ended in a state without one.
    pub fn wander(&mut self, steps: usize, room: &Room<'_>, rng: &mut Rng) -> Result<bool> {
        let (mut rules, anything) = (Vec::from_iter(self.ground.actions().enumerate()), Sketch::default());
        if !self.start(&anything)? {
            return Ok(false);
        }
        for step in 0..steps {
            room.check(step)?;
            rng.shuffle(&mut rules);
            if !self.take(&rules, &[], &anything)? {
                return Ok(true);
            }
        }
        Ok(self.next(&rules, &[], &anything)?.is_none())
    }

    /// The runs of an unbounded system have no loops and no branches.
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
        // A step is never taken back, so no value may be left to a guess.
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
            let sketch = sketch(model, &variables, texts);
            mismatch = match (number.checked_sub(1), sketch) {
                (None, Some(sketch)) if self.start(&sketch)? => continue,
                (None, _) => Some(Mismatch::Start(0)),
                (Some(source), Some(sketch)) if self.follow(&recorded.labels[source], &sketch)? => continue,
                (Some(source), _) => Some(Mismatch::Target(source, recorded.labels[source].clone())),
            };
            break;
        }
        Ok(Replay { run: self.table(), mismatch })
    }

    fn start(&mut self, sketch: &Sketch) -> Result<bool> {
        self.run = self.ground.start(sketch)?.map(|state| Run { states: vec![state], labels: Vec::new() });
        Ok(self.run.is_some())
    }

    fn follow(&mut self, label: &str, target: &Sketch) -> Result<bool> {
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
    fn take(&mut self, rules: &[(usize, ActionId)], events: &[Sum], target: &Sketch) -> Result<bool> {
        let Some(((label, state), run)) = self.next(rules, events, target)?.zip(self.run.as_mut()) else {
            return Ok(false);
        };
        run.labels.push(label);
        run.states.push(state);
        Ok(true)
    }

    /// A step from the last state, by the first of `rules` that has one.
    fn next(&self, rules: &[(usize, ActionId)], events: &[Sum], target: &Sketch) -> Result<Option<(Label, State)>> {
        let source = self.run.as_ref().and_then(|run| run.states.last()).expect("it has started");
        if let Some(fault) = self.ground.fault_in(source)? {
            return Err(fault.place.error(&fault.cause).with_trace(self.table()));
        }
        Ok(self.ground.first_step(source, rules, events, target)?)
    }
}
