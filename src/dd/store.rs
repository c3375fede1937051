//! The node store: one array of nodes and one unique table. Neither has locks or reference counts.
//!
//! The garbage collector copies the nodes that the roots reach to the start of the array. That renumbers them, and so
//! invalidates every [`Edge`] but the roots. An interrupted collection leaves the roots readable, but the store
//! [inconsistent](Store::is_consistent).

#[cfg(test)]
mod invariants;
mod writer;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use self::writer::{Access, Writer};
use super::edge::{COMPLEMENT, Edge, LEAF_LEVEL, LEAVES, MAX_NODES, Node};
use super::memory::{AtomicBool, AtomicU32, AtomicUsize, Lazy, prefetch};
use super::sizes::{CHUNK, FIRST_BUCKETS};
use crate::budget::{Budget, Limit, Limited};

/// Level, high edge and low edge. The high edge is regular.
type Contents = [u32; 3];
type Slot = [AtomicU32; 3];

/// The level of a slot without a node.
const VACANT: u32 = u32::MAX;

/// During a collection, a slot whose node has been copied has this and the copy's index in place of its level.
const MOVED: u32 = 1 << 31;

/// The slots that are handled between two checks of the time limit. A judgement: enough to hide the cost of a check.
const STRETCH: usize = 1 << 12;
/// How many nodes ahead the buckets are prefetched during rehashing. A judgement: far enough to hide a cache miss.
const LOOKAHEAD: usize = 16;

/// The size of the smallest table that is at most 5/8 full with this many nodes.
fn buckets_for(nodes: usize) -> usize {
    (nodes / 5 * 8 + 8).next_power_of_two().max(FIRST_BUCKETS)
}

#[inline(always)]
fn hash([level, high, low]: Contents) -> u64 {
    let key = (u64::from(high) << 32 | u64::from(low)) ^ u64::from(level).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let product = u128::from(key) * 0xd6e8_feb8_6659_fd93;
    (product >> 64) as u64 ^ product as u64
}

/// The part of a hash that a bucket keeps.
#[inline(always)]
fn tag(hash: u64, mask: usize) -> u32 {
    (hash >> 32) as u32 & !(mask as u32)
}

/// Enters a node that is not yet in the unique table. No other thread may be using the table.
#[inline(always)]
fn enter(buckets: &[AtomicU32], hash: u64, index: usize) {
    let (mask, mut position) = (buckets.len() - 1, hash as usize);
    while buckets[position & mask].load(Relaxed) != 0 {
        position = position.wrapping_add(1);
    }
    buckets[position & mask].store(tag(hash, mask) | index as u32, Relaxed);
}

#[inline(always)]
fn read(slot: &Slot) -> Contents {
    [slot[0].load(Relaxed), slot[1].load(Relaxed), slot[2].load(Relaxed)]
}

#[inline(always)]
fn write(slot: &Slot, contents: Contents) {
    slot.iter().zip(contents).for_each(|(field, value)| field.store(value, Relaxed));
}

#[inline(always)]
fn edge_to(index: usize) -> Edge {
    Edge::from_bits((index + LEAVES) as u32)
}

pub struct Nodes {
    /// Slot 0 stays vacant.
    slots: Lazy<Slot>,
    /// Open addressing. A bucket is 0, or has a slot's index in the bits of `mask` and part of its hash in the others.
    buckets: Lazy<AtomicU32>,
    mask: AtomicUsize,
    /// The slots below this have been handed out.
    used: AtomicUsize,
    is_consistent: AtomicBool,
    budget: Arc<Budget>,
}

impl Nodes {
    /// Room for `capacity` nodes is reserved, but not touched until it is used.
    pub fn new(capacity: usize, budget: &Arc<Budget>) -> Option<Nodes> {
        let capacity = capacity.min(MAX_NODES);
        let (slots, buckets) = (Lazy::new(capacity)?, Lazy::new(buckets_for(capacity))?);
        Some(Nodes {
            slots,
            buckets,
            mask: (FIRST_BUCKETS - 1).into(),
            used: 1.into(),
            is_consistent: true.into(),
            budget: budget.clone(),
        })
    }

    pub fn store(&self) -> Store<'_> {
        Store { slots: self.slots.items(), nodes: self }
    }
}

#[derive(Clone, Copy)]
pub struct Store<'a> {
    slots: &'a [Slot],
    nodes: &'a Nodes,
}

