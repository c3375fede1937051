//! A play of the bisimulation game, guided by a distinguishing formula: the attacker moves, and the defender answers
//! for as long as it can.
//!
//! Throughout, the current formula holds in the attacker's state and fails in the defender's.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Side;
use super::distinction::{DistinguishingFormula, Modal, ModalId, Modality};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::{INTERNAL, Label, Trace};
use crate::symbolic::{System, TraceBuilder};

/// Longer plays are cut off, and so are the loops and look-aheads in them. A judgement of what a reader will follow.
const MOST_ROUNDS: usize = 100;
/// The effort allowed for the reachable states, which keep the BDDs small; without them, all valuations serve. A
/// judgement: about 1 s.
const EFFORT_FOR_STATES: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Matches,
    /// The attacker stays, since the defender could answer only after internal steps that lose a possibility.
    Detours,
    /// The defender has no answer, and loses.
    NoAnswer,
}

#[derive(Clone, Debug)]
pub struct Round {
    pub attacker: Side,
    /// `None` if the attacker diverges.
    pub label: Option<Label>,
    pub modality: Modality,
    pub reply: Reply,
    /// The length of each system's run at the end of the round.
    pub ends: [usize; 2],
}

/// The defender has no answer in the last round, unless the play is cut off at [`MOST_ROUNDS`].
#[derive(Clone, Debug)]
pub struct Play {
    pub runs: [Trace; 2],
    pub rounds: Vec<Round>,
}

/// `None` if a system has no initial state.
pub fn play(systems: &[System<'_>], distinction: &DistinguishingFormula) -> Limited<Option<Play>> {
    let (mut formula, mut attacker) = (distinction.root, distinction.holds_in);
    let mut players = [Player::new(&systems[0], distinction)?, Player::new(&systems[1], distinction)?];
    for (side, player) in Side::BOTH.into_iter().zip(&mut players) {
        let holds = player.holds(formula)?;
        if !player.builder.extend_to(player.system, &if side == attacker { holds } else { !holds }, &player.universe)? {
            return Ok(None);
        }
    }
    let mut rounds = Vec::new();
    while rounds.len() < MOST_ROUNDS && rounds.last().is_none_or(|round: &Round| round.reply != Reply::NoAnswer) {
        let [own, other] = players.get_disjoint_mut([attacker.index(), attacker.other().index()]).expect("they differ");
        let (label, modality, reply) = match distinction.formulas[formula] {
            Modal::Not(operand) => {
                (formula, attacker) = (operand, attacker.other());
                continue;
            }
            Modal::And(ref operands) => {
                formula = other.first_failing(operands)?.expect("the conjunction fails there");
                continue;
            }
            Modal::Step { modality: Modality::Guarded(guard), .. } | Modal::Diverges(guard)
                if other.first_failing(&[guard])?.is_some() =>
            {
                formula = guard;
                continue;
            }
            Modal::Diverges(guard) => {
                let reply = other.defend_divergence(guard)?;
                if reply == Reply::NoAnswer {
                    own.diverge(formula)?;
                }
                formula = guard;
                (None, Modality::Guarded(guard), reply)
            }
            Modal::Step { modality, ref label, then } => {
                let reply = other.defend(modality, label, then)?;
                formula = match (reply, modality) {
                    (Reply::Detours, Modality::Guarded(guard)) => guard,
                    _ => own.attack(modality, label, then).map(|()| then)?,
                };
                (Some(label.clone()), modality, reply)
            }
        };
        let ends = players.each_ref().map(|player| player.builder.steps());
        rounds.push(Round { attacker, label, modality, reply, ends });
    }
    let [left, right] = players.map(|player| player.builder.trace(player.system));
    Ok(Some(Play { runs: [left?, right?], rounds }))
}

struct Player<'a> {
    system: &'a System<'a>,
    formulas: &'a [Modal],
    universe: Bdd,
    builder: TraceBuilder,
    /// The states that satisfy each formula.
    sets: FxHashMap<ModalId, Bdd>,
    /// The system with only the steps of one label.
    by_label: FxHashMap<Label, Rc<System<'a>>>,
}

