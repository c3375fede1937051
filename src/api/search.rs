//! The question `search`: the folded graph of a system, in the model's own words.

use std::collections::BTreeSet;

use serde::Serialize;

use super::outcome::Count;
use crate::folding::{Direction, Folded, Wish};
use crate::model::Model;
use crate::report::Printer;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Search {
    /// These two count the whole graph.
    pub nodes: Option<Count>,
    pub edges: Option<Count>,
    /// Every node has its edges.
    pub closed: Option<bool>,
    pub depth: Option<usize>,
    /// Some node meets the far end. `None` if there is none.
    pub meets: Option<bool>,
    /// No pattern has a state too many, equations apart.
    pub exact: Option<bool>,
    /// For a forward search with a target, only the paths to it.
    pub graph: Option<Listing>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What a node may meet.
    #[serde(skip)]
    pub far_end: &'static str,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Listing {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Node {
    pub number: usize,
    pub depth: usize,
    pub pattern: String,
    pub meets: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub rule: String,
    pub substitution: Vec<String>,
    pub equations: Vec<String>,
    /// The match, if the step has led to an instance of `to`.
    pub fold: Option<Vec<String>>,
}

pub fn describe(folded: Folded, wish: Wish, model: &Model) -> Search {
    let (graph, is_forward) = (&folded.graph, wish.direction == Direction::Forward);
    let paths = folded.meeting.iter().flat_map(|&node| graph.ancestry(node));
    let (nodes, edges): (BTreeSet<usize>, BTreeSet<usize>) = match is_forward && wish.has_target {
        true => (
            paths.clone().map(|edge| graph.edges[edge].from).chain(folded.meeting.iter().copied()).collect(),
            paths.collect(),
        ),
        false => ((0..graph.nodes.len()).collect(), (0..graph.edges.len()).collect()),
    };
    let (mut printer, mut listing, mut edges) =
        (Printer::new(model), Listing::default(), edges.into_iter().map(|own| &graph.edges[own]).peekable());
    for number in nodes {
        let (node, meets) = (&graph.nodes[number], folded.meeting.binary_search(&number).is_ok());
        listing.nodes.push(Node { number, depth: node.depth, pattern: printer.pattern(&node.pattern), meets });
        while let Some(edge) = edges.next_if(|edge| edge.from == number) {
            let rule = Some(model.alphabet.action_text(folded.actions[edge.rule])).filter(|text| !text.is_empty());
            listing.edges.push(Edge {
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
        far_end: match (is_forward, wish.has_target) {
            (false, _) => "the start",
            (true, true) => "the target",
            (true, false) => "a violation",
        },
    }
}
