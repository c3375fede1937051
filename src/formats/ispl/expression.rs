//! Lowers the conditions and expressions of ISPL.

use std::sync::Arc;

use super::syntax::{Ast, Kind};
use super::system::{Lowerer, Scope};
use crate::diagnostic::Result;
use crate::formats::limits;
use crate::model::{Domain, Expr, Exprs, Operator, VarId, Variable};

enum Value<'a> {
    Bool(Expr),
    /// A numerator, and a denominator that is positive. MCMAS divides without rounding.
    Ratio(Expr, Expr),
    Enum(Expr, Arc<[String]>),
    /// A name that is no variable. What it is compared with gives it a meaning.
    Symbol(&'a str),
}

impl<'a> Lowerer<'a> {
    pub fn condition(&mut self, term: &'a Ast<'a>, scope: Scope) -> Result<Expr> {
        match self.value(term, scope)? {
            Value::Bool(expr) => Ok(expr),
            _ => Err(self.error(term.text, "expected a condition, such as `x = 1`")),
        }
    }

    /// The constraint next(`var`) = `term`. A value that can never fit the type is an error, since the evolution line
    /// would have no successor.
    pub fn assigned(&mut self, var: VarId, term: &'a Ast<'a>, scope: Scope, text: &str) -> Result<Expr> {
        let next = self.model.exprs.next(var);
        let target = self.typed(var, next);
        let value = self.value_beside(&target, term, scope)?;
        let Variable { name, domain, .. } = self.model.exprs.variable(var);
        let misfit = match (&target, &value, &*term.kind) {
            (Value::Enum(_, own), Value::Enum(_, other), _) => other
                .iter()
                .find(|symbol| !own.contains(symbol))
                .map(|symbol| format!("`{}` may be `{symbol}`, which is outside", term.text)),
            (&Value::Ratio(own, _), &Value::Ratio(other, _), Kind::Number(_) | Kind::Name(..)) => {
                let [own, other] = [own, other].map(|side| self.model.exprs.bounds(side));
                (other.1 < own.0 || own.1 < other.0).then(|| format!("`{}` is outside", term.text))
            }
            _ => None,
        };
        match misfit {
            Some(cause) => Err(self.error(term.text, format!("{cause} the type {domain} of `{name}`"))),
            None => self.equal(target, value, text),
        }
    }

    /// The value of a term that is compared with `other`, or assigned to it. As in MCMAS, a bare name is a variable if
    /// the agent has one of that name, so it must not be a value of `other` as well.
    fn value_beside(&mut self, other: &Value<'a>, term: &'a Ast<'a>, scope: Scope) -> Result<Value<'a>> {
        let value = self.value(term, scope)?;
        match (other, &*term.kind) {
            (Value::Enum(_, symbols), &Kind::Name(None, name))
                if !matches!(value, Value::Symbol(_)) && symbols.iter().any(|symbol| symbol == name) =>
            {
                let cause = format!("`{name}` is both a variable and a value of {}", Domain::Symbols(symbols.clone()));
                Err(self.error(name, cause).with_help("rename one of them"))
            }
            _ => Ok(value),
        }
    }

    /// The two sides of `=`. What stands against `Action` is the name of an action, whatever else has that name.
    fn sides(&mut self, [left, right]: [&'a Ast<'a>; 2], scope: Scope) -> Result<[Value<'a>; 2]> {
        match (&*left.kind, &*right.kind) {
            (Kind::Name(_, "Action"), &Kind::Name(None, action)) if action != "Action" => {
                Ok([self.value(left, scope)?, Value::Symbol(action)])
            }
            (Kind::Name(None, action), Kind::Name(_, "Action")) if *action != "Action" => {
                self.sides([right, left], scope)
            }
            (_, Kind::Name(..)) if matches!(*left.kind, Kind::Name(..)) => {
                let first = self.value(left, scope)?;
                let second = self.value_beside(&first, right, scope)?;
                Ok([self.value_beside(&second, left, scope)?, second])
            }
            _ => Ok([self.value(left, scope)?, self.value(right, scope)?]),
        }
    }

    /// Refuses, as MCMAS does, to compare a variable with a number outside its range. A bound that every value meets,
    /// such as `n < 4` for 0..3, does no harm.
    fn check_range(&mut self, operator: &str, operands: &'a [Ast<'a>], scope: Scope) -> Result<()> {
        let (variable, number, text, is_below) = match (&*operands[0].kind, &*operands[1].kind) {
            (Kind::Name(..), &Kind::Number(number)) => {
                (&operands[0], number, operands[1].text, operator.starts_with('<'))
            }
            (&Kind::Number(number), Kind::Name(..)) => {
                (&operands[1], number, operands[0].text, operator.starts_with('>'))
            }
            _ => return Ok(()),
        };
        let Value::Ratio(value, _) = self.value(variable, scope)? else { return Ok(()) };
        let (low, high) = self.model.exprs.bounds(value);
        let is_met_by_all = !matches!(operator, "=" | "!=" | "<>") && is_below == (high < number);
        if (low..=high).contains(&number) || is_met_by_all {
            return Ok(());
        }
        Err(self.error(text, format!("`{text}` is outside the type {low}..{high} of `{}`", variable.text)))
    }

