//! The symbolic engine as a method of `check`: one system for each cone of influence, and its properties in turn.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::slice;

use super::{Question, with_encoding};
use crate::budget::{Limit, Limited, Phase};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::explicit::Engine;
use crate::logic::checker::{Checker, Decision};
use crate::logic::grouping::groups;
use crate::logic::vacuity::{Vacuity, WARNING_EFFORT, none_if_out_of_room};
use crate::logic::{Answer, Finding};
use crate::model::{Cone, Logic, Property, Trace};
use crate::portfolio::{Lane, Method, Progress, Share, Turns};
use crate::sat::merge_latches;
use crate::symbolic::{Encoding, OrderChoice, System, TraceBuilder, Turn, explore_against, reject};

/// In this virtual time, about 1 ms, the explicit engine decides a model of some thousand states.
const HEAD_START: u64 = 1 << 17;

/// Until this virtual time, about 0.1 s, a second core is left to the explicit engine.
const SECOND_ORDER_START: u64 = 1 << 21;

pub struct Symbolic(pub OrderChoice);

impl Symbolic {
    /// Except on a circuit the first order does without, since most models take less time than that would.
    fn merges_latches(&self, Question { model, request, is_gate_level, .. }: &Question<'_>) -> bool {
        (self.0 == OrderChoice::Second) != *is_gate_level && model.dependencies.is_some() && !request.satisfying
    }
}

impl Method<Question<'_>> for Symbolic {
    type Answer = ();

    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        if question.request.engine == Engine::Sat {
            let has_work = question.goals.is_empty() || question.goals != question.sat_goals;
            return (self.0 == OrderChoice::First && has_work).then_some(Share::FULL);
        }
        // A search of a table is linear in its size, and so cheaper than making it a BDD.
        if question.request.engine == Engine::Explicit || question.model.listed.is_some() {
            return (self.0 == OrderChoice::First).then_some(Share::LAST_RESORT);
        }
        if question.is_gate_level && question.request.engine == Engine::Auto {
            return (self.0 == OrderChoice::First).then_some(Share::HALF.after(SECOND_ORDER_START / 4));
        }
        let delay = if self.0 == OrderChoice::First { HEAD_START } else { SECOND_ORDER_START };
        self.0
            .share(question.model)
            .or(self.merges_latches(question).then_some(Share::HALF))
            .map(|share| share.after(delay))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<()>> {
        let ordered =
            self.0.share(question.model).map(|_| self.0.apply(question.model, &lane.budget)).transpose()?.flatten();
        let (has_order, mut model) = (ordered.is_some(), ordered.unwrap_or(Cow::Borrowed(question.model)));
        let has_merged = self.merges_latches(question) && merge_latches(model.to_mut(), &lane.budget)? > 0;
        if !has_order && !has_merged {
            return Ok(None);
        }
        let (model, mut open) = (&*model, lane.open_goals(&question.goals)?);
        open.retain(|goal| question.sat_goals.binary_search(goal).is_err());
        with_encoding(model, &lane.budget, |encoding| {
            let mut groups = groups(model, question.request, &open, &lane.budget)?;
            if question.goals.is_empty() && !model.checks.counts_unreachable && !model.checks.errors.is_empty() {
                groups.push((Cone::whole(model), Vec::new()));
            }
            let (reporter, mut vacuity) =
                (Reporter { question, lane, encoding, whole: OnceCell::new() }, Vacuity::of(model));
            for (cone, goals) in groups {
                let Some(system) = lane.pursue(&goals, || System::new(encoding, &cone))? else { continue };
                let mut group = Group { system: &system, pending: goals.clone(), reporter: &reporter };
                let reachable = lane.pursue(&goals, || group.decide())?.flatten();
                let properties = Vec::from_iter(goals.iter().map(|&goal| &model.questions.properties[goal]));
                vacuity.search(&system, reachable.map(|checker| checker.satisfaction), &properties)?;
            }
            vacuity.finish(encoding);
            question.board().order = encoding.order();
            Ok(question.is_finished_by(lane).then_some(()))
        })
    }
}

