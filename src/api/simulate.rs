//! The question `simulate`: a run by chance, by hand, or after a trace.

use std::slice;
use std::sync::Arc;

use fastrand::Rng;

use super::input::{Input, Properties, given_text};
use super::prompt::Prompt;
use super::terminal::Terminal;
use super::verifier::{Answer, Verifier, load, load_any};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::folding::with_ground;
use crate::formats::{Loaded, Options, Wanted};
use crate::model::{Label, Model, State};
use crate::outcome::Simulation;
use crate::report;
use crate::sigali::Console;
use crate::stepping::{Replay, Room, Run, Stage, Walker, replay, with_stage, with_successors};
use crate::trace::TraceTable;
use crate::warning::Code;

pub const USUAL_STEPS: usize = 20;

pub enum Driver<'a> {
    Chance { steps: usize },
    Trace(Box<TraceTable>),
    User(&'a mut dyn Console, &'a mut dyn Terminal),
}

/// Which system of a file is stepped through or drawn.
#[derive(Clone, Default)]
pub struct Casting {
    /// It is the closed loop under a controller for the goals, or else under a strategy for `property`.
    pub is_controlled: bool,
    pub property: Option<Properties>,
    /// It has the steps that break a guarantee of Slugs too, since a play may end with one.
    pub is_arena: bool,
}

impl Verifier {
    pub(crate) fn simulate(
        &self,
        input: Input,
        casting: &Casting,
        driver: Driver<'_>,
        seed: u32,
    ) -> Answer<Simulation> {
        self.ask(Simulation::default(), |outcome, budget| {
            // Only the prompt loads the model again.
            let input = if matches!(driver, Driver::Chance { .. }) { input } else { input.held()? };
            let is_play = matches!(&driver, Driver::Trace(recorded) if recorded.ending.is_some());
            let casting = &Casting { is_arena: is_play && input.is_of_slugs(), ..casting.clone() };
            let Loaded { mut models, tau, .. } = self.cast(input.clone(), casting, None, budget)?;
            let model = models.remove(0);
            outcome.tau = tau;
            if self.settings.folds(slice::from_ref(&model))? {
                return with_ground(&model, self.settings.folding(), budget, |ground| {
                    drive_unbounded(
                        &mut Walker { ground, run: None, tabulate: report::table },
                        driver,
                        seed,
                        outcome,
                        budget,
                    )
                });
            }
            if let (&Driver::Chance { steps }, false) = (&driver, casting.is_controlled) {
                return with_successors(&model, self.settings.engine, budget, |successors| {
                    let run = Run::new(model.state_variables().collect());
                    wander(&model, run, steps, seed, &|run, rng| successors.any_step(run, rng), outcome, budget)
                });
            }
            let probed = |text: &str| Ok(self.cast(input.clone(), casting, Some(text), budget)?.models.remove(0));
            let stepped =
                with_stage(model, casting.is_controlled, budget, |stage| drive(stage, driver, seed, &probed, outcome))?;
            outcome.realizable = casting.is_controlled.then_some(stepped.is_some());
            Ok(())
        })
    }

    /// Loads a model, with the expression `probe` if one is given. One that is to be controlled must be finite.
    pub(super) fn cast(
        &self,
        input: Input,
        casting: &Casting,
        probe: Option<&str>,
        budget: &Arc<Budget>,
    ) -> Result<Loaded> {
        let options =
            self.settings.options(casting.property.as_ref().map_or(Ok(Wanted::Nothing), Properties::wanted)?)?;
        let probe = probe.map(|text| given_text("<expression>", text)).transpose()?;
        let load = if casting.is_controlled { load } else { load_any };
        load(
            vec![input],
            &Options { is_for_synthesis: casting.is_controlled || casting.is_arena, probe, ..options },
            budget,
        )
    }
}

/// Loads the model again, with an expression as its probe.
pub(super) type Probed<'a> = &'a (dyn Fn(&str) -> Result<Model> + Sync);

fn drive(stage: &Stage<'_>, driver: Driver<'_>, seed: u32, probed: Probed<'_>, outcome: &mut Simulation) -> Result<()> {
    let system = stage.system;
    match driver {
        Driver::Trace(recorded) => replay(system, &recorded).map(|found| outcome.note_replay(found)),
        Driver::User(console, terminal) => {
            let mut run = Run::new(system.variables.clone());
            let ended = Prompt::new(stage, &mut run, Rng::with_seed(seed.into()), probed, console).converse(terminal);
            outcome.note_run(run.into_table(system.model));
            ended
        }
        Driver::Chance { steps } => {
            let run = Run::new(system.variables.clone());
            wander(system.model, run, steps, seed, &|run, rng| run.any_step(system, rng), outcome, system.budget())
        }
    }
}

fn drive_unbounded(
    walker: &mut Walker<'_>,
    driver: Driver<'_>,
    seed: u32,
    outcome: &mut Simulation,
    budget: &Budget,
) -> Result<()> {
    match driver {
        Driver::Trace(recorded) => walker.replay(&recorded).map(|found| outcome.note_replay(found)),
        Driver::User(..) => {
            budget.warn(
                Code::NoPrompt,
                format!("{} is unbounded, so it has no prompt, and is run at random", walker.ground.model().name),
            );
            drive_unbounded(walker, Driver::Chance { steps: USUAL_STEPS }, seed, outcome, budget)
        }
        Driver::Chance { steps } => {
            let ended =
                walker.wander(steps, &Room::new(walker.ground.model(), budget), &mut Rng::with_seed(seed.into()));
            (outcome.seed, outcome.deadlock) = (Some(seed), ended.as_ref().ok().copied());
            outcome.note_run(walker.table());
            ended.map(drop)
        }
    }
}

impl Simulation {
    fn note_replay(&mut self, Replay { run, mismatch }: Replay) {
        (self.trace, self.valid, self.mismatch) =
            (run, Some(mismatch.is_none()), mismatch.map(|cause| cause.to_string()));
    }

    fn note_run(&mut self, run: Option<TraceTable>) {
        let ending = (self.deadlock == Some(true)).then(|| "This state has no step.".into());
        self.trace = run.map(|run| TraceTable { ending, ..run });
    }
}

/// Picks a step at random with which a run can go on.
type AnyStep<'a> = &'a dyn Fn(&Run, &mut Rng) -> Result<Option<(Label, State)>>;

/// A random run of up to so many `steps`. The outcome gets as much of it as a limit leaves.
fn wander(
    model: &Model,
    mut run: Run,
    steps: usize,
    seed: u32,
    any_step: AnyStep<'_>,
    outcome: &mut Simulation,
    budget: &Budget,
) -> Result<()> {
    let (mut rng, room) = (Rng::with_seed(seed.into()), Room::new(model, budget));
    let mut ends_in_deadlock = || -> Result<bool> {
        while let Some(step) = any_step(&run, &mut rng)? {
            if run.length() > steps {
                return Ok(false);
            }
            room.check(run.length())?;
            run.take(step);
        }
        Ok(run.length() > 0)
    };
    let ended = ends_in_deadlock();
    (outcome.seed, outcome.deadlock) = (Some(seed), ended.as_ref().ok().copied());
    outcome.note_run(run.into_table(model));
    ended.map(drop)
}
