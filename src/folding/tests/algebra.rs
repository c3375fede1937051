//! The normal form of terms, and both theories, against plain evaluation.

use num_integer::Integer;

use super::*;
use crate::folding::terms::{Bindings, Condition, Number, Operation, Sort, Sum, Term, Unknown};
use crate::folding::theory::Oracle;

const VALUES: std::ops::RangeInclusive<Value> = -1..=2;

/// A term, and its value for the values of three unknowns.
type Meant<T> = (T, Box<dyn Fn([Value; 3]) -> Value>);

fn sum(rng: &mut Rng, unknowns: [Unknown; 3], depth: u32) -> Meant<Sum> {
    let (own, constant) = (rng.usize(..3), rng.i128(-3..4));
    if depth == 0 {
        return if rng.u8(..4) == 0 {
            (constant.into(), Box::new(move |_| constant))
        } else {
            (unknowns[own].into(), Box::new(move |at| at[own]))
        };
    }
    let ((a, x), (b, y)) = (sum(rng, unknowns, depth - 1), sum(rng, unknowns, 0));
    match rng.u8(..10) {
        0 => {
            let (test, holds) = condition(rng, unknowns, depth - 1);
            (Sum::choice(test, a, b), Box::new(move |at| if holds(at) == 1 { x(at) } else { y(at) }))
        }
        1 => (Sum::apply(Operation::Product, vec![a, b]), Box::new(move |at| x(at) * y(at))),
        2 => (
            Sum::apply(Operation::Quotient, vec![a, b]),
            Box::new(move |at| if y(at) == 0 { 0 } else { Integer::div_floor(&x(at), &y(at)) }),
        ),
        3 => (
            Sum::apply(Operation::Remainder, vec![a, b]),
            Box::new(move |at| if y(at) == 0 { 0 } else { x(at).mod_floor(&y(at)) }),
        ),
        _ => (&a + &b.scaled(&Sum::from(constant).constant), Box::new(move |at| x(at) + constant * y(at))),
    }
}

fn condition(rng: &mut Rng, unknowns: [Unknown; 3], depth: u32) -> Meant<Condition> {
    if depth == 0 || rng.u8(..5) == 0 {
        let (own, other) = (rng.u32(..=depth.max(1)), 0);
        let ((a, x), (b, y)) = (sum(rng, unknowns, own), sum(rng, unknowns, other));
        return match rng.u8(..3) {
            0 => (a.equals(&b), Box::new(move |at| (x(at) == y(at)).into())),
            1 => (a.below(&b), Box::new(move |at| (x(at) < y(at)).into())),
            _ => (a.at_most(&b), Box::new(move |at| (x(at) <= y(at)).into())),
        };
    }
    let ((a, x), (b, y), own) =
        (condition(rng, unknowns, depth - 1), condition(rng, unknowns, depth - 1), rng.usize(..3));
    match rng.u8(..7) {
        0 | 1 => (a.and(b).propagated(), Box::new(move |at| x(at) & y(at))),
        2 => (a.or(b), Box::new(move |at| x(at) | y(at))),
        3 | 4 => (a.negated(), Box::new(move |at| 1 - x(at))),
        _ => {
            let with =
                move |at: [Value; 3], value| std::array::from_fn(|index| if index == own { value } else { at[index] });
            (
                Condition::exists([unknowns[own]], &a),
                Box::new(move |at| VALUES.map(|value| x(with(at, value))).max().unwrap()),
            )
        }
    }
}

