//! What people type and paste, and the names that other tools make.

use crate::Folder;

const ILTS: &str = "system M { state x: 0..3 = 0; state b: bool = false;
    rule up when x < 3 { x := x + 1; b := !b; } rule back when x = 3 { x := 0; b := false; } }";
const SMV: &str = "MODULE main VAR x : 0..3; b : boolean;
    ASSIGN init(x) := 0; next(x) := (x + 1) mod 4; init(b) := FALSE; next(b) := !b;";
const ISPL: &str = "Agent M Vars: x: 0..3; end Vars Actions = {go}; Protocol: Other: {go}; end Protocol
    Evolution: x = x + 1 if x ≤ 2 && x ≥ 0; x = 0 if x == 3; end Evolution end Agent
    Evaluation b if M.x = 1 || M.x = 3; zero if ¬(M.x ≠ 0); end Evaluation InitStates M.x = 0; end InitStates Formulae end Formulae";

fn folder() -> Folder {
    Folder::empty().with("m.ilts", ILTS).with("m.smv", SMV).with("m.ispl", ISPL)
}

fn holds(folder: &Folder, model: &str, formula: &str) -> bool {
    let verdict = &folder.answer(&["check", model, "-f", formula])["properties"][0];
    verdict["holds"].as_bool().unwrap()
}

#[test]
fn other_spellings_of_the_operators_mean_the_same() {
    let folder = folder();
    for (formula, expected) in [
        ("AG (b => x == 1 || x == 3 && b)", true),
        ("AG (b || x == 0 && x == 2)", false),
        ("AG (b <=> x ≠ 0 ∧ x ≠ 2)", true),
        ("AG (x ≥ 1 ∧ x ≤ 1 → ¬b)", false),
        ("AG\u{a0}(b ∨ x − 1 ≠ 0 ⇔ b ⇒ b)", true),
        ("[]<> x == 0", true),
        ("<>[] b", false),
        ("G <> b && □(b → ◇¬b)", true),
    ] {
        for model in ["m.ilts", "m.smv"] {
            assert_eq!(holds(&folder, model, formula), expected, "{model}: {formula}");
        }
    }
    for (formula, expected) in
        [("AG (b => ¬zero ∧ EX ¬b)", true), ("[]<> zero", true), ("<>[] b", false), ("AG (b <=> !zero)", false)]
    {
        assert_eq!(holds(&folder, "m.ispl", formula), expected, "{formula}");
    }
    for (formula, expected) in
        [("<“up”><“up”>b", false), ("<“up”>b", true), ("E<> x = 3 & A[] x < 4", true), ("G (x’ != x)", true)]
    {
        assert_eq!(holds(&folder, "m.ilts", formula), expected, "{formula}");
    }
    assert_eq!(folder.answer(&["poly", "x == 1 && y ≠ 0", "--count"])["count"], "2");
}

#[test]
fn a_spelling_that_could_be_a_name_gets_a_hint() {
    let folder = folder();
    for (formula, hint) in [
        ("AG (b and x > 0)", "`and` is written `&`"),
        ("b OR b", "`OR` is written `|`"),
        ("AG not b", "`not` is written `!`"),
        ("GF b", "`GF` is written `G F`"),
        ("AGEF(b)", "`AGEF` is written `AG EF`"),
        ("AG (x <> 1)", "`<>` is written `!=`"),
        ("b /\\ b", "`/\\` is written `&`"),
    ] {
        for model in ["m.ilts", "m.smv"] {
            let run = folder.piped(&["check", model, "-f", formula], "");
            assert!(run.status == 2 && run.err.contains(hint), "{model}: {formula}: {run:?}");
        }
    }
    assert!(folder.piped(&["check", "m.ilts", "-f", "b --> b"], "").err.contains("`-->` is written `->`"));
}

/// A token that is not a slice of its text must never be asked for its place.
#[test]
fn another_spelling_in_any_position_is_read_or_refused() {
    let slugs = "[INPUT]\na\n[OUTPUT]\nn:0...3\n[SYS_TRANS]\n( a -> ! a' ) & n' <= n + 1\n";
    let ilts = format!("{ILTS} check c: ABF 0 .. 2 M#1.b U <up ; back*> b;");
    let smv = format!("{SMV} PSLSPEC always b until! x = 1 SPEC E [ b U x = 1 ]");
    for (format, text) in [
        (ternion::Format::Ilts, &ilts[..]),
        (ternion::Format::Smv, &smv),
        (ternion::Format::Ispl, ISPL),
        (ternion::Format::Structuredslugs, slugs),
    ] {
        let verifier = ternion::Verifier::new(ternion::Settings::default());
        let mut refusals = 0;
        for (at, _) in text.match_indices([' ', '#', '.']) {
            for mark in ["∧", "=>", "¬", "−", "□", "[]", "“"] {
                let changed = format!("{}{mark}{}", &text[..=at], &text[at + 1..]);
                let error = verifier.properties(ternion::Input::bytes("m", format, changed)).err();
                refusals += usize::from(error.is_some_and(|error| error.report().starts_with("error: m:")));
            }
        }
        assert!(refusals > 40, "{format:?}");
    }
}

#[test]
fn with_follows_any_composition() {
    let parts = "system A { state x: bool = false; rule a { x := !x; } } system B { state y: bool = false; rule b { y := !y; } }";
    for plant in
        ["interleave(A, B)", "(parallel(A, B))", "hide a in parallel(A, B)", "rename a -> c in interleave(A, B)"]
    {
        let folder =
            Folder::empty().with("m.ilts", format!("{parts} system C = {plant} with {{ trans !(A.x' & B.y'); }}"));
        assert_eq!(folder.counts("m.ilts"), ["3", "4", "0"], "{plant}");
    }
}

