//! The values of a script's expressions.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::natives::Native;
use super::system::{Kind, System};
use super::term::{BOTTOM, INFINITY, LazyTerm};
use super::variables::Variable;
use crate::diagnostic::Place;
use crate::formats::sigali::syntax::{Definition, Name};

#[derive(Clone)]
pub enum Value {
    /// The result of a command.
    Nothing,
    /// A name without a meaning, with where it was written. It may be declared later.
    Symbol(Name, Place),
    Variable(Variable),
    Integer(BigInt),
    Boolean(bool),
    Text(Rc<str>),
    /// Of symbols, variables, integers and polynomials.
    List(Rc<[Value]>),
    Polynomial(LazyTerm),
    Cost(LazyTerm),
    System(Rc<System>),
    Native(&'static Native),
    Defined(Rc<Definition>),
}

impl Value {
    pub fn integer(number: impl Into<BigInt>) -> Value {
        Value::Integer(number.into())
    }

    pub fn variables(variables: impl IntoIterator<Item = Variable>) -> Value {
        Value::List(variables.into_iter().map(Value::Variable).collect())
    }

    pub fn polynomials(terms: impl IntoIterator<Item = LazyTerm>) -> Value {
        Value::List(terms.into_iter().map(Value::Polynomial).collect())
    }

    pub fn as_polynomial(&self) -> Option<LazyTerm> {
        match self {
            Value::Variable(variable) => Some(LazyTerm::variable(*variable)),
            Value::Integer(number) => {
                Some(LazyTerm::constant(number.to_i64().filter(|n| (-1..=1).contains(n))?.rem_euclid(3)))
            }
            Value::Polynomial(term) => Some(term.clone()),
            _ => None,
        }
    }

    pub fn as_cost(&self) -> Option<LazyTerm> {
        match self {
            Value::Integer(number) => {
                number.to_i64().filter(|n| ![BOTTOM, INFINITY].contains(n)).map(LazyTerm::constant)
            }
            Value::Cost(term) => Some(term.clone()),
            _ => None,
        }
    }

    /// The kind of the value, for an error message.
    pub fn describe(&self) -> String {
        match self {
            Value::Nothing => "a command, which has no value",
            Value::Symbol(name, _) => return format!("the unknown name `{name}`"),
            Value::Variable(_) => "a variable",
            Value::Integer(number) => return format!("the integer {number}"),
            Value::Boolean(_) => "a Boolean",
            Value::Text(_) => "a string",
            Value::List(_) => "a list",
            Value::Polynomial(_) => "a polynomial",
            Value::Cost(_) => "a cost function",
            Value::System(system) if matches!(system.kind, Kind::Implicit(_)) => "an implicit system",
            Value::System(_) => "an explicit system",
            Value::Native(_) | Value::Defined(_) => "a function",
        }
        .into()
    }
}
