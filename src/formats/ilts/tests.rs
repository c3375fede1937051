//! The language, by what its models mean to the evaluator and by what it says to mistakes.

mod processes;
mod protocols;

use crate::model::Model;
use crate::model::evaluator::Enumerated;
use crate::model::random::{load, try_load};

/// The transitions as `source label target`, with states as their values.
fn transitions(text: &str) -> Vec<String> {
    transitions_of(&load(text, &[]))
}

fn transitions_of(model: &Model) -> Vec<String> {
    let system = Enumerated::new(model);
    let state = |state: usize| system.states[state].iter().map(i128::to_string).collect::<String>();
    let steps =
        system.steps.iter().enumerate().flat_map(|(source, steps)| steps.iter().map(move |step| (source, step)));
    let mut lines: Vec<String> = steps
        .map(|(source, (label, target))| {
            format!("{} {} {}", state(source), model.alphabet.text(label).unwrap_or("tau".into()), state(*target))
        })
        .collect();
    lines.sort();
    lines
}

/// The causes of the run-time errors that are reachable.
fn runtime_errors(text: &str) -> Vec<String> {
    let model = load(text, &[]);
    let system = Enumerated::new(&model);
    model
        .checks
        .errors
        .iter()
        .filter(|&runtime_error| system.meeting(std::slice::from_ref(runtime_error)).contains(&true))
        .map(|runtime_error| runtime_error.cause.clone())
        .collect()
}

#[test]
fn expressions_have_their_documented_values() {
    let claims = [
        "1 + 2 * 3 ^ 2 = 19 & -2 ^ 2 = -4 & 2 ^ 3 ^ 2 = 512",
        "-7 / 2 = -4 & -7 % 2 = 1 & 7 % -2 = -1 & n / -2 = -2",
        "abs(1 - n) = 2 & min(n, 1) = 1 & max(i in 0..3: i * n) = 9",
        "sum(i in 1..4, j in 1..i: j) = 20 & product(i in 1..n0: i) = 1 & count(i in 0..9: i < n) = 3",
        "forall(i in 1..0: false) & !exists(b: bool: b & !b)",
        "n in {1, 2..4} & !(n in 4..9) & (false -> false -> false) & (true xor false <-> true)",
        "(let a = n + 1; let b = a * a; b = 16) & (if n > 2 then 1 else 2) = 1 & twice(n) = 6",
        "f * f = 4 & f + 6 = 1 & -f = 5 & 1 / f = 4 & f / (f - 2) = 0 & f ^ 3 = 1 & int(f) + 7 = 9",
        "grid[1][n - 3] = 3 & grid[0] = [1, 2] & colour != red",
    ];
    let text = "field 7; const n0 = 0; type Colour = {red, green}; define twice(x) = 2 * x;
        state n: 0..5 = 3; state f: field = 2; state grid: 1..4[2][2] = [[1, 2], [3, 4]]; state colour: Colour = green;
        system S { rule a { } }";
    let model = load(text, &claims);
    let system = Enumerated::new(&model);
    assert_eq!(system.initial.len(), 1);
    model.questions.properties.iter().for_each(|property| assert!(system.holds(property), "{}", property.name));
}

#[test]
fn rules_keep_what_they_do_not_assign_and_trans_leaves_it_free() {
    assert_eq!(transitions("system S { state x, y: 0..1 = 0; rule a when x = 0 { x := 1; } }"), ["00 a 10"]);
    assert_eq!(transitions("system S { state x, y: 0..1 = 0; trans x = 0 & x' = 1; }"), ["00 tau 10", "00 tau 11"]);
    assert_eq!(
        transitions("system S { state x: 0..1 = 0; state y: 0..1 = 1; rule a { x := y; y := x; } }"),
        ["01 a 10", "10 a 01"]
    );
    assert_eq!(
        transitions("system S { state x: 0..2 = 0; trans x' != 1; rule a when x = 0 { x := any; } }"),
        ["0 a 0", "0 a 2"]
    );
    assert_eq!(
        transitions("system S { state a: 0..1[2] = 0; state i: 0..1 = 1; rule s when a[1] = 0 { a[i] := 1; } }"),
        ["001 s 011"]
    );
}

