//! The values of SMV expressions, and what may be done with values of any type.

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;

use super::scope::Lowerer;
use super::words::{BitBlaster, Word};
use crate::diagnostic::{Error, Result};
use crate::model::{Expr, FormulaId, Operator};

/// Each symbol, in ascending order of numbers, with the condition that it is the value.
type Symbols = [(usize, Expr)];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(Expr),
    Int(Expr),
    /// If no symbol is the value, `number` is.
    Symbolic {
        symbols: Rc<Symbols>,
        number: Option<Expr>,
    },
    Word(Word),
    /// Without a first index, it is indexed by words.
    Array {
        first: Option<i128>,
        cells: Rc<[Value]>,
    },
    /// Each possible member, with the condition under which it is in the set.
    Set(Rc<[(Expr, Member)]>),
    Formula(FormulaId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Member {
    /// A Boolean, an integer or a symbol.
    One(Value),
    Range(i128, i128),
}

impl Value {
    pub fn symbol(number: usize) -> Value {
        Value::Symbolic { symbols: [(number, Expr::TRUE)].into(), number: None }
    }

    pub fn describe(&self) -> String {
        match self {
            Value::Bool(_) => "a Boolean".into(),
            Value::Int(_) => "an integer".into(),
            Value::Symbolic { number: None, .. } => "a symbol".into(),
            Value::Symbolic { .. } => "a symbol or integer".into(),
            Value::Word(word) => word.describe(),
            Value::Array { first, cells } => {
                format!("an array {}..{}", first.unwrap_or(0), first.unwrap_or(0) + cells.len() as i128 - 1)
            }
            Value::Set(_) => "a set".into(),
            Value::Formula(_) => "a temporal formula".into(),
        }
    }

    /// The number of bits, cells or members, which measures the work of an operator on the value.
    pub fn breadth(&self) -> usize {
        match self {
            Value::Word(word) => word.bits.len(),
            Value::Array { cells, .. } => cells.len(),
            Value::Set(members) => members.len(),
            _ => 1,
        }
    }

    /// 1 for the value itself, plus its cells at any depth.
    pub fn size(&self) -> usize {
        if let Value::Array { cells, .. } = self { 1 + cells.iter().map(Value::size).sum::<usize>() } else { 1 }
    }

    /// The same value with each of its expressions replaced.
    pub fn map(&self, change: &mut impl FnMut(Expr) -> Expr) -> Value {
        match self {
            Value::Bool(expr) => Value::Bool(change(*expr)),
            Value::Int(expr) => Value::Int(change(*expr)),
            Value::Symbolic { symbols, number } => Value::Symbolic {
                symbols: symbols.iter().map(|&(symbol, when)| (symbol, change(when))).collect(),
                number: number.map(change),
            },
            Value::Word(word) => Value::Word(word.with_bits(word.bits.iter().map(|&bit| change(bit)).collect())),
            Value::Array { first, cells } => {
                Value::Array { first: *first, cells: cells.iter().map(|cell| cell.map(change)).collect() }
            }
            Value::Set(members) => {
                let mapped = members.iter().map(|(when, member)| match member {
                    Member::One(value) => (change(*when), Member::One(value.map(change))),
                    range => (change(*when), range.clone()),
                });
                Value::Set(mapped.collect())
            }
            Value::Formula(_) => self.clone(),
        }
    }

    /// The symbols and the number of an integer or a symbolic value.
    fn scalar(&self) -> Option<(&Symbols, Option<Expr>)> {
        match self {
            Value::Int(number) => Some((&[], Some(*number))),
            Value::Symbolic { symbols, number } => Some((symbols, *number)),
            _ => None,
        }
    }

    fn is_boolean(&self) -> bool {
        match self {
            Value::Set(members) => matches!(&members[0].1, Member::One(Value::Bool(_))),
            value => matches!(value, Value::Bool(_)),
        }
    }
}

impl Lowerer<'_> {
    /// A type error. `what` has `{}` twice, for the two values.
    pub fn mismatch(&self, text: &str, what: &str, a: &Value, b: &Value) -> Error {
        let error = self.error(text, what.replacen("{}", &a.describe(), 1).replacen("{}", &b.describe(), 1));
        let is_integer = |value: &Value| matches!(value, Value::Int(_) | Value::Set(_)) && !value.is_boolean();
        match [a, b] {
            [Value::Word(word), Value::Int(_)] | [Value::Int(_), Value::Word(word)] => error.with_help(format!(
                "write a word constant, such as `0{}d{}_1`, or convert with `toint`",
                if word.signed { 's' } else { 'u' },
                word.bits.len()
            )),
            _ if (a.is_boolean() && is_integer(b)) || (is_integer(a) && b.is_boolean()) => {
                error.with_help(super::scope::BOOLEANS_ARE_NOT_NUMBERS)
            }
            _ => error,
        }
    }

    /// Checks that two words have the same type, and hints that their bits should be interleaved in the variable order.
    pub fn paired(&mut self, a: &Word, b: &Word, text: &str) -> Result<Word> {
        if (a.signed, a.bits.len()) != (b.signed, b.bits.len()) {
            return Err(self
                .error(text, format!("{} meets {}", a.describe(), b.describe()))
                .with_help("convert one with `resize`, `extend`, `signed` or `unsigned`"));
        }
        self.model
            .hints
            .aligned
            .extend(a.origin.iter().zip(b.origin.iter()).filter(|(a, b)| a != b).map(|(&a, &b)| [a, b]));
        Ok(if a.origin.is_empty() { b } else { a }.clone())
    }

    pub fn members(&self, value: &Value, text: &str) -> Result<Rc<[(Expr, Member)]>> {
        match value {
            Value::Set(members) => Ok(members.clone()),
            Value::Bool(_) | Value::Int(_) | Value::Symbolic { .. } => {
                Ok([(Expr::TRUE, Member::One(value.clone()))].into())
            }
            _ => Err(self.error(text, format!("a set cannot hold {}", value.describe()))),
        }
    }

    /// The members of each part, under its condition.
    pub fn union(&mut self, parts: &[(Expr, Value)], text: &str) -> Result<Value> {
        // A member is listed once, however many ways lead to it.
        let mut all: IndexMap<Member, Vec<Expr>> = IndexMap::new();
        for (condition, part) in parts {
            if part.is_boolean() != parts[0].1.is_boolean() {
                return Err(self.mismatch(text, "{} and {} cannot be alternatives", &parts[0].1, part));
            }
            for (when, member) in self.members(part, text)?.iter() {
                all.entry(member.clone()).or_default().push(self.model.exprs.and([*condition, *when]));
            }
        }
        Ok(Value::Set(all.into_iter().map(|(member, ways)| (self.model.exprs.or(ways), member)).collect()))
    }

    /// The value of the first branch whose guard holds, or else that of the last.
    pub fn first_of(&mut self, branches: &[(Expr, Value)], text: &str) -> Result<Value> {
        let is_plain =
            branches.iter().all(|(_, value)| matches!(value, Value::Bool(_) | Value::Int(_) | Value::Word(_)));
        let exclusive = (!is_plain).then(|| self.exclusive(branches));
        self.one_of(exclusive.as_deref().unwrap_or(branches), text)
    }

    /// As [`Self::first_of`]. Unless the values are Booleans, integers or words, exactly one guard must hold.
    pub fn one_of(&mut self, branches: &[(Expr, Value)], text: &str) -> Result<Value> {
        self.count_expansion(text, 1)?;
        let last = &branches[branches.len() - 1].1;
        let clash = |this: &Self, other: &Value| this.mismatch(text, "one branch is {} and another {}", other, last);
        if branches.iter().any(|(_, value)| matches!(value, Value::Set(_))) {
            return self.union(branches, text);
        }
        let mut numbers = Vec::new();
        match last {
            Value::Bool(_) => {
                for (guard, value) in branches {
                    numbers.push((
                        *guard,
                        if let Value::Bool(expr) = value { *expr } else { return Err(clash(self, value)) },
                    ));
                }
                Ok(Value::Bool(self.ite_chain(&numbers)))
            }
            Value::Int(_) | Value::Symbolic { .. } => {
                let mut symbols: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
                for (guard, value) in branches {
                    let (own, number) = value.scalar().ok_or_else(|| clash(self, value))?;
                    numbers.extend(number.map(|number| (*guard, number)));
                    own.iter().for_each(|&(symbol, when)| {
                        symbols.entry(symbol).or_default().push(self.model.exprs.and([*guard, when]))
                    });
                }
                let number = (!numbers.is_empty()).then(|| self.ite_chain(&numbers));
                let symbols: Rc<[_]> =
                    symbols.into_iter().map(|(symbol, ways)| (symbol, self.model.exprs.or(ways))).collect();
                Ok(number.filter(|_| symbols.is_empty()).map_or(Value::Symbolic { symbols, number }, Value::Int))
            }
            Value::Word(word) => branches
                .iter()
                .rev()
                .try_fold(word.clone(), |rest, (guard, value)| {
                    let Value::Word(then) = value else { return Err(clash(self, value)) };
                    Ok(self
                        .paired(then, &rest, text)?
                        .with_bits(BitBlaster(&mut self.model.exprs).select(*guard, &then.bits, &rest.bits)))
                })
                .map(Value::Word),
            Value::Array { first, cells } => {
                let cell = |this: &mut Self, index: usize| {
                    let own = branches.iter().map(|(guard, value)| match value {
                        Value::Array { first: start, cells: own } if (start, own.len()) == (first, cells.len()) => {
                            Ok((*guard, own[index].clone()))
                        }
                        _ => Err(clash(this, value)),
                    });
                    this.one_of(&own.collect::<Result<Vec<_>>>()?, text)
                };
                Ok(Value::Array {
                    first: *first,
                    cells: (0..cells.len()).map(|index| cell(self, index)).collect::<Result<_>>()?,
                })
            }
            Value::Set(_) | Value::Formula(_) => {
                Err(self.error(text, "a temporal operator cannot stand inside `case` or `? :`"))
            }
        }
    }

    /// Each branch with the condition that it is the one taken.
    fn exclusive(&mut self, branches: &[(Expr, Value)]) -> Vec<(Expr, Value)> {
        let exprs = &mut self.model.exprs;
        let mut open = Expr::TRUE;
        let taken = branches.iter().enumerate().map(|(index, (guard, value))| {
            let (taken, passed) =
                (if index + 1 == branches.len() { open } else { exprs.and([open, *guard]) }, exprs.not(*guard));
            open = exprs.and([open, passed]);
            (taken, value.clone())
        });
        taken.collect()
    }

    fn ite_chain(&mut self, branches: &[(Expr, Expr)]) -> Expr {
        branches
            .iter()
            .rev()
            .fold(branches[branches.len() - 1].1, |rest, &(guard, value)| self.model.exprs.ite(guard, value, rest))
    }

    /// The condition that a scalar is a number rather than a symbol, and that number.
    fn as_number(&mut self, value: &Value) -> Option<(Expr, Expr)> {
        let (symbols, number) = value.scalar()?;
        let symbolic = self.model.exprs.or(symbols.iter().map(|&(_, when)| when));
        Some((self.model.exprs.not(symbolic), number?))
    }

    /// `a = b`
    pub fn equal(&mut self, a: &Value, b: &Value, text: &str) -> Result<Expr> {
        match (a, b) {
            (Value::Int(_), Value::Symbolic { number: None, .. })
            | (Value::Symbolic { number: None, .. }, Value::Int(_)) => None,
            (Value::Array { first: Some(_), .. }, Value::Array { .. }) if self.formulas.is_some() => {
                return Err(self
                    .error(text, "whole arrays cannot be compared in a property")
                    .with_help("compare their cells"));
            }
            _ => self.same(a, b, text)?,
        }
        .ok_or_else(|| self.mismatch(text, "{} cannot be compared with {}", a, b))
    }

    /// The condition that two values are equal. `None` if their types are incomparable.
    fn same(&mut self, a: &Value, b: &Value, text: &str) -> Result<Option<Expr>> {
        Ok(Some(match (a, b, a.scalar().zip(b.scalar())) {
            (Value::Bool(a), Value::Bool(b), _) => self.model.exprs.iff(*a, *b),
            (Value::Word(a), Value::Word(b), _) => {
                self.paired(a, b, text).map(|_| BitBlaster(&mut self.model.exprs).equal(&a.bits, &b.bits))?
            }
            (Value::Array { first, cells: a }, Value::Array { first: start, cells: b }, _)
                if (first, a.len()) == (start, b.len()) =>
            {
                let cells = a.iter().zip(b.iter()).map(|(a, b)| self.equal(a, b, text)).collect::<Result<Vec<_>>>()?;
                self.model.exprs.and(cells)
            }
            (_, _, Some(((own, _), (other, _)))) => {
                let numbers = self.as_number(a).zip(self.as_number(b));
                let exprs = &mut self.model.exprs;
                let (few, many) = if own.len() < other.len() { (own, other) } else { (other, own) };
                let common = few.iter().filter_map(|&(symbol, when)| {
                    Some([when, many[many.binary_search_by_key(&symbol, |entry| entry.0).ok()?].1])
                });
                let mut ways: Vec<Expr> = common.map(|both| exprs.and(both)).collect();
                if let Some(((a_is, a), (b_is, b))) = numbers {
                    let equal = exprs.binary(Operator::Equal, a, b);
                    ways.push(exprs.and([a_is, b_is, equal]));
                }
                exprs.or(ways)
            }
            _ => return Ok(None),
        }))
    }

    /// The condition that `element`, which is not a set, equals `choices` or is a member of it.
    pub fn among(&mut self, element: &Value, choices: &Value, what: &str, text: &str) -> Result<Expr> {
        self.count_expansion(text, 1)?;
        let clash = |this: &Self| this.mismatch(text, what, element, choices);
        let Value::Set(members) = choices else { return self.same(element, choices, text)?.ok_or_else(|| clash(self)) };
        let mut ways = Vec::new();
        for (when, member) in members.iter() {
            let is = match member {
                Member::One(value) => self.same(element, value, text)?,
                Member::Range(low, high) => self.as_number(element).map(|(is_number, number)| {
                    let within = self.model.exprs.in_range(number, *low, *high);
                    self.model.exprs.and([is_number, within])
                }),
            };
            let is = is.ok_or_else(|| clash(self))?;
            ways.push(self.model.exprs.and([*when, is]));
        }
        Ok(self.model.exprs.or(ways))
    }

    /// `part in whole`
    pub fn subset(&mut self, part: &Value, whole: &Value, text: &str) -> Result<Expr> {
        const WHAT: &str = "{} cannot be looked for in {}";
        let Value::Set(members) = part else { return self.among(part, whole, WHAT, text) };
        let mut all = Vec::new();
        for (when, member) in members.iter() {
            let inside = match *member {
                Member::One(ref value) => self.among(value, whole, WHAT, text)?,
                Member::Range(low, high) => {
                    // The least number of the range that is not in `whole` is `low`, or follows a member of `whole`.
                    let mut starts = vec![self.model.exprs.constant(low)];
                    for (_, member) in self.members(whole, text)?.iter() {
                        let end = match member {
                            Member::One(value) => value.scalar().and_then(|(_, number)| number),
                            Member::Range(_, end) => Some(self.model.exprs.constant(*end)),
                        };
                        starts.extend(end.map(|end| self.model.exprs.with_constant(Operator::Add, end, 1)));
                    }
                    let mut covered = Vec::new();
                    for start in starts {
                        let (counts, inside) = (
                            self.model.exprs.in_range(start, low, high),
                            self.among(&Value::Int(start), whole, WHAT, text)?,
                        );
                        covered.push(self.model.exprs.implies(counts, inside));
                    }
                    self.model.exprs.and(covered)
                }
            };
            all.push(self.model.exprs.implies(*when, inside));
        }
        Ok(self.model.exprs.and(all))
    }
}
