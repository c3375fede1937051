//! The question `check`: findings become verdicts as they arrive.

use std::sync::Arc;

use super::input::{Properties, Settings};
use super::outcome::{Check, Count, StateSet, Verdict};
use super::output::write_file;
use super::verifier::known;
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::formats::{ilts, smv};
use crate::logic::{self, Answer, Finding};
use crate::model::{Logic, Model, Property};

fn open(property: &Property) -> Verdict {
    let not_checked = if let Logic::Unchecked(reason) = &property.logic { Some(reason.clone()) } else { None };
    Verdict {
        name: property.name.clone(),
        kind: property.kind().into(),
        holds: None,
        trace: None,
        value: None,
        satisfying: None,
        not_checked,
        not_proved: None,
    }
}

pub fn check(
    model: &Model,
    properties: &Properties,
    settings: &Settings,
    budget: &Arc<Budget>,
    outcome: &mut Check,
    watch: &mut (dyn FnMut(usize, &Verdict) + Send),
) -> Result<()> {
    let request = properties.request(settings)?;
    if model.properties.is_empty() {
        budget.warn(format!("{} has no properties: declare some, or give `--formula`", model.name));
    }
    let (verdicts, limit) =
        (outcome.properties.insert(model.properties.iter().map(open).collect()), &mut outcome.limit);
    verdicts.iter().enumerate().for_each(|(index, verdict)| watch(index, verdict));
    let order = logic::check(model, request, budget, &mut |index, finding| {
        let verdict = &mut verdicts[index];
        match finding {
            Finding::Answer(answer) => match known(answer, limit) {
                Some(Answer::Holds(holds)) => verdict.holds = Some(holds),
                Some(Answer::Steps(steps)) => verdict.value = Some(steps.to_string()),
                Some(Answer::Infinity) => verdict.value = Some("infinity".into()),
                Some(Answer::Undefined) => verdict.value = Some("undefined".into()),
                None => {}
            },
            Finding::Trace(trace) => {
                verdict.trace = known(trace, limit).map(|trace| trace.table(model, &model.alphabet))
            }
            Finding::Unproved(gap) => {
                (verdict.not_proved, verdict.trace) =
                    (Some(gap.reason), gap.trace.map(|trace| trace.table(model, &model.alphabet)));
            }
            Finding::Satisfying(found) => {
                verdict.satisfying = known(found, limit).map(|found| StateSet {
                    count: Count::new(found.count),
                    of: Count::new(found.of),
                    expression: ilts::cover(&found.cover, model),
                });
            }
        }
        watch(index, verdict);
    })?;
    let names: Vec<String> = order.into_iter().map(|var| model.exprs.variable(var).name.clone()).collect();
    properties
        .order_file
        .iter()
        .try_for_each(|path| write_file(Some(path), budget, |out| smv::order::write(out, &names)))
}
