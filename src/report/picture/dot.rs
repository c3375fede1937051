//! A picture in the language of Graphviz. The attributes `ternion`, `internal` and `labels` serve to read it back.

use std::io::{self, Write};

use super::{Picture, Shown, shortened};
use crate::report::text::{self, wrapped};

/// In characters. A judgement, for readability.
const CAPTION_WIDTH: usize = 90;
/// In characters. Graphviz refuses a string of more than 16 KiB, and an escaped character takes at most 5 bytes.
const MAX_TOOLTIP_LENGTH: usize = 2_000;

/// Joins lines into a quoted DOT string. Graphviz reads escapes after a backslash, and entities after an ampersand.
fn quoted(lines: impl IntoIterator<Item = String>) -> String {
    let escaped = |line: String| text::sanitised(&line).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.into_iter().map(escaped).collect::<Vec<_>>().join(r"\n"))
}

/// As [`quoted`], as a sum of strings that are short enough for Graphviz.
fn in_pieces(lines: &[String]) -> String {
    let chars = Vec::from_iter(lines.join("\n").chars());
    let piece = |chunk: &[char]| quoted(String::from_iter(chunk).split('\n').map(String::from));
    Vec::from_iter(chars.chunks(MAX_TOOLTIP_LENGTH).map(piece)).join(" + ")
}

impl Picture {
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        let label = |lines: &[String]| quoted(lines.iter().map(|line| shortened(line)));
        let caption = [self.title.clone()].into_iter().chain(self.caption());
        let caption = quoted(caption.flat_map(|text| wrapped(text.split_inclusive(' '), CAPTION_WIDTH)));
        writeln!(out, "digraph {{\n  graph [label={caption}, labelloc=t, fontname=Helvetica];")?;
        match &self.system {
            Some(Shown { internal, is_complete: true }) => {
                writeln!(out, "  graph [ternion=system, internal={}];", quoted([internal.clone()]))?
            }
            Some(_) => writeln!(out, "  graph [ternion=part];")?,
            None => writeln!(out, "  graph [ternion=picture];")?,
        }
        writeln!(out, "  node [shape=box, fontname=Helvetica];\n  edge [fontname=Helvetica];")?;
        for (number, node) in self.nodes.iter().enumerate() {
            let styles = [("rounded", !node.is_square), ("dashed", node.is_cut), ("filled", node.is_marked)];
            let style: Vec<&str> = styles.into_iter().filter_map(|(style, applies)| applies.then_some(style)).collect();
            let tooltip = quoted([text::shortened(&node.detail, MAX_TOOLTIP_LENGTH)]);
            writeln!(
                out,
                "  n{number} [label={}, tooltip={tooltip}, style=\"{}\"];",
                label(&node.lines),
                style.join(",")
            )?;
            if node.is_start {
                writeln!(out, "  start{number} [shape=point];\n  start{number} -> n{number};")?;
            }
        }
        for edge in &self.edges {
            let style = if edge.is_dashed { ", style=dashed" } else { "" };
            let is_plain = |own: &String| shortened(own) == *own && own.trim() == own;
            let is_shown = edge.labels == edge.lines && edge.labels.iter().all(is_plain);
            let whole = match self.system.as_ref().is_some_and(|system| system.is_complete) && !is_shown {
                true => format!(", labels={}", in_pieces(&edge.labels)),
                false => String::new(),
            };
            writeln!(out, "  n{} -> n{} [label={}{style}{whole}];", edge.from, edge.to, label(&edge.lines))?;
        }
        writeln!(out, "}}")
    }
}
