//! A distinguishing formula in the syntax that `check` reads, with shared subformulas bound by `let`.

use self::Polarity::{Negative, Positive};
use crate::equivalence::{DistinguishingFormula, Modal, ModalId, Modality};
use crate::formats::ilts::quote;
use crate::model::{Alphabet, Label};

/// A subformula of this depth is bound by `let`, so that no reader needs a deep stack. The value is a judgement: a
/// lower one gives more names.
const MAX_DEPTH: usize = 100;

/// The longest sequence of modalities whose repetition is folded. A judgement: the search costs this much for each
/// modality, and a longer one is hard to read anyway.
const MAX_PERIOD: usize = 64;
/// Fewer modalities read better as they are.
const MIN_FOLDED: usize = 8;

/// `<a; b>{times} then`, for the `period` modalities with which a formula starts.
#[derive(Clone, Copy)]
struct Repetition {
    period: usize,
    times: usize,
    then: ModalId,
}

/// A formula whose top operator is no negation, and its polarity.
pub type Literal = (ModalId, Polarity);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Polarity {
    Positive,
    Negative,
}

/// Whether a conjunction or disjunction needs brackets where it is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Top,
    Operand,
}

/// Strips the leading negations of a formula, each of which flips `polarity`.
pub fn literal(formulas: &[Modal], formula: ModalId, polarity: Polarity) -> Literal {
    match formulas[formula] {
        Modal::Not(operand) => literal(formulas, operand, if polarity == Positive { Negative } else { Positive }),
        _ => (formula, polarity),
    }
}

pub fn is_constant(formulas: &[Modal], formula: ModalId) -> bool {
    matches!(&formulas[literal(formulas, formula, Positive).0], Modal::And(operands) if operands.is_empty())
}

/// The unguarded modalities with which a formula starts, each with the formula after it.
fn modalities(formulas: &[Modal], formula: ModalId) -> impl Iterator<Item = ((Modality, &Label), ModalId)> + Clone {
    let first = |formula: ModalId| match &formulas[formula] {
        Modal::Step { modality: Modality::Guarded(guard), .. } if !is_constant(formulas, *guard) => None,
        Modal::Step { modality, label, then } => Some(((*modality, label), *then)),
        _ => None,
    };
    std::iter::successors(first(formula), move |&(_, then)| first(then))
}

/// The repetition that covers the most modalities at the start of a formula.
fn repetition(formulas: &[Modal], formula: ModalId) -> Option<Repetition> {
    let steps = modalities(formulas, formula);
    let (mut best, mut shifted) = ((0, 0), steps.clone());
    for period in 1..=MAX_PERIOD {
        if shifted.next().is_none() {
            break;
        }
        let times = 1 + steps.clone().zip(shifted.clone()).take_while(|(a, b)| a.0 == b.0).count() / period;
        if times > 2 && period * times > best.0 * best.1 {
            best = (period, times);
        }
    }
    let (period, times) = Some(best).filter(|(period, times)| period * times >= MIN_FOLDED)?;
    Some(Repetition { period, times, then: steps.clone().nth(period * times - 1)?.1 })
}

fn operands(formulas: &[Modal], formula: ModalId, repetition: Option<Repetition>) -> Vec<ModalId> {
    let direct = match &formulas[formula] {
        _ if let Some(repetition) = repetition => vec![repetition.then],
        Modal::And(operands) => operands.clone(),
        Modal::Step { modality: Modality::Guarded(guard), then, .. } => vec![*guard, *then],
        Modal::Not(operand) | Modal::Diverges(operand) | Modal::Step { then: operand, .. } => vec![*operand],
    };
    direct
        .into_iter()
        .filter(|&operand| !is_constant(formulas, operand))
        .map(|operand| literal(formulas, operand, Positive).0)
        .collect()
}

