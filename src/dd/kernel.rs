//! The life of a kernel: running operations, and housekeeping between them.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rayon_core::{ThreadBuilder, ThreadPoolBuilder};

use super::cache::Cache;
use super::edge::{Edge, MAX_NODES};
use super::handle::{Bdd, Roots};
use super::layout::{Layout, Order, Var};
use super::pace::Account;
use super::sifting;
use super::store::{Nodes, Store};
use super::swapping::Swapper;
use super::worker::{Bounds, Cause, Computed, Shared, Task, Worker};
use crate::budget::{Budget, Limit, Limited, stack_bytes};

/// A node, its place in the unique table, and its share of the cache.
const BYTES_PER_NODE: u64 = 40;

/// How many nested branchings of a large operation are at first offered to other threads.
const FORKS: u32 = 10;

/// Runs `work` with a fresh kernel. No handle can leave, since none is `Send`.
pub fn run<T: Send, E: Send + From<Limit>>(
    layout: Layout,
    budget: &Arc<Budget>,
    work: impl FnOnce(&Kernel) -> Result<T, E> + Send,
) -> Result<T, E> {
    // Where addresses are limited, less is reserved.
    let shares = (0..12).map(|halvings| budget.memory() >> halvings);
    let (store, cache, capacity) = shares.filter_map(|bytes| reserve(bytes, budget)).next().ok_or(Limit::Memory)?;
    let threads = ThreadPoolBuilder::new().num_threads(budget.threads()).stack_size(stack_bytes());
    let with_kernel = || {
        let shared =
            Shared { store, cache, budget: budget.clone(), variables: layout.len(), nodes: 0.into(), work: 0.into() };
        let kernel = Kernel(Rc::new(State {
            shared,
            order: RefCell::new(Order::new(&layout, (0..layout.len()).map(Var).collect())),
            roots: RefCell::default(),
            capacity,
            collect_at: Cell::new(layout.pace.slack(0, 0).min(capacity / 2)),
            sifting: RefCell::new(Account::new(layout.pace)),
            layout,
            work_bound: Cell::new(u64::MAX),
            collections: Cell::new(0),
            operations: Cell::new(0),
            peak_nodes: Cell::new(0),
        }));
        let result = work(&kernel);
        #[cfg(test)]
        kernel.store().check_invariants();
        kernel.record_statistics();
        result
    };
    threads.build_scoped(ThreadBuilder::run, |pool| pool.install(with_kernel)).map_err(|_| Limit::Memory)?
}

/// A store and a cache for so many bytes, and the most nodes to keep there.
fn reserve(bytes: u64, budget: &Arc<Budget>) -> Option<(Nodes, Cache, usize)> {
    let capacity = ((bytes / BYTES_PER_NODE) as usize).min(MAX_NODES / 8 * 7);
    // Threads take slots in chunks, and overshoot a bound until they next poll.
    let headroom = capacity / 8 + (budget.threads() << 17);
    Some((Nodes::new(capacity + headroom, budget)?, Cache::new((bytes / 6).min(1 << 31))?, capacity))
}

/// The owner of a family of diagrams. Clones refer to the same kernel.
#[derive(Clone)]
pub struct Kernel(Rc<State>);

struct State {
    shared: Shared,
    layout: Layout,
    order: RefCell<Order>,
    roots: RefCell<Roots>,
    /// The most nodes that the memory budget allows.
    capacity: usize,
    collect_at: Cell<usize>,
    sifting: RefCell<Account>,
    work_bound: Cell<u64>,
    collections: Cell<u32>,
    operations: Cell<u64>,
    peak_nodes: Cell<usize>,
}

impl Kernel {
    pub fn budget(&self) -> &Budget {
        &self.0.shared.budget
    }

