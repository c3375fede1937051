//! Typed values, and the shapes of variables.

use std::rc::Rc;
use std::sync::Arc;

use num_rational::Ratio;

use super::records::Queue;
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
    Record(Rc<[(String, Typed)]>),
    Queue(Rc<Queue>),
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
            Typed::Record(fields) => format!(
                "a record with {}",
                Vec::from_iter(fields.iter().map(|(name, _)| format!("`{name}`"))).join(", ")
            ),
            Typed::Queue(_) => "a queue".into(),
            Typed::Formula(_) => "a temporal or modal formula".into(),
        }
    }

    /// The number of values in this one: itself, and its cells at any depth.
    pub fn size(&self) -> usize {
        1 + match self {
            Typed::Array(cells) => cells.iter().map(Typed::size).sum(),
            Typed::Record(fields) => fields.iter().map(|(_, own)| own.size()).sum(),
            Typed::Queue(queue) => queue.items.iter().map(Typed::size).sum(),
            _ => 0,
        }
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
            Typed::Record(fields) => Typed::Record(
                fields.iter().map(|(name, own)| Some((name.clone(), own.map(change)?))).collect::<Option<_>>()?,
            ),
            Typed::Queue(queue) => {
                let items = queue.items.iter().map(|item| item.map(change)).collect::<Option<_>>()?;
                Typed::Queue(Queue { length: change(queue.length)?, items, blank: queue.blank.clone() }.into())
            }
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
            Typed::Record(fields) => {
                let field = |(name, own): &(String, Typed)| Some(format!("{name}: {}", own.text(exprs)?));
                format!("{{{}}}", fields.iter().map(field).collect::<Option<Vec<_>>>()?.join(", "))
            }
            Typed::Queue(queue) => {
                let length = exprs.as_constant(queue.length)? as usize;
                Typed::Array(queue.items.get(..length)?.into()).text(exprs)?
            }
            Typed::Formula(_) => return None,
        })
    }
}

/// A type: a domain, a record or a queue, or an array of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Of no meaning if there is a `composite`.
    pub domain: Domain,
    /// The lengths of an array, the outermost first.
    pub lengths: Vec<usize>,
    /// The symbols of the domain that carry unbounded data, with the types of those.
    pub cases: Vec<(String, Vec<Domain>)>,
    pub composite: Option<Rc<Composite>>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Composite {
    Record(Vec<(String, Shape)>),
    /// The capacity, and the type of the items.
    Queue(usize, Shape),
}

impl Shape {
    pub fn scalar(domain: Domain) -> Shape {
        Shape { domain, lengths: Vec::new(), cases: Vec::new(), composite: None }
    }

    pub fn composite(composite: Composite) -> Shape {
        Shape { composite: Some(composite.into()), ..Shape::scalar(Domain::Bool) }
    }

    pub fn is_finite(&self) -> bool {
        match self.composite.as_deref() {
            Some(Composite::Record(fields)) => fields.iter().all(|(_, own)| own.is_finite()),
            Some(Composite::Queue(_, item)) => item.is_finite(),
            None => self.domain.is_finite() && self.cases.is_empty(),
        }
    }

    /// The number of types that it is made of, itself included.
    pub fn parts(&self) -> usize {
        1 + match self.composite.as_deref() {
            Some(Composite::Record(fields)) => fields.iter().map(|(_, own)| own.parts()).sum(),
            Some(Composite::Queue(_, item)) => item.parts(),
            None => 0,
        }
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.composite.as_deref() {
            Some(Composite::Record(fields)) => write!(
                f,
                "{{{}}}",
                Vec::from_iter(fields.iter().map(|(name, own)| format!("{name}: {own}"))).join(", ")
            )?,
            Some(Composite::Queue(capacity, item)) => write!(f, "queue[{capacity}] of {item}")?,
            None => write!(f, "{}", self.domain)?,
        }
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
    Record(Rc<[(String, Cells)]>),
    /// The length, and the items.
    Queue(VarId, Rc<[Cells]>),
}

impl Cells {
    pub fn value(&self, exprs: &mut Exprs) -> Typed {
        self.with_leaves(exprs, Exprs::var)
    }

    /// The value in which `leaf` gives that of each variable.
    fn with_leaves(&self, exprs: &mut Exprs, leaf: fn(&mut Exprs, VarId) -> Expr) -> Typed {
        let named = |exprs: &mut Exprs, parts: &[(String, Cells)]| {
            parts.iter().map(|(name, own)| (name.clone(), own.with_leaves(exprs, leaf))).collect()
        };
        match self {
            Cells::One(var) => Typed::of(leaf(exprs, *var), &exprs.variable(*var).domain),
            Cells::Many(cells) => Typed::Array(cells.iter().map(|cell| cell.with_leaves(exprs, leaf)).collect()),
            Cells::Tagged(tag, data) => {
                Typed::Tagged(Cells::One(*tag).with_leaves(exprs, leaf).into(), named(exprs, data))
            }
            Cells::Record(fields) => Typed::Record(named(exprs, fields)),
            Cells::Queue(length, cells) => {
                let blank =
                    cells[0].with_leaves(exprs, |exprs, var| exprs.constant(exprs.variable(var).domain.origin()));
                let items = cells.iter().map(|cell| cell.with_leaves(exprs, leaf)).collect();
                Typed::Queue(Queue { length: leaf(exprs, *length), items, blank }.into())
            }
        }
    }

    /// The type, as far as an action can receive it: any array stands for what it cannot.
    pub fn shape(&self, exprs: &Exprs) -> Shape {
        match self {
            Cells::One(var) => Shape::scalar(exprs.variable(*var).domain.clone()),
            Cells::Tagged(..) => Shape::scalar(Domain::INT),
            Cells::Record(fields) => Shape::composite(Composite::Record(
                fields.iter().map(|(name, own)| (name.clone(), own.shape(exprs))).collect(),
            )),
            Cells::Many(cells) | Cells::Queue(_, cells) => {
                Shape { lengths: vec![cells.len()], ..Shape::scalar(Domain::Bool) }
            }
        }
    }

    pub fn variables(&self) -> Vec<VarId> {
        match self {
            Cells::One(var) => vec![*var],
            Cells::Many(cells) => cells.iter().flat_map(Cells::variables).collect(),
            Cells::Tagged(tag, data) => {
                [*tag].into_iter().chain(data.iter().flat_map(|(_, own)| own.variables())).collect()
            }
            Cells::Record(fields) => fields.iter().flat_map(|(_, own)| own.variables()).collect(),
            Cells::Queue(length, cells) => {
                [*length].into_iter().chain(cells.iter().flat_map(Cells::variables)).collect()
            }
        }
    }

    /// The variables of the queues in it.
    pub fn of_queues(&self) -> Vec<VarId> {
        match self {
            Cells::One(_) | Cells::Tagged(..) => Vec::new(),
            Cells::Many(cells) => cells.iter().flat_map(Cells::of_queues).collect(),
            Cells::Record(fields) => fields.iter().flat_map(|(_, own)| own.of_queues()).collect(),
            Cells::Queue(..) => self.variables(),
        }
    }
}

/// `name(a, b)`, or just `name`.
pub fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}
