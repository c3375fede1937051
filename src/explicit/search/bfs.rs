//! Parallel breadth-first search.
//!
//! The search proceeds in rounds. All threads expand batches of states and look their successors up; then one thread
//! stores the new states, batch by batch. So no result depends on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::space::{Expander, Expansion, StateSpace};
use super::store::Store;
use super::target::{RuntimeCheck, Target};
use crate::budget::{Limit, Limited, Phase, threads};
use crate::explicit::steps::{Stepper, WORK_PER_EFFORT};

/// The work that a round aims at, about 18 ms. A judgement: longer rounds synchronise less often, but buffer more
/// successors and overshoot a target further.
const ROUND_WORK: u64 = 1 << 20;
/// The most batches into which a round divides a range of states. A judgement: more of them balance the load better,
/// and each has buffers of its own.
const MOST_BATCHES: u32 = 64;
/// A round with less work, about 0.5 ms, runs on one thread. A judgement of what pays for starting threads.
const PARALLEL_WORK: u64 = 1 << 15;

/// A run-time check or a target that some state meets, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hit {
    RuntimeCheck(usize),
    Target(usize),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TransitionCounts {
    /// Duplicates count once if [`Bfs::counts_distinct`] is set.
    pub transitions: u64,
    pub deadlocks: u64,
}

enum Task {
    /// Evaluates the run-time checks and the targets on newly stored states.
    Inspect(Range<u32>),
    Expand {
        states: Range<u32>,
        expansion: Expansion,
    },
}

/// What one task has found.
#[derive(Default)]
struct BatchResult {
    /// The successors that were not in the store, packed side by side.
    fresh: Vec<u64>,
    /// The hash and the source of each state in `fresh`.
    origins: Vec<(u64, u32)>,
    /// Partly expanded states with a successor whose number is no higher than their own. Every cycle of partly expanded
    /// states contains one, so the cycle proviso is checked from these.
    proviso_candidates: Vec<u32>,
    hits: Vec<(u32, Hit)>,
    tally: TransitionCounts,
    work: u64,
}

/// What the threads of a round share.
struct RoundContext<'r> {
    store: &'r Store,
    checks: &'r [RuntimeCheck<'r>],
    targets: &'r [Target],
    seen: &'r [Hit],
    counts: bool,
}

/// A breadth-first search that stops at each hit, and can be resumed.
pub struct Bfs<'s, 'a> {
    pub space: &'s mut StateSpace<'a>,
    checks: &'s [RuntimeCheck<'s>],
    targets: &'s [Target],
    /// By state: the state from which it was first reached. A root is its own parent.
    parents: Vec<u32>,
    inspected: u32,
    expanded: u32,
    /// How many states the next round expands.
    round_size: u32,
    /// The average work for a state in the last round.
    work_per_state: u64,
    proviso_candidates: Vec<u32>,
    helpers: Vec<Expander<'a>>,
    seen: Vec<Hit>,
    /// The states of the last hits in `seen`, which [`Self::next`] has yet to return.
    unreported: Vec<u32>,
    /// Whether two steps with one label and one target count once.
    pub counts_distinct: bool,
    /// After this effort, [`Self::next`] fails with [`Limit::Effort`] between two rounds, and can be resumed.
    pub pause_at: u64,
    pub tally: TransitionCounts,
}

