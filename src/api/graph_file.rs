//! Writes an explicit LTS as an `.aut` or `.ilts` file.

use std::path::{Path, PathBuf};

use super::files::{target, write_error, write_file};
use crate::budget::{Budget, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::explicit::Lts;
use crate::formats::{Format, aut, ilts};
use crate::model::{Alphabet, TransitionTable};
use crate::outcome::{Conversion, Count};

/// The label of the steps from an added root.
const ROOT_LABEL: &str = "@initial";

/// An output path and its format, validated before the work starts.
pub struct Output {
    /// `None` is standard output.
    path: Option<PathBuf>,
    format: Format,
}

impl Output {
    /// The path `-` is standard output, which gets `.aut`.
    pub fn new(path: &Path) -> Result<Output> {
        if path == Path::new("-") {
            return Ok(Output { path: None, format: Format::Aut });
        }
        let format = Format::of(path).filter(|format| matches!(format, Format::Aut | Format::Ilts));
        let format =
            format.ok_or_else(|| write_error(path, "the name must end in .aut or .ilts, or for `convert` in .smv"))?;
        Ok(Output { path: Some(target(path)?), format })
    }

    /// Writes `lts`, with the label `internal` for the internal action.
    pub fn write(&self, lts: &Lts, alphabet: &Alphabet, internal: &str, budget: &Budget) -> Result<Conversion> {
        budget.enter(Phase::Writing, "writing");
        let mut labels: Vec<String> =
            lts.labels.iter().map(|label| alphabet.text(label).unwrap_or_else(|| internal.into())).collect();
        let (states, listed) = with_one_root(lts, &mut labels, budget)?;
        if self.format == Format::Aut {
            check_internal_label(&listed, &labels, budget)?;
        }
        let write = if self.format == Format::Aut { aut::write } else { ilts::write };
        write_file(self.path.as_deref(), budget, |out| write(out, states, &labels, &listed))?;
        Ok(Conversion {
            states: Some(Count::new(states)),
            transitions: Some(Count::new(listed.rows.len())),
            root_added: states > lts.graph.states(),
            tau: (self.format == Format::Aut).then(|| internal.into()),
            limit: None,
            warnings: Vec::new(),
        })
    }
}

/// The number of states and the transitions, with a root added unless there is one initial state.
fn with_one_root(lts: &Lts, labels: &mut Vec<String>, budget: &Budget) -> Result<(usize, TransitionTable)> {
    let (states, initial) = (lts.graph.states(), &lts.initial[0]);
    budget.reserve(12 * (lts.graph.transitions() + initial.len()) as u64)?;
    let mut rows = Vec::with_capacity(lts.graph.transitions() + initial.len());
    lts.graph.for_each(budget, |source, arrow| rows.push([source, arrow.label, arrow.state]))?;
    if initial.len() == 1 {
        return Ok((states, TransitionTable { initial: initial.clone(), rows }));
    }
    rows.extend(initial.iter().map(|&state| [states as u32, labels.len() as u32, state]));
    labels.push(ROOT_LABEL.into());
    Ok((states + 1, TransitionTable { initial: vec![states as u32], rows }))
}

/// An `.aut` file does not say which label is internal, so the reader's default must be right.
fn check_internal_label(listed: &TransitionTable, labels: &[String], budget: &Budget) -> Result<()> {
    let mut used = vec![false; labels.len()];
    listed.rows.iter().for_each(|row| used[row[1] as usize] = true);
    let is_visible = |text: &str| labels.iter().zip(&used).skip(1).any(|(label, &used)| used && label == text);
    let internal = labels[0].as_str();
    if is_visible(internal) {
        return Err(Error::input(format!(
            "`{internal}` is a visible label of this system, so it cannot stand for the internal action"
        ))
        .with_help("name another with `--tau`"));
    }
    let assumed = if is_visible("tau") || (used[0] && internal == "tau") { "tau" } else { "i" };
    if is_visible(assumed) || (used[0] && internal != assumed) {
        budget.warn(
            Code::TauNeeded,
            format!("read the written file with `--tau {internal}`; by default `{assumed}` would be taken as internal"),
        );
    }
    Ok(())
}
