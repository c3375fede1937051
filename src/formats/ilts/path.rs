//! Lowers modalities over regular expressions, and fixpoints.

use super::proposition::Reading;
use super::scope::{Binding, FILE, Lowerer};
use super::syntax::{Call, Kind, Repeat, Term};
use super::value::Typed;
use crate::diagnostic::Result;
use crate::model::monitor::Path;
use crate::model::{Formula, FormulaId};

impl<'a> Lowerer<'a> {
    /// The body of a strategy, if `call` names one.
    pub fn named_path(&mut self, call: &'a Call<'a>) -> Result<Option<Path>> {
        let Some(Binding::Strategy(define)) = self.lookup(call.name)? else { return Ok(None) };
        self.as_observer(call, define, FILE, |this| this.path(&define.body, Reading::Step)).map(Some)
    }

    /// Whether a term is more than a condition on one step.
    fn is_path(&self, term: &Term<'_>) -> bool {
        match &*term.kind {
            Kind::Sequence(_) | Kind::Repeated(..) | Kind::Together(_) => true,
            Kind::Or(operands) => operands.iter().any(|operand| self.is_path(operand)),
            Kind::Call(call) => matches!(self.lookup(call.name), Ok(Some(Binding::Strategy(_)))),
            _ => false,
        }
    }

    fn path(&mut self, term: &'a Term<'a>, reading: Reading) -> Result<Path> {
        self.expand(term.text, 1)?;
        if !self.is_path(term) {
            let (steps, faults) = self.checked(|this| this.step_condition(term, reading))?;
            self.faults.extend(faults);
            return Ok(Path::Step(steps));
        }
        self.warn_of_loose_choice(term);
        let mut each =
            |terms: &'a [Term<'a>]| terms.iter().map(|term| self.path(term, reading)).collect::<Result<Vec<_>>>();
        Ok(match &*term.kind {
            Kind::Sequence(parts) => Path::Sequence(each(parts)?),
            Kind::Or(parts) => Path::Choice(each(parts)?),
            Kind::Together(_) if reading == Reading::Step => {
                return Err(self
                    .error(term.text, "`||` belongs in a modality")
                    .with_help("of a joint step, `a & b` says that it has both"));
            }
            Kind::Together(actions) => self.rewriting(actions, false, term.text)?,
            Kind::Repeated(body, repeat) => match (self.path(body, reading)?, repeat) {
                (body, Repeat::Optional) => Path::Choice(vec![Path::Sequence(Vec::new()), body]),
                (body, Repeat::Plus) => Path::Plus(body.into()),
                (body, Repeat::Star(guard)) => {
                    Path::Star(body.into(), guard.as_ref().map(|guard| self.state_formula(guard)).transpose()?)
                }
            },
            Kind::Call(call) => self.named_path(call)?.expect("it names a strategy"),
            _ => unreachable!("it is a path"),
        })
    }

    /// `[path] φ` is `!<path> !φ`.
    pub fn modal(&mut self, every: bool, whole: bool, path: &'a Term<'a>, body: &'a Term<'a>) -> Result<Typed> {
        self.is_modal = true;
        let dual = |this: &mut Self, formula| if every { this.add(Formula::Not(formula)) } else { formula };
        let body = self.state_formula(body)?;
        let then = dual(self, body);
        let lowered = match &*path.kind {
            _ if !whole => self.path(path, Reading::Label)?,
            Kind::Together(actions) => self.rewriting(actions, true, path.text)?,
            _ => self.rewriting(std::slice::from_ref(path), true, path.text)?,
        };
        let some = self.some_path(&lowered, then, path.text)?;
        Ok(Typed::Formula(dual(self, some)))
    }

    /// `<path> then`
    fn some_path(&mut self, path: &Path, then: FormulaId, at: &'a str) -> Result<FormulaId> {
        self.expand(at, 1)?;
        let formula = match path {
            Path::Step(steps) => Formula::Step { steps: *steps, then },
            Path::Sequence(parts) => {
                return parts.iter().rev().try_fold(then, |then, part| self.some_path(part, then, at));
            }
            Path::Choice(parts) => {
                Formula::Or(parts.iter().map(|part| self.some_path(part, then, at)).collect::<Result<_>>()?)
            }
            Path::Star(body, guard) => {
                let during = guard.map_or_else(|| self.optional_formula(None), Ok)?;
                if let Path::Step(steps) = **body {
                    return Ok(self.add(Formula::Path { steps, during, then }));
                }
                // μX. during ∧ (then ∨ <body> X)
                let (variable, own) = self.fixpoint_variable(at);
                let onward = vec![then, self.some_path(body, own, at)?];
                let conjuncts = vec![during, self.add(Formula::Or(onward))];
                Formula::Least(variable, self.add(Formula::And(conjuncts)))
            }
            // μX. <body> (then ∨ X)
            Path::Plus(body) => {
                let (variable, own) = self.fixpoint_variable(at);
                let onward = self.add(Formula::Or(vec![then, own]));
                Formula::Least(variable, self.some_path(body, onward, at)?)
            }
        };
        Ok(self.add(formula))
    }

    /// A new one: its number, and its formula.
    pub fn fixpoint_variable(&mut self, name: &'a str) -> (usize, FormulaId) {
        self.fixpoints.push(name);
        (self.fixpoints.len() - 1, self.add(Formula::Variable(self.fixpoints.len() - 1)))
    }

    /// νX. φ is ¬μX. ¬φ[X := ¬X].
    pub fn fixpoint(&mut self, least: bool, name: &'a str, body: &'a Term<'a>) -> Result<Typed> {
        self.is_modal = true;
        let dual =
            |this: &mut Self, formula| if least { formula } else { this.formulas.get_or_insert_default().not(formula) };
        let (variable, own) = self.fixpoint_variable(name);
        let own = dual(self, own);
        self.push_local(name, Typed::Formula(own));
        let body = self.state_formula(body);
        self.pop_local(name);
        let body = dual(self, body?);
        let limit = self.add(Formula::Least(variable, body));
        Ok(Typed::Formula(dual(self, limit)))
    }
}
