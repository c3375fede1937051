//! The logic of actions and parts, against a checker that tries every division.

use fastrand::Rng;

use super::try_findings;
use crate::logic::Answer;
use crate::model::evaluator::Enumerated;
use crate::model::random::{load, pick};

/// How many there are of `Box(0)`, `Box(1)`, `Job` and `ping`.
type Part = [i128; 4];

/// The state is `[Box(0).v, Box(1).v, Job, Job.v, ping]`.
const OBJECTS: &str = "object Box(i: 0..1) { v: 0..1; } object Job when false { v: 0..1; } message ping max 2;";

/// Each with the objects that it names, and what it consumes and creates. `B` is a bit.
const RULES: [(&str, [bool; 4], Part, Part); 7] = [
    ("when Box(0).v = B { Box(0).v := B; }", [true, false, false, false], [0; 4], [0; 4]),
    ("{ Box(0).v := Box(1).v; Box(1).v := B; }", [true, true, false, false], [0; 4], [0; 4]),
    ("when Box(1).v = B & ping < 2 { create ping; }", [false, true, false, true], [0; 4], [0, 0, 0, 1]),
    ("{ consume ping; }", [false; 4], [0, 0, 0, 1], [0; 4]),
    ("when !Job { consume ping; create Job; Job.v := B; }", [false, false, true, false], [0, 0, 0, 1], [0, 0, 1, 0]),
    ("{ consume Job; Box(0).v := Job.v; }", [true, false, true, false], [0, 0, 1, 0], [0; 4]),
    ("{ Job.v := 1 - Job.v; }", [false, false, true, false], [0; 4], [0; 4]),
];

type Meaning = fn(&[i128], Part) -> bool;

const OBSERVATIONS: [(&str, Meaning); 7] = [
    ("Box(0).v = 1", |state, part| part[0] == 1 && state[0] == 1),
    ("Box(0).v != Box(1).v", |state, part| part[..2] == [1, 1] && state[0] != state[1]),
    ("count(i in 0..1: Box(i)) = 1", |_, part| part[0] + part[1] == 1),
    ("sum(i in 0..1: Box(i).v) + ping = 1", |state, part| part[0] * state[0] + part[1] * state[1] + part[3] == 1),
    ("Job.v = 0", |state, part| part[2] == 1 && state[3] == 0),
    ("ping >= 1", |_, part| part[3] >= 1),
    ("true", |_, _| true),
];

enum F {
    Observed(usize),
    Not(Box<F>),
    And(Box<[F; 2]>),
    Divided(Box<[F; 2]>),
    /// These rules together, on the whole part or on some of it.
    Rewritten(Vec<usize>, bool, Box<F>),
    /// Any number of steps.
    Eventually(Box<F>),
}

impl F {
    fn random(rng: &mut Rng, depth: u32) -> F {
        let inner = |rng: &mut Rng| F::random(rng, depth - 1);
        match if depth == 0 { 0 } else { rng.u8(1..10) } {
            0 => F::Observed(rng.usize(..OBSERVATIONS.len())),
            1 | 2 => F::Not(F::random(rng, depth).into()),
            3 => F::And([inner(rng), inner(rng)].into()),
            4..7 => F::Divided([inner(rng), inner(rng)].into()),
            7 => F::Eventually(inner(rng).into()),
            _ => F::Rewritten(
                (0..1 + rng.u8(..3) / 2).map(|_| rng.usize(..RULES.len())).collect(),
                rng.bool(),
                inner(rng).into(),
            ),
        }
    }

    fn text(&self) -> String {
        match self {
            F::Observed(number) => format!("({})", OBSERVATIONS[*number].0),
            F::Not(inner) => match &**inner {
                F::Divided(sides) => format!("(!{} ++ !{})", sides[0].text(), sides[1].text()),
                _ => format!("!{}", inner.text()),
            },
            F::And(sides) => format!("({} & {})", sides[0].text(), sides[1].text()),
            F::Divided(sides) => format!("({} ** {})", sides[0].text(), sides[1].text()),
            F::Rewritten(rules, whole, then) => {
                let rules = rules.iter().map(|rule| format!("r{rule}")).collect::<Vec<_>>().join(" || ");
                format!("(<{}> {})", if *whole { format!("{{{rules}}}") } else { rules }, then.text())
            }
            F::Eventually(then) => format!("(<true*> {})", then.text()),
        }
    }
}

fn whole(state: &[i128]) -> Part {
    [1, 1, state[2], state[4]]
}

