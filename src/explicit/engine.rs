//! Which engine the user has asked for, and the share that the explicit one gets unasked.

use std::fmt;

use num_bigint::BigUint;

use super::steps::{TOO_MANY_SUCCESSORS, TOO_MANY_VALUES};
use crate::diagnostic::{Choice, Error, choices};
use crate::model::{Extent, Model};
use crate::portfolio::Share;

/// A model with more expressions takes over 10 ms to compile.
const QUICK_TO_COMPILE: usize = 1 << 14;
/// An estimate of what compiling an expression takes: 0.4 µs.
const EFFORT_PER_EXPRESSION: u64 = 8;

choices! {
    /// How the states of a system are explored.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Engine {
        /// The symbolic, the explicit and the SAT engine at once
        #[default]
        Auto = "auto",
        /// Sets of states, as decision diagrams
        Symbolic = "symbolic",
        /// State by state, on the fly
        Explicit = "explicit",
        /// Constrained patterns modulo a theory, as for every unbounded system
        Folding = "folding",
        /// Bounded model checking, k-induction and IC3, by a SAT solver
        Sat = "sat",
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Engine {
    /// The share of an explicit search of `models`. Under [`Engine::Auto`] it gets one part in `divisor`, and does not
    /// start before its rivals have run for as long as compiling takes. A model that is a BDD already needs no search.
    pub(crate) fn search_share(self, models: &[Model], divisor: u64) -> Option<Share> {
        let expressions: usize = models.iter().map(|model| model.exprs.count()).sum();
        let delay =
            if expressions > QUICK_TO_COMPILE { expressions as u64 * EFFORT_PER_EXPRESSION * divisor } else { 0 };
        match self {
            Engine::Explicit => Some(Share::FULL),
            Engine::Auto if models.iter().all(|model| model.extent == Extent::Reachable) => {
                Some(Share::one_in(divisor).after(delay))
            }
            _ => None,
        }
    }
}

/// Makes it a mistake of usage to have asked the explicit engine for what it cannot step through.
pub fn refusal(error: Error, model: &Model, engine: Engine) -> Error {
    match error {
        Error::Limit(limit @ (TOO_MANY_SUCCESSORS | TOO_MANY_VALUES)) if engine == Engine::Explicit => {
            Error::input(format!("the explicit engine cannot step through {}: {limit}", model.name))
                .with_help("use the symbolic engine, with `--engine symbolic`")
        }
        other => other,
    }
}

/// Whether a search could number so many states.
pub fn can_be_stored(states: &BigUint) -> bool {
    states.bits() <= u32::BITS.into()
}
