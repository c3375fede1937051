//! Strong bisimilarity and simulation of systems with unbounded events and data.

mod automaton;
mod product;
mod refinement;
mod witness;

use std::sync::Arc;

use self::automaton::Automaton;
use self::product::Product;
use self::refinement::Refined;
use self::witness::Witness;
use super::Options;
use super::check::{EFFORT, Finding, Methods, Prover};
use super::context::Context;
use super::system::System;
use super::terms::{Condition, Sort, Unknown};
use super::theory::Oracle;
use crate::budget::{Budget, Limit, Phase};
use crate::diagnostic::{Error, Result};
use crate::equivalence::{Comparison, Method, Relation};
use crate::model::{INTERNAL, JointAlphabet, Model};

const NOT_CONVERGED: Limit = Limit::Size("R_k has not converged within its bound, which `--depth` sets");
const ERRORS_NOT_EXCLUDED: Limit =
    Limit::Size("it could not be shown that no rule makes an error; a `consistent` line may help");

pub fn compare(models: &[Model], relation: Relation, options: Options<'_>, budget: &Arc<Budget>) -> Result<Comparison> {
    let JointAlphabet { alphabet, labels } = JointAlphabet::new(models)?;
    let systems = [System::new(&models[0], budget)?, System::new(&models[1], budget)?];
    let challengers = challengers(&systems, relation)?;
    let oracle = Oracle::open(models, options.solver, budget)?;
    let contexts = systems.each_ref().map(|system| Context { system, oracle: &oracle });
    contexts.iter().try_for_each(|context| context.warn_if_empty())?;
    for context in contexts.into_iter().filter(|context| !context.system.model.checks.errors.is_empty()) {
        match Prover::new(context, options, Methods::InductionAndSearch, Vec::new())?.rule_out(&Condition::FALSE)? {
            Finding::Holds { .. } => {}
            Finding::Open { limit: Some(limit), .. } | Finding::Conditional { limit: Some(limit), .. } => {
                return Err(limit.into());
            }
            _ => return Err(ERRORS_NOT_EXCLUDED.into()),
        }
    }
    budget.enter(Phase::Encoding, "pairing the locations");
    let events: Vec<Unknown> = alphabet.events.iter().map(|(_, domain)| Unknown::new(Sort::of(domain))).collect();
    let sides = [0, 1].map(|side| Automaton::new(contexts[side], &events, &alphabet, &labels[side]));
    let has_data = sides.iter().any(|side| !side.data.is_empty());
    let mut product = Product::new(sides, &events, &oracle)?;
    let effort = if has_data && options.depth.is_none() { 2 * EFFORT } else { u64::MAX };
    let verdict = oracle.budget.attempt(effort, || product.decide(challengers, options.depth.unwrap_or(usize::MAX)))?;
    let mut alphabet = alphabet.clone();
    let difference = match verdict.ok_or(NOT_CONVERGED)? {
        Refined::Related => None,
        Refined::Unmatched(side, location, data) => {
            Some(Witness::find(&product, &mut alphabet, side, &location, &data))
        }
        Refined::NotConverged => return Err(NOT_CONVERGED.into()),
    };
    Ok(Comparison::new(Method::Fixpoint, difference, alphabet))
}

/// The sides whose steps the other must match. Without internal steps, every bisimilarity is the strong one.
fn challengers(systems: &[System<'_>; 2], relation: Relation) -> Result<&'static [usize]> {
    let unfit = |own: &&System<'_>| !own.totals.is_empty() || !own.model.unbounded.predicates.is_empty();
    if let Some(system) = systems.iter().find(unfit) {
        return Err(Error::input(format!(
            "{} has predicates or messages with unbounded data, so it cannot be compared",
            system.model.name
        )));
    }
    let has_internal_steps = systems.iter().flat_map(|system| &system.rules).any(|rule| rule.action == INTERNAL);
    match relation {
        Relation::Simulation => Ok(&[0]),
        Relation::WeakSimulation if !has_internal_steps => Ok(&[0]),
        _ if relation == Relation::Strong || relation.is_bisimilarity() && !has_internal_steps => Ok(&[0, 1]),
        _ => Err(Error::input(format!("`{relation}` is not decided for these unbounded systems"))
            .with_help("`strong` and `simulation` are")),
    }
}
