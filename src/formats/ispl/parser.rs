//! The lexicon and the grammar of ISPL.

use std::sync::Arc;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{digit1, none_of, satisfy};
use nom::combinator::recognize;

use super::syntax::{Agent, Ast, Declaration, File, Kind, Spec, Type};
use crate::budget::Budget;
use crate::diagnostic::{Code, Result, Source};
use crate::formats::cursor::{Cursor, Lexicon};
use crate::formats::{limits, spelling};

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
    line_comments: &["--"],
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
    /// As `Paths`, after `CTL*`, where MCMAS extends the operand of a temporal operator over the next connective if
    /// that operand is a state formula.
    CtlStar,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    grammar: Grammar,
    budget: &'a Budget,
}

pub fn file<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<File<'a>> {
    let mut reader = Reader { cursor: Cursor::new(source, &LEXICON, budget)?, grammar: Grammar::States, budget };
    let file = reader.file()?;
    reader.cursor.finish(file, "the end of the text")
}

/// A formula on its own needs no `LTL` or `CTL*` before it.
pub fn formula<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Spec<'a>> {
    let read = |grammar| {
        let mut reader = Reader { cursor: Cursor::of_formula(source, &LEXICON, budget)?, grammar, budget };
        let spec = reader.spec()?;
        reader.cursor.accept(";");
        reader.cursor.finish(spec, "an operator or the end")
    };
    read(Grammar::States).or_else(|_| read(Grammar::Paths))
}

impl<'a> Reader<'a> {
    /// Parses with `body`, and then expects `mark`.
    fn before<T>(&mut self, mark: &str, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = body(self)?;
        self.cursor.need(mark).map(|()| value)
    }

    /// `Title line; line; end Title`, perhaps with a colon after the title. It is empty if it is absent.
    fn section<T>(&mut self, title: &str, mut line: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut lines = Vec::new();
        if self.cursor.accept(title) {
            self.cursor.accept(":");
            while !self.cursor.accept("end") {
                lines.push(self.before(";", &mut line)?);
            }
            self.cursor.need(title)?;
        }
        Ok(lines)
    }

    fn required<T>(&mut self, title: &str, line: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.cursor.peek() == title {
            self.section(title, line)
        } else {
            self.cursor.expected(&format!("`{title}`"))
        }
    }

