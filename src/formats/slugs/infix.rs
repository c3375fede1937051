//! Formulas in infix form, with integers.

use nom::Parser as _;
use nom::branch::alt;
use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{anychar, satisfy};
use nom::combinator::recognize;

use super::scope::Scope;
use crate::diagnostic::{Error, Result};
use crate::formats::limits::{self, Locate};
use crate::formats::spelling;
use crate::model::{Expr, Exprs, Operator};

/// Longer marks come first.
const MARKS: [&str; 14] = ["<-->", "<->", "-->", "->", "<=", ">=", "!=", "&&", "||", "/\\", "\\/", "()", "[]", "<>"];
/// The binary operators, from the loosest to the tightest. All group to the left, implication too.
const LEVELS: [&[&str]; 8] = [
    &["<->", "<-->"],
    &["->", "-->"],
    &["^"],
    &["|", "||", "\\/"],
    &["&", "&&", "/\\"],
    &["=", "!=", "<", "<=", ">", ">="],
    &["+", "-"],
    &["*"],
];
const COMPARISON: usize = 5;

#[derive(Clone, Copy)]
struct Operand<'l> {
    expr: Expr,
    is_boolean: bool,
    /// The operand's first token, for errors.
    at: &'l str,
}

struct Parser<'a, 's, 'l> {
    scope: &'s mut Scope<'a>,
    rest: &'l str,
    /// Inside a next operator.
    is_next: bool,
    depth: usize,
}

pub fn formula(line: &str, scope: &mut Scope<'_>) -> Result<Expr> {
    let mut parser = Parser { scope, rest: line, is_next: false, depth: 0 };
    let formula = parser.binary(0)?;
    if !parser.peek().is_empty() {
        return Err(parser.unexpected("an operator or the end of the line"));
    }
    parser.boolean(formula)
}

/// The operator that starts `input`: as it is written, and in its usual spelling. As in Slugs, it may contain blanks.
fn mark(input: &str) -> Option<(&str, &'static str)> {
    let spaced = |mark: &'static str| {
        let rest = mark.chars().try_fold(input, |rest, c| rest.trim_start().strip_prefix(c))?;
        Some((&input[..input.len() - rest.len()], mark))
    };
    spelling::alias(input).or_else(|| MARKS.into_iter().find_map(spaced))
}

/// The text of the token that starts `input`.
fn token(input: &str) -> nom::IResult<&str, &str> {
    if let Some((text, _)) = mark(input) {
        return Ok((&input[text.len()..], text));
    }
    let in_name = |c: char| c.is_alphanumeric() || "_.'@".contains(c);
    let name = recognize((satisfy(move |c| in_name(c) && !c.is_ascii_digit()), take_while(in_name)));
    alt((name, take_while1(|c: char| c.is_ascii_digit()), recognize(anychar))).parse(input)
}

