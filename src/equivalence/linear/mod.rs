//! The linear-time relations: inclusion of traces, of stable failures, and of failures and divergences.
//!
//! After a trace σ, let the *challenger* be in a state s, and the other system in one of the set S. Inclusion fails if
//! - s has a label that no state of S has;
//! - for failures, s is stable, and each stable state of S enables a label that s does not;
//! - for divergences, s diverges. Here nothing is asked after a prefix of σ that lets the other system diverge.
//!
//! An equivalence is two inclusions, which are searched together, so that the counterexample is a shortest one.

pub mod antichain;
mod normal_form;
pub mod subsets;
pub mod symbolic;

pub use self::normal_form::determinise;
use super::{DistinguishingFormula, Modal, ModalFormulas, Modality, Relation, Side};
use crate::model::Label;

/// A behaviour of one system that the other does not allow.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub side: Side,
    /// For a weak relation, only the visible labels. Both systems have this trace, unless one has no initial state.
    pub trace: Vec<Label>,
    pub ending: Ending,
    /// No shorter trace, with the label of its ending, shows a difference.
    pub is_shortest: bool,
}

/// What only one system can do after the trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The other has no initial state, and so not even the empty trace.
    Start,
    Step(Label),
    /// Reach a stable state that enables none of these.
    Refusal(Vec<Label>),
    Divergence,
}

impl Counterexample {
    pub fn shortest(side: Side, trace: Vec<Label>, ending: Ending) -> Counterexample {
        Counterexample { side, trace, ending, is_shortest: true }
    }

    /// `<σ><a>true`, `<σ>([τ]false ∧ [a]false ∧ …)` or `<σ>diverges`. `initial_counts` are as for
    /// [`ModalFormulas::conclude`].
    pub fn formula(self, relation: Relation, internal: &Label, initial_counts: [usize; 2]) -> DistinguishingFormula {
        let (mut formulas, modality) = (ModalFormulas::default(), relation.modality());
        let truth = formulas.and(Vec::new());
        let end = match &self.ending {
            Ending::Start => truth,
            Ending::Step(label) => formulas.step(modality, label.clone(), truth),
            Ending::Divergence => formulas.add(Modal::Diverges(truth)),
            Ending::Refusal(refused) => {
                let refusal = |label: &Label| {
                    let enabled = formulas.step(Modality::Direct, label.clone(), truth);
                    formulas.not(enabled)
                };
                let refusals = [internal].into_iter().chain(refused).map(refusal).collect();
                let stable = formulas.and(refusals);
                if self.trace.is_empty() { formulas.step(modality, internal.clone(), stable) } else { stable }
            }
        };
        let witness = self.trace.iter().rev().fold(end, |then, label| formulas.step(modality, label.clone(), then));
        let formula = formulas.conclude(witness, self.side, initial_counts);
        DistinguishingFormula { counterexample: Some(self), ..formula }
    }
}
