//! Distinguishing formulas, in Hennessy-Milner logic with weak and branching modalities.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Counterexample, Side};
use crate::model::{INTERNAL, Label};

/// An index into [`DistinguishingFormula::formulas`].
pub type ModalId = usize;

/// The kind of a diamond modality: which internal steps may surround its labelled step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Modality {
    /// `<a>`: no internal steps.
    Direct,
    /// `<τ* a τ*>`, or `<τ*>` if the label is internal.
    Weak,
    /// Internal steps come first, through states that satisfy this formula. An internal labelled step may be omitted.
    Guarded(ModalId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Modal {
    Not(ModalId),
    /// True if empty.
    And(Vec<ModalId>),
    Step {
        modality: Modality,
        label: Label,
        then: ModalId,
    },
    /// Divergence: there is an infinite path of internal steps through states that satisfy this formula.
    Diverges(ModalId),
}

/// Hash-consed formulas. Operands precede their users.
#[derive(Default)]
pub struct ModalFormulas(IndexSet<Modal, FxBuildHasher>);

/// A formula that holds in every initial state of one system, and not in all of the other.
#[derive(Debug)]
pub struct DistinguishingFormula {
    pub formulas: Vec<Modal>,
    pub root: ModalId,
    pub holds_in: Side,
    /// The formula holds in no initial state of the other system.
    pub fails_throughout: bool,
    /// For a linear-time relation, what the formula says.
    pub counterexample: Option<Counterexample>,
}

impl ModalFormulas {
    pub fn add(&mut self, formula: Modal) -> ModalId {
        self.0.insert_full(formula).0
    }

    pub fn get(&self, formula: ModalId) -> &Modal {
        &self.0[formula]
    }

    pub fn not(&mut self, operand: ModalId) -> ModalId {
        match self.0[operand] {
            Modal::Not(inner) => inner,
            _ => self.add(Modal::Not(operand)),
        }
    }

    pub fn and(&mut self, mut operands: Vec<ModalId>) -> ModalId {
        operands.sort_unstable();
        operands.dedup();
        if let [only] = operands[..] { only } else { self.add(Modal::And(operands)) }
    }

    pub fn step(&mut self, modality: Modality, label: Label, then: ModalId) -> ModalId {
        self.add(Modal::Step { modality, label, then })
    }

    /// The modality for the first step of a rooted bisimilarity, where an internal step cannot be left out.
    pub fn first_step(&mut self, modality: Modality, label: Label, then: ModalId) -> ModalId {
        if modality == Modality::Weak && label.action == INTERNAL {
            let more = self.step(modality, label.clone(), then);
            return self.step(Modality::Direct, label, more);
        }
        self.step(modality, label, then)
    }

    /// The distinguishing formula, from a `witness` that holds in some initial state of `side` and in none of the
    /// other. `counts` are the numbers of initial states, or of their classes; only 0, 1 and more are told apart.
    pub fn conclude(mut self, witness: ModalId, side: Side, counts: [usize; 2]) -> DistinguishingFormula {
        let (own, other) = (counts[side.index()], counts[side.other().index()]);
        let reads_better_negated = matches!(self.0[witness], Modal::Not(_)) && other == 1;
        let (root, holds_in) = if own == 1 && other > 0 && !reads_better_negated {
            (witness, side)
        } else {
            (self.not(witness), side.other())
        };
        let formulas = self.0.into_iter().collect();
        DistinguishingFormula { formulas, root, holds_in, fails_throughout: own == 1, counterexample: None }
    }
}
