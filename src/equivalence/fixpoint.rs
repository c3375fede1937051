//! The greatest bisimulation or simulation, as a BDD of pairs of states.
//!
//! R_0 relates all states, and R_(k+1) = R_k ∧ ∀Y ∀X1' [T1 ⇒ ∃X2' (T2 ∧ R_k(X1', X2'))], and for a
//! bisimulation the same with the sides exchanged. For weak bisimilarity, T2 is a weak step.

use rustc_hash::FxHashMap;

use super::distinction::{DistinguishingFormula, Modal, ModalFormulas, ModalId, Modality};
use super::moves::Moves;
use super::{Relation, Side};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::model::Label;
use crate::symbolic::{self, LabelUse, System};

/// The actions are partitioned into at most this many bands, since one BDD over all of them would have to tell apart
/// every set of enabled actions. The number is a judgement: more bands make smaller BDDs, but more images a round.
const MOST_BANDS: usize = 1024;

/// One of the two systems, with its transitions as challenges and as answers.
struct Operand<'a> {
    system: &'a System<'a>,
    universe: Bdd,
    cube: Bdd,
    /// The transitions by band of actions. The bands are those of `answers`.
    challenges: Vec<symbolic::TransitionRelation>,
    answers: Moves,
}

pub struct Fixpoint<'a> {
    operands: [Operand<'a>; 2],
    relation: Relation,
    related: Bdd,
    rounds: usize,
}

impl<'a> Fixpoint<'a> {
    /// Each universe contains the initial states of its system, and no step leaves it.
    pub fn new(systems: &'a [System<'a>], universes: &[Bdd], relation: Relation) -> Limited<Self> {
        let actions = systems[0].space.joint.alphabet.actions().len();
        let width = if systems.iter().all(|system| system.model.has_fixed_actions()) {
            actions.div_ceil(MOST_BANDS)
        } else {
            actions
        };
        let operand = |side: usize| {
            let system = &systems[side];
            let (challenges, answers) =
                (system.bands(width, LabelUse::Matched)?, Moves::new(system, width, relation == Relation::Weak)?);
            Ok(Operand { system, universe: universes[side].clone(), cube: system.state_cube()?, challenges, answers })
        };
        Ok(Self {
            operands: [operand(0)?, operand(1)?],
            relation,
            related: universes[0].and(&universes[1])?,
            rounds: 0,
        })
    }

    fn challengers(&self) -> &'static [Side] {
        if self.relation == Relation::Simulation { &[Side::Left] } else { &Side::BOTH }
    }

    /// The system on `side`, and the other one.
    fn facing(&self, side: Side) -> (&Operand<'a>, &Operand<'a>) {
        (&self.operands[side.index()], &self.operands[side.other().index()])
    }

    /// R_(k+1), from R_k.
    fn shrink(&self, related: &Bdd) -> Limited<Bdd> {
        let mut kept = related.clone();
        for (own, other) in self.challengers().iter().map(|&side| self.facing(side)) {
            for (band, challenges) in own.challenges.iter().enumerate() {
                let answered = other.answers.image(band, Direction::Backward, related, &other.universe)?;
                kept = kept.minus(&challenges.image(Direction::Backward, &!answered, &kept)?)?;
            }
        }
        Ok(kept)
    }

    /// Initial states that are related to none of the other side.
    fn unmatched(&self, related: &Bdd) -> Limited<Option<(Side, Bdd)>> {
        for &side in self.challengers() {
            let (own, other) = self.facing(side);
            let unmatched = own.system.initial.minus(&related.and_exists(&other.system.initial, &other.cube)?)?;
            if !unmatched.is_false() {
                return Ok(Some((side, unmatched)));
            }
        }
        Ok(None)
    }

    /// Does one round, and gives the verdict once there is one.
    pub fn advance(&mut self) -> Limited<Option<bool>> {
        let budget = self.operands[0].system.budget();
        budget.enter(Phase::Refinement, format!("comparing by fixpoint, round {}", self.rounds + 1));
        let related = self.shrink(&self.related)?;
        let verdict =
            if self.unmatched(&related)?.is_some() { Some(false) } else { (related == self.related).then_some(true) };
        (self.related, self.rounds) = (related, self.rounds + 1);
        budget.record("fixpoint_rounds", self.rounds);
        Ok(verdict)
    }

    /// The greatest relation, whatever the initial states.
    pub fn limit(&self) -> Limited<Bdd> {
        symbolic::fixpoint(&self.related, |related| self.shrink(related))
    }

    /// A distinguishing formula for systems that are known to differ. It repeats the rounds, and keeps each R_k.
    pub fn explain(&self) -> Limited<DistinguishingFormula> {
        let mut rounds = vec![self.operands[0].universe.and(&self.operands[1].universe)?];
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
        let witness = explainer.distinguish_from_all(side, &state, other.system.initial.clone())?;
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
    fn distinguish_from_all(&mut self, side: Side, state: &Bdd, mut others: Bdd) -> Limited<Evaluated> {
        let mut states = self.fixpoint.operands.each_ref().map(|operand| operand.universe.clone());
        let mut conjuncts = Vec::new();
        while let Some(other) = self.fixpoint.facing(side).1.system.pick(&others)? {
            let conjunct = self.distinguish(side, state, &other)?;
            others = others.and(&conjunct.states[side.other().index()])?;
            states = [states[0].and(&conjunct.states[0])?, states[1].and(&conjunct.states[1])?];
            conjuncts.push(conjunct.formula);
        }
        Ok(Evaluated { formula: self.formulas.and(conjuncts), states })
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
                let Evaluated { formula, states } =
                    self.challenge(side.other(), other, state, depth)?.expect("one side has a step without an answer");
                Evaluated { formula: self.formulas.not(formula), states: states.map(|set| !set) }
            }
        };
        self.by_depth.entry(depth).or_default().push(found.clone());
        Ok(found)
    }

    /// A formula from a step of `state` that `other` cannot answer within R_(depth − 1).
    fn challenge(&mut self, side: Side, state: &Bdd, other: &Bdd, depth: usize) -> Limited<Option<Evaluated>> {
        let (own, opponent) = self.fixpoint.facing(side);
        for (band, steps) in own.answers.bands.iter().enumerate() {
            let answers = opponent.answers.image(band, Direction::Forward, other, &opponent.universe)?;
            let steps = steps.image(Direction::Forward, state, &own.universe)?;
            let unanswered = steps.minus(&answers.and_exists(&self.rounds[depth - 1], &opponent.cube)?)?;
            if let Some(label) = own.system.space.first_label(&unanswered)? {
                let target = own.system.pick(&own.system.under(&unanswered, &label)?)?.expect("the label has a step");
                let then = self.distinguish_from_all(side, &target, opponent.system.under(&answers, &label)?)?;
                return self.step(band, label, &then).map(Some);
            }
        }
        Ok(None)
    }

    fn step(&mut self, band: usize, label: Label, then: &Evaluated) -> Limited<Evaluated> {
        let before = |side: usize| {
            let operand = &self.fixpoint.operands[side];
            operand.system.under(
                &operand.answers.image(band, Direction::Backward, &then.states[side], &operand.universe)?,
                &label,
            )
        };
        let states = [before(0)?, before(1)?];
        let modality = if self.fixpoint.relation == Relation::Weak { Modality::Weak } else { Modality::Direct };
        Ok(Evaluated { formula: self.formulas.add(Modal::Step { modality, label, then: then.formula }), states })
    }
}
