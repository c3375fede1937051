//! The expressions of `ternion poly`.

use std::sync::Arc;

use nom::Parser as _;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, digit1, none_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::{Cursor, Lexicon};
use super::{limits, spelling};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::poly::{Connective, Expression, Field, Quantifier};

/// A name may be that of a model's variable, such as `cell[0].x'`.
const LEXICON: Lexicon = Lexicon {
    token: |input| {
        let index = recognize((char('['), opt(char('-')), digit1, char(']')));
        let part = alt((take_while1(|c: char| c.is_alphanumeric() || "_.'".contains(c)), index));
        let word = recognize((satisfy(|c| c.is_alphabetic() || c == '_'), many0_count(part)));
        alt((word, digit1, tag(":="), tag("!="), tag("->"), recognize(none_of("")))).parse(input)
    },
    is_word: |token| token.starts_with(|c: char| c.is_alphabetic() || c == '_'),
    is_reserved: |token| matches!(token, "exists" | "forall"),
    line_comments: &["//"],
    block_comment: None,
    alias: |text| spelling::alias(text).filter(|(_, usual)| ["&", "|", "!", "->", "=", "!=", "-"].contains(usual)),
    hint: |_| None,
};

/// The variables of `sources`: those in `first` in their order, and then the others by name.
pub fn names(first: &[String], sources: &[Arc<Source>], budget: &Budget) -> Result<Vec<String>> {
    let is_name =
        |name: &str| (LEXICON.is_word)(name) && !(LEXICON.is_reserved)(name) && (LEXICON.token)(name) == Ok(("", name));
    if let Some(name) = first.iter().find(|name| !is_name(name)) {
        return Err(Error::input(format!("`{name}` cannot be the name of a variable")));
    }
    let mut others = FxHashSet::default();
    for source in sources {
        let mut cursor = Cursor::new(source, &LEXICON, budget)?;
        while !cursor.peek().is_empty() {
            let is_name = cursor.at_name();
            others.extend(Some(cursor.take()).filter(|_| is_name));
        }
    }
    let mut others = Vec::from_iter(others);
    // So that x2 comes before x10.
    others.sort_by_cached_key(|name| (name.replace(|c: char| c.is_ascii_digit() || c == '\'', ""), name.len(), *name));
    let all: indexmap::IndexSet<&str> = first.iter().map(String::as_str).chain(others).collect();
    Ok(all.into_iter().map(String::from).collect())
}

/// Parses an expression. `names` must list all its variables.
pub fn read(source: &Arc<Source>, field: Field, names: &[String], budget: &Budget) -> Result<Expression> {
    let numbers = names.iter().map(String::as_str).zip(0..).collect();
    let mut parser = Parser { cursor: Cursor::new(source, &LEXICON, budget)?, field, numbers, depth: 0 };
    let formula = parser.implication()?;
    match parser.cursor.peek() {
        "" => Ok(formula),
        found if found == "(" || found.starts_with(char::is_alphanumeric) => {
            parser.cursor.expected("an operator, such as `*`")
        }
        _ => parser.cursor.expected("an operator"),
    }
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    field: Field,
    numbers: FxHashMap<&'a str, usize>,
    depth: usize,
}

fn joined(left: Expression, connective: Connective, right: Expression) -> Expression {
    Expression::Chain(left.into(), vec![(connective, right)])
}

