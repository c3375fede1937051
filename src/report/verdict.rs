//! A verdict as text, in pieces that are printed as they become known.

use std::fmt;

use crate::diagnostic::TraceTable;
use crate::outcome::Verdict;

impl Verdict {
    pub(super) fn word(&self) -> &str {
        match (self.holds, &self.value) {
            (Some(true), _) => "holds",
            (Some(false), _) => "fails",
            (_, Some(value)) => value,
            _ if self.not_checked.is_some() => "skipped",
            _ if !self.assumed.is_empty() => "unknown",
            _ if self.not_proved.is_some() && self.depth.is_none() => "unproved",
            _ => "unknown",
        }
    }

    /// Sentences on the proof and its assumptions, or on why there is no verdict.
    pub(super) fn justification(&self) -> Vec<String> {
        let depth = self.depth.map(|depth| format!("No counterexample of up to {depth} steps exists."));
        let (proved, assumed) =
            if self.holds.is_some() { ("Proved", "Assumed") } else { ("Conditionally proved", "Remains to be proved") };
        let proof = self.proof.iter().map(|proof| format!("{proved} {proof}."));
        let assumed = self.assumed.iter().map(|sentence| format!("{assumed}: {sentence}."));
        let unchecked = self.not_checked.iter().map(|reason| format!("Not checked: {reason}."));
        let unproved = self.not_proved.iter().map(|reason| format!("Not proved: {reason}."));
        depth.into_iter().chain(proof).chain(assumed).chain(unchecked).chain(unproved).collect()
    }

    pub(super) fn trace_heading(&self, trace: &TraceTable) -> &'static str {
        match self.holds {
            Some(true) => "Witness",
            None => "Counterexample to induction (its states need not be reachable)",
            _ if trace.labels.is_empty() && trace.loop_start.is_none() && trace.branches.is_empty() => {
                "Counterexample (an initial state)"
            }
            _ => "Counterexample",
        }
    }

    pub(super) fn satisfying_states(&self) -> Option<String> {
        let set = self.satisfying.as_ref()?;
        Some(format!("It holds in {} of {} reachable states: {}", set.count, set.of, set.expression))
    }
}

fn heading(verdict: &Verdict) -> String {
    let justification: String = verdict.justification().iter().map(|sentence| format!("  {sentence}\n")).collect();
    format!("{:8} {}\n{justification}", verdict.word(), verdict.name)
}

fn run(verdict: &Verdict) -> String {
    verdict.trace.as_ref().map_or(String::new(), |trace| format!("{}:\n{trace}", verdict.trace_heading(trace)))
}

fn states(verdict: &Verdict) -> String {
    verdict.satisfying_states().map_or(String::new(), |sentence| sentence + "\n")
}

/// The text for what is known in `now` and was not in `earlier`.
pub fn verdict_update(earlier: &Verdict, now: &Verdict) -> String {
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
