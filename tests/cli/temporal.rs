//! Temporal properties and SMV models, from the shell.

use serde_json::json;

use crate::Folder;

const STUCK: &str = "MODULE main VAR n : 0..2; INIT n = 0 TRANS next(n) = n + 1 SPEC AG n = 0 INVARSPEC n < 2";

#[test]
fn verdicts_come_with_runs_and_warnings() {
    let folder =
        Folder::new().with("stuck.smv", STUCK).with("run.aut", "des (0, 3, 3)\n(0, a, 1)\n(1, b, 0)\n(1, c, 2)");
    let commands = [
        "check lift.smv",
        "check lift.smv -p serves --witness",
        "check lift.smv -f EX(door=open) --satisfying --no-trace",
        "check stuck.smv",
        "check run.aut -f F(deadlock) -f G(F(does(a))) -f AX(AX(s=0)|AX(s=2))",
        "check run.aut -f AF(deadlock) --fair does(c|tau) -f MAX[s=0,s=1] --json",
    ];
    let transcript = commands.map(|command| {
        let run = folder.run(command);
        format!("$ ternion {command}\n{}{}status {}\n", run.out, run.err, run.status)
    });
    insta::assert_snapshot!(transcript.join("\n"));
}

#[test]
fn no_player_can_match_pennies_alone() {
    let found = Folder::new().json("check pennies.ilts", 1);
    let verdicts: Vec<_> = found["properties"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| format!("{} {}", one["kind"].as_str().unwrap(), one["holds"]))
        .collect();
    assert_eq!(verdicts, ["atl false", "atl true", "atl false", "ctl true"]);
}

#[test]
fn a_limit_loses_no_verdict() {
    let text = "MODULE main VAR w : word[60]; ASSIGN init(w) := 0ud60_0; next(w) := w + 0ud60_1;
        SPEC AF w = 0h60_fff_ffff_ffff_ffff INVARSPEC w != 0ud60_3";
    let folder = Folder::new().with("deep.smv", text);
    let found = &folder.json("check deep.smv --timeout 1", 3)["properties"];
    assert_eq!([&found[0]["holds"], &found[1]["holds"]], [&json!(null), &json!(false)]);
    let printed = folder.run("check deep.smv --timeout 1").out;
    assert!(printed.starts_with("fails") && printed.contains("\nunknown  AF"), "{printed}");
}

#[test]
fn inputs_are_labels_and_observed_variables_must_agree() {
    let model = |next: &str| {
        format!("MODULE main IVAR go : boolean; VAR on : boolean; ASSIGN init(on) := FALSE; next(on) := {next};")
    };
    let spare = " VAR spare : 0..2; ASSIGN init(spare) := 0;";
    let folder =
        Folder::new().with("a.smv", model("go")).with("b.smv", model("go") + spare).with("c.smv", model("go | on"));
    for method in ["fixpoint", "signature", "explicit"] {
        assert!(folder.related("a.smv", "c.smv", &format!("--method={method}")));
        assert!(folder.related("a.smv", "b.smv", &format!("--method={method} --observe=on")));
        assert!(!folder.related("a.smv", "c.smv", &format!("--method={method} --observe=on")));
    }
    assert_eq!(
        [
            folder.json("minimize b.smv", 0)["classes"].clone(),
            folder.json("minimize b.smv --observe on", 0)["classes"].clone()
        ],
        ["1", "2"]
    );
    assert_eq!(folder.run("bisim a.smv b.smv --observe spare").status, 2);
    assert_eq!(folder.run("check a.smv --observe on -f AF(on)").status, 2);
}

#[test]
fn every_example_converts_to_smv_with_its_states_and_verdicts() {
    let folder =
        Folder::new().with("run.aut", "des (1, 2, 3)\n(1, a, 2)\n(2, i, 0)").with("all.xlts", crate::files::xlts(""));
    for model in [
        "buffer.ilts:Chain",
        "polynomial.ilts:Spread",
        "compositions.ilts:WhenAble",
        "philosophers.ilts",
        "lift.smv",
        "pennies.ilts",
        "run.aut",
        "all.xlts",
    ] {
        folder.json(&format!("convert {model} -o copy.smv"), 0);
        assert_eq!(folder.counts(model)[0], folder.counts("copy.smv")[0], "{model}");
        let verdicts = |model: &str| {
            let answer: serde_json::Value =
                serde_json::from_str(&folder.run(&format!("check {model} --no-trace --json")).out).unwrap();
            let properties = answer["properties"].as_array().unwrap().iter();
            properties.map(|found| (found["holds"].clone(), found["value"].clone())).collect::<Vec<_>>()
        };
        assert_eq!(verdicts(model), verdicts("copy.smv"), "{model}");
    }
}

#[test]
fn order_files_are_read_and_written() {
    let folder = Folder::new().with("given.ord", "-- a comment\ndoor.0\nfloor.1\nfloor.0\nnothing\n");
    let run = folder.run("check lift.smv --no-trace --order given.ord --write-order final.ord");
    assert!(run.err.contains("given.ord:5:1") && run.status == 1);
    assert!(folder.read("final.ord").starts_with("door\nfloor\n"));
}

#[test]
fn the_preprocessor_runs_only_on_request() {
    let text =
        "#define N 3\nMODULE main -- it's fine\nVAR x : 0 .. N;\n\n\n\n\n\n\n\n\n\n\n#ifdef BROKEN\nINIT y\n#endif\n";
    let folder = Folder::new()
        .with("macro.smv", text)
        .with("broken.smv", format!("#define BROKEN\n{text}"))
        .with("token.smv", text.replace(" .. ", ".."));
    assert!(folder.run("reach macro.smv").err.contains("--cpp"));
    assert_eq!(folder.counts("macro.smv --cpp")[0], "4");
    assert!(folder.run("reach broken.smv --cpp").err.contains("broken.smv:16:6: unknown name `y`"));
    assert!(folder.run("reach token.smv --cpp").err.contains("unknown name `N`"));
}
