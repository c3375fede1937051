//! The outcome of `search`: a folded graph, with its patterns in the model's syntax.

use serde::Serialize;

use super::Count;
use crate::diagnostic::Warning;

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Search {
    /// The number of nodes. It counts the whole graph, as `edges` does, even if `graph` lists only a part.
    pub nodes: Option<Count>,
    pub edges: Option<Count>,
    /// Whether the graph is closed: every node has been expanded.
    pub closed: Option<bool>,
    pub depth: Option<usize>,
    /// Whether some pattern intersects the target, a violation or, in a backward search, the initial states. `None` if
    /// the search has no such goal.
    pub meets: Option<bool>,
    /// Whether the patterns are exact, abstraction equations apart. If not, they over-approximate.
    pub exact: Option<bool>,
    /// For a forward search with a target, only the paths to it.
    pub graph: Option<FoldedGraph>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    /// The name, in messages, of the set that `meets` is about.
    #[serde(skip)]
    pub goal_name: &'static str,
    #[serde(skip)]
    pub is_backward: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "Listing"))]
pub struct FoldedGraph {
    pub nodes: Vec<FoldedNode>,
    pub edges: Vec<FoldedEdge>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "Node"))]
pub struct FoldedNode {
    pub number: usize,
    pub depth: usize,
    pub pattern: String,
    pub meets: bool,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(rename = "Edge"))]
pub struct FoldedEdge {
    pub from: usize,
    pub to: usize,
    pub rule: String,
    pub substitution: Vec<String>,
    pub equations: Vec<String>,
    /// The matching substitution, if the step has led to an instance of `to`.
    pub fold: Option<Vec<String>>,
}
