//! Lowers expressions and types.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Lowerer;
use super::lexicon::plain;
use super::scope::{Entity, ScopeId};
use super::syntax::{Declaration, Item, Term, TermKind, Type};
use crate::diagnostic::{Error, Result};
use crate::formats::limits::{self, Locate};
use crate::model::{Domain, Expr, Operator, Value};

#[derive(Clone)]
pub enum Typed {
    Bool(Expr),
    Integer(Expr),
    /// Two enumerations are the same type if they have the same literals.
    Symbol(Expr, Arc<[String]>),
}

impl Typed {
    pub fn of(expr: Expr, domain: &Domain) -> Typed {
        match domain {
            Domain::Bool => Typed::Bool(expr),
            Domain::Symbols(symbols) => Typed::Symbol(expr, symbols.clone()),
            _ => Typed::Integer(expr),
        }
    }

    pub fn expr(&self) -> Expr {
        let (Typed::Bool(expr) | Typed::Integer(expr) | Typed::Symbol(expr, _)) = self;
        *expr
    }

    fn with(mut self, new: Expr) -> Typed {
        let (Typed::Bool(expr) | Typed::Integer(expr) | Typed::Symbol(expr, _)) = &mut self;
        *expr = new;
        self
    }

    fn describe(&self) -> String {
        match self {
            Typed::Bool(_) => "a Boolean".into(),
            Typed::Integer(_) => "an integer".into(),
            Typed::Symbol(_, symbols) => format!("a literal of {{{}}}", symbols.join(", ")),
        }
    }

