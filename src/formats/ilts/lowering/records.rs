//! Lowers records and bounded queues.
//!
//! A queue is a record of its `length` and an array `item`. The cells beyond the length hold their least values, so that
//! equal queues are one state.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Lowerer;
use super::value::{Cells, Composite, Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Term, Type};
use crate::formats::limits::{self, Locate};
use crate::model::{Domain, Expr, Operator, Role, Value, VarId};

/// The built-in functions of a queue.
pub const QUEUE_FUNCTIONS: [&str; 7] = ["length", "empty", "full", "first", "last", "pop", "push"];

/// The parts of a queue's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Queue {
    pub length: Expr,
    /// At least one.
    pub items: Vec<Typed>,
    /// What an unused cell holds.
    pub blank: Typed,
}

impl<'a> Lowerer<'a> {
    pub fn record_shape(&mut self, written: &'a [(&'a str, Type<'a>)]) -> Result<Shape> {
        self.check_distinct(written.iter().map(|(name, _)| *name))?;
        let fields = written.iter().map(|(name, own)| Ok(((*name).into(), self.shape(own)?)));
        let shape = Shape::composite(Composite::Record(fields.collect::<Result<_>>()?));
        self.check_parts(shape, written[0].0)
    }

    pub fn queue_shape(&mut self, capacity: &'a Term<'a>, item: &'a Type<'a>) -> Result<Shape> {
        let most = self.integer_constant(capacity)?;
        if most < 1 {
            return Err(self.error(capacity.text, "a queue has room for at least one item"));
        }
        limits::ARRAY_LENGTH.check(most).at(|| self.place(capacity.text))?;
        let shape = Shape::composite(Composite::Queue(most as usize, self.shape(item)?));
        self.check_parts(shape, capacity.text)
    }

    /// Named types share their parts, so a short text can stand for very many.
    fn check_parts(&self, shape: Shape, at: &str) -> Result<Shape> {
        limits::VARIABLES.check(shape.parts()).at(|| self.place(at))?;
        self.charge(at, shape.parts()).map(|()| shape)
    }

    fn check_distinct(&self, mut names: impl Iterator<Item = &'a str>) -> Result<()> {
        let mut seen = BTreeSet::new();
        names
            .find(|name| !seen.insert(*name))
            .map_or(Ok(()), |name| Err(self.error(name, format!("`{name}` is listed twice"))))
    }

    pub fn composite_cells(&mut self, at: &str, name: &str, composite: &Composite, role: Role) -> Result<Cells> {
        match composite {
            Composite::Record(fields) => {
                let cells = fields
                    .iter()
                    .map(|(own, shape)| Ok((own.clone(), self.cells(at, format!("{name}.{own}"), shape, role)?)));
                cells.collect::<Result<_>>().map(Cells::Record)
            }
            Composite::Queue(..) if role != Role::State => Err(self.error(at, "only a state variable can be a queue")),
            Composite::Queue(most, item) => {
                let lengths = Shape::scalar(Domain::Range(0, *most as Value));
                let length = self.cells(at, format!("{name}.length"), &lengths, role)?.variables()[0];
                let items = (0..*most).map(|index| self.cells(at, format!("{name}.item[{index}]"), item, role));
                Ok(Cells::Queue(length, items.collect::<Result<_>>()?))
            }
        }
    }

    /// `{a: x, b: y}`
    pub fn record(&mut self, fields: &'a [(&'a str, Term<'a>)], text: &str) -> Result<Typed> {
        self.check_distinct(fields.iter().map(|(name, _)| *name))?;
        let values = fields.iter().map(|(name, term)| Ok(((*name).into(), self.value(term)?)));
        let record = Typed::Record(values.collect::<Result<_>>()?);
        self.sized(record, text)
    }

    /// The field `name`, which is a slice of the source.
    pub fn field_of(&self, record: &Typed, name: &str, text: &str) -> Result<Typed> {
        match (record, name) {
            (Typed::Record(fields), _) => self.field_among(fields, name).cloned(),
            (Typed::Queue(queue), "length") => Ok(Typed::Integer(queue.length)),
            (Typed::Queue(queue), "item") => Ok(Typed::Array(queue.items.as_slice().into())),
            _ => Err(self.mismatch(text, &format!("a record with the field `{name}`"), record)),
        }
    }

