//! The simplest kind of difference: after the same labels, one system can do something that the other cannot.

use super::{
    Counterexample, DistinguishingFormula, Ending, Modal, ModalFormulas, Modality, Play, Relation, Reply, Side,
};
use crate::budget::Limited;
use crate::dd::Direction;
use crate::model::{Alphabet, INTERNAL, Label, Trace};
use crate::symbolic::{LabelUse, System};

/// A run of each system, with the same visible labels.
pub struct Parting {
    pub runs: [Trace; 2],
    /// The system that can go on from the end of its run in a way that the other cannot.
    pub able: Side,
    /// That way. `None` is divergence.
    pub label: Option<Label>,
    /// Some of the labels that the other can take there.
    pub alternatives: Vec<Label>,
}

impl Parting {
    /// More alternatives are too many to read.
    pub const MOST_ALTERNATIVES: usize = 5;

    /// Finds the alternatives at the end of `runs`. Unless `modality` is direct, internal steps may come first.
    pub fn new(
        systems: &[System<'_>],
        runs: [Trace; 2],
        able: Side,
        label: Option<Label>,
        modality: Modality,
    ) -> Limited<Parting> {
        let (system, run) = (&systems[able.other().index()], &runs[able.other().index()]);
        let values = run.variables.iter().zip(&run.states[run.labels.len()]);
        let mut states = system
            .kernel
            .all(values.map(|(&var, &value)| system.has_value(var, value)).collect::<Limited<Vec<_>>>()?)?;
        let silent =
            if modality == Modality::Direct { system.kernel.constant(false) } else { system.internal_label()? };
        states =
            system.relation_where(&silent, LabelUse::Ignored)?.closure(Direction::Forward, &states, &system.valid)?;
        let mut rest = system
            .relation(LabelUse::Kept)?
            .image(Direction::Forward, &states, &!silent)?
            .exists(&system.state_cube()?)?;
        let mut alternatives = Vec::new();
        while alternatives.len() <= Self::MOST_ALTERNATIVES
            && let Some(label) = system.space.first_label(&rest)?
        {
            rest = rest.minus(&system.space.label_is(system.kernel, &label)?)?;
            alternatives.push(label);
        }
        Ok(Parting { runs, able, label, alternatives })
    }

    /// The runs of a play, up to the attack that has no answer. `None` if the play was cut off before that.
    pub fn of_play(systems: &[System<'_>], Play { mut runs, mut rounds }: Play) -> Limited<Option<Parting>> {
        let Some(last) = rounds.pop().filter(|last| last.reply == Reply::NoAnswer) else { return Ok(None) };
        let (run, start) =
            (&mut runs[last.attacker.index()], rounds.last().map_or(0, |round| round.ends[last.attacker.index()]));
        let length = start + run.labels[start..].iter().position(|own| Some(own) == last.label.as_ref()).unwrap_or(0);
        run.labels.truncate(length);
        run.states.truncate(length + 1);
        Parting::new(systems, runs, last.attacker, last.label, last.modality).map(Some)
    }

    /// The formula that the run of `holder` satisfies. It distinguishes the systems if every run of the other one with
    /// these labels ends as the given one does. `initial_counts` are as for [`ModalFormulas::conclude`].
    pub fn formula(
        &self,
        holder: Side,
        relation: Relation,
        alphabet: &Alphabet,
        initial_counts: [usize; 2],
    ) -> DistinguishingFormula {
        let labels = &self.runs[holder.index()].labels;
        let is_shown = |label: &&Label| !relation.is_weak() || label.action != INTERNAL;
        if let Some(label) = self.label.clone().filter(|_| relation.is_linear_time()) {
            let trace = labels.iter().filter(is_shown).cloned().collect();
            let found = Counterexample { side: holder, trace, ending: Ending::Step(label), is_shortest: false };
            return found.formula(relation, &alphabet.bare(INTERNAL), initial_counts);
        }
        let mut formulas = ModalFormulas::default();
        let truth = formulas.and(Vec::new());
        let modality = if relation.is_branching() { Modality::Guarded(truth) } else { relation.modality() };
        let step = |label: &Label, then| Modal::Step { modality, label: label.clone(), then };
        let mut formula = formulas.add(self.label.as_ref().map_or(Modal::Diverges(truth), |label| step(label, truth)));
        if holder != self.able {
            formula = formulas.not(formula);
            // A weak modality includes the internal steps after its label, and a branching one does not.
            let covers_end = relation.has_weak_steps() && labels.iter().any(|label| is_shown(&label));
            if !covers_end && labels.last().is_some_and(|last| !is_shown(&last)) {
                formula = formulas.add(step(&alphabet.bare(INTERNAL), formula));
            }
        }
        let witness = labels.iter().filter(is_shown).rev().fold(formula, |then, label| formulas.add(step(label, then)));
        formulas.conclude(witness, holder, initial_counts)
    }
}