    /// `{a, b}`
    fn names(&mut self) -> Result<Vec<&'a str>> {
        self.cursor.need("{")?;
        if self.cursor.accept("}") { Ok(Vec::new()) } else { self.cursor.list("}", Cursor::name) }
    }

    /// `= {a, b};`
    fn listed(&mut self) -> Result<Vec<&'a str>> {
        self.cursor.need("=").and_then(|()| self.before(";", Self::names))
    }

    fn file(&mut self) -> Result<File<'a>> {
        let mut single_assignment = false;
        if self.cursor.accept("Semantics") {
            self.cursor.need("=")?;
            single_assignment = self.cursor.accept("SingleAssignment") || self.cursor.accept("SA");
            _ = single_assignment || self.cursor.accept("MA") || self.cursor.need("MultiAssignment").map(|()| true)?;
            self.cursor.need(";")?;
        }
        let mut agents = vec![self.agent()?];
        while self.cursor.peek() == "Agent" {
            agents.push(self.agent()?);
        }
        let propositions =
            self.required("Evaluation", |this| Ok((this.before("if", |this| this.cursor.name())?, this.term(0, 0)?)))?;
        self.cursor.need("InitStates")?;
        let initial = self.before(";", |this| this.term(0, 0))?;
        self.cursor.need("end").and_then(|()| self.cursor.need("InitStates"))?;
        let groups =
            self.section("Groups", |this| Ok((this.before("=", |this| this.cursor.name())?, this.names()?)))?;
        let fairness = self.section("Fairness", |this| this.term(0, 0))?;
        Ok(File {
            single_assignment,
            agents,
            propositions,
            initial,
            groups,
            fairness,
            formulas: self.required("Formulae", Self::spec)?,
        })
    }

    fn agent(&mut self) -> Result<Agent<'a>> {
        self.cursor.need("Agent")?;
        let mut agent = Agent { name: self.cursor.name()?, ..Agent::default() };
        if self.cursor.accept("Lobsvars") {
            agent.lobsvars = self.listed()?;
        }
        for (title, is_public) in [("Obsvars", true), ("Vars", false)] {
            agent.variables.extend(self.section(title, |this| {
                let name = this.before(":", |this| this.cursor.name())?;
                Ok(Declaration { name, shape: this.shape()?, is_public })
            })?);
        }
        let mut red = self.section("RedStates", |this| this.term(0, 0))?.into_iter();
        agent.red = red.next();
        if let Some(second) = red.next() {
            return Err(self.cursor.source.place(second.text).error("the red states are given by one condition"));
        }
        agent.actions = self.cursor.need("Actions").and_then(|()| self.listed())?;
        agent.protocol = self.required("Protocol", |this| {
            Ok((
                this.before(
                    ":",
                    |this| if this.cursor.accept("Other") { Ok(None) } else { this.term(0, 0).map(Some) },
                )?,
                this.names()?,
            ))
        })?;
        agent.evolution =
            self.required("Evolution", |this| Ok([this.before("if", |this| this.term(0, 0))?, this.term(0, 0)?]))?;
        self.cursor.need("end").and_then(|()| self.cursor.need("Agent")).map(|()| agent)
    }

    fn shape(&mut self) -> Result<Type<'a>> {
        match self.cursor.peek() {
            "{" => self.cursor.need("{").and_then(|()| self.cursor.list("}", Cursor::name)).map(Type::Enum),
            _ if self.cursor.accept("boolean") => Ok(Type::Boolean),
            _ => Ok(Type::Range(self.before("..", |this| this.cursor.integer())?, self.cursor.integer()?)),
        }
    }

    fn spec(&mut self) -> Result<Spec<'a>> {
        let start = self.cursor.position;
        let is_ctl_star = (self.cursor.peek(), self.cursor.ahead(1)) == ("CTL", "*");
        self.cursor.position += 2 * usize::from(is_ctl_star);
        let grammar = match () {
            _ if is_ctl_star => Grammar::CtlStar,
            _ if self.cursor.accept("LTL") => Grammar::Paths,
            _ => self.grammar,
        };
        let term = self.with_grammar(grammar, |this| this.term(0, 0))?;
        Ok(Spec { one_line_text: self.cursor.one_line_text(start), term })
    }

    fn with_grammar<T>(&mut self, grammar: Grammar, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.grammar, grammar);
        let result = body(self);
        self.grammar = outer;
        result
    }

    fn node(&self, start: usize, kind: Kind<'a>) -> Ast<'a> {
        Ast { text: self.cursor.since(start), kind: Box::new(kind) }
    }

    /// A term whose operators are at level `least` of [`LEVELS`] or tighter.
    fn term(&mut self, least: usize, mut depth: usize) -> Result<Ast<'a>> {
        let start = self.cursor.position;
        let mut left = self.operand(depth + 1)?;
        let mut is_bare = self.grammar == Grammar::CtlStar && least == TEMPORAL && !left.is_path_formula();
        while let Some(level) = LEVELS.iter().position(|row| row.contains(&self.cursor.peek())) {
            let mut is_extended = std::mem::take(&mut is_bare) && level < NEGATION;
            if is_extended {
                let message = "MCMAS reads `F p and q` after `CTL*` as `F (p and q)`; brackets say which is meant";
                self.budget.warn(Code::PathPrecedence, format!("{}: {message}", self.cursor.place()));
                is_extended = !matches!(*left.kind, Kind::Apply("!", _)) || left.text.starts_with('(');
            }
            if level < least && !is_extended || self.cursor.peek() == "U" && self.grammar == Grammar::States {
                break;
            }
            let operator = self.cursor.take();
            depth += 1;
            let mut operands = vec![left, self.term(level + usize::from(operator != "->"), depth)?];
            while matches!(operator, "and" | "or") && self.cursor.accept(operator) {
                operands.push(self.term(level + 1, depth)?);
            }
            left = self.node(start, Kind::Apply(operator, operands));
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Ast<'a>> {
        let (start, first) = (self.cursor.position, self.cursor.peek());
        self.cursor.descend(limits::NESTING, depth)?;
        let kind = match first {
            "(" => self
                .cursor
                .need("(")
                .and_then(|()| self.before(")", |this| this.term(0, depth)))
                .map(|inner| *inner.kind)?,
            "!" => Kind::Apply(self.cursor.take(), vec![self.term(NEGATION, depth)?]),
            "AG" | "EG" | "AX" | "EX" | "AF" | "EF" => {
                Kind::Apply(self.cursor.take(), vec![self.term(TEMPORAL, depth)?])
            }
            "X" | "F" | "G" | "<>" | "A" | "E" if self.grammar != Grammar::States => {
                self.cursor.take();
                Kind::Apply(if first == "<>" { "F" } else { first }, vec![self.term(TEMPORAL, depth)?])
            }
            "X" | "F" | "G" | "<>" => {
                let error = self.cursor.place().error("this is a path operator");
                return Err(error.with_help("start the formula with `LTL` or `CTL*`, or write `AG`, `EF` and so on"));
            }
            "~" => Kind::Apply(self.cursor.take(), vec![self.operand(depth + 1)?]),
            "A" | "E" => Kind::Apply(self.cursor.take(), self.until(depth)?),
            "K" | "GK" | "GCK" | "DK" | "O" => {
                self.before("(", |this| Ok(this.cursor.take()))?;
                Kind::Modal(
                    first,
                    self.before(",", |this| this.cursor.name())?,
                    vec![self.before(")", |this| this.term(0, depth))?],
                )
            }
            "<" => {
                let group = self.cursor.need("<").and_then(|()| self.before(">", |this| this.cursor.name()))?;
                match self.cursor.peek() {
                    "X" | "F" | "G" => Kind::Modal(self.cursor.take(), group, vec![self.term(TEMPORAL, depth)?]),
                    _ => Kind::Modal("U", group, self.with_grammar(Grammar::States, |this| this.until(depth))?),
                }
            }
            "true" | "false" | "Action" => Kind::Name(None, self.cursor.take()),
            _ if first.starts_with(|c: char| c == '-' || c.is_ascii_digit()) => Kind::Number(self.cursor.integer()?),
            _ if !self.cursor.at_name() => return self.cursor.expected("an expression"),
            _ if self.cursor.ahead(1) != "." => Kind::Name(None, self.cursor.take()),
            _ => {
                self.before(".", |this| this.cursor.name())?;
                Kind::Name(
                    Some(first),
                    if matches!(self.cursor.peek(), "Action" | "RedStates" | "GreenStates") {
                        self.cursor.take()
                    } else {
                        self.cursor.name()?
                    },
                )
            }
        };
        Ok(self.node(start, kind))
    }

    /// `(p U q)`
    fn until(&mut self, depth: usize) -> Result<Vec<Ast<'a>>> {
        self.cursor.need("(")?;
        Ok(vec![self.before("U", |this| this.term(0, depth))?, self.before(")", |this| this.term(0, depth))?])
    }
}
