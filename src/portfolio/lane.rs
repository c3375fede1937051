//! A method's handle on its race: its budget, and the goals that it shares with its rivals.
//!
//! A *goal* is a numbered part of the question, such as one property, that any method may settle.

use std::sync::Arc;

use num_rational::Ratio;

use super::scheduler::{Race, Seat};
use super::turns::MaybeLimit;
use crate::budget::{Budget, Limit, Limited};

pub struct Lane<'a> {
    /// The method's own.
    pub budget: Arc<Budget>,
    /// That of the whole run.
    pub run: &'a Budget,
    race: Arc<Race>,
    index: usize,
}

impl<'a> Lane<'a> {
    pub(super) fn new(race: &Arc<Race>, index: usize, methods: usize, run: &'a Budget) -> Self {
        let budget = Arc::new(run.for_method(methods, Box::new(Seat { race: race.clone(), index })));
        Lane { budget, run, race: race.clone(), index }
    }

    /// Tells this method from its rivals.
    pub fn number(&self) -> usize {
        self.index
    }

    /// Once the method has used `effort` more, its share is `factor` times its first one. This replaces any later change.
    pub fn boost(&self, effort: u64, factor: u64) {
        self.race.scale_share(self.index, self.budget.effort() + effort, factor.into());
    }

    /// As [`Self::boost`], but the first share is divided.
    pub fn throttle(&self, effort: u64, divisor: u64) {
        self.race.scale_share(self.index, self.budget.effort() + effort, Ratio::new(1, divisor));
    }

    /// Those of `goals` that no method has settled.
    pub fn open_goals(&self, goals: &[usize]) -> Limited<Vec<usize>> {
        self.race.open_goals(self.index, self.budget.effort(), goals)
    }

    /// Runs `work`, which serves only `goals`. `None` if they are all settled before it ends.
    pub fn pursue<T, E: MaybeLimit>(
        &self,
        goals: &[usize],
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        if !goals.is_empty() && self.open_goals(goals)?.is_empty() {
            return Ok(None);
        }
        let outer = self.race.pursue(self.index, goals.to_vec());
        let result = work();
        self.race.pursue(self.index, outer);
        match result {
            // The checkpoint fails if the whole method is cancelled.
            Err(error) if error.limit() == Some(Limit::Cancelled) => Ok(self.budget.checkpoint().map(|()| None)?),
            result => {
                _ = self.budget.checkpoint();
                result.map(Some)
            }
        }
    }

    /// Settles a goal and runs `report`, unless another method was earlier. Reports never overlap, come in the same
    /// order in every run, and are free of effort bounds. The method's warnings so far become the run's.
    pub fn settle<T>(&self, goal: usize, report: impl FnOnce() -> T) -> Limited<Option<T>> {
        if !self.race.start_report(self.index, self.budget.effort(), goal)? {
            return Ok(None);
        }
        _ = self.budget.checkpoint();
        let result = self.budget.unbounded(report);
        self.run.adopt_warnings(&self.budget);
        self.race.end_report();
        Ok(Some(result))
    }

    /// Cancels the other methods, and takes their cores. For when they can no longer contribute.
    pub fn cancel_rivals(&self) {
        self.race.cancel_rivals(self.index);
        _ = self.budget.checkpoint();
    }
}
