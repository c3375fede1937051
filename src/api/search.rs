//! The `search` command: builds the folded graph of a system, and prints its patterns in the model's syntax.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::input::{Input, Properties, Settings};
use super::loading::load_any;
use super::verifier::{ApiResult, Verifier};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::folding;
use crate::folding::Printer;
use crate::folding::{Direction, Folded, SearchOptions};
use crate::model::Model;
use crate::outcome::{Count, FoldedEdge, FoldedGraph, FoldedNode, Search};

impl Verifier {
    /// The folded graph, forwards from the initial states or backwards from the `target`.
    pub(crate) fn search(&self, input: Input, target: Option<Properties>, direction: Direction) -> ApiResult<Search> {
        let options = SearchOptions { direction, has_target: target.is_some() };
        self.ask(Search::default(), |outcome, budget| {
            let loaded =
                load_any(vec![input], &self.settings.options(target.unwrap_or_default().selection()?)?, budget)?;
            folded(&loaded.models[0], options, &self.settings, budget).map(|found| *outcome = found)
        })
    }
}

/// Builds the folded graph. If `options.has_target` is set, the target is the model's property.
pub(super) fn folded(
    model: &Model,
    options: SearchOptions,
    settings: &Settings,
    budget: &Arc<Budget>,
) -> Result<Search> {
    Ok(describe(folding::explore(model, options, settings.folding(), budget)?, options, model))
}

fn describe(folded: Folded, options: SearchOptions, model: &Model) -> Search {
    let (graph, is_forward) = (&folded.graph, options.direction == Direction::Forward);
    let paths = folded.meeting.iter().flat_map(|&node| graph.ancestry(node));
    let (nodes, edges): (BTreeSet<usize>, BTreeSet<usize>) = match is_forward && options.has_target {
        true => (
            paths.clone().map(|edge| graph.edges[edge].from).chain(folded.meeting.iter().copied()).collect(),
            paths.collect(),
        ),
        false => ((0..graph.nodes.len()).collect(), (0..graph.edges.len()).collect()),
    };
    let (mut printer, mut listing, mut edges) =
        (Printer::new(model), FoldedGraph::default(), edges.into_iter().map(|own| &graph.edges[own]).peekable());
    for number in nodes {
        let (node, meets) = (&graph.nodes[number], folded.meeting.binary_search(&number).is_ok());
        listing.nodes.push(FoldedNode { number, depth: node.depth, pattern: printer.pattern(&node.pattern), meets });
        while let Some(edge) = edges.next_if(|edge| edge.from == number) {
            let rule = Some(model.alphabet.action_text(folded.actions[edge.rule])).filter(|text| !text.is_empty());
            listing.edges.push(FoldedEdge {
                from: edge.from,
                to: edge.to,
                rule: rule.unwrap_or("step".into()),
                substitution: printer.substitution(&edge.substitution),
                equations: edge.equations.iter().map(|&own| model.unbounded.equations[own].name.clone()).collect(),
                fold: edge.fold.as_ref().map(|matched| printer.substitution(matched)),
            });
        }
    }
    Search {
        nodes: Some(Count::new(graph.nodes.len())),
        edges: Some(Count::new(graph.edges.len())),
        closed: Some(graph.is_closed()),
        depth: Some(graph.depth()),
        meets: folded.has_far_end.then_some(!folded.meeting.is_empty()),
        exact: Some(!graph.is_inexact),
        graph: Some(listing),
        assumed: folded.assumed,
        limit: folded.limit.map(|limit| limit.to_string()),
        warnings: Vec::new(),
        is_backward: !is_forward,
        goal_name: match (is_forward, options.has_target) {
            (false, _) => "the start",
            (true, true) => "the target",
            (true, false) => "a violation",
        },
    }
}
