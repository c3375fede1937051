//! Value passing, records, queues, bitwise operators, restriction, patterns and parameters.

use super::{runtime_errors, transitions};
use crate::formats::Options;
use crate::model::evaluator::Enumerated;
use crate::model::random::{load, load_with, try_load};

/// The distinct labels of the reachable transitions.
fn labels(text: &str) -> String {
    let inner = |line: &String| line[line.find(' ').unwrap() + 1..line.rfind(' ').unwrap()].to_owned();
    Vec::from_iter(std::collections::BTreeSet::from_iter(transitions(text).iter().map(inner))).join(" ")
}

fn assert_claims(text: &str, claims: &[&str]) {
    let model = load(text, claims);
    let system = Enumerated::new(&model);
    assert!(!system.initial.is_empty());
    model.questions.properties.iter().for_each(|property| assert!(system.holds(property), "{}", property.name));
}

#[test]
fn bitwise_operators_and_shifts_are_those_of_twos_complement() {
    let text = "system S { state a: -9..9; state b: -5..6; state k: 0..3; rule r { } }";
    type Operation = fn(i128, i128, i128) -> i128;
    let operations: [(&str, Operation); 7] = [
        ("a & b", |a, b, _| a & b),
        ("a | b | 4", |a, b, _| a | b | 4),
        ("a xor b", |a, b, _| a ^ b),
        ("~a & 6", |a, _, _| !a & 6),
        ("a << k", |a, _, k| a << k),
        ("a >> k + 1", |a, _, k| a >> (k + 1)),
        ("k xor k >> 1", |_, _, k| k ^ (k >> 1)),
    ];
    for (term, operation) in operations {
        let value = |a| (-5..=6).flat_map(move |b| (0..4).map(move |k| operation(a, b, k).to_string()));
        let table = Vec::from_iter((-9..=9).flat_map(value)).join(", ");
        assert_claims(text, &[&format!("({term}) = [{table}][(a + 9) * 48 + (b + 5) * 4 + k]")]);
    }
    assert_eq!(runtime_errors("system S { state k: -1..0; rule r when 1 << k = 1 { } }").len(), 1);
}

#[test]
fn records_are_compared_assigned_and_selected_by_field() {
    let text = "type P = {x: 0..2, on: bool}; system S {
        state p: P = {on: true, x: 1}; state all: {inner: P, n: 0..1}[2] = {inner: {x: 0, on: false}, n: 0};
        rule r when p.on { let next = {x: p.x + 1, on: false}; p := next; all[p.x].inner := p; all[0].inner.x := 2; } }";
    assert_claims(
        text,
        &["p = {x: 1, on: true} & p != all[0].inner", "AX (p.x = 2 & all[1].inner.on & S.all[0].inner.x = 2)"],
    );
}

#[test]
fn a_queue_has_one_state_for_each_content() {
    let text = "system S { state q: queue[2] of 1..2;
        rule put(?d: 1..2) when !full(q) { q := push(q, d); } rule get(first(q)) when !empty(q) { q := pop(q); }
        rule turn when length(q) = 2 { q := push(pop(q), first(q)); } rule set when length(q) > 1 { q[1] := 1; } }";
    assert_eq!(Enumerated::new(&load(text, &[])).states.len(), 7);
    let claims =
        ["empty(q)", "[put(2); put(1)](q = [2, 1] & last(q) = 1 & q[0] = 2 & [turn]q = [1, 2] & [get(2)]q = [1])"];
    assert_claims(text, &claims);
    assert!(runtime_errors(text).is_empty());
    for (body, cause) in [
        ("q := pop(pop(q));", "`pop` is applied to an empty queue"),
        ("q := push(push(q, 1), 1);", "`push` is applied to a full queue"),
        ("q[1] := 1;", "the index is not below the length of the queue"),
        ("q := push(pop(q), 3);", "the rule `r` puts `q.item[0]` outside its type 1..2"),
    ] {
        let errors = runtime_errors(&format!("system S {{ state q: queue[2] of 1..2 = [2]; rule r {{ {body} }} }}"));
        assert_eq!(errors[0], cause);
    }
}

#[test]
fn an_action_sends_terms_and_receives_into_variables() {
    assert_eq!(
        transitions("system S { state x: 0..2 = 1; rule out(x + 1) when x < 2 { x := x + 1; } }"),
        ["1 out(2) 2"]
    );
    let swapping = "system S { state x, y: 0..1 = 0; rule swap(?x, x) when x = 1 & y = 0 { y := x; } }";
    assert_eq!(transitions(swapping), ["00 swap(1, 0) 11"]);
    let record = "type F = {d: 1..1, c: {red, blue}}; process P { a(?f: F); b(7, f) when f.c = red; }";
    assert_eq!(labels(record), "a(1, blue) a(1, red) b(7, 1, red)");
}

