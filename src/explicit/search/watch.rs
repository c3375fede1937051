//! What a search looks out for in each state.

use super::space::Expander;
use crate::budget::Limited;
use crate::explicit::steps::{Stepper, Term};
use crate::model::Fault;

/// A fault or a caution, and whether a state meets it.
#[derive(Clone, Copy)]
pub struct Alarm<'m> {
    pub fault: &'m Fault,
    pub is_caution: bool,
    pub is_met: Term,
}

/// Where a condition counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    States,
    DeadStates,
    LiveStates,
    Steps,
}

/// Something that should not be reachable: any of these conditions.
#[derive(Clone, Default)]
pub struct Target(pub Vec<(Scope, Term)>);

impl Target {
    /// Whether the stepper's state meets it, whatever its steps are.
    pub fn is_met_outright(&self, stepper: &mut Stepper<'_>) -> Limited<bool> {
        let met = self.0.iter().any(|&(scope, term)| scope == Scope::States && stepper.runner.holds(term));
        stepper.runner.status().map(|()| met)
    }

    /// Whether the state that was just expanded meets it by its steps, or by having none. `Some` holds the step, if one is at fault.
    pub fn meeting(&self, Expander { stepper, .. }: &mut Expander<'_>) -> Limited<Option<Option<usize>>> {
        for &(scope, term) in &self.0 {
            if scope == Scope::Steps {
                for index in 0..stepper.successors.len() {
                    stepper.take_successor(index);
                    if stepper.holds(term)? {
                        return Ok(Some(Some(index)));
                    }
                }
            } else if scope == if stepper.successors.is_empty() { Scope::DeadStates } else { Scope::LiveStates }
                && stepper.holds(term)?
            {
                return Ok(Some(None));
            }
        }
        Ok(None)
    }
}
