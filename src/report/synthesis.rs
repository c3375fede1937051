//! The answer of `synth` as text.

use std::fmt::{self, Display, Formatter};

use super::text::footnotes;
use crate::outcome::{Guard, Synthesis};

/// A guard of more bytes is truncated in text output. A judgement: about five lines of a terminal.
const MAX_GUARD_LENGTH: usize = 400;

impl Display for Synthesis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.verdict())?;
        self.winning_region().iter().try_for_each(|sentence| writeln!(f, "{sentence}"))?;
        if let Some(guards) = &self.guards {
            writeln!(f, "{}", self.guards_heading(guards))?;
            let width = guards.iter().map(|guard| guard.allows.chars().count()).max().unwrap_or(0);
            guards.iter().try_for_each(|guard| writeln!(f, "  {:width$}  {}", guard.allows, condition(guard)))?;
        }
        if let Some(conflict) = &self.conflict {
            writeln!(f, "{}", self.conflict_heading(conflict))?;
            conflict.iter().try_for_each(|goal| writeln!(f, "  {goal}"))?;
            self.play.iter().try_for_each(|play| write!(f, "How the environment wins (a counterstrategy):\n{play}"))?;
        }
        match self.written {
            Some(true) => writeln!(f, "Wrote the controller.")?,
            Some(false) => writeln!(f, "Wrote nothing.")?,
            None => {}
        }
        footnotes(f, None, self.limit.as_ref())
    }
}

impl Synthesis {
    pub(super) fn verdict(&self) -> &'static str {
        match (self.realizable, self.is_strategy) {
            (None, _) => "It is unknown whether the goals can be met.",
            (Some(true), false) => "Realizable: a controller meets the goals.",
            (Some(false), false) => "Not realizable: no controller meets the goals.",
            (Some(true), true) => "Realizable: the coalition has a winning strategy.",
            (Some(false), true) => "Not realizable: the coalition has no winning strategy.",
        }
    }

    /// Sentences about the winning region and the winning initial states.
    pub(super) fn winning_region(&self) -> Vec<String> {
        let counts = self.winning_states.iter().zip(&self.states);
        let counts =
            counts.map(|(winning, all)| format!("Winning states: {winning} of the {all} that can be reached."));
        let starts = self
            .winning_starts
            .iter()
            .map(|starts| format!("The goals can be met from the initial states with: {starts}"));
        counts.chain(starts).collect()
    }

    pub(super) fn guards_heading(&self, guards: &[Guard]) -> String {
        let subject = match self.most_permissive {
            _ if self.is_strategy => "The strategy",
            Some(true) => "The maximally permissive controller",
            _ => "The controller",
        };
        match self.memory.as_deref() {
            _ if guards.is_empty() => "There is nothing to control: the plant meets the goals by itself.".into(),
            Some(memory @ [_, ..]) => format!("{subject} remembers {}, and allows:", memory.join(" and ")),
            _ => format!("{subject} is memoryless, and allows:"),
        }
    }

    pub(super) fn conflict_heading(&self, conflict: &[String]) -> &'static str {
        match conflict.len() {
            0 if self.play.is_none() => {
                "Even without goals, the controller has no initial state for some start of the environment."
            }
            0 => "Even without goals, no controller keeps the plant out of deadlock.",
            1 => "This goal alone cannot be met:",
            _ if self.is_conflict_smallest => "These goals conflict, and no fewer do (a smallest unrealizable core):",
            _ => "These goals conflict, and would not without any one of them (a minimal unrealizable core):",
        }
    }
}

fn condition(guard: &Guard) -> String {
    match guard.when.as_str() {
        "true" => "always".into(),
        "false" => "never".into(),
        when if when.len() <= MAX_GUARD_LENGTH => format!("when {when}"),
        when => {
            let start = &when[..when.floor_char_boundary(MAX_GUARD_LENGTH)];
            format!("when {} | … (`--json` has more)", start.rsplit_once(" | ").map_or(start, |(whole, _)| whole))
        }
    }
}
