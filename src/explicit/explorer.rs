//! The explicit engine for one model: the state that its searches share, and the search for safety violations.

use std::cell::Cell;

use super::query::Observed;
use super::reduction::{Ample, Dependence};
use super::search::{Bfs, Hit, MetBy, PackedRun, RuntimeCheck, Scope, StateSpace, Target};
use super::steps::Program;
use crate::budget::{Budget, Limit, Limited, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::model::{Expr, Model, RuntimeError, Trace};
use crate::symbolic::Encoding;

/// The effort allowed for an unreduced search for a shortest counterexample. A judgement: it is about 70 ms, which a
/// user does not notice.
const SHORT_SEARCH: u64 = 1 << 20;

pub struct Explorer<'a> {
    pub program: Program<'a>,
    pub budget: &'a Budget,
    /// Decides with BDDs whether conditions on a single step are satisfiable.
    encoding: Encoding<'a>,
    pub(super) checks: Vec<RuntimeCheck<'a>>,
    dependence: Analysis,
    /// Some search has shown that no run-time error is reachable.
    pub(super) is_error_free: Cell<bool>,
}

/// The dependence analysis, which runs when a reduction first needs it.
enum Analysis {
    Pending,
    /// Too many pairs of steps share a variable, so there is no reduction.
    TooLarge,
    Done(Dependence),
}

/// What a partial-order reduction must preserve for one property.
#[derive(Clone)]
pub struct Visibility {
    /// By action: whether it can change an observed condition.
    visible: Vec<bool>,
    needs_cycle_proviso: bool,
}

/// Called for each target that is reached, with its index and a function that builds its counterexample.
pub type OnReached<'r> = dyn FnMut(usize, &dyn Fn() -> Limited<Trace>) + 'r;

/// A [`Target`], with the conditions that it was compiled from.
pub struct SearchTarget {
    pub target: Target,
    conditions: Vec<(Scope, Expr)>,
}

impl<'a> Explorer<'a> {
    pub fn new(encoding: Encoding<'a>) -> Limited<Explorer<'a>> {
        let (model, budget) = (encoding.model, encoding.budget());
        budget.enter(Phase::Encoding, format!("compiling {}", model.name));
        let mut program = Program::new(model, budget)?;
        let of_properties = model.questions.properties.iter().flat_map(|property| &property.runtime_errors);
        let runtime_errors =
            model.checks.errors.iter().chain(of_properties).filter(|_| !model.checks.counts_unreachable);
        let mut check = |runtime_error: &'a RuntimeError, is_warning| {
            budget.check()?;
            let condition = program.code.possible(runtime_error.condition, model.alphabet.actions().len());
            Ok(RuntimeCheck { runtime_error, is_warning, is_violated: program.code.compile(condition) })
        };
        let all = runtime_errors
            .map(|runtime_error| (runtime_error, false))
            .chain(model.checks.warnings.iter().map(|warning| (warning, true)));
        let checks = all.map(|(runtime_error, is_warning)| check(runtime_error, is_warning)).collect::<Limited<_>>()?;
        let is_error_free = Cell::new(false);
        Ok(Explorer { program, budget, encoding, checks, dependence: Analysis::Pending, is_error_free })
    }

