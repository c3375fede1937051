//! Properties of transitions, splitting, strategies, fixpoints and imports.

use serde_json::Value;

use crate::Folder;

impl Folder {
    /// The verdict on each formula, as JSON.
    pub fn verdicts(&self, model: &str, formulas: &[&str]) -> Vec<Value> {
        let arguments = ["check", "--json"]
            .into_iter()
            .chain(model.split(' '))
            .chain(formulas.iter().flat_map(|formula| ["-f", formula]));
        let run = self.piped(&arguments.collect::<Vec<_>>(), "");
        let found: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:?}"));
        found["properties"].as_array().unwrap().clone()
    }

    pub fn assert_verdicts(&self, model: &str, expected: &[(&str, bool)]) {
        let formulas: Vec<&str> = expected.iter().map(|&(formula, _)| formula).collect();
        for (found, (formula, holds)) in self.verdicts(model, &formulas).iter().zip(expected) {
            assert_eq!(found["holds"], *holds, "{model}: {formula}");
        }
    }
}

#[test]
fn the_counter_has_its_values_whole_and_split() {
    let folder = Folder::new();
    assert_eq!(folder.counts("counter.ilts"), ["101", "101", "1"]);
    assert_eq!(folder.counts("counter.ilts:Split"), ["202", "202", "1"]);
    for (model, steps) in [("counter.ilts", 4), ("counter.ilts:Split", 8)] {
        let expected = [
            ("G (back -> G !below(2))", true),
            ("G (back -> G !(n < 2))", true),
            ("G (back -> G !below(3))", false),
            ("F n = 100", false),
            ("F G !back -> F n = 100", true),
            ("AG (is_state & n = 3 -> EF back)", true),
            ("E (G F back) & E (F G !back) & !A (G F back)", true),
        ];
        folder.assert_verdicts(model, &expected);
        let [safety, liveness] = &folder.verdicts(model, &[expected[2].0, expected[3].0])[..] else { panic!() };
        assert_eq!(safety["trace"]["labels"].as_array().unwrap().len(), steps);
        assert_eq!(liveness["trace"]["states"][liveness["trace"]["loop"].as_u64().unwrap() as usize][0], "2");
    }
    folder.assert_verdicts(
        "counter.ilts:Split",
        &[("G (back -> !below(9) & !is_state & node = \"back\")", true), ("X below(1)", true)],
    );
    assert!(folder.related("counter.ilts", "counter.ilts:Split", "--relation branching"));
}

#[test]
fn the_writers_have_their_values_with_and_without_the_strategy() {
    let folder = Folder::new();
    let rows = [
        ("Free", false, ["16", "32", "0"], 16, false),
        ("Guided", false, ["8", "10", "0"], 7, true),
        ("Free", true, ["25", "50", "0"], 25, false),
        ("Guided", true, ["19", "28", "1"], 16, true),
        ("Locked", true, ["16", "26", "0"], 16, true),
    ];
    for (system, is_long, counts, pairs, excludes) in rows {
        let model = format!("writers.ilts:{system} -DLONG={is_long}");
        assert_eq!(folder.counts(&model), counts);
        let formula = |pair: u32| format!("EF (Writer(0).pc = {} & Writer(1).pc = {})", pair / 5, pair % 5);
        let formulas: Vec<String> = (0..25).map(formula).collect();
        let verdicts = folder.verdicts(&model, &formulas.iter().map(String::as_str).collect::<Vec<_>>());
        assert_eq!(verdicts.iter().filter(|verdict| verdict["holds"] == true).count(), pairs);
        let run = folder.run(&format!("check {model} -p exclusion"));
        assert_eq!(
            (run.status == 0, run.err.contains("INTRODUCES A DEADLOCK")),
            (excludes, counts[2] == "1"),
            "{model}"
        );
    }
    let stuck = ("<ask(0); write; write; release; local> deadlock", true);
    folder.assert_verdicts("writers.ilts -DLONG=true", &[stuck, ("[Exclusive] inside <= 1", true)]);
    assert!(folder.run("check writers.ilts -DLONG=true -p released").err.contains("INTRODUCES A DEADLOCK"));
}

