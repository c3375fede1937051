//! What every recursive operator shares: making nodes, caching, forking, and stopping early.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon_core::FnContext;

use super::cache::{Cache, Key};
use super::edge::{Edge, Node};
use super::layout::Role;
use super::store::{Access, Nodes, Store, Writer};
use crate::budget::{Budget, Limit};

/// Uncached calls between two checks of the limits. A judgement between the cost of the shared counters and the delay
/// before a limit is noticed.
const POLL_INTERVAL: u32 = 512;

/// A branch with fewer uncached calls than this is not worth offering to another thread. A judgement between the cost
/// of a fork and the balance of the load.
const GRAIN: u64 = 512;

/// The effort that a call costs besides its one unit, in waiting for memory. Measured, a call takes about 45 ns among
/// few nodes, and up to 190 ns among millions.
fn cache_miss_cost(nodes: usize) -> u64 {
    [1 << 17, 1 << 19, 1 << 21].into_iter().filter(|&threshold| nodes > threshold).count() as u64
}

/// The operator was interrupted; [`Task::cause`] says why.
pub struct Halt;

pub type Computed<T = Edge> = Result<T, Halt>;

#[derive(Clone, Copy)]
pub enum Cause {
    /// The operation is large enough to be restarted on all threads.
    WorthForking,
    /// The operation has exceeded its allowance of nodes.
    NeedsCollection,
    /// The unique table must grow, which it cannot while threads share it.
    TableFull,
    Limit(Limit),
}

/// The state of a kernel that its threads share.
pub struct Shared {
    pub store: Nodes,
    pub cache: Cache,
    pub budget: Arc<Budget>,
    /// The number of variables. The levels from here on hold sets of numbers.
    pub variables: u32,
    /// Nodes in the store, garbage included.
    pub nodes: AtomicUsize,
    /// The uncached calls of this kernel. The budget counts them too, as effort.
    pub work: AtomicU64,
}

/// One try at one operation.
pub struct Task<'a> {
    shared: &'a Shared,
    roles: &'a [Role],
    bounds: Bounds,
    halted: AtomicBool,
    cause: Mutex<Option<Cause>>,
    /// Results that were waiting for a sibling at the interruption. Sifting counts their nodes too.
    partial: Mutex<Vec<Edge>>,
}

/// The totals at which a task is interrupted.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub nodes: usize,
    pub sequential_work: u64,
}

impl<'a> Task<'a> {
    pub fn new(shared: &'a Shared, roles: &'a [Role], bounds: Bounds) -> Self {
        Self {
            shared,
            roles,
            bounds,
            halted: AtomicBool::new(false),
            cause: Mutex::default(),
            partial: Mutex::default(),
        }
    }

