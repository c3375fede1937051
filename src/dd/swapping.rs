//! A private copy of the live diagrams in which adjacent variables are cheap to exchange.
//!
//! In the shared store a swap must rehash and relabel both levels, under locks and atomic counts.
//! Here a node names its variable rather than its level, so only the nodes that change are
//! touched, and a copy that did not pay is simply dropped.

use rustc_hash::FxHashMap;

use super::layout::{Order, Var};
use super::store::{Edge, Store};

/// Twice a node's index, plus one if complemented.
type Link = u32;
/// Index 0 ends a chain, and is no node.
const END: u32 = 0;
/// The variable of a node that stands for an edge of the store at or below the floor.
const OPAQUE: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Node {
    var: u32,
    low: Link,
    high: Link,
    next: u32,
    parents: u32,
}

struct Table {
    buckets: Vec<u32>,
    len: usize,
}

impl Table {
    fn bucket(&self, low: Link, high: Link) -> usize {
        let hash = (u64::from(low) << 32 | u64::from(high)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash >> (u64::BITS - self.buckets.len().ilog2())) as usize
    }
}

pub struct Swapper {
    nodes: Vec<Node>,
    free: u32,
    /// By variable.
    tables: Vec<Table>,
    var_at: Vec<Var>,
    roots: Vec<Link>,
    size: usize,
    effort: u64,
    moving: Vec<u32>,
}

impl Swapper {
    pub fn copy(store: Store, order: &Order, floor: u32, roots: &[Edge]) -> Self {
        let mut copy = Swapper {
            nodes: vec![Node::default()],
            free: END,
            tables: order.var_at.iter().map(|_| Table { buckets: vec![END; 2], len: 0 }).collect(),
            var_at: order.var_at.clone(),
            roots: Vec::new(),
            size: 0,
            effort: 0,
            moving: Vec::new(),
        };
        let mut copied = FxHashMap::default();
        copy.roots = roots.iter().map(|&root| copy.import(store, floor, root, &mut copied)).collect();
        copy
    }

    /// The copy of `edge`, with one more parent.
    fn import(&mut self, store: Store, floor: u32, edge: Edge, copied: &mut FxHashMap<Edge, Link>) -> Link {
        let link = if let Some(&link) = copied.get(&edge.regular()) {
            self.retain(link)
        } else {
            let node = store.node(edge.regular());
            let link = if node.level >= floor {
                self.allocate(Node { var: OPAQUE, low: node.edge.bits(), parents: 1, ..Node::default() }) << 1
            } else {
                let [low, high] = [node.low, node.high].map(|child| self.import(store, floor, child, copied));
                let link = self.make(self.var_at[node.level as usize].0, low, high);
                self.release(low);
                self.release(high);
                link
            };
            copied.insert(edge.regular(), link);
            link
        };
        link ^ u32::from(edge.is_complemented())
    }