struct Reporter<'a, 'q> {
    question: &'a Question<'q>,
    lane: &'a Lane<'a>,
    encoding: Encoding<'a>,
    /// The system with all its variables, for completing traces.
    whole: OnceCell<System<'a>>,
}

impl Reporter<'_, '_> {
    fn announce<'s>(&self, goal: usize, checker: &mut Checker<'s>, decision: &Decision<'s>) -> Limited<()> {
        let (system, request) = (checker.satisfaction.system, self.question.request);
        let property = &system.model.questions.properties[goal];
        self.question.settle((self.lane, Engine::Symbolic), goal, decision.answer, |report| {
            let wanted = if decision.answer == Answer::Holds(false) { request.traces } else { request.witnesses };
            if wanted && let Some(builder) = checker.build_trace(property, decision).transpose() {
                let trace = builder.and_then(|builder| self.trace(system, &builder));
                // A lasso closes only when the tableau's state does, which is no part of the trace.
                report(Finding::Trace(if property.logic == Logic::Ltl { trace.map(Trace::tightened) } else { trace }));
            }
            if request.satisfying
                && let Some(found) = checker.satisfying(property).transpose()
            {
                report(Finding::Satisfying(found));
            }
        })
    }

    /// The trace with every variable, unless those outside the cone of influence are hard to fill in.
    fn trace(&self, system: &System<'_>, builder: &TraceBuilder) -> Limited<Trace> {
        let model = system.model;
        if system.variables.len() == model.state_variables().count() {
            return builder.trace(system);
        }
        let lifted = system.budget().attempt(WARNING_EFFORT.max(system.kernel.work()), || {
            if self.whole.get().is_none() {
                _ = self.whole.set(System::new(self.encoding, &Cone::whole(model))?);
            }
            let whole = self.whole.get().expect("it was just made");
            builder.lifted_from_cone(system, whole, &whole.initial)?.map(|wide| wide.trace(whole)).transpose()
        })?;
        lifted.flatten().map_or_else(|| builder.trace(system), Ok)
    }
}

/// The bad states of a property, against which each round of reachability is held.
#[derive(Clone)]
enum BadStates {
    NotSought,
    /// Finding them would take a fixpoint.
    Unknown,
    Known(Bdd),
}

/// Properties that share a system.
struct Group<'s, 'g, 'a, 'q> {
    system: &'s System<'s>,
    pending: Vec<usize>,
    reporter: &'g Reporter<'a, 'q>,
}

