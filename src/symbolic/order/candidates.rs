//! The static orders that are considered for a model, and their ranking.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::declared;
use super::effects::{self, Row};
use super::estimate::{Estimate, Structure};
use super::force::force;
use super::hypergraph::Hypergraph;
use super::sloan::Graph;
use crate::budget::{Budget, Limited, Meter};
use crate::model::{Model, VarId};

/// Sloan's own weight for the growth of the front, and one that suits Petri nets better (Amparore and others).
const SLOAN_WEIGHTS: [isize; 2] = [2, 16];
/// The effort for estimating one order, and for sifting it, for each occurrence of a variable in a step. Judgements:
/// together they take about as long as encoding the steps.
const ESTIMATE_EFFORT: u64 = 64;
const SIFTING_EFFORT: u64 = 64;
/// No order whose estimate was more than this many times the least has won on the public Petri nets.
const WORST_RATIO: f64 = 32.0;

type Order = Vec<VarId>;

pub struct Candidates<'a> {
    model: &'a Model,
    budget: &'a Budget,
    graph: Hypergraph,
    effects: Vec<Row>,
}

impl<'a> Candidates<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Limited<Self> {
        Ok(Candidates {
            model,
            budget,
            graph: Hypergraph::new(model, budget)?,
            effects: effects::of_net(model, budget)?,
        })
    }

    /// The order that a model gets without trials.
    pub fn best(&self) -> Limited<Order> {
        Ok(self.graph.choices_first(self.model, self.first(&self.by_force()?)?))
    }

    fn first(&self, forced: &Order) -> Limited<Order> {
        if !self.model.parts.objects.is_empty() && self.graph.lacks_locality(forced) {
            return Ok(self.graph.busiest_objects_first(self.model));
        } else if !self.is_net() {
            return Ok(forced.clone());
        }
        let structure = self.structure();
        let best = self.ranked(&structure, self.seeds(forced)?, false)?.remove(0).1;
        Ok(self.ranked(&structure, vec![best], true)?.remove(0).1)
    }

    /// The other orders, each in both directions, with the most promising first.
    pub fn alternatives(&self) -> Limited<Vec<Order>> {
        let (forced, structure) = (self.by_force()?, self.structure());
        let (first, seeds) = (self.first(&forced)?, self.seeds(&forced)?);
        let mut ranked = self.ranked(&structure, seeds, self.is_net())?;
        let least = ranked[0].0;
        ranked.retain(|(cost, _)| *cost <= WORST_RATIO * least);
        // Orders with the same estimate mostly differ only by a symmetry of the model.
        ranked.dedup_by(|a, b| a.0.is_finite() && a.0 <= 1.001 * b.0);
        let both_ways = |order: Order| [order.clone(), order.into_iter().rev().collect()];
        let orders = [first].into_iter().chain(ranked.into_iter().map(|(_, order)| order)).flat_map(both_ways);
        let orders = orders.map(|order| self.graph.choices_first(self.model, order));
        Ok(IndexSet::<Order, FxBuildHasher>::from_iter(orders).into_iter().skip(1).collect())
    }

    /// Only then does the estimate see what ties the variables together.
    fn is_net(&self) -> bool {
        !self.effects.is_empty() && !self.graph.has_demands
    }

    /// FORCE, from the order of declaration or from that in which the steps first mention the variables.
    fn by_force(&self) -> Limited<Order> {
        let declared = declared(self.model);
        let mentioned =
            IndexSet::<VarId, FxBuildHasher>::from_iter(self.graph.steps.iter().flatten().chain(&declared).copied());
        let results = [
            force(declared, &self.graph, self.budget)?,
            force(mentioned.into_iter().collect(), &self.graph, self.budget)?,
        ];
        Ok(results.into_iter().min_by_key(|&(span, _)| span).unwrap_or_default().1)
    }

    fn seeds(&self, forced: &Order) -> Limited<Vec<Order>> {
        let graph = Graph::new(forced.len(), &self.graph.steps);
        let mut orders =
            SLOAN_WEIGHTS.map(|weight| graph.sloan(weight, self.budget)).into_iter().collect::<Limited<Vec<_>>>()?;
        orders.extend([force(orders[0].clone(), &self.graph, self.budget)?.1, forced.clone(), declared(self.model)]);
        Ok(orders)
    }

    fn structure(&self) -> Structure<'_> {
        let variables = self.model.exprs.variables();
        let bits = variables.iter().map(|variable| variable.domain.bits()).sum::<usize>();
        Structure::new(variables.len(), &self.effects, &self.graph.steps, bits as f64 / variables.len().max(1) as f64)
    }

    /// The orders with their estimates, the least first, each in its better direction.
    fn ranked(&self, structure: &Structure<'_>, orders: Vec<Order>, sifts: bool) -> Limited<Vec<(f64, Order)>> {
        let size = self.graph.steps.iter().map(Vec::len).sum::<usize>().max(1 << 10) as u64;
        let (budget, mut ranked) = (self.budget, Vec::new());
        for order in orders {
            let meter = &mut Meter::bounded(budget);
            let Some(mut estimate) =
                budget.attempt(ESTIMATE_EFFORT * size, || Estimate::new(structure, order.clone(), meter))?
            else {
                ranked.push((f64::INFINITY, order));
                continue;
            };
            if sifts {
                budget.attempt(SIFTING_EFFORT * size, || estimate.sift(meter))?;
            }
            ranked.push((estimate.cost(), estimate.into_order()));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked)
    }
}
