//! The example models, and what the command prints about them.

use serde_json::json;

use crate::Folder;

#[test]
fn a_chain_of_cells_is_a_counter_once_hand_overs_are_ignored() {
    let folder = Folder::new();
    for cells in [1, 2, 4, 30] {
        assert_eq!(folder.counts(&format!("buffer.ilts:Chain -DN={cells}"))[0], (1u64 << cells).to_string());
        assert_eq!(folder.counts(&format!("buffer.ilts -DN={cells}"))[0], (cells + 1).to_string());
        for relation in ["strong", "branching", "divbranching", "weak", "simulation", "trace"] {
            let expected = cells == 1 || relation.ends_with("branching") || relation == "weak";
            assert_eq!(
                folder.related(
                    "buffer.ilts:Chain",
                    "buffer.ilts:Counter",
                    &format!("-DN={cells} --relation={relation}")
                ),
                expected
            );
        }
        let reduced = folder.json(&format!("minimize buffer.ilts:Chain -DN={cells} --relation weak"), 0);
        assert_eq!(reduced["classes"], (cells + 1).to_string());
    }
}

#[test]
fn a_sum_may_be_spread_but_not_squared() {
    let folder = Folder::new();
    for prime in [2u64, 3, 5, 7] {
        assert_eq!(folder.counts(&format!("polynomial.ilts:Sum -DP={prime}"))[0], prime.to_string());
        assert_eq!(folder.counts(&format!("polynomial.ilts:Spread -DP={prime} -DN=20"))[0], prime.pow(20).to_string());
        for method in ["auto", "fixpoint", "signature", "explicit"] {
            let flags = format!("-DP={prime} --method={method}");
            assert!(folder.related("polynomial.ilts:Sum", "polynomial.ilts:Spread", &flags));
            assert_eq!(folder.related("polynomial.ilts:Sum", "polynomial.ilts:Squared", &flags), prime == 2);
        }
    }
    for method in ["auto", "fixpoint", "signature"] {
        assert!(!folder.related(
            "polynomial.ilts:Spread",
            "polynomial.ilts:Squared",
            &format!("-DN=40 --method={method}")
        ));
    }
}

#[test]
fn philosophers_deadlock_but_exclude_each_other() {
    let folder = Folder::new();
    for (seats, states) in [(3, "45"), (5, "573"), (8, "25889")] {
        let [found, _, deadlocks] = folder.counts(&format!("philosophers.ilts -DN={seats}"));
        assert_eq!([found, deadlocks], [states, "1"]);
        let checked = &folder.json(&format!("check philosophers.ilts -DN={seats}"), 1)["properties"];
        assert_eq!((&checked[0]["name"], &checked[0]["holds"]), (&json!("no_deadlock"), &json!(false)));
        assert_eq!(checked[0]["trace"]["labels"].as_array().unwrap().len(), 2 * seats);
        assert_eq!(
            checked[1],
            json!({"name": "exclusion", "kind": "ctl", "holds": true, "trace": null, "value": null})
        );
    }
    assert_eq!(folder.run("check philosophers.ilts --property exclusion").status, 0);
    assert!(folder.json("check philosophers.ilts --no-trace", 1)["properties"][0]["trace"].is_null());
}

#[test]
fn compositions_have_their_sizes() {
    let folder = Folder::new();
    for (system, counts) in [
        ("Together", ["2", "1", "1"]),
        ("WhenAble", ["6", "15", "0"]),
        ("Apart", ["6", "19", "0"]),
        ("Blind", ["6", "12", "0"]),
    ] {
        assert_eq!(folder.counts(&format!("compositions.ilts:{system}")), counts);
    }
}

#[test]
fn answers_read_as_sentences() {
    let folder = Folder::new()
        .with("late.aut", "des (0, 3, 4)\n(0, coin, 1)\n(1, tea, 2)\n(1, coffee, 3)")
        .with("early.aut", "des (0, 4, 5)\n(0, coin, 1)\n(0, coin, 2)\n(1, tea, 3)\n(2, coffee, 4)")
        .with("stuck.aut", "des (0, 4, 4)\n(0, coin, 1)\n(1, tea, 2)\n(1, coffee, 3)\n(1, i, 1)");
    let commands = [
        "bisim buffer.ilts:Chain buffer.ilts:Counter",
        "bisim buffer.ilts:Chain buffer.ilts:Counter --relation branching",
        "bisim late.aut early.aut",
        "bisim late.aut early.aut --relation simulation",
        "bisim late.aut early.aut --relation weak --json",
        "bisim late.aut stuck.aut --relation divbranching",
        "minimize buffer.ilts:Chain --relation branching -o small.aut",
        "reach philosophers.ilts",
        "check philosophers.ilts -DN=2",
        "check late.aut -f <coin>[tea]deadlock -f AG!deadlock --json",
    ];
    insta::assert_snapshot!(
        commands.map(|command| format!("$ ternion {command}\n{}", folder.run(command).out)).join("\n")
    );
}

#[test]
fn a_very_deep_difference_is_explained_and_replayed() {
    let line = |length: usize| {
        (0..length).fold(format!("des (0, {length}, {})\n", length + 1), |text, state| {
            text + &format!("({state}, a{}, {})\n", state % 3, state + 1)
        })
    };
    let folder = Folder::new().with("long.aut", line(25_001)).with("short.aut", line(25_000));
    for relation in ["strong", "branching", "simulation", "trace"] {
        assert!(!folder.related("long.aut", "short.aut", &format!("--relation={relation}")));
        assert!(folder.read("formula").contains("{8333}") && folder.read("formula").len() < 200);
    }
}

#[test]
fn shared_parts_of_a_formula_are_named() {
    // Each level doubles the unshared formula: both of its states offer both states of the next.
    let ladder = |last: &str| {
        let rung = |level: usize| {
            [(0, 0), (0, 1), (1, 1), (1, 2), (2, 2), (2, 0)]
                .map(|(from, to)| format!("({}, a, {})\n", 3 * level + from, 3 * level + 3 + to))
                .concat()
        };
        format!("des ({last}, 242, 123)\n{}(120, b, 120)\n(121, c, 121)\n", (0..40).map(rung).collect::<String>())
    };
    let folder = Folder::new().with("one.aut", ladder("0")).with("two.aut", ladder("1"));
    for method in ["explicit", "signature", "fixpoint"] {
        assert!(!folder.related("one.aut", "two.aut", &format!("--method={method}")));
        assert!(folder.read("formula").len() < 5_000);
    }
}
