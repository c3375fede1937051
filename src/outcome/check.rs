//! Verdicts on properties.

use serde::Serialize;

use super::Count;
use crate::diagnostic::{TraceTable, Warning};

/// The answer to [`crate::Verifier::check`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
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
    /// The resource limit that was reached, if it left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

/// What was found about one property.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Verdict {
    /// The declared name. A formula goes by its text, or by its file if that text is long.
    pub name: String,
    /// `ctl`, `ltl`, `invar`, `compute`, `psl`, `atl`, `epistemic`, `tlr`, `mu`, `vlrl`, or `modal` if it has
    /// modalities over labels.
    pub kind: String,
    /// Whether it holds. A `compute` property has a `value` instead. A proof that rests on something `assumed` leaves
    /// it `None`, unless that is trusted.
    pub holds: Option<bool>,
    /// A counterexample or, on request, a witness.
    pub trace: Option<TraceTable>,
    /// For `compute`: a number of steps, `infinity` or `undefined`.
    pub value: Option<String>,
    /// On request, for a state formula: the reachable states that satisfy it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub satisfying: Option<StateSet>,
    /// Why the property cannot be checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_checked: Option<String>,
    /// Why there is no proof. After a failed induction, the trace is a counterexample to induction: a state, perhaps
    /// unreachable, and any step that breaks the proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_proved: Option<String>,
    /// For an unbounded system: how it was proved, in a few words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<String>,
    /// What that proof rests on, though it was not shown: lemmas, and properties of abstraction equations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    /// For an unbounded system, if there is no verdict: there is no counterexample of up to this many steps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<usize>,
}

impl Verdict {
    /// Whether it has a truth value or a `value`.
    pub fn is_answered(&self) -> bool {
        self.holds.is_some() || self.value.is_some()
    }
}

/// A subset of the reachable states.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct StateSet {
    /// The number of states in the set.
    pub count: Count,
    /// The number of all reachable states.
    pub of: Count,
    /// An expression that is true in the set, and false in the other reachable states. One that is too long to give in
    /// full ends in `| …`.
    pub expression: String,
}
