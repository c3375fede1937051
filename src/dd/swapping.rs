//! A private copy of the live BDDs in which adjacent variables are cheap to swap.
//!
//! A node names its variable rather than its level, so only the nodes that change are touched. There
//! is no unique table: a swap can only duplicate nodes of the variable that moves down, and hashes those afresh.

use rustc_hash::FxHashMap;

use super::edge::Edge;
use super::layout::{Order, Var};
use super::store::{Access, Store, Writer};
use crate::budget::{Budget, Limited, Meter};

/// Twice a node's index, plus one if complemented.
type Link = u32;
/// Index 0 is no node.
const NONE: u32 = 0;
/// The pseudo-variable of a terminal, which stands for an edge of the store at or below the floor.
const OPAQUE: u32 = 0;

/// The copy of each node by its index, and of each leaf. [`NONE`] if there is none yet.
type Copied = (Vec<Link>, FxHashMap<Edge, Link>);

/// A node with a reference count, `parents`.
#[derive(Clone, Copy, Default)]
struct CountedNode {
    var: u32,
    low: Link,
    high: Link,
    parents: u32,
}

#[derive(Default)]
pub struct Swapper {
    nodes: Vec<CountedNode>,
    free: Vec<u32>,
    /// The nodes of each variable.
    members: Vec<Vec<u32>>,
    var_at: Vec<Var>,
    roots: Vec<Link>,
    size: usize,
    effort: u64,
    /// During a swap: the nodes that change, and a table of those of the variable that moves down.
    moving: Vec<u32>,
    table: Vec<u32>,
}

impl Swapper {
    pub fn copy(store: Store<'_>, order: &Order, floor: u32, roots: &[Edge], budget: &Budget) -> Limited<Self> {
        let (members, var_at) = (vec![Vec::new(); order.var_at.len()], order.var_at.clone());
        let mut copy = Swapper { nodes: vec![CountedNode::default()], members, var_at, ..Swapper::default() };
        let mut copied = (vec![NONE; store.extent()], FxHashMap::default());
        copy.roots =
            roots.iter().map(|&root| copy.import(store, floor, root, &mut copied, budget)).collect::<Limited<_>>()?;
        Ok(copy)
    }

    /// Copies `edge` from the store if need be, and returns a new reference to the copy.
    fn import(
        &mut self,
        store: Store<'_>,
        floor: u32,
        edge: Edge,
        copied: &mut Copied,
        budget: &Budget,
    ) -> Limited<Link> {
        fn entry((nodes, leaves): &mut Copied, edge: Edge) -> &mut Link {
            nodes.get_mut(edge.index()).unwrap_or_else(|| leaves.entry(edge.regular()).or_insert(NONE))
        }
        if *entry(copied, edge) == NONE {
            let node = store.node(edge.regular());
            let own = if node.level >= floor {
                CountedNode { var: OPAQUE, low: node.edge.bits(), ..CountedNode::default() }
            } else {
                let low = self.import(store, floor, node.low, copied, budget)?;
                let high = self.import(store, floor, node.high, copied, budget)?;
                let var = self.var_at[node.level as usize].0;
                self.members[var as usize].push(self.nodes.len() as u32);
                self.size += 1;
                CountedNode { var, low, high, parents: 0 }
            };
            *entry(copied, edge) = (self.nodes.len() as u32) << 1;
            self.nodes.push(own);
            budget.check_at(self.nodes.len())?;
        }
        Ok(self.retain(*entry(copied, edge) ^ u32::from(edge.is_complemented())))
    }

    /// Becomes a copy of `other` for a trial. The roots are not copied, and the count of effort is not reset.
    pub fn copy_from(&mut self, other: &Swapper) {
        self.nodes.clone_from(&other.nodes);
        self.free.clone_from(&other.free);
        self.members.clone_from(&other.members);
        self.var_at.clone_from(&other.var_at);
        (self.size, self.effort) = (other.size, self.effort + other.cost_of_copy());
    }

