//! The grammar of modules and their sections.

use std::sync::Arc;

use super::syntax::{Ast, Item, Kind, Module, Moment, Spec, SpecKind, Storage, Type};
use super::terms::Context;
use super::tokens::{Cursor, LEXICON, is_name};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::limits;

pub const TIMED: &str = "this is a timed model for nuXmv, and clocks and continuous time are not supported";
pub const DISCRETE_TIME: &str = "count time in steps, with a variable of a finite range";

pub fn file<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Vec<Module<'a>>> {
    let mut cursor = Cursor::new(source, &LEXICON, budget)?;
    if cursor.peek() == "@" && cursor.ahead(1) == "TIME_DOMAIN" {
        if cursor.ahead(2) != "none" {
            return Err(cursor.place().error(TIMED).with_help(DISCRETE_TIME));
        }
        cursor.position += 3;
    }
    let mut modules = vec![cursor.module()?];
    while !cursor.peek().is_empty() {
        modules.push(cursor.module()?);
    }
    Ok(modules)
}

/// A property on its own. Without a keyword such as `INVARSPEC`, its operators tell its kind.
pub fn formula<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Spec<'a>> {
    let mut cursor = Cursor::of_formula(source, &LEXICON, budget)?;
    let stated = spec_kind(cursor.peek()).inspect(|_| _ = cursor.take());
    let kind = stated.unwrap_or(if matches!(cursor.peek(), "MIN" | "MAX") { SpecKind::Compute } else { SpecKind::Ctl });
    let spec = cursor.spec(kind)?;
    cursor.finish(Spec { has_keyword: stated.is_some(), ..spec }, "an operator or the end")
}

pub fn expression<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Ast<'a>> {
    let mut cursor = Cursor::of_formula(source, &LEXICON, budget)?;
    let term = cursor.expression()?;
    cursor.finish(term, "an operator or the end")
}

fn spec_kind(keyword: &str) -> Option<SpecKind> {
    Some(match keyword {
        "SPEC" | "CTLSPEC" => SpecKind::Ctl,
        "COMPUTE" => SpecKind::Compute,
        "LTLSPEC" => SpecKind::Ltl,
        "PSLSPEC" => SpecKind::Psl,
        "INVARSPEC" => SpecKind::Invariant,
        _ => return None,
    })
}

