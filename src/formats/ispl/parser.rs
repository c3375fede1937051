//! The words and the grammar of ISPL.

use std::sync::Arc;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{digit1, none_of, satisfy};
use nom::combinator::recognize;

use super::syntax::{Agent, Claim, File, Kind, Term, Type};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::cursor::{Cursor, Lexicon};
use crate::formats::{limits, spelling};
use crate::warning::Code;

const KEYWORDS: &str = "Semantics MultiAssignment SingleAssignment MA SA Agent RedStates GreenStates Actions Action Protocol Evolution \
    Evaluation InitStates Groups Fairness Formulae end Obsvars Lobsvars Vars boolean true false Other if and or LTL AG EG AX EX X F G AF EF \
    A E U K GK GCK O DK";

/// The infix operators, from the loosest to the tightest. The empty row is that of `!`. The temporal
/// operators bind more tightly than `U`, which is an infix operator only in LTL and CTL*.
const LEVELS: [&[&str]; 11] = [
    &["<->"],
    &["->"],
    &["or"],
    &["and"],
    &[],
    &["U"],
    &["=", "!=", "<>", "<", "<=", ">", ">="],
    &["|", "^"],
    &["&"],
    &["+", "-"],
    &["*", "/"],
];
const NEGATION: usize = 4;
const TEMPORAL: usize = 6;

const LEXICON: Lexicon = Lexicon {
    token: |input| {
        let word = recognize((
            satisfy(|c| c.is_ascii_alphabetic()),
            take_while(|c: char| c.is_ascii_alphanumeric() || c == '_'),
        ));
        let marks = alt((tag("<->"), tag("->"), tag(".."), tag("<="), tag(">="), tag("<>"), tag("!=")));
        alt((word, digit1, marks, recognize(none_of("")))).parse(input)
    },
    is_word: |token| token.starts_with(|c: char| c.is_ascii_alphabetic()),
    is_reserved: |word| KEYWORDS.split(' ').any(|known| known == word),
    line_comment: Some("--"),
    block_comment: None,
    alias: |text| match spelling::alias(text) {
        Some((text, "&")) => Some((text, "and")),
        Some((text, "|")) => Some((text, "or")),
        None if text.starts_with("[]") => Some((&text[..2], "G")),
        other => other,
    },
    hint: |_| None,
};

/// Where `U` may stand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grammar {
    /// Only in the brackets after `A`, `E` or a group, as in CTL and ATL.
    States,
    /// Anywhere, as in LTL.
    Paths,
    /// As `Paths`, after `CTL*`. There MCMAS extends a state formula under a temporal operator over the next connective.
    CtlStar,
}

struct Reader<'a>(Cursor<'a>, Grammar, &'a Budget);

pub fn file<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<File<'a>> {
    let mut reader = Reader(Cursor::new(source, &LEXICON, budget)?, Grammar::States, budget);
    let file = reader.file()?;
    reader.0.finish(file, "the end of the text")
}

/// A formula on its own needs no `LTL` or `CTL*` before it.
pub fn formula<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Claim<'a>> {
    let read = |grammar| {
        let mut reader = Reader(Cursor::of_formula(source, &LEXICON, budget)?, grammar, budget);
        let claim = reader.claim()?;
        reader.0.accept(";");
        reader.0.finish(claim, "an operator or the end")
    };
    read(Grammar::States).or_else(|_| read(Grammar::Paths))
}

impl<'a> Reader<'a> {
    /// What `body` reads, and then `mark`.
    fn before<T>(&mut self, mark: &str, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = body(self)?;
        self.0.need(mark).map(|()| value)
    }

    /// `Title line; line; end Title`, perhaps with a colon after the title. It is empty if it is absent.
    fn section<T>(&mut self, title: &str, mut line: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut lines = Vec::new();
        if self.0.accept(title) {
            self.0.accept(":");
            while !self.0.accept("end") {
                lines.push(self.before(";", &mut line)?);
            }
            self.0.need(title)?;
        }
        Ok(lines)
    }

    fn required<T>(&mut self, title: &str, line: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.0.peek() == title { self.section(title, line) } else { self.0.expected(&format!("`{title}`")) }
    }

