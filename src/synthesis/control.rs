//! Solves a control problem: the verdict, and then a controller or the reason why there is none.

use std::slice;
use std::sync::Arc;

use super::arena::Arena;
use super::guards::LEAST_EFFORT;
use super::memory::MemoryVariables;
use super::objective::{Goals, Objective};
use super::safety::SafetyMethod;
use super::solver::{Purpose, Solution, Solver};
use super::strategy::Strategy;
use super::{Form, Outcome, Request, conflict, play, vacuity};
use crate::budget::{Budget, Limited, Phase};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::model::{Cone, Control, Controller, GoalKind, Model, VacuousRealizability, VarId};
use crate::symbolic::{Encoding, Game, Placement, PreImage, System, explore, with_encodings};

/// If no controller is built, the vacuity check gets this effort, or 1/`WARNING_SHARE` of the game's if that is more.
/// Both are judgements: a mere warning should add little to the time of a verdict.
const WARNING_EFFORT: u64 = 1 << 18;
const WARNING_SHARE: u64 = 16;

pub fn solve(mut model: Model, request: Request, budget: &Arc<Budget>, outcome: &mut Outcome) -> Result<()> {
    let sensors: Vec<VarId> = model.state_variables().collect();
    let is_circuit = model.questions.control.as_ref().is_some_and(|control| control.is_circuit);
    let wants_controller = request.explain || request.form.is_some() || !is_circuit;
    let variables = MemoryVariables::add(&mut model, wants_controller);
    if wants_controller {
        outcome.model = model.clone();
    }
    let control = model.questions.control.as_ref().expect("it is a control problem");
    let placement = if control.actions.is_empty() { Placement::Near } else { Placement::ActionFirst };
    with_encodings(slice::from_ref(&model), placement, 0, budget, |encodings| {
        let encoding = encodings[0];
        let system = if control.is_circuit { None } else { Some(System::new(encoding, &Cone::whole(&model))?) };
        explore(system.as_slice())?;
        budget.enter(Phase::Encoding, "encoding the game");
        let arena = arena(encoding, system.as_ref(), control, &variables, PreImage::default())?;
        arena.warn_if_no_initial_state();
        let goals = Goals::new(&arena, control, &variables.conditions)?;
        Ok(Problem { arena: &arena, goals: &goals, variables: &variables, sensors, request, outcome }.solve(system)?)
    })
}

/// Whether the safety game of a circuit is won, by one of the methods of [`super::safety`].
pub fn decide(mut model: Model, method: SafetyMethod, pre_image: PreImage, budget: &Arc<Budget>) -> Result<bool> {
    let variables = MemoryVariables::add(&mut model, false);
    let control = model.questions.control.as_ref().expect("it is a control problem");
    with_encodings(slice::from_ref(&model), Placement::Near, 0, budget, |encodings| {
        budget.enter(Phase::Encoding, "encoding the game");
        let arena = arena(encodings[0], None, control, &variables, pre_image)?;
        arena.warn_if_no_initial_state();
        let goals = Goals::new(&arena, control, &variables.conditions)?;
        let objective = goals.objective(&arena, &goals.all(), &[])?;
        Ok(arena.starts_in(&method(&arena, &objective)?)?)
    })
}

fn arena<'a>(
    encoding: Encoding<'a>,
    system: Option<&System<'a>>,
    control: &Control,
    variables: &MemoryVariables,
    pre_image: PreImage,
) -> Limited<Arena<'a>> {
    let model = encoding.model;
    let mut arena = match system {
        Some(system) => {
            let universe = system.reachable()?.exists(&encoding.cube(&control.memory)?)?;
            Arena::new(encoding, Game::of_controller(system, control, &universe)?, universe, system.initial.clone())
        }
        None => {
            let game =
                Game::of_circuit(encoding, &model.circuit().expect("the reader made a circuit"), control, pre_image)?;
            let plant: Vec<VarId> = model.state_variables().filter(|var| !control.memory.contains(var)).collect();
            let universe = encoding.valid_values(&plant)?;
            let initial = encoding.initial(&Cone::whole(model))?.and(&universe)?;
            Arena::new(encoding, game, universe, initial)
        }
    };
    for memory in &variables.met {
        arena.met.extend(encoding.assignment(memory.var, memory.next)?);
    }
    match &control.start {
        Some(start) => arena.starting(start, &control.memory),
        None => Ok(arena),
    }
}

struct Problem<'a, 'o> {
    arena: &'a Arena<'a>,
    goals: &'a Goals<'a>,
    variables: &'a MemoryVariables,
    /// The plant's state variables.
    sensors: Vec<VarId>,
    request: Request,
    outcome: &'o mut Outcome,
}

