//! A distinguishing formula in the syntax that `check` reads, with shared parts named.

use crate::equivalence::{Distinction, Modal, ModalId, Reach};
use crate::formats::ilts::quote;
use crate::model::{Alphabet, Label};

/// A part is named before it nests deeper than this, so that no reader needs a deep stack.
const DEEPEST: usize = 100;

/// A formula that is no negation, and whether it is meant as it stands.
pub type Literal = (ModalId, bool);

pub fn literal(formulas: &[Modal], formula: ModalId, positive: bool) -> Literal {
    match formulas[formula] {
        Modal::Not(operand) => literal(formulas, operand, !positive),
        _ => (formula, positive),
    }
}

pub fn is_constant(formulas: &[Modal], formula: ModalId) -> bool {
    matches!(&formulas[literal(formulas, formula, true).0], Modal::And(operands) if operands.is_empty())
}

fn operands(formulas: &[Modal], formula: ModalId) -> Vec<ModalId> {
    let direct = match &formulas[formula] {
        Modal::And(operands) => operands.clone(),
        Modal::Step { reach: Reach::Guarded(guard), then, .. } => vec![*guard, *then],
        Modal::Not(operand) | Modal::Diverges(operand) | Modal::Step { then: operand, .. } => vec![*operand],
    };
    direct
        .into_iter()
        .filter(|&operand| !is_constant(formulas, operand))
        .map(|operand| literal(formulas, operand, true).0)
        .collect()
}

pub fn formula(distinction: &Distinction, alphabet: &Alphabet) -> String {
    let formulas = &distinction.formulas[..];
    let root = literal(formulas, distinction.root, true).0;
    let mut uses = vec![0usize; formulas.len()];
    uses[root] = 1;
    for formula in (0..=root).rev() {
        if uses[formula] > 0 {
            operands(formulas, formula).into_iter().for_each(|operand| uses[operand] += 1);
        }
    }
    let mut printer = Printer { formulas, alphabet, names: vec![None; formulas.len()], text: String::new() };
    let (mut depths, mut named) = (vec![0; formulas.len()], 0);
    for formula in (0..root).filter(|&formula| uses[formula] > 0) {
        let deepest = operands(formulas, formula).into_iter().map(|operand| depths[operand]).max();
        depths[formula] = deepest.unwrap_or(0) + 1;
        if (uses[formula] > 1 && deepest.is_some()) || depths[formula] >= DEEPEST {
            named += 1;
            printer.text += &format!("let f{named} = ");
            printer.print(formula, true, false);
            printer.text += ";\n";
            (printer.names[formula], depths[formula]) = (Some(named), 0);
        }
    }
    printer.print(distinction.root, true, false);
    printer.text
}

struct Printer<'a> {
    formulas: &'a [Modal],
    alphabet: &'a Alphabet,
    names: Vec<Option<usize>>,
    text: String,
}

impl Printer<'_> {
    /// Negations move inwards. `nested` says that a chain of operands needs brackets.
    fn print(&mut self, formula: ModalId, positive: bool, nested: bool) {
        let (formula, positive) = literal(self.formulas, formula, positive);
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
                    self.print(operand, positive, true);
                }
                self.text.extend(nested.then_some(')'));
            }
            Modal::Step { reach, label, then } => {
                self.text.push(if positive { '<' } else { '[' });
                self.path(*reach, label);
                self.text.push(if positive { '>' } else { ']' });
                self.print(*then, positive, true);
            }
            Modal::Diverges(guard) => {
                self.text += &format!("{sign}diverges");
                self.guard("(", *guard, ")");
            }
            Modal::Not(_) => unreachable!("a literal is no negation"),
        }
    }

    fn path(&mut self, reach: Reach, label: &Label) {
        let visible = self.alphabet.text(label).map(|text| quote(&text));
        let last = match (reach, visible) {
            (Reach::Direct, visible) => visible.unwrap_or("tau".into()),
            (Reach::Weak, visible) => visible.map_or("tau*".into(), |label| format!("tau*; {label}; tau*")),
            (Reach::Guarded(guard), visible) => {
                self.text += "tau*";
                self.guard(" while (", guard, ")");
                format!("; {}", visible.unwrap_or("tau?".into()))
            }
        };
        self.text += &last;
    }

    /// A guard that is constant is `true`, and goes without saying.
    fn guard(&mut self, open: &str, guard: ModalId, close: &str) {
        if !is_constant(self.formulas, guard) {
            self.text += open;
            self.print(guard, true, false);
            self.text += close;
        }
    }
}
