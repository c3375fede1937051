//! Numbers, as linear combinations of atoms.

use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{One, Signed, Zero};

use super::{Condition, Sign, Sort, Term, Unknown};
use crate::model::Value;

pub type Number = Ratio<BigInt>;

/// Each division by 0 gives 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    Product,
    Ratio,
    /// Rounds down. Its operands are integers, unless the divisor is 1.
    Quotient,
    /// Has the sign of the divisor.
    Remainder,
    /// How many elements of this kind have the operands as their data. It occurs in no pattern.
    Copies(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Unknown(Unknown),
    /// If, then, else.
    Choice(Rc<(Condition, Sum, Sum)>),
    Apply(Operation, Rc<[Sum]>),
}

/// Σ coefficient · atom + constant. The atoms are sorted, and no coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sum {
    pub parts: Vec<(Atom, Number)>,
    pub constant: Number,
}

/// `None` where there is no bound.
type Bounds = [Option<Number>; 2];

impl Atom {
    pub fn is_integer(&self) -> bool {
        match self {
            Atom::Unknown(unknown) => unknown.sort != Sort::Real,
            Atom::Choice(choice) => choice.1.is_integer() && choice.2.is_integer(),
            Atom::Apply(operation, operands) => {
                *operation != Operation::Ratio
                    && (*operation != Operation::Product || operands.iter().all(Sum::is_integer))
            }
        }
    }

    fn bounds(&self) -> Bounds {
        match self {
            Atom::Unknown(unknown) => {
                unknown.sort.bounds().map(|bound| bound.map(|bound| Number::from(BigInt::from(bound))))
            }
            Atom::Choice(choice) => {
                let ([a, b], [c, d]) = (choice.1.bounds(), choice.2.bounds());
                [a.zip(c).map(|(a, c)| a.min(c)), b.zip(d).map(|(b, d)| b.max(d))]
            }
            Atom::Apply(Operation::Copies(_), _) => [Some(Number::zero()), None],
            Atom::Apply(Operation::Remainder, operands)
                if let Some(divisor) = operands[1].as_constant().filter(|own| own.is_positive()) =>
            {
                [Some(Number::zero()), Some(divisor - Number::one())]
            }
            Atom::Apply(..) => [None, None],
        }
    }
}

impl Sum {
    pub fn as_constant(&self) -> Option<&Number> {
        self.parts.is_empty().then_some(&self.constant)
    }

