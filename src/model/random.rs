//! Seeded random models and formulas, as text, for tests.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::sync::Arc;

use fastrand::Rng;

use super::Model;
use crate::budget::{Budget, Stress};
use crate::diagnostic::{Result, Source};
use crate::formats::{Format, Input, Loaded, Options, PropertySelection};

thread_local! {
    /// That of the latest seed of this thread's test.
    static STRESS: Cell<Stress> = Cell::default();
}

/// The generator for one case of a random test. The seed also picks the [`Stress`] under which [`budget`] runs it, so
/// that small models take the paths of large ones. `TERNION_STRESS=all` puts every case under all three kinds.
pub fn seeded(seed: u64) -> Rng {
    let (mut dice, is_forced) = (Rng::with_seed(!seed), std::env::var_os("TERNION_STRESS").is_some());
    let mut one_in = |odds: u8| dice.u8(..odds) == 0 || is_forced;
    STRESS.set(Stress { least_effort: one_in(3), parallel: one_in(4), housekeeping: one_in(20) });
    Rng::with_seed(seed)
}

/// A small reservation opens a kernel sooner.
pub fn budget() -> Arc<Budget> {
    let stress = STRESS.get();
    Arc::new(Budget::new(None, Some(2 << 30), NonZeroUsize::new(if stress.parallel { 3 } else { 1 })).under(stress))
}

/// The last system of a text, with `formulas` as its properties.
pub fn try_load(text: &str, formulas: &[&str]) -> Result<Model> {
    let sources = formulas.iter().map(|&formula| Source::new("formula", formula)).collect();
    let given = PropertySelection::Given { names: Vec::new(), formulas: sources };
    let properties = if formulas.is_empty() { PropertySelection::Declared } else { given };
    Ok(load_with(text, &Options { tau: Some("tau".into()), properties, ..Options::default() })?.models.remove(0))
}

/// The first words tell the format.
pub fn load_with(text: &str, options: &Options) -> Result<Loaded> {
    let starts = [
        ("des", Format::Aut),
        ("digraph", Format::Dot),
        ("// CIF", Format::Cif),
        ("MODULE", Format::Smv),
        ("--", Format::Smv),
        ("Semantics", Format::Ispl),
        ("aag", Format::Aag),
        ("declare", Format::Z3z),
        ("# prefix", Format::Slugsin),
        ("[", Format::Structuredslugs),
    ];
    let format =
        starts.into_iter().find(|(start, _)| text.starts_with(start)).map_or(Format::Ilts, |(_, format)| format);
    let input = Input { name: "model".into(), format, bytes: text.into(), system: None };
    let load = || crate::api::loading::read(vec![input], options, &budget());
    crate::budget::threads::beside([load], || ()).0.remove(0)
}

pub fn load(text: &str, formulas: &[&str]) -> Model {
    try_load(text, formulas).unwrap_or_else(|error| panic!("{error}\n{text}\n{formulas:?}"))
}

pub fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

/// An integer term over `names`. It never divides by 0.
pub fn number(rng: &mut Rng, names: &[&str], depth: u32) -> String {
    if depth == 0 {
        return if rng.u8(..3) == 0 { format!("({})", rng.i32(-3..6)) } else { pick(rng, names).into() };
    }
    let (a, b) = (number(rng, names, depth - 1), number(&mut rng.fork(), names, rng.u32(..depth)));
    match rng.u8(..8) {
        0 => format!("(if {} then {a} else {b})", condition(rng, names, depth - 1)),
        1 | 2 => format!("(if {b} = 0 then 0 else {a} {} {b})", pick(rng, &["/", "%"])),
        _ => format!("({a} {} {b})", pick(rng, &["+", "-", "*"])),
    }
}

pub fn condition(rng: &mut Rng, names: &[&str], depth: u32) -> String {
    if depth > 0 && rng.u8(..3) == 0 {
        return format!(
            "({} {} {})",
            condition(rng, names, depth - 1),
            pick(rng, &["&", "|", "->", "xor"]),
            condition(rng, names, depth - 1)
        );
    }
    format!(
        "({} {} {})",
        number(rng, names, depth),
        pick(rng, &["=", "!=", "!=", "<", "<=", ">="]),
        number(rng, names, 0)
    )
}

