//! Behavioural equivalences: deciding them, explaining a difference, and building quotients.

mod affine;
mod compositional;
mod distinction;
mod fixpoint;
mod history;
mod listed;
mod methods;
mod minimize;
mod moves;
mod parting;
mod play;
mod product;
mod random_walks;
mod signature;
mod simulation;
mod subsets;
#[cfg(test)]
mod tests;
mod traces;

use std::fmt;

pub use affine::{AffineRelation, Coordinate};
pub use distinction::{DistinguishingFormula, Modal, ModalFormulas, ModalId, Modality};
pub use fixpoint::Fixpoint;
pub use methods::{Comparison, compare};
pub use minimize::minimize;
pub use parting::Parting;
pub use play::{Play, Reply, Round, play};

use crate::diagnostic::{Choice, Error, Result, choices};
use crate::explicit::Engine;

choices! {
    /// A way in which one system may behave like another.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Relation {
        /// Every step is matched by a step with the same label
        #[default]
        Strong = "strong",
        /// Internal steps that change no possibility are ignored
        Branching = "branching",
        /// As branching, but an endless run of internal steps must be matched too
        Divbranching = "divbranching",
        /// A step may be matched with any internal steps before and after
        Weak = "weak",
        /// The second system can match every step of the first
        Simulation = "simulation",
        /// Both have the same sequences of labels
        Trace = "trace",
    }
}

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

impl Relation {
    fn is_bisimilarity(self) -> bool {
        !matches!(self, Relation::Simulation | Relation::Trace)
    }

    /// Whether an internal step need not be matched by one.
    fn is_weak(self) -> bool {
        self == Relation::Weak || self.is_branching()
    }

    /// The sides whose steps the other must answer.
    fn challengers(self) -> &'static [Side] {
        if self == Relation::Simulation { &[Side::Left] } else { &Side::BOTH }
    }

    fn is_branching(self) -> bool {
        matches!(self, Relation::Branching | Relation::Divbranching)
    }
}

impl Method {
    /// The explicit engine has just one method.
    fn on(self, engine: Engine) -> Result<Method> {
        match (engine, self) {
            (Engine::Explicit, Method::Auto | Method::Explicit) => Ok(Method::Explicit),
            (Engine::Explicit, _) => Err(Error::input(format!("the method `{self}` needs the symbolic engine"))),
            _ => Ok(self),
        }
    }
}

impl Side {
    const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub(crate) fn other(self) -> Side {
        Side::BOTH[1 - self.index()]
    }

    pub(crate) fn index(self) -> usize {
        self as usize
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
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
