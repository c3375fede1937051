//! Decides one property within a universe: the reachable states, or all valuations.

use super::evidence::Evidence;
use super::linear::{self, Accepted};
use super::satisfaction::Satisfaction;
use super::{Answer, Satisfying, delay};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::{Formula, Logic, Property};
use crate::symbolic::{Closure, Search, System, Walk};

/// An answer, with what it takes to show a run for it.
pub struct Decision<'a> {
    pub answer: Answer,
    reason: Reason<'a>,
}

enum Reason<'a> {
    /// The root formula has the answer's value in these initial states.
    Initial(Bdd),
    /// Some of these states are reachable, and break an invariant or an `AG`.
    Reached(Bdd),
    Run(Box<Accepted<'a>>),
    None,
}

impl Decision<'_> {
    fn holds(holds: bool, reason: Reason<'_>) -> Decision<'_> {
        Decision { answer: Answer::Holds(holds), reason }
    }
}

pub struct Checker<'a> {
    pub satisfaction: Satisfaction<'a>,
    /// If the universe is not the reachable states: a search that finds some of them.
    search: Option<Search<'a>>,
}

impl<'a> Checker<'a> {
    pub fn of_reachable(system: &'a System<'a>) -> Limited<Self> {
        Ok(Self { satisfaction: Satisfaction::new(system, &system.reachable()?), search: None })
    }

    pub fn of_all_valuations(system: &'a System<'a>) -> Self {
        Self { satisfaction: Satisfaction::new(system, &system.valid), search: Some(Search::new(system)) }
    }

