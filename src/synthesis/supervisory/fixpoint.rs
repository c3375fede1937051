//! The supremal controllable and non-blocking set of states of one part, after Ramadge and Wonham.
//!
//! C starts as the states that violate no requirement. Each round drops the states from which uncontrollable steps
//! leave C, and then those from which no allowed steps inside C reach a marked state. Both are closures, by saturation.

use std::collections::BTreeMap;

use super::parts::{Conjunct, Event, Part};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::symbolic::{ActionStep, System, TransitionRelation};

/// Whether the supervisor may bring the plant to a halt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Halting {
    Allowed,
    Losing,
}

/// The states among which a solution is exact.
#[derive(Clone, Copy)]
pub enum Extent<'a> {
    Valuations,
    /// Those that are reachable without a violation of a requirement.
    SafelyReachable,
    /// No step leaves these.
    Within(&'a Bdd),
}

/// Why some states were dropped from C.
#[derive(Clone, Copy)]
pub enum Cause {
    Violation,
    Uncontrollable,
    /// The condition of this goal is out of reach.
    Blocking(usize),
    Deadlock,
}

pub struct Solution {
    pub region: Bdd,
    /// The closed loop is known to reach every state of the region.
    pub is_all_reached: bool,
    /// Each cause in turn, with the states that it has left. A state that is not in the extent may lack in any.
    pub history: Vec<(Cause, Bdd)>,
}

/// A part with some of its goals.
pub struct Solver<'a> {
    pub system: &'a System<'a>,
    pub part: &'a Part,
    halting: Halting,
    is_active: &'a dyn Fn(usize) -> bool,
    uncontrollable: TransitionRelation,
    /// The steps that the requirements allow, but for those of `uncertain`.
    certain: Vec<ActionStep>,
    /// The controllable events with several targets, which must be disabled where any of those is outside C.
    uncertain: Vec<&'a Event>,
}

impl<'a> Solver<'a> {
    pub fn new(
        system: &'a System<'a>,
        part: &'a Part,
        halting: Halting,
        is_active: &'a dyn Fn(usize) -> bool,
    ) -> Limited<Self> {
        let uncontrollable = part.events.iter().filter(|event| !event.is_controllable).flat_map(|event| &event.steps);
        let (certain, uncontrollable) =
            (uncontrollable.clone().cloned().collect(), system.relation_of(uncontrollable)?);
        let mut solver = Solver { system, part, halting, is_active, uncontrollable, certain, uncertain: Vec::new() };
        for event in part.events.iter().filter(|event| event.is_controllable) {
            if event.is_deterministic()? {
                let needed = solver.all_of(&event.needs)?;
                event.steps.iter().try_for_each(|step| step.under(&needed).map(|step| solver.certain.push(step)))?;
            } else {
                solver.uncertain.push(event);
            }
        }
        Ok(solver)
    }

    pub fn active<'c>(&self, conjuncts: &'c [Conjunct]) -> impl Iterator<Item = &'c Conjunct> {
        conjuncts.iter().filter(|own| (self.is_active)(own.goal))
    }

    fn all_of(&self, conjuncts: &[Conjunct]) -> Limited<Bdd> {
        self.system.kernel.all(self.active(conjuncts).map(|own| own.states.clone()))
    }

    /// The states of `within` in which the supervisor for `region` allows an event, if the plant does.
    pub fn allowing(&self, event: &Event, region: &Bdd, within: &Bdd) -> Limited<Bdd> {
        self.all_of(&event.needs)?.and(within)?.minus(&event.may_enter(&!region, within)?)
    }

    /// Between the states of `region`, these are the steps of the closed loop.
    pub fn steps_in(&self, region: &Bdd) -> Limited<TransitionRelation> {
        let mut guarded = Vec::new();
        for event in &self.uncertain {
            let guard = self.allowing(event, region, region)?.restrict(region)?;
            event.steps.iter().try_for_each(|step| step.under(&guard).map(|step| guarded.push(step)))?;
        }
        self.system.relation_of(self.certain.iter().chain(&guarded))
    }

    /// The states that the closed loop reaches, if it starts in the initial ones of `region`.
    pub fn closed_loop(&self, region: &Bdd) -> Limited<Bdd> {
        self.steps_in(region)?.closure(Direction::Forward, &self.part.initial(self.system)?.and(region)?, region)
    }

    /// The states of `universe` that violate no invariant, and enable no uncontrollable event without its needs.
    fn safe_states(&self, universe: &Bdd) -> Limited<Bdd> {
        let mut factors = Vec::from_iter(self.active(&self.part.invariants).map(|own| own.states.clone()));
        for event in self.part.events.iter().filter(|event| !event.is_controllable) {
            self.active(&event.needs)
                .try_for_each(|need| need.states.or(&!&event.enabled).map(|own| factors.push(own)))?;
        }
        factors.sort_by_cached_key(|factor| std::cmp::Reverse(factor.top()));
        if *universe == self.system.valid_values(&self.part.variables)? {
            return self.system.kernel.all(factors)?.and(universe);
        }
        factors.iter().try_fold(universe.clone(), |safe, factor| safe.and(factor))
    }

    pub fn solve(&self, extent: Extent<'_>) -> Limited<Solution> {
        let mut universe = match extent {
            Extent::Within(states) => states.clone(),
            _ => self.system.valid_values(&self.part.variables)?,
        };
        let mut marked = BTreeMap::<usize, Vec<Bdd>>::new();
        self.active(&self.part.marked).for_each(|own| marked.entry(own.goal).or_default().push(own.states.clone()));
        let mut region = self.safe_states(&universe)?;
        let (mut history, mut steps) = (vec![(Cause::Violation, region.clone())], None);
        let mut is_all_reached = false;
        for round in 1.. {
            self.system.budget().enter(Phase::Solving, format!("solving, round {round}"));
            region = region.minus(&self.uncontrollable.closure(
                Direction::Backward,
                &universe.minus(&region)?,
                &universe,
            )?)?;
            history.push((Cause::Uncontrollable, region.clone()));
            let steps = match &mut steps {
                Some(known) if self.uncertain.is_empty() => &*known,
                stale => stale.insert(self.steps_in(&region)?),
            };
            is_all_reached = round == 1 && matches!(extent, Extent::SafelyReachable);
            if is_all_reached {
                region = steps.closure(Direction::Forward, &self.part.initial(self.system)?.and(&region)?, &region)?;
            }
            // No uncontrollable step leaves the region now.
            universe = region.clone();
            for (&goal, conjuncts) in &marked {
                let targets = self.system.kernel.all(conjuncts.iter().cloned())?.and(&region)?;
                region = steps.closure(Direction::Backward, &targets, &region)?;
                history.push((Cause::Blocking(goal), region.clone()));
            }
            if self.halting == Halting::Losing {
                region = steps.image(Direction::Backward, &region, &region)?;
                history.push((Cause::Deadlock, region.clone()));
            }
            if region == universe {
                break;
            }
            history.dedup_by(|later, earlier| later.1 == earlier.1);
        }
        Ok(Solution { region, is_all_reached, history })
    }
}
