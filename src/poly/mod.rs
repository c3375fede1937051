//! Polynomial functions over Z/pZ, for any prime p.
//!
//! A function is held as one BDD for each of its values ([`Piecewise`]), over variables that a [`Ring`] encodes in
//! adjacent bits. Cut at the boundaries of the variables, these BDDs give its p-ary [`Diagram`], and that gives its
//! canonical [`CanonicalForm`]. A polynomial also stands for the set of its zeros.

mod affine;
mod diagram;
mod formula;
mod piecewise;
mod ring;
mod terms;
#[cfg(test)]
mod tests;

pub use affine::{AffineEquation, AffineSpace};
pub use diagram::{Diagram, Node};
pub use formula::{Connective, Expression, Quantifier};
pub use piecewise::{Extremum, Piecewise};
pub use ring::{Ring, with_ring};
pub use terms::{CanonicalForm, Field};
