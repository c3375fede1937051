//! Traces for other programs: waveform viewers and spreadsheets. Both forms leave out branches.

use std::io::{self, Write};

use indexmap::IndexSet;
use vcd::{TimescaleUnit, Value, VarType};

use super::text::sanitised;
use crate::diagnostic::{Column, TraceTable};

/// The columns of the trace and, for a lasso, a column `loop` that is true inside the loop.
fn columns(trace: &TraceTable) -> Vec<Column> {
    let inside = |start| (0..trace.states.len()).map(|step| (step >= start).to_string()).collect();
    trace
        .columns()
        .into_iter()
        .chain(trace.loop_start.map(|start| Column { name: "loop".into(), values: inside(start) }))
        .collect()
}

/// One row for each state, with the label of the step that leaves it.
pub fn write_csv(out: &mut dyn Write, trace: &TraceTable) -> io::Result<()> {
    let (mut columns, last) = (columns(trace), trace.labels.len());
    columns.insert(0, Column { name: "step".into(), values: (0..=last).map(|step| step.to_string()).collect() });
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(distinct(columns.iter().map(|column| escape_formula(&column.name))))?;
    for step in 0..=last {
        writer.write_record(
            columns.iter().map(|column| escape_formula(column.values.get(step).map_or("", String::as_str))),
        )?;
    }
    writer.flush()
}

/// An apostrophe keeps a spreadsheet from running a cell as a formula.
fn escape_formula(cell: &str) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<i128>().is_err();
    format!("{}{}", if is_formula { "'" } else { "" }, sanitised(cell))
}

/// Makes names unique, by appending `_` to one that is taken.
fn distinct(names: impl Iterator<Item = String>) -> IndexSet<String> {
    let mut taken = IndexSet::new();
    for mut name in names {
        while !taken.insert(name.clone()) {
            name.push('_');
        }
    }
    taken
}

enum Signal {
    Bit,
    /// An integer of this width, in two's complement.
    Number(u32),
    Text,
}

/// Parses an integer, or an SMV word constant such as `-0sd8_5`.
fn number(text: &str) -> Option<i128> {
    let magnitude = text.trim_start_matches('-');
    let word = ["0ud", "0sd"].into_iter().find_map(|prefix| magnitude.strip_prefix(prefix)?.split_once('_'));
    word.map_or(text.parse().ok(), |(_, digits)| {
        digits.parse::<u64>().ok().map(|own| i128::from(own) * if magnitude == text { 1 } else { -1 })
    })
}

impl Signal {
    fn of(column: &Column) -> Signal {
        let mut shown = column.values.iter().filter(|value| !value.is_empty());
        let width = |value: &String| number(value).map(|number| i128::BITS + 1 - number.max(!number).leading_zeros());
        match shown.clone().map(width).collect::<Option<Vec<u32>>>() {
            _ if shown.all(|value| value.parse::<bool>().is_ok()) => Signal::Bit,
            Some(widths) => Signal::Number(widths.into_iter().fold(32, u32::max)),
            None => Signal::Text,
        }
    }
}

/// Makes a name a VCD identifier. In VCD a blank ends a token, `$` starts a keyword, and `[` a range of bits.
fn identifier(name: &str) -> String {
    let plain = |c: char| match c {
        '[' => '(',
        ']' => ')',
        _ if c.is_ascii_graphic() && !"$\\".contains(c) => c,
        _ => '_',
    };
    if name.is_empty() { "_".into() } else { name.chars().map(plain).collect() }
}

/// A VCD string value, with the octal escapes that GTKWave reads.
fn string(text: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_graphic() && !b"$\\".contains(&byte) {
            char::from(byte).into()
        } else {
            format!("\\{byte:03o}")
        }
    };
    if text.is_empty() { "-".into() } else { text.bytes().map(escaped).collect() }
}

/// State n is at time n, with the action and the events of the step that leaves it.
pub fn write_vcd(out: &mut dyn Write, trace: &TraceTable) -> io::Result<()> {
    let (mut writer, columns, last) = (vcd::Writer::new(out), columns(trace), trace.labels.len());
    writer.version(concat!("Ternion ", env!("CARGO_PKG_VERSION")))?;
    writer.timescale(1, TimescaleUnit::S)?;
    writer.add_module("run")?;
    let mut signals = Vec::new();
    for (column, name) in columns.iter().zip(distinct(columns.iter().map(|column| identifier(&column.name)))) {
        let signal = Signal::of(column);
        let (kind, width) = match signal {
            Signal::Bit => (VarType::Wire, 1),
            Signal::Number(width) => (VarType::Integer, width),
            Signal::Text => (VarType::String, 1),
        };
        signals.push((&column.values, signal, writer.add_var(kind, width, &name, None)?));
    }
    writer.upscope()?;
    writer.enddefinitions()?;
    for step in 0..=last {
        writer.timestamp(step as u64)?;
        for (values, signal, code) in
            signals.iter().filter(|(values, ..)| step == 0 || values.get(step) != values.get(step - 1))
        {
            let text = values.get(step).map_or("", String::as_str);
            match (signal, number(text)) {
                (Signal::Bit, _) => writer.change_scalar(*code, text.parse::<bool>().map_or(Value::X, Value::from))?,
                (&Signal::Number(width), Some(number)) => {
                    writer.change_vector(*code, (0..width).rev().map(|place| Value::from(number >> place & 1 == 1)))?
                }
                (Signal::Number(_), None) => writer.change_vector(*code, [Value::X])?,
                (Signal::Text, _) => writer.change_string(*code, &string(text))?,
            }
        }
    }
    // Without a later time, a viewer would give the last state no width.
    writer.timestamp(last as u64 + 1)
}
