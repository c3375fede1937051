//! The fixpoints for single goals in a game where the player moves after its environment.
//!
//! The semantics is Sigali's: a deadlock is safe, and satisfies every AX.

use super::game::Game;
use super::relation::fixpoint;
use crate::budget::Limited;
use crate::dd::Bdd;

/// Whether a condition is on some of a state's steps (E), or on every one (A).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathQuantifier {
    Some,
    Every,
}

/// A set of states, made from sets `hold` and `goal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// EX hold, or AX hold
    Next(PathQuantifier),
    /// μZ. goal ∪ (hold ∩ Next(Z))
    Until(PathQuantifier),
    /// νZ. hold ∩ Next(Z)
    Always(PathQuantifier),
    /// νZ. hold ∩ CPre(Z)
    Safe,
    /// The greatest controllable invariant subset of `hold` from which some run, or every run that stays in it, reaches
    /// `goal`.
    Leading(PathQuantifier),
}

impl Game<'_> {
    /// EX `set` or AX `set`, among the states of `within`.
    fn next(&self, quantifier: PathQuantifier, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        match quantifier {
            PathQuantifier::Some => self.exists_move(&self.moves_some_into(set, within)?, self.offered())?.and(within),
            PathQuantifier::Every => within.minus(&self.next(PathQuantifier::Some, &!set, within)?),
        }
    }

    pub fn region(&self, region: Region, hold: &Bdd, goal: &Bdd) -> Limited<Bdd> {
        match region {
            Region::Next(quantifier) => self.next(quantifier, hold, &hold.kernel().constant(true)),
            Region::Until(quantifier) => {
                fixpoint(goal, |set| set.or(&self.next(quantifier, set, &hold.minus(set)?)?))
            }
            Region::Always(quantifier) => fixpoint(hold, |set| self.next(quantifier, set, set)),
            Region::Safe => fixpoint(hold, |set| self.cpre(set, set)),
            Region::Leading(quantifier) => fixpoint(hold, |set| {
                let held = self.cpre(set, set)?;
                fixpoint(&held.and(goal)?, |near| {
                    // The controller forbids the steps that leave `held`, so they do not count.
                    let target = if quantifier == PathQuantifier::Every { near.or(&!&held)? } else { near.clone() };
                    near.or(&self.next(quantifier, &target, &held.minus(near)?)?)
                })
            }),
        }
    }
}
