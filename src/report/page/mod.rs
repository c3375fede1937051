//! An outcome as a self-contained HTML page. `maud` escapes all text.

mod check;
mod comparison;
mod synthesis;
mod trace;
mod waveform;

use maud::{DOCTYPE, Markup, PreEscaped, html};

pub use self::check::check;
pub use self::comparison::{Illustration, comparison};
pub use self::synthesis::synthesis;
use super::Picture;
use super::text::sanitised;

/// The command that produced a page, and its warnings.
pub struct Invocation {
    /// The command, as it could be typed again.
    pub command: String,
    pub warnings: Vec<String>,
}

fn page(title: &str, holds: Option<bool>, limit: Option<&String>, invocation: &Invocation, body: &Markup) -> String {
    let markup = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
                title { (sanitised(title)) }
                style { (PreEscaped(include_str!("page.css"))) (PreEscaped(Picture::STYLE)) }
            }
            body {
                h1.(verdict_class(holds)) { (sanitised(title)) }
                p.faint { code { (sanitised(&invocation.command)) } }
                @if let Some(limit) = limit { p.open { "Stopped early: " (limit) "." } }
                @for warning in &invocation.warnings { p.open { "Warning: " (prose(warning)) } }
                (body)
                footer { "Written by Ternion " (env!("CARGO_PKG_VERSION")) "." }
                script { (PreEscaped(include_str!("page.js"))) }
            }
        }
    };
    markup.into_string() + "\n"
}

/// The CSS class that gives a verdict its colour.
fn verdict_class(holds: Option<bool>) -> &'static str {
    holds.map_or("open", |holds| if holds { "yes" } else { "no" })
}

/// Wraps `content` in controls that step from position `first` to `last`. Its elements name their positions in
/// `data-at`.
fn stepper(unit: &str, [first, last]: [usize; 2], content: &Markup) -> Markup {
    html! {
        .stepper {
            .controls hidden data-unit=(unit) {
                button type="button" { "Back" }
                button type="button" { "Next" }
                input type="range" min=(first) max=(last) value=(first) aria-label=(unit);
                output {}
            }
            (content)
        }
    }
}

fn sentences(sentences: &[String]) -> Markup {
    html! { @for sentence in sentences { p { (prose(sentence)) } } }
}

/// What stands between backticks is set as code, if they pair up.
fn prose(text: &str) -> Markup {
    let text = sanitised(text);
    let pieces: Vec<&str> =
        if text.matches('`').count().is_multiple_of(2) { text.split('`').collect() } else { vec![&text] };
    html! { @for (index, piece) in pieces.iter().enumerate() { @if index % 2 == 0 { (piece) } @else { code { (piece) } } } }
}
