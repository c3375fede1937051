//! Vacuity warnings for `check`: hidden deadlocks, and the lack of fair runs. Each search is made once, whichever
//! engine has answered.

use super::ltl;
use super::satisfaction::Satisfaction;
use crate::budget::{Limit, Limited, Phase};
use crate::diagnostic::Code;
use crate::model::{Cone, DeadlockSemantics, Logic, Model, Property};
use crate::symbolic::{Encoding, System};

/// The least effort for a search that serves only a warning. A judgement: about 0.3 s, which hardly delays a verdict.
pub const WARNING_EFFORT: u64 = 1 << 22;

/// Whether a property is about fair, infinite runs.
fn is_temporal(property: &Property) -> bool {
    matches!(property.logic, Logic::Ctl | Logic::Ltl | Logic::Delay { .. })
}

/// The searches that are still to be made.
pub struct Vacuity {
    /// For the model's own warnings, such as that a strategy introduces a deadlock.
    model_warnings: bool,
    /// For a first transition, without which an invariant on transitions holds vacuously.
    first_step: bool,
    /// For deadlocks and fair runs.
    runs: bool,
    /// The search for deadlocks and fair runs has been tried, and has met a limit.
    has_given_up: bool,
}

impl Vacuity {
    pub fn of(model: &Model) -> Vacuity {
        let may_block = model.deadlock_semantics == DeadlockSemantics::Ignored && !model.never_blocks();
        let is_fair = model.fairness.justice.is_empty() && model.fairness.compassion.is_empty();
        let is_of_steps = |property: &Property| property.logic == Logic::Invariant { of_steps: true };
        Vacuity {
            model_warnings: !model.checks.warnings.is_empty(),
            first_step: may_block && model.questions.properties.iter().any(is_of_steps),
            runs: (may_block || !is_fair) && model.questions.properties.iter().any(is_temporal),
            has_given_up: false,
        }
    }

    /// Drops the searches that a model without deadlocks does not need.
    pub fn without_deadlocks(&mut self, model: &Model) {
        self.first_step = false;
        self.runs &= !model.fairness.justice.is_empty() || !model.fairness.compassion.is_empty();
    }

    pub fn has_searches(&self) -> bool {
        self.model_warnings || self.first_step || self.runs
    }

    /// Makes the searches on the system on which `properties` were checked. `reachable` evaluates formulas over its
    /// reachable states, if those were computed. Any cone of influence will do, since each includes the constraints and
    /// the fairness conditions.
    pub fn search<'a>(
        &mut self,
        system: &'a System<'a>,
        reachable: Option<Satisfaction<'a>>,
        properties: &[&Property],
    ) -> Limited<()> {
        let kernel = system.kernel;
        if std::mem::take(&mut self.model_warnings) {
            // Computing the reachable states emits these warnings.
            none_if_out_of_room(kernel.budget().attempt(WARNING_EFFORT.max(kernel.work()), || system.reachable()))?;
        }
        if std::mem::take(&mut self.first_step) && !system.initial.is_false() {
            let dead =
                none_if_out_of_room(kernel.budget().attempt(WARNING_EFFORT, || system.deadlocks(&system.initial)))?;
            if dead.as_ref() == Some(&system.initial) {
                system.budget().note(system.model.no_step());
            }
        }
        if self.runs && properties.iter().copied().any(is_temporal) {
            let effort = if reachable.is_some() { kernel.work() } else { kernel.work() / 4 };
            let of_reachable = || Ok(Satisfaction::new(system, &system.reachable()?));
            let search = || warn_of_runs(&mut reachable.map_or_else(of_reachable, Ok)?);
            self.runs = !matches!(kernel.budget().attempt(effort.max(WARNING_EFFORT), search), Ok(Some(())));
            self.has_given_up = self.runs;
        }
        Ok(())
    }

    /// Makes the searches that the symbolic engine has not made. The verdicts stand if a limit ends them.
    pub fn finish(mut self, encoding: Encoding<'_>) {
        let model = encoding.model;
        if let Some(first) = model.questions.properties.first()
            && (self.model_warnings || self.first_step || self.runs && !self.has_given_up)
        {
            encoding.budget().enter(Phase::Checking, "looking for vacuous verdicts");
            let encoded = encoding.budget().attempt(WARNING_EFFORT, || System::new(encoding, &Cone::of(model, first)));
            if let Ok(Some(system)) = encoded {
                _ = self.search(&system, None, &Vec::from_iter(&model.questions.properties));
            }
        }
        if self.runs {
            let message = format!("it was not found out whether {} has deadlocks or lacks fair runs", model.name);
            encoding.budget().warn(Code::VacuityUnknown, message);
        }
    }
}

/// Warns of deadlocks and unfair states, which the temporal operators ignore. The universe is the reachable states.
fn warn_of_runs(satisfaction: &mut Satisfaction<'_>) -> Limited<()> {
    let system = satisfaction.system;
    let (model, budget) = (system.model, system.budget());
    if model.deadlock_semantics == DeadlockSemantics::Ignored && !system.deadlocks(&satisfaction.universe)?.is_false() {
        budget.note(model.hidden_deadlock());
    }
    let (fair, has_ltl) = (satisfaction.fair()?, model.questions.properties.iter().any(|own| own.logic == Logic::Ltl));
    if !model.fairness.compassion.is_empty() && has_ltl && !fair.is_false() && !ltl::has_fair_run(satisfaction)? {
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

/// Treats an attempt that exceeds a limit on memory or size as one that has run out of effort.
pub fn none_if_out_of_room<T>(attempt: Limited<Option<T>>) -> Limited<Option<T>> {
    if let Err(Limit::Memory | Limit::Size(_)) = attempt { Ok(None) } else { attempt }
}