#[test]
fn a_channel_belongs_to_all_that_pass_values_on_it() {
    let parts = "system Out { state x: 1..2 = 2; rule c(0, x) { } } process In { c(0, ?v: 0..5); got(v); }
        process Other { c(1, ?v: 0..0); }";
    assert_eq!(labels(&format!("{parts} system S = parallel(Out, In, Other);")), "c(0, 2) c(1, 0) got(2)");
    assert_eq!(
        labels(&format!("{parts} system S = parallel(rename c(0, v) -> d(v) in Out, rename c(_, v) -> d(v) in In);")),
        "d(2) got(2)"
    );
}

#[test]
fn patterns_select_what_is_hidden_renamed_blocked_and_allowed() {
    let system = |form: &str| {
        labels(&format!(
            "system A {{ rule a(i, j) for i: 0..1, j: 0..1 {{ }} rule b {{ }} rule tau {{ }} }} system S = {form};"
        ))
    };
    assert_eq!(system("hide a(1, _) in A"), "a(0, 0) a(0, 1) b tau");
    assert_eq!(system("rename a(0, d) -> put(d + 1), a(_, _) -> c in A"), "b c put(1) put(2) tau");
    assert_eq!(system("block b, a(0, _) in rename a(d, d) -> same(d) in A"), "a(1, 0) same(0) same(1) tau");
    assert_eq!(system("allow a(_, 1) in A"), "a(0, 1) a(1, 1) tau");
    assert_eq!(system("parallel(block a in A, A)"), "b tau");
}

#[test]
fn actions_systems_and_types_are_parameters() {
    let text = "type T = 1..1;
        process Cell(type D, action left, action right) { loop { left(?d: D); right(d); } }
        system Row(system C, action link) = hide link(1, _) in parallel(i in 0..1: C(link(i), link(i + 1)));
        system Twice(type D) = Row(Cell(D), pass(7));
        system S = interleave(Twice(T), Cell(bool, tau, out));";
    assert_eq!(labels(text), "out(false) out(true) pass(7, 0, 1) pass(7, 2, 1) tau");
    assert_claims(text, &["Cell(bool, tau, out).at_left & EF Cell(T, pass(7, 1), pass(7, 2)).at_right"]);
}

#[test]
fn symbolic_values_have_the_meaning_of_their_instances() {
    for whole in [
        "parallel(Source, Cell(c, e))",
        "hide c in parallel(Source, Cell(c, e))",
        "rename p(0, d) -> c(d), p(2, d) -> e(5, d) in hide p(1, _) in parallel(Cell(p(0), p(1)), Cell(p(1), p(2)))",
        "allow c, f in parallel(Source, rename e(d) -> f(d) in Cell(c, e))",
    ] {
        let text = format!(
            "process Source {{ state x: 0..3 = 0; while x < 3 {{ c(x + 2); x := x + 1; }} }}
            process Cell(action i, action o) {{ loop {{ i(?d: 0..3); o(d); }} }} system S = {whole};"
        );
        let symbolic =
            load_with(&text, &Options { most_unrolled: Some(2), ..Options::default() }).unwrap().models.remove(0);
        assert!(symbolic.alphabet.has_arguments, "{whole}");
        assert_eq!(super::transitions_of(&symbolic), transitions(&text), "{whole}");
    }
}

#[test]
fn new_keywords_are_still_names() {
    let text = "type queue = 0..1; const process = 1; system allow { state of: queue[2] = 0; rule block { } }
        system block(action, type, system) { state loop: 0..action = type; rule choice when loop < system { } }
        system S = interleave(allow, block(1, 0, process));";
    assert_eq!(labels(text), "block choice");
}

#[test]
fn mistakes_in_the_new_forms_are_explained() {
    for (text, cause) in [
        ("process P { state x: 0..3 = 0; a; while x < 3 { x := x + 1; } }", "can go round without an action"),
        ("process P { state x: 0..1 = 0; x := 1; a; }", "starts with an action"),
        ("process P { state x: 0..1 = 0; choice { a; } or { x := 1; b; } }", "an alternative of a `choice` starts"),
        ("process P { a; let k = 1; b; c(k); }", "has lost its value"),
        ("process P { choice { a(?d: bool); } or { b; } c(d); }", "may be used before it is received"),
        ("process P { a(?d: bool); b(?d: 0..1); }", "has the type"),
        ("process P { state d: bool; a(?d: bool); }", "declared twice"),
        ("process P { a; break; }", "belongs in a loop"),
        ("process P { a; state x: bool; }", "before its first statement"),
        ("process P { a(?d: int); }", "only values of finite types"),
        ("system S { state q: queue[1] of bool; rule a(q) { } }", "cannot pass an array or a queue"),
        ("system S { state q: queue[1] of bool; rule a { q.length := 1; } }", "changed with `push`"),
        ("system S { state r: {a: bool}; rule s when r.b { } }", "has no field `b`"),
        ("system S { state r: {a: bool, b: bool} = {a: true}; }", "expected a record with `a`, `b`"),
        ("system S { state x: 0..3; rule a when x & 1 = 0 { } }", "expected a Boolean"),
        ("system A(action a) { rule a { } } system S = A(1);", "expected an action"),
        ("system A { rule a(0) { } } system S = hide a(d) in A;", "unknown name `d`"),
    ] {
        let error = try_load(text, &[]).expect_err(text).to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}
