//! `refines`, the linear-time equivalences and the spectrum.

use serde_json::json;

use crate::Folder;

/// a.(b + c), a.b + a.c, and a.(b + c) that may diverge after a.
fn choices() -> Folder {
    Folder::new()
        .with("late.aut", "des (0, 3, 4)\n(0, a, 1)\n(1, b, 2)\n(1, c, 3)")
        .with("early.ilts", "process Early { choice { a; b; } or { a; c; } }")
        .with("idle.dot", "digraph { __start0 -> 0; 0 -> 1 [label=a]; 1 -> 1 [label=tau]; 1 -> 2 [label=\"b\\nc\"] }")
}

#[test]
fn every_method_decides_refinement_between_formats() {
    let folder = choices();
    for method in ["auto", "fixpoint", "signature", "explicit"] {
        for (left, right, relation, holds) in [
            ("early.ilts", "late.aut", "weak-trace", true),
            ("late.aut", "early.ilts", "failures", true),
            ("early.ilts", "late.aut", "failures", false),
            ("idle.dot", "late.aut", "failures", true),
            ("idle.dot", "late.aut", "failures-divergence", false),
            ("early.ilts", "idle.dot", "failures-divergence", true),
            ("idle.dot", "late.aut", "trace", false),
            ("idle.dot", "early.ilts", "weak-simulation", false),
            ("early.ilts", "late.aut", "ready-simulation", false),
        ] {
            let flags = format!("--relation={relation} --method={method}");
            assert_eq!(folder.compared("refines", left, right, &flags), holds, "{left} {right} {flags}");
        }
    }
}

#[test]
fn a_counterexample_has_its_trace_and_what_follows() {
    let folder = choices();
    let found = |arguments: &str| folder.json(&format!("refines {arguments}"), 1)["counterexample"].clone();
    let failure = found("early.ilts late.aut -r failures");
    assert!(
        failure["trace"] == json!(["a"]) && [json!(["b"]), json!(["c"])].contains(&failure["refused"]),
        "{failure}"
    );
    assert_eq!(
        found("idle.dot late.aut -r failures-divergence"),
        json!({"side": "left", "trace": ["a"], "refused": null, "diverges": true, "shortest": true})
    );
    let race = found("filter_lock.ilts:Lock filter_lock.ilts:Mutex -r weak-trace -DBUG=1");
    assert!(race["trace"].as_array().unwrap().iter().map(|label| &label.as_str().unwrap()[..5]).eq(["enter"; 2]));
}

#[test]
fn refinement_is_reported_in_words() {
    insta::assert_snapshot!(choices().transcript(&[
        "refines early.ilts late.aut -r failures --spectrum",
        "refines late.aut early.ilts -r weak-trace",
        "refines late.aut early.ilts -r weak",
        "bisim late.aut idle.dot -r failures",
        "minimize early.ilts -r trace -o -",
        "minimize early.ilts -r failures",
    ]));
}

#[test]
fn the_protocols_meet_their_specifications_as_far_as_they_should() {
    let folder = Folder::new();
    let holding = |pair: &str| {
        let answer = folder.answer(&Vec::from_iter(format!("bisim {pair} --spectrum").split(' ')));
        let rows = answer["spectrum"].as_array().unwrap().iter().filter(|row| row["left_refines_right"] == true);
        Vec::from_iter(rows.map(|row| row["relation"].as_str().unwrap())).join(" ")
    };
    assert_eq!(
        holding("alternating_bit.ilts:Abp alternating_bit.ilts:Buffer"),
        "rooted-branching branching rooted-weak weak weak-simulation failures weak-trace"
    );
    assert_eq!(holding("filter_lock.ilts:Lock filter_lock.ilts:Mutex"), "weak-simulation failures weak-trace");
    let wide = ("alternating_bit.ilts:Abp", "alternating_bit.ilts:Buffer");
    assert!(folder.compared("refines", wide.0, wide.1, "--relation=failures -DD=4294967296"));
    assert!(!folder.compared("refines", wide.0, wide.1, "--relation=weak-trace -DD=4294967296 -DBUG=1"));
}

#[test]
fn a_run_time_error_of_the_specification_is_not_overlooked() {
    let text = "process Impl { a; } system Spec { state n: 0..3 = 0; rule a { } rule b { n := n + 1; } }";
    let folder = Folder::empty().with("m.ilts", text);
    for flags in ["--method=auto", "--method=fixpoint", "--method=signature", "--engine=explicit"] {
        let run = folder.run(&format!("refines m.ilts:Impl m.ilts:Spec -r weak-trace {flags}"));
        assert!(run.status == 2 && run.err.contains("outside its type"), "{run:?}");
    }
}

#[test]
fn a_receiver_without_a_sender_gets_a_warning() {
    let text = "process Out { c(0); } process In { c(?v: 0..1); } system Open = parallel(Out, In);";
    assert_eq!(Folder::empty().with("m.ilts", text).warnings("reach m.ilts"), ["unmatched-value"]);
}