    pub fn model(&self) -> &'a Model {
        self.program.model
    }

    /// Drops the run-time checks whose conditions are unsatisfiable.
    pub fn prune_runtime_checks(&mut self) -> Limited<()> {
        let conditions: Vec<Expr> = self.checks.iter().map(|check| check.runtime_error.condition).collect();
        let mut possible = self.encoding.may_hold(&self.model().exprs, &conditions)?.into_iter();
        self.checks.retain(|_| possible.next() == Some(true));
        Ok(())
    }

    /// The visible steps for a property that depends on `observed`. `None` if no reduction is possible.
    pub fn visibility(&mut self, observed: &Observed) -> Limited<Option<Visibility>> {
        let (model, encoding, code) = (self.model(), self.encoding, &mut self.program.code);
        if model.steps.len() < 2 || model.listed.is_some() {
            return Ok(None);
        }

        if let Analysis::Pending = self.dependence {
            self.budget.enter(Phase::Encoding, "finding independent rules");
            let runtime_errors: Vec<Expr> = self.checks.iter().map(|check| check.runtime_error.condition).collect();
            self.dependence = Dependence::new(code, &model.steps, &runtime_errors, encoding)?
                .map_or(Analysis::TooLarge, Analysis::Done);
        }
        let Analysis::Done(dependence) = &self.dependence else {
            self.budget.warn(Code::NoReduction, "there is no reduction, since too many rules share variables");
            return Ok(None);
        };
        let visible = dependence.visible(&mut code.exprs, &model.steps, &observed.conditions, encoding)?;
        let needs_cycle_proviso = !observed.only_deadlocks || !self.checks.is_empty();
        Ok(visible[..model.steps.len()].contains(&false).then_some(Visibility { visible, needs_cycle_proviso }))
    }

    pub fn ample(&self, Visibility { visible, needs_cycle_proviso }: Visibility) -> Ample<'_> {
        let Analysis::Done(dependence) = &self.dependence else { unreachable!("the analysis gave the visibility") };
        Ample::Stubborn { dependence, visible, needs_cycle_proviso }
    }

    pub fn compile_target(&mut self, conditions: &[(Scope, Expr)]) -> SearchTarget {
        let terms = conditions.iter().map(|&(scope, condition)| (scope, self.program.code.compile(condition)));
        SearchTarget { target: Target(terms.collect()), conditions: conditions.to_vec() }
    }

    /// The state space for a search. It computes labels only if some condition is on transitions.
    fn space<'s>(&'s self, sought: &[&SearchTarget], ample: Option<&'s Ample<'s>>) -> Limited<StateSpace<'s>> {
        let of_steps = sought.iter().flat_map(|own| &own.conditions).filter(|(scope, _)| *scope == Scope::Steps);
        let of_steps: Vec<Expr> = of_steps.map(|&(_, condition)| condition).collect();
        StateSpace::new(&self.program, ample, self.program.events_in(&of_steps), self.budget)
    }

    /// Searches breadth first, and calls `report` for each of `sought` that is reachable. The search ends once all are
    /// found or the state space is exhausted. A reachable run-time error is returned as an error.
    pub fn reach(&self, sought: &[&SearchTarget], ample: Option<&Ample<'_>>, report: &mut OnReached<'_>) -> Result<()> {
        let mut space = self.space(sought, ample)?;
        let result = self.reach_in(&mut space, sought, report);
        self.budget.note_stored(space.store.len());
        result
    }

    /// Fails if a run-time error is reachable. A search of a Büchi product cannot tell, since the automaton may cut off
    /// the runs that lead to one.
    pub fn rule_out_errors(&self, ample: Option<&Ample<'_>>) -> Result<()> {
        if self.checks.is_empty() || self.is_error_free.get() { Ok(()) } else { self.reach(&[], ample, &mut |_, _| {}) }
    }

    fn reach_in(&self, space: &mut StateSpace<'_>, sought: &[&SearchTarget], report: &mut OnReached<'_>) -> Result<()> {
        let targets: Vec<Target> = sought.iter().map(|own| own.target.clone()).collect();
        // A reduced search takes invisible steps first, and so may be slow to reach a shallow target. It therefore
        // pauses once for a short unreduced search.
        let tries_short_search =
            space.is_reduced() && !matches!(space.ample, Some(Ample::Given(_))) && sought.len() == 1;
        let (mut bfs, mut open) = (Bfs::new(space, &self.checks, &targets), sought.len());
        if tries_short_search {
            bfs.pause_at = 4 * SHORT_SEARCH;
        }
        loop {
            match self.next_target(&mut bfs) {
                Ok(None) => return Ok(()),
                Ok(Some((state, index))) => {
                    report(index, &|| self.run_to(&bfs, state, sought[index])?.trace(&self.program, self.budget));
                    open -= 1;
                }
                Err(Error::Limit(Limit::Effort)) if !self.budget.is_exhausted() => {
                    bfs.pause_at = u64::MAX;
                    let Some(run) = self.short_run(sought[0])? else { continue };
                    report(0, &|| run.clone().trace(&self.program, self.budget));
                    open -= 1;
                }
                Err(error) => return Err(error),
            }
            if open == 0 {
                return Ok(());
            }
        }
    }

    /// Resumes the search, and returns the next state that meets a target, with the target's index. The model's
    /// warnings are noted on the way, and a run-time error ends the search.
    pub(super) fn next_target(&self, bfs: &mut Bfs<'_, '_>) -> Result<Option<(u32, usize)>> {
        while let Some((state, hit)) = bfs.next()? {
            let RuntimeCheck { runtime_error, is_warning, is_violated } = match hit {
                Hit::Target(index) => return Ok(Some((state, index))),
                Hit::RuntimeCheck(index) => self.checks[index],
            };
            if is_warning {
                self.budget.note(runtime_error.as_warning());
                continue;
            }
            let sought = SearchTarget {
                target: Target(vec![(Scope::States, is_violated)]),
                conditions: vec![(Scope::States, runtime_error.condition)],
            };
            let trace = self.run_to(bfs, state, &sought)?.trace(&self.program, self.budget)?;
            return Err(runtime_error
                .place
                .error(&runtime_error.cause)
                .with_trace(Some(trace.table(self.model(), &self.model().alphabet))));
        }
        self.is_error_free.set(true);
        Ok(None)
    }

    /// A run to the target. It is a shortest one if the search is unreduced or a short unreduced search succeeds.
    /// Otherwise it follows the reduced search's path, less the irrelevant steps if the target is a condition on
    /// states.
    fn run_to(&self, bfs: &Bfs<'_, '_>, state: u32, sought: &SearchTarget) -> Limited<PackedRun> {
        let space = &*bfs.space;
        if space.is_reduced()
            && let Some(run) = self.short_run(sought)?
        {
            return Ok(run);
        }
        let mut run = PackedRun::through(&self.program, &space.store, &bfs.path_to(state), self.budget)?;
        let mut expander = space.another_expander();
        run.expand_end(&mut expander)?;
        if !sought.target.is_met_by_state(&mut expander.stepper)? {
            if let Some(MetBy::Transition(index)) = sought.target.met_by_successors(&mut expander)? {
                run.push(&expander.stepper, index);
            }
        } else if space.is_reduced() {
            run = run.slice(sought.conditions[0].1, &self.program, self.budget)?;
        }
        Ok(run)
    }

    /// A shortest run to the target, if an unreduced search finds one within [`SHORT_SEARCH`].
    fn short_run(&self, sought: &SearchTarget) -> Limited<Option<PackedRun>> {
        let search = || {
            let mut space = self.space(&[sought], None)?;
            let mut bfs = Bfs::new(&mut space, &[], std::slice::from_ref(&sought.target));
            bfs.next()?.map(|(state, _)| self.run_to(&bfs, state, sought)).transpose()
        };
        match self.budget.attempt(SHORT_SEARCH, search) {
            Err(Limit::Size(_)) => Ok(None),
            result => result.map(Option::flatten),
        }
    }
}