impl<'s> Group<'s, '_, '_, '_> {
    fn property(&self, goal: usize) -> &'s Property {
        &self.system.model.questions.properties[goal]
    }

    /// Whether evaluating the property may itself meet a run-time error, which only a reachable state makes one.
    fn may_raise_error(&self, goal: usize) -> bool {
        !self.system.model.checks.counts_unreachable && !self.property(goal).runtime_errors.is_empty()
    }

    /// LTL explores a product, and needs the system's own states only for knowledge and to rule out errors.
    fn needs_states(&self) -> bool {
        let needs = |&goal: &usize| {
            let property = self.property(goal);
            property.logic != Logic::Ltl || property.needs_reachable_states() || self.may_raise_error(goal)
        };
        !self.system.error_states.is_empty() || self.pending.iter().any(needs)
    }

    /// Decides the pending properties. Returns the checker over the reachable states, if those were needed.
    fn decide(&mut self) -> Result<Option<Checker<'s>>> {
        let system = self.system;
        let mut checker = Checker::of_all_valuations(system);
        if !self.needs_states() || !self.explore(&mut checker)? {
            return Ok(self.decide_pending(&mut checker).map(|()| None)?);
        }
        checker = Checker::of_reachable(system)?;
        for runtime_errors in self.pending.iter().map(|&goal| &self.property(goal).runtime_errors) {
            reject(system, runtime_errors, &system.meeting(runtime_errors)?.among(&checker.satisfaction.universe)?)?;
        }
        self.decide_pending(&mut checker)?;
        Ok(Some(checker))
    }

    /// Computes the reachable states, in turns with deciding each property over all valuations. False if that has made
    /// them needless.
    fn explore(&mut self, checker: &mut Checker<'s>) -> Result<bool> {
        let system = self.system;
        let mut early = self.pending.clone();
        early.retain(|&goal| !self.reporter.question.request.satisfying && !self.may_raise_error(goal));
        // Together they get a quarter if they are few, and more slowly more if they are many.
        let share = Share::one_in(4 * early.len().max(1).isqrt() as u64);
        let rivals = early.iter().filter(|&&goal| !self.property(goal).needs_reachable_states());
        let rivals = Vec::from_iter(rivals.map(|&goal| ("all valuations", share, goal)));
        let mut bad_states = vec![BadStates::NotSought; early.len()];
        let answer = explore_against(slice::from_ref(system), &rivals, |turn| {
            let before = self.pending.len();
            match turn {
                Turn::Progress => {
                    early.iter().zip(&mut bad_states).try_for_each(|(&goal, bad)| self.watch(goal, bad, checker))?
                }
                Turn::Rival(goal) => {
                    // The turn may find the fair states, on which bad states depend.
                    bad_states
                        .iter_mut()
                        .filter(|bad| matches!(bad, BadStates::Unknown))
                        .for_each(|bad| *bad = BadStates::NotSought);
                    self.decide_early(goal, checker)?
                }
            }
            let is_needless = self.pending.len() < before && (self.pending.is_empty() || !self.needs_states());
            Ok(if is_needless { Progress::Answer(()) } else { Progress::Withdrawn })
        })?;
        Ok(answer.is_none())
    }

    /// Refutes a property if the states that are reached so far include a bad one.
    fn watch(&mut self, goal: usize, bad: &mut BadStates, checker: &mut Checker<'s>) -> Limited<()> {
        let (system, property) = (self.system, self.property(goal));
        let Ok(position) = self.pending.binary_search(&goal) else { return Ok(()) };
        if let BadStates::NotSought = bad {
            let found = none_if_out_of_room(
                system.budget().attempt(WARNING_EFFORT / 8, || checker.bad_states_without_fixpoint(property)),
            )?;
            *bad = found.flatten().map_or(BadStates::Unknown, BadStates::Known);
        }
        if let BadStates::Known(states) = bad
            && !states.and(&system.reached())?.is_false()
        {
            self.pending.remove(position);
            self.reporter.announce(goal, checker, &Checker::violated(states.clone()))?;
        }
        Ok(())
    }

    /// A property holds only once run-time errors are ruled out, so such an answer may have to wait.
    fn decide_early(&mut self, goal: usize, checker: &mut Checker<'s>) -> Limited<()> {
        let Ok(position) = self.pending.binary_search(&goal) else { return Ok(()) };
        match self.reporter.lane.pursue(&[goal], || checker.decide(self.property(goal)))? {
            Some(decision) if decision.answer != Answer::Holds(false) && !self.system.error_states.is_empty() => {
                return Ok(());
            }
            Some(decision) => self.reporter.announce(goal, checker, &decision)?,
            None => {}
        }
        self.pending.remove(position);
        Ok(())
    }

    fn decide_pending(&self, checker: &mut Checker<'s>) -> Limited<()> {
        let (budget, reporter) = (self.system.budget(), self.reporter);
        let decided = Turns::of_goals(self.pending.iter().copied(), budget).run(budget, |goal| {
            let property = self.property(goal);
            budget.enter(Phase::Checking, format!("checking {}", property.name));
            match reporter.lane.pursue(&[goal], || checker.decide(property)) {
                Ok(Some(decision)) => reporter.announce(goal, checker, &decision)?,
                Ok(None) => {}
                Err(limit) if Limit::is_out_of_room(limit) => reporter.question.give_up(goal, limit),
                Err(limit) => return Err(limit),
            }
            Ok(Progress::<()>::Withdrawn)
        });
        decided.map(drop)
    }
}
