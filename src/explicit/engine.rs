//! Which engine answers, and what the explicit one can be asked without properties.

use std::fmt;
use std::sync::Arc;

use clap::ValueEnum;

use super::explorer::Explorer;
use super::lts::Lts;
use super::steps::{TOO_MANY_VALUES, TOO_WIDE};
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Result};
use crate::model::{Extent, JointAlphabet, Model};
use crate::symbolic::{Census, Placement, with_encodings};

/// Unless it was asked for, the explicit engine leaves a listing to the diagrams after this much work.
const LISTING_EFFORT: u64 = 1 << 26;

/// How the states of a system are explored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// The symbolic engine, with short explicit searches before and beside it
    #[default]
    Auto,
    /// Sets of states, as decision diagrams
    Symbolic,
    /// State by state, on the fly
    Explicit,
    /// Constrained patterns modulo a theory, as for every unbounded system
    Folding,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("none is skipped").get_name())
    }
}

/// Whether the explicit engine is worth trying unasked. A model that is a BDD already needs no search.
pub fn suits(model: &Model) -> bool {
    model.extent == Extent::Reachable
}

/// Makes it a mistake of usage to have asked the explicit engine for what it cannot step through.
pub fn refusal(error: Error, model: &Model) -> Error {
    match error {
        Error::Limit(limit @ (TOO_WIDE | TOO_MANY_VALUES)) => {
            Error::input(format!("the explicit engine cannot step through {}: {limit}", model.name))
                .with_help("use the symbolic engine, with `--engine symbolic`")
        }
        other => other,
    }
}

/// The counts for `reach`.
pub fn census(model: &Model, budget: &Arc<Budget>) -> Result<Census> {
    with_encodings(std::slice::from_ref(model), Placement::Near, 0, budget, |encodings| {
        let mut explorer = Explorer::new(encodings[0])?;
        explorer.sharpen()?;
        budget.record("engine", Engine::Explicit);
        explorer.census()
    })
    .map_err(|error| refusal(error, model))
}

/// The models side by side, state by state. `None` if the diagrams are to list them.
pub fn list(models: &[Model], joint: &JointAlphabet, engine: Engine, budget: &Arc<Budget>) -> Result<Option<Lts>> {
    if let Some(lts) = Lts::of_listed(models, joint, budget)? {
        return Ok(Some(lts));
    } else if engine == Engine::Symbolic
        || engine == Engine::Auto && !models.iter().all(|model| suits(model) && model.listed.is_none())
    {
        return Ok(None);
    }
    with_encodings(models, Placement::Near, 0, budget, |encodings| {
        let mut lts = Lts::new(&joint.alphabet);
        for (&encoding, labels) in encodings.iter().zip(&joint.labels) {
            let listed = Explorer::new(encoding).map_err(Error::from).and_then(|mut explorer| {
                explorer.effort = if engine == Engine::Auto { LISTING_EFFORT } else { u64::MAX };
                explorer.list(&mut lts, labels)
            });
            match listed {
                Err(Error::Limit(Limit::Effort | Limit::Size(_))) if engine == Engine::Auto => return Ok(None),
                other => other.map_err(|error| refusal(error, encoding.model))?,
            }
        }
        budget.record("engine", Engine::Explicit);
        Ok(Some(lts))
    })
}
