//! Runs of a model.

use super::Model;
use super::label::{Alphabet, Label};
use super::variable::{Value, VarId};

/// A run. `labels[i]` leads from `states[i]` to `states[i + 1]`.
#[derive(Clone, Debug)]
pub struct Trace {
    /// All the state variables, or those that can matter to a property.
    pub variables: Vec<VarId>,
    pub states: Vec<Vec<Value>>,
    pub labels: Vec<Label>,
    /// The run goes on for ever from this state, which equals the last. If it is the last, it has no step.
    pub loop_start: Option<usize>,
    /// Further runs, each from a state of this one.
    pub branches: Vec<(usize, Trace)>,
    /// For a play: what has happened at its end.
    pub ending: Option<String>,
    /// Of the last state.
    pub division: Option<Division>,
}

/// Two parts of a state, for which a formula about parts holds.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Division {
    /// The objects of the first part. A message is listed once for each copy.
    pub left: Vec<String>,
    /// Those of the second.
    pub right: Vec<String>,
    /// How many divisions would do, in decimal.
    pub count: String,
}

/// A run, in the model's own words.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct TraceTable {
    /// The names of the state variables.
    pub variables: Vec<String>,
    /// For each state, the value of each variable.
    pub states: Vec<Vec<String>>,
    /// `labels[i]` leads from `states[i]` to `states[i + 1]`.
    pub labels: Vec<String>,
    /// The run goes on for ever from the state with this number, which equals the last. If it is
    /// the last, it has no step and so repeats.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub loop_start: Option<usize>,
    /// For a branch: the number of the state, in the run that it leaves, at which it starts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<usize>,
    /// For a play that a controller loses: what has happened at its end, in a sentence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ending: Option<String>,
    /// How the last state divides, if a formula about its parts asks that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub division: Option<Division>,
    /// Further runs that a CTL formula needs, or the other moves in a play.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<TraceTable>,
    /// The model has no label but the internal one, so labels say nothing.
    #[serde(skip)]
    pub(crate) is_unlabelled: bool,
}

impl Trace {
    /// The same infinite run, with its loop starting as early as it can. It has no branches.
    pub fn tightened(mut self) -> Trace {
        while let (Some(start @ 1..), last) = (self.loop_start, self.labels.len())
            && start < last
            && (&self.states[start - 1], &self.labels[start - 1]) == (&self.states[last - 1], &self.labels[last - 1])
        {
            self.states.pop();
            self.labels.pop();
            self.loop_start = Some(start - 1);
        }
        self
    }

    /// `alphabet` is the one that the labels belong to.
    pub fn table(&self, model: &Model, alphabet: &Alphabet) -> TraceTable {
        let variables: Vec<_> = self.variables.iter().map(|&var| model.exprs.variable(var)).collect();
        let show = |state: &Vec<Value>| {
            variables.iter().zip(state).map(|(variable, &value)| variable.domain.show(value)).collect()
        };
        let names = variables.iter().map(|variable| variable.name.clone()).collect();
        let labels =
            self.labels.iter().map(|label| alphabet.text(label).unwrap_or_else(|| alphabet.internal_name.clone()));
        TraceTable {
            loop_start: self.loop_start,
            ending: self.ending.clone(),
            division: self.division.clone(),
            branches: self
                .branches
                .iter()
                .map(|(from, branch)| TraceTable { from: Some(*from), ..branch.table(model, alphabet) })
                .collect(),
            ..TraceTable::of_run(names, self.states.iter().map(show).collect(), labels.collect(), alphabet)
        }
    }
}

impl TraceTable {
    /// One that ends, and has no branches.
    pub(crate) fn of_run(
        variables: Vec<String>,
        states: Vec<Vec<String>>,
        labels: Vec<String>,
        alphabet: &Alphabet,
    ) -> Self {
        let ((loop_start, from, ending, division, branches), is_unlabelled) =
            (Default::default(), alphabet.actions().len() == 1);
        TraceTable { variables, states, labels, loop_start, from, ending, division, branches, is_unlabelled }
    }
}
