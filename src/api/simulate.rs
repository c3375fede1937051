//! The `simulate` command: a random run, an interactive run, or the replay of a trace.

use std::slice;
use std::sync::Arc;

use fastrand::Rng;

use super::input::{Input, Properties, given_text};
use super::loading::{load, load_any};
use super::verifier::{ApiResult, Verifier};
use crate::budget::Budget;
use crate::diagnostic::{Code, Ending, Result, TraceTable};
use crate::folding::with_ground;
use crate::formats::{Loaded, Options, PropertySelection};
use crate::model::{Label, Model, State};
use crate::outcome::Simulation;
use crate::stepping::{
    GroundSimulator, MemoryReservation, Replay, Run, SimulatedSystem, replay, with_simulated_system, with_successors,
};

/// The default for `--steps`. A judgement: the run fits on one screen.
pub const DEFAULT_STEPS: usize = 20;

/// What chooses the steps of a simulation.
pub enum Driver<'a> {
    Random { steps: usize },
    Replay(Box<TraceTable>),
    Interactive(&'a mut dyn StepChooser),
}

/// Lets a user choose the steps of a run. The prompt implements it.
pub trait StepChooser: Send {
    fn choose_steps(
        &mut self,
        simulated: &SimulatedSystem<'_>,
        run: &mut Run,
        rng: Rng,
        load_probe: ProbeLoader<'_>,
    ) -> Result<()>;
}

/// Which system of a file is simulated or drawn.
#[derive(Clone, Default)]
pub struct SimulationOptions {
    /// Take the closed loop under a controller for the goals, or else under a strategy for `property`.
    pub is_controlled: bool,
    pub property: Option<Properties>,
    /// Keep the steps that violate a guarantee of Slugs, since a losing play may end with one.
    pub is_arena: bool,
    /// Wide arguments of actions may stay symbolic, since nobody is shown a list of the actions.
    pub has_symbolic_arguments: bool,
}

impl Verifier {
    pub(crate) fn simulate(
        &self,
        input: Input,
        simulation_options: &SimulationOptions,
        driver: Driver<'_>,
        seed: u32,
    ) -> ApiResult<Simulation> {
        self.ask(Simulation::default(), |outcome, budget| {
            // The prompt loads the model again for each expression, and a replay needs to know the format.
            let input = if matches!(driver, Driver::Random { .. }) { input } else { input.preloaded()? };
            let is_play = matches!(&driver, Driver::Replay(recorded) if recorded.ending.is_some());
            let has_symbolic_arguments = matches!(driver, Driver::Random { .. } | Driver::Replay(_));
            let is_arena = is_play && input.is_slugs();
            let simulation_options =
                &SimulationOptions { is_arena, has_symbolic_arguments, ..simulation_options.clone() };
            let Loaded { mut models, tau, .. } =
                self.load_for_simulation(input.clone(), simulation_options, None, budget)?;
            let model = models.remove(0);
            outcome.tau = tau;
            if self.settings.uses_folding(slice::from_ref(&model))? {
                return with_ground(&model, self.settings.folding(), budget, |ground| {
                    drive_unbounded(&mut GroundSimulator { ground, run: None }, driver, seed, outcome, budget)
                });
            }
            if let (&Driver::Random { steps }, false) = (&driver, simulation_options.is_controlled) {
                return with_successors(&model, self.settings.engine, budget, |successors| {
                    let run = Run::new(model.state_variables().collect());
                    random_run(&model, run, steps, seed, &|run, rng| successors.any_step(run, rng), outcome, budget)
                });
            }
            let load_probe = |text: &str| {
                Ok(self.load_for_simulation(input.clone(), simulation_options, Some(text), budget)?.models.remove(0))
            };
            let stepped = with_simulated_system(model, simulation_options.is_controlled, budget, |simulated| {
                drive(simulated, driver, seed, &load_probe, outcome)
            })?;
            outcome.realizable = simulation_options.is_controlled.then_some(stepped.is_some());
            Ok(())
        })
    }

