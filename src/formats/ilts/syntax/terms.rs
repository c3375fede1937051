//! The grammar of expressions, formulas and types.

use nom::Parser;
use nom::combinator::verify;

use super::regex::ends_repetition;
use super::temporal::box_or_diamond;
use super::tokens::*;
use super::tree::{Binders, Call, ElementType, Infix, Members, Term, TermKind, Type};
use super::vocabulary::Vocabulary;
use crate::formats::limits::{self, ExpansionMeter, Measured};
use crate::model::Temporal;

const FOLDS: [&str; 7] = ["sum", "product", "count", "forall", "exists", "min", "max"];

/// How tightly an operator binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Implies,
    Iff,
    Or,
    And,
    /// `U`, `V`, `W`, `S` and `T`, and `**` and `++`.
    Until,
    /// `!`, the temporal operators and the modalities.
    Prefix,
    Compare,
    Shift,
    Add,
    Multiply,
    Sign,
    Power,
}

/// The syntactic context of a term, which decides how ambiguous tokens are read.
#[derive(Clone, Copy)]
pub struct Context<'c> {
    meter: &'c ExpansionMeter<'c>,
    pub vocabulary: &'c Vocabulary<'c>,
    depth: usize,
    /// Temporal operators and modalities are allowed.
    pub formula: bool,
    /// Directly inside `< >`, where `>` closes.
    pub in_angles: bool,
    /// In a regular expression, where brackets may hold one.
    pub in_regex: bool,
    /// A bound of a range type, after which `[` starts an array length.
    bound: bool,
    /// Directly inside `A[ ]` or `E[ ]`, where `U` separates the two operands.
    pub in_path: bool,
}

pub fn term_from<'a>(start: &'a str, rest: &'a str, kind: TermKind<'a>) -> (&'a str, Term<'a>) {
    (rest, Term { text: between(start, rest), kind: Box::new(kind) })
}

/// The operator, its precedence, and that of its right operand.
fn infix(token: &str) -> Option<(Infix, Precedence, Precedence)> {
    let comparison = |operator| (operator, Precedence::Compare, Precedence::Shift);
    Some(match token {
        "->" => (Infix::Implies, Precedence::Implies, Precedence::Implies),
        "<->" => (Infix::Iff, Precedence::Iff, Precedence::Or),
        "xor" => (Infix::Xor, Precedence::Or, Precedence::And),
        "=" => comparison(Infix::Equal),
        "!=" => comparison(Infix::Unequal),
        "<" => comparison(Infix::Less),
        "<=" => comparison(Infix::AtMost),
        ">" => comparison(Infix::Greater),
        ">=" => comparison(Infix::AtLeast),
        "<<" => (Infix::ShiftLeft, Precedence::Shift, Precedence::Add),
        ">>" => (Infix::ShiftRight, Precedence::Shift, Precedence::Add),
        "+" => (Infix::Add, Precedence::Add, Precedence::Multiply),
        "-" => (Infix::Subtract, Precedence::Add, Precedence::Multiply),
        "*" => (Infix::Multiply, Precedence::Multiply, Precedence::Sign),
        "/" => (Infix::Divide, Precedence::Multiply, Precedence::Sign),
        "%" => (Infix::Modulo, Precedence::Multiply, Precedence::Sign),
        "^" => (Infix::Power, Precedence::Power, Precedence::Sign),
        _ => return None,
    })
}

impl<'c> Context<'c> {
    pub fn new(meter: &'c ExpansionMeter<'c>, vocabulary: &'c Vocabulary<'c>) -> Self {
        Context {
            meter,
            vocabulary,
            depth: 0,
            formula: false,
            in_angles: false,
            in_regex: false,
            bound: false,
            in_path: false,
        }
    }

    pub fn for_formula(self) -> Self {
        Context { formula: true, ..self }
    }

