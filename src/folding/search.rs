//! The breadth-first search over patterns. How it steps, prunes and folds are parts that can be replaced.

use std::ops::Range;

use super::pattern::Pattern;
use super::terms::{Bindings, Sum};
use crate::budget::Limited;
use crate::model::VarId;

pub trait Step {
    /// Together they have every state that is one step from an instance of the pattern, or one that stands for it.
    fn successors(&self, pattern: &Pattern) -> Limited<Vec<Successor>>;
}

pub trait Prune {
    /// Whether no instance of the pattern matters.
    fn is_useless(&self, pattern: &Pattern) -> Limited<bool>;
}

pub trait Fold {
    /// If the kept patterns have every instance of this one: the node to fold it into, and the match.
    fn fold(&self, pattern: &Pattern, kept: &[Node]) -> Limited<Option<(usize, Substitution)>>;
}

#[derive(Clone, Debug, Default)]
pub struct Substitution {
    /// Those that do not stay as they are.
    pub unknowns: Bindings,
    /// The events of a step, and what its rule chooses.
    pub choices: Vec<(VarId, Sum)>,
}

impl Substitution {
    pub fn new(mut unknowns: Bindings, choices: Vec<(VarId, Sum)>) -> Self {
        unknowns.retain(|unknown, value| value.as_unknown() != Some(*unknown));
        Substitution { unknowns, choices }
    }
}

pub struct Successor {
    pub rule: usize,
    pub substitution: Substitution,
    /// Those that were applied after the step.
    pub equations: Vec<usize>,
    /// The step has brought in no state too many.
    pub is_exact: bool,
    pub pattern: Pattern,
}

pub struct Node {
    pub pattern: Pattern,
    pub depth: usize,
    /// The edge that found it.
    pub parent: Option<usize>,
}

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub rule: usize,
    pub substitution: Substitution,
    pub equations: Vec<usize>,
    /// If the step led to an instance of `to`: the match.
    pub fold: Option<Substitution>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The nodes before this one have their edges.
    pub expanded: usize,
    /// Some step may have brought in states too many.
    pub is_inexact: bool,
}

impl Graph {
    pub fn is_closed(&self) -> bool {
        self.expanded == self.nodes.len()
    }

    /// Every run of this many steps is covered.
    pub fn depth(&self) -> usize {
        self.nodes.get(self.expanded).or(self.nodes.last()).map_or(0, |node| node.depth)
    }

    /// The edges from a node back to its root.
    pub fn ancestry(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(self.nodes[node].parent, |&edge| self.nodes[self.edges[edge].from].parent)
    }
}

pub struct Search<'a> {
    pub step: Box<dyn Step + 'a>,
    pub prune: Box<dyn Prune + 'a>,
    pub fold: Box<dyn Fold + 'a>,
    pub graph: Graph,
}

impl Search<'_> {
    pub fn start(&mut self, roots: Vec<Pattern>) -> Limited<()> {
        for pattern in roots {
            if !self.prune.is_useless(&pattern)? && self.fold.fold(&pattern, &self.graph.nodes)?.is_none() {
                self.graph.nodes.push(Node { pattern, depth: 0, parent: None });
            }
        }
        Ok(())
    }

    /// Gives the next node its edges, and returns the nodes that this adds. The graph is not closed.
    pub fn advance(&mut self) -> Limited<Range<usize>> {
        let (from, known) = (self.graph.expanded, self.graph.nodes.len());
        let Graph { nodes, edges, is_inexact, .. } = &mut self.graph;
        for Successor { rule, substitution, equations, is_exact, pattern } in
            self.step.successors(&nodes[from].pattern)?
        {
            if self.prune.is_useless(&pattern)? {
                continue;
            }
            let (to, fold) =
                self.fold.fold(&pattern, nodes)?.map_or((nodes.len(), None), |(to, matched)| (to, Some(matched)));
            if fold.is_none() {
                nodes.push(Node { pattern, depth: nodes[from].depth + 1, parent: Some(edges.len()) });
            }
            edges.push(Edge { from, to, rule, substitution, equations, fold });
            *is_inexact |= !is_exact;
        }
        self.graph.expanded += 1;
        Ok(known..self.graph.nodes.len())
    }
}
