//! The library's interface: [`Verifier`] loads inputs, runs an analysis and returns an outcome.

pub(crate) mod audit;
mod check;
pub(crate) mod compare;
pub(crate) mod draw;
pub(crate) mod equation;
mod error;
pub(crate) mod files;
mod graph_file;
mod input;
pub(crate) mod loading;
pub(crate) mod poly;
pub(crate) mod script;
mod search;
pub(crate) mod simulate;
mod synth;
pub(crate) mod trace_file;
mod verifier;

pub use error::Error;
pub use input::{Input, Properties, Settings};
pub use synth::Task;
pub(crate) use verifier::ApiResult;
pub use verifier::Verifier;