impl<'a> Store<'a> {
    /// The slot of the edge's node. `None` for a leaf, whose index wraps around.
    #[inline(always)]
    fn slot(self, edge: Edge) -> Option<&'a Slot> {
        self.slots.get(edge.index())
    }

    #[inline(always)]
    pub fn node(self, edge: Edge) -> Node {
        let Some([level, high, low]) = self.slot(edge).map(read) else {
            return Node { level: LEAF_LEVEL, high: edge, low: edge, edge };
        };
        let mark = edge.bits() & COMPLEMENT;
        Node { level, high: Edge::from_bits(high ^ mark), low: Edge::from_bits(low ^ mark), edge }
    }

    #[inline(always)]
    pub fn prefetch(self, edge: Edge) {
        prefetch(self.slots.as_ptr().wrapping_add(edge.index().min(self.slots.len())));
    }

    #[inline(always)]
    pub fn level(self, edge: Edge) -> u32 {
        self.node(edge).level
    }

    /// Every [`Edge::index`] is below this.
    pub fn extent(self) -> usize {
        self.nodes.used.load(Relaxed)
    }

    /// The part of the table that is in use.
    fn table(self) -> &'a [AtomicU32] {
        &self.nodes.buckets.items()[..=self.nodes.mask.load(Relaxed)]
    }

    /// False if a limit has interrupted a collection or a rehash. Then no node may be added before the next collection.
    #[inline(always)]
    pub fn is_consistent(self) -> bool {
        self.nodes.is_consistent.load(Relaxed)
    }

    /// Checks every limit but memory: a collection must go on when memory is short, since it is what frees some.
    fn check_time(self) -> Limited<()> {
        self.nodes.budget.check().or_else(|limit| if limit == Limit::Memory { Ok(()) } else { Err(limit) })
    }

    /// The limit to report when no room could be made.
    pub fn why_full(self) -> Limit {
        self.check_time().err().unwrap_or(Limit::Memory)
    }

    /// Doubles the unique table, and returns whether that succeeded. No other writer may be in use.
    pub fn grow(self) -> bool {
        let size = 2 * (self.nodes.mask.load(Relaxed) + 1);
        let may_grow = size <= self.nodes.buckets.items().len() && self.extent() + CHUNK <= self.slots.len();
        may_grow && self.fill_table(size).is_ok()
    }

    fn fill_table(self, size: usize) -> Limited<()> {
        self.nodes.is_consistent.store(false, Relaxed);
        let (buckets, mask) = (&self.nodes.buckets.items()[..size], size - 1);
        for stretch in buckets.chunks(16 * STRETCH) {
            self.check_time()?;
            stretch.iter().for_each(|bucket| bucket.store(0, Relaxed));
        }
        self.nodes.mask.store(mask, Relaxed);
        let slots = &self.slots[..self.extent()];
        for start in (1..slots.len()).step_by(STRETCH) {
            self.check_time()?;
            let stretch = (start..).zip(slots[start..].iter().take(STRETCH).map(read));
            for (index, contents) in stretch.filter(|(_, own)| own[0] != VACANT) {
                if let Some(later) = slots.get(index + LOOKAHEAD) {
                    prefetch(&buckets[hash(read(later)) as usize & mask]);
                }
                enter(buckets, hash(contents), index);
            }
        }
        self.nodes.is_consistent.store(true, Relaxed);
        Ok(())
    }

    /// Collects garbage: keeps only the nodes that `roots` reach, each next to its children, and returns their number.
    /// No writer may be in use.
    pub fn collect(self, roots: [&mut [Edge]; 2]) -> Limited<usize> {
        #[cfg(test)]
        self.check_invariants();
        self.nodes.is_consistent.store(false, Relaxed);
        let (mut kept, before) = (vec![[VACANT; 3]], self.extent());
        let moved = roots.iter().flat_map(|some| some.iter()).map(|&root| self.evacuate(root, &mut kept));
        let Some(moved) = moved.collect::<Option<Vec<Edge>>>() else {
            self.undo_evacuation(&kept);
            return Err(self.why_full());
        };
        roots.into_iter().flatten().zip(moved).for_each(|(root, moved)| *root = moved);
        self.slots.iter().zip(&kept).for_each(|(slot, &contents)| write(slot, contents));
        self.nodes.used.store(kept.len(), Relaxed);
        self.fill_table(buckets_for((kept.len() + CHUNK).max(before / 4 * 3)).min(self.nodes.buckets.items().len()))?;
        #[cfg(test)]
        self.check_invariants();
        Ok(kept.len() - 1)
    }

    /// Copies a BDD into `kept`, and returns the edge to the copy. `None` if a limit interrupts it.
    fn evacuate(self, edge: Edge, kept: &mut Vec<Contents>) -> Option<Edge> {
        let Some(slot) = self.slot(edge) else { return Some(edge) };
        let [mut level, high, low] = read(slot);
        if level & MOVED == 0 {
            let (high, low) = (Edge::from_bits(high), Edge::from_bits(low));
            self.prefetch(low);
            let contents = [level, self.evacuate(high, kept)?.bits(), self.evacuate(low, kept)?.bits()];
            level = MOVED | kept.len() as u32;
            kept.push(contents);
            slot[0].store(level, Relaxed);
            if kept.len().is_multiple_of(STRETCH) {
                self.check_time().ok()?;
            }
        }
        Some(edge_to((level ^ MOVED) as usize).negated_if(edge.is_complemented()))
    }

    #[cold]
    fn undo_evacuation(self, kept: &[Contents]) {
        for [level, ..] in &self.slots[1..self.extent()] {
            let moved = level.load(Relaxed);
            if (MOVED..VACANT).contains(&moved) {
                level.store(kept[(moved ^ MOVED) as usize][0], Relaxed);
            }
        }
    }
}