/// Components under a random composition. Every system has the variable `shared`, and with
/// `events` the event `y`. Unless `overflows`, no assignment leaves its range.
pub fn system(rng: &mut Rng, events: bool, overflows: bool) -> String {
    let mut text = format!("state shared: 0..1 = 0;\n{}", if events { "event y: 0..2;\n" } else { "" });
    let names: &[&str] = if events { &["x", "x", "shared", "y", "h"] } else { &["x", "x", "shared", "h"] };
    for component in ["A", "B"] {
        let (low, size) = (rng.i32(-1..2), rng.i32(2..5));
        let initial = if rng.u8(..5) == 0 { String::new() } else { format!(" = {low}") };
        text += &format!("system {component} {{\n  state x: {low}..{}{initial};\n  event h: 0..1;\n", low + size - 1);
        if rng.u8(..6) == 0 {
            text += &format!("  trans {} & shared' = shared;\n", condition(rng, &[names, &["x'", "x'"]].concat(), 1));
        } else {
            text += &format!("  rule {} when x < {} {{ x := x + 1; }}\n", pick(rng, &["a", "tau", ""]), low + size - 1);
            for _ in 0..rng.usize(1..4) {
                let value = match rng.u8(..8) {
                    0 => "any".into(),
                    1 | 2 if overflows => "x + 1".into(),
                    _ => format!("{low} + {} % {size}", number(rng, names, 1)),
                };
                let (action, guard) = (pick(rng, &["a", "a", "b", "tau", "tau", ""]), condition(rng, names, 0));
                let more = pick(rng, &["", "", "", "shared := 1 - shared;", "if h = 0 { shared := 0; }"]);
                text += &format!("  rule {action} when {guard} {{ x := {value}; {more} }}\n");
            }
        }
        text += "}\n";
    }
    let whole = pick(
        rng,
        &["A", "A", "sync(A, B)", "partial(A, B)", "interleave(A, B)", "parallel(A, B)", "partial(hide h in A, B)"],
    );
    text + &format!("system Whole = hide h in {whole};\n")
}

/// Three processes `P`, `Q` and `R`, each with a counter `pc`, that now and then touch the shared `u`, `v` and `cell`.
/// Unless `overflows`, no assignment leaves its range.
pub fn concurrent(rng: &mut Rng, overflows: bool) -> String {
    let mut text = "state u: 0..2 = 0; state v: bool = false; state cell: bool[2] = false;\n".to_owned();
    let guards = ["u = 0", "u != 1", "u > 0", "v", "!v", "cell[0]", "!cell[1]", "cell[u % 2]", "(v | u = 2)"];
    let effects = [
        "u := (u + 1) % 3;",
        "u := 0;",
        if overflows { "u := u + 1;" } else { "u := 2;" },
        "v := true;",
        "v := !v;",
        "v := any;",
        "cell[0] := true;",
        "cell[1] := !cell[0];",
        "cell[u % 2] := false;",
        "if v { u := 1; }",
    ];
    let (sharing, restless) = (rng.u8(3..8), rng.u8(2..6));
    for process in ["P", "Q", "R"] {
        text += &format!("system {process} {{\n  state pc: 0..2 = 0;\n");
        for number in 0..rng.usize(2..5) {
            let from = if number < 2 { number } else { rng.usize(..3) };
            let to = match rng.u8(..restless * 2) {
                0 => "any".into(),
                1 => rng.usize(..3).to_string(),
                _ => ((from + 1) % 3).to_string(),
            };
            let guard = if rng.u8(..sharing) == 0 { pick(rng, &guards) } else { "true" };
            let effect = if rng.u8(..sharing) < 2 { pick(rng, &effects) } else { "" };
            text += &format!("  rule step{process}{number} when pc = {from} & {guard} {{ pc := {to}; {effect} }}\n");
        }
        text += "}\n";
    }
    text + "system Whole = interleave(P, Q, R);\n"
}

