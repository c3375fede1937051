//! A distinguishing formula in plain words, as far as a sentence or two can go.

use super::formula::Polarity::{self, Negative, Positive};
use super::formula::{is_constant, literal};
use crate::equivalence::{DistinguishingFormula, Modal, ModalId, Modality};
use crate::model::{Alphabet, Label};

/// How many clauses are spelt out before the reader is referred to the formula. A judgement, for readability.
const MAX_CLAUSES: usize = 5;
/// Of a longer sequence of steps, only the first three and the last two are shown. A judgement, for readability.
const MAX_STEPS: usize = 8;

pub fn plain_words(distinction: &DistinguishingFormula, alphabet: &Alphabet, names: &[String; 2]) -> String {
    let formulas = &distinction.formulas[..];
    let (root, polarity) = literal(formulas, distinction.root, Positive);
    let (holder, other) = (&names[distinction.holds_in.index()], &names[distinction.holds_in.other().index()]);
    if is_constant(formulas, root) {
        return format!("Only {other} has an initial state.");
    }
    // What one system can do is easier to follow than what the other cannot.
    let somewhere = if distinction.fails_throughout { "the start" } else { "one of its initial states" };
    let [(able, here), (unable, there)] = if polarity == Positive {
        [(holder, "the start"), (other, somewhere)]
    } else {
        [(other, somewhere), (holder, "the start")]
    };
    let mut paraphraser = Paraphraser { formulas, alphabet, clauses: 0, has_weak_step: false };
    let clause = paraphraser.clause(root, Positive);
    let elsewhere = if here == there { String::new() } else { format!(", from {there}") };
    let mut words = match clause.strip_prefix("it can ").filter(|_| !matches!(formulas[root], Modal::And(_))) {
        Some(ability) => format!("From {here}, {able} can {ability}. But {unable} cannot{elsewhere}."),
        None => {
            format!("From {here}, all this is true of {able}: {clause}. It is not all true of {unable}{elsewhere}.")
        }
    };
    words.extend(paraphraser.has_weak_step.then_some(" (Internal steps may come in between.)"));
    words
}

struct Paraphraser<'a> {
    formulas: &'a [Modal],
    alphabet: &'a Alphabet,
    clauses: usize,
    /// Whether a visible step was mentioned that internal steps may precede.
    has_weak_step: bool,
}

impl Paraphraser<'_> {
    fn clause(&mut self, formula: ModalId, polarity: Polarity) -> String {
        let (formula, polarity) = literal(self.formulas, formula, polarity);
        let can = if polarity == Positive { "it can" } else { "it cannot" };
        self.clauses += 1;
        match &self.formulas[formula] {
            _ if self.clauses > MAX_CLAUSES => "that part of the formula holds".into(),
            Modal::And(operands) => {
                let spelt = operands.len().min(MAX_CLAUSES.saturating_sub(self.clauses).max(1));
                let mut parts: Vec<String> =
                    operands[..spelt].iter().map(|&operand| self.part(operand, polarity)).collect();
                parts.extend((spelt < operands.len()).then(|| "so on".into()));
                parts.join(if polarity == Positive { " and " } else { " or " })
            }
            Modal::Diverges(guard) => format!("{can} take internal steps for ever{}", self.passing(*guard)),
            Modal::Step { .. } => {
                let (steps, then) = self.sequence(formula);
                match polarity {
                    _ if is_constant(self.formulas, then) => format!("{can} do {steps}"),
                    Positive => format!("it can do {steps}, and reach a state where {}", self.clause(then, Positive)),
                    Negative => {
                        format!("every way to do {steps} ends in a state where {}", self.clause(then, Negative))
                    }
                }
            }
            Modal::Not(_) => unreachable!("a literal is no negation"),
        }
    }

    /// A clause among others, in brackets if it has parts of its own.
    fn part(&mut self, formula: ModalId, polarity: Polarity) -> String {
        let before = self.clauses;
        let clause = self.clause(formula, polarity);
        if self.clauses > before + 1 { format!("({clause})") } else { clause }
    }

    fn passing(&mut self, guard: ModalId) -> String {
        if is_constant(self.formulas, guard) {
            String::new()
        } else {
            format!(" (by way of states where {})", self.clause(guard, Positive))
        }
    }

    /// The steps of `<a><b>…`, and the formula after them.
    fn sequence(&mut self, mut formula: ModalId) -> (String, ModalId) {
        let mut steps = Vec::new();
        while let Modal::Step { modality, label, then } = &self.formulas[formula] {
            steps.push((*modality, label));
            formula = *then;
        }
        let skipped = if steps.len() > MAX_STEPS { 3..steps.len() - 2 } else { 0..0 };
        let mut words = Vec::new();
        for (index, (modality, label)) in steps.into_iter().enumerate() {
            if !skipped.contains(&index) {
                words.push(self.step(modality, label));
            } else if index == skipped.start {
                words.push(format!("the next {} steps of the formula", skipped.len()));
            }
        }
        (words.join(", then "), formula)
    }

    fn step(&mut self, modality: Modality, label: &Label) -> String {
        let visible = self.alphabet.text(label);
        self.has_weak_step |= modality != Modality::Direct && visible.is_some();
        let internal = if modality == Modality::Direct { "an internal step" } else { "zero or more internal steps" };
        let step = visible.map_or(internal.into(), |text| format!("`{text}`"));
        if let Modality::Guarded(guard) = modality { step + &self.passing(guard) } else { step }
    }
}
