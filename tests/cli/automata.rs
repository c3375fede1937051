//! The files of people who compare systems: automata in DOT, the formulas of mCRL2, and the spellings of labels.

use crate::{Folder, awkward};

/// The words over a and b that end in `a`: a partial NFA, a complete DFA, and one that also accepts the empty word.
fn acceptors() -> Folder {
    let dfa = "digraph { __start0 -> n; y [shape=doublecircle]; {n y} -> y [label=a]; {n y} -> n [label=b] }";
    Folder::empty()
        .with("nfa.dot", "digraph { __start0 -> p; q [shape=doublecircle]; p -> {p q} [label=a]; p -> p [label=b] }")
        .with("dfa.dot", dfa)
        .with("more.gv", dfa.replace("-> n;", "-> y;"))
        .with("sink.dot", dfa.replace(" }", "; {n y z} -> z [label=c] }"))
}

#[test]
fn acceptors_are_compared_by_their_languages() {
    let folder = acceptors();
    for method in ["auto", "fixpoint", "signature"] {
        let flags = format!("--relation=trace --method={method}");
        assert!(folder.related("nfa.dot", "dfa.dot", &flags) && folder.related("nfa.dot", "sink.dot", &flags));
        assert!(
            !folder.related("nfa.dot", "more.gv", &flags) && folder.compared("refines", "nfa.dot", "more.gv", &flags)
        );
    }
    assert!(!folder.related("nfa.dot", "dfa.dot", "") && !folder.related("dfa.dot", "more.gv", ""));
    let run = folder.run("bisim nfa.dot more.gv -r trace");
    assert!(run.out.contains("more.gv accepts the empty word, and nfa.dot does not."), "{run:?}");
    assert_eq!(run.err, "note: nfa.dot is read as an NFA\nnote: more.gv is read as a DFA\n");
    assert_eq!(folder.json("minimize nfa.dot -r trace -o min.aut", 0)["classes"], "2");
    assert!(folder.related("min.aut", "dfa.dot", ""));
}

#[test]
fn acceptance_and_outputs_are_conditions_and_no_steps_for_check() {
    let moore = "digraph { __start0 -> p; p [label=\"0 / off\"]; q [label=\"1 / on\"]; p -> q -> p [label=press] }";
    let folder = acceptors().with("lamp.dot", moore).with("dim.dot", moore.replace("/ on", "/ dim"));
    assert_eq!(folder.counts("nfa.dot"), ["2", "3", "1"]);
    assert_eq!(folder.piped(&["check", "nfa.dot", "-f", "AG (accepting <-> s = q) & EF deadlock"], "").status, 0);
    assert_eq!(folder.piped(&["check", "lamp.dot", "-f", "AG AF output[on]"], "").status, 0);
    assert!(!folder.related("lamp.dot", "dim.dot", "--relation=weak-trace"));
    assert_eq!(folder.piped(&["check", "lamp.dot", "-f", "AF <\"output = on\">true"], "").status, 2);
}

#[test]
fn blanks_after_commas_and_around_slashes_do_not_count_between_files() {
    let folder = Folder::empty()
        .with("tight.aut", "des (0, 2, 2)\n(0, \"c(1,f(2,3))\", 1)\n(1, \"x / y\", 0)")
        .with("wide.aut", "des (0, 2, 2)\n(0, \"c(1,  f(2, 3))\", 1)\n(1, \"x/y\", 0)")
        .with("once.aut", "des (0, 1, 2)\n(0, \"c(1, f(2,3))\", 1)")
        .with("both.aut", "des (0, 2, 3)\n(0, \"c(1,2)\", 1)\n(0, \"c(1, 2)\", 2)")
        .with("m.ilts", "process P { c(1, 2); }");
    assert!(folder.related("tight.aut", "wide.aut", "") && folder.related("both.aut", "m.ilts", ""));
    assert!(!folder.related("tight.aut", "once.aut", "") && !folder.related("once.aut", "wide.aut", ""));
    assert_eq!(folder.counts("both.aut")[1], "2");
    assert!(folder.related("tight.aut", "wide.aut", "--hide=c(1,_) --relation=weak"));
}

#[test]
fn what_draw_writes_reads_back() {
    let many: String = (0..40).map(|label| format!("(0, \"{}/{label}\", 0)\n", "long ".repeat(20))).collect();
    let folder = Folder::new()
        .with("awkward.aut", awkward(5))
        .with("many.aut", format!("des (0, 41, 1)\n{many}(0, i, 0)"))
        .with("starts.ilts", "system S { state x: 0..2; event y: bool; rule when y = (x = 1) { } }")
        .with("dfa.dot", acceptors().read("dfa.dot"));
    for model in ["buffer.ilts:Chain", "awkward.aut", "many.aut", "starts.ilts", "dfa.dot"] {
        assert_eq!(folder.run(&format!("draw {model} -o out.dot")).status, 0);
        assert!(folder.related("out.dot", model, ""), "{model}");
    }
    for (flags, cause) in [("--max-nodes 3", "only a part"), ("--view split", "does not show the states")] {
        folder.run(&format!("draw buffer.ilts:Chain -o out.dot {flags}"));
        assert!(folder.run("reach out.dot").err.contains(cause));
    }
}

#[test]
fn the_formulas_of_mcrl2_keep_their_meaning() {
    let aut = "des (0, 4, 3)\n(0, \"r(1,[a, b])\", 1)\n(1, tau, 2)\n(2, \"t|s(x)\", 0)\n(2, r, 2)";
    let smv = "MODULE main VAR x: boolean; ASSIGN next(x) := !x;";
    let check = |model: &str, formula: &str| {
        Folder::empty()
            .with("m.aut", aut)
            .with("m.smv", smv)
            .with("f.mcf", formula)
            .run(&format!("check {model} -f @f.mcf"))
    };
    for (formula, holds) in [
        ("% no deadlock\n[true*]<true>true % anywhere", true),
        ("<r( 1, [a,b] ) . tau . s(x) | t>true", true),
        ("<r>true", false),
        ("<r . r + r(1, [a, b]) . tau>true", true),
        ("<!tau+ . tau . r*><nil>[!r && !(t|s(x))]false", true),
        ("[true+]<tau || r>true", false),
        ("<r => tau>true && (false => false => false)", true),
        ("[true . tau] nu X. <r>X && mu Y. [!r]Y || <tau>true", true),
        ("form mu X'. [true]X';", false),
    ] {
        let run = check("m.aut", formula);
        assert_eq!(run.status, i32::from(!holds), "{formula}: {run:?}");
    }
    assert_eq!(check("m.smv", "nu X. <true>X").status, 0);
    for (formula, cause) in [
        ("\nforall d: D. <r(d)>true", "f.mcf:2:1"),
        ("<exists d: D. r(d)>true", "formulas with data are not supported"),
        ("mu X(n: Nat = 0). true", "formulas with data are not supported"),
        ("<r @ 1>true", "formulas with time"),
        ("<r(1>true", "expected `)`"),
        ("mu X. !X", "negation"),
        ("<!(r . r)>true", "this is a path"),
    ] {
        let run = check("m.aut", formula);
        assert!(run.status == 2 && run.err.contains(cause), "{formula}: {run:?}");
    }
}
