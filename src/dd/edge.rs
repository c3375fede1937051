//! Edges, and nodes as operators see them.

use std::ops::Not;

/// Node numbers below this are leaves, and take no room.
pub const LEAVES: usize = 1 << 28;
/// Node numbers fit in 30 bits, which leaves the cache one bit of each edge.
pub const MAX_NODES: usize = (1 << 30) - LEAVES;
/// The level of a leaf.
pub const LEAF_LEVEL: u32 = u32::MAX;
pub const COMPLEMENT: u32 = 1 << 31;

/// A node's number, with the complement mark in the top bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);

pub const TRUE: Edge = Edge(0);
pub const FALSE: Edge = Edge(COMPLEMENT);

impl Edge {
    /// Leaf 0 is [`TRUE`].
    #[inline(always)]
    pub const fn leaf(number: u32) -> Edge {
        assert!((number as usize) < LEAVES);
        Edge(number)
    }

    /// Rebuilds an edge from [`Self::bits`].
    #[inline(always)]
    pub fn from_bits(bits: u32) -> Edge {
        Edge(bits)
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0
    }

    /// The index of the edge's node in the store. A leaf's index lies beyond the end of any store.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.regular().0.wrapping_sub(LEAVES as u32) as usize
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        (self.regular().0 as usize) < LEAVES
    }

    #[inline(always)]
    pub fn is_constant(self) -> bool {
        self.regular() == TRUE
    }

    #[inline(always)]
    pub fn is_complemented(self) -> bool {
        self.0 & COMPLEMENT != 0
    }

    #[inline(always)]
    pub fn regular(self) -> Edge {
        Edge(self.0 & !COMPLEMENT)
    }

    #[inline(always)]
    pub fn negated_if(self, condition: bool) -> Edge {
        Edge(self.0 ^ (u32::from(condition) << 31))
    }
}

impl Not for Edge {
    type Output = Edge;

    #[inline(always)]
    fn not(self) -> Edge {
        Edge(self.0 ^ COMPLEMENT)
    }
}

/// An edge's top level and its two cofactors there. Both cofactors of a leaf are the leaf itself.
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
