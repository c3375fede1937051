//! The steps of a system action by action, without action bits, for fixpoints over sets of states.

use super::conjunction::sorted;
use super::disjunct::Disjunct;
use super::relation::{LabelUse, TransitionRelation};
use super::system::System;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::ActionId;

/// A disjunct with one action.
#[derive(Clone)]
pub struct ActionStep {
    pub action: ActionId,
    disjunct: Disjunct,
}

impl ActionStep {
    /// The state bits that it writes, ascending.
    pub fn written(&self) -> &[Var] {
        &self.disjunct.written
    }

    /// The bits that it reads or writes.
    pub fn support(&self) -> Vec<Var> {
        sorted(self.disjunct.factors.iter().flat_map(Bdd::support).chain(self.written().iter().copied()).collect())
    }

    /// Only those of its transitions whose source satisfies `guard`.
    pub fn under(&self, guard: &Bdd) -> Limited<ActionStep> {
        let mut own = self.clone();
        own.disjunct.factors[0] = own.disjunct.factors[0].and(guard)?;
        Ok(own)
    }
}

impl System<'_> {
    /// Each step of the model must have a fixed action.
    pub fn action_steps(&self) -> Limited<Vec<ActionStep>> {
        let (cube, mut steps) = (self.kernel.cube(&self.space.action_bits)?, Vec::new());
        for disjunct in &self.disjuncts {
            for &action in disjunct.actions.as_ref().expect("the actions are fixed") {
                let is_taken = self.space.action_is(self.kernel, action)?;
                let factors = disjunct.factors.iter().map(|factor| factor.and_exists(&is_taken, &cube));
                let (factors, written) = (factors.collect::<Limited<_>>()?, disjunct.written.clone());
                steps.push(ActionStep { action, disjunct: Disjunct { factors, written, actions: None } });
            }
        }
        Ok(steps)
    }

    /// The union of `steps`, whatever their events.
    pub fn relation_of<'s>(&self, steps: impl IntoIterator<Item = &'s ActionStep>) -> Limited<TransitionRelation> {
        let disjuncts = Vec::from_iter(steps.into_iter().map(|step| step.disjunct.clone()));
        TransitionRelation::new(self, &disjuncts, LabelUse::Ignored)
    }
}
