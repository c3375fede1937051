//! Runs of a model.

use super::Model;
use super::label::{Alphabet, Label};
use super::variable::Value;

/// A run from an initial state. `labels[i]` leads from `states[i]` to `states[i + 1]`.
#[derive(Clone, Debug)]
pub struct Trace {
    /// Each has the values of [`Model::state_variables`].
    pub states: Vec<Vec<Value>>,
    pub labels: Vec<Label>,
}

/// A run from an initial state, in the model's own words.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct TraceTable {
    /// The names of the state variables.
    pub variables: Vec<String>,
    /// For each state, the value of each variable.
    pub states: Vec<Vec<String>>,
    /// `labels[i]` leads from `states[i]` to `states[i + 1]`.
    pub labels: Vec<String>,
}

impl Trace {
    /// `alphabet` is the one that the labels belong to.
    pub fn table(&self, model: &Model, alphabet: &Alphabet) -> TraceTable {
        let variables: Vec<_> = model.state_variables().map(|var| model.exprs.variable(var)).collect();
        let show = |state: &Vec<Value>| {
            variables.iter().zip(state).map(|(variable, &value)| variable.domain.show(value)).collect()
        };
        TraceTable {
            variables: variables.iter().map(|variable| variable.name.clone()).collect(),
            states: self.states.iter().map(show).collect(),
            labels: self
                .labels
                .iter()
                .map(|label| alphabet.text(label).unwrap_or_else(|| alphabet.internal_name.clone()))
                .collect(),
        }
    }
}
