//! Which methods of a race may run, and which of them wins.
//!
//! Events are ordered by virtual time, and ties by the methods' positions. A method publishes its time at
//! checkpoints, so a published time is a lower bound. An event takes effect only once every other method has published
//! a later time, or has ended. The order of events is thus the same on any machine and for any number of cores.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use num_rational::Ratio;
use rustc_hash::FxHashMap;

use super::{Share, Winner};
use crate::budget::{Budget, Grant, Limit, Limited, Scheduler};

/// The least effort between two checkpoints: half a millisecond, against some 10 µs to switch threads.
const LEAST_QUANTUM: u64 = 1 << 13;
/// Later, checkpoints lie at most this fraction of the effort apart, which bounds how far a loser overshoots.
const QUANTA: u64 = 16;
/// A method may lead the slowest by a quarter, and by this much more, about 20 ms. The lead absorbs the differences
/// in the true cost of effort, and its bound keeps a method with a small share from filling the memory.
const LEAST_LEAD: u64 = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    NotStarted,
    Started,
    /// It has been told to end, because it has lost.
    Cancelled,
    /// It has been told to end, to free its memory.
    Evicted,
    Ended,
}

struct Racer {
    share: Share,
    time: u64,
    /// From each of these efforts on, ascending, its share is multiplied by the fraction given with it.
    changes: Vec<(u64, Ratio<u64>)>,
    status: Status,
    /// The goals that its present work serves. Empty if it is not to be broken off.
    pursued: Vec<usize>,
    waited: Duration,
}

impl Racer {
    fn time_at(&self, effort: u64) -> u64 {
        let (mut rest, mut weighted) = (effort, 0);
        for &(from, factor) in self.changes.iter().rev() {
            weighted += rest.saturating_sub(from) * factor.denom() / factor.numer();
            rest = rest.min(from);
        }
        self.share.time_at(rest + weighted)
    }

    fn is_live(&self) -> bool {
        matches!(self.status, Status::NotStarted | Status::Started)
    }
}

struct State {
    racers: Vec<Racer>,
    /// The time and the position of the earliest answer so far.
    best: Option<(u64, usize)>,
    /// The time at which a method cancelled its rivals.
    decided: Option<u64>,
    /// The method that is reporting a goal. It is never suspended.
    reporting: Option<usize>,
    /// The time at which each goal was settled.
    settled: FxHashMap<usize, u64>,
}

pub struct Race {
    state: Mutex<State>,
    changed: Condvar,
    /// By method, so that it can be read without the lock.
    is_cancelled: Vec<AtomicBool>,
    winner: Winner,
    cores: usize,
    least_quantum: u64,
    least_lead: u64,
}

type Guard<'a> = MutexGuard<'a, State>;

impl State {
    fn others(&self, index: usize) -> impl Iterator<Item = (usize, &Racer)> {
        self.racers.iter().enumerate().filter(move |&(other, racer)| other != index && racer.is_live())
    }

    /// The number of methods that are behind this one.
    fn rank(&self, index: usize) -> usize {
        let own = (self.racers[index].time, index);
        self.others(index).filter(|&(other, racer)| (racer.time, other) < own).count()
    }
}

impl Race {
    pub fn new(shares: impl Iterator<Item = Share>, winner: Winner, budget: &Budget) -> Race {
        let racer = |share: Share| {
            let share = Share { delay: budget.tuned(share.delay), ..share };
            Racer {
                share,
                time: share.delay,
                changes: Vec::new(),
                status: Status::NotStarted,
                pursued: Vec::new(),
                waited: Duration::ZERO,
            }
        };
        let racers: Vec<Racer> = shares.map(racer).collect();
        Race {
            is_cancelled: racers.iter().map(|_| false.into()).collect(),
            state: Mutex::new(State {
                racers,
                best: None,
                decided: None,
                reporting: None,
                settled: FxHashMap::default(),
            }),
            changed: Condvar::new(),
            winner,
            cores: budget.threads(),
            least_quantum: budget.tuned(LEAST_QUANTUM),
            least_lead: budget.tuned(LEAST_LEAD),
        }
    }

    fn lock(&self) -> Guard<'_> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The latest time at which a method may run while another is at `slowest`.
    fn horizon(&self, slowest: u64) -> u64 {
        slowest.saturating_add(slowest / 4).saturating_add(self.least_lead)
    }

