//! A controller, or the reason why there is none.

use serde::Serialize;

use super::Count;
use crate::diagnostic::{TraceTable, Warning};

/// The answer to [`crate::Verifier::synth`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Synthesis {
    /// Whether some controller meets the goals, from every initial state.
    pub realizable: Option<bool>,
    /// The size of the winning region: the states, among `states`, from which the goals can be met. AIGER and Slugs
    /// have no count.
    pub winning_states: Option<Count>,
    /// The number of states that the plant can reach without a controller.
    pub states: Option<Count>,
    /// Whether no controller for the goals allows more than the one that was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_permissive: Option<bool>,
    /// The controller's own variables, each with its type.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<Vec<String>>,
    /// What the controller allows, and when.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guards: Option<Vec<Guard>>,
    /// If only some initial states are winning: a condition that tells them from the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub winning_starts: Option<String>,
    /// A minimal unrealizable core: goals that cannot be met together, though they can without any one of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflict: Option<Vec<String>>,
    /// A counterstrategy, as a tree of plays: how the environment defeats those goals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub play: Option<TraceTable>,
    /// Whether the file that was asked for has been written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub written: Option<bool>,
    /// The resource limit that was reached, if it left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub(crate) is_conflict_smallest: bool,
    #[serde(skip)]
    pub(crate) is_strategy: bool,
    /// The controller, if it was to be written to `-`.
    #[serde(skip)]
    pub(crate) printed: Vec<u8>,
}

/// One thing that a controller may allow.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Guard {
    /// The value of an event, as in `!pump` or `speed = 2`; an event with many values; or an action.
    pub allows: String,
    /// A condition on the state, the events that the controller sees, and those of earlier guards.
    /// One that is too long to give in full ends in `| …`.
    pub when: String,
}
