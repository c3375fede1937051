//! The picture of an excerpt: states with their values, and steps with their labels.

use super::{Edge, MORE, Node, Picture, Shown};
use crate::model::{Excerpt, INTERNAL, Trace};
use crate::report::Legend;
use crate::report::text::{shortened, wrapped};

/// With more variables that vary, a state lists only how it differs from the first. This and the sizes below are
/// judgements, to keep nodes and captions small.
const MAX_LISTED: usize = 4;
const MAX_LINES: usize = 6;
const MAX_LABELS: usize = 4;
const LINE_WIDTH: usize = 30;
const MAX_NOTE_LENGTH: usize = 300;

impl Node {
    /// Adds the labels that a controller forbids in this state.
    pub fn forbid(&mut self, labels: &str) {
        self.lines.extend(wrapped(format!("forbids {labels}").split_inclusive("; "), LINE_WIDTH));
    }
}

impl Picture {
    pub fn of_excerpt(title: String, excerpt: &Excerpt, legend: &Legend<'_>) -> Picture {
        let is_complete = excerpt.is_whole && excerpt.edges.iter().all(|(_, bundle)| !bundle.is_partial);
        let system = Some(Shown { internal: legend.alphabet.internal_name.clone(), is_complete });
        let mut picture = Picture { title, is_whole: excerpt.is_whole, system, ..Picture::default() };
        let Some(first) = excerpt.states.first() else {
            return Picture { notes: vec!["There is no initial state.".into()], ..picture };
        };
        let varies: Vec<bool> =
            (0..first.len()).map(|index| excerpt.states.iter().any(|state| state[index] != first[index])).collect();
        let is_relative = varies.iter().filter(|&&varies| varies).count() > MAX_LISTED;
        let shared = legend.values(first, |index| is_relative || !varies[index]).join(", ");
        if legend.variables.is_some() && !shared.is_empty() {
            let lead = if is_relative {
                "States list how they differ from the first, which has"
            } else {
                "In all these states:"
            };
            picture.notes.push(format!("{lead} {}.", shortened(&shared, MAX_NOTE_LENGTH)));
        }
        for (number, state) in excerpt.states.iter().enumerate() {
            let own =
                legend.values(state, |index| if is_relative { state[index] != first[index] } else { varies[index] });
            let mut lines = if is_relative { wrapped(own.join(", ").split_inclusive(", "), LINE_WIDTH) } else { own };
            if lines.len() > MAX_LINES {
                lines.splice(MAX_LINES - 1.., ["…".into()]);
            }
            picture.nodes.push(Node {
                lines: if lines.is_empty() { vec!["first".into()] } else { lines },
                detail: legend.values(state, |_| true).join(", "),
                is_start: excerpt.is_start[number],
                is_cut: excerpt.is_cut[number],
                ..Node::default()
            });
        }
        let has_labels = legend.alphabet.actions().len() > 1;
        for (from, bundle) in &excerpt.edges {
            let labels =
                Vec::from_iter(bundle.labels.iter().filter(|_| has_labels).map(|label| legend.alphabet.shown(label)));
            let has_more = bundle.is_partial || labels.len() > MAX_LABELS;
            picture.edges.push(Edge {
                from: *from,
                to: bundle.target,
                lines: labels.iter().take(MAX_LABELS).cloned().chain(has_more.then(|| MORE.into())).collect(),
                labels,
                is_dashed: has_labels && bundle.labels.iter().all(|label| label.action == INTERNAL),
                rounds: Vec::new(),
            });
        }
        picture
    }

    /// Marks a run in the picture of `excerpt`. `ends` has the number of its steps after each round, from round 0.
    pub fn mark(&mut self, excerpt: &Excerpt, run: &Trace, ends: &[usize]) {
        let node = |position: usize| excerpt.states.get_index_of(&run.states[position]);
        for (round, &end) in ends.iter().enumerate() {
            node(end).into_iter().for_each(|node| self.nodes[node].rounds.push(round));
            for step in ends[round.saturating_sub(1)]..end {
                let taken = self
                    .edges
                    .iter_mut()
                    .filter(|edge| (Some(edge.from), Some(edge.to)) == (node(step), node(step + 1)));
                taken.for_each(|edge| edge.rounds.push(round));
            }
        }
    }
}
