//! A controller in C99.

use std::io::{self, Write};

use super::{Field, Interface, PURPOSES, RECORDS, automata, names};
use crate::model::Domain;

/// Every global name in the file starts with `stem`, turned into an identifier.
pub fn write(out: &mut dyn Write, interface: &Interface<'_>, stem: &str) -> io::Result<()> {
    let p = names().fresh(stem);
    writeln!(out, "/* A controller for {}, written by Ternion. It needs no library. */\n", interface.title())?;
    writeln!(out, "#include <stdbool.h>\n#include <stdint.h>")?;
    write_types(out, interface, &p)?;
    let (size, table) = (interface.size(), interface.table(['{', '}']));
    let parameters = format!("{p}_memory *memory, const {p}_state *state, const {p}_inputs *inputs");
    write!(
        out,
        "
/* Each row is a bit to test, and the rows at which to go on if it is 0 or 1. Row 0 is no, and row 1 yes. */
static const uint32_t {p}_decisions[][3] = {{
{table}}};

static bool {p}_decide(const bool *bit, uint32_t row) {{
    while (row > 1) row = {p}_decisions[row][1 + bit[{p}_decisions[row][0]]];
    return row == 1;
}}

/* Spreads a value over bits, and says whether it is in its range. */
static inline bool {p}_put(bool *bit, int width, int64_t value, int64_t low, int64_t high) {{
    for (int i = 0; i < width; i++) bit[i] = ((uint64_t)value - (uint64_t)low) >> i & 1;
    return low <= value && value <= high;
}}

static inline int64_t {p}_get(const bool *bit, int width, int64_t low) {{
    for (int i = 0; i < width; i++) low += (int64_t)bit[i] << i;
    return low;
}}

static bool {p}_load(bool *bit, const {parameters}, const {p}_outputs *outputs) {{
    bool valid = true;
    (void)bit, (void)memory, (void)state, (void)inputs, (void)outputs;
"
    )?;
    for (record, fields) in RECORDS.iter().zip(&interface.records) {
        for Field { name, domain, bits, .. } in fields {
            let ((low, high), check) = (domain.bounds(), if *record == "outputs" { "" } else { "valid &= " });
            writeln!(
                out,
                "    {check}{p}_put(bit + {}, {}, {record}->{name}, {low}, {high});",
                bits.start,
                bits.len()
            )?;
        }
    }
    writeln!(out, "    return valid;\n}}\n")?;
    let awaits = interface.program.awaits_action();
    if awaits {
        writeln!(
            out,
            "/* Call this after each step, with the same arguments as {p}_step and the rule that has fired. */"
        )?;
        writeln!(out, "void {p}_advance({parameters}, const {p}_outputs *outputs, {p}_action action) {{")?;
    } else {
        writeln!(out, "static void {p}_advance({parameters}, const {p}_outputs *outputs) {{")?;
    }
    writeln!(out, "    bool bit[{size}] = {{false}};\n    {p}_load(bit, memory, state, inputs, outputs);")?;
    if awaits {
        writeln!(
            out,
            "    {p}_put(bit + {}, {}, action, 0, 0);",
            interface.action_bits.start,
            interface.action_bits.len()
        )?;
    }
    for (field, bits) in interface.updates() {
        let bits: Vec<_> =
            bits.iter().map(|(function, place)| format!("(int32_t){p}_decide(bit, {function}) << {place}")).collect();
        writeln!(
            out,
            "    memory->{} = {};",
            field.name,
            if bits.len() == 1 && field.domain == Domain::Bool {
                format!("({}) != 0", bits[0])
            } else {
                bits.join(" | ")
            }
        )?;
    }
    write!(
        out,
        "}}

/* Call this once for each step of the plant. On entry, `outputs` holds the events that you would
 * like. They stay if they are allowed, and are otherwise replaced by some that are. It returns
 * false, and changes no event, if no move is winning: an assumption was broken, or the plant
 * is not as modelled. */
bool {p}_step({parameters}, {p}_outputs *outputs) {{
    bool bit[{size}] = {{false}};
    bool has_move = {p}_load(bit, memory, state, inputs, outputs) && {p}_decide(bit, {});
    if (has_move) {{
",
        interface.program.has_move
    )?;
    for (signal, [may_clear, may_set]) in &interface.program.choices {
        let place = interface.places[signal];
        writeln!(
            out,
            "        bit[{place}] = bit[{place}] ? {p}_decide(bit, {may_set}) : !{p}_decide(bit, {may_clear});"
        )?;
    }
    for field in &interface.records[3] {
        let Field { name, domain, bits, .. } = field;
        writeln!(
            out,
            "        outputs->{name} = ({}){p}_get(bit + {}, {}, {});",
            kind(field, &p),
            bits.start,
            bits.len(),
            domain.bounds().0
        )?;
    }
    writeln!(out, "    }}")?;
    interface
        .permits
        .iter()
        .try_for_each(|(name, function)| writeln!(out, "    outputs->{name} = {p}_decide(bit, {function});"))?;
    if !awaits {
        writeln!(out, "    {p}_advance(memory, state, inputs, outputs);")?;
    }
    writeln!(out, "    return has_move;\n}}")?;
    interface.program.automata.iter().try_for_each(|own| automata::write_c(out, interface, own, &p))
}

pub(super) fn kind(field: &Field, p: &str) -> String {
    match field.domain {
        Domain::Bool => "bool".into(),
        Domain::Symbols(_) => format!("{p}_{}_type", field.name),
        _ => if field.is_narrow() { "int32_t" } else { "int64_t" }.into(),
    }
}

fn write_types(out: &mut dyn Write, interface: &Interface<'_>, p: &str) -> io::Result<()> {
    // Joined by underscores, different names can come out the same.
    let mut taken = names();
    interface
        .records
        .iter()
        .flatten()
        .filter(|field| !field.symbols.is_empty())
        .for_each(|field| _ = taken.fresh(&kind(field, p)));
    let mut write_enum = |prefix: &str, members: &[String], name: &str| {
        let members: Vec<String> =
            members.iter().map(|member| taken.fresh(&format!("{p}_{prefix}_is_{member}"))).collect();
        if members.is_empty() { Ok(()) } else { writeln!(out, "\ntypedef enum {{ {} }} {name};", members.join(", ")) }
    };
    interface
        .records
        .iter()
        .flatten()
        .try_for_each(|field| write_enum(&field.name, &field.symbols, &kind(field, p)))?;
    write_enum("action_taken", &interface.actions, &format!("{p}_action"))?;
    for ((record, purpose), fields) in RECORDS.iter().zip(PURPOSES).zip(&interface.records) {
        let mut members: Vec<_> = fields
            .iter()
            .map(|field| format!("{} {}; /* {} */", kind(field, p), field.name, field.describe()))
            .collect();
        members
            .extend(interface.permits.iter().filter(|_| *record == "outputs").map(|(name, _)| format!("bool {name};")));
        members.extend(members.is_empty().then(|| "bool unused;".into()));
        writeln!(out, "\n/* {purpose} */\ntypedef struct {{\n    {}\n}} {p}_{record};", members.join("\n    "))?;
    }
    Ok(())
}
