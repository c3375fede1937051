//! The laws of the ring and of the quantifiers, and the canonical form, against brute force.

use fastrand::Rng;
use num_bigint::BigUint;

use super::{CanonicalForm, Connective, Expression, Field, Node, Piecewise, Quantifier, Ring, with_ring};
use crate::budget::Limited;
use crate::diagnostic::Source;
use crate::formats::polynomial;
use crate::model::random::{budget, pick};

const NAMES: [&str; 3] = ["x", "y", "z"];
const ALL: [usize; 3] = [0, 1, 2];

fn names() -> Vec<String> {
    NAMES.map(String::from).into()
}

fn parse(text: &str, field: Field) -> Expression {
    polynomial::read(&Source::new("test", text), field, &names(), &budget())
        .unwrap_or_else(|error| panic!("{error}: {text}"))
}

fn random(rng: &mut Rng, depth: u32, is_arithmetic: bool) -> String {
    if depth == 0 {
        return if rng.u8(..4) == 0 { rng.u8(..12).to_string() } else { pick(rng, &NAMES).into() };
    }
    let (a, b) = (random(rng, depth - 1, is_arithmetic), random(&mut rng.fork(), rng.u32(..depth), is_arithmetic));
    match rng.u8(..if is_arithmetic { 6 } else { 11 }) {
        0 => format!("({a}^{})", rng.u8(..16)),
        1 => format!("(-{a})"),
        2..6 => format!("({a} {} {b})", pick(rng, &["+", "+", "-", "*", "*", "/", "=", "|"])),
        6 => format!("(!{a})"),
        7 => format!("({} {}: {a})", pick(rng, &["exists", "forall"]), pick(rng, &NAMES)),
        8 => format!("(({a})[x := {b}, y := x])"),
        _ => format!("({a} {} {b})", pick(rng, &["&", "->", "!="])),
    }
}

fn power(base: i64, exponent: i64, p: i64) -> i64 {
    (0..exponent).fold(1, |power, _| power * base % p)
}

/// By the definitions, with no help from the code under test.
fn value(formula: &Expression, point: [i64; 3], p: i64) -> i64 {
    let not = |a: i64| (1 + p - power(a, p - 1, p)) % p;
    let apply = |connective: Connective, a: i64, b: i64| match connective {
        Connective::Add => (a + b) % p,
        Connective::Subtract => (a + p - b) % p,
        Connective::Multiply => a * b % p,
        Connective::Divide => (0..p).find(|quotient| b != 0 && quotient * b % p == a).unwrap_or(0),
        Connective::And => (1 + p - not(a) * not(b)) % p,
    };
    match formula {
        Expression::Constant(constant) => *constant,
        Expression::Variable(variable) => point[*variable],
        Expression::Power(base, exponent) => power(value(base, point, p), *exponent, p),
        Expression::Not(operand) => not(value(operand, point, p)),
        Expression::Chain(first, rest) => rest
            .iter()
            .fold(value(first, point, p), |left, (connective, right)| apply(*connective, left, value(right, point, p))),
        Expression::Quantified(quantifier, variables, body) => {
            let each = (0..p).map(|own| value(body, ALL.map(|at| if at == variables[0] { own } else { point[at] }), p));
            let connective = if *quantifier == Quantifier::Exists { Connective::Multiply } else { Connective::And };
            each.reduce(|a, b| apply(connective, a, b)).unwrap()
        }
        Expression::Substituted(body, replacements) => {
            let mut moved = point;
            replacements.iter().for_each(|(variable, by)| moved[*variable] = value(by, point, p));
            value(body, moved, p)
        }
    }
}

fn points(p: i64) -> impl Iterator<Item = [i64; 3]> {
    (0..p.pow(3)).map(move |number| [number / p / p, number / p % p, number % p])
}

