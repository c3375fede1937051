//! The kernel (BDD manager): runs operations, and collects garbage and reorders between them.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rayon_core::{ThreadBuilder, ThreadPoolBuilder};

use super::cache::Cache;
use super::edge::{Edge, MAX_NODES};
use super::handle::{Bdd, Roots};
use super::layout::{Layout, Order, Var};
use super::reorder_policy::SiftingBudget;
use super::sifting;
use super::store::{Nodes, Store};
use super::swapping::Swapper;
use super::worker::{Bounds, Cause, Computed, Shared, Task, Worker};
use crate::budget::threads::{has_deep_stack, stack_bytes};
use crate::budget::{Budget, Limit, Limited};

/// An estimate: 12 bytes for the node, 6 to 13 for its buckets in the unique table, 12 for its copy during a
/// collection, and the rest for the cache.
const BYTES_PER_NODE: u64 = 40;

/// How many nested branchings of a large operation are at first offered to other threads. A judgement, and only a
/// starting value: [`Worker`] adapts the depth to the size of the branches.
const FORKS: u32 = 10;

/// Runs `work` with a fresh kernel. No handle can leave, since none is `Send`.
pub fn run<T: Send, E: Send + From<Limit>>(
    layout: Layout,
    budget: &Arc<Budget>,
    work: impl FnOnce(&Kernel) -> Result<T, E> + Send,
) -> Result<T, E> {
    // If the address space is limited, the reservation is halved until it succeeds.
    let shares = (0..12).map(|halvings| budget.reservation() >> halvings);
    let (store, cache, capacity) = shares.filter_map(|bytes| reserve(bytes, budget)).next().ok_or(Limit::Memory)?;
    let with_kernel = || {
        let shared =
            Shared { store, cache, budget: budget.clone(), variables: layout.len(), nodes: 0.into(), work: 0.into() };
        let kernel = Kernel(Rc::new(State {
            shared,
            order: RefCell::new(Order::new(&layout, (0..layout.len()).map(Var).collect())),
            roots: RefCell::default(),
            capacity,
            collect_at: Cell::new(layout.policy.slack(0, 0).min(capacity / 2)),
            sifting: RefCell::new(SiftingBudget::new(layout.policy)),
            layout,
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
    if budget.threads() == 1 && has_deep_stack() {
        return with_kernel();
    }
    let threads = ThreadPoolBuilder::new().num_threads(budget.threads()).stack_size(stack_bytes());
    threads.build_scoped(ThreadBuilder::run, |pool| pool.install(with_kernel)).map_err(|_| Limit::Memory)?
}

/// Reserves a store and a cache within `bytes`. Also returns the most nodes that the store may hold.
fn reserve(bytes: u64, budget: &Arc<Budget>) -> Option<(Nodes, Cache, usize)> {
    let capacity = ((bytes / BYTES_PER_NODE) as usize).min(MAX_NODES / 8 * 7);
    // Threads take slots in chunks, and overshoot a bound until they next poll.
    let headroom = capacity / 8 + (budget.threads() << 17);
    Some((Nodes::new(capacity + headroom, budget)?, Cache::new((bytes / 6).min(1 << 31))?, capacity))
}

/// The threads that an operation may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Threads {
    One,
    /// The threads that the budget has free, once the operation has proved large.
    Free,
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
    sifting: RefCell<SiftingBudget>,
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

    /// Changes with every garbage collection, which invalidates all edges.
    pub(super) fn epoch(&self) -> u32 {
        self.0.collections.get()
    }

    /// An edge that is unique to the current operation. As part of a cache key, it hides the entry from other
    /// operations.
    pub(super) fn nonce(&self, worker: &mut Worker<'_>) -> Computed {
        let count = self.0.operations.get();
        worker.pair(Edge::leaf(count as u32 & 0xff_ffff), !Edge::leaf((count >> 24) as u32))
    }

    /// The number of recursive operator calls so far that missed the cache.
    pub fn work(&self) -> u64 {
        self.0.shared.work.load(Relaxed)
    }

    fn nodes(&self) -> usize {
        self.0.shared.nodes.load(Relaxed)
    }

    /// The level of a variable in the current order.
    pub fn level(&self, var: Var) -> u32 {
        self.order().level(var)
    }

    /// Runs an operation that yields one diagram.
    pub(super) fn apply(&self, operation: impl FnMut(&mut Worker<'_>) -> Computed) -> Limited<Bdd> {
        Ok(Bdd::new(self, self.compute(operation)?))
    }

    /// Runs an operation until it completes, with a safe point before each try.
    ///
    /// `operation` must read its operands from their handles on each try. Edges in its result are valid until the next
    /// operation.
    pub(super) fn compute<T>(&self, operation: impl FnMut(&mut Worker<'_>) -> Computed<T>) -> Limited<T> {
        self.compute_with(Threads::Free, operation)
    }

    /// As [`Self::compute`], with a choice of threads.
    pub(super) fn compute_with<T>(
        &self,
        threads: Threads,
        mut operation: impl FnMut(&mut Worker<'_>) -> Computed<T>,
    ) -> Limited<T> {
        let (state, budget) = (&*self.0, self.budget());
        let mut fresh =
            self.nodes() > state.collect_at.get() || !self.store().is_consistent() || budget.stress().housekeeping;
        if fresh {
            self.collect_and_reorder(&mut [])?;
        }
        let mut allowance = state.collect_at.get();
        let is_forced = budget.stress().parallel && threads == Threads::Free && budget.threads() > 1;
        let mut forks = if is_forced { FORKS } else { 0 };
        loop {
            state.operations.set(state.operations.get() + 1);
            if state.operations.get().is_multiple_of(64) {
                budget.check_limits()?;
            }
            budget.spend(1)?;
            let work = state.shared.work.fetch_add(1, Relaxed);
            let may_fork_later = forks == 0 && threads == Threads::Free;
            let bounds = Bounds {
                nodes: (self.nodes() + allowance).min(state.capacity),
                sequential_work: if may_fork_later { work + state.layout.policy.sequential_work } else { u64::MAX },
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
                // The restarted operation finds its earlier results in the cache.
                Cause::WorthForking => forks = FORKS,
                Cause::TableFull if self.store().grow() => {}
                Cause::TableFull if fresh => return Err(self.store().why_full()),
                Cause::TableFull => {
                    fresh = true;
                    self.collect_and_reorder(&mut partial)?;
                }
                Cause::NeedsCollection if bounds.nodes == state.capacity && fresh => return Err(Limit::Memory),
                Cause::NeedsCollection => {
                    allowance *= 3;
                    // A collection clears the cache, and so the operation's progress. It pays only if memory is short
                    // or sifting is likely to follow.
                    fresh = bounds.nodes == state.capacity || self.may_sift(self.nodes() / 2);
                    if fresh {
                        self.collect_and_reorder(&mut partial)?;
                    }
                }
            }
        }
    }

    fn may_sift(&self, live: usize) -> bool {
        self.0.sifting.borrow().is_due(live, self.work())
    }

    /// A safe point: collects garbage, and reorders if the sifting budget allows it.
    fn collect_and_reorder(&self, partial: &mut [Edge]) -> Limited<()> {
        let state = &*self.0;
        let mut live = self.collect(partial)?;
        let is_forced = self.budget().stress().housekeeping;
        if self.may_sift(live) || is_forced {
            let allowance = if is_forced { live as u64 } else { state.sifting.borrow().allowance(self.work()) };
            live = self.reorder(partial, allowance)?;
            state.sifting.borrow_mut().restart_at(live);
        }
        if live > state.capacity / 16 * 15 {
            return Err(Limit::Memory);
        }
        let slack = state.layout.policy.slack(state.collections.get(), live);
        state.collect_at.set((2 * live + slack).min(live.midpoint(state.capacity)));
        // Copying and rehashing a node costs about half an operator call.
        self.budget().charge(live as u64 / 2).or_else(|limit| if limit == Limit::Memory { Ok(()) } else { Err(limit) })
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
        if !self.budget().has_room(before as u64 * 3 * BYTES_PER_NODE) || 2 * before > state.capacity {
            return Ok(before);
        }
        let roots: Vec<Edge> = self.roots().edges().iter().chain(extra).copied().collect();
        let mut copy = Swapper::copy(self.store(), &self.order(), self.layout().floor(), &roots, self.budget())?;
        let copied = copy.size();
        sifting::sift(&mut copy, self.layout(), allowance, self.budget())?;
        state.sifting.borrow_mut().record_pass(copied, copy.size(), self.work());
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