/// The states and parts to which the rules lead, if they fire together within `part`.
fn fire(graph: &Enumerated<'_>, rules: &[usize], is_whole: bool, at: usize, part: Part) -> Vec<(usize, Part)> {
    let touches = |rule: usize, own: usize| RULES[rule].1[own] || RULES[rule].2[own] + RULES[rule].3[own] > 0;
    let clash = |a: usize, b: usize| (0..4).any(|own| RULES[a].1[own] && touches(b, own));
    let taken = |own: usize| {
        rules
            .iter()
            .map(|&rule| if RULES[rule].1[own] { whole(&graph.states[at])[own] } else { RULES[rule].2[own] })
            .sum::<i128>()
    };
    let fits = (0..4).all(|own| if is_whole { taken(own) == part[own] } else { taken(own) <= part[own] });
    if !fits || matches!(*rules, [a, b] if clash(a, b) || clash(b, a)) {
        return Vec::new();
    }
    let after = [0, 1, 2, 3]
        .map(|own| part[own] + rules.iter().map(|&rule| RULES[rule].3[own] - RULES[rule].2[own]).sum::<i128>());
    let step = |from: Vec<usize>, rule: &usize| {
        let steps = from.into_iter().flat_map(|from| graph.transitions_from(from));
        steps
            .filter(|step| graph.model.alphabet.action_text(step.1.action) == format!("r{rule}"))
            .map(|step| step.2)
            .collect()
    };
    rules.iter().fold(vec![at], step).into_iter().map(|target| (target, after)).collect()
}

fn holds(graph: &Enumerated<'_>, formula: &F, at: usize, part: Part) -> bool {
    match formula {
        F::Observed(number) => OBSERVATIONS[*number].1(&graph.states[at], part),
        F::Not(inner) => !holds(graph, inner, at, part),
        F::And(sides) => sides.iter().all(|side| holds(graph, side, at, part)),
        F::Divided(sides) => {
            (0..24).map(|number| [number % 2, number / 2 % 2, number / 4 % 2, number / 8]).any(|left: Part| {
                let right = [0, 1, 2, 3].map(|own| part[own] - left[own]);
                right.iter().all(|&rest| rest >= 0)
                    && holds(graph, &sides[0], at, left)
                    && holds(graph, &sides[1], at, right)
            })
        }
        F::Rewritten(rules, is_whole, then) => {
            fire(graph, rules, *is_whole, at, part).into_iter().any(|(at, part)| holds(graph, then, at, part))
        }
        F::Eventually(then) => {
            let (mut reached, mut done) = (indexmap::IndexSet::from([(at, part)]), 0);
            while let Some(&(at, part)) = reached.get_index(done) {
                reached.extend((0..RULES.len()).flat_map(|rule| fire(graph, &[rule], false, at, part)));
                done += 1;
            }
            reached.into_iter().any(|(at, part)| holds(graph, then, at, part))
        }
    }
}

#[test]
fn formulas_about_parts_agree_with_the_naive_checker() {
    let mut telling = 0;
    for mut rng in (0..80).map(Rng::with_seed) {
        let mut rule = |(number, (text, ..)): (usize, &(&str, _, _, _))| {
            format!(
                "rule r{number} {}\n",
                text.replacen("= B ", pick(&mut rng, &["= 0 ", "= 1 "]), 1)
                    .replace("= B;", pick(&mut rng, &["= 0;", "= 1;"]))
            )
        };
        let text =
            format!("{OBJECTS} system S {{\n{}}}\n", RULES.iter().enumerate().map(&mut rule).collect::<String>());
        let formulas = [(); 8].map(|()| F::random(&mut rng, 3));
        let model = load(&text, &formulas.each_ref().map(F::text).each_ref().map(String::as_str));
        let graph = Enumerated::new(&model);
        for (formula, found) in formulas.iter().zip(try_findings(&model, true).unwrap()) {
            let truths: Vec<bool> =
                (0..graph.states.len()).map(|at| holds(&graph, formula, at, whole(&graph.states[at]))).collect();
            let expected = (
                Some(Answer::Holds(graph.initial.iter().all(|&start| truths[start]))),
                truths.iter().filter(|&&is| is).count().into(),
            );
            assert_eq!((found.answer, found.satisfying.unwrap().count), expected, "{text}{}", formula.text());
            assert!(found.trace.is_none_or(|trace| graph.replay(&trace).is_some()));
            telling += usize::from(truths.contains(&true) && truths.contains(&false));
        }
    }
    assert!(telling > 100, "{telling}");
}
