//! The modal formulas of mCRL2, without data or time. They are parsed into the syntax tree of `.ilts`.

use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::anychar;
use nom::combinator::recognize;

use super::tree::{Call, Infix, Repeat, Term, TermKind};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::cursor::{Cursor, Lexicon};
use crate::formats::limits;

/// The words of the parts of the language that are not read.
const DATA: [&str; 11] = ["forall", "exists", "val", "inf", "sup", "sum", "sort", "cons", "map", "eqn", "act"];
const TIME: [&str; 3] = ["delay", "yaled", "@"];

static LEXICON: Lexicon = Lexicon {
    token: |text| {
        nom::Parser::parse(
            &mut alt((tag("&&"), tag("||"), tag("=>"), take_while1(is_in_word), recognize(anychar))),
            text,
        )
    },
    is_word: |token| token.starts_with(|c: char| c.is_alphabetic() || c == '_'),
    is_reserved: |token| {
        ["true", "false", "mu", "nu", "nil"].contains(&token) || DATA[..3].contains(&token) || TIME.contains(&token)
    },
    line_comments: &["%"],
    block_comment: None,
    alias: |_| None,
    hint: |token| {
        match token {
        _ if DATA.contains(&token) => Some(
            "formulas with data are not supported; in Ternion's own formulas, `<send>true` means `send` with any arguments"
                .into(),
        ),
        _ if TIME.contains(&token) => Some("formulas with time are not supported".into()),
        "&" | "|" => Some(format!("the connective is `{token}{token}`")),
        _ => None,
    }
    },
};

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "_'".contains(c)
}

/// Whether a formula comes from a file with the extension `.mcf`.
pub fn is_mcf(source: &Source) -> bool {
    std::path::Path::new(&source.name).extension().is_some_and(|own| own.eq_ignore_ascii_case("mcf"))
}

pub fn formula<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Term<'a>> {
    let mut parser = Parser { cursor: Cursor::new(source, &LEXICON, budget)?, depth: 0 };
    let is_declared =
        parser.cursor.peek() == "form" && !parser.cursor.ahead(1).is_empty() && parser.cursor.accept("form");
    if DATA.contains(&parser.cursor.peek()) {
        return parser.cursor.expected("a state formula");
    }
    let formula = parser.implication(Parser::state)?;
    _ = is_declared && parser.cursor.accept(";");
    parser.cursor.finish(formula, "`&&`, `||`, `=>` or the end")
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    depth: usize,
}

/// Parses an operand of `&&`.
type Operand<'a> = fn(&mut Parser<'a>) -> Result<Term<'a>>;

