//! Verdicts on properties.

use serde::Serialize;

use super::Count;
use crate::trace::TraceTable;
use crate::warning::Warning;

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
    /// The limit that left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the user may not have meant, and what makes the answer vacuous.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

/// What was found about one property.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Verdict {
    /// Its declared name. A formula goes by its text, or by its file if that text is long.
    pub name: String,
    /// `ctl`, `ltl`, `invar`, `compute`, `psl`, `atl`, `epistemic`, `tlr`, `mu`, `vlrl`, or `modal` if it has modalities over labels.
    pub kind: String,
    /// Whether it holds. A `compute` property has a `value` instead. A proof that rests on something `assumed` leaves
    /// it `None`, unless that is trusted.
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
    /// Why there is no proof. After a failed induction, the trace shows a state, perhaps unreachable, and any step that breaks the proof.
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
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct StateSet {
    /// How many.
    pub count: Count,
    /// The number of all reachable states.
    pub of: Count,
    /// True in these, and false in the other reachable states. One that is too long to give in full ends in `| …`.
    pub expression: String,
}
