//! Why there is no supervisor: the goals that conflict, and a run of uncontrollable events that shows it.

use std::collections::BTreeSet;

use super::Problem;
use super::fixpoint::{Cause, Extent, Solution, Solver};
use crate::budget::{Limited, Phase};
use crate::dd::Bdd;
use crate::diagnostic::Ending;
use crate::model::Trace;
use crate::symbolic::TraceBuilder;
use crate::synthesis::{Conflict, Outcome, conflict};

/// The search for a conflict gets this effort, about 3 s, or `CONFLICT_FACTOR` times that of the verdict if that is
/// more. Both are judgements: each subset of the goals is a problem of its own, and may be harder than the whole.
const CONFLICT_EFFORT: u64 = 1 << 26;
const CONFLICT_FACTOR: u64 = 16;

/// `lost` is the number of a part without a supervisor.
pub fn explain(problem: &Problem<'_>, lost: usize, outcome: &mut Outcome) -> Limited<()> {
    let (system, part) = (problem.system, &problem.parts[lost]);
    system.budget().enter(Phase::Explaining, "looking for the reason (--no-trace skips this)");
    let groups = problem.goals_of(part);
    let goals_in = |chosen: &[usize]| BTreeSet::from_iter(chosen.iter().flat_map(|&group| &groups[group]).copied());
    let conflicts = |chosen: &[usize]| {
        let goals = goals_in(chosen);
        let solved = Solver::new(system, part, problem.halting, &|goal| goals.contains(&goal))?
            .solve(Extent::SafelyReachable)?;
        Ok(!problem.starts_in(part, &solved.region)?)
    };
    let effort = CONFLICT_EFFORT.max(CONFLICT_FACTOR * system.kernel.work());
    let found = system.budget().attempt(effort, || conflict::among(groups.len(), &conflicts))?;
    let goals = goals_in(&found.as_ref().map_or_else(|| Vec::from_iter(0..groups.len()), |found| found.goals.clone()));
    outcome.conflict =
        found.map(|own| Conflict { goals: own.goals.iter().map(|&group| groups[group][0]).collect(), ..own });
    let is_active = |goal| goals.contains(&goal);
    let solver = Solver::new(system, part, problem.halting, &is_active)?;
    outcome.play = losing_run(problem, &solver, &solver.solve(Extent::SafelyReachable)?)?;
    Ok(())
}

/// A shortest run of uncontrollable events from a losing initial state to one that is lost for a reason of its own.
fn losing_run(problem: &Problem<'_>, solver: &Solver<'_>, solution: &Solution) -> Limited<Option<Trace>> {
    let (system, history) = (problem.system, &solution.history);
    let Some(start) = system.pick(&system.initial.minus(&solution.region)?)? else { return Ok(None) };
    let first_without = |state: &Bdd| {
        let each = history.iter().map(|(_, left)| Ok(state.and(left)?.is_false())).collect::<Limited<Vec<_>>>()?;
        Limited::Ok(each.iter().position(|&is_dropped| is_dropped).expect("the state is losing"))
    };
    let controllable = problem.control.actions.iter().map(|&action| system.space.action_is(system.kernel, action));
    let uncontrolled = system.restricted(&!system.kernel.any(controllable.collect::<Limited<Vec<_>>>()?)?)?;
    let (dropped, mut builder) = (first_without(&start)?, TraceBuilder::new(start));
    let last_reason = if let Cause::Uncontrollable = history[dropped].0 { dropped - 1 } else { dropped };
    builder.extend_to(&uncontrolled, &!&history[last_reason].1, &system.valid)?;
    let name = |goal: usize| problem.control.goals[goal].name.clone();
    let ending = match history[first_without(&builder.here)?].0 {
        Cause::Blocking(_) if problem.control.is_supervisory => Ending::Blocking,
        Cause::Blocking(goal) => Ending::OutOfReach(name(goal)),
        Cause::Deadlock => Ending::NoSafeMove,
        Cause::Violation | Cause::Uncontrollable => 'found: {
            for invariant in solver.active(&solver.part.invariants) {
                if builder.here.and(&invariant.states)?.is_false() {
                    let is_error = problem.control.goals[invariant.goal].is_error;
                    break 'found if is_error { Ending::Fails } else { Ending::StateViolates }(name(invariant.goal));
                }
            }
            for event in solver.part.events.iter().filter(|event| !event.is_controllable) {
                for need in solver.active(&event.needs) {
                    if !builder.here.and(&event.enabled)?.minus(&need.states)?.is_false() {
                        builder.step(
                            &system.restricted(&system.space.action_is(system.kernel, event.action)?)?,
                            &system.valid,
                        )?;
                        break 'found Ending::StepViolates(name(need.goal));
                    }
                }
            }
            unreachable!("the run ends in a state that violates a goal")
        }
    };
    Ok(Some(Trace { ending: Some(ending), ..builder.trace(system)? }))
}
