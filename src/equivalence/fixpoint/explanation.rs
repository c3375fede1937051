//! The distinguishing formula that the rounds R_k yield: a pair that R_k drops has one of modal depth k.

use rustc_hash::FxHashMap;

use super::{Fixpoint, Operand};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::equivalence::{DistinguishingFormula, Modal, ModalFormulas, ModalId, Modality, Relation, Side};
use crate::model::{INTERNAL, Label};

impl Fixpoint<'_> {
    /// A distinguishing formula for systems that are known to differ. It repeats the rounds, and keeps each R_k.
    pub fn explain(&self) -> Limited<DistinguishingFormula> {
        let mut rounds = vec![self.candidates.clone()];
        let (side, unmatched) = loop {
            let last = &rounds[rounds.len() - 1];
            match self.unmatched(last)? {
                Some(found) => break found,
                None => rounds.push(self.shrink(last)?),
            }
        };
        let (own, other) = self.facing(side);
        let state = own.system.pick(&unmatched)?.expect("the set is not empty");
        let mut explainer =
            Explainer { fixpoint: self, rounds, formulas: ModalFormulas::default(), by_depth: FxHashMap::default() };
        let witness =
            explainer.conjunction(side, &state, other.system.initial.clone(), Explainer::distinguish_roots)?;
        Ok(explainer.formulas.conclude(
            witness.formula,
            side,
            [self.operands[0].system.initial_count()?, self.operands[1].system.initial_count()?],
        ))
    }
}

/// A formula, with the states of each system that satisfy it.
#[derive(Clone)]
struct Evaluated {
    formula: ModalId,
    states: [Bdd; 2],
}

struct Explainer<'a> {
    fixpoint: &'a Fixpoint<'a>,
    /// R_0, R_1 and so on.
    rounds: Vec<Bdd>,
    formulas: ModalFormulas,
    by_depth: FxHashMap<usize, Vec<Evaluated>>,
}

