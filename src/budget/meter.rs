//! Counts effort and checks the limits in a loop whose iterations differ widely in cost.

use crate::budget::{Budget, Limited};

/// The items between two checks: some 0.1 ms, against 40 ns for reading the clock.
const STRETCH: usize = 1 << 14;
/// With this rate, `--stats` shows about 50 ns for a unit of effort in refining the listing of kanban03.
const ITEMS_PER_EFFORT: usize = 8;

/// As [`Budget::check_at`], where no counter goes up one by one.
pub struct Meter<'a> {
    budget: &'a Budget,
    unchecked: usize,
    is_bounded: bool,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, unchecked: 0, is_bounded: false }
    }

    /// A meter for work that [`Budget::attempt`] may break off.
    pub fn bounded(budget: &'a Budget) -> Self {
        Self { is_bounded: true, ..Self::new(budget) }
    }

    /// Counts an iteration that handles so many `items`.
    #[inline]
    pub fn count(&mut self, items: usize) -> Limited<()> {
        self.unchecked += 1 + items;
        if self.unchecked < STRETCH {
            return Ok(());
        }
        let effort = (std::mem::take(&mut self.unchecked) / ITEMS_PER_EFFORT) as u64;
        if self.is_bounded {
            self.budget.spend(effort).and(self.budget.check_limits())
        } else {
            self.budget.charge(effort)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::budget::Limit;

    #[test]
    fn no_size_of_turn_passes_the_limits_by() {
        let budget = Budget::new(Some(Duration::ZERO), None, None);
        for items in [0, 1, 4095, 4096, STRETCH, 1 << 30] {
            let mut meter = Meter::new(&budget);
            assert_eq!((0..=STRETCH / (1 + items)).try_for_each(|_| meter.count(items)), Err(Limit::Time));
        }
    }
}
