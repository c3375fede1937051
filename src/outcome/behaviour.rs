//! The outcomes of `bisim`, `refines`, `minimize`, `reach` and `convert`.

use serde::Serialize;

use super::Count;
use crate::diagnostic::{TraceTable, Warning};
use crate::equivalence::{Counterexample, Ending, Method, Relation, SPECTRUM, Side, Spectrum};
use crate::model::{Alphabet, Label};

/// The answer to [`crate::Verifier::bisim`] and to [`crate::Verifier::refines`].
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
    /// If they are not related: a distinguishing formula, which one system satisfies and the other does not.
    pub formula: Option<String>,
    /// The system that satisfies it.
    pub holds_in: Option<Side>,
    /// The formula in plain words.
    pub explanation: Option<String>,
    /// If a relation of traces or failures does not hold: a behaviour that only one system has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) counterexample: Option<Behaviour>,
    /// Under `--spectrum`: every relation, from the finest to the coarsest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) spectrum: Option<Vec<SpectrumRow>>,
    /// If they are not related: a run of each system, up to the point where they part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<[TraceTable; 2]>,
    /// What only one of the systems can do after those runs, and what the other can do instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parting: Option<String>,
    /// If a strong bisimulation was found as affine equations: those equations. Where it has cases, each string is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bisimulation: Option<Vec<String>>,
    /// The number of states of each system, if the verdict needed them.
    pub states: Option<[Count; 2]>,
    /// The label of `.aut` files that was taken as internal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The resource limit that was reached, if it left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub(crate) names: [String; 2],
    /// The strings of `bisimulation` are cases, and not equations that all hold.
    #[serde(skip)]
    pub(crate) has_cases: bool,
    /// The question was about a preorder.
    #[serde(skip)]
    pub(crate) is_refinement: bool,
}

/// A trace, a stable failure or a divergence.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Behaviour {
    /// The system that has it.
    pub side: Side,
    /// Its labels. For a weak relation, only the visible ones.
    pub trace: Vec<String>,
    /// For a failure: the labels that a stable state refuses after the trace.
    pub refused: Option<Vec<String>>,
    /// Whether the system diverges after the trace.
    pub diverges: bool,
    /// Whether it is known that no shorter trace shows a difference.
    pub shortest: bool,
}

impl Behaviour {
    pub fn new(found: &Counterexample, alphabet: &Alphabet) -> Behaviour {
        let texts = |labels: &[Label]| Vec::from_iter(labels.iter().map(|label| alphabet.shown(label)));
        let (mut trace, mut refused) = (texts(&found.trace), None);
        match &found.ending {
            Ending::Step(label) => trace.push(alphabet.shown(label)),
            Ending::Refusal(labels) => refused = Some(texts(labels)),
            Ending::Start | Ending::Divergence => {}
        }
        let diverges = found.ending == Ending::Divergence;
        Behaviour { side: found.side, trace, refused, diverges, shortest: found.is_shortest }
    }
}

/// Whether one relation holds. For a bisimilarity, the three verdicts are the same.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SpectrumRow {
    pub relation: Relation,
    /// Whether it holds in both directions.
    pub holds: Option<bool>,
    pub left_refines_right: Option<bool>,
    pub right_refines_left: Option<bool>,
}

impl SpectrumRow {
    pub fn all(spectrum: &Spectrum) -> Vec<SpectrumRow> {
        let row = |relation| {
            let both @ [left_refines_right, right_refines_left] = spectrum.get(relation);
            let holds =
                if both.contains(&Some(false)) { Some(false) } else { left_refines_right.and(right_refines_left) };
            SpectrumRow { relation, holds, left_refines_right, right_refines_left }
        };
        SPECTRUM.map(row).into()
    }
}

/// The answer to [`crate::Verifier::minimize`].
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Minimization {
    /// The number of states of the system.
    pub states: Option<Count>,
    /// The number of equivalence classes, which are the states of the quotient.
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
    /// The resource limit that was reached, if it left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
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
    /// The deadlocks: states without a successor.
    pub deadlocks: Option<Count>,
    /// For the explicit engine: the most states that one of its searches has stored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stored_states: Option<Count>,
    /// The resource limit that was reached, if it left something unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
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
    /// Whether a root was added, with a step `@initial` to each initial state, because there is not exactly one.
    pub root_added: bool,
    /// The label that stands for the internal action.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tau: Option<String>,
    /// The limit that kept the file from being written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}
