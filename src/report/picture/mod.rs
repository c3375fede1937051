//! Pictures of graphs: their nodes, edges and captions, and their output as DOT and SVG.

mod dot;
mod layout;
mod states;
mod svg;
mod symbols;

/// The last line of an edge that has more labels than it lists.
const MORE: &str = "…";
/// A longer line is truncated; SVG shows all of it in a tooltip. A judgement, to keep nodes narrow.
const MAX_LINE_LENGTH: usize = 56;

#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub title: String,
    /// The sentences of the caption.
    notes: Vec<String>,
    /// Earlier nodes are drawn higher up.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Whether the whole graph is shown.
    pub is_whole: bool,
    /// If the nodes and edges are the states and steps of a system.
    system: Option<Shown>,
}

/// What it takes to read the picture of a system back.
#[derive(Clone, Debug)]
struct Shown {
    /// The spelling of the internal action.
    internal: String,
    /// No state, step or label is left out.
    is_complete: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub lines: Vec<String>,
    /// The full text, for the tooltip.
    pub detail: String,
    /// Whether the node is a transition or a leaf of a decision diagram, which have square corners.
    pub is_square: bool,
    pub is_start: bool,
    /// Whether some of the node's edges are left out.
    pub is_cut: bool,
    pub is_marked: bool,
    /// The rounds of a play that end here. Round 0 is the start.
    pub rounds: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub lines: Vec<String>,
    /// The labels of a system's steps, of which `lines` shows the first.
    pub labels: Vec<String>,
    /// An internal step, or a fold.
    pub is_dashed: bool,
    /// The rounds of a play that take this edge.
    pub rounds: Vec<usize>,
}

impl Picture {
    /// Each transition becomes a node between its ends.
    pub fn split(mut self) -> Picture {
        let (states, edges) = (std::mem::take(&mut self.nodes), std::mem::take(&mut self.edges));
        self.system = None;
        let (mut places, mut transitions) = (Vec::new(), Vec::new());
        for (number, state) in states.into_iter().enumerate() {
            places.push(self.nodes.len());
            self.nodes.push(state);
            for edge in edges.iter().filter(|edge| edge.from == number) {
                for label in edge.lines.iter().map(String::as_str).chain(edge.lines.is_empty().then_some("step")) {
                    if label == MORE {
                        (self.nodes[places[number]].is_cut, self.is_whole) = (true, false);
                        continue;
                    }
                    transitions.push((edge, self.nodes.len()));
                    self.nodes.push(Node {
                        lines: vec![label.into()],
                        detail: label.into(),
                        is_square: true,
                        ..Node::default()
                    });
                }
            }
        }
        let halves =
            transitions.into_iter().flat_map(|(edge, node)| [(places[edge.from], node), (node, places[edge.to])]);
        self.edges = halves.map(|(from, to)| Edge { from, to, ..Edge::default() }).collect();
        self
    }

    /// The notes, followed by a sentence for each kind of omission.
    pub fn caption(&self) -> Vec<String> {
        let cuts = [
            (!self.is_whole, "Too large to draw whole: this is only the part where it begins."),
            (self.nodes.iter().any(|node| node.is_cut), "A dashed outline means that some edges there are left out."),
        ];
        self.notes
            .iter()
            .cloned()
            .chain(cuts.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.into()))
            .collect()
    }
}

fn shortened(line: &str) -> String {
    super::text::shortened(line, MAX_LINE_LENGTH)
}
