//! Controller synthesis: who wins, with what controller, or else why not.

mod arena;
mod closed_loop;
mod coalition;
mod conflict;
mod control;
mod guards;
mod memory;
mod objective;
mod play;
mod portfolio;
mod program;
mod safety;
mod solver;
mod strategy;
mod supervisory;
#[cfg(test)]
mod tests;
mod vacuity;

use std::sync::Arc;

use num_bigint::BigUint;

pub use self::closed_loop::closed_loop;
pub use self::conflict::Conflict;
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Result};
use crate::model::{Controller, Cover, Model, Trace};

/// The effort for a counterstrategy that only improves on an explanation: about 1 s. A judgement.
const GAME_EFFORT: u64 = 1 << 24;

/// The form in which a controller is to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Guards, or failing those a constraint.
    Relation,
    /// A constraint that is not simplified: the winning initial states, and the moves allowed in winning states.
    Exact,
    /// A program that leaves every allowed choice open.
    Program,
    /// The same, which also follows the state of the plant.
    ProgramWithAutomata,
    /// A program that leaves no choice, and is small.
    Functions,
}

/// What is wanted besides the verdict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// Whether to give guards if the goals are realizable, and a conflict and a counterstrategy if not.
    pub explain: bool,
    pub form: Option<Form>,
    /// Whether to count the states of the uncontrolled plant where the solver does not need them.
    pub counts_open_plant: bool,
}

/// The result of synthesis. It is filled in step by step, so that a limit loses nothing that was found before it.
#[derive(Default)]
pub struct Outcome {
    /// The model with the controller's memory. The other fields refer to its variables and expressions.
    pub model: Model,
    pub realizable: Option<bool>,
    /// The numbers of winning and of all states, among those that the plant can reach.
    pub states: Option<[BigUint; 2]>,
    pub closed_loop_states: Option<BigUint>,
    /// There is no controller, but a supervisor for the same goals would exist.
    pub has_supervisor: bool,
    pub controller: Option<Controller>,
    /// The initial states that are winning, if only some are.
    pub winning_starts: Option<Cover>,
    pub conflict: Option<Conflict>,
    /// The counterstrategy: how the environment defeats the goals of the conflict.
    pub play: Option<Trace>,
}

/// Solves the model's control problem, or if it has none, finds a strategy for its first property.
pub fn synthesize(model: Model, request: Request, budget: &Arc<Budget>, outcome: &mut Outcome) -> Result<()> {
    if portfolio::suits(&model, request) {
        portfolio::solve(model, budget).map(|solved| *outcome = solved)
    } else if supervisory::suits(&model) {
        supervisory::solve(&model, request, budget, outcome)?;
        add_counterstrategy(model, request, budget, outcome)
    } else if request.form == Some(Form::ProgramWithAutomata) {
        Err(Error::input(
            "code can run the automata only for a supervisor, or for `invariant` and `reachable` goals without events",
        ))
    } else if model.questions.control.is_some() {
        control::solve(model, request, budget, outcome)
    } else {
        coalition::solve(model, request, budget, outcome)
    }
}

/// Replaces the single losing run of a `control` block by the environment's whole strategy, if the game is small.
fn add_counterstrategy(model: Model, request: Request, budget: &Arc<Budget>, outcome: &mut Outcome) -> Result<()> {
    let is_game = model.questions.control.as_ref().is_some_and(|control| !control.is_supervisory);
    if !(is_game && request.explain && outcome.realizable == Some(false) && outcome.states.is_some()) {
        return Ok(());
    }
    let mut game = Outcome { has_supervisor: outcome.has_supervisor, ..Outcome::default() };
    match budget.repeatably(|| budget.bounded(GAME_EFFORT, || control::solve(model, request, budget, &mut game))) {
        Err(Error::Limit(limit)) if limit == Limit::Effort || limit.is_out_of_room() => Ok(()),
        result => result.map(|()| *outcome = game),
    }
}
