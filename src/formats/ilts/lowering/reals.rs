//! Lowers arithmetic on reals. A real is a numerator over a constant, so that rational constants stay exact.

use num_integer::Integer;

use super::Lowerer;
use super::value::Typed;
use crate::diagnostic::{Code, Result};
use crate::formats::limits;
use crate::model::unbounded::Symbol;
use crate::model::{Expr, ExprNode, Exprs, Operator, Value};

impl Lowerer<'_> {
    /// The numerator and the denominator of a number, or `None` for another value. Warns of an integer division within
    /// `text`, the term that mixes the value with a real.
    pub fn as_fraction(&mut self, value: &Typed, text: &str) -> Option<(Expr, Value)> {
        match *value {
            Typed::Real(numerator, denominator) => Some((numerator, denominator)),
            Typed::Integer(expr) => {
                if let Some(division) = self.lints.rounding_in(text) {
                    let advice = "this divides integers, and so rounds down; for a real, write 1.0 in place of 1";
                    self.budget.warn(Code::IntegerDivision, format!("{}: {advice}", self.place(division)));
                }
                Some((expr, 1))
            }
            _ => None,
        }
    }

    fn scaled(&mut self, expr: Expr, factor: Value, text: &str) -> Result<Expr> {
        let factor = self.exprs().constant(factor);
        self.bounded(Operator::Multiply, expr, factor, text)
    }

    fn denominator(&self, a: Value, b: Value, text: &str) -> Result<Value> {
        let product = a.checked_mul(b).filter(|&product| product <= Exprs::LARGEST);
        product.ok_or_else(|| limits::INTEGER_BITS.error(&self.place(text)))
    }

    /// The numerators of two numbers over one denominator, and a real with that denominator.
    pub fn over_one_denominator(&mut self, a: &Typed, b: &Typed, text: &str) -> Result<Option<(Expr, Expr, Typed)>> {
        let Some(((x, first), (y, second))) = self.as_fraction(a, text).zip(self.as_fraction(b, text)) else {
            return Ok(None);
        };
        let common = self.denominator(first / first.gcd(&second), second, text)?;
        let (x, y) = (self.scaled(x, common / first, text)?, self.scaled(y, common / second, text)?);
        Ok(Some((x, y, Typed::Real(x, common))))
    }

    /// Applies `operator` to the reals `x / denominator` and `y / denominator`.
    pub fn real_arithmetic(
        &mut self,
        operator: Operator,
        [x, y]: [Expr; 2],
        denominator: Value,
        text: &str,
    ) -> Result<Typed> {
        let (numerator, denominator) = match (operator, self.model.exprs.as_constant(y)) {
            (Operator::Modulo, _) => {
                return Err(self.error(text, "reals have no `%`: their division leaves no remainder"));
            }
            (Operator::Multiply, _) => {
                (self.bounded(operator, x, y, text)?, self.denominator(denominator, denominator, text)?)
            }
            (Operator::Divide, Some(divisor)) if divisor != 0 => {
                (self.scaled(x, divisor.signum(), text)?, divisor.abs())
            }
            (Operator::Divide, _) => {
                let by_zero = self.exprs().equals(y, 0);
                self.runtime_error(by_zero, text, || "a real is divided by 0".into());
                (self.exprs().apply(Symbol::Ratio, vec![x, y]), 1)
            }
            _ => (self.bounded(operator, x, y, text)?, denominator),
        };
        Ok(self.in_lowest_terms(numerator, denominator))
    }

    /// Cancels what the denominator has in common with a constant, or with a constant factor.
    pub fn in_lowest_terms(&mut self, numerator: Expr, denominator: Value) -> Typed {
        let exprs = self.exprs();
        let (rest, factor) = match *exprs.node(numerator) {
            ExprNode::Const(factor) => (Expr::TRUE, factor),
            ExprNode::Binary(Operator::Multiply, [rest, factor]) if let Some(factor) = exprs.as_constant(factor) => {
                (rest, factor)
            }
            _ => (numerator, 1),
        };
        let common = factor.gcd(&denominator);
        Typed::Real(exprs.with_constant(Operator::Multiply, rest, factor / common), denominator / common)
    }

    /// A number as one expression, for a real variable.
    pub fn real_value(&mut self, value: &Typed, text: &str) -> Option<Expr> {
        let (numerator, denominator) = self.as_fraction(value, text)?;
        let divisor = self.exprs().constant(denominator);
        Some(if denominator == 1 { numerator } else { self.exprs().apply(Symbol::Ratio, vec![numerator, divisor]) })
    }
}
