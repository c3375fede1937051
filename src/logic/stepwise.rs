//! Has the explicit engine answer the properties that it can: when asked to, or in turns beside the symbolic one.

use super::{Answer, Finding, Request};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Ample, Engine, Explorer, Question, Sought, Visibility};
use crate::model::{DeadEnds, Expr, Formula, Logic, Model, Trace};
use crate::symbolic::Encoding;
use crate::warning::Code;

/// The effort of the search that comes before the symbolic engine, and the most for any later turn.
pub const FIRST_TURN: u64 = 1 << 16;
const LAST_TURN: u64 = 1 << 30;
/// A model with more expressions takes longer to compile than the first turn may.
const QUICK_TO_COMPILE: usize = 1 << 14;

pub type Report<'r> = dyn FnMut(usize, Finding) + Send + 'r;

pub struct Stepwise<'a> {
    encoding: Encoding<'a>,
    request: Request,
    /// Made on first use, with the question for each property that has one.
    prepared: Option<(Explorer<'a>, Vec<Option<Question>>)>,
    /// By property.
    pub is_answered: Vec<bool>,
    /// It still takes turns.
    pub is_keen: bool,
}

impl<'a> Stepwise<'a> {
    pub fn new(encoding: Encoding<'a>, request: Request) -> Self {
        let model = encoding.model;
        // Where some runs are unfair, the symbolic engine has more to warn of.
        let is_keen = request.engine == Engine::Auto
            && !(request.satisfying || request.witnesses)
            && explicit::suits(model)
            && (model.is_all_fair() || model.properties.iter().any(|own| matches!(own.logic, Logic::Invariant { .. })));
        Self { encoding, request, prepared: None, is_answered: vec![false; model.properties.len()], is_keen }
    }

    /// For `--engine explicit`.
    pub fn answer_all(&mut self, report: &mut Report<'_>) -> Result<()> {
        let model = self.encoding.model;
        self.answer(u64::MAX, report).map_err(|error| explicit::refusal(error, model))?;
        for (property, _) in model.properties.iter().zip(&self.is_answered).filter(|(_, done)| !**done) {
            if !matches!(property.logic, Logic::Unchecked(_)) {
                let warning =
                    format!("`{}` is beyond the explicit engine, so the symbolic one checks it", property.name);
                self.encoding.budget().warn(Code::OtherEngine, warning);
            }
        }
        Ok(())
    }

    /// A bounded search, which leaves open what it cannot decide.
    pub fn take_turn(&mut self, effort: u64, report: &mut Report<'_>) -> Result<()> {
        if !self.is_keen || effort <= FIRST_TURN && self.encoding.model.exprs.count() > QUICK_TO_COMPILE {
            return Ok(());
        }
        self.is_keen = effort < LAST_TURN;
        match self.answer(effort.min(LAST_TURN), report) {
            Err(Error::Limit(Limit::Memory | Limit::Size(_))) => self.is_keen &= effort <= FIRST_TURN,
            other => other?,
        }
        Ok(())
    }

    fn answer(&mut self, effort: u64, report: &mut Report<'_>) -> Result<()> {
        let (model, request) = (self.encoding.model, self.request);
        let is_suitable = |logic: &Logic| match logic {
            Logic::Invariant { .. } => true,
            Logic::Ctl | Logic::Ltl => request.engine == Engine::Explicit || model.is_all_fair(),
            _ => false,
        };
        if self.prepared.is_none() {
            if request.engine == Engine::Auto && !model.properties.iter().any(|own| is_suitable(&own.logic)) {
                return Ok(());
            }
            let mut explorer = Explorer::new(self.encoding)?;
            let exprs = &mut explorer.program.code.exprs;
            let questions = model.properties.iter().map(|own| {
                explorer.budget.check()?;
                Ok(Question::of(own, model, exprs).filter(|_| is_suitable(&own.logic)))
            });
            let questions = questions.collect::<Limited<_>>()?;
            self.prepared = Some((explorer, questions));
        }
        let (explorer, questions) = self.prepared.as_mut().expect("it was just made");
        let open: Vec<(usize, &Question)> = (0..)
            .zip(&*questions)
            .filter_map(|(index, own)| Some((index, own.as_ref().filter(|_| !self.is_answered[index])?)))
            .collect();
        explorer.effort = if effort == u64::MAX { effort } else { effort / open.len().max(1).isqrt() as u64 };
        let is_thorough = effort > FIRST_TURN;
        if is_thorough {
            explorer.sharpen()?;
        }
        let mut turn = Turn { model, budget: explorer.budget, request, is_answered: &mut self.is_answered, report };
        let mut unreduced = Vec::new();
        for (index, question) in open {
            explorer.budget.enter(format!("checking {}", model.properties[index].name));
            let visibility =
                if is_thorough && request.reduces { turn.visibility(explorer, index, question)? } else { None };
            let answered = match (question, visibility) {
                (Question::Safety(conditions), None) => {
                    unreduced.push((index, explorer.seek(conditions)));
                    continue;
                }
                (Question::Safety(conditions), Some(visibility)) => {
                    let sought = [(index, explorer.seek(conditions))];
                    turn.reach(explorer, &sought, Some(&explorer.ample(visibility)))
                }
                (_, visibility) => turn.search_runs(explorer, index, question, visibility),
            };
            unless_effort(answered)?;
        }
        if !unreduced.is_empty() || model.properties.is_empty() {
            unless_effort(turn.reach(explorer, &unreduced, None))?;
        }
        Ok(())
    }
}