impl<'s, 'a> Bfs<'s, 'a> {
    /// Starts from every state in the space's store.
    pub fn new(space: &'s mut StateSpace<'a>, checks: &'s [RuntimeCheck<'s>], targets: &'s [Target]) -> Self {
        let parents = (0..space.store.len()).collect();
        let (proviso_candidates, helpers, seen, unreported, tally) = Default::default();
        let (inspected, expanded, counts_distinct) = (0, 0, false);
        Self {
            space,
            checks,
            targets,
            parents,
            inspected,
            expanded,
            round_size: 1,
            work_per_state: 0,
            proviso_candidates,
            helpers,
            seen,
            unreported,
            counts_distinct,
            pause_at: u64::MAX,
            tally,
        }
    }

    /// The next run-time check or target to be met, with the first state that meets it. `None` once every state has
    /// been expanded.
    pub fn next(&mut self) -> Limited<Option<(u32, Hit)>> {
        while self.unreported.is_empty() {
            self.space.report_effort()?;
            if self.space.effort() > self.pause_at {
                return Err(Limit::Effort);
            }
            let tasks = self.tasks()?;
            if tasks.is_empty() {
                return Ok(None);
            }
            let before = (self.space.helper_work, self.space.store.len());
            self.run(&tasks)?.into_iter().try_for_each(|batch| self.merge(batch))?;
            let done: u32 = tasks
                .iter()
                .map(|task| if let Task::Expand { states, .. } = task { states.len() as u32 } else { 0 })
                .sum();
            let each = (self.space.helper_work - before.0) / u64::from(done.max(1)) + 1;
            let affordable = ROUND_WORK.min(self.space.budget.remaining().saturating_mul(WORK_PER_EFFORT)) / each;
            self.round_size = (affordable as u32).clamp(1, 4 * self.round_size);
            self.work_per_state = each;
            if before.1 >> 14 != self.space.store.len() >> 14 {
                self.space
                    .budget
                    .enter(Phase::Reachability, format!("searching, with {} states stored", self.space.store.len()));
            }
        }
        let hit = self.seen[self.seen.len() - self.unreported.len()];
        Ok(Some((self.unreported.remove(0), hit)))
    }

    /// The states from a root to `state`.
    pub fn path_to(&self, state: u32) -> Vec<u32> {
        let parent = |&state: &u32| Some(self.parents[state as usize]).filter(|&parent| parent != state);
        let mut path: Vec<u32> = std::iter::successors(Some(state), parent).collect();
        path.reverse();
        path
    }

    fn tasks(&mut self) -> Limited<Vec<Task>> {
        let batches = |states: Range<u32>| {
            let size = states.len().div_ceil(MOST_BATCHES as usize).max(16);
            states.clone().step_by(size).map(move |first| first..states.end.min(first + size as u32))
        };
        let stored = self.space.store.len();
        if self.expanded == stored {
            // The cycle proviso is enforced only once the frontier is empty, so that a state is fully expanded only if
            // it does lie on a cycle.
            let mut fully_expanded = Vec::new();
            self.proviso_candidates
                .drain(..)
                .try_for_each(|candidate| self.space.enforce_cycle_proviso(candidate, &mut fully_expanded))?;
            return Ok(fully_expanded
                .into_iter()
                .map(|state| Task::Expand { states: state..state + 1, expansion: Expansion::Full })
                .collect());
        }
        let has_conditions = !self.checks.is_empty() || !self.targets.is_empty();
        let inspected = if has_conditions { self.inspected..stored } else { 0..0 };
        let expanded = self.expanded..stored.min(self.expanded.saturating_add(self.round_size));
        (self.inspected, self.expanded) = (stored, expanded.end);
        let expansions = batches(expanded).map(|states| Task::Expand { states, expansion: Expansion::Ample });
        Ok(batches(inspected).map(Task::Inspect).chain(expansions).collect())
    }

    fn run(&mut self, tasks: &[Task]) -> Limited<Vec<BatchResult>> {
        let states: usize =
            tasks.iter().map(|task| if let Task::Expand { states, .. } = task { states.len() } else { 0 }).sum();
        let budget = self.space.budget;
        let is_large = states as u64 * self.work_per_state >= PARALLEL_WORK || budget.stress().parallel;
        let threads = if is_large { budget.free_threads() } else { 1 };
        while self.helpers.len() < threads {
            self.helpers.push(self.space.another_expander());
        }
        let (store, counts) = (&self.space.store, self.counts_distinct);
        let round = RoundContext { store, checks: self.checks, targets: self.targets, seen: &self.seen, counts };
        let next = AtomicUsize::new(0);
        let work = |expander: &mut Expander<'_>| {
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < tasks.len());
            taken.map(|index| Ok((index, round.run(&tasks[index], expander)?))).collect::<Limited<Vec<_>>>()
        };
        let (own, others) = self.helpers[..threads].split_first_mut().expect("there is a thread");
        let (helped, own) = threads::beside(others.iter_mut().map(|expander| || work(expander)), || work(own));
        let mut batches = own?;
        for more in helped {
            batches.extend(more?);
        }
        batches.sort_unstable_by_key(|(index, _)| *index);
        Ok(batches.into_iter().map(|(_, batch)| batch).collect())
    }

    /// Merges the result of a task into the search.
    fn merge(&mut self, batch: BatchResult) -> Limited<()> {
        // How many insertions ahead the table is prefetched. A judgement: enough to hide a cache miss.
        const PREFETCH_DISTANCE: usize = 12;
        let StateSpace { store, budget, .. } = &mut *self.space;
        budget.check()?;
        let width = batch.fresh.len() / batch.origins.len().max(1);
        for (index, &(hash, source)) in batch.origins.iter().enumerate() {
            batch.origins.get(index + PREFETCH_DISTANCE).inspect(|(later, _)| store.prefetch(*later));
            if store.insert(&batch.fresh[index * width..][..width], hash, budget)?.1 {
                self.parents.push(source);
            }
        }
        if self.space.needs_cycle_proviso() {
            self.proviso_candidates.extend(batch.proviso_candidates);
        }
        for (state, hit) in batch.hits {
            if !self.seen.contains(&hit) {
                self.seen.push(hit);
                self.unreported.push(state);
            }
        }
        self.tally.transitions += batch.tally.transitions;
        self.tally.deadlocks += batch.tally.deadlocks;
        self.space.helper_work += batch.work;
        Ok(())
    }
}