    /// `{a, b}`
    fn names(&mut self) -> Result<Vec<&'a str>> {
        self.0.need("{")?;
        if self.0.accept("}") { Ok(Vec::new()) } else { self.0.list("}", Cursor::name) }
    }

    /// `= {a, b};`
    fn listed(&mut self) -> Result<Vec<&'a str>> {
        self.0.need("=").and_then(|()| self.before(";", Self::names))
    }

    fn file(&mut self) -> Result<File<'a>> {
        let mut single_assignment = false;
        if self.0.accept("Semantics") {
            self.0.need("=")?;
            single_assignment = self.0.accept("SingleAssignment") || self.0.accept("SA");
            _ = single_assignment || self.0.accept("MA") || self.0.need("MultiAssignment").map(|()| true)?;
            self.0.need(";")?;
        }
        let mut agents = vec![self.agent()?];
        while self.0.peek() == "Agent" {
            agents.push(self.agent()?);
        }
        let propositions =
            self.required("Evaluation", |this| Ok((this.before("if", |this| this.0.name())?, this.term(0, 0)?)))?;
        self.0.need("InitStates")?;
        let initial = self.before(";", |this| this.term(0, 0))?;
        self.0.need("end").and_then(|()| self.0.need("InitStates"))?;
        let groups = self.section("Groups", |this| Ok((this.before("=", |this| this.0.name())?, this.names()?)))?;
        let fairness = self.section("Fairness", |this| this.term(0, 0))?;
        Ok(File {
            single_assignment,
            agents,
            propositions,
            initial,
            groups,
            fairness,
            formulas: self.required("Formulae", Self::claim)?,
        })
    }

    fn agent(&mut self) -> Result<Agent<'a>> {
        self.0.need("Agent")?;
        let mut agent = Agent { name: self.0.name()?, ..Agent::default() };
        if self.0.accept("Lobsvars") {
            agent.seen = self.listed()?;
        }
        for (title, is_public) in [("Obsvars", true), ("Vars", false)] {
            agent.variables.extend(
                self.section(title, |this| Ok((this.before(":", |this| this.0.name())?, this.shape()?, is_public)))?,
            );
        }
        let mut red = self.section("RedStates", |this| this.term(0, 0))?.into_iter();
        agent.red = red.next();
        if let Some(second) = red.next() {
            return Err(self.0.source.place(second.text).error("the red states are given by one condition"));
        }
        agent.actions = self.0.need("Actions").and_then(|()| self.listed())?;
        agent.protocol = self.required("Protocol", |this| {
            Ok((
                this.before(":", |this| if this.0.accept("Other") { Ok(None) } else { this.term(0, 0).map(Some) })?,
                this.names()?,
            ))
        })?;
        agent.evolution =
            self.required("Evolution", |this| Ok([this.before("if", |this| this.term(0, 0))?, this.term(0, 0)?]))?;
        self.0.need("end").and_then(|()| self.0.need("Agent")).map(|()| agent)
    }

    fn shape(&mut self) -> Result<Type<'a>> {
        match self.0.peek() {
            "{" => self.0.need("{").and_then(|()| self.0.list("}", Cursor::name)).map(Type::Enum),
            _ if self.0.accept("boolean") => Ok(Type::Boolean),
            _ => Ok(Type::Range(self.before("..", |this| this.0.integer())?, self.0.integer()?)),
        }
    }

    fn claim(&mut self) -> Result<Claim<'a>> {
        let start = self.0.position;
        let is_ctl_star = (self.0.peek(), self.0.ahead(1)) == ("CTL", "*");
        self.0.position += 2 * usize::from(is_ctl_star);
        let grammar = match () {
            _ if is_ctl_star => Grammar::CtlStar,
            _ if self.0.accept("LTL") => Grammar::Paths,
            _ => self.1,
        };
        let term = self.by(grammar, |this| this.term(0, 0))?;
        Ok(Claim { spelling: self.0.spelling(start), term })
    }

    fn by<T>(&mut self, grammar: Grammar, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.1, grammar);
        let result = body(self);
        self.1 = outer;
        result
    }

    fn node(&self, start: usize, kind: Kind<'a>) -> Term<'a> {
        Term { text: self.0.since(start), kind: Box::new(kind) }
    }

    /// A term whose operators are at level `least` or tighter.
    fn term(&mut self, least: usize, mut depth: usize) -> Result<Term<'a>> {
        let start = self.0.position;
        let mut left = self.operand(depth + 1)?;
        let mut is_bare = self.1 == Grammar::CtlStar && least == TEMPORAL && !left.is_path_formula();
        while let Some(level) = LEVELS.iter().position(|row| row.contains(&self.0.peek())) {
            let mut is_extended = std::mem::take(&mut is_bare) && level < NEGATION;
            if is_extended {
                let message = "MCMAS reads `F p and q` after `CTL*` as `F (p and q)`; brackets say which is meant";
                self.2.warn(Code::PathPrecedence, format!("{}: {message}", self.0.place()));
                is_extended = !matches!(*left.kind, Kind::Apply("!", _)) || left.text.starts_with('(');
            }
            if level < least && !is_extended || self.0.peek() == "U" && self.1 == Grammar::States {
                break;
            }
            let operator = self.0.take();
            depth += 1;
            let mut operands = vec![left, self.term(level + usize::from(operator != "->"), depth)?];
            while matches!(operator, "and" | "or") && self.0.accept(operator) {
                operands.push(self.term(level + 1, depth)?);
            }
            left = self.node(start, Kind::Apply(operator, operands));
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Term<'a>> {
        let (start, first) = (self.0.position, self.0.peek());
        self.0.descend(limits::NESTING, depth)?;
        let kind = match first {
            "(" => {
                self.0.need("(").and_then(|()| self.before(")", |this| this.term(0, depth))).map(|inner| *inner.kind)?
            }
            "!" => Kind::Apply(self.0.take(), vec![self.term(NEGATION, depth)?]),
            "AG" | "EG" | "AX" | "EX" | "AF" | "EF" => Kind::Apply(self.0.take(), vec![self.term(TEMPORAL, depth)?]),
            "X" | "F" | "G" | "<>" | "A" | "E" if self.1 != Grammar::States => {
                self.0.take();
                Kind::Apply(if first == "<>" { "F" } else { first }, vec![self.term(TEMPORAL, depth)?])
            }
            "X" | "F" | "G" | "<>" => {
                let error = self.0.place().error("this operator speaks of a path");
                return Err(error.with_help("start the formula with `LTL` or `CTL*`, or write `AG`, `EF` and so on"));
            }
            "~" => Kind::Apply(self.0.take(), vec![self.operand(depth + 1)?]),
            "A" | "E" => Kind::Apply(self.0.take(), self.until(depth)?),
            "K" | "GK" | "GCK" | "DK" | "O" => {
                self.before("(", |this| Ok(this.0.take()))?;
                Kind::About(
                    first,
                    self.before(",", |this| this.0.name())?,
                    vec![self.before(")", |this| this.term(0, depth))?],
                )
            }
            "<" => {
                let group = self.0.need("<").and_then(|()| self.before(">", |this| this.0.name()))?;
                match self.0.peek() {
                    "X" | "F" | "G" => Kind::About(self.0.take(), group, vec![self.term(TEMPORAL, depth)?]),
                    _ => Kind::About("U", group, self.by(Grammar::States, |this| this.until(depth))?),
                }
            }
            "true" | "false" | "Action" => Kind::Name(None, self.0.take()),
            _ if first.starts_with(|c: char| c == '-' || c.is_ascii_digit()) => Kind::Number(self.0.integer()?),
            _ if !self.0.at_name() => return self.0.expected("an expression"),
            _ if self.0.ahead(1) != "." => Kind::Name(None, self.0.take()),
            _ => {
                self.before(".", |this| this.0.name())?;
                Kind::Name(
                    Some(first),
                    if matches!(self.0.peek(), "Action" | "RedStates" | "GreenStates") {
                        self.0.take()
                    } else {
                        self.0.name()?
                    },
                )
            }
        };
        Ok(self.node(start, kind))
    }

    /// `(p U q)`
    fn until(&mut self, depth: usize) -> Result<Vec<Term<'a>>> {
        self.0.need("(")?;
        Ok(vec![self.before("U", |this| this.term(0, depth))?, self.before(")", |this| this.term(0, depth))?])
    }
}