    /// A worker that offers its first `forks` branchings to other threads.
    pub fn worker(&self, forks: u32) -> Worker<'_> {
        self.forked(forks, if forks == 0 { Access::Exclusive } else { Access::Concurrent })
    }

    fn forked(&self, forks: u32, access: Access) -> Worker<'_> {
        let shared = self.shared;
        Worker {
            store: shared.store.store(),
            writer: Writer::new(shared.store.store(), access),
            cache: &shared.cache,
            variables: shared.variables,
            task: self,
            progress: None,
            forks,
            calls: 0,
            created: 0,
            reported: 0,
        }
    }

    fn halt(&self, cause: Cause) -> Halt {
        self.cause.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(cause);
        self.halted.store(true, Relaxed);
        Halt
    }

    /// Why the task was interrupted, and what it had computed by then.
    pub fn cause(self) -> (Cause, Vec<Edge>) {
        let cause = self.cause.into_inner().unwrap_or_else(PoisonError::into_inner);
        (cause.expect("a halt has a cause"), self.partial.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

/// One thread's state in a [`Task`].
pub struct Worker<'a> {
    pub store: Store<'a>,
    writer: Writer<'a>,
    pub variables: u32,
    /// While an interrupted saturation unwinds, what the innermost call that has ended had reached.
    pub progress: Option<Edge>,
    cache: &'a Cache,
    task: &'a Task<'a>,
    forks: u32,
    /// The uncached calls and the new nodes since the last [`Self::report`].
    calls: u32,
    created: u32,
    /// The uncached calls before that.
    reported: u64,
}

impl Worker<'_> {
    #[inline(always)]
    pub fn node(&self, edge: Edge) -> Node {
        self.store.node(edge)
    }

    #[inline(always)]
    pub fn role(&self, level: u32) -> Role {
        self.task.roles[level as usize]
    }

    /// The level of the state bit if `level` holds its next-state partner, or else `level`.
    #[inline(always)]
    pub fn pair_top(&self, level: u32) -> u32 {
        level - u32::from(self.task.roles.get(level as usize) == Some(&Role::Next))
    }

    /// The reduced diagram with these cofactors. The high edge of a stored node is regular.
    #[inline]
    pub fn make(&mut self, level: u32, [low, high]: [Edge; 2]) -> Computed {
        if low == high {
            return Ok(low);
        }
        let negated = high.is_complemented();
        Ok(self.insert(level, high.regular(), low.negated_if(negated))?.negated_if(negated))
    }

    /// [`Self::make`], without a visit to the unique table if the result is `operand` again.
    #[inline(always)]
    pub fn remake(&mut self, operand: Node, level: u32, cofactors: [Edge; 2]) -> Computed {
        if operand.at(level) == cofactors { Ok(operand.edge) } else { self.make(level, cofactors) }
    }

    /// The node with exactly these children.
    #[inline]
    pub fn insert(&mut self, level: u32, high: Edge, low: Edge) -> Computed {
        let (edge, new) = self.writer.insert(level, high, low).ok_or_else(|| self.task.halt(Cause::TableFull))?;
        self.created += u32::from(new);
        Ok(edge)
    }

    /// One edge that stands for two in a cache key.
    pub fn pair(&mut self, first: Edge, second: Edge) -> Computed {
        self.insert(0, first, second)
    }

    /// The cached result for `key`, computed if need be.
    #[inline(always)]
    pub fn cached(&mut self, key: Key, compute: impl FnOnce(&mut Self) -> Computed) -> Computed {
        if let Some(result) = self.cache.get(key) {
            return Ok(result);
        }
        self.tick()?;
        let result = compute(self)?;
        self.cache.put(key, result);
        Ok(result)
    }

    /// Caches a result that is known without a call.
    pub fn remember(&self, key: Key, result: Edge) {
        self.cache.put(key, result);
    }

    /// Prefetches the cache entry and the operands of a call that will follow the next one.
    #[inline(always)]
    pub fn prefetch_call(&self, key: Key, a: Edge, b: Edge) {
        self.cache.prefetch(key);
        self.store.prefetch(a);
        self.store.prefetch(b);
    }

    /// Counts an uncached call, and checks the limits every [`POLL_INTERVAL`] calls.
    #[inline(always)]
    pub fn tick(&mut self) -> Computed<()> {
        self.calls += 1;
        if self.calls >= POLL_INTERVAL { self.poll() } else { Ok(()) }
    }

    /// `[branch(0), branch(1)]`, on two threads near the top of a large operation.
    #[inline(always)]
    pub fn both(&mut self, branch: impl Fn(&mut Worker<'_>, usize) -> Computed + Sync) -> Computed<[Edge; 2]> {
        if self.forks > 0 {
            return self.fork(&branch);
        }
        let low = branch(self, 0)?;
        let high = branch(self, 1).inspect_err(|_| self.save_partial(low))?;
        Ok([low, high])
    }

    /// As [`Self::both`], but if the first result equals `decisive`, the second branch may be skipped and get that
    /// result too.
    #[inline(always)]
    pub fn both_unless(
        &mut self,
        decisive: Edge,
        branch: impl Fn(&mut Worker<'_>, usize) -> Computed + Sync,
    ) -> Computed<[Edge; 2]> {
        if self.forks > 0 {
            return self.fork(&branch);
        }
        let low = branch(self, 0)?;
        Ok([low, if low == decisive { low } else { branch(self, 1).inspect_err(|_| self.save_partial(low))? }])
    }

    /// The node at `level` over both branches.
    #[inline(always)]
    pub fn split(&mut self, level: u32, branch: impl Fn(&mut Worker<'_>, usize) -> Computed + Sync) -> Computed {
        let cofactors = self.both(branch)?;
        self.make(level, cofactors)
    }

    #[inline(never)]
    fn fork(&mut self, branch: &(dyn Fn(&mut Worker<'_>, usize) -> Computed + Sync)) -> Computed<[Edge; 2]> {
        let (task, forks, start) = (self.task, self.forks - 1, self.work());
        self.forks = forks;
        // A branch that no other thread has taken is done by this worker, as if there were no fork.
        let taken = |context: FnContext| {
            let mut other = context.migrated().then(|| task.forked(forks.max(1), Access::Concurrent))?;
            Some((branch(&mut other, 1), other.work()))
        };
        let (low, taken) =
            if forks == 0 { (branch(self, 0), None) } else { rayon_core::join_context(|_| branch(self, 0), taken) };
        let (high, elsewhere) = taken.unwrap_or_else(|| (if low.is_ok() { branch(self, 1) } else { Err(Halt) }, 0));
        // The depth of forking adapts to the work: it grows below a large branch and shrinks at a small one. At the
        // deepest level (`forks == 0`) both branches run on this thread, only to measure their work.
        self.forks = match self.work() - start + elsewhere {
            work if forks == 0 && work > 4 * GRAIN => self.forks + 2,
            work if forks > 0 && work < GRAIN => self.forks.max(1),
            _ => self.forks + 1,
        };
        match (low, high) {
            (Ok(low), Ok(high)) => Ok([low, high]),
            (low, high) => {
                low.into_iter().chain(high).for_each(|done| self.save_partial(done));
                Err(Halt)
            }
        }
    }

    /// This worker's uncached calls so far.
    fn work(&self) -> u64 {
        self.reported + u64::from(self.calls)
    }

    #[cold]
    fn save_partial(&self, result: Edge) {
        self.task.partial.lock().unwrap_or_else(PoisonError::into_inner).push(result);
    }

    /// Adds this worker's counts to the shared ones, and returns the totals of nodes and work.
    fn report(&mut self) -> (usize, u64) {
        let shared = self.task.shared;
        let (created, calls) = (std::mem::take(&mut self.created) as usize, std::mem::take(&mut self.calls));
        self.reported += u64::from(calls);
        shared.budget.count(calls.into());
        let nodes = shared.nodes.fetch_add(created, Relaxed) + created;
        self.cache.adapt(calls as usize, nodes);
        (nodes, shared.work.fetch_add(calls.into(), Relaxed) + u64::from(calls))
    }

    #[cold]
    fn poll(&mut self) -> Computed<()> {
        let task = self.task;
        let (nodes, work) = self.report();
        let budget = &task.shared.budget;
        if task.halted.load(Relaxed) {
            return Err(Halt);
        }
        let cause =
            match budget.spend(0).and_then(|()| budget.charge(u64::from(POLL_INTERVAL) * cache_miss_cost(nodes))) {
                Err(limit) => Cause::Limit(limit),
                Ok(()) if nodes > task.bounds.nodes => Cause::NeedsCollection,
                Ok(()) if work > task.bounds.sequential_work && budget.operator_threads() > 1 => Cause::WorthForking,
                Ok(()) => return Ok(()),
            };
        Err(task.halt(cause))
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if self.calls > 0 || self.created > 0 {
            self.report();
        }
    }
}
