//! Pictures of folded graphs and decision diagrams, whose nodes are not single states.

use indexmap::{IndexMap, IndexSet};

use super::{Edge, Node, Picture};
use crate::outcome::Search;
use crate::poly::{self, Diagram, Field};
use crate::report::text::wrapped;

/// The width at which a pattern is wrapped, in characters. A judgement, to keep nodes narrow.
const LINE_WIDTH: usize = 36;

impl Picture {
    /// The picture of the first `most` nodes of a folded graph.
    pub fn of_search(title: String, search: &Search, most: usize) -> Picture {
        let graph = search.graph.clone().unwrap_or_default();
        let shown: IndexSet<usize> = graph.nodes.iter().take(most).map(|node| node.number).collect();
        let mut picture = Picture { title, is_whole: graph.nodes.len() <= most, ..Picture::default() };
        picture.nodes.extend(graph.nodes.iter().take(most).map(|node| Node {
            lines: wrapped(node.pattern.split_inclusive(' '), LINE_WIDTH),
            detail: format!("{}: {}", node.number, node.pattern),
            is_start: if search.is_backward { node.meets } else { node.depth == 0 },
            is_marked: if search.is_backward { node.depth == 0 } else { node.meets },
            ..Node::default()
        }));
        for edge in &graph.edges {
            match [edge.from, edge.to].map(|number| shown.get_index_of(&number)) {
                [Some(from), Some(to)] => {
                    let lines = [&edge.rule].into_iter().chain(&edge.equations).cloned().collect();
                    let (from, to) = if search.is_backward { (to, from) } else { (from, to) };
                    picture.edges.push(Edge { from, to, lines, is_dashed: edge.fold.is_some(), ..Edge::default() });
                }
                [Some(from), None] => picture.nodes[from].is_cut = true,
                _ => {}
            }
        }
        let has_folds = picture.edges.iter().any(|edge| edge.is_dashed);
        let backward =
            "It was searched backwards from the shaded patterns. A short arrow marks one that meets the start.";
        let notes = [
            (search.is_backward, backward.into()),
            (has_folds && search.is_backward, "A dashed step leaves from an instance of its source.".into()),
            (has_folds && !search.is_backward, "A dashed step leads to an instance of its target.".into()),
            (
                search.meets == Some(true) && !search.is_backward,
                format!("The shaded patterns meet {}.", search.goal_name),
            ),
            (search.closed == Some(false), "The search has ended before the graph closed.".into()),
        ];
        picture.notes.extend(notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)));
        picture
    }

    /// The picture of the `most` nodes of a p-ary decision diagram that are nearest to its root.
    pub fn of_diagram(title: String, diagram: &Diagram, field: Field, names: &[String], most: usize) -> Picture {
        let children =
            |number: usize| if let poly::Node::Test(_, children) = diagram.node(number) { &children[..] } else { &[] };
        let (mut shown, mut next) = (IndexSet::from([diagram.root()]), 0);
        while let Some(&number) = shown.get_index(next).filter(|_| shown.len() < most) {
            shown.extend(children(number));
            next += 1;
        }
        shown.truncate(most);
        // Parents have greater numbers than their children.
        shown.sort_unstable_by(|a, b| b.cmp(a));
        let mut picture = Picture { title, is_whole: shown.len() == diagram.size(), ..Picture::default() };
        for (from, &number) in shown.iter().enumerate() {
            let mut values: IndexMap<Option<usize>, Vec<String>> = IndexMap::new();
            for (value, child) in (0..).zip(children(number)) {
                values.entry(shown.get_index_of(child)).or_default().push(field.balanced(value).to_string());
            }
            let (text, is_square) = match diagram.node(number) {
                poly::Node::Leaf(value) => (field.balanced(*value).to_string(), true),
                poly::Node::Test(variable, _) => (names[*variable].clone(), false),
            };
            let is_cut = values.contains_key(&None);
            picture.nodes.push(Node { lines: vec![text.clone()], detail: text, is_square, is_cut, ..Node::default() });
            let edge = |(to, values): (Option<usize>, Vec<String>)| {
                Some(Edge { from, to: to?, lines: vec![values.join(", ")], ..Edge::default() })
            };
            picture.edges.extend(values.into_iter().filter_map(edge));
        }
        picture
    }
}
