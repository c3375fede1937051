//! Expressions over Z/pZ, with the connectives and quantifiers that read a polynomial as the set of its zeros.

use super::piecewise::Piecewise;
use super::ring::Ring;
use super::terms::{CanonicalForm, Field};
use crate::budget::{Budget, Limit, Limited};

/// Expansion gives up at a product of more pairs of terms than this. A judgement: it bounds the time and memory of one
/// product.
const MOST_PAIRS: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    Add,
    Subtract,
    /// As sets, the union.
    Multiply,
    /// Multiplies by the inverse. Dividing by 0 gives 0.
    Divide,
    /// 1 − (1 − P^(p−1))(1 − Q^(p−1))
    And,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// The product over all values.
    Exists,
    /// The conjunction over all values.
    ForAll,
}

#[derive(Clone, Debug)]
pub enum Expression {
    /// An element of the field.
    Constant(i64),
    Variable(usize),
    /// The exponent is below p.
    Power(Box<Expression>, i64),
    /// 1 − P^(p−1)
    Not(Box<Expression>),
    /// Binary operators that associate to the left.
    Chain(Box<Expression>, Vec<(Connective, Expression)>),
    Quantified(Quantifier, Vec<usize>, Box<Expression>),
    Substituted(Box<Expression>, Vec<(usize, Expression)>),
}

impl Connective {
    pub fn apply(self, field: Field, a: i64, b: i64) -> i64 {
        match self {
            Connective::Add => field.add(a, b),
            Connective::Subtract => field.add(a, field.negate(b)),
            Connective::Multiply => field.multiply(a, b),
            Connective::Divide => field.multiply(a, field.power(b, field.inverting())),
            Connective::And => i64::from(a != 0 || b != 0),
        }
    }
}

impl Quantifier {
    pub fn connective(self) -> Connective {
        if self == Quantifier::Exists { Connective::Multiply } else { Connective::And }
    }
}

impl Expression {
    pub fn function(&self, ring: &Ring<'_>) -> Limited<Piecewise> {
        let field = ring.field;
        match self {
            Expression::Constant(value) => Ok(ring.constant(*value)),
            Expression::Variable(variable) => ring.variable(*variable),
            Expression::Power(base, exponent) => base.function(ring)?.map(|value| Ok(field.power(value, *exponent))),
            Expression::Not(operand) => Ok(Piecewise::indicator(!operand.function(ring)?.zeros())),
            Expression::Chain(first, rest) => {
                rest.iter().try_fold(first.function(ring)?, |left, (connective, right)| {
                    left.zip(&right.function(ring)?, |a, b| Ok(connective.apply(field, a, b)))
                })
            }
            Expression::Quantified(quantifier, variables, body) => {
                variables.iter().try_fold(body.function(ring)?, |body, &variable| {
                    ring.fold(&body, variable, |a, b| Ok(quantifier.connective().apply(field, a, b)))
                })
            }
            Expression::Substituted(body, replacements) => {
                let replacements = replacements.iter().map(|(variable, by)| Ok((*variable, by.function(ring)?)));
                ring.substitute(&body.function(ring)?, &replacements.collect::<Limited<Vec<_>>>()?)
            }
        }
    }

    /// The canonical form by multiplying out, which needs no BDD and so suits a prime of any size. `None` if a product
    /// exceeds [`MOST_PAIRS`], or the formula has more than arithmetic.
    pub fn expand(&self, field: Field, budget: &Budget) -> Limited<Option<CanonicalForm>> {
        match self.multiplied_out(field, budget) {
            Err(Limit::Effort) => Ok(None),
            terms => terms.map(Some),
        }
    }

    /// As [`Self::expand`], but gives up with [`Limit::Effort`].
    fn multiplied_out(&self, field: Field, budget: &Budget) -> Limited<CanonicalForm> {
        match self {
            Expression::Constant(value) => Ok(CanonicalForm::constant(*value)),
            Expression::Variable(variable) => Ok(CanonicalForm::variable(*variable)),
            Expression::Power(base, exponent) => power(field, &base.multiplied_out(field, budget)?, *exponent, budget),
            Expression::Chain(first, rest) => {
                rest.iter().try_fold(first.multiplied_out(field, budget)?, |mut left, (connective, right)| {
                    let right = right.multiplied_out(field, budget)?;
                    match connective {
                        Connective::Add => left.add_product(field, 1, &[], &right),
                        Connective::Subtract => left.add_product(field, field.negate(1), &[], &right),
                        Connective::Multiply => left = product(field, &left, &right, budget)?,
                        Connective::Divide => {
                            left = product(field, &left, &power(field, &right, field.inverting(), budget)?, budget)?
                        }
                        Connective::And => return Err(Limit::Effort),
                    }
                    budget.check().map(|()| left)
                })
            }
            Expression::Not(_) | Expression::Quantified(..) | Expression::Substituted(..) => Err(Limit::Effort),
        }
    }

    /// Marks the variables that occur free.
    pub fn mark_free(&self, bound: &mut Vec<usize>, free: &mut [bool]) {
        let outer = bound.len();
        match self {
            Expression::Constant(_) => {}
            Expression::Variable(variable) => free[*variable] |= !bound.contains(variable),
            Expression::Power(operand, _) | Expression::Not(operand) => operand.mark_free(bound, free),
            Expression::Chain(first, rest) => {
                [&**first]
                    .into_iter()
                    .chain(rest.iter().map(|link| &link.1))
                    .for_each(|one| one.mark_free(bound, free));
            }
            Expression::Quantified(_, variables, body) => {
                bound.extend(variables);
                body.mark_free(bound, free);
            }
            Expression::Substituted(body, replacements) => {
                replacements.iter().for_each(|(_, by)| by.mark_free(bound, free));
                bound.extend(replacements.iter().map(|&(variable, _)| variable));
                body.mark_free(bound, free);
            }
        }
        bound.truncate(outer);
    }
}

fn product(field: Field, a: &CanonicalForm, b: &CanonicalForm, budget: &Budget) -> Limited<CanonicalForm> {
    if a.len().saturating_mul(b.len()) > MOST_PAIRS { Err(Limit::Effort) } else { a.product(field, b, budget) }
}

fn power(field: Field, base: &CanonicalForm, exponent: i64, budget: &Budget) -> Limited<CanonicalForm> {
    (0..i64::BITS - exponent.leading_zeros()).rev().try_fold(CanonicalForm::constant(1), |power, place| {
        let square = product(field, &power, &power, budget)?;
        if exponent >> place & 1 == 1 { product(field, &square, base, budget) } else { Ok(square) }
    })
}
