//! The binary operators: their values, and the bounds on those.

use num_integer::Integer;

use super::Exprs;
use crate::model::variable::{INFINITE, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Equal,
    Less,
    Add,
    Subtract,
    Multiply,
    /// Rounds down. Dividing by 0 gives 0; a language that forbids it adds a run-time error.
    Divide,
    /// Has the sign of the divisor, and is 0 if that is 0.
    Modulo,
}

impl Operator {
    pub fn apply(self, a: Value, b: Value) -> Value {
        match self {
            Operator::Equal => (a == b).into(),
            Operator::Less => (a < b).into(),
            Operator::Add => a.saturating_add(b),
            Operator::Subtract => a.saturating_sub(b),
            Operator::Multiply => a.saturating_mul(b),
            Operator::Divide | Operator::Modulo if b == 0 => 0,
            // Dividing 128 bits is slow.
            Operator::Divide if let (Ok(a), Ok(b)) = (u64::try_from(a), u64::try_from(b)) => (a / b).into(),
            Operator::Modulo if let (Ok(a), Ok(b)) = (u64::try_from(a), u64::try_from(b)) => (a % b).into(),
            Operator::Divide => Integer::div_floor(&a, &b),
            Operator::Modulo => a.mod_floor(&b),
        }
    }

    /// As [`Self::bounds`], where a bound may be [`INFINITE`].
    pub(super) fn open_bounds(self, a: (Value, Value), b: (Value, Value)) -> (Value, Value) {
        let is_open = |(low, high): (Value, Value)| low == -INFINITE || high == INFINITE;
        let (low, high) = match self {
            _ if !is_open(a) && !is_open(b) => return self.bounds(a, b),
            Operator::Divide => (if a.0 >= 0 && b.0 >= 0 { 0 } else { -INFINITE }, INFINITE),
            _ => self.bounds(a, b),
        };
        let largest = Exprs::LARGEST;
        (
            if low < -largest { -INFINITE } else { low.min(largest) },
            if high > largest { INFINITE } else { high.max(-largest) },
        )
    }

    /// Bounds on the result, from finite bounds on the operands.
    pub fn bounds(self, a: (Value, Value), b: (Value, Value)) -> (Value, Value) {
        let corners = || {
            let values = [self.apply(a.0, b.0), self.apply(a.0, b.1), self.apply(a.1, b.0), self.apply(a.1, b.1)];
            values.iter().fold((Value::MAX, Value::MIN), |(low, high), &value| (low.min(value), high.max(value)))
        };
        match self {
            _ if a.0 == a.1 && b.0 == b.1 => corners(),
            Operator::Equal => (0, (a.0 <= b.1 && b.0 <= a.1).into()),
            Operator::Divide if b.0 <= 0 && 0 <= b.1 => {
                let most = a.0.abs().max(a.1.abs());
                (if a.0 >= 0 && b.0 >= 0 { 0 } else { -most }, most)
            }
            Operator::Modulo if a.0 >= 0 && b.0 >= 0 => (0, (b.1 - 1).clamp(0, a.1)),
            Operator::Modulo => ((b.0 + 1).min(0), (b.1 - 1).max(0)),
            _ => corners(),
        }
    }
}
