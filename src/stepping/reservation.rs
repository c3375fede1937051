//! Keeps a growing run within the memory limit. Its table and its text take many times the memory of the run itself,
//! and are built at the end, so memory for them is reserved as it grows.

use crate::budget::{Budget, Limited, Phase};
use crate::model::{Model, Variable};

/// The bytes of a `String` (24) and of its smallest allocation (32).
const CELL: usize = 56;
/// The memory in use is read again whenever the reservation has grown by this many bytes. A judgement: reading it at
/// each step would be slow, and this is small beside any limit.
const STRIDE: usize = 1 << 18;

pub struct MemoryReservation<'a> {
    budget: &'a Budget,
    bytes_per_step: usize,
}

impl<'a> MemoryReservation<'a> {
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
        MemoryReservation {
            budget,
            bytes_per_step: label + variables.map(|var| bytes(model.exprs.variable(var))).sum::<usize>(),
        }
    }

    /// Fails if a limit is reached, or if there is no memory to show a run of so many `steps`.
    pub fn check(&self, steps: usize) -> Limited<()> {
        self.budget.check()?;
        if !steps.is_multiple_of(STRIDE.div_ceil(self.bytes_per_step)) {
            return Ok(());
        }
        self.budget.enter(Phase::Simulation, format!("step {steps}"));
        self.budget.reserve((steps * self.bytes_per_step + STRIDE) as u64)
    }
}
