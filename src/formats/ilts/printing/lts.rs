//! Writes a labelled transition system, transition by transition.

use std::io::{self, Write};

use crate::formats::ilts::syntax::tokens::quote;
use crate::formats::text;
use crate::model::{INTERNAL, TransitionTable};

/// Writes a system of `states` states, one of them initial, as one rule a transition. `labels` has the text of each
/// action, the internal one first.
pub fn write(out: &mut dyn Write, states: usize, labels: &[String], listed: &TransitionTable) -> io::Result<()> {
    text::check_labels(labels)?;
    if labels[0] != "tau" {
        writeln!(out, "internal {};\n", quote(&labels[0]))?;
    }
    writeln!(out, "system Lts {{\n  state s: 0..{} = {};", states - 1, listed.initial[0])?;
    for &[from, action, to] in &listed.rows {
        let name = if action == INTERNAL { "tau".into() } else { quote(&labels[action as usize]) };
        writeln!(out, "  rule {name} when s = {from} {{ s := {to}; }}")?;
    }
    if listed.rows.is_empty() {
        writeln!(out, "  rule tau when false {{ }} // without any rule, every step would be allowed")?;
    }
    writeln!(out, "}}")
}
