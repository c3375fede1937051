//! The context of the folding engine: one model's rules, and the theory that decides conditions on them.

use std::slice;
use std::sync::Arc;

use super::pattern::Pattern;
use super::system::System;
use super::terms::Condition;
use super::theory::Oracle;
use super::{Options, lemmas};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::Result;
use crate::model::Model;

/// A system, and the oracle that decides conditions on it.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub system: &'a System<'a>,
    pub oracle: &'a Oracle<'a>,
}

/// Runs `work` with the model's rules, and a theory that knows its predicates and proved lemmas. `work` also gets a
/// sentence for each unproved lemma. Those are in use only under `trust`, or once `work` asks the oracle to assume
/// them.
pub fn with_context<T>(
    model: &Model,
    options: Options<'_>,
    budget: &Arc<Budget>,
    work: impl FnOnce(Context<'_>, Vec<String>) -> Result<T>,
) -> Result<T> {
    let system = System::new(model, budget)?;
    let mut oracle = Oracle::open(slice::from_ref(model), options.solver, budget)?;
    let unproved = lemmas::adopt(&system, &mut oracle, options.trust)?;
    let context = Context { system: &system, oracle: &oracle };
    context.warn_if_empty()?;
    oracle.predicates.assumes.set(options.trust);
    work(context, unproved)
}

impl Context<'_> {
    pub fn warn_if_empty(self) -> Limited<()> {
        if self.is_unsatisfiable(&self.system.initial)? {
            self.oracle.budget.note(self.system.model.no_initial_state());
        }
        Ok(())
    }

    /// Whether no state satisfies a condition. False also if the solver cannot tell.
    pub fn is_unsatisfiable(self, condition: &Condition) -> Limited<bool> {
        match self.may_meet(&Pattern::of_all_states(self.system), condition) {
            Err(Limit::Size(_)) => Ok(false),
            found => found.map(|may_hold| !may_hold),
        }
    }
}