    /// Builds the roots in `store` under the present order, which is returned with them.
    /// `None` if the store is full.
    pub fn restore(&self, store: Store) -> Option<(Vec<Var>, Vec<Edge>)> {
        let mut edges: Vec<Edge> = self.nodes.iter().map(|node| Edge::from_bits(node.low)).collect();
        let edge = |edges: &[Edge], link: Link| edges[link as usize >> 1].negated_if(link & 1 == 1);
        for (level, var) in self.var_at.iter().enumerate().rev() {
            for index in self.chained(var.0) {
                let node = self.nodes[index as usize];
                edges[index as usize] = store.insert(level as u32, edge(&edges, node.high), edge(&edges, node.low))?.0;
            }
        }
        Some((self.var_at.clone(), self.roots.iter().map(|&root| edge(&edges, root)).collect()))
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Nodes visited so far.
    pub fn effort(&self) -> u64 {
        self.effort
    }

    pub fn width(&self, var: u32) -> usize {
        self.tables[var as usize].len
    }

    pub fn var_at(&self) -> &[Var] {
        &self.var_at
    }

    /// Leaves out, or puts back, variables that have no nodes. The others must keep their order.
    pub fn set_order(&mut self, var_at: Vec<Var>) {
        self.var_at = var_at;
    }

    /// Calls `visit` with the variables of each root that lies below no other. Gives up, and
    /// returns false, once that has cost more than `effort` visits.
    pub fn for_each_support(&mut self, effort: u64, mut visit: impl FnMut(&[u32])) -> bool {
        let mut as_root = vec![0; self.nodes.len()];
        self.roots.iter().for_each(|&root| as_root[root as usize >> 1] += 1);
        let outermost = |index: &u32| as_root[*index as usize] == self.nodes[*index as usize].parents;
        let mut node_seen_by = vec![END; self.nodes.len()];
        let mut var_seen_by = vec![END; self.tables.len()];
        let (mut support, mut pending, mut visits) = (Vec::new(), Vec::new(), 0);
        for root in self.roots.iter().map(|root| root >> 1).filter(outermost) {
            support.clear();
            pending.push(root);
            while let Some(index) = pending.pop() {
                let node = self.nodes[index as usize];
                if node.var != OPAQUE && std::mem::replace(&mut node_seen_by[index as usize], root) != root {
                    visits += 1;
                    pending.extend([node.low >> 1, node.high >> 1]);
                    if std::mem::replace(&mut var_seen_by[node.var as usize], root) != root {
                        support.push(node.var);
                    }
                }
            }
            visit(&support);
            visits += (support.len() * self.tables.len() / 256) as u64;
            if visits > effort {
                break;
            }
        }
        self.effort += visits;
        visits <= effort
    }

    /// Exchanges the variables at `level` and `level + 1`. Unless they `interact`, that is, some
    /// root depends on both, no node changes.
    pub fn swap(&mut self, level: usize, interact: bool) {
        let (upper, lower) = (self.var_at[level].0, self.var_at[level + 1].0);
        self.var_at.swap(level, level + 1);
        self.effort += 1;
        if !interact || self.width(upper) == 0 || self.width(lower) == 0 {
            return;
        }
        self.effort += self.width(upper) as u64;
        let mut moving = std::mem::take(&mut self.moving);
        self.unlink_parents_of(upper, lower, &mut moving);
        for index in moving.drain(..) {
            let node = self.nodes[index as usize];
            let (low, high) = (self.cofactors(node.low, lower), self.cofactors(node.high, lower));
            let new_low = self.make(upper, low[0], high[0]);
            let new_high = self.make(upper, low[1], high[1]);
            self.release(node.low);
            self.release(node.high);
            let node = &mut self.nodes[index as usize];
            (node.var, node.low, node.high) = (lower, new_low, new_high);
            self.link(index);
        }
        self.moving = moving;
        self.fit(upper);
        self.fit(lower);
    }

    /// Takes the nodes of `upper` that have a child of `lower` out of their table.
    fn unlink_parents_of(&mut self, upper: u32, lower: u32, taken: &mut Vec<u32>) {
        let table = &mut self.tables[upper as usize];
        for bucket in &mut table.buckets {
            let mut index = std::mem::replace(bucket, END);
            while index != END {
                let node = self.nodes[index as usize];
                if self.nodes[node.low as usize >> 1].var == lower || self.nodes[node.high as usize >> 1].var == lower {
                    taken.push(index);
                } else {
                    self.nodes[index as usize].next = std::mem::replace(bucket, index);
                }
                index = node.next;
            }
        }
        table.len -= taken.len();
        self.size -= taken.len();
    }

    fn cofactors(&self, link: Link, var: u32) -> [Link; 2] {
        let node = &self.nodes[link as usize >> 1];
        if node.var == var { [node.low ^ (link & 1), node.high ^ (link & 1)] } else { [link; 2] }
    }

    /// The reduced node, with one more parent.
    fn make(&mut self, var: u32, low: Link, high: Link) -> Link {
        if low == high {
            return self.retain(low);
        }
        let negated = high & 1;
        let (low, high) = (low ^ negated, high ^ negated);
        let table = &self.tables[var as usize];
        let mut index = table.buckets[table.bucket(low, high)];
        while index != END {
            let node = &self.nodes[index as usize];
            if node.low == low && node.high == high {
                return self.retain(index << 1 | negated);
            }
            index = node.next;
        }
        let node = Node { var, low: self.retain(low), high: self.retain(high), next: END, parents: 1 };
        let index = self.allocate(node);
        self.link(index);
        index << 1 | negated
    }

    fn allocate(&mut self, node: Node) -> u32 {
        if self.free == END {
            self.nodes.push(node);
            return self.nodes.len() as u32 - 1;
        }
        let index = self.free;
        self.free = std::mem::replace(&mut self.nodes[index as usize], node).next;
        index
    }

    fn link(&mut self, index: u32) {
        let node = &mut self.nodes[index as usize];
        let (var, table) = (node.var, &mut self.tables[node.var as usize]);
        let bucket = table.bucket(node.low, node.high);
        node.next = std::mem::replace(&mut table.buckets[bucket], index);
        table.len += 1;
        self.size += 1;
        if table.len > 2 * table.buckets.len() {
            self.fit(var);
        }
    }

    fn retain(&mut self, link: Link) -> Link {
        self.nodes[link as usize >> 1].parents += 1;
        link
    }

    /// Takes one parent from a node, and frees it with the last. An opaque node never loses its
    /// last, since the functions of the roots do not change.
    fn release(&mut self, link: Link) {
        let index = link >> 1;
        self.nodes[index as usize].parents -= 1;
        let node = self.nodes[index as usize];
        if node.parents > 0 {
            return;
        }
        let table = &mut self.tables[node.var as usize];
        let bucket = table.bucket(node.low, node.high);
        let mut before = table.buckets[bucket];
        if before == index {
            table.buckets[bucket] = node.next;
        } else {
            while self.nodes[before as usize].next != index {
                before = self.nodes[before as usize].next;
            }
            self.nodes[before as usize].next = node.next;
        }
        table.len -= 1;
        self.size -= 1;
        self.nodes[index as usize].next = std::mem::replace(&mut self.free, index);
        self.release(node.low);
        self.release(node.high);
    }

    fn chained(&self, var: u32) -> impl Iterator<Item = u32> {
        let chain = |&first: &u32| {
            std::iter::successors(Some(first), |&index| Some(self.nodes[index as usize].next))
                .take_while(|&index| index != END)
        };
        self.tables[var as usize].buckets.iter().flat_map(chain)
    }

    /// Resizes a table that has become too full to search or too empty to scan.
    fn fit(&mut self, var: u32) {
        let table = &self.tables[var as usize];
        if table.len <= table.buckets.len() && table.buckets.len() <= 8 * table.len.max(2) {
            return;
        }
        let members: Vec<u32> = self.chained(var).collect();
        self.size -= members.len();
        self.tables[var as usize] =
            Table { buckets: vec![END; (members.len() * 3 / 2).next_power_of_two().max(2)], len: 0 };
        members.into_iter().for_each(|index| self.link(index));
    }
}