pub type Rows = Vec<(usize, &'static str, usize)>;

const LABELS: [&str; 5] = ["tau", "tau", "a", "a", "b"];

pub fn rows(rng: &mut Rng, states: usize) -> Rows {
    let mut rows: Rows =
        (1..states).map(|state| (rng.usize(state.saturating_sub(3)..state), pick(rng, &LABELS), state)).collect();
    rows.extend((0..rng.usize(..=states)).map(|_| (rng.usize(..states), pick(rng, &LABELS), rng.usize(..states))));
    rows
}

/// A few changes, each of which keeps some of the relations and breaks others.
pub fn disguised(rng: &mut Rng, mut rows: Rows) -> Rows {
    for _ in 0..rng.usize(1..4) {
        let fresh = rows.iter().map(|row| row.0.max(row.2)).max().unwrap_or(0) + 1;
        let Some(index) = rng.choice(0..rows.len()) else { break };
        let (source, label, target) = rows[index];
        let onward: Rows = rows.iter().copied().filter(|row| row.0 == target).collect();
        match rng.u8(..7) {
            0 | 1 => {
                rows[index].2 = fresh;
                rows.extend(onward.iter().map(|row| (fresh, row.1, row.2)));
            }
            2 => {
                rows[index].2 = fresh;
                rows.push((fresh, "tau", target));
            }
            3 => rows.extend(onward.iter().filter(|row| row.1 == "tau").map(|row| (source, label, row.2))),
            4 => rows.extend(onward.iter().skip(1).map(|row| (fresh, row.1, row.2)).chain([(source, label, fresh)])),
            5 => rows.push((target, "tau", target)),
            _ => rows[index].1 = pick(rng, &LABELS),
        }
    }
    rows
}

pub fn aut(rows: &Rows) -> String {
    let states = rows.iter().map(|row| row.0.max(row.2)).max().unwrap_or(0) + 1;
    let lines: String = rows.iter().map(|(source, label, target)| format!("({source}, {label}, {target})\n")).collect();
    format!("des (0, {}, {states})\n{lines}", rows.len())
}

/// A formula about a [`system`] with events.
pub fn formula(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return pick(
            rng,
            &["shared = 0", "A.x = 1", "A.x < 2", "(A.x < 2 | shared = 0)", "deadlock", "diverges", "true"],
        )
        .into();
    }
    let (a, b) = (formula(rng, depth - 1), formula(&mut rng.fork(), rng.u32(..depth)));
    let steps = pick(rng, &["true", "tau", "(!tau)", "(y = 1)", "(!(y < 2))", "\"a, y=0\"", "\"y=2\""]);
    match rng.u8(..9) {
        0 => format!("({a} & !({b}))"),
        1 => format!("({a} | {b})"),
        2 => format!("{} ({a})", pick(rng, &["AG", "EX", "AF", "EG"])),
        3 => format!("<{steps}>({a})"),
        4 => format!("[{steps}; tau?]({a})"),
        5 => format!("<{steps}* while ({b})>({a})"),
        6 => format!("[{steps}*]({a})"),
        7 => format!("diverges({a})"),
        _ => format!("!({a})"),
    }
}

