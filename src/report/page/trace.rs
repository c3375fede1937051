//! A trace as a waveform and a table that are stepped through together.

use maud::{Markup, html};

use super::waveform::waveform;
use super::{sentences, stepper};
use crate::diagnostic::{Column, TraceTable};
use crate::report::text::{sanitised, shortened};

/// The most states and columns of a table, and the most characters in the list of constant values. Judgements: a larger
/// page slows the browser down.
const MAX_STATES: usize = 500;
const MAX_COLUMNS: usize = 100;
const MAX_LIST_LENGTH: usize = 4_000;

/// The part of a trace that is shown. Its states are numbered from `first`.
pub struct Window {
    pub columns: Vec<Column>,
    pub first: usize,
    pub states: usize,
    /// The number of the state at which the loop starts.
    pub loop_start: Option<usize>,
}

impl Window {
    pub fn is_in_loop(&self, index: usize) -> bool {
        self.loop_start.is_some_and(|start| self.first + index >= start)
    }
}

/// Renders a trace, with its states numbered from `first`. Of a long trace, only the end is shown.
pub fn run(trace: &TraceTable, first: usize) -> Markup {
    let (skipped, mut notes) = (trace.states.len().saturating_sub(MAX_STATES), Vec::new());
    let mut columns = trace.columns();
    columns.iter_mut().for_each(|column| _ = column.values.drain(..skipped));
    let states = trace.states.len() - skipped;
    let is_constant =
        |column: &Column| column.values.len() == states && column.values.iter().all(|value| *value == column.values[0]);
    columns.retain(|column| !column.values.is_empty());
    let constant: Vec<Column> = columns.extract_if(.., |column| is_constant(column)).collect();
    if !constant.is_empty() {
        let values: Vec<String> =
            constant.iter().map(|column| format!("{} = {}", column.name, column.values[0])).collect();
        let lead = match (skipped, states) {
            (0, 1) => String::new(),
            (0, _) => "Throughout: ".into(),
            _ => format!("From state {} on: ", first + skipped),
        };
        notes.push(format!("{lead}{}.", shortened(&values.join(", "), MAX_LIST_LENGTH)));
    }
    if skipped > 0 || columns.len() > MAX_COLUMNS {
        notes.push(format!(
            "At most the last {MAX_STATES} states and {MAX_COLUMNS} names are shown; `--write-trace` gives all."
        ));
        columns.truncate(MAX_COLUMNS);
    }
    let window =
        Window { columns, first: first + skipped, states, loop_start: trace.loop_start.map(|start| first + start) };
    html! {
        @if !window.columns.is_empty() {
            (stepper("State", [window.first, window.first + states - 1], &html! { (waveform(&window)) (table(&window)) }))
        }
        (sentences(&[notes, trace.remarks(first)].concat()))
        @for branch in &trace.branches {
            @let start = first + branch.from.unwrap_or(0);
            details.branch open { summary { (branch.branch_heading(start)) } (run(branch, start)) }
        }
    }
}

/// A row has a state, and the step that leaves it. What has changed is bold.
fn table(window: &Window) -> Markup {
    html! {
        .scroll { table.values {
            tr { th { "State" } @for column in &window.columns { th { (sanitised(&column.name)) } } }
            @for index in 0..window.states {
                tr.loop[window.is_in_loop(index)] data-at=(window.first + index) {
                    td { (window.first + index) }
                    @for Column { values, .. } in &window.columns {
                        td.new[index == 0 || values.get(index) != values.get(index - 1)] {
                            (values.get(index).map_or(String::new(), |value| sanitised(value)))
                        }
                    }
                }
            }
        } }
    }
}
