//! The explicit engine as a method of `check`, for the properties that one search can decide.

use std::slice;

use super::{Question, with_encoding};
use crate::budget::{Limit, Limited, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::explicit::{self, Engine, Explorer, Query, SearchTarget, Visibility};
use crate::logic::vacuity::Vacuity;
use crate::logic::{Answer, Finding};
use crate::model::{DeadlockSemantics, Expr, Formula, Logic, Trace};
use crate::portfolio::{Lane, Method, Progress, Share, Turns};
use crate::symbolic::Encoding;

/// The effort of a first search, 1 ms, which does without the analysis for partial-order reduction.
const QUICK_SEARCH: u64 = 1 << 14;
/// The first turn of each later search, 70 ms. A search starts afresh in each turn, so this is not small.
const FIRST_TURN: u64 = 1 << 20;

/// Its share is 1/8 at first, since a larger one slowed the short runs of the SMV speed set by a tenth, and later 1/4.
pub struct Explicit;

impl Question<'_> {
    /// Where some runs are unfair, the symbolic engine has more to warn of, so it is left the temporal properties.
    fn suits_search(&self, goal: usize) -> bool {
        match self.model.questions.properties[goal].logic {
            Logic::Invariant { .. } => true,
            Logic::Ctl | Logic::Ltl => self.request.engine == Engine::Explicit || self.model.is_all_fair(),
            _ => false,
        }
    }
}

impl Method<Question<'_>> for Explicit {
    type Answer = ();

    fn name(&self) -> &'static str {
        "explicit"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let request = question.request;
        let has_work = question.goals.iter().any(|&goal| question.suits_search(goal));
        let applies = request.engine == Engine::Explicit || has_work && !request.satisfying && !request.witnesses;
        let share = request.engine.search_share(slice::from_ref(question.model), 8).filter(|_| applies);
        share.map(|share| {
            share.after(if question.is_gate_level && request.engine == Engine::Auto { 4 * FIRST_TURN } else { 0 })
        })
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<()>> {
        let (model, engine) = (question.model, question.request.engine);
        lane.boost(FIRST_TURN, 2);
        let result = with_encoding(model, &lane.budget, |encoding| {
            let searched = search(question, lane, encoding);
            let is_finished = question.is_finished_by(lane);
            if is_finished && (searched.is_ok() || !question.goals.is_empty()) {
                Vacuity::of(model).finish(encoding);
            } else {
                searched?;
            }
            Ok(is_finished.then_some(()))
        });
        match result {
            // The user has asked for this engine, so no other takes over what it has failed at.
            Err(error) if engine == Engine::Explicit => {
                lane.cancel_rivals();
                Err(explicit::refusal(error, model, engine))
            }
            Err(Error::Limit(limit)) if limit.is_out_of_room() => Ok(None),
            result => result,
        }
    }
}

/// One search, and the properties that it serves.
struct Job<'q> {
    /// Several share a search only if they are safety properties, and it has no reduction.
    queries: Vec<(usize, &'q Query)>,
    visibility: Option<Visibility>,
}

/// Decides the properties that suit the engine.
fn search(question: &Question<'_>, lane: &Lane<'_>, encoding: Encoding<'_>) -> Result<()> {
    let (model, request, budget) = (question.model, question.request, &*lane.budget);
    let mut explorer = Explorer::new(encoding)?;
    if question.goals.is_empty() {
        explorer.prune_runtime_checks()?;
        return explorer.reach(&[], None, &mut |_, _| {});
    }
    let mut queries = Vec::new();
    for &goal in &question.goals {
        budget.check()?;
        let (property, exprs) = (&model.questions.properties[goal], &mut explorer.program.code.exprs);
        match question.suits_search(goal).then(|| Query::of(property, model, exprs)).flatten() {
            Some(query) => queries.push((goal, query)),
            None if request.engine == Engine::Explicit => lane.run.warn(
                Code::OtherEngine,
                format!("`{}` is beyond the explicit engine, so the symbolic one checks it", property.name),
            ),
            None => {}
        }
    }
    let mut searcher = Searcher { question, lane, explorer };
    let has_rival = request.engine == Engine::Auto && model.listed.is_none();
    if has_rival {
        let effort = budget.tuned(QUICK_SEARCH) / queries.len().max(1).isqrt() as u64;
        for job in jobs(queries.iter().map(|(goal, query)| (*goal, query, None))) {
            match budget.bounded(effort, || searcher.run(&job)) {
                Err(Error::Limit(limit)) if limit == Limit::Effort || limit.is_out_of_room() => {}
                result => result?,
            }
        }
    }
    let open = lane.open_goals(&Vec::from_iter(queries.iter().map(|(goal, _)| *goal)))?;
    queries.retain(|(goal, _)| open.binary_search(goal).is_ok());
    if queries.is_empty() {
        return Ok(());
    }
    searcher.explorer.prune_runtime_checks()?;
    let reduced = queries.iter().map(|(goal, query)| Ok((*goal, query, searcher.visibility(*goal, query)?)));
    let jobs = jobs(reduced.collect::<Limited<Vec<_>>>()?);
    let first_turn = if has_rival { FIRST_TURN } else { u64::MAX };
    let turns = Turns::new(first_turn, jobs.iter().map(|job| ("properties", Share::FULL, job)));
    turns.run(budget, |job| searcher.run(job).map(|()| Progress::<()>::Withdrawn)).map(drop)
}

