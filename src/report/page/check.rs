//! The page of `check`.

use maud::html;

use super::{Invocation, page, sentences, trace, verdict_class};
use crate::outcome::{Check, Verdict};
use crate::report::text::sanitised;

fn title(verdicts: &[Verdict]) -> String {
    let count = |test: fn(&Verdict) -> bool| verdicts.iter().filter(|verdict| test(verdict)).count();
    let parts = [
        (count(|verdict| verdict.holds == Some(true)), ["holds", "hold"]),
        (count(|verdict| verdict.holds == Some(false)), ["fails", "fail"]),
        (count(|verdict| verdict.value.is_some()), ["has a value", "have values"]),
        (count(|verdict| !verdict.is_answered()), ["is unknown", "are unknown"]),
    ];
    let parts = parts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, verbs)| format!("{count} {}", verbs[usize::from(*count > 1)]));
    format!("Properties: {}", if verdicts.is_empty() { "none".into() } else { parts.collect::<Vec<_>>().join(", ") })
}

pub fn check(outcome: &Check, invocation: &Invocation) -> String {
    let verdicts = outcome.properties.as_deref().unwrap_or_default();
    let remarks =
        |verdict: &Verdict| [verdict.justification(), verdict.satisfying_states().into_iter().collect()].concat();
    let has_section = |verdict: &Verdict| verdict.trace.is_some() || !remarks(verdict).is_empty();
    let body = html! {
        table.wraps {
            tr { th { "Verdict" } th { "Kind" } th { "Property" } }
            @for (number, verdict) in verdicts.iter().enumerate() {
                tr {
                    td.word.(verdict_class(verdict.holds))[verdict.value.is_none()] { b { (verdict.word()) } }
                    td.word { (verdict.kind) }
                    td { a href=[has_section(verdict).then(|| format!("#property{number}"))] { code { (sanitised(&verdict.name)) } } }
                }
            }
        }
        @for (number, verdict) in verdicts.iter().enumerate().filter(|(_, verdict)| has_section(verdict)) {
            h2 #{ "property" (number) } { span.(verdict_class(verdict.holds)) { (verdict.word()) } " " (sanitised(&verdict.name)) }
            (sentences(&remarks(verdict)))
            @if let Some(run) = &verdict.trace { p { (verdict.trace_heading(run)) ":" } (trace::run(run, 0)) }
        }
    };
    let holds = if verdicts.iter().any(|verdict| verdict.holds == Some(false)) {
        Some(false)
    } else {
        verdicts.iter().all(Verdict::is_answered).then_some(true)
    };
    page(&title(verdicts), holds, outcome.limit.as_ref(), invocation, &body)
}
