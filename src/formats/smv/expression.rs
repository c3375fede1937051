//! Lowers terms to values: references, connectives, choices and `next`.

use super::scope::{BOOLEANS_ARE_NOT_NUMBERS, Effects, Entity, Lowerer, MAIN, Mention};
use super::syntax::{ArrayShape, Ast, Junction, Kind};
use super::value::{Member, Value};
use super::words::{BitBlaster, Word};
use crate::diagnostic::{Error, Result};
use crate::formats::limits::{self, Cap, Locate};
use crate::model::Expr;

impl<'a> Lowerer<'a> {
    pub fn value(&mut self, term: &'a Ast<'a>) -> Result<Value> {
        let value = self.nested(term.text, |this| this.evaluate(term))?;
        self.count_expansion(term.text, value.breadth() / 4).map(|()| value)
    }

    fn evaluate(&mut self, term: &'a Ast<'a>) -> Result<Value> {
        let text = term.text;
        match &*term.kind {
            Kind::Bool(value) => Ok(Value::Bool(if *value { Expr::TRUE } else { Expr::FALSE })),
            Kind::Number(number) => Ok(Value::Int(self.model.exprs.constant(*number))),
            &Kind::Fraction(numerator, denominator) => Ok(Value::Int(self.real_constant(numerator, denominator))),
            Kind::Filled(shape, cell) => self.filled(shape, cell, text),
            Kind::Word(constant) => Word::parse(constant).map(Value::Word).map_err(|cause| self.error(text, cause)),
            Kind::Range(low, high) if low > high => Err(self.error(text, format!("the range {low}..{high} is empty"))),
            Kind::Range(low, high) if low == high => Ok(Value::Int(self.model.exprs.constant(*low))),
            Kind::Range(low, high) => Ok(Value::Set([(Expr::TRUE, Member::Range(*low, *high))].into())),
            Kind::Name(_) | Kind::Field(..) | Kind::Index(..) => self.reference(term),
            Kind::Bits([word, high, low]) => self.bit_selection(word, high, low),
            Kind::Not(operand) => self.value(operand).and_then(|value| self.negation(&value, operand.text)),
            Kind::Negate(operand) => self.value(operand).and_then(|value| self.minus(&value, text)),
            Kind::And(operands) => self.connective("&", operands),
            Kind::Or(operands) => self.connective("|", operands),
            Kind::Binary("->", operands) => self.connective("->", operands),
            Kind::Binary(operator, [left, right]) => self.binary(operator, left, right, text),
            Kind::Case(branches) => self.case(branches, text),
            Kind::Set(members) => self.set(members, text),
            Kind::List(cells) => self.list(cells, text),
            Kind::Next(operand) => self.next(operand, text),
            Kind::Call(function, arguments) => self.call(function, arguments, text),
            Kind::Temporal(operator, bounds, operands) => self.temporal(*operator, *bounds, operands, text),
            Kind::Replicator { junction, name, values, body } => self.replicate(*junction, name, values, body),
        }
    }

