//! The explicit engine, with and without reduction, against the symbolic one and the evaluator.

use super::*;
use crate::api::audit::audit;
use crate::diagnostic::Error;
use crate::explicit;
use crate::model::random::pick;

/// The findings, and the most states stored.
fn explicit(model: &Model, reduces: bool) -> (Result<Vec<Found>>, u64) {
    let (request, budget) =
        (Request { traces: true, engine: Engine::Explicit, reduces, ..Request::default() }, budget());
    (findings_for(model, request, &budget), budget.stored_states())
}

fn verdicts(found: &[Found]) -> Vec<Option<Answer>> {
    found.iter().map(|found| found.answer).collect()
}

pub fn load_all(text: &str, formulas: &[String]) -> Model {
    load(text, &formulas.iter().map(String::as_str).collect::<Vec<_>>())
}

/// Returns how many properties failed.
fn compare(model: &Model, text: &str, rng: &mut Rng) -> usize {
    let requests =
        [false, true].map(|reduces| Request { traces: true, engine: Engine::Explicit, reduces, ..Request::default() });
    compare_with(&requests, model, text, rng)
}

/// Holds the verdicts for each request against the symbolic engine's, and the traces against the evaluator.
pub fn compare_with(requests: &[Request], model: &Model, text: &str, rng: &mut Rng) -> usize {
    let system = Enumerated::new(model);
    let expected =
        verdicts(&findings_for(model, Request { engine: Engine::Symbolic, ..Request::default() }, &budget()).unwrap());
    for &request in requests {
        let found = findings_for(model, request, &budget()).unwrap();
        let names: Vec<_> = model.questions.properties.iter().map(|property| &property.name).collect();
        assert_eq!(verdicts(&found), expected, "{request:?} {names:#?}\n{text}");
        for (property, found) in
            model.questions.properties.iter().zip(found).filter(|(_, found)| found.answer == Some(Answer::Holds(false)))
        {
            let trace = found.trace.unwrap();
            println!("{text}\n{}\n{trace:?}", property.name);
            if trace.variables.len() < model.state_variables().count() {
                assert!(
                    request.engine == Engine::Sat
                        && trace.states[trace.loop_start.unwrap()] == trace.states[trace.labels.len()]
                );
                continue;
            }
            assert!(system.initial.iter().any(|&state| system.states[state] == trace.states[0]));
            let (states, _) = system.replay(&trace).unwrap();
            match (&property.logic, property.forbidden()) {
                (Logic::Ltl, _) => confirm_linear(&system, property, false, Some(&trace), rng),
                (Logic::Invariant { .. }, _) => confirm_of_states(&system, property, false, Some(&trace)),
                (_, Some(bad)) => assert!(states.iter().any(|&state| system.satisfaction(property)[bad][state])),
                _ => {}
            }
        }
    }
    expected.iter().filter(|answer| **answer == Some(Answer::Holds(false))).count()
}

#[test]
fn verdicts_agree_on_events_compositions_and_smv() {
    let failed = (0..300).map(|seed| {
        let rng = &mut crate::model::random::seeded(seed);
        let (text, formulas) = [ilts_case, smv_case][seed as usize % 2](rng);
        compare(&load_all(&text, &formulas), &text, rng)
    });
    assert!(failed.sum::<usize>() > 500);
}

const ATOMS: [&str; 7] = ["P.pc = 2", "P.pc = 0", "Q.pc != 1", "u = 2", "v", "cell[1]", "P.pc = Q.pc"];

/// A formula without X.
fn stuttering(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return format!("({})", pick(rng, &ATOMS));
    }
    let (p, q) = (stuttering(rng, depth - 1), stuttering(&mut rng.fork(), rng.u32(..depth)));
    match rng.u8(..3) {
        0 => format!("({p} {} {q})", pick(rng, &["U", "V", "S", "->", "|"])),
        _ => format!("({} {p})", pick(rng, &["G", "F", "G F", "F G", "!G", "O"])),
    }
}