impl<'a> Problem<'a, '_> {
    fn solve(mut self, mut system: Option<System<'a>>) -> Limited<()> {
        let (arena, goals, request) = (self.arena, self.goals, self.request);
        // The states of the closed loop are counted wherever the plant's are.
        let wants_controller = request.explain || request.form.is_some() || system.is_some();
        let purpose = if wants_controller { Purpose::Controller } else { Purpose::Verdict };
        let objective = goals.objective(arena, &goals.all(), &[])?;
        let solver = Solver::new(arena, &objective, purpose);
        arena.encoding.budget().enter(Phase::Solving, "solving the game");
        let solution = solver.solve()?;
        let realizable = *self.outcome.realizable.insert(arena.starts_in(&solution.region)?);
        if let Some(system) = &system {
            let states = system.reachable()?;
            self.outcome.states = Some([system.count(&states.and(&solution.region)?)?, system.count(&states)?]);
        } else if request.explain || (realizable && request.form == Some(Form::Relation)) {
            system = Some(System::new(arena.encoding, &Cone::whole(arena.encoding.model))?);
        }
        match (realizable, purpose, &system) {
            (true, Purpose::Controller, _) => self.build(&solver, solution, system.as_ref()),
            (true, ..) => self.warn_if_vacuous(&objective, &solution.region),
            (false, _, Some(system)) if request.explain => self.explain(system, &solution.region),
            (false, ..) => Ok(()),
        }
    }

    fn warn_if_vacuous(&self, objective: &Objective, region: &Bdd) -> Limited<()> {
        let kernel = region.kernel();
        let search = || vacuity::is_vacuous(self.arena, self.goals, objective, region);
        if vacuity::has_assumptions(self.arena, self.goals)
            && kernel.budget().attempt(WARNING_EFFORT.max(kernel.work() / WARNING_SHARE), search)? == Some(true)
        {
            self.warn(VacuousRealizability::AssumptionsAndGoals);
        }
        Ok(())
    }

    fn warn(&self, cause: VacuousRealizability) {
        self.arena.encoding.budget().note(cause.warning());
    }

    fn build(&mut self, solver: &Solver<'_>, solution: Solution, system: Option<&System<'_>>) -> Limited<()> {
        let (arena, goals, control) = (self.arena, self.goals, self.goals.control);
        arena.encoding.budget().enter(Phase::Solving, "building the controller");
        let mut strategy = Strategy::new(solver, &solution, self.variables, &mut self.outcome.model)?;
        drop(solution);
        let mut possible = goals.colours(&goals.all(), GoalKind::Reachable)?;
        let mut is_most_permissive =
            control.goals.iter().all(|goal| matches!(goal.kind, GoalKind::Invariant | GoalKind::Reachable));
        let satisfiable =
            vacuity::has_assumptions(arena, goals).then(|| vacuity::satisfiable_states(arena, goals)).transpose()?;
        let obstructs = |strategy: &Strategy| {
            satisfiable
                .as_ref()
                .map_or(Ok(false), |satisfiable| vacuity::obstructs(arena, goals, strategy, satisfiable))
        };
        let mut is_vacuous =
            satisfiable.as_ref().map_or(Ok(false), |satisfiable| arena.starts_in(satisfiable).map(|starts| !starts))?;
        if is_vacuous {
            self.warn(VacuousRealizability::Assumptions);
        } else if obstructs(&strategy)? {
            // Another winning controller may still keep the assumptions satisfiable.
            let more = if goals.assumed.is_empty() {
                vec![arena.encoding.kernel.constant(true)]
            } else {
                goals.assumed.clone()
            };
            match self.strategy_keeping_reachable(&more)?.filter(|_| !is_most_permissive) {
                Some(cooperative) => (strategy, possible) = (cooperative, [possible, more].concat()),
                None if is_most_permissive
                    && !vacuity::is_vacuous(arena, goals, solver.objective, &strategy.region)? => {}
                None => {
                    is_vacuous = true;
                    self.warn(VacuousRealizability::ControllerObstructs);
                }
            }
        }
        is_most_permissive &= strategy.memory.is_empty();
        if let Some(system) = system.filter(|_| !strategy.memory.is_empty())
            && let Some(memoryless) = strategy.without_memory(arena, system, solver.objective, &possible)?
            && (is_vacuous || !obstructs(&memoryless)?)
        {
            strategy = memoryless;
        }
        if let Some(system) = system.filter(|_| !control.is_circuit) {
            let memory = strategy.memory.iter().map(|memory| memory.var);
            let bits = system.bits(&Vec::from_iter(self.sensors.iter().copied().chain(memory))).len();
            let count = || strategy.reachable(arena, system, &arena.initial.and(&strategy.region)?)?.count(bits);
            self.outcome.closed_loop_states = system.budget().attempt(LEAST_EFFORT.max(system.kernel.work()), count)?;
        }
        let events = &arena.encoding.model.events;
        let mut controller = Controller {
            inputs: events.iter().copied().filter(|event| !control.events.contains(event)).collect(),
            outputs: control.events.clone(),
            sensors: self.sensors.clone(),
            is_most_permissive,
            ..Controller::default()
        };
        strategy.export(arena, system, self.request, &mut self.outcome.model, &mut controller)?;
        self.outcome.controller = Some(controller);
        Ok(())
    }

    fn strategy_keeping_reachable(&mut self, colours: &[Bdd]) -> Limited<Option<Strategy>> {
        let objective = self.goals.objective(self.arena, &self.goals.all(), colours)?;
        let solver = Solver::new(self.arena, &objective, Purpose::Controller);
        let solution = solver.solve()?;
        let is_winning = self.arena.starts_in(&solution.region)?;
        is_winning.then(|| Strategy::new(&solver, &solution, self.variables, &mut self.outcome.model)).transpose()
    }

    fn explain(&mut self, system: &System<'_>, region: &Bdd) -> Limited<()> {
        let (arena, memory) = (self.arena, self.arena.encoding.cube(&self.goals.control.memory)?);
        system.budget().enter(Phase::Explaining, "looking for the reason (--no-trace skips this)");
        let starts = arena.initial.and_exists(region, &memory)?;
        if !starts.is_false() && self.goals.control.start.is_none() {
            self.outcome.winning_starts =
                Some(system.cover(&self.sensors, &starts, &arena.initial.exists(&memory)?)?);
        }
        let conflict = self.outcome.conflict.insert(conflict::find(arena, self.goals)?);
        self.outcome.play = play::find(arena, system, self.goals, &conflict.goals, &self.sensors)?;
        Ok(())
    }
}
