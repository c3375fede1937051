//! The counts for `reach`, by whichever engine is quicker.

use std::slice;
use std::sync::{Arc, OnceLock};

use super::engine::{Engine, can_be_stored, refusal};
use super::explorer::Explorer;
use super::listing::list;
use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::model::Model;
use crate::portfolio::{Lane, Method, Share, Winner, race};
use crate::symbolic::{self, OrderChoice, Placement, StateCounts, with_encodings};

/// BDDs count most models within this effort, 5 ms, and then no search need start.
const HEAD_START: u64 = 1 << 16;

/// A search visits some 100,000 states within this effort, 0.4 s. After that its share falls.
const SMALL_MODEL: u64 = 1 << 23;

/// The numbers of states, transitions and deadlocks. A limit may leave the last two open.
pub fn count(model: &Model, engine: Engine, budget: &Arc<Budget>) -> Result<StateCounts> {
    if model.table().is_some() && engine != Engine::Explicit {
        return Ok(list(slice::from_ref(model), engine, budget)?.state_counts());
    }
    let question = Question { model, engine, partial: OnceLock::new() };
    // The engines find the model's warnings in different orders.
    let winner = if model.checks.warnings.is_empty() { Winner::Fastest } else { Winner::Repeatable };
    match race(&[&Symbolic(OrderChoice::First), &Symbolic(OrderChoice::Second), &Explicit], &question, winner, budget) {
        Err(error @ Error::Limit(_)) => question.partial.into_inner().ok_or(error),
        counts => Ok(counts?.expect("one method applies for each engine, and does not withdraw")),
    }
}

struct Question<'a> {
    model: &'a Model,
    engine: Engine,
    /// Counts that a limit has left incomplete.
    partial: OnceLock<StateCounts>,
}

struct Symbolic(OrderChoice);

impl Method<Question<'_>> for Symbolic {
    type Answer = StateCounts;

    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        self.0.share(question.model).filter(|_| question.engine != Engine::Explicit)
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<StateCounts>> {
        let Some(model) = self.0.apply(question.model, &lane.budget)? else { return Ok(None) };
        let counts = symbolic::count_states(&model, &lane.budget)?;
        let limit = counts.transitions.as_ref().and(counts.deadlocks.as_ref()).err();
        let Some(&limit) = limit.filter(|_| can_be_stored(&counts.states)) else { return Ok(Some(counts)) };
        _ = question.partial.set(counts);
        Err(limit.into())
    }
}

struct Explicit;

impl Method<Question<'_>> for Explicit {
    type Answer = StateCounts;

    fn name(&self) -> &'static str {
        "explicit"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        question.engine.search_share(slice::from_ref(question.model), 2).map(|share| share.after(HEAD_START))
    }

    fn run(&self, &Question { model, engine, .. }: &Question<'_>, lane: &Lane<'_>) -> Result<Option<StateCounts>> {
        lane.throttle(SMALL_MODEL, 2);
        let counts = with_encodings(slice::from_ref(model), Placement::Near, 0, &lane.budget, |encodings| {
            let mut explorer = Explorer::new(encodings[0])?;
            explorer.prune_runtime_checks()?;
            lane.budget.record("engine", Engine::Explicit);
            explorer.with_all_states(true, None, |space, [transitions, deadlocks]| {
                let states = space.store.len().into();
                Ok(Some(StateCounts { states, transitions: Ok(transitions.into()), deadlocks: Ok(deadlocks.into()) }))
            })
        });
        counts.map_err(|error| refusal(error, model, engine))
    }
}
