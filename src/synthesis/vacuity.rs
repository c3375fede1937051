//! Vacuous realizability: whether a game is won only because its assumptions cannot be satisfied.

use super::arena::{Arena, Updates};
use super::objective::{Goals, Objective};
use super::strategy::Strategy;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::DeadlockSemantics;
use crate::symbolic::fixpoint;

/// The runs that consist of `moves`, if both players cooperate.
struct Runs<'a> {
    arena: &'a Arena<'a>,
    moves: Bdd,
    updates: &'a Updates,
}

impl Runs<'_> {
    /// The states with a move of `colour` that may lead into `set`.
    fn pre_image(&self, set: &Bdd, colour: &Bdd) -> Limited<Bdd> {
        self.arena.game.exists_move(&self.moves, &self.arena.moves_some_into(set, self.updates)?.and(colour)?)
    }

    /// E[`within` U `set`]
    fn eu(&self, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        fixpoint(set, |reached| self.pre_image(reached, &set.kernel().constant(true))?.and(within)?.or(reached))
    }

    /// Fair EG (Emerson-Lei): the states with a run that stays in `within` and sees each of `colours` infinitely often.
    fn fair_eg(&self, colours: &[Bdd], within: &Bdd) -> Limited<Bdd> {
        let any = [within.kernel().constant(true)];
        fixpoint(within, |hull| {
            let mut colours = if colours.is_empty() { &any } else { colours }.iter();
            colours.try_fold(hull.clone(), |hull, colour| self.eu(&self.pre_image(&hull, colour)?.and(&hull)?, &hull))
        })
    }
}

/// Whether anything is assumed, be it only that the environment has a move.
pub fn has_assumptions(arena: &Arena<'_>, goals: &Goals<'_>) -> bool {
    !goals.control.assumptions.is_empty() || arena.encoding.model.deadlock_semantics == DeadlockSemantics::End
}

/// The states from which the uncontrolled plant has a run that satisfies the assumptions.
pub fn satisfiable_states(arena: &Arena<'_>, goals: &Goals<'_>) -> Limited<Bdd> {
    Runs { arena, moves: !&goals.won, updates: &Vec::new() }.fair_eg(&goals.assumed, &arena.universe)
}

/// Whether, from some initial state, no run satisfies the assumptions, the invariants and the recurrences together.
pub fn is_vacuous(arena: &Arena<'_>, goals: &Goals<'_>, objective: &Objective, region: &Bdd) -> Limited<bool> {
    let runs = Runs { arena, moves: objective.legal.minus(&goals.won)?, updates: &arena.met };
    let colours = [goals.assumed.clone(), goals.recurrences(&goals.all())?].concat();
    Ok(!arena.starts_in(&runs.fair_eg(&colours, region)?)?)
}

/// Whether the closed loop can reach a state of `satisfiable` from which the controller keeps the assumptions from
/// being satisfied.
pub fn obstructs(arena: &Arena<'_>, goals: &Goals<'_>, strategy: &Strategy, satisfiable: &Bdd) -> Limited<bool> {
    let runs = Runs { arena, moves: strategy.allowed(arena)?.minus(&goals.won)?, updates: &strategy.updates };
    let obstructed = satisfiable.and(&strategy.region)?.minus(&runs.fair_eg(&goals.assumed, &strategy.region)?)?;
    Ok(!arena.initial.and(&runs.eu(&obstructed, &strategy.region)?)?.is_false())
}
