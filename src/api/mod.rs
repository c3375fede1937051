//! The public face of the library: questions in, outcomes out.

pub(crate) mod audit;
mod check;
pub(crate) mod equation;
mod input;
mod outcome;
mod output;
pub(crate) mod poly;
pub(crate) mod script;
pub(crate) mod search;
mod synth;
mod verifier;

pub use input::{Input, Properties, Settings};
pub use outcome::{Check, Comparison, Conversion, Count, Error, Minimization, Reachability, StateSet, Verdict};
pub use synth::{Guard, Synthesis, Task};
pub use verifier::Verifier;
