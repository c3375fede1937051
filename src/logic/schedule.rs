//! Works through the properties of a model: what is tried first, and what is reported.

use std::cell::OnceCell;
use std::slice;
use std::sync::Arc;

use super::checker::{Checker, Decision};
use super::grouping::groups;
use super::stepwise::{FIRST_TURN, Report, Stepwise};
use super::vacuity::{Vacuity, WARNING_EFFORT, survived};
use super::{Answer, Finding, Request, induction, linear};
use crate::budget::{Budget, Limit, Limited};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::explicit::Engine;
use crate::model::{Cone, Expr, Logic, Model, Property, Trace, VarId};
use crate::symbolic::{Encoding, Placement, System, Turn, Walk, explore, reject, with_encodings};
use crate::warning::Code;

/// Under a time limit, each property first gets only this effort, so that a hard one hides no easy one.
const FIRST_PASS: u64 = 1 << 23;
/// The effort for encoding a system before the explicit engine gets a turn.
const ENCODING_EFFORT: u64 = 1 << 24;

/// Gives `report` each finding, with the number of its property, as soon as it is made. A
/// property that is left open by a limit on the whole run gets none. Returns the final order of the variables.
pub fn check(model: &Model, request: Request, budget: &Arc<Budget>, report: &mut Report<'_>) -> Result<Vec<VarId>> {
    let properties = &model.properties;
    let speaks_of_labels = properties
        .iter()
        .flat_map(|property| &property.formulas)
        .any(|formula| formula.steps().is_some_and(|steps| steps != Expr::TRUE));
    if !model.compassion.is_empty()
        && properties.iter().any(|property| matches!(property.logic, Logic::Ctl | Logic::Delay { .. }))
    {
        budget.warn(Code::CompassionIgnored, "compassion counts only for LTL; CTL and COMPUTE ignore it");
    }
    let placement = if speaks_of_labels { Placement::ActionFirst } else { Placement::Near };
    with_encodings(slice::from_ref(model), placement, linear::bits_needed(model), budget, |encodings| {
        let vacuity = Vacuity::of(model);
        if request.induction {
            induction::prove_all(&System::new(encodings[0], &Cone::whole(model))?, report)?;
            vacuity.finish(encodings[0]);
            return Ok(encodings[0].order());
        }
        let mut stepwise = Stepwise::new(encodings[0], request);
        match request.engine {
            Engine::Explicit => stepwise.answer_all(report)?,
            // A search of a table is linear in its size, and so cheaper than making it a BDD.
            _ if model.listed.is_some() => stepwise.take_turn(u64::MAX, report)?,
            _ => stepwise.take_turn(FIRST_TURN, report)?,
        }
        let groups = groups(model, request, &stepwise.is_answered, budget)?;
        let mut reporter =
            Reporter { encoding: encodings[0], request, whole: OnceCell::new(), stepwise, vacuity, report };
        for (cone, mut pending) in groups {
            if let Some(system) = reporter.encode(&cone, &mut pending)? {
                Group { system: &system, pending, reporter: &mut reporter }.run()?;
            }
        }
        reporter.vacuity.finish(encodings[0]);
        Ok(encodings[0].order())
    })
}

struct Reporter<'a, 'r> {
    encoding: Encoding<'a>,
    request: Request,
    /// The system with all its variables, for completing traces.
    whole: OnceCell<System<'a>>,
    stepwise: Stepwise<'a>,
    vacuity: Vacuity,
    report: &'r mut Report<'r>,
}