    fn may_run(&self, state: &State, index: usize) -> bool {
        let Racer { time, status, .. } = state.racers[index];
        // Starting takes threads and memory, so a head start is waited out in full.
        let limit = |slowest| if status == Status::NotStarted { slowest } else { self.horizon(slowest) };
        let is_near = || state.others(index).all(|(_, other)| time <= limit(other.time));
        // If any answer will do, the favourite keeps a core to itself, and the others share the rest.
        let favourite = &state.racers[0];
        let has_own_core = self.winner == Winner::Fastest && self.cores > 1 && favourite.status == Status::Started;
        let ahead_in_line = state.rank(index) + usize::from(has_own_core && favourite.time > time);
        state.reporting == Some(index) || has_own_core && index == 0 || ahead_in_line < self.cores && is_near()
    }

    fn stop(&self, state: &mut State, index: usize, status: Status) {
        if state.racers[index].is_live() {
            state.racers[index].status = status;
            self.is_cancelled[index].store(true, Relaxed);
        }
    }

    /// Cancels the methods that can no longer beat the best answer, and wakes those that wait.
    fn review(&self, state: &mut State) {
        for index in 0..state.racers.len() {
            if state.best.is_some_and(|best| best.1 != index && best < (state.racers[index].time, index))
                && state.reporting != Some(index)
            {
                self.stop(state, index, Status::Cancelled);
            }
        }
        self.changed.notify_all();
    }

    fn publish(&self, index: usize, effort: u64) -> Guard<'_> {
        let mut state = self.lock();
        let racer = &mut state.racers[index];
        racer.time = racer.time.max(racer.time_at(effort));
        self.review(&mut state);
        state
    }

    /// Fails if the method is cancelled first.
    fn wait<'a>(&self, state: Guard<'a>, index: usize, is_over: impl Fn(&State) -> bool) -> Limited<Guard<'a>> {
        let start = Instant::now();
        let waited = self.changed.wait_while(state, |state| state.racers[index].is_live() && !is_over(state));
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        state.racers[index].waited += start.elapsed();
        if state.racers[index].is_live() { Ok(state) } else { Err(Limit::Cancelled) }
    }

    /// Waits until all earlier events have happened.
    fn synchronize(&self, index: usize, effort: u64) -> Limited<Guard<'_>> {
        self.wait(self.publish(index, effort), index, |state| {
            state.reporting.map_or_else(|| state.rank(index) == 0, |reporting| reporting == index)
        })
    }

    /// Those of `goals` that are still open.
    pub fn open_goals(&self, index: usize, effort: u64, goals: &[usize]) -> Limited<Vec<usize>> {
        let state = self.synchronize(index, effort)?;
        Ok(goals.iter().copied().filter(|goal| !state.settled.contains_key(goal)).collect())
    }

    pub fn scale_share(&self, index: usize, from: u64, factor: Ratio<u64>) {
        let changes = &mut self.lock().racers[index].changes;
        changes.retain(|change| change.0 < from);
        changes.push((from, factor));
    }

    /// Returns the goals that it pursued before.
    pub fn pursue(&self, index: usize, goals: Vec<usize>) -> Vec<usize> {
        std::mem::replace(&mut self.lock().racers[index].pursued, goals)
    }

    /// Settles a goal, unless another method has. If so, no other method settles one before [`Self::end_report`].
    pub fn start_report(&self, index: usize, effort: u64, goal: usize) -> Limited<bool> {
        let mut state = self.synchronize(index, effort)?;
        let (time, is_open) = (state.racers[index].time, !state.settled.contains_key(&goal));
        if is_open {
            state.settled.insert(goal, time);
            state.reporting = Some(index);
        }
        Ok(is_open)
    }

    pub fn end_report(&self) {
        let mut state = self.lock();
        state.reporting = None;
        self.review(&mut state);
    }

    /// Cancels every other method, and forgets their answers.
    pub fn cancel_rivals(&self, index: usize) {
        let mut state = self.lock();
        state.best = None;
        state.decided = state.decided.or(Some(state.racers[index].time));
        (0..state.racers.len())
            .filter(|&other| other != index)
            .for_each(|other| self.stop(&mut state, other, Status::Cancelled));
        self.changed.notify_all();
    }

    /// Enters the method's answer, if it is the earliest. An answer that `is_final` needs no comparison.
    pub fn answer(&self, index: usize, effort: u64, is_final: bool) {
        let mut state = self.publish(index, effort);
        if state.racers[index].is_live() {
            state.best = Some((if is_final { 0 } else { state.racers[index].time }, index));
        }
    }

    /// Called once the method's memory is free.
    pub fn end(&self, index: usize, effort: u64) -> Ending {
        let mut state = self.publish(index, effort);
        let racer = &mut state.racers[index];
        let status = std::mem::replace(&mut racer.status, Status::Ended);
        let was_evicted = matches!(status, Status::Evicted | Status::NotStarted);
        let ending =
            Ending { time: racer.time, waited: racer.waited, was_evicted, has_lost: status == Status::Cancelled };
        state.reporting.take_if(|reporting| *reporting == index);
        self.review(&mut state);
        ending
    }

    /// The time and the position of the winner.
    pub fn best(&self) -> Option<(u64, usize)> {
        self.lock().best
    }

    /// The time at which a method cancelled its rivals, if one did.
    pub fn decided(&self) -> Option<u64> {
        self.lock().decided
    }

    /// Takes over the goals that were settled in an earlier race.
    pub fn inherit_goals(&self, earlier: &Race) {
        self.lock().settled = earlier.lock().settled.keys().map(|&goal| (goal, 0)).collect();
    }
}