#[test]
fn a_formula_can_name_any_signal_of_a_circuit() {
    // Each latch copies the input, and the output is their conjunction.
    let names = ["q[0]", "top.u.r", "c<0>", "$auto$7.x[1][2]", "G.x", "a-b & c", "one two"];
    let mut text = format!("aag {} 1 {} 1 1\n2\n", names.len() + 2, names.len());
    (0..names.len()).for_each(|latch| text += &format!("{} 2\n", 4 + 2 * latch));
    text += &format!("{0}\n{0} 4 6\ni0 d[0]\no0 full\n", 4 + 2 * names.len());
    names.iter().enumerate().for_each(|(latch, name)| text += &format!("l{latch} {name}\n"));
    let folder = Folder::empty().with("m.aag", text);
    for name in names[..5].iter().copied().chain(["\"a-b & c\"", "\"q[0]\"", "two", "l5", "o0", "full"]) {
        assert!(holds(&folder, "m.aag", &format!("G ({name}' <-> d[0]) & G (i0 -> X {name})")), "{name}");
        assert!(!holds(&folder, "m.aag", &format!("AG !{name}")), "{name}");
    }
    assert!(holds(&folder, "m.aag", "<d[0]>q[0]&[!d[0]]!c<0>"));
    assert_eq!(folder.run("check m.aag -f q[00]").status, 2);
}

#[test]
fn the_extension_of_abc_is_passed_over_unless_it_has_a_meaning() {
    let circuit = |extension: &[u8]| [b"aig 1 0 1 1 0\n3\n2\nl0 q\nc", extension, b"\nA comment\n"].concat();
    let folder = Folder::empty()
        .with("name.aig", circuit(b"n\0\0\0\x04a\nb\0m\0\0\0\x01\xff"))
        .with("reset.aig", circuit(b"s\0\0\0\x04\0\0\0\x01"))
        .with("cut.aig", circuit(b"n\0\0\x01\0"));
    assert!(holds(&folder, "name.aig", "AX q"));
    for (file, cause) in [("reset.aig", "ABC's extension section `s` may change"), ("cut.aig", "`n` is cut off")] {
        assert!(folder.run(&format!("reach {file}")).err.contains(cause));
    }
}

#[test]
fn slugs_files_may_have_a_title_and_blanks_within_an_operator() {
    let text = |rule: &str| format!("My arbiter\n[INPUT]\nr\n[OUTPUT]\ng\n[SYS_TRANS]\n{rule}\n!g'\n");
    for (rule, status) in [("r' - > g'", 1), ("g' - > r'", 0), ("g' < - > r'", 1), ("g' → r", 0)] {
        let folder = Folder::empty().with("m.structuredslugs", text(rule));
        assert_eq!(folder.json("synth m.structuredslugs", status)["warnings"][0]["code"], "ignored-text", "{rule}");
    }
}

#[test]
fn what_smv_cannot_read_is_named() {
    for (text, cause) in [
        ("@TIME_DOMAIN continuous\nMODULE main", "timed model"),
        ("MODULE main VAR c : clock;", "timed model"),
        ("MODULE main VAR b : boolean; ASSIGN init(b) := TRUE; INIT b URGENT b", "timed model"),
        (
            "// Title\n#define N 3\nMODULE main VAR n : 0..N;",
            "line 2 is for the C preprocessor, so the file needs `--cpp`",
        ),
        ("/* Title */\nMODULE main", "those of C need `--cpp`"),
    ] {
        assert!(Folder::empty().refusals("check", "smv", &[text]).contains(cause), "{text}");
    }
}

#[test]
fn no_control_character_of_a_name_is_printed_raw() {
    let label = "a\u{1b}[2J\u{9b}31m\u{7}\u{202e}b";
    let folder = Folder::empty()
        .with("m.aut", format!("des (0, 1, 2)\n(0, \"{label}\", 1)\n"))
        .with("none.aut", "des (0, 0, 1)\n")
        .with("m.aag", format!("aag 1 0 1 1 0\n2 1\n2\nl0 {label}\no0 {label}\n"))
        .with("bad.aut", format!("des (0, 1, 2)\n(0, a, {label})\n"));
    let hide = format!("reach m.aut --hide {label}x");
    for command in [
        "bisim m.aut none.aut",
        "simulate m.aut",
        "check m.aut -f AG(!deadlock)",
        "check m.aag",
        "check m.aag --list",
        "reach bad.aut",
        "draw m.aut",
        &hide,
    ] {
        for flags in ["", " --json"] {
            let run = folder.run(&format!("{command}{flags}"));
            let all = run.out + &run.err;
            assert!(
                all.contains("[2J") && !all.contains(['\u{1b}', '\u{9b}', '\u{7}', '\u{202e}']),
                "{command}{flags}: {all}"
            );
        }
    }
    assert_eq!(folder.json("simulate m.aut", 0)["trace"]["labels"][0], label);
}

#[test]
fn arguments_of_the_solver_add_to_its_usual_flags() {
    for solver in ["z3 -T:60", "z3 -in", "z3 -smt2 -in"] {
        assert_eq!(
            Folder::new().answer(&["check", "bakery.ilts:Many", "--solver", solver])["properties"][0]["holds"],
            true
        );
    }
}
