//! The SAT engine against the symbolic one and the evaluator.

use super::explicit_engine::{compare_with, concurrent_case, load_all};
use super::*;
use crate::diagnostic::Error;
use crate::formats::Options;

fn by_sat() -> Request {
    Request { traces: true, engine: Engine::Sat, ..Request::default() }
}

fn compare_all(seeds: std::ops::Range<u64>, case: fn(&mut Rng) -> (String, Vec<String>)) {
    let failed = seeds.clone().map(|seed| {
        let rng = &mut random::seeded(seed);
        let (text, formulas) = case(rng);
        compare_with(&[by_sat()], &load_all(&text, &formulas), &text, rng)
    });
    assert!(failed.sum::<usize>() > seeds.count());
}

#[test]
fn verdicts_agree_on_smv() {
    compare_all(0..1000, smv_case);
}

#[test]
fn verdicts_agree_on_events_and_compositions() {
    compare_all(0..500, ilts_case);
}

#[test]
fn verdicts_agree_on_concurrent_models() {
    compare_all(0..500, concurrent_case);
}

#[test]
fn verdicts_agree_on_tables() {
    compare_all(0..100, |rng| {
        let formulas = ["AG !deadlock", "G F does(a)", "AG <a>true", "F G does(tau)", "G s != 3"];
        (random::aut(&[vec![(0, "a", 3)], random::rows(rng, 6)].concat()), formulas.map(String::from).into())
    });
}

#[test]
fn a_run_time_error_is_found_where_the_evaluator_meets_one() {
    let mut errors = 0;
    for seed in 0..300 {
        let rng = &mut random::seeded(seed);
        let text = if seed % 2 == 0 { random::concurrent(rng, true) } else { random::system(rng, true, true) };
        let model = load(&text, &["AG true"]);
        let system = Enumerated::new(&model);
        let steps = match findings_for(&model, by_sat(), &budget()) {
            Err(Error::Input(diagnostic)) => diagnostic.trace.map(|trace| trace.labels.len()),
            found => found.map(|_| None).unwrap(),
        };
        assert_eq!(steps, system.distance(&system.meeting(&model.checks.errors)), "{text}");
        errors += usize::from(steps.is_some());
    }
    assert!(errors > 20, "{errors}");
}

#[test]
fn every_engine_counts_the_errors_of_smv_as_it_is_asked_to() {
    // The verdict or the error with all values counting, and with only the reachable ones.
    for (body, anywhere, reachable) in [
        ("init(x) := 0; next(x) := x = 2 ? 0 : x + 1;", "x = 3", "true"),
        ("init(x) := 0; next(x) := x + 1;", "x = 3", "outside its type"),
        ("init(y) := 1; init(x) := y + 1; next(x) := 0;", "y = 3", "true"),
        ("init(x) := y + 1; next(x) := 0; INIT y = 0", "y = 3", "true"),
        ("init(y) := 3; init(x) := y + 1; next(x) := 0;", "y = 3", "outside its type"),
        ("init(y) := 0; next(y) := y = 0 ? 1 : 0; x := y + 1;", "y = 3", "true"),
        ("init(y) := 0; next(y) := y = 3 ? 0 : y + 1; x := y + 1;", "y = 3", "outside its type"),
        ("init(x) := 0; next(y) := {2, 3}; next(x) := 3 / next(y);", "next(y) = 0", "true"),
        ("init(x) := 0; next(y) := {0, 3}; next(x) := 3 / next(y);", "next(y) = 0", "divisor"),
    ] {
        let text = format!("MODULE main VAR x : 0..3; y : 0..3; ASSIGN {body} INVARSPEC x < 3");
        for engine in [Engine::Symbolic, Engine::Explicit, Engine::Sat] {
            for (reachable_errors, expected) in [(false, anywhere), (true, reachable)] {
                let options = Options {
                    reachable_errors,
                    properties: crate::formats::PropertySelection::Declared,
                    ..Options::default()
                };
                let mut model = random::load_with(&text, &options).unwrap().models.remove(0);
                // An error must be found also where it lies behind a counterexample.
                if expected != "true" {
                    model.questions.properties[0].formulas = vec![Formula::Atom(crate::model::Expr::TRUE)];
                }
                let found = match findings_for(&model, Request { engine, ..by_sat() }, &budget()) {
                    Err(Error::Input(error)) => format!("{error} {:?}", error.help),
                    found => (found.unwrap()[0].answer == Some(Answer::Holds(true))).to_string(),
                };
                assert!(found.contains(expected), "{body} {engine} {reachable_errors}: {found}");
            }
        }
    }
}

#[test]
fn merged_latches_change_no_verdict() {
    let mut merged = 0;
    for seed in 0..200 {
        let rng = &mut random::seeded(seed);
        let (text, formulas) = smv_case(rng);
        let twins =
            "VAR t : 0..3; q : 0..3; k : boolean; r : boolean; ASSIGN init(t) := 0; init(q) := t; init(k) := TRUE;
            next(t) := a ? (q + 1) mod 4 : q; next(q) := !a ? t : (t + 1) mod 4; next(k) := t = q; r := !a;";
        let text = text.replacen("MODULE main", &format!("MODULE main {twins}"), 1);
        let formulas =
            Vec::from_iter(formulas.iter().map(|own| own.replace("n < 2", "(q < 2 & k)").replace("n = 3", "r")));
        let mut model = load_all(&text, &formulas);
        let expected = answers(&model);
        merged += crate::sat::merge_latches(&mut model, &budget()).unwrap();
        assert_eq!(answers(&model), expected, "{text}\n{formulas:#?}");
    }
    assert!(merged > 400, "{merged}");
}
