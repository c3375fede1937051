//! Answers as plain data. Each serialises to what the command prints under `--json`.

mod algebra;
mod audit;
mod behaviour;
mod check;
mod count;
#[cfg(test)]
mod schema;
mod search;
mod synthesis;
mod viewing;

use indexmap::IndexMap;
use serde::Serialize;

pub use algebra::{Equation, Equations, Polynomial, Script};
pub use audit::{Audit, Condition, GraphSummary};
pub use behaviour::{Behaviour, Comparison, Conversion, Minimization, Reachability, SpectrumRow};
pub use check::{Check, StateSet, Verdict};
pub use count::Count;
pub use search::{FoldedEdge, FoldedGraph, FoldedNode, Search};
pub use synthesis::{Guard, Synthesis};
pub use viewing::{Drawing, Simulation};

use crate::diagnostic::Warning;

/// The fields that every outcome has.
pub trait Outcome {
    fn limit(&mut self) -> &mut Option<String>;
    fn warnings(&mut self) -> &mut Vec<Warning>;
}

macro_rules! outcomes {
    ($($kind:ty),*) => {$(
        impl Outcome for $kind {
            fn limit(&mut self) -> &mut Option<String> {
                &mut self.limit
            }

            fn warnings(&mut self) -> &mut Vec<Warning> {
                &mut self.warnings
            }
        }
    )*};
}

outcomes!(Audit, Check, Comparison, Conversion, Drawing, Equations, Minimization, Polynomial, Reachability);
outcomes!(Script, Search, Simulation, Synthesis);

/// The key `version` of every JSON object. Keys may be added under one version, and none changes its meaning.
pub const JSON_VERSION: u64 = 1;

/// An outcome or a trace, as it is written in JSON.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Versioned<T> {
    /// The version of this schema.
    version: u64,
    #[serde(flatten)]
    outcome: T,
    /// The statistics of `--stats`. The set of keys may change.
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<IndexMap<String, String>>,
}

/// Serialises an outcome or a trace as one line of JSON.
pub fn json(outcome: impl Serialize, statistics: Option<Vec<(String, String)>>) -> String {
    let whole = Versioned { version: JSON_VERSION, outcome, stats: statistics.map(IndexMap::from_iter) };
    serde_json::to_string(&whole).expect("every key is text") + "\n"
}
