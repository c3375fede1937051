//! Keeps a growing run within the memory limit. Its table and its text take many times the memory of the run itself,
//! and come at the end, so room for them is claimed as it grows.

use crate::budget::{Budget, Limited};
use crate::model::{Model, Variable};

/// A `String` and its smallest allocation.
const CELL: usize = 56;
/// The memory is read again whenever the claim has grown by this much.
const STRIDE: usize = 1 << 18;

pub struct Room<'a> {
    budget: &'a Budget,
    bytes_per_step: usize,
}

impl<'a> Room<'a> {
    pub fn new(model: &Model, budget: &'a Budget) -> Self {
        // A value is a cell of the table, and one of its columns for CSV or VCD. Its text may be in the answer, in the
        // spare capacity of that, and in a file.
        let bytes = |variable: &Variable| {
            let (low, high) = variable.domain.bounds();
            let value = [low, high].map(|end| variable.domain.show(end).len()).into_iter().max().unwrap_or(0);
            2 * CELL + 3 * (variable.name.len() + value + 5)
        };
        let variables = model.state_variables().chain(model.events.iter().copied());
        let actions = (0..model.alphabet.actions().len() as u32).map(|action| model.alphabet.action_text(action).len());
        let label = 5 * (CELL + actions.max().unwrap_or(0));
        Room { budget, bytes_per_step: label + variables.map(|var| bytes(model.exprs.variable(var))).sum::<usize>() }
    }

    /// Fails if a limit is reached, or unless a run of so many `steps` can be shown.
    pub fn check(&self, steps: usize) -> Limited<()> {
        self.budget.check()?;
        if !steps.is_multiple_of(STRIDE.div_ceil(self.bytes_per_step)) {
            return Ok(());
        }
        self.budget.enter(format!("step {steps}"));
        self.budget.reserve((steps * self.bytes_per_step + STRIDE) as u64)
    }
}
