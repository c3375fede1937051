//! Whether ample sets meet their conditions.

use indexmap::IndexMap;
use serde::Serialize;

use super::Count;
use crate::warning::Warning;

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Audit {
    /// Every condition that the property needs is met.
    pub sound: Option<bool>,
    pub full: Option<Searched>,
    pub reduced: Option<Searched>,
    pub conditions: Option<Vec<Condition>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Searched {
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
    /// Where it fails: the value of each variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<IndexMap<String, String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}
