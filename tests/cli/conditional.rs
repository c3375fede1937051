//! A proof that rests on an unproved lemma or equation is no verdict.

use serde_json::{Value, json};

use crate::Folder;

/// The counter passes any bound, but the equation forgets that a step was half done.
fn ratchet(bound: u64) -> String {
    format!(
        "system S {{ state n: nat = 0; state half: bool = false;
          rule lift when !half {{ half := true; }} rule click when half {{ n := n + 1; half := false; }}
          equation drop when half {{ half := false; }} }}
        check bounded: AG n < {bound};"
    )
}

const PREDICATES: &str = "predicate step(n: int, m: int) = n = 0 & m = 0 | n > 0 & step(n - 1, m - 2);
    predicate even(n: int) = n = 0 | n >= 2 & even(n - 2);
    predicate far(n: int) = n = 0 | n > 0 & far(n - 1);";

fn verdict(text: &str, flags: &str, status: i32) -> Value {
    Folder::empty().with("m.ilts", text).json(format!("check m.ilts {flags}").trim(), status)["properties"][0].clone()
}

#[test]
fn an_unproved_equation_gives_no_verdict_unless_it_is_trusted() {
    let open = verdict(&ratchet(1_000_000_000), "--depth 10", 3);
    let assumed = json!(["the equation `drop` hides no step of the rule `click`"]);
    assert_eq!((&open["holds"], &open["assumed"], &open["depth"]), (&Value::Null, &assumed, &json!(10)));
    let trusted = verdict(&ratchet(1_000_000_000), "--depth 10 --trust", 0);
    assert_eq!((&trusted["holds"], &trusted["assumed"]), (&json!(true), &assumed));
    assert!(verdict(&ratchet(1_000_000_000), "--timeout 0.7", 3)["holds"].is_null());
}

#[test]
fn a_deep_counterexample_is_found_behind_an_equation() {
    assert_eq!(verdict(&ratchet(1500), "", 1)["trace"]["labels"].as_array().unwrap().len(), 3000);
}

#[test]
fn two_steps_through_an_irreducible_state_prove_an_equation() {
    let proved = Folder::new().json("check bakery.ilts:Shortened", 0);
    assert!(proved["properties"][0].get("assumed").is_none());
}

/// From n = 2 the equation leads to n = 1, where the `consistent` line fails and the second equation hides `fall`.
#[test]
fn consistent_lines_do_not_excuse_an_equation_that_leaves_them() {
    let text = "system S { state n: nat = 2; state bad: bool = false; consistent n = 2;
        rule fall when n >= 1 { bad := true; }
        equation first when n = 2 { n := 1; } equation second when n = 1 { n := 0; } } check c: AG !bad;";
    assert_eq!(verdict(text, "--trust", 1)["holds"], false);
    let folder = Folder::empty().with("m.ilts", text);
    assert_eq!(folder.warnings("search m.ilts"), ["unproved-assumption"]);
}

#[test]
fn an_unproved_lemma_counts_only_where_it_is_needed() {
    let text = |property: &str| {
        format!(
            "{PREDICATES} lemma near: forall(n: int: far(n) -> n < 1000000);
            system S {{ state n: nat = 0; rule up {{ n := n + 1; }} }} check c: {property};"
        )
    };
    let needed = text("AG (far(n) -> n < 1000000)");
    let open = verdict(&needed, "--depth 3", 3);
    assert_eq!((&open["holds"], &open["assumed"]), (&Value::Null, &json!(["the lemma `near`"])));
    assert_eq!(verdict(&needed, "--induction", 3)["assumed"], json!(["the lemma `near`"]));
    assert_eq!(verdict(&needed, "--trust", 0)["holds"], true);
    assert!(verdict(&text("AG n >= 0"), "", 0).get("assumed").is_none());
    assert_eq!(verdict(&text("AG n < 3"), "", 1)["holds"], false);
}

#[test]
fn a_lemma_is_refuted_by_unfolding_and_proved_by_induction_on_a_number() {
    let system = "system S { state n: nat = 0; rule up { n := n + 2; } } check c: AG even(n);";
    let false_lemma = "predicate power(n: int) = n = 1 | n >= 3 & n % 3 = 0 & power(n / 3);
        lemma low: forall(n: int: power(n) -> n < 50000);";
    let refused = Folder::empty().with("m.ilts", format!("{PREDICATES} {false_lemma} {system}")).run("check m.ilts");
    assert!(refused.status == 2 && refused.err.contains("the lemma `low` is false: power("), "{refused:?}");
    let lemmas = "lemma twice: forall(n: nat, m: int: m = 2 * n -> step(n, m)); lemma all: forall(n: nat: n % 2 = 0 -> even(n));";
    let proved =
        verdict(&format!("{PREDICATES} {lemmas} {}", system.replace("AG even(n)", "AG step(n, 2 * n)")), "--trust", 0);
    assert!(proved.get("assumed").is_none(), "{proved}");
}
