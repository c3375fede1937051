//! The greatest bisimulation or simulation, as a BDD of pairs of states.
//!
//! R_(k+1) = R_k ∧ ∀Y ∀X1' [T1 ⇒ ∃X2' (T2 ∧ R_k(X1', X2'))], and for a bisimulation the same with the sides
//! exchanged. For the weak relations, T2 is a weak step. R_0 is any set of pairs that is closed under joint steps.
//!
//! For branching bisimilarity, t answers s —a→ s' by t ⇒ t'' —a→ t' with R_k(s, t'') and R_k(s', t'), where an internal
//! last step may be left out. If divergence matters, each infinite internal path from s must also have a state that is
//! related to some t' with t ⇒ —τ→ ⇒ t'. Both conditions are monotone in R_k.
//!
//! A ready simulation also relates only states that enable the same labels. For a rooted bisimilarity, the first steps
//! of the initial states must moreover have answers of at least one step, or for the branching one of exactly one.

mod explanation;

use super::moves::{Moves, band_width};
use super::{Criterion, Relation, Side};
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
    /// The challenges that need proper answers: of the roots, and of the simulating side in a ready simulation.
    proper_challenges: Vec<TransitionRelation>,
    answers: Moves,
    /// The internal steps, for the branching relations.
    internal: TransitionRelation,
}

pub struct Fixpoint<'a> {
    operands: [Operand<'a>; 2],
    relation: Relation,
    challengers: &'static [Side],
    /// R_0
    candidates: Bdd,
    related: Bdd,
    rounds: usize,
}

impl<'a> Fixpoint<'a> {
    /// R_0 has all pairs of the `universes`. Each contains the initial states of its system, and no step leaves it.
    pub fn new(systems: &'a [System<'a>], universes: &[Bdd], criterion: Criterion) -> Limited<Self> {
        Self::starting_from(systems, universes[0].and(&universes[1])?, universes, criterion)
    }

    /// R_0 is `pairs`, the reachable states of the product that suits the relation.
    pub fn confined(systems: &'a [System<'a>], pairs: &Bdd, criterion: Criterion) -> Limited<Self> {
        Self::starting_from(systems, pairs.clone(), &[systems[0].valid.clone(), systems[1].valid.clone()], criterion)
    }

    fn starting_from(
        systems: &'a [System<'a>],
        candidates: Bdd,
        closed: &[Bdd],
        criterion: Criterion,
    ) -> Limited<Self> {
        let (width, Criterion { relation, challengers }) = (band_width(systems), criterion);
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
                proper_challenges: match relation.is_rooted() || relation == Relation::ReadySimulation && side == 1 {
                    true => system.bands(width, LabelUse::Matched)?,
                    false => Vec::new(),
                },
                answers: Moves::new(system, width, relation.has_weak_steps())?,
                internal,
            })
        };
        let operands = [operand(0)?, operand(1)?];
        Ok(Self { operands, relation, challengers, related: candidates.clone(), candidates, rounds: 0 })
    }

    /// The system on `side`, and the other one.
    fn facing(&self, side: Side) -> (&Operand<'a>, &Operand<'a>) {
        (&self.operands[side.index()], &self.operands[side.other().index()])
    }

    /// R_(k+1), from R_k.
    fn shrink(&self, related: &Bdd) -> Limited<Bdd> {
        let mut kept = related.clone();
        for &side in self.challengers {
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
            } else if self.relation == Relation::ReadySimulation && *related == self.candidates {
                // R_0 is closed under joint steps, so any step with the same label answers.
                kept = other.answered_by(own, &kept, related)?;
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

    /// For a rooted bisimilarity, the initial pairs of `related` whose first steps are answered within it.
    fn roots(&self, related: &Bdd) -> Limited<Bdd> {
        let [left, right] = &self.operands;
        if !self.relation.is_rooted() {
            return Ok(related.clone());
        }
        let initial = related.and(&left.system.initial)?.and(&right.system.initial)?;
        right.answered_by(left, &left.answered_by(right, &initial, related)?, related)
    }

    /// Initial states that are related to none of the other side.
    fn unmatched(&self, related: &Bdd) -> Limited<Option<(Side, Bdd)>> {
        let related = self.roots(related)?;
        for &side in self.challengers {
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
        if self.rounds == 0 && self.relation.is_rooted() && self.unmatched(&self.related)?.is_some() {
            return Ok(Some(false));
        }
        let related = self.shrink(&self.related)?;
        let verdict =
            if self.unmatched(&related)?.is_some() { Some(false) } else { (related == self.related).then_some(true) };
        (self.related, self.rounds) = (related, self.rounds + 1);
        budget.record("fixpoint_rounds", self.rounds);
        Ok(verdict)
    }

    /// Whether the relation holds if the `excluded` pairs are unrelated.
    pub fn holds_without(mut self, excluded: &Bdd) -> Limited<bool> {
        self.related = self.related.minus(excluded)?;
        loop {
            if let Some(holds) = self.advance()? {
                return Ok(holds);
            }
        }
    }

    /// The greatest relation, whatever the initial states.
    pub fn limit(&self) -> Limited<Bdd> {
        symbolic::fixpoint(&self.related, |related| self.shrink(related))
    }
}

impl Operand<'_> {
    /// Those `pairs` in which `other` has a proper answer to each step of this side, into `related`.
    fn answered_by(&self, other: &Operand<'_>, pairs: &Bdd, related: &Bdd) -> Limited<Bdd> {
        self.proper_challenges.iter().enumerate().try_fold(pairs.clone(), |kept, (band, challenges)| {
            let answered = other.answers.proper_image(band, Direction::Backward, related, &other.universe)?;
            kept.minus(&challenges.image(Direction::Backward, &!answered, &kept)?)
        })
    }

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
