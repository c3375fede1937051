//! The SAT engine from the command line.

use serde_json::json;

use crate::Folder;

/// Two ways to keep a running product, of which the second is wrong for one factor if BUG is 1.
const PRODUCTS: &str = "const BUG = 0; const M = 2^24;
    system Plain { state p: 0..M - 1 = 1; rule times(k) for k: 0..M - 1 { p := p * k % M; } rule odd when p % 2 = 1 { } }
    system Copied { state p, q: 0..M - 1 = 1;
        rule times(k) for k: 0..M - 1 { p := q * k % M; q := (p * k + (if k = 777001 then BUG else 0)) % M; }
        rule odd when q % 2 = 1 { } }";

/// It says that a prime has no factors, which takes any solver for ever.
const PRIME: &str = "MODULE main FROZENVAR a : word[64]; b : word[64];
    INVARSPEC extend(a, 64) * extend(b, 64) != 0ud128_170141183460469231731687303715884105727";

fn verdicts(answer: &serde_json::Value) -> serde_json::Value {
    answer["properties"].as_array().unwrap().iter().map(|own| own["holds"].clone()).collect()
}

#[test]
fn wide_arithmetic_is_decided_by_default() {
    let folder = Folder::empty().with("p.ilts", PRODUCTS);
    let check = |flags: &[&str]| {
        folder.answer(&[&["check", "p.ilts:Copied", "-f", "AG p = q", "-f", "G p != 1001000"], flags].concat())
    };
    assert_eq!(verdicts(&check(&[])), json!([true, false]));
    assert_eq!(verdicts(&check(&["-DBUG=1", "--engine=sat"])), json!([false, false]));
    assert_eq!(folder.json("bisim p.ilts:Plain p.ilts:Copied --engine sat", 0)["method"], "sat");
    assert_eq!(folder.json("bisim p.ilts:Plain p.ilts:Copied -DBUG=1 --engine sat", 1)["method"], "sat");
}

#[test]
fn a_bound_that_is_reached_is_unknown() {
    let folder = Folder::empty()
        .with("c.ilts", "system C { state n: 0..99 = 0; rule up when n < 99 { n := n + 1; } } check low: AG n < 40;");
    let answer = folder.json("check c.ilts --engine sat --depth 5", 3);
    assert_eq!((verdicts(&answer), &answer["properties"][0]["depth"]), (json!([null]), &json!(5)));
    assert_eq!(
        folder.json("check c.ilts --engine sat", 1)["properties"][0]["trace"]["labels"].as_array().unwrap().len(),
        40
    );
}

#[test]
fn limits_stop_the_solver() {
    let folder = Folder::empty().with("prime.smv", PRIME);
    assert_eq!(folder.json("check prime.smv --engine sat --timeout 0.5", 3)["limit"], "the time limit was reached");
    assert_eq!(folder.json("check prime.smv --engine sat --memory 20M", 3)["limit"], "the memory limit was reached");
}

#[test]
fn counterexamples_are_written_as_witnesses_of_aiger() {
    // z, then a, sets the first latch; the second follows it, and is bad. Justice: the first latch, infinitely often.
    let gates = "2\n4\n6 10\n8 6\n{}10 2 5\ni0 z\ni1 a\n";
    let folder = Folder::empty()
        .with("safe.aag", format!("aag 5 2 2 0 1 1\n{}", gates.replace("{}", "8\n")))
        .with("live.aag", format!("aag 5 2 2 0 1 0 0 1\n{}", gates.replace("{}", "1\n6\n")));
    for engine in ["sat", "symbolic", "explicit"] {
        folder.json(&format!("check safe.aag --engine {engine} --write-trace t.aiw"), 1);
        let witness = folder.read("t.aiw");
        assert!(
            witness.starts_with("1\nb0\n00\n10\n") && witness.ends_with("\n00\n.\n") && witness.lines().count() == 7,
            "{witness}"
        );
        folder.json(&format!("check live.aag --engine {engine} --write-trace t.aiw"), 1);
        let witness = folder.read("t.aiw");
        assert!(witness.starts_with("1\nj0\n00\n") && witness.contains("\n10\n"), "{witness}");
    }
    assert_eq!(folder.json("check safe.aag -f AG!l0 --write-trace other.aiw", 1)["warnings"][0]["code"], "not-written");
    assert!(!folder.has("other.aiw"));
}

#[test]
fn what_is_beyond_the_engine_is_said() {
    insta::assert_snapshot!(Folder::new().transcript(&[
        "check buffer.ilts:Counter --engine sat -f AG(EF<true>true)",
        "reach buffer.ilts --engine sat",
        "bisim buffer.ilts:Chain buffer.ilts:Counter --engine sat --method fixpoint",
        "check bakery.ilts --engine sat",
    ]));
}
