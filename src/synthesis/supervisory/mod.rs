//! Supervisory control: invariants and non-blocking goals, where the controller only disables actions.
//!
//! Such a problem needs no game on moves. It is solved on sets of states, part by part, and the uncontrolled plant is
//! explored only for the counts, if that is quick.

mod explanation;
mod fixpoint;
mod parts;
mod portfolio;
mod supervisor;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use num_bigint::BigUint;

use self::fixpoint::{Extent, Halting, Solution, Solver};
use self::parts::{Condition, Division, Part};
pub use self::portfolio::solve;
use super::{Outcome, Request};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::model::{ActionId, Control, DeadlockSemantics, GoalKind, Model};
use crate::symbolic::System;

/// The counts of the uncontrolled plant get this effort, about 0.2 s, or a quarter of what the answer took if that is more.
const COUNTING_EFFORT: u64 = 1 << 22;
/// A goal that speaks of the action is copied for each. A judgement: this many copies take about a second.
const MOST_COPIES: usize = 1 << 21;

/// Whether the control problem of a model is of this kind.
pub fn suits(model: &Model) -> bool {
    let Some(control) = &model.questions.control else { return false };
    let of_steps = Vec::from_iter(control.goals.iter().filter(|goal| model.exprs.uses(goal.condition).label));
    control.is_supervisory
        || !control.is_circuit
            && model.events.is_empty()
            && model.deadlock_semantics == DeadlockSemantics::Stutter
            && control.assumptions.is_empty()
            && control.goals.iter().all(|goal| matches!(goal.kind, GoalKind::Invariant | GoalKind::Reachable))
            && of_steps.iter().all(|goal| goal.kind == GoalKind::Invariant)
            && of_steps.len() * model.alphabet.actions().len() <= MOST_COPIES
}

/// The conjuncts of all goals, as conditions on states.
fn conditions(model: &mut Model) -> Vec<Condition> {
    let (exprs, mut conditions) = (&mut model.exprs, Vec::new());
    for (number, goal) in model.questions.control.iter().flat_map(|control| &control.goals).enumerate() {
        let mut cases = vec![(goal.action, goal.condition)];
        if exprs.mentions_action(goal.condition) {
            let case = |action: ActionId| {
                let constant = exprs.constant(action.into());
                (Some(action), exprs.for_action(goal.condition, constant))
            };
            cases = (0..model.alphabet.actions().len() as ActionId).map(case).collect();
        }
        for (action, condition) in cases {
            conditions.extend(parts::conjuncts(exprs, condition).into_iter().map(|own| (number, action, own)));
        }
    }
    conditions
}

/// A solved problem.
struct Problem<'a> {
    system: &'a System<'a>,
    control: &'a Control,
    halting: Halting,
    parts: Vec<Part>,
    /// The winning region of each part.
    regions: Vec<Bdd>,
    /// The states of its closed loop, once they are known.
    closed_loops: Vec<Option<Bdd>>,
}

fn every_goal(_: usize) -> bool {
    true
}

impl<'a> Problem<'a> {
    fn solve(system: &'a System<'a>, conditions: &[Condition], extent: Extent<'_>) -> Limited<Self> {
        let control = system.model.questions.control.as_ref().expect("it is a control problem");
        let attempt = |division, halting| {
            let parts = parts::parts(system, control, conditions, division)?;
            let solve = |part| {
                let Solution { region, is_all_reached, .. } =
                    Solver::new(system, part, halting, &every_goal)?.solve(extent)?;
                Ok((region.clone(), is_all_reached.then_some(region)))
            };
            let (regions, closed_loops) = parts.iter().map(solve).collect::<Limited<_>>()?;
            Limited::Ok(Problem { system, control, halting, parts, regions, closed_loops })
        };
        let lenient = attempt(Division::Apart, Halting::Allowed)?;
        if control.is_supervisory || lenient.is_realizable()? && lenient.never_halts(&lenient.regions)? {
            return Ok(lenient);
        }
        attempt(Division::Whole, Halting::Losing)
    }

