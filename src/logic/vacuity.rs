//! Looks for what makes the verdicts of `check` vacuous, once for the question, whichever engine has answered.

use super::linear;
use super::satisfaction::Satisfaction;
use crate::budget::{Limit, Limited};
use crate::model::{Cone, DeadEnds, Logic, Model, Property};
use crate::symbolic::{Encoding, System};
use crate::warning::Code;

/// The least effort for a search that serves only a warning: a few tenths of a second.
pub const WARNING_EFFORT: u64 = 1 << 22;

/// Whether a property is about fair, infinite runs.
fn is_temporal(property: &Property) -> bool {
    matches!(property.logic, Logic::Ctl | Logic::Ltl | Logic::Delay { .. })
}

/// The searches that are still to be made.
pub struct Vacuity {
    /// For a strategy that introduces a deadlock.
    cautions: bool,
    /// For a first step, without which an invariant of steps says nothing.
    first_step: bool,
    /// For deadlocks and fair runs.
    runs: bool,
    /// The search for runs has been tried, and has given up.
    has_given_up: bool,
}

impl Vacuity {
    pub fn of(model: &Model) -> Vacuity {
        let may_block = model.dead_ends == DeadEnds::Ignored && !model.never_blocks();
        let is_fair = model.justice.is_empty() && model.compassion.is_empty();
        let is_of_steps = |property: &Property| property.logic == Logic::Invariant { of_steps: true };
        Vacuity {
            cautions: !model.cautions.is_empty(),
            first_step: may_block && model.properties.iter().any(is_of_steps),
            runs: (may_block || !is_fair) && model.properties.iter().any(is_temporal),
            has_given_up: false,
        }
    }

    /// Makes the searches on a system that has served `properties`. `reachable` is what is known within its reachable
    /// states, if they were found. Any cone of influence will do, since each holds the constraints and the fairness.
    pub fn search<'a>(
        &mut self,
        system: &'a System<'a>,
        reachable: Option<Satisfaction<'a>>,
        properties: &[&Property],
    ) -> Limited<()> {
        let kernel = system.kernel;
        if std::mem::take(&mut self.cautions) {
            // Finding the reachable states is what gives these warnings.
            survived(kernel.attempt(WARNING_EFFORT.max(kernel.work()), || system.reachable()))?;
        }
        if std::mem::take(&mut self.first_step) && !system.initial.is_false() {
            let dead = survived(kernel.attempt(WARNING_EFFORT, || system.dead(&system.initial)))?;
            if dead.as_ref() == Some(&system.initial) {
                system.budget().note(system.model.no_step());
            }
        }
        if self.runs && properties.iter().copied().any(is_temporal) {
            let effort = if reachable.is_some() { kernel.work() } else { kernel.work() / 4 };
            let of_reachable = || Ok(Satisfaction::new(system, &system.reachable()?));
            let search = || warn_of_runs(&mut reachable.map_or_else(of_reachable, Ok)?);
            self.runs = !matches!(kernel.attempt(effort.max(WARNING_EFFORT), search), Ok(Some(())));
            self.has_given_up = self.runs;
        }
        Ok(())
    }

    /// Makes the searches that no system of the symbolic engine has served. The verdicts stand if a limit ends them.
    pub fn finish(mut self, encoding: Encoding<'_>) {
        let model = encoding.model;
        if let Some(first) = model.properties.first()
            && (self.cautions || self.first_step || self.runs && !self.has_given_up)
        {
            encoding.budget().enter("looking for vacuous verdicts");
            let encoded = encoding.kernel.attempt(WARNING_EFFORT, || System::new(encoding, &Cone::of(model, first)));
            if let Ok(Some(system)) = encoded {
                _ = self.search(&system, None, &Vec::from_iter(&model.properties));
            }
        }
        if self.runs {
            let message = format!("it was not found out whether {} has deadlocks or lacks fair runs", model.name);
            encoding.budget().warn(Code::VacuityUnknown, message);
        }
    }
}

/// Warns where the temporal operators see less than the user may think. The universe is the reachable states.
fn warn_of_runs(satisfaction: &mut Satisfaction<'_>) -> Limited<()> {
    let system = satisfaction.system;
    let (model, budget) = (system.model, system.budget());
    if model.dead_ends == DeadEnds::Ignored && !system.dead(&satisfaction.universe)?.is_false() {
        budget.note(model.hidden_deadlock());
    }
    let (fair, has_ltl) = (satisfaction.fair()?, model.properties.iter().any(|own| own.logic == Logic::Ltl));
    if !model.compassion.is_empty() && has_ltl && !fair.is_false() && !linear::has_fair_run(satisfaction)? {
        budget.note(model.no_compassionate_run());
    }
    let fair = fair.and(&system.initial)?;
    if fair.is_false() && !system.initial.is_false() {
        budget.note(model.no_fair_run());
    } else if fair != system.initial {
        let name = &model.name;
        let message = format!("some initial states of {name} start no fair, infinite run, and CTL and LTL ignore them");
        budget.warn(Code::UnfairInitialStates, message);
    }
    Ok(())
}

/// An attempt that runs out of room counts as one that gave up.
pub fn survived<T>(attempt: Limited<Option<T>>) -> Limited<Option<T>> {
    if let Err(Limit::Memory | Limit::Size(_)) = attempt { Ok(None) } else { attempt }
}
