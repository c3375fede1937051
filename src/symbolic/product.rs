//! The product of two systems in one kernel, and what else it takes to reason about pairs of their states.

use std::collections::{BTreeMap, BTreeSet};

use super::conjunction::{conjoin, sorted};
use super::disjunct::Disjunct;
use super::search::Search;
use super::system::System;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{ActionId, INTERNAL, Label, Trace};

/// Which steps the two systems of a product take together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Synchrony {
    AllSteps,
    /// An internal step is taken by one system alone.
    VisibleSteps,
}

/// Transitions as a set of triples of source, label and target.
pub struct Transitions {
    pub triples: Bdd,
    /// The cube of the state bits that they write. Only these have next-state bits in `triples`.
    pub written: Bdd,
    /// The cube of those next-state bits, and of the label bits.
    pub label_and_target: Bdd,
}

impl<'a> System<'a> {
    /// The system of pairs, in which both sides take each step with the same label. It has no run-time errors, and
    /// its `variables` are only the left ones.
    pub fn product(&self, right: &System<'a>, synchrony: Synchrony) -> Limited<System<'a>> {
        let (internal, is_interleaved) = (self.internal_label()?, synchrony == Synchrony::VisibleSteps);
        let (mut by_action, mut of_any) = (BTreeMap::<ActionId, Vec<usize>>::new(), Vec::new());
        for (index, disjunct) in right.disjuncts.iter().enumerate() {
            match &disjunct.actions {
                Some(actions) => actions.iter().for_each(|&action| by_action.entry(action).or_default().push(index)),
                None => of_any.push(index),
            }
        }
        by_action.retain(|&action, _| !is_interleaved || action != INTERNAL);
        let mut disjuncts = Vec::new();
        for own in &self.disjuncts {
            let partners: BTreeSet<&usize> = match &own.actions {
                Some(actions) => actions.iter().filter_map(|action| by_action.get(action)).flatten().collect(),
                None => by_action.values().flatten().collect(),
            };
            for other in partners.into_iter().chain(&of_any).map(|&index| &right.disjuncts[index]) {
                self.budget().check()?;
                let factors =
                    own.factors.iter().chain(&other.factors).cloned().chain(is_interleaved.then(|| !&internal));
                let written = sorted([&own.written[..], &other.written].concat());
                disjuncts.push(Disjunct { factors: factors.collect(), written, actions: None });
            }
        }
        let may_be_internal = |own: &&Disjunct| own.actions.as_ref().is_none_or(|actions| actions.contains(&INTERNAL));
        let alone = self.disjuncts.iter().chain(&right.disjuncts).filter(may_be_internal).filter(|_| is_interleaved);
        disjuncts.extend(alone.map(|own| own.under(&internal)));
        let mut both = self.clone();
        both.state_bits.extend(&right.state_bits);
        both.hidden_bits = sorted([&self.hidden_bits[..], &right.hidden_bits].concat());
        both.valid = self.valid.and(&right.valid)?;
        both.with(disjuncts, self.initial.and(&right.initial)?)
    }

    /// The transitions, by band of `width` consecutive actions.
    pub fn transitions(&self, width: usize) -> Limited<Vec<Vec<Transitions>>> {
        let as_set = |disjunct: &Disjunct| {
            let targets = disjunct.written.iter().map(|bit| bit.next());
            Ok(Transitions {
                triples: conjoin(self.kernel, &disjunct.factors, &self.hidden_bits)?,
                written: self.kernel.cube(&disjunct.written)?,
                label_and_target: self
                    .kernel
                    .cube(&Vec::from_iter(targets.chain(self.space.label_bits.iter().copied())))?,
            })
        };
        self.disjuncts_by_band(width)?.iter().map(|band| band.iter().map(as_set).collect()).collect()
    }
}

/// A path of a product.
pub struct JointPath {
    /// Its last pair of states.
    pub end: Bdd,
    /// What each side has done on it.
    pub runs: [Trace; 2],
}

impl Search<'_> {
    /// A shortest path into `target`, in the product of `systems`.
    pub fn joint_path(
        &mut self,
        systems: &[System<'_>],
        synchrony: Synchrony,
        target: &Bdd,
    ) -> Limited<Option<JointPath>> {
        let Some((pairs, labels)) = self.path_to(target)? else { return Ok(None) };
        let (split, last) = (systems[0].state_bits.len(), &pairs[labels.len()]);
        let runs = [0, 1].map(|side| {
            let own = |position: usize| if side == 0 { &pairs[position][..split] } else { &pairs[position][split..] };
            let moves = |&(position, label): &(usize, &Label)| {
                synchrony == Synchrony::AllSteps || label.action != INTERNAL || own(position) != own(position + 1)
            };
            let (positions, labels): (Vec<usize>, Vec<&Label>) = labels.iter().enumerate().filter(moves).unzip();
            let positions = [0].into_iter().chain(positions.into_iter().map(|position| position + 1));
            let states = positions.map(|position| systems[side].read_state(own(position))).collect();
            Trace::finite(systems[side].variables.clone(), states, labels.into_iter().cloned().collect())
        });
        let end = systems[0].single(&last[..split])?.and(&systems[1].single(&last[split..])?)?;
        Ok(Some(JointPath { end, runs }))
    }
}