    /// The cost of [`Self::copy_from`] in node visits. A swap makes one visit for each node of the upper variable.
    pub fn cost_of_copy(&self) -> u64 {
        (self.nodes.len() / 24 + self.members.len() / 4) as u64
    }

    /// Rebuilds the roots in `store` under the new order, and returns that order with them. If a limit interrupts this,
    /// the store has only gained garbage.
    pub fn restore(&self, store: Store<'_>, budget: &Budget) -> Limited<(Vec<Var>, Vec<Edge>)> {
        let mut edges: Vec<Edge> = self.nodes.iter().map(|node| Edge::from_bits(node.low)).collect();
        let (mut writer, mut meter) = (Writer::new(store, Access::Exclusive), Meter::new(budget));
        let edge = |edges: &[Edge], link: Link| edges[link as usize >> 1].negated_if(link & 1 == 1);
        for (level, var) in self.var_at.iter().enumerate().rev() {
            for &index in &self.members[var.0 as usize] {
                let node = self.nodes[index as usize];
                let made = writer.insert(level as u32, edge(&edges, node.high), edge(&edges, node.low));
                edges[index as usize] = made.ok_or_else(|| store.why_full())?.0;
                meter.count(0)?;
            }
        }
        Ok((self.var_at.clone(), self.roots.iter().map(|&root| edge(&edges, root)).collect()))
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Nodes visited so far.
    pub fn effort(&self) -> u64 {
        self.effort
    }

    pub fn width(&self, var: u32) -> usize {
        self.members[var as usize].len()
    }

    pub fn var_at(&self) -> &[Var] {
        &self.var_at
    }

    /// Leaves out, or puts back, variables that have no nodes. The others must keep their order.
    pub fn set_order(&mut self, var_at: Vec<Var>) {
        self.var_at = var_at;
    }

    /// Calls `visit` with the support of each root that lies below no other. Gives up, and returns false, once that has
    /// cost more than `effort` visits.
    pub fn for_each_support(&mut self, effort: u64, budget: &Budget, mut visit: impl FnMut(&[u32])) -> Limited<bool> {
        let mut as_root = vec![0; self.nodes.len()];
        self.roots.iter().for_each(|&root| as_root[root as usize >> 1] += 1);
        let outermost = |index: &u32| as_root[*index as usize] == self.nodes[*index as usize].parents;
        let mut node_seen_by = vec![NONE; self.nodes.len()];
        let mut var_seen_by = vec![NONE; self.members.len()];
        let (mut support, mut pending, mut visits) = (Vec::new(), Vec::new(), 0);
        for root in self.roots.iter().map(|root| root >> 1).filter(outermost) {
            support.clear();
            pending.push(root);
            while let Some(index) = pending.pop() {
                let node = self.nodes[index as usize];
                if node.var != OPAQUE && std::mem::replace(&mut node_seen_by[index as usize], root) != root {
                    visits += 1;
                    budget.check_at(visits as usize)?;
                    pending.extend([node.low >> 1, node.high >> 1]);
                    if std::mem::replace(&mut var_seen_by[node.var as usize], root) != root {
                        support.push(node.var);
                    }
                }
            }
            visit(&support);
            visits += (support.len() * self.members.len() / 256) as u64;
            if visits > effort {
                break;
            }
        }
        self.effort += visits;
        Ok(visits <= effort)
    }

    /// Swaps the variables at `level` and `level + 1`. `interact` says whether some root may depend on both; if none
    /// does, no node changes.
    pub fn swap(&mut self, level: usize, interact: bool) {
        let (upper, lower) = (self.var_at[level].0, self.var_at[level + 1].0);
        self.var_at.swap(level, level + 1);
        self.effort += 1;
        if !interact {
            return;
        }
        self.effort += self.width(upper) as u64;
        let (mut sinking, mut moving) =
            (std::mem::take(&mut self.members[upper as usize]), std::mem::take(&mut self.moving));
        let is_lower = |link: Link| self.nodes[link as usize >> 1].var == lower;
        // This partitions without a branch, which would be mispredicted half of the time.
        let (mut kept, mut moved) = (0, 0);
        moving.resize(sinking.len() + 1, NONE);
        for position in 0..sinking.len() {
            let index = sinking[position];
            let node = &self.nodes[index as usize];
            let changes = usize::from(is_lower(node.low) | is_lower(node.high));
            (sinking[kept], moving[moved]) = (index, index);
            (kept, moved) = (kept + 1 - changes, moved + changes);
        }
        sinking.truncate(kept);
        if moved > 0 {
            self.rebuild(&moving[..moved], &mut sinking, [upper, lower]);
        }
        (self.members[upper as usize], self.moving) = (sinking, moving);
    }

    /// Relabels each node of `moving` with `lower`. Its new children are nodes of `upper` that are found in, or added
    /// to, `sinking`.
    fn rebuild(&mut self, moving: &[u32], sinking: &mut Vec<u32>, [upper, lower]: [u32; 2]) {
        let (mut table, before) = (std::mem::take(&mut self.table), sinking.len() + self.width(lower));
        table.clear();
        table.resize((2 * (sinking.len() + 2 * moving.len())).next_power_of_two(), NONE);
        for &index in sinking.iter() {
            let node = &self.nodes[index as usize];
            let mut position = position_of(node.low, node.high);
            while table[position & (table.len() - 1)] != NONE {
                position += 1;
            }
            let mask = table.len() - 1;
            table[position & mask] = index;
        }
        for &index in moving {
            let node = self.nodes[index as usize];
            let (low, high) = (self.released(node.low, lower), self.released(node.high, lower));
            let new_low = self.make(upper, [low[0], high[0]], &mut table, sinking);
            let new_high = self.make(upper, [low[1], high[1]], &mut table, sinking);
            self.nodes[index as usize] = CountedNode { var: lower, low: new_low, high: new_high, ..node };
        }
        // Only nodes of `lower` can die here: the new nodes refer to everything below them.
        let Swapper { nodes, members, free, .. } = self;
        members[lower as usize].retain(|&index| {
            let node = nodes[index as usize];
            if node.parents == 0 {
                nodes[node.low as usize >> 1].parents -= 1;
                nodes[node.high as usize >> 1].parents -= 1;
                free.push(index);
            }
            node.parents > 0
        });
        self.size = self.size + sinking.len() + self.width(lower) - before;
        self.members[lower as usize].extend_from_slice(moving);
        self.table = table;
    }

    /// Drops one reference to a node, and returns its cofactors at `var`.
    #[inline(always)]
    fn released(&mut self, link: Link, var: u32) -> [Link; 2] {
        let node = &mut self.nodes[link as usize >> 1];
        node.parents -= 1;
        std::hint::select_unpredictable(node.var == var, [node.low ^ (link & 1), node.high ^ (link & 1)], [link; 2])
    }

    /// A new reference to the reduced node with these cofactors.
    #[inline(always)]
    fn make(&mut self, var: u32, [low, high]: [Link; 2], table: &mut [u32], members: &mut Vec<u32>) -> Link {
        if low == high {
            return self.retain(low);
        }
        let (negated, mask) = (high & 1, table.len() - 1);
        let (low, high) = (low ^ negated, high ^ negated);
        let mut position = position_of(low, high);
        while let index @ 1.. = table[position & mask] {
            let node = &self.nodes[index as usize];
            if node.low == low && node.high == high {
                return self.retain(index << 1 | negated);
            }
            position += 1;
        }
        let node = CountedNode { var, low: self.retain(low), high: self.retain(high), parents: 1 };
        let index = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        });
        (self.nodes[index as usize], table[position & mask]) = (node, index);
        members.push(index);
        index << 1 | negated
    }

    #[inline(always)]
    fn retain(&mut self, link: Link) -> Link {
        self.nodes[link as usize >> 1].parents += 1;
        link
    }
}

#[inline(always)]
fn position_of(low: Link, high: Link) -> usize {
    ((u64::from(low) ^ u64::from(high) << 20).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as usize
}