    /// The steps that break an invariant about steps.
    fn breaking_steps(&self, property: &Property) -> Limited<Option<System<'a>>> {
        let system = self.satisfaction.system;
        match (&property.logic, &property.formulas[property.root]) {
            (Logic::Invariant { of_steps: true }, Formula::Atom(atom)) => {
                system.restricted(&!system.condition(*atom)?).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// If the property says that some states cannot be reached, those states.
    fn forbidden(&mut self, property: &'a Property) -> Limited<Option<Bdd>> {
        let universe = self.satisfaction.universe.clone();
        if let Some(breaking) = self.breaking_steps(property)? {
            return breaking.steps.image(Direction::Backward, &universe, &universe).map(Some);
        } else if matches!(property.logic, Logic::Invariant { .. }) {
            return universe.minus(&self.satisfaction.states(property, property.root)?).map(Some);
        }
        let Some(bad) = property.forbidden() else { return Ok(None) };
        let bad = self.satisfaction.states(property, bad)?;
        Ok(Some(if bad.is_false() { bad } else { bad.and(&self.satisfaction.fair()?)? }))
    }

    /// [`Self::forbidden`], if finding them takes no fixpoint.
    pub fn plainly_forbidden(&mut self, property: &'a Property) -> Limited<Option<Bdd>> {
        let is_plain = |bad: usize| !property.containing(Formula::looks_around)[bad];
        let applies = property.logic == Logic::Invariant { of_steps: false }
            || (property.forbidden().is_some_and(is_plain) && self.satisfaction.known_fair().is_some());
        if applies { self.forbidden(property) } else { Ok(None) }
    }

    /// The decision that a reachable state among `forbidden` makes.
    pub fn broken(forbidden: Bdd) -> Decision<'a> {
        Decision::holds(false, Reason::Reached(forbidden))
    }

    /// Whether a run leads into `target`. A search forwards and one backwards take turns.
    fn is_reached(&mut self, target: &Bdd) -> Limited<bool> {
        let system = self.satisfaction.system;
        let Some(search) = self.search.as_mut().filter(|_| !target.is_false()) else { return Ok(!target.is_false()) };
        let mut backwards = Closure::new(target);
        let mut effort = 1 << 14;
        while backwards.reached.and(&system.reached())?.is_false() {
            if backwards.is_complete() {
                return Ok(false);
            }
            // Without saturation, the search for all reachable states is breadth first already.
            if system.steps.saturates()
                && let Some(distance) = system.kernel.attempt(effort, || search.distance_to(target))?
            {
                return Ok(distance.is_some());
            }
            let allowed = if system.steps.saturates() { effort } else { u64::MAX };
            system
                .kernel
                .attempt(allowed, || system.steps.advance(Direction::Backward, &mut backwards, &system.valid))?;
            effort = effort.saturating_mul(2);
        }
        Ok(true)
    }

    /// Some properties need the reachable states as the universe.
    pub fn decide(&mut self, property: &'a Property) -> Limited<Decision<'a>> {
        if let Some(forbidden) = self.forbidden(property)? {
            return Ok(if self.is_reached(&forbidden)? {
                Self::broken(forbidden)
            } else {
                Decision::holds(true, Reason::None)
            });
        }
        let satisfaction = &mut self.satisfaction;
        match property.logic {
            Logic::Ltl => Ok(match linear::search(satisfaction, property, false)? {
                Some(accepted) => Decision::holds(false, Reason::Run(accepted.into())),
                None => Decision::holds(true, Reason::None),
            }),
            Logic::Delay { longest, from } => {
                let (from, to) = (satisfaction.states(property, from)?, satisfaction.states(property, property.root)?);
                Ok(Decision { answer: delay::delay(satisfaction, longest, &from, &to)?, reason: Reason::None })
            }
            _ => {
                let initial = &satisfaction.system.initial;
                let mut failing = initial.minus(&satisfaction.states(property, property.root)?)?;
                if property.logic == Logic::Ctl && !failing.is_false() {
                    failing = failing.and(&satisfaction.fair()?)?;
                }
                Ok(if failing.is_false() {
                    Decision::holds(true, Reason::None)
                } else {
                    Decision::holds(false, Reason::Initial(failing))
                })
            }
        }
    }

    /// A run that refutes a property that fails, or one that shows a property that holds.
    pub fn walk(&mut self, property: &'a Property, decision: &Decision<'a>) -> Limited<Option<Walk>> {
        let system = self.satisfaction.system;
        let mut walk = Walk::new(system.initial.clone());
        match &decision.reason {
            Reason::Run(accepted) => return accepted.walk().map(Some),
            Reason::Initial(failing) => {
                walk.here = failing.clone();
                Evidence::new(&mut self.satisfaction, property).show(&mut walk, property.root, false)?;
            }
            Reason::Reached(forbidden) => {
                walk.go(system, forbidden, &system.kernel.constant(true))?;
                if let Some(breaking) = self.breaking_steps(property)? {
                    walk.step(&breaking, &system.valid)?;
                } else if let Some(bad) = property.forbidden() {
                    Evidence::new(&mut self.satisfaction, property).show(&mut walk, bad, true)?;
                }
            }
            Reason::None => return self.witness(property),
        }
        Ok(Some(walk))
    }

    fn witness(&mut self, property: &'a Property) -> Limited<Option<Walk>> {
        let satisfaction = &mut self.satisfaction;
        match property.logic {
            Logic::Ltl => linear::search(satisfaction, property, true)?.map(|accepted| accepted.walk()).transpose(),
            Logic::Ctl | Logic::Modal if Evidence::new(satisfaction, property).needs_run(property.root, true) => {
                let counted =
                    if property.logic == Logic::Ctl { satisfaction.fair()? } else { satisfaction.universe.clone() };
                let mut walk = Walk::new(satisfaction.system.initial.and(&counted)?);
                if walk.here.is_false() {
                    return Ok(None);
                }
                Evidence::new(satisfaction, property).show(&mut walk, property.root, true).map(|()| Some(walk))
            }
            _ => Ok(None),
        }
    }

    /// The universe is the reachable states. `None` unless the property is about states.
    pub fn satisfying(&mut self, property: &'a Property) -> Limited<Option<Satisfying>> {
        if !matches!(property.logic, Logic::Ctl | Logic::Modal | Logic::Invariant { of_steps: false }) {
            return Ok(None);
        }
        let (system, set) = (self.satisfaction.system, self.satisfaction.states(property, property.root)?);
        let universe = &self.satisfaction.universe;
        Ok(Some(Satisfying {
            count: system.count(&set)?,
            of: system.count(universe)?,
            cover: system.cover(&system.variables, &set, universe)?,
        }))
    }
}