impl<'a> Reporter<'a, '_> {
    /// The system for the `pending` properties. While that proves hard to encode, the explicit engine
    /// gets turns, and `None` means that it has answered them.
    fn encode(&mut self, cone: &Cone, pending: &mut Vec<usize>) -> Result<Option<System<'a>>> {
        let (encoding, has_properties, mut effort) = (self.encoding, !pending.is_empty(), ENCODING_EFFORT);
        loop {
            pending.retain(|&index| !self.stepwise.is_answered[index]);
            if has_properties && pending.is_empty() {
                return Ok(None);
            }
            let allowed = if self.stepwise.is_keen { effort } else { u64::MAX };
            if let Some(system) = encoding.kernel.attempt(allowed, || System::new(encoding, cone))? {
                return Ok(Some(system));
            }
            self.stepwise.take_turn(4 * effort, self.report)?;
            effort *= 16;
        }
    }

    fn announce<'s>(&mut self, index: usize, checker: &mut Checker<'s>, decision: &Decision<'s>) {
        self.stepwise.is_answered[index] = true;
        self.encoding.budget().record_also("engine", Engine::Symbolic);
        (self.report)(index, Finding::Answer(Ok(decision.answer)));
        let (system, property) = (checker.satisfaction.system, &checker.satisfaction.system.model.properties[index]);
        let wanted = if decision.answer == Answer::Holds(false) { self.request.traces } else { self.request.witnesses };
        if wanted && let Some(walk) = system.kernel.unbounded(|| checker.walk(property, decision)).transpose() {
            let trace = system.kernel.unbounded(|| self.trace(system, &walk?));
            // A lasso closes only when the observer's state does, which is no part of the trace.
            (self.report)(
                index,
                Finding::Trace(if property.logic == Logic::Ltl { trace.map(Trace::tightened) } else { trace }),
            );
        }
        if self.request.satisfying
            && let Some(found) = system.kernel.unbounded(|| checker.satisfying(property)).transpose()
        {
            (self.report)(index, Finding::Satisfying(found));
        }
    }

    /// With every variable, unless that is hard to find: the others cannot matter.
    fn trace(&self, system: &System<'_>, walk: &Walk) -> Limited<Trace> {
        let model = system.model;
        if system.variables.len() == model.state_variables().count() {
            return walk.trace(system);
        }
        let widened = system.kernel.attempt(WARNING_EFFORT.max(system.kernel.work()), || {
            if self.whole.get().is_none() {
                _ = self.whole.set(System::new(self.encoding, &Cone::whole(model))?);
            }
            let whole = self.whole.get().expect("it was just made");
            walk.widened(system, whole, &whole.initial)?.map(|wide| wide.trace(whole)).transpose()
        })?;
        widened.flatten().map_or_else(|| walk.trace(system), Ok)
    }
}

/// Properties that share a system.
struct Group<'s, 'g, 'a, 'r> {
    system: &'s System<'s>,
    pending: Vec<usize>,
    reporter: &'g mut Reporter<'a, 'r>,
}

