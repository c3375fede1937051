//! The computed table (operation cache): direct-mapped, shared by the threads, growing in place.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::edge::Edge;
use super::memory::{AtomicU128, AtomicUsize, Lazy, prefetch};
use super::sizes::FIRST_CACHE_ENTRIES;

/// The operators whose results are cached. The four bits of a key have room for fifteen.
#[derive(Clone, Copy)]
pub enum Op {
    /// Operators of two operands, told apart by a [`Binary`] in the third place.
    Binary = 1,
    Ite,
    AndExists,
    Image,
    PreImage,
    Inert,
    StepsImage,
    InertImage,
    Saturate,
    InertSaturate,
    Compose,
    Refine,
}

#[derive(Clone, Copy)]
pub enum Binary {
    And,
    Xor,
    Prime,
    Constrain,
    Restrict,
}

/// An entry is four edges: three operands and the result. Bit 30 of each holds a bit of the operator.
const SPARE: u32 = 1 << 30;
const RESULT: u128 = (!SPARE as u128) << 96;

#[derive(Clone, Copy)]
pub struct Key {
    entry: u128,
    hash: usize,
}

impl Key {
    #[inline(always)]
    pub fn binary(op: Binary, a: Edge, b: Edge) -> Key {
        Key::new(Op::Binary, a, b, Edge::leaf(op as u32))
    }

    #[inline(always)]
    pub fn new(op: Op, a: Edge, b: Edge, c: Edge) -> Key {
        let field = |bits: u32, index: u32| u64::from(bits | ((op as u32 >> index & 1) * SPARE));
        let low = field(a.bits(), 0) | field(b.bits(), 1) << 32;
        let high = field(c.bits(), 2) | field(0, 3) << 32;
        let product = u128::from(low ^ high.wrapping_mul(0x9e37_79b9_7f4a_7c15)) * 0xd6e8_feb8_6659_fd93;
        Key {
            entry: u128::from(low) | u128::from(high) << 64,
            hash: (product >> 64) as usize ^ (product as u64 >> 32) as usize,
        }
    }
}

pub struct Cache {
    words: Lazy<AtomicU128>,
    /// One less than the number of entries in use.
    mask: AtomicUsize,
    /// Results stored since the table last grew or was cleared.
    stored: AtomicUsize,
}

impl Cache {
    /// A small table that may grow to `bytes`.
    pub fn new(bytes: u64) -> Option<Self> {
        let entries = 1 << (bytes as usize / size_of::<AtomicU128>()).max(FIRST_CACHE_ENTRIES).ilog2();
        Some(Self {
            words: Lazy::new(entries)?,
            mask: AtomicUsize::new(FIRST_CACHE_ENTRIES - 1),
            stored: AtomicUsize::new(0),
        })
    }

    #[inline(always)]
    fn slot(&self, key: Key) -> &AtomicU128 {
        &self.words.items()[key.hash & self.mask.load(Relaxed)]
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(self.slot(key));
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Edge> {
        let entry = self.slot(key).load(Acquire);
        (entry & !RESULT == key.entry).then(|| Edge::from_bits(((entry & RESULT) >> 96) as u32))
    }

    #[inline(always)]
    pub fn put(&self, key: Key, result: Edge) {
        self.slot(key).store(key.entry | u128::from(result.bits()) << 96, Release);
    }

    /// Counts stored results, and doubles the table when they have come to overwrite each other.
    ///
    /// An entry holds its whole key, so a thread that still uses the old size can only miss.
    pub fn adapt(&self, stored: usize, nodes: usize) {
        let words = self.words.items();
        let size = self.mask.load(Relaxed) + 1;
        // A table with more entries than there are nodes grows only after eight times as many stores.
        let tolerated = if size > nodes { size * 8 } else { size };
        if size == words.len()
            || self.stored.fetch_add(stored, Relaxed) < tolerated
            || self.stored.swap(0, Relaxed) < tolerated
        {
            return;
        }
        for (old, new) in words[..size].iter().zip(&words[size..]) {
            new.store(old.load(Acquire), Release);
        }
        self.mask.fetch_max(2 * size - 1, Relaxed);
    }

    pub fn clear(&self) {
        self.stored.store(0, Relaxed);
        for word in &self.words.items()[..=self.mask.load(Relaxed)] {
            word.store(0, Relaxed);
        }
    }
}
