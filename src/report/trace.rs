//! A trace: its first state in full, and then what each step changes.

use std::fmt;

use crate::model::TraceTable;

impl fmt::Display for TraceTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number_width = self.labels.len().to_string().len();
        let label_width = self.labels.iter().map(|label| label.chars().count()).max().unwrap_or(0).clamp(5, 40);
        for (index, state) in self.states.iter().enumerate() {
            let before = index.checked_sub(1);
            let changed = self
                .variables
                .iter()
                .zip(state)
                .enumerate()
                .filter(|&(var, (_, value))| before.is_none_or(|before| self.states[before][var] != *value));
            let changes: Vec<String> = changed.map(|(_, (name, value))| format!("{name} = {value}")).collect();
            let label = before.map_or("start", |before| &self.labels[before]);
            writeln!(
                f,
                "{}",
                format!("  {index:>number_width$}  {label:label_width$}  {}", changes.join(", ")).trim_end()
            )?;
        }
        Ok(())
    }
}
