//! Typed values, and the shapes of variables.

use std::rc::Rc;
use std::sync::Arc;

use crate::model::{Domain, Expr, Exprs, FormulaId, VarId};

/// What a term stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Typed {
    Bool(Expr),
    Integer(Expr),
    /// Always between 0 and p - 1.
    Field(Expr),
    /// A position in the list.
    Symbol(Expr, Arc<[String]>),
    Array(Rc<[Typed]>),
    /// Only inside a property.
    Formula(FormulaId),
}

impl Typed {
    pub fn of(expr: Expr, domain: &Domain) -> Typed {
        match domain {
            Domain::Bool => Typed::Bool(expr),
            Domain::Range(..) | Domain::Word { .. } => Typed::Integer(expr),
            Domain::Field(_) => Typed::Field(expr),
            Domain::Symbols(symbols) => Typed::Symbol(expr, symbols.clone()),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Typed::Bool(_) => "a Boolean".into(),
            Typed::Integer(_) => "an integer".into(),
            Typed::Field(_) => "a field element".into(),
            Typed::Symbol(_, symbols) if symbols.len() == 1 => format!("the symbol `{}`", symbols[0]),
            Typed::Symbol(_, symbols) => format!("a symbol of {{{}}}", symbols.join(", ")),
            Typed::Array(items) => format!("an array of {}", items.len()),
            Typed::Formula(_) => "a temporal or modal formula".into(),
        }
    }

    /// The value with `change` applied to each expression in it. `None` if that fails for one.
    pub fn map(&self, change: &mut dyn FnMut(Expr) -> Option<Expr>) -> Option<Typed> {
        Some(match self {
            Typed::Bool(expr) => Typed::Bool(change(*expr)?),
            Typed::Integer(expr) => Typed::Integer(change(*expr)?),
            Typed::Field(expr) => Typed::Field(change(*expr)?),
            Typed::Symbol(expr, symbols) => Typed::Symbol(change(*expr)?, symbols.clone()),
            Typed::Array(items) => Typed::Array(items.iter().map(|item| item.map(change)).collect::<Option<_>>()?),
            Typed::Formula(_) => return None,
        })
    }

    /// The value as it is written, if it is a constant.
    pub fn text(&self, exprs: &Exprs) -> Option<String> {
        Some(match self {
            Typed::Bool(expr) => (exprs.as_constant(*expr)? != 0).to_string(),
            Typed::Integer(expr) | Typed::Field(expr) => exprs.as_constant(*expr)?.to_string(),
            Typed::Symbol(expr, symbols) => symbols[exprs.as_constant(*expr)? as usize].clone(),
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
    /// The outermost first.
    pub lengths: Vec<usize>,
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
}

impl Cells {
    pub fn value(&self, exprs: &mut Exprs) -> Typed {
        match self {
            Cells::One(var) => Typed::of(exprs.var(*var), &exprs.variable(*var).domain),
            Cells::Many(cells) => Typed::Array(cells.iter().map(|cell| cell.value(exprs)).collect()),
        }
    }

    pub fn variables(&self) -> Vec<VarId> {
        match self {
            Cells::One(var) => vec![*var],
            Cells::Many(cells) => cells.iter().flat_map(Cells::variables).collect(),
        }
    }
}

/// `name(a, b)`, or just `name`.
pub fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}
