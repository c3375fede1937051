//! Reads a script one statement at a time. As in Sigali, keywords may be in either case.

use std::rc::Rc;
use std::sync::Arc;

use nom::Parser as _;
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, digit1, none_of, satisfy};
use nom::combinator::recognize;

use super::syntax::{Binary, Definition, Expression, Kind, Name, Statement, Unary};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::cursor::{Cursor, Lexicon};
use crate::formats::limits;

const KEYWORDS: [&str; 19] = [
    "and", "andb", "def", "default", "do", "else", "event", "false", "if", "init", "loop", "not", "notb", "or", "orb",
    "then", "true", "when", "with",
];

const LEXICON: Lexicon = Lexicon {
    token: |input| {
        let word = (satisfy(|c| c.is_ascii_alphabetic()), take_while(|c: char| c.is_ascii_alphanumeric() || c == '_'));
        let text = (char('"'), take_while(|c| c != '"' && c != '\n'), char('"'));
        alt((recognize(word), digit1, recognize(text), recognize(none_of("")))).parse(input)
    },
    is_word: |token| token.starts_with(|c: char| c.is_ascii_alphabetic()),
    is_reserved: |token| KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(token)),
    alias: |_| None,
    line_comments: &[],
    block_comment: Some(["%", "%"]),
    hint: |found| match found {
        "\"" => Some("a string ends with `\"` on the line on which it starts".into()),
        "=" => Some("a name is bound with `:`, and an equation has one `=`".into()),
        "_" | "'" | "." => Some("a name is a letter, and then letters, digits and `_`".into()),
        _ => None,
    },
};

