//! Model checking: the states in which formulas hold, with counterexamples and witnesses.

mod agents;
mod checker;
mod delay;
mod evaluation;
mod evidence;
mod fairness;
mod flatten;
mod grouping;
mod induction;
mod ltl;
mod methods;
mod satisfaction;
mod temporal_justice;
#[cfg(test)]
pub mod tests;
mod vacuity;

use num_bigint::BigUint;

pub use flatten::flatten;
pub use methods::check;
pub use satisfaction::Satisfaction;
pub use temporal_justice::resolve_fairness;

use crate::budget::Limited;
use crate::explicit::Engine;
use crate::model::{Cover, Trace};

/// The options of a check: what is wanted besides the verdicts, and how they are found.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// A counterexample for each property that fails.
    pub traces: bool,
    /// A witness for each property that holds, where a run can be one.
    pub witnesses: bool,
    /// The reachable states in which each state formula holds.
    pub satisfying: bool,
    /// The answers come from proofs by induction over the rules.
    pub induction: bool,
    pub engine: Engine,
    /// The explicit engine uses partial-order reduction, where that is sound.
    pub reduces: bool,
    /// The most steps that the SAT engine looks ahead, if that engine is asked for.
    pub depth: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Holds(bool),
    Steps(usize),
    Infinity,
    /// A delay whose start or end set is empty.
    Undefined,
}

#[derive(Clone, Debug)]
pub struct Satisfying {
    pub count: BigUint,
    /// The number of reachable states.
    pub of: BigUint,
    pub cover: Cover,
}

/// One result for a property. The answer is reported first, and each later result may meet a limit of its own.
#[derive(Clone, Debug)]
pub enum Finding {
    Answer(Limited<Answer>),
    Trace(Limited<Trace>),
    Satisfying(Limited<Satisfying>),
    /// Reported in place of an answer if induction fails.
    Unproved(induction::CounterexampleToInduction),
}
