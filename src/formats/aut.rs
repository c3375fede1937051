//! The Aldebaran format: `des (INITIAL, TRANSITIONS, STATES)`, then `(SOURCE, LABEL, TARGET)` lines.

use std::io::{self, Write};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::limits::{self, Cap, Locate};
use super::text;
use crate::budget::Budget;
use crate::diagnostic::{Code, Result, Source};
use crate::model::{Action, Domain, Hiding, INTERNAL, Model, TransitionTable, Value, canonical_text};

/// A parsed file, before it is decided which label is the internal action.
pub struct File {
    name: String,
    states: u32,
    labels: Vec<String>,
    listed: TransitionTable,
}

pub fn read(source: &Arc<Source>, budget: &Budget) -> Result<File> {
    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or(&source.text[..0]);
    let fields = header.strip_prefix("des").and_then(|rest| triple(rest.trim_start()));
    let [initial, announced, states] =
        fields.ok_or_else(|| source.place(header).error("expected the header `des (INITIAL, TRANSITIONS, STATES)`"))?;
    let count = |text: &str, cap: Cap| {
        cap.check_digits(text).at(|| source.place(text))?;
        text.parse::<u32>().map_err(|_| source.place(text).error("expected a number"))
    };
    let (announced, states) = (count(announced, limits::LISTED_TRANSITIONS)?, count(states, limits::LISTED_STATES)?);
    let state = |text: &str| match text.parse::<u32>() {
        Ok(state) if state < states => Ok(state),
        _ if text.contains('/') => Err(source
            .place(text)
            .error("this is a probability distribution, and probabilistic systems are not supported")
            .with_help("a state must be a single number")),
        _ if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) => Err(source
            .place(text)
            .error(format!("state {text} is out of range: the header announces {states} states, numbered from 0"))),
        _ => Err(source.place(text).error("expected a state number")),
    };
    let mut listed = TransitionTable {
        initial: vec![state(initial)?],
        rows: Vec::with_capacity((announced as usize).min(source.text.len() / 7)),
    };
    let mut labels: IndexSet<&str, FxBuildHasher> = IndexSet::default();
    for line in lines {
        budget.check_at(listed.rows.len())?;
        let [from, label, to] =
            triple(line).ok_or_else(|| source.place(line).error("expected a transition `(SOURCE, LABEL, TARGET)`"))?;
        let label = label.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(label);
        listed.rows.push([state(from)?, labels.insert_full(label).0 as u32, state(to)?]);
    }
    if listed.rows.len() != announced as usize {
        budget.warn(
            Code::HeaderMismatch,
            format!(
                "{}: the header announces {announced} transitions, but the file has {}",
                source.place(header),
                listed.rows.len()
            ),
        );
    }
    Ok(File { name: source.name.clone(), states, labels: labels.into_iter().map(canonical_text).collect(), listed })
}

/// Cuts `(a, b, c)` at its first and last comma, since a label may hold anything.
fn triple(text: &str) -> Option<[&str; 3]> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let first = inner.bytes().position(|byte| byte == b',')?;
    let last = inner.bytes().rposition(|byte| byte == b',').filter(|&last| last > first)?;
    Some([inner[..first].trim(), inner[first + 1..last].trim(), inner[last + 1..].trim()])
}

impl File {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn has_label(&self, label: &str) -> bool {
        self.labels.iter().any(|known| known == label)
    }

    pub fn into_model(mut self, tau: &str, hiding: &Hiding) -> Model {
        let mut model = Model { name: self.name, ..Model::default() };
        model.alphabet.textual = true;
        model.alphabet.internal_name = tau.into();
        let number = |label: String| if label == tau { INTERNAL } else { model.alphabet.intern(Action::Named(label)) };
        let actions: Vec<u32> = self.labels.into_iter().map(number).collect();
        self.listed.rows.iter_mut().for_each(|row| row[1] = actions[row[1] as usize]);
        model.listed = Some(self.listed);
        model.hide(hiding);
        model.close_table(Domain::Range(0, Value::from(self.states) - 1));
        model
    }
}

/// Writes a system of `states` states, one of them initial. `labels` has the text of each action, the internal one first.
pub fn write(out: &mut dyn Write, states: usize, labels: &[String], listed: &TransitionTable) -> io::Result<()> {
    text::check_labels(labels)?;
    writeln!(out, "des ({}, {}, {states})", listed.initial[0], listed.rows.len())?;
    listed
        .rows
        .iter()
        .try_for_each(|&[from, action, to]| writeln!(out, "({from}, \"{}\", {to})", labels[action as usize]))
}
