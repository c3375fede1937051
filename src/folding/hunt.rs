//! A search for a run from an initial state to a bad one, in either direction.

use std::ops::Range;

use super::abstraction::Abstracted;
use super::draft::Context;
use super::fold::Outside;
use super::narrowing::{Direction, Narrowing};
use super::replay::Run;
use super::search::{Fold, Search, Step};
use super::terms::Condition;
use crate::budget::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Plain(Direction),
    /// Forwards, with the model's equations applied.
    Abstracted,
}

pub struct Hunt<'a> {
    context: Context<'a>,
    pub way: Way,
    pub search: Search<'a>,
    bad: Condition,
    /// The nodes that have not been held against the other end.
    unseen: Range<usize>,
    /// The first node that meets the other end. If no run was found there, the graph proves nothing.
    met: Option<usize>,
    pub work: u64,
}

impl<'a> Hunt<'a> {
    /// `facts` hold in every reachable state.
    pub fn new(
        context: Context<'a>,
        way: Way,
        fold: impl Fold + 'a,
        bad: &Condition,
        facts: &Condition,
    ) -> Limited<Self> {
        let is_backward = way == Way::Plain(Direction::Backward);
        let (mut roots, is_exact) = context.patterns(if is_backward { bad } else { &context.system.initial })?;
        let step: Box<dyn Step> = match way {
            Way::Plain(direction) => Box::new(Narrowing(context, direction)),
            Way::Abstracted => {
                roots = Abstracted(context).roots(roots)?;
                Box::new(Abstracted(context))
            }
        };
        let prune = Box::new(Outside(context, if is_backward { facts.clone() } else { Condition::TRUE }));
        let mut search = Search::new(step, prune, Box::new(fold), roots)?;
        search.graph.is_inexact = !is_exact;
        Ok(Hunt { context, way, unseen: 0..search.graph.nodes.len(), search, bad: bad.clone(), met: None, work: 0 })
    }

    pub fn is_closed(&self) -> bool {
        self.unseen.is_empty() && self.search.graph.is_closed()
    }

    pub fn is_spoilt(&self) -> bool {
        self.met.is_some()
    }

    /// No run of this many steps is bad. `None` if that is not even known of the initial states.
    pub fn cleared_depth(&self) -> Option<usize> {
        let graph = &self.search.graph;
        let doubtful = self.met.into_iter().chain(self.unseen.clone()).next();
        doubtful.map_or(Some(graph.depth()), |node| Some(graph.nodes[node].depth.checked_sub(1)?.min(graph.depth())))
    }

    /// Whether it has more to do within a depth and an effort.
    pub fn goes_on(&self, depth: usize, effort: u64) -> bool {
        let graph = &self.search.graph;
        self.work < effort && (!self.unseen.is_empty() || !graph.is_closed() && graph.depth() < depth)
    }

    /// Looks at one node, or else steps from one. It breaks off for good once all its work comes to `effort`.
    pub fn advance(&mut self, effort: u64) -> Limited<Option<Run>> {
        let oracle = self.context.oracle;
        let start = oracle.work();
        let found = match self.unseen.clone().next() {
            Some(node) => self.run_through(node).inspect(|_| self.unseen.start += 1),
            None => oracle.attempt(effort - self.work, || self.search.advance()).map(|added| {
                self.unseen = added.unwrap_or_default();
                None
            }),
        };
        self.work += oracle.work() - start;
        found
    }

    fn run_through(&mut self, node: usize) -> Limited<Option<Run>> {
        let (graph, is_backward) = (&self.search.graph, self.way == Way::Plain(Direction::Backward));
        if !self
            .context
            .may_meet(&graph.nodes[node].pattern, if is_backward { &self.context.system.initial } else { &self.bad })?
        {
            return Ok(None);
        }
        let edges = || graph.ancestry(node).map(|edge| &graph.edges[edge]);
        let mut rules: Vec<usize> = edges().map(|edge| edge.rule).collect();
        let nodes = [node].into_iter().chain(edges().map(|edge| edge.from)).filter(|_| self.way != Way::Abstracted);
        let mut guides: Vec<_> = nodes.map(|node| &graph.nodes[node].pattern).collect();
        if !is_backward {
            rules.reverse();
            guides.reverse();
        }
        self.met.get_or_insert(node);
        self.context.replay(&rules, &guides, &self.bad)
    }
}
