//! The grammar of expressions and formulas, by precedence climbing.

use std::rc::Rc;

use super::numbers;
use super::syntax::{ArrayShape, Ast, Kind};
use super::tokens::{Cursor, is_name};
use crate::diagnostic::Result;
use crate::formats::limits;
use crate::model::{Bounds, Temporal};

const UNSUPPORTED: [&str; 12] =
    ["floor", "pow", "sqrt", "exp", "ln", "sin", "cos", "tan", "asin", "acos", "atan", "toreal"];

const FUNCTIONS: [&str; 16] = [
    "abs", "min", "max", "bool", "word1", "toint", "count", "signed", "unsigned", "extend", "resize", "sizeof",
    "uwconst", "swconst", "READ", "WRITE",
];

/// The infix operators, from the loosest to the tightest. The empty row is that of the unary
/// temporal operators.
const LEVELS: [&[&str]; 14] = [
    &["->"],
    &["<->"],
    &["?"],
    &["|", "||", "xor", "xnor"],
    &["&", "&&"],
    &["U", "V", "S", "T"],
    &[],
    &["=", "!=", "<", "<=", ">", ">="],
    &["in"],
    &["union"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "mod"],
    &["::"],
];
const CHOICE: usize = 2;
const TEMPORAL: usize = 6;
const SHIFT: usize = 10;

/// Where a term stands.
#[derive(Clone, Copy, Default)]
pub struct Context {
    depth: usize,
    /// Directly inside `A[ ]` or `E[ ]`, where `U` separates the two operands.
    in_path: bool,
    /// A bound of a range type, which `..` ends.
    in_type: bool,
    psl: bool,
}

impl Context {
    pub fn for_psl() -> Context {
        Context { psl: true, ..Context::default() }
    }

    pub fn deeper(self, cursor: &Cursor<'_>) -> Result<Context> {
        cursor.descend(limits::NESTING, self.depth + 1)?;
        Ok(Context { depth: self.depth + 1, ..self })
    }
}

impl<'a> Cursor<'a> {
    pub fn node(&self, start: usize, kind: Kind<'a>) -> Ast<'a> {
        Ast { text: self.since(start), kind: Rc::new(kind) }
    }

    pub fn term(&mut self, context: Context) -> Result<Ast<'a>> {
        let context = Context { in_path: false, in_type: false, ..context };
        if context.psl { self.psl_term(context, 0) } else { self.operand(context, 0) }
    }

