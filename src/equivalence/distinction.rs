//! Formulas that tell two systems apart.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Side;
use crate::model::Label;

/// A place in [`Distinction::formulas`].
pub type ModalId = usize;

/// How a labelled step may be approached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reach {
    Direct,
    /// With internal steps before and after. Under the internal label, just those.
    Weak,
    /// After internal steps through states that satisfy this. An internal step may be left out.
    Guarded(ModalId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Modal {
    Not(ModalId),
    /// True if empty.
    And(Vec<ModalId>),
    Step {
        reach: Reach,
        label: Label,
        then: ModalId,
    },
    /// Internal steps can go on for ever through states that satisfy this.
    Diverges(ModalId),
}

/// Equal formulas are stored once, and operands precede their users.
#[derive(Default)]
pub struct Formulas(IndexSet<Modal, FxBuildHasher>);

/// A formula that holds in every initial state of one system, and not in all of the other.
#[derive(Debug)]
pub struct Distinction {
    pub formulas: Vec<Modal>,
    pub root: ModalId,
    pub holds_in: Side,
    /// It holds in no initial state of the other system.
    pub fails_throughout: bool,
}

impl Formulas {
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

    /// `<a><b>…true`, for the labels from last to first.
    pub fn sequence(&mut self, backwards: impl Iterator<Item = Label>) -> ModalId {
        let end = self.and(Vec::new());
        backwards.fold(end, |then, label| self.add(Modal::Step { reach: Reach::Direct, label, then }))
    }

    /// From a `witness` that holds in some initial state of `side` and in none of the other.
    /// `counts` are the numbers of initial states, or of their classes, up to 2 at least.
    pub fn conclude(mut self, witness: ModalId, side: Side, counts: [usize; 2]) -> Distinction {
        let (own, other) = (counts[side.index()], counts[side.other().index()]);
        let reads_better_negated = matches!(self.0[witness], Modal::Not(_)) && other == 1;
        let (root, holds_in) = if own == 1 && other > 0 && !reads_better_negated {
            (witness, side)
        } else {
            (self.not(witness), side.other())
        };
        Distinction { formulas: self.0.into_iter().collect(), root, holds_in, fails_throughout: own == 1 }
    }
}
