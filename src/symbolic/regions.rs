//! The plain fixpoints of a game in which the player answers its environment, one goal at a time.
//!
//! Their reading is Sigali's: a state without a step is safe, and each of its steps leads anywhere.

use super::game::Game;
use super::relation::fixpoint;
use crate::budget::Limited;
use crate::dd::Bdd;

/// Which of a state's steps a condition speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    Some,
    Every,
}

/// A set of states, made from sets `hold` and `goal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// EX hold, or AX hold
    Next(Steps),
    /// μZ. goal ∪ (hold ∩ Next(Z))
    Until(Steps),
    /// νZ. hold ∩ Next(Z)
    Always(Steps),
    /// νZ. hold ∩ CPre(Z)
    Safe,
    /// The greatest safe part of `hold` in which some run, or every run that stays there, meets `goal`.
    Leading(Steps),
}

impl Game<'_> {
    /// The states of `within` with some step into `set`, or with none out of it.
    fn next(&self, steps: Steps, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        match steps {
            Steps::Some => self.having(&self.risking(set, within)?, self.offered())?.and(within),
            Steps::Every => within.minus(&self.next(Steps::Some, &!set, within)?),
        }
    }

    pub fn region(&self, region: Region, hold: &Bdd, goal: &Bdd) -> Limited<Bdd> {
        match region {
            Region::Next(steps) => self.next(steps, hold, &hold.kernel().constant(true)),
            Region::Until(steps) => fixpoint(goal, |set| set.or(&self.next(steps, set, &hold.minus(set)?)?)),
            Region::Always(steps) => fixpoint(hold, |set| self.next(steps, set, set)),
            Region::Safe => fixpoint(hold, |set| self.forced(set, set)),
            Region::Leading(steps) => fixpoint(hold, |set| {
                let held = self.forced(set, set)?;
                fixpoint(&held.and(goal)?, |near| {
                    // The controller forbids the steps that leave `held`, so they do not count.
                    let target = if steps == Steps::Every { near.or(&!&held)? } else { near.clone() };
                    near.or(&self.next(steps, &target, &held.minus(near)?)?)
                })
            }),
        }
    }
}
