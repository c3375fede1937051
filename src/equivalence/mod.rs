//! Behavioural equivalences and preorders: deciding them, explaining a difference, and building quotients.

mod affine;
mod compositional;
mod distinction;
mod fixpoint;
mod history;
mod linear;
mod listed;
mod methods;
mod minimize;
mod moves;
mod operand;
mod parting;
mod play;
mod product;
mod random_walks;
mod relation;
mod signature;
mod simulation;
mod spectrum;
#[cfg(test)]
mod tests;

use std::fmt;

pub use affine::{AffineRelation, Coordinate};
pub use distinction::{DistinguishingFormula, Modal, ModalFormulas, ModalId, Modality};
pub use fixpoint::Fixpoint;
pub use linear::{Counterexample, Ending};
pub use methods::{Comparison, compare};
pub use minimize::minimize;
pub use parting::Parting;
pub use play::{Play, Reply, Round, play};
pub use relation::{Criterion, Relation};
pub use spectrum::{SPECTRUM, Spectrum};

use crate::diagnostic::{Choice, Error, Result, choices};
use crate::explicit::Engine;

choices! {
    /// How a relation is decided.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Method {
        /// Whichever suits the systems
        #[default]
        Auto = "auto",
        /// A BDD of related pairs, shrunk to the greatest fixpoint
        Fixpoint = "fixpoint",
        /// Partition refinement on BDDs
        Signature = "signature",
        /// State by state
        Explicit = "explicit",
        /// Affine equations between the variables, guessed from random runs and proved by induction
        Induction = "induction",
        /// Bounded model checking and IC3 on the product of deterministic systems
        Sat = "sat",
    }
}

/// One of two systems that are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The first.
    Left,
    /// The second.
    Right,
}

impl Method {
    /// The explicit and the SAT engine have just one method each.
    fn on(self, engine: Engine) -> Result<Method> {
        match (engine, self) {
            (Engine::Explicit, Method::Auto | Method::Explicit) => Ok(Method::Explicit),
            (Engine::Sat, Method::Auto | Method::Sat) => Ok(Method::Sat),
            (Engine::Explicit | Engine::Sat, _) => {
                Err(Error::input(format!("`--engine {engine}` does not have the method `{self}`")))
            }
            _ => Ok(self),
        }
    }
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub(crate) fn other(self) -> Side {
        Side::BOTH[1 - self.index()]
    }

    pub(crate) fn index(self) -> usize {
        self as usize
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["left", "right"][self.index()])
    }
}
