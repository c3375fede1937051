//! The language, by what its models mean to the evaluator and by what it says to mistakes.

use crate::formats::Options;
use crate::model::evaluator::Enumerated;
use crate::model::random::{load, load_with};

/// The transitions as `source label target`, with states as their values.
fn transitions(text: &str) -> Vec<String> {
    let model = load(&format!("// CIF\n{text}"), &[]);
    let system = Enumerated::new(&model);
    let state = |state: usize| system.states[state].iter().map(i128::to_string).collect::<String>();
    let steps = (0..system.states.len()).flat_map(|source| system.transitions_from(source));
    let lines =
        steps.map(|(from, label, to)| format!("{} {} {}", state(from), model.alphabet.shown(&label), state(to)));
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}

#[test]
fn expressions_have_cifs_values() {
    let claims = [
        "1 + 2 * 3 = 7 and -n < 0 and (true => n = 3) and (not false <=> true)",
        "-7 div 2 = -3 and -7 mod 2 = -1 and (0 - n) div -2 = 1 and (0 - n) mod 2 = -1 and n mod 2 = 1",
        "if n = 1: false elif n > 2, true: true else false end",
        "switch n: case 1: 0 case 3: 5 else 9 end = 5 and switch p: case only: true end",
        "abs(1 - n) = 2 and min(n, 1) = 1 and max(n, 4) = 4 and sign(0 - n) = -1 and pow(2, K) = 16",
        "n in {1, 3} and colour = red and colour != green and twice = 6 and .p.only and ^p.n = 3 and <int>n = 3",
        "{1} sub {2, 1} and size(sizes) = 2 and sizes[-1] = 5 and floor(half * 5) = 2 and \"a\" != \"b\"",
        "by_location = 1 and low = -2 and $edge",
    ];
    for claim in claims {
        let text = format!(
            "const int K = 2 + 2; const list int sizes = [K, 5]; const real half = 0.5; enum Colour = red, green;
            type Small = int[0..K]; event e; func int unused(int x): if x > 0: return 1; end return x; end
            @doc(\"a plant\") plant p: disc Small n = 3; disc Colour colour; disc int[-4..-2] low; disc bool $edge = true;
              alg int twice = 2 * n, by_location;
              location only: initial; equation by_location = 1; edge e when {claim};
            end"
        );
        assert_eq!(transitions(&text), ["30-21 e 30-21"], "{claim}");
    }
}

#[test]
fn an_event_needs_every_automaton_that_has_it_unless_that_monitors_it() {
    let (first, second) = ("location a: initial; edge e goto b; location b: edge f goto a;", "location: initial;");
    let pair = |extra: &str| transitions(&format!("event e, f; plant p: {first} end plant q: {extra} {second} end"));
    assert_eq!(pair(""), ["0 e 1", "1 f 0"]);
    assert_eq!(pair("alphabet f;"), ["0 e 1"]);
    assert_eq!(pair("alphabet f; monitor;"), ["0 e 1", "1 f 0"]);
    assert_eq!(pair("plant p.b disables {e, f};"), ["0 e 1"]);
    assert_eq!(pair("plant invariant not p.b;"), [""; 0]);
    assert_eq!(pair("requirement invariant not p.b;"), ["0 e 1", "1 f 0"]);
}

#[test]
fn edges_of_one_location_are_alternatives_that_keep_what_they_do_not_assign() {
    let text = "event e; plant p: disc bool x, y; location: initial;
        edge e when not x, not y do x := true; edge e when not x, not y do y := true;
        edge tau when x do if y: x := false else x := false, y := true end; end";
    assert_eq!(transitions(text), ["00 e 01", "00 e 10", "10 tau 01"]);
}

#[test]
fn a_channel_takes_one_sender_and_one_receiver_and_an_input_changes_by_itself() {
    let text =
        "event int[0..2] c; plant def Sender(event int[0..2] out!; alg int v): location: initial; edge out!v; end
        one: Sender(c, 1); two: Sender(c, 2);
        plant r: disc int[0..2] got; location: initial; edge c? when got = 0 do got := ?; end";
    assert_eq!(transitions(text), ["0 c 1", "0 c 2"]);
    let changes = transitions("input int[0..2] i; plant p: location: initial i != 2; end plant i != 2;");
    assert_eq!(changes, ["0 i 1", "1 i 0"]);
}

#[test]
fn definitions_take_components_and_locations_and_may_come_last() {
    let text = "g: Pair(); group def Pair(): first: Step(go); second: After(first, first.done); event go; end
        plant def Step(event e): location start: initial; edge e goto done; location done; end
        plant def After(Step s; location l): event e; location a: initial; edge e when l, not s.start goto b; location b; end";
    assert_eq!(transitions(text), ["00 g.go 10", "10 g.second.e 11"]);
}

#[test]
fn mistakes_and_other_parts_of_cif_are_refused_by_name() {
    let plant = |declarations: &str, edge: &str| {
        format!("// CIF\ncontrollable c; plant p: disc int[0..3] x; {declarations} location: initial; {edge} end")
    };
    let cases = [
        (plant("cont t der 1;", ""), "continuous variables are not supported"),
        (plant("", "edge c when time > 1;"), "references to time are not supported"),
        (plant("disc list int l;", ""), "variables of type `list` are not supported"),
        (plant("disc int n;", ""), "`int` without a range"),
        (plant("", "edge c do x := [1, 2][x];"), "containers are not supported"),
        (plant("", "edge c do x := 3 div x;"), "a divisor must be a constant"),
        (plant("", "edge c do x := 1, x := 2;"), "`p.x` is assigned twice"),
        (plant("", "edge c when x;"), "expected a Boolean, found an integer"),
        (plant("", "edge c goto nowhere;"), "`p` has no `nowhere`"),
        (plant("", "edge c do x := switch x: case 0: 1 case 1: 2 end;"), "lacks a case"),
        (plant("const bool K = 3;", ""), "expected a Boolean, found an integer"),
        (plant("disc int[0..2] y = 5;", ""), "outside the range 0..2"),
        (plant("controllable int[0..1] d;", "edge d!3;"), "outside the range 0..1"),
        (plant("", "edge tau;"), "and not `tau`"),
        (plant("event e;", "edge e;"), "`controllable` or `uncontrollable`"),
        (plant("invariant x > 0;", ""), "a `plant` or a `requirement`"),
        (plant("alphabet;", "edge c;"), "not in the automaton's alphabet"),
        (plant("alg int a = b, b = a;", "edge c when a > 0;"), "defined in terms of itself"),
        (plant("input bool i;", "edge c do i := true;"), "only its own discrete variables"),
        (plant("", "") + " group def G(): g: G(); end g: G();", "is limited to"),
        (plant("", "") + " a: a.D();", "is limited to"),
    ];
    for (text, cause) in cases {
        let error = load_with(&text, &Options { is_for_synthesis: true, ..Options::default() }).err().expect(&text);
        assert!(error.to_string().contains(cause) && error.to_string().starts_with("model:2:"), "{error}");
    }
}
