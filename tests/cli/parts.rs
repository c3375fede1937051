//! Objects, the logic of their parts, and proofs by induction.

use crate::Folder;

/// The blocks a, b and c are 0, 1 and 2, and the arms r and s are 0 and 1.
const TO_U: &str = "<pickup(0, 2); stack(0, 2, 0)>";
const TO_V: &str = "<pickup(0, 1); stack(0, 1, 2); pickup(1, 0)>";
const GAMMA: &str = "unstack(0, 1, 2) || putdown(1, 0)";

#[test]
fn the_worlds_of_blocks_have_their_sizes_depths_and_verdicts() {
    let folder = Folder::new();
    for (blocks, arms, states, sizes) in [
        (3, 2, "37", [("132", 4), ("204", 3)]),
        (4, 1, "125", [("272", 6); 2]),
        (5, 2, "1491", [("6900", 8), ("12740", 5)]),
    ] {
        for (system, (edges, depth)) in ["World", "Together"].into_iter().zip(sizes) {
            let model = format!("blocks.ilts:{system} -DBLOCKS={blocks} -DARMS={arms}");
            assert_eq!(folder.counts(&model), [states, edges, "0"]);
            assert_eq!(folder.json(&format!("check {model}"), 0)["properties"].as_array().unwrap().len(), 3);
            folder.json(&format!("check {model} --induction"), 0);
            let variants = [
                ("AG forall(x: block, y: block: on(x, y) -> A[on(x, y) U exists(r: arm: holds(r, x))])", false),
                ("AG forall(x: block, y: block, r: arm: on(x, y) & empty(r) -> AX AX !holds(r, y))", arms == 1),
            ];
            folder.assert_verdicts(&model, &variants);
            folder.json(&format!("convert {model} -o world.aut"), 0);
            assert_eq!(greatest_depth(&folder.read("world.aut")), depth);
        }
    }
}

fn greatest_depth(aut: &str) -> usize {
    let ends = |line: &str| {
        [line[1..].split(',').next(), line.trim_end_matches(')').rsplit(' ').next()].map(|end| end.unwrap().to_owned())
    };
    let edges: Vec<[String; 2]> = aut.lines().skip(1).map(ends).collect();
    let mut reached = std::collections::BTreeSet::from([aut["des (".len()..].split(',').next().unwrap().to_owned()]);
    let mut grows = || {
        let (before, next) = (
            reached.len(),
            edges.iter().filter(|edge| reached.contains(&edge[0])).map(|edge| edge[1].clone()).collect::<Vec<_>>(),
        );
        reached.extend(next);
        reached.len() > before
    };
    (0..).take_while(|_| grows()).count()
}

#[test]
fn states_divide_as_often_as_they_should() {
    let divisions = [
        (format!("{TO_U} ((blocks = 2 & stacked = 1 & arms = 1) ** (blocks = 1 & table = 1 & arms = 1))"), "4"),
        (format!("{TO_U} ((blocks = 3 & arms = 0) ** (blocks = 0 & arms = 2))"), "1"),
        (format!("{TO_V} <{{{GAMMA}}}> (held = 1 ** table = 1)"), "8"),
        (format!("{TO_V} <{{{GAMMA}}}> ((held = 1 & blocks = 2 & arms = 1) ** (free = 1 & table = 1))"), "4"),
    ];
    let truths = [
        (format!("{TO_U} (stacked = 1 ** stacked = 1)"), false),
        (format!("{TO_V} <putdown(1, 0)> true"), true),
        (format!("{TO_V} <{{{GAMMA}}}> true"), true),
        (format!("{TO_V} <{{putdown(1, 0)}}> true"), false),
        (format!("{TO_V} [{{{GAMMA}}}] ((held = 1 & blocks = 2 & arms = 1) ** (free = 1 & table = 1))"), true),
        (format!("{TO_V} [pickup(0, 1) || putdown(1, 0)] (held >= 1 ** table >= 1)"), true),
        (format!("{TO_V} <pickup(0, 1) || putdown(1, 0)> true"), false),
        (format!("{TO_V} (([{{putdown(1, 0)}}] table >= 1) ++ true)"), true),
        (format!("{TO_V} (([{{putdown(1, 0)}}] table >= 1) ++ false)"), true),
        (format!("{TO_V} (<{{putdown(1, 0)}}> true ** <{{unstack(0, 1, 2)}}> true)"), true),
    ];
    let folder = Folder::new();
    for system in ["blocks.ilts", "blocks.ilts:Together"] {
        folder.assert_verdicts(system, &truths.each_ref().map(|(formula, holds)| (formula.as_str(), *holds)));
        for (formula, count) in &divisions {
            let verdict = &folder.verdicts(&format!("{system} --witness"), &[formula])[0];
            assert_eq!(
                (&verdict["holds"], &verdict["trace"]["division"]["count"]),
                (&true.into(), &(*count).into()),
                "{formula}"
            );
        }
    }
    let only = &folder.verdicts("blocks.ilts --witness", &[&divisions[1].0])[0]["trace"]["division"];
    assert_eq!(only["right"], serde_json::json!(["Arm(0)", "Arm(1)"]));
}

