//! States and labels as text, with the names of their model.

use crate::model::{Alphabet, Label, Model, State, Variable};

/// What the values of a state and the labels stand for.
pub struct Legend<'a> {
    /// The state variables. With `None`, a state is shown as a number.
    pub variables: Option<Vec<&'a Variable>>,
    pub alphabet: &'a Alphabet,
}

impl Legend<'_> {
    pub fn of(model: &Model) -> Legend<'_> {
        let variables = model.state_variables().map(|var| model.exprs.variable(var));
        Legend { variables: Some(variables.collect()), alphabet: &model.alphabet }
    }

    /// The values of `state`, each as `x = 1`, for the variables whose indices satisfy `wanted`.
    pub fn values(&self, state: &State, wanted: impl Fn(usize) -> bool) -> Vec<String> {
        let Some(variables) = &self.variables else { return vec![state[0].to_string()] };
        let own = variables.iter().zip(state).enumerate().filter(|&(index, _)| wanted(index));
        own.map(|(_, (variable, &value))| format!("{} = {}", variable.name, variable.domain.show(value))).collect()
    }

    /// The first `most` labels, as in `a; b; …`.
    pub fn listing(&self, labels: &[Label], most: usize) -> String {
        let texts = labels.iter().take(most).map(|label| self.alphabet.shown(label));
        texts.chain(labels.get(most).map(|_| "…".into())).collect::<Vec<_>>().join("; ")
    }
}
