//! The symbolic model checker for one property, over a universe: the reachable states, or all valuations.

use super::evidence::Evidence;
use super::ltl::{self, AcceptingRuns};
use super::satisfaction::Satisfaction;
use super::{Answer, Satisfying, delay};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::{Formula, Logic, Property};
use crate::portfolio::{Progress, Share, Turns};
use crate::symbolic::{Closure, Search, System, TraceBuilder};

/// The effort of the first turn of each search for a bad state. A judgement: about 1 ms, which finds a shallow one.
const FIRST_TURN: u64 = 1 << 14;

/// An answer, with the data from which its counterexample or witness is built.
pub struct Decision<'a> {
    pub answer: Answer,
    reason: Reason<'a>,
}

enum Reason<'a> {
    /// The root formula fails in these initial states.
    Initial(Bdd),
    /// The states that violate an invariant or an `AG`, of which some are reachable.
    Reached(Bdd),
    Run(Box<AcceptingRuns<'a>>),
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

    /// For an invariant on transitions: the system with only the transitions that violate it.
    fn violating_steps(&self, property: &Property) -> Limited<Option<System<'a>>> {
        let system = self.satisfaction.system;
        match (&property.logic, &property.formulas[property.root]) {
            (Logic::Invariant { of_steps: true }, Formula::Atom(atom)) => {
                system.restricted(&!system.condition(*atom)?).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// For a safety property, an invariant or an `AG`: the states that must not be reachable.
    fn bad_states(&mut self, property: &'a Property) -> Limited<Option<Bdd>> {
        let universe = self.satisfaction.universe.clone();
        if let Some(violating) = self.violating_steps(property)? {
            return violating.steps.image(Direction::Backward, &universe, &universe).map(Some);
        } else if matches!(property.logic, Logic::Invariant { .. }) {
            return universe.minus(&self.satisfaction.states(property, property.root)?).map(Some);
        }
        let Some(bad) = property.forbidden() else { return Ok(None) };
        let bad = self.satisfaction.states(property, bad)?;
        Ok(Some(if bad.is_false() { bad } else { bad.and(&self.satisfaction.fair()?)? }))
    }

    /// [`Self::bad_states`], if computing them takes no fixpoint.
    pub fn bad_states_without_fixpoint(&mut self, property: &'a Property) -> Limited<Option<Bdd>> {
        let is_plain = |bad: usize| !property.containing(Formula::is_nonlocal)[bad];
        let applies = property.logic == Logic::Invariant { of_steps: false }
            || (property.forbidden().is_some_and(is_plain) && self.satisfaction.known_fair().is_some());
        if applies { self.bad_states(property) } else { Ok(None) }
    }

    /// The decision that a safety property fails, because one of the states in `bad` is reachable.
    pub fn violated(bad: Bdd) -> Decision<'a> {
        Decision::holds(false, Reason::Reached(bad))
    }

    /// Whether `target` is reachable. Over all valuations, a forward and a backward search take turns.
    fn is_reached(&mut self, target: &Bdd) -> Limited<bool> {
        let system = self.satisfaction.system;
        let Some(search) = self.search.as_mut().filter(|_| !target.is_false()) else { return Ok(!target.is_false()) };
        let mut backwards = Closure::new(target);
        // Without saturation, the search for all reachable states is breadth first already.
        let forward = system.steps.saturates().then_some(("forward search", Share::FULL, Direction::Forward));
        let searches = forward.into_iter().chain([("backward search", Share::FULL, Direction::Backward)]);
        let is_reached = Turns::new(FIRST_TURN, searches).run(system.budget(), |direction| {
            if !backwards.reached.and(&system.reached())?.is_false() {
                return Ok(Progress::Answer(true));
            }
            match direction {
                _ if backwards.is_complete() => Ok(Progress::Answer(false)),
                Direction::Forward => Ok(Progress::Answer(search.distance_to(target)?.is_some())),
                Direction::Backward => {
                    system.steps.advance(direction, &mut backwards, &system.valid).map(|_| Progress::Continue)
                }
            }
        })?;
        Ok(is_reached.expect("neither search withdraws"))
    }

    /// The universe must be the reachable states if [`Property::needs_reachable_states`] says so.
    pub fn decide(&mut self, property: &'a Property) -> Limited<Decision<'a>> {
        if let Some(forbidden) = self.bad_states(property)? {
            return Ok(if self.is_reached(&forbidden)? {
                Self::violated(forbidden)
            } else {
                Decision::holds(true, Reason::None)
            });
        }
        let satisfaction = &mut self.satisfaction;
        match property.logic {
            Logic::Ltl => Ok(match ltl::search(satisfaction, property, false)? {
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

    /// A counterexample to a property that fails, or a witness for one that holds.
    pub fn build_trace(&mut self, property: &'a Property, decision: &Decision<'a>) -> Limited<Option<TraceBuilder>> {
        let system = self.satisfaction.system;
        let mut builder = TraceBuilder::new(system.initial.clone());
        match &decision.reason {
            Reason::Run(accepted) => return accepted.build_trace().map(Some),
            Reason::Initial(failing) => {
                builder.here = failing.clone();
                Evidence::new(&mut self.satisfaction, property).show(&mut builder, property.root, false)?;
            }
            Reason::Reached(forbidden) => {
                builder.extend_to(system, forbidden, &system.kernel.constant(true))?;
                if let Some(violating) = self.violating_steps(property)? {
                    builder.step(&violating, &system.valid)?;
                } else if let Some(bad) = property.forbidden() {
                    Evidence::new(&mut self.satisfaction, property).show(&mut builder, bad, true)?;
                }
            }
            Reason::None => return self.witness(property),
        }
        Ok(Some(builder))
    }

    fn witness(&mut self, property: &'a Property) -> Limited<Option<TraceBuilder>> {
        let satisfaction = &mut self.satisfaction;
        match property.logic {
            Logic::Ltl => ltl::search(satisfaction, property, true)?.map(|accepted| accepted.build_trace()).transpose(),
            Logic::Ctl | Logic::Modal if Evidence::new(satisfaction, property).needs_run(property.root, true) => {
                let counted =
                    if property.logic == Logic::Ctl { satisfaction.fair()? } else { satisfaction.universe.clone() };
                let mut builder = TraceBuilder::new(satisfaction.system.initial.and(&counted)?);
                if builder.here.is_false() {
                    return Ok(None);
                }
                Evidence::new(satisfaction, property).show(&mut builder, property.root, true).map(|()| Some(builder))
            }
            _ => Ok(None),
        }
    }

    /// The reachable states that satisfy a state formula; `None` for other properties. The universe must be the
    /// reachable states.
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