#[test]
fn every_command_takes_a_split_system() {
    let text = "system Valve {
          state level: 0..3 = 1; event rain: bool; controllable event open: bool;
          rule flow { level := max(0, min(3, level + int(rain) - int(open))); }
        }
        prop spill on step: rain & !open & level' = 3;
        system Split = split(Valve);
        control Calm for Split { invariant !spill; invariant level > 0; }
        check dry for Split: E (G !spill) & AG (spill -> AX level = 3);";
    let folder = Folder::new().with("valve.ilts", text);
    assert_eq!(folder.counts("valve.ilts"), ["20", "32", "0"]);
    assert_eq!(folder.json("minimize valve.ilts --relation branching", 0)["classes"], "1");
    for command in [
        "check valve.ilts",
        "synth valve.ilts -o loop.ilts",
        "check loop.ilts",
        "convert valve.ilts -o valve.smv",
        "check valve.smv",
    ] {
        folder.json(command, 0);
    }
    folder.json("convert valve.ilts -o valve.aut", 0);
    assert!(folder.related("valve.ilts", "valve.aut", ""));
}

#[test]
fn fixpoints_and_regular_expressions_work_on_aut_files() {
    let library = "prop serve on step: tea | coffee; strategy Round { coin; serve }
        check is_served: [true*; coin] mu X. <true>true & [!serve]X;";
    let aut = "des (0, 5, 4)\n(0, coin, 1)\n(1, tea, 0)\n(1, tau, 2)\n(2, coffee, 0)\n(0, kick, 3)\n";
    let folder = Folder::new().with("vending.aut", aut).with("library.ilts", library);
    let expected = [
        ("nu X. <true>true & [true]X", false),
        ("nu X. mu Y. <coffee>X | <!coffee>Y", true),
        ("mu X. nu Y. [tea]X & [!tea]Y", false),
        ("<((coin; tea) | (coin; tau; coffee))+; kick> deadlock", true),
        ("[(coin; tau?; serve)*; tea] false", true),
        ("<Round*; coin; tau> [Round] false", true),
    ];
    folder.assert_verdicts("vending.aut --import library.ilts", &expected);
    let found = folder.json("check vending.aut --import library.ilts", 0);
    assert_eq!((&found["properties"][0]["name"], &found["properties"][0]["kind"]), (&"is_served".into(), &"mu".into()));
    assert_eq!(folder.verdicts("vending.aut", &[expected[0].0])[0]["trace"]["labels"], serde_json::json!(["kick"]));
}

#[test]
fn a_closed_loop_carries_what_its_plant_imports() {
    let folder = Folder::new().with("limits.ilts", "const LOW = 3;").with("also.ilts", "import \"limits.ilts\";");
    let plant = format!(
        "import \"limits.ilts\"; import \"also.ilts\";\n{}\ncontrol High for Tank {{ invariant level >= LOW; }}",
        folder.read("tank.ilts")
    );
    let folder = folder.with("plant.ilts", plant);
    folder.json("synth plant.ilts -D LOW=4 -o loop.ilts", 0);
    Folder::new()
        .with("loop.ilts", folder.read("loop.ilts"))
        .assert_verdicts("loop.ilts", &[("AG level >= 4 & LOW = 4", true)]);
}

#[test]
fn mistakes_are_located() {
    let counter = "system C { state n: 0..3 = 0; rule up when n < 3 { n := n + 1; } } prop rise on step: up;\n";
    let texts = [
        "check p: rise;",
        "check p: <up> rise;",
        "check p: mu X. rise | <true>X;",
        "check p: MIN[up, n = 3];",
        "prop low on state: n' < 2; check p: AG low;",
        "prop low on state: n < 2; check p: <low> true;",
        "system D { state m: bool; init rise; }",
        "check p: mu X. n = 3 | !<up>X;",
        "check p: nu X. X -> n = 0;",
        "check p: n = 0 ** true;",
        "check p: <{up}> true;",
        "check p: up || up;",
        "check p: G does((up; up));",
        "import \"nowhere.ilts\";",
        "import \"a.ilts\";",
        "system D = C under Nothing;",
        "strategy S { up* while n < 2 } system D = C under S;",
        "system D = split(split(C));",
        "prop rise on step: true;",
    ];
    let folder = Folder::new().with("a.ilts", "import \"b.ilts\";").with("b.ilts", "\nimport \"a.ilts\";");
    let texts = texts.map(|text| format!("{counter}{text}"));
    let messages = folder.refusals("check", "ilts", &texts.each_ref().map(String::as_str));
    insta::assert_snapshot!(
        messages
            .lines()
            .filter(|line| line.starts_with("error") || line.starts_with("help"))
            .collect::<Vec<_>>()
            .join("\n")
    );
}
