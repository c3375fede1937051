//! Assignments, inputs, processes, fairness and the forms of properties.

use super::{always, gives, refuses};
use crate::model::random::load;

const XY: &str = "VAR x : boolean; y : boolean; IVAR i : boolean; DEFINE via := i; ahead := next(x);";
/// 0, 1, 2, 3, 3, …
const RAMP: &str = "VAR n : 0..3; ASSIGN init(n) := 0; next(n) := n < 3 ? n + 1 : n;";

#[test]
fn a_plain_assignment_holds_in_every_state() {
    gives(&format!("{RAMP} VAR m : 0..4; ASSIGN m := {{n, n + 1}}; INVARSPEC m - n in 0..1"), "true 8");
    refuses(&format!("{XY} ASSIGN x := y; init(x) := y;"), "already assigned");
    refuses(&format!("{XY} ASSIGN next(x) := y; x := y;"), "already assigned");
    refuses(&format!("{XY} ASSIGN x := i;"), "the input `i`");
}

#[test]
fn what_is_not_assigned_is_free() {
    gives("VAR x : 0..2; ASSIGN next(x) := x;", "3");
    gives("VAR x : 0..2; ASSIGN init(x) := 0; SPEC EX x = 2", "true 3");
}

#[test]
fn next_belongs_to_steps() {
    gives(
        &format!("{XY} ASSIGN next(y) := ahead; TRANS next(x | y) LTLSPEC G (ahead <-> X y) INVARSPEC next(y)"),
        "true true 4",
    );
    for misuse in [
        "INIT ahead",
        "INVAR next(x)",
        "ASSIGN init(y) := next(x);",
        "FAIRNESS next(x)",
        "SPEC AG ahead",
        "TRANS next(ahead)",
    ] {
        refuses(&format!("{XY} {misuse}"), "cannot depend on `next`");
    }
    refuses(&format!("{XY} TRANS init(x)"), "expected an expression");
}

#[test]
fn assignments_may_not_depend_on_each_other_within_a_state() {
    refuses(&format!("{XY} ASSIGN next(x) := next(y); next(y) := ahead;"), "x needs y needs x");
    refuses(&format!("{XY} ASSIGN next(x) := ahead | TRUE;"), "x needs x");
    refuses(&format!("{XY} ASSIGN init(x) := y; y := x;"), "depends on itself");
    gives(&format!("{XY} ASSIGN next(x) := y; y := x;"), "2");
}

#[test]
fn parameters_are_passed_by_name() {
    let modules = "MODULE setter(p, q, top) ASSIGN next(p) := TRUE; next(q.v) := top.x; DEFINE q.d := !p; MODULE base VAR v : boolean; MODULE cell ISA base INIT d";
    gives(
        &format!("VAR x : boolean; c : cell; s : setter(x, c, self); SPEC !x & AX (x & !c.v & !c.d) {modules}"),
        "true 4",
    );
    gives("VAR m : inner(self); SPEC q MODULE inner(top) VAR top.q : boolean; INIT top.q", "true 2");
    refuses("VAR m : inner(TRUE); MODULE inner(p) ASSIGN next(p) := p;", "only a variable");
    refuses("VAR m : inner(TRUE); MODULE inner", "takes 0 arguments");
}

#[test]
fn a_frozen_variable_keeps_its_value() {
    gives("FROZENVAR k : 0..3; ASSIGN init(k) := {1, 2}; SPEC k = 1 -> AG k = 1", "true 2");
    refuses("FROZENVAR k : 0..3; ASSIGN next(k) := k;", "only `init`");
}

#[test]
fn inputs_label_steps() {
    for misuse in ["INIT i", "INVAR i", "SPEC AG via", "TRANS next(i)", "COMPUTE MIN[x, i]"] {
        refuses(&format!("{XY} {misuse}"), "cannot depend on the input");
    }
    gives("IVAR only : 1..1; SPEC only = 1", "true 1");
    refuses(&format!("{XY} ASSIGN next(i) := x;"), "is an input");
    gives(
        &format!(
            "{XY} ASSIGN next(x) := i; FAIRNESS i LTLSPEC G (i <-> X x) LTLSPEC G F x INVARSPEC i = ahead INVARSPEC i"
        ),
        "true true true false 4",
    );
    gives(&format!("{XY} TRANS FALSE INVARSPEC i & !i INVARSPEC next(x) INVARSPEC x"), "true true false 4");
}