impl<'a> Cursor<'a> {
    fn expression(&mut self) -> Result<Ast<'a>> {
        self.term(Context::default())
    }

    /// Parses with `body`, and then expects `mark`.
    fn before<T>(&mut self, mark: &str, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = body(self)?;
        self.need(mark).map(|()| value)
    }

    /// `(a, b)`, `()` or nothing.
    fn arguments<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if !self.accept("(") || self.accept(")") { Ok(Vec::new()) } else { self.list(")", item) }
    }

    /// A name with fields and indices.
    fn reference(&mut self) -> Result<Ast<'a>> {
        if is_name(self.peek()) || self.peek() == "self" {
            self.postfixed(Context::default())
        } else {
            self.expected("a name")
        }
    }

    fn module(&mut self) -> Result<Module<'a>> {
        self.need("MODULE")?;
        let mut module = Module { name: self.name()?, parameters: self.arguments(Self::name)?, items: Vec::new() };
        while !matches!(self.peek(), "MODULE" | "") {
            if self.peek() == "URGENT" {
                return Err(self.place().error(TIMED).with_help(DISCRETE_TIME));
            } else if !self.at_section() {
                return self.expected("an operator, or a section such as `VAR`, `ASSIGN` or `SPEC`");
            }
            let keyword = self.take();
            if !["VAR", "IVAR", "FROZENVAR", "DEFINE", "MDEFINE", "ASSIGN"].contains(&keyword) {
                module.items.push(self.section(keyword)?);
                self.accept(";");
                continue;
            }
            while !self.at_section() {
                module.items.push(self.before(";", |cursor| cursor.entry(keyword))?);
            }
        }
        Ok(module)
    }

    /// One line of a section that is a list.
    fn entry(&mut self, keyword: &str) -> Result<Item<'a>> {
        if keyword != "ASSIGN" && self.peek() == "self" && self.ahead(1) != "." {
            return self.expected("a name");
        }
        let storage = match keyword {
            "ASSIGN" => return self.assignment(),
            "DEFINE" | "MDEFINE" => {
                return Ok(Item::Define { name: self.before(":=", Self::reference)?, body: self.expression()? });
            }
            "IVAR" => Storage::Input,
            "FROZENVAR" => Storage::Frozen,
            _ => Storage::State,
        };
        Ok(Item::Variable { name: self.before(":", Self::reference)?, storage, shape: self.shape(Context::default())? })
    }

    fn assignment(&mut self) -> Result<Item<'a>> {
        let start = self.position;
        let moment =
            [("init", Moment::Init), ("next", Moment::Next)].into_iter().find(|(keyword, _)| self.accept(keyword));
        let target = match moment {
            Some(_) => self.need("(").and_then(|()| self.before(")", Self::reference))?,
            None => self.reference()?,
        };
        let text = self.since(start);
        self.need(":=")?;
        Ok(Item::Assign {
            moment: moment.map_or(Moment::Always, |(_, moment)| moment),
            target,
            value: self.expression()?,
            text,
        })
    }

    fn section(&mut self, keyword: &str) -> Result<Item<'a>> {
        Ok(match keyword {
            "INIT" => Item::Constraint(Moment::Init, self.expression()?),
            "TRANS" => Item::Constraint(Moment::Next, self.expression()?),
            "INVAR" => Item::Constraint(Moment::Always, self.expression()?),
            "FAIRNESS" | "JUSTICE" => Item::Justice(self.expression()?),
            "COMPASSION" => self.need("(").and_then(|()| {
                Ok(Item::Compassion([self.before(",", Self::expression)?, self.before(")", Self::expression)?]))
            })?,
            "CONSTANTS" => {
                Item::Constants(if self.accept(";") { Vec::new() } else { self.list(";", Self::reference)? })
            }
            "ISA" => Item::Isa(self.name()?),
            _ => Item::Spec(self.spec(spec_kind(keyword).expect("the other sections are properties"))?),
        })
    }

    fn spec(&mut self, kind: SpecKind) -> Result<Spec<'a>> {
        let name = if self.accept("NAME") { Some(self.before(":=", Self::reference)?.text.into()) } else { None };
        let start = self.position;
        let formula = match kind {
            SpecKind::Compute => Ok(self.delay()?),
            SpecKind::Psl => self.psl_property()?,
            _ => Ok(self.expression()?),
        };
        let (one_line_text, text) = (self.one_line_text(start), self.since(start));
        let context = if self.accept("IN") { Some(self.reference()?) } else { None };
        self.accept(";");
        Ok(Spec { kind, has_keyword: true, name, one_line_text, formula, context, text })
    }

    /// `MIN[from, to]` or `MAX[from, to]`
    fn delay(&mut self) -> Result<Ast<'a>> {
        let start = self.position;
        let word = if matches!(self.peek(), "MIN" | "MAX") { self.take() } else { self.expected("`MIN` or `MAX`")? };
        self.need("[")?;
        let ends = vec![self.before(",", Self::expression)?, self.before("]", Self::expression)?];
        Ok(self.node(start, Kind::Call(word, ends)))
    }

    /// Unsupported PSL is skipped up to the next section, and the inner error gives the reason.
    fn psl_property(&mut self) -> Result<std::result::Result<Ast<'a>, String>> {
        match self.term(Context::for_psl()) {
            Ok(term) if matches!(self.peek(), ";" | "IN") || self.at_section() => return Ok(Ok(term)),
            Err(error) if matches!(error, Error::Limit(_)) || limits::NESTING.explains(&error) => return Err(error),
            _ => {}
        }
        let reason = format!("{}: only the LTL and CTL operators of PSL are supported", self.place());
        while !self.at_section() {
            self.take();
        }
        Ok(Err(reason))
    }

    pub fn shape(&mut self, context: Context) -> Result<Type<'a>> {
        let context = context.deeper(self)?;
        let width = |cursor: &mut Self| cursor.need("[").and_then(|()| cursor.before("]", Self::expression));
        let range =
            |cursor: &mut Self| Ok((cursor.before("..", |cursor| cursor.bound(context))?, cursor.bound(context)?));
        let process = self.accept("process");
        if process || (is_name(self.peek()) && matches!(self.ahead(1), ";" | "(" | ",")) {
            return Ok(Type::Instance { module: self.name()?, arguments: self.arguments(Self::expression)?, process });
        }
        let signed = self.accept("signed");
        Ok(if signed || self.accept("unsigned") || matches!(self.peek(), "word" | "Word") {
            _ = self.accept("Word") || self.need("word").map(|()| true)?;
            Type::Word { signed, width: width(self)? }
        } else if self.accept("boolean") {
            Type::Boolean
        } else if self.accept("{") {
            Type::Enum(self.list("}", Self::expression)?)
        } else if !self.accept("array") {
            range(self).map(|(low, high)| Type::Range(low, high))?
        } else if self.peek() == "integer" && self.ahead(1) == "of" {
            let error = self.source.place(self.peek()).error("an array with unbounded indices is not supported");
            return Err(error.with_help("give it a range, as in `array 0..7 of integer`"));
        } else if self.accept("word") {
            Type::Memory(self.before("of", width)?, Box::new(self.shape(context)?))
        } else {
            let (low, high) = self.before("of", range)?;
            Type::Array(low, high, Box::new(self.shape(context)?))
        })
    }
}
