//! Labelling as a method of `check`, for CTL on a model that has few states but large BDDs.

use std::slice;

use super::{Question, with_encoding};
use crate::budget::Limit;
use crate::diagnostic::{Error, Result};
use crate::explicit::{Engine, Explorer, can_label};
use crate::logic::vacuity::Vacuity;
use crate::logic::{Answer, Finding};
use crate::portfolio::{Lane, Method, Share};

/// The other methods, whose traces show more, get about 0.2 s first.
const HEAD_START: u64 = 1 << 22;
/// It gives up after this effort, about a second. That is a few hundred thousand states.
const MOST_EFFORT: u64 = 1 << 24;

pub struct Labelling;

impl Method<Question<'_>> for Labelling {
    type Answer = ();

    fn name(&self) -> &'static str {
        "labelling"
    }

    fn share(&self, Question { model, request, goals, .. }: &Question<'_>) -> Option<Share> {
        let has_work = goals.iter().any(|&goal| can_label(model, &model.questions.properties[goal]));
        let is_asked = request.engine == Engine::Auto && !request.satisfying && !request.witnesses;
        let share = request.engine.search_share(slice::from_ref(model), 2);
        share.filter(|_| has_work && is_asked && model.listed.is_none()).map(|share| share.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<()>> {
        let (model, mut goals) = (question.model, lane.open_goals(&question.goals)?);
        goals.retain(|&goal| can_label(model, &model.questions.properties[goal]));
        if goals.is_empty() {
            return Ok(None);
        }
        let properties = Vec::from_iter(goals.iter().map(|&goal| &model.questions.properties[goal]));
        let result = with_encoding(model, &lane.budget, |encoding| {
            let label = || {
                Explorer::new(encoding)?.label(&properties, &mut |position, holds, trace| {
                    if !holds && question.request.traces && trace.is_none() {
                        return Ok(());
                    }
                    question.settle((lane, Engine::Explicit), goals[position], Answer::Holds(holds), |report| {
                        trace.filter(|_| question.request.traces).inspect(|trace| report(Finding::Trace(trace())));
                    })
                })
            };
            let labelled = lane.pursue(&goals, || lane.budget.bounded(MOST_EFFORT, label));
            if !question.is_finished_by(lane) {
                return labelled.map(|_| None);
            }
            Vacuity::of(model).finish(encoding);
            Ok(Some(()))
        });
        match result {
            Err(Error::Limit(limit)) if limit == Limit::Effort || limit.is_out_of_room() => Ok(None),
            result => result,
        }
    }
}
