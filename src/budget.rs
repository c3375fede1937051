//! Limits on time, memory and threads, and what a run has to say about itself.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indexmap::{IndexMap, IndexSet};

use crate::machine::{self, ADDRESSES};
use crate::warning::{Code, Warning};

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
    /// An attempt with a bounded effort gave up, to let another method try.
    #[error("the method gave up")]
    Effort,
}

/// A result, unless a limit came first.
pub type Limited<T> = Result<T, Limit>;

/// The default limit where the system does not tell its memory.
const FALLBACK_MEMORY: u64 = 6 << 30;

/// For a thread that works on terms, which may nest 100,000 deep. Only the part that is used takes memory.
pub fn stack_bytes() -> usize {
    ADDRESSES.map_or(1 << 30, |addresses| (addresses / 16).min(1 << 30) as usize)
}

/// Under a cap on addresses, the stacks of more threads would leave too few for the data.
fn most_threads() -> usize {
    ADDRESSES.map_or(usize::MAX, |addresses| (addresses / 8 / stack_bytes() as u64).max(2) as usize)
}

/// Reading the resident size is a system call, so it is done no more often than this.
const MEMORY_INTERVAL: Duration = Duration::from_millis(5);

/// The resources of one run. Memory means the resident size of the whole process.
pub struct Budget {
    start: Instant,
    time: Option<Duration>,
    memory: u64,
    threads: usize,
    /// The race that this is a share of is over.
    is_cancelled: Arc<AtomicBool>,
    /// Common to a run and its shares.
    is_interrupted: Arc<AtomicBool>,
    /// Microseconds after `start` at which memory is next looked at.
    next_reading: AtomicU64,
    peak_memory: AtomicU64,
    /// The most states that an explicit search has held.
    stored_states: AtomicU64,
    phase: Mutex<String>,
    statistics: Mutex<IndexMap<&'static str, String>>,
    warnings: Mutex<IndexSet<Warning>>,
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
            threads.map_or(1, NonZeroUsize::get).min(most_threads()),
        )
    }

    /// The same limits, for a run that starts now.
    pub fn renewed(&self) -> Self {
        Self::starting_now(self.time, self.memory, self.threads)
    }

    /// For one of several attempts that run at once. Its time is also up after `time`, or once the race is `over`.
    pub fn share(&self, threads: usize, time: Option<Duration>, over: &Arc<AtomicBool>) -> Self {
        let time = self.time.into_iter().chain(time.map(|time| self.elapsed() + time)).min();
        let (is_cancelled, is_interrupted) = (over.clone(), self.is_interrupted.clone());
        Self { start: self.start, is_cancelled, is_interrupted, ..Self::starting_now(time, self.memory, threads) }
    }

    /// Takes over what a [`Self::share`] has to say.
    pub fn adopt(&self, share: &Budget) {
        share.warnings().into_iter().for_each(|warning| self.note(warning));
        share.statistics().into_iter().for_each(|(name, value)| self.record(name, value));
        self.peak_memory.fetch_max(share.peak_memory(), Relaxed);
    }

    fn starting_now(time: Option<Duration>, memory: u64, threads: usize) -> Self {
        Self {
            start: Instant::now(),
            time,
            memory,
            threads,
            is_cancelled: Arc::default(),
            is_interrupted: Arc::default(),
            warnings: Mutex::default(),
            next_reading: AtomicU64::new(0),
            peak_memory: AtomicU64::new(0),
            stored_states: AtomicU64::new(0),
            phase: Mutex::default(),
            statistics: Mutex::default(),
        }
    }

    pub fn memory(&self) -> u64 {
        self.memory
    }

    pub fn has_time_limit(&self) -> bool {
        self.time.is_some()
    }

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

    /// Fails once a limit is passed. Cheap enough to call every few microseconds.
    pub fn check(&self) -> Limited<()> {
        let elapsed = self.elapsed();
        if self.time.is_some_and(|limit| elapsed >= limit) || self.is_cancelled.load(Relaxed) {
            return Err(Limit::Time);
        } else if self.is_interrupted.load(Relaxed) {
            return Err(Limit::Interrupt);
        }
        if (elapsed.as_micros() as u64) < self.next_reading.load(Relaxed) {
            return Ok(());
        }
        self.reserve(0)?;
        self.next_reading.store((elapsed + MEMORY_INTERVAL).as_micros() as u64, Relaxed);
        Ok(())
    }

    /// [`Self::check`] for a tight loop, which passes its counter.
    #[inline]
    pub fn check_at(&self, counter: usize) -> Limited<()> {
        if counter.is_multiple_of(4096) { self.check() } else { Ok(()) }
    }

    /// Fails unless `bytes` more would fit.
    pub fn reserve(&self, bytes: u64) -> Limited<()> {
        let (resident, mapped) =
            memory_stats::memory_stats().map_or((0, 0), |now| (now.physical_mem as u64, now.virtual_mem as u64));
        self.peak_memory.fetch_max(resident, Relaxed);
        let needed = resident.saturating_add(bytes);
        // A vector that doubles asks for as many addresses again as it fills.
        let lacks_addresses = ADDRESSES.is_some_and(|addresses| mapped.saturating_add(needed) > addresses);
        if needed > self.memory || lacks_addresses { Err(Limit::Memory) } else { Ok(()) }
    }

    /// The largest resident size seen so far.
    pub fn peak_memory(&self) -> u64 {
        // Only the reading matters here, not whether it is within the limit.
        let _ = self.reserve(0);
        self.peak_memory.load(Relaxed)
    }

    /// Says what the run is doing now, for the progress line.
    pub fn enter(&self, phase: impl Into<String>) {
        *self.phase.lock().unwrap_or_else(PoisonError::into_inner) = phase.into();
    }

    pub fn phase(&self) -> String {
        self.phase.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Notes something that the user may not have meant.
    pub fn warn(&self, code: Code, message: impl Into<String>) {
        self.note(Warning::new(code, message));
    }

    /// A warning is kept once, however often it is given.
    pub fn note(&self, warning: Warning) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).insert(warning);
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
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

    /// Records a figure for `--stats`, in place of an earlier one of that name.
    pub fn record(&self, name: &'static str, value: impl ToString) {
        self.statistics.lock().unwrap_or_else(PoisonError::into_inner).insert(name, value.to_string());
    }

    /// As [`Self::record`], for a list to which `value` is added if it is new.
    pub fn record_also(&self, name: &'static str, value: impl ToString) {
        let (mut statistics, value) =
            (self.statistics.lock().unwrap_or_else(PoisonError::into_inner), value.to_string());
        let list = statistics.entry(name).or_insert_with(|| value.clone());
        if !list.split(", ").any(|known| known == value) {
            *list = format!("{list}, {value}");
        }
    }

    pub fn note_stored(&self, states: u32) {
        self.stored_states.fetch_max(states.into(), Relaxed);
    }

    pub fn stored_states(&self) -> u64 {
        self.stored_states.load(Relaxed)
    }

    pub fn statistics(&self) -> IndexMap<&'static str, String> {
        self.statistics.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
