//! Lowers enumerations whose cases carry data, such as `{idle, wait(nat)}`.
//!
//! A case with finite data is one symbol for each value, such as `wait(0)`. One with unbounded data is
//! a single symbol, and has variables of its own for those.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Lowerer;
use super::value::{Cells, Shape, Typed, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Term, TermKind, Type};
use crate::formats::limits::{self, Locate};
use crate::model::unbounded::Tagged;
use crate::model::{Domain, Expr, Operator, Role, Value, VarId};

/// The symbols of a case with finite data, the first datum changing most slowly.
fn case_symbols(case: &str, data: &[Domain]) -> Vec<String> {
    let tuples = data.iter().fold(vec![Vec::new()], |tuples: Vec<Vec<String>>, domain| {
        let (low, high) = domain.bounds();
        let longer = |tuple: &Vec<String>| {
            (low..=high).map(|value| [&tuple[..], &[domain.show(value)]].concat()).collect::<Vec<_>>()
        };
        tuples.iter().flat_map(longer).collect()
    });
    tuples.iter().map(|tuple| applied(case, tuple)).collect()
}

fn size(domain: &Domain) -> Value {
    domain.bounds().1 - domain.bounds().0 + 1
}

pub fn is_wildcard(term: &Term<'_>) -> bool {
    matches!(&*term.kind, TermKind::Call(call) if call.name == "_" && call.arguments.is_empty())
}

/// Whether a symbol, or the text of a value, is of a case.
pub fn is_of_case(text: &str, case: &str) -> bool {
    text.strip_prefix(case).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
}

impl<'a> Lowerer<'a> {
    pub fn enumeration(&mut self, written: &'a [(&'a str, Vec<Type<'a>>)]) -> Result<Shape> {
        let (mut seen, mut symbols, mut cases) = (BTreeSet::new(), Vec::new(), Vec::new());
        for (case, types) in written {
            if !seen.insert(*case) {
                return Err(self.error(case, format!("`{case}` is listed twice")));
            }
            let data =
                types.iter().map(|own| self.scalar_type(own, "the data of a case")).collect::<Result<Vec<_>>>()?;
            if data.is_empty() {
                self.declared.symbols.insert(case);
            } else if *self.declared.cases.entry(case).or_insert_with(|| data.clone()) != data {
                return Err(self.error(case, format!("`{case}` carries other data elsewhere")));
            }
            if !data.iter().all(Domain::is_finite) {
                symbols.push(case.to_string());
                cases.push((case.to_string(), data));
            } else {
                let count = data.iter().map(size).fold(1, Value::saturating_mul);
                limits::CASE_VALUES.check(count).at(|| self.place(case))?;
                self.charge(case, count as usize)?;
                symbols.extend(case_symbols(case, &data));
            }
        }
        Ok(Shape { cases, ..Shape::scalar(Domain::Symbols(symbols.into())) })
    }

    pub fn scalar_type(&mut self, written: &'a Type<'a>, what: &str) -> Result<Domain> {
        match self.shape(written)? {
            Shape { domain, lengths, cases, composite: None } if lengths.is_empty() && cases.is_empty() => Ok(domain),
            _ => Err(self.error(
                written.text,
                format!("{what} cannot be arrays, records or queues, or have cases with unbounded data"),
            )),
        }
    }

    /// Declares the variables for the data of one case of the variable `name`.
    pub fn data_cells(
        &mut self,
        at: &str,
        name: &str,
        (case, data): &(String, Vec<Domain>),
        role: Role,
    ) -> Result<Cells> {
        let cells = data.iter().enumerate().map(|(index, domain)| {
            let position = if data.len() > 1 { format!("[{index}]") } else { String::new() };
            self.cells(at, format!("{name}.{case}{position}"), &Shape::scalar(domain.clone()), role)
        });
        cells.collect::<Result<_>>().map(Cells::Many)
    }

    pub fn tagged_cells(&mut self, at: &str, tag: VarId, shape: &Shape) -> Result<Cells> {
        let variable = self.model.exprs.variable(tag).clone();
        let data = shape
            .cases
            .iter()
            .map(|case| Ok((case.0.clone(), self.data_cells(at, &variable.name, case, variable.role)?)));
        let data: Rc<[(String, Cells)]> = data.collect::<Result<_>>()?;
        let numbered = data.iter().filter_map(|(case, cells)| Some((shape.domain.read(case)?, cells.variables())));
        self.model.unbounded.tagged.push(Tagged { tag, data: numbered.collect() });
        Ok(Cells::Tagged(tag, data))
    }