impl Explainer<'_> {
    /// A formula that is true in `state`, of `side`, and false in all of `others`. Each conjunct removes every state in
    /// which it is false, so the states are not visited one by one.
    fn distinguish_from_all(&mut self, side: Side, state: &Bdd, others: Bdd) -> Limited<Evaluated> {
        self.conjunction(side, state, others, Self::distinguish)
    }

    /// As [`Self::distinguish_from_all`], where `distinguish` gives a formula for one of the others.
    fn conjunction(
        &mut self,
        side: Side,
        state: &Bdd,
        mut others: Bdd,
        distinguish: fn(&mut Self, Side, &Bdd, &Bdd) -> Limited<Evaluated>,
    ) -> Limited<Evaluated> {
        let mut states = self.fixpoint.operands.each_ref().map(|operand| operand.closed_universe.clone());
        let mut conjuncts = Vec::new();
        while let Some(other) = self.fixpoint.facing(side).1.system.pick(&others)? {
            let conjunct = distinguish(self, side, state, &other)?;
            others = others.and(&conjunct.states[side.other().index()])?;
            states = [states[0].and(&conjunct.states[0])?, states[1].and(&conjunct.states[1])?];
            conjuncts.push(conjunct.formula);
        }
        Ok(Evaluated { formula: self.formulas.and(conjuncts), states })
    }

    /// As [`Self::distinguish`], for initial states. If the last round relates them, they differ in a first step.
    fn distinguish_roots(&mut self, side: Side, state: &Bdd, other: &Bdd) -> Limited<Evaluated> {
        let related = self.rounds[self.rounds.len() - 1].clone();
        if related.and(state)?.and(other)?.is_false() {
            return self.distinguish(side, state, other);
        } else if let Some(found) = self.first_challenge(side, state, other, &related)? {
            return Ok(found);
        }
        let found = self.first_challenge(side.other(), other, state, &related)?;
        Ok(self.negation(found.expect("one side has a first step without an answer")))
    }

    /// A formula from a step of `state` that has no proper answer from `other` into `related`.
    fn first_challenge(&mut self, side: Side, state: &Bdd, other: &Bdd, related: &Bdd) -> Limited<Option<Evaluated>> {
        let (fixpoint, opponent) = (self.fixpoint, self.fixpoint.facing(side).1);
        for band in 0..opponent.answers.bands.len() {
            let answers = opponent.answers.proper_image(band, Direction::Forward, other, &opponent.universe)?;
            if let Some((label, then)) = self.unanswered_step(side, state, band, &answers, related)? {
                let [left, right] = [0, 1].map(|side| {
                    let Operand { system, answers, closed_universe, .. } = &fixpoint.operands[side];
                    let sources =
                        answers.proper_image(band, Direction::Backward, &then.states[side], closed_universe)?;
                    system.under(&sources, &label)
                });
                let formula = self.formulas.first_step(fixpoint.relation.modality(), label, then.formula);
                return Ok(Some(Evaluated { formula, states: [left?, right?] }));
            }
        }
        Ok(None)
    }

    /// The label of a step of `state` in `band` whose target is related to none of `answers` with that label, and a
    /// formula that tells it from them.
    fn unanswered_step(
        &mut self,
        side: Side,
        state: &Bdd,
        band: usize,
        answers: &Bdd,
        related: &Bdd,
    ) -> Limited<Option<(Label, Evaluated)>> {
        let (own, opponent) = self.fixpoint.facing(side);
        let steps = own.answers.bands[band].image(Direction::Forward, state, &own.closed_universe)?;
        let unanswered = steps.minus(&answers.and_exists(related, &opponent.cube)?)?;
        let Some(label) = own.system.space.first_label(&unanswered)? else { return Ok(None) };
        let target = own.system.pick(&own.system.under(&unanswered, &label)?)?.expect("the label has a step");
        let then = self.distinguish_from_all(side, &target, opponent.system.under(answers, &label)?)?;
        Ok(Some((label, then)))
    }

    fn negation(&mut self, Evaluated { formula, states }: Evaluated) -> Evaluated {
        Evaluated { formula: self.formulas.not(formula), states: states.map(|set| !set) }
    }

    /// The first round that does not relate a pair.
    fn depth(&self, pair: &Bdd) -> Limited<usize> {
        let (mut related, mut apart) = (0, self.rounds.len() - 1);
        while apart - related > 1 {
            let middle = related.midpoint(apart);
            *(if pair.and(&self.rounds[middle])?.is_false() { &mut apart } else { &mut related }) = middle;
        }
        Ok(apart)
    }

    fn distinguish(&mut self, side: Side, state: &Bdd, other: &Bdd) -> Limited<Evaluated> {
        let depth = self.depth(&state.and(other)?)?;
        for known in self.by_depth.get(&depth).into_iter().flatten() {
            if other.and(&known.states[side.other().index()])?.is_false()
                && !state.and(&known.states[side.index()])?.is_false()
            {
                return Ok(known.clone());
            }
        }
        let found = match self.challenge(side, state, other, depth)? {
            Some(found) => found,
            None => {
                let found = self.challenge(side.other(), other, state, depth)?;
                self.negation(found.expect("one side has a step without an answer"))
            }
        };
        self.by_depth.entry(depth).or_default().push(found.clone());
        Ok(found)
    }

    /// A formula from a step of `state` that `other` cannot answer within R_(depth − 1).
    fn challenge(&mut self, side: Side, state: &Bdd, other: &Bdd, depth: usize) -> Limited<Option<Evaluated>> {
        let (fixpoint, related) = (self.fixpoint, self.rounds[depth - 1].clone());
        let ((own, opponent), is_branching) = (fixpoint.facing(side), fixpoint.relation.is_branching());
        let silent = opponent.internal.closure(Direction::Forward, other, &opponent.universe)?;
        let sources = silent.and(&related.and_exists(state, &own.cube)?)?;
        for band in 0..own.answers.bands.len() {
            let mut answers = opponent.answers.image(band, Direction::Forward, &sources, &opponent.universe)?;
            if is_branching && band == 0 {
                answers = answers.or(&own.system.internal_label()?.and(&sources)?)?;
            }
            if let Some((label, then)) = self.unanswered_step(side, state, band, &answers, &related)? {
                let guard = is_branching.then(|| self.distinguish_from_all(side, state, silent.minus(&sources)?));
                return self.step(band, label, guard.transpose()?, &then).map(Some);
            }
        }
        if fixpoint.relation == Relation::Divbranching {
            self.divergence(side, state, other, &related)
        } else {
            Ok(None)
        }
    }

    fn step(&mut self, band: usize, label: Label, guard: Option<Evaluated>, then: &Evaluated) -> Limited<Evaluated> {
        let before = |side: usize| {
            let (operand, then) = (&self.fixpoint.operands[side], &then.states[side]);
            let sources = operand.answers.image(band, Direction::Backward, then, &operand.closed_universe)?;
            let sources = operand.system.under(&sources, &label)?;
            let Some(guard) = guard.as_ref().map(|guard| &guard.states[side]) else { return Ok(sources) };
            let sources = if label.action == INTERNAL { sources.or(then)? } else { sources };
            operand.internal.closure(Direction::Backward, &sources.and(guard)?, guard)
        };
        let states = [before(0)?, before(1)?];
        let modality = guard.map_or(self.fixpoint.relation.modality(), |guard| Modality::Guarded(guard.formula));
        Ok(Evaluated { formula: self.formulas.add(Modal::Step { modality, label, then: then.formula }), states })
    }

    /// A formula from an internal lasso of `state`, none of whose states is related to a proper internal successor of
    /// `other`.
    fn divergence(&mut self, side: Side, state: &Bdd, other: &Bdd, related: &Bdd) -> Limited<Option<Evaluated>> {
        let (own, opponent) = self.fixpoint.facing(side);
        let trapped = self.fixpoint.diverging_alone(side, related)?.and_exists(other, &opponent.cube)?;
        if trapped.and(state)?.is_false() {
            return Ok(None);
        }
        let next = opponent.internal.image(Direction::Forward, other, &opponent.universe)?;
        let successors = opponent.internal.closure(Direction::Forward, &next, &opponent.universe)?;
        // The guard is a disjunction, which grows until an infinite path from `state` stays within it.
        let (mut negations, mut guard) = (Vec::new(), [0, 1].map(|_| state.kernel().constant(false)));
        let mut here = state.clone();
        while own.internal.eg(&guard[side.index()])?.and(state)?.is_false() {
            if guard[side.index()].and(&here)?.is_false() {
                let disjunct = self.distinguish_from_all(side, &here, successors.clone())?;
                guard = [guard[0].or(&disjunct.states[0])?, guard[1].or(&disjunct.states[1])?];
                negations.push(self.formulas.not(disjunct.formula));
            }
            let onward = own.internal.image(Direction::Forward, &here, &trapped)?;
            here = own.system.pick(&onward)?.expect("the path is infinite");
        }
        let [left, right] = [0, 1].map(|side| self.fixpoint.operands[side].internal.eg(&guard[side]));
        let none = self.formulas.and(negations);
        let guard = self.formulas.not(none);
        Ok(Some(Evaluated { formula: self.formulas.add(Modal::Diverges(guard)), states: [left?, right?] }))
    }
}
