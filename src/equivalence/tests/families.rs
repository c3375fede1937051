//! Random pairs of the kinds that the incomplete methods are for.

use fastrand::Rng;

use super::*;
use crate::formats::Options;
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

/// A pipeline of three cells that pass data, with or without hiding, and the same with one rule changed.
fn pipelines(rng: &mut Rng) -> [String; 2] {
    let mut cells = Vec::new();
    for (cell, [input, output]) in [("A", ["put", "left"]), ("B", ["left", "right"]), ("C", ["right", "get"])] {
        let stored = pick(rng, &["d", "d", "(d + 1) % 3", "min(d, 1)", "d - d % 2"]);
        let more = pick(rng, &["", "", "rule tau when full { full := false; x := 0; }", "rule tau when x = 1 { }"]);
        let more = if rng.u8(..6) == 0 { "rule tau for e: D when full & e < x { x := e; }" } else { more };
        cells.push(format!(
            "system {cell} {{ state full: bool = false; state x: D = 0; {more}
            rule {input}(d) for d: D when !full {{ full := true; x := {stored}; }}
            rule {output}(d) for d: D when full & x = d {{ full := false; x := 0; }} }}"
        ));
    }
    let whole = pick(
        rng,
        &[
            "hide left, right in parallel(A, B, C)",
            "hide right in parallel(hide left in parallel(A, B), C)",
            "rename left -> right in parallel(A, B)",
            "rename left(0..2) -> passed in parallel(A, B)",
            "hide left(1) in parallel(A, B)",
            "hide left in partial(A, B)",
            "sync(hide put in A, hide left in B)",
        ],
    );
    let text = |cells: &[String]| format!("type D = 0..2; {} system S = {whole};", cells.join("\n"));
    let (left, changed) = (text(&cells), rng.usize(..2));
    let (old, new) = [("x := d;", "x := 2 - d;"), ("x = d", "x >= d"), ("x := 0;", "x := 2;")][rng.usize(..3)];
    cells[changed] = cells[changed].replace(old, new);
    [left, text(&cells)]
}

#[test]
fn components_are_minimised_before_they_are_composed() {
    check_family(pipelines, 12, &[("compositional", true), ("compositional", false)]);
}

#[test]
fn symbolic_arguments_have_the_meaning_of_their_instances() {
    let (options, mut kinds) = (Options { most_unrolled: Some(2), ..Options::default() }, BTreeSet::new());
    for seed in 0..24 {
        let texts = pipelines(&mut random::seeded(seed));
        let unrolled = texts.each_ref().map(|text| load(text, &[]));
        let models = texts.each_ref().map(|text| random::load_with(text, &options).unwrap().models.remove(0));
        let transitions = |model: &Model| {
            let system = Enumerated::new(model);
            let steps = system.steps.iter().zip(&system.states).flat_map(|(steps, source)| {
                steps.iter().map(|(label, to)| (source.clone(), model.alphabet.text(label), system.states[*to].clone()))
            });
            BTreeSet::from_iter(steps)
        };
        assert_eq!(transitions(&models[0]), transitions(&unrolled[0]), "{}", texts[0]);
        kinds.insert(models[0].alphabet.has_arguments);
        for relation in [Relation::Strong, Relation::Branching, Relation::Failures] {
            let holds = Textbook::of(&unrolled).holds(Criterion::of(relation));
            for (method, found) in methods::compare_by_each(&models, Criterion::of(relation), budget) {
                assert_eq!(found.difference.is_none(), holds, "{relation} by {method}: {texts:?}");
                let Some(distinction) = found.difference.map(|found| found.unwrap()) else { continue };
                assert_replays([&texts[0], &texts[1]], &distinction, &found.alphabet);
            }
        }
    }
    assert_eq!(kinds.len(), 2);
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