    pub(super) fn roots(&self) -> RefMut<'_, Roots> {
        self.0.roots.borrow_mut()
    }

    pub(super) fn order(&self) -> Ref<'_, Order> {
        self.0.order.borrow()
    }

    pub(super) fn store(&self) -> Store<'_> {
        self.0.shared.store.store()
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.0.layout
    }

    /// Changes whenever edges may have lost their meaning.
    pub(super) fn epoch(&self) -> u32 {
        self.0.collections.get()
    }

    /// An edge that no other operation now in the cache has drawn, to make keys private to one.
    pub(super) fn nonce(&self, worker: &mut Worker<'_>) -> Computed {
        let count = self.0.operations.get();
        worker.pair(Edge::leaf(count as u32 & 0xff_ffff), !Edge::leaf((count >> 24) as u32))
    }

    /// Uncached calls so far.
    pub fn work(&self) -> u64 {
        self.0.shared.work.load(Relaxed)
    }

    fn nodes(&self) -> usize {
        self.0.shared.nodes.load(Relaxed)
    }

    /// Runs `method`, giving up with `None` after about `effort` uncached calls.
    pub fn attempt<T>(&self, effort: u64, method: impl FnOnce() -> Limited<T>) -> Limited<Option<T>> {
        let outer = self.0.work_bound.get();
        self.0.work_bound.set(outer.min(self.work().saturating_add(effort)));
        let result = method();
        self.0.work_bound.set(outer);
        match result {
            Err(Limit::Effort) if self.work() <= outer => Ok(None),
            result => result.map(Some),
        }
    }

    /// Runs `work` free of the bounds of any attempt around it, and at no cost to them.
    pub fn unbounded<T>(&self, work: impl FnOnce() -> T) -> T {
        let (outer, before) = (self.0.work_bound.replace(u64::MAX), self.work());
        let result = work();
        self.0.work_bound.set(outer.saturating_add(self.work() - before));
        result
    }

    /// The place of a variable in the present order.
    pub fn level(&self, var: Var) -> u32 {
        self.order().level(var)
    }

    /// Runs an operation that yields one diagram.
    pub(super) fn apply(&self, operation: impl FnMut(&mut Worker<'_>) -> Computed) -> Limited<Bdd> {
        Ok(Bdd::new(self, self.compute(operation)?))
    }

    /// Runs an operation until it completes, with a safe point before each try.
    ///
    /// It must read its operands from their handles each time. Edges in its result are valid
    /// until the next operation.
    pub(super) fn compute<T>(&self, operation: impl FnMut(&mut Worker<'_>) -> Computed<T>) -> Limited<T> {
        self.compute_with(self.budget().threads(), operation)
    }

    /// As [`Self::compute`]. Unless `threads` is more than one, the operation is never shared.
    pub(super) fn compute_with<T>(
        &self,
        threads: usize,
        mut operation: impl FnMut(&mut Worker<'_>) -> Computed<T>,
    ) -> Limited<T> {
        let state = &*self.0;
        let mut fresh = self.nodes() > state.collect_at.get() || !self.store().is_settled();
        if fresh {
            self.tidy(&mut [])?;
        }
        let mut allowance = state.collect_at.get();
        let mut forks = 0;
        loop {
            state.operations.set(state.operations.get() + 1);
            if state.operations.get().is_multiple_of(64) {
                self.budget().check()?;
            }
            let work = state.shared.work.fetch_add(1, Relaxed);
            if work > state.work_bound.get() {
                return Err(Limit::Effort);
            }
            let bounds = Bounds {
                nodes: (self.nodes() + allowance).min(state.capacity),
                work_alone: if forks == 0 && threads > 1 { work + state.layout.pace.work_alone } else { u64::MAX },
                work: state.work_bound.get(),
            };
            let order = self.order();
            let task = Task::new(&state.shared, &order.role_at, bounds);
            if let Ok(result) = operation(&mut task.worker(forks)) {
                return Ok(result);
            }
            let (cause, mut partial) = task.cause();
            drop(order);
            match cause {
                Cause::Limit(limit) => return Err(limit),
                // What was done so far is in the cache.
                Cause::WorthSharing => forks = FORKS,
                Cause::Full if self.store().grow() => {}
                Cause::Full if fresh => return Err(self.store().why_full()),
                Cause::Full => {
                    fresh = true;
                    self.tidy(&mut partial)?;
                }
                Cause::Crowded if bounds.nodes == state.capacity && fresh => return Err(Limit::Memory),
                Cause::Crowded => {
                    allowance *= 3;
                    // Collecting throws the operation's progress away, so it must promise something.
                    fresh = bounds.nodes == state.capacity || self.may_sift(self.nodes() / 2);
                    if fresh {
                        self.tidy(&mut partial)?;
                    }
                }
            }
        }
    }

    fn may_sift(&self, live: usize) -> bool {
        self.0.sifting.borrow().is_due(live, self.work())
    }

    /// A safe point: collects, and reorders if the live nodes have grown enough.
    fn tidy(&self, partial: &mut [Edge]) -> Limited<()> {
        let state = &*self.0;
        let mut live = self.collect(partial)?;
        if self.may_sift(live) {
            let allowance = state.sifting.borrow().allowance(self.work());
            live = self.reorder(partial, allowance)?;
            state.sifting.borrow_mut().restart_at(live);
        }
        if live > state.capacity / 16 * 15 {
            return Err(Limit::Memory);
        }
        let slack = state.layout.pace.slack(state.collections.get(), live);
        state.collect_at.set((2 * live + slack).min(live.midpoint(state.capacity)));
        Ok(())
    }

    /// Frees what neither a handle nor `extra` reaches, and returns the number of live nodes.
    pub(super) fn collect(&self, extra: &mut [Edge]) -> Limited<usize> {
        let state = &*self.0;
        state.peak_nodes.set(state.peak_nodes.get().max(self.nodes()));
        let live = self.store().collect([self.roots().edges(), extra])?;
        state.shared.cache.clear();
        state.shared.nodes.store(live, Relaxed);
        state.collections.set(state.collections.get() + 1);
        Ok(live)
    }

    /// Sifts a copy of the live diagrams, and adopts it if it is smaller. Returns the live nodes.
    pub(super) fn reorder(&self, extra: &[Edge], allowance: u64) -> Limited<usize> {
        let state = &*self.0;
        let before = self.nodes();
        if self.budget().reserve(before as u64 * 3 * BYTES_PER_NODE).is_err() || 2 * before > state.capacity {
            return Ok(before);
        }
        let roots: Vec<Edge> = self.roots().edges().iter().chain(extra).copied().collect();
        let mut copy = Swapper::copy(self.store(), &self.order(), self.layout().floor(), &roots, self.budget())?;
        let copied = copy.size();
        sifting::sift(&mut copy, self.layout(), allowance, self.budget())?;
        state.sifting.borrow_mut().settle(copied, copy.size(), self.work());
        if copy.size() > copied / 16 * 15 {
            return Ok(before);
        }
        let (var_at, edges) = copy.restore(self.store(), self.budget())?;
        *state.order.borrow_mut() = Order::new(self.layout(), var_at);
        self.roots().edges().iter_mut().zip(edges).for_each(|(root, edge)| *root = edge);
        state.shared.nodes.store(before + copy.size(), Relaxed);
        self.collect(&mut [])
    }

    fn record_statistics(&self) {
        let (state, budget) = (&*self.0, self.budget());
        budget.record("diagram_variables", state.layout.len() - 1);
        budget.record("peak_nodes", state.peak_nodes.get().max(self.nodes()));
        budget.record("operator_calls", self.work());
        budget.record("collections", state.collections.get());
        budget.record("reorderings", state.sifting.borrow().passes);
    }
}
