//! Effort: the one measure of work by which the portfolio shares out the machine.
//!
//! The unit is one uncached call of a BDD operator, about 50 ns. Every other kind of work has an exchange rate beside
//! the code that does it. Effort is counted and not timed, so that the same method wins on every machine.
//!
//! Work is counted in two ways. [`Budget::spend`] is for a point at which the work can stop and later resume: it
//! enforces the bound of [`Budget::attempt`]. [`Budget::charge`] is for all other work, such as garbage collection: it
//! counts towards the method's share, but towards no bound.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::{Budget, Limit, Limited};

/// The effort that [`Budget::check`] stands for, since most of its callers call it every 200 ns or so.
const EFFORT_PER_CHECK: u64 = 4;
/// [`Budget::check_at`] looks at the limits after so many items, which take some 20 ns each.
const ITEMS_PER_CHECK: usize = 4096;
/// After this effort, about 7 s, speed matters more than a repeatable count, and BDD operations use all free threads.
const REPEATABLE_EFFORT: u64 = 1 << 27;

/// Decides when a method that races others may run. `portfolio` implements it.
pub trait Scheduler: Send + Sync {
    /// Blocks until the method, which has used `effort` so far, may go on.
    fn checkpoint(&self, effort: u64) -> Limited<Grant>;

    fn is_cancelled(&self) -> bool;

    /// Cancels the least favoured method, and waits until its memory is free. Fails if that method is this one.
    fn make_room(&self) -> Limited<()>;
}

/// What a method may do until its next checkpoint.
#[derive(Clone, Copy)]
pub struct Grant {
    /// The effort at which that checkpoint is due.
    pub until: u64,
    pub threads: usize,
    /// The output depends on which method wins, and that is still open.
    pub is_contested: bool,
    /// Other methods have settled the goals that it is pursuing.
    pub is_superseded: bool,
}

/// Makes small models take the paths that otherwise only large ones take. Only tests set it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stress {
    /// Turns, head starts and preliminary searches get the least effort.
    pub least_effort: bool,
    /// The kernel collects garbage and sifts at every safe point.
    pub housekeeping: bool,
    /// Every operation that can use several threads does so at once.
    pub parallel: bool,
}

pub(super) struct Effort {
    spent: AtomicU64,
    charged: AtomicU64,
    /// On `spent`.
    bound: AtomicU64,
    /// How many calls of [`Budget::repeatably`] are under way.
    repeatable: AtomicU32,
    // The latest `Grant`.
    until: AtomicU64,
    threads: AtomicUsize,
    is_contested: AtomicBool,
    is_superseded: AtomicBool,
}

impl Effort {
    pub fn new(threads: usize) -> Effort {
        Effort {
            spent: 0.into(),
            charged: 0.into(),
            bound: u64::MAX.into(),
            repeatable: 0.into(),
            until: u64::MAX.into(),
            threads: threads.into(),
            is_contested: false.into(),
            is_superseded: false.into(),
        }
    }
}

impl Budget {
    /// The effort that counts towards bounds.
    #[inline]
    pub fn spent(&self) -> u64 {
        self.effort.spent.load(Relaxed)
    }

    /// All effort so far.
    #[inline]
    pub fn effort(&self) -> u64 {
        self.spent() + self.effort.charged.load(Relaxed)
    }

    /// What the innermost [`Self::attempt`] has left.
    pub fn remaining(&self) -> u64 {
        self.effort.bound.load(Relaxed).saturating_sub(self.spent())
    }