pub fn formula(distinction: &DistinguishingFormula, alphabet: &Alphabet) -> String {
    let formulas = &distinction.formulas[..];
    let root = literal(formulas, distinction.root, Positive).0;
    let mut uses = vec![0usize; formulas.len()];
    uses[root] = 1;
    let mut repetitions = vec![None; formulas.len()];
    for formula in (0..=root).rev() {
        if uses[formula] > 0 {
            repetitions[formula] = repetition(formulas, formula);
            operands(formulas, formula, repetitions[formula]).into_iter().for_each(|operand| uses[operand] += 1);
        }
    }
    let mut printer = Printer {
        formulas,
        alphabet,
        repetitions: &repetitions,
        names: vec![None; formulas.len()],
        text: String::new(),
    };
    let (mut depths, mut named) = (vec![0; formulas.len()], 0);
    for formula in (0..root).filter(|&formula| uses[formula] > 0) {
        let deepest =
            operands(formulas, formula, repetitions[formula]).into_iter().map(|operand| depths[operand]).max();
        depths[formula] = deepest.unwrap_or(0) + 1;
        if (uses[formula] > 1 && deepest.is_some()) || depths[formula] >= MAX_DEPTH {
            named += 1;
            printer.text += &format!("let f{named} = ");
            printer.print(formula, Positive, Position::Top);
            printer.text += ";\n";
            (printer.names[formula], depths[formula]) = (Some(named), 0);
        }
    }
    printer.print(distinction.root, Positive, Position::Top);
    printer.text
}

struct Printer<'a> {
    formulas: &'a [Modal],
    alphabet: &'a Alphabet,
    repetitions: &'a [Option<Repetition>],
    names: Vec<Option<usize>>,
    text: String,
}

impl Printer<'_> {
    /// Prints a formula with negations pushed inwards.
    fn print(&mut self, formula: ModalId, polarity: Polarity, position: Position) {
        let (formula, polarity) = literal(self.formulas, formula, polarity);
        let (positive, nested) = (polarity == Positive, position == Position::Operand);
        let sign = if positive { "" } else { "!" };
        if let Some(name) = self.names[formula] {
            return self.text += &format!("{sign}f{name}");
        }
        match &self.formulas[formula] {
            Modal::And(operands) if operands.is_empty() => self.text += &positive.to_string(),
            Modal::And(operands) => {
                self.text.extend(nested.then_some('('));
                for (index, &operand) in operands.iter().enumerate() {
                    self.text.extend((index > 0).then_some(if positive { " & " } else { " | " }));
                    self.print(operand, polarity, Position::Operand);
                }
                self.text.extend(nested.then_some(')'));
            }
            Modal::Step { modality, label, then } => {
                let Repetition { period, times, then } =
                    self.repetitions[formula].unwrap_or(Repetition { period: 1, times: 1, then: *then });
                self.text.push(if positive { '<' } else { '[' });
                self.path(*modality, label);
                for ((modality, label), _) in modalities(self.formulas, formula).take(period).skip(1) {
                    self.text += "; ";
                    self.path(modality, label);
                }
                self.text.push(if positive { '>' } else { ']' });
                if times > 1 {
                    self.text += &format!("{{{times}}}");
                }
                self.print(then, polarity, Position::Operand);
            }
            Modal::Diverges(guard) => {
                self.text += &format!("{sign}diverges");
                self.guard("(", *guard, ")");
            }
            Modal::Not(_) => unreachable!("a literal is no negation"),
        }
    }

    fn path(&mut self, modality: Modality, label: &Label) {
        let visible = self.alphabet.text(label).map(|text| quote(&text));
        let last = match (modality, visible) {
            (Modality::Direct, visible) => visible.unwrap_or("tau".into()),
            (Modality::Weak, visible) => visible.map_or("tau*".into(), |label| format!("tau*; {label}; tau*")),
            (Modality::Guarded(guard), visible) => {
                self.text += "tau*";
                self.guard(" while (", guard, ")");
                format!("; {}", visible.unwrap_or("tau?".into()))
            }
        };
        self.text += &last;
    }

    /// Prints a guard between `open` and `close`. A constant guard is `true`, and is omitted.
    fn guard(&mut self, open: &str, guard: ModalId, close: &str) {
        if !is_constant(self.formulas, guard) {
            self.text += open;
            self.print(guard, Positive, Position::Top);
            self.text += close;
        }
    }
}
