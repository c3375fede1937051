//! What is known about a property, piece by piece.

use std::fmt;

use crate::outcome::Verdict;
use crate::trace::TraceTable;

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

    /// What it rests on, or why there is none.
    pub(super) fn grounds(&self) -> Vec<String> {
        let depth = self.depth.map(|depth| format!("No run of up to {depth} steps breaks it."));
        let (proved, assumed) =
            if self.holds.is_some() { ("Proved", "Assumed") } else { ("Conditionally proved", "Remains to be proved") };
        let proof = self.proof.iter().map(|proof| format!("{proved} {proof}."));
        let assumed = self.assumed.iter().map(|sentence| format!("{assumed}: {sentence}."));
        let unchecked = self.not_checked.iter().map(|reason| format!("Not checked: {reason}."));
        let unproved = self.not_proved.iter().map(|reason| format!("Not proved: {reason}."));
        depth.into_iter().chain(proof).chain(assumed).chain(unchecked).chain(unproved).collect()
    }

    pub(super) fn title_of(&self, trace: &TraceTable) -> &'static str {
        match self.holds {
            Some(true) => "A run that shows it",
            None => "The proof stops here, in a state that need not be reachable",
            _ if trace.labels.is_empty() && trace.loop_start.is_none() && trace.branches.is_empty() => {
                "It fails in this initial state"
            }
            _ => "A run that breaks it",
        }
    }

    pub(super) fn extent(&self) -> Option<String> {
        let set = self.satisfying.as_ref()?;
        Some(format!("It holds in {} of {} reachable states: {}", set.count, set.of, set.expression))
    }
}

fn heading(verdict: &Verdict) -> String {
    let grounds: String = verdict.grounds().iter().map(|sentence| format!("  {sentence}\n")).collect();
    format!("{:8} {}\n{grounds}", verdict.word(), verdict.name)
}

fn run(verdict: &Verdict) -> String {
    verdict.trace.as_ref().map_or(String::new(), |trace| format!("{}:\n{trace}", verdict.title_of(trace)))
}

fn states(verdict: &Verdict) -> String {
    verdict.extent().map_or(String::new(), |sentence| sentence + "\n")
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
