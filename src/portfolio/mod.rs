//! The portfolio: several methods work on one question until one of them answers.
//!
//! Each method has a [`Share`], which turns the effort that it has used into a *virtual time*, and the method whose
//! virtual time is least goes next. So none is starved, and a question costs a fixed multiple of its best method.
//!
//! - [`race`] gives each [`Method`] a thread and a budget of its own. Methods run at once on as many cores as there
//!   are. One that is ahead is suspended, and loses nothing.
//! - [`Turns`] is for searches that share a BDD kernel or a solver. They take turns on one thread, and one whose turn
//!   ends loses the operation that was under way.

mod lane;
mod race;
mod scheduler;
#[cfg(test)]
mod tests;
mod turns;

pub use lane::Lane;
pub use race::{Method, Winner, race};
pub use turns::{Progress, Turns};

/// A method's part of the machine: virtual time = delay + divisor × effort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    divisor: u64,
    delay: u64,
}

impl Share {
    pub const FULL: Share = Share::one_in(1);
    pub const HALF: Share = Share::one_in(2);
    pub const QUARTER: Share = Share::one_in(4);
    /// The method starts once all others have ended.
    pub const LAST_RESORT: Share = Share::FULL.after(1 << 62);

    /// The method gets one unit of effort for each `divisor` that a full share gets.
    pub const fn one_in(divisor: u64) -> Share {
        Share { divisor, delay: 0 }
    }

    /// The other methods get a further head start of this much virtual time.
    pub const fn after(self, delay: u64) -> Share {
        Share { delay: self.delay + delay, ..self }
    }

    fn time_at(self, effort: u64) -> u64 {
        self.delay.saturating_add(self.divisor.saturating_mul(effort))
    }
}
