//! The operators on typed values, with their type rules.

use num_integer::Integer;

use super::Lowerer;
use super::bitwise::Bitwise;
use super::junction::Connective;
use super::value::{Cells, Typed};
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::Infix;
use crate::formats::limits::{self, Locate};
use crate::model::{Domain, Expr, Operator, Value, VarId, Variable};

impl Lowerer<'_> {
    pub fn infix(&mut self, operator: Infix, a: Typed, b: Typed, text: &str) -> Result<Typed> {
        let (holds, negated) = match operator {
            Infix::Xor if matches!((&a, &b), (Typed::Integer(_), Typed::Integer(_))) => {
                return self.bitwise(Bitwise::Xor, &a, &b, text);
            }
            Infix::ShiftLeft => return self.shift(Operator::Multiply, &a, &b, text),
            Infix::ShiftRight => return self.shift(Operator::Divide, &a, &b, text),
            Infix::Implies | Infix::Iff | Infix::Xor => return self.connective(operator, a, b, text),
            Infix::Equal | Infix::Unequal => (self.equal(&a, &b, text)?, operator == Infix::Unequal),
            Infix::Less | Infix::AtLeast => (self.less(&a, &b, text)?, operator == Infix::AtLeast),
            Infix::Greater | Infix::AtMost => (self.less(&b, &a, text)?, operator == Infix::AtMost),
            Infix::Power => return self.power(a, b, text),
            Infix::Add => return self.arithmetic(Operator::Add, a, b, text),
            Infix::Subtract => return self.arithmetic(Operator::Subtract, a, b, text),
            Infix::Multiply => return self.arithmetic(Operator::Multiply, a, b, text),
            Infix::Divide => return self.arithmetic(Operator::Divide, a, b, text),
            Infix::Modulo => return self.arithmetic(Operator::Modulo, a, b, text),
        };
        Ok(Typed::Bool(if negated { self.exprs().not(holds) } else { holds }))
    }

    fn incompatible(&self, text: &str, verb: &str, a: &Typed, b: &Typed) -> Error {
        self.error(text, format!("cannot {verb} {} and {}", a.describe(), b.describe()))
    }

    fn connective(&mut self, operator: Infix, a: Typed, b: Typed, text: &str) -> Result<Typed> {
        let same = match (&a, &b) {
            (Typed::Bool(a), Typed::Bool(b)) if operator != Infix::Implies => {
                Typed::Bool(self.exprs().binary(Operator::Equal, *a, *b))
            }
            (Typed::Bool(_) | Typed::Formula(_), Typed::Bool(_) | Typed::Formula(_)) => {
                let (not_a, not_b) = (self.negation(a.clone()), self.negation(b.clone()));
                let forward = self.connect(Connective::Or, vec![not_a, b]);
                if operator == Infix::Implies {
                    return Ok(forward);
                }
                let backward = self.connect(Connective::Or, vec![a, not_b]);
                self.connect(Connective::And, vec![forward, backward])
            }
            _ => return Err(self.incompatible(text, "apply a connective to", &a, &b)),
        };
        Ok(if operator == Infix::Xor { self.negation(same) } else { same })
    }

    /// An integer among field elements is taken modulo p.
    fn in_field(&mut self, value: &Typed) -> Option<Expr> {
        match value {
            Typed::Field(expr) => Some(*expr),
            Typed::Integer(expr) => {
                self.declared.prime.map(|prime| self.exprs().with_constant(Operator::Modulo, *expr, prime))
            }
            _ => None,
        }
    }

    /// The position in `to` of the symbol at `position` in `from`, and the condition that it has none.
    fn recode(&mut self, position: Expr, from: &[String], to: &[String]) -> (Expr, Expr) {
        if to.starts_with(from) {
            return (position, Expr::FALSE);
        }
        let exprs = self.exprs();
        let (low, high) = exprs.bounds(position);
        let (mut recoded, mut absent) = (None, Vec::new());
        for old in low..=high {
            let is_old = exprs.equals(position, old);
            match to.iter().position(|symbol| *symbol == from[old as usize]) {
                Some(new) => {
                    let new = exprs.constant(new as Value);
                    recoded = Some(recoded.map_or(new, |others| exprs.ite(is_old, new, others)));
                }
                None => absent.push(is_old),
            }
        }
        (recoded.unwrap_or(Expr::FALSE), exprs.or(absent))
    }

    /// Both values in one type: their expressions, and a value of that type.
    fn unify(&mut self, a: &Typed, b: &Typed, text: &str) -> Result<Option<(Expr, Expr, Typed)>> {
        match (a, b) {
            (Typed::Real(..), _) | (_, Typed::Real(..)) => self.over_one_denominator(a, b, text),
            _ => Ok(self.unify_discrete(a, b)),
        }
    }

    fn unify_discrete(&mut self, a: &Typed, b: &Typed) -> Option<(Expr, Expr, Typed)> {
        Some(match (a, b) {
            (Typed::Bool(x), Typed::Bool(y)) | (Typed::Integer(x), Typed::Integer(y)) => (*x, *y, a.clone()),
            (Typed::Field(_), _) | (_, Typed::Field(_)) => {
                (self.in_field(a)?, self.in_field(b)?, Typed::Field(Expr::FALSE))
            }
            (Typed::Symbol(x, first), Typed::Symbol(y, second)) => {
                let more = second.iter().filter(|symbol| first != second && !first.contains(symbol));
                let more: Vec<String> = more.cloned().collect();
                let all = if more.is_empty() { first.clone() } else { first.iter().cloned().chain(more).collect() };
                (*x, self.recode(*y, second, &all).0, Typed::Symbol(*x, all))
            }
            _ => return None,
        })
    }

    pub fn equal(&mut self, a: &Typed, b: &Typed, text: &str) -> Result<Expr> {
        match (a, b) {
            (Typed::Array(first), Typed::Array(second)) if first.len() == second.len() => {
                self.charge(text, first.len())?;
                let cells =
                    first.iter().zip(&**second).map(|(a, b)| self.equal(a, b, text)).collect::<Result<Vec<_>>>()?;
                Ok(self.exprs().and(cells))
            }
            _ if let Some(equal) = self.equal_composites(a, b, text)? => Ok(equal),
            (Typed::Tagged(..), _) | (_, Typed::Tagged(..)) => self.equal_tagged(a, b, text),
            (Typed::Symbol(_, first), Typed::Symbol(_, second)) if first.len() < second.len() => self.equal(b, a, text),
            // Disjoint enumerations are a type error, but two single symbols may be compared, as a parameter is with a
            // constant.
            (Typed::Symbol(_, first), Typed::Symbol(_, second))
                if first.len() > 1 && !second.iter().any(|symbol| first.contains(symbol)) =>
            {
                Err(self.incompatible(text, "compare", a, b))
            }
            _ => {
                let (x, y, _) = self.unify(a, b, text)?.ok_or_else(|| self.incompatible(text, "compare", a, b))?;
                Ok(self.exprs().binary(Operator::Equal, x, y))
            }
        }
    }

    pub fn less(&mut self, a: &Typed, b: &Typed, text: &str) -> Result<Expr> {
        match (a, b) {
            (Typed::Integer(a), Typed::Integer(b)) => Ok(self.exprs().binary(Operator::Less, *a, *b)),
            _ if let Some((x, y, _)) = self.over_one_denominator(a, b, text)? => {
                Ok(self.exprs().binary(Operator::Less, x, y))
            }
            (Typed::Field(_), _) | (_, Typed::Field(_)) => Err(self
                .error(text, "a field has no order")
                .with_help("`int(x)` is the integer from 0 to p - 1 that stands for x")),
            _ => Err(self.incompatible(text, "order", a, b)),
        }
    }

    /// `if test then … else …`, cell by cell for arrays.
    pub fn if_then_else(&mut self, test: Expr, then: &Typed, otherwise: &Typed, text: &str) -> Result<Typed> {
        if let (Typed::Array(first), Typed::Array(second)) = (then, otherwise)
            && first.len() == second.len()
        {
            self.charge(text, first.len())?;
            return first
                .iter()
                .zip(&**second)
                .map(|(a, b)| self.if_then_else(test, a, b, text))
                .collect::<Result<_>>()
                .map(Typed::Array);
        } else if let Some(chosen) = self.choose_composite(test, then, otherwise, text)? {
            return Ok(chosen);
        } else if matches!(then, Typed::Tagged(..)) || matches!(otherwise, Typed::Tagged(..)) {
            return self.if_then_else_tagged(test, then, otherwise, text);
        }
        let (x, y, kind) = self
            .unify(then, otherwise, text)?
            .ok_or_else(|| self.incompatible(text, "choose between", then, otherwise))?;
        let chosen = self.exprs().ite(test, x, y);
        Ok(kind.map(&mut |_| Some(chosen)).unwrap_or(kind))
    }

    /// Refuses a result that has bounds, but could be too large for the engines.
    pub fn bounded(&mut self, operator: Operator, x: Expr, y: Expr, text: &str) -> Result<Expr> {
        let result = self.exprs().binary(operator, x, y);
        let measure = |expr| limits::check_magnitude(self.model.exprs.bounds(expr));
        if measure(x).is_ok() && measure(y).is_ok() {
            measure(result).at(|| self.place(text))?;
        }
        Ok(result)
    }

    fn arithmetic(&mut self, operator: Operator, a: Typed, b: Typed, text: &str) -> Result<Typed> {
        match self.unify(&a, &b, text)? {
            Some((x, y, Typed::Integer(_))) => {
                if matches!(operator, Operator::Divide | Operator::Modulo) {
                    let by_zero = self.exprs().equals(y, 0);
                    self.runtime_error(by_zero, text, || "an integer is divided by 0".into());
                }
                let constants = self.model.exprs.as_constant(x).zip(self.model.exprs.as_constant(y));
                if operator == Operator::Divide && constants.is_none_or(|(x, y)| Operator::Modulo.apply(x, y) != 0) {
                    self.lints.note_rounding(text);
                }
                self.bounded(operator, x, y, text).map(Typed::Integer)
            }
            Some((x, y, Typed::Real(_, denominator))) => self.real_arithmetic(operator, [x, y], denominator, text),
            Some((_, _, Typed::Field(_))) if operator == Operator::Modulo => {
                Err(self.error(text, "a field has no `%`: its division leaves no remainder"))
            }
            Some((x, y, Typed::Field(_))) => {
                let prime = self.field(text)?;
                let (operator, y) = match operator {
                    Operator::Divide => (Operator::Multiply, self.inverse(y, prime, text)?),
                    _ => (operator, y),
                };
                let exprs = self.exprs();
                let x = exprs.with_constant(Operator::Add, x, if operator == Operator::Subtract { prime } else { 0 });
                let whole = exprs.binary(operator, x, y);
                Ok(Typed::Field(exprs.with_constant(Operator::Modulo, whole, prime)))
            }
            _ => Err(self.incompatible(text, "do arithmetic on", &a, &b)),
        }
    }

    /// The inverse of 0 is 0, which makes 1/x the polynomial x^(2p-3).
    fn inverse(&mut self, element: Expr, prime: Value, text: &str) -> Result<Expr> {
        if let Some(value) = self.model.exprs.as_constant(element) {
            let inverse = if value == 0 { 0 } else { value.extended_gcd(&prime).x.mod_floor(&prime) };
            return Ok(self.exprs().constant(inverse));
        }
        let power = self.raise(Typed::Field(element), (prime - 2).max(1), text)?;
        Ok(self.in_field(&power).unwrap_or(element))
    }

    fn power(&mut self, base: Typed, exponent: Typed, text: &str) -> Result<Typed> {
        let constant = if let Typed::Integer(expr) = exponent { self.model.exprs.as_constant(expr) } else { None };
        let exponent = constant.ok_or_else(|| self.error(text, "an exponent must be a constant integer"))?;
        match base {
            Typed::Field(element) if exponent < 0 => {
                let inverse = self.inverse(element, self.field(text)?, text)?;
                self.raise(Typed::Field(inverse), -exponent, text)
            }
            Typed::Real(..) if exponent <= 0 => {
                let power = if exponent == 0 { Typed::Real(Expr::TRUE, 1) } else { self.raise(base, -exponent, text)? };
                self.arithmetic(Operator::Divide, Typed::Integer(Expr::TRUE), power, text)
            }
            Typed::Integer(_) if exponent < 0 => {
                Err(self.error(text, "an integer cannot be raised to a negative power"))
            }
            Typed::Integer(_) | Typed::Real(..) | Typed::Field(_) => self.raise(base, exponent, text),
            other => Err(self.mismatch(text, "a number as the base", &other)),
        }
    }

    /// Square and multiply.
    fn raise(&mut self, base: Typed, exponent: Value, text: &str) -> Result<Typed> {
        if exponent <= 1 {
            return Ok(base.map(&mut |_| (exponent == 0).then_some(Expr::TRUE)).unwrap_or(base));
        }
        let root = self.raise(base.clone(), exponent / 2, text)?;
        let square = self.arithmetic(Operator::Multiply, root.clone(), root, text)?;
        if exponent % 2 == 1 { self.arithmetic(Operator::Multiply, square, base, text) } else { Ok(square) }
    }

    /// The value for each variable in `cells`; a single value goes to every cell of an array.
    /// A value outside its variable's type is a run-time error, whose cause starts with `cause_prefix`.
    pub fn coerce(
        &mut self,
        cells: &Cells,
        value: &Typed,
        text: &str,
        cause_prefix: &str,
    ) -> Result<Vec<(VarId, Expr)>> {
        self.charge(text, 1)?;
        let var = match (cells, value) {
            (Cells::Record(_) | Cells::Queue(..), _) => return self.coerce_composite(cells, value, text, cause_prefix),
            // An empty list fills an array of queues.
            (Cells::Many(cells), Typed::Array(values)) if cells.len() != values.len() && !values.is_empty() => {
                return Err(self.mismatch(text, &format!("an array of {}", cells.len()), value));
            }
            (Cells::Many(cells), _) => {
                let part = |index: usize| {
                    if let Typed::Array(values) = value { values.get(index).unwrap_or(value) } else { value }
                };
                let parts =
                    cells.iter().enumerate().map(|(index, cell)| self.coerce(cell, part(index), text, cause_prefix));
                return parts.collect::<Result<Vec<_>>>().map(|parts| parts.concat());
            }
            (Cells::Tagged(tag, data), _) => return self.coerce_tagged(*tag, data, value, text, cause_prefix),
            (Cells::One(var), _) => *var,
        };
        let Variable { name, domain, .. } = self.model.exprs.variable(var).clone();
        Ok(vec![(var, self.coerce_to_domain(&name, &domain, value, text, cause_prefix)?)])
    }

    /// As [`Self::coerce`], for one scalar of type `domain`, which messages call `name`.
    pub fn coerce_to_domain(
        &mut self,
        name: &str,
        domain: &Domain,
        value: &Typed,
        text: &str,
        cause_prefix: &str,
    ) -> Result<Expr> {
        let coerced = match (domain, value) {
            (Domain::Real, _) => self.real_value(value, text).map(|expr| (expr, Expr::FALSE)),
            (Domain::Bool, Typed::Bool(expr)) => Some((*expr, Expr::FALSE)),
            (Domain::Field(_), _) => self.in_field(value).map(|expr| (expr, Expr::FALSE)),
            (Domain::Symbols(to), Typed::Symbol(position, from)) => {
                from.iter().any(|symbol| to.contains(symbol)).then(|| self.recode(*position, from, to))
            }
            (&Domain::Range(low, high), Typed::Integer(expr)) => {
                let exprs = self.exprs();
                let (low, high) = (exprs.constant(low), exprs.constant(high));
                let inside = exprs.between(*expr, low, high);
                Some((*expr, exprs.not(inside)))
            }
            _ => None,
        };
        let (expr, outside) = coerced.ok_or_else(|| {
            self.error(text, format!("`{name}` has the type {domain}, and cannot hold {}", value.describe()))
        })?;
        self.runtime_error(outside, text, || format!("{cause_prefix} `{name}` outside its type {domain}"));
        Ok(expr)
    }
}
