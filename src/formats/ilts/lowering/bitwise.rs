//! Lowers the bitwise operators and the shifts. Integers are in two's complement, with as many bits as they need.

use super::Lowerer;
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::limits::{self, Locate};
use crate::model::{Expr, Exprs, Operator, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bitwise {
    And,
    Or,
    Xor,
}

impl Lowerer<'_> {
    /// The expression of an integer that has bounds.
    fn bounded_integer(&self, value: &Typed, text: &str) -> Result<Expr> {
        match *value {
            Typed::Integer(expr) if limits::check_magnitude(self.model.exprs.bounds(expr)).is_ok() => Ok(expr),
            Typed::Integer(_) => Err(self.error(text, "the bits of an unbounded integer cannot be used")),
            _ => Err(self.mismatch(text, "an integer, as the other operand is", value)),
        }
    }

    /// The sum of the weights of the bits that are set in the result. The top bit of a negative number weighs −2^width.
    pub fn bitwise(&mut self, operator: Bitwise, a: &Typed, b: &Typed, text: &str) -> Result<Typed> {
        let operands = [self.bounded_integer(a, text)?, self.bounded_integer(b, text)?];
        let bounds = operands.map(|expr| self.model.exprs.bounds(expr));
        let bits = |value: Value| (Value::BITS - if value < 0 { !value } else { value }.leading_zeros()) as usize;
        let width = bounds.iter().map(|&(low, high)| bits(low).max(bits(high))).max().unwrap_or(0);
        self.charge(text, 4 * width)?;
        let (exprs, mut sum) = (self.exprs(), Expr::FALSE);
        for place in 0..=width {
            let [x, y] = operands.map(|operand| match place == width {
                true => exprs.binary(Operator::Less, operand, Expr::FALSE),
                false => is_set(exprs, operand, place),
            });
            let is_set = match operator {
                Bitwise::And => exprs.and([x, y]),
                Bitwise::Or => exprs.or([x, y]),
                Bitwise::Xor => exprs.xor(x, y),
            };
            let weight = exprs.constant(if place == width { -1 << place } else { 1 << place });
            let term = exprs.ite(is_set, weight, Expr::FALSE);
            sum = if sum == Expr::FALSE { term } else { exprs.binary(Operator::Add, sum, term) };
        }
        limits::check_magnitude(self.model.exprs.bounds(sum)).at(|| self.place(text))?;
        Ok(Typed::Integer(sum))
    }

    /// `a << b` is a · 2^b, and `a >> b` is a / 2^b, rounded down.
    pub fn shift(&mut self, operator: Operator, a: &Typed, b: &Typed, text: &str) -> Result<Typed> {
        let (Typed::Integer(value), Typed::Integer(_)) = (a, b) else {
            return Err(self.error(text, format!("cannot shift {} by {}", a.describe(), b.describe())));
        };
        let (amount, widest) = (self.bounded_integer(b, text)?, Value::from(Exprs::LARGEST.ilog2()));
        let (low, high) = self.model.exprs.bounds(amount);
        if operator == Operator::Multiply {
            limits::INTEGER_BITS.check(high.max(0)).at(|| self.place(text))?;
        } else if high > widest {
            self.bounded_integer(a, text)?;
        }
        let is_negative = self.exprs().binary(Operator::Less, amount, Expr::FALSE);
        self.runtime_error(is_negative, text, || "an integer is shifted by a negative amount".into());
        let mut shifted = None;
        for places in (low.clamp(0, widest)..=high.clamp(0, widest)).rev() {
            let factor = self.exprs().constant(1 << places);
            let (own, is_so) = (self.bounded(operator, *value, factor, text)?, self.exprs().equals(amount, places));
            shifted = Some(shifted.map_or(own, |longer| self.exprs().ite(is_so, own, longer)));
        }
        Ok(Typed::Integer(shifted.expect("the amount has a value")))
    }
}

fn is_set(exprs: &mut Exprs, value: Expr, place: usize) -> Expr {
    let bit = exprs.bit(value, place);
    exprs.equals(bit, 1)
}
