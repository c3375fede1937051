//! The outcomes of `draw` and `simulate`.

use serde::Serialize;

use crate::diagnostic::{TraceTable, Warning};

/// What is in a picture. The numbers are `None` if nothing was drawn.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Drawing {
    pub nodes: Option<usize>,
    pub edges: Option<usize>,
    /// Whether the whole graph was drawn.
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
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Simulation {
    /// The run, as far as it went.
    pub trace: Option<TraceTable>,
    /// For a random run: the seed that reproduces it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u32>,
    /// For a random run: whether it has ended in a deadlock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadlock: Option<bool>,
    /// For a replay: whether the trace is a run of the system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub valid: Option<bool>,
    /// For a replay that fails: the first mismatch.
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
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}
