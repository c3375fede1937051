//! Lowers the path quantifiers of CTL*, which turn path formulas into state formulas.

use super::Lowerer;
use super::value::Typed;
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::Term;
use crate::model::{Expr, Formula, FormulaId, Temporal};

impl<'a> Lowerer<'a> {
    pub fn is_path_formula(&mut self, formula: FormulaId) -> bool {
        self.formulas.is_path_formula(formula, &self.model.exprs)
    }

    pub fn not_a_state_formula(&self, text: &str) -> Error {
        self.error(text, "expected a state formula, but this is a path formula or a condition on a transition")
            .with_help(
                "put it under a path quantifier, as in `E(write)` or `A G p`, or in a modality, as in `<write>true`",
            )
    }

    pub fn state_formula(&mut self, term: &'a Term<'a>) -> Result<FormulaId> {
        let formula = self.formula(term)?;
        if self.is_path_formula(formula) { Err(self.not_a_state_formula(term.text)) } else { Ok(formula) }
    }

    pub fn quantified(&mut self, some: bool, body: &'a Term<'a>) -> Result<Typed> {
        let path = self.formula(body)?;
        Ok(Typed::Formula(self.quantify(some, path)))
    }

    /// E `path` if `some` is set, and otherwise A `path`. The result is a CTL operator where possible, since that needs
    /// no tableau.
    pub fn quantify(&mut self, some: bool, path: FormulaId) -> FormulaId {
        let own = self.formulas.table().get(path).clone();
        let is_plain = !own.operands().into_iter().any(|inner| self.is_path_formula(inner));
        let is_path_formula = self.is_path_formula(path);
        let formulas = self.formulas.table();
        let (operator, operands) = match own {
            Formula::Not(inner) if is_path_formula => {
                let dual = self.quantify(!some, inner);
                return self.formulas.table().not(dual);
            }
            Formula::Next(then) if is_plain => (if some { Temporal::EX } else { Temporal::AX }, vec![then]),
            Formula::Until([p, q]) if is_plain && p == formulas.truth() => {
                (if some { Temporal::EF } else { Temporal::AF }, vec![q])
            }
            Formula::Until(sides) if is_plain => (if some { Temporal::EU } else { Temporal::AU }, sides.to_vec()),
            _ => {
                let path = if some { path } else { formulas.not(path) };
                let never = formulas.add(Formula::Atom(Expr::FALSE));
                let found = formulas.add(if is_path_formula { Formula::E(path) } else { Formula::EU([never, path]) });
                return if some { found } else { formulas.not(found) };
            }
        };
        formulas.temporal(operator, None, &operands).expect("it has no bounds")
    }

    /// p W q is ¬(¬q U (¬p ∧ ¬q)).
    pub fn weak_until(&mut self, [p, q]: &'a [Term<'a>; 2]) -> Result<Typed> {
        let (sides, formulas) = ([self.formula(p)?, self.formula(q)?], self.formulas.table());
        let [not_p, not_q] = sides.map(|side| formulas.not(side));
        let neither = formulas.add(Formula::And(vec![not_p, not_q]));
        let broken = formulas.add(Formula::Until([not_q, neither]));
        Ok(Typed::Formula(formulas.not(broken)))
    }
}
