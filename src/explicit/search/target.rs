//! What a search tests in each state: run-time checks and targets.

use super::space::Expander;
use crate::budget::Limited;
use crate::explicit::steps::{CompiledTerm, Stepper};
use crate::model::RuntimeError;

/// The condition of a run-time error or of a warning, compiled.
#[derive(Clone, Copy)]
pub struct RuntimeCheck<'m> {
    pub runtime_error: &'m RuntimeError,
    pub is_warning: bool,
    pub is_violated: CompiledTerm,
}

/// Where a condition is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    States,
    Deadlocks,
    NonDeadlocks,
    Steps,
}

/// The bad states or transitions of a safety property: a disjunction of conditions.
#[derive(Clone, Default)]
pub struct Target(pub Vec<(Scope, CompiledTerm)>);

/// How an expanded state meets a [`Target`].
pub enum MetBy {
    /// By being a deadlock, or by not being one.
    State,
    /// By the transition to the successor with this index.
    Transition(usize),
}

impl Target {
    /// Whether the stepper's state meets a condition that does not depend on its successors.
    pub fn is_met_by_state(&self, stepper: &mut Stepper<'_>) -> Limited<bool> {
        let met = self.0.iter().any(|&(scope, term)| scope == Scope::States && stepper.runner.holds(term));
        stepper.runner.status().map(|()| met)
    }

    /// Whether the state that was just expanded meets a condition that depends on its successors, and how.
    pub fn met_by_successors(&self, Expander { stepper, .. }: &mut Expander<'_>) -> Limited<Option<MetBy>> {
        for &(scope, term) in &self.0 {
            if scope == Scope::Steps {
                for index in 0..stepper.successors.len() {
                    stepper.take_successor(index);
                    if stepper.holds(term)? {
                        return Ok(Some(MetBy::Transition(index)));
                    }
                }
            } else if scope == if stepper.successors.is_empty() { Scope::Deadlocks } else { Scope::NonDeadlocks }
                && stepper.holds(term)?
            {
                return Ok(Some(MetBy::State));
            }
        }
        Ok(None)
    }
}
