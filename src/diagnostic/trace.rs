//! Traces as tables of text, as outcomes and errors show them.

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

/// A split of a state into two parts that satisfies a spatial formula.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Division {
    /// The objects of the first part. A message is listed once for each copy.
    pub left: Vec<String>,
    /// The objects of the second part.
    pub right: Vec<String>,
    /// How many divisions satisfy the formula, in decimal.
    pub count: String,
}

/// A trace, such as a counterexample or a witness, with the model's own names and values.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct TraceTable {
    /// The names of the state variables.
    pub variables: Vec<String>,
    /// For each state, the value of each variable.
    pub states: Vec<Vec<String>>,
    /// `labels[i]` leads from `states[i]` to `states[i + 1]`.
    pub labels: Vec<String>,
    /// For a lasso: the number of the state at which the loop starts, which equals the last state. If it is the last,
    /// that state is a deadlock and repeats for ever.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub loop_start: Option<usize>,
    /// For a branch: the number of the state of the parent trace at which it starts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<usize>,
    /// For a play that a controller loses: what has happened at its end, in a sentence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ending: Option<String>,
    /// How the last state divides, if a formula about its parts asks that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub division: Option<Division>,
    /// Further runs that a CTL formula needs, or the other moves in a play.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<TraceTable>,
    /// The definitions of an SMV model that the property names, each with its value in each state. Where it has none,
    /// as when it reads an input and the state is the last, the text is empty.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) definitions: IndexMap<String, Vec<String>>,
    /// The variables and the events that the text leaves out.
    #[serde(skip)]
    pub(crate) left_out: FxHashSet<String>,
    /// For a circuit's own property, the counterexample as a witness of AIGER 1.9.
    #[serde(skip)]
    pub(crate) aiger_witness: Option<String>,
    /// Whether the model's only label is the internal one, in which case labels are not shown.
    #[serde(skip)]
    pub(crate) is_unlabelled: bool,
    /// The parts of the labels: the action, and then each event. A step that does not show one has no text for it.
    #[serde(skip)]
    pub(crate) label_parts: Vec<Column>,
}

/// The values of one variable, event or the action along a trace.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub values: Vec<String>,
}

impl TraceTable {
    /// The columns of the label parts, which have one value fewer than there are states, and then those of the
    /// variables.
    pub(crate) fn columns(&self) -> Vec<Column> {
        let column = |(index, name): (usize, &String)| Column {
            name: name.clone(),
            values: self.states.iter().map(|state| state[index].clone()).collect(),
        };
        self.label_parts.iter().cloned().chain(self.variables.iter().enumerate().map(column)).collect()
    }
}

/// Why a trace, or a branch of a play, ends where it does. Each string is the name of a control goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Deadlock,
    PlantBlocks,
    NoSafeMove,
    Blocking,
    /// The name is that of the goal which avoids the error.
    Fails(String),
    StateViolates(String),
    StepViolates(String),
    LoopViolates(String),
    LoopNeverMeets(String),
    OutOfReach(String),
    /// The loop returns to the state with this number, before the branch began.
    Returns(usize, Box<Ending>),
    ShownElsewhere,
    Truncated,
    /// Some of the branches are left out.
    Abridged(Box<Ending>),
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Deadlock => write!(f, "This state is a deadlock."),
            Ending::PlantBlocks => write!(f, "Here the plant is in a deadlock."),
            Ending::Fails(goal) => write!(f, "An uncontrollable step from here violates `{goal}`."),
            Ending::Blocking => write!(f, "From here, no steps that are safe to allow lead to a marked state."),
            Ending::NoSafeMove => write!(f, "From here, no step is safe to allow."),
            Ending::StateViolates(goal) => write!(f, "This state violates `{goal}`."),
            Ending::StepViolates(goal) => write!(f, "This step violates `{goal}`."),
            Ending::LoopViolates(goal) => write!(f, "The loop violates `{goal}` each time round."),
            Ending::LoopNeverMeets(goal) => write!(f, "The loop never satisfies `{goal}`."),
            Ending::OutOfReach(goal) => write!(f, "From here, no moves that are safe to allow lead to `{goal}`."),
            Ending::Returns(state, ending) => write!(f, "This is state {state} again. {ending}"),
            Ending::ShownElsewhere => write!(f, "From here it goes on as from the same state elsewhere in this tree."),
            Ending::Truncated => write!(f, "The rest of this play is left out."),
            Ending::Abridged(ending) => write!(f, "{ending} Some other answers, which lose too, are left out."),
        }
    }
}
