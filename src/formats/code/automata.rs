//! The functions `start` and `fire`, with which the code of a supervisor runs the automata of its plant.

use std::io::{self, Write};

use super::{Field, Interface, c, commented, rust};
use crate::model::Automata;

const START: &str = "The state in which the closed loop starts.";
const FIRE: &str = "Call this for each action that happens. It returns false, and changes nothing, if the plant has\n\
    no such step or the supervisor forbids it.";

/// Numbers in rows, without the brackets around them.
fn rows(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(items).chunks(8).map(|line| format!("    {},\n", line.join(", "))).collect()
}

struct Tables {
    /// For each action: the decision that enables it, and the range of its updates.
    actions: String,
    /// Pairs of a bit and the decision that gives its next value. One more pair keeps the table from being empty.
    updates: String,
    update_count: usize,
    fire_comment: String,
}

impl Tables {
    fn new(interface: &Interface<'_>, automata: &Automata, [open, close]: [char; 2]) -> Tables {
        let mut first = 0;
        let actions = rows(automata.effects.iter().map(|effect| {
            first += effect.updates.len();
            format!("{open}{}, {}, {first}{close}", effect.enabled, first - effect.updates.len())
        }));
        let updates = automata.effects.iter().flat_map(|effect| &effect.updates);
        let updates = updates.map(|(signal, function)| (interface.places[signal], *function)).chain([(0, 0)]);
        let duties =
            automata.duties(interface.model).into_iter().map(|duty| format!("\nNote that {}.", commented(&duty)));
        let fire_comment = duties.fold(FIRE.to_owned(), |text, duty| text + &duty);
        let updates = rows(updates.map(|(bit, function)| format!("{open}{bit}, {function}{close}")));
        Tables { actions, updates, update_count: first + 1, fire_comment }
    }
}

pub fn write_c(out: &mut dyn Write, interface: &Interface<'_>, automata: &Automata, p: &str) -> io::Result<()> {
    let (Tables { actions, updates, fire_comment, .. }, size) =
        (Tables::new(interface, automata, ['{', '}']), interface.size());
    writeln!(out, "\n/* {START} */\nvoid {p}_start({p}_state *state) {{\n    (void)state;")?;
    for (field, value) in interface.records[1].iter().zip(&automata.start) {
        writeln!(out, "    state->{} = ({}){value};", field.name, c::kind(field, p))?;
    }
    write!(
        out,
        "}}

/* For each action: the row that enables it, and its first update and the one after its last. */
static const uint32_t {p}_effects[][3] = {{
{actions}}};

/* Each update is a bit, and the row that gives its next value. */
static const uint32_t {p}_updates[][2] = {{
{updates}}};

/* {} */
bool {p}_fire({p}_state *state, {p}_action action) {{
    static const {p}_memory memory;
    static const {p}_inputs inputs;
    static const {p}_outputs outputs;
    bool bit[{size}] = {{false}}, next[{size}];
    if ((uint32_t)action >= {}u || !{p}_load(bit, &memory, state, &inputs, &outputs)) return false;
    if (!{p}_decide(bit, {p}_effects[action][0])) return false;
    for (int i = 0; i < {size}; i++) next[i] = bit[i];
    for (uint32_t i = {p}_effects[action][1]; i < {p}_effects[action][2]; i++)
        next[{p}_updates[i][0]] = {p}_decide(bit, {p}_updates[i][1]);
    (void)next;
",
        fire_comment.replace('\n', "\n * "),
        automata.effects.len()
    )?;
    for field @ Field { name, domain, bits, .. } in &interface.records[1] {
        let (kind, low) = (c::kind(field, p), domain.bounds().0);
        writeln!(out, "    state->{name} = ({kind}){p}_get(next + {}, {}, {low});", bits.start, bits.len())?;
    }
    writeln!(out, "    return true;\n}}")
}

pub fn write_rust(out: &mut dyn Write, interface: &Interface<'_>, automata: &Automata) -> io::Result<()> {
    let Tables { actions, updates, update_count, fire_comment } = Tables::new(interface, automata, ['[', ']']);
    writeln!(out, "\n/// {START}\npub fn start() -> State {{\n    State {{")?;
    for (field, value) in interface.records[1].iter().zip(&automata.start) {
        let code = format!("{}i64", value - field.domain.bounds().0);
        writeln!(out, "        {}: {},", field.name, rust::converted(field, &code))?;
    }
    write!(
        out,
        "    }}
}}

/// For each action: the row that enables it, and its first update and the one after its last.
#[rustfmt::skip]
static EFFECTS: [[u32; 3]; {}] = [
{actions}];

/// Each update is a bit, and the row that gives its next value.
#[rustfmt::skip]
static UPDATES: [[u32; 2]; {update_count}] = [
{updates}];

/// {}
#[allow(unused_assignments, unused_variables)]
pub fn fire(state: &mut State, action: Action) -> bool {{
    let (bit, valid) = load(&Memory::default(), state, &Inputs::default(), &Outputs::default());
    let ([enabled, first, end], mut next) = (EFFECTS[action as usize], bit);
    if !valid || !decide(&bit, enabled) {{
        return false;
    }}
    for &[place, row] in &UPDATES[first as usize..end as usize] {{
        next[place as usize] = decide(&bit, row);
    }}
",
        automata.effects.len(),
        fire_comment.replace('\n', "\n/// ")
    )?;
    for field in &interface.records[1] {
        writeln!(
            out,
            "    state.{} = {};",
            field.name,
            rust::converted(field, &format!("get(&next[{:?}])", field.bits))
        )?;
    }
    writeln!(out, "    true\n}}")
}
