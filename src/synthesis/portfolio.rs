//! The portfolio for the safety game of a circuit: several methods, variable orders and pre-images.
//!
//! No rule tells which configuration will suit a circuit, and their times can differ a hundredfold. They race only for
//! a verdict, so the output does not depend on the winner.

use std::sync::Arc;

use super::safety::{SafetyMethod, by_abstraction, by_frontier, by_iteration};
use super::{Outcome, Request, control};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::model::{GoalKind, Heuristic, Model};
use crate::portfolio::{Lane, Method, Share, Winner, race};
use crate::sat::merge_latches;
use crate::symbolic::PreImage::{self, Staged, Substituted};

pub fn suits(model: &Model, request: Request) -> bool {
    let is_safety = model.questions.control.as_ref().is_some_and(|control| {
        control.is_circuit
            && control.assumptions.is_empty()
            && control.goals.iter().all(|goal| goal.kind == GoalKind::Invariant)
    });
    is_safety && !request.explain && request.form.is_none()
}

pub struct Configuration {
    name: &'static str,
    method: SafetyMethod,
    pre_image: PreImage,
    /// The variable order, if not the model's own.
    heuristic: Option<Heuristic>,
    is_reversed: bool,
    share: Share,
    /// Changes the share once the method has run for a while.
    later: fn(&Lane<'_>),
}

/// The effort, about 5 ms, that the first configuration gets before abstraction starts. It solves a small game.
const HEAD_START: u64 = 1 << 16;
/// About 0.3 s. The other orders won only on games that take longer, and abstraction only on those that take less.
const SHORT_RUN: u64 = 1 << 22;

const FRONTIER: Configuration = Configuration {
    name: "frontier",
    method: by_frontier,
    pre_image: Substituted,
    heuristic: None,
    is_reversed: false,
    share: Share::FULL,
    later: |lane| lane.throttle(2 * SHORT_RUN, 4),
};

/// The shares come from simulating the portfolio with the effort that each configuration takes alone on 28 SYNTCOMP games.
pub const CONFIGURATIONS: [Configuration; 5] = [
    FRONTIER,
    Configuration {
        name: "abstraction",
        method: by_abstraction,
        share: Share::FULL.after(HEAD_START),
        later: |lane| lane.throttle(SHORT_RUN, 16),
        ..FRONTIER
    },
    Configuration {
        name: "frontier, reversed",
        is_reversed: true,
        share: Share::HALF.after(SHORT_RUN),
        later: |_| {},
        ..FRONTIER
    },
    Configuration {
        name: "frontier, declared order",
        heuristic: Some(Heuristic::Declared),
        share: Share::QUARTER.after(SHORT_RUN),
        later: |lane| lane.boost(SHORT_RUN, 4),
        ..FRONTIER
    },
    Configuration {
        name: "stages, reversed",
        method: by_iteration,
        pre_image: Staged,
        is_reversed: true,
        share: Share::QUARTER.after(SHORT_RUN),
        later: |lane| lane.throttle(2 * SHORT_RUN, 4),
        ..FRONTIER
    },
];

impl Configuration {
    pub fn solve(&self, model: &Model, budget: &Arc<Budget>) -> Result<Outcome> {
        let mut model = model.clone();
        model.hints.heuristic = self.heuristic.unwrap_or(model.hints.heuristic);
        model.hints.is_reversed = self.is_reversed;
        budget.record("method", self.name);
        let realizable = Some(control::decide(model, self.method, self.pre_image, budget)?);
        Ok(Outcome { realizable, ..Outcome::default() })
    }
}

impl Method<Model> for Configuration {
    type Answer = Outcome;

    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self, model: &Model) -> Option<Share> {
        (self.heuristic.is_none() || model.hints.order.is_none()).then_some(self.share)
    }

    fn run(&self, model: &Model, lane: &Lane<'_>) -> Result<Option<Outcome>> {
        (self.later)(lane);
        self.solve(model, &lane.budget).map(Some)
    }
}

pub fn solve(mut model: Model, budget: &Budget) -> Result<Outcome> {
    merge_latches(&mut model, budget)?;
    let methods = CONFIGURATIONS.each_ref().map(|configuration| configuration as &dyn Method<Model, Answer = Outcome>);
    Ok(race(&methods, &model, Winner::Fastest, budget)?.expect("no configuration withdraws"))
}