/// How a method has left the race.
#[derive(Clone, Copy)]
pub struct Ending {
    pub time: u64,
    pub waited: Duration,
    /// It had to give way for lack of memory, or never got a thread.
    pub was_evicted: bool,
    pub has_lost: bool,
}

/// One method's view of a race.
pub struct Seat {
    pub race: Arc<Race>,
    pub index: usize,
}

impl Scheduler for Seat {
    fn checkpoint(&self, effort: u64) -> Limited<Grant> {
        let Seat { ref race, index } = *self;
        let mut state = race.wait(race.publish(index, effort), index, |state| race.may_run(state, index))?;
        state.racers[index].status = Status::Started;
        // Checkpoints lie on a fixed grid, and what a method learns at one depends only on the grid point.
        let quantum = (effort / QUANTA).max(race.least_quantum);
        let quantum = 1 << quantum.ilog2();
        let (racer, grid_point) = (&state.racers[index], effort / quantum * quantum);
        // The method runs only within the horizon of all others, so they have reported all that lies this far back.
        let is_long_settled =
            |goal: &usize| state.settled.get(goal).is_some_and(|&time| race.horizon(time) < racer.time_at(grid_point));
        // The cores that the others keep busy. One whose share is small runs too seldom to need a core of its own.
        let rivals = state.others(index).filter(|(_, other)| other.time <= race.horizon(racer.time));
        let demand =
            rivals.map(|(_, other)| (racer.share.divisor as f64 / other.share.divisor as f64).min(1.0)).sum::<f64>();
        let running = demand.round() as usize;
        let is_alone = state.others(index).next().is_none() && state.best.is_none();
        let is_first = state.others(index).all(|(other, _)| other > index);
        Ok(Grant {
            until: grid_point.saturating_add(quantum),
            threads: if is_first || running == 0 { race.cores.saturating_sub(running).max(1) } else { 1 },
            is_contested: race.winner == Winner::Repeatable && !is_alone,
            is_superseded: state.reporting != Some(index)
                && !racer.pursued.is_empty()
                && racer.pursued.iter().all(is_long_settled),
        })
    }

    fn is_cancelled(&self) -> bool {
        self.race.is_cancelled[self.index].load(Relaxed)
    }

    fn make_room(&self) -> Limited<()> {
        let Seat { ref race, index } = *self;
        let mut state = race.wait(race.lock(), index, |_| true)?;
        let has = |state: &State, other: usize, status: Status| state.racers[other].status == status;
        let is_leaving =
            |state: &State, other| has(state, other, Status::Cancelled) || has(state, other, Status::Evicted);
        let mut positions = 0..state.racers.len();
        if !positions.clone().any(|other| is_leaving(&state, other)) {
            if !positions.clone().any(|other| other != index && has(&state, other, Status::Started)) {
                return Err(Limit::Memory);
            }
            let victim =
                positions.rfind(|&other| has(&state, other, Status::Started) && state.reporting != Some(other));
            race.stop(&mut state, victim.unwrap_or(index), Status::Evicted);
            race.changed.notify_all();
        }
        race.wait(state, index, |state| !(0..state.racers.len()).any(|other| is_leaving(state, other))).map(drop)
    }
}
