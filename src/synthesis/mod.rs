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
mod solver;
mod strategy;
#[cfg(test)]
mod tests;
mod vacuity;

use std::sync::Arc;

use num_bigint::BigUint;

pub use self::closed_loop::closed_loop;
pub use self::conflict::Conflict;
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::model::{Controller, Cover, Model, Trace};
use crate::symbolic::PreImage;

/// The form in which a controller is to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Guards, or failing those a constraint.
    Relation,
    /// A constraint that is not simplified: the winning initial states, and the moves allowed in winning states.
    Exact,
    /// A program that leaves every allowed choice open.
    Program,
    /// A program that leaves no choice, and is small.
    Functions,
}

/// What is wanted besides the verdict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// Whether to give guards if the goals are realizable, and a conflict and a counterstrategy if not.
    pub explain: bool,
    pub form: Option<Form>,
}

/// The result of synthesis. It is filled in step by step, so that a limit loses nothing that was found before it.
#[derive(Default)]
pub struct Outcome {
    /// The model with the controller's memory. The other fields refer to its variables and expressions.
    pub model: Model,
    pub realizable: Option<bool>,
    /// The numbers of winning and of all states, among those that the plant can reach.
    pub states: Option<[BigUint; 2]>,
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
        portfolio::solve(&model, budget).map(|solved| *outcome = solved)
    } else if model.questions.control.is_some() {
        control::solve(model, request, PreImage::default(), budget, outcome)
    } else {
        coalition::solve(model, request, budget, outcome)
    }
}
