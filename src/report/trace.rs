//! A trace: its first state in full, and then what each step changes.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashSet;

use super::text::wrapped;
use crate::diagnostic::{Division, TraceTable};

/// The width at which traces are wrapped. The command sets it to that of its terminal.
pub static LINE_WIDTH: AtomicUsize = AtomicUsize::new(120);
/// A longer label has lines of its own.
const WIDEST_LABEL: usize = 40;

impl fmt::Display for TraceTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows(f, self.from.unwrap_or(0), "  ", &self.left_out)?;
        let names = self.label_parts.iter().map(|column| &column.name).chain(&self.variables);
        match names.filter(|&name| self.left_out.contains(name)).count() {
            0 => Ok(()),
            1 => writeln!(f, "  1 variable does not bear on the property; `--full-trace` shows it."),
            count => writeln!(f, "  {count} variables do not bear on the property; `--full-trace` shows them."),
        }
    }
}

impl TraceTable {
    fn shown_label(&self, step: usize, left_out: &FxHashSet<String>) -> String {
        let is_shown = |part: &&str| part.split_once('=').is_none_or(|(event, _)| !left_out.contains(event));
        Vec::from_iter(self.labels[step].split(", ").filter(is_shown)).join(", ")
    }

    /// The variables and the definitions that have a new value in a state.
    fn changes(&self, index: usize, left_out: &FxHashSet<String>) -> String {
        let before = index.checked_sub(1);
        let variables = (0..).zip(&self.variables).filter(|&(_, name)| !left_out.contains(name));
        let variables = variables
            .map(|(var, name): (usize, _)| (name, &self.states[index][var], before.map(|own| &self.states[own][var])));
        let definitions = self.definitions.iter().filter_map(|(name, values)| {
            Some((name, values.get(index).filter(|own| !own.is_empty())?, before.map(|own| &values[own])))
        });
        let changed = variables.chain(definitions).filter(|&(_, value, earlier)| earlier != Some(value));
        Vec::from_iter(changed.map(|(name, value, _)| format!("{name} = {value}"))).join(", ")
    }

    /// States are numbered from `first`, so that a branch goes on counting where it starts.
    fn rows(
        &self,
        f: &mut fmt::Formatter<'_>,
        first: usize,
        indent: &str,
        left_out: &FxHashSet<String>,
    ) -> fmt::Result {
        let labels = Vec::from_iter((0..self.labels.len()).map(|step| self.shown_label(step, left_out)));
        let is_unlabelled = self.is_unlabelled || !left_out.is_empty() && labels.iter().all(String::is_empty);
        let number_width = (first + labels.len()).to_string().len();
        let label_width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).clamp(5, WIDEST_LABEL);
        let (label_width, width) = (if is_unlabelled { 0 } else { label_width + 2 }, LINE_WIDTH.load(Relaxed));
        let room = width.saturating_sub(indent.len() + number_width + 2).max(label_width + WIDEST_LABEL / 2);
        for index in self.from.map_or(0, |_| 1)..self.states.len() {
            let label = if is_unlabelled { "" } else { index.checked_sub(1).map_or("start", |step| &labels[step]) };
            let changes = Some(self.changes(index, left_out)).filter(|own| !own.is_empty() || !is_unlabelled);
            let changes = changes.as_deref().unwrap_or("(no change)");
            let whole =
                format!("{:label_width$}{changes}", if is_unlabelled { String::new() } else { format!("{label}  ") });
            let mut lines = vec![whole.trim_end().to_owned()];
            if lines[0].chars().count() > room {
                let is_apart = label.chars().count() > WIDEST_LABEL;
                lines = if is_apart { wrapped(label.split_inclusive(", "), room) } else { Vec::new() };
                for part in wrapped(changes.split_inclusive(", "), room - label_width) {
                    lines.push(format!("{:label_width$}{part}", if lines.is_empty() { label } else { "" }));
                }
            }
            for (count, line) in lines.iter().enumerate() {
                let number = if count == 0 { (first + index).to_string() } else { String::new() };
                writeln!(f, "{}", format!("{indent}{number:>number_width$}  {line}").trim_end())?;
            }
        }
        self.remarks(first).iter().try_for_each(|remark| writeln!(f, "{indent}{remark}"))?;
        for branch in &self.branches {
            let start = first + branch.from.unwrap_or(0);
            writeln!(f, "{indent}{}", branch.branch_heading(start))?;
            branch.rows(f, start, &format!("{indent}  "), left_out)?;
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
