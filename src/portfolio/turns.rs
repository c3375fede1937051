//! Searches that share a kernel or a solver take turns on one thread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

use super::Share;
use crate::budget::{Budget, Limit, Usage};
use crate::diagnostic::Error;

/// A turn raises a search's total effort to this multiple. An operation that is broken off starts afresh, which wastes
/// at most 1 / (GROWTH − 1) of the last turn, while a rival may wait for GROWTH times its own need.
const GROWTH: u64 = 4;

/// Under a time limit, each goal first gets half a second, so that a hard one hides no easy one.
const FIRST_TURN_OF_GOAL: u64 = 1 << 23;

/// How a turn has ended, unless by [`Limit::Effort`].
pub enum Progress<T> {
    Answer(T),
    /// The search has made a step, and can go on.
    Continue,
    /// It has nothing to do until others have made progress, and passes the rest of its turn.
    Idle,
    /// It has nothing more to contribute.
    Withdrawn,
}

impl<T> Progress<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Progress<U> {
        match self {
            Progress::Answer(answer) => Progress::Answer(convert(answer)),
            Progress::Continue => Progress::Continue,
            Progress::Idle => Progress::Idle,
            Progress::Withdrawn => Progress::Withdrawn,
        }
    }
}

/// An error that may be a limit.
pub trait MaybeLimit: From<Limit> {
    fn limit(&self) -> Option<Limit>;
}

impl MaybeLimit for Limit {
    fn limit(&self) -> Option<Limit> {
        Some(*self)
    }
}

impl MaybeLimit for Error {
    fn limit(&self) -> Option<Limit> {
        if let Error::Limit(limit) = self { Some(*limit) } else { None }
    }
}

struct Entry<S> {
    name: &'static str,
    share: Share,
    search: S,
    effort: u64,
}

/// `S` identifies a search to the closure that runs it.
pub struct Turns<S> {
    entries: Vec<Entry<S>>,
    first_turn: u64,
}

impl<S: Copy> Turns<S> {
    /// Each search has its name for `--stats`. A full share starts with a turn of `first_turn`. If that is `u64::MAX`,
    /// no search is interrupted, and a turn lasts until the search returns.
    pub fn new(first_turn: u64, searches: impl IntoIterator<Item = (&'static str, Share, S)>) -> Self {
        let entries = searches.into_iter().map(|(name, share, search)| Entry { name, share, search, effort: 0 });
        Turns { entries: entries.collect(), first_turn }
    }

    /// For parts of a question that must all be done, such as properties. Each withdraws when it is. Without a time
    /// limit nothing is gained by interrupting one, so they run in order.
    pub fn of_goals(goals: impl IntoIterator<Item = S>, budget: &Budget) -> Self {
        let first_turn = if budget.has_time_limit() { FIRST_TURN_OF_GOAL } else { u64::MAX };
        Self::new(first_turn, goals.into_iter().map(|goal| ("properties", Share::FULL, goal)))
    }

    /// Gives turns to the searches until one answers. `None` if all have withdrawn. One that runs out of room leaves
    /// the field to the others, and its limit is the result if none of them answers.
    pub fn run<T, E: MaybeLimit>(
        mut self,
        budget: &Budget,
        mut advance: impl FnMut(S) -> Result<Progress<T>, E>,
    ) -> Result<Option<T>, E> {
        let mut queue: BinaryHeap<_> =
            self.entries.iter().enumerate().map(|(index, entry)| Reverse((entry.time(), index))).collect();
        let has_rivals = self.entries.iter().any(|entry| entry.name != self.entries[0].name);
        let mut out_of_room = None;
        while let Some(Reverse((_, index))) = queue.pop() {
            let entry = &mut self.entries[index];
            let length = if queue.is_empty() { u64::MAX } else { entry.turn(budget.tuned(self.first_turn)) };
            let (before, start) = (budget.spent(), Instant::now());
            let result = match length {
                u64::MAX => advance(entry.search),
                _ => budget.repeatably(|| budget.bounded(length, || advance(entry.search))),
            };
            let effort = budget.spent() - before;
            if has_rivals {
                budget.record_usage("turns", entry.name, Usage { effort, time: start.elapsed() });
            }
            // A whole turn is booked at its nominal length, so that ties go to the earlier search.
            let booked = match result {
                Ok(Progress::Answer(answer)) => return Ok(Some(answer)),
                Ok(Progress::Continue) => effort.max(1),
                Ok(Progress::Idle) if length < u64::MAX => length,
                Ok(Progress::Idle | Progress::Withdrawn) => continue,
                Err(error) => match error.limit() {
                    Some(Limit::Effort) if !budget.is_exhausted() => length,
                    Some(limit) if limit.is_out_of_room() => {
                        out_of_room.get_or_insert(limit);
                        continue;
                    }
                    _ => return Err(error),
                },
            };
            entry.effort = entry.effort.saturating_add(booked);
            queue.push(Reverse((entry.time(), index)));
        }
        out_of_room.map_or(Ok(None), |limit| Err(limit.into()))
    }
}

impl<S> Entry<S> {
    fn time(&self) -> u64 {
        self.share.time_at(self.effort)
    }

    /// The effort for its next turn.
    fn turn(&self, first_turn: u64) -> u64 {
        let least = if first_turn == u64::MAX { first_turn } else { first_turn.div_ceil(self.share.divisor) };
        least.max(self.effort.saturating_mul(GROWTH - 1))
    }
}
