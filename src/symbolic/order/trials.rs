//! Short trials of reachability, which choose among the candidate orders.
//!
//! Among orders with a similar estimate, the one that finds more states for the same effort usually finishes first.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::slice;
use std::sync::Arc;

use num_bigint::BigUint;

use super::candidates::Candidates;
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Result};
use crate::model::{Model, VarId};
use crate::portfolio::Share;
use crate::symbolic::{Placement, with_systems};

/// For each round, how many orders take part, and the effort that each gets. Judgements: on the public Petri nets
/// the first round's effort mostly tells the better direction of an order, and both rounds take about 0.3 s.
const ROUNDS: [(usize, u64); 2] = [(8, 1 << 17), (2, 1 << 19)];

/// About what the explicit engine takes for a state. An order that does worse leaves the core to that engine.
const EFFORT_PER_STATE: u64 = 128;

/// An order loses if encoding the model takes this many times the effort of a trial, or of a plain encoding.
const ENCODING_FACTOR: u64 = 16;

/// The default order does most models within this effort, about 15 ms.
const HEAD_START: u64 = 1 << 18;

/// The variable order of a symbolic method. A portfolio lists the method once with each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OrderChoice {
    /// The best by the static measure.
    First,
    /// The best of the others in trials.
    Second,
}

impl OrderChoice {
    pub fn name(self) -> &'static str {
        match self {
            OrderChoice::First => "symbolic",
            OrderChoice::Second => "symbolic, second order",
        }
    }

    /// A second order is tried only if none is given, and the states are found by saturation.
    pub fn share(self, model: &Model) -> Option<Share> {
        let has_choice = model.hints.order.is_none() && model.steps.len() > 1;
        match self {
            OrderChoice::First => Some(Share::FULL),
            OrderChoice::Second => has_choice.then_some(Share::HALF.after(HEAD_START)),
        }
    }

    /// The model with this order. `None` if no second one promises anything.
    pub fn apply<'a>(self, model: &'a Model, budget: &Arc<Budget>) -> Result<Option<Cow<'a, Model>>> {
        Ok(match self {
            OrderChoice::First => Some(Cow::Borrowed(model)),
            OrderChoice::Second => with_second_order(model, budget)?.map(Cow::Owned),
        })
    }
}

fn with_second_order(model: &Model, budget: &Arc<Budget>) -> Result<Option<Model>> {
    let (mut orders, mut model) = (Candidates::new(model, budget)?.alternatives()?, model.clone());
    let mut is_promising = false;
    for (count, effort) in ROUNDS {
        let mut results = Vec::new();
        for order in orders.into_iter().take(count) {
            model.hints.order = Some(order);
            let Some(found) = trial(&model, budget.tuned(effort), budget)? else { return Ok(Some(model)) };
            results.extend(model.hints.order.take().map(|order| (found, order)));
        }
        results.sort_by_cached_key(|(found, _)| Reverse(found.clone()));
        is_promising =
            results.first().is_some_and(|(found, _)| *found > (budget.tuned(effort) / EFFORT_PER_STATE).into());
        orders = results.into_iter().map(|(_, order)| order).collect::<Vec<Vec<VarId>>>();
    }
    model.hints.order = orders.into_iter().next().filter(|_| is_promising);
    Ok(model.hints.order.is_some().then_some(model))
}

/// The number of states that are found with `effort`. `None` if that is all.
fn trial(model: &Model, effort: u64, budget: &Arc<Budget>) -> Result<Option<BigUint>> {
    let limit = ENCODING_FACTOR * effort.max(model.exprs.count() as u64 * 16);
    let result = budget.repeatably(|| {
        budget.bounded(limit, || {
            with_systems(slice::from_ref(model), Placement::Near, budget, |systems| {
                let system = &systems[0];
                let is_complete = budget.attempt(effort, || system.reachable())?.is_some();
                Ok((!is_complete).then(|| budget.unbounded(|| system.count(&system.reached()))).transpose()?)
            })
        })
    });
    match result {
        Err(Error::Limit(Limit::Effort)) if !budget.is_exhausted() => Ok(Some(BigUint::ZERO)),
        result => result,
    }
}
