//! Typed values, and the shapes of variables.

use std::rc::Rc;
use std::sync::Arc;

use num_rational::Ratio;

use crate::model::{Domain, Expr, Exprs, FormulaId, Value, VarId};

/// What a term stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Typed {
    Bool(Expr),
    Integer(Expr),
    /// A numerator, and a positive denominator.
    Real(Expr, Value),
    /// An element of Z/pZ, always between 0 and p - 1.
    Field(Expr),
    /// A value of an enumeration, as an index into its symbols.
    Symbol(Expr, Arc<[String]>),
    /// A symbol, and the data of each of its cases that has unbounded ones, as an array.
    Tagged(Rc<Typed>, Rc<[(String, Typed)]>),
    Array(Rc<[Typed]>),
    /// A temporal or modal formula, which occurs only inside a property.
    Formula(FormulaId),
}

impl Typed {
    pub fn of(expr: Expr, domain: &Domain) -> Typed {
        match domain {
            Domain::Bool => Typed::Bool(expr),
            Domain::Range(..) | Domain::Word { .. } => Typed::Integer(expr),
            Domain::Real => Typed::Real(expr, 1),
            Domain::Field(_) => Typed::Field(expr),
            Domain::Symbols(symbols) => Typed::Symbol(expr, symbols.clone()),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Typed::Bool(_) => "a Boolean".into(),
            Typed::Integer(_) => "an integer".into(),
            Typed::Real(..) => "a real".into(),
            Typed::Tagged(tag, _) => tag.describe(),
            Typed::Field(_) => "a field element".into(),
            Typed::Symbol(_, symbols) if symbols.len() == 1 => format!("the symbol `{}`", symbols[0]),
            Typed::Symbol(_, symbols) => format!("a symbol of {{{}}}", symbols.join(", ")),
            Typed::Array(items) => format!("an array of {}", items.len()),
            Typed::Formula(_) => "a temporal or modal formula".into(),
        }
    }

    /// The number of values in this one: itself, and its cells at any depth.
    pub fn size(&self) -> usize {
        if let Typed::Array(cells) = self { 1 + cells.iter().map(Typed::size).sum::<usize>() } else { 1 }
    }

    /// The value with `change` applied to each expression in it. `None` if that fails for one.
    pub fn map(&self, change: &mut dyn FnMut(Expr) -> Option<Expr>) -> Option<Typed> {
        Some(match self {
            Typed::Bool(expr) => Typed::Bool(change(*expr)?),
            Typed::Integer(expr) => Typed::Integer(change(*expr)?),
            Typed::Real(expr, denominator) => Typed::Real(change(*expr)?, *denominator),
            Typed::Tagged(tag, data) => Typed::Tagged(
                tag.map(change)?.into(),
                data.iter().map(|(case, own)| Some((case.clone(), own.map(change)?))).collect::<Option<_>>()?,
            ),
            Typed::Field(expr) => Typed::Field(change(*expr)?),
            Typed::Symbol(expr, symbols) => Typed::Symbol(change(*expr)?, symbols.clone()),
            Typed::Array(items) => Typed::Array(items.iter().map(|item| item.map(change)).collect::<Option<_>>()?),
            Typed::Formula(_) => return None,
        })
    }

    /// The unbounded data that the value carries when it is of this case.
    pub fn data_of(&self, case: &str) -> &[Typed] {
        let Typed::Tagged(_, data) = self else { return &[] };
        if let Some((_, Typed::Array(own))) = data.iter().find(|(known, _)| known == case) { own } else { &[] }
    }

    /// The value without its unbounded data.
    pub fn tag(&self) -> &Typed {
        if let Typed::Tagged(tag, _) = self { tag } else { self }
    }

    /// The value as it is written, if it is a constant.
    pub fn text(&self, exprs: &Exprs) -> Option<String> {
        Some(match self {
            Typed::Bool(expr) => (exprs.as_constant(*expr)? != 0).to_string(),
            Typed::Integer(expr) | Typed::Field(expr) => exprs.as_constant(*expr)?.to_string(),
            Typed::Real(expr, denominator) => Ratio::new(exprs.as_constant(*expr)?, *denominator).to_string(),
            Typed::Symbol(expr, symbols) => symbols[exprs.as_constant(*expr)? as usize].clone(),
            Typed::Tagged(tag, _) => {
                let case = tag.text(exprs)?;
                applied(&case, &self.data_of(&case).iter().map(|datum| datum.text(exprs)).collect::<Option<Vec<_>>>()?)
            }
            Typed::Array(items) => {
                format!("[{}]", items.iter().map(|item| item.text(exprs)).collect::<Option<Vec<_>>>()?.join(", "))
            }
            Typed::Formula(_) => return None,
        })
    }
}

/// A type: a domain, or an array of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    pub domain: Domain,
    /// The lengths of an array, the outermost first.
    pub lengths: Vec<usize>,
    /// The symbols of the domain that carry unbounded data, with the types of those.
    pub cases: Vec<(String, Vec<Domain>)>,
}

impl Shape {
    pub fn scalar(domain: Domain) -> Shape {
        Shape { domain, lengths: Vec::new(), cases: Vec::new() }
    }

    pub fn is_finite(&self) -> bool {
        self.domain.is_finite() && self.cases.is_empty()
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.domain)?;
        self.lengths.iter().try_for_each(|length| write!(f, "[{length}]"))
    }
}

/// The variables behind a declared name.
#[derive(Clone, Debug)]
pub enum Cells {
    One(VarId),
    Many(Rc<[Cells]>),
    /// As [`Typed::Tagged`].
    Tagged(VarId, Rc<[(String, Cells)]>),
}

impl Cells {
    pub fn value(&self, exprs: &mut Exprs) -> Typed {
        match self {
            Cells::One(var) => Typed::of(exprs.var(*var), &exprs.variable(*var).domain),
            Cells::Many(cells) => Typed::Array(cells.iter().map(|cell| cell.value(exprs)).collect()),
            Cells::Tagged(tag, data) => Typed::Tagged(
                Cells::One(*tag).value(exprs).into(),
                data.iter().map(|(case, own)| (case.clone(), own.value(exprs))).collect(),
            ),
        }
    }

    pub fn variables(&self) -> Vec<VarId> {
        match self {
            Cells::One(var) => vec![*var],
            Cells::Many(cells) => cells.iter().flat_map(Cells::variables).collect(),
            Cells::Tagged(tag, data) => {
                [*tag].into_iter().chain(data.iter().flat_map(|(_, own)| own.variables())).collect()
            }
        }
    }
}

/// `name(a, b)`, or just `name`.
pub fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}