/// A model whose variables `a`, `b` and `n` depend on a few of the others, with an input `i`.
pub fn smv(rng: &mut Rng) -> String {
    let mut atom = |names: &[&str]| format!("{}({})", pick(&mut rng.fork(), &["", "!"]), pick(rng, names));
    let mut text = format!(
        "MODULE main VAR a : boolean; b : boolean; n : 0..3; p : MAYBE toggle(b, a); IVAR i : boolean;
        ASSIGN init(a) := FALSE; init(n) := 0; next(a) := {} union {};
        next(n) := case n < 3 & {} : n + 1; {} : 0; TRUE : n; esac;\n",
        atom(&["a", "i", "n = 3"]),
        atom(&["a", "a", "b"]),
        atom(&["i", "a", "TRUE"]),
        atom(&["n = 3", "b"]),
    );
    let extras = [
        format!("TRANS {} | {}\n", atom(&["a", "n = 2", "i"]), atom(&["next(a)", "n = 1", "next(b)"])),
        format!("JUSTICE {}\n", atom(&["a", "i", "n = 0"])),
        format!("JUSTICE {}\n", atom(&["b", "i & a"])),
        format!("COMPASSION ({}, {})\n", atom(&["a", "i", "n = 1"]), atom(&["b", "i", "n = 2"])),
    ];
    let toggle = format!("MODULE toggle(x, y) ASSIGN next(x) := {};", atom(&["x", "x", "x xor y"]));
    text.extend(extras.into_iter().filter(|_| rng.u8(..4) == 0));
    text.replace("MAYBE", pick(rng, &["", "", "process"])) + &toggle
}

/// A CTL or an LTL formula over `atoms`, in the syntax that SMV and `.ilts` share.
pub fn temporal(rng: &mut Rng, linear: bool, atoms: &[&str], depth: u32) -> String {
    if depth == 0 {
        return format!("({})", pick(rng, atoms));
    }
    let (p, q) = (temporal(rng, linear, atoms, depth - 1), temporal(&mut rng.fork(), linear, atoms, rng.u32(..depth)));
    match (rng.u8(..4), linear) {
        (0, _) if depth > 1 => format!("({p} {} {q})", pick(rng, &["&", "|", "->", "<->"])),
        (1, true) => format!("({p} {} {q})", pick(rng, &["U", "U", "V", "S", "T"])),
        (1, false) => format!("{}[{p} {} {q}]", pick(rng, &["A", "E"]), pick(rng, &["U", "U", "BU 1..2"])),
        (_, true) => format!(
            "({} {p})",
            pick(rng, &["G", "F", "G F", "F G", "X", "!G", "Y", "Z", "O", "H", "F[1, 2]", "H[0, 1]"])
        ),
        (_, false) => {
            format!("({} {p})", pick(rng, &["AG", "AF", "AX", "EG", "EF", "EX", "!AG", "EBG 1..2", "ABF 0..2"]))
        }
    }
}

/// Two agents and a third party. Unless it is `total`, moves may be missing and have several outcomes.
pub fn game(rng: &mut Rng, total: bool) -> String {
    let names = ["x", "z", "u", "v", "w"];
    let mut text = "system Game { state x: 0..2 = 0; state z: 0..1 = 0; event u: 0..2; event v, w: 0..1;
        agent a controls u observes x; agent b controls v observes z;\n"
        .to_owned();
    for _ in 0..if total { 1 } else { rng.usize(1..4) } {
        let guard = if total { "true".into() } else { condition(rng, &names, 1) };
        text += &format!(
            "rule when {guard} {{ x := (x + {}) % 3; z := {} % 2; }}\n",
            number(rng, &names, 1),
            number(rng, &names, 1)
        );
    }
    text + "}"
}

/// A formula about a [`game`]. `WAY` stands before each coalition.
pub fn strategic(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return pick(rng, &["x = 0", "x = 2", "x != 1", "z = 1", "x = z"]).into();
    }
    let (p, q) = (strategic(rng, depth - 1), strategic(&mut rng.fork(), rng.u32(..depth)));
    let coalition = pick(rng, &["<<a>>", "<<b>>", "<<a, b>>", "<<>>", "[[a]]", "[[b]]"]);
    match rng.u8(..7) {
        0 => format!("{} ({p})", pick(rng, &["AG", "EF", "!"])),
        1 => format!("{}, {p})", pick(rng, &["K(a", "K(b", "GK(a, b", "DK(a, b", "GCK(a, b"])),
        2 => format!("WAY {coalition} (({p}) U ({q}))"),
        _ => format!("WAY {coalition} {} ({p})", pick(rng, &["X", "F", "G"])),
    }
}
