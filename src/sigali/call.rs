//! Operands and arguments, read as the types that they must have.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::natives::Native;
use super::session::Session;
use super::system::{Kind, System};
use super::term::LazyTerm;
use super::value::Value;
use super::variables::{Variable, VariableSet};
use crate::diagnostic::{Error, Place, Result};
use crate::formats::sigali::syntax::Name;

pub struct Operand<'a> {
    pub value: Value,
    pub place: &'a Place,
}

impl Session<'_> {
    /// Converts a value, or reports a type error. A symbol stands for the variable that has since been declared with
    /// its name.
    fn typed<T>(&self, value: &Value, place: &Place, wanted: &str, convert: impl Fn(&Value) -> Option<T>) -> Result<T> {
        let value = match value {
            Value::Symbol(name, written) => match self.scope.global(name) {
                Some(variable @ Value::Variable(_)) => variable,
                _ => return Err(self.scope.unknown(name, written)),
            },
            value => value,
        };
        convert(value).ok_or_else(|| {
            let error = place.error(format!("expected {wanted}, found {}", value.describe()));
            match value {
                Value::Integer(_) if wanted.contains("polynomial") => {
                    error.with_help("the constants of a polynomial are 0, 1 and -1; `a_const(n)` makes a cost")
                }
                _ => error,
            }
        })
    }

    pub(super) fn polynomial(&self, operand: &Operand<'_>) -> Result<LazyTerm> {
        self.typed(&operand.value, operand.place, "a polynomial", Value::as_polynomial)
    }

    pub(super) fn cost(&self, operand: &Operand<'_>) -> Result<LazyTerm> {
        self.typed(&operand.value, operand.place, "a cost function", Value::as_cost)
    }

    pub(super) fn boolean(&self, operand: &Operand<'_>) -> Result<bool> {
        self.typed(&operand.value, operand.place, "a Boolean", |value| match value {
            Value::Boolean(truth) => Some(*truth),
            _ => None,
        })
    }
}

/// A call of a built-in or library function. Arguments are numbered from 0.
pub struct Call<'a, 'k> {
    pub session: &'a mut Session<'k>,
    pub native: &'static Native,
    pub place: &'a Place,
    pub arguments: Vec<Operand<'a>>,
}

impl Call<'_, '_> {
    pub fn error(&self, index: usize, message: impl Into<String>) -> Error {
        self.arguments[index].place.error(message).with_help(self.native.usage())
    }

    fn typed<T>(&self, index: usize, wanted: &str, convert: impl Fn(&Value) -> Option<T>) -> Result<T> {
        self.session.typed(&self.arguments[index].value, self.arguments[index].place, wanted, convert)
    }

    /// Applies `read` to each argument from `first` on.
    pub fn each<T>(&self, first: usize, read: impl Fn(&Self, usize) -> Result<T>) -> Result<Vec<T>> {
        (first..self.arguments.len()).map(|index| read(self, index)).collect()
    }

    pub fn polynomial(&self, index: usize) -> Result<LazyTerm> {
        self.session.polynomial(&self.arguments[index])
    }

    pub fn cost(&self, index: usize) -> Result<LazyTerm> {
        self.session.cost(&self.arguments[index])
    }

    pub fn boolean(&self, index: usize) -> Result<bool> {
        self.session.boolean(&self.arguments[index])
    }

    pub fn integer(&self, index: usize) -> Result<i64> {
        self.typed(index, "an integer below 2^63", |value| match value {
            Value::Integer(number) => number.to_i64(),
            _ => None,
        })
    }

    pub fn text(&self, index: usize) -> Result<Rc<str>> {
        self.typed(index, "a string", |value| if let Value::Text(text) = value { Some(text.clone()) } else { None })
    }

    pub fn variable(&self, index: usize) -> Result<Variable> {
        self.typed(index, "a variable", as_variable)
    }

    pub fn list(&self, index: usize) -> Result<Rc<[Value]>> {
        self.typed(index, "a list", |value| if let Value::List(items) = value { Some(items.clone()) } else { None })
    }

    fn items<T>(&self, index: usize, wanted: &str, convert: fn(&Value) -> Option<T>) -> Result<Vec<T>> {
        self.list(index)?
            .iter()
            .map(|item| self.session.typed(item, self.arguments[index].place, wanted, convert))
            .collect()
    }

    pub fn polynomials(&self, index: usize) -> Result<Vec<LazyTerm>> {
        self.items(index, "only polynomials in this list", Value::as_polynomial)
    }

    pub fn variables(&self, index: usize) -> Result<Vec<Variable>> {
        self.items(index, "only variables in this list", as_variable)
    }

    pub fn set(&self, index: usize) -> Result<VariableSet> {
        Ok(VariableSet::of(&self.variables(index)?))
    }

    /// A list of distinct variables, none of them in `taken`.
    pub fn distinct(&self, index: usize, taken: &[Variable]) -> Result<Vec<Variable>> {
        let (variables, mut seen) =
            (self.variables(index)?, taken.iter().copied().collect::<rustc_hash::FxHashSet<_>>());
        match variables.iter().find(|&&variable| !seen.insert(variable)) {
            Some(&twice) => Err(self.error(index, format!("`{}` is listed twice", self.session.variables.name(twice)))),
            None => Ok(variables),
        }
    }

    /// Checks that `items`, read from argument `index`, has length `count`.
    pub fn exactly<T>(&self, index: usize, count: usize, items: Vec<T>) -> Result<Vec<T>> {
        let found = items.len();
        (found == count)
            .then_some(items)
            .ok_or_else(|| self.error(index, format!("expected a list of {count}, found one of {found}")))
    }

    /// The name that an argument, or an item of one, is to give to a new variable.
    pub fn name(&self, index: usize, value: &Value) -> Result<Name> {
        match value {
            Value::Symbol(name, _) => Ok(name.clone()),
            Value::Variable(variable) => Ok(self.session.variables.name(*variable).into()),
            other => Err(self.error(index, format!("expected a new name, found one for {}", other.describe()))),
        }
    }

    pub fn system(&self, index: usize) -> Result<Rc<System>> {
        self.typed(index, "a system", as_system)
    }

    pub fn explicit(&self, index: usize) -> Result<Rc<System>> {
        self.typed(index, "an explicit system", |value| {
            as_system(value).filter(|own| !matches!(own.kind, Kind::Implicit(_)))
        })
    }

    /// An implicit system, with its next-state variables.
    pub fn implicit(&self, index: usize) -> Result<(Rc<System>, Vec<Variable>)> {
        self.typed(index, "an implicit system", |value| {
            let system = as_system(value)?;
            if let Kind::Implicit(next) = &system.kind { Some((system.clone(), next.clone())) } else { None }
        })
    }

    /// The system named `S` at the call, on which the functions without a system argument work.
    pub fn default_system(&self) -> Result<Rc<System>> {
        let missing = || self.place.error(format!("`{}` needs the system `S`, and there is none", self.native.name()));
        self.session.scope.get("S").as_ref().and_then(as_system).ok_or_else(missing)
    }

    pub fn is_subset(&self, part: &LazyTerm, whole: &LazyTerm) -> Result<bool> {
        Ok(self.session.engine.is_empty(&part.minus(whole))?)
    }
}

fn as_variable(value: &Value) -> Option<Variable> {
    if let Value::Variable(variable) = value { Some(*variable) } else { None }
}

fn as_system(value: &Value) -> Option<Rc<System>> {
    if let Value::System(system) = value { Some(system.clone()) } else { None }
}
