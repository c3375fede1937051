//! A folded graph, in the words of its model.

use serde::Serialize;

use super::Count;
use crate::warning::Warning;

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Search {
    /// These two count the whole graph.
    pub nodes: Option<Count>,
    pub edges: Option<Count>,
    /// Every node has its edges.
    pub closed: Option<bool>,
    pub depth: Option<usize>,
    /// Some node meets the far end. `None` if there is none.
    pub meets: Option<bool>,
    /// No pattern has a state too many, equations apart.
    pub exact: Option<bool>,
    /// For a forward search with a target, only the paths to it.
    pub graph: Option<Listing>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    /// What a node may meet.
    #[serde(skip)]
    pub far_end: &'static str,
    #[serde(skip)]
    pub is_backward: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Listing {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Node {
    pub number: usize,
    pub depth: usize,
    pub pattern: String,
    pub meets: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub rule: String,
    pub substitution: Vec<String>,
    pub equations: Vec<String>,
    /// The match, if the step has led to an instance of `to`.
    pub fold: Option<Vec<String>>,
}
