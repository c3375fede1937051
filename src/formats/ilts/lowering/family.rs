//! The objects or messages of one declaration, and how a term picks among them.
//!
//! Finite parameters tell members apart. Unbounded ones are the data of a member, and show as `_` in its name.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::cases::{is_of_case, is_wildcard};
use super::value::{Shape, Typed, applied};
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::{Call, Term};
use crate::model::unbounded::Symbol;
use crate::model::{Domain, Expr, Operator};

#[derive(Default)]
pub struct Family {
    /// The index of each member in the inventory, by the texts of its arguments.
    pub members: FxHashMap<Vec<String>, usize>,
    /// By parameter, its type if that is unbounded.
    pub open: Vec<Option<Shape>>,
}

/// How a term or a statement refers to a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It reads, updates or consumes the member.
    Existing,
    Create,
}

fn not_constant(error: Error) -> Error {
    error.with_help("an object is named by constants; to find one by its attributes, use `for`, `exists` or `forall`")
}

impl<'a> Lowerer<'a> {
    /// Splits a value of an unbounded type into its text in the name of a member, such as `wait(_)`, and its data.
    /// `None` if its case is not constant.
    pub fn name_and_data<'v>(&self, value: &'v Typed, shape: &Shape) -> Option<(String, &'v [Typed])> {
        if !shape.domain.is_finite() {
            return Some(("_".into(), std::slice::from_ref(value)));
        }
        let case = value.tag().text(&self.model.exprs)?;
        let data = value.data_of(&case);
        Some((applied(&case, &vec!["_".into(); data.len()]), data))
    }

    fn argument(&mut self, term: &'a Term<'a>, open: Option<&Shape>) -> Result<(String, Vec<Typed>)> {
        let Some(shape) = open else {
            let value = self.constant(term).map_err(not_constant)?;
            return Ok((value.text(&self.model.exprs).unwrap_or_default(), Vec::new()));
        };
        let value = self.value(term)?;
        let name_and_data = self.name_and_data(&value, shape).map(|(text, data)| (text, data.to_vec()));
        name_and_data.ok_or_else(|| not_constant(self.error(term.text, "the case of this must be a constant")))
    }

    /// The member that `call` names, and its data. Data outside their type are a run-time error only on creation.
    pub fn element_named(&mut self, family: &Family, call: &'a Call<'a>, access: Access) -> Result<(usize, Vec<Expr>)> {
        let (mut texts, mut values) = (Vec::new(), Vec::new());
        for (position, term) in call.arguments.iter().enumerate() {
            let (text, data) = self.argument(term, family.open.get(position).and_then(Option::as_ref))?;
            texts.push(text);
            values.extend(data.into_iter().map(|value| (value, term.text)));
        }
        self.env.context_dependent += 1;
        let missing =
            || self.error(call.name, format!("`{}` is not among the declared objects", applied(call.name, &texts)));
        let element = *family.members.get(&texts).ok_or_else(missing)?;
        let kind = self.inventory.elements[element].kind;
        let domains = kind.map_or(Vec::new(), |kind| self.model.unbounded.kinds[kind].data.clone());
        let (data, runtime_errors) = self.collecting_errors(|this| {
            let coerce = |((value, text), domain): (&(Typed, &str), &Domain)| {
                this.coerce_to_domain(call.name, domain, value, text, "this puts the data of")
            };
            values.iter().zip(&domains).map(coerce).collect()
        })?;
        self.runtime_errors.extend(runtime_errors.into_iter().filter(|_| access == Access::Create));
        Ok((element, data))
    }

    /// Whether an object exists, or the number of copies of a message.
    pub fn amount_of(&mut self, family: &Family, call: &'a Call<'a>) -> Result<Typed> {
        if call.arguments.iter().any(|term| is_wildcard(term) || self.wildcard_case(term).is_some()) {
            return self.amount_of_all(family, call).map(Typed::Integer);
        }
        let (element, data) = self.element_named(family, call, Access::Existing)?;
        self.inventory.named.insert(element);
        let own = &self.inventory.elements[element];
        if let Some(kind) = own.kind {
            return Ok(Typed::Integer(self.exprs().apply(Symbol::Copies(kind), data)));
        }
        let domain = own.count.map_or(Domain::Bool, |count| self.model.exprs.variable(count).domain.clone());
        Ok(Typed::of(self.amount(element), &domain))
    }

    /// The total number of the members that match a name with the wildcard `_`.
    fn amount_of_all(&mut self, family: &Family, call: &'a Call<'a>) -> Result<Expr> {
        self.check_arity(call, family.open.len())?;
        let mut members: Vec<(usize, &Vec<String>)> =
            family.members.iter().map(|(texts, &element)| (element, texts)).collect();
        members.sort_unstable();
        self.charge(call.name, members.len())?;
        for (position, term) in call.arguments.iter().enumerate().filter(|(_, term)| !is_wildcard(term)) {
            if let Some(case) = self.wildcard_case(term) {
                members.retain(|(_, texts)| is_of_case(&texts[position], case));
                continue;
            }
            let (text, data) = self.argument(term, family.open[position].as_ref())?;
            if !data.is_empty() {
                let error =
                    self.error(term.text, "`_` must stand for all the unbounded data of a message, or for none");
                return Err(error.with_help("`exists` and `forall` can range over the others"));
            }
            members.retain(|(_, texts)| texts[position] == text);
        }
        if members.is_empty() {
            return Err(self.error(call.name, "none of the declared objects has such a name"));
        }
        self.inventory.named.extend(members.iter().map(|(element, _)| element));
        Ok(members.into_iter().fold(Expr::FALSE, |sum, (element, _)| {
            let amount = self.amount(element);
            self.exprs().binary(Operator::Add, amount, sum)
        }))
    }
}