impl<'a> Player<'a> {
    fn new(system: &'a System<'a>, distinction: &'a DistinguishingFormula) -> Limited<Self> {
        let states =
            system.budget().attempt(EFFORT_FOR_STATES.min(system.budget().remaining() / 4), || system.reachable())?;
        Ok(Player {
            system,
            formulas: &distinction.formulas,
            universe: states.unwrap_or(system.valid.clone()),
            builder: TraceBuilder::new(system.initial.clone()),
            sets: FxHashMap::default(),
            by_label: FxHashMap::default(),
        })
    }

    fn with_label(&mut self, label: &Label) -> Limited<Rc<System<'a>>> {
        if !self.by_label.contains_key(label) {
            let steps = self.system.restricted(&self.system.space.label_is(self.system.kernel, label)?)?;
            self.by_label.insert(label.clone(), steps.into());
        }
        Ok(self.by_label[label].clone())
    }

    fn internal(&mut self) -> Limited<Rc<System<'a>>> {
        self.with_label(&self.system.space.joint.alphabet.bare(INTERNAL))
    }

    fn holds(&mut self, formula: ModalId) -> Limited<Bdd> {
        if let Some(known) = self.sets.get(&formula) {
            return Ok(known.clone());
        }
        let set = match self.formulas[formula] {
            Modal::Not(operand) => (!self.holds(operand)?).and(&self.universe)?,
            Modal::And(ref operands) => {
                operands.iter().try_fold(self.universe.clone(), |all, &operand| all.and(&self.holds(operand)?))?
            }
            Modal::Diverges(guard) => self.internal()?.steps.eg(&self.holds(guard)?)?,
            Modal::Step { modality, ref label, then } => {
                let then = self.holds(then)?;
                self.stages(modality, label, &then)?.start
            }
        };
        Ok(self.sets.entry(formula).or_insert(set).clone())
    }

    fn first_failing(&mut self, formulas: &[ModalId]) -> Limited<Option<ModalId>> {
        for &formula in formulas {
            if self.holds(formula)?.and(&self.builder.here)?.is_false() {
                return Ok(Some(formula));
            }
        }
        Ok(None)
    }

    fn stages(&mut self, modality: Modality, label: &Label, end: &Bdd) -> Limited<StepStages> {
        let (internal, labelled) = (self.internal()?, self.with_label(label)?);
        let within = if let Modality::Guarded(guard) = modality { self.holds(guard)? } else { self.universe.clone() };
        let approach = |set: &Bdd, within: &Bdd| internal.steps.closure(Direction::Backward, set, within);
        let after = if modality == Modality::Weak { approach(end, &self.universe)? } else { end.clone() };
        let may_stay = modality != Modality::Direct && label.action == INTERNAL;
        let mut before = labelled.steps.image(Direction::Backward, &after, &within)?;
        if may_stay {
            before = before.or(&after.and(&within)?)?;
        }
        let start = if modality == Modality::Direct { before.clone() } else { approach(&before, &within)? };
        Ok(StepStages { start, within, before, after, may_stay })
    }

    /// Extends the run by a `label` step of the kind `modality` that ends in `end`. Returns false if there is none.
    fn take_step(&mut self, modality: Modality, label: &Label, end: &Bdd) -> Limited<bool> {
        let StepStages { start, within, before, after, may_stay } = self.stages(modality, label, end)?;
        let (internal, labelled) = (self.internal()?, self.with_label(label)?);
        if start.and(&self.builder.here)?.is_false() {
            return Ok(false);
        }
        self.builder.extend_to(&internal, &before, &within)?;
        if !may_stay || after.and(&self.builder.here)?.is_false() {
            self.builder.step(&labelled, &after)?;
        }
        self.builder.extend_to(&internal, end, &self.universe)
    }

    fn attack(&mut self, modality: Modality, label: &Label, then: ModalId) -> Limited<()> {
        let end = self.holds(then)?;
        self.take_step(modality, label, &end).map(drop)
    }

    /// Takes internal steps through states that satisfy `formula`, until a state repeats.
    fn diverge(&mut self, formula: ModalId) -> Limited<()> {
        let (internal, divergent, mut seen) = (self.internal()?, self.holds(formula)?, Vec::new());
        while !seen.contains(&self.builder.here) && seen.len() < MOST_ROUNDS {
            seen.push(self.builder.here.clone());
            self.builder.step(&internal, &divergent)?;
        }
        Ok(())
    }

    fn defend(&mut self, modality: Modality, label: &Label, then: ModalId) -> Limited<Reply> {
        let anywhere = self.universe.clone();
        let best = match modality {
            Modality::Guarded(_) => anywhere.clone(),
            _ => self.best_answers(modality, label, then)?,
        };
        Ok(match modality {
            _ if self.take_step(modality, label, &best)? => Reply::Matches,
            Modality::Guarded(guard) => {
                let able = self.stages(Modality::Weak, label, &anywhere)?.start;
                self.detour(guard, &able)?
            }
            _ => Reply::NoAnswer,
        })
    }

    fn defend_divergence(&mut self, guard: ModalId) -> Limited<Reply> {
        let able = self.internal()?.steps.eg(&self.universe)?;
        self.detour(guard, &able)
    }

    /// Leaves `guard` by internal steps within `able`, the states that can answer, if the current state is among them.
    fn detour(&mut self, guard: ModalId, able: &Bdd) -> Limited<Reply> {
        let (internal, outside) = (self.internal()?, able.minus(&self.holds(guard)?)?);
        Ok(if self.builder.extend_to(&internal, &outside, able)? { Reply::Detours } else { Reply::NoAnswer })
    }

    /// The defender's best answers: the `label` successors that can follow the longest prefix of the steps with which
    /// `then` starts.
    fn best_answers(&mut self, modality: Modality, label: &Label, mut then: ModalId) -> Limited<Bdd> {
        let (here, formulas) = (self.builder.here.clone(), self.formulas);
        let (mut layers, mut taken) = (vec![self.image(Direction::Forward, modality, label, &here)?], Vec::new());
        while let Modal::Step { modality: own, ref label, then: rest } = formulas[then]
            && own == modality
            && taken.len() < MOST_ROUNDS
        {
            let next = self.image(Direction::Forward, modality, label, &layers[taken.len()])?;
            if next.is_false() {
                break;
            }
            layers.push(next);
            taken.push(label);
            then = rest;
        }
        let last = layers[taken.len()].clone();
        let mut backwards = taken.iter().zip(&layers).rev();
        backwards.try_fold(last, |later, (label, layer)| {
            self.image(Direction::Backward, modality, label, &later)?.and(layer)
        })
    }

    /// The image or pre-image of `set` under the direct or the weak steps with `label`.
    fn image(&mut self, direction: Direction, modality: Modality, label: &Label, set: &Bdd) -> Limited<Bdd> {
        let labelled = self.with_label(label)?;
        if modality == Modality::Direct {
            return labelled.steps.image(direction, set, &self.universe);
        }
        let internal = self.internal()?;
        let near = internal.steps.closure(direction, set, &self.universe)?;
        if label.action == INTERNAL {
            return Ok(near);
        }
        internal.steps.closure(direction, &labelled.steps.image(direction, &near, &self.universe)?, &self.universe)
    }
}

/// The stages of a weak or branching step: internal steps inside `within` lead from `start` to `before`, and the
/// labelled step leads from there to `after`.
struct StepStages {
    start: Bdd,
    within: Bdd,
    before: Bdd,
    after: Bdd,
    /// The label is internal, and may be left out.
    may_stay: bool,
}