impl Parser<'_> {
    fn nested(&mut self, inner: fn(&mut Self) -> Result<Expression>) -> Result<Expression> {
        self.depth += 1;
        let result = self.cursor.descend(limits::ALGEBRAIC_NESTING, self.depth).and_then(|()| inner(self));
        self.depth -= 1;
        result
    }

    fn chain(
        &mut self,
        operators: &[(&str, Connective)],
        operand: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(&(_, connective)) = operators.iter().find(|(mark, _)| self.cursor.accept(mark)) {
            rest.push((connective, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    fn variable(&mut self) -> Result<usize> {
        Ok(self.numbers[self.cursor.name()?])
    }

    fn implication(&mut self) -> Result<Expression> {
        let premise =
            self.chain(&[("|", Connective::Multiply)], |this| this.chain(&[("&", Connective::And)], Self::negation))?;
        if !self.cursor.accept("->") {
            return Ok(premise);
        }
        Ok(joined(Expression::Not(premise.into()), Connective::Multiply, self.nested(Self::implication)?))
    }

    fn negation(&mut self) -> Result<Expression> {
        let quantifiers = [("exists", Quantifier::Exists), ("forall", Quantifier::ForAll)];
        if let Some((_, quantifier)) = quantifiers.into_iter().find(|(word, _)| self.cursor.accept(word)) {
            let names = self.cursor.list(":", Cursor::name)?;
            let variables = names.into_iter().map(|name| self.numbers[name]).collect();
            return Ok(Expression::Quantified(quantifier, variables, self.nested(Self::implication)?.into()));
        } else if self.cursor.accept("!") {
            return Ok(Expression::Not(self.nested(Self::negation)?.into()));
        }
        let left = self.sum()?;
        Ok(if self.cursor.accept("=") {
            joined(left, Connective::Subtract, self.sum()?)
        } else if self.cursor.accept("!=") {
            Expression::Not(joined(left, Connective::Subtract, self.sum()?).into())
        } else {
            left
        })
    }

    fn sum(&mut self) -> Result<Expression> {
        self.chain(&[("+", Connective::Add), ("-", Connective::Subtract)], |this| {
            this.chain(&[("*", Connective::Multiply), ("/", Connective::Divide)], Self::factor)
        })
    }

    fn number(&mut self, what: &str) -> Result<BigUint> {
        let digits = Some(self.cursor.peek()).filter(|digits| digits.len() <= 1000);
        let number = digits.and_then(|digits| digits.parse().ok()).map_or_else(|| self.cursor.expected(what), Ok)?;
        self.cursor.take();
        Ok(number)
    }

    fn factor(&mut self) -> Result<Expression> {
        self.cursor.descend(limits::ALGEBRAIC_NESTING, self.depth)?;
        if self.cursor.accept("-") {
            return Ok(joined(Expression::Constant(0), Connective::Subtract, self.nested(Self::factor)?));
        }
        let residue =
            |number: BigUint, modulus: i64| (number % modulus as u64).to_i64().expect("it is below the modulus");
        let mut factor = if self.cursor.at_name() {
            Expression::Variable(self.variable()?)
        } else if self.cursor.accept("(") {
            let inner = self.nested(Self::implication)?;
            self.cursor.need(")").map(|()| inner)?
        } else {
            Expression::Constant(residue(self.number("a variable, a number or `(`")?, self.field.prime()))
        };
        if self.cursor.accept("[") {
            factor = Expression::Substituted(factor.into(), self.replacements()?);
        }
        if self.cursor.accept("^") {
            // X^p = X
            let exponent = self.number("digits for the exponent")?;
            let exponent = if exponent.is_zero() { 0 } else { residue(exponent - 1u8, self.field.prime() - 1) + 1 };
            factor = Expression::Power(factor.into(), exponent);
        }
        Ok(factor)
    }

    /// The `x := e, …]` of a substitution, after its `[`.
    fn replacements(&mut self) -> Result<Vec<(usize, Expression)>> {
        let mut replacements: Vec<(usize, Expression)> = Vec::new();
        while replacements.is_empty() || self.cursor.accept(",") {
            let (name, variable) = (self.cursor.peek(), self.variable()?);
            if replacements.iter().any(|&(earlier, _)| earlier == variable) {
                return Err(self.cursor.source.place(name).error(format!("`{name}` is replaced twice")));
            }
            self.cursor.need(":=")?;
            replacements.push((variable, self.nested(Self::implication)?));
        }
        self.cursor.need("]").map(|()| replacements)
    }
}
