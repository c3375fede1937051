//! The outcome of `audit`: whether ample sets meet the conditions of partial-order reduction.

use indexmap::IndexMap;
use serde::Serialize;

use super::Count;
use crate::diagnostic::Warning;

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Audit {
    /// Whether every condition that the property needs is met.
    pub sound: Option<bool>,
    pub full: Option<GraphSummary>,
    pub reduced: Option<GraphSummary>,
    pub conditions: Option<Vec<Condition>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "Searched"))]
pub struct GraphSummary {
    pub states: Count,
    pub transitions: Count,
    /// The property's verdict on this graph.
    pub holds: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Condition {
    pub name: &'static str,
    pub needed: bool,
    pub holds: bool,
    /// A state in which the condition fails: the value of each variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<IndexMap<String, String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}
