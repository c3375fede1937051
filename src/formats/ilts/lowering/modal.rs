//! Lowers modalities over regular expressions, and fixpoints.

use super::Lowerer;
use super::parts::Extent;
use super::proposition::Reading;
use super::scope::{Binding, FILE};
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Repeat, Term, TermKind};
use crate::model::monitor::RegularPath;
use crate::model::{Formula, FormulaId};

impl<'a> Lowerer<'a> {
    /// The body of a strategy, if `call` names one.
    pub fn named_path(&mut self, call: &'a Call<'a>) -> Result<Option<RegularPath>> {
        let Some(Binding::Strategy(define)) = self.lookup(call.name)? else { return Ok(None) };
        self.as_observer(call, define, FILE, |this| this.path(&define.body, Reading::Step)).map(Some)
    }

    /// Whether a term is more than a condition on one step.
    fn is_path(&self, term: &Term<'_>) -> bool {
        match &*term.kind {
            TermKind::Sequence(_) | TermKind::Repeated(..) | TermKind::Together(_) => true,
            TermKind::Or(operands) => operands.iter().any(|operand| self.is_path(operand)),
            TermKind::Call(call) => matches!(self.lookup(call.name), Ok(Some(Binding::Strategy(_)))),
            _ => false,
        }
    }

    fn path(&mut self, term: &'a Term<'a>, reading: Reading) -> Result<RegularPath> {
        self.charge(term.text, 1)?;
        if !self.is_path(term) {
            let (steps, runtime_errors) = self.checking_errors(|this| this.step_condition(term, reading))?;
            self.runtime_errors.extend(runtime_errors);
            return Ok(RegularPath::Step(steps));
        }
        self.warn_of_loose_choice(term);
        let mut each =
            |terms: &'a [Term<'a>]| terms.iter().map(|term| self.path(term, reading)).collect::<Result<Vec<_>>>();
        Ok(match &*term.kind {
            TermKind::Sequence(parts) => RegularPath::Sequence(each(parts)?),
            TermKind::Or(parts) => RegularPath::Choice(each(parts)?),
            TermKind::Together(_) if reading == Reading::Step => {
                return Err(self
                    .error(term.text, "`||` belongs in a modality")
                    .with_help("of a joint step, `a & b` says that it has both"));
            }
            TermKind::Together(actions) => self.rewriting(actions, Extent::WithinPart, term.text)?,
            TermKind::Repeated(body, repeat) => match (self.path(body, reading)?, repeat) {
                (body, Repeat::Optional) => RegularPath::Choice(vec![RegularPath::Sequence(Vec::new()), body]),
                (body, Repeat::Plus) => RegularPath::Plus(body.into()),
                (body, Repeat::Star(guard)) => {
                    RegularPath::Star(body.into(), guard.as_ref().map(|guard| self.state_formula(guard)).transpose()?)
                }
            },
            TermKind::Call(call) => self.named_path(call)?.expect("it names a strategy"),
            _ => unreachable!("it is a path"),
        })
    }

    /// The diamond `<path> φ`, or if `every` is set the box `[path] φ`, which is `!<path> !φ`.
    pub fn modal(
        &mut self,
        every: bool,
        whole: bool,
        path: &'a Term<'a>,
        times: Option<&'a Term<'a>>,
        body: &'a Term<'a>,
    ) -> Result<Typed> {
        self.formulas.is_modal = true;
        let dual = |this: &mut Self, formula| if every { this.formulas.add(Formula::Not(formula)) } else { formula };
        let body = self.state_formula(body)?;
        let then = dual(self, body);
        let lowered = match &*path.kind {
            _ if !whole => self.path(path, Reading::Label)?,
            TermKind::Together(actions) => self.rewriting(actions, Extent::WholePart, path.text)?,
            _ => self.rewriting(std::slice::from_ref(path), Extent::WholePart, path.text)?,
        };
        let count = times.map_or(Ok(1), |times| self.integer_constant(times))?;
        if let Some(times) = times.filter(|_| count < 0) {
            return Err(self.error(times.text, "a modality cannot be repeated a negative number of times"));
        }
        let some = (0..count).try_fold(then, |then, _| self.diamond(&lowered, then, path.text))?;
        Ok(Typed::Formula(dual(self, some)))
    }

    /// The diamond `<path> then`, translated into the μ-calculus.
    fn diamond(&mut self, path: &RegularPath, then: FormulaId, at: &'a str) -> Result<FormulaId> {
        self.charge(at, 1)?;
        let formula = match path {
            RegularPath::Step(steps) => Formula::Step { steps: *steps, then },
            RegularPath::Sequence(parts) => {
                return parts.iter().rev().try_fold(then, |then, part| self.diamond(part, then, at));
            }
            RegularPath::Choice(parts) => {
                Formula::Or(parts.iter().map(|part| self.diamond(part, then, at)).collect::<Result<_>>()?)
            }
            RegularPath::Star(body, guard) => {
                let during = guard.map_or_else(|| self.optional_formula(None), Ok)?;
                if let RegularPath::Step(steps) = **body {
                    return Ok(self.formulas.add(Formula::Path { steps, during, then }));
                }
                // μX. during ∧ (then ∨ <body> X)
                let (variable, own) = self.formulas.fixpoint_variable(at);
                let onward = vec![then, self.diamond(body, own, at)?];
                let conjuncts = vec![during, self.formulas.add(Formula::Or(onward))];
                Formula::Mu(variable, self.formulas.add(Formula::And(conjuncts)))
            }
            // μX. <body> (then ∨ X)
            RegularPath::Plus(body) => {
                let (variable, own) = self.formulas.fixpoint_variable(at);
                let onward = self.formulas.add(Formula::Or(vec![then, own]));
                Formula::Mu(variable, self.diamond(body, onward, at)?)
            }
        };
        Ok(self.formulas.add(formula))
    }

    /// A least or a greatest fixpoint. νX. φ is lowered as ¬μX. ¬φ[X := ¬X].
    pub fn fixpoint(&mut self, least: bool, name: &'a str, body: &'a Term<'a>) -> Result<Typed> {
        self.formulas.is_modal = true;
        let dual = |this: &mut Self, formula| if least { formula } else { this.formulas.table().not(formula) };
        let (variable, own) = self.formulas.fixpoint_variable(name);
        let own = dual(self, own);
        self.env.push_local(name, Typed::Formula(own));
        let body = self.state_formula(body);
        self.env.pop_local(name);
        let body = dual(self, body?);
        let limit = self.formulas.add(Formula::Mu(variable, body));
        Ok(Typed::Formula(dual(self, limit)))
    }
}