    /// A bound of a range type.
    pub fn bound(&mut self, context: Context) -> Result<Ast<'a>> {
        self.operand(Context { in_type: true, ..context }, SHIFT)
    }

    fn operand(&mut self, mut context: Context, least: usize) -> Result<Ast<'a>> {
        context = context.deeper(self)?;
        let start = self.position;
        let mut left = if least <= SHIFT && !context.in_type && self.at_range() {
            self.range_set()?
        } else {
            self.prefixed(context)?
        };
        while let Some(level) = LEVELS.iter().position(|row| row.contains(&self.peek())).filter(|&level| level >= least)
        {
            if context.in_path && self.peek() == "U" {
                break;
            }
            let kind = match self.take() {
                "?" => {
                    let then = self.term(context)?;
                    self.need(":")?;
                    choice(left, then, self.operand(context, CHOICE)?)
                }
                "->" => Kind::Binary("->", [left, self.operand(context, level)?]),
                operator @ ("&" | "&&" | "|" | "||") => {
                    let mut operands = vec![left, self.operand(context, level + 1)?];
                    while self.accept(operator) {
                        operands.push(self.operand(context, level + 1)?);
                    }
                    if operator.starts_with('&') { Kind::And(operands) } else { Kind::Or(operands) }
                }
                operator => match Temporal::infix(operator) {
                    Some(temporal) => {
                        Kind::Temporal(temporal, self.interval()?, vec![left, self.operand(context, level + 1)?])
                    }
                    None => Kind::Binary(operator, [left, self.operand(context, level + 1)?]),
                },
            };
            context = context.deeper(self)?;
            left = self.node(start, kind);
        }
        Ok(left)
    }

    fn at_range(&self) -> bool {
        let sign = usize::from(matches!(self.peek(), "-" | "+"));
        self.ahead(sign).starts_with(|c: char| c.is_ascii_digit()) && self.ahead(sign + 1) == ".."
    }

    fn range_set(&mut self) -> Result<Ast<'a>> {
        let start = self.position;
        let [low, high] = self.range()?;
        Ok(self.node(start, Kind::Range(low, high)))
    }

    fn range(&mut self) -> Result<[i128; 2]> {
        let low = self.integer()?;
        self.need("..")?;
        Ok([
            low,
            self.integer()
                .map_err(|error| error.with_help("a range inside an expression takes only literal numbers"))?,
        ])
    }

    pub fn bounds(&self, start: usize, [first, last]: [i128; 2]) -> Result<Bounds> {
        Bounds::new(first, last).map_err(|cause| self.source.place(self.since(start)).error(cause))
    }

    /// `[first, last]` after an LTL operator.
    fn interval(&mut self) -> Result<Option<Bounds>> {
        let start = self.position;
        if !self.accept("[") {
            return Ok(None);
        }
        let first = self.integer()?;
        self.need(",")?;
        let last = self.integer()?;
        self.need("]")?;
        self.bounds(start, [first, last]).map(Some)
    }

    /// `first..last` after a CTL operator.
    fn steps(&mut self) -> Result<Bounds> {
        let start = self.position;
        let range = self.range()?;
        self.bounds(start, range)
    }

    fn prefixed(&mut self, context: Context) -> Result<Ast<'a>> {
        let start = self.position;
        let kind = match (self.peek(), Temporal::prefix(self.peek())) {
            (sign @ ("!" | "-"), _) => {
                self.take();
                let operand = self.prefixed(context.deeper(self)?)?;
                if sign == "!" { Kind::Not(operand) } else { Kind::Negate(operand) }
            }
            (_, Some((temporal, bounded))) => {
                self.take();
                let bounds = if bounded { Some(self.steps()?) } else { self.interval()? };
                Kind::Temporal(temporal, bounds, vec![self.operand(context, TEMPORAL)?])
            }
            _ => return self.postfixed(context),
        };
        Ok(self.node(start, kind))
    }

    pub fn postfixed(&mut self, mut context: Context) -> Result<Ast<'a>> {
        let start = self.position;
        let mut term = self.primary(context)?;
        loop {
            let kind = if self.accept(".") {
                Kind::Field(
                    term,
                    if self.peek().starts_with(|c: char| c.is_ascii_digit()) { self.take() } else { self.name()? },
                )
            } else if self.accept("[") {
                let index = self.term(context)?;
                let kind = if self.accept(":") {
                    Kind::Bits([term, index, self.term(context)?])
                } else {
                    Kind::Index(term, index)
                };
                self.need("]").map(|()| kind)?
            } else {
                return Ok(term);
            };
            context = context.deeper(self)?;
            term = self.node(start, kind);
        }
    }

    fn primary(&mut self, context: Context) -> Result<Ast<'a>> {
        let (start, first) = (self.position, self.peek());
        let is_numeric = first.starts_with(|c: char| c.is_ascii_digit());
        if let Some(fraction) = self.fraction()? {
            return Ok(self.node(start, fraction));
        } else if first == "CONSTARRAY" && self.ahead(1) == "(" {
            return self.filled_array(context).map(|kind| self.node(start, kind));
        } else if UNSUPPORTED.contains(&first) && self.ahead(1) == "(" {
            return Err(self.source.place(first).error(format!("nuXmv's function `{first}` is not supported")));
        } else if first == "+" || (is_numeric && !first.contains('_')) {
            return self.integer().map(|number| self.node(start, Kind::Number(number)));
        }
        let starts = ["TRUE", "FALSE", "(", "{", "[", "case", "next", "self", "A", "E"];
        if !is_numeric && !is_name(first) && !starts.contains(&first) && !FUNCTIONS.contains(&first) {
            return self.expected("an expression");
        }
        let kind = match self.take() {
            "TRUE" | "FALSE" => Kind::Bool(first == "TRUE"),
            "(" => self.term(context).and_then(|inner| self.need(")").map(|()| Rc::unwrap_or_clone(inner.kind)))?,
            "{" => Kind::Set(self.list("}", |cursor| cursor.term(context))?),
            "[" => Kind::List(self.list("]", |cursor| cursor.term(context))?),
            "case" => self.case(context)?,
            "A" | "E" => self.path_formula(context, if first == "A" { Temporal::AU } else { Temporal::EU })?,
            "next" => {
                self.need("(")?;
                self.term(context).and_then(|inner| self.need(")").map(|()| Kind::Next(inner)))?
            }
            _ if is_numeric => Kind::Word(first),
            _ if FUNCTIONS.contains(&first) => {
                self.need("(").and_then(|()| Ok(Kind::Call(first, self.list(")", |cursor| cursor.term(context))?)))?
            }
            _ => Kind::Name(first),
        };
        Ok(self.node(start, kind))
    }

    /// A real constant, such as `0.25`, `1e-3` or `f'1/3`. It is several tokens without blanks between them.
    fn fraction(&mut self) -> Result<Option<Kind<'a>>> {
        let (start, first) = (self.position, self.peek());
        if !first.starts_with(|c: char| c.is_ascii_digit()) && !matches!(first, "f" | "F") {
            return Ok(None);
        }
        let Some((text, value)) = numbers::fraction(&self.source.text[self.source.place(first).span.start..]) else {
            return Ok(None);
        };
        let (numerator, denominator) = value.map_err(|cause| self.source.place(text).error(cause))?;
        while self.position == start || self.since(start).len() < text.len() {
            self.take();
        }
        let is_whole = self.since(start) == text;
        is_whole
            .then_some(Some(Kind::Fraction(numerator, denominator)))
            .ok_or_else(|| self.source.place(self.since(start)).error("this is no number"))
    }

    fn filled_array(&mut self, context: Context) -> Result<Kind<'a>> {
        self.take();
        self.need("(")?;
        let shape = if self.accept("typeof") {
            self.need("(")?;
            ArrayShape::Of(self.term(context).and_then(|array| self.need(")").map(|()| array))?)
        } else {
            ArrayShape::Given(self.shape(context)?.into())
        };
        self.need(",")?;
        self.term(context).and_then(|cell| self.need(")").map(|()| Kind::Filled(shape, cell)))
    }

    fn case(&mut self, context: Context) -> Result<Kind<'a>> {
        let mut branches = Vec::new();
        while branches.is_empty() || !self.accept("esac") {
            let guard = self.term(context)?;
            self.need(":")?;
            branches.push([guard, self.term(context)?]);
            self.need(";")?;
        }
        Ok(Kind::Case(branches))
    }

    /// `[p U q]` or `[p BU first..last q]`
    fn path_formula(&mut self, context: Context, temporal: Temporal) -> Result<Kind<'a>> {
        let side = |cursor: &mut Self| {
            if context.psl { cursor.term(context) } else { cursor.operand(Context { in_path: true, ..context }, 0) }
        };
        self.need("[")?;
        let during = side(self)?;
        let bounds = if self.accept("BU") { Some(self.steps()?) } else { self.need("U").map(|()| None)? };
        let then = side(self)?;
        self.need("]").map(|()| Kind::Temporal(temporal, bounds, vec![during, then]))
    }
}

/// `test ? then : otherwise`
pub fn choice<'a>(test: Ast<'a>, then: Ast<'a>, otherwise: Ast<'a>) -> Kind<'a> {
    let default = Ast { text: otherwise.text, kind: Rc::new(Kind::Bool(true)) };
    Kind::Case(vec![[test, then], [default, otherwise]])
}
