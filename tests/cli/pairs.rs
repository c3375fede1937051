//! Comparisons of systems with far too many classes for partition refinement, and what is printed for them.

use crate::Folder;

fn compare(file: &str, [left, right]: [&str; 2], options: &str) -> crate::Run {
    Folder::new().run(&format!("bisim {file}.ilts:{left} {file}.ilts:{right} {options}"))
}

#[test]
fn the_scheduler_meets_its_specification_with_thirty_tasks() {
    for relation in ["branching", "divbranching", "weak"] {
        let run = compare("scheduler", ["Scheduler", "Spec"], &format!("--relation {relation} -DN=30"));
        assert!(run.status == 0 && run.out.contains("Spec (32212254720 states)"), "{run:?}");
    }
}

#[test]
fn a_difference_comes_with_a_run_of_each_system() {
    for method in ["auto", "fixpoint", "signature", "explicit"] {
        let run = compare(
            "scheduler",
            ["Scheduler", "Spec"],
            &format!("--relation branching -DN=3 -DBUG=1 --method {method}"),
        );
        let (_, runs) = run.out.split_once("A run of Scheduler:").expect(&run.out);
        assert!(runs.contains(" tau ") && runs.contains("A run of Spec:"), "{runs}");
        assert!(runs.contains("There Scheduler can do `a(2)`, and Spec cannot. Instead it can do `b("), "{runs}");
    }
}

#[test]
fn linear_systems_are_related_by_equations_over_any_field() {
    let run =
        compare("scrambler", ["Galois", "Fibonacci"], "-DN=30 -DP=2305843009213693951 -DDENSE=1 --method induction");
    assert!(run.status == 0 && run.out.contains("    Fibonacci.x[29] = Galois.z[0]\n"), "{run:?}");
    let flawed = compare("scrambler", ["Galois", "Fibonacci"], "-DN=30 -DBUG=1");
    assert!(flawed.status == 1 && flawed.out.lines().count() < 80, "{flawed:?}");
}

#[test]
fn induction_alone_may_leave_the_answer_open() {
    let run = compare("buffer", ["Chain", "Counter"], "--relation branching --method induction --timeout 1");
    assert_eq!(run.status, 3, "{run:?}");
}

#[test]
fn a_repetition_is_folded_and_read_back() {
    let text = "system C(last) { state n: 0..last = 0; rule a when n < last & n % 2 = 0 { n := n + 1; }
        rule b when n < last & n % 2 = 1 { n := n + 1; } } system Short = C(2000); system Long = C(2001);";
    let folder = Folder::empty().with("c.ilts", text);
    let answer: serde_json::Value =
        serde_json::from_str(&folder.run("bisim c.ilts:Short c.ilts:Long --json").out).unwrap();
    let formula = answer["formula"].as_str().unwrap();
    assert!(formula.contains("{1000}") && formula.len() < 60, "{formula}");
    let folder = folder.with("why", formula);
    let statuses = ["Short", "Long"].map(|system| folder.run(&format!("check c.ilts:{system} --formula @why")).status);
    assert_eq!(statuses, if answer["holds_in"] == "left" { [0, 1] } else { [1, 0] });
    let status =
        |formula: &str| Folder::empty().with("c.ilts", text).with("f", formula).run("check c.ilts --formula @f").status;
    assert_eq!(["<b>{0}true", "[a; b]{1000}<a>true", "<a>{2}true", "<a>{-1}true"].map(status), [0, 0, 1, 2]);
}

#[test]
fn an_argument_of_32_bits_is_one_rule() {
    let text = "const LAST = 4294967295; type D = 0..LAST;
        system Cell(i) { state full: bool = false; state x: D = 0;
          rule pass(i, d) for d: D when !full { full := true; x := d; }
          rule pass(i + 1, d) for d: D when full & x = d { full := false; x := 0; } }
        system Chain = hide pass(1, 0..LAST) in parallel(Cell(0), Cell(1));
        system Flawed = Chain with { }
        system Queue(flaw) { state n: 0..2 = 0; state a, b: D = 0;
          rule pass(0, d) for d: D when n < 2 { if n = 0 { a := d; } else { b := d; } n := n + 1; }
          rule pass(2, d) for d: D when n > 0 & a = d { a := if b = flaw then 1 else b; b := 0; n := n - 1; } }";
    let folder = Folder::empty().with("m.ilts", text);
    assert!(folder.related("m.ilts:Chain", "m.ilts:Queue(1)", "--relation=branching"));
    assert!(!folder.related("m.ilts:Chain", "m.ilts:Queue(3000000000)", "--relation=branching"));
    assert_eq!(folder.counts("m.ilts:Cell(0)"), ["4294967297", "8589934592", "0"]);
    let checked =
        folder.piped(&["check", "m.ilts:Chain", "-f", "[pass(0, 77)]<tau; pass(2, 77)>true & !<pass(2, 77)>true"], "");
    assert_eq!(checked.status, 0, "{checked:?}");
    assert!(folder.run("simulate m.ilts:Chain --steps 3").out.contains("pass(0, "));
    let unproved =
        folder.piped(&["check", "m.ilts:Cell(0)", "-f", "AG x < 7", "--induction", "--write-order", "o"], "");
    assert!(unproved.out.contains("`pass(0, 7)`") && !folder.read("o").contains('‹'), "{unproved:?}");
    // What needs each instance gets them, as long as they are not too many.
    assert!(folder.related("m.ilts:Flawed", "m.ilts:Chain", "-DLAST=299"));
    assert!(folder.run("reach m.ilts:Flawed").err.contains("limited"));
}

#[test]
fn a_parameter_that_picks_a_cell_makes_a_rule_for_each() {
    let text = "system S { state x: bool[600] = false; state v: 0..999999 = 0;
          rule flip(i) for i: 0..599 { x[i] := !x[i]; } rule set(d) for d: 0..999999 { v := d; } }
        system T { state x: bool[600] = false; define at(i) = x[i + 1]; rule see(i) for i: 0..598 when at(i) { } }";
    let folder = Folder::empty().with("m.ilts", text);
    assert!(folder.counts("m.ilts:S")[0].ends_with("000000"));
    assert_eq!(folder.json("reach m.ilts:T --engine symbolic --stats", 0)["stats"]["diagram_variables"], "1210");
}
