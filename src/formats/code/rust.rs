//! A controller as a Rust module, which does not need `std`.

use std::io::{self, Write};

use super::{Field, Interface, PURPOSES, RECORDS, automata};
use crate::model::Domain;

const TYPES: [&str; 4] = ["Memory", "State", "Inputs", "Outputs"];
const DERIVE: &str = "#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]";

pub fn write(out: &mut dyn Write, interface: &Interface<'_>) -> io::Result<()> {
    writeln!(out, "// A controller for {}, written by Ternion. It needs no library.", interface.title())?;
    write_types(out, interface)?;
    let (size, rows, table) = (interface.size(), interface.program.decisions.len() + 2, interface.table(['[', ']']));
    write!(
        out,
        "
/// Each row is a bit to test, and the rows at which to go on if it is 0 or 1. Row 0 is no, and row 1 yes.
#[rustfmt::skip]
static DECISIONS: [[u32; 3]; {rows}] = [
{table}];

fn decide(bit: &[bool], mut row: u32) -> bool {{
    while row > 1 {{
        let decision = &DECISIONS[row as usize];
        row = decision[1 + bit[decision[0] as usize] as usize];
    }}
    row == 1
}}

/// Spreads a value over bits, and says whether it is in its range.
#[allow(dead_code)]
fn put(bit: &mut [bool], value: i64, low: i64, high: i64) -> bool {{
    for (i, bit) in bit.iter_mut().enumerate() {{
        *bit = value.wrapping_sub(low) >> i & 1 == 1;
    }}
    low <= value && value <= high
}}

#[allow(dead_code)]
fn get(bit: &[bool]) -> i64 {{
    bit.iter().rev().fold(0, |value, &bit| 2 * value + bit as i64)
}}

#[allow(unused_mut, unused_variables)]
fn load(memory: &Memory, state: &State, inputs: &Inputs, outputs: &Outputs) -> ([bool; {size}], bool) {{
    let (mut bit, mut valid) = ([false; {size}], true);
"
    )?;
    for (record, fields) in RECORDS.iter().zip(&interface.records) {
        for Field { name, domain, bits, .. } in fields {
            let ((low, high), check) = (domain.bounds(), if *record == "outputs" { "" } else { "valid &= " });
            writeln!(out, "    {check}put(&mut bit[{bits:?}], {record}.{name} as i64, {low}, {high});")?;
        }
    }
    write!(
        out,
        "    (bit, valid)
}}

/// Call this once for each step of the plant. On entry, `outputs` holds the events that you would
/// like. They stay if they are allowed, and are otherwise replaced by some that are. It returns
/// false, and changes no event, if no move is winning: an assumption was broken, or the plant
/// is not as modelled.
#[allow(unused_mut)]
pub fn step(memory: &mut Memory, state: &State, inputs: &Inputs, outputs: &mut Outputs) -> bool {{
    let (mut bit, valid) = load(memory, state, inputs, outputs);
    let has_move = valid && decide(&bit, {});
    if has_move {{
",
        interface.program.has_move
    )?;
    for (signal, [may_clear, may_set]) in &interface.program.choices {
        let place = interface.places[signal];
        writeln!(
            out,
            "        bit[{place}] = if bit[{place}] {{ decide(&bit, {may_set}) }} else {{ !decide(&bit, {may_clear}) }};"
        )?;
    }
    for field in &interface.records[3] {
        writeln!(
            out,
            "        outputs.{} = {};",
            field.name,
            converted(field, &format!("get(&bit[{:?}])", field.bits))
        )?;
    }
    writeln!(out, "    }}")?;
    interface
        .permits
        .iter()
        .try_for_each(|(name, function)| writeln!(out, "    outputs.{name} = decide(&bit, {function});"))?;
    let parameters = "memory: &mut Memory, state: &State, inputs: &Inputs, outputs: &Outputs";
    if !interface.program.awaits_action() {
        writeln!(out, "    advance(memory, state, inputs, outputs);\n    has_move\n}}\n")?;
        writeln!(
            out,
            "#[allow(unused_variables)]\nfn advance({parameters}) {{\n    let (bit, _) = load(memory, state, inputs, outputs);"
        )?;
    } else {
        writeln!(
            out,
            "    has_move\n}}\n\n/// Call this after each step, with the same arguments as `step` and the rule that has fired."
        )?;
        writeln!(
            out,
            "pub fn advance({parameters}, action: Action) {{\n    let (mut bit, _) = load(memory, state, inputs, outputs);"
        )?;
        writeln!(out, "    put(&mut bit[{:?}], action as i64, 0, 0);", interface.action_bits)?;
    }
    for (field, mut bits) in interface.updates() {
        bits.sort_by_key(|&(_, place)| place);
        let bits: Vec<_> = bits.iter().map(|(function, _)| format!("decide(&bit, {function})")).collect();
        writeln!(out, "    memory.{} = {};", field.name, converted(field, &format!("get(&[{}])", bits.join(", "))))?;
    }
    writeln!(out, "}}")?;
    interface.program.automata.iter().try_for_each(|own| automata::write_rust(out, interface, own))
}

fn kind(field: &Field) -> String {
    match field.domain {
        Domain::Bool => "bool".into(),
        Domain::Symbols(_) => format!("{}_type", field.name),
        _ => if field.is_narrow() { "i32" } else { "i64" }.into(),
    }
}

/// A Rust expression that decodes the expression `code` to a value of the field's type.
pub(super) fn converted(field: &Field, code: &str) -> String {
    let kind = kind(field);
    match (&field.domain, field.domain.bounds().0) {
        (Domain::Bool, _) => format!("{code} == 1"),
        (Domain::Symbols(_), _) => {
            let members: Vec<String> = field.symbols.iter().map(|symbol| format!("{kind}::{symbol}")).collect();
            format!("[{}][{code} as usize]", members.join(", "))
        }
        (_, 0) => format!("{code} as {kind}"),
        (_, low) => format!("({code} + {low}) as {kind}"),
    }
}

fn write_types(out: &mut dyn Write, interface: &Interface<'_>) -> io::Result<()> {
    let mut write_enum = |name: &str, members: &[String]| match members {
        [] => Ok(()),
        _ => writeln!(
            out,
            "\n#[allow(non_camel_case_types, dead_code)]\n{DERIVE}\npub enum {name} {{\n    #[default]\n    {},\n}}",
            members.join(",\n    ")
        ),
    };
    interface.records.iter().flatten().try_for_each(|field| write_enum(&kind(field), &field.symbols))?;
    write_enum("Action", &interface.actions)?;
    for ((name, purpose), fields) in TYPES.iter().zip(PURPOSES).zip(&interface.records) {
        writeln!(out, "\n/// {purpose}\n#[allow(non_snake_case)]\n{DERIVE}\npub struct {name} {{")?;
        fields.iter().try_for_each(|field| {
            writeln!(out, "    /// `{}`\n    pub {}: {},", field.describe(), field.name, kind(field))
        })?;
        interface
            .permits
            .iter()
            .filter(|_| *name == "Outputs")
            .try_for_each(|(name, _)| writeln!(out, "    pub {name}: bool,"))?;
        writeln!(out, "}}")?;
    }
    Ok(())
}
