//! Evaluates constant expressions over the types that a model cannot have, such as `size([1, 2])` or `floor(2.5)`.

use super::Lowerer;
use super::expression::Typed;
use super::scope::{Entity, ScopeId};
use super::syntax::{Term, TermKind};
use crate::model::Value;

#[derive(Clone, PartialEq, PartialOrd)]
enum Constant {
    Bool(bool),
    /// CIF's integers have 32 bits, so they are exact here.
    Number(f64),
    /// A string, or a literal of an enumeration.
    Text(String),
    /// A list or a tuple.
    List(Vec<Constant>),
    /// Sorted, without duplicates.
    Set(Vec<Constant>),
}

use Constant::{Bool, List, Number, Set, Text};

fn set(mut members: Vec<Constant>) -> Constant {
    members.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    members.dedup();
    Set(members)
}

impl<'a> Lowerer<'a> {
    /// The value of a constant term, if it is a Boolean or an integer.
    pub fn folded(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Option<Typed> {
        match self.evaluate(scope, term)? {
            Bool(value) => Some(Typed::Bool(self.model.exprs.constant(value.into()))),
            Number(value) if value.fract() == 0.0 && value.abs() <= f64::from(i32::MAX) => {
                Some(Typed::Integer(self.model.exprs.constant(value as Value)))
            }
            _ => None,
        }
    }

    fn evaluate(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Option<Constant> {
        self.charge(term.text, 1).ok()?;
        let mut all =
            |terms: &'a [Term<'a>]| terms.iter().map(|own| self.evaluate(scope, own)).collect::<Option<Vec<_>>>();
        let value = match &*term.kind {
            &TermKind::Bool(value) => Bool(value),
            &TermKind::Number(value) => Number(value as f64),
            TermKind::Real(text) => Number(text.parse().ok()?),
            TermKind::Text(text) => Text((*text).into()),
            TermKind::List(items) => List(all(items)?),
            TermKind::Set(members) => set(all(members)?),
            TermKind::Apply(name, operands) => applied(name, &all(operands)?)?,
            TermKind::Junction(name, operands) => {
                let mut operands = all(operands)?.into_iter();
                let first = operands.next()?;
                operands.try_fold(first, |left, right| infix(name, left, right))?
            }
            TermKind::Binary(name, left, right) => {
                infix(name, self.evaluate(scope, left)?, self.evaluate(scope, right)?)?
            }
            TermKind::Name(name) => match self.declared(scope, name).ok()? {
                (Entity::Defined(Some(term), home), _) => {
                    self.nested(name, |this| Ok(this.evaluate(home, term))).ok()??
                }
                (Entity::Value(value), _) => match (self.model.exprs.as_constant(value.expr())?, value) {
                    (number, Typed::Bool(_)) => Bool(number != 0),
                    (number, Typed::Integer(_)) => Number(number as f64),
                    (number, Typed::Symbol(_, symbols)) => Text(symbols[number as usize].clone()),
                },
                _ => return None,
            },
            _ => return None,
        };
        self.charge(term.text, size(&value)).ok().map(|()| value)
    }
}

fn size(value: &Constant) -> usize {
    if let List(items) | Set(items) = value { items.iter().map(size).sum::<usize>() + 1 } else { 1 }
}

fn applied(name: &str, operands: &[Constant]) -> Option<Constant> {
    let number = match (name, operands) {
        ("not", [Bool(value)]) => return Some(Bool(!value)),
        ("empty", [List(items) | Set(items)]) => return Some(Bool(items.is_empty())),
        ("[", [List(items), Number(index)]) => {
            let position = if *index < 0.0 { items.len() as f64 + index } else { *index };
            return items.get(position as usize).filter(|_| position >= 0.0).cloned();
        }
        ("size", [List(items) | Set(items)]) => items.len() as f64,
        ("+" | "<", [Number(value)]) => *value,
        ("-", [Number(value)]) => -value,
        ("abs", [Number(value)]) => value.abs(),
        ("floor", [Number(value)]) => value.floor(),
        ("ceil", [Number(value)]) => value.ceil(),
        ("round", [Number(value)]) => (value + 0.5).floor(),
        ("sqrt", [Number(value)]) => value.sqrt(),
        ("min", [Number(a), Number(b)]) => a.min(*b),
        ("max", [Number(a), Number(b)]) => a.max(*b),
        ("pow", [Number(a), Number(b)]) => a.powf(*b),
        _ => return None,
    };
    number.is_finite().then_some(Number(number))
}

fn infix(name: &str, left: Constant, right: Constant) -> Option<Constant> {
    Some(match (name, left, right) {
        ("=" | "<=>" | "!=", a, b) if std::mem::discriminant(&a) == std::mem::discriminant(&b) => {
            Bool((a == b) != (name == "!="))
        }
        ("in", member, List(items) | Set(items)) => Bool(items.contains(&member)),
        ("sub", Set(a), Set(b)) => Bool(a.iter().all(|member| b.contains(member))),
        ("and" | "-", Set(a), Set(b)) => Set(a.into_iter().filter(|own| b.contains(own) == (name == "and")).collect()),
        ("or", Set(a), Set(b)) => set([a, b].concat()),
        ("+", List(a), List(b)) => List([a, b].concat()),
        ("and", Bool(a), Bool(b)) => Bool(a && b),
        ("or", Bool(a), Bool(b)) => Bool(a || b),
        ("=>", Bool(a), Bool(b)) => Bool(!a || b),
        ("<" | ">=", Number(a), Number(b)) => Bool((a < b) == (name == "<")),
        (">" | "<=", Number(a), Number(b)) => Bool((a > b) == (name == ">")),
        (_, Number(a), Number(b)) => {
            let number = match name {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "/" => a / b,
                "div" => (a / b).trunc(),
                "mod" => a % b,
                _ => return None,
            };
            return number.is_finite().then_some(Number(number));
        }
        _ => return None,
    })
}