    fn solver(&self, part: usize) -> Limited<Solver<'_>> {
        Solver::new(self.system, &self.parts[part], self.halting, &every_goal)
    }

    /// Whether some part has a step from each of its winning states.
    fn never_halts(&self, regions: &[Bdd]) -> Limited<bool> {
        regions.iter().enumerate().try_fold(false, |is_so, (part, region)| {
            Ok(is_so || self.solver(part)?.steps_in(region)?.image(Direction::Backward, region, region)? == *region)
        })
    }

    /// A supervisor needs one winning initial state, and a controller needs all.
    fn starts_in(&self, part: &Part, region: &Bdd) -> Limited<bool> {
        let initial = part.initial(self.system)?;
        Ok(if self.control.is_supervisory {
            !initial.and(region)?.is_false()
        } else {
            initial.minus(region)?.is_false()
        })
    }

    fn lost_part(&self) -> Limited<Option<usize>> {
        let each = self.parts.iter().zip(&self.regions).map(|(part, region)| self.starts_in(part, region));
        Ok(each.collect::<Limited<Vec<_>>>()?.iter().position(|&is_won| !is_won))
    }

    fn is_realizable(&self) -> Limited<bool> {
        Ok(self.lost_part()?.is_none())
    }

    fn find_closed_loops(&mut self) -> Limited<()> {
        self.system.budget().enter(Phase::Reachability, "finding the states of the closed loop");
        for part in 0..self.parts.len() {
            if self.closed_loops[part].is_none() {
                self.closed_loops[part] = Some(self.solver(part)?.closed_loop(&self.regions[part])?);
            }
        }
        Ok(())
    }

    /// The number of states in the product of a set for each part.
    fn count(&self, sets: &[Bdd]) -> Limited<BigUint> {
        self.parts.iter().zip(sets).map(|(part, set)| set.count(self.system.bits(&part.variables).len())).product()
    }

    /// Extends the regions to all states that the uncontrolled plant reaches, and counts both. `None` if that is hard.
    fn count_open_plant(&mut self, conditions: &[Condition]) -> Limited<Option<[BigUint; 2]>> {
        let (system, effort) = (self.system, COUNTING_EFFORT.max(self.system.kernel.work() / 4));
        system.budget().enter(Phase::Counting, "counting the states of the uncontrolled plant");
        let widened = |problem: &Problem<'_>| {
            let (mut regions, mut reachable) = (Vec::new(), Vec::new());
            for (number, part) in problem.parts.iter().enumerate() {
                let steps = system.relation_of(part.events.iter().flat_map(|event| &event.steps))?;
                reachable.push(steps.closure(
                    Direction::Forward,
                    &part.initial(system)?,
                    &system.kernel.constant(true),
                )?);
                regions.push(problem.solver(number)?.solve(Extent::Within(&reachable[number]))?.region);
            }
            Limited::Ok(([problem.count(&regions)?, problem.count(&reachable)?], regions))
        };
        let counted = system.budget().attempt(effort, || {
            let (counts, regions) = widened(self)?;
            if self.control.is_supervisory || self.halting == Halting::Losing || self.never_halts(&regions)? {
                self.regions = regions;
                return Ok(counts);
            }
            let parts = parts::parts(system, self.control, conditions, Division::Whole)?;
            Ok(widened(&Problem {
                parts,
                halting: Halting::Losing,
                regions: Vec::new(),
                closed_loops: Vec::new(),
                ..*self
            })?
            .0)
        });
        counted.or_else(|limit| if limit.is_out_of_room() { Ok(None) } else { Err(limit) })
    }

    /// Fills in all of the outcome but the verdict. If that is yes, the closed loops must be known.
    fn conclude(mut self, conditions: &[Condition], request: Request, outcome: &mut Outcome) -> Limited<()> {
        let (lost, closed_loops) = (self.lost_part()?, Vec::from_iter(self.closed_loops.iter().flatten().cloned()));
        if lost.is_none() {
            outcome.closed_loop_states = Some(self.count(&closed_loops)?);
        } else if !self.control.is_supervisory {
            let solver = Solver::new(self.system, &self.parts[0], Halting::Allowed, &every_goal)?;
            let winning = solver.solve(Extent::SafelyReachable)?.region;
            outcome.has_supervisor = !winning.and(&self.system.initial)?.is_false();
        }
        if request.counts_open_plant {
            outcome.states = self.count_open_plant(conditions)?;
        }
        match lost {
            None if request.explain || request.form.is_some() => {
                supervisor::export(&self, &closed_loops, request, outcome)
            }
            Some(part) if request.explain => explanation::explain(&self, part, outcome),
            _ => Ok(()),
        }
    }

    /// The goals that concern a part, as groups with one name each.
    fn goals_of(&self, part: &Part) -> Vec<Vec<usize>> {
        let conjuncts = part.events.iter().flat_map(|event| &event.needs).chain(&part.invariants).chain(&part.marked);
        let mut groups = indexmap::IndexMap::<(&str, usize), Vec<usize>>::new();
        for goal in BTreeSet::from_iter(conjuncts.map(|own| own.goal)) {
            let copy = if self.control.is_supervisory { 0 } else { goal };
            groups.entry((&self.control.goals[goal].name, copy)).or_default().push(goal);
        }
        groups.into_values().collect()
    }
}
