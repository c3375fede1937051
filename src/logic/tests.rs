//! The checker against the evaluator, on seeded random models and formulas.

use fastrand::Rng;

use super::check;
use crate::model::Formula;
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load};

#[test]
fn verdicts_are_right_and_traces_are_shortest_runs() {
    let (mut held, mut longest) = (0, 0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let text = random::system(rng, true, false);
        let formulas: Vec<String> = (0..8)
            .map(|index| format!("{} ({})", ["", "AG"][index % 2], random::formula(rng, index as u32 / 2)))
            .collect();
        let model = load(&text, &formulas.iter().map(String::as_str).collect::<Vec<_>>());
        let system = Enumerated::new(&model);
        for (property, verdict) in model.properties.iter().zip(check(&model, true, &budget()).unwrap()) {
            let holds = system.holds(property);
            assert_eq!(verdict.holds, Ok(holds), "{}\n{text}", property.name);
            held += usize::from(holds);
            let (Formula::Always(operand), false) = (&property.formulas[property.root], holds) else {
                assert!(verdict.trace.is_none());
                continue;
            };
            let bad: Vec<bool> = system.satisfaction(property)[*operand].iter().map(|good| !good).collect();
            let trace = verdict.trace.unwrap().unwrap();
            assert!(bad[system.replay(&trace).unwrap()]);
            assert_eq!(Some(trace.labels.len()), system.distance(&bad));
            longest = longest.max(trace.labels.len());
        }
    }
    assert!((400..1200).contains(&held) && longest >= 3, "{held} held, longest trace {longest}");
}

#[test]
fn a_shallow_failure_is_found_in_a_system_too_deep_to_explore() {
    let model =
        load("system S { state n: 0..2^50 = 0; rule up when n < 2^50 { n := n + 1; } }", &["AG n < 7", "AG n >= 0"]);
    let verdicts = check(&model, true, &budget()).unwrap();
    assert_eq!((verdicts[0].holds, verdicts[1].holds), (Ok(false), Ok(true)));
    assert_eq!(verdicts[0].trace.clone().unwrap().unwrap().labels.len(), 7);
}
