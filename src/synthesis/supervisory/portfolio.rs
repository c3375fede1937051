//! The portfolio of supervisory control: one solver, on two extents and with several variable orders.

use std::slice;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::fixpoint::Extent;
use super::parts::Condition;
use super::{Problem, conditions};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::model::{Heuristic, Model};
use crate::portfolio::{Lane, Method, Share, Winner, race};
use crate::symbolic::{Placement, explore, with_systems};
use crate::synthesis::{Outcome, Request};

struct Question<'a> {
    model: &'a Model,
    conditions: Vec<Condition>,
    request: Request,
    realizable: OnceLock<bool>,
    outcome: Mutex<&'a mut Outcome>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Computed,
    Declared,
    /// The declared one, from its end.
    Reversed,
}

pub struct Configuration {
    name: &'static str,
    /// The fixpoint is confined to the states that are reachable without a violation.
    looks_ahead: bool,
    order: Order,
    share: Share,
}

/// The first configuration solves most plants within this effort, about 30 ms.
const HEAD_START: u64 = 1 << 19;

pub const CONFIGURATIONS: [Configuration; 4] = [
    Configuration { name: "forward first", looks_ahead: true, order: Order::Computed, share: Share::FULL },
    Configuration {
        name: "backward",
        looks_ahead: false,
        order: Order::Computed,
        share: Share::HALF.after(HEAD_START),
    },
    Configuration {
        name: "declared order",
        looks_ahead: true,
        order: Order::Declared,
        share: Share::HALF.after(HEAD_START),
    },
    Configuration {
        name: "reversed order",
        looks_ahead: true,
        order: Order::Reversed,
        share: Share::HALF.after(HEAD_START),
    },
];

impl Method<Question<'_>> for Configuration {
    type Answer = ();

    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        (self.order == Order::Computed || question.model.hints.order.is_none()).then_some(self.share)
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<()>> {
        let ordered = (self.order != Order::Computed).then(|| {
            let mut model = question.model.clone();
            (model.hints.heuristic, model.hints.is_reversed) = (Heuristic::Declared, self.order == Order::Reversed);
            model
        });
        let models = slice::from_ref(ordered.as_ref().unwrap_or(question.model));
        with_systems(models, Placement::Near, &lane.budget, |systems| {
            if !systems[0].error_states.is_empty() || !models[0].checks.warnings.is_empty() {
                explore(systems)?;
            }
            let extent = if self.looks_ahead { Extent::SafelyReachable } else { Extent::Valuations };
            let mut problem = Problem::solve(&systems[0], &question.conditions, extent)?;
            // The verdict stands if a limit ends the search for the closed loop.
            let is_realizable = problem.is_realizable()?;
            _ = question.realizable.set(is_realizable);
            if is_realizable {
                problem.find_closed_loops()?;
            }
            let concluded = lane.settle(0, || {
                lane.cancel_rivals();
                lane.run.record("method", self.name);
                let mut outcome = question.outcome.lock().unwrap_or_else(PoisonError::into_inner);
                problem.conclude(&question.conditions, question.request, &mut outcome)
            })?;
            Ok(concluded.transpose()?)
        })
    }
}

/// The model must be one that [`super::suits`].
pub fn solve(model: &Model, request: Request, budget: &Arc<Budget>, outcome: &mut Outcome) -> Result<()> {
    solve_by(&CONFIGURATIONS, model, request, budget, outcome)
}

pub fn solve_by(
    configurations: &[Configuration],
    model: &Model,
    request: Request,
    budget: &Arc<Budget>,
    outcome: &mut Outcome,
) -> Result<()> {
    let mut model = model.clone();
    let conditions = conditions(&mut model);
    outcome.model = model.clone();
    let question =
        Question { model: &model, conditions, request, realizable: OnceLock::new(), outcome: Mutex::new(outcome) };
    let methods = Vec::from_iter(configurations.iter().map(|own| own as &dyn Method<_, Answer = ()>));
    let result = race(&methods, &question, Winner::Repeatable, budget);
    outcome.realizable = question.realizable.into_inner();
    result.map(drop)
}
