//! Reading and writing each format.

use crate::Folder;

/// Two state bits and one action bit: 00 -a0-> 01 -a1-> 10, and 11 -a1-> 10.
pub fn xlts(extra: &str) -> String {
    let edge = |tag: &str, inner: &str| {
        if inner.len() == 1 { format!("<{tag} const_value=\"{inner}\"/>") } else { format!("<{tag}>{inner}</{tag}>") }
    };
    let node = |index: u32, then: &str, otherwise: &str| {
        format!("<dd_node index=\"{index}\">{}{}</dd_node>", edge("dd_then", then), edge("dd_else", otherwise))
    };
    let first = node(1, "0", &node(2, "0", &node(3, "0", &node(4, "1", "0"))));
    let second = node(2, &node(3, &node(4, "0", "1"), "0"), "0");
    format!(
        r#"<?xml version="1.0" encoding="ISO-8859-1"?>
        <model type="lts"><variables>
          <variable index="4" type="ns"/><variable index="3" type="ps" corr="4"/><variable index="0" type="in"/>
          <variable index="1" type="ps" corr="2"/><variable index="2" type="ns"/>
        </variables><dd type="trans">{}</dd>{}</model>"#,
        node(0, &second, &first),
        extra
            .replace("HIGH", &node(1, "1", "0"))
            .replace("ZERO", &node(1, "0", &node(3, "0", "1")))
            .replace("ONE", &node(0, "1", "0")),
    )
}

/// Two state bits that start at 0. Action 1 sets the first, and action 0 the second.
pub fn bdd(labels: &[&str]) -> Vec<u8> {
    const NOT: u64 = 1 << 63;
    const ACTION: u64 = 1_000_000;
    let mut bytes = [2i32, 1, 1].map(i32::to_le_bytes).concat();
    let batch = |bytes: &mut Vec<u8>, nodes: &[(u64, u64, u64)], after: &[u64]| {
        let words = nodes.iter().flat_map(|&(variable, high, low)| [high, variable << 40 | low]);
        bytes.extend(
            [nodes.len() as u64].into_iter().chain(words).chain(after.iter().copied()).flat_map(u64::to_le_bytes),
        );
    };
    batch(&mut bytes, &[(2, NOT, 0), (0, NOT, 1)], &[NOT | 2, 0, 0]);
    bytes.extend(2i32.to_le_bytes());
    batch(&mut bytes, &[(ACTION, NOT, 0), (1, 3, 0), (0, 0, 4), (0, 4, 0)], &[5, 6]);
    batch(&mut bytes, &[(3, NOT | 3, 0), (2, 0, 7), (2, 7, 0)], &[8, 9]);
    if !labels.is_empty() {
        bytes.extend([0, labels.len() as i32].map(i32::to_le_bytes).concat());
        labels.iter().for_each(|label| bytes.extend([&(label.len() as u32).to_le_bytes(), label.as_bytes()].concat()));
    }
    bytes
}

#[test]
fn aut_files_may_vary() {
    let plain = "des (0, 4, 3)\n(0, \"a|b\", 1)\n(1, \"say \"x, y\" (z)\", 2)\n(2, \"i\", 0)\n(2, \"i\", 2)\n";
    let odd = "\u{feff} \tdes(7 ,\t99,4000000000)     \r\n( 3999999999,i,7 )\r\n\r\n(5,lost,7)\r\n(7,b|a,1)\r\n(7, \"a|b\" ,1)\r\n\
        (1,\"say \"x, y\" (z)\",3999999999)\r\n(3999999999,\"i\",3999999999)";
    let folder = Folder::new().with("plain.aut", plain).with("odd.aut", odd);
    assert_eq!(folder.counts("odd.aut"), ["3", "4", "0"]);
    assert!(folder.run("reach odd.aut").err.contains("announces 99 transitions"));
    for method in ["explicit", "signature", "fixpoint"] {
        assert!(folder.related("plain.aut", "odd.aut", &format!("--method={method}")));
    }
    assert_eq!(folder.piped(&["bisim", "-", "buffer.ilts", "--format", "aut"], plain).status, 1);
}

#[test]
fn the_internal_action_is_tau_if_any_file_has_it() {
    let step = |label: &str| format!("des (0, 2, 3)\n(0, {label}, 1)\n(1, a, 2)");
    let folder =
        Folder::new().with("i.aut", step("i")).with("tau.aut", step("tau")).with("a.aut", "des (0, 1, 2)\n(0, a, 1)");
    assert_eq!(folder.json("bisim i.aut a.aut -r weak", 0)["tau"], "i");
    assert_eq!(folder.json("bisim i.aut tau.aut -r weak", 1)["tau"], "tau");
    assert!(!folder.related("i.aut", "a.aut", "--relation=weak --tau=tau"));
    assert!(!folder.related("tau.aut", "a.aut", "--relation=weak --tau=i"));
}

