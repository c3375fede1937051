//! Makes the values of state variables visible to a comparison.

use super::hiding::names_variable;
use super::{Action, Model, Step};
use crate::diagnostic::{Error, Result};

/// Each value of an observed variable adds a step and an action. A judgement: the bound keeps the model's size in
/// check.
const MOST_VALUES: i128 = 1 << 16;

impl Model {
    /// Gives each state a step to itself for each variable named, with a label such as `x = 3`.
    /// The name of an array or an instance stands for all its variables.
    pub fn observe(&mut self, names: &[String]) -> Result<()> {
        for name in names {
            let is_meant = |own: &str| names_variable(name, own);
            let vars: Vec<_> = self.state_variables().filter(|&var| is_meant(&self.exprs.variable(var).name)).collect();
            if vars.is_empty() {
                let known = self.state_variables().map(|var| self.exprs.variable(var).name.as_str());
                return Err(Error::input(format!("--observe: {} has no state variable `{name}`", self.name))
                    .suggesting(name, known));
            }
            for var in vars {
                let variable = self.exprs.variable(var).clone();
                let (low, high) = variable.domain.bounds();
                if high - low >= MOST_VALUES {
                    return Err(Error::input(format!(
                        "--observe {}: an observed variable is limited to {MOST_VALUES} values",
                        variable.name
                    )));
                }
                for value in low..=high {
                    let text = format!("{} = {}", variable.name, variable.domain.show(value));
                    let action = self.alphabet.intern(if self.events.is_empty() {
                        Action::Named(text)
                    } else {
                        Action::Verbatim(text)
                    });
                    let (action, current) = (self.exprs.constant(action.into()), self.exprs.var(var));
                    self.steps.push(Step { action, relation: self.exprs.equals(current, value), writes: Vec::new() });
                }
            }
            // The new steps depend on the variables, and the table no longer lists every step.
            (self.dependencies, self.provenance.is_observed) = (None, true);
        }
        Ok(())
    }
}
