//! Whether a game is won only because its assumptions cannot be met.

use super::arena::{Arena, Updates};
use super::objective::{Goals, Objective};
use super::plan::Plan;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::DeadEnds;
use crate::symbolic::fixpoint;

/// The runs made of some moves, if everybody works together.
struct Runs<'a> {
    arena: &'a Arena<'a>,
    moves: Bdd,
    updates: &'a Updates,
}

impl Runs<'_> {
    fn before(&self, set: &Bdd, colour: &Bdd) -> Limited<Bdd> {
        self.arena.game.having(&self.moves, &self.arena.risking(set, self.updates)?.and(colour)?)
    }

    fn leading_to(&self, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        fixpoint(set, |reached| self.before(reached, &set.kernel().constant(true))?.and(within)?.or(reached))
    }

    /// Where one starts that stays `within` and meets each of `colours` again and again.
    fn fair(&self, colours: &[Bdd], within: &Bdd) -> Limited<Bdd> {
        let any = [within.kernel().constant(true)];
        fixpoint(within, |hull| {
            let mut colours = if colours.is_empty() { &any } else { colours }.iter();
            colours
                .try_fold(hull.clone(), |hull, colour| self.leading_to(&self.before(&hull, colour)?.and(&hull)?, &hull))
        })
    }
}

/// Whether anything is assumed, be it only that the environment has a move.
pub fn is_possible(arena: &Arena<'_>, goals: &Goals<'_>) -> bool {
    !goals.control.assumptions.is_empty() || arena.encoding.model.dead_ends == DeadEnds::End
}

/// The states from which the plant, left to itself, has a run that meets the assumptions.
pub fn honest_states(arena: &Arena<'_>, goals: &Goals<'_>) -> Limited<Bdd> {
    Runs { arena, moves: !&goals.won, updates: &Vec::new() }.fair(&goals.assumed, &arena.universe)
}

/// Whether from some start no run meets the assumptions, the invariants and the recurrences together.
pub fn is_hopeless(arena: &Arena<'_>, goals: &Goals<'_>, objective: &Objective, region: &Bdd) -> Limited<bool> {
    let runs = Runs { arena, moves: objective.legal.minus(&goals.won)?, updates: &arena.met };
    let colours = [goals.assumed.clone(), goals.recurrences(&goals.all())?].concat();
    Ok(!arena.starts_in(&runs.fair(&colours, region)?)?)
}

/// Whether the closed loop can come to an `honest` state in which the controller keeps the assumptions from being met.
pub fn obstructs(arena: &Arena<'_>, goals: &Goals<'_>, plan: &Plan, honest: &Bdd) -> Limited<bool> {
    let runs = Runs { arena, moves: plan.allowed(arena)?.minus(&goals.won)?, updates: &plan.updates };
    let obstructed = honest.and(&plan.region)?.minus(&runs.fair(&goals.assumed, &plan.region)?)?;
    Ok(!arena.initial.and(&runs.leading_to(&obstructed, &plan.region)?)?.is_false())
}
