//! The resources of a run: its limits on time, memory and threads, its effort, and its warnings and statistics.

pub mod child;
mod effort;
mod journal;
mod machine;
mod meter;
pub mod threads;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use effort::Effort;
pub use effort::{Grant, Scheduler, Stress};
use journal::Journal;
pub use journal::{Phase, Usage};
use machine::ADDRESSES;
pub use meter::Meter;

use crate::diagnostic::Code;

/// Why a question was left unanswered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("the time limit was reached")]
    Time,
    #[error("the run was interrupted")]
    Interrupt,
    #[error("the memory limit was reached")]
    Memory,
    /// Something is too large for the method in use.
    #[error("{0}")]
    Size(&'static str),
    /// The effort bound of [`Budget::attempt`] was passed.
    #[error("the method gave up")]
    Effort,
    /// Another method of the portfolio has answered, or needs the memory.
    #[error("the method was cancelled")]
    Cancelled,
}

impl Limit {
    /// Whether the user's limit has ended the whole run, rather than one method.
    pub fn ends_run(self) -> bool {
        matches!(self, Limit::Time | Limit::Interrupt)
    }

    /// Whether the method needs more room than there is. Another method may still succeed.
    pub fn is_out_of_room(self) -> bool {
        matches!(self, Limit::Memory | Limit::Size(_))
    }
}

/// A result, unless a limit came first.
pub type Limited<T> = Result<T, Limit>;

/// The default limit where the system does not tell its memory: four fifths of a small laptop's.
const FALLBACK_MEMORY: u64 = 6 << 30;

/// Reading the resident size takes some 10 µs, so at this interval it costs 0.2 %.
const MEMORY_INTERVAL: Duration = Duration::from_millis(5);

/// The resources of one run, or of one method in it. Memory means the resident size of the whole process.
pub struct Budget {
    start: Instant,
    time: Option<Duration>,
    memory: u64,
    /// The bytes for which a BDD kernel reserves addresses.
    reservation: u64,
    threads: usize,
    /// Common to a run and its methods.
    is_interrupted: Arc<AtomicBool>,
    /// Microseconds after `start` at which the resident size is next read.
    next_reading: AtomicU64,
    effort: Effort,
    journal: Journal,
    /// Present while the method races others.
    scheduler: Option<Box<dyn Scheduler>>,
    stress: Stress,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(None, None, None)
    }
}

impl Budget {
    /// By default there is no time limit, and the run may use every core and four fifths of the memory.
    pub fn new(time: Option<Duration>, memory: Option<u64>, threads: Option<NonZeroUsize>) -> Self {
        let most = machine::MEMORY.map(|bytes| bytes / 5 * 4);
        let threads = threads.or_else(|| std::thread::available_parallelism().ok());
        Self::starting_now(
            time,
            memory.into_iter().chain(most).min().unwrap_or(FALLBACK_MEMORY),
            threads.map_or(1, NonZeroUsize::get).min(threads::most()),
        )
    }

    /// The same limits, for a run that starts now.
    pub fn renewed(&self) -> Self {
        Self::starting_now(self.time, self.memory, self.threads)
    }

    /// The budget of one of `methods` that run at once. It has the same limits, and its own effort and journal.
    pub fn for_method(&self, methods: usize, scheduler: Box<dyn Scheduler>) -> Self {
        let parts = if Self::divides_addresses() { methods } else { 1 };
        Self {
            start: self.start,
            reservation: self.memory / parts as u64,
            is_interrupted: self.is_interrupted.clone(),
            journal: self.journal.for_method(),
            scheduler: Some(scheduler),
            stress: self.stress,
            ..Self::starting_now(self.time, self.memory, (self.threads / parts).max(1))
        }
    }

    /// Whether `ulimit` caps the address space, so that methods that run at once each get a part of it.
    pub fn divides_addresses() -> bool {
        ADDRESSES.is_some()
    }

    fn starting_now(time: Option<Duration>, memory: u64, threads: usize) -> Self {
        Self {
            start: Instant::now(),
            time,
            memory,
            reservation: memory,
            threads,
            is_interrupted: Arc::default(),
            next_reading: AtomicU64::new(0),
            effort: Effort::new(threads),
            journal: Journal::default(),
            scheduler: None,
            stress: Stress::default(),
        }
    }

    pub fn memory(&self) -> u64 {
        self.memory
    }

    pub fn reservation(&self) -> u64 {
        self.reservation
    }

    pub fn has_time_limit(&self) -> bool {
        self.time.is_some()
    }

    /// The most threads that may ever run. See also [`Self::free_threads`].
    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Ends the run at its next [`Self::check`].
    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Relaxed);
    }

    /// Fails once the time is up or the run is interrupted.
    pub fn check_time(&self) -> Limited<()> {
        self.check_time_at(self.elapsed())
    }

    fn check_time_at(&self, elapsed: Duration) -> Limited<()> {
        if self.time.is_some_and(|limit| elapsed >= limit) {
            Err(Limit::Time)
        } else if self.is_interrupted.load(Relaxed) {
            Err(Limit::Interrupt)
        } else {
            Ok(())
        }
    }

    /// Fails once a limit is passed. Unlike [`Self::check`] it counts no effort, so it suits a loop whose number of
    /// calls depends on the threads.
    pub fn check_limits(&self) -> Limited<()> {
        let elapsed = self.elapsed();
        self.check_time_at(elapsed)?;
        if self.scheduler.as_ref().is_some_and(|scheduler| scheduler.is_cancelled()) {
            return Err(Limit::Cancelled);
        } else if (elapsed.as_micros() as u64) < self.next_reading.load(Relaxed) {
            return Ok(());
        }
        self.reserve(0)?;
        self.next_reading.store((elapsed + MEMORY_INTERVAL).as_micros() as u64, Relaxed);
        Ok(())
    }

    /// Fails unless `bytes` more would fit. Less favoured methods are cancelled to make room.
    pub fn reserve(&self, bytes: u64) -> Limited<()> {
        while !self.has_room(bytes) {
            self.scheduler.as_ref().filter(|_| bytes < self.memory).ok_or(Limit::Memory)?.make_room()?;
        }
        Ok(())
    }

    /// Whether `bytes` more would fit as things are.
    pub fn has_room(&self, bytes: u64) -> bool {
        let (resident, mapped) =
            memory_stats::memory_stats().map_or((0, 0), |now| (now.physical_mem as u64, now.virtual_mem as u64));
        self.journal.note_resident(resident);
        let needed = resident.saturating_add(bytes);
        // A vector that doubles asks for as many addresses again as it fills.
        needed <= self.memory && ADDRESSES.is_none_or(|addresses| mapped.saturating_add(needed) <= addresses)
    }

    /// Warns unless the run is held to the memory that was `asked` for.
    pub fn warn_if_memory_differs(&self, asked: u64) {
        if self.memory < asked {
            let limit = self.memory >> 20;
            self.warn(
                Code::MemoryLimit,
                format!("the memory limit is {limit} MiB, four fifths of what this machine allows"),
            );
        } else if memory_stats::memory_stats().is_none() {
            let message = "this system does not tell the memory in use, so the limit bounds only the largest tables";
            self.warn(Code::MemoryLimit, message);
        }
    }
}
