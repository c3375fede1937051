//! The greatest bisimulation or simulation, as a BDD of pairs of states.
//!
//! R_(k+1) = R_k ∧ ∀Y ∀X1' [T1 ⇒ ∃X2' (T2 ∧ R_k(X1', X2'))], and for a bisimulation the same with the sides
//! exchanged. For weak bisimilarity, T2 is a weak step. R_0 is any set of pairs that is closed under joint steps.
//!
//! For branching bisimilarity, t answers s —a→ s' by t ⇒ t'' —a→ t' with R_k(s, t'') and R_k(s', t'), where an internal
//! last step may be left out. If divergence matters, each infinite internal path from s must also have a state that is
//! related to some t' with t ⇒ —τ→ ⇒ t'. Both conditions are monotone in R_k.

mod explanation;

use super::moves::{Moves, band_width};
use super::{Relation, Side};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::symbolic::{self, LabelUse, System, TransitionRelation, Transitions};

/// The transitions that the other side must answer, by band of actions.
enum Challenges {
    Images(Vec<TransitionRelation>),
    /// The branching condition speaks of a transition's source and target at once.
    Triples(Vec<Vec<Transitions>>),
}

/// One of the two systems, with its transitions as challenges and as answers.
struct Operand<'a> {
    system: &'a System<'a>,
    /// Its states in the pairs of R_0.
    universe: Bdd,
    /// A superset of those that no step leaves.
    closed_universe: Bdd,
    cube: Bdd,
    challenges: Challenges,
    answers: Moves,
    /// The internal steps, for the branching relations.
    internal: TransitionRelation,
}

pub struct Fixpoint<'a> {
    operands: [Operand<'a>; 2],
    relation: Relation,
    /// R_0
    candidates: Bdd,
    related: Bdd,
    rounds: usize,
}

impl<'a> Fixpoint<'a> {
    /// R_0 has all pairs of the `universes`. Each contains the initial states of its system, and no step leaves it.
    pub fn new(systems: &'a [System<'a>], universes: &[Bdd], relation: Relation) -> Limited<Self> {
        Self::starting_from(systems, universes[0].and(&universes[1])?, universes, relation)
    }

    /// R_0 is `pairs`, the reachable states of the product that suits the relation.
    pub fn confined(systems: &'a [System<'a>], pairs: &Bdd, relation: Relation) -> Limited<Self> {
        Self::starting_from(systems, pairs.clone(), &[systems[0].valid.clone(), systems[1].valid.clone()], relation)
    }

    fn starting_from(systems: &'a [System<'a>], candidates: Bdd, closed: &[Bdd], relation: Relation) -> Limited<Self> {
        let width = band_width(systems);
        let operand = |side: usize| {
            let system = &systems[side];
            let (challenges, internal) = if relation.is_branching() {
                let internal = system.relation_where(&system.internal_label()?, LabelUse::Ignored)?;
                (Challenges::Triples(system.transitions(width)?), internal)
            } else {
                (Challenges::Images(system.bands(width, LabelUse::Matched)?), TransitionRelation::default())
            };
            Ok(Operand {
                system,
                universe: candidates.exists(&systems[1 - side].state_cube()?)?,
                closed_universe: closed[side].clone(),
                cube: system.state_cube()?,
                challenges,
                answers: Moves::new(system, width, relation == Relation::Weak)?,
                internal,
            })
        };
        Ok(Self { operands: [operand(0)?, operand(1)?], relation, related: candidates.clone(), candidates, rounds: 0 })
    }

    /// The system on `side`, and the other one.
    fn facing(&self, side: Side) -> (&Operand<'a>, &Operand<'a>) {
        (&self.operands[side.index()], &self.operands[side.other().index()])
    }

    /// R_(k+1), from R_k.
    fn shrink(&self, related: &Bdd) -> Limited<Bdd> {
        let mut kept = related.clone();
        for &side in self.relation.challengers() {
            let (own, other) = self.facing(side);
            for band in 0..own.answers.bands.len() {
                let mut answered = other.answers.image(band, Direction::Backward, related, &other.universe)?;
                match &own.challenges {
                    Challenges::Images(bands) => {
                        kept = kept.minus(&bands[band].image(Direction::Backward, &!answered, &kept)?)?
                    }
                    Challenges::Triples(bands) => {
                        if band == 0 {
                            answered = answered.or(&own.system.internal_label()?.and(related)?)?;
                        }
                        for transitions in &bands[band] {
                            kept = kept.minus(&other.unanswered(transitions, &answered, related)?)?;
                        }
                    }
                }
            }
            if self.relation == Relation::Divbranching {
                kept = kept.minus(&self.diverging_alone(side, related)?)?;
            }
        }
        Ok(kept)
    }

    /// The pairs (s, t) in which s, on `side`, has an infinite internal path whose states are related to no proper
    /// internal successor of t.
    fn diverging_alone(&self, side: Side, related: &Bdd) -> Limited<Bdd> {
        let (own, other) = self.facing(side);
        let next = other.internal.image(Direction::Backward, related, &other.universe)?;
        let escapes = other.internal.closure(Direction::Backward, &next, &other.universe)?;
        own.internal.eg(&self.candidates.minus(&escapes)?)
    }

    /// Initial states that are related to none of the other side.
    fn unmatched(&self, related: &Bdd) -> Limited<Option<(Side, Bdd)>> {
        for &side in self.relation.challengers() {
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
}

impl Operand<'_> {
    /// The related pairs (s, t) for which this side has no branching answer to one of the other's `transitions` from s.
    /// `answered` has the triples (s', a, t'') for which a single step answers.
    fn unanswered(&self, transitions: &Transitions, answered: &Bdd, related: &Bdd) -> Limited<Bdd> {
        let challenges = transitions.triples.and(related)?;
        let mut met = challenges.and(&answered.primed(&transitions.written)?)?;
        if met != challenges {
            met = self.internal.closure(Direction::Backward, &met, &self.universe)?;
        }
        challenges.and_exists(&!met, &transitions.label_and_target)
    }
}
