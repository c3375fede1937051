//! OxiDD's node store and thread pool, seen through uncounted edges.
//!
//! Counting references on every recursive call costs more than the call itself. So only nodes
//! hold counted references, to their children. That is sound under one rule, which the rest of
//! `dd` keeps: an [`Edge`] is not used after a [`Store::collect`] whose roots do not reach it.
//! OxiDD's own collector never runs, since the manager is locked for the life of the store.

use std::mem::ManuallyDrop;
use std::ops::Not;

use oxidd_core::util::{DropWith, Own, Ref};
use oxidd_core::{
    Countable, DiagramRules, HasLevel, HasWorkers, InnerNode, LevelView, Manager, ManagerEventSubscriber, ManagerRef,
    ReducedOrNew, WorkerPool,
};
use oxidd_manager_index::manager::{self, DiagramRulesCons, ManagerDataCons};
use oxidd_manager_index::node::fixed_arity::{NodeWithLevel, NodeWithLevelCons};
use oxidd_manager_index::terminal_manager::{StaticTerminalManager, StaticTerminalManagerCons};

/// Node numbers below this are leaves, and take no room.
pub const LEAVES: usize = 1 << 28;
/// Node numbers fit in 30 bits, which leaves the cache one bit of each edge.
pub const MAX_NODES: usize = (1 << 30) - LEAVES;
/// The level of a leaf.
pub const LEAF_LEVEL: u32 = u32::MAX;
const COMPLEMENT: u32 = 1 << 31;

/// A node's number, with the complement mark in the top bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);

pub const TRUE: Edge = Edge(0);
pub const FALSE: Edge = Edge(COMPLEMENT);

impl Edge {
    /// Leaf 0 is [`TRUE`].
    pub const fn leaf(number: u32) -> Edge {
        assert!((number as usize) < LEAVES);
        Edge(number)
    }

    /// Rebuilds an edge from [`Self::bits`].
    pub fn from_bits(bits: u32) -> Edge {
        Edge(bits)
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    pub fn is_leaf(self) -> bool {
        (self.regular().0 as usize) < LEAVES
    }

    pub fn is_constant(self) -> bool {
        self.regular() == TRUE
    }

    pub fn is_complemented(self) -> bool {
        self.0 & COMPLEMENT != 0
    }

    pub fn regular(self) -> Edge {
        Edge(self.0 & !COMPLEMENT)
    }

    pub fn negated_if(self, condition: bool) -> Edge {
        Edge(self.0 ^ (u32::from(condition) << 31))
    }
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        Edge(self.0 ^ COMPLEMENT)
    }
}

/// An edge's top level and its two cofactors there. Those of a leaf are the leaf.
#[derive(Clone, Copy)]
pub struct Node {
    pub level: u32,
    pub high: Edge,
    pub low: Edge,
    pub edge: Edge,
}

