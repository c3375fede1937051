//! A trace as signals over time.

use maud::{Markup, html};

use super::trace::Window;
use crate::diagnostic::Column;
use crate::report::text::{sanitised, shortened};

/// The height of a row in pixels. It must match that of `.names` in `page.css`.
const ROW: usize = 26;
/// The approximate width of a character, in pixels.
const LETTER: usize = 8;
/// A state is as wide as the longest value, within these numbers of characters. A judgement between whole values and
/// more states in view.
const WIDTHS: [usize; 2] = [4, 14];

pub fn waveform(window: &Window) -> Markup {
    let texts = window.columns.iter().filter(|column| !is_boolean(column)).flat_map(|column| &column.values);
    let letters = texts.map(|value| value.chars().count()).max().unwrap_or(0).clamp(WIDTHS[0], WIDTHS[1]);
    let (step, height) = ((letters + 2) * LETTER, (window.columns.len() + 1) * ROW);
    html! {
        .scroll { .signals {
            .names {
                div { "State" }
                @for column in &window.columns { div title=(sanitised(&column.name)) { (sanitised(&column.name)) } }
            }
            svg.wave width=(window.states * step) height=(height) role="img" aria-label="The run as a waveform" {
                @for index in 0..window.states {
                    rect.loop[window.is_in_loop(index)] data-at=(window.first + index) x=(index * step) width=(step) height=(height) {}
                    text x=(index * step + step / 2) y="18" { (window.first + index) }
                }
                @for (row, column) in (1..).zip(&window.columns) {
                    g transform={ "translate(0 " (row * ROW) ")" } { (signal(column, step)) }
                }
            }
        } }
    }
}

fn is_boolean(column: &Column) -> bool {
    column.values.iter().all(|value| value.is_empty() || value.parse::<bool>().is_ok())
}

/// A line that is high or low, or else a band with each value. There is a gap where a step shows none.
fn signal(column: &Column, step: usize) -> Markup {
    let (mut start, mut line, mut texts, is_boolean) = (0, String::new(), Vec::new(), is_boolean(column));
    let (high, middle, low) = (4, ROW / 2, ROW - 4);
    let mut is_joined = false;
    for stretch in column.values.chunk_by(PartialEq::eq) {
        let (value, end) = (&stretch[0], start + stretch.len() * step);
        if is_boolean && !value.is_empty() {
            let level = if value == "true" { high } else { low };
            line += &format!("{}{start} {level}H{end}", if is_joined { 'L' } else { 'M' });
        } else if !value.is_empty() {
            line += &format!("M{start} {middle}L{} {high}H{}L{end} {middle}L{1} {low}H{0}Z", start + 4, end - 4);
            texts.push((start.midpoint(end), shortened(value, (end - start) / LETTER - 2)));
        }
        (start, is_joined) = (end, !value.is_empty());
    }
    html! { path d=(line) {} @for (centre, text) in texts { text x=(centre) y="18" { (text) } } }
}