#[test]
fn one_process_runs_at_a_time_and_main_is_one() {
    let flip = "MODULE flip VAR v : boolean; ASSIGN init(v) := FALSE; next(v) := !v;";
    let two = "VAR p : process flip; q : process flip; SPEC AX !(p.v & q.v) SPEC AF (p.v | q.v)";
    gives(&format!("{two} {flip}"), "true false 4");
    gives(&format!("{two} {flip} FAIRNESS running"), "true true 4");
    gives(
        &format!(
            "VAR p : process flip; free : boolean; TRANS p.running INIT !free SPEC EX free & AX p.v LTLSPEC G !running {flip}"
        ),
        "true true 4",
    );
    gives(
        &format!(
            "VAR p : process flip; TRANS _process_selector_ != main LTLSPEC G (p.running & _process_selector_ = p) {flip}"
        ),
        "true 2",
    );
    refuses(&format!("VAR p : process flip; running : boolean; {flip}"), "cannot be declared");
    refuses(&format!("VAR p : process flip; SPEC AG p.running {flip}"), "cannot depend on the input");
    refuses(&format!("VAR p : flip; {flip} FAIRNESS running"), "only in a `process`");
}

#[test]
fn processes_share_variables_and_constraints() {
    let put = "MODULE put(v, value) ASSIGN next(v) := value;";
    gives(
        &format!("VAR n : 0..3; p : process put(n, 1); q : process put(n, 2); INIT n = 0 SPEC EX n = 0 {put}"),
        "true 3",
    );
    refuses(&format!("VAR n : 0..3; p : put(n, 1); q : put(n, 2); {put}"), "already assigned");
    gives(
        &format!(
            "{RAMP} VAR p : process watch(n); SPEC AG (p.copy = n & n < 2) MODULE watch(n) VAR copy : 0..3; ASSIGN copy := n; TRANS next(n) < 2"
        ),
        "true 2",
    );
}

#[test]
fn plain_instances_move_with_their_process_and_nested_processes_alone() {
    let modules = "MODULE flip VAR v : boolean; ASSIGN init(v) := FALSE; next(v) := !v; MODULE outer ISA flip VAR plain : flip; own : process flip;";
    gives(&format!("VAR p : process outer; SPEC AG p.v = p.plain.v SPEC AX !(p.v & p.own.v) {modules}"), "true true 4");
    refuses(&format!("VAR p : process outer; FAIRNESS p.plain.running {modules}"), "unknown name");
}

#[test]
fn only_initial_states_with_a_fair_run_count() {
    let constant = "VAR b : boolean; ASSIGN next(b) := b;";
    gives(&format!("{constant} SPEC EF b SPEC !EF b"), "false false 2");
    gives(&format!("{constant} JUSTICE b SPEC b LTLSPEC b INVARSPEC b"), "true true false 2");
    gives(&format!("{constant} FAIRNESS FALSE SPEC FALSE LTLSPEC FALSE"), "true true 2");
    gives("VAR b : boolean; INIT FALSE SPEC FALSE INVARSPEC FALSE", "true true 0");
}

#[test]
fn deadlocks_are_invisible_except_to_invariants() {
    gives(
        "VAR x : 0..1; INIT x = 0 TRANS x = 0 SPEC AG x = 0 SPEC AG EX TRUE SPEC EF x = 1 LTLSPEC G x = 0 INVARSPEC x = 0",
        "true true false true false 2",
    );
    gives(&format!("{RAMP} INVAR n < 2 SPEC FALSE INVARSPEC n = 0"), "true false 2");
    // The deadlock is in a variable that the property does not mention.
    gives("VAR b : boolean; n : 0..1; INIT n = 0 TRANS next(n) = n + 1 SPEC AG b", "true 4");
}

#[test]
fn compassion_counts_only_for_ltl() {
    gives(&format!("{XY} COMPASSION (x, y) SPEC AG (!EG (x & !y)) LTLSPEC G F x -> G F y"), "false true 4");
}

/// NuSMV 2.7 says that FALSE holds here, though the compassion asks for nothing.
#[test]
fn compassion_keeps_the_runs_that_are_fair_to_inputs() {
    gives(&format!("{XY} FAIRNESS i FAIRNESS !i COMPASSION (FALSE, TRUE) LTLSPEC FALSE"), "false 4");
    gives(&format!("{XY} COMPASSION (i, x & !i) LTLSPEC G F i -> G F x LTLSPEC F G !i"), "true false 4");
}

