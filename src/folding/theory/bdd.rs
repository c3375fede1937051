//! The theory of finite domains, decided with BDDs.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::Theory;
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::Error;
use crate::folding::terms::{Atom, Bindings, Condition, Number, Operation, Sign, Sum, Term, Unknown};
use crate::model::{Domain, Expr, Exprs, Model, Operator, Role, VarId, Variable};
use crate::symbolic::{Encoding, Placement, with_encodings};

const NEEDS_SOLVER: Limit = Limit::Size("a condition cannot be decided with BDDs, so it needs `--solver`");

pub struct BddTheory<'a>(pub &'a Arc<Budget>);

/// Turns terms back into expressions.
#[derive(Default)]
struct Builder {
    exprs: Exprs,
    variables: BTreeMap<Unknown, VarId>,
}

impl Builder {
    fn declare(&mut self, unknowns: impl IntoIterator<Item = Unknown>, role: Role) -> Limited<Vec<VarId>> {
        let each = unknowns.into_iter().map(|unknown| {
            let [Some(low), Some(high)] = unknown.sort.bounds() else { return Err(NEEDS_SOLVER) };
            let variable = Variable { name: String::new(), domain: Domain::Range(low, high), role };
            Ok(*self.variables.entry(unknown).or_insert_with(|| self.exprs.declare(variable)))
        });
        each.collect()
    }

    fn condition(&mut self, condition: &Condition) -> Limited<Expr> {
        Ok(match condition {
            Condition::Compare(sign, sum) => {
                let value = self.sum(sum)?;
                match sign {
                    Sign::Zero | Sign::NonZero => {
                        let is_zero = self.exprs.equals(value, 0);
                        if *sign == Sign::Zero { is_zero } else { self.exprs.not(is_zero) }
                    }
                    _ => self.exprs.with_constant(Operator::Less, value, (*sign == Sign::NonPositive).into()),
                }
            }
            Condition::All(operands) | Condition::Any(operands) => {
                let each = operands.iter().map(|operand| self.condition(operand)).collect::<Limited<Vec<_>>>()?;
                if matches!(condition, Condition::All(_)) { self.exprs.and(each) } else { self.exprs.or(each) }
            }
            Condition::Quantified { every: true, .. } => {
                let refuted = self.condition(&condition.negated())?;
                self.exprs.not(refuted)
            }
            Condition::Quantified { unknowns, body, .. } => {
                let hidden = self.declare(unknowns.iter().copied(), Role::Hidden)?;
                let body = self.condition(body)?;
                self.exprs.exists(&hidden, body)
            }
            Condition::Holds { .. } => return Err(NEEDS_SOLVER),
        })
    }

    fn constant(&mut self, number: &Number) -> Limited<Expr> {
        let value = number
            .numer()
            .to_i128()
            .filter(|value| number.is_integer() && value.unsigned_abs() <= Exprs::LARGEST as u128);
        Ok(self.exprs.constant(value.ok_or(NEEDS_SOLVER)?))
    }

    fn binary(&mut self, operator: Operator, a: Expr, b: Expr) -> Limited<Expr> {
        let result = self.exprs.binary(operator, a, b);
        let (low, high) = self.exprs.bounds(result);
        if low < -Exprs::LARGEST || high > Exprs::LARGEST { Err(NEEDS_SOLVER) } else { Ok(result) }
    }

    fn sum(&mut self, sum: &Sum) -> Limited<Expr> {
        let mut total = self.constant(&sum.constant)?;
        for (atom, factor) in &sum.parts {
            let (atom, factor) = (self.atom(atom)?, self.constant(factor)?);
            let part = self.binary(Operator::Multiply, atom, factor)?;
            total = self.binary(Operator::Add, part, total)?;
        }
        Ok(total)
    }

    fn atom(&mut self, atom: &Atom) -> Limited<Expr> {
        match atom {
            Atom::Unknown(unknown) => Ok(self.exprs.var(self.variables[unknown])),
            Atom::Choice(choice) => {
                let (test, then, otherwise) = (self.condition(&choice.0)?, self.sum(&choice.1)?, self.sum(&choice.2)?);
                Ok(self.exprs.ite(test, then, otherwise))
            }
            Atom::Apply(operation, operands) => {
                let operator = match operation {
                    Operation::Product => Operator::Multiply,
                    Operation::Quotient => Operator::Divide,
                    Operation::Remainder => Operator::Modulo,
                    Operation::Ratio | Operation::Copies(_) => return Err(NEEDS_SOLVER),
                };
                let (a, b) = (self.sum(&operands[0])?, self.sum(&operands[1])?);
                self.binary(operator, a, b)
            }
        }
    }
}

impl Theory for BddTheory<'_> {
    fn model(&self, condition: &Condition) -> Limited<Option<Bindings>> {
        let (mut builder, free) = (Builder::default(), condition.unknowns());
        let variables = builder.declare(free.iter().copied(), Role::State)?;
        let initial = builder.condition(condition)?;
        let model = Model { exprs: builder.exprs, initial, ..Model::default() };
        let solve = |encodings: &[Encoding<'_>]| {
            let encoding = encodings[0];
            let solutions = encoding.condition(initial)?.and(&encoding.valid_values(&variables)?)?;
            Ok(solutions.first_solution(&encoding.bits(&variables))?.map(|bits| encoding.read(&variables, &bits)))
        };
        // The oracle has counted the query already.
        match self.0.unbounded(|| with_encodings(&[model], Placement::Near, 0, self.0, solve)) {
            Ok(values) => Ok(values.map(|values| free.into_iter().zip(values.into_iter().map(Sum::from)).collect())),
            Err(Error::Limit(limit)) => Err(limit),
            Err(Error::Input(_)) => unreachable!("a condition has no run-time errors and no events"),
        }
    }
}
