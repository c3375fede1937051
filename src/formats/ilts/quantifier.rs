//! Formulas about runs inside formulas about states: the path quantifiers of CTL*.

use super::scope::Lowerer;
use super::syntax::Term;
use super::value::Typed;
use crate::diagnostic::{Error, Result};
use crate::model::{Expr, Formula, FormulaId, Temporal};

impl<'a> Lowerer<'a> {
    /// Whether a formula speaks of the run ahead, or behind, outside any path quantifier.
    pub fn is_of_runs(&mut self, formula: FormulaId) -> bool {
        while self.of_runs.len() <= formula {
            let own = self.formulas.get_or_insert_default().get(self.of_runs.len());
            self.of_runs.push(match *own {
                Formula::Atom(atom) => self.model.exprs.uses(atom).label || self.model.exprs.uses(atom).next,
                _ => {
                    own.is_linear()
                        || (!own.looks_around() && own.operands().into_iter().any(|inner| self.of_runs[inner]))
                }
            });
        }
        self.of_runs[formula]
    }

    pub fn only_states(&self, text: &str) -> Error {
        self.error(text, "only states make sense here, but this speaks of a transition or of a run").with_help(
            "put it under a path quantifier, as in `E(write)` or `A G p`, or in a modality, as in `<write>true`",
        )
    }

    pub fn state_formula(&mut self, term: &'a Term<'a>) -> Result<FormulaId> {
        let formula = self.formula(term)?;
        if self.is_of_runs(formula) { Err(self.only_states(term.text)) } else { Ok(formula) }
    }

    pub fn quantified(&mut self, some: bool, body: &'a Term<'a>) -> Result<Typed> {
        let path = self.formula(body)?;
        Ok(Typed::Formula(self.quantify(some, path)))
    }

    /// E or A of a formula about runs. It becomes CTL where it is that, since CTL needs no observer.
    pub fn quantify(&mut self, some: bool, path: FormulaId) -> FormulaId {
        let own = self.formulas.get_or_insert_default().get(path).clone();
        let is_plain = !own.operands().into_iter().any(|inner| self.is_of_runs(inner));
        let is_of_runs = self.is_of_runs(path);
        let formulas = self.formulas.get_or_insert_default();
        let (operator, operands) = match own {
            Formula::Not(inner) if is_of_runs => {
                let dual = self.quantify(!some, inner);
                return self.formulas.get_or_insert_default().not(dual);
            }
            Formula::Next(then) if is_plain => (if some { Temporal::EX } else { Temporal::AX }, vec![then]),
            Formula::Until([p, q]) if is_plain && p == formulas.truth() => {
                (if some { Temporal::EF } else { Temporal::AF }, vec![q])
            }
            Formula::Until(sides) if is_plain => (if some { Temporal::EU } else { Temporal::AU }, sides.to_vec()),
            _ => {
                let path = if some { path } else { formulas.not(path) };
                let never = formulas.add(Formula::Atom(Expr::FALSE));
                let found =
                    formulas.add(if is_of_runs { Formula::SomeRun(path) } else { Formula::SomeUntil([never, path]) });
                return if some { found } else { formulas.not(found) };
            }
        };
        formulas.temporal(operator, None, &operands).expect("it has no bounds")
    }

    /// p W q is ¬(¬q U (¬p ∧ ¬q)).
    pub fn weak_until(&mut self, [p, q]: &'a [Term<'a>; 2]) -> Result<Typed> {
        let (sides, formulas) = ([self.formula(p)?, self.formula(q)?], self.formulas.get_or_insert_default());
        let [not_p, not_q] = sides.map(|side| formulas.not(side));
        let neither = formulas.add(Formula::And(vec![not_p, not_q]));
        let broken = formulas.add(Formula::Until([not_q, neither]));
        Ok(Typed::Formula(formulas.not(broken)))
    }
}
