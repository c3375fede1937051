//! The explicit engine and the audit of its reduction.

use serde_json::Value;

use super::Folder;

const WRAPPING: &str = "const N = 3;
    system Counter(i) { state n: 0..4 = 0; rule up(i) { n := (n + 1) % 4; } }
    system Counters = interleave(i in 0..N - 1: Counter(i));
    check bounded: AG Counter(0).n <= 3;";

fn stored(found: &Value) -> u64 {
    found["stored_states"].as_str().unwrap().parse().unwrap()
}

#[test]
fn full_counts_are_exact_and_reduced_ones_within_those_of_spin() {
    let all_waiting = "AG (deadlock -> forall(i in 0..N - 1: Philosopher(i).pc = waiting))";
    let folder = Folder::new().with("wrapping.ilts", WRAPPING).with("dead", all_waiting);
    let table = [
        ("counters.ilts", "", [[64, 144, 10], [1024, 3840, 16], [65536, 393_216, 25]]),
        ("wrapping.ilts", "", [[64, 192, 64], [1024, 5120, 1024], [65536, 524_288, 65536]]),
        ("philosophers.ilts", " --formula @dead", [[45, 111, 35], [573, 2365, 427], [25889, 170_984, 23361]]),
        ("pipeline.ilts", "", [[102, 198, 25], [312, 706, 37], [1007, 2518, 55]]),
    ];
    for (file, property, rows) in table {
        for (size, [states, transitions, spin]) in [3, 5, 8].into_iter().zip(rows) {
            let model = format!("{file} -DN={size} --engine explicit");
            assert_eq!(folder.counts(&model)[..2], [states.to_string(), transitions.to_string()], "{model}");
            assert_eq!(stored(&folder.json(&format!("check {model}{property} --no-por"), 0)), states, "{model}");
            assert!(stored(&folder.json(&format!("check {model}{property}"), 0)) <= spin, "{model}");
        }
    }
    assert_eq!(stored(&folder.json("check counters.ilts -DN=500 --engine explicit", 0)), 1501);
}

/// The sizes and the verdict of each graph, and the conditions that fail.
fn audit(system: &str, property: &str, sets: &[&str]) -> String {
    let model = format!("ample.ilts:{system}");
    let ample = sets.iter().flat_map(|&set| ["--ample", set]);
    let run = Folder::new()
        .piped(&["audit", &model, "--json", "--property", property].into_iter().chain(ample).collect::<Vec<_>>(), "");
    let found: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:?}"));
    assert_eq!(found["sound"], run.status == 0);
    let graphs = ["full", "reduced"]
        .map(|graph| ["states", "transitions", "holds"].map(|key| found[graph][key].to_string()).join(" "));
    let failing = found["conditions"].as_array().unwrap().iter().filter(|condition| condition["holds"] == false);
    graphs
        .into_iter()
        .chain(failing.map(|condition| condition["name"].to_string()))
        .collect::<Vec<_>>()
        .join(", ")
        .replace('"', "")
}

#[test]
fn the_audit_names_the_condition_that_each_careless_reduction_breaks() {
    let careless = ["b1 when pc = 0 & !tripled", "a when pc = 1 & !tripled"];
    assert_eq!(
        audit("Dependency", "never_six", &careless),
        "7 7 false, 4 3 true, A2, A3, dead states, stutter equivalence"
    );
    assert_eq!(audit("Flag", "never_flag", &careless), "9 9 false, 5 4 true, A2, dead states, stutter equivalence");
    assert_eq!(audit("Flag", "never_flag", &careless[..1]), "9 9 false, 8 7 false");
    let looping = ["a1 when !blue & !odd", "a2 when !blue & odd"];
    assert_eq!(audit("Cycle", "never_blue", &looping), "4 6 false, 2 2 true, A4, stutter equivalence");
    assert_eq!(audit("Cycle", "never_blue", &looping[..1]), "4 6 false, 4 5 false");
    assert_eq!(audit("Cycle", "never_blue", &["a1, a2 when !blue & !odd"]), "4 6 false, 4 5 false, A1");
    assert_eq!(audit("Cycle", "never_blue", &[]), "4 6 false, 4 5 false");
}

