//! Reachability: a forward or backward search for a run from an initial state to a bad one.

use std::ops::Range;

use super::abstraction::Abstracted;
use super::context::Context;
use super::fold::Outside;
use super::narrowing::{Direction, Narrowing};
use super::replay::GroundRun;
use super::search::{Expand, Fold, FoldingSearch};
use super::terms::Condition;
use crate::budget::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchMode {
    Plain(Direction),
    /// Forwards, with the model's equations applied.
    Abstracted,
}

impl SearchMode {
    pub fn name(self) -> &'static str {
        match self {
            SearchMode::Plain(Direction::Forward) => "forwards",
            SearchMode::Plain(Direction::Backward) => "backwards",
            SearchMode::Abstracted => "under the equations",
        }
    }
}

pub struct ReachabilitySearch<'a> {
    context: Context<'a>,
    pub mode: SearchMode,
    pub folding: FoldingSearch<'a>,
    bad: Condition,
    /// The nodes not yet intersected with the goal: the bad states, or in a backward search the initial ones.
    unchecked: Range<usize>,
    /// The first node that may intersect the goal.
    first_hit: Option<usize>,
    pub work: u64,
}

impl<'a> ReachabilitySearch<'a> {
    /// `facts` hold in every reachable state.
    pub fn new(
        context: Context<'a>,
        mode: SearchMode,
        fold: impl Fold + 'a,
        bad: &Condition,
        facts: &Condition,
    ) -> Limited<Self> {
        let is_backward = mode == SearchMode::Plain(Direction::Backward);
        let (mut roots, is_exact) = context.patterns(if is_backward { bad } else { &context.system.initial })?;
        let expand: Box<dyn Expand> = match mode {
            SearchMode::Plain(direction) => Box::new(Narrowing(context, direction)),
            SearchMode::Abstracted => {
                roots = Abstracted(context).roots(roots)?;
                Box::new(Abstracted(context))
            }
        };
        let prune = Box::new(Outside(context, if is_backward { facts.clone() } else { Condition::TRUE }));
        let mut folding = FoldingSearch::new(expand, prune, Box::new(fold), roots)?;
        folding.graph.is_inexact = !is_exact;
        Ok(ReachabilitySearch {
            context,
            mode,
            unchecked: 0..folding.graph.nodes.len(),
            folding,
            bad: bad.clone(),
            first_hit: None,
            work: 0,
        })
    }

    pub fn is_closed(&self) -> bool {
        self.unchecked.is_empty() && self.folding.graph.is_closed()
    }

    /// Whether a node may intersect the goal. Unless [`Self::advance`] has returned a run, that counterexample is
    /// spurious or unconfirmed, and the graph proves nothing.
    pub fn has_spurious_counterexample(&self) -> bool {
        self.first_hit.is_some()
    }

    /// No counterexample of up to this many steps reaches a bad state. `None` if that is not even known of the initial states.
    pub fn safe_depth(&self) -> Option<usize> {
        let graph = &self.folding.graph;
        let first_unsafe = self.first_hit.into_iter().chain(self.unchecked.clone()).next();
        first_unsafe
            .map_or(Some(graph.depth()), |node| Some(graph.nodes[node].depth.checked_sub(1)?.min(graph.depth())))
    }

    /// Whether the search has work left within the bounds `depth` and `effort`.
    pub fn can_continue(&self, depth: usize, effort: u64) -> bool {
        let graph = &self.folding.graph;
        self.work < effort && (!self.unchecked.is_empty() || !graph.is_closed() && graph.depth() < depth)
    }

    /// Intersects one new node with the goal, or else expands one. The search is over once its total work reaches
    /// `effort`.
    pub fn advance(&mut self, effort: u64) -> Limited<Option<GroundRun>> {
        let oracle = self.context.oracle;
        let start = oracle.budget.spent();
        let found = match self.unchecked.clone().next() {
            Some(node) => self.counterexample_through(node).inspect(|_| self.unchecked.start += 1),
            None => oracle.budget.attempt(effort - self.work, || self.folding.advance()).map(|added| {
                self.unchecked = added.unwrap_or_default();
                None
            }),
        };
        self.work += oracle.budget.spent() - start;
        found
    }

    fn counterexample_through(&mut self, node: usize) -> Limited<Option<GroundRun>> {
        let (graph, is_backward) = (&self.folding.graph, self.mode == SearchMode::Plain(Direction::Backward));
        if !self
            .context
            .may_meet(&graph.nodes[node].pattern, if is_backward { &self.context.system.initial } else { &self.bad })?
        {
            return Ok(None);
        }
        let edges = || graph.ancestry(node).map(|edge| &graph.edges[edge]);
        let mut rules: Vec<usize> = edges().map(|edge| edge.rule).collect();
        let nodes =
            [node].into_iter().chain(edges().map(|edge| edge.from)).filter(|_| self.mode != SearchMode::Abstracted);
        let mut guides: Vec<_> = nodes.map(|node| &graph.nodes[node].pattern).collect();
        if !is_backward {
            rules.reverse();
            guides.reverse();
        }
        self.first_hit.get_or_insert(node);
        self.context.replay(&rules, &guides, &self.bad)
    }
}
