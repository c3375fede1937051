//! Statements and expressions.

use std::rc::Rc;

use super::call::{Call, Operand};
use super::session::{Flow, Session, Stop};
use super::value::Value;
use crate::budget::{Limit, Limited};
use crate::diagnostic::{Place, Result};
use crate::formats::limits::{self, Locate};
use crate::formats::sigali::syntax::{Definition, Expression, Kind, Name, Statement};

/// Bounds the stack, since terms are traversed recursively. A judgement, equal to [`limits::DEFINITION_DEPTH`].
const DEEPEST_TERM: usize = 200_000;

impl Session<'_> {
    /// Returns what is to be echoed.
    pub(super) fn execute(&mut self, statement: &Statement) -> Flow<Value> {
        let (name, place, value) = match statement {
            Statement::Bind(name, place, expression) => (name, place, self.evaluate(expression)?),
            Statement::Define(definition) => (&definition.name, &definition.place, Value::Defined(definition.clone())),
            Statement::Evaluate(expression) => {
                return match self.evaluate(expression)? {
                    Value::Symbol(name, place) => Err(self.scope.unknown(&name, &place).into()),
                    value => Ok(value),
                };
            }
        };
        self.bind(name, place, value)?;
        Ok(Value::Symbol(name.clone(), place.clone()))
    }

    pub(super) fn bind(&mut self, name: &Name, place: &Place, value: Value) -> Result<()> {
        if self.declared(name).is_some() {
            return Err(place.error(format!("`{name}` is a declared variable, and cannot be given another meaning")));
        }
        self.scope.bind(name, place, value)
    }

    fn operand<'e>(&mut self, expression: &'e Expression) -> Flow<Operand<'e>> {
        Ok(Operand { value: self.evaluate(expression)?, place: &expression.place })
    }

    pub(super) fn evaluate(&mut self, expression: &Expression) -> Flow<Value> {
        limits::DEFINITION_DEPTH
            .check(self.depth + 1)
            .and_then(|()| limits::check_stack())
            .at(|| expression.place.clone())?;
        self.steps += 1;
        // A call may take long, and anything else is quick.
        self.budget().check_at(if let Kind::Call(..) = expression.kind { 0 } else { self.steps })?;
        let mark = self.scope.mark();
        self.depth += 1;
        let result = self.evaluate_kind(&expression.kind, &expression.place);
        self.depth -= 1;
        self.scope.unwind(mark);
        match result {
            Ok(value) => {
                if let Value::Cost(term) = &value {
                    term.origin.get_or_init(|| expression.place.clone());
                }
                Ok(shallow(value)?)
            }
            Err(Stop::Failed(error)) => Err(self.engine.locate_overflow(error, Some(&expression.place)).into()),
            quit => quit,
        }
    }

    /// May leave local bindings behind, which the caller unwinds.
    fn evaluate_kind(&mut self, kind: &Kind, place: &Place) -> Flow<Value> {
        Ok(match kind {
            Kind::Name(name) => self.scope.get(name).unwrap_or_else(|| Value::Symbol(name.clone(), place.clone())),
            Kind::Integer(number) => Value::Integer(number.clone()),
            Kind::Boolean(truth) => Value::Boolean(*truth),
            Kind::Text(text) => Value::Text(text.clone()),
            Kind::List(items) => Value::List(items.iter().map(|item| self.item(item)).collect::<Flow<_>>()?),
            Kind::Call(name, arguments) => self.call(name, arguments, place)?,
            Kind::Unary(operator, operand) => {
                let operand = self.operand(operand)?;
                self.unary(*operator, &operand)?
            }
            Kind::Chain(first, rest) => {
                let mut left = self.operand(first)?;
                for (operator, right) in rest {
                    let right = self.operand(right)?;
                    left = Operand { value: shallow(self.binary(*operator, &left, &right)?)?, place };
                }
                left.value
            }
            Kind::If(parts) => {
                let test = self.operand(&parts[0])?;
                self.evaluate(&parts[if self.boolean(&test)? { 1 } else { 2 }])?
            }
            Kind::With(bindings, body) => {
                for (name, expression) in bindings {
                    let value = self.evaluate(expression)?;
                    self.scope.push(name, value);
                }
                self.evaluate(body)?
            }
            Kind::Loop(name, parts) => {
                let (start, mark) = (self.evaluate(&parts[1])?, self.scope.mark());
                self.fixpoint(place, start, |session, value| {
                    session.scope.unwind(mark);
                    session.scope.push(name, value.clone());
                    session.evaluate(&parts[0])
                })?
            }
        })
    }

    fn item(&mut self, expression: &Expression) -> Flow<Value> {
        match (self.evaluate(expression)?, &expression.kind) {
            (item @ (Value::Symbol(..) | Value::Variable(_) | Value::Integer(_) | Value::Polynomial(_)), _) => Ok(item),
            (Value::Native(native), Kind::Name(name)) if !native.is_reserved() => {
                Ok(Value::Symbol(name.clone(), expression.place.clone()))
            }
            (other, _) => {
                let message = format!("a list holds variables, constants and polynomials, not {}", other.describe());
                Err(expression.place.error(message).into())
            }
        }
    }

    fn call(&mut self, name: &Name, arguments: &[Expression], place: &Place) -> Flow<Value> {
        let function = self.scope.get(name).ok_or_else(|| self.scope.unknown(name, place))?;
        let mut operands = arguments.iter().map(|argument| self.operand(argument)).collect::<Flow<Vec<_>>>()?;
        let miscount = |usage: String| {
            let count = arguments.len();
            place
                .error(format!("`{name}` cannot take {count} argument{}", if count == 1 { "" } else { "s" }))
                .with_help(usage)
        };
        match function {
            Value::Native(native) if native.accepts(arguments.len()) => {
                // The name of a library function is free for a variable.
                for (operand, argument) in operands.iter_mut().zip(arguments) {
                    if let (Value::Native(native), Kind::Name(name)) = (&operand.value, &argument.kind)
                        && !native.is_reserved()
                    {
                        operand.value = Value::Symbol(name.clone(), argument.place.clone());
                    }
                }
                (native.body)(&mut Call { session: self, native, place, arguments: operands })
            }
            Value::Native(native) => Err(miscount(native.usage()).into()),
            Value::Defined(definition) if definition.parameters.len() == arguments.len() => {
                let Definition { parameters, body, .. } = &*definition;
                parameters.iter().zip(operands).for_each(|(name, operand)| self.scope.push(name, operand.value));
                self.evaluate(body)
            }
            Value::Defined(definition) => {
                Err(miscount(format!("it is called as `{name}({})`", definition.parameters.join(", "))).into())
            }
            other => Err(place.error(format!("`{name}` is {}, not a function", other.describe())).into()),
        }
    }

    /// Iterates `step` from `start` to a fixpoint. A longer cycle, found by Brent's algorithm, is an error.
    pub(super) fn fixpoint(
        &mut self,
        place: &Place,
        start: Value,
        mut step: impl FnMut(&mut Self, &Value) -> Flow<Value>,
    ) -> Flow<Value> {
        let mut value = self.freeze(start)?;
        let (mut earlier, mut since) = (value.clone(), 0u64);
        for round in 1u64.. {
            self.budget().check()?;
            let next = step(self, &value)?;
            let next = self.freeze(next)?;
            if self.are_same(&next, &value)? {
                break;
            } else if self.are_same(&next, &earlier)? {
                let message =
                    format!("this loop never reaches a fixpoint: its value comes back every {} rounds", round - since);
                return Err(place.error(message).into());
            } else if round.is_power_of_two() {
                (earlier, since) = (next.clone(), round);
            }
            value = next;
        }
        Ok(value)
    }

    fn freeze(&self, value: Value) -> Limited<Value> {
        Ok(match value {
            Value::Polynomial(term) => Value::Polynomial(self.engine.freeze(&term)?),
            Value::Cost(term) => Value::Cost(self.engine.freeze(&term)?),
            Value::List(items) => {
                Value::List(items.iter().map(|item| self.freeze(item.clone())).collect::<Limited<_>>()?)
            }
            other => other,
        })
    }

    fn are_same(&self, a: &Value, b: &Value) -> Limited<bool> {
        let all_same = |a: &[Value], b: &[Value]| {
            a.iter().zip(b).try_fold(a.len() == b.len(), |same, (a, b)| Ok(same && self.are_same(a, b)?))
        };
        if let Some((a, b)) = a.as_polynomial().zip(b.as_polynomial()).or_else(|| a.as_cost().zip(b.as_cost())) {
            return Ok(self.engine.evaluate(&a)? == self.engine.evaluate(&b)?);
        }
        Ok(match (a, b) {
            (Value::Nothing, Value::Nothing) => true,
            (Value::Symbol(a, _), Value::Symbol(b, _)) | (Value::Text(a), Value::Text(b)) => a == b,
            (Value::Integer(a), Value::Integer(b)) => a == b,
            (Value::Boolean(a), Value::Boolean(b)) => a == b,
            (Value::List(a), Value::List(b)) => all_same(a, b)?,
            (Value::System(a), Value::System(b)) => {
                let [a, b] = [a, b].map(|system| {
                    let lists = [&system.events, &system.states, &system.controllables];
                    let terms = [&system.initial, &system.constraint].into_iter().chain(&system.evolution);
                    let lists = lists.into_iter().map(|list| Value::variables(list.clone()));
                    lists.chain([Value::polynomials(terms.cloned())]).collect::<Vec<_>>()
                });
                all_same(&a, &b)?
            }
            (Value::Native(a), Value::Native(b)) => std::ptr::eq(*a, *b),
            (Value::Defined(a), Value::Defined(b)) => Rc::ptr_eq(a, b),
            _ => false,
        })
    }
}

fn shallow(value: Value) -> Limited<Value> {
    match &value {
        Value::Polynomial(term) | Value::Cost(term) if term.depth > DEEPEST_TERM => {
            Err(Limit::Size("a polynomial is built from more than 200,000 nested operators"))
        }
        _ => Ok(value),
    }
}