    pub fn as_unknown(&self) -> Option<Unknown> {
        match &self.parts[..] {
            [(Atom::Unknown(unknown), factor)] if factor.is_one() && self.constant.is_zero() => Some(*unknown),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.parts.is_empty() && self.constant.is_zero()
    }

    /// Whether its form shows that every value is an integer.
    pub fn is_integer(&self) -> bool {
        self.constant.is_integer() && self.parts.iter().all(|(atom, factor)| factor.is_integer() && atom.is_integer())
    }

    pub fn bounds(&self) -> Bounds {
        let mut total = [Some(self.constant.clone()), Some(self.constant.clone())];
        for (atom, factor) in &self.parts {
            let mut own = atom.bounds();
            if factor.is_negative() {
                own.reverse();
            }
            for (total, own) in total.iter_mut().zip(own) {
                *total = total.take().zip(own).map(|(total, own)| total + own * factor);
            }
        }
        total
    }

    pub fn scaled(&self, factor: &Number) -> Sum {
        if factor.is_one() {
            return self.clone();
        }
        let parts = self.parts.iter().filter(|_| !factor.is_zero()).map(|(atom, own)| (atom.clone(), own * factor));
        Sum { parts: parts.collect(), constant: &self.constant * factor }
    }

    pub fn total(sums: impl IntoIterator<Item = Sum>) -> Sum {
        let mut total = Sum::default();
        for sum in sums {
            total.parts.extend(sum.parts);
            if !sum.constant.is_zero() {
                total.constant += sum.constant;
            }
        }
        total.parts.sort_by(|a, b| a.0.cmp(&b.0));
        total.parts.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 += &later.1;
            }
            is_same
        });
        total.parts.retain(|(_, factor)| !factor.is_zero());
        total
    }

    pub fn choice(test: Condition, then: Sum, otherwise: Sum) -> Sum {
        match test.as_constant() {
            Some(false) => otherwise,
            None if then != otherwise => Atom::Choice((test, then, otherwise).into()).into(),
            _ => then,
        }
    }

    /// 1 if the condition holds, and else 0.
    pub fn indicator(test: Condition) -> Sum {
        Sum::choice(test, 1.into(), 0.into())
    }

    pub fn apply(operation: Operation, mut operands: Vec<Sum>) -> Sum {
        use Operation::*;
        if operation == Product {
            operands.sort_by_key(|operand| operand.parts.is_empty());
        }
        let constant = |index: usize| operands.get(index).and_then(Sum::as_constant);
        match (operation, constant(0), constant(1)) {
            (Product, _, Some(factor)) => operands[0].scaled(factor),
            (Ratio | Quotient | Remainder, _, Some(divisor)) if divisor.is_zero() => Sum::default(),
            (Ratio, _, Some(divisor)) => operands[0].scaled(&divisor.recip()),
            (Quotient, Some(a), Some(b)) => (a / b).floor().into(),
            (Remainder, Some(a), Some(b)) => (a - (a / b).floor() * b).into(),
            _ => Atom::Apply(operation, operands.into()).into(),
        }
    }

    pub fn floor(&self) -> Sum {
        let numbers = self.parts.iter().map(|(_, factor)| factor).chain([&self.constant]);
        let denominator = Number::from(numbers.fold(BigInt::one(), |common, own| common.lcm(own.denom())));
        match self.scaled(&denominator) {
            whole if whole.is_integer() => Sum::apply(Operation::Quotient, vec![whole, denominator.into()]),
            _ => Sum::apply(Operation::Quotient, vec![self.clone(), 1.into()]),
        }
    }

    /// The coefficient of an unknown and the rest, if it occurs only there.
    pub fn isolating(&self, unknown: Unknown) -> Option<(Number, Sum)> {
        let position = self.parts.iter().position(|(atom, _)| *atom == Atom::Unknown(unknown))?;
        let mut rest = self.clone();
        let (_, factor) = rest.parts.remove(position);
        (!rest.mentions(unknown)).then_some((factor, rest))
    }

    /// The value of an unknown that makes this 0, unless that might not be an integer when it has to be.
    pub fn solved_for(&self, unknown: Unknown) -> Option<Sum> {
        let (factor, rest) = self.isolating(unknown)?;
        Some(rest.scaled(&-factor.recip())).filter(|value| unknown.sort == Sort::Real || value.is_integer())
    }

    pub fn equals(&self, other: &Sum) -> Condition {
        Condition::compare(Sign::Zero, self - other)
    }

    pub fn below(&self, other: &Sum) -> Condition {
        Condition::compare(Sign::Negative, self - other)
    }

    pub fn at_most(&self, other: &Sum) -> Condition {
        Condition::compare(Sign::NonPositive, self - other)
    }
}

impl From<Number> for Sum {
    fn from(constant: Number) -> Sum {
        Sum { parts: Vec::new(), constant }
    }
}

impl From<Value> for Sum {
    fn from(value: Value) -> Sum {
        Number::from(BigInt::from(value)).into()
    }
}

impl From<Atom> for Sum {
    fn from(atom: Atom) -> Sum {
        Sum { parts: vec![(atom, Number::one())], constant: Number::zero() }
    }
}

impl From<Unknown> for Sum {
    fn from(unknown: Unknown) -> Sum {
        Atom::Unknown(unknown).into()
    }
}

impl Add for &Sum {
    type Output = Sum;

    fn add(self, other: &Sum) -> Sum {
        Sum::total([self.clone(), other.clone()])
    }
}

impl Neg for &Sum {
    type Output = Sum;

    fn neg(self) -> Sum {
        Sum {
            parts: self.parts.iter().map(|(atom, factor)| (atom.clone(), -factor)).collect(),
            constant: -&self.constant,
        }
    }
}

impl Sub for &Sum {
    type Output = Sum;

    fn sub(self, other: &Sum) -> Sum {
        Sum::total([self.clone(), -other])
    }
}
