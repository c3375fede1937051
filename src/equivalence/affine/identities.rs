//! Simplifies conditions by polynomial arithmetic over Z/pZ.
//!
//! An equation between elements of the field becomes "this canonical form is 0". So an identity becomes `true`, and
//! equivalent equations become the same expression, however large the prime or the BDDs would be. A term that is no
//! polynomial stands as an indeterminate for its value modulo p.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Limited};
use crate::model::{Expr, ExprNode, Exprs, Operator, Value};
use crate::poly::{CanonicalForm, Field};

/// A product with more pairs of terms is not expanded. A judgement: this many take about 10 ms.
const MOST_PAIRS: usize = 1 << 16;
/// Adding a term to a canonical form takes about 150 ns.
const EFFORT_PER_TERM: u64 = 2;

pub struct Identities<'a> {
    field: Field,
    budget: &'a Budget,
    indeterminates: IndexSet<Expr, FxBuildHasher>,
    forms: FxHashMap<Expr, Rc<CanonicalForm>>,
    simplified: FxHashMap<Expr, Expr>,
}

impl<'a> Identities<'a> {
    pub fn new(field: Field, budget: &'a Budget) -> Self {
        Identities {
            field,
            budget,
            indeterminates: IndexSet::default(),
            forms: FxHashMap::default(),
            simplified: FxHashMap::default(),
        }
    }

    /// An expression with the same values.
    pub fn simplify(&mut self, exprs: &mut Exprs, expr: Expr) -> Limited<Expr> {
        let (mut done, mut result) = (std::mem::take(&mut self.simplified), Ok(()));
        let prime = Value::from(self.field.prime());
        let simplified = exprs.substitute(expr, &mut done, &mut |exprs, part| {
            let ExprNode::Binary(Operator::Equal, sides) = *exprs.node(part) else { return None };
            let bounds = sides.map(|side| exprs.bounds(side));
            let is_in_field =
                bounds.iter().all(|&(low, high)| 0 <= low && high < prime) && bounds.iter().any(|own| own.1 > 1);
            is_in_field.then(|| self.equation(exprs, sides).map_err(|limit| result = Err(limit)).unwrap_or(part))
        });
        self.simplified = done;
        result.map(|()| simplified)
    }

    fn equation(&mut self, exprs: &mut Exprs, [a, b]: [Expr; 2]) -> Limited<Expr> {
        let (field, prime) = (self.field, Value::from(self.field.prime()));
        let difference = self.combination(exprs, a, field.negate(1), b)?;
        let Some((_, leading)) = difference.iter().last() else { return Ok(Expr::TRUE) };
        let (scale, mut sum) = (field.power(leading, field.inverting()), exprs.constant(0));
        let modular = |exprs: &mut Exprs, operator, a, b| {
            let whole = exprs.binary(operator, a, b);
            exprs.with_constant(Operator::Modulo, whole, prime)
        };
        for (monomial, coefficient) in difference.iter() {
            let mut term = exprs.constant(field.multiply(coefficient, scale).into());
            for &(indeterminate, exponent) in monomial {
                let mut square = exprs.with_constant(Operator::Modulo, self.indeterminates[indeterminate], prime);
                for place in 0..=exponent.ilog2() {
                    if exponent >> place & 1 == 1 {
                        term = modular(exprs, Operator::Multiply, square, term);
                    }
                    square = modular(exprs, Operator::Multiply, square, square);
                }
            }
            sum = modular(exprs, Operator::Add, term, sum);
        }
        Ok(exprs.equals(sum, 0))
    }

    /// a + factor · b
    fn combination(&mut self, exprs: &Exprs, a: Expr, factor: i64, b: Expr) -> Limited<CanonicalForm> {
        let (a, b) = (self.form(exprs, a)?, self.form(exprs, b)?);
        self.budget.charge(1 + (a.len() / 2 + b.len()) as u64 * EFFORT_PER_TERM)?;
        let mut sum = CanonicalForm::clone(&a);
        sum.add_product(self.field, factor, &[], &b);
        Ok(sum)
    }

    /// The value of an integer expression modulo p.
    fn form(&mut self, exprs: &Exprs, expr: Expr) -> Limited<Rc<CanonicalForm>> {
        if let Some(known) = self.forms.get(&expr) {
            return Ok(known.clone());
        }
        let (field, prime) = (self.field, Value::from(self.field.prime()));
        let form = match *exprs.node(expr) {
            ExprNode::Const(value) => Some(CanonicalForm::constant(value.rem_euclid(prime) as i64)),
            ExprNode::Binary(Operator::Modulo, [a, b]) if exprs.as_constant(b) == Some(prime) => {
                return self.form(exprs, a);
            }
            ExprNode::Binary(Operator::Add, [a, b]) => Some(self.combination(exprs, a, 1, b)?),
            ExprNode::Binary(Operator::Subtract, [a, b]) => Some(self.combination(exprs, a, field.negate(1), b)?),
            ExprNode::Binary(Operator::Multiply, [a, b]) => {
                let (a, b) = (self.form(exprs, a)?, self.form(exprs, b)?);
                let pairs = a.len() * b.len();
                self.budget.charge(pairs.min(MOST_PAIRS) as u64 * EFFORT_PER_TERM)?;
                (pairs <= MOST_PAIRS).then(|| a.product(field, &b, self.budget)).transpose()?
            }
            _ => None,
        };
        let form = form.unwrap_or_else(|| CanonicalForm::variable(self.indeterminates.insert_full(expr).0));
        Ok(self.forms.entry(expr).or_insert(form.into()).clone())
    }
}
