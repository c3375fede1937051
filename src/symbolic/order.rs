//! The static variable order, which keeps variables that occur together close to each other.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Limited, Meter};
use crate::model::{ExprNode, Model, Operator, Role, UnionFind, Value, VarId};

/// A variable of more bits than this is interleaved with those it is computed from. A judgement: without interleaving,
/// comparing two variables of n bits takes about 2^n nodes.
pub const NARROW: usize = 5;
/// The ranges of n interleaved variables take up to 2^n nodes for each bit, unless their sizes are powers of 2. So a
/// rule's parameter of up to this many bits lies apart from unrelated variables, if they outnumber half its bits.
const MOST_SEPARATE_BITS: usize = 16;
/// FORCE stops after this many rounds without a gain, or after `MOST_ROUNDS` in all. Both are judgements between the
/// time to start and the quality of the order.
const PATIENCE: usize = 8;
const MOST_ROUNDS: usize = 200;

type Hyperedge = Vec<VarId>;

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

fn sequence(model: &Model, budget: &Budget) -> Limited<Vec<VarId>> {
    if let Some(order) = &model.hints.order {
        return Ok(order.clone());
    }
    let declared: Vec<VarId> = (0..model.exprs.variables().len() as u32).map(VarId).collect();
    let (steps, conjuncts) = hyperedges(model, budget)?;
    let first_touch: IndexSet<VarId, FxBuildHasher> = steps.iter().flatten().chain(&declared).copied().collect();
    let edges: Vec<&Hyperedge> = steps.iter().chain(&conjuncts).filter(|edge| edge.len() > 1).collect();
    let candidates = [force(declared, &edges, budget)?, force(first_touch.into_iter().collect(), &edges, budget)?];
    let (_, mut best) = candidates.into_iter().min_by_key(|&(span, _)| span).unwrap_or_default();
    if !model.parts.objects.is_empty() && lacks_locality(&best, &steps) {
        best = busiest_objects_first(model, &steps);
    }
    Ok(choices_first(model, best, &conjuncts))
}

/// Whether even in `order` a step spans, on average, more than a third of the variables that steps use.
fn lacks_locality(order: &[VarId], steps: &[Hyperedge]) -> bool {
    let used: IndexSet<VarId, FxBuildHasher> = steps.iter().flatten().copied().collect();
    let order: IndexSet<VarId, FxBuildHasher> = order.iter().copied().filter(|var| used.contains(var)).collect();
    let span = |step: &Hyperedge| {
        let places = step.iter().filter_map(|var| order.get_index_of(var));
        places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
    };
    3 * steps.iter().map(span).sum::<usize>() > steps.len() * used.len()
}

/// The order for a model without locality: the variables of each object stay together, and the objects that most steps
/// touch go on top.
fn busiest_objects_first(model: &Model, steps: &[Hyperedge]) -> Vec<VarId> {
    let mut order: Vec<VarId> = (0..model.exprs.variables().len() as u32).map(VarId).collect();
    let mut touches = vec![0usize; order.len()];
    steps.iter().flatten().for_each(|var| touches[var.index()] += 1);
    for object in &model.parts.objects {
        let most = object.iter().map(|var| touches[var.index()]).max().unwrap_or(0);
        object.iter().for_each(|var| touches[var.index()] = most);
    }
    order.sort_by_key(|var| std::cmp::Reverse(touches[var.index()]));
    order
}

/// The variables of each step with what its action needs, and those of each conjunct of a step, a goal or a property.
fn hyperedges(model: &Model, budget: &Budget) -> Limited<(Vec<Hyperedge>, Vec<Hyperedge>)> {
    let exprs = &model.exprs;
    let mentioned = |expr| budget.check().map(|()| exprs.mentioned(expr));
    let mut steps = IndexSet::<Hyperedge, FxBuildHasher>::default();
    let mut conjuncts = IndexSet::<_, FxBuildHasher>::default();
    let mut needed = FxHashMap::<Value, Vec<VarId>>::default();
    for goal in model.questions.control.iter().flat_map(|control| &control.goals) {
        goal.action
            .iter()
            .for_each(|&action| needed.entry(action.into()).or_default().extend(exprs.mentioned(goal.condition)));
    }
    for step in &model.steps {
        let needed = exprs.as_constant(step.action).and_then(|action| needed.get(&action)).into_iter().flatten();
        let variables =
            IndexSet::<VarId, FxBuildHasher>::from_iter(mentioned(step.relation)?.into_iter().chain(needed.copied()));
        steps.insert(variables.into_iter().collect());
        conjuncts.extend(exprs.conjuncts(step.relation));
    }
    let goals = model.questions.control.iter().flat_map(|control| &control.goals).map(|goal| goal.condition);
    conjuncts.extend([model.initial].into_iter().chain(goals).flat_map(|own| exprs.conjuncts(own)));
    let mut conjuncts: Vec<Hyperedge> = conjuncts.into_iter().map(mentioned).collect::<Limited<_>>()?;
    // A property counts only between variables that no steps connect. Elsewhere it doubled the work on ISPL models.
    let mut connected = UnionFind::new(exprs.variables().len());
    steps.iter().flat_map(|step| step.windows(2)).for_each(|pair| _ = connected.join(pair[0].0, pair[1].0));
    let atoms = model.questions.properties.iter().flat_map(|property| property.conditions());
    for edge in atoms.flat_map(|atom| exprs.conjuncts(atom)).map(mentioned) {
        let edge = edge?;
        let is_bridge = edge.windows(2).any(|pair| connected.find(pair[0].0) != connected.find(pair[1].0));
        conjuncts.extend(is_bridge.then_some(edge));
    }
    Ok((steps.into_iter().collect(), conjuncts))
}

fn positions(order: &[VarId]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, var)| positions[var.index()] = position);
    positions
}

/// FORCE (Aloul, Markov and Sakallah): each variable moves to the mean centre of its hyperedges.
/// Returns the order of least total span, with that span.
fn force(mut order: Vec<VarId>, edges: &[&Hyperedge], budget: &Budget) -> Limited<(usize, Vec<VarId>)> {
    let mut best = (usize::MAX, Vec::new());
    let (mut last_gain, mut meter) = (0, Meter::new(budget));
    for round in 0..MOST_ROUNDS {
        meter.count(order.len())?;
        let positions = positions(&order);
        let mut pulls: Vec<(f64, f64)> = positions.iter().map(|&position| (position as f64 * 1e-6, 1e-6)).collect();
        let mut span = 0;
        for edge in edges {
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

/// Lifts each event and hidden variable above the state variables with which it shares a conjunct.
fn choices_first(model: &Model, mut order: Vec<VarId>, conjuncts: &[Hyperedge]) -> Vec<VarId> {
    let is_state = |var: &VarId| model.exprs.variable(*var).role == Role::State;
    let mut positions = positions(&order);
    for edge in conjuncts {
        let first =
            edge.iter().filter(|var| is_state(var)).map(|var| positions[var.index()]).min().unwrap_or(usize::MAX);
        for var in edge.iter().filter(|var| !is_state(var)) {
            positions[var.index()] = positions[var.index()].min(first);
        }
    }
    order.sort_by_key(|var| (positions[var.index()], is_state(var)));
    order
}
