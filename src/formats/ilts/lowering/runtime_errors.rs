//! Collects the run-time errors of the term being lowered, each with the condition under which it occurs.

use indexmap::IndexMap;

use super::Lowerer;
use crate::diagnostic::Result;
use crate::model::{Expr, Model, RuntimeChecks, RuntimeError};

impl Lowerer<'_> {
    pub fn runtime_error(&mut self, condition: Expr, text: &str, cause: impl FnOnce() -> String) {
        if condition != Expr::FALSE {
            self.runtime_errors.push(RuntimeError { condition, cause: cause(), place: self.place(text) });
        }
    }

    /// Adds run-time errors whose conditions may mention the action. The model's errors may not, so the action is
    /// eliminated by a disjunction over the steps.
    pub fn add_step_errors(&mut self, runtime_errors: Vec<RuntimeError>) {
        let Model { exprs, steps, checks: RuntimeChecks { errors: known, .. }, .. } = &mut self.model;
        for runtime_error in runtime_errors {
            let mut condition = runtime_error.condition;
            if exprs.mentions_action(condition) {
                let each = steps.iter().map(|step| {
                    let met = exprs.for_action(runtime_error.condition, step.action);
                    exprs.and([step.relation, met])
                });
                let each: Vec<Expr> = each.collect();
                condition = exprs.or(each);
            }
            known.push(RuntimeError { condition, ..runtime_error });
        }
    }

    /// Makes the pending run-time errors from index `first` on count only where `condition` holds.
    pub fn guard_errors(&mut self, first: usize, condition: Expr) {
        for runtime_error in &mut self.runtime_errors[first..] {
            runtime_error.condition = self.model.exprs.and([condition, runtime_error.condition]);
        }
    }

    /// Runs `body`, whose run-time errors count only where `condition` holds.
    pub fn guarded_by<T>(&mut self, condition: Expr, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let first = self.runtime_errors.len();
        let result = body(self)?;
        self.guard_errors(first, condition);
        Ok(result)
    }

    /// Runs `body`, and returns its run-time errors, merged to one for each place and cause.
    pub fn collecting_errors<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Vec<RuntimeError>)> {
        let first = self.runtime_errors.len();
        let result = body(self)?;
        let mut merged: IndexMap<(usize, String), RuntimeError> = IndexMap::new();
        for runtime_error in self.runtime_errors.split_off(first) {
            let known = merged
                .entry((runtime_error.place.span.start, runtime_error.cause.clone()))
                .or_insert_with(|| runtime_error.clone());
            known.condition = self.model.exprs.or([known.condition, runtime_error.condition]);
        }
        Ok((result, merged.into_values().filter(|runtime_error| runtime_error.condition != Expr::FALSE).collect()))
    }

    /// As [`Self::collecting_errors`], but a run-time error whose condition is constantly true is reported at once.
    pub fn checking_errors<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Vec<RuntimeError>)> {
        let (result, runtime_errors) = self.collecting_errors(body)?;
        match runtime_errors.iter().find(|runtime_error| runtime_error.condition == Expr::TRUE) {
            Some(certain) => Err(certain.place.error(&certain.cause)),
            None => Ok((result, runtime_errors)),
        }
    }

    /// Adds run-time errors to the model, restricted to the steps of the move with this guard and action.
    pub fn add_move_errors(&mut self, runtime_errors: &[RuntimeError], guard: Expr, action: Expr) {
        for runtime_error in runtime_errors {
            let met = self.model.exprs.for_action(runtime_error.condition, action);
            self.model
                .checks
                .errors
                .push(RuntimeError { condition: self.model.exprs.and([guard, met]), ..runtime_error.clone() });
        }
    }
}