impl<'l> Parser<'_, '_, 'l> {
    /// The next token as it is written. Empty at the end.
    fn text(&self) -> &'l str {
        let rest = self.rest.trim_start();
        token(rest).map_or(rest, |(_, found)| found)
    }

    /// The next token in its usual spelling.
    fn peek(&self) -> &'l str {
        mark(self.rest.trim_start()).map_or_else(|| self.text(), |(_, usual)| usual)
    }

    fn take(&mut self) -> &'l str {
        let found = self.peek();
        self.rest = &self.rest.trim_start()[self.text().len()..];
        found
    }

    fn unexpected(&self, expected: &str) -> Error {
        let found = self.text();
        match self.peek() {
            "" => self.scope.error(found, format!("expected {expected}, found the end of the line")),
            "G" | "F" | "U" | "W" | "[]" | "<>" => self
                .scope
                .error(found, "the only temporal operator is next")
                .with_help("what always holds goes under `[SYS_TRANS]`, and what recurs under `[SYS_LIVENESS]`"),
            "LEASTSIGNIFICANTBITOVERWRITES" => self
                .scope
                .error(found, "this operator is not supported")
                .with_help("translate the file to `.slugsin` first"),
            _ => self.scope.error(found, format!("expected {expected}, found `{found}`")),
        }
    }

    fn boolean(&self, operand: Operand<'_>) -> Result<Expr> {
        self.typed(operand, true)
    }

    fn typed(&self, operand: Operand<'_>, is_boolean: bool) -> Result<Expr> {
        match (operand.is_boolean, is_boolean) {
            (true, false) => Err(self.scope.error(operand.at, "expected an integer, but this is a Boolean")),
            (false, true) => Err(self.scope.error(operand.at, "expected a Boolean, but this is an integer")),
            _ => Ok(operand.expr),
        }
    }

    /// A formula whose operators are at level `least` of [`LEVELS`] or tighter.
    fn binary(&mut self, least: usize) -> Result<Operand<'l>> {
        let mut left = self.operand()?;
        while let Some(level) =
            LEVELS.iter().position(|marks| marks.contains(&self.peek())).filter(|&level| level >= least)
        {
            let (at, mark, right) = (self.text(), self.take(), self.binary(level + 1)?);
            let [a, b] = [self.typed(left, level < COMPARISON)?, self.typed(right, level < COMPARISON)?];
            left = Operand {
                expr: apply(&mut self.scope.exprs, level, mark, a, b),
                is_boolean: level <= COMPARISON,
                ..left
            };
            limits::check_magnitude(self.scope.exprs.bounds(left.expr)).at(|| self.scope.source.place(at))?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Operand<'l>> {
        let (at, first) = (self.text(), self.peek());
        self.depth += 1;
        self.scope.descend(at, self.depth)?;
        let is_name =
            at.starts_with(|c: char| c.is_alphanumeric() || "_.@".contains(c)) && !["G", "F", "U", "W"].contains(&at);
        if !is_name && !["!", "~", "()", "(", "["].contains(&first) {
            return Err(self.unexpected("a formula"));
        }
        let (expr, is_boolean) = match self.take() {
            "TRUE" => (Expr::TRUE, true),
            "FALSE" => (Expr::FALSE, true),
            "!" | "~" => {
                let operand = self.binary(COMPARISON).and_then(|operand| self.boolean(operand))?;
                (self.scope.exprs.not(operand), true)
            }
            "X" | "next" | "()" if self.is_next => {
                return Err(self.scope.error(at, "a formula can look only one step ahead"));
            }
            "X" | "next" | "()" => {
                self.is_next = true;
                let operand = self.binary(COMPARISON)?;
                self.is_next = false;
                (self.boolean(operand)?, true)
            }
            "(" | "[" => {
                let (inner, close) = (self.binary(0)?, if at == "(" { ")" } else { "]" });
                if self.peek() != close {
                    return Err(self.unexpected(&format!("`{close}`")));
                }
                self.take();
                (inner.expr, inner.is_boolean)
            }
            digits if digits.starts_with(|c: char| c.is_ascii_digit()) => {
                let number =
                    digits.parse::<u64>().map_err(|_| self.scope.error(digits, "expected a number below 2^64"))?;
                (self.scope.exprs.constant(number.into()), false)
            }
            name => (self.scope.value(name, self.is_next)?, self.scope.is_boolean(name) == Some(true)),
        };
        self.depth -= 1;
        Ok(Operand { expr, is_boolean, at })
    }
}

fn apply(exprs: &mut Exprs, level: usize, mark: &str, a: Expr, b: Expr) -> Expr {
    let plain = match (level, mark) {
        (0, _) => exprs.iff(a, b),
        (1, _) => exprs.implies(a, b),
        (2, _) => exprs.xor(a, b),
        (3, _) => exprs.or([a, b]),
        (4, _) => exprs.and([a, b]),
        (_, "=" | "!=") => exprs.binary(Operator::Equal, a, b),
        (_, "<" | ">=") => exprs.binary(Operator::Less, a, b),
        (_, ">" | "<=") => exprs.binary(Operator::Less, b, a),
        (_, "+") => exprs.binary(Operator::Add, a, b),
        (_, "-") => exprs.binary(Operator::Subtract, a, b),
        _ => exprs.binary(Operator::Multiply, a, b),
    };
    if ["!=", ">=", "<="].contains(&mark) { exprs.not(plain) } else { plain }
}