#[test]
fn what_the_explicit_engine_says() {
    let folder = Folder::new()
        .with("wide.ilts", "system Wide { state n: 0..2^60 = 0; rule { n := any; } } check small: AG n != 7;")
        .with("overflow.ilts", "system Up { state n: 0..1 = 0; rule up { n := n + 1; } }");
    let audit = folder.piped(
        &[
            "audit",
            "ample.ilts:Flag",
            "-f",
            "G !flag",
            "--ample",
            "b1 when pc = 0",
            "--ample",
            "a when pc = 1 & !tripled",
        ],
        "",
    );
    let transcript = folder.transcript(&[
        "check philosophers.ilts -DN=2 --engine explicit",
        "check ample.ilts --engine explicit -f F(blue) -f X(blue|odd) -f G(b->F(blue)) -f AG(EF(blue))",
        "check ample.ilts --engine explicit -f F(blue) --fair does(b)",
        "check wide.ilts --engine explicit",
        "reach overflow.ilts --engine explicit",
        "check ample.ilts --engine explicit --satisfying",
        "audit ample.ilts -f X(blue)",
        "audit ample.ilts -f G(!blue) --ample a3",
        "audit pipeline.ilts -DN=2 -p ends_empty",
    ]);
    insta::assert_snapshot!(audit.out + &transcript);
}

#[test]
fn a_limit_tells_how_many_states_were_seen() {
    for limit in ["--timeout 0.5", "--memory 60M"] {
        for command in ["reach", "check --no-por", "check --no-por -f F(Counter(0).n=3)"] {
            let found = Folder::new().json(&format!("{command} counters.ilts -DN=60 --engine explicit {limit}"), 3);
            assert!(stored(&found) > 0 && found["limit"].is_string(), "{found}");
        }
    }
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let with = |threads| {
        Folder::new()
            .json(&format!("check philosophers.ilts --engine explicit --no-por -p no_deadlock --threads {threads}"), 1)
    };
    assert_eq!(with(1), with(4));
}

#[test]
fn auto_answers_by_the_engine_that_can() {
    let square = "system Square { state n: 0..2^40 - 1 = 3; state k: 0..50000 = 0;
        rule when k < 50000 { n := (n * n + 1) % 2^40; k := k + 1; } } check ends: AG (k < 50000 | n = 0);";
    let folder = Folder::new().with("square.ilts", square);
    let engine = |model: &str, status| {
        folder.json(&format!("check {model} --stats --no-trace"), status)["stats"]["engine"].clone()
    };
    assert_eq!([engine("square.ilts", 1), engine("counters.ilts -DN=40", 0)], ["explicit", "symbolic"]);
}

#[test]
fn nested_ctl_is_decided_where_the_states_are_few_and_the_diagrams_huge() {
    let square = "system Square { state n: 0..2^40 - 1 = 3; state k: 0..99 = 0;
        rule when k < 99 { n := (n * n + 1) % 2^40; k := k + 1; } } check back: AG EF n = 10; check on: AG EF n != 3;";
    let answer = Folder::empty().with("square.ilts", square).json("check square.ilts", 1);
    assert_eq!([0, 1].map(|index| answer["properties"][index]["holds"].clone()), [false, true]);
}

#[test]
fn both_engines_list_the_same_system() {
    let folder = Folder::new();
    for engine in ["explicit", "symbolic"] {
        folder.json(&format!("convert philosophers.ilts -DN=4 --engine {engine} -o {engine}.aut"), 0);
    }
    assert!(folder.related("explicit.aut", "symbolic.aut", ""));
    assert!(folder.related("explicit.aut", "philosophers.ilts", "-DN=4 --engine explicit"));
}
