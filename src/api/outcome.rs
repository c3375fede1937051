//! Answers. Each serialises to what the command prints under `--json`, and displays as its text.

use std::fmt;

use num_bigint::BigUint;
use serde::{Serialize, Serializer};

use crate::diagnostic::Diagnostic;
use crate::equivalence::{Method, Relation, Side};
use crate::model::TraceTable;
use crate::report;

/// An exact number of any size. In JSON it is a decimal string.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(BigUint);

impl Count {
    pub(super) fn new(number: impl Into<BigUint>) -> Count {
        Count(number.into())
    }

    /// `None` if it does not fit.
    pub fn to_u128(&self) -> Option<u128> {
        (&self.0).try_into().ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

macro_rules! serialize_as_text {
    ($($kind:ty),*) => {$(
        impl Serialize for $kind {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

serialize_as_text!(Count, Relation, Method, Side);

/// The answer to [`super::Verifier::bisim`].
#[derive(Clone, Debug, Default, Serialize)]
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
    #[serde(skip)]
    pub(crate) names: [String; 2],
}

/// The answer to [`super::Verifier::minimize`].
#[derive(Clone, Debug, Default, Serialize)]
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
}

/// The answer to [`super::Verifier::reach`].
#[derive(Clone, Debug, Default, Serialize)]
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
}

/// The answer to [`super::Verifier::check`].
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// Declared properties in the order of the text, or in NuSMV's numbering; then
    /// formulas. `None` if a limit came before they were read.
    pub properties: Option<Vec<Verdict>>,
    /// For the explicit engine: the most states that one of its searches has stored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stored_states: Option<Count>,
    /// The label of `.aut` files that was taken as internal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
}

/// What was found about one property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Its declared name. A formula goes by its text, or by its file if that text is long.
    pub name: String,
    /// `ctl`, `ltl`, `invar`, `compute`, `psl`, `atl`, `epistemic`, `tlr`, `mu`, `vlrl`, or `modal` if it has modalities over labels.
    pub kind: String,
    /// Whether it holds. A `compute` property has a `value` instead.
    pub holds: Option<bool>,
    /// A run that refutes it, or on request one that shows it.
    pub trace: Option<TraceTable>,
    /// For `compute`: a number of steps, `infinity` or `undefined`.
    pub value: Option<String>,
    /// On request, for a formula about states: the reachable states in which it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub satisfying: Option<StateSet>,
    /// Why it is beyond what can be checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_checked: Option<String>,
    /// Why a proof by induction has failed. The trace then shows a state, perhaps unreachable, and any step that breaks the proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_proved: Option<String>,
    /// For an unbounded system: how it was proved, in a few words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<String>,
    /// What that proof rests on, though it was not shown: lemmas, and properties of abstraction equations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    /// For an unbounded system, if there is no verdict: no run of up to this many steps refutes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<usize>,
}

impl Verdict {
    /// Whether it has a truth value or a `value`.
    pub fn is_answered(&self) -> bool {
        self.holds.is_some() || self.value.is_some()
    }
}

/// Some of the reachable states.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StateSet {
    /// How many.
    pub count: Count,
    /// The number of all reachable states.
    pub of: Count,
    /// True in these, and false in the other reachable states. One that is too long to give in full ends in `| …`.
    pub expression: String,
}

/// The answer to [`super::Verifier::convert`]: what is in the file.
#[derive(Clone, Debug, Default, Serialize)]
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
}

/// Bad input, or a file that cannot be read or written. It displays as one line.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) Box<Diagnostic>);

impl Error {
    /// The cause with the marked text, and any hint or trace, on several lines.
    pub fn report(&self) -> String {
        report::diagnostic(&self.0, false)
    }
}
