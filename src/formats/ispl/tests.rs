//! The meaning of ISPL, as MCMAS has it.

use crate::diagnostic::{Error, Result};
use crate::logic::resolve_fairness;
use crate::logic::tests::try_answers;
use crate::model::random::{budget, try_load};

/// One agent `P`, with the variables `x` and `y` in 0..3, beside an environment with a secret.
#[derive(Clone, Copy)]
struct Sketch {
    semantics: &'static str,
    protocol: &'static str,
    evolution: &'static str,
    fairness: &'static str,
}

fn check(text: &str) -> Result<String> {
    let mut model = try_load(text, &[])?;
    resolve_fairness(&mut model, &budget())?;
    try_answers(&model)
}

const PLAIN: Sketch = Sketch { semantics: "MA", protocol: "Other : {a, b};", evolution: "", fairness: "" };

impl Sketch {
    fn try_answers(self, formulas: &str) -> Result<String> {
        let Sketch { semantics, protocol, evolution, fairness } = self;
        let text = format!(
            "Semantics = {semantics};
            Agent Environment Obsvars: public : boolean; end Obsvars Vars: secret : boolean; end Vars
              Actions = {{}}; Protocol: end Protocol Evolution: end Evolution end Agent
            Agent P Vars: x : 0..3; y : 0..3; end Vars RedStates: x = 2; end RedStates Actions = {{a, b, c}};
              Protocol: {protocol} end Protocol Evolution: {evolution} end Evolution end Agent
            Evaluation x0 if P.x = 0; x1 if P.x = 1; x2 if P.x = 2; y1 if P.y = 1; secret if Environment.secret = true;
              public if Environment.public = true; end Evaluation
            InitStates P.x = 0 and P.y = 0; end InitStates
            Groups p = {{P}}; e = {{Environment}}; all = {{P, Environment}}; end Groups
            Fairness {fairness} end Fairness Formulae {formulas} end Formulae"
        );
        check(&text)
    }

    fn answers(self, formulas: &str) -> String {
        self.try_answers(formulas).unwrap()
    }
}

const BY_ACTION: &str = "x = 1 if x = 0 and Action = a; x = 2 if x = 0 and Action = b; y = 1 if Action = c;";

#[test]
fn protocol_lines_add_up_and_other_covers_the_rest() {
    let sketch = Sketch { protocol: "x = 0 : {a}; y = 0 and x < 1 : {b}; Other : {c};", evolution: BY_ACTION, ..PLAIN };
    assert_eq!(sketch.answers("EX x1 and EX x2; EX y1; AX AX y1;"), "true false true");
}

#[test]
fn one_line_fires_for_each_agent_or_for_each_variable() {
    let sketch = Sketch { evolution: "x = 1 if x = 0; y = 1 if x = 0;", ..PLAIN };
    assert_eq!(sketch.answers("EX (x1 and y1); AX (x1 or y1); <all>X x1;"), "false true false");
    assert_eq!(Sketch { semantics: "SingleAssignment", ..sketch }.answers("AX (x1 and y1);"), "true");
}

#[test]
fn a_run_may_end_and_an_action_without_a_successor_wins() {
    let stuck = Sketch { protocol: "x = 0 : {a};", evolution: BY_ACTION, ..PLAIN };
    assert_eq!(stuck.answers("EF x1; AX AX x2; AX <p>X x1; EG (x0 or x1);"), "true true false false");
    let overflowing = Sketch { evolution: "x = x + 9 if Action = a;", ..PLAIN };
    assert_eq!(overflowing.answers("<p>X x2; EF x2; <e>X x2;"), "true false false");
}

#[test]
fn division_does_not_round() {
    let sketch = Sketch { evolution: "x = 1 if x = 0; x = 2 if x / 2 > 0 and x / 2 < 1;", ..PLAIN };
    assert_eq!(sketch.answers("AX AX x2;"), "true");
}

#[test]
fn agents_know_by_what_they_see_and_are_obliged_where_they_are_green() {
    let sketch = Sketch { evolution: BY_ACTION, ..PLAIN };
    let formulas = "K(P, public) or K(P, !public); K(P, secret) or K(P, !secret); DK(all, x0); GK(all, x0); public -> GCK(all, public);
        O(P, !x2); O(P, x0); EF P.RedStates; LTL G x0;";
    assert_eq!(sketch.answers(formulas), "true false true false true true false true false");
}

#[test]
fn under_fairness_an_unfair_outcome_wins() {
    let sketch = Sketch { evolution: "x = 1 if x = 0 and Action = a; x = 0 if x = 1;", fairness: "x1;", ..PLAIN };
    assert_eq!(
        sketch.answers("AF x1; <e>F x1; <p>F y1; <e>F y1; <p>X y1; <p>G y1;"),
        "true true true false true false"
    );
}

/// One agent `P` with these variables and lines of evolution. It has the actions `open` and `shut`, and may take either.
fn door(variables: &str, evolution: &str, start: &str, changed: &str) -> Result<String> {
    check(&format!(
        "Semantics = MA; Agent P Vars: {variables} end Vars Actions = {{open, shut}}; Protocol: Other: {{open, shut}}; end Protocol
        Evolution: {evolution} end Evolution end Agent Evaluation changed if {changed}; end Evaluation
        InitStates {start}; end InitStates Formulae EX changed; AX changed; end Formulae"
    ))
}

