//! A trace: its first state in full, and then what each step changes.

use std::fmt;

use crate::diagnostic::{Division, TraceTable};

impl fmt::Display for TraceTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = self.from.unwrap_or(0);
        self.rows(f, first, "  ")
    }
}

impl TraceTable {
    /// States are numbered from `first`, so that a branch goes on counting where it starts.
    fn rows(&self, f: &mut fmt::Formatter<'_>, first: usize, indent: &str) -> fmt::Result {
        let number_width = (first + self.labels.len()).to_string().len();
        let label_width = self.labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).clamp(5, 40);
        for (index, state) in self.states.iter().enumerate().skip(self.from.map_or(0, |_| 1)) {
            let before = index.checked_sub(1);
            let changed = self
                .variables
                .iter()
                .zip(state)
                .enumerate()
                .filter(|&(var, (_, value))| before.is_none_or(|before| self.states[before][var] != *value));
            let changes = changed.map(|(_, (name, value))| format!("{name} = {value}")).collect::<Vec<_>>().join(", ");
            let label = if self.is_unlabelled {
                String::new()
            } else {
                format!("{:label_width$}  ", before.map_or("start", |before| &self.labels[before]))
            };
            let changes = if changes.is_empty() && self.is_unlabelled { "(no change)" } else { &changes };
            writeln!(f, "{}", format!("{indent}{:>number_width$}  {label}{changes}", first + index).trim_end())?;
        }
        self.remarks(first).iter().try_for_each(|remark| writeln!(f, "{indent}{remark}"))?;
        for branch in &self.branches {
            let start = first + branch.from.unwrap_or(0);
            writeln!(f, "{indent}{}", branch.branch_heading(start))?;
            branch.rows(f, start, &format!("{indent}  "))?;
        }
        Ok(())
    }

    /// Sentences about the end of the trace: its loop, its division and its ending.
    pub(super) fn remarks(&self, first: usize) -> Vec<String> {
        let last = first + self.labels.len();
        let lasso = self.loop_start.map(|start| match first + start {
            start if start == last => format!("State {last} is a deadlock, and so repeats for ever."),
            start => format!("State {last} is state {start} again, and the loop between them repeats for ever."),
        });
        let division = self.division.as_ref().map(|Division { left, right, count }| {
            let others = match count.as_str() {
                "1" => "No other division would do".into(),
                _ => format!("It is one of {count} divisions that would do"),
            };
            format!("State {last} divides into {{{}}} and {{{}}}. {others}.", left.join(", "), right.join(", "))
        });
        [lasso, division, self.ending.clone()].into_iter().flatten().collect()
    }

    /// The sentence that introduces this trace as a branch from the state `start`.
    pub(super) fn branch_heading(&self, start: usize) -> String {
        match self.ending {
            Some(_) => format!("If the controller chooses otherwise in state {start}:"),
            None => format!("From state {start} there is also this run:"),
        }
    }
}
