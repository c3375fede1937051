//! One of two systems that are compared on BDDs, with its steps sorted into silent and matched ones.

use super::Relation;
use super::moves::band_width;
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::{INTERNAL, Label};
use crate::symbolic::{LabelUse, System, TransitionRelation};

pub struct Operand<'a> {
    pub system: &'a System<'a>,
    pub cube: Bdd,
    /// The labels that the other system must match.
    pub matched: Bdd,
    /// By band of `width` actions.
    pub bands: Vec<TransitionRelation>,
    width: usize,
    /// The steps with any other label: the internal ones for a weak relation, and otherwise none.
    pub silent: TransitionRelation,
}

impl<'a> Operand<'a> {
    pub fn both(systems: &'a [System<'a>], relation: Relation) -> Limited<[Operand<'a>; 2]> {
        let width = band_width(systems);
        let matched = if relation.is_weak() { !systems[0].internal_label()? } else { systems[0].kernel.constant(true) };
        let operand = |system: &'a System<'a>| {
            let (bands, silent) =
                (system.bands(width, LabelUse::Kept)?, system.relation_where(&!&matched, LabelUse::Ignored)?);
            Limited::Ok(Operand { system, cube: system.state_cube()?, matched: matched.clone(), bands, width, silent })
        };
        Ok([operand(&systems[0])?, operand(&systems[1])?])
    }

    /// The states of `universe`, each with the labels of a band that it can take, perhaps after silent steps.
    pub fn enabled(&self, band: usize, universe: &Bdd) -> Limited<Bdd> {
        self.silent.closure(Direction::Backward, &self.enabled_at_once(band, universe)?, universe)
    }

    pub fn enabled_at_once(&self, band: usize, universe: &Bdd) -> Limited<Bdd> {
        self.bands[band].image(Direction::Backward, &universe.kernel().constant(true), universe)
    }

    /// Those of `states` that can take `label` at once.
    pub fn enabling(&self, label: &Label, states: &Bdd) -> Limited<Bdd> {
        self.system.under(&self.enabled_at_once(label.action as usize / self.width, states)?, label)
    }

    /// Those of `states` that have no silent step.
    pub fn stable(&self, states: &Bdd) -> Limited<Bdd> {
        states.minus(&self.silent.image(Direction::Backward, &states.kernel().constant(true), states)?)
    }

    pub fn after_silent_steps(&self, states: &Bdd) -> Limited<Bdd> {
        self.silent.closure(Direction::Forward, states, &self.system.valid)
    }

    /// The image or pre-image of `states` under the steps with `label`.
    pub fn image(&self, direction: Direction, label: &Label, states: &Bdd) -> Limited<Bdd> {
        let labelled = states.and(&self.system.space.label_is(states.kernel(), label)?)?;
        let band = &self.bands[label.action as usize / self.width];
        self.system.under(&band.image(direction, &labelled, &self.system.valid)?, label)
    }

    /// For each prefix of the matched ones among `labels`, the states in which a run with it can end.
    pub fn after_each(&self, labels: &[Label]) -> Limited<Vec<Bdd>> {
        let mut sets = vec![self.after_silent_steps(&self.system.initial)?];
        for label in labels.iter().filter(|label| self.matched.is_true() || label.action != INTERNAL) {
            sets.push(self.after_silent_steps(&self.image(Direction::Forward, label, &sets[sets.len() - 1])?)?);
        }
        Ok(sets)
    }

    /// The states in which a run with these labels can end.
    pub fn after(&self, labels: &[Label]) -> Limited<Bdd> {
        Ok(self.after_each(labels)?.pop().expect("there is the empty prefix"))
    }

    /// Those `pairs` in which this system's state enables every label that the state of `other` does.
    pub fn enabling_all_of(&self, other: &Operand<'_>, pairs: &Bdd) -> Limited<Bdd> {
        let (ours, theirs) = (pairs.exists(&other.cube)?, pairs.exists(&self.cube)?);
        let labels = self.system.kernel.cube(&self.system.space.label_bits)?;
        (0..self.bands.len()).try_fold(pairs.clone(), |kept, band| {
            let offered = kept.and(&other.enabled_at_once(band, &theirs)?)?;
            kept.minus(&offered.and_exists(&!self.enabled_at_once(band, &ours)?, &labels)?)
        })
    }
}