#[test]
fn labels_show_the_action_and_the_events() {
    let rules = "rule send(v, v = 1) for v: 1..1 when y { } rule when !y { } rule tau when y { }";
    assert_eq!(
        transitions(&format!("system S {{ event y: bool; {rules} }}")),
        [" send(1, true), y=true ", " tau ", " y=false "]
    );
    assert_eq!(transitions(r#"system S { rule "b|a(\"x\")" { } }"#), [r#" a("x")|b "#]);
}

#[test]
fn compositions_join_and_interleave_as_documented() {
    let parts = "system P { state p: 0..1 = 0; rule a when p = 0 { p := 1; } rule b when p = 1 { } }
        system Q { state q: 0..1 = 0; rule a when q = 1 { } rule c when q = 0 { q := 1; } }";
    let whole = |process: &str| transitions(&format!("{parts} system W = {process};"));
    assert_eq!(whole("sync(P, P)"), ["00 a 11", "11 b 11"]);
    assert_eq!(whole("sync(P, Q)"), [""; 0]);
    assert_eq!(whole("parallel(P, Q)"), ["00 c 01", "01 a 11", "11 b 11"]);
    assert_eq!(whole("partial(P, Q)"), ["00 a 10", "00 c 01", "01 a 11", "10 b 10", "10 c 11", "11 a 11", "11 b 11"]);
    assert_eq!(whole("interleave(P, Q)").len(), 8);
    assert_eq!(whole("parallel(hide a in P, rename a -> d, c -> b in Q)"), ["00 tau 10", "10 b 11", "11 d 11"]);
    let events = "system E { event y: 0..1; trans y = 1; } system W = sync(E, rename y -> z in E, hide y in E);";
    assert_eq!(transitions(events), [" y=1, z=1 "]);
}

#[test]
fn many_joint_moves_mean_the_same_as_few() {
    let cell = "system C(i) { state x: 0..2 = 0; event y: 0..1; rule when x < 2 & y = 0 { x := x + 1; } rule when x > 0 & y = i % 2 { x := 0; } rule when x = 1 { } }";
    for composition in ["sync", "partial"] {
        let flat = transitions(&format!("{cell} system W = {composition}(i in 0..3: C(i));"));
        let mut nested = "C(0)".to_owned();
        (1..4).for_each(|i| nested = format!("{composition}({nested}, C({i}))"));
        assert_eq!(flat, transitions(&format!("{cell} system W = {nested};")));
    }
}

#[test]
fn a_fault_counts_only_where_it_is_reached() {
    let system = |rule: &str| {
        runtime_errors(&format!(
            "system S {{ state n: 0..2 = 0; state a: bool[2] = false; rule up when n < 2 {{ n := n + 1; }} rule r {rule} }}"
        ))
    };
    for harmless in [
        "when n > 0 & 4 / n > 0 { }",
        "when n >= 2 | a[n] { }",
        "when n = 0 { n := 1; n := n + 1; }",
        "{ if n < 2 { n := n + 1; } }",
    ] {
        assert_eq!(system(harmless), [""; 0], "{harmless}");
    }
    let harmful = ["{ n := n + 1; }", "when 4 / n > 0 { }", "{ a[n] := true; }", "when n < 2 { n := 1; n := n + 1; }"];
    insta::assert_snapshot!(harmful.map(|rule| system(rule).join("; ")).join("\n"));
}

#[test]
fn mistakes_are_located_and_explained() {
    let mistakes = [
        "system S { state x: bool }",
        "system S { state full: bool; rule a when ful { } }",
        "system S { state x: 0..3; rule a when x { } }",
        "system S { state x: 0..3; rule a when x = 1 and x = 2 { } }",
        "system S { state x: 3..0; }",
        "system S { state x: 0..3 = 7; }",
        "system S { state x: bool; state x: bool; }",
        "system S { event y: bool; rule a { y := true; } }",
        "system S { state c: {red, green}; trans c = 1; }",
        "field 9; system S { }",
        "system S { state x: field; }",
        "const N = 1 / 0; system S { }",
        "system Cell { } system S = sync(Cel, Cell);",
        "system S = S;",
        "system C { rule pass { } } system S = hide pas in C;",
        "system A { event y: bool; } system B { event y: 0..2; } system S = sync(A, B);",
        "system S { event y: bool; agent a controls y; agent b controls y; }",
        "system S { state x: bool; agent a controls x; }",
        "system S { state x: bool[10^12]; }",
        "system S { rule \"open { } }",
        "",
    ];
    let message = |text: &str| match try_load(text, &[]) {
        Err(crate::diagnostic::Error::Input(found)) => {
            format!("{found}{}", found.help.as_ref().map_or(String::new(), |help| format!(" [{help}]")))
        }
        other => panic!("{text}: {other:?}"),
    };
    insta::assert_snapshot!(mistakes.map(message).join("\n"));
}

#[test]
fn no_prefix_or_deletion_of_a_model_makes_the_reader_panic() {
    let (mut loaded, mut refused) = (0, 0);
    for text in [
        include_str!("../../../specs/buffer.ilts"),
        include_str!("../../../specs/polynomial.ilts"),
        include_str!("../../../specs/philosophers.ilts"),
    ] {
        for at in 0..text.len() {
            for damaged in [text[..at].to_owned(), format!("{}{}", &text[..at], &text[at + 1..])] {
                *(if try_load(&damaged, &["AG true"]).is_ok() { &mut loaded } else { &mut refused }) += 1;
            }
        }
    }
    assert!(loaded > 100 && refused > 1000, "{loaded} loaded, {refused} refused");
}
