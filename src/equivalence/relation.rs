//! The equivalences and preorders, and what the methods need to know of each.

use std::fmt;

use super::{Modality, Side};
use crate::diagnostic::{Choice, Error, Result, choices};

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
        /// The sequences of labels, the internal one included
        Trace = "trace",
        /// The sequences of visible labels
        WeakTrace = "weak-trace",
        /// Weak traces, and what stable states refuse after each
        Failures = "failures",
        /// Stable failures and divergences; after a divergence, anything is possible
        FailuresDivergence = "failures-divergence",
        /// As simulation, but a step may be matched with any internal steps before and after
        WeakSimulation = "weak-simulation",
        /// As simulation, between states that enable the same labels
        ReadySimulation = "ready-simulation",
        /// As branching, but a first step is matched by a single step
        RootedBranching = "rooted-branching",
        /// As weak, but a first internal step is matched by at least one
        RootedWeak = "rooted-weak",
    }
}

impl Relation {
    /// Whether it compares sets of traces, failures or divergences.
    pub(crate) fn is_linear_time(self) -> bool {
        matches!(self, Relation::Trace | Relation::WeakTrace) || self.has_refusals()
    }

    pub(crate) fn is_simulation(self) -> bool {
        matches!(self, Relation::Simulation | Relation::WeakSimulation | Relation::ReadySimulation)
    }

    pub(crate) fn is_bisimilarity(self) -> bool {
        !self.is_linear_time() && !self.is_simulation()
    }

    /// Whether an internal step need not be matched by one.
    pub(super) fn is_weak(self) -> bool {
        !matches!(self, Relation::Strong | Relation::Simulation | Relation::ReadySimulation | Relation::Trace)
    }

    pub(super) fn is_branching(self) -> bool {
        matches!(self, Relation::Branching | Relation::Divbranching | Relation::RootedBranching)
    }

    /// Whether a step is answered by τ* a τ*.
    pub(super) fn has_weak_steps(self) -> bool {
        self.is_weak() && !self.is_branching()
    }

    pub(super) fn is_rooted(self) -> bool {
        matches!(self, Relation::RootedBranching | Relation::RootedWeak)
    }

    pub(super) fn has_refusals(self) -> bool {
        matches!(self, Relation::Failures | Relation::FailuresDivergence)
    }

    /// The modality of its distinguishing formulas, unless it is a branching bisimilarity.
    pub(super) fn modality(self) -> Modality {
        if self.has_weak_steps() { Modality::Weak } else { Modality::Direct }
    }

    /// The coarsest bisimilarity that implies it and needs no weak steps. Systems may be reduced by that first.
    pub(super) fn congruence(self) -> Relation {
        match self {
            _ if !self.is_weak() => Relation::Strong,
            _ if self.is_rooted() => Relation::RootedBranching,
            Relation::Divbranching | Relation::Failures | Relation::FailuresDivergence => Relation::Divbranching,
            _ => Relation::Branching,
        }
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A relation, and the direction in which it must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Criterion {
    pub relation: Relation,
    /// The sides whose behaviour the other must match: one for a preorder, and both for an equivalence.
    pub challengers: &'static [Side],
}

impl Criterion {
    /// As `bisim` reads a relation: a simulation as a preorder, and any other as an equivalence.
    pub fn of(relation: Relation) -> Criterion {
        Criterion { relation, challengers: if relation.is_simulation() { &[Side::Left] } else { &Side::BOTH } }
    }

    /// The right system allows all that the left one does.
    pub fn refinement(relation: Relation) -> Result<Criterion> {
        if relation.is_bisimilarity() {
            let preorders = Relation::ALL.iter().filter(|own| !own.is_bisimilarity()).map(|own| own.name());
            return Err(Error::input(format!("`{relation}` is an equivalence, which `bisim` decides"))
                .with_help(format!("`refines` takes {}", Vec::from_iter(preorders).join(", "))));
        }
        Ok(Criterion { relation, challengers: &[Side::Left] })
    }

    pub fn is_preorder(self) -> bool {
        self.challengers.len() == 1
    }
}
