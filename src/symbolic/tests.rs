//! Encoding, images and counts against the evaluator, on seeded random models.

use std::collections::BTreeSet;
use std::slice;

use proptest::prelude::*;

use super::*;
use crate::bits::{Arithmetic, Word};
use crate::budget::Limit;
use crate::dd::{self, Layout};
use crate::diagnostic::{Error, Result};
use crate::explicit::Engine;
use crate::explicit::list;
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load};
use crate::model::{Model, Operator};

fn counts(model: &Model) -> Result<[usize; 3]> {
    let found = count_states(model, &budget())?;
    Ok([found.states, found.transitions?, found.deadlocks?].map(|count| count.try_into().unwrap()))
}

#[test]
fn counts_and_runtime_errors_match_the_evaluator() {
    let mut runtime_errors = 0;
    for seed in 0..400 {
        let text = random::system(&mut random::seeded(seed), seed % 2 == 0, seed % 5 == 0);
        let model = load(&text, &[]);
        let system = Enumerated::new(&model);
        let found = counts(&model);
        match (system.distance(&system.meeting(&model.checks.errors)), found) {
            (None, Ok(found)) => {
                assert_eq!(found, [system.states.len(), system.transitions(), system.deadlocks()], "{text}");
                assert_eq!(
                    list(std::slice::from_ref(&model), Engine::Symbolic, &budget()).unwrap().graph.transitions(),
                    system.transitions(),
                    "{text}"
                );
            }
            (Some(distance), Err(Error::Input(diagnostic))) => {
                runtime_errors += 1;
                assert_eq!(diagnostic.trace.unwrap().labels.len(), distance, "{text}");
            }
            (expected, found) => panic!("a fault at {expected:?}, but {found:?}\n{text}"),
        }
    }
    assert!(runtime_errors >= 10, "{runtime_errors}");
}

#[test]
fn arithmetic_has_the_same_solutions_as_in_the_evaluator() {
    for seed in 0..300 {
        let rng = &mut random::seeded(seed);
        let term = random::number(rng, &["a", "b"], 3);
        let text = format!(
            "system S {{ state a: -5..6; state b: {}..4; rule go(v) for v: -40..40 when v = {term} % 81 - 40 {{ }} }}",
            rng.i32(-4..3)
        );
        let model = load(&text, &[]);
        let (system, lts) =
            (Enumerated::new(&model), list(std::slice::from_ref(&model), Engine::Symbolic, &budget()).unwrap());
        let mut listed = Vec::new();
        lts.graph.for_each(&budget(), |_, arrow| listed.push(&lts.labels[arrow.label as usize])).unwrap();
        let mut expected: Vec<_> = system.steps.iter().flat_map(BTreeSet::iter).map(|step| &step.0).collect();
        listed.sort();
        expected.sort();
        assert_eq!(listed, expected, "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn wide_operands_give_exact_results(a: i64, b: i64, shifts in (4..64u32, 4..64u32), slack in 0..1i128 << 40) {
        let (a, b) = (i128::from(a >> shifts.0), i128::from(b >> shifts.1));
        dd::run::<_, Limit>(Layout::default(), &budget(), |kernel| {
            let arithmetic = Arithmetic(kernel);
            let word = |value: i128| Ok(Word { offset: value - slack, bits: arithmetic.relative(&Word::constant(slack), 0, 41)? });
            for operator in [Operator::Equal, Operator::Less, Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Modulo] {
                let expected = operator.apply(a, b);
                let result = arithmetic.apply(operator, &word(a)?, &word(b)?, (expected - slack, expected + 1))?;
                assert!(arithmetic.equal(&result, &Word::constant(expected))?.is_true(), "{a} {operator:?} {b}");
            }
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn a_relation_too_large_for_one_diagram_stays_in_pieces() {
    // Each bit copies another, by a permutation that the given order serves badly.
    let text = "system S { state x: bool[36]; init count(i in 0..35: x[i]) = 1; trans forall(i in 0..35: x[i]' = x[35 - i]); }";
    let mut model =
        load(text, &["AG (x[3] -> <true>x[32])", "AG (x[3] -> <true>x[31])", "diverges(x[0] | x[35]) | !x[0]"]);
    model.keep_order();
    let pieces = with_systems(slice::from_ref(&model), Placement::Near, &budget(), |systems| {
        Ok(systems[0].disjuncts[0].factors.len())
    });
    assert!(pieces.unwrap() > 1);
    assert_eq!(crate::logic::tests::answers(&model), "true false true");
}
