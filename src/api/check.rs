//! The `check` command: turns the findings of the engines into verdicts as they arrive.

use std::sync::Arc;

use super::files::write_file;
use super::input::{Properties, Settings};
use super::verifier::value_or_record_limit;
use crate::budget::Budget;
use crate::diagnostic::{Code, Error, Result};
use crate::folding::{self, GroundRun};
use crate::formats::{aiger, ilts, smv};
use crate::logic::{self, Answer, Finding};
use crate::model::{Logic, Model, Property, TraceTable};
use crate::outcome::{Check, Count, StateSet, Verdict};
use crate::sat::DEPTH_REACHED;

/// The verdict on a property before any checking.
pub(super) fn undecided(property: &Property) -> Verdict {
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
        proof: None,
        assumed: Vec::new(),
        depth: None,
    }
}

fn record_folding_finding(
    finding: folding::Finding,
    table: impl Fn(Option<GroundRun>) -> Option<TraceTable>,
    verdict: &mut Verdict,
    limit: &mut Option<String>,
) {
    match finding {
        folding::Finding::Holds { proof, assumed } => {
            (verdict.holds, verdict.proof, verdict.assumed) = (Some(true), Some(proof), assumed)
        }
        folding::Finding::Conditional { proof, assumed, depth, limit: met } => {
            (verdict.proof, verdict.assumed, verdict.depth) = (Some(proof), assumed, depth);
            verdict.not_proved = Some("the proof rests on assumptions, which `--trust` accepts".into());
            value_or_record_limit(met.map_or(Ok(()), Err), limit);
        }
        folding::Finding::Fails(run) => (verdict.holds, verdict.trace) = (Some(false), table(Some(run))),
        folding::Finding::Open { depth, cti: failure, limit: met } => {
            (verdict.depth, verdict.not_proved, verdict.trace) = (depth, Some(failure.reason), table(failure.run));
            value_or_record_limit(met.map_or(Ok(()), Err), limit);
        }
        folding::Finding::NotChecked(reason) => verdict.not_checked = Some(reason.into()),
        folding::Finding::Limited(met) => _ = value_or_record_limit::<()>(Err(met), limit),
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
    if model.questions.properties.is_empty() {
        budget.warn(Code::NoProperties, format!("{} has no properties: declare some, or give `--formula`", model.name));
    }
    let (verdicts, limit) =
        (outcome.properties.insert(model.questions.properties.iter().map(undecided).collect()), &mut outcome.limit);
    verdicts.iter().enumerate().for_each(|(index, verdict)| watch(index, verdict));
    let focused = |index: usize, mut table: TraceTable| {
        let property = &model.questions.properties[index];
        model.add_definitions(property, &mut table);
        if model.provenance.focuses_traces && !properties.full_traces {
            table.left_out = model.irrelevant_to(property, budget).unwrap_or_default();
        }
        table
    };
    if settings.uses_folding(std::slice::from_ref(model))? {
        if request.satisfying || properties.order_file.is_some() {
            return Err(Error::input(
                "`--satisfying` and `--write-order` need a finite system and the symbolic engine",
            ));
        }
        return folding::check(model, settings.folding(), request.induction, budget, &mut |index, finding| {
            let table =
                |run: Option<GroundRun>| run.filter(|_| request.traces).map(|run| focused(index, run.table(model)));
            record_folding_finding(finding, table, &mut verdicts[index], limit);
            watch(index, &verdicts[index]);
        });
    }
    let order = logic::check(model, request, budget, &mut |index, finding| {
        let verdict = &mut verdicts[index];
        match finding {
            Finding::Answer(answer @ Err(DEPTH_REACHED)) => {
                verdict.depth = request.depth;
                value_or_record_limit(answer, limit);
            }
            Finding::Answer(answer) => match value_or_record_limit(answer, limit) {
                Some(Answer::Holds(holds)) => verdict.holds = Some(holds),
                Some(Answer::Steps(steps)) => verdict.value = Some(steps.to_string()),
                Some(Answer::Infinity) => verdict.value = Some("infinity".into()),
                Some(Answer::Undefined) => verdict.value = Some("undefined".into()),
                None => {}
            },
            Finding::Trace(trace) => {
                verdict.trace = value_or_record_limit(trace, limit).map(|trace| {
                    let is_counterexample = verdict.holds == Some(false);
                    let aiger_witness = is_counterexample
                        .then(|| aiger::witness(model, &model.questions.properties[index], &trace))
                        .flatten();
                    TraceTable { aiger_witness, ..focused(index, trace.table(model, &model.alphabet)) }
                })
            }
            Finding::Unproved(failure) => {
                (verdict.not_proved, verdict.trace) =
                    (Some(failure.reason), failure.trace.map(|trace| trace.table(model, &model.alphabet)));
            }
            Finding::Satisfying(found) => {
                verdict.satisfying = value_or_record_limit(found, limit).map(|found| StateSet {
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
