//! Lowers the folds and the built-in functions.

use super::Lowerer;
use super::records::QUEUE_FUNCTIONS;
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Binders, Call, Infix, Term};
use crate::model::Expr;

impl<'a> Lowerer<'a> {
    pub fn fold(&mut self, name: &str, binders: &'a Binders<'a>, body: &'a Term<'a>, text: &'a str) -> Result<Typed> {
        if let "forall" | "exists" = name {
            return self.value_quantifier(name == "forall", binders, body);
        }
        let mut values = Vec::new();
        self.for_each(binders, &mut |this| {
            let value = if name == "count" { Typed::Integer(this.boolean(body)?) } else { this.value(body)? };
            values.push(if name == "sum" { this.or_zero(value) } else { value });
            Ok(())
        })?;
        self.combine(name, values, text)
    }

    /// The sum, product, minimum or maximum, as a balanced tree.
    fn combine(&mut self, name: &str, mut values: Vec<Typed>, text: &str) -> Result<Typed> {
        match name {
            "min" | "max" if values.is_empty() => {
                return Err(self.error(text, format!("there is no `{name}` of nothing")));
            }
            "min" | "max" => values.extend(values.first().filter(|_| values.len() == 1).cloned()),
            _ if values.len() < 2 => values.push(Typed::Integer(self.exprs().constant((name == "product").into()))),
            _ => {}
        }
        while values.len() > 1 {
            let pairs = values.chunks(2).map(|pair| match (name, pair) {
                ("min" | "max", [a, b]) => {
                    let ordered = self.less(a, b, text)?;
                    if name == "min" {
                        self.if_then_else(ordered, a, b, text)
                    } else {
                        self.if_then_else(ordered, b, a, text)
                    }
                }
                (_, [a, b]) => {
                    self.infix(if name == "product" { Infix::Multiply } else { Infix::Add }, a.clone(), b.clone(), text)
                }
                _ => Ok(pair[0].clone()),
            });
            values = pairs.collect::<Result<_>>()?;
        }
        Ok(values.remove(0))
    }

    pub fn built_in(&mut self, call: &'a Call<'a>, text: &'a str) -> Result<Typed> {
        if let Some(subject) = call.arguments.first().filter(|_| QUEUE_FUNCTIONS.contains(&call.name)) {
            return match self.value(subject)? {
                Typed::Queue(queue) => self.of_queue(call, &queue, text),
                Typed::Array(_) if call.arguments.len() == 1 && ["first", "last", "length"].contains(&call.name) => {
                    self.of_sequence(call)
                }
                other => Err(self.mismatch(subject.text, "a queue", &other)),
            };
        } else if !["min", "max", "abs", "int"].contains(&call.name) {
            return Err(self.unknown_name(call.name));
        }
        if let "min" | "max" = call.name {
            let values = call.arguments.iter().map(|argument| self.value(argument)).collect::<Result<_>>()?;
            return self.combine(call.name, values, text);
        }
        self.check_arity(call, 1)?;
        let argument = &call.arguments[0];
        if call.name == "abs" {
            let value = match self.value(argument)? {
                number @ (Typed::Integer(_) | Typed::Real(..)) => number,
                other => return Err(self.mismatch(argument.text, "a number", &other)),
            };
            let negated = self.infix(Infix::Subtract, Typed::Integer(Expr::FALSE), value.clone(), text)?;
            return self.combine("max", vec![value, negated], text);
        }
        match self.value(argument)? {
            Typed::Bool(expr) | Typed::Integer(expr) | Typed::Field(expr) => Ok(Typed::Integer(expr)),
            other => Err(self.mismatch(argument.text, "a Boolean or a field element", &other)),
        }
    }
}