#[test]
fn terms_mean_what_they_were_built_from() {
    let budget = budget();
    let oracles = SOLVERS.map(|solver| Oracle::open(&[], solver, &budget).unwrap());
    let points: Vec<[Value; 3]> =
        VALUES.flat_map(|a| VALUES.flat_map(move |b| VALUES.map(move |c| [a, b, c]))).collect();
    for seed in 0..1200 {
        let (rng, unknowns) = (
            &mut crate::model::random::seeded(seed),
            [(); 3].map(|()| Unknown::new(Sort::Integer(*VALUES.start(), *VALUES.end()))),
        );
        let (term, meaning) = condition(rng, unknowns, 1 + seed as u32 % 4);
        for &at in points.iter().skip(seed as usize % 3).step_by(3) {
            let values: Bindings = unknowns.into_iter().zip(at.map(Sum::from)).collect();
            assert_eq!(
                oracles[0].is_true(&term.substituted(&values)).unwrap(),
                meaning(at) == 1,
                "{seed} {at:?} {term:?}"
            );
        }
        // Z3 need not decide products under quantifiers.
        let oracle = &oracles[usize::from(seed % 2 == 0 && !term.is_quantified())];
        match oracle.example(&term).unwrap() {
            Some(model) => {
                assert_eq!(meaning(unknowns.map(|own| whole(&Sum::from(own).with_examples(&model)))), 1, "{seed}")
            }
            None => assert!(points.iter().all(|&at| meaning(at) == 0), "{seed}"),
        }
    }
}

#[test]
fn eliminating_unbounded_unknowns_agrees_with_the_solver() {
    let budget = budget();
    let oracle = Oracle::open(&[], Some("z3"), &budget).unwrap();
    let sorts = [Sort::Real, Sort::of(&crate::model::Domain::INT), Sort::of(&crate::model::Domain::NAT)];
    let mut eliminated = 0;
    for seed in 0..250 {
        let rng = &mut crate::model::random::seeded(seed);
        let [bound, free] = [(); 2].map(|()| Unknown::new(sorts[rng.usize(..3)]));
        let mut literal = || {
            let factors = [rng.i32(-2..3), rng.i32(-2..3), rng.i32(-3..4)]
                .map(|own| Number::new(own.into(), rng.i32(1..3).into()));
            let sum = Sum::total([
                Sum::from(bound).scaled(&factors[0]),
                Sum::from(free).scaled(&factors[1]),
                factors[2].clone().into(),
            ]);
            let own = [Sum::equals, Sum::below, Sum::at_most][rng.usize(..3)](&sum, &Sum::default());
            if rng.bool() { own } else { own.negated() }
        };
        let body = Condition::all([literal(), literal(), literal().or(literal())]);
        let simpler = Condition::exists([bound], &body);
        eliminated += usize::from(!simpler.is_quantified());
        for point in [0, 1, 2, 5].into_iter().filter(|_| !simpler.is_quantified()) {
            let value = Sum::from(Number::new(point.into(), if free.sort == Sort::Real { 2 } else { 1 }.into()));
            assert_eq!(
                simpler.at(free, &value).as_constant(),
                Some(oracle.may_hold(&body.at(free, &value)).unwrap()),
                "{seed} {body:?}"
            );
        }
    }
    assert!(eliminated > 150, "{eliminated}");
}

/// Each of the 3^12 cases has a product of its own.
#[test]
fn a_quantifier_with_too_many_cases_is_left_to_the_solver() {
    let integer = |_| Unknown::new(Sort::of(&crate::model::Domain::INT));
    let (bound, free): ([Unknown; 12], [Unknown; 36]) = (std::array::from_fn(integer), std::array::from_fn(integer));
    let body = |count: usize| {
        let among = |(&own, values): (&Unknown, &[Unknown])| {
            Condition::any(values.iter().map(|&value| Sum::from(own).equals(&value.into())))
        };
        let factors = bound[..count].iter().map(|&own| Sum::from(own));
        let product = factors.reduce(|a, b| Sum::apply(Operation::Product, vec![a, b])).unwrap();
        Condition::all(bound[..count].iter().zip(free.chunks(3)).map(among)).and(product.equals(&2.into()))
    };
    assert!(!Condition::exists(bound, &body(3)).is_quantified());
    let left = Condition::exists(bound, &body(12));
    assert!(left.is_quantified() && left.size() <= 2 * body(12).size());
}
