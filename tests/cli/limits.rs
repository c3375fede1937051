//! A limit gives "unknown", and never a verdict.

use serde_json::json;

use crate::Folder;

const DEEP: &str = "system S { state n: 0..2^60 = 0; rule up when n < 2^60 { n := n + 1; } }";

#[test]
fn running_out_of_time_is_unknown() {
    let folder = Folder::new().with("deep.ilts", DEEP);
    let counted = folder.json("reach deep.ilts --timeout 0.2", 3);
    assert_eq!(
        counted,
        json!({"version": 1, "states": null, "transitions": null, "deadlocks": null, "limit": "the time limit was reached"})
    );
    assert!(folder.json("bisim deep.ilts deep.ilts --method explicit --timeout 0.2", 3)["holds"].is_null());
    assert!(folder.json("check deep.ilts -f AG!deadlock --timeout 0.2", 3)["properties"][0]["holds"].is_null());
}

#[test]
fn running_out_of_memory_is_unknown() {
    let folder = Folder::new();
    for memory in ["1", "40M"] {
        let found = folder.json(&format!("minimize buffer.ilts:Chain -DN=60 --memory {memory}"), 3);
        assert_eq!((&found["classes"], &found["limit"]), (&json!(null), &json!("the memory limit was reached")));
    }
}

#[test]
fn statistics_name_the_method_chosen() {
    let folder = Folder::new();
    for (cells, method) in [(3, "explicit"), (40, "fixpoint")] {
        let found = folder.json(
            &format!("bisim buffer.ilts:Chain buffer.ilts -r branching -DN={cells} --stats --engine symbolic"),
            0,
        );
        assert_eq!([&found["method"], &found["stats"]["method"]], [method; 2]);
    }
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let nested = |depth: usize| {
        format!("system S {{ state x: bool; rule a when {}x{} {{ }} }}", "x xor (".repeat(depth), ")".repeat(depth))
    };
    let folder = Folder::new().with("deep.ilts", nested(30_000)).with("deeper.ilts", nested(1_000_000));
    assert_eq!(folder.counts("deep.ilts"), ["2", "1", "1"]);
    assert!(folder.run("reach deeper.ilts").err.contains("nesting is limited"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_fits_itself_to_a_cap_on_addresses() {
    let folder = Folder::new();
    for (arguments, status) in [("reach philosophers.ilts", 0), ("reach counters.ilts -DN=60 --engine explicit", 3)] {
        let script = format!("ulimit -v 900000; exec '{}' {arguments} --threads 16", crate::program());
        let run = std::process::Command::new("sh").args(["-c", &script]).current_dir(folder.0.path()).output().unwrap();
        assert_eq!(run.status.code(), Some(status), "{run:?}");
    }
}

#[test]
fn a_condition_that_doubles_at_each_level_is_unknown() {
    let nested = (1..60).fold("n > 0".to_owned(), |inner, level| format!("({inner} <-> n > {level} * m + 1)"));
    let text = format!("system S {{ state m, n: nat; rule a when {nested} {{ n := n + 1; }} }}");
    let run = Folder::new().with("nested.ilts", text).run("check nested.ilts -f AG(n!=5) --memory 1G");
    assert!(run.status == 3 && run.out.contains("more than 200,000 parts"), "{run:?}");
}

#[test]
fn an_audit_of_many_initial_states_takes_little_memory() {
    let text = "system S { state x: 0..40000; state b: bool = false; rule flip { b := !b; } }";
    let run = Folder::new().with("wide.ilts", text).run("audit wide.ilts -f AG(x<50000|b) --memory 200M");
    assert_eq!(run.status, 0, "{run:?}");
}

#[test]
fn a_run_that_is_cut_short_keeps_to_its_memory_and_replaces_no_file() {
    let wide = "system S { state x: bool[200]; rule flip(i) for i in 0..199 { x[i] := !x[i]; } }";
    let folder = Folder::new().with("wide.ilts", wide).with("run.csv", "earlier");
    for model in ["wide.ilts", "tank.ilts:Safe --controlled"] {
        let answer = folder.json(&format!("simulate {model} --steps 100000000 --memory 60M --stats -o run.csv"), 3);
        assert_eq!(answer["limit"], "the memory limit was reached");
        assert!(
            answer["stats"]["peak_memory_mib"].as_str().unwrap().parse::<u32>().unwrap() <= 60,
            "{}",
            answer["stats"]
        );
        assert_eq!(folder.read("run.csv"), "earlier");
    }
    folder.json("simulate wide.ilts --steps 100000000 --timeout 0.2 -o run.csv", 3);
    assert_eq!(folder.read("run.csv"), "earlier");
}