#[test]
fn past_and_bounded_operators_include_both_ends() {
    let ltl = [
        "!Y TRUE & Z FALSE",
        "F[2, 3] n = 2 & F[1, 2] n = 2 & !F[0, 1] n = 2",
        "G[1, 2] n in 1..2 & !G[1, 3] n in 1..2",
        "X X (O[2, 2] n = 0 & !O[0, 1] n = 0 & H[0, 1] n > 0)",
        "n = 2 V n < 3",
        "G (n > 0 -> n > 0 S n = 0)",
    ];
    ltl.iter().for_each(|formula| gives(&format!("{RAMP} LTLSPEC {formula}"), "true 4"));
    let ctl = [
        "ABF 2..2 n = 2 & !(EBF 0..1 n = 2)",
        "EBG 1..2 n in 1..2 & !(ABG 0..2 n > 0)",
        "E[n < 2 BU 2..3 n > 0] & !A[n < 1 BU 2..3 n > 0]",
    ];
    ctl.iter().for_each(|formula| gives(&format!("{RAMP} SPEC {formula}"), "true 4"));
}

#[test]
fn compute_counts_steps_between_reachable_fair_states() {
    let delays =
        |questions: &str| questions.split(" and ").map(|question| format!(" COMPUTE {question}")).collect::<String>();
    gives(
        &(RAMP.to_owned()
            + &delays(
                "MIN[n < 2, n = 3] and MAX[n < 2, n = 3] and MIN[n = 1, n > 0] and MIN[n = 2, n = 0] and MIN[FALSE, n = 0]",
            )),
        "2 3 0 infinity infinity 4",
    );
    gives(
        &(RAMP.to_owned() + &delays("MAX[FALSE, n = 0] and MAX[n = 0, FALSE] and MAX[n = 1, n = 0]")),
        "undefined undefined infinity 4",
    );
    gives("VAR b : boolean; FAIRNESS b COMPUTE MAX[!b, b]", "infinity 2");
}

#[test]
fn properties_are_numbered_by_kind_and_then_by_a_walk() {
    let text = "MODULE main INVARSPEC NAME last := TRUE LTLSPEC TRUE SPEC NAME a := TRUE VAR j : m; i : m; COMPUTE MIN[TRUE, TRUE] SPEC NAME b := TRUE SPEC v IN j.q
        MODULE m SPEC NAME one := TRUE VAR q : k; SPEC NAME two := TRUE MODULE k VAR v : boolean; SPEC AG -- why\n v";
    let names: Vec<String> = load(text, &[]).questions.properties.into_iter().map(|property| property.name).collect();
    assert_eq!(
        names.join("; "),
        "a; j.one; AG v IN j.q; j.two; i.one; AG v IN i.q; i.two; b; v IN j.q; MIN[TRUE, TRUE]; TRUE; last"
    );
    refuses("SPEC NAME p := TRUE LTLSPEC NAME p := TRUE", "two properties are named `p`");
}

#[test]
fn psl_is_checked_where_it_is_ltl_or_ctl() {
    let psl = [
        "always (n = 1 -> next n = 2)",
        "never n > 3",
        "n < 3 until! n = 3",
        "n < 9 until FALSE",
        "n = 1 before! n = 2",
        "AG EF n = 3",
        "forall k in {0:2} : always (n = k -> X n = k + 1)",
        "next_e[1:2] (n = 2)",
    ];
    psl.iter().for_each(|formula| gives(&format!("{RAMP} PSLSPEC {formula};"), "true 4"));
    gives(
        &format!("{RAMP} PSLSPEC F n = 1 & n = 0; PSLSPEC always {{n = 0; n = 1}} |-> {{n = 2}}; INVARSPEC n < 4"),
        "false unchecked true 4",
    );
}

#[test]
fn states_are_valuations_of_variables_whether_fair_or_dead() {
    gives(
        "VAR a : 0..1000; FROZENVAR b : 0..1000; IVAR i : 0..9; DEFINE d := a; FAIRNESS FALSE TRANS FALSE",
        "1002001",
    );
    always(
        "VAR a : word[32]; b : word[32]; ASSIGN init(b) := a; next(a) := a + 0ud32_7; next(b) := b + 0ud32_7;",
        &["a = b"],
    );
}