    fn typed(&self, var: VarId, expr: Expr) -> Value<'a> {
        match &self.model.exprs.variable(var).domain {
            Domain::Bool => Value::Bool(expr),
            Domain::Symbols(symbols) => Value::Enum(expr, symbols.clone()),
            _ => Value::Ratio(expr, Expr::TRUE),
        }
    }

    fn value(&mut self, term: &'a Ast<'a>, scope: Scope) -> Result<Value<'a>> {
        self.count_expansion(term.text, 1)?;
        let (operator, operands) = match &*term.kind {
            Kind::Number(number) => return Ok(Value::Ratio(self.model.exprs.constant(*number), Expr::TRUE)),
            Kind::Name(owner, name) => return self.name(*owner, name, scope, term.text),
            Kind::Apply(operator, operands) => (*operator, operands),
            _ => return Err(self.error(term.text, "this operator belongs in a formula")),
        };
        if matches!(operator, "!" | "~" | "and" | "&" | "or" | "|" | "^") {
            let truths = operands.iter().map(|operand| self.condition(operand, scope)).collect::<Result<Vec<_>>>()?;
            let exprs = &mut self.model.exprs;
            return Ok(Value::Bool(match operator {
                "!" | "~" => exprs.not(truths[0]),
                "and" | "&" => exprs.and(truths),
                "or" | "|" => exprs.or(truths),
                _ => exprs.xor(truths[0], truths[1]),
            }));
        }
        if operator.starts_with(char::is_alphabetic) || operator.ends_with("->") {
            return Err(self.error(term.text, "this operator belongs in a formula"));
        }
        if operator.starts_with(['=', '!', '<', '>']) {
            self.check_range(operator, operands, scope)?;
        }
        if matches!(operator, "=" | "!=" | "<>") {
            let [a, b] = self.sides([&operands[0], &operands[1]], scope)?;
            let equal = self.equal(a, b, term.text)?;
            return Ok(Value::Bool(if operator == "=" { equal } else { self.model.exprs.not(equal) }));
        }
        let (a, b) = (self.value(&operands[0], scope)?, self.value(&operands[1], scope)?);
        let [a, b] = [self.ratio(a, operands[0].text)?, self.ratio(b, operands[1].text)?];
        self.arithmetic(operator, a, b, term.text)
    }

    fn ratio(&self, value: Value<'_>, text: &str) -> Result<[Expr; 2]> {
        match value {
            Value::Ratio(numerator, denominator) => Ok([numerator, denominator]),
            Value::Symbol(name) => Err(self.error(name, format!("unknown variable `{name}`"))),
            _ => Err(self.error(text, "expected an integer")),
        }
    }

    fn arithmetic(
        &mut self,
        operator: &str,
        [a, denominator_a]: [Expr; 2],
        [b, denominator_b]: [Expr; 2],
        text: &str,
    ) -> Result<Value<'a>> {
        let exprs = &mut self.model.exprs;
        let magnitude = |expr| exprs.bounds(expr).0.abs().max(exprs.bounds(expr).1.abs());
        if [a, denominator_a, b, denominator_b].into_iter().any(|part| magnitude(part) > Exprs::LARGEST.isqrt() / 2) {
            return Err(limits::INTEGER_BITS.error(&self.place(text)));
        }
        let (low, high) = exprs.bounds(b);
        let mut times = |x, y| exprs.binary(Operator::Multiply, x, y);
        let (left, right, product, denominator) =
            (times(a, denominator_b), times(b, denominator_a), times(a, b), times(denominator_a, denominator_b));
        let less = |exprs: &mut Exprs, x, y, holds: bool| {
            let less = exprs.binary(Operator::Less, x, y);
            Value::Bool(if holds { less } else { exprs.not(less) })
        };
        Ok(match operator {
            "<" | ">=" => less(exprs, left, right, operator == "<"),
            ">" | "<=" => less(exprs, right, left, operator == ">"),
            "+" => Value::Ratio(exprs.binary(Operator::Add, left, right), denominator),
            "-" => Value::Ratio(exprs.binary(Operator::Subtract, left, right), denominator),
            "*" => Value::Ratio(product, denominator),
            _ if low > 0 => Value::Ratio(left, right),
            _ if high < 0 => Value::Ratio(
                exprs.binary(Operator::Subtract, Expr::FALSE, left),
                exprs.binary(Operator::Subtract, Expr::FALSE, right),
            ),
            _ => return Err(self.error(text, "the range of a divisor must not include 0")),
        })
    }

    fn equal(&mut self, a: Value<'a>, b: Value<'a>, text: &str) -> Result<Expr> {
        let exprs = &mut self.model.exprs;
        Ok(match (a, b) {
            (Value::Bool(a), Value::Bool(b)) => exprs.iff(a, b),
            (Value::Ratio(a, denominator_a), Value::Ratio(b, denominator_b)) => {
                let (left, right) = (
                    exprs.binary(Operator::Multiply, a, denominator_b),
                    exprs.binary(Operator::Multiply, b, denominator_a),
                );
                exprs.binary(Operator::Equal, left, right)
            }
            (Value::Enum(code, symbols), Value::Symbol(name)) | (Value::Symbol(name), Value::Enum(code, symbols)) => {
                match symbols.iter().position(|known| known == name) {
                    Some(position) => exprs.equals(code, position as i128),
                    None => {
                        return Err(self
                            .error(name, format!("`{name}` is not one of {}", Domain::Symbols(symbols.clone())))
                            .suggesting(name, symbols.iter().map(String::as_str)));
                    }
                }
            }
            (Value::Enum(_, own), Value::Enum(_, other)) if own.iter().all(|symbol| !other.contains(symbol)) => {
                let (own, other) = (Domain::Symbols(own), Domain::Symbols(other));
                return Err(self.error(text, format!("the enumerations {own} and {other} have no value in common")));
            }
            (Value::Enum(a, own), Value::Enum(b, other)) => {
                let common = own
                    .iter()
                    .zip(0..)
                    .filter_map(|(symbol, code)| Some((code, other.iter().position(|known| known == symbol)? as i128)));
                let ways: Vec<[Expr; 2]> =
                    common.map(|(code, theirs)| [exprs.equals(a, code), exprs.equals(b, theirs)]).collect();
                let ways: Vec<Expr> = ways.into_iter().map(|both| exprs.and(both)).collect();
                exprs.or(ways)
            }
            (Value::Symbol(name), _) | (_, Value::Symbol(name)) => {
                return Err(self.error(name, format!("unknown variable `{name}`")));
            }
            _ => return Err(self.error(text, "the two sides have different types")),
        })
    }

    fn name(&mut self, owner: Option<&'a str>, name: &'a str, scope: Scope, text: &str) -> Result<Value<'a>> {
        let reader = if let Scope::Protocol(index) | Scope::Evolution(index) = scope { Some(index) } else { None };
        let info = match (owner, reader) {
            _ if matches!(name, "true" | "false") => {
                return Ok(Value::Bool(if name == "true" { Expr::TRUE } else { Expr::FALSE }));
            }
            (Some(owner), _) => self.find(&self.agents, owner, "agent")?.1,
            (None, Some(own)) if name == "Action" || self.agents[own].variables.contains_key(name) => &self.agents[own],
            (None, _) => return Ok(Value::Symbol(name)),
        };
        let var = if name == "Action" {
            let action = info.action.filter(|_| matches!(scope, Scope::Evolution(_)));
            action.ok_or_else(|| {
                self.error(text, "only an evolution line can read an action, and only of an agent that has some")
            })?
        } else {
            let var = *self.find(&info.variables, name, "variable")?.1;
            if let Some(agent) = reader
                .map(|index| &self.model.agents[index])
                .filter(|agent| !agent.observes.iter().flatten().any(|&seen| seen == var))
            {
                let error = self.error(text, format!("{} cannot see this variable", agent.name));
                return Err(
                    error.with_help("an agent sees its own variables, the environment's Obsvars, and its Lobsvars")
                );
            }
            var
        };
        let expr = self.model.exprs.var(var);
        Ok(self.typed(var, expr))
    }
}
