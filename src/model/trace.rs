//! Runs of a model.

use super::Model;
use super::label::{Action, Alphabet, Label};
use super::variable::{Value, VarId};
use crate::diagnostic::{Column, Division, Ending, TraceTable};

/// The value of each of some variables.
pub type State = Vec<Value>;

/// A run. `labels[i]` leads from `states[i]` to `states[i + 1]`.
#[derive(Clone, Debug)]
pub struct Trace {
    /// All the state variables, or those that can matter to a property.
    pub variables: Vec<VarId>,
    pub states: Vec<State>,
    pub labels: Vec<Label>,
    /// For a lasso, the index at which the loop starts. That state equals the last. If it is the last, it is a
    /// deadlock.
    pub loop_start: Option<usize>,
    /// Further runs, each from a state of this one.
    pub branches: Vec<(usize, Trace)>,
    /// For a play: what has happened at its end.
    pub ending: Option<Ending>,
    /// How the last state divides into parts, for the spatial operators.
    pub division: Option<Division>,
}

impl Trace {
    /// A finite run without branches.
    pub fn finite(variables: Vec<VarId>, states: Vec<State>, labels: Vec<Label>) -> Trace {
        Trace { variables, states, labels, loop_start: None, branches: Vec::new(), ending: None, division: None }
    }

    /// The same lasso, with its loop starting as early as it can. The trace must have no branches.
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
        let show =
            |state: &State| variables.iter().zip(state).map(|(variable, &value)| variable.domain.show(value)).collect();
        let names = variables.iter().map(|variable| variable.name.clone()).collect();
        let labels = self.labels.iter().map(|label| alphabet.shown(label));
        TraceTable {
            loop_start: self.loop_start,
            ending: self.ending.as_ref().map(Ending::to_string),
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
    /// A finite run without branches.
    pub(crate) fn of_run(
        variables: Vec<String>,
        states: Vec<Vec<String>>,
        labels: Vec<String>,
        alphabet: &Alphabet,
    ) -> Self {
        let (loop_start, from, ending, division, branches) = Default::default();
        let (definitions, left_out, aiger_witness) = Default::default();
        let (is_unlabelled, label_parts) = (alphabet.actions().len() == 1, label_parts(&labels, alphabet));
        TraceTable {
            variables,
            states,
            labels,
            loop_start,
            from,
            ending,
            division,
            branches,
            definitions,
            left_out,
            aiger_witness,
            is_unlabelled,
            label_parts,
        }
    }
}

fn label_parts(labels: &[String], alphabet: &Alphabet) -> Vec<Column> {
    let names = ["action"].into_iter().chain(alphabet.named_events().iter().map(|(name, _)| name.as_str()));
    let mut columns: Vec<Column> = names.map(|name| Column { name: name.into(), values: Vec::new() }).collect();
    for label in labels {
        let (action, events) = alphabet
            .split(label)
            .map_or((label.clone(), Vec::new()), |(own, events)| (alphabet.action_text(own), events));
        let mut parts = [action.as_str()].into_iter().chain(events);
        columns.iter_mut().for_each(|column| column.values.push(parts.next().unwrap_or_default().into()));
    }
    let has_actions = alphabet.actions().iter().any(|action| matches!(action, Action::Named(_) | Action::Verbatim(_)));
    columns.split_off(usize::from(!has_actions))
}