impl RoundContext<'_> {
    fn run(&self, task: &Task, expander: &mut Expander<'_>) -> Limited<BatchResult> {
        let (mut batch, before) = (BatchResult::default(), expander.stepper.runner.unreported());
        let is_open = |index: &usize| !self.seen.contains(&Hit::Target(*index));
        let mut open: Vec<usize> = (0..self.targets.len()).filter(is_open).collect();
        match task {
            Task::Inspect(states) => states
                .clone()
                .try_for_each(|state| self.inspect(state, &mut open, &mut expander.stepper, &mut batch))?,
            Task::Expand { states, expansion } => {
                let mut hashes = Vec::new();
                for state in states.clone() {
                    let is_reduced = expander.expand(self.store.get(state), *expansion)?;
                    hashes.clear();
                    hashes.extend(expander.stepper.successors.targets().map(|target| self.store.hash(target)));
                    batch.record_hits(state, &mut open, |index| {
                        Ok(self.targets[index].met_by_successors(expander)?.is_some())
                    })?;
                    self.record_successors(state, is_reduced, &expander.stepper, &hashes, &mut batch);
                }
            }
        }
        batch.work = expander.stepper.runner.unreported() - before;
        Ok(batch)
    }

    fn inspect(
        &self,
        state: u32,
        open: &mut Vec<usize>,
        stepper: &mut Stepper<'_>,
        batch: &mut BatchResult,
    ) -> Limited<()> {
        stepper.enter(self.store.get(state));
        for (index, check) in self.checks.iter().enumerate() {
            if stepper.holds(check.is_violated)? {
                batch.hits.push((state, Hit::RuntimeCheck(index)));
            }
        }
        batch.record_hits(state, open, |index| self.targets[index].is_met_by_state(stepper))
    }

    /// Counts the successors of `state`, and separates the new ones from those in the store.
    #[inline]
    fn record_successors(
        &self,
        state: u32,
        is_reduced: bool,
        stepper: &Stepper<'_>,
        hashes: &[u64],
        batch: &mut BatchResult,
    ) {
        let successors = &stepper.successors;
        batch.tally.deadlocks += u64::from(successors.is_empty());
        batch.tally.transitions += if self.counts { successors.distinct() } else { successors.len() } as u64;
        for (target, &hash) in successors.targets().zip(hashes) {
            match self.store.find(target, hash) {
                Some(known) if is_reduced && known <= state => batch.proviso_candidates.push(state),
                Some(_) => {}
                None => {
                    target.iter().for_each(|&word| batch.fresh.push(word));
                    batch.origins.push((hash, state));
                }
            }
        }
    }
}

impl BatchResult {
    /// Records a hit for each target in `open` that `state` meets, and removes it from `open`.
    #[inline]
    fn record_hits(
        &mut self,
        state: u32,
        open: &mut Vec<usize>,
        mut meets: impl FnMut(usize) -> Limited<bool>,
    ) -> Limited<()> {
        let mut position = 0;
        while let Some(&index) = open.get(position) {
            if meets(index)? {
                self.hits.push((state, Hit::Target(open.remove(position))));
            } else {
                position += 1;
            }
        }
        Ok(())
    }
}