/// A job for each query, but one for all the safety properties without reduction.
fn jobs<'q>(queries: impl IntoIterator<Item = (usize, &'q Query, Option<Visibility>)>) -> Vec<Job<'q>> {
    let (mut jobs, mut shared) = (Vec::new(), Vec::new());
    for (goal, query, visibility) in queries {
        match (query, visibility) {
            (Query::Safety(_), None) => shared.push((goal, query)),
            (_, visibility) => jobs.push(Job { queries: vec![(goal, query)], visibility }),
        }
    }
    jobs.extend((!shared.is_empty()).then_some(Job { queries: shared, visibility: None }));
    jobs
}

struct Searcher<'a, 'q> {
    question: &'a Question<'q>,
    lane: &'a Lane<'a>,
    explorer: Explorer<'a>,
}

impl Searcher<'_, '_> {
    /// The steps that a reduction for this property must keep. `None` if there is to be no reduction.
    fn visibility(&mut self, goal: usize, query: &Query) -> Limited<Option<Visibility>> {
        let (model, request) = (self.question.model, self.question.request);
        match query.observed(model, &self.explorer.program.code.exprs) {
            _ if !request.reduces => Ok(None),
            Ok(observed) => self.explorer.visibility(&observed),
            Err(reason) => {
                if request.engine == Engine::Explicit && model.steps.len() > 1 {
                    let message = format!("reduction is off for `{}`: {reason}", model.questions.properties[goal].name);
                    self.lane.budget.warn(Code::NoReduction, message);
                }
                Ok(None)
            }
        }
    }

    fn announce(&self, goal: usize, holds: bool, trace: impl FnOnce() -> Option<Limited<Trace>>) -> Limited<()> {
        self.question.settle((self.lane, Engine::Explicit), goal, Answer::Holds(holds), |report| {
            trace().into_iter().for_each(|trace| report(Finding::Trace(trace)))
        })
    }

    fn run(&mut self, job: &Job<'_>) -> Result<()> {
        let lane = self.lane;
        let open = lane.open_goals(&Vec::from_iter(job.queries.iter().map(|&(goal, _)| goal)))?;
        let Some(&first) = open.first() else { return Ok(()) };
        lane.budget
            .enter(Phase::Checking, format!("checking {}", self.question.model.questions.properties[first].name));
        let searched = lane.pursue(&open, || {
            let mut sought = Vec::new();
            for &(goal, query) in job.queries.iter().filter(|(goal, _)| open.binary_search(goal).is_ok()) {
                match query {
                    Query::Safety(conditions) => sought.push((goal, self.explorer.compile_target(conditions))),
                    Query::Linear { .. } => return self.find_lasso(goal, query, job.visibility.clone()),
                }
            }
            self.find_bad_states(&sought, job.visibility.clone())
        });
        searched.map(drop)
    }

    fn find_bad_states(&self, sought: &[(usize, SearchTarget)], visibility: Option<Visibility>) -> Result<()> {
        let ample = visibility.map(|visibility| self.explorer.ample(visibility));
        let (targets, mut holds) = (Vec::from_iter(sought.iter().map(|(_, own)| own)), vec![true; sought.len()]);
        self.explorer.reach(&targets, ample.as_ref(), &mut |position, trace| {
            holds[position] = false;
            // This fails only if the method is cancelled, which the search finds out by itself.
            _ = self.announce(sought[position].0, false, || self.question.request.traces.then(trace));
        })?;
        let mut proved = sought.iter().zip(holds).filter(|&(_, holds)| holds);
        Ok(proved.try_for_each(|(&(goal, _), _)| self.announce(goal, true, || None))?)
    }

    fn find_lasso(&mut self, goal: usize, query: &Query, visibility: Option<Visibility>) -> Result<()> {
        let &Query::Linear { ref formulas, violation, with_compassion } = query else {
            unreachable!("safety needs no lasso")
        };
        let (model, request, anything) = (self.question.model, self.question.request, [Formula::Atom(Expr::TRUE)]);
        let [refuting, witnessing] =
            [true, false].map(|holds| self.explorer.compile_ltl(formulas, (violation, holds), with_compassion));
        let [just, fair] =
            [false, with_compassion].map(|compassion| self.explorer.compile_ltl(&anything, (0, true), compassion));
        let explorer = &self.explorer;
        let ample = visibility.map(|visibility| explorer.ample(visibility));
        let ample = ample.as_ref();
        let outcome = explorer.find_run(&refuting, ample, request.traces)?;
        if outcome.has_met_deadlock && model.deadlock_semantics == DeadlockSemantics::Ignored {
            explorer.budget.note(model.hidden_deadlock());
        }
        if let Some(counterexample) = outcome.run {
            return Ok(self.announce(goal, false, || counterexample)?);
        }
        explorer.rule_out_errors(ample)?;
        // These warnings stand where the model is too large for the symbolic search of `vacuity`.
        let warn_if_unfair = || {
            let is_lacking = |wanted| explorer.find_run(wanted, ample, false).map(|found| found.run.is_none());
            if outcome.has_initial_state && !model.is_all_fair() && is_lacking(&fair)? {
                let is_just = !model.fairness.compassion.is_empty() && !is_lacking(&just)?;
                explorer.budget.note(if is_just { model.no_compassionate_run() } else { model.no_fair_run() });
            }
            Limited::Ok(())
        };
        let mut warned = Ok(());
        self.announce(goal, true, || {
            if request.witnesses && model.questions.properties[goal].logic == Logic::Ltl {
                return explorer
                    .find_run(&witnessing, ample, true)
                    .map_or_else(|limit| Some(Err(limit)), |found| found.run.flatten());
            }
            warned = warn_if_unfair();
            None
        })?;
        Ok(warned?)
    }
}
