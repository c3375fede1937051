//! What was drawn, and what was stepped through.

use serde::Serialize;

use crate::trace::TraceTable;
use crate::warning::Warning;

/// What is in a picture. The numbers are `None` if nothing was drawn.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Drawing {
    pub nodes: Option<usize>,
    pub edges: Option<usize>,
    /// Nothing was left out for its size.
    pub whole: Option<bool>,
    /// If a controller was asked for: whether there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub realizable: Option<bool>,
    /// The label of `.aut` files that was taken as internal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that kept it from being drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Simulation {
    /// The run, as far as it went.
    pub trace: Option<TraceTable>,
    /// For a random run: what gives the same run again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u32>,
    /// For a random run: it has ended in a state without a step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadlock: Option<bool>,
    /// For a replay: the trace is a run of the system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub valid: Option<bool>,
    /// Why it is not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mismatch: Option<String>,
    /// If a controller was asked for: whether there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub realizable: Option<bool>,
    /// The label of `.aut` files that was taken as internal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that cut it short.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}
