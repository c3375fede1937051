//! The estimate against its definition, and every order against the evaluator, on seeded random Petri nets.

use std::collections::BTreeSet;
use std::slice;

use fastrand::Rng;

use super::candidates::Candidates;
use super::estimate::{Estimate, Structure};
use super::hypergraph::Hypergraph;
use super::*;
use crate::budget::Meter;
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load};
use crate::symbolic::{Placement, count_states, with_systems};

/// The places and the transitions come in a random order. A transition moves a token from each input to an output.
fn net(rng: &mut Rng, tokens: &[usize], bound: usize, transitions: &[Vec<[usize; 2]>]) -> Model {
    let place = |(place, tokens)| format!("state p{place}: 0..{bound} = {tokens};");
    let transition = |(number, arcs): (usize, &Vec<[usize; 2]>)| {
        let guard = Vec::from_iter(arcs.iter().map(|[from, _]| format!("p{from} >= 1"))).join(" & ");
        let moves = arcs.iter().map(|[from, to]| format!("p{from} := p{from} - 1; p{to} := p{to} + 1;"));
        format!("rule t{number} when {guard} {{ {} }}", String::from_iter(moves))
    };
    let mut places = Vec::from_iter(tokens.iter().enumerate().map(place));
    let mut rules = Vec::from_iter(transitions.iter().enumerate().map(transition));
    rng.shuffle(&mut places);
    rng.shuffle(&mut rules);
    load(&format!("system Net {{ {} {} }}", places.join("\n"), rules.join("\n")), &[])
}

/// With its incidence matrix, by transition and variable.
fn random_net(rng: &mut Rng, most_places: usize) -> (Model, Vec<Vec<i64>>) {
    let tokens = Vec::from_iter((0..rng.usize(5..=most_places)).map(|place| usize::from(place < 2)));
    let transitions = Vec::from_iter((0..rng.usize(3..9)).map(|_| {
        let mut places = Vec::from_iter(0..tokens.len());
        rng.shuffle(&mut places);
        Vec::from_iter(places.chunks(2).take(rng.usize(1..3)).map(|pair| [pair[0], pair[1]]))
    }));
    let model = net(rng, &tokens, 2, &transitions);
    let effect = |arcs: &Vec<[usize; 2]>, name: &str| {
        let place: usize = name[1..].parse().unwrap();
        arcs.iter().map(|&[from, to]| i64::from(to == place) - i64::from(from == place)).sum()
    };
    let row = |arcs| model.exprs.variables().iter().map(|variable| effect(arcs, &variable.name)).collect();
    let matrix = transitions.iter().map(row).collect();
    (model, matrix)
}

fn rank(matrix: &[Vec<i64>], columns: &[VarId]) -> i32 {
    let (mut rows, mut rank) = (matrix.to_vec(), 0);
    for column in columns.iter().map(|var| var.index()) {
        let Some(pivot) = rows.iter().find(|row| row[column] != 0).cloned() else { continue };
        for row in rows.iter_mut().filter(|row| row[column] != 0) {
            *row = row.iter().zip(&pivot).map(|(own, other)| own * pivot[column] - other * row[column]).collect();
        }
        rank += 1;
    }
    rank
}

#[test]
fn the_estimate_is_its_definition_after_sifting() {
    let mut gains = 0;
    for seed in 0..100 {
        let ((model, matrix), budget) = (random_net(&mut random::seeded(seed), 11), budget());
        let (effects, graph) = (effects::of_net(&model, &budget).unwrap(), Hypergraph::new(&model, &budget).unwrap());
        let (structure, meter) =
            (Structure::new(matrix[0].len(), &effects, &graph.steps, 2.0), &mut Meter::new(&budget));
        let mut estimate = Estimate::new(&structure, declared(&model), meter).unwrap();
        let before = estimate.cost();
        estimate.sift(meter).unwrap();
        let (cost, order) = (estimate.cost(), estimate.into_order());
        let cuts = (0..order.len()).map(|position| order.split_at(position)).map(|(above, below)| {
            let touches = |step: &[VarId], side: &[VarId]| step.iter().any(|var| side.contains(var));
            let steps = graph.steps.iter().filter(|step| touches(step, above) && touches(step, below)).count();
            2f64.powi(rank(&matrix, above) + rank(&matrix, below) - rank(&matrix, &order)) * (steps + 1) as f64
        });
        assert!((cost - cuts.sum::<f64>()).abs() < 1e-6 && cost <= before, "{seed}");
        gains += usize::from(cost < before);
    }
    assert!(gains > 80, "{gains}");
}

#[test]
fn every_candidate_has_each_variable_once_and_gives_the_counts_of_the_evaluator() {
    for seed in 0..40 {
        let rng = &mut random::seeded(seed);
        let model = if seed % 2 == 0 { random_net(rng, 6).0 } else { load(&random::concurrent(rng, false), &[]) };
        let (budget, system) = (budget(), Enumerated::new(&model));
        let candidates = Candidates::new(&model, &budget).unwrap();
        let second = OrderChoice::Second.apply(&model, &budget).unwrap().and_then(|model| model.hints.order.clone());
        for order in candidates.alternatives().unwrap().into_iter().chain([candidates.best().unwrap()]).chain(second) {
            assert!(order.len() == declared(&model).len() && BTreeSet::from_iter(&order).len() == order.len());
            let mut model = model.clone();
            model.hints.order = Some(order);
            let counts = count_states(&model, &budget).unwrap();
            assert_eq!(
                [counts.states, counts.transitions.unwrap()],
                [system.states.len().into(), system.transitions().into()]
            );
        }
    }
}

#[test]
fn the_states_of_a_shuffled_pipeline_take_few_nodes() {
    // Each cell is empty or full. The overflows of all its places together would take exponentially many nodes.
    const CELLS: usize = 60;
    let tokens = Vec::from_iter((0..2 * CELLS).map(|place| 1 - place % 2));
    let mut transitions = vec![vec![[0, 1]], vec![[2 * CELLS - 1, 2 * CELLS - 2]]];
    transitions.extend((1..CELLS).map(|cell| vec![[2 * cell - 1, 2 * cell - 2], [2 * cell, 2 * cell + 1]]));
    for seed in 0..3 {
        let model = net(&mut Rng::with_seed(seed), &tokens, 1, &transitions);
        let found = with_systems(slice::from_ref(&model), Placement::Near, &Budget::default().into(), |systems| {
            let states = systems[0].states()?;
            assert!(systems[0].error_states.among(states)?.is_false());
            Ok((systems[0].count(states)?, states.size()))
        });
        let (states, nodes) = found.unwrap();
        assert!(states == (1u64 << CELLS).into() && nodes <= 4 * CELLS, "{nodes}");
    }
}

#[test]
fn a_property_draws_together_the_variables_of_independent_nets() {
    let text = "system S { state a, b: bool[30] = false;
        rule left(i) for i: 0..28 when a[i] { a[i] := false; a[i + 1] := true; }
        rule right(i) for i: 0..28 when b[i] { b[i] := false; b[i + 1] := true; } }";
    let model = load(text, &["AG forall(i in 0..29: !(a[i] & b[i]))"]);
    let positions = positions(&sequence(&model, &Budget::default()).unwrap());
    assert!((0..30).all(|i| positions[i].abs_diff(positions[30 + i]) < 8), "{positions:?}");
}
