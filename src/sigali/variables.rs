//! The variables of a script, and sets of them.

use std::ops::{BitAnd, BitOr, Sub};

use num_bigint::BigUint;
use num_traits::Zero;

use crate::diagnostic::Place;
use crate::formats::sigali::syntax::Name;

/// Variables are numbered as they are made.
pub type Variable = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Set(BigUint);

impl Set {
    pub fn contains(&self, variable: Variable) -> bool {
        self.0.bit(variable as u64)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_zero()
    }

    /// Ascending.
    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        (0..self.0.bits() as usize).filter(|&variable| self.contains(variable))
    }

    pub fn of(variables: &[Variable]) -> Set {
        variables.iter().copied().collect()
    }
}

impl FromIterator<Variable> for Set {
    fn from_iter<I: IntoIterator<Item = Variable>>(variables: I) -> Set {
        let mut bits = BigUint::ZERO;
        variables.into_iter().for_each(|variable| bits.set_bit(variable as u64, true));
        Set(bits)
    }
}

impl BitOr for &Set {
    type Output = Set;

    fn bitor(self, other: &Set) -> Set {
        Set(&self.0 | &other.0)
    }
}

impl BitAnd for &Set {
    type Output = Set;

    fn bitand(self, other: &Set) -> Set {
        Set(&self.0 & &other.0)
    }
}

impl Sub for &Set {
    type Output = Set;

    fn sub(self, other: &Set) -> Set {
        Set(&self.0 - (self & other).0)
    }
}

#[derive(Default)]
pub struct Variables {
    names: Vec<Name>,
    /// Where each was made.
    pub places: Vec<Place>,
    /// As the script has declared them. Those that an analysis makes for itself are not among them.
    pub declared: Vec<Variable>,
}

impl Variables {
    /// A variable that is not yet in the declared order.
    pub fn add(&mut self, name: Name, place: &Place) -> Variable {
        self.places.push(place.clone());
        self.names.push(name);
        self.names.len() - 1
    }

    pub fn name(&self, variable: Variable) -> &str {
        &self.names[variable]
    }

    /// By variable, its place in the declared order.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks: Vec<usize> = (self.names.len()..2 * self.names.len()).collect();
        self.declared.iter().enumerate().for_each(|(rank, &variable)| ranks[variable] = rank);
        ranks
    }
}
