//! The game arena, extended by the controller's memory of the inevitable goals.

use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{DeadlockSemantics, Start, VacuousRealizability, VarId};
use crate::symbolic::{Encoding, Game};

/// Each bit with its next value, as a function of the state and the move.
pub type Updates = Vec<(Var, Bdd)>;

/// A [`Start`] as BDDs.
struct InitialChoice {
    /// What the environment may choose.
    premise: Bdd,
    /// The cube of what the player chooses.
    chosen: Bdd,
}

pub struct Arena<'a> {
    pub encoding: Encoding<'a>,
    pub game: Game<'a>,
    /// A set of states that no step leaves. It does not depend on the memory.
    pub universe: Bdd,
    /// The initial states, with the memory at 0.
    pub initial: Bdd,
    start: Option<InitialChoice>,
    /// The updates of the memory that records which inevitable goals have been met.
    pub met: Updates,
}

impl<'a> Arena<'a> {
    pub fn new(encoding: Encoding<'a>, game: Game<'a>, universe: Bdd, initial: Bdd) -> Self {
        Self { encoding, game, universe, initial, start: None, met: Vec::new() }
    }

    /// Lets the player choose the initial values of `chosen` and of `memory`.
    pub fn starting(self, Start { premise, chosen }: &Start, memory: &[VarId]) -> Limited<Self> {
        let premise = self.encoding.condition(*premise)?.and(&self.universe)?;
        let cube = self.encoding.cube(&[chosen, memory].concat())?;
        Ok(Self { start: Some(InitialChoice { premise: premise.exists(&cube)?, chosen: cube }), ..self })
    }

    /// Warns if there is no initial state, so that any goal is met vacuously.
    pub fn warn_if_no_initial_state(&self) {
        let budget = self.encoding.budget();
        if self.start.as_ref().is_some_and(|start| start.premise.is_false()) {
            budget.note(VacuousRealizability::InitialAssumptions.warning());
        }
        if self.initial.is_false() {
            budget.note(self.encoding.model.no_initial_state());
        }
    }

    /// The environment's initial choices that the player cannot complete to an initial state in `region`.
    pub fn lost_starts(&self, region: &Bdd) -> Limited<Bdd> {
        match &self.start {
            Some(InitialChoice { premise, chosen }) => premise.minus(&self.initial.and_exists(region, chosen)?),
            None => self.initial.minus(region),
        }
    }

    pub fn starts_in(&self, region: &Bdd) -> Limited<bool> {
        Ok(self.lost_starts(region)?.is_false())
    }

    /// See [`Game::moves_all_into`].
    pub fn moves_all_into(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        if self.met.is_empty() {
            return self.game.moves_all_into(good, within);
        }
        self.game.moves_all_into(good, &self.universe)?.compose(&self.met)
    }

    /// See [`Game::moves_some_into`]. The memory changes by `updates`.
    pub fn moves_some_into(&self, set: &Bdd, updates: &Updates) -> Limited<Bdd> {
        self.game.moves_some_into(set, &self.universe)?.compose(updates)
    }

    /// The deadlocks that lose for the controller: none under [`DeadlockSemantics::End`].
    pub fn deadlock_semantics(&self) -> Limited<Bdd> {
        let anything = self.encoding.kernel.constant(true);
        if self.encoding.model.deadlock_semantics == DeadlockSemantics::End {
            return Ok(!anything);
        }
        self.universe.minus(&self.game.exists_move(&anything, &anything)?)
    }

    /// The states with an enabled move in `moves`. In a deadlock, any label counts as enabled.
    pub fn admitting(&self, moves: &Bdd) -> Limited<Bdd> {
        let (encoding, anything) = (&self.encoding, self.encoding.kernel.constant(true));
        let labels = encoding.kernel.cube(&encoding.space.label_bits)?;
        let conceivable = moves.and_exists(&encoding.valid_values(&encoding.model.events)?, &labels)?;
        self.game.exists_move(moves, &anything)?.or(&conceivable.minus(&self.game.exists_move(&anything, &anything)?)?)
    }

    /// The condition that each of `vars` has its least value.
    pub fn at_zero(&self, vars: &[VarId]) -> Limited<Bdd> {
        self.encoding.kernel.minterm(self.encoding.bits(vars).into_iter().map(|bit| (bit, false)))
    }
}
