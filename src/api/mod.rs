//! The public face of the library: questions in, outcomes out.

mod check;
mod input;
mod outcome;
mod output;
mod verifier;

pub use input::{Input, Properties, Settings};
pub use outcome::{Check, Comparison, Conversion, Count, Error, Minimization, Reachability, StateSet, Verdict};
pub use verifier::Verifier;
