//! Breadth-first search over patterns, with replaceable strategies to expand, prune and fold them.

use std::ops::Range;

use super::pattern::Pattern;
use super::terms::{Bindings, Sum};
use crate::budget::Limited;
use crate::model::VarId;

pub trait Expand {
    /// Patterns that cover every successor of every instance of `pattern`, or under equations a state that represents
    /// it.
    fn successors(&self, pattern: &Pattern) -> Limited<Vec<Successor>>;
}

pub trait Prune {
    /// Whether no instance of the pattern matters.
    fn is_useless(&self, pattern: &Pattern) -> Limited<bool>;
}

pub trait Fold {
    /// If the `kept` patterns subsume `pattern`: the node to fold it into, and the match.
    fn fold(&self, pattern: &Pattern, kept: &[PatternNode]) -> Limited<Option<(usize, Substitution)>>;
}

#[derive(Clone, Debug, Default)]
pub struct Substitution {
    /// The bindings other than the identity.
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
    /// The equations that were applied after the step.
    pub equations: Vec<usize>,
    /// False if the pattern may over-approximate the successors.
    pub is_exact: bool,
    pub pattern: Pattern,
}

pub struct PatternNode {
    pub pattern: Pattern,
    pub depth: usize,
    /// The edge that found it.
    pub parent: Option<usize>,
}

pub struct NarrowingEdge {
    pub from: usize,
    pub to: usize,
    pub rule: usize,
    pub substitution: Substitution,
    pub equations: Vec<usize>,
    /// If the step led to an instance of `to`: the match.
    pub fold: Option<Substitution>,
}

#[derive(Default)]
pub struct FoldedGraph {
    pub nodes: Vec<PatternNode>,
    pub edges: Vec<NarrowingEdge>,
    /// The number of nodes that have been expanded. They come first.
    pub expanded: usize,
    /// Whether some pattern may be an over-approximation.
    pub is_inexact: bool,
}

impl FoldedGraph {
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

pub struct FoldingSearch<'a> {
    expand: Box<dyn Expand + 'a>,
    prune: Box<dyn Prune + 'a>,
    fold: Box<dyn Fold + 'a>,
    pub graph: FoldedGraph,
    /// The next node to expand, and the successors of the earlier nodes of its depth.
    next: usize,
    arrivals: Vec<(usize, Successor)>,
}

/// A node, and the match if the pattern is only an instance of it.
type Place = (usize, Option<Substitution>);

impl<'a> FoldingSearch<'a> {
    pub fn new(
        expand: Box<dyn Expand + 'a>,
        prune: Box<dyn Prune + 'a>,
        fold: Box<dyn Fold + 'a>,
        roots: Vec<Pattern>,
    ) -> Limited<Self> {
        let mut search =
            FoldingSearch { expand, prune, fold, graph: FoldedGraph::default(), next: 0, arrivals: Vec::new() };
        let mut useful = Vec::new();
        for pattern in &roots {
            useful.extend((!search.prune.is_useless(pattern)?).then_some(pattern));
        }
        search.place(&useful, 0, |_| None)?;
        Ok(search)
    }

    /// Expands the next node of a graph that is not closed. After the last node of a depth, it adds the nodes of the
    /// next depth and returns them.
    pub fn advance(&mut self) -> Limited<Range<usize>> {
        let (known, from) = (self.graph.nodes.len(), self.next);
        for successor in self.expand.successors(&self.graph.nodes[from].pattern)? {
            self.arrivals.extend((!self.prune.is_useless(&successor.pattern)?).then_some((from, successor)));
        }
        self.next += 1;
        if self.next == known {
            let (arrivals, first_edge) = (std::mem::take(&mut self.arrivals), self.graph.edges.len());
            let patterns: Vec<&Pattern> = arrivals.iter().map(|(_, own)| &own.pattern).collect();
            let places = self.place(&patterns, self.graph.nodes[from].depth + 1, |arrival| Some(first_edge + arrival));
            let places = places.inspect_err(|_| self.graph.nodes.truncate(known))?;
            for ((from, Successor { rule, substitution, equations, is_exact, .. }), (to, fold)) in
                arrivals.into_iter().zip(places)
            {
                self.graph.edges.push(NarrowingEdge { from, to, rule, substitution, equations, fold });
                self.graph.is_inexact |= !is_exact;
            }
            self.graph.expanded = known;
        }
        Ok(known..self.graph.nodes.len())
    }

    /// Keeps the most general of the patterns of one depth, in whatever order they come, and folds the others.
    fn place(
        &mut self,
        patterns: &[&Pattern],
        depth: usize,
        edge: impl Fn(usize) -> Option<usize>,
    ) -> Limited<Vec<Place>> {
        let (FoldingSearch { fold, graph: FoldedGraph { nodes, .. }, .. }, mut places) = (self, Vec::new());
        let (known, node) =
            (nodes.len(), |own: usize| PatternNode { pattern: patterns[own].clone(), depth, parent: edge(own) });
        let keep_or_fold = |own: usize, nodes: &mut Vec<PatternNode>| -> Limited<Place> {
            let folded = fold.fold(patterns[own], nodes)?;
            nodes.extend(folded.is_none().then(|| node(own)));
            Ok(folded.map_or_else(|| (nodes.len() - 1, None), |(to, matched)| (to, Some(matched))))
        };
        for own in 0..patterns.len() {
            places.push(keep_or_fold(own, nodes)?);
        }
        let (mut position, mut stale) = (known, Vec::new());
        for (own, (to, matched)) in places.iter_mut().enumerate().filter(|(_, (to, _))| *to >= known) {
            if matched.is_some() {
                stale.push(own);
            } else if fold.fold(patterns[own], &nodes[position + 1..])?.is_some() {
                nodes.remove(position);
                stale.push(own);
            } else {
                (*to, position) = (position, position + 1);
            }
        }
        if stale.iter().any(|&own| places[own].1.is_none()) {
            for own in stale {
                places[own] = keep_or_fold(own, nodes)?;
            }
        }
        Ok(places)
    }
}