    /// Loads a model, with the expression `probe` if one is given. A model that is to be controlled must be finite.
    pub(super) fn load_for_simulation(
        &self,
        input: Input,
        simulation_options: &SimulationOptions,
        probe: Option<&str>,
        budget: &Arc<Budget>,
    ) -> Result<Loaded> {
        let wanted =
            simulation_options.property.as_ref().map_or(Ok(PropertySelection::Nothing), Properties::selection)?;
        let is_for_synthesis = simulation_options.is_controlled || simulation_options.is_arena;
        let options = match simulation_options.has_symbolic_arguments && !is_for_synthesis {
            true => self.settings.symbolic_options(wanted)?,
            false => self.settings.options(wanted)?,
        };
        let probe = probe.map(|text| given_text("<expression>", text)).transpose()?;
        let load = if simulation_options.is_controlled { load } else { load_any };
        load(vec![input], &Options { is_for_synthesis, probe, omits_state_loops: true, ..options }, budget)
    }
}

/// Loads the model again, with an expression as its probe.
pub type ProbeLoader<'a> = &'a (dyn Fn(&str) -> Result<Model> + Sync);

fn drive(
    simulated: &SimulatedSystem<'_>,
    driver: Driver<'_>,
    seed: u32,
    load_probe: ProbeLoader<'_>,
    outcome: &mut Simulation,
) -> Result<()> {
    let system = simulated.system;
    match driver {
        Driver::Replay(recorded) => replay(system, &recorded).map(|found| outcome.record_replay(found)),
        Driver::Interactive(chooser) => {
            let mut run = Run::new(system.variables.clone());
            let ended = chooser.choose_steps(simulated, &mut run, Rng::with_seed(seed.into()), load_probe);
            outcome.record_run(run.into_table(system.model));
            ended
        }
        Driver::Random { steps } => {
            let run = Run::new(system.variables.clone());
            random_run(system.model, run, steps, seed, &|run, rng| run.any_step(system, rng), outcome, system.budget())
        }
    }
}

fn drive_unbounded(
    simulator: &mut GroundSimulator<'_>,
    driver: Driver<'_>,
    seed: u32,
    outcome: &mut Simulation,
    budget: &Budget,
) -> Result<()> {
    match driver {
        Driver::Replay(recorded) => simulator.replay(&recorded).map(|found| outcome.record_replay(found)),
        Driver::Interactive(..) => {
            budget.warn(
                Code::NoPrompt,
                format!("{} is unbounded, so it has no prompt, and is run at random", simulator.ground.model().name),
            );
            drive_unbounded(simulator, Driver::Random { steps: DEFAULT_STEPS }, seed, outcome, budget)
        }
        Driver::Random { steps } => {
            let ended = simulator.random_walk(
                steps,
                &MemoryReservation::new(simulator.ground.model(), budget),
                &mut Rng::with_seed(seed.into()),
            );
            (outcome.seed, outcome.deadlock) = (Some(seed), ended.as_ref().ok().copied());
            outcome.record_run(simulator.table());
            ended.map(drop)
        }
    }
}

impl Simulation {
    fn record_replay(&mut self, Replay { run, mismatch }: Replay) {
        (self.trace, self.valid, self.mismatch) =
            (run, Some(mismatch.is_none()), mismatch.map(|cause| cause.to_string()));
    }

    fn record_run(&mut self, run: Option<TraceTable>) {
        let ending = (self.deadlock == Some(true)).then(|| Ending::Deadlock.to_string());
        self.trace = run.map(|run| TraceTable { ending, ..run });
    }
}

/// Picks a random step that extends a run, if there is one.
type AnyStep<'a> = &'a dyn Fn(&Run, &mut Rng) -> Result<Option<(Label, State)>>;

/// Extends `run` at random to at most `steps` steps. If a limit is reached, the outcome keeps the prefix so far.
fn random_run(
    model: &Model,
    mut run: Run,
    steps: usize,
    seed: u32,
    any_step: AnyStep<'_>,
    outcome: &mut Simulation,
    budget: &Budget,
) -> Result<()> {
    let (mut rng, reservation) = (Rng::with_seed(seed.into()), MemoryReservation::new(model, budget));
    let mut ends_in_deadlock = || -> Result<bool> {
        while let Some(step) = any_step(&run, &mut rng)? {
            if run.length() > steps {
                return Ok(false);
            }
            reservation.check(run.length())?;
            run.take(step);
        }
        Ok(run.length() > 0)
    };
    let ended = ends_in_deadlock();
    (outcome.seed, outcome.deadlock) = (Some(seed), ended.as_ref().ok().copied());
    outcome.record_run(run.into_table(model));
    ended.map(drop)
}
