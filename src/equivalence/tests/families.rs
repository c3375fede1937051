//! Random pairs of the kinds that the incomplete methods are for.

use fastrand::Rng;

use super::*;
use crate::model::random::pick;

/// A random system in two variables over a field, and the same after an affine change of variables. Some have a flaw.
fn changed_variables(rng: &mut Rng) -> [String; 2] {
    let prime = [2, 3, 3, 5][rng.usize(..4)];
    let term = |rng: &mut Rng| {
        let [a, b, c] = [(); 3].map(|()| pick(rng, &["x", "w", "u", "1"]));
        match rng.u8(..4) {
            0 => format!("(if {a} = x then {b} + u else {c} + w)"),
            1 => format!("({a} * w + {c})"),
            _ => format!("({a} + {} * {b} + x)", rng.i32(0..prime)),
        }
    };
    let (head, [x, w]) = (format!("field {prime}; system S {{ event u, y: field;"), [term(rng), term(rng)]);
    let (factor, flaw) = (rng.i32(0..prime), pick(rng, &["0", "0", "0", "x * w", "u * x"]));
    [
        format!("{head} state x, w: field = 0; rule when y = w {{ x := {x}; w := {w}; }} }}"),
        format!(
            "{head} state x: field = 0; state z: field = 1; define w = z - {factor} * x - 1;
            rule when y = w {{ x := {x}; z := {w} + {factor} * {x} + 1 + {flaw}; }} }}"
        ),
    ]
}

/// A queue as a ring and as a row of cells that shift, which only a case split relates. Some rings have a flaw.
fn queues(rng: &mut Rng) -> [String; 2] {
    let (size, (low, high)) = (rng.u8(2..4), [(0, 1), (0, 1), (-1, 1)][rng.usize(..3)]);
    let head =
        format!("const N = {size}; type D = {low}..{high}; system S {{ state used: 0..N = 0; state item: D[N] = 0;");
    let (step, cleared) = (pick(rng, &["1", "1", "1", "2"]), pick(rng, &["0", "0", "any"]));
    [
        format!(
            "{head} state head: 0..N - 1 = 0;
            rule put(d) for d: D when used < N {{ item[(head + used) % N] := d; used := used + 1; }}
            rule get(d) for d: D when used > 0 & item[head] = d {{
                item[head] := {}; head := (head + {step}) % N; used := used - 1;
            }} }}",
            if high - low == 1 { cleared } else { "0" }
        ),
        format!(
            "{head} rule put(d) for d: D when used < N {{ item[used] := d; used := used + 1; }}
            rule get(d) for d: D when used > 0 & item[0] = d {{
                for k in 0..N - 2 {{ item[k] := item[k + 1]; }} item[N - 1] := 0; used := used - 1;
            }} }}"
        ),
    ]
}

/// Automata with many internal steps, of which some are confluent, and the same with one rule changed.
fn automata(rng: &mut Rng) -> [String; 2] {
    let mut rules = Vec::new();
    for counter in ["p", "q", "r"] {
        for source in (0..3).chain(rng.bool().then(|| rng.u8(..3))) {
            let (guard, effect) = (pick(rng, &["", "", "", "& flag"]), pick(rng, &["", "", "", "flag := !flag;"]));
            let (action, target) = (pick(rng, &["tau", "tau", "tau", "a", "b"]), rng.u8(..3));
            rules
                .push(format!("rule {action} when {counter} = {source} {guard} {{ {counter} := {target}; {effect} }}"));
        }
    }
    let text = |rules: &[String]| {
        format!("system S {{ state p, q, r: 0..2 = 0; state flag: bool = true; {} }}", rules.join("\n"))
    };
    let (left, changed) = (text(&rules), rng.usize(..rules.len()));
    rules[changed] = rules[changed].replace(&format!(":= {}", rng.u8(..3)), ":= 2");
    [left, text(&rules)]
}

fn check_family(family: fn(&mut Rng) -> [String; 2], cases: u64, expected: &[(&str, bool)]) {
    let mut seen = Seen::default();
    for seed in 0..cases {
        let [left, right] = family(&mut random::seeded(seed));
        check_pair(if seed % 2 == 0 { [&left, &right] } else { [&right, &left] }, &mut seen);
    }
    assert!(expected.iter().all(|answer| seen.by_method.contains(answer)), "{:?}", seen.by_method);
}

#[test]
fn changes_of_variables_are_found_and_their_flaws_too() {
    check_family(changed_variables, 16, &[("induction", true), ("random walks", false), ("product", false)]);
}

#[test]
fn a_ring_is_related_to_a_row_by_cases() {
    check_family(queues, 6, &[("induction", true), ("random walks", false), ("product", true)]);
}

#[test]
fn confluence_reduction_keeps_every_relation() {
    check_family(automata, 40, &[("search", true), ("search", false), ("fixpoint", false)]);
}
