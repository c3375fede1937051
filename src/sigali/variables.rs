//! The variables of a script, and sets of them.

use std::ops::{BitAnd, BitOr, Sub};

use num_bigint::BigUint;
use num_traits::Zero;

use crate::diagnostic::Place;
use crate::formats::sigali::syntax::Name;

/// Variables are numbered as they are made.
pub type Variable = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VariableSet(BigUint);

impl VariableSet {
    pub fn contains(&self, variable: Variable) -> bool {
        self.0.bit(variable as u64)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_zero()
    }

    /// The variables, ascending.
    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        (0..self.0.bits() as usize).filter(|&variable| self.contains(variable))
    }

    pub fn of(variables: &[Variable]) -> VariableSet {
        variables.iter().copied().collect()
    }
}

impl FromIterator<Variable> for VariableSet {
    fn from_iter<I: IntoIterator<Item = Variable>>(variables: I) -> VariableSet {
        let mut bits = BigUint::ZERO;
        variables.into_iter().for_each(|variable| bits.set_bit(variable as u64, true));
        VariableSet(bits)
    }
}

impl BitOr for &VariableSet {
    type Output = VariableSet;

    fn bitor(self, other: &VariableSet) -> VariableSet {
        VariableSet(&self.0 | &other.0)
    }
}

impl BitAnd for &VariableSet {
    type Output = VariableSet;

    fn bitand(self, other: &VariableSet) -> VariableSet {
        VariableSet(&self.0 & &other.0)
    }
}

impl Sub for &VariableSet {
    type Output = VariableSet;

    fn sub(self, other: &VariableSet) -> VariableSet {
        VariableSet(&self.0 - (self & other).0)
    }
}

#[derive(Default)]
pub struct Variables {
    names: Vec<Name>,
    /// Where in the script each variable was made.
    pub places: Vec<Place>,
    /// The variables in their declared order, without those that an analysis makes for itself.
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

    /// The position of each variable in the declared order.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks: Vec<usize> = (self.names.len()..2 * self.names.len()).collect();
        self.declared.iter().enumerate().for_each(|(rank, &variable)| ranks[variable] = rank);
        ranks
    }
}
