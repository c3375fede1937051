//! A distinguishing formula in plain words, as far as a sentence or two can go.

use super::formula::{is_constant, literal};
use crate::equivalence::{Distinction, Modal, ModalId, Reach};
use crate::model::{Alphabet, Label};

/// How many clauses are spelt out before the reader is referred to the formula.
const MOST_CLAUSES: usize = 5;
/// A longer sequence of steps is shown by its ends.
const MOST_STEPS: usize = 8;

pub fn plain_words(distinction: &Distinction, alphabet: &Alphabet, names: &[String; 2]) -> String {
    let formulas = &distinction.formulas[..];
    let (root, positive) = literal(formulas, distinction.root, true);
    let (holder, other) = (&names[distinction.holds_in.index()], &names[distinction.holds_in.other().index()]);
    if is_constant(formulas, root) {
        return format!("Only {other} has an initial state.");
    }
    // What one system can do is easier to follow than what the other cannot.
    let somewhere = if distinction.fails_throughout { "the start" } else { "one of its initial states" };
    let [(able, here), (unable, there)] = if positive {
        [(holder, "the start"), (other, somewhere)]
    } else {
        [(other, somewhere), (holder, "the start")]
    };
    let mut speaker = Speaker { formulas, alphabet, clauses: 0, loose: false };
    let clause = speaker.clause(root, true);
    let elsewhere = if here == there { String::new() } else { format!(", from {there}") };
    let mut words = match clause.strip_prefix("it can ").filter(|_| !matches!(formulas[root], Modal::And(_))) {
        Some(ability) => format!("From {here}, {able} can {ability}. But {unable} cannot{elsewhere}."),
        None => {
            format!("From {here}, all this is true of {able}: {clause}. It is not all true of {unable}{elsewhere}.")
        }
    };
    words.extend(speaker.loose.then_some(" (Internal steps may come in between.)"));
    words
}

struct Speaker<'a> {
    formulas: &'a [Modal],
    alphabet: &'a Alphabet,
    clauses: usize,
    /// A step was named that internal ones may precede.
    loose: bool,
}

impl Speaker<'_> {
    fn clause(&mut self, formula: ModalId, positive: bool) -> String {
        let (formula, positive) = literal(self.formulas, formula, positive);
        let can = if positive { "it can" } else { "it cannot" };
        self.clauses += 1;
        match &self.formulas[formula] {
            _ if self.clauses > MOST_CLAUSES => "that part of the formula holds".into(),
            Modal::And(operands) => {
                let spelt = operands.len().min(MOST_CLAUSES.saturating_sub(self.clauses).max(1));
                let mut parts: Vec<String> =
                    operands[..spelt].iter().map(|&operand| self.part(operand, positive)).collect();
                parts.extend((spelt < operands.len()).then(|| "so on".into()));
                parts.join(if positive { " and " } else { " or " })
            }
            Modal::Diverges(guard) => format!("{can} take internal steps for ever{}", self.passing(*guard)),
            Modal::Step { .. } => {
                let (steps, then) = self.sequence(formula);
                match positive {
                    _ if is_constant(self.formulas, then) => format!("{can} do {steps}"),
                    true => format!("it can do {steps}, and reach a state where {}", self.clause(then, true)),
                    false => format!("every way to do {steps} ends in a state where {}", self.clause(then, false)),
                }
            }
            Modal::Not(_) => unreachable!("a literal is no negation"),
        }
    }

    /// A clause among others, in brackets if it has parts of its own.
    fn part(&mut self, formula: ModalId, positive: bool) -> String {
        let before = self.clauses;
        let clause = self.clause(formula, positive);
        if self.clauses > before + 1 { format!("({clause})") } else { clause }
    }

    fn passing(&mut self, guard: ModalId) -> String {
        if is_constant(self.formulas, guard) {
            String::new()
        } else {
            format!(" (by way of states where {})", self.clause(guard, true))
        }
    }

    /// The steps of `<a><b>…`, and the formula after them.
    fn sequence(&mut self, mut formula: ModalId) -> (String, ModalId) {
        let mut steps = Vec::new();
        while let Modal::Step { reach, label, then } = &self.formulas[formula] {
            steps.push((*reach, label));
            formula = *then;
        }
        let skipped = if steps.len() > MOST_STEPS { 3..steps.len() - 2 } else { 0..0 };
        let mut words = Vec::new();
        for (index, (reach, label)) in steps.into_iter().enumerate() {
            if !skipped.contains(&index) {
                words.push(self.step(reach, label));
            } else if index == skipped.start {
                words.push(format!("the next {} steps of the formula", skipped.len()));
            }
        }
        (words.join(", then "), formula)
    }

    fn step(&mut self, reach: Reach, label: &Label) -> String {
        let visible = self.alphabet.text(label);
        self.loose |= reach != Reach::Direct && visible.is_some();
        let internal = if reach == Reach::Direct { "an internal step" } else { "zero or more internal steps" };
        let step = visible.map_or(internal.into(), |text| format!("`{text}`"));
        if let Reach::Guarded(guard) = reach { step + &self.passing(guard) } else { step }
    }
}
