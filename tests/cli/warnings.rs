//! A vacuous or a likely unmeant answer comes with a warning, whichever engine gives it.

use ternion::{Format, Input, Properties, Settings, Verifier};

use crate::Folder;

const ENGINES: [&str; 4] = ["auto", "symbolic", "explicit", "folding"];
const NONE: [&str; 0] = [];

const EMPTY: &str = "system S { state x: 0..3; init x = 1 & x = 2; rule a { x := 0; } } check p: AG false;";
const STRATEGY: &str = "system S { state x: 0..3 = 0; rule a when x < 3 { x := x + 1; } rule b { x := 0; } }
    strategy climb { a* } system Steered = S under climb;";

fn smv(rest: &str) -> String {
    format!("MODULE main VAR x : boolean; y : boolean; ASSIGN init(x) := FALSE; next(y) := y; {rest}")
}

#[test]
fn every_engine_warns_of_a_vacuous_check() {
    let stuck = "aag 2 1 1 0 0 1 1\n2\n4 2\n5\n4\n";
    // The folding engine skips temporal properties unless every run is fair, and so gives no vacuous verdict on them.
    let cases: [(&str, String, &[&str], bool); 12] = [
        ("ilts", EMPTY.into(), &["no-initial-state"], true),
        ("ilts", EMPTY.replace("AG false", "G false"), &["no-initial-state"], true),
        ("smv", smv("INIT x INVARSPEC FALSE"), &["no-initial-state"], true),
        ("smv", smv("INIT x FAIRNESS y LTLSPEC G FALSE"), &["no-initial-state"], true),
        ("aag", stuck.into(), &["no-step"], true),
        ("ilts", format!("{STRATEGY} check p: AG x < 1;"), &["strategy-deadlock"], true),
        ("smv", smv("next(x) := x; FAIRNESS x LTLSPEC G FALSE"), &["no-fair-run"], false),
        ("smv", smv("next(x) := x; FAIRNESS x SPEC AG FALSE INVARSPEC !x"), &["no-fair-run"], false),
        ("smv", smv("next(x) := x; COMPASSION (TRUE, x) LTLSPEC G FALSE"), &["no-fair-run"], false),
        ("smv", smv("FAIRNESS y LTLSPEC G y"), &["unfair-initial-states"], false),
        ("smv", smv("TRANS !x LTLSPEC G y"), &["hidden-deadlock"], false),
        ("smv", smv("TRANS FALSE SPEC AG FALSE"), &["hidden-deadlock", "no-fair-run"], false),
    ];
    for (extension, text, expected, is_for_folding) in cases {
        let folder = Folder::empty().with(&format!("m.{extension}"), &text);
        for engine in &ENGINES[..if is_for_folding { 4 } else { 3 }] {
            for flags in ["", " --no-trace", " --witness"] {
                let found = folder.warnings(&format!("check m.{extension} --engine {engine}{flags}"));
                assert_eq!(found, expected, "{text} {engine}{flags}");
            }
        }
    }
}

#[test]
fn every_question_warns_of_a_system_without_a_start() {
    let folder = Folder::empty().with("m.ilts", EMPTY).with("u.ilts", EMPTY.replace("0..3", "int"));
    for engine in &ENGINES[..3] {
        for question in
            ["reach", "minimize", "simulate", "draw -o m.dot", "convert -o m.smv", "bisim m.ilts", "check --induction"]
        {
            if (question, *engine) != ("check --induction", "explicit") {
                let found = folder.warnings(&format!("{question} m.ilts --engine {engine}"));
                assert_eq!(found, ["no-initial-state"], "{question} {engine}");
            }
        }
    }
    for question in
        ["check", "check --induction", "search", "simulate", "bisim u.ilts", "bisim m.ilts --method fixpoint"]
    {
        assert_eq!(folder.warnings(&format!("{question} u.ilts"))[0], "no-initial-state", "{question}");
    }
    for method in ["fixpoint", "signature", "explicit"] {
        assert_eq!(folder.warnings(&format!("bisim m.ilts m.ilts --method {method}")), ["no-initial-state"]);
    }
}

#[test]
fn a_vacuous_game_is_warned_of_however_it_is_solved() {
    let slugs = "[INPUT]\nx\n[OUTPUT]\ny\n[ENV_INIT]\n& x ! x\n[SYS_TRANS]\n0\n";
    let folder = Folder::empty()
        .with("start.slugsin", slugs)
        .with("blind.slugsin", "[INPUT]\nx\n[SYS_TRANS]\nx'\n")
        .with("blind.aag", "aag 1 1 0 1 0\n2\n2\ni0 CONTROLLABLE_x\n")
        .with("blind.ilts", "system P { state x: bool = false; rule a { } } control G for P { invariant !x; }");
    for flags in ["", " --explain", " --threads 1", " --threads 2"] {
        assert_eq!(
            folder.warnings(&format!("synth start.slugsin{flags}")),
            ["no-initial-state", "vacuously-realizable"]
        );
        assert_eq!(folder.warnings(&format!("synth start.slugsin --all-init{flags}")), ["no-initial-state"]);
        for game in ["blind.slugsin", "blind.aag", "blind.ilts"] {
            assert_eq!(folder.warnings(&format!("synth {game}{flags}")), ["no-controllable-input"]);
        }
    }
}