    pub fn values(&mut self, terms: &'a [Ast<'a>]) -> Result<Vec<Value>> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    pub fn unexpected(&self, text: &str, wanted: &str, found: &Value) -> Error {
        let error = self.error(text, format!("expected {wanted}, but this is {}", found.describe()));
        match (wanted, found) {
            ("a Boolean", Value::Int(_)) if text == "1" || text == "0" => error.with_help(format!(
                "write `{}`; {BOOLEANS_ARE_NOT_NUMBERS}",
                if text == "1" { "TRUE" } else { "FALSE" }
            )),
            ("a Boolean", Value::Int(_)) | ("an integer", Value::Bool(_)) => error.with_help(BOOLEANS_ARE_NOT_NUMBERS),
            _ => error,
        }
    }

    pub fn boolean(&mut self, term: &'a Ast<'a>) -> Result<Expr> {
        match self.value(term)? {
            Value::Bool(expr) => Ok(expr),
            other => Err(self.unexpected(term.text, "a Boolean", &other)),
        }
    }

    /// An integer, or a word as one.
    pub fn integer(&mut self, value: &Value, text: &str) -> Result<Expr> {
        match value {
            &Value::Int(expr) if self.is_real(expr) => {
                Err(self.error(text, "expected an integer, but this is a real number"))
            }
            Value::Int(expr) => Ok(*expr),
            Value::Word(word) => Ok(BitBlaster(&mut self.model.exprs).clamped(word)),
            other => Err(self.unexpected(text, "an integer", other)),
        }
    }

    pub fn constant(&mut self, term: &'a Ast<'a>) -> Result<i128> {
        let (value, effects) = self.capture_effects(|this| this.value(term))?;
        if let Some(runtime_error) = effects.runtime_errors.first() {
            return Err(runtime_error.place.error(&runtime_error.cause));
        }
        let number = self.integer(&value, term.text)?;
        self.model.exprs.as_constant(number).ok_or_else(|| self.error(term.text, "this must be a constant"))
    }

    pub fn constant_in(&mut self, term: &'a Ast<'a>, low: i128, high: i128, what: &str) -> Result<i128> {
        let value = self.constant(term)?;
        if (low..=high).contains(&value) {
            Ok(value)
        } else {
            Err(self.error(term.text, format!("{what} must be in {low}..{high}, and this is {value}")))
        }
    }

    /// A constant number of bits, from 1 up to `cap`.
    pub fn width(&mut self, term: &'a Ast<'a>, cap: Cap) -> Result<usize> {
        match self.constant(term)? {
            width @ 1.. => cap.check(width).at(|| self.place(term.text)).map(|()| width as usize),
            width => Err(self.error(term.text, format!("a width must be at least 1, and this is {width}"))),
        }
    }

    fn list(&mut self, cells: &'a [Ast<'a>], text: &str) -> Result<Value> {
        let list = Value::Array { first: Some(0), cells: self.values(cells)?.into() };
        // Lists share their parts, so a short text can stand for very many cells.
        let size = list.size();
        limits::ARRAY_LENGTH.check(size - 1).at(|| self.place(text))?;
        self.count_expansion(text, size).map(|()| list)
    }

    /// `CONSTARRAY`
    fn filled(&mut self, shape: &'a ArrayShape<'a>, cell: &'a Ast<'a>, text: &str) -> Result<Value> {
        let (first, length) = match shape {
            ArrayShape::Of(array) => match self.capture_effects(|this| this.value(array))?.0 {
                Value::Array { first, cells } => (first, cells.len() as i128),
                other => return Err(self.unexpected(array.text, "an array", &other)),
            },
            ArrayShape::Given(shape) => {
                self.indices(shape)?.ok_or_else(|| self.error(text, "`CONSTARRAY` takes the type of an array"))?
            }
        };
        let value = self.value(cell)?;
        if matches!(value, Value::Set(_) | Value::Formula(_)) {
            return Err(self.unexpected(cell.text, "one value", &value));
        }
        let size = length.saturating_mul(value.size() as i128);
        limits::ARRAY_LENGTH.check(size).at(|| self.place(text))?;
        self.count_expansion(text, size as usize)
            .map(|()| Value::Array { first, cells: vec![value; length as usize].into() })
    }

    fn reference(&mut self, term: &'a Ast<'a>) -> Result<Value> {
        if let Some((_, value)) =
            self.bound.iter().rev().find(|(name, _)| matches!(*term.kind, Kind::Name(own) if own == *name))
        {
            return Ok(value.clone());
        }
        let name = self.full_name(term)?;
        let symbol = term.path().and_then(|path| self.symbols.get_index_of(&path));
        match (name.as_ref().and_then(|name| self.names.get(name)), symbol, &*term.kind) {
            (None | Some(Entity::Instance(_)), None, _)
                if let Some(process) = self.process_named(name.as_deref(), term.text) =>
            {
                Ok(Value::symbol(self.process_symbol(process)))
            }
            (None | Some(Entity::Instance(_)), Some(symbol), _) => Ok(Value::symbol(symbol)),
            (Some(_), Some(_), _) => Err(self.error(
                term.text,
                format!("`{}` is both a name in this module and a symbol of an enumeration", term.text),
            )),
            (None, None, Kind::Index(array, index)) => {
                let (array_value, position) = (self.value(array)?, self.value(index)?);
                self.cell(&array_value, &position, term.text)
            }
            _ => {
                let name = name.ok_or_else(|| self.error(term.text, "only an instance of a module has fields"))?;
                self.named(&name, term.text)?.ok_or_else(|| self.unknown_name(term, &name))
            }
        }
    }

    /// The process that a name means as a value of `_process_selector_`.
    fn process_named(&self, full_name: Option<&str>, text: &str) -> Option<usize> {
        let is_meant = |(process, name): (usize, &String)| {
            if process == MAIN { text == "main" } else { Some(name.as_str()) == full_name }
        };
        self.processes.iter().enumerate().position(is_meant).filter(|_| self.processes.len() > 1)
    }

    /// Each cell of an array, with the condition that `index` selects it. An index out of bounds is a run-time error.
    pub fn positions(&mut self, array: &Value, index: &Value, text: &str) -> Result<Vec<(Expr, Value)>> {
        let Value::Array { first, cells } = array else {
            let error = self.unexpected(text, "an array", array);
            return Err(if matches!(array, Value::Word(_)) {
                error.with_help("bit i of a word is `w[i:i]`")
            } else {
                error
            });
        };
        // As an index, a word has no sign.
        let unsigned =
            if let Value::Word(word) = index { &Value::Word(Word { signed: false, ..word.clone() }) } else { index };
        let (index, first) = (self.integer(unsigned, text)?, first.unwrap_or(0));
        let last = first + cells.len() as i128 - 1;
        let inside = self.model.exprs.in_range(index, first, last);
        let outside = self.model.exprs.not(inside);
        self.runtime_error(outside, text, format!("the index can be outside {first}..{last}"));
        Ok((first..)
            .zip(cells.iter())
            .map(|(position, cell)| (self.model.exprs.equals(index, position), cell.clone()))
            .collect())
    }

    pub fn cell(&mut self, array: &Value, index: &Value, text: &str) -> Result<Value> {
        let mut cells = self.positions(array, index, text)?;
        if cells.iter().any(|(chosen, _)| *chosen != Expr::FALSE) {
            cells.retain(|(chosen, _)| *chosen != Expr::FALSE);
        }
        self.one_of(&cells, text)
    }

    pub fn negation(&mut self, value: &Value, text: &str) -> Result<Value> {
        match value {
            Value::Bool(expr) => Ok(Value::Bool(self.model.exprs.not(*expr))),
            Value::Word(word) => Ok(Value::Word(word.with_bits(BitBlaster(&mut self.model.exprs).invert(&word.bits)))),
            Value::Formula(formula) => Ok(Value::Formula(self.formulas.get_or_insert_default().not(*formula))),
            other => Err(self.unexpected(text, "a Boolean", other)),
        }
    }

    /// `&`, `|` or `->`. An operand that decides the result masks the run-time errors of the others.
    fn connective(&mut self, operator: &str, terms: &'a [Ast<'a>]) -> Result<Value> {
        let junction = if operator == "&" { Junction::And } else { Junction::Or };
        let implies = operator == "->";
        let (mut operands, mut effects) = (Vec::new(), Vec::new());
        for (index, term) in terms.iter().enumerate() {
            let (value, own) = self.capture_effects(|this| this.value(term))?;
            operands.push((if implies && index == 0 { self.negation(&value, term.text)? } else { value }, term.text));
            effects.push(own);
        }
        let result = self.connect(junction, &operands)?;
        let mut deciding = Vec::new();
        if matches!(result, Value::Bool(_)) && effects.iter().any(|own| !own.runtime_errors.is_empty()) {
            let exprs = &mut self.model.exprs;
            for ((value, _), own) in operands.iter().zip(&effects) {
                let Value::Bool(holds) = *value else { continue };
                let open = if junction == Junction::And { holds } else { exprs.not(holds) };
                deciding.push(
                    exprs.or(own.runtime_errors.iter().map(|runtime_error| runtime_error.condition).chain([open])),
                );
            }
        }
        let undecided = self.model.exprs.and(deciding);
        effects.into_iter().for_each(|own| self.record_effects(own, undecided));
        Ok(result)
    }

    /// The conjunction or disjunction of Booleans and formulas, or bit by bit of words.
    pub fn connect(&mut self, junction: Junction, operands: &[(Value, &str)]) -> Result<Value> {
        let all = junction == Junction::And;
        if let (Value::Word(first), _) = &operands[0] {
            let result = operands[1..].iter().try_fold(first.clone(), |sum, (value, text)| {
                let Value::Word(word) = value else {
                    return Err(self.mismatch(text, "{} cannot be combined with {}", &operands[0].0, value));
                };
                let bits = sum
                    .bits
                    .iter()
                    .zip(word.bits.iter())
                    .map(|(&a, &b)| if all { self.model.exprs.and([a, b]) } else { self.model.exprs.or([a, b]) })
                    .collect();
                Ok(self.paired(&sum, word, text)?.with_bits(bits))
            });
            return result.map(Value::Word);
        }
        let (mut exprs, mut formulas) = (Vec::new(), Vec::new());
        for (value, text) in operands {
            match value {
                Value::Bool(expr) => exprs.push(*expr),
                Value::Formula(formula) => formulas.push(*formula),
                other => return Err(self.unexpected(text, "a Boolean", other)),
            }
        }
        let plain = if all { self.model.exprs.and(exprs) } else { self.model.exprs.or(exprs) };
        Ok(if formulas.is_empty() {
            Value::Bool(plain)
        } else {
            Value::Formula(self.formulas.get_or_insert_default().connect(all, plain, formulas))
        })
    }

    fn case(&mut self, branches: &'a [[Ast<'a>; 2]], text: &'a str) -> Result<Value> {
        let (mut open, mut values) = (Expr::TRUE, Vec::new());
        for [guard, value] in branches {
            let (holds, effects) = self.capture_effects(|this| this.boolean(guard))?;
            self.record_effects(effects, open);
            let (value, effects) = self.capture_effects(|this| this.value(value))?;
            let (taken, passed) = (self.model.exprs.and([open, holds]), self.model.exprs.not(holds));
            self.record_effects(effects, taken);
            values.push((holds, value));
            open = self.model.exprs.and([open, passed]);
        }
        self.runtime_error(
            open,
            &text[..text.find(char::is_whitespace).unwrap_or(text.len())],
            "it can happen that no guard of this `case` holds",
        );
        self.first_of(&values, text)
    }

    fn set(&mut self, members: &'a [Ast<'a>], text: &str) -> Result<Value> {
        let mut members: Vec<_> = self.values(members)?.into_iter().map(|value| (Expr::TRUE, value)).collect();
        if members.len() == 1 { Ok(members.remove(0).1) } else { self.union(&members, text) }
    }

    fn next(&mut self, operand: &'a Ast<'a>, text: &'a str) -> Result<Value> {
        let (value, effects) = self.capture_effects(|this| this.value(operand))?;
        self.only_of_state(&effects, "`next`", text)?;
        if matches!(value, Value::Formula(_)) {
            return Err(self.error(text, "`next` cannot contain a temporal operator"));
        }
        let mut prime = |expr| self.model.exprs.primed(expr, &mut self.primed);
        let mut runtime_errors = effects.runtime_errors;
        runtime_errors.iter_mut().for_each(|runtime_error| runtime_error.condition = prime(runtime_error.condition));
        let value = value.map(&mut prime);
        self.record_effects(
            Effects {
                runtime_errors,
                mentions: vec![Mention::Next(effects.mentions.into())],
                input: None,
                next: Some(text),
            },
            Expr::TRUE,
        );
        Ok(value)
    }

    /// Rejects inputs and `next` in the construct at `text`, which the error calls `what`.
    pub fn only_of_state(&self, effects: &Effects<'_>, what: &str, text: &str) -> Result<()> {
        match effects.input {
            Some(input) => {
                Err(self
                    .error(text, format!("{what} cannot depend on the input `{input}`, used at {}", self.place(input))))
            }
            None => self.without_next(effects, what, text),
        }
    }

    pub fn without_next(&self, effects: &Effects<'_>, what: &str, text: &str) -> Result<()> {
        effects.next.map_or(Ok(()), |next| {
            Err(self.error(text, format!("{what} cannot depend on `next`, used at {}", self.place(next))))
        })
    }
}
