//! Sets of numbers as the leaves of a diagram.
//!
//! A diagram with such leaves is a predicate over its variables and one more, a number, that lies
//! below them all. A regular edge denotes a finite set and a complemented one its complement, so
//! the leaves form a Boolean algebra with `FALSE` as the empty set.
//!
//! A single number is a leaf of the store. A larger set is a Patricia tree, whose nodes lie at
//! the level of the highest bit in which their members differ.

use super::edge::{Edge, FALSE, LEAVES};
use super::handle::Bdd;
use super::kernel::Kernel;
use super::store::Store;
use super::worker::{Computed, Worker};

pub const NUMBER_BITS: u32 = LEAVES.ilog2();
/// Numbers are below this.
pub const NUMBERS: usize = LEAVES - 1;

#[derive(Clone, Copy, PartialEq)]
enum Merge {
    Union,
    Intersection,
    Difference,
}

pub fn singleton(number: u32) -> Edge {
    Edge::leaf(number + 1)
}

/// The member of a singleton set.
pub fn only_member(set: Edge) -> u32 {
    debug_assert!(set.is_leaf() && !set.is_complemented());
    set.bits() - 1
}

/// Adds the members of a finite set to `members`, in ascending order.
pub fn list_members(store: Store<'_>, set: Edge, members: &mut Vec<u32>) {
    if !set.is_leaf() {
        let node = store.node(set);
        list_members(store, node.low, members);
        list_members(store, node.high, members);
    } else if set != FALSE {
        members.push(only_member(set));
    }
}

impl Kernel {
    /// The diagram that maps every valuation to {`number`}.
    pub fn number(&self, number: u32) -> Bdd {
        Bdd::new(self, singleton(number))
    }
}

impl Worker<'_> {
    /// a ∧ b for two different sets of numbers, neither of them constant.
    pub(super) fn intersect_numbers(&mut self, a: Edge, b: Edge) -> Computed {
        match (a.is_complemented(), b.is_complemented()) {
            (false, false) => self.merge(Merge::Intersection, a, b),
            (false, true) => self.merge(Merge::Difference, a, !b),
            (true, false) => self.merge(Merge::Difference, b, !a),
            (true, true) => Ok(!self.merge(Merge::Union, !a, !b)?),
        }
    }

    /// Some leaf of a tree, and the number of low bits in which its leaves differ.
    fn extent(&self, tree: Edge) -> (u32, u32) {
        let mut member = tree;
        while !member.is_leaf() {
            member = self.node(member).low;
        }
        (member.bits(), (self.variables + NUMBER_BITS).saturating_sub(self.node(tree).level))
    }

    fn merge(&mut self, merge: Merge, a: Edge, b: Edge) -> Computed {
        let extents = [self.extent(a), self.extent(b)];
        let width = extents[0].1.max(extents[1].1).max(u32::BITS - (extents[0].0 ^ extents[1].0).leading_zeros());
        let level = self.variables + NUMBER_BITS - width;
        let halves = |tree: Edge, (member, own_width): (u32, u32)| match member >> (width - 1) & 1 {
            _ if own_width == width => self.node(tree).at(level),
            0 => [tree, FALSE],
            _ => [FALSE, tree],
        };
        let (a, b) = (halves(a, extents[0]), halves(b, extents[1]));
        let mut half = |value: usize| match merge {
            Merge::Union => self.or(a[value], b[value]),
            Merge::Intersection => self.and(a[value], b[value]),
            Merge::Difference => self.and(a[value], !b[value]),
        };
        match [half(0)?, half(1)?] {
            [FALSE, only] | [only, FALSE] => Ok(only),
            [low, high] => self.insert(level, high, low),
        }
    }
}