pub fn concurrent_case(rng: &mut Rng) -> (String, Vec<String>) {
    let fairness =
        ["justice for Whole: P.pc != 1;", "compassion for Whole: Q.pc = 1, v;", "justice for Whole: does(stepQ0);"];
    let text = random::concurrent(rng, false) + fairness.get(rng.usize(..12)).unwrap_or(&"");
    let [p, q, r] = [0; 3].map(|_| stuttering(rng, 0));
    let formulas = vec![
        format!("G !({p} & {q})"),
        format!("AG (deadlock -> {r})"),
        format!("AG ({p} -> AF {q})"),
        format!("AG !({p} & {r} & {})", pick(rng, &["!deadlock", "(deadlock | v)"])),
        format!("F {}", stuttering(rng, 1)),
        format!("G {}", stuttering(rng, 2)),
    ];
    (text, formulas)
}

fn compare_concurrent(seeds: std::ops::Range<u64>) {
    let failed = seeds.clone().map(|seed| {
        let rng = &mut crate::model::random::seeded(seed);
        let (text, formulas) = concurrent_case(rng);
        compare(&load_all(&text, &formulas), &text, rng)
    });
    assert!((2..5).contains(&(failed.sum::<usize>() / seeds.count())));
}

#[test]
fn verdicts_agree_on_concurrent_models() {
    compare_concurrent(0..1000);
}

#[test]
fn verdicts_agree_on_more_concurrent_models() {
    compare_concurrent(1000..2000);
}

#[test]
fn the_ample_sets_pass_the_audit_and_keep_every_dead_state() {
    let mut reduced = 0;
    for seed in 0..2000 {
        let rng = &mut crate::model::random::seeded(seed);
        let text = random::concurrent(rng, false);
        let formula =
            [format!("G {}", stuttering(rng, 1)), "AG !deadlock".into(), format!("AG {}", stuttering(rng, 0))];
        let found = audit(&load(&text, &[&formula[seed as usize % 3]]), &[], &budget()).unwrap();
        assert_eq!(found.sound, Some(true), "{found}\n{text}\n{formula:?}");
        let (full, some) = (found.full.unwrap(), found.reduced.unwrap());
        assert_eq!(full.holds, some.holds);
        reduced += usize::from(some.states < full.states);
    }
    assert!(reduced > 1000, "{reduced}");
}

#[test]
fn reduction_hides_no_fault() {
    let mut error_states = 0;
    for seed in 0..600 {
        let rng = &mut crate::model::random::seeded(seed);
        let text = random::concurrent(rng, true);
        let model = load(&text, &[["AG (deadlock -> u < 3)", "F true", "AG u < 3"][seed as usize % 3]]);
        let system = Enumerated::new(&model);
        let to_each =
            model.checks.errors.chunks(1).filter_map(|runtime_error| system.distance(&system.meeting(runtime_error)));
        let distances: Vec<usize> = to_each.collect();
        let steps = match explicit(&model, true).0 {
            Err(Error::Input(diagnostic)) => diagnostic.trace.map(|trace| trace.labels.len()),
            found => found.map(|_| None).unwrap(),
        };
        assert!(steps.map_or(distances.is_empty(), |steps| distances.contains(&steps)), "{text}");
        error_states += usize::from(steps.is_some());
    }
    assert!(error_states > 20, "{error_states}");
}

#[test]
fn counts_and_listings_agree_with_the_evaluator() {
    for seed in 0..450 {
        let rng = &mut crate::model::random::seeded(seed);
        let text = match seed % 3 {
            0 => random::system(rng, seed % 2 == 0, false),
            1 => random::smv(rng),
            _ => random::aut(&random::rows(rng, 6)),
        };
        let model = load(&text, &[]);
        let system = Enumerated::new(&model);
        let listed = explicit::list(std::slice::from_ref(&model), Engine::Explicit, &budget()).unwrap().state_counts();
        for counts in [explicit::count(&model, Engine::Explicit, &budget()).unwrap(), listed] {
            let found = [counts.states, counts.transitions.unwrap(), counts.deadlocks.unwrap()];
            assert_eq!(
                found,
                [system.states.len(), system.transitions(), system.deadlocks()].map(Into::into),
                "{text}"
            );
        }
    }
}

