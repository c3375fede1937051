//! An error message, with an excerpt of its source text.

use std::ops::Range;

use ariadne::{Color, Config, Label, Report, ReportKind, Source};

use super::text::sanitised;
use crate::diagnostic::{Diagnostic, Place};
use crate::formats::text::printable;

/// Characters shown on either side of the start of the marked text. A judgement: enough for most lines, while a
/// generated one of megabytes is cut.
const WINDOW: usize = 100;

/// Whether text may contain ANSI colour codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    Ansi,
    Plain,
}

pub fn diagnostic(diagnostic: &Diagnostic, colour: Colour) -> String {
    let mut text = format!("error: {}\n", printable(&diagnostic.to_string()));
    if let Some(place) = &diagnostic.place {
        text += &excerpt(place, colour);
    }
    if let Some(help) = &diagnostic.help {
        text += &format!("help: {}\n", printable(help));
    }
    if let Some(trace) = &diagnostic.trace {
        text += &format!("The error occurs in the last state of this run:\n{}", printable(&trace.to_string()));
    }
    text
}

/// The line of a place, or a window of it, and the marked characters in that.
fn window(place: &Place) -> (String, Range<usize>) {
    let (before, after) = place.source.text.split_at(place.span.start);
    let (before, after) =
        (before.rsplit('\n').next().unwrap_or_default(), after.split('\n').next().unwrap_or_default());
    let mut shown: Vec<char> = before.chars().rev().take(WINDOW).collect();
    shown.extend(before.chars().nth(WINDOW).map(|_| '…'));
    shown.reverse();
    let start = shown.len();
    let marked = after.char_indices().take(WINDOW).take_while(|&(offset, _)| offset < place.span.len()).count();
    shown.extend(after.chars().take(WINDOW));
    shown.push(if after.chars().nth(WINDOW).is_some() { '…' } else { ' ' });
    (sanitised(&String::from_iter(shown)), start..start + marked.max(1))
}

fn excerpt(place: &Place, colour: Colour) -> String {
    let (line, marked) = window(place);
    // Blank lines stand in for those above, so that the margin shows the right number.
    let above = place.position().0 - 1;
    let (source, marked) = (Source::from("\n".repeat(above) + &line), above + marked.start..above + marked.end);
    let label = Label::new(marked.clone()).with_color(Color::Red).with_message("here");
    let report = Report::build(ReportKind::Error, marked)
        .with_config(Config::default().with_color(colour == Colour::Ansi))
        .with_label(label)
        .finish();
    let mut drawn = Vec::new();
    if report.write(source, &mut drawn).is_err() {
        return String::new();
    }
    // The first two lines would repeat the heading and the place, the latter wrongly for a window.
    String::from_utf8_lossy(&drawn).lines().skip(2).map(|line| format!("{}\n", line.trim_end())).collect()
}