#[test]
fn a_comparison_that_sees_no_value_is_warned_of() {
    let folder = Folder::empty()
        .with("a.smv", smv("next(x) := !x;"))
        .with("b.smv", smv("next(x) := x;"))
        .with("input.smv", smv("next(x) := i; IVAR i : boolean;"));
    for question in ["bisim a.smv b.smv", "minimize a.smv"] {
        assert_eq!(folder.warnings(question), ["nothing-observed"]);
        assert_eq!(folder.warnings(&format!("{question} --observe x")), NONE);
    }
    assert_eq!(folder.warnings("bisim input.smv input.smv"), NONE);
}

#[test]
fn text_that_seldom_means_what_it_seems_to_is_warned_of() {
    let rules = "system S { rule a { } rule b { } rule c { } }";
    let pair = |sender: &str, receiver: &str| {
        format!("system A {{ {sender} }} system B {{ {receiver} }} system S = parallel(A, B);")
    };
    let narrow = "rule c(d) for d: 0..1 { }";
    let cases: [(String, &[&str]); 13] = [
        (format!("{rules} check p: [a; b | c]true;"), &["path-precedence"]),
        (format!("{rules} check p: [a | b; c]true;"), &["path-precedence"]),
        (format!("{rules} strategy s {{ (a; b* | c)* }} system T = S under s;"), &["path-precedence"]),
        (format!("{rules} check p: [a; (b | c)]true & [(a; b) | c]true & [a | b]true;"), &[]),
        ("system C(go) { rule go { } } system S = interleave(C(0), C(1));".into(), &["parameter-as-action"]),
        ("system S { rule go for go: 0..1 { } }".into(), &["parameter-as-action"]),
        (format!("{rules} system R(go) = rename a -> go in S; system T = R(1);"), &["parameter-as-action"]),
        ("system C(i) { rule go(i) { } rule go(i + 1) { } } system S = parallel(C(0), C(1));".into(), &[]),
        (pair("rule c(d) for d: 0..2 { }", narrow), &["unmatched-value"]),
        (pair("rule c(2) { }", narrow), &["unmatched-value"]),
        (pair("rule c(1) { }", narrow), &[]),
        (pair("rule c(d) for d: 2..3 { }", narrow), &[]),
        (pair("rule c(0, d) for d: 0..2 { }", "rule c(1, d) for d: 0..1 { }"), &[]),
    ];
    for (text, expected) in cases {
        assert_eq!(Folder::empty().with("m.ilts", &text).warnings("check m.ilts --list"), expected, "{text}");
    }
    let folder = Folder::new().with("m.smv", smv(""));
    assert_eq!(folder.warnings("check m.smv -f (x)-->FALSE"), ["comment-in-formula"]);
    assert_eq!(folder.warnings("check m.smv -f (x)--note"), NONE);
    assert_eq!(folder.warnings("check gate.ispl -f true-->false"), ["comment-in-formula"]);
    assert_eq!(folder.warnings("check m.smv -f TRUE --fair (x)-->y"), ["comment-in-formula"]);
}

#[test]
fn a_doubtful_internal_action_is_warned_of() {
    let aut = |label: &str| format!("des (0, 2, 3)\n(0, {label}, 1)\n(1, a, 2)\n");
    let folder = Folder::new().with("i.aut", aut("i")).with("tau.aut", aut("tau"));
    for (arguments, expected) in [
        ("bisim i.aut tau.aut", &["mixed-tau"][..]),
        ("bisim i.aut tau.aut --tau i", &["mixed-tau"]),
        ("bisim i.aut tau.aut --hide i", &[]),
        ("bisim i.aut tau.aut --show a", &[]),
        ("minimize i.aut --tau tau", &[]),
        ("minimize i.aut --tau a,i", &["unmatched-tau"]),
        ("minimize buffer.ilts --tau pass", &["unmatched-tau"]),
        ("minimize buffer.ilts --tau i -o out.aut", &[]),
        ("minimize i.aut --hide b", &["unmatched-name"]),
        ("minimize i.aut --show a,b", &["unmatched-name"]),
    ] {
        assert_eq!(folder.warnings(arguments), expected, "{arguments}");
    }
}

#[test]
fn warnings_of_scripts_and_of_files_reach_the_json() {
    let folder = Folder::new().with("twice.z3z", "declare(a); declare(a);");
    assert_eq!(folder.warnings("sigali twice.z3z"), ["sigali-script"]);
    assert_eq!(folder.warnings("check tank.ilts:Tank -f true --write-trace t.json"), ["not-written"]);
    assert_eq!(folder.warnings("reach tank.ilts:Tank --memory 999999G"), ["memory-limit"]);
}

#[test]
fn the_examples_have_no_warning_of_their_text() {
    let folder = Folder::new();
    for spec in crate::project_files("specs").iter().filter(|spec| !spec.ends_with("exclusion.ilts")) {
        assert_eq!(folder.warnings(&format!("check {} --list", spec.display())), NONE, "{spec:?}");
    }
}

#[test]
fn an_outcome_of_the_library_has_the_warnings_of_its_own_question() {
    let verifier = Verifier::new(Settings::default());
    let check =
        |text: &str| verifier.check(Input::bytes("m.ilts", Format::Ilts, text), &Properties::default()).unwrap();
    let vacuous = check(EMPTY);
    assert_eq!(verifier.warnings(), [vacuous.warnings[0].message.clone()]);
    assert!(check(&EMPTY.replace("& x = 2", "")).warnings.is_empty());
    assert_eq!(Vec::from_iter(vacuous.warnings.iter().map(|warning| warning.code)), ["no-initial-state"]);
}