#[test]
fn a_wide_unknown_is_found_by_halving() {
    let text = "system S { state n: 0..2^40 = 5; trans n' * 2 >= n * 6 & n' <= 3 * n + 1 & n < 100; }";
    assert_eq!(explicit::count(&load(text, &[]), Engine::Explicit, &budget()).unwrap().states, 15u8.into());
}

#[test]
fn increments_of_one_counter_are_found_to_commute() {
    let text = "state total: 0..7 = 0;
        system Adder(i) { state done: bool = false; rule add(i) when !done { done := true; total := (total + i) % 8; } }
        system All = interleave(i in 1..10: Adder(i));";
    let (found, stored) = explicit(&load(text, &["AG (deadlock -> total = 7)"]), true);
    assert_eq!((verdicts(&found.unwrap()), stored), (vec![Some(Answer::Holds(true))], 11));
}

#[test]
fn a_trace_has_no_idle_steps_however_deep_the_failure() {
    let text = "system Count(i) { state n: 0..400 = 0; rule up(i) when n < 400 { n := n + 1; } }
        system All = interleave(i in 0..5: Count(i));";
    let model = load(text, &["AG Count(3).n < 300"]);
    let trace = explicit(&model, true).0.unwrap().remove(0).trace.unwrap();
    assert_eq!((trace.labels.len(), &trace.states[300][..]), (300, &[0, 0, 0, 300, 0, 0][..]));
}

#[test]
fn a_near_failure_is_found_though_reduction_would_go_elsewhere_first() {
    let text = "system Count(i) { state n: 0..2^40 = 0; rule up(i) when n < 2^40 { n := n + 1; } }
        system All = interleave(i in 0..2: Count(i));";
    let trace = explicit(&load(text, &["AG Count(2).n < 3"]), true).0.unwrap().remove(0).trace.unwrap();
    assert_eq!(trace.labels.len(), 3);
}

#[test]
fn labelling_agrees_with_the_evaluator() {
    use crate::explicit::{Explorer, can_label};
    use crate::symbolic::{Placement, with_encodings};
    let mut seen = [0; 3];
    for seed in 0..60 {
        let rng = &mut random::seeded(seed);
        let text = random::concurrent(rng, false);
        let formulas =
            [1, 2, 2, 3].map(|depth| random::temporal(rng, false, &["u = 0", "v", "P.pc = 1", "deadlock"], depth));
        let model = load(&text, &[&formulas[0], &formulas[1], &format!("AG EF ({})", formulas[2]), &formulas[3]]);
        let properties = Vec::from_iter(model.questions.properties.iter().filter(|own| can_label(&model, own)));
        let system = Enumerated::new(&model);
        let labelled =
            with_encodings(std::slice::from_ref(&model), Placement::Near, 0, &random::budget(), |encodings| {
                let mut found = Vec::new();
                Explorer::new(encodings[0])?.label(&properties, &mut |_, holds, trace| {
                    found.push((holds, trace.map(|trace| trace()).transpose()?));
                    Ok(())
                })?;
                Ok(found)
            });
        for (property, (holds, trace)) in properties.iter().zip(labelled.unwrap()) {
            confirm_of_states(&system, property, holds, trace.as_ref());
            seen[usize::from(holds)] += 1;
            seen[2] += usize::from(trace.is_some_and(|trace| !trace.labels.is_empty()));
        }
    }
    assert!(seen.iter().all(|&often| often > 5), "{seen:?}");
}