    fn has_type_of(&self, other: &Typed) -> bool {
        match (self, other) {
            (Typed::Symbol(_, own), Typed::Symbol(_, theirs)) => own == theirs,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl<'a> Lowerer<'a> {
    pub fn unsupported(&self, at: &str, what: &str) -> Error {
        self.error(at, format!("{what} are not supported"))
            .with_help("a model may have Booleans, enumerations and integers with a range, as for data-based synthesis")
    }

    /// The domain of a type, and for an enumeration the scope that declares its literals.
    pub fn domain(&mut self, scope: ScopeId, written: &'a Type<'a>) -> Result<(Domain, ScopeId)> {
        match written {
            Type::Bool => Ok((Domain::Bool, scope)),
            Type::Range(first, last) => match (self.constant(scope, first)?, self.constant(scope, last)?) {
                (low, high) if low > high => Err(self.error(first.text, format!("the range {low}..{high} is empty"))),
                (low, high) => Ok((Domain::Range(low, high), scope)),
            },
            Type::Named(name) => match self.resolve(scope, name)? {
                (Entity::Type(inner), home) => self.nested(name, |this| this.domain(home, inner)),
                (Entity::Enum(symbols), home) => Ok((Domain::Symbols(symbols), home)),
                _ => Err(self.error(name, format!("`{name}` is not a type"))),
            },
            Type::Other(word @ "int") => Err(self.unsupported(word, "variables of type `int` without a range")),
            Type::Other(word) => Err(self.unsupported(word, &format!("variables of type `{word}`"))),
        }
    }

    /// Fails if a value cannot be of a declared type. A type that no variable can have is not checked.
    pub fn check_declared(&mut self, value: &Typed, (written, scope): (&'a Type<'a>, ScopeId), at: &str) -> Result<()> {
        match self.domain(scope, written) {
            Ok((domain, _)) => self.check_fits(value, &domain, at),
            Err(_) if matches!(written, Type::Other("int")) => self.check_fits(value, &Domain::INT, at),
            Err(Error::Input(_)) => Ok(()),
            Err(limit) => Err(limit),
        }
    }

    /// Fails unless the value has the type of `domain`, and can lie in it.
    pub fn check_fits(&self, value: &Typed, domain: &Domain, at: &str) -> Result<()> {
        let (own, (low, high)) = (self.checked(value, &Typed::of(Expr::FALSE, domain), at)?, domain.bounds());
        let (least, greatest) = self.model.exprs.bounds(own);
        if greatest < low || high < least {
            Err(self.error(at, format!("this lies outside the range {domain}")))
        } else {
            Ok(())
        }
    }

    fn constant(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Result<Value> {
        let value = self.like(scope, term, &Typed::Integer(Expr::FALSE))?;
        self.model.exprs.as_constant(value).ok_or_else(|| self.error(term.text, "this must be a constant"))
    }

    /// The value of a term that must have the type of `sample`.
    pub fn like(&mut self, scope: ScopeId, term: &'a Term<'a>, sample: &Typed) -> Result<Expr> {
        let value = self.value(scope, term)?;
        self.checked(&value, sample, term.text)
    }

    fn checked(&self, value: &Typed, sample: &Typed, at: &str) -> Result<Expr> {
        match value.has_type_of(sample) {
            true => Ok(value.expr()),
            false => Err(self.error(at, format!("expected {}, found {}", sample.describe(), value.describe()))),
        }
    }

    pub fn boolean(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Result<Expr> {
        self.like(scope, term, &Typed::Bool(Expr::FALSE))
    }

    fn integer(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Result<Expr> {
        self.like(scope, term, &Typed::Integer(Expr::FALSE))
    }

    pub fn conjunction(&mut self, scope: ScopeId, terms: &'a [Term<'a>]) -> Result<Expr> {
        let each = terms.iter().map(|term| self.boolean(scope, term)).collect::<Result<Vec<_>>>()?;
        Ok(self.model.exprs.and(each))
    }

    /// The condition that the automaton `scope` is in a location.
    pub fn is_at(&mut self, scope: ScopeId, location: usize) -> Expr {
        self.scopes[scope].location.map_or(Expr::TRUE, |var| {
            let value = self.model.exprs.var(var);
            self.model.exprs.equals(value, location as Value)
        })
    }

    /// The condition that a value is one of `members`.
    pub fn is_among(&mut self, scope: ScopeId, value: &Typed, members: &'a [Term<'a>]) -> Result<Expr> {
        let equal = |member| {
            let member = self.like(scope, member, value)?;
            Ok(self.model.exprs.binary(Operator::Equal, value.expr(), member))
        };
        let each = members.iter().map(equal).collect::<Result<Vec<_>>>()?;
        Ok(self.model.exprs.or(each))
    }

    pub fn value(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Result<Typed> {
        self.charge(term.text, 1)?;
        match (self.finite_value(scope, term), &*term.kind) {
            (Err(error @ Error::Input(_)), TermKind::Apply(..) | TermKind::Binary(..)) => {
                self.folded(scope, term).ok_or(error)
            }
            (result, _) => result,
        }
    }

    /// The value of a term whose operands have the types of a model.
    fn finite_value(&mut self, scope: ScopeId, term: &'a Term<'a>) -> Result<Typed> {
        let value = match &*term.kind {
            &TermKind::Bool(value) => Typed::Bool(self.model.exprs.constant(value.into())),
            &TermKind::Number(value) => Typed::Integer(self.model.exprs.constant(value)),
            TermKind::Name(name) => self.named(scope, name)?,
            TermKind::Received => {
                self.received.clone().ok_or_else(|| self.error(term.text, "no value is received here"))?
            }
            TermKind::OwnAutomaton => return Err(self.error(term.text, "`self` can only follow `switch`")),
            TermKind::Apply(name, operands) => self.applied(scope, name, operands)?,
            TermKind::Junction("and", operands) => Typed::Bool(self.conjunction(scope, operands)?),
            TermKind::Junction(_, operands) => {
                let each = operands.iter().map(|term| self.boolean(scope, term)).collect::<Result<Vec<_>>>()?;
                Typed::Bool(self.model.exprs.or(each))
            }
            TermKind::Binary(operator, left, right) => self.infix(scope, operator, left, right)?,
            TermKind::If(branches) => {
                let case = |(guards, value): &'a (Vec<_>, _)| Ok((self.conjunction(scope, guards)?, value));
                let cases = branches.iter().map(case).collect::<Result<Vec<_>>>()?;
                self.first_of(scope, &cases)?
            }
            TermKind::Switch(subject, cases) => self.switch(scope, subject, cases)?,
            TermKind::Set(_) | TermKind::List(_) => return Err(self.unsupported(term.text, "containers")),
            TermKind::Real(_) => return Err(self.unsupported(term.text, "real numbers")),
            TermKind::Text(_) => return Err(self.unsupported(term.text, "strings")),
            TermKind::Unsupported(what) => return Err(self.unsupported(term.text, what)),
        };
        limits::check_magnitude(self.model.exprs.bounds(value.expr())).at(|| self.place(term.text)).map(|()| value)
    }

    fn named(&mut self, scope: ScopeId, name: &'a str) -> Result<Typed> {
        match self.resolve(scope, name)? {
            (Entity::Value(value), _) => Ok(value),
            (Entity::Variable(Some(var)), _) if self.has_variables => {
                Ok(Typed::of(self.model.exprs.var(var), &self.model.exprs.variable(var).domain))
            }
            (Entity::Location(location), owner) if self.has_variables => Ok(Typed::Bool(self.is_at(owner, location))),
            (Entity::Variable(_) | Entity::Location(_), _) => {
                Err(self.error(name, "a type cannot depend on the state"))
            }
            (Entity::Function, _) => Err(self.unsupported(name, "functions")),
            _ => Err(self.error(name, format!("`{name}` is not a value"))),
        }
    }

    /// The value of an algebraic variable, from the equation of its component or those of all its locations.
    pub fn by_equations(&mut self, scope: ScopeId, name: &'a str) -> Result<Typed> {
        let equation = |declaration: &'a Declaration<'a>| match &declaration.item {
            Item::Equations(all) => all.iter().find(|(own, _)| plain(own) == plain(name)).map(|(_, term)| term),
            _ => None,
        };
        if let Some(term) = self.scopes[scope].declarations.iter().copied().find_map(equation) {
            return self.value(scope, term);
        }
        let terms: Option<Vec<_>> =
            self.scopes[scope].locations().map(|(_, body)| body.iter().find_map(equation)).collect();
        match terms.filter(|terms| !terms.is_empty() && self.has_variables) {
            Some(terms) => {
                let cases = terms.into_iter().enumerate().map(|(location, term)| (self.is_at(scope, location), term));
                let cases = Vec::from_iter(cases);
                self.first_of(scope, &cases)
            }
            None => Err(self.error(name, format!("`{name}` needs a value, an equation, or one in every location"))),
        }
    }

    /// The value of the first case whose condition holds, or else of the last.
    fn first_of(&mut self, scope: ScopeId, cases: &[(Expr, &'a Term<'a>)]) -> Result<Typed> {
        let ((_, last), earlier) = cases.split_last().expect("there is a case");
        let sample = self.value(scope, last)?;
        let value = earlier.iter().rev().try_fold(sample.expr(), |rest, &(condition, term)| {
            self.like(scope, term, &sample).map(|value| self.model.exprs.ite(condition, value, rest))
        })?;
        Ok(sample.with(value))
    }

    fn switch(
        &mut self,
        scope: ScopeId,
        subject: &'a Term<'a>,
        cases: &'a [(Option<Term<'a>>, Term<'a>)],
    ) -> Result<Typed> {
        let automaton = match *subject.kind {
            TermKind::OwnAutomaton => Some(scope),
            TermKind::Name(name) if let (Entity::Component(own), _) = self.resolve(scope, name)? => Some(own),
            _ => None,
        };
        let value = automaton.is_none().then(|| self.value(scope, subject)).transpose()?;
        let mut conditions = Vec::new();
        for (key, result) in cases {
            let condition = match (key, &value, automaton) {
                (Some(key), Some(value), _) => self.is_among(scope, value, std::slice::from_ref(key))?,
                (Some(key), _, Some(automaton)) => match self.member(automaton, key.text)? {
                    (Entity::Location(location), owner) if self.has_variables => self.is_at(owner, location),
                    _ => return Err(self.error(key.text, "expected a location of the automaton")),
                },
                _ => Expr::TRUE,
            };
            conditions.push((condition, result));
        }
        let values = match (&value, automaton) {
            (Some(value), _) => Some(self.model.exprs.bounds(value.expr())).map(|(low, high)| high - low + 1),
            (_, automaton) => automaton.map(|own| self.scopes[own].locations().count() as Value),
        };
        let distinct = BTreeSet::from_iter(conditions.iter().map(|own| own.0).filter(|&own| own != Expr::FALSE));
        if !distinct.contains(&Expr::TRUE) && Some(distinct.len() as Value) < values {
            return Err(self.error(subject.text, "this `switch` lacks a case for some value, and has no `else`"));
        }
        self.first_of(scope, &conditions)
    }

    fn applied(&mut self, scope: ScopeId, name: &'a str, operands: &'a [Term<'a>]) -> Result<Typed> {
        let value = match (name, operands) {
            ("not", [operand]) => {
                return self.boolean(scope, operand).map(|own| Typed::Bool(self.model.exprs.not(own)));
            }
            ("<", [operand]) => return self.value(scope, operand),
            ("+", [operand]) => self.integer(scope, operand)?,
            ("-", [operand]) => self.integer(scope, operand).map(|own| self.negated(own))?,
            ("abs", [operand]) => self.integer(scope, operand).map(|own| self.model.exprs.abs(own))?,
            ("sign", [operand]) => {
                let (own, exprs) = (self.integer(scope, operand)?, &mut self.model.exprs);
                let [positive, negative] =
                    [(Expr::FALSE, own), (own, Expr::FALSE)].map(|(a, b)| exprs.binary(Operator::Less, a, b));
                exprs.binary(Operator::Subtract, positive, negative)
            }
            ("min" | "max", [a, b]) => {
                let (a, b) = (self.integer(scope, a)?, self.integer(scope, b)?);
                let is_less = self.model.exprs.binary(Operator::Less, a, b);
                if name == "min" { self.model.exprs.ite(is_less, a, b) } else { self.model.exprs.ite(is_less, b, a) }
            }
            ("pow", [base, exponent]) => {
                let (base, exponent) = (self.constant(scope, base)?, self.constant(scope, exponent)?);
                let power = u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent));
                self.model.exprs.constant(power.ok_or_else(|| self.error(name, "this power is not a small integer"))?)
            }
            ("[", _) => return Err(self.unsupported(operands[0].text, "containers")),
            _ => return Err(self.unsupported(name, &format!("calls of `{name}` with these arguments"))),
        };
        Ok(Typed::Integer(value))
    }

    fn negated(&mut self, value: Expr) -> Expr {
        self.model.exprs.binary(Operator::Subtract, Expr::FALSE, value)
    }

    fn infix(&mut self, scope: ScopeId, operator: &'a str, left: &'a Term<'a>, right: &'a Term<'a>) -> Result<Typed> {
        let first = self.value(scope, left)?;
        let sample = match (operator, &*right.kind) {
            ("in", TermKind::Set(members) | TermKind::List(members)) => {
                return self.is_among(scope, &first, members).map(Typed::Bool);
            }
            ("in" | "sub", _) => return Err(self.unsupported(right.text, "containers")),
            ("/", _) => return Err(self.unsupported(operator, "real numbers").with_help("`div` divides integers")),
            ("=" | "!=", _) => first.clone(),
            ("=>" | "<=>", _) => Typed::Bool(Expr::FALSE),
            _ => Typed::Integer(Expr::FALSE),
        };
        let (a, b) = (self.checked(&first, &sample, left.text)?, self.like(scope, right, &sample)?);
        let exprs = &mut self.model.exprs;
        let truth = match operator {
            "=>" => exprs.implies(a, b),
            "=" | "!=" | "<=>" if matches!(sample, Typed::Bool(_)) => exprs.iff(a, b),
            "=" | "!=" => exprs.binary(Operator::Equal, a, b),
            "<" | ">=" => exprs.binary(Operator::Less, a, b),
            ">" | "<=" => exprs.binary(Operator::Less, b, a),
            "+" => return Ok(Typed::Integer(exprs.binary(Operator::Add, a, b))),
            "-" => return Ok(Typed::Integer(exprs.binary(Operator::Subtract, a, b))),
            "*" => return Ok(Typed::Integer(exprs.binary(Operator::Multiply, a, b))),
            _ => return self.divided(operator, a, b, right.text).map(Typed::Integer),
        };
        Ok(Typed::Bool(if ["!=", ">=", "<="].contains(&operator) { exprs.not(truth) } else { truth }))
    }

    /// `div` rounds towards 0, and `mod` has the sign of the dividend.
    fn divided(&mut self, operator: &str, dividend: Expr, divisor: Expr, at: &str) -> Result<Expr> {
        let Some(divisor) = self.model.exprs.as_constant(divisor).filter(|&divisor| divisor != 0) else {
            return Err(self.error(at, "a divisor must be a constant other than 0"));
        };
        let exprs = &mut self.model.exprs;
        let (is_negative, magnitude) = (exprs.binary(Operator::Less, dividend, Expr::FALSE), exprs.abs(dividend));
        let kind = if operator == "div" { Operator::Divide } else { Operator::Modulo };
        let plain = exprs.with_constant(kind, magnitude, divisor.abs());
        let mut cases = [self.negated(plain), plain];
        if operator == "div" && divisor < 0 {
            cases.reverse();
        }
        Ok(self.model.exprs.ite(is_negative, cases[0], cases[1]))
    }
}