impl<'s> Group<'s, '_, '_, '_> {
    fn property(&self, index: usize) -> &'s Property {
        &self.system.model.properties[index]
    }

    /// LTL explores a product, and needs the system's own states only for knowledge and to rule out faults.
    fn needs_states(&self) -> bool {
        let has_faults = |property: &Property| !self.system.model.faults_anywhere && !property.faults.is_empty();
        let needs = |property: &Property| {
            property.logic != Logic::Ltl || property.needs_reachable_states() || has_faults(property)
        };
        !self.system.faulty.is_false() || self.pending.iter().any(|&index| needs(self.property(index)))
    }

    fn run(mut self) -> Result<()> {
        let system = self.system;
        let properties: Vec<&Property> = self.pending.iter().map(|&index| self.property(index)).collect();
        let mut general = Checker::of_all_valuations(system);
        let mut watched = Vec::new();
        let is_explored = self.needs_states()
            && explore(slice::from_ref(system), |turn| match self.let_explicit_try(turn) {
                Ok(false) => Ok(self.take_turn(turn, &mut general, &mut watched)?.map(Ok)),
                finished => Ok(Some(finished.map(drop))),
            })?
            .transpose()?
            .is_none();
        drop(watched);
        let mut exact = is_explored.then(|| Checker::of_reachable(system)).transpose()?;
        if let Some(exact) = &exact {
            general = Checker::of_all_valuations(system);
            for faults in self.pending.iter().map(|&index| &self.property(index).faults) {
                reject(system, faults, &system.meeting(faults)?.and(&exact.satisfaction.universe)?)?;
            }
        }
        self.decide_rest(exact.as_mut().unwrap_or(&mut general))?;
        Ok(self.reporter.vacuity.search(system, exact.map(|exact| exact.satisfaction), &properties)?)
    }

    /// Whether the explicit engine has answered all that was pending.
    fn let_explicit_try(&mut self, turn: Turn) -> Result<bool> {
        let (Turn::Effort(effort), false) = (turn, self.pending.is_empty()) else { return Ok(false) };
        let Reporter { stepwise, report, .. } = &mut *self.reporter;
        stepwise.take_turn(4 * effort, report)?;
        self.pending.retain(|&index| !stepwise.is_answered[index]);
        Ok(self.pending.is_empty())
    }

    /// Decides what it can before the reachable states are known. `Some` once nothing needs them.
    ///
    /// `watched` has, for each property that has been looked at, the states that it plainly forbids, if any.
    fn take_turn(
        &mut self,
        turn: Turn,
        checker: &mut Checker<'s>,
        watched: &mut Vec<Option<Option<Bdd>>>,
    ) -> Limited<Option<()>> {
        let system = self.system;
        if self.reporter.request.satisfying || self.pending.is_empty() {
            return Ok(None);
        }
        watched.resize(system.model.properties.len(), None);
        let share = |effort: u64| effort / self.pending.len().isqrt() as u64;
        let turn = if let Turn::Effort(effort) = turn { Turn::Effort(share(effort)) } else { turn };
        for index in self.pending.clone() {
            let property = self.property(index);
            if !system.model.faults_anywhere && !property.faults.is_empty() {
                continue;
            }
            let decision = match turn {
                Turn::Progress => {
                    if watched[index].is_none() {
                        watched[index] = Some(
                            survived(
                                system.kernel.attempt(WARNING_EFFORT / 8, || checker.plainly_forbidden(property)),
                            )?
                            .flatten(),
                        );
                    }
                    let Some(Some(forbidden)) = &watched[index] else { continue };
                    (!forbidden.and(&system.reached())?.is_false()).then(|| Checker::broken(forbidden.clone()))
                }
                Turn::Effort(_) if property.needs_reachable_states() => None,
                Turn::Effort(effort) => {
                    watched[index] = None;
                    survived(system.kernel.attempt(effort, || checker.decide(property)))?
                }
            };
            if let Some(decision) =
                decision.filter(|decision| decision.answer == Answer::Holds(false) || system.faulty.is_false())
            {
                self.pending.retain(|&other| other != index);
                self.reporter.announce(index, checker, &decision);
            }
        }
        Ok((self.pending.is_empty() || !self.needs_states()).then_some(()))
    }

    fn decide_rest(&mut self, checker: &mut Checker<'s>) -> Limited<()> {
        let system = self.system;
        let mut effort = if system.budget().has_time_limit() { FIRST_PASS } else { u64::MAX };
        while !self.pending.is_empty() {
            for index in self.pending.clone() {
                let property = self.property(index);
                system.budget().enter(format!("checking {}", property.name));
                match system
                    .kernel
                    .attempt(if self.pending.len() == 1 { u64::MAX } else { effort }, || checker.decide(property))
                {
                    Ok(None) => continue,
                    Ok(Some(decision)) => self.reporter.announce(index, checker, &decision),
                    Err(limit @ (Limit::Memory | Limit::Size(_))) => {
                        (self.reporter.report)(index, Finding::Answer(Err(limit)))
                    }
                    Err(limit) => return Err(limit),
                }
                self.pending.retain(|&other| other != index);
            }
            effort = effort.saturating_mul(8);
        }
        Ok(())
    }
}
