//! Recognises the automaton that a graph draws: its kind, its states and its transitions.

use std::fmt;
use std::sync::Arc;

use super::labels;
use super::syntax::{Digraph, Edge, Node};
use crate::diagnostic::{Error, Result, Source};
use crate::model::respelt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Each label is `input/output`.
    Mealy,
    /// Each state has an output.
    Moore,
    /// Some state is accepting.
    Acceptor { is_deterministic: bool },
    /// Only the labels count.
    Lts,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kind::Mealy => "a Mealy machine",
            Kind::Moore => "a Moore machine",
            Kind::Acceptor { is_deterministic: true } => "a DFA",
            Kind::Acceptor { is_deterministic: false } => "an NFA",
            Kind::Lts => "a labelled transition system, without outputs or accepting states",
        })
    }
}

pub struct State<'a> {
    pub at: &'a str,
    pub name: String,
    pub is_initial: bool,
    pub is_accepting: bool,
    pub output: Option<String>,
}

pub struct Transition<'a> {
    pub at: &'a str,
    pub ends: [u32; 2],
    /// Empty if the edge has none.
    pub label: String,
}

pub struct Automaton<'a> {
    pub kind: Kind,
    pub states: Vec<State<'a>>,
    pub transitions: Vec<Transition<'a>>,
    /// The spelling of the internal action, if the file gives it.
    pub internal: Option<String>,
}

