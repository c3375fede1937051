//! The SAT engine as two methods of `check`, for the properties whose counterexample is one run.

use std::slice;

use rustc_hash::FxHashSet;

use super::{Question, with_encoding};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Code, Error, Result};
use crate::explicit::{Engine, Query, Scope};
use crate::logic::vacuity::Vacuity;
use crate::logic::{Answer, Finding, Request};
use crate::model::{Domain, Extent, Model, RuntimeError, Trace};
use crate::portfolio::{Lane, Method, Progress, Share, Turns};
use crate::sat::{Aig, Algorithm, Builder, Encoder, Lit, Problem, Search, System, Verdict, Witness};

/// Until this virtual time, about 50 ms, a model is left to the other engines, unless it is a large circuit.
const HEAD_START: u64 = 1 << 20;
/// The first turn of each search, 10 ms.
const FIRST_TURN: u64 = 1 << 18;
/// Most of the counterexamples that bounded model checking finds, it finds within this effort, 0.4 s.
const SHALLOW_SEARCH: u64 = 1 << 23;
/// Of more searches than this, each starts afresh in every turn, so that they do not fill the memory.
const MOST_SUSPENDED: usize = 16;

pub struct Sat(pub Algorithm);

/// Whether the model has one step, only Boolean variables, and too many gates for someone to have written by hand.
pub fn is_gate_level(model: &Model) -> bool {
    const LEAST_GATES: usize = 256;
    let is_boolean = model.exprs.variables().iter().all(|variable| variable.domain == Domain::Bool);
    is_boolean && model.exprs.count() >= LEAST_GATES && model.extent == Extent::Reachable && model.circuit().is_some()
}

/// Whether the state has several machine words, as that of a program does. BDDs seldom cope with those.
fn has_wide_words(model: &Model) -> bool {
    model.state_variables().filter(|&var| model.exprs.variable(var).domain.bits() >= 24).count() >= 4
}

/// Those of `goals` that the SAT engine takes, if the user has asked for it. Warns of the others.
pub fn goals(model: &Model, request: Request, goals: &[usize], budget: &Budget) -> Limited<Vec<usize>> {
    if request.engine != Engine::Sat {
        return Ok(Vec::new());
    }
    let (mut exprs, mut taken) = (model.exprs.clone(), Vec::new());
    for &goal in goals {
        budget.check()?;
        let property = &model.questions.properties[goal];
        if Query::of(property, model, &mut exprs).is_some() {
            taken.push(goal);
        } else {
            let message = format!("`{}` is beyond the SAT engine, so the symbolic one checks it", property.name);
            budget.warn(Code::OtherEngine, message);
        }
    }
    Ok(taken)
}

impl Method<Question<'_>> for Sat {
    type Answer = ();

    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let (request, model) = (question.request, question.model);
        match request.engine {
            Engine::Sat => (!question.sat_goals.is_empty()).then_some(Share::FULL),
            _ if request.witnesses || question.goals.is_empty() || model.listed.is_some() => None,
            Engine::Auto if question.is_gate_level => Some(Share::FULL),
            engine => engine
                .search_share(slice::from_ref(model), 2)
                .filter(|_| engine == Engine::Auto)
                .map(|own| own.after(HEAD_START)),
        }
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<()>> {
        match self.0 {
            _ if question.request.engine != Engine::Auto => {}
            Algorithm::Bounded => lane.throttle(SHALLOW_SEARCH, 2),
            Algorithm::Ic3 if has_wide_words(question.model) => lane.boost(0, 4),
            Algorithm::Ic3 => {}
        }
        let searched = self.search(question, lane);
        if !question.is_finished_by(lane) {
            return match searched {
                Err(Error::Limit(limit)) if limit.is_out_of_room() => {
                    question.sat_goals.iter().for_each(|&goal| question.give_up(goal, limit));
                    Ok(None)
                }
                searched => searched.map(|_| None),
            };
        }
        let mut vacuity = Vacuity::of(question.model);
        if searched.is_ok_and(|is_total| is_total) {
            vacuity.without_deadlocks(question.model);
        }
        if vacuity.has_searches() {
            // The errors are ruled out, which with BDDs could take for ever.
            let mut model = question.model.clone();
            model.checks.errors.clear();
            model.questions.properties.iter_mut().for_each(|property| property.runtime_errors.clear());
            _ = with_encoding(&model, &lane.budget, |encoding| {
                vacuity.finish(encoding);
                Ok(())
            });
        }
        Ok(Some(()))
    }
}

