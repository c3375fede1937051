//! Covers as factored conditions, in the notation of some language.

use indexmap::IndexMap;

use crate::model::{Cover, Model, Value, VarId, Variable};

/// The condition that a variable lies in some intervals.
type Literal = (VarId, Vec<(Value, Value)>);

pub trait Notation {
    /// Conjunction and disjunction. The first binds more tightly.
    fn connectives(&self) -> [&'static str; 2];

    /// The disjuncts of the condition that a variable lies in one of `intervals`.
    fn alternatives(&self, var: VarId, variable: &Variable, intervals: &[(Value, Value)]) -> Vec<String>;

    /// An incomplete cover ends in a disjunct `…`.
    fn conjunction(&self, covers: &[Cover], model: &Model) -> String {
        let disjuncts = |cover: &Cover| {
            let boxes = cover.boxes.iter().map(|literals| literals.iter().collect()).collect();
            factored(self, boxes, model).into_iter().chain((!cover.is_complete).then(|| "…".into())).collect()
        };
        let disjuncts = product(self, covers.iter().filter(|cover| !cover.is_true()).map(disjuncts).collect());
        if disjuncts.is_empty() { "false".into() } else { disjuncts.join(&format!(" {} ", self.connectives()[1])) }
    }
}

/// The disjuncts of a conjunction, given those of each factor.
fn product(notation: &(impl Notation + ?Sized), mut factors: Vec<Vec<String>>) -> Vec<String> {
    let [and, or] = notation.connectives().map(|word| format!(" {word} "));
    let bracketed =
        |own: &Vec<String>| if let [only] = &own[..] { only.clone() } else { format!("({})", own.join(&or)) };
    match factors.len() {
        _ if factors.iter().any(Vec::is_empty) => Vec::new(),
        0 => vec!["true".into()],
        1 => factors.remove(0),
        _ => vec![Vec::from_iter(factors.iter().map(bracketed)).join(&and)],
    }
}

/// The disjuncts of a union of boxes. The most frequent literal is taken out first, as in ab + ac = a(b + c).
fn factored(notation: &(impl Notation + ?Sized), boxes: Vec<Vec<&Literal>>, model: &Model) -> Vec<String> {
    let text = |(var, intervals): &Literal| notation.alternatives(*var, model.exprs.variable(*var), intervals);
    let mut counts = IndexMap::<&Literal, usize>::new();
    boxes.iter().flatten().for_each(|literal| *counts.entry(literal).or_default() += 1);
    let Some((&common, _)) = counts.iter().rev().filter(|(_, count)| **count > 1).max_by_key(|(_, count)| **count)
    else {
        return boxes.iter().flat_map(|own| product(notation, own.iter().copied().map(text).collect())).collect();
    };
    let (mut with, without): (Vec<_>, Vec<_>) = boxes.into_iter().partition(|own| own.contains(&common));
    with.iter_mut().for_each(|own| own.retain(|&literal| literal != common));
    let first = product(notation, vec![text(common), factored(notation, with, model)]);
    [first, factored(notation, without, model)].concat()
}

/// Breaks a condition into lines of about `width` characters, each before a connective.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let breaks = [" & ", " | ", " and ", " or "].into_iter().flat_map(|word| text.match_indices(word));
    let mut ends = Vec::from_iter(breaks.map(|(at, _)| at).chain([text.len()]));
    ends.sort_unstable();
    let (mut lines, mut start, mut last) = (Vec::new(), 0, 0);
    for end in ends {
        if last > start && text[start..end].chars().count() > width {
            lines.push(text[start..last].to_owned());
            start = last + 1;
        }
        last = end;
    }
    lines.push(text[start..].to_owned());
    lines
}
