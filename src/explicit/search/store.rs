//! The set of visited states, numbered in order of insertion.

use crate::budget::{Budget, Limit, Limited};
use crate::dd::prefetch;

/// The table starts with 2^8 entries. A judgement: the emptiness check makes many small stores, and growth is cheap.
const FIRST_BITS: u32 = 8;
const TOO_MANY: Limit = Limit::Size("there are too many states to number");

/// The packed states lie in one array. A hash table with linear probing holds four bytes for each: the state's number
/// plus 1, and a part of its hash in the remaining bits.
pub struct Store {
    width: usize,
    words: Vec<u64>,
    count: u32,
    table: Vec<u32>,
    /// The table has 2^bits entries.
    bits: u32,
}

impl Store {
    pub fn new(width: usize) -> Store {
        Store { width, words: Vec::new(), count: 0, table: vec![0; 1 << FIRST_BITS], bits: FIRST_BITS }
    }

    pub fn len(&self) -> u32 {
        self.count
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u64] {
        &self.words[number as usize * self.width..][..self.width]
    }

    /// The hash of a state. Also prefetches the table entry where the state belongs.
    #[inline]
    pub fn hash(&self, state: &[u64]) -> u64 {
        let mix = |hash: u64, &word: &u64| {
            let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
            (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93)
        };
        let hash = state.iter().fold(0x2545_F491_4F6C_DD1D, mix);
        self.prefetch(hash);
        hash
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.table[self.home(hash)]);
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> (u64::BITS - self.bits)) as usize
    }

    /// The bits of the hash that follow those of [`Self::home`], shifted above the bits that hold a state's number.
    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        ((hash >> 32) << self.bits) as u32
    }

    /// The state's number, or else the free entry where it belongs.
    #[inline]
    fn probe(&self, state: &[u64], hash: u64) -> Result<u32, usize> {
        let (mask, tag, mut index) = (self.table.len() - 1, self.tag(hash), self.home(hash));
        loop {
            let entry = self.table[index];
            if entry == 0 {
                return Err(index);
            }
            let place = entry ^ tag;
            if place as usize <= mask && self.get(place - 1).iter().zip(state).all(|(own, word)| own == word) {
                return Ok(place - 1);
            }
            index = (index + 1) & mask;
        }
    }

    #[inline]
    pub fn find(&self, state: &[u64], hash: u64) -> Option<u32> {
        self.probe(state, hash).ok()
    }

    pub fn number_of(&self, state: &[u64]) -> Option<u32> {
        self.find(state, self.hash(state))
    }

    /// The state's number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, state: &[u64], hash: u64, budget: &Budget) -> Limited<(u32, bool)> {
        if self.count as usize >= self.table.len() / 8 * 5 {
            self.grow(budget)?;
        }
        Ok(match self.probe(state, hash) {
            Ok(number) => (number, false),
            Err(free) => {
                state.iter().for_each(|&word| self.words.push(word));
                self.count += 1;
                self.table[free] = self.tag(hash) | self.count;
                (self.count - 1, true)
            }
        })
    }

    pub fn add(&mut self, state: &[u64], budget: &Budget) -> Limited<(u32, bool)> {
        self.insert(state, self.hash(state), budget)
    }

    /// Doubles the table. The old one is freed first, since the new one is rebuilt from the states. After a limit, only
    /// [`Self::len`] is valid.
    #[cold]
    fn grow(&mut self, budget: &Budget) -> Limited<()> {
        // So many entries are prefetched before they are written. A judgement: enough for the cache misses to overlap.
        const BATCH: usize = 32;
        if self.bits == u32::BITS {
            return Err(TOO_MANY);
        } else if self.bits >= 16 {
            budget.reserve(size_of_val(&self.table[..]) as u64)?;
        }
        (self.table, self.bits) = (Vec::new(), self.bits + 1);
        self.table = vec![0; 1 << self.bits];
        let (mask, mut hashes) = (self.table.len() - 1, [0; BATCH]);
        for first in (0..self.count).step_by(BATCH) {
            budget.check_at(first as usize + BATCH)?;
            (first..self.count).zip(&mut hashes).for_each(|(number, hash)| *hash = self.hash(self.get(number)));
            for (number, hash) in (first..self.count).zip(hashes) {
                let mut index = self.home(hash);
                while self.table[index] != 0 {
                    index = (index + 1) & mask;
                }
                self.table[index] = self.tag(hash) | (number + 1);
            }
        }
        Ok(())
    }
}
