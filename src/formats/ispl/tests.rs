//! The meaning of ISPL, as MCMAS has it.

use crate::diagnostic::{Error, Result};
use crate::logic::tests::try_answers;
use crate::model::random::try_load;

/// One agent `P`, with the variables `x` and `y` in 0..3, beside an environment with a secret.
#[derive(Clone, Copy)]
struct Sketch {
    semantics: &'static str,
    protocol: &'static str,
    evolution: &'static str,
    fairness: &'static str,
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
        try_answers(&try_load(&text, &[])?)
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
    assert_eq!(sketch.answers(formulas), "true false true false true true false true unchecked");
}

#[test]
fn under_fairness_an_unfair_outcome_wins() {
    let sketch = Sketch { evolution: "x = 1 if x = 0 and Action = a; x = 0 if x = 1;", fairness: "x1;", ..PLAIN };
    assert_eq!(
        sketch.answers("AF x1; <e>F x1; <p>F y1; <e>F y1; <p>X y1; <p>G y1;"),
        "true true true false true false"
    );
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
