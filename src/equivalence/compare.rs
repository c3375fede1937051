//! Decides whether two models are related, by the method asked for or the one that suits them.

use std::sync::Arc;

use num_bigint::BigUint;

use super::listed::{self, Difference};
use super::portfolio::{Approach, Portfolio};
use super::{Method, Relation, choice};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Lts};
use crate::model::{Alphabet, JointAlphabet, Model};
use crate::symbolic::{Placement, System, explore, with_systems};

/// With more bits of events than this, a diagram that has them all at the bottom may be huge.
const MOST_FLOOR_BITS: usize = 16;

pub struct Comparison {
    /// The one that decided.
    pub method: Method,
    pub difference: Difference,
    /// The number of states of each system, if the verdict needed them.
    pub states: Option<[BigUint; 2]>,
    /// The labels of the explanation belong to it.
    pub alphabet: Alphabet,
}

pub fn compare(
    models: &[Model],
    relation: Relation,
    method: Method,
    engine: Engine,
    budget: &Arc<Budget>,
) -> Result<Comparison> {
    let method = method.on(engine)?;
    if method == Method::Fixpoint && relation.is_branching() {
        return Err(Error::input(format!("the method `fixpoint` does not decide `{relation}`"))
            .with_help("use `signature`, `explicit` or `auto`"));
    }
    let joint = JointAlphabet::new(models)?;
    let listed = match method {
        Method::Explicit => explicit::list(models, &joint, engine, budget)?,
        Method::Auto => Lts::of_listed(models, &joint, budget)?,
        _ => None,
    };
    let ((method, difference), states) = match listed {
        Some(lts) => {
            let left = lts.initial[1].first().map_or(lts.graph.states(), |&first| first as usize);
            let states = [left, lts.graph.states() - left].map(BigUint::from);
            ((Method::Explicit, listed::compare(lts, relation, budget)?), Some(states))
        }
        None => {
            let event_bits: usize = joint.alphabet.events.iter().map(|(_, domain)| domain.bits()).sum();
            let needs_fixpoint = method == Method::Auto && event_bits > MOST_FLOOR_BITS && !relation.is_branching();
            let approaches = approaches(relation, method, needs_fixpoint);
            let method = if needs_fixpoint { Method::Fixpoint } else { method };
            let placement = if method == Method::Fixpoint { Placement::Near } else { Placement::Floor };
            with_systems(models, placement, budget, |systems| {
                let verdict = decide(systems, relation, method, &approaches)?;
                let count = |system: &System<'_>| system.count(system.known_states()?).ok();
                Ok((verdict, count(&systems[0]).zip(count(&systems[1])).map(Into::into)))
            })?
        }
    };
    Ok(Comparison { method, difference, states, alphabet: joint.alphabet })
}

/// Signatures win where classes are few. Pairs win where the systems are built alike, however
/// many classes they have, and strong bisimilarity implies every other relation.
fn approaches(relation: Relation, method: Method, only_fixpoint: bool) -> Vec<Approach> {
    let (pairs, blocks, alike) =
        ((Method::Fixpoint, relation), (Method::Signature, relation), (Method::Fixpoint, Relation::Strong));
    let mut approaches = match (method, relation) {
        (Method::Auto, Relation::Strong) => vec![blocks, pairs],
        (Method::Auto, Relation::Branching | Relation::Divbranching) => vec![blocks, alike],
        (Method::Auto, Relation::Weak) => vec![(Method::Signature, Relation::Branching), blocks, pairs, alike],
        (Method::Auto, _) => vec![pairs, blocks, alike],
        (Method::Explicit, _) => Vec::new(),
        (method, _) => vec![(method, relation)],
    };
    approaches.retain(|&(method, _)| !only_fixpoint || method == Method::Fixpoint);
    approaches
}

fn decide(
    systems: &[System<'_>],
    relation: Relation,
    method: Method,
    approaches: &[Approach],
) -> Result<(Method, Difference)> {
    // The reachable states may be far harder to find than a difference near the initial ones.
    let valid = systems.iter().map(|system| system.valid.clone()).collect();
    let mut early = Some(Portfolio::new(systems, valid, relation, approaches));
    let faultless = systems.iter().all(|system| system.faulty.is_false());
    let verdict = explore(systems, |turn| {
        match early.as_mut().zip(turn.effort()).map_or(Ok(None), |(early, effort)| early.turn(effort)) {
            Ok(Some((method, difference))) if faultless || difference.is_some() => Ok(Some((method, difference))),
            Ok(Some(_)) | Err(Limit::Memory | Limit::Size(_)) => Ok(early.take().and(None)),
            undecided => undecided,
        }
    })?;
    drop(early);
    Ok(verdict.map_or_else(|| decide_on_known_states(systems, relation, method, approaches), Ok)?)
}

fn decide_on_known_states(
    systems: &[System<'_>],
    relation: Relation,
    method: Method,
    approaches: &[Approach],
) -> Limited<(Method, Difference)> {
    let state_by_state = |lts| Ok((Method::Explicit, listed::compare(lts, relation, systems[0].budget())?));
    if method == Method::Explicit {
        return state_by_state(Lts::of_systems(systems, u64::MAX)?.expect("there is no bound"));
    }
    let states = systems.iter().map(|system| system.states().cloned()).collect::<Limited<_>>()?;
    let mut portfolio = Portfolio::new(systems, states, relation, approaches);
    if method == Method::Auto
        && let Some(effort) = choice::head_start(systems)?
    {
        if let Some(verdict) = portfolio.turn(effort)? {
            return Ok(verdict);
        }
        if let Some(verdict) = choice::if_it_fits(systems, |most| Lts::of_systems(systems, most), state_by_state)? {
            return Ok(verdict);
        }
    }
    portfolio.finish()
}