    pub fn deeper(self, input: &str) -> Result<Self, nom::Err<SyntaxError<'_>>> {
        within_limits(input, self.meter.descend(limits::NESTING, self.depth + 1))?;
        Ok(Context { depth: self.depth + 1, ..self })
    }

    /// Whether the bracket `open` comes next, with one of `marks` directly inside.
    pub fn brackets_contain<'a>(
        self,
        input: &'a str,
        open: &'static str,
        marks: &[&str],
    ) -> Result<bool, nom::Err<SyntaxError<'a>>> {
        let (Some(mut rest), mut depth) = (after(input, open), 0) else { return Ok(false) };
        while let Ok((next, found)) = token(rest) {
            within_limits(rest, self.meter.descend(limits::NESTING, depth))?;
            match found {
                "[" | "(" | "{" => depth += 1,
                "]" | ")" | "}" if depth == 0 => return Ok(false),
                "]" | ")" | "}" => depth -= 1,
                _ if depth == 0 && marks.contains(&found) => return Ok(true),
                _ => {}
            }
            rest = next;
        }
        Ok(false)
    }

    pub fn bracketed(self) -> Self {
        Context { in_angles: false, bound: false, in_path: false, in_regex: false, ..self }
    }

    pub fn term(self, input: &str) -> Parsed<'_, Term<'_>> {
        self.operand(input, Precedence::Implies)
    }

    /// A term without comparisons or connectives.
    pub fn sum(self, input: &str) -> Parsed<'_, Term<'_>> {
        self.operand(input, Precedence::Shift)
    }

    /// Precedence climbing: a term whose operators bind at least as tightly as `level`.
    pub fn operand(mut self, input: &str, level: Precedence) -> Parsed<'_, Term<'_>> {
        self = self.deeper(input)?;
        let (mut rest, mut left) = self.prefixed(input, level)?;
        let mut compared = false;
        while let Ok((next, operator)) = token(rest) {
            // Only after an operand are these one token, since `<<` also opens a coalition.
            let (next, operator) = match operator {
                "<" if let Some(next) = next.strip_prefix('<') => (next, "<<"),
                ">" if !self.in_angles
                    && let Some(next) = next.strip_prefix('>') =>
                {
                    (next, ">>")
                }
                _ => (next, operator),
            };
            let closes = (operator == ">" && self.in_angles)
                || (self.in_regex && ["*", "+"].contains(&operator) && ends_repetition(next));
            let (after_right, kind) = match (operator, infix(operator)) {
                ("&", _) if level <= Precedence::And => {
                    self.chain(left, next, "&", Precedence::Until, TermKind::And)?
                }
                ("|", _) if level <= Precedence::Or => self.chain(left, next, "|", Precedence::And, TermKind::Or)?,
                _ if let Some(temporal) = Temporal::infix(operator)
                    .filter(|_| self.formula && level <= Precedence::Until && !(self.in_path && operator == "U")) =>
                {
                    self.temporal_infix(temporal, left, next)?
                }
                ("W" | "**" | "++", _) if self.formula && level <= Precedence::Until => {
                    let (rest, right) = self.operand(next, Precedence::Prefix)?;
                    let sides = [left, right];
                    (
                        rest,
                        if operator == "W" {
                            TermKind::WeakUntil(sides)
                        } else {
                            TermKind::Divided { some: operator == "**", sides }
                        },
                    )
                }
                ("||", _) if !self.in_regex && level <= Precedence::Or => {
                    self.chain(left, next, "||", Precedence::And, TermKind::Or)?
                }
                ("||", _) if self.in_regex && level <= Precedence::Until => {
                    self.chain(left, next, "||", Precedence::Prefix, TermKind::Together)?
                }
                ("in", _) if level <= Precedence::Compare => {
                    self.set(next).map(|(rest, set)| (rest, TermKind::In(left, set)))?
                }
                (_, Some((operator, own, right))) if level <= own && !closes => {
                    if own == Precedence::Compare && std::mem::replace(&mut compared, true) {
                        return fail(
                            rest,
                            Cause::Other("comparisons do not chain: join them with `&`, or use brackets"),
                        );
                    }
                    self.operand(next, right).map(|(rest, right)| (rest, TermKind::Binary(operator, left, right)))?
                }
                _ => break,
            };
            self = self.deeper(rest)?;
            (rest, left) = term_from(input, after_right, kind);
        }
        Ok((rest, left))
    }

    fn chain<'a>(
        self,
        first: Term<'a>,
        input: &'a str,
        operator: &'static str,
        level: Precedence,
        kind: fn(Vec<Term<'a>>) -> TermKind<'a>,
    ) -> Parsed<'a, TermKind<'a>> {
        let (rest, mut operands) = list(input, operator, |input| self.operand(input, level))?;
        operands.insert(0, first);
        Ok((rest, kind(operands)))
    }

    fn prefixed(self, input: &str, level: Precedence) -> Parsed<'_, Term<'_>> {
        let Ok((next, first)) = token(input) else { return fail(input, Cause::Expected("an expression")) };
        let (rest, kind) = match first {
            _ if self.vocabulary.signal(input).is_some() => return self.postfixed(input),
            _ if let Some((next, operator)) = box_or_diamond(input).filter(|_| self.formula) => self
                .operand(next, level.max(Precedence::Prefix))
                .map(|(rest, operand)| (rest, TermKind::Temporal(operator, None, vec![operand])))?,
            "!" => self.operand(next, level.max(Precedence::Prefix)).map(|(rest, term)| (rest, TermKind::Not(term)))?,
            "-" => self.operand(next, Precedence::Sign).map(|(rest, term)| (rest, TermKind::Negate(term)))?,
            "~" => self.operand(next, Precedence::Sign).map(|(rest, term)| (rest, TermKind::Complement(term)))?,
            "if" => {
                let (rest, test) = self.bracketed().term(next)?;
                let (rest, then) = self.bracketed().term(need(rest, "then")?)?;
                let (rest, otherwise) = self.operand(
                    need(rest, "else")?,
                    if level >= Precedence::Shift { level.min(Precedence::Add) } else { Precedence::Implies },
                )?;
                (rest, TermKind::If([test, then, otherwise]))
            }
            "let" => self.lets(input)?,
            "mu" | "nu"
                if self.formula && token(next).is_ok_and(|(rest, bound)| is_name(bound) && peek(rest) == ".") =>
            {
                let (rest, name) = name(next)?;
                self.term(need(rest, ".")?)
                    .map(|(rest, body)| (rest, TermKind::Fixpoint { least: first == "mu", name, body }))?
            }
            "<" | "[" if self.formula && level <= Precedence::Prefix && peek(next) == first => {
                self.strategic(input, false)?
            }
            "textbook"
                if self.formula
                    && token(next).is_ok_and(|(rest, open)| ["<", "["].contains(&open) && peek(rest) == open) =>
            {
                self.strategic(next, true)?
            }
            "<" | "[" if self.formula && level <= Precedence::Prefix => self.modal(next, first == "[")?,
            _ if self.formula
                && let Some(parsed) = self.temporal_prefix(first, next, level.max(Precedence::Prefix))? =>
            {
                parsed
            }
            _ => return self.postfixed(input),
        };
        Ok(term_from(input, rest, kind))
    }

    /// `let a = x; let b = y; body`
    fn lets(self, mut input: &str) -> Parsed<'_, TermKind<'_>> {
        let mut bindings = Vec::new();
        while let Some(rest) = after(input, "let") {
            let (rest, bound) = name(rest)?;
            let (rest, value) = self.bracketed().term(need(rest, "=")?)?;
            bindings.push((bound, value));
            input = need(rest, ";")?;
        }
        self.term(input).map(|(rest, body)| (rest, TermKind::Let(bindings, body)))
    }

    pub fn postfixed(mut self, input: &str) -> Parsed<'_, Term<'_>> {
        let (mut rest, mut term) = self.primary(input)?;
        loop {
            let (next, kind) = match token(rest) {
                Ok((next, "'")) => (next, TermKind::Prime(term)),
                Ok((next, "[")) if !self.bound => {
                    let (next, index) = self.bracketed().term(next)?;
                    (need(next, "]")?, TermKind::Index(term, index))
                }
                Ok((next, ".")) if is_name(peek(next)) => {
                    name(next).map(|(next, field)| (next, TermKind::Field(term, field)))?
                }
                _ => return Ok((rest, term)),
            };
            self = self.deeper(rest)?;
            (rest, term) = term_from(input, next, kind);
        }
    }

    pub fn primary(self, input: &str) -> Parsed<'_, Term<'_>> {
        let inner = self.bracketed();
        let (next, first) = token(input).unwrap_or((input, ""));
        let (rest, kind) = match first {
            _ if let Some((name, rest)) = self.vocabulary.signal(input) => {
                (rest, TermKind::Call(Call { name, arguments: Vec::new() }))
            }
            "true" | "false" => (next, TermKind::Bool(first == "true")),
            "(" => {
                let (rest, term) = if self.in_regex { inner.path(next)? } else { inner.term(next)? };
                (need(rest, ")")?, *term.kind)
            }
            "{" if token(next).is_ok_and(|(rest, field)| is_name(field) && peek(rest) == ":") => {
                let (rest, fields) = list(next, ",", |input| {
                    let (rest, field) = name(input)?;
                    inner.term(need(rest, ":")?).map(|(rest, value)| (rest, (field, value)))
                })?;
                (need(rest, "}")?, TermKind::Record(fields))
            }
            "[" if let Some(rest) = after(next, "]") => (rest, TermKind::List(Vec::new())),
            "[" => {
                let (rest, items) = list(next, ",", |input| inner.term(input))?;
                (need(rest, "]")?, TermKind::List(items))
            }
            _ if starts_with_digit(first)
                && let Some(places) = next.strip_prefix('.').filter(|rest| starts_with_digit(rest)) =>
            {
                let rest = token(places)?.0;
                match fraction(&between(input, rest).replace('_', "")) {
                    Some((numerator, denominator)) => (rest, TermKind::Decimal(numerator, denominator)),
                    None => {
                        return fail(input, Cause::Other("a decimal fraction has at most 30 digits, and nothing else"));
                    }
                }
            }
            _ if starts_with_digit(first) => match first.replace('_', "").parse::<u64>() {
                Ok(number) => (next, TermKind::Number(number.into())),
                Err(_) => return fail(input, Cause::Expected("a decimal number below 2^64")),
            },
            _ if FOLDS.contains(&first) && after(next, "(").is_some_and(starts_binder) => {
                let (rest, binders) = inner.binders(need(next, "(")?)?;
                let (rest, body) = inner.term(need(rest, ":")?)?;
                (need(rest, ")")?, TermKind::Fold(first, binders, body))
            }
            _ if is_name(first) || is_quoted(first) => {
                let (rest, call) = inner.call(input)?;
                let (rest, copy) =
                    introduced(rest, "#", |input| token(input).map(|(rest, _)| (rest, between(input, rest))))?;
                match introduced(rest, ".", |input| inner.call(input))? {
                    (rest, Some(member)) => (rest, TermKind::Member { instance: call, copy, member }),
                    _ if copy.is_some() => return fail(rest, Cause::Missing(".")),
                    _ => (rest, TermKind::Call(call)),
                }
            }
            _ => return fail(input, Cause::Expected("an expression")),
        };
        Ok(term_from(input, rest, kind))
    }

    pub fn call(self, input: &str) -> Parsed<'_, Call<'_>> {
        let (rest, name) = action_name(input)?;
        arguments(rest, |input| self.bracketed().term(input)).map(|(rest, arguments)| (rest, Call { name, arguments }))
    }

    /// As [`Self::call`], where an argument may receive.
    pub fn action(self, input: &str) -> Parsed<'_, Call<'_>> {
        let (inner, (rest, name)) = (self.bracketed(), action_name(input)?);
        let argument = |input| {
            let Some(rest) = after(input, "?") else { return inner.term(input) };
            let (rest, target) = inner.postfixed(rest)?;
            let (rest, shape) = match target.bare_name().filter(|own| *own == target.text) {
                Some(_) => introduced(rest, ":", |input| inner.shape(input))?,
                None => (rest, None),
            };
            Ok(term_from(input, rest, TermKind::Receive(target, shape)))
        };
        arguments(rest, argument).map(|(rest, arguments)| (rest, Call { name, arguments }))
    }

    pub fn members(self, input: &str) -> Parsed<'_, Members<'_>> {
        let (rest, first) = self.sum(input)?;
        introduced(rest, "..", |input| self.sum(input)).map(|(rest, last)| (rest, Members { first, last }))
    }

    /// `low..high` or `{a, b, low..high}`
    fn set(self, input: &str) -> Parsed<'_, Vec<Members<'_>>> {
        if let Some(rest) = after(input, "{") {
            let (rest, members) = list(rest, ",", |input| self.bracketed().members(input))?;
            return Ok((need(rest, "}")?, members));
        }
        match self.members(input)? {
            (rest, Members { last: None, .. }) => fail(rest, Cause::Missing("..")),
            (rest, range) => Ok((rest, vec![range])),
        }
    }

    /// `i in 0..9, c: {red, green}`
    pub fn binders(self, input: &str) -> Parsed<'_, Binders<'_>> {
        let binder = |input| {
            let (rest, bound) = name(input)?;
            let (rest, _) = verify(token, |found: &str| found == "in" || found == ":")
                .parse(rest)
                .or_else(|_| fail(rest, Cause::Expected("`:` or `in`")))?;
            self.shape(rest).map(|(rest, shape)| (rest, (bound, shape)))
        };
        list(input, ",", binder)
    }

    pub fn shape(self, input: &str) -> Parsed<'_, Type<'_>> {
        let (mut rest, element) = match token(input) {
            Ok((rest, "bool")) => (rest, ElementType::Bool),
            Ok((rest, "field")) => (rest, ElementType::Field),
            Ok((rest, "{")) if starts_binder(rest) => {
                let (rest, fields) = self.bracketed().deeper(input)?.binders(rest)?;
                (need(rest, "}")?, ElementType::Record(fields))
            }
            Ok((rest, "queue"))
                if let Some(rest) = after(rest, "[")
                    && let (rest, capacity) = self.bracketed().term(rest)?
                    && let Some(rest) = after(need(rest, "]")?, "of") =>
            {
                let (rest, item) = self.deeper(input)?.shape(rest)?;
                (rest, ElementType::Queue(capacity, item.into()))
            }
            Ok((rest, "{")) => {
                let inner = self.bracketed().deeper(input)?;
                let (rest, symbols) = list(rest, ",", |input| {
                    let (rest, case) = name(input)?;
                    arguments(rest, |input| inner.shape(input)).map(|(rest, data)| (rest, (case, data)))
                })?;
                (need(rest, "}")?, ElementType::Symbols(symbols))
            }
            Ok((rest, first)) if is_name(first) && !["..", "+", "-", "*", "/", "%", "^", "("].contains(&peek(rest)) => {
                (rest, ElementType::Named(first))
            }
            _ => self.range(input)?,
        };
        let mut lengths = Vec::new();
        while let Some(next) = after(rest, "[") {
            let (next, length) = self.bracketed().term(next)?;
            lengths.push(length);
            rest = need(next, "]")?;
        }
        Ok((rest, Type { text: between(input, rest), element, lengths }))
    }

    /// `low..high`, perhaps in brackets.
    fn range(self, input: &str) -> Parsed<'_, ElementType<'_>> {
        let bound = Context { bound: true, ..self };
        let plain = |context: Self, input| {
            let (rest, low) = context.sum(input)?;
            let Some(rest) = after(rest, "..") else {
                return fail(input, Cause::Expected("a type, such as `bool`, `0..9` or `{on, off}`"));
            };
            context.sum(rest).map(|(rest, high)| (rest, ElementType::Range(low, high)))
        };
        if !self.brackets_contain(input, "(", &[".."])? {
            return plain(bound, input);
        }
        plain(self.bracketed(), need(input, "(")?).and_then(|(rest, range)| Ok((need(rest, ")")?, range)))
    }
}

fn within_limits(at: &str, measured: Measured) -> Result<(), nom::Err<SyntaxError<'_>>> {
    measured.map_err(|excess| nom::Err::Failure(SyntaxError { at, cause: Cause::Excess(excess) }))
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

pub fn starts_binder(input: &str) -> bool {
    token(input).is_ok_and(|(rest, first)| is_name(first) && ["in", ":"].contains(&peek(rest)))
}
