//! Z/pZ, and the canonical representative of a function: the polynomial of degree below p in every variable.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::diagram::{Diagram, Node};
use crate::budget::{Budget, Limited};

/// Z/pZ. Its elements are 0..p.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field(i64);

impl Field {
    pub const THREE: Field = Field(3);

    /// `None` unless it is a prime below 2^62.
    pub fn new(prime: i64) -> Option<Field> {
        ((2..1 << 62).contains(&prime) && primal_check::miller_rabin(prime as u64)).then_some(Field(prime))
    }

    pub fn prime(self) -> i64 {
        self.0
    }

    /// Whether BDDs are practical: a variable alone takes p of them, and a product p² conjunctions. The bound is a
    /// judgement, which keeps a product below 2^24 conjunctions.
    pub fn has_diagrams(self) -> bool {
        self.0 < 1 << 12
    }

    pub fn add(self, a: i64, b: i64) -> i64 {
        (a + b) % self.0
    }

    pub fn negate(self, a: i64) -> i64 {
        (self.0 - a) % self.0
    }

    pub fn multiply(self, a: i64, b: i64) -> i64 {
        (i128::from(a) * i128::from(b) % i128::from(self.0)) as i64
    }

    /// 0^0 is 1.
    pub fn power(self, base: i64, exponent: i64) -> i64 {
        (0..i64::BITS - exponent.leading_zeros()).rev().fold(1, |power, place| {
            self.multiply(self.multiply(power, power), if exponent >> place & 1 == 1 { base } else { 1 })
        })
    }

    /// The exponent below p that gives the same function, by X^p = X.
    pub fn reduce(self, exponent: i64) -> i64 {
        if exponent == 0 { 0 } else { (exponent - 1) % (self.0 - 1) + 1 }
    }

    /// The exponent that inverts every element but 0, and keeps 0.
    pub fn inverting(self) -> i64 {
        (self.0 - 2).max(1)
    }

    /// The representative nearest to 0, so that p − 1 reads −1.
    pub fn balanced(self, a: i64) -> i64 {
        if a > self.0 / 2 { a - self.0 } else { a }
    }
}

/// Ascending variables, each with an exponent from 1 to p − 1.
pub type Monomial = Vec<(usize, i64)>;

/// No coefficient is 0, so equal functions have equal terms.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CanonicalForm(BTreeMap<Monomial, i64>);

impl CanonicalForm {
    pub fn constant(value: i64) -> CanonicalForm {
        CanonicalForm((value != 0).then_some((Vec::new(), value)).into_iter().collect())
    }

    pub fn variable(variable: usize) -> CanonicalForm {
        CanonicalForm([(vec![(variable, 1)], 1)].into())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Monomial, i64)> {
        self.0.iter().map(|(monomial, &coefficient)| (monomial, coefficient))
    }

    /// Adds `coefficient` · `factor` · `other`.
    pub fn add_product(&mut self, field: Field, coefficient: i64, factor: &[(usize, i64)], other: &CanonicalForm) {
        for (monomial, own) in other.iter() {
            let mut factors = [factor, monomial].concat();
            factors.sort_unstable();
            let joined = |alike: &[(usize, i64)]| (alike[0].0, field.reduce(alike.iter().map(|power| power.1).sum()));
            let product: Monomial = factors.chunk_by(|a, b| a.0 == b.0).map(joined).collect();
            let sum = field.add(self.0.remove(&product).unwrap_or(0), field.multiply(coefficient, own));
            self.0.extend((sum != 0).then_some((product, sum)));
        }
    }

    pub fn product(&self, field: Field, other: &CanonicalForm, budget: &Budget) -> Limited<CanonicalForm> {
        let mut product = CanonicalForm::default();
        for (monomial, coefficient) in self.iter() {
            budget.check()?;
            product.add_product(field, coefficient, monomial, other);
        }
        Ok(product)
    }

    /// The terms of a function into the field, or `None` if there are more than `most`.
    ///
    /// f = Σ_a f(a) · (1 − (X − a)^(p−1)), in which X^k for k > 0 has the coefficient −Σ_a a^(p−1−k) f(a).
    /// Fixing a variable never adds terms, so no node has more of them than the root.
    pub fn of(diagram: &Diagram, field: Field, most: usize, budget: &Budget) -> Limited<Option<CanonicalForm>> {
        let (mut all, mut parents) = (Vec::<CanonicalForm>::new(), diagram.parents());
        for node in diagram.nodes() {
            let (variable, children) = match node {
                Node::Leaf(value) => {
                    all.push(CanonicalForm::constant(*value));
                    continue;
                }
                Node::Test(variable, children) => (*variable, children),
            };
            let (mut terms, mut weights) = (all[children[0]].clone(), vec![field.negate(1); children.len()]);
            for exponent in (1..field.prime()).rev() {
                budget.check()?;
                let mut coefficient = CanonicalForm::default();
                for ((value, &child), weight) in (0..).zip(children).zip(&mut weights) {
                    coefficient.add_product(field, *weight, &[], &all[child]);
                    *weight = field.multiply(*weight, value);
                }
                terms.add_product(field, 1, &[(variable, exponent)], &coefficient);
                if terms.len() > most {
                    return Ok(None);
                }
            }
            for &child in children {
                parents[child] -= 1;
                if parents[child] == 0 {
                    all[child] = CanonicalForm::default();
                }
            }
            all.push(terms);
        }
        Ok(all.pop().filter(|terms| terms.len() <= most))
    }

    /// The polynomial as text: by descending degree, and within one degree with the earlier variables first.
    pub fn text(&self, field: Field, names: &[String]) -> String {
        let mut terms: Vec<(&Monomial, i64)> = self.iter().collect();
        terms.sort_by_cached_key(|(monomial, _)| {
            let degree: i128 = monomial.iter().map(|&(_, exponent)| i128::from(exponent)).sum();
            (-degree, monomial.iter().map(|&(variable, exponent)| (variable, -exponent)).collect::<Vec<_>>())
        });
        let mut text = String::new();
        for (monomial, coefficient) in terms {
            let coefficient = field.balanced(coefficient);
            let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(coefficient < 0)];
            let number = (coefficient.abs() != 1 || monomial.is_empty()).then(|| coefficient.abs().to_string());
            let powers = monomial.iter().map(|&(variable, exponent)| match exponent {
                1 => names[variable].clone(),
                _ => format!("{}^{exponent}", names[variable]),
            });
            _ = write!(text, "{sign}{}", number.into_iter().chain(powers).collect::<Vec<_>>().join("*"));
        }
        if text.is_empty() { "0".into() } else { text }
    }
}
