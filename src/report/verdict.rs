//! What is known about a property, piece by piece.

use std::fmt;

use crate::api::Verdict;

fn heading(verdict: &Verdict) -> String {
    let word = match (verdict.holds, &verdict.value) {
        (Some(holds), _) => {
            if holds {
                "holds"
            } else {
                "fails"
            }
        }
        (_, Some(value)) => value,
        _ if verdict.not_checked.is_some() => "skipped",
        _ if verdict.not_proved.is_some() && verdict.depth.is_none() => "unproved",
        _ => "unknown",
    };
    let reasons = [("checked", &verdict.not_checked), ("proved", &verdict.not_proved)];
    let reason: String = reasons
        .iter()
        .flat_map(|(verb, reason)| reason.iter().map(move |reason| format!("  Not {verb}: {reason}.\n")))
        .collect();
    let depth = verdict.depth.map(|depth| format!("  No run of up to {depth} steps breaks it.\n"));
    let proof = verdict.proof.as_ref().map(|proof| format!("  Proved {proof}.\n"));
    let assumed = verdict.assumed.iter().map(|sentence| format!("  Assumed: {sentence}.\n"));
    let grounds: String = depth.into_iter().chain(proof).chain(assumed).collect();
    format!("{word:8} {}\n{grounds}{reason}", verdict.name)
}

fn run(verdict: &Verdict) -> String {
    let Some(trace) = &verdict.trace else { return String::new() };
    let title = match verdict.holds {
        Some(true) => "A run that shows it",
        None => "The proof stops here, in a state that need not be reachable",
        _ if trace.labels.is_empty() && trace.loop_start.is_none() && trace.branches.is_empty() => {
            "It fails in this initial state"
        }
        _ => "A run that breaks it",
    };
    format!("{title}:\n{trace}")
}

fn states(verdict: &Verdict) -> String {
    verdict.satisfying.as_ref().map_or(String::new(), |set| {
        format!("It holds in {} of {} reachable states: {}\n", set.count, set.of, set.expression)
    })
}

/// The text for what `now` knows and `earlier` did not.
pub fn news(earlier: &Verdict, now: &Verdict) -> String {
    let pieces = [
        (now.is_answered() && !earlier.is_answered(), heading as fn(&Verdict) -> String),
        (earlier.trace.is_none() && now.is_answered(), run),
        (earlier.satisfying.is_none(), states),
    ];
    pieces.into_iter().filter(|&(is_new, _)| is_new).map(|(_, piece)| piece(now)).collect()
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", heading(self), run(self), states(self))
    }
}
