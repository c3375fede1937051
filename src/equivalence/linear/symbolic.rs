//! Counterexamples on BDDs: what the sets of states after a trace show, and a run of each system with that trace.

use super::{Counterexample, Ending};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::equivalence::operand::Operand;
use crate::equivalence::{DistinguishingFormula, Parting, Relation};
use crate::model::{INTERNAL, Label, Trace};
use crate::symbolic::{System, TraceBuilder};

/// The states of the challenger after a trace, and those of the other system. No silent step leaves either set.
pub struct After<'o, 'a> {
    pub own: &'o Operand<'a>,
    pub other: &'o Operand<'a>,
    pub ours: Bdd,
    pub theirs: Bdd,
}

impl After<'_, '_> {
    /// Whether the other system allows anything from here on.
    pub fn is_chaotic(&self, relation: Relation) -> Limited<bool> {
        Ok(relation == Relation::FailuresDivergence && !self.other.silent.eg(&self.theirs)?.is_false())
    }

    /// A divergence or a refusal of the challenger alone, if the relation has them.
    pub fn unmatched_ending(&self, relation: Relation) -> Limited<Option<Ending>> {
        let After { own, other, ours, theirs } = self;
        if !relation.has_refusals() {
            return Ok(None);
        } else if relation == Relation::FailuresDivergence && !own.silent.eg(ours)?.is_false() {
            return Ok(Some(Ending::Divergence));
        }
        let (stable, mut acceptors) = (own.stable(ours)?, other.stable(theirs)?);
        let matched = own.enabling_all_of(other, &stable.and(&acceptors)?)?.exists(&other.cube)?;
        let Some(state) = own.system.pick(&stable.minus(&matched)?)? else { return Ok(None) };
        let mut refused = Vec::new();
        for band in 0..own.bands.len() {
            let enabled = own.enabled_at_once(band, &state)?.exists(&own.cube)?;
            while let Some(label) =
                own.system.space.first_label(&other.enabled_at_once(band, &acceptors)?.minus(&enabled)?)?
            {
                acceptors = acceptors.minus(&other.enabling(&label, &acceptors)?)?;
                refused.push(label);
            }
        }
        Ok(Some(Ending::Refusal(refused)))
    }

    /// A label of `band` that only the challenger can take.
    pub fn unmatched_label(&self, band: usize) -> Limited<Option<Label>> {
        let After { own, other, ours, theirs } = self;
        let offered = own.enabled_at_once(band, ours)?.and_exists(&own.matched, &own.cube)?;
        if offered.is_false() {
            return Ok(None);
        }
        own.system.space.first_label(&offered.minus(&other.enabled_at_once(band, theirs)?.exists(&other.cube)?)?)
    }
}

impl Counterexample {
    /// As [`Self::formula`], for a counterexample about `systems`.
    pub fn formula_of(self, systems: &[System<'_>], relation: Relation) -> Limited<DistinguishingFormula> {
        let counts = [systems[0].initial_count()?, systems[1].initial_count()?];
        Ok(self.formula(relation, &systems[0].space.joint.alphabet.bare(INTERNAL), counts))
    }

    /// A run of each system with the trace, to states that differ as the ending says. `None` if one has no such run.
    pub fn parting(&self, systems: &[System<'_>], relation: Relation) -> Limited<Option<Parting>> {
        let operands = Operand::both(systems, relation)?;
        let (own, other) = (&operands[self.side.index()], &operands[self.side.other().index()]);
        let [ours, theirs] = [own.after_each(&self.trace)?, other.after_each(&self.trace)?];
        let [mut our_end, mut their_end] = [&ours, &theirs].map(|sets| sets[self.trace.len()].clone());
        let (able, label) = match &self.ending {
            Ending::Start => return Ok(None),
            Ending::Step(label) => {
                our_end = own.enabling(label, &our_end)?;
                (self.side, Some(label.clone()))
            }
            Ending::Divergence => {
                our_end = own.silent.eg(&our_end)?;
                (self.side, None)
            }
            Ending::Refusal(refused) => {
                let refusing = |states: Bdd, label| states.minus(&own.enabling(label, &states)?);
                our_end = refused.iter().try_fold(own.stable(&our_end)?, refusing)?;
                // Nothing need be refused if the other system is never stable.
                if let Some(label) = refused.first() {
                    their_end = other.enabling(label, &other.stable(&their_end)?)?;
                }
                let internal = || systems[0].space.joint.alphabet.bare(INTERNAL);
                (self.side.other(), Some(refused.first().cloned().unwrap_or_else(internal)))
            }
        };
        if our_end.is_false() || their_end.is_false() {
            return Ok(None);
        }
        let mut runs = [self.run(own, &ours, our_end)?, self.run(other, &theirs, their_end)?];
        runs.rotate_left(self.side.index());
        Parting::new(systems, runs, able, label, relation.modality()).map(Some)
    }

    /// A run with the trace into `end`. `sets` has the states after each prefix.
    fn run(&self, operand: &Operand<'_>, sets: &[Bdd], end: Bdd) -> Limited<Trace> {
        let system = operand.system;
        // By prefix: the states from which the rest can be followed, and those of them that need no silent step first.
        let mut stages = vec![(operand.silent.closure(Direction::Backward, &end, &sets[self.trace.len()])?, end)];
        for (label, set) in self.trace.iter().zip(sets).rev() {
            let exits = operand.image(Direction::Backward, label, &stages[stages.len() - 1].0)?.and(set)?;
            stages.push((operand.silent.closure(Direction::Backward, &exits, set)?, exits));
        }
        stages.reverse();
        let silent = system.restricted(&!&operand.matched)?;
        let mut builder = TraceBuilder::new(system.initial.and(&stages[0].0)?);
        for (length, (viable, exits)) in stages.iter().enumerate() {
            if let Some(label) = length.checked_sub(1).map(|last| &self.trace[last]) {
                builder.step(&system.restricted(&system.space.label_is(system.kernel, label)?)?, viable)?;
            }
            builder.extend_to(&silent, exits, viable)?;
        }
        builder.trace(system)
    }
}