#[test]
fn a_word_changes_in_its_stretches() {
    let folder = Folder::new();
    assert_eq!(folder.counts("strings.ilts"), ["32", "160", "0"]);
    let expected = [
        ("<ch1> first(word) = b", true),
        ("[ch1] first(word) = b", false),
        ("<{ch1}> true", false),
        ("<ch1> word = [b, b, a, a, b] & <ch1> word = [a, b, b, a, b] & <ch1> word = [a, b, a, b, b]", true),
        ("[ch1] (word = [b, b, a, a, b] | word = [a, b, b, a, b] | word = [a, b, a, b, b])", true),
        ("(length(word) = 2 & last(word) = b) ** (first(word) = a & last(word) = b)", true),
        ("first(word) = b ** true", false),
        ("true ** (length(word) = 2 & <{ch1 || ch1}> true) ** true", true),
    ];
    folder.assert_verdicts("strings.ilts", &expected);
}

#[test]
fn objects_and_messages_come_and_go() {
    let folder = Folder::new();
    folder.json("check print_shop.ilts", 0);
    let expected = [
        ("<send(0); send(0)> (order(0) = 1 ** order(0) = 1)", true),
        ("<send(0)> (<take(0, 0)> true ** <take(0, 1)> true)", false),
        ("<send(0); send(0)> <take(0, 0) || take(0, 1)> count(j in 0..1: Job(j)) = 2", true),
        ("(<{send(1)}> (order(1) = 1 & <take(1, 0); print(0)> Client(1).credit = 2)) ** true", true),
        ("AG (!Job(0) -> !(Job(0).owner = 0) & !(Job(0).owner != 0))", true),
    ];
    folder.assert_verdicts("print_shop.ilts", &expected);
    let run = folder.run("check print_shop.ilts -D QUEUE=1");
    assert!(run.status == 2 && run.err.contains("more than 1 of `order(") && run.err.contains("  1  send("), "{run:?}");
}

#[test]
fn induction_names_the_rule_that_breaks_a_proof() {
    let counter = "system C {
          state n, m: 0..7 = 0;
          rule up when n < 3 { n := n + 1; m := n + 1; }
          rule jump when n = 5 { n := 7; }
          ASSUMPTION
        }
        check small: AG n != 7;
        check stays: n = 3 -> A(n = 3 W false);
        check some_run: EF n = 3;";
    let assuming = |assumption: &str| counter.replace("ASSUMPTION", assumption);
    let folder = Folder::new()
        .with("weak.ilts", assuming(""))
        .with("strong.ilts", assuming("consistent n <= 3; consistent n = m;"))
        .with("wrong.ilts", assuming("consistent n <= 2;"))
        .with("late.ilts", assuming("consistent n > 0;"));
    let commands =
        ["weak.ilts", "strong.ilts", "wrong.ilts -p small", "late.ilts -p small", "weak.ilts -p small --json"];
    insta::assert_snapshot!(
        folder.transcript(&commands.map(|own| format!("check --induction {own}")).each_ref().map(String::as_str))
    );
}

#[test]
fn mistakes_are_located() {
    let objects = "object Box(i: 0..1) { full: bool = false; } object Job when true { } message ping max 2;\n";
    let texts = [
        "system S { rule r { create Box(0); } }",
        "system S { rule r { create Job; } }",
        "system S { rule r { if Box(0).full { consume Job; } } }",
        "system S { rule r { Box(2).full := true; } }",
        "system S { rule r { Box(0).ful := true; } }",
        "system S { rule r when Box(ping).full { } }",
        "system S { state x: bool; rule r { create x; } }",
        "system S { sequence s: bool; }",
        "system S { message m max 0; }",
        "system S { object Pin; } system T = interleave(S, S);",
        "system S { rule r { } } check p: (AX Job) ** true;",
        "system S { rule r { } } check p: length(ping) = 0;",
    ];
    let texts = texts.map(|text| format!("{objects}{text}"));
    let messages = Folder::new().refusals("check", "ilts", &texts.each_ref().map(String::as_str));
    insta::assert_snapshot!(
        messages
            .lines()
            .filter(|line| line.starts_with("error") || line.starts_with("help"))
            .collect::<Vec<_>>()
            .join("\n")
    );
}