#[test]
fn xlts_states_are_all_ends_of_transitions() {
    let folder = Folder::new()
        .with("all.xlts", xlts(""))
        .with("rooted.xlts", xlts("<dd type=\"initial_state\">ZERO</dd>"))
        .with("silent.xlts", xlts("<dd type=\"tau\">ONE</dd>"))
        .with("split.xlts", xlts("<initial_partition><dd>HIGH</dd></initial_partition>"))
        .with("run.aut", "des (0, 2, 3)\n(0, i, 1)\n(1, 1, 2)");
    assert_eq!(folder.counts("all.xlts"), ["4", "3", "1"]);
    assert!(folder.related("rooted.xlts", "run.aut", "") && !folder.related("all.xlts", "run.aut", ""));
    assert_eq!(folder.piped(&["check", "rooted.xlts", "-f", "AG !(s0 & s1)"], "").status, 0);
    for method in ["signature", "explicit"] {
        let classes = |file: &str, relation: &str| {
            folder.json(&format!("minimize {file}.xlts -r {relation} --method {method}"), 0)["classes"].clone()
        };
        assert_eq!(
            [
                classes("all", "strong"),
                classes("all", "branching"),
                classes("silent", "weak"),
                classes("split", "branching")
            ],
            ["3", "2", "2", "3"]
        );
    }
}

#[test]
fn bdd_relations_keep_the_bits_outside_their_cubes() {
    let square = |first: &str, second: &str| {
        format!("des (0, 4, 4)\n(0, {first}, 1)\n(0, {second}, 2)\n(1, {second}, 3)\n(2, {first}, 3)")
    };
    for (labels, same) in [
        (&[][..], square("1", "i")),
        (&["go", "tau"], square("tau", "go")),
        (&["a", "b", "c", "tau"], square("tau", "0")),
    ] {
        let folder = Folder::new().with("bits.bdd", bdd(labels)).with("square.aut", same);
        assert_eq!(folder.counts("bits.bdd"), ["4", "4", "1"]);
        assert!(folder.related("bits.bdd", "square.aut", ""));
    }
}

#[test]
fn round_trips_are_bisimilar_to_their_sources() {
    let folder = Folder::new()
        .with("i.aut", "des (1, 3, 3)\n(1, i, 0)\n(0, \"x \"\\\" y\", 2)\n(2, \"\", 2)")
        .with("tau.aut", "des (0, 2, 2)\n(0, tau, 1)\n(1, i, 0)")
        .with("idle.aut", "des (0, 0, 1)")
        .with("bits.bdd", bdd(&["go", "tau"]));
    for source in [
        "buffer.ilts:Chain",
        "polynomial.ilts:Spread",
        "compositions.ilts:WhenAble",
        "compositions.ilts",
        "i.aut",
        "tau.aut",
        "idle.aut",
        "bits.bdd",
    ] {
        for (from, to) in [(source, "one.aut"), ("one.aut", "two.ilts"), ("two.ilts", "three.aut")] {
            assert_eq!(folder.json(&format!("convert {from} -o {to}"), 0)["root_added"], false);
            assert!(folder.related(source, to, ""), "{source} {to}");
            assert_eq!(folder.counts(source), folder.counts(to));
        }
        for relation in ["strong", "branching", "divbranching", "weak"] {
            let classes = folder.json(&format!("minimize {source} -r {relation} -o least.aut"), 0)["classes"].clone();
            assert!(folder.related(source, "least.aut", &format!("--relation={relation}")));
            assert_eq!(classes, folder.counts("least.aut")[0]);
        }
    }
}

#[test]
fn several_initial_states_get_a_root() {
    let folder = Folder::new().with("two.ilts", "system S { state x: bool; rule a when x { } }");
    let run = folder.run("convert two.ilts -o -");
    assert_eq!(run.out, "des (2, 3, 3)\n(1, \"a\", 1)\n(2, \"@initial\", 0)\n(2, \"@initial\", 1)\n");
    assert!(run.err.contains("a root was added"));
}

#[test]
fn a_failed_run_leaves_its_output_alone() {
    let folder = Folder::new()
        .with("out.aut", "precious")
        .with("over.ilts", "system S { state n: 0..1 = 0; rule a { n := n + 1; } }");
    let files = || std::fs::read_dir(folder.0.path()).unwrap().count();
    let before = files();
    assert_eq!(folder.run("convert over.ilts -o out.aut").status, 2);
    assert_eq!(folder.run("convert buffer.ilts:Chain -DN=100 -o out.aut").status, 3);
    assert_eq!(folder.run("minimize buffer.ilts:Chain -o out.aut --timeout 0").status, 3);
    assert_eq!((folder.read("out.aut").as_str(), files()), ("precious", before));
}