impl<'a> Automaton<'a> {
    pub fn of(graph: &Digraph<'a>, source: &Arc<Source>) -> Result<Automaton<'a>> {
        let is_drawn = check_drawing(graph, source)?;
        let mut is_target = vec![false; graph.nodes.len()];
        graph.edges.iter().for_each(|edge| is_target[edge.ends[1]] = true);
        let (mut states, mut numbers) = (Vec::new(), Vec::new());
        for ((name, node), is_target) in graph.nodes.iter().zip(is_target) {
            if name.starts_with("__start") && is_target {
                return Err(source.place(node.at).error(format!("an edge leads into the start marker `{name}`")));
            }
            let is_state = is_target || !name.starts_with("__start") && !is_invisible(name, node);
            numbers.push(is_state.then_some(states.len() as u32));
            states.extend(is_state.then(|| State {
                at: node.at,
                name: labels::unescaped(name),
                is_initial: false,
                is_accepting: is_accepting(node),
                output: output(node).filter(|_| !is_drawn),
            }));
        }
        let mut transitions = Vec::new();
        for edge in &graph.edges {
            let target = numbers[edge.ends[1]].expect("a target is a state");
            let Some(from) = numbers[edge.ends[0]] else {
                states[target as usize].is_initial = true;
                continue;
            };
            let each = edge_labels(edge).into_iter();
            transitions.extend(each.map(|label| Transition { at: edge.at, ends: [from, target], label }));
        }
        if !is_drawn && !states.iter().any(|state| state.is_initial) {
            let error = Error::input(format!("{} marks no initial state", source.name));
            return Err(error.with_help("add an edge from a start marker, such as `__start0 -> s0`"));
        }
        let internal = graph.attributes.get("internal").map(|name| labels::lines(name).concat());
        let mut automaton = Automaton { kind: Kind::Lts, states, transitions, internal };
        if !is_drawn {
            automaton.kind = automaton.recognise(source)?;
        }
        if automaton.kind == Kind::Mealy {
            automaton.transitions.iter_mut().for_each(|own| own.label = without_blanks_at_slashes(&own.label));
        }
        Ok(automaton)
    }

    /// Fails if the graph has the marks of two kinds, or those of one only in places.
    fn recognise(&self, source: &Arc<Source>) -> Result<Kind> {
        let ambiguous = |at: &str, own: &str, other_at: &str, other: &str| {
            let cause = format!("the kind of automaton is ambiguous: {own}, but at {} {other}", source.place(other_at));
            Err(source.place(at).error(cause))
        };
        let edge = |test: &dyn Fn(&str) -> bool| self.transitions.iter().find(|own| test(&own.label)).map(|own| own.at);
        let state = |test: fn(&State<'_>) -> bool| self.states.iter().find(|own| test(own)).map(|own| own.at);
        let has_probability = |label: &str| {
            let number = label.rsplit_once(':').map(|(_, number)| number.trim()).filter(|own| own.contains('.'));
            number.is_some_and(|number| number.parse().is_ok_and(|value: f64| (0.0..=1.0).contains(&value)))
        };
        if let (Some(at), None) = (edge(&has_probability), edge(&|label| !has_probability(label))) {
            return Err(source
                .place(at)
                .error("each edge has a probability, and probabilistic systems are not supported"));
        }
        let (paired, accepting) = (edge(&|label| label.contains('/')), state(|own| own.is_accepting));
        let with_output = state(|own| own.output.is_some());
        const PAIRED: &str = "an edge has an `input/output`, as in a Mealy machine";
        if let Some((at, other)) = edge(&str::is_empty).zip(edge(&|label| !label.is_empty())) {
            return ambiguous(
                at,
                "this edge has no label (write `ε` or `tau` for an internal step)",
                other,
                "an edge has one",
            );
        } else if let Some((at, other)) = edge(&|label| !label.contains('/')).zip(paired) {
            return ambiguous(at, "this edge has no `/`", other, PAIRED);
        } else if let Some((at, other)) = with_output.zip(paired) {
            return ambiguous(at, "this state has an output, as in a Moore machine", other, PAIRED);
        } else if let Some((at, other)) = accepting.zip(paired) {
            return ambiguous(at, "this state is accepting, as in a DFA", other, PAIRED);
        } else if let Some((at, other)) = accepting.zip(with_output) {
            return ambiguous(
                at,
                "this state is accepting, as in a DFA",
                other,
                "a state has an output, as in a Moore machine",
            );
        } else if let Some((at, other)) = state(|own| own.output.is_none()).zip(with_output) {
            return ambiguous(at, "this state has no output", other, "a state has one, as in a Moore machine");
        }
        Ok(match () {
            _ if paired.is_some() => Kind::Mealy,
            _ if with_output.is_some() => Kind::Moore,
            _ if accepting.is_some() => Kind::Acceptor { is_deterministic: self.is_deterministic() },
            _ => Kind::Lts,
        })
    }

    fn is_deterministic(&self) -> bool {
        let mut steps = Vec::from_iter(self.transitions.iter().map(|own| (own.ends[0], &own.label, own.ends[1])));
        steps.sort_unstable();
        steps.dedup();
        self.states.iter().filter(|state| state.is_initial).count() == 1
            && steps.iter().all(|step| !super::is_silent(step.1) && step.1 != "tau")
            && steps.array_windows().all(|[a, b]| (a.0, a.1) != (b.0, b.1))
    }
}

/// Whether `draw` has written the graph. Fails if it is then not the picture of a whole system.
fn check_drawing(graph: &Digraph<'_>, source: &Arc<Source>) -> Result<bool> {
    let partial = |at: &str| {
        let error = source.place(at).error("this picture shows only a part of its system");
        Err(error.with_help("draw it with a higher `--max-nodes`, or `convert` the system to .aut"))
    };
    match graph.attributes.get("ternion") {
        Some(kind) if kind.text == "system" => Ok(true),
        Some(kind) if kind.text == "part" => partial(kind.at),
        Some(kind) => Err(source.place(kind.at).error("this picture does not show the states and steps of a system")),
        None => {
            // A picture without that attribute tells of omissions only as its reader sees them.
            let is_drawn = graph.nodes.get("start0").is_some_and(|node| node.attributes.text("shape") == "point")
                && graph.nodes.contains_key("n0");
            let cut_node = graph.nodes.values().find(|node| node.attributes.text("style").contains("dashed"));
            let cut_edge = graph.edges.iter().find(|edge| edge.attributes.text("label").contains('…'));
            let cut = cut_node.map(|node| node.at).or(cut_edge.map(|edge| edge.at));
            cut.filter(|_| is_drawn).map_or(Ok(is_drawn), partial)
        }
    }
}

/// Whether a node is drawn as no more than the tail of an arrow.
fn is_invisible(name: &str, node: &Node<'_>) -> bool {
    let text = node.attributes.get("label").map_or(name, |label| &label.text).trim();
    let shape = node.attributes.text("shape");
    shape == "point"
        || node.attributes.text("style").contains("invis")
        || ["none", "plain", "plaintext"].contains(&shape) && (text.is_empty() || text.eq_ignore_ascii_case("start"))
}

fn is_accepting(node: &Node<'_>) -> bool {
    node.attributes.text("shape").starts_with("double") || node.attributes.text("peripheries") == "2"
}

/// What follows the `|` of a record, as AALpy writes it, or else a `/`, as LearnLib does.
fn output(node: &Node<'_>) -> Option<String> {
    let text = labels::lines(node.attributes.get("label")?).join(" ");
    let fields = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(&text);
    let of_record = fields.split_once('|').filter(|_| node.attributes.text("shape").ends_with("record"));
    of_record.or_else(|| text.split_once('/')).map(|(_, output)| respelt(output.trim()).into())
}

/// `labels` has them whole where `draw` has shortened `label`.
fn edge_labels(edge: &Edge<'_>) -> Vec<String> {
    match (edge.attributes.get("labels"), edge.attributes.get("label").map(labels::transitions)) {
        (Some(whole), _) => labels::unescaped(&whole.text).split('\n').map(labels::decoded).collect(),
        (None, Some(lines)) if !lines.is_empty() => lines,
        _ => vec![String::new()],
    }
}

fn without_blanks_at_slashes(label: &str) -> String {
    Vec::from_iter(label.split('/').map(str::trim)).join("/")
}
