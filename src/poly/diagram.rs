//! The reduced, ordered p-ary decision diagram (MDD) of a function, stored outside the BDD kernel.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::piecewise::Piecewise;
use super::ring::Ring;
use crate::budget::{Budget, Limited, Meter};
use crate::dd::{Decisions, Var};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Leaf(i64),
    /// A variable, and for each of its values the number of an earlier node.
    Test(usize, Box<[usize]>),
}

/// The last node is the root, and reaches all others.
#[derive(Clone, Debug, Default)]
pub struct Diagram(IndexSet<Node, FxBuildHasher>);

impl Diagram {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn root(&self) -> usize {
        self.0.len() - 1
    }

    pub fn node(&self, number: usize) -> &Node {
        &self.0[number]
    }

    /// The nodes in topological order, children first.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.0.iter()
    }

    /// The variable of each test.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.nodes().filter_map(|node| if let Node::Test(variable, _) = node { Some(*variable) } else { None })
    }

    /// The in-degree of each node.
    pub fn parents(&self) -> Vec<usize> {
        let mut parents = vec![0; self.size()];
        for node in self.nodes() {
            if let Node::Test(_, children) = node {
                children.iter().for_each(|&child| parents[child] += 1);
            }
        }
        parents
    }

    fn add(&mut self, node: Node) -> usize {
        match node {
            Node::Test(_, children) if children.iter().all(|&child| child == children[0]) => children[0],
            _ => self.0.insert_full(node).0,
        }
    }

    /// The same function with the variables by ascending `rank`. `None` if that takes over `effort` steps.
    pub fn reordered(&self, rank: &dyn Fn(usize) -> usize, effort: usize, budget: &Budget) -> Limited<Option<Diagram>> {
        let mut reorderer = Reorderer {
            store: Diagram::default(),
            rank,
            known: FxHashMap::default(),
            effort,
            meter: Meter::new(budget),
        };
        let mut sorted = Vec::with_capacity(self.size());
        for node in self.nodes() {
            sorted.push(match node {
                Node::Leaf(_) => reorderer.store.add(node.clone()),
                Node::Test(variable, children) => {
                    match reorderer.choice(*variable, children.iter().map(|&child| sorted[child]).collect())? {
                        Some(choice) => choice,
                        None => return Ok(None),
                    }
                }
            });
        }
        let mut result = Diagram::default();
        result.copy(&reorderer.store, sorted[self.root()], &mut FxHashMap::default());
        Ok(Some(result))
    }

    fn copy(&mut self, from: &Diagram, number: usize, copies: &mut FxHashMap<usize, usize>) -> usize {
        if let Some(&known) = copies.get(&number) {
            return known;
        }
        let node = match from.node(number) {
            Node::Test(variable, children) => {
                Node::Test(*variable, children.iter().map(|&child| self.copy(from, child, copies)).collect())
            }
            leaf => leaf.clone(),
        };
        let copy = self.add(node);
        *copies.entry(number).or_insert(copy)
    }
}

/// Rebuilds a decision diagram in another variable order. `store` also keeps the intermediate nodes.
struct Reorderer<'a> {
    store: Diagram,
    rank: &'a dyn Fn(usize) -> usize,
    known: FxHashMap<(usize, Box<[usize]>), usize>,
    effort: usize,
    meter: Meter<'a>,
}

impl Reorderer<'_> {
    /// The node, in the new order, that is `cases[v]` where `variable` is v. No case depends on `variable`.
    fn choice(&mut self, variable: usize, cases: Box<[usize]>) -> Limited<Option<usize>> {
        self.meter.count(cases.len())?;
        let tops = cases.iter().filter_map(|&case| match self.store.node(case) {
            Node::Test(top, _) => Some(*top),
            Node::Leaf(_) => None,
        });
        let Some(top) =
            tops.min_by_key(|&top| (self.rank)(top)).filter(|&top| (self.rank)(top) < (self.rank)(variable))
        else {
            return Ok(Some(self.store.add(Node::Test(variable, cases))));
        };
        let key = (variable, cases);
        if let Some(&known) = self.known.get(&key) {
            return Ok(Some(known));
        } else if self.known.len() > self.effort {
            return Ok(None);
        }

        let mut children = Vec::new();
        for value in 0..key.1.len() {
            let below = |&case: &usize| match self.store.node(case) {
                Node::Test(own, children) if *own == top => children[value],
                _ => case,
            };
            let Some(child) = self.choice(variable, key.1.iter().map(below).collect())? else { return Ok(None) };
            children.push(child);
        }
        let node = self.store.add(Node::Test(top, children.into()));
        Ok(Some(*self.known.entry(key).or_insert(node)))
    }
}

/// Each value that is still possible, with the BDD node for the points at which the function takes it.
type Cofactors = Box<[(i64, usize)]>;

/// Builds the p-ary diagram by cofactoring the BDDs of all values together, one variable at a time.
struct Builder<'a> {
    ring: &'a Ring<'a>,
    name: &'a dyn Fn(usize) -> usize,
    decisions: Decisions<Var>,
    known: FxHashMap<Cofactors, usize>,
    diagram: Diagram,
    meter: Meter<'a>,
}

impl Builder<'_> {
    fn build(&mut self, cofactors: Cofactors) -> Limited<usize> {
        if let [(value, _)] = cofactors[..] {
            return Ok(self.diagram.add(Node::Leaf(value)));
        } else if let Some(&known) = self.known.get(&cofactors) {
            return Ok(known);
        }
        let ring = self.ring;

        let tops = cofactors.iter().filter_map(|&(_, set)| self.decisions.get(set)).map(|&(bit, _)| bit);
        let variable = ring.owner(tops.min_by_key(|&bit| ring.kernel.level(bit)).expect("two sets differ somewhere"));
        let mut children = Vec::new();
        for own in 0..ring.field.prime() {
            self.meter.count(cofactors.len())?;
            let follow = |set: usize, (bit, is_set): (Var, bool)| match self.decisions.get(set) {
                Some(&(tested, cases)) if tested == bit => cases[usize::from(is_set)],
                _ => set,
            };
            let below = cofactors.iter().map(|&(value, set)| (value, ring.encode(variable, own).fold(set, follow)));
            children.push(self.build(below.filter(|&(_, set)| set != 0).collect())?);
        }
        let node = self.diagram.add(Node::Test((self.name)(variable), children.into()));
        Ok(*self.known.entry(cofactors).or_insert(node))
    }
}

impl Ring<'_> {
    /// The p-ary decision diagram of `function`, in the kernel's current variable order. `name` gives the number that
    /// each variable has in the result.
    pub fn diagram(&self, function: &Piecewise, name: &dyn Fn(usize) -> usize) -> Limited<Diagram> {
        let mut decisions = Decisions::default();
        let decided = |(value, set): &(i64, _)| {
            self.kernel.budget().check()?;
            Ok((*value, decisions.add(set, |bit| bit)?))
        };
        let cofactors = function.pieces().iter().map(decided).collect::<Limited<_>>()?;
        let (known, diagram, meter) = (FxHashMap::default(), Diagram::default(), Meter::new(self.kernel.budget()));
        let mut builder = Builder { ring: self, name, decisions, known, diagram, meter };
        builder.build(cofactors)?;
        Ok(builder.diagram)
    }
}
