//! A game, with the part of the controller's memory that its goals speak of.

use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{DeadEnds, Start, VarId};
use crate::symbolic::{Encoding, Game};
use crate::warning::Code;

/// Each bit with its next value, as a function of the state and the move.
pub type Updates = Vec<(Var, Bdd)>;

pub struct Arena<'a> {
    pub encoding: Encoding<'a>,
    pub game: Game<'a>,
    /// No step leaves it. It does not depend on the memory.
    pub universe: Bdd,
    /// With the memory at 0.
    pub initial: Bdd,
    /// See [`Start`]: the premise, and the cube of what is chosen.
    start: Option<[Bdd; 2]>,
    /// Of the memory that notes which inevitable goals have been met.
    pub met: Updates,
}

impl<'a> Arena<'a> {
    pub fn new(encoding: Encoding<'a>, game: Game<'a>, universe: Bdd, initial: Bdd) -> Self {
        Self { encoding, game, universe, initial, start: None, met: Vec::new() }
    }

    /// The first value of `memory` is no more the environment's to pick than those that are `chosen`.
    pub fn starting(self, Start { premise, chosen }: &Start, memory: &[VarId]) -> Limited<Self> {
        let premise = self.encoding.condition(*premise)?.and(&self.universe)?;
        let cube = self.encoding.cube(&[chosen, memory].concat())?;
        Ok(Self { start: Some([premise.exists(&cube)?, cube]), ..self })
    }

    /// Warns if there is no play, so that any goal is met.
    pub fn warn_if_startless(&self) {
        let budget = self.encoding.budget();
        if self.start.as_ref().is_some_and(|[premise, _]| premise.is_false()) {
            let message = "vacuously realizable: the assumptions on the initial state cannot be satisfied";
            budget.warn(Code::VacuouslyRealizable, message);
        }
        if self.initial.is_false() {
            budget.note(self.encoding.model.no_initial_state());
        }
    }

    /// The starts of the environment that the player cannot complete within `region`.
    pub fn lost_starts(&self, region: &Bdd) -> Limited<Bdd> {
        match &self.start {
            Some([premise, chosen]) => premise.minus(&self.initial.and_exists(region, chosen)?),
            None => self.initial.minus(region),
        }
    }

    pub fn starts_in(&self, region: &Bdd) -> Limited<bool> {
        Ok(self.lost_starts(region)?.is_false())
    }

    /// See [`Game::keeping`].
    pub fn keeping(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        if self.met.is_empty() {
            return self.game.keeping(good, within);
        }
        self.game.keeping(good, &self.universe)?.compose(&self.met)
    }

    /// See [`Game::risking`]. The memory changes by `updates`.
    pub fn risking(&self, set: &Bdd, updates: &Updates) -> Limited<Bdd> {
        self.game.risking(set, &self.universe)?.compose(updates)
    }

    /// The states without a move, unless the controller wins there.
    pub fn dead_ends(&self) -> Limited<Bdd> {
        let anything = self.encoding.kernel.constant(true);
        if self.encoding.model.dead_ends == DeadEnds::End {
            return Ok(!anything);
        }
        self.universe.minus(&self.game.having(&anything, &anything)?)
    }

    /// The states with an enabled move in `moves`. Where none at all is enabled, any label counts.
    pub fn admitting(&self, moves: &Bdd) -> Limited<Bdd> {
        let (encoding, anything) = (&self.encoding, self.encoding.kernel.constant(true));
        let labels = encoding.kernel.cube(&encoding.space.label_bits)?;
        let conceivable = moves.and_exists(&encoding.valid_values(&encoding.model.events)?, &labels)?;
        self.game.having(moves, &anything)?.or(&conceivable.minus(&self.game.having(&anything, &anything)?)?)
    }

    /// That each of `vars` has its least value.
    pub fn at_rest(&self, vars: &[VarId]) -> Limited<Bdd> {
        self.encoding.kernel.minterm(self.encoding.bits(vars).into_iter().map(|bit| (bit, false)))
    }
}
