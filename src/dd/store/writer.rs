//! Find-or-insert in the unique table.
//!
//! A lookup mostly waits for a cache miss on its bucket. But the newest node has no parent yet, so a node with that
//! child must be new. An exclusive writer adds such a node without a lookup, prefetches its bucket, and enters it in
//! the table a little later.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::{Contents, Store, VACANT, edge_to, enter, hash, read, tag, write};
use crate::dd::edge::Edge;
use crate::dd::memory::{AtomicU32, prefetch};
use crate::dd::sizes::CHUNK;

/// A delayed node enters the table once this many more have been added. A judgement: long enough for the prefetch.
const DELAY: usize = 8;

/// Whether a writer is the only one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Exclusive,
    /// Other threads may add nodes at the same time.
    Concurrent,
}

/// One thread's handle for adding nodes to the store.
pub struct Writer<'a> {
    store: Store<'a>,
    buckets: &'a [AtomicU32],
    /// The slots `next..end` are claimed and not yet used.
    next: usize,
    end: usize,
    /// The first slot that an exclusive writer has claimed. All later slots are its own too.
    first: usize,
    is_exclusive: bool,
    /// A ring buffer, by index modulo [`DELAY`], of the hash and index of each node that is not yet in the table. An
    /// empty entry has index 0.
    delayed: [(u64, usize); DELAY],
}

impl<'a> Writer<'a> {
    pub fn new(store: Store<'a>, access: Access) -> Self {
        let is_exclusive = access == Access::Exclusive;
        Writer {
            store,
            buckets: store.table(),
            next: 0,
            end: 0,
            first: usize::MAX,
            is_exclusive,
            delayed: [(0, 0); DELAY],
        }
    }

    /// The node with exactly these children, and whether it is new. `None` if there is no room; [`Store::grow`] may
    /// make some.
    #[inline]
    pub fn insert(&mut self, level: u32, high: Edge, low: Edge) -> Option<(Edge, bool)> {
        if self.next == self.end {
            self.refill()?;
        }
        let (contents, mask) = ([level, high.bits(), low.bits()], self.buckets.len() - 1);
        let (hash, child) = (hash(contents), high.regular().max(low.regular()).index());
        if child >= self.first && child < self.next && self.next - child <= DELAY + 1 {
            if child + 1 == self.next {
                prefetch(&self.buckets[hash as usize & mask]);
                write(&self.store.slots[self.next], contents);
                return Some(self.added((hash, self.next)));
            } else if self.has(child + 1, contents) {
                return Some((edge_to(child + 1), false));
            }
        }
        let (mut position, tag) = (hash as usize, tag(hash, mask));
        loop {
            let bucket = &self.buckets[position & mask];
            let found = bucket.load(Acquire);
            if found == 0 {
                write(&self.store.slots[self.next], contents);
                let entry = tag | self.next as u32;
                if self.is_exclusive {
                    bucket.store(entry, Relaxed);
                } else if bucket.compare_exchange(0, entry, Release, Relaxed).is_err() {
                    continue;
                }
                return Some(self.added((0, 0)));
            }
            let index = (found ^ tag) as usize;
            if index <= mask && self.has(index, contents) {
                return Some((edge_to(index), false));
            }
            position = position.wrapping_add(1);
        }
    }

    #[inline(always)]
    fn has(&self, index: usize, [level, high, low]: Contents) -> bool {
        let own = read(&self.store.slots[index]);
        (own[0] ^ level) | (own[1] ^ high) | (own[2] ^ low) == 0
    }

    /// Moves past the slot that has just been written.
    #[inline(always)]
    fn added(&mut self, delayed: (u64, usize)) -> (Edge, bool) {
        if let (hash, index @ 1..) = std::mem::replace(&mut self.delayed[self.next % DELAY], delayed) {
            enter(self.buckets, hash, index);
        }
        self.next += 1;
        (edge_to(self.next - 1), true)
    }

    #[inline(never)]
    fn refill(&mut self) -> Option<()> {
        loop {
            let room = self.store.slots.len().min(self.buckets.len() / 8 * 5);
            let claim = |used: usize| Some(used + CHUNK).filter(|&end| end <= room);
            // Acquire pairs with the release in `drop`: the chunk may start with slots that another writer gave back.
            match self.store.nodes.used.fetch_update(Acquire, Relaxed, claim) {
                Ok(start) => {
                    (self.next, self.end) = (start, start + CHUNK);
                    self.first = if self.is_exclusive { self.first.min(start) } else { usize::MAX };
                    return Some(());
                }
                Err(_) if self.is_exclusive && self.store.grow() => {
                    (self.buckets, self.delayed) = (self.store.table(), [(0, 0); DELAY])
                }
                Err(_) => return None,
            }
        }
    }
}

impl Drop for Writer<'_> {
    fn drop(&mut self) {
        self.delayed.iter().filter(|own| own.1 != 0).for_each(|&(hash, index)| enter(self.buckets, hash, index));
        let used = &self.store.nodes.used;
        // Slot `next` may hold a node that lost a race for its bucket. Release orders that write before those of the
        // next owner.
        if self.next < self.end && used.compare_exchange(self.end, self.next, Release, Relaxed).is_err() {
            self.store.slots[self.next..self.end].iter().for_each(|slot| slot[0].store(VACANT, Relaxed));
        }
    }
}
