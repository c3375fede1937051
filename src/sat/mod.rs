//! The SAT engine: a model as a circuit, and the searches for a run to a target or for a proof that there is none.

mod aig;
mod bounded;
mod circuit;
mod encoder;
mod frames;
mod functions;
mod ic3;
mod lifting;
mod merging;
mod problem;
mod replay;
mod search;
mod solver;
mod sweeping;
mod system;
#[cfg(test)]
mod tests;

pub use aig::{Aig, Builder, Lit};
pub use bounded::DEPTH_REACHED;
pub use circuit::{Verdict, Witness};
pub use encoder::Encoder;
pub use merging::merge_latches;
pub use problem::Problem;
pub use search::{Algorithm, Search};
pub use system::System;

use crate::budget::Limit;

/// A counterexample has not replayed, or an invariant has failed its check.
pub const UNCONFIRMED: Limit = Limit::Size("the SAT engine's result has failed its check, which is a bug in Ternion");
