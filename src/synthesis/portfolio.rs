//! The portfolio for the safety game of a circuit: one solver, with several variable orders and pre-images.
//!
//! No rule tells which configuration will suit a circuit, and their times can differ a hundredfold. They race only for
//! a verdict, so the output does not depend on the winner.

use std::sync::Arc;

use super::{Outcome, Request, control};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::model::{GoalKind, Model};
use crate::portfolio::{Lane, Method, Share, Winner, race};
use crate::symbolic::PreImage::{self, Staged, Substituted};

pub fn suits(model: &Model, request: Request) -> bool {
    let is_safety = model.questions.control.as_ref().is_some_and(|control| {
        control.is_circuit
            && control.assumptions.is_empty()
            && control.goals.iter().all(|goal| goal.kind == GoalKind::Invariant)
    });
    is_safety && !request.explain && request.form.is_none()
}

/// The initial variable order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// The circuit's order, with each latch that copies an input beside that input.
    Tied,
    Untied,
    Reversed,
}

pub struct Configuration {
    name: &'static str,
    order: Order,
    pre_image: PreImage,
    share: Share,
}

/// The effort, about 5 ms, that the first configuration gets before the others start. A judgement: it solves a small
/// game in that time.
const HEAD_START: u64 = 1 << 16;
/// The other orders start after 50 ms. They won only on games that take longer.
const LATE_START: u64 = 1 << 20;

/// The shares were chosen from the time that each takes alone on 15 SYNTCOMP games. On two cores, the first has one to
/// itself.
pub const CONFIGURATIONS: [Configuration; 4] = [
    Configuration { name: "substitution", order: Order::Tied, pre_image: Substituted, share: Share::FULL },
    Configuration {
        name: "stages, reversed",
        order: Order::Reversed,
        pre_image: Staged,
        share: Share::HALF.after(HEAD_START),
    },
    Configuration {
        name: "substitution, untied",
        order: Order::Untied,
        pre_image: Substituted,
        share: Share::one_in(8).after(LATE_START),
    },
    Configuration {
        name: "substitution, reversed",
        order: Order::Reversed,
        pre_image: Substituted,
        share: Share::HALF.after(LATE_START),
    },
];

impl Configuration {
    pub fn solve(&self, model: &Model, budget: &Arc<Budget>) -> Result<Outcome> {
        let (mut model, mut outcome) = (model.clone(), Outcome::default());
        match self.order {
            Order::Tied => {}
            Order::Untied => model.hints.copies.clear(),
            Order::Reversed => model.hints.order.iter_mut().for_each(|order| order.reverse()),
        }
        budget.record("method", self.name);
        control::solve(model, Request::default(), self.pre_image, budget, &mut outcome).map(|()| outcome)
    }
}

impl Method<Model> for Configuration {
    type Answer = Outcome;

    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self, model: &Model) -> Option<Share> {
        (self.order != Order::Untied || !model.hints.copies.is_empty()).then_some(self.share)
    }

    fn run(&self, model: &Model, lane: &Lane<'_>) -> Result<Option<Outcome>> {
        self.solve(model, &lane.budget).map(Some)
    }
}

pub fn solve(model: &Model, budget: &Budget) -> Result<Outcome> {
    let methods = CONFIGURATIONS.each_ref().map(|configuration| configuration as &dyn Method<Model, Answer = Outcome>);
    Ok(race(&methods, model, Winner::Fastest, budget)?.expect("no configuration withdraws"))
}
