//! Exact dyadic fractions, for counting.

use std::rc::Rc;

use num_bigint::BigUint;

/// A fraction of all valuations, `numerator` / 2^`exponent`. Variables outside the support cost no digits.
#[derive(Clone, Default)]
pub struct Fraction {
    numerator: Natural,
    exponent: u32,
}

/// Most numerators fit in a word, and then cost no allocation.
#[derive(Clone)]
enum Natural {
    Small(u128),
    Large(Rc<BigUint>),
}

impl Default for Natural {
    fn default() -> Self {
        Natural::Small(0)
    }
}

impl Natural {
    fn shifted(&self, places: u32) -> BigUint {
        match self {
            Natural::Small(value) => BigUint::from(*value) << places,
            Natural::Large(value) => &**value << places,
        }
    }

    /// The number times 2^`places`, if it is small enough to be added to another such.
    fn small(&self, places: u32) -> Option<u128> {
        match *self {
            Natural::Small(value) if value.leading_zeros() > places => Some(value << places),
            _ => None,
        }
    }
}

impl Fraction {
    pub fn one() -> Fraction {
        Fraction { numerator: Natural::Small(1), exponent: 0 }
    }

    fn reduced(numerator: BigUint, exponent: u32) -> Fraction {
        let excess = numerator.trailing_zeros().map_or(exponent, |zeros| exponent.min(zeros as u32));
        let numerator = numerator >> excess;
        let numerator = u128::try_from(&numerator).map_or_else(|_| Natural::Large(numerator.into()), Natural::Small);
        Fraction { numerator, exponent: exponent - excess }
    }

    pub fn plus(&self, other: &Fraction) -> Fraction {
        let exponent = self.exponent.max(other.exponent);
        let [own_places, other_places] = [self, other].map(|fraction| exponent - fraction.exponent);
        match (&self.numerator, &other.numerator) {
            (Natural::Small(0), _) => other.clone(),
            (_, Natural::Small(0)) => self.clone(),
            (a, b) => match a.small(own_places).zip(b.small(other_places)) {
                Some((a, b)) => {
                    let excess = (a + b).trailing_zeros().min(exponent);
                    Fraction { numerator: Natural::Small((a + b) >> excess), exponent: exponent - excess }
                }
                None => Fraction::reduced(a.shifted(own_places) + b.shifted(other_places), exponent),
            },
        }
    }

    pub fn times(&self, other: &Fraction) -> Fraction {
        let exponent = self.exponent + other.exponent;
        match self.numerator.small(0).zip(other.numerator.small(0)).and_then(|(a, b)| a.checked_mul(b)) {
            Some(product) => Fraction { numerator: Natural::Small(product), exponent },
            None => Fraction::reduced(self.numerator.shifted(0) * other.numerator.shifted(0), exponent),
        }
    }

    pub fn halved(self) -> Fraction {
        Fraction { exponent: self.exponent + 1, ..self }
    }

    pub fn of(&self, variables: usize) -> BigUint {
        self.numerator.shifted(variables as u32) >> self.exponent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_is_exact_on_both_sides_of_a_word() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut fraction, mut exact) = (Fraction::one(), BigUint::from(1u8) << 2000);
        for _ in 0..400 {
            let other = if rng.bool() { Fraction::one() } else { Fraction::default() };
            exact = (exact + other.of(2000)) >> 1;
            fraction = fraction.plus(&other).halved();
            assert_eq!(fraction.of(2000), exact);
            assert_eq!(fraction.plus(&fraction).of(2000), &exact << 1);
            assert_eq!(fraction.times(&fraction).of(4000), &exact * &exact);
        }
    }
}
