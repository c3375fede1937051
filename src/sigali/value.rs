//! What an expression of a script may be.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::natives::Native;
use super::system::{Kind, System};
use super::term::{BOTTOM, INFINITY, Term};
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
    Polynomial(Term),
    Cost(Term),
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

    pub fn polynomials(terms: impl IntoIterator<Item = Term>) -> Value {
        Value::List(terms.into_iter().map(Value::Polynomial).collect())
    }

    pub fn as_polynomial(&self) -> Option<Term> {
        match self {
            Value::Variable(variable) => Some(Term::variable(*variable)),
            Value::Integer(number) => {
                Some(Term::constant(number.to_i64().filter(|n| (-1..=1).contains(n))?.rem_euclid(3)))
            }
            Value::Polynomial(term) => Some(term.clone()),
            _ => None,
        }
    }

    pub fn as_cost(&self) -> Option<Term> {
        match self {
            Value::Integer(number) => number.to_i64().filter(|n| ![BOTTOM, INFINITY].contains(n)).map(Term::constant),
            Value::Cost(term) => Some(term.clone()),
            _ => None,
        }
    }

    /// For an error message.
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
