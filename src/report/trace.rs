//! A trace: its first state in full, and then what each step changes.

use std::fmt;

use crate::model::{Division, TraceTable};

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
        let last = first + self.labels.len();
        match self.loop_start.map(|start| first + start) {
            Some(start) if start == last => writeln!(f, "{indent}State {last} has no step, and so lasts for ever.")?,
            Some(start) => {
                writeln!(f, "{indent}State {last} is state {start} again, and the loop between them repeats for ever.")?
            }
            None => {}
        }
        if let Some(Division { left, right, count }) = &self.division {
            let others = if count == "1" {
                "No other division would do".into()
            } else {
                format!("It is one of {count} divisions that would do")
            };
            writeln!(
                f,
                "{indent}State {last} divides into {{{}}} and {{{}}}. {others}.",
                left.join(", "),
                right.join(", ")
            )?;
        }
        self.ending.iter().try_for_each(|ending| writeln!(f, "{indent}{ending}"))?;
        for branch in &self.branches {
            let start = first + branch.from.unwrap_or(0);
            match branch.ending {
                Some(_) => writeln!(f, "{indent}If the controller chooses otherwise in state {start}:")?,
                None => writeln!(f, "{indent}From state {start} there is also this run:")?,
            }
            branch.rows(f, start, &format!("{indent}  "))?;
        }
        Ok(())
    }
}