    /// A value such as `wait(k)`.
    pub fn case_value(&mut self, call: &'a Call<'a>, data: &[Domain]) -> Result<Typed> {
        self.check_arity(call, data.len())?;
        let mut values = Vec::new();
        for (term, domain) in call.arguments.iter().zip(data) {
            let value = self.value(term)?;
            values.push(self.coerce_to_domain(call.name, domain, &value, term.text, "this has the data of")?);
        }
        if !data.iter().all(Domain::is_finite) {
            let own =
                Typed::Array(values.into_iter().zip(data).map(|(expr, domain)| Typed::of(expr, domain)).collect());
            return Ok(Typed::Tagged(
                Typed::Symbol(Expr::FALSE, [call.name.into()].into()).into(),
                [(call.name.into(), own)].into(),
            ));
        }
        let (exprs, mut position) = (self.exprs(), Expr::FALSE);
        for (value, domain) in values.into_iter().zip(data) {
            // The modulo changes only a value outside its type, which is a run-time error anyway.
            let offset = exprs.with_constant(Operator::Subtract, value, domain.bounds().0);
            let offset = exprs.with_constant(Operator::Modulo, offset, size(domain));
            let earlier = exprs.with_constant(Operator::Multiply, position, size(domain));
            position = exprs.binary(Operator::Add, offset, earlier);
        }
        let symbols = case_symbols(call.name, data);
        self.charge(call.name, symbols.len())?;
        Ok(Typed::Symbol(position, symbols.into()))
    }

    /// The case that `term` names, if it is like `wait(_)`.
    pub fn wildcard_case(&self, term: &'a Term<'a>) -> Option<&'a str> {
        let TermKind::Call(call) = &*term.kind else { return None };
        let is_open =
            self.declared.cases.get(call.name)?.len() == call.arguments.len() && call.arguments.iter().all(is_wildcard);
        is_open.then_some(call.name)
    }

    pub fn has_case(&mut self, value: &Typed, case: &str, text: &str) -> Result<Expr> {
        let Typed::Symbol(position, symbols) = value.tag() else {
            return Err(self.mismatch(text, &format!("a value that could be `{case}`"), value));
        };
        let matching = (0..).zip(&**symbols).filter(|(_, symbol)| is_of_case(symbol, case));
        let cases: Vec<Expr> = matching.map(|(number, _)| self.exprs().equals(*position, number)).collect();
        Ok(self.exprs().or(cases))
    }

    /// The cases with unbounded data that either value may have.
    fn cases_with_data(values: [&Typed; 2]) -> BTreeSet<&str> {
        let data =
            values.into_iter().filter_map(|value| if let Typed::Tagged(_, data) = value { Some(data) } else { None });
        data.flat_map(|data| data.iter().map(|(case, _)| case.as_str())).collect()
    }

    pub fn equal_tagged(&mut self, a: &Typed, b: &Typed, text: &str) -> Result<Expr> {
        let mut conditions = vec![self.equal(a.tag(), b.tag(), text)?];
        for case in Self::cases_with_data([a, b]) {
            // The tags are equal, so either test will do. Sorting puts a constant one first.
            let mut tests = [self.has_case(a, case, text)?, self.has_case(b, case, text)?];
            tests.sort();
            for (x, y) in a.data_of(case).iter().zip(b.data_of(case)) {
                let same = self.equal(x, y, text)?;
                conditions.push(self.exprs().implies(tests[0], same));
            }
        }
        Ok(self.exprs().and(conditions))
    }

    pub fn if_then_else_tagged(&mut self, test: Expr, then: &Typed, otherwise: &Typed, text: &str) -> Result<Typed> {
        let (tag, mut data) = (self.if_then_else(test, then.tag(), otherwise.tag(), text)?, Vec::new());
        for case in Self::cases_with_data([then, otherwise]) {
            let [a, b] = match [then.data_of(case), otherwise.data_of(case)] {
                [[], only] | [only, []] => [only; 2],
                both => both,
            };
            data.push((case.into(), self.if_then_else(test, &Typed::Array(a.into()), &Typed::Array(b.into()), text)?));
        }
        Ok(Typed::Tagged(tag.into(), data.into()))
    }

    /// As [`Self::coerce`], for a tagged variable. The data of the other cases are reset to their defaults.
    pub fn coerce_tagged(
        &mut self,
        tag: VarId,
        data: &[(String, Cells)],
        value: &Typed,
        text: &str,
        cause_prefix: &str,
    ) -> Result<Vec<(VarId, Expr)>> {
        let mut values = self.coerce(&Cells::One(tag), value.tag(), text, cause_prefix)?;
        for (case, cells) in data {
            let (default_values, own) = (self.default_values(cells), value.data_of(case));
            if own.is_empty() {
                values.extend(default_values);
                continue;
            }
            let is_so = self.has_case(value, case, text)?;
            let coerced =
                self.guarded_by(is_so, |this| this.coerce(cells, &Typed::Array(own.into()), text, cause_prefix))?;
            values.extend(
                coerced
                    .into_iter()
                    .zip(default_values)
                    .map(|((var, own), (_, origin))| (var, self.exprs().ite(is_so, own, origin))),
            );
        }
        Ok(values)
    }

    /// Each variable with its default: its least value, or 0 if it has none.
    pub fn default_values(&mut self, cells: &Cells) -> Vec<(VarId, Expr)> {
        let exprs = self.exprs();
        cells.variables().into_iter().map(|var| (var, exprs.constant(exprs.variable(var).domain.origin()))).collect()
    }
}
