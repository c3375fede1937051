//! The answer of `synth` as text.

use std::fmt::{self, Display, Formatter};

use super::text::footnotes;
use crate::formats::cover::wrapped;
use crate::outcome::{Guard, Synthesis};

/// The width to which a guard is wrapped, and the most lines of it that are shown. Both are judgements.
const WIDTH: usize = 72;
const MOST_LINES: usize = 8;
/// A longer name of an action does not push the other guards to the right.
const WIDEST_COLUMN: usize = 32;

impl Display for Synthesis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.verdict())?;
        self.winning_region().iter().try_for_each(|sentence| writeln!(f, "{sentence}"))?;
        if let Some(guards) = &self.guards {
            writeln!(f, "{}", self.guards_heading(guards))?;
            let shown = Vec::from_iter(guards.iter().filter(|guard| guard.is_worth_showing()));
            let width = shown.iter().map(|guard| guard.allows.chars().count()).max().unwrap_or(0).min(WIDEST_COLUMN);
            for guard in &shown {
                writeln!(
                    f,
                    "  {:width$}  {}",
                    guard.allows,
                    condition(guard).join(&format!("\n{:1$}", "", width + 9))
                )?;
            }
            self.other_actions(guards).iter().try_for_each(|sentence| writeln!(f, "{sentence}"))?;
        }
        if let Some(conflict) = &self.conflict {
            writeln!(f, "{}", self.conflict_heading(conflict))?;
            conflict.iter().try_for_each(|goal| writeln!(f, "  {goal}"))?;
        }
        self.play.iter().try_for_each(|play| write!(f, "{}:\n{play}", self.play_heading()))?;
        match self.written {
            Some(true) => writeln!(f, "Wrote the {}.", if self.is_supervisor { "supervisor" } else { "controller" })?,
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
            (Some(true), _) if self.is_supervisor => "Realizable: a supervisor meets the requirements.",
            (Some(false), _) if self.is_supervisor => "Not realizable: no supervisor meets the requirements.",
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
        let closed_loop = self.closed_loop_states.iter().map(|count| format!("States of the closed loop: {count}."));
        let starts = self.winning_starts.iter().map(|starts| match self.is_supervisor {
            true => format!("The initial states are narrowed to those with: {}", abridged(starts).join("\n  ")),
            false => format!("The goals can be met from the initial states with: {starts}"),
        });
        let hint = "A supervisor would meet these goals, since it may stop the plant and narrow the initial states: \
            try a `supervisor` block.";
        counts.chain(closed_loop).chain(starts).chain(self.supervisor_exists.map(|_| hint.into())).collect()
    }

    /// The sentence about the controllable actions whose guards are not shown, if there may be any.
    pub(super) fn other_actions(&self, guards: &[Guard]) -> Option<&'static str> {
        let has_others = self.is_supervisor || !guards.iter().all(Guard::is_worth_showing);
        (has_others && guards.iter().any(Guard::is_worth_showing)).then_some("It restricts no other action.")
    }

    fn play_heading(&self) -> &'static str {
        if self.is_supervisor {
            "A run that no supervisor can prevent"
        } else {
            "How the environment wins (a counterstrategy)"
        }
    }

    pub(super) fn guards_heading(&self, guards: &[Guard]) -> String {
        let subject = match self.most_permissive {
            _ if self.is_strategy => "The strategy",
            _ if self.is_supervisor => "The maximally permissive supervisor",
            Some(true) => "The maximally permissive controller",
            _ => "The controller",
        };
        match self.memory.as_deref() {
            _ if guards.is_empty() && !self.is_supervisor => {
                "There is nothing to control: the plant meets the goals by itself.".into()
            }
            _ if !guards.iter().any(Guard::is_worth_showing) => format!("{subject} restricts no action."),
            _ if self.is_supervisor => format!("{subject} allows:"),
            Some(memory @ [_, ..]) => format!("{subject} remembers {}, and allows:", memory.join(" and ")),
            _ => format!("{subject} is memoryless, and allows:"),
        }
    }

    pub(super) fn conflict_heading(&self, conflict: &[String]) -> &'static str {
        match conflict.len() {
            0 if self.is_supervisor => "The plant has no initial state.",
            1 if self.is_supervisor => "This requirement alone cannot be met:",
            _ if self.is_supervisor => "These requirements conflict, and would not without any one of them:",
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

impl Guard {
    /// An action that is always allowed gets no line.
    pub(super) fn is_worth_showing(&self) -> bool {
        !self.is_of_action || self.when != "true"
    }
}

/// The first lines of a condition.
fn abridged(condition: &str) -> Vec<String> {
    let mut lines = wrapped(condition, WIDTH);
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES - 1.., ["… (`--json` has more)".into()]);
    }
    lines
}

fn condition(guard: &Guard) -> Vec<String> {
    match guard.when.as_str() {
        "true" => vec!["always".into()],
        "false" => vec!["never".into()],
        "…" => vec!["under a condition that is too long to show".into()],
        when => abridged(&format!("when {when}")),
    }
}
