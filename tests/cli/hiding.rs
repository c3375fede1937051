//! `--hide` and `--show` agree with `hide` in the language, in every format.

use fastrand::Rng;

use crate::Folder;

const LINE: &str = "system Line { state n: 0..3 = 0; event y, z: bool;
      rule put(d) for d: 0..1 when n < 3 & (y | d = 0) { n := n + 1; } rule get when n > 0 & !z { n := n - 1; }
      rule when n = 3 & y { n := 0; } }
    system NoPut = hide put in Line;
    system NoOne = hide put(1) in Line;
    system NoY = hide y in Line;
    system Bare = hide get, y, z in Line;";

fn aut(labels: &[&str]) -> String {
    let rows: String =
        (0..).zip(labels).map(|(state, label)| format!("({state}, \"{label}\", {})\n", state + 1)).collect();
    format!("des (0, {}, {})\n{rows}", labels.len(), labels.len() + 1)
}

#[test]
fn the_flags_do_what_the_language_does() {
    let folder = Folder::empty().with("m.ilts", LINE);
    folder.json("convert m.ilts:Line -o line.aut", 0);
    for (flags, system) in [
        ("--hide=put", "NoPut"),
        ("--hide=put(1)", "NoOne"),
        ("--hide=y", "NoY"),
        ("--show=z", "NoY"),
        ("--hide=get,y,z", "Bare"),
    ] {
        for source in ["m.ilts:Line", "line.aut"] {
            for engine in ["symbolic", "explicit"] {
                folder.json(&format!("convert {source} {flags} --engine {engine} --tau tau -o hidden.aut"), 0);
                assert!(
                    folder.related("hidden.aut", &format!("m.ilts:{system}"), "--tau=tau"),
                    "{source} {flags} {engine}"
                );
            }
            assert_eq!(folder.counts(&format!("{source} {flags}")), folder.counts(&format!("m.ilts:{system}")));
        }
    }
}

#[test]
fn a_name_stands_for_its_action_with_any_arguments() {
    let labels = ["send(1, x)", "sender", "SEND !1 !2", "a|send(2)", "recv(1,2)", "recv(1,3)", "x = 1"];
    let folder = Folder::empty().with("m.aut", aut(&labels));
    let shown = |flags: &[&str]| {
        folder.answer(&[&["simulate", "m.aut", "--tau", "tau"], flags].concat())["trace"]["labels"].clone()
    };
    assert_eq!(
        shown(&["--hide", "send,SEND,recv(1, 3)"]),
        serde_json::json!(["tau", "sender", "tau", "a", "recv(1,2)", "tau", "x = 1"])
    );
    assert_eq!(
        shown(&["--show", "send", "--show", "x = 1"]),
        serde_json::json!(["send(1, x)", "tau", "tau", "send(2)", "tau", "tau", "x = 1"])
    );
}

#[test]
fn a_difference_under_hiding_replays_under_the_same_flags() {
    let mut rng = Rng::with_seed(3);
    let mut verdicts = [0, 0];
    for _ in 0..30 {
        let [left, right] =
            [0, 1].map(|_| Vec::from_iter((0..3).map(|_| *rng.choice(&["a", "b(0)", "b(1)", "c"]).unwrap())));
        let visible = |labels: &[&'static str]| {
            Vec::from_iter(labels.iter().copied().filter(|label| !label.starts_with(['b', 'c'])))
        };
        let folder = Folder::empty().with("l.aut", aut(&left)).with("r.aut", aut(&right));
        let is_related = folder.related("l.aut", "r.aut", "--relation weak --hide=b,c");
        assert_eq!(is_related, visible(&left) == visible(&right));
        verdicts[usize::from(is_related)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 5), "{verdicts:?}");
}

#[test]
fn inputs_processes_and_codes_are_hidden_too() {
    let processes = "MODULE flip VAR x : boolean; ASSIGN init(x) := FALSE; next(x) := !x; FAIRNESS running
        MODULE main VAR p : process flip; q : process flip; SPEC AF p.x";
    let folder = Folder::new()
        .with("m.aag", "aag 3 2 1 0 0\n2\n4\n6 2\ni0 d[0]\ni1 d[1]\n")
        .with("p.smv", processes)
        .with("m.slugsin", "[INPUT]\na\n[OUTPUT]\nb\n")
        .with("two.xlts", include_str!("../../tools/fuzz/seeds/xlts/two.xlts"));
    let transitions = |model: &str| folder.counts(model)[1].clone();
    assert_eq!(["m.aag", "m.aag --hide d[1]", "m.aag --hide d"].map(transitions), ["8", "4", "4"]);
    assert_eq!(["m.slugsin", "m.slugsin --show next(a)"].map(transitions), ["16", "16"]);
    let classes = |model: &str| folder.json(&format!("minimize {model} --relation weak"), 0)["classes"].clone();
    for model in ["lift.smv --hide press", "gate.ispl --show none", "lamps.z3z --show none"] {
        assert_eq!(classes(model), "1", "{model}");
    }
    folder.json("convert two.xlts --show none --tau tau -o two.aut", 0);
    assert!(folder.read("two.aut").lines().skip(1).all(|line| line.contains("tau") || line.contains("@initial")));
    assert_eq!(["p.smv --observe p.x", "p.smv --observe p.x --hide p"].map(classes), ["2", "1"]);
    // A property that cannot be asked of the hidden system is refused, rather than given another meaning.
    for arguments in ["check p.smv --hide p", "check m.aag --hide d -f G(d[0])"] {
        let run = folder.run(arguments);
        assert!(run.status == 2 && run.err.contains("depends on what `--hide` or `--show` hides"), "{run:?}");
    }
}
