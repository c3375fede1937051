//! Helpers for text output: sanitising, truncating, wrapping, plurals and footnotes.

use std::fmt::{self, Formatter};

use crate::outcome::Count;

/// Replaces each character that is invisible, or that XML forbids, by U+FFFD.
pub fn sanitised(text: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if is_hidden(c) && c != '\t' { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// As [`sanitised`], in at most `most` characters.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => sanitised(&text.chars().take(most.saturating_sub(1)).chain(['…']).collect::<String>()),
        None => sanitised(text),
    }
}

/// Joins `parts` into lines that end before `width` where they can.
pub fn wrapped<'a>(parts: impl IntoIterator<Item = &'a str>, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for part in parts {
        match lines.last_mut().filter(|line| line.chars().count() + part.trim_end().chars().count() <= width) {
            Some(line) => *line += part,
            None => lines.push(part.into()),
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}

pub fn capitalised(sentence: &str) -> String {
    sentence.strip_prefix("the ").map_or(sentence.into(), |rest| format!("The {rest}"))
}

pub fn counted(count: &Count, noun: &str) -> String {
    format!("{count} {noun}{}", if count.to_u128() == Some(1) { "" } else { "s" })
}

pub fn footnotes(f: &mut Formatter<'_>, tau: Option<&String>, limit: Option<&String>) -> fmt::Result {
    tau.iter().try_for_each(|tau| writeln!(f, "The internal action is `{tau}`."))?;
    limit.iter().try_for_each(|limit| writeln!(f, "Stopped early: {limit}."))
}
