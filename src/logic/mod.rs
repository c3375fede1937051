//! Model checking: where formulas hold, and the runs that show why.

mod agents;
mod checker;
mod delay;
mod evaluation;
mod evidence;
mod fairness;
mod flatten;
mod grouping;
mod induction;
mod linear;
mod satisfaction;
mod schedule;
mod stepwise;
mod tableau;
mod temporal_justice;
#[cfg(test)]
pub mod tests;
mod vacuity;

use num_bigint::BigUint;

pub use flatten::flatten;
pub use satisfaction::Satisfaction;
pub use schedule::check;
pub use temporal_justice::resolve_fairness;

use crate::budget::Limited;
use crate::explicit::Engine;
use crate::model::{Cover, Trace};

/// What is wanted besides the answers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// A run for each property that fails.
    pub traces: bool,
    /// A run for each property that holds, where one can show it.
    pub witnesses: bool,
    /// The reachable states in which each formula about states holds.
    pub satisfying: bool,
    /// The answers come from proofs by induction over the rules.
    pub induction: bool,
    pub engine: Engine,
    /// The explicit engine follows only ample sets, where that is sound.
    pub reduces: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Holds(bool),
    Steps(usize),
    Infinity,
    /// A delay from or to nowhere.
    Undefined,
}

#[derive(Clone, Debug)]
pub struct Satisfying {
    pub count: BigUint,
    /// The number of reachable states.
    pub of: BigUint,
    pub cover: Cover,
}

/// News about one property. Its answer comes first, and the rest may meet limits of its own.
#[derive(Clone, Debug)]
pub enum Finding {
    Answer(Limited<Answer>),
    Trace(Limited<Trace>),
    Satisfying(Limited<Satisfying>),
    /// In place of an answer.
    Unproved(induction::Gap),
}