impl<'a> Parser<'a> {
    fn term(&self, start: usize, kind: TermKind<'a>) -> Term<'a> {
        Term { text: self.cursor.since(start), kind: Box::new(kind) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        self.cursor.descend(limits::NESTING, self.depth)?;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// One or more of `item`, with `separator` between them.
    fn chain(
        &mut self,
        separator: &str,
        kind: fn(Vec<Term<'a>>) -> TermKind<'a>,
        mut item: impl FnMut(&mut Self) -> Result<Term<'a>>,
    ) -> Result<Term<'a>> {
        let (start, mut items) = (self.cursor.position, vec![item(self)?]);
        while self.cursor.accept(separator) {
            items.push(item(self)?);
        }
        Ok(if items.len() == 1 { items.remove(0) } else { self.term(start, kind(items)) })
    }

    /// `=>` binds loosest and to the right, then `||`, then `&&`. State and action formulas share this.
    fn implication(&mut self, operand: Operand<'a>) -> Result<Term<'a>> {
        let start = self.cursor.position;
        let premise = self.chain("||", TermKind::Or, |this| this.chain("&&", TermKind::And, operand))?;
        if !self.cursor.accept("=>") {
            return Ok(premise);
        }
        let conclusion = self.nested(|this| this.implication(operand))?;
        Ok(self.term(start, TermKind::Binary(Infix::Implies, premise, conclusion)))
    }

    fn state(&mut self) -> Result<Term<'a>> {
        self.nested(|this| {
            let (start, first) = (this.cursor.position, this.cursor.peek());
            if !["true", "false", "!", "(", "[", "<", "mu", "nu"].contains(&first) && !this.cursor.at_name() {
                return this.cursor.expected("a state formula");
            }
            this.cursor.take();
            let kind = match first {
                "true" | "false" => TermKind::Bool(first == "true"),
                "!" => TermKind::Not(this.state()?),
                "(" => *this.implication(Self::state).and_then(|inner| this.cursor.need(")").map(|()| inner))?.kind,
                "[" | "<" => {
                    let (path, every) = (this.regular()?, first == "[");
                    this.cursor.need(if every { "]" } else { ">" })?;
                    TermKind::Modal { every, whole: false, path, times: None, body: this.state()? }
                }
                "mu" | "nu" => {
                    let name = this.cursor.name()?;
                    this.refuse_parameters()?;
                    this.cursor.need(".")?;
                    TermKind::Fixpoint { least: first == "mu", name, body: this.implication(Self::state)? }
                }
                name => this.refuse_parameters().map(|()| TermKind::Call(Call { name, arguments: Vec::new() }))?,
            };
            Ok(this.term(start, kind))
        })
    }

    fn refuse_parameters(&self) -> Result<()> {
        match self.cursor.peek() {
            "(" => Err(self
                .cursor
                .place()
                .error("a fixpoint has parameters here, and formulas with data are not supported")),
            _ => Ok(()),
        }
    }

    /// Infix `+` binds loosest, then `.`, then the repetitions, which apply to a whole action formula.
    fn regular(&mut self) -> Result<Term<'a>> {
        self.chain("+", TermKind::Or, |this| this.chain(".", TermKind::Sequence, Self::repetition))
    }

    fn repetition(&mut self) -> Result<Term<'a>> {
        let (start, depth) = (self.cursor.position, self.depth);
        let mut body = self.implication(Self::action)?;
        loop {
            let repeat = match (self.cursor.peek(), self.cursor.ahead(1)) {
                ("*", _) => Repeat::Star(None),
                ("+", "]" | ">" | ")" | "." | "+" | "*") => Repeat::Plus,
                _ => break,
            };
            self.cursor.take();
            self.depth += 1;
            self.cursor.descend(limits::NESTING, self.depth)?;
            body = self.term(start, TermKind::Repeated(body, repeat));
        }
        self.depth = depth;
        Ok(body)
    }

    /// An operand of an action formula. Brackets may hold a regular formula, which lowering refuses under a connective.
    fn action(&mut self) -> Result<Term<'a>> {
        self.nested(|this| {
            let (start, first) = (this.cursor.position, this.cursor.peek());
            let kind = match first {
                "true" | "false" => TermKind::Bool(this.cursor.take() == "true"),
                _ if this.cursor.accept("nil") => TermKind::Sequence(Vec::new()),
                _ if this.cursor.accept("!") => TermKind::Not(this.action()?),
                _ if this.cursor.accept("(") => {
                    *this.regular().and_then(|inner| this.cursor.need(")").map(|()| inner))?.kind
                }
                _ => TermKind::Label(this.multi_action()?),
            };
            Ok(this.term(start, kind))
        })
    }

    /// The text of `a(1, x) | b`, with a blank after each comma, and none inside brackets or around `|`.
    fn multi_action(&mut self) -> Result<String> {
        let mut text = String::new();
        while text.is_empty() || self.cursor.accept("|") {
            if !self.cursor.at_name() {
                return self.cursor.expected("an action formula");
            }
            text.extend((!text.is_empty()).then_some('|'));
            text += self.cursor.take();
            let (start, mut depth) = (self.cursor.position, 0);
            while depth > 0 || self.cursor.position == start && self.cursor.peek() == "(" {
                match self.cursor.take() {
                    "" => return self.cursor.expected("`)`"),
                    token => depth += i64::from(token == "(") - i64::from(token == ")"),
                }
            }
            let arguments = self.cursor.one_line_text(start);
            text += &arguments.replace("( ", "(").replace(" )", ")").replace(" ,", ",");
        }
        Ok(text)
    }
}
