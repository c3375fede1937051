//! Lowers an expression whose value is to be shown.

use super::scope::Lowerer;
use super::syntax::Ast;
use super::value::Value;
use crate::diagnostic::Result;
use crate::model::{Domain, Expr, Operator, Probe, Shape};

impl<'a> Lowerer<'a> {
    pub fn add_probe(&mut self, term: &'a Ast<'a>) -> Result<()> {
        let (value, effects) = self.capture_effects(|this| this.value(term))?;
        let shape =
            self.shown(&value).ok_or_else(|| self.unexpected(term.text, "one value, of at most 64 bits", &value))?;
        self.model.questions.probe =
            Some(Probe { shape, runtime_errors: effects.runtime_errors, place: self.place(term.text) });
        Ok(())
    }

    pub fn shown(&mut self, value: &Value) -> Option<Shape> {
        Some(match value {
            Value::Bool(expr) => Shape::Scalar(*expr, Domain::Bool),
            Value::Int(expr) => Shape::Scalar(*expr, Domain::INT),
            Value::Symbolic { symbols, number } => {
                let named =
                    |symbol: usize| Shape::Scalar(Expr::FALSE, Domain::Symbols([self.symbols[symbol].clone()].into()));
                let cases = symbols.iter().map(|&(symbol, when)| (when, named(symbol)));
                Shape::Cases(
                    cases.chain(number.map(|number| (Expr::TRUE, Shape::Scalar(number, Domain::INT)))).collect(),
                )
            }
            Value::Word(word) if word.bits.len() <= 64 => {
                let (exprs, width, mut number) = (&mut self.model.exprs, word.bits.len(), Expr::FALSE);
                for (place, &bit) in word.bits.iter().enumerate() {
                    let sign = if word.signed && place + 1 == width { -1 } else { 1 };
                    let weighed = exprs.with_constant(Operator::Multiply, bit, sign << place);
                    number = exprs.binary(Operator::Add, number, weighed);
                }
                Shape::Scalar(number, Domain::Word { signed: word.signed, width })
            }
            Value::Array { cells, .. } => {
                Shape::List(cells.iter().map(|cell| self.shown(cell)).collect::<Option<_>>()?)
            }
            Value::Word(_) | Value::Set(_) | Value::Formula(_) => return None,
        })
    }
}
