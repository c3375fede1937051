//! The text of an audit.

use std::fmt;

use super::text::footnotes;
use crate::outcome::{Audit, Condition};

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (title, graph) in [("full:", &self.full), ("reduced:", &self.reduced)] {
            graph.iter().try_for_each(|graph| {
                let verdict = if graph.holds { "holds" } else { "fails" };
                writeln!(
                    f,
                    "{title:9}{} states, {} transitions; the property {verdict}",
                    graph.states, graph.transitions
                )
            })?;
        }
        self.conditions.iter().flatten().try_for_each(|condition| condition.fmt(f))?;
        footnotes(f, None, self.limit.as_ref())
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (word, name) = (if self.holds { "holds" } else { "fails" }, self.name);
        writeln!(f, "{word:9}{name}{}", if self.needed { "" } else { " (not needed, since only deadlocks matter)" })?;
        self.state.iter().zip(&self.reason).filter(|_| self.needed).try_for_each(|(state, reason)| {
            let values: Vec<String> = state.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            writeln!(f, "  In {}: {reason}.", values.join(", "))
        })
    }
}