/// Binary operators, and the prefix that may open their operands.
type Level = (&'static [(&'static str, Binary)], Option<(&'static str, Unary)>);

/// From the loosest to the tightest.
const LEVELS: [Level; 10] = [
    (&[("orb", Binary::OrBoolean)], None),
    (&[("andb", Binary::AndBoolean)], Some(("notb", Unary::NotBoolean))),
    (&[("=", Binary::Equal)], None),
    (&[("default", Binary::Default)], None),
    (&[("when", Binary::When)], Some(("when", Unary::When))),
    (&[("or", Binary::Or)], None),
    (&[("and", Binary::And)], Some(("not", Unary::Not))),
    (&[("+", Binary::Add), ("-", Binary::Subtract)], Some(("-", Unary::Minus))),
    (&[("*", Binary::Multiply)], Some(("-", Unary::Minus))),
    (&[], Some(("event", Unary::Power(2)))),
];

/// Whether the text at a prompt ends with the end of a statement, or is empty.
pub fn is_complete(text: &str) -> bool {
    let source = Source::new("", text);
    Cursor::new(&source, &LEXICON, &Budget::default()).is_ok_and(|mut cursor| {
        std::iter::from_fn(|| Some(cursor.take()).filter(|token| !token.is_empty()))
            .last()
            .is_none_or(|last| last == ";")
    })
}

pub struct Parser<'a> {
    cursor: Cursor<'a>,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Self> {
        Ok(Parser { cursor: Cursor::new(source, &LEXICON, budget)?, depth: 0 })
    }

    /// `None` at the end of the text.
    pub fn statement(&mut self) -> Result<Option<Statement>> {
        while self.accept(";") {}
        let (start, first) = (self.cursor.position, self.cursor.peek());
        let statement = if first.is_empty() {
            return Ok(None);
        } else if self.accept("def") {
            let (place, name) = (self.cursor.source.place(self.cursor.peek()), self.name()?);
            self.need("(")?;
            let parameters = self.list(")", Self::name)?;
            self.need(":")?;
            let body = self.expression()?;
            let text = self.cursor.one_line_text(start + 1);
            Statement::Define(Rc::new(Definition { name, place, parameters, body, text }))
        } else if self.cursor.ahead(1) == ":" {
            let name = self.name()?;
            self.cursor.take();
            Statement::Bind(name, self.cursor.source.place(first), self.expression()?)
        } else {
            Statement::Evaluate(self.expression()?)
        };
        self.need(";").map(|()| Some(statement))
    }

    fn accept(&mut self, word: &str) -> bool {
        self.cursor.peek().eq_ignore_ascii_case(word) && !self.cursor.take().is_empty()
    }

    fn need(&mut self, word: &str) -> Result<()> {
        if self.accept(word) { Ok(()) } else { self.cursor.need(word) }
    }

    fn name(&mut self) -> Result<Name> {
        self.cursor.name().map(Name::from)
    }

    /// Any number of items, separated by commas, up to and including `close`.
    fn list<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.accept(close) {
            if !items.is_empty() && !self.accept(",") {
                return self.cursor.expected(&format!("`,` or `{close}`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn since(&self, start: usize, kind: Kind) -> Expression {
        Expression { kind, place: self.cursor.source.place(self.cursor.since(start)) }
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.cursor.descend(limits::ALGEBRAIC_NESTING, self.depth + 1)?;
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn after(&mut self, word: &str) -> Result<Expression> {
        self.need(word)?;
        self.expression()
    }

    fn expression(&mut self) -> Result<Expression> {
        self.nested(|this| {
            let start = this.cursor.position;
            let kind = if this.accept("if") {
                Kind::If([this.expression()?, this.after("then")?, this.after("else")?].into())
            } else if this.accept("with") {
                let bindings = this.list("do", |this| Ok((this.name()?, this.after("=")?)))?;
                Kind::With(bindings, this.expression()?.into())
            } else if this.accept("loop") {
                Kind::Loop(this.name()?, [this.after("=")?, this.after("init")?].into())
            } else {
                return this.chain(0);
            };
            Ok(this.since(start, kind))
        })
    }

    fn chain(&mut self, level: usize) -> Result<Expression> {
        let Some(&(operators, _)) = LEVELS.get(level) else { return self.power() };
        let (start, first, mut rest) = (self.cursor.position, self.operand(level)?, Vec::new());
        while let Some(&(_, operator)) =
            operators.iter().find(|(word, _)| self.cursor.peek().eq_ignore_ascii_case(word))
        {
            if operator == Binary::Equal && !rest.is_empty() {
                return self.cursor.expected("the end of the equation");
            }
            self.cursor.take();
            // The prefix `when` covers only the first operand.
            rest.push((operator, if operator == Binary::When { self.chain(level + 1)? } else { self.operand(level)? }));
        }
        Ok(if rest.is_empty() { first } else { self.since(start, Kind::Chain(first.into(), rest)) })
    }

    fn operand(&mut self, level: usize) -> Result<Expression> {
        let start = self.cursor.position;
        match LEVELS[level].1 {
            Some((word, operator)) if self.accept(word) => {
                let repeats = matches!(operator, Unary::Not | Unary::NotBoolean);
                let operand = if repeats { self.nested(|this| this.operand(level))? } else { self.chain(level + 1)? };
                Ok(self.since(start, Kind::Unary(operator, operand.into())))
            }
            _ => self.chain(level + 1),
        }
    }

    fn power(&mut self) -> Result<Expression> {
        let (start, base) = (self.cursor.position, self.atom()?);
        if !self.accept("^") {
            return Ok(base);
        } else if !self.cursor.peek().starts_with(|c: char| c.is_ascii_digit()) {
            return self.cursor.expected("digits for the exponent");
        }
        // X³ = X
        let exponent = self.cursor.take().trim_start_matches('0').bytes().last().map_or(0, |digit| 2 - digit % 2);
        Ok(self.since(start, Kind::Unary(Unary::Power(exponent), base.into())))
    }

    fn atom(&mut self) -> Result<Expression> {
        self.cursor.descend(limits::ALGEBRAIC_NESTING, self.depth)?;
        let (start, token) = (self.cursor.position, self.cursor.peek());
        let kind = if self.cursor.at_name() {
            let name = self.name()?;
            if self.accept("(") { Kind::Call(name, self.list(")", Self::expression)?) } else { Kind::Name(name) }
        } else if self.accept("(") {
            let inner = self.expression()?;
            self.need(")")?;
            inner.kind
        } else if self.accept("[") {
            Kind::List(self.list("]", Self::expression)?)
        } else if self.accept("true") || self.accept("false") {
            Kind::Boolean(token.eq_ignore_ascii_case("true"))
        } else if token.starts_with(|c: char| c.is_ascii_digit()) && token.len() <= 1000 {
            Kind::Integer(self.cursor.take().parse().expect("they are digits"))
        } else if token.starts_with('"') && token.len() > 1 {
            Kind::Text(self.cursor.take()[1..token.len() - 1].into())
        } else {
            return self.cursor.expected("an expression");
        };
        Ok(self.since(start, kind))
    }
}
