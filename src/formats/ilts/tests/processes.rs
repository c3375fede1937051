//! Sequential processes against an interpreter of their commands, on seeded random programs.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::model::evaluator::Enumerated;
use crate::model::random::{self, try_load};

/// The state variables x and y, and the received name d. Each has the values 0..2.
type Values = [usize; 3];
const NAMES: [&str; 3] = ["x", "y", "d"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Command {
    /// `out(v) when w != 2`
    Send(usize, usize),
    Receive(usize),
    Internal,
    /// `v := (w + 1) % 3`, or without w `v := any`.
    Assign(usize, Option<usize>),
    /// The test is `v < w`.
    If([usize; 2], Vec<Command>, Vec<Command>),
    While([usize; 2], Vec<Command>),
    Loop(Vec<Command>),
    Twice(Vec<Command>),
    Choice(Vec<Vec<Command>>),
    Break,
    /// The end of a round of this loop.
    Round(Box<Command>),
    /// Marks where a `break` goes on.
    Exit,
}

fn action(rng: &mut Rng) -> Command {
    [Command::Send(rng.usize(..3), rng.usize(..3)), Command::Receive(rng.usize(1..3)), Command::Internal]
        [rng.usize(..3)]
    .clone()
}

fn block(rng: &mut Rng, depth: u32, in_loop: bool) -> Vec<Command> {
    let guarded = |rng: &mut Rng, in_loop| [vec![action(rng)], block(rng, depth - 1, in_loop)].concat();
    let command = |rng: &mut Rng| {
        let test = [rng.usize(..3), rng.usize(..3)];
        match rng.u8(..if depth == 0 { 5 } else { 11 }) {
            0 | 1 => action(rng),
            4 if in_loop => Command::Break,
            2..=4 => Command::Assign(rng.usize(..2), (rng.u8(..6) > 0).then_some(test[0])),
            5 | 6 => Command::If(test, block(rng, depth - 1, in_loop), block(rng, depth - 1, in_loop)),
            7 => Command::While(test, guarded(rng, true)),
            8 => Command::Loop(guarded(rng, true)),
            9 => Command::Twice(block(rng, depth - 1, true)),
            _ => Command::Choice(vec![
                guarded(rng, in_loop),
                vec![Command::If(test, guarded(rng, in_loop), guarded(rng, in_loop))],
            ]),
        }
    };
    (0..rng.usize(..4)).map(|_| command(rng)).collect()
}

fn text(block: &[Command]) -> String {
    let command = |command: &Command| match command {
        Command::Send(v, w) => format!("out({}) when {} != 2;", NAMES[*v], NAMES[*w]),
        Command::Receive(v) => format!("put(?{});", if *v == 2 { "d: 0..2" } else { NAMES[*v] }),
        Command::Internal => "tau;".into(),
        Command::Assign(v, Some(w)) => format!("{} := ({} + 1) % 3;", NAMES[*v], NAMES[*w]),
        Command::Assign(v, None) => format!("{} := any;", NAMES[*v]),
        Command::If([v, w], a, b) => {
            format!("if less({}, {}) {{ {} }} else {{ {} }}", NAMES[*v], NAMES[*w], text(a), text(b))
        }
        Command::While([0, 1], body) => format!("while ordered {{ {} }}", text(body)),
        Command::While([v, w], body) => format!("while {} < {} {{ {} }}", NAMES[*v], NAMES[*w], text(body)),
        Command::Loop(body) => format!("loop {{ {} }}", text(body)),
        Command::Twice(body) => format!("for k in 1..2 {{ {} }}", text(body)),
        Command::Choice(all) => {
            format!("choice {{ {} }}", Vec::from_iter(all.iter().map(|own| text(own))).join(" } or { "))
        }
        Command::Break => "break;".into(),
        Command::Round(_) | Command::Exit => unreachable!(),
    };
    Vec::from_iter(block.iter().map(command)).join(" ")
}

/// What is left to run, and the values.
type Configuration = (Vec<Command>, Values);

/// Runs until the next action, or unless `enters_choices` until the next choice.
fn settle((program, mut values): Configuration, enters_choices: bool) -> Vec<Configuration> {
    let Some((first, rest)) = program.split_first() else { return vec![(program, values)] };
    let then = |parts: &[&[Command]], values| settle(([&parts.concat(), rest].concat(), values), enters_choices);
    let (round, exit) = (|| [Command::Round(first.clone().into())], &[Command::Exit][..]);
    match first {
        Command::Assign(v, Some(w)) => {
            values[*v] = (values[*w] + 1) % 3;
            then(&[], values)
        }
        Command::Assign(v, None) => (0..3)
            .flat_map(|any| then(&[], std::array::from_fn(|own| if own == *v { any } else { values[own] })))
            .collect(),
        Command::If([v, w], a, b) => then(&[if values[*v] < values[*w] { a } else { b }], values),
        Command::While([v, w], _) if values[*v] >= values[*w] => then(&[], values),
        Command::While(_, body) | Command::Loop(body) => then(&[body, &round(), exit], values),
        Command::Round(again) => settle(([&[(**again).clone()], &rest[1..]].concat(), values), enters_choices),
        Command::Twice(body) => then(&[body, body, exit], values),
        Command::Choice(all) if enters_choices => all.iter().flat_map(|own| then(&[own], values)).collect(),
        Command::Break => {
            settle((rest[rest.iter().position(|own| *own == Command::Exit).unwrap()..].into(), values), enters_choices)
        }
        Command::Exit => then(&[], values),
        _ => vec![(program.clone(), values)],
    }
}

fn steps(configuration: &Configuration) -> Vec<(Option<String>, Configuration)> {
    let mut found = Vec::new();
    for (program, values) in settle(configuration.clone(), true) {
        let offers = match program.first() {
            Some(&Command::Send(v, w)) if values[w] != 2 => vec![(Some(format!("out({})", values[v])), values)],
            Some(&Command::Receive(v)) => (0..3)
                .map(|new| {
                    (Some(format!("put({new})")), std::array::from_fn(|own| if own == v { new } else { values[own] }))
                })
                .collect(),
            Some(Command::Internal) => vec![(None, values)],
            _ => Vec::new(),
        };
        for (label, values) in offers {
            found.extend(settle((program[1..].into(), values), false).into_iter().map(|next| (label.clone(), next)));
        }
    }
    found
}

#[test]
fn a_process_is_strongly_bisimilar_to_its_interpretation() {
    let mut states = 0;
    for seed in 0..300 {
        let program = [vec![Command::Receive(2)], block(&mut random::seeded(seed), 3, false)].concat();
        let head = "state x, y: 0..2 = 0; define less(a, b) = a < b; define ordered = x < y;";
        let source = format!("process P {{ {head} {} }}", text(&program));
        let model = try_load(&source, &[]).unwrap_or_else(|error| panic!("{error}\n{source}"));
        let system = Enumerated::new(&model);
        // Each state is listed with its steps: first those of the model, and then the configurations.
        let own = system
            .steps
            .iter()
            .map(|steps| steps.iter().map(|(label, to)| (model.alphabet.text(label), *to)).collect());
        let (mut all, first) = (Vec::<Vec<_>>::from_iter(own), system.states.len());
        let mut configurations = indexmap::IndexSet::from([(program, [0; 3])]);
        while let Some(next) = configurations.get_index(all.len() - first).map(steps) {
            all.push(next.into_iter().map(|(label, to)| (label, first + configurations.insert_full(to).0)).collect());
        }
        let mut classes = vec![0; all.len()];
        loop {
            let signature = |steps: &Vec<(Option<String>, usize)>| {
                BTreeSet::from_iter(steps.iter().map(|(label, to)| (label.clone(), classes[*to])))
            };
            let mut numbers = indexmap::IndexSet::new();
            let refined = Vec::from_iter(all.iter().map(|steps| numbers.insert_full(signature(steps)).0));
            if std::mem::replace(&mut classes, refined) == classes {
                break;
            }
        }
        assert_eq!(classes[system.initial[0]], classes[first], "{source}");
        states += first;
    }
    assert!(states > 3000, "{states}");
}

#[test]
fn a_received_name_is_forgotten_once_it_is_dead() {
    let system = |body: &str| Enumerated::new(&random::load(&format!("process P {{ {body} }}"), &[])).states;
    assert_eq!(system("loop { put(?d: 0..3); get(d); done; }").len(), 6);
    assert_eq!(system("loop { put(?d: 0..3); if d = 2 { two; } }"), [[0], [1]]);
}
