//! Lowers `&` and `|` with short-circuit evaluation.

use super::Lowerer;
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::Term;
use crate::model::Expr;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
}

/// The operands of `&` or `|` so far. An operand's run-time errors count only where evaluation reaches it.
pub struct Junction {
    connective: Connective,
    operands: Vec<Typed>,
    /// Conditions under which evaluation goes on.
    undecided: Vec<Expr>,
    decided: bool,
}

impl Junction {
    pub fn new(connective: Connective) -> Self {
        Junction { connective, operands: Vec::new(), undecided: Vec::new(), decided: false }
    }
}

impl<'a> Lowerer<'a> {
    pub fn add_operand(&mut self, junction: &mut Junction, term: &'a Term<'a>) -> Result<()> {
        self.add_lazily(junction, |this| this.truth(term))
    }

    /// Adds an operand. After a constant that decides the result, `operand` is not even lowered.
    pub fn add_lazily(
        &mut self,
        junction: &mut Junction,
        operand: impl FnOnce(&mut Self) -> Result<Typed>,
    ) -> Result<()> {
        if junction.decided {
            return Ok(());
        }
        let first = self.runtime_errors.len();
        let value = operand(self)?;
        if self.runtime_errors.len() > first {
            let reached = self.exprs().and(junction.undecided.drain(..));
            self.guard_errors(first, reached);
            junction.undecided.push(reached);
        }
        if let Typed::Bool(expr) = value {
            let goes_on = if junction.connective == Connective::And { expr } else { self.exprs().not(expr) };
            junction.decided = goes_on == Expr::FALSE;
            junction.undecided.push(goes_on);
        }
        junction.operands.push(value);
        Ok(())
    }

    pub fn junction(&mut self, junction: Junction) -> Typed {
        self.connect(junction.connective, junction.operands)
    }
}
