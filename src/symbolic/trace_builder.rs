//! Builds counterexamples and witnesses from shortest paths.

use rustc_hash::FxHashMap;

use super::relation::LabelUse;
use super::search::Search;
use super::system::System;
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::model::{DeadlockSemantics, Division, Label, Trace, Value};

/// To close its loop in the full system, a lasso of a cone is unrolled for at most this many further steps. A
/// judgement, which bounds the time and the length of the trace.
const MOST_UNROLLED: usize = 1_000;

#[derive(Clone)]
pub struct TraceBuilder {
    /// The last state. Before the first path is taken, all the states in which the run may start.
    pub here: Bdd,
    /// The values of the state bits.
    states: Vec<Vec<bool>>,
    labels: Vec<Label>,
    pub loop_start: Option<usize>,
    pub branches: Vec<(usize, TraceBuilder)>,
    pub division: Option<Division>,
}

impl TraceBuilder {
    pub fn new(start: Bdd) -> TraceBuilder {
        TraceBuilder {
            here: start,
            states: Vec::new(),
            labels: Vec::new(),
            loop_start: None,
            branches: Vec::new(),
            division: None,
        }
    }

    /// The number of steps so far.
    pub fn steps(&self) -> usize {
        self.labels.len()
    }

    /// Extends the trace by a shortest path through `within` into `target`. Returns whether there is one.
    pub fn extend_to(&mut self, system: &System<'_>, target: &Bdd, within: &Bdd) -> Limited<bool> {
        self.follow(system, &mut Search::from(system, &self.here, within, false), target)
    }

    /// Extends the trace by one step into `target`. Returns whether there is one.
    pub fn step(&mut self, system: &System<'_>, target: &Bdd) -> Limited<bool> {
        self.follow(system, &mut Search::from(system, &self.here, target, true), target)
    }

    /// Extends the trace by a path into `target` that `search`, which starts at `here`, finds.
    pub fn follow(&mut self, system: &System<'_>, search: &mut Search<'_>, target: &Bdd) -> Limited<bool> {
        system.budget().enter(Phase::Explaining, "finding a trace (--no-trace skips this)");
        let Some((states, labels)) = search.path_to(target)? else { return Ok(false) };
        self.here = system.single(&states[states.len() - 1])?;
        self.states.pop();
        self.states.extend(states);
        self.labels.extend(labels);
        Ok(true)
    }

    /// Chooses the first state, if that is still open.
    pub fn settle(&mut self, system: &System<'_>) -> Limited<()> {
        let here = self.here.clone();
        self.extend_to(system, &here, &here).map(drop)
    }

    pub fn state_at(&self, system: &System<'_>, position: usize) -> Limited<Bdd> {
        system.single(&self.states[position])
    }

    /// The trace in terms of the variables of `system`. The self-loops of a final deadlock are cut off.
    pub fn trace(&self, system: &System<'_>) -> Limited<Trace> {
        let (mut last, mut loop_start) = (self.steps(), self.loop_start);
        let repeats = |position: usize| {
            let state = self.state_at(system, position)?;
            Ok(system.model.deadlock_semantics == DeadlockSemantics::Stutter
                && state == self.state_at(system, position + 1)?
                && !system.deadlocks(&state)?.is_false())
        };
        while last > 0 && repeats(last - 1)? {
            last -= 1;
            loop_start = Some(last);
        }
        system.budget().reserve((last * system.variables.len() * size_of::<Value>()) as u64)?;
        Ok(Trace {
            variables: system.variables.clone(),
            states: self.states[..=last].iter().map(|state| system.read_state(state)).collect(),
            labels: self.labels[..last].to_vec(),
            loop_start,
            ending: None,
            division: self.division.clone(),
            branches: self
                .branches
                .iter()
                .map(|(from, branch)| Ok((last.min(*from), branch.trace(system)?)))
                .collect::<Limited<_>>()?,
        })
    }

    /// Lifts this trace of `cone`, a cone of influence, to a trace of `full` that starts in `start`. The variables
    /// outside the cone never block. `None` if they keep the loop from closing within [`MOST_UNROLLED`] steps.
    pub fn lifted_from_cone(&self, cone: &System<'_>, full: &System<'_>, start: &Bdd) -> Limited<Option<TraceBuilder>> {
        let steps = full.relation(LabelUse::Matched)?;
        let mut lifted = TraceBuilder::new(start.and(&self.state_at(cone, 0)?)?);
        lifted.settle(full)?;
        let (mut position, mut laps) = (0, FxHashMap::default());
        while lifted.steps() <= self.steps() + MOST_UNROLLED {
            if position == self.steps() && self.loop_start.is_none() {
                return lifted.with_branches_of(self, cone, full);
            }
            position = if position == self.steps() { self.loop_start.unwrap_or(0) } else { position };
            if Some(position) == self.loop_start
                && let Some(earlier) = laps.insert(lifted.states[lifted.steps()].clone(), lifted.steps())
            {
                lifted.loop_start = Some(earlier);
                return lifted.with_branches_of(self, cone, full);
            }
            let leaving = lifted.here.and(&full.space.label_is(full.kernel, &self.labels[position])?)?;
            let mut targets = steps.image(Direction::Forward, &leaving, &self.state_at(cone, position + 1)?)?;
            if targets.is_false() && full.model.deadlock_semantics == DeadlockSemantics::Stutter {
                targets = full.deadlocks(&lifted.here)?;
            }
            let state = targets.first_solution(&full.state_bits)?.expect("variables outside a cone never block");
            lifted.here = full.single(&state)?;
            lifted.states.push(state);
            lifted.labels.push(self.labels[position].clone());
            position += 1;
        }
        Ok(None)
    }

    fn with_branches_of(
        mut self,
        original: &TraceBuilder,
        cone: &System<'_>,
        full: &System<'_>,
    ) -> Limited<Option<TraceBuilder>> {
        for (from, branch) in &original.branches {
            let Some(branch) = branch.lifted_from_cone(cone, full, &self.state_at(full, *from)?)? else {
                return Ok(None);
            };
            self.branches.push((*from, branch));
        }
        Ok(Some(self))
    }
}