#[test]
fn what_stands_against_action_is_an_action() {
    for (kind, before, after) in [("boolean", "false", "true"), ("{no, yes}", "no", "yes"), ("0..1", "0", "1")] {
        for test in ["Action = open", "P.Action = open", "open = Action", "!(Action = shut)", "Action != shut"] {
            let (start, changed) = (format!("P.open = {before}"), format!("P.open = {after}"));
            let variables = format!("open: {kind}; shut: boolean;");
            assert_eq!(
                door(&variables, &format!("open = {after} if {test};"), &start, &changed).unwrap(),
                "true false"
            );
        }
    }
}

#[test]
fn what_would_silently_lose_steps_is_refused() {
    let variables = "n: 0..3; far: 7..9; mode: {idle, busy}; busy: {yes, no}; wide: {idle, busy, off};";
    let outcome = |line: &str| match door(variables, line, "P.n = 0", "P.n = 1") {
        Err(Error::Input(found)) => found.message,
        other => other.unwrap(),
    };
    for (line, expected) in [
        ("n = 7 if n = 0;", "`7` is outside the type 0..3 of `P.n`"),
        ("n = 1 if n = -1;", "`-1` is outside the type 0..3 of `n`"),
        ("n = 1 if n > 3 or 4 <= n;", "`4` is outside the type 0..3 of `n`"),
        ("n = far if n = 0;", "`far` is outside the type 0..3 of `P.n`"),
        ("n = 1 and n = 2 if n = 0;", "`n` is assigned twice in one line"),
        ("mode = busy if n = 0;", "`busy` is both a variable and a value of {idle, busy}"),
        ("n = 1 if busy = mode;", "`busy` is both a variable and a value of {idle, busy}"),
        ("mode = wide if n = 0;", "`wide` may be `off`, which is outside the type {idle, busy} of `P.mode`"),
        ("n = 1 if P.busy = mode;", "the enumerations {yes, no} and {idle, busy} have no value in common"),
        ("n = 1 and wide = mode if n < 4 and n > -1 and busy = busy;", "true true"),
    ] {
        assert_eq!(outcome(line), expected, "{line}");
    }
}

#[test]
fn ltl_and_ctl_star_speak_of_paths() {
    let sketch = Sketch { protocol: "Other : {a, b, c};", evolution: BY_ACTION, ..PLAIN };
    for (formula, expected) in [
        ("LTL G (x1 -> G x1)", "true"),
        ("LTL F (x1 or x2)", "false"),
        ("LTL (G x0) or x0 U (x1 or x2)", "true"),
        // The negation takes the whole until.
        ("LTL !x0 U x0", "false"),
        ("LTL (!x0) U x0", "true"),
        ("LTL G (x1 -> K(P, G x1))", "true"),
        ("LTL K(P, F x1)", "false"),
        ("CTL* E ((G x0) and F y1)", "true"),
        ("CTL* E ((F x1) and F x2)", "false"),
        ("CTL* A G E F y1", "true"),
        ("CTL* A (F G x0 or F G x1 or F G x2)", "true"),
        ("CTL* (E X x1) and !A X x1", "true"),
        // Only after `CTL*` does the operand of a temporal operator extend over a connective.
        ("CTL* E (X x1 and x0)", "false"),
        ("CTL* E ((X x1) and x0)", "true"),
        ("LTL !(X x1 and x0)", "false"),
    ] {
        assert_eq!(sketch.answers(&format!("{formula};")), expected, "{formula}");
    }
    assert_eq!(Sketch { fairness: "x1;", ..sketch }.answers("LTL F x1; CTL* E G x0;"), "true false");
}

#[test]
fn a_temporal_fairness_condition_is_read_without_fairness() {
    let answers = |fairness| Sketch { evolution: BY_ACTION, fairness, ..PLAIN }.answers("AF x1; EF x2; AF (x1 or x2);");
    assert_eq!(answers("AX x1;"), "true false true");
    assert_eq!(answers("!EX x1 or x1;"), "false true true");
    assert_eq!(answers("K(P, !x0); AG !x1;"), "false true true");
}

#[test]
fn mistakes_are_located_and_explained() {
    let mistakes = [
        (Sketch { evolution: "x = 1 if Environment.secret = true;", ..PLAIN }, "x0;"),
        (Sketch { evolution: "x = 1 if Action = d;", ..PLAIN }, "x0;"),
        (Sketch { evolution: "z = 1 if x = 0;", ..PLAIN }, "x0;"),
        (Sketch { evolution: "x = 1 and y = 1 if x = 0;", semantics: "SA", ..PLAIN }, "x0;"),
        (Sketch { protocol: "Action = a : {a};", ..PLAIN }, "x0;"),
        (PLAIN, "AG x3;"),
        (PLAIN, "<nobody>X x0;"),
        (PLAIN, "AG P.x = 1;"),
    ];
    let message = |(sketch, formulas): (Sketch, &str)| match sketch.try_answers(formulas) {
        Err(Error::Input(found)) => found.to_string(),
        other => panic!("{other:?}"),
    };
    insta::assert_snapshot!(mistakes.map(message).join("\n"));
}
