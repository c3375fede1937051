//! Bit-blasting, for any representation of Boolean functions: BDDs and and-inverter graphs share it.

mod blaster;
mod tableau;
mod word;

use std::ops::Not;

pub use blaster::{Blaster, Cache};
pub use tableau::{Signals, Tableau, is_co_safe, tableau_bits};
pub use word::{Arithmetic, Word};

use crate::budget::Limited;

/// The constructors of Boolean functions.
pub trait Gates: Copy {
    type Bit: Clone + PartialEq + Not<Output = Self::Bit>;

    fn constant(self, value: bool) -> Self::Bit;

    fn and(self, a: &Self::Bit, b: &Self::Bit) -> Limited<Self::Bit>;

    fn xor(self, a: &Self::Bit, b: &Self::Bit) -> Limited<Self::Bit>;

    fn ite(self, test: &Self::Bit, then: &Self::Bit, otherwise: &Self::Bit) -> Limited<Self::Bit>;

    fn all(self, operands: Vec<Self::Bit>) -> Limited<Self::Bit>;

    fn any(self, operands: Vec<Self::Bit>) -> Limited<Self::Bit> {
        self.all(operands.into_iter().map(Not::not).collect()).map(Not::not)
    }

    fn or(self, a: &Self::Bit, b: &Self::Bit) -> Limited<Self::Bit> {
        self.and(&!a.clone(), &!b.clone()).map(Not::not)
    }
}
