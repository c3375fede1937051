//! FORCE (Aloul, Markov and Sakallah): each variable moves to the mean centre of its hyperedges.

use super::hypergraph::Hypergraph;
use super::positions;
use crate::budget::{Budget, Limited, Meter};
use crate::model::VarId;

/// FORCE stops after this many rounds without a gain, or after `MOST_ROUNDS` in all. Both are judgements between the
/// time to start and the quality of the order.
const PATIENCE: usize = 8;
const MOST_ROUNDS: usize = 200;

/// Returns the order of least total span, with that span.
pub fn force(mut order: Vec<VarId>, graph: &Hypergraph, budget: &Budget) -> Limited<(usize, Vec<VarId>)> {
    let edges = Vec::from_iter(graph.steps.iter().chain(&graph.conjuncts).filter(|edge| edge.len() > 1));
    let mut best = (usize::MAX, Vec::new());
    let (mut last_gain, mut meter) = (0, Meter::new(budget));
    for round in 0..MOST_ROUNDS {
        meter.count(order.len())?;
        let positions = positions(&order);
        let mut pulls: Vec<(f64, f64)> = positions.iter().map(|&position| (position as f64 * 1e-6, 1e-6)).collect();
        let mut span = 0;
        for edge in &edges {
            meter.count(edge.len())?;
            let places = edge.iter().map(|var| positions[var.index()]);
            span += places.clone().max().unwrap_or(0) - places.clone().min().unwrap_or(0);
            // An edge over many variables says little about any of them.
            let weight = 1.0 / edge.len() as f64;
            let centre = places.sum::<usize>() as f64 * weight;
            for var in *edge {
                pulls[var.index()].0 += centre * weight;
                pulls[var.index()].1 += weight;
            }
        }
        if span < best.0 {
            (best, last_gain) = ((span, order.clone()), round);
        } else if round > last_gain + PATIENCE {
            break;
        }
        let target = |var: &VarId| pulls[var.index()].0 / pulls[var.index()].1;
        order.sort_by(|a, b| target(a).total_cmp(&target(b)));
    }
    Ok(best)
}
