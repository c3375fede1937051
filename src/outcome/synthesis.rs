//! A controller, or the reason why there is none.

use serde::Serialize;

use super::Count;
use crate::diagnostic::{TraceTable, Warning};

/// The answer to [`crate::Verifier::synth`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Synthesis {
    /// Whether some controller meets the goals from every initial state, or some supervisor from at least one.
    pub realizable: Option<bool>,
    /// The size of the winning region: the states, among `states`, from which the goals can be met. AIGER, Slugs and
    /// CIF have no count, nor has a plant whose own states are far harder to find than the answer.
    pub winning_states: Option<Count>,
    /// The number of states that the plant can reach without a controller.
    pub states: Option<Count>,
    /// The number of states that the plant reaches under the controller, with the controller's memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closed_loop_states: Option<Count>,
    /// Present if the goals of a `control` block are unrealizable, but a supervisor would meet them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supervisor_exists: Option<bool>,
    /// Whether no controller for the goals allows more than the one that was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_permissive: Option<bool>,
    /// The controller's own variables, each with its type.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<Vec<String>>,
    /// What the controller allows, and when. A supervisor lists only the actions that it restricts.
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
    #[serde(skip)]
    pub(crate) is_supervisor: bool,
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
    /// One that is too long to give in full has `…` for the rest.
    pub when: String,
    #[serde(skip)]
    pub(crate) is_of_action: bool,
}