    pub fn field_among<'f, T>(&self, fields: &'f [(String, T)], name: &str) -> Result<&'f T> {
        fields.iter().find(|(own, _)| own == name).map(|(_, value)| value).ok_or_else(|| {
            let error = self.error(name, format!("the record has no field `{name}`"));
            error.suggesting(name, fields.iter().map(|(own, _)| own.as_str()))
        })
    }

    /// The values of `other` in the order of `fields`, if it is a record with those names.
    pub fn in_order_of<T>(fields: &[(String, T)], other: &Typed) -> Option<Vec<Typed>> {
        let Typed::Record(others) = other else { return None };
        let value =
            |(name, _): &(String, T)| others.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
        fields.iter().map(value).collect::<Option<_>>().filter(|_| others.len() == fields.len())
    }

    /// `value` with the capacity of `like`, if it is a list or a queue. What does not fit is cut off, but for the length.
    fn as_queue(&mut self, value: &Typed, like: &Queue) -> Option<Queue> {
        let (length, mut items) = match value {
            Typed::Queue(own) => (own.length, own.items.clone()),
            Typed::Array(items) => (self.exprs().constant(items.len() as Value), items.to_vec()),
            _ => return None,
        };
        items.resize(like.items.len(), like.blank.clone());
        Some(Queue { length, items, blank: like.blank.clone() })
    }

    /// Two values as queues of one capacity, if one is a queue and the other is one too, or a list.
    fn both_as_queues(&mut self, a: &Typed, b: &Typed) -> Option<[Queue; 2]> {
        let queues =
            [a, b].into_iter().filter_map(|own| if let Typed::Queue(queue) = own { Some(queue) } else { None });
        let widest = queues.max_by_key(|queue| queue.items.len())?;
        Some([self.as_queue(a, widest)?, self.as_queue(b, widest)?])
    }

    /// `None` unless the values are alike records or queues.
    pub fn equal_composites(&mut self, a: &Typed, b: &Typed, text: &str) -> Result<Option<Expr>> {
        let mut conditions = Vec::new();
        if let Some([a, b]) = self.both_as_queues(a, b) {
            conditions.push(self.exprs().binary(Operator::Equal, a.length, b.length));
            for (position, (x, y)) in (0..).zip(a.items.iter().zip(&b.items)) {
                let (is_used, same) = (self.is_used(&a, position), self.equal(x, y, text)?);
                conditions.push(self.exprs().implies(is_used, same));
            }
        } else if let Typed::Record(fields) = a
            && let Some(others) = Self::in_order_of(fields, b)
        {
            for ((_, own), other) in fields.iter().zip(&others) {
                conditions.push(self.equal(own, other, text)?);
            }
        } else {
            return Ok(None);
        }
        self.charge(text, conditions.len()).map(|()| Some(self.exprs().and(conditions)))
    }

    /// `None` unless the values are alike records or queues.
    pub fn choose_composite(
        &mut self,
        test: Expr,
        then: &Typed,
        otherwise: &Typed,
        text: &str,
    ) -> Result<Option<Typed>> {
        if let Some([a, b]) = self.both_as_queues(then, otherwise) {
            self.charge(text, a.items.len())?;
            let items = a.items.iter().zip(&b.items).map(|(x, y)| self.if_then_else(test, x, y, text));
            let items = items.collect::<Result<_>>()?;
            let length = self.exprs().ite(test, a.length, b.length);
            if self.model.exprs.bounds(length).1 > a.items.len() as Value {
                return Err(self.error(text, "the list is longer than the queue can be"));
            }
            return Ok(Some(Typed::Queue(Queue { length, items, ..a }.into())));
        }
        let Typed::Record(fields) = then else { return Ok(None) };
        let Some(others) = Self::in_order_of(fields, otherwise) else { return Ok(None) };
        self.charge(text, fields.len())?;
        let chosen =
            fields.iter().zip(&others).map(|((name, x), y)| Ok((name.clone(), self.if_then_else(test, x, y, text)?)));
        chosen.collect::<Result<_>>().map(|fields| Some(Typed::Record(fields)))
    }

    /// As [`Self::coerce`], for the cells of a record or a queue.
    pub fn coerce_composite(
        &mut self,
        cells: &Cells,
        value: &Typed,
        text: &str,
        cause_prefix: &str,
    ) -> Result<Vec<(VarId, Expr)>> {
        let (own, mut values) = (cells.value(self.exprs()), Vec::new());
        match (cells, &own) {
            (Cells::Record(fields), _) if let Some(parts) = Self::in_order_of(fields, value) => {
                for ((_, cells), part) in fields.iter().zip(&parts) {
                    values.extend(self.coerce(cells, part, text, cause_prefix)?);
                }
            }
            (Cells::Queue(length, items), Typed::Queue(like)) if let Some(queue) = self.as_queue(value, like) => {
                values = self.coerce(&Cells::One(*length), &Typed::Integer(queue.length), text, cause_prefix)?;
                let has_same_blank = matches!(value, Typed::Queue(own) if own.blank == like.blank);
                for (position, (cells, item)) in (0..).zip(items.iter().zip(&queue.items)) {
                    let is_used = if has_same_blank { Expr::TRUE } else { self.is_used(&queue, position) };
                    let item = self.if_then_else(is_used, item, &like.blank, text)?;
                    values.extend(self.coerce(cells, &item, text, cause_prefix)?);
                }
            }
            _ => return Err(self.mismatch(text, &own.describe(), value)),
        }
        Ok(values)
    }

    fn is_used(&mut self, queue: &Queue, position: Value) -> Expr {
        let position = self.exprs().constant(position);
        self.exprs().binary(Operator::Less, position, queue.length)
    }

    /// Makes it a run-time error if `index` names an unused cell.
    pub fn check_within(&mut self, index: &'a Term<'a>, length: Expr) -> Result<()> {
        let (position, _) = self.collecting_errors(|this| this.integer(index))?;
        let is_within = self.exprs().binary(Operator::Less, position, length);
        let is_beyond = self.exprs().not(is_within);
        self.runtime_error(is_beyond, index.text, || "the index is not below the length of the queue".into());
        Ok(())
    }

    /// One of [`QUEUE_FUNCTIONS`], whose first argument is `queue`.
    pub fn of_queue(&mut self, call: &'a Call<'a>, queue: &Rc<Queue>, text: &str) -> Result<Typed> {
        self.check_arity(call, if call.name == "push" { 2 } else { 1 })?;
        let Queue { length, items, blank } = &**queue;
        self.charge(text, items.len())?;
        let (exprs, most) = (self.exprs(), items.len() as Value);
        let [is_empty, is_full] = [0, most].map(|count| exprs.equals(*length, count));
        let refusal = match call.name {
            "length" => return Ok(Typed::Integer(*length)),
            "empty" | "full" => return Ok(Typed::Bool(if call.name == "full" { is_full } else { is_empty })),
            "push" => (is_full, "a full"),
            _ => (is_empty, "an empty"),
        };
        self.runtime_error(refusal.0, text, || format!("`{}` is applied to {} queue", call.name, refusal.1));
        let (mut items, exprs) = (items.clone(), self.exprs());
        // The modulo changes only a length that is an error anyway, and keeps it within its type.
        let changed = exprs.with_constant(Operator::Add, *length, if call.name == "push" { 1 } else { -1 });
        let changed = exprs.with_constant(Operator::Modulo, changed, most + 1);
        match call.name {
            "first" => return Ok(items.swap_remove(0)),
            "last" => {
                let first = items[0].clone();
                return (2..).zip(&items[1..]).try_fold(first, |shorter, (count, item)| {
                    let is_last = self.exprs().equals(*length, count);
                    self.if_then_else(is_last, item, &shorter, text)
                });
            }
            "pop" => {
                items.remove(0);
                items.push(blank.clone());
            }
            _ => {
                let new = self.value(&call.arguments[1])?;
                for (position, item) in (0..).zip(&mut items) {
                    let is_end = self.exprs().equals(*length, position);
                    *item = self.if_then_else(is_end, &new, item, text)?;
                }
            }
        }
        Ok(Typed::Queue(Queue { length: changed, items, blank: blank.clone() }.into()))
    }
}
