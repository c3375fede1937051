//! What a run has to say about itself: its warnings, its phase, and the figures for `--stats`.

use std::fmt::Write;
use std::ops::AddAssign;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indexmap::{IndexMap, IndexSet};

use super::Budget;
use crate::diagnostic::{Code, Warning};

/// The stages whose times `--stats` shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    Reading,
    Ordering,
    Encoding,
    Reachability,
    Counting,
    Listing,
    Refinement,
    Checking,
    Solving,
    Explaining,
    Simulation,
    Writing,
}

/// What one method of a portfolio has used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub effort: u64,
    pub time: Duration,
}

impl AddAssign for Usage {
    fn add_assign(&mut self, more: Usage) {
        self.effort = self.effort.saturating_add(more.effort);
        self.time += more.time;
    }
}

#[derive(Default)]
pub(super) struct Journal {
    /// Common to a run and its methods.
    common: Arc<Common>,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Common {
    activity: Mutex<String>,
    peak_memory: AtomicU64,
    /// The most states that an explicit search has held.
    stored_states: AtomicU64,
}

#[derive(Default)]
struct Entries {
    warnings: IndexSet<Warning>,
    remarks: IndexSet<String>,
    figures: IndexMap<&'static str, String>,
    /// By the name of the figure, and then of the method.
    usage: IndexMap<&'static str, IndexMap<&'static str, Usage>>,
    phases: IndexMap<Phase, Duration>,
    current: Option<(Phase, Instant)>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Journal {
    pub fn for_method(&self) -> Journal {
        Journal { common: self.common.clone(), entries: Mutex::default() }
    }

    pub fn note_resident(&self, bytes: u64) {
        self.common.peak_memory.fetch_max(bytes, Relaxed);
    }
}

impl Entries {
    fn switch_to(&mut self, phase: Option<Phase>) {
        let now = Instant::now();
        if let Some((ended, since)) = std::mem::replace(&mut self.current, phase.map(|phase| (phase, now))) {
            *self.phases.entry(ended).or_default() += now - since;
        }
    }
}

impl Budget {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        lock(&self.journal.entries)
    }

    /// Starts a phase. The `activity` is for the progress line.
    pub fn enter(&self, phase: Phase, activity: impl Into<String>) {
        self.entries().switch_to(Some(phase));
        *lock(&self.journal.common.activity) = activity.into();
    }

    /// Stops the clock of the present phase.
    pub fn leave_phase(&self) {
        self.entries().switch_to(None);
    }

    pub fn activity(&self) -> String {
        lock(&self.journal.common.activity).clone()
    }

    /// Notes something that the user may not have meant.
    pub fn warn(&self, code: Code, message: impl Into<String>) {
        self.note(Warning::new(code, message));
    }

    /// A warning is kept once, however often it is given.
    pub fn note(&self, warning: Warning) {
        self.entries().warnings.insert(warning);
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.entries().warnings.iter().cloned().collect()
    }

    /// Tells the user how an input was understood. That is no sign of a mistake.
    pub fn remark(&self, remark: String) {
        self.entries().remarks.insert(remark);
    }

    pub fn remarks(&self) -> Vec<String> {
        self.entries().remarks.iter().cloned().collect()
    }

    /// Records a figure for `--stats`, in place of an earlier one of that name.
    pub fn record(&self, name: &'static str, value: impl ToString) {
        self.entries().figures.insert(name, value.to_string());
    }

    /// As [`Self::record`], for a list to which `value` is added if it is new.
    pub fn record_also(&self, name: &'static str, value: impl ToString) {
        let (mut entries, value) = (self.entries(), value.to_string());
        let list = entries.figures.entry(name).or_insert_with(|| value.clone());
        if !list.split(", ").any(|known| known == value) {
            *list = format!("{list}, {value}");
        }
    }

    /// Adds to a method's share in the figure `name`.
    pub fn record_usage(&self, name: &'static str, method: &'static str, usage: Usage) {
        *self.entries().usage.entry(name).or_default().entry(method).or_default() += usage;
    }

    pub fn note_stored(&self, states: u32) {
        self.journal.common.stored_states.fetch_max(states.into(), Relaxed);
    }

    pub fn stored_states(&self) -> u64 {
        self.journal.common.stored_states.load(Relaxed)
    }

    /// The largest resident size seen so far.
    pub fn peak_memory(&self) -> u64 {
        self.has_room(0);
        self.journal.common.peak_memory.load(Relaxed)
    }

    /// Takes over the warnings of a method's budget.
    pub fn adopt_warnings(&self, method: &Budget) {
        self.entries().warnings.extend(method.warnings());
    }

    /// Takes over the figures and the phase times of a method that has ended.
    pub fn adopt_statistics(&self, method: &Budget) {
        let (mut own, theirs) = (self.entries(), method.entries());
        own.figures.extend(theirs.figures.clone());
        own.usage.extend(theirs.usage.clone());
        theirs.phases.iter().for_each(|(&phase, &time)| *own.phases.entry(phase).or_default() += time);
    }

    pub fn statistics(&self) -> IndexMap<&'static str, String> {
        let entries = self.entries();
        let mut figures = entries.figures.clone();
        for (&name, methods) in &entries.usage {
            let total = methods.values().map(|usage| usage.effort as f64).sum::<f64>().max(1.0);
            let share = |(method, usage): (&&str, &Usage)| {
                format!("{method} {:.0}% ({:.3} s)", 100.0 * usage.effort as f64 / total, usage.time.as_secs_f64())
            };
            if name == "methods" {
                figures.insert("effort", format!("{total:.0}"));
            }
            figures.insert(name, Vec::from_iter(methods.iter().map(share)).join(", "));
        }
        let mut phases = entries.phases.clone();
        entries.current.inspect(|&(phase, since)| *phases.entry(phase).or_default() += since.elapsed());
        for (phase, time) in phases {
            let list = figures.entry("phases").and_modify(|list| *list += ", ").or_default();
            _ = write!(list, "{} {:.3} s", format!("{phase:?}").to_lowercase(), time.as_secs_f64());
        }
        figures
    }
}
