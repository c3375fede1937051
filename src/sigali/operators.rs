//! The operators of the language.

use super::call::Operand;
use super::session::Session;
use super::term::{LazyTerm, Operator};
use super::value::Value;
use crate::diagnostic::Result;
use crate::formats::sigali::syntax::{Binary, Unary};

pub fn unary(operator: Unary, operand: &LazyTerm) -> LazyTerm {
    operand.map(match operator {
        Unary::When => [0, 1, 0],
        Unary::Power(0) => [1, 1, 1],
        Unary::Power(1) => [0, 1, 2],
        Unary::Power(_) => [0, 1, 1],
        Unary::Minus | Unary::Not | Unary::NotBoolean => [0, 2, 1],
    })
}

pub fn binary(operator: Binary, a: &LazyTerm, b: &LazyTerm) -> LazyTerm {
    match operator {
        Binary::Add => a.zip(b, |a, b| (a + b) % 3),
        Binary::Subtract => a.zip(b, |a, b| (a + 2 * b) % 3),
        Binary::Multiply => a.zip(b, |a, b| a * b % 3),
        // False is 2, so the smaller signal is the greater number.
        Binary::And | Binary::AndBoolean => a.zip(b, |a, b| if a * b == 0 { 0 } else { a.max(b) }),
        Binary::Or | Binary::OrBoolean => a.zip(b, |a, b| a.min(b)),
        Binary::When => a.when(b),
        Binary::Default => a.default(b),
        Binary::Equal => a.equals(b),
    }
}

impl Session<'_> {
    pub(super) fn unary(&self, operator: Unary, operand: &Operand<'_>) -> Result<Value> {
        Ok(match (operator, &operand.value) {
            (Unary::NotBoolean, _) => Value::Boolean(!self.boolean(operand)?),
            (Unary::Minus, Value::Integer(number)) => Value::Integer(-number),
            _ => Value::Polynomial(unary(operator, &self.polynomial(operand)?)),
        })
    }

    pub(super) fn binary(&self, operator: Binary, a: &Operand<'_>, b: &Operand<'_>) -> Result<Value> {
        let has_cost = [a, b].iter().any(|operand| matches!(operand.value, Value::Cost(_)));
        Ok(match operator {
            Binary::AndBoolean => Value::Boolean(self.boolean(a)? & self.boolean(b)?),
            Binary::OrBoolean => Value::Boolean(self.boolean(a)? | self.boolean(b)?),
            Binary::Add if has_cost => Value::Cost(self.cost(a)?.combine(Operator::Add, &self.cost(b)?)),
            Binary::Multiply if has_cost => Value::Cost(self.cost(a)?.combine(Operator::Multiply, &self.cost(b)?)),
            Binary::Subtract if has_cost => {
                return Err(b.place.error("cost functions have no `-`").with_help("write `f + g * -1`"));
            }
            _ => Value::Polynomial(binary(operator, &self.polynomial(a)?, &self.polynomial(b)?)),
        })
    }
}
