//! The static variable order, which keeps variables that occur together close to each other.

mod candidates;
mod depth_first;
mod effects;
mod estimate;
mod force;
mod hypergraph;
mod sloan;
#[cfg(test)]
mod tests;
mod trials;

use std::collections::{BTreeMap, BTreeSet};

use self::candidates::Candidates;
pub use self::trials::OrderChoice;
use crate::budget::{Budget, Limited};
use crate::dd::ReorderPolicy;
use crate::model::{ExprNode, Heuristic, Model, Operator, Role, UnionFind, VarId};

/// A variable of more bits than this is interleaved with those it is computed from. A judgement: without interleaving,
/// comparing two variables of n bits takes about 2^n nodes.
pub const NARROW: usize = 5;
/// The ranges of n interleaved variables take up to 2^n nodes for each bit, unless their sizes are powers of 2. So a
/// rule's parameter of up to this many bits lies apart from unrelated variables, if they outnumber half its bits.
const MOST_SEPARATE_BITS: usize = 16;

/// Every variable, from top to bottom. The variables of one inner vector are to be interleaved bit by bit.
pub fn interleavings(model: &Model, budget: &Budget) -> Limited<Vec<Vec<VarId>>> {
    let mut related = related_wide_variables(model);
    let mut interleavings: Vec<Vec<VarId>> = Vec::new();
    let mut interleaving_of = vec![None; model.exprs.variables().len()];
    let mut sequence = sequence(model, budget)?;
    // A controller's memory goes on top, since it selects among the controller's sub-strategies.
    model.questions.control.iter().for_each(|control| sequence.sort_by_key(|var| !control.memory.contains(var)));
    for var in with_shares(model, sequence) {
        let index = *interleaving_of[related.find(var.0) as usize].get_or_insert_with(|| {
            interleavings.push(Vec::new());
            interleavings.len() - 1
        });
        interleavings[index].push(var);
    }
    Ok(interleavings)
}

/// Moves the variables that count an object's share of a part to just above the object's first variable.
fn with_shares(model: &Model, sequence: Vec<VarId>) -> Vec<VarId> {
    let mut positions = positions(&sequence);
    for (share, variables) in model.parts.shares.iter().zip(&model.parts.objects) {
        let first = variables.iter().map(|var| positions[var.index()]).min().unwrap_or(0);
        [share.part, share.left].into_iter().for_each(|var| positions[var.index()] = first);
    }
    let mut sequence = sequence;
    sequence.sort_by_key(|&var| (positions[var.index()], model.exprs.variable(var).role != Role::Part));
    sequence
}

/// The classes of wide variables that occur together in a sum, a product or a comparison.
fn related_wide_variables(model: &Model) -> UnionFind {
    let exprs = &model.exprs;
    let mut related = UnionFind::new(exprs.variables().len());
    for [a, b] in
        model.hints.aligned.iter().filter(|pair| pair.iter().all(|&var| exprs.variable(var).domain.bits() > NARROW))
    {
        related.join(a.0, b.0);
    }
    // The variables that each parameter is computed with.
    let is_optional = |var: &&VarId| exprs.variable(**var).domain.bits() <= MOST_SEPARATE_BITS;
    let mut partners: BTreeMap<VarId, Vec<VarId>> =
        model.hints.parameters.iter().filter(is_optional).map(|&var| (var, Vec::new())).collect();
    let mut source: Vec<Option<VarId>> = Vec::with_capacity(exprs.count());
    for node in exprs.nodes() {
        let wide = match *node {
            ExprNode::Var(var) | ExprNode::Next(var) => {
                Some(var).filter(|&var| exprs.variable(var).domain.bits() > NARROW)
            }
            ExprNode::Binary(_, [a, b]) | ExprNode::Ite([_, a, b]) => {
                let (a, b) = (source[a.index()], source[b.index()]);
                if let Some((a, b)) = a.zip(b) {
                    match [(a, b), (b, a)].into_iter().find(|(own, _)| partners.contains_key(own)) {
                        Some((parameter, other)) => partners.entry(parameter).or_default().push(other),
                        None => _ = related.join(a.0, b.0),
                    }
                }
                a.or(b).filter(|_| !matches!(node, ExprNode::Binary(Operator::Equal | Operator::Less, _)))
            }
            _ => None,
        };
        source.push(wide);
    }
    for (parameter, others) in partners {
        let classes = BTreeSet::from_iter(others.iter().map(|var| related.find(var.0)));
        let is_full = |var: VarId| {
            let (low, high) = exprs.variable(var).domain.bounds();
            (high - low + 1).count_ones() == 1
        };
        if 2 * classes.len() <= exprs.variable(parameter).domain.bits() || is_full(parameter) {
            classes.into_iter().for_each(|class| _ = related.join(parameter.0, class));
        }
    }
    related
}

/// The order of the variables, before any are interleaved.
fn sequence(model: &Model, budget: &Budget) -> Limited<Vec<VarId>> {
    let mut order = match (&model.hints.order, model.hints.heuristic) {
        (Some(order), _) => order.clone(),
        (None, Heuristic::Locality) => Candidates::new(model, budget)?.best()?,
        (None, Heuristic::DepthFirst) => depth_first::depth_first(model),
        (None, Heuristic::Declared) => declared(model),
    };
    if model.hints.is_reversed {
        order.reverse();
    }
    Ok(order)
}

/// How much sifting the first order of the models is likely to need.
pub fn policy(models: &[Model], budget: &Budget) -> Limited<ReorderPolicy> {
    if models.iter().any(|model| model.questions.control.as_ref().is_some_and(|control| control.is_circuit)) {
        return Ok(ReorderPolicy::EAGER);
    }
    let asks_nothing = |model: &Model| model.questions.properties.is_empty() && model.questions.control.is_none();
    let is_net = matches!(models, [model] if asks_nothing(model) && !effects::of_net(model, budget)?.is_empty());
    Ok(if is_net { ReorderPolicy::SPARING } else { ReorderPolicy::PATIENT })
}

fn declared(model: &Model) -> Vec<VarId> {
    model.exprs.var_ids().collect()
}

fn positions(order: &[VarId]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, var)| positions[var.index()] = position);
    positions
}