impl Node {
    /// The cofactors, indexed by the variable's value, at a level that is not below this node's.
    #[inline(always)]
    pub fn at(self, level: u32) -> [Edge; 2] {
        if self.level == level { [self.low, self.high] } else { [self.edge; 2] }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Leaf(u32);

// SAFETY: the conversions are inverse to each other on `0..LEAVES`.
unsafe impl Countable for Leaf {
    const MAX_VALUE: usize = LEAVES - 1;

    fn as_usize(self) -> usize {
        self.0 as usize
    }

    fn from_usize(value: usize) -> Self {
        Leaf(value as u32)
    }
}

type Inner<'id> = NodeWithLevel<'id, bool, 2>;
type Link<'id> = manager::Edge<'id, Inner<'id>, bool>;
type Leaves<'id> = StaticTerminalManager<'id, Leaf, Inner<'id>, bool, LEAVES>;
type Nodes<'id> = manager::Manager<'id, Inner<'id>, bool, Leaves<'id>, Bare, Bare, LEAVES>;
type LeavesCons = StaticTerminalManagerCons<Leaf>;

/// The manager's rules and data. There are none: reduction and caching are the kernel's.
struct Bare;

impl<'id> DiagramRules<Link<'id>, Inner<'id>, Leaf> for Bare {
    type Cofactors<'a>
        = <Inner<'id> as InnerNode<Link<'id>>>::ChildrenIter<'a>
    where
        'id: 'a;

    fn reduce<M>(
        _: &M,
        level: u32,
        children: impl IntoIterator<Item = Own<Link<'id>>>,
    ) -> ReducedOrNew<Link<'id>, Inner<'id>> {
        ReducedOrNew::New(Inner::new(level, children), false)
    }

    fn cofactors<'a>(_: bool, node: &'a Inner<'id>) -> Self::Cofactors<'a> {
        node.children()
    }
}

impl<'id> DropWith<Link<'id>> for Bare {
    fn drop_with(self, _: impl Fn(Own<Link<'id>>)) {}
}

impl<'id> ManagerEventSubscriber<Nodes<'id>> for Bare {}

impl DiagramRulesCons<NodeWithLevelCons<2>, bool, LeavesCons, Bare, LEAVES> for Bare {
    type T<'id> = Bare;
}

impl ManagerDataCons<NodeWithLevelCons<2>, bool, LeavesCons, Bare, LEAVES> for Bare {
    type T<'id> = Bare;
}

/// Access to the nodes, valid inside [`Store::open`].
#[derive(Clone, Copy)]
pub struct Store(&'static Nodes<'static>);

#[inline(always)]
fn link(edge: Edge) -> Ref<'static, Link<'static>> {
    // SAFETY: OxiDD's edge is a transparent `u32` with the tag in the top bit, and the rule at
    // the top of this file keeps the node alive.
    unsafe { Ref::from_raw(std::mem::transmute::<u32, Link<'static>>(edge.0)) }
}

impl Store {
    /// Runs `work` on the store's pool, whose threads have stacks for deep recursion.
    ///
    /// `work` must not let the store outlive it. Room for `capacity` nodes is reserved, but not
    /// touched until it is used.
    pub fn open<T: Send>(levels: u32, capacity: usize, threads: usize, work: impl FnOnce(Store) -> T + Send) -> T {
        let manager = manager::new_manager::<NodeWithLevelCons<2>, bool, LeavesCons, Bare, Bare, LEAVES>(
            capacity.min(MAX_NODES) as u32,
            0,
            threads as u32,
            Bare,
        );
        manager.workers().install(|| {
            manager.with_manager_exclusive(|nodes| {
                nodes.add_vars(levels);
                // SAFETY: only lifetimes change, and the reference ends with `work`.
                work(Store(unsafe { std::mem::transmute::<&Nodes<'_>, &'static Nodes<'static>>(nodes) }))
            })
        })
    }

    #[inline(always)]
    pub fn node(self, edge: Edge) -> Node {
        match self.0.get_node(link(edge)) {
            oxidd_core::Node::Inner(node) => {
                let child = |index| Edge(node.child(index).raw().raw() ^ (edge.0 & COMPLEMENT));
                Node { level: node.level(), high: child(0), low: child(1), edge }
            }
            oxidd_core::Node::Terminal(_) => Node { level: LEAF_LEVEL, high: edge, low: edge, edge },
        }
    }

    #[inline(always)]
    pub fn prefetch(self, edge: Edge) {
        if let oxidd_core::Node::Inner(node) = self.0.get_node(link(edge)) {
            prefetch(node);
        }
    }

    #[inline(always)]
    pub fn level(self, edge: Edge) -> u32 {
        self.node(edge).level
    }

    /// The node with exactly these children, and whether it is new. `None` if the store is full.
    #[inline]
    pub fn insert(self, level: u32, high: Edge, low: Edge) -> Option<(Edge, bool)> {
        let children = [link(high), link(low)];
        // SAFETY: the probe is never stored or dropped, so it needs no counts of its own.
        let probe = ManuallyDrop::new(Inner::new(level, children.map(|child| unsafe { Own::from_raw(child.raw()) })));
        let mut table = self.0.level(level);
        if let Some(found) = table.get(&probe) {
            return Some((Edge(found.raw().raw()), false));
        }
        let made = table.get_or_insert(Inner::new(level, children.map(|child| self.0.clone_edge(child)))).ok()?;
        let edge = Edge(made.raw().raw());
        self.0.drop_edge(made);
        Some((edge, true))
    }

    /// Frees every node that `roots` do not reach, and returns how many remain.
    pub fn collect(self, roots: impl Iterator<Item = Edge>) -> usize {
        let held: Vec<_> = roots.map(|root| self.0.clone_edge(link(root))).collect();
        self.0.gc();
        held.into_iter().for_each(|root| self.0.drop_edge(root));
        self.0.num_inner_nodes()
    }

    #[inline]
    pub fn join<A: Send, B: Send>(self, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        self.0.workers().join(a, b)
    }
}

/// Starts to load what will be read soon, so that waits for memory overlap.
#[inline(always)]
pub fn prefetch<T>(_item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint without effects, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(_item).cast());
    }
}

/// Zeroed 16-byte atomic words that cost no memory until they are touched.
pub struct LazyWords(memmap2::MmapMut);

impl LazyWords {
    pub fn new(count: usize) -> Option<Self> {
        let map = memmap2::MmapMut::map_anon(count * size_of::<portable_atomic::AtomicU128>()).ok()?;
        // Huge pages spare the TLB. The first stretch goes without, so that small runs stay small.
        #[cfg(target_os = "linux")]
        if let Some(rest) = map.len().checked_sub(1 << 20) {
            let _ = map.advise_range(memmap2::Advice::HugePage, 1 << 20, rest);
        }
        Some(Self(map))
    }

    #[inline(always)]
    pub fn words(&self) -> &[portable_atomic::AtomicU128] {
        // SAFETY: the mapping is writable, page-aligned and initialised, and is reached only
        // through these atomics.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() / 16) }
    }
}
