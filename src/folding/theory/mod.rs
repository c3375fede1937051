//! Decision procedures for conditions: an SMT solver, or BDDs for finite domains.

mod bdd;
mod oracle;
mod predicates;
mod process;
mod script;
mod smt;

pub use oracle::{Oracle, within_size};
pub use predicates::{Definition, applications};

use super::terms::{Bindings, Condition};
use crate::budget::Limited;

/// A decision procedure. Each unknown ranges over its sort, and predicates are uninterpreted.
pub trait Theory {
    /// A constant for each free unknown, such that the condition holds.
    fn model(&self, condition: &Condition) -> Limited<Option<Bindings>>;

    fn is_satisfiable(&self, condition: &Condition) -> Limited<bool> {
        Ok(self.model(condition)?.is_some())
    }

    fn implies(&self, premise: &Condition, conclusion: &Condition) -> Limited<bool> {
        Ok(!self.is_satisfiable(&premise.clone().and(conclusion.negated()).propagated())?)
    }
}
