//! Makes text safe to write to a terminal or into a generated file.

use std::borrow::Cow;
use std::io;

/// A character that could break a line, hide a part of it, or command a terminal.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaped(text: &str, is_kept: impl Fn(char) -> bool, escape: impl Fn(char) -> String) -> Cow<'_, str> {
    let needs_escape = |c: char| is_unsafe(c) && !is_kept(c);
    if !text.contains(needs_escape) {
        return text.into();
    }
    text.chars().map(|c| if needs_escape(c) { escape(c) } else { c.into() }).collect::<String>().into()
}

/// Escapes line breaks and other unsafe characters, for a comment or a symbol that ends with its line.
pub fn one_line(text: &str) -> String {
    escaped(text, |_| false, |c| c.escape_default().to_string()).into()
}

/// Escapes unsafe characters for a terminal. Line feeds and tabs stay as they are.
pub fn printable(text: &str) -> Cow<'_, str> {
    escaped(text, |c| matches!(c, '\n' | '\t'), |c| c.escape_default().to_string())
}

/// Equivalent JSON that is safe for a terminal. The serialiser escapes only the control characters below U+0020.
pub fn printable_json(json: &str) -> Cow<'_, str> {
    escaped(json, |c| c == '\n', |c| format!("\\u{:04x}", u32::from(c)))
}

/// Rejects a label with a line break: no format can represent one, and replacing it could merge two labels.
pub fn check_labels(labels: &[String]) -> io::Result<()> {
    let broken = labels.iter().find(|label| label.contains(['\n', '\r']));
    broken.map_or(Ok(()), |label| Err(io::Error::other(format!("the label `{}` has a line break", one_line(label)))))
}