/// One problem, and how far its search has come.
struct Job<'a> {
    /// `None` for the run-time errors.
    goal: Option<usize>,
    problem: Problem,
    search: Option<Search<'a>>,
}

impl Sat {
    /// Decides the properties that suit the engine. Returns whether the model is seen to have no deadlock.
    fn search(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<bool> {
        let (model, budget, aig) = (question.model, &*lane.budget, Aig::new());
        let (mut exprs, mut queries) = (model.exprs.clone(), Vec::new());
        for goal in lane.open_goals(&question.goals)? {
            budget.check()?;
            queries.extend(Query::of(&model.questions.properties[goal], model, &mut exprs).map(|query| (goal, query)));
        }
        if queries.is_empty() {
            return Ok(false);
        }
        let mut encoder = Encoder::new(Builder { aig: &aig, budget }, model, &exprs)?;
        encoder.reject_errors_anywhere()?;
        let mut system = System::new(encoder, queries.iter().any(|(_, query)| matches!(query, Query::Linear { .. })))?;
        if !system.has_initial_state()? {
            budget.note(model.no_initial_state());
        }
        let errors = Vec::from_iter(model.runtime_errors().filter(|_| !model.checks.counts_unreachable));
        let triggers = system.errors(&Vec::from_iter(errors.iter().map(|error| error.condition)))?;
        let mut jobs = Vec::new();
        if !errors.is_empty() {
            jobs.push(Job {
                goal: None,
                problem: system.safety(aig.any(triggers.iter().copied()), Lit::FALSE),
                search: None,
            });
        }
        for (goal, query) in &queries {
            match problems(&mut system, query) {
                Ok(own) => jobs.extend(own.into_iter().map(|problem| Job { goal: Some(*goal), problem, search: None })),
                Err(limit @ Limit::Size(_)) if question.request.engine == Engine::Sat => question.give_up(*goal, limit),
                Err(Limit::Size(_)) => {}
                Err(limit) => return Err(limit.into()),
            }
        }
        jobs.retain(|job| self.0.suits(&job.problem));
        let waiting = (!errors.is_empty()).then(Vec::new);
        let mut searcher = Searcher {
            question,
            lane,
            algorithm: self.0,
            system,
            errors,
            triggers,
            waiting,
            decided: FxHashSet::default(),
            begun: FxHashSet::default(),
        };
        let (count, turns) =
            (jobs.len(), Turns::new(FIRST_TURN, (0..jobs.len()).map(|index| ("properties", Share::FULL, index))));
        turns.run(budget, |index| {
            if jobs[index].problem.is_deferred && jobs[index].goal.is_some_and(|goal| !searcher.begun.contains(&goal)) {
                return Ok(Progress::Idle);
            }
            let result = searcher.advance(&mut jobs[index]);
            let is_interrupted = matches!(result, Err(Error::Limit(Limit::Effort)));
            searcher.begun.extend(jobs[index].goal.filter(|_| !is_interrupted));
            jobs[index]
                .search
                .take_if(|_| !is_interrupted || count - searcher.decided.len().min(count) > MOST_SUSPENDED);
            result.map(|()| if question.is_finished_by(lane) { Progress::Answer(()) } else { Progress::Withdrawn })
        })?;
        Ok(searcher.system.circuit.constraint == Lit::TRUE)
    }
}

fn problems(system: &mut System<'_>, query: &Query) -> Limited<Vec<Problem>> {
    let conditions = match query {
        Query::Safety(conditions) => conditions,
        Query::Linear { formulas, violation, with_compassion } => {
            return system.linear(formulas, *violation, *with_compassion);
        }
    };
    let (aig, mut of_states, mut of_steps) = (system.circuit.aig.clone(), Vec::new(), Vec::new());
    for &(scope, condition) in conditions {
        match scope {
            Scope::Steps => of_steps.push(system.takes_step(condition)?),
            Scope::States => of_states.push(system.condition(condition)?),
            _ => {
                of_states.push(aig.and(system.condition(condition)?, system.has_step()? ^ (scope == Scope::Deadlocks)))
            }
        }
    }
    Ok(vec![system.safety(aig.any(of_states), aig.any(of_steps))])
}

struct Searcher<'a, 'q> {
    question: &'a Question<'q>,
    lane: &'a Lane<'a>,
    algorithm: Algorithm,
    system: System<'a>,
    /// The run-time errors that count where they are reachable, and the condition for each.
    errors: Vec<&'a RuntimeError>,
    triggers: Vec<Lit>,
    /// Until those are ruled out, the answers that must wait for that, each with any counterexample.
    waiting: Option<Vec<(usize, Option<Trace>)>>,
    decided: FxHashSet<usize>,
    /// The goals of which one problem is done with.
    begun: FxHashSet<usize>,
}

impl<'a> Searcher<'a, '_> {
    /// Runs a job to its end, or to that of the turn.
    fn advance(&mut self, job: &mut Job<'a>) -> Result<()> {
        let (lane, request) = (self.lane, self.question.request);
        if job.goal.is_some_and(|goal| self.decided.contains(&goal)) {
            return Ok(());
        }
        let searched = lane.pursue(job.goal.as_slice(), || {
            if job.search.is_none() {
                job.search = Some(Search::new(&job.problem, self.algorithm, &lane.budget)?);
            }
            let search = job.search.as_mut().expect("it was just made");
            Ok(match search.run(request.depth.unwrap_or(usize::MAX))? {
                Verdict::Unreachable => job.problem.proves.then_some(None),
                Verdict::Reached(_) if job.problem.counterexample.is_none() => None,
                Verdict::Reached(witness) => Some(Some(lane.budget.unbounded(|| {
                    let witness =
                        if request.traces || job.goal.is_none() { search.shortened(witness)? } else { witness };
                    Limited::Ok((self.system.trace(&job.problem, &witness)?, witness))
                })?)),
            })
        });
        match (searched, job.goal) {
            (Err(limit), Some(goal)) if Limit::is_out_of_room(limit) && request.engine == Engine::Sat => {
                self.question.give_up(goal, limit)
            }
            (Err(limit), _) => return Err(limit.into()),
            (Ok(None), goal) => self.decided.extend(goal),
            (Ok(Some(None)), _) => {}
            (Ok(Some(Some(found))), Some(goal)) => self.conclude(goal, found.map(|(trace, _)| trace))?,
            (Ok(Some(Some(Some((trace, witness))))), None) => {
                return Err(self.runtime_error(&job.problem, &witness, &trace)?);
            }
            (Ok(Some(Some(None))), None) => {
                self.waiting.take().into_iter().flatten().try_for_each(|(goal, trace)| self.conclude(goal, trace))?
            }
        }
        Ok(())
    }

    fn runtime_error(&self, problem: &Problem, witness: &Witness, trace: &Trace) -> Limited<Error> {
        let (model, (_, is_triggered)) = (self.question.model, self.system.at_end(problem, witness, &self.triggers)?);
        let error = self.errors[is_triggered.iter().position(|&own| own).expect("the trace has met its target")];
        Ok(error.place.error(&error.cause).with_trace(Some(trace.table(model, &model.alphabet))))
    }

    /// The property fails if there is a `counterexample`. It holds only once no run-time error is reachable.
    fn conclude(&mut self, goal: usize, counterexample: Option<Trace>) -> Limited<()> {
        let (question, holds) = (self.question, counterexample.is_none());
        self.decided.insert(goal);
        if let Some(waiting) = &mut self.waiting
            && (holds || !question.model.questions.properties[goal].runtime_errors.is_empty())
        {
            waiting.push((goal, counterexample));
            return Ok(());
        }
        question.settle((self.lane, Engine::Sat), goal, Answer::Holds(holds), |report| {
            counterexample
                .filter(|_| question.request.traces)
                .into_iter()
                .for_each(|trace| report(Finding::Trace(Ok(trace))))
        })
    }
}
