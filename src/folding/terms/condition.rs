//! Conditions in negation normal form, and the normal form of a comparison.

use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{Atom, Number, Sum, Unknown};

/// What a comparison says of its sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Zero,
    NonZero,
    Negative,
    NonPositive,
}

impl Sign {
    pub fn is_of(self, number: &Number) -> bool {
        match self {
            Sign::Zero => number.is_zero(),
            Sign::NonZero => !number.is_zero(),
            Sign::Negative => number.is_negative(),
            Sign::NonPositive => !number.is_positive(),
        }
    }

    pub fn is_one_sided(self) -> bool {
        matches!(self, Sign::Negative | Sign::NonPositive)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    Compare(Sign, Sum),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// Its unknowns occur nowhere outside it.
    Quantified {
        every: bool,
        unknowns: Vec<Unknown>,
        body: Rc<Condition>,
    },
    /// That a predicate holds, or if not `positive`, that it fails.
    Holds {
        predicate: usize,
        arguments: Vec<Sum>,
        positive: bool,
    },
}

impl From<bool> for Condition {
    fn from(holds: bool) -> Condition {
        if holds { Condition::TRUE } else { Condition::FALSE }
    }
}

impl Condition {
    pub const TRUE: Condition = Condition::All(Vec::new());
    pub const FALSE: Condition = Condition::Any(Vec::new());

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Condition::All(operands) if operands.is_empty() => Some(true),
            Condition::Any(operands) if operands.is_empty() => Some(false),
            _ => None,
        }
    }

    pub fn is_false(&self) -> bool {
        self.as_constant() == Some(false)
    }

    pub fn conjuncts(&self) -> &[Condition] {
        if let Condition::All(operands) = self { operands } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Condition] {
        if let Condition::Any(operands) = self { operands } else { std::slice::from_ref(self) }
    }

    /// A comparison of `sum` with 0, in normal form. Over the integers, the coefficients are coprime and no comparison
    /// is strict. Otherwise the first coefficient is ±1.
    pub fn compare(sign: Sign, sum: Sum) -> Condition {
        let Some((first, leading)) = sum.parts.first() else { return sign.is_of(&sum.constant).into() };
        if let (Atom::Choice(choice), 1) = (first, sum.parts.len()) {
            let branch = |value: &Sum| Condition::compare(sign, &value.scaled(leading) + &sum.constant.clone().into());
            return Condition::choice(&choice.0, branch(&choice.1), branch(&choice.2));
        }
        let is_integer = sum.parts.iter().all(|(atom, _)| atom.is_integer());
        let unit = if is_integer { coefficient_gcd(&sum) } else { leading.abs() };
        let turns = leading.is_negative() && !sign.is_one_sided();
        let mut sum = sum.scaled(&if turns { -unit } else { unit }.recip());
        let sign = match sign {
            _ if !is_integer => sign,
            Sign::Zero | Sign::NonZero if !sum.constant.is_integer() => return (sign == Sign::NonZero).into(),
            Sign::Zero | Sign::NonZero => sign,
            Sign::Negative | Sign::NonPositive => {
                sum.constant =
                    if sign == Sign::Negative { sum.constant.floor() + Number::one() } else { sum.constant.ceil() };
                Sign::NonPositive
            }
        };
        Condition::within_bounds(sign, sum)
    }

    /// Simplifies a comparison by the bounds of its unknowns. At a bound, an inequality becomes an equation, and ≠ an
    /// inequality.
    fn within_bounds(sign: Sign, sum: Sum) -> Condition {
        let [low, high] = sum.bounds();
        let is = |bound: &Option<Number>, test: fn(&Number) -> bool| bound.as_ref().is_some_and(test);
        match sign {
            _ if is(&low, Signed::is_positive) => (sign == Sign::NonZero).into(),
            _ if is(&high, Signed::is_negative) => (sign != Sign::Zero).into(),
            Sign::Negative if is(&low, Zero::is_zero) => Condition::FALSE,
            Sign::NonPositive if is(&high, Zero::is_zero) => Condition::TRUE,
            Sign::NonPositive if is(&low, Zero::is_zero) => Condition::compare(Sign::Zero, sum),
            Sign::NonZero if is(&low, Zero::is_zero) => Condition::compare(Sign::Negative, -&sum),
            Sign::NonZero if is(&high, Zero::is_zero) => Condition::compare(Sign::Negative, sum),
            _ => Condition::Compare(sign, sum),
        }
    }

    pub fn choice(test: &Condition, then: Condition, otherwise: Condition) -> Condition {
        match (then.as_constant(), otherwise.as_constant()) {
            (Some(true), _) => test.clone().or(otherwise),
            (_, Some(true)) => test.implies(then),
            _ => test.clone().and(then).or(test.negated().and(otherwise)),
        }
    }

    pub fn negated(&self) -> Condition {
        match self {
            Condition::Compare(Sign::Zero, sum) => Condition::compare(Sign::NonZero, sum.clone()),
            Condition::Compare(Sign::NonZero, sum) => Condition::compare(Sign::Zero, sum.clone()),
            Condition::Compare(Sign::Negative, sum) => Condition::compare(Sign::NonPositive, -sum),
            Condition::Compare(Sign::NonPositive, sum) => Condition::compare(Sign::Negative, -sum),
            Condition::All(operands) => Condition::any(operands.iter().map(Condition::negated)),
            Condition::Any(operands) => Condition::all(operands.iter().map(Condition::negated)),
            Condition::Quantified { every, unknowns, body } => {
                Condition::Quantified { every: !every, unknowns: unknowns.clone(), body: body.negated().into() }
            }
            Condition::Holds { predicate, arguments, positive } => {
                Condition::Holds { predicate: *predicate, arguments: arguments.clone(), positive: !positive }
            }
        }
    }

    pub fn and(self, other: Condition) -> Condition {
        Condition::all([self, other])
    }

    pub fn or(self, other: Condition) -> Condition {
        Condition::any([self, other])
    }

    pub fn implies(&self, other: Condition) -> Condition {
        self.negated().or(other)
    }

    /// That two lists are equal, place by place.
    pub fn same(a: &[Sum], b: &[Sum]) -> Condition {
        Condition::all(a.iter().zip(b).filter(|(a, b)| a != b).map(|(a, b)| a.equals(b)))
    }
}

/// The greatest number of which each coefficient is a whole multiple.
fn coefficient_gcd(sum: &Sum) -> Number {
    if sum.parts.iter().all(|(_, factor)| factor.is_integer() && factor.numer().magnitude().is_one()) {
        return Number::one();
    }
    let start = (BigInt::zero(), BigInt::one());
    let (above, below) = sum
        .parts
        .iter()
        .fold(start, |(above, below), (_, factor)| (above.gcd(factor.numer()), below.lcm(factor.denom())));
    Number::new(above, below)
}