fn for_each_prime(rounds: u64, test: impl Fn(&Ring<'_>, &mut Rng) -> Limited<()> + Sync) {
    for prime in [2, 3, 5, 7] {
        let each =
            |ring: &Ring<'_>| (0..rounds).try_for_each(|seed| test(ring, &mut crate::model::random::seeded(seed)));
        with_ring(Field::new(prime).unwrap(), NAMES.len(), &budget(), each).unwrap();
    }
}

fn function(ring: &Ring<'_>, text: &str) -> Piecewise {
    parse(text, ring.field).function(ring).unwrap()
}

fn terms(ring: &Ring<'_>, function: &Piecewise, most: usize) -> Limited<Option<CanonicalForm>> {
    CanonicalForm::of(&ring.diagram(function, &|own| own)?, ring.field, most, ring.kernel.budget())
}

#[test]
fn diagrams_counts_and_solutions_are_those_of_brute_force() {
    for_each_prime(60, |ring, rng| {
        let (p, formula) = (ring.field.prime(), parse(&random(rng, 3, false), ring.field));
        let function = formula.function(ring)?;
        let mut order = ALL;
        rng.shuffle(&mut order);
        let rank = |variable: usize| order.iter().position(|&own| own == variable).unwrap();
        let diagram = ring.diagram(&function, &|own| own)?.reordered(&rank, usize::MAX, ring.kernel.budget())?.unwrap();
        for point in points(p) {
            let mut node = diagram.node(diagram.root());
            while let Node::Test(variable, children) = node {
                node = diagram.node(children[point[*variable] as usize]);
            }
            assert_eq!(*node, Node::Leaf(value(&formula, point, p)), "{formula:?} at {point:?}");
        }
        // A reduced diagram has a node for each function that fixing some first variables leaves.
        let table: Vec<i64> = points(p).map(|point| value(&formula, ALL.map(|own| point[rank(own)]), p)).collect();
        let rests = (0..4)
            .flat_map(|free| table.chunks(p.pow(free) as usize))
            .map(|rest| rest.repeat(table.len() / rest.len()));
        assert_eq!(diagram.size(), rests.collect::<std::collections::BTreeSet<_>>().len());
        let zeros: Vec<Vec<i64>> = points(p).filter(|&point| value(&formula, point, p) == 0).map(Vec::from).collect();
        assert_eq!(ring.count(&function.zeros(), &ALL)?, BigUint::from(zeros.len()));
        assert_eq!(ring.solutions(&function.zeros(), &ALL, usize::MAX)?, zeros);
        Ok(())
    });
}

#[test]
fn the_canonical_form_is_the_polynomial_of_low_degree_with_the_same_values() {
    for_each_prime(40, |ring, rng| {
        let (p, formula) = (ring.field.prime(), parse(&random(rng, 3, false), ring.field));
        let own = formula.function(ring)?;
        let found = terms(ring, &own, usize::MAX)?.unwrap();
        for (monomial, coefficient) in found.iter() {
            assert!((1..p).contains(&coefficient) && monomial.iter().all(|(_, exponent)| (1..p).contains(exponent)));
        }
        for point in points(p) {
            let term = |(monomial, coefficient): (&Vec<(usize, i64)>, i64)| {
                monomial
                    .iter()
                    .fold(coefficient, |product, &(variable, exponent)| product * power(point[variable], exponent, p))
            };
            assert_eq!(found.iter().map(term).sum::<i64>() % p, value(&formula, point, p));
        }
        assert_eq!(function(ring, &found.text(ring.field, &names())), own);
        assert_eq!(terms(ring, &own, found.len())?.as_ref(), Some(&found));
        assert!(found.len() == 0 || terms(ring, &own, found.len() - 1)?.is_none());
        Ok(())
    });
}

#[test]
fn multiplying_out_gives_the_canonical_form() {
    for_each_prime(40, |ring, rng| {
        let formula = parse(&random(rng, 3, true), ring.field);
        assert_eq!(
            formula.expand(ring.field, ring.kernel.budget())?,
            terms(ring, &formula.function(ring)?, usize::MAX)?,
            "{formula:?}"
        );
        Ok(())
    });
}

#[test]
fn the_laws_of_the_ring_and_of_the_quantifiers_hold() {
    let of_functions = [
        ("A + (B + C)", "(C + A) + B"),
        ("A * (B * C)", "(C * A) * B"),
        ("A * (B + C)", "A * B + A * C"),
        ("A + -A", "0 * B"),
        ("(A + B)^P", "A + B"),
        ("A / B * B", "A * B^(P-1)"),
        ("A & B", "1 - (1 - A^(P-1)) * (1 - B^(P-1))"),
        ("!A", "1 - A^(P-1)"),
        ("exists x, y: A", "exists y: exists x: A"),
        ("forall x: A & B", "(forall x: A) & (forall x: B)"),
        ("exists x: A | B", "(exists x: A) | (exists x: B)"),
        ("!(exists z: A)", "forall z: !A"),
        ("!!(exists x: x = y + z & A)", "!!(A[x := y + z])"),
        ("(forall x: A) -> A[x := B]", "0"),
    ];
    for_each_prime(8, |ring, rng| {
        let (p, parts) = (ring.field.prime(), [(); 3].map(|()| format!("({})", random(rng, 2, false))));
        let fill = |law: &str| {
            let law = law.replace("(P-1)", &(p - 1).to_string()).replace('P', &p.to_string());
            function(ring, &law.replace('A', &parts[0]).replace('B', &parts[1]).replace('C', &parts[2]))
        };
        of_functions.iter().for_each(|(left, right)| assert_eq!(fill(left), fill(right), "{left} over {p}: {parts:?}"));
        Ok(())
    });
}

#[test]
fn a_large_prime_needs_no_diagram() {
    let field = Field::new((1 << 61) - 1).unwrap();
    let text = |text: &str| {
        parse(text, field).expand(field, &crate::model::random::budget()).unwrap().unwrap().text(field, &names())
    };
    assert_eq!(text("(x - 2*y)^2 + z^2305843009213693951"), "x^2 - 4*x*y + 4*y^2 + z");
    assert_eq!(text("6 * x / 3"), "2*x");
    assert_eq!([0, 1, 9, 1 << 62].map(Field::new), [None; 4]);
}