fn unless_effort(result: Result<()>) -> Result<()> {
    if let Err(Error::Limit(Limit::Effort)) = result { Ok(()) } else { result }
}

struct Turn<'t, 'r> {
    model: &'t Model,
    budget: &'t Budget,
    request: Request,
    is_answered: &'t mut [bool],
    report: &'t mut Report<'r>,
}

impl Turn<'_, '_> {
    fn announce(&mut self, index: usize, holds: bool) {
        self.is_answered[index] = true;
        self.budget.record_also("engine", Engine::Explicit);
        (self.report)(index, Finding::Answer(Ok(Answer::Holds(holds))));
    }

    fn visibility(
        &self,
        explorer: &mut Explorer<'_>,
        index: usize,
        question: &Question,
    ) -> Limited<Option<Visibility>> {
        match question.observed(self.model, &explorer.program.code.exprs) {
            Ok(observed) => explorer.visibility(&observed),
            Err(reason) => {
                if self.request.engine == Engine::Explicit && self.model.steps.len() > 1 {
                    explorer.budget.warn(
                        Code::NoReduction,
                        format!("reduction is off for `{}`: {reason}", self.model.properties[index].name),
                    );
                }
                Ok(None)
            }
        }
    }

    fn reach(&mut self, explorer: &Explorer<'_>, sought: &[(usize, Sought)], ample: Option<&Ample<'_>>) -> Result<()> {
        let all: Vec<&Sought> = sought.iter().map(|(_, own)| own).collect();
        explorer.reach(&all, ample, &mut |position, trace: &dyn Fn() -> Limited<Trace>| {
            self.announce(sought[position].0, false);
            if self.request.traces {
                (self.report)(sought[position].0, Finding::Trace(trace()));
            }
        })?;
        for &(index, _) in sought {
            if !self.is_answered[index] {
                self.announce(index, true);
            }
        }
        Ok(())
    }

    fn search_runs(
        &mut self,
        explorer: &mut Explorer<'_>,
        index: usize,
        question: &Question,
        visibility: Option<Visibility>,
    ) -> Result<()> {
        let &Question::Linear { ref formulas, violation, with_compassion } = question else {
            unreachable!("safety needs no runs")
        };
        let anything = [Formula::Atom(Expr::TRUE)];
        let [breaking, showing] =
            [true, false].map(|holds| explorer.want(formulas, (violation, holds), with_compassion));
        let [just, fair] = [false, with_compassion].map(|compassion| explorer.want(&anything, (0, true), compassion));
        let ample = visibility.map(|visibility| explorer.ample(visibility));
        let (model, ample) = (self.model, ample.as_ref());
        let outcome = explorer.find_run(&breaking, ample, self.request.traces)?;
        if outcome.has_met_dead_end && model.dead_ends == DeadEnds::Ignored {
            explorer.budget.note(model.hidden_deadlock());
        }
        if outcome.run.is_none() {
            explorer.rule_out_faults(ample)?;
        }
        self.announce(index, outcome.run.is_none());
        let trace = match outcome.run {
            Some(trace) => trace,
            None if self.request.witnesses && model.properties[index].logic == Logic::Ltl => explorer
                .find_run(&showing, ample, true)
                .map_or_else(|limit| Some(Err(limit)), |found| found.run.flatten()),
            None => {
                // These stand where the model is too large for the symbolic search of `vacuity`.
                let is_lacking = |wanted| explorer.find_run(wanted, ample, false).map(|found| found.run.is_none());
                if outcome.has_initial_state && !model.is_all_fair() && is_lacking(&fair)? {
                    let is_just = !model.compassion.is_empty() && !is_lacking(&just)?;
                    explorer.budget.note(if is_just { model.no_compassionate_run() } else { model.no_fair_run() });
                }
                None
            }
        };
        trace.into_iter().for_each(|trace| (self.report)(index, Finding::Trace(trace)));
        Ok(())
    }
}