    /// Whether the bound of an enclosing [`Self::attempt`] is passed.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.spent() > self.effort.bound.load(Relaxed)
    }

    /// Counts effort. The next [`Self::spend`] enforces the bound.
    #[inline]
    pub fn count(&self, effort: u64) {
        self.effort.spent.fetch_add(effort, Relaxed);
    }

    /// Counts effort, and fails once the bound is passed. It does not look at the time or the memory.
    #[inline]
    pub fn spend(&self, effort: u64) -> Limited<()> {
        self.count(effort);
        self.wait_if_due()?;
        if self.effort.is_superseded.load(Relaxed) {
            Err(Limit::Cancelled)
        } else if self.is_exhausted() {
            Err(Limit::Effort)
        } else {
            Ok(())
        }
    }

    /// Counts effort towards no bound, and fails once a limit is passed.
    pub fn charge(&self, effort: u64) -> Limited<()> {
        self.effort.charged.fetch_add(effort, Relaxed);
        self.wait_if_due()?;
        self.check_limits()
    }

    /// Fails once a limit is passed. Cheap enough to call every microsecond.
    pub fn check(&self) -> Limited<()> {
        self.charge(EFFORT_PER_CHECK)
    }

    /// [`Self::check`] for a tight loop, which passes its counter.
    #[inline]
    pub fn check_at(&self, counter: usize) -> Limited<()> {
        if counter.is_multiple_of(ITEMS_PER_CHECK) {
            self.charge(counter.min(ITEMS_PER_CHECK) as u64 / 4)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn wait_if_due(&self) -> Limited<()> {
        if self.effort() >= self.effort.until.load(Relaxed) { self.checkpoint() } else { Ok(()) }
    }

    /// Tells the scheduler how far the method has come, and waits for its next grant.
    #[cold]
    pub fn checkpoint(&self) -> Limited<()> {
        let Some(scheduler) = &self.scheduler else { return Ok(()) };
        let grant = scheduler.checkpoint(self.effort())?;
        self.effort.until.store(grant.until, Relaxed);
        self.effort.threads.store(grant.threads.min(self.threads), Relaxed);
        self.effort.is_contested.store(grant.is_contested, Relaxed);
        self.effort.is_superseded.store(grant.is_superseded, Relaxed);
        Ok(())
    }

    /// Runs `work`, in which [`Self::spend`] fails after about `effort`.
    pub fn bounded<T>(&self, effort: u64, work: impl FnOnce() -> T) -> T {
        let outer = self.effort.bound.fetch_min(self.spent().saturating_add(effort), Relaxed);
        let result = work();
        self.effort.bound.store(outer, Relaxed);
        result
    }

    /// Runs `work`, and gives up with `None` after about `effort`.
    pub fn attempt<T>(&self, effort: u64, work: impl FnOnce() -> Limited<T>) -> Limited<Option<T>> {
        match self.bounded(effort, work) {
            Err(Limit::Effort) if !self.is_exhausted() => Ok(None),
            result => result.map(Some),
        }
    }

    /// Runs `work` free of the bounds of any attempt around it, and at no cost to them.
    pub fn unbounded<T>(&self, work: impl FnOnce() -> T) -> T {
        let (outer, before) = (self.effort.bound.swap(u64::MAX, Relaxed), self.spent());
        let result = work();
        self.effort.charged.fetch_add(self.effort.spent.swap(before, Relaxed) - before, Relaxed);
        self.effort.bound.store(outer, Relaxed);
        result
    }

    /// Runs `work` so that it counts the same effort in every run.
    pub fn repeatably<T>(&self, work: impl FnOnce() -> T) -> T {
        self.effort.repeatable.fetch_add(1, Relaxed);
        let result = work();
        self.effort.repeatable.fetch_sub(1, Relaxed);
        result
    }

    /// The threads that no other method is using.
    pub fn free_threads(&self) -> usize {
        self.effort.threads.load(Relaxed)
    }

    /// The threads for a BDD operation. Threads race for the cache, so the effort of a parallel operation varies from
    /// run to run. It therefore gets one thread while effort decides what is printed.
    pub fn operator_threads(&self) -> usize {
        let is_counted = self.effort.is_contested.load(Relaxed) || self.effort.repeatable.load(Relaxed) > 0;
        if is_counted && self.effort() < REPEATABLE_EFFORT && !self.stress().parallel { 1 } else { self.free_threads() }
    }

    #[inline]
    pub fn stress(&self) -> Stress {
        if cfg!(test) { self.stress } else { Stress::default() }
    }

    #[cfg(test)]
    pub fn under(self, stress: Stress) -> Budget {
        Budget { stress, ..self }
    }

    /// An effort that affects only speed, as tests may lower it.
    pub fn tuned(&self, effort: u64) -> u64 {
        if self.stress().least_effort && effort < 1 << 60 { effort.min(4) } else { effort }
    }
}
