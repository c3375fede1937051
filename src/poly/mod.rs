//! Polynomial functions over Z/pZ, for any prime p.
//!
//! A function is held as the sets on which it takes each value ([`Piecewise`]), over variables that
//! a [`Ring`] spells in adjacent bits. Read at the boundaries of the variables, this is its p-ary
//! [`Diagram`], from which follow its canonical [`Terms`]. A polynomial also stands for the set of
//! its zeros.

mod diagram;
mod formula;
mod piecewise;
mod ring;
mod terms;
#[cfg(test)]
mod tests;

pub use diagram::{Diagram, Node};
pub use formula::{Connective, Formula, Quantifier};
pub use piecewise::Piecewise;
pub use ring::{Ring, with_ring};
pub use terms::{Field, Terms};
