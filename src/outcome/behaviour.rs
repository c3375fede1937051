//! The answers about a system's states and transitions.

use serde::Serialize;

use super::Count;
use crate::equivalence::{Method, Relation, Side};
use crate::warning::Warning;

/// The answer to [`crate::Verifier::bisim`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Comparison {
    /// Whether the systems are related.
    pub holds: Option<bool>,
    /// The relation that was asked about.
    pub relation: Relation,
    /// The method that decided, or the one asked for if none did.
    pub method: Method,
    /// If they are not related: a formula that one system satisfies and the other does not.
    pub formula: Option<String>,
    /// The system that satisfies it.
    pub holds_in: Option<Side>,
    /// The same in plain words.
    pub explanation: Option<String>,
    /// The number of states of each system, if the verdict needed them.
    pub states: Option<[Count; 2]>,
    /// The label of `.aut` files that was taken as internal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub(crate) names: [String; 2],
}

/// The answer to [`crate::Verifier::minimize`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Minimization {
    /// Of the system.
    pub states: Option<Count>,
    /// The states of its quotient.
    pub classes: Option<Count>,
    /// The relation that was asked for.
    pub relation: Relation,
    /// The method that found the classes, or the one asked for if none did.
    pub method: Method,
    /// What was written, if a file was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub written: Option<Conversion>,
    /// The label of `.aut` files that was taken as internal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

/// The answer to [`crate::Verifier::reach`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Reachability {
    /// The reachable states. For `.xlts`, every source and target of a transition.
    pub states: Option<Count>,
    /// Distinct triples of source, label and target.
    pub transitions: Option<Count>,
    /// States without a step.
    pub deadlocks: Option<Count>,
    /// For the explicit engine: the most states that one of its searches has stored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stored_states: Option<Count>,
    /// The limit that left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

/// The answer to [`crate::Verifier::convert`]: what is in the file.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Conversion {
    /// `None` if nothing was written, or an SMV file, which lists no states.
    pub states: Option<Count>,
    /// `None` if nothing was written, or an SMV file, which lists no states.
    pub transitions: Option<Count>,
    /// There is not exactly one initial state, so a root with a step `@initial` to each was added.
    pub root_added: bool,
    /// The label that stands for the internal action.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that kept the file from being written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}
