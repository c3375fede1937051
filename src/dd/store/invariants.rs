//! The invariants of the store. Tests check them around every collection and at the end of every kernel.

use std::sync::atomic::Ordering::Relaxed;

use super::{Contents, MOVED, Store, VACANT, hash, read, tag};
use crate::dd::edge::Edge;

impl Store<'_> {
    /// Panics unless the nodes are reduced, ordered and unique, and the unique table lists exactly them.
    /// No writer may be in use. An inconsistent store has no valid table, and passes.
    pub fn check_invariants(self) {
        if !self.is_consistent() {
            return;
        }
        let slots = self.slots[..self.extent()].iter().map(read).enumerate().skip(1);
        let mut nodes = 0;
        for (index, contents) in slots.filter(|(_, [level, ..])| *level != VACANT) {
            self.check_node(index, contents);
            assert_eq!(self.lookup(contents), Some(index), "node {index} is a duplicate, or is not in the table");
            nodes += 1;
        }
        let entries = self.table().iter().filter(|bucket| bucket.load(Relaxed) != 0).count();
        assert_eq!(entries, nodes, "the table has entries without a node");
    }

    fn check_node(self, index: usize, [level, high, low]: Contents) {
        assert_eq!(level & MOVED, 0, "node {index} is still marked by a collection");
        let children = [high, low].map(Edge::from_bits);
        for child in children.into_iter().filter(|child| !child.is_leaf()) {
            let is_node = (1..self.extent()).contains(&child.index()) && self.level(child) != VACANT;
            assert!(is_node, "node {index} has a dangling edge");
            assert!(level == 0 || self.level(child) > level, "node {index} is not above its child");
        }
        // Level 0 holds the pairs of cache keys, which are no BDD nodes.
        if level > 0 {
            assert_ne!(high, low, "node {index} is redundant");
            assert!(!children[0].is_complemented(), "the high edge of node {index} is complemented");
        }
    }

    /// The first slot with these contents that probing finds.
    fn lookup(self, contents: Contents) -> Option<usize> {
        let (table, hash) = (self.table(), hash(contents));
        let mask = table.len() - 1;
        let probes = (0..=mask).map(|offset| table[(hash as usize).wrapping_add(offset) & mask].load(Relaxed));
        probes
            .take_while(|&entry| entry != 0)
            .map(|entry| (entry ^ tag(hash, mask)) as usize)
            .find(|&index| index < self.extent() && read(&self.slots[index]) == contents)
    }
}
