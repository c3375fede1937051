//! Guesses a strong bisimulation that consists of affine equations, and proves it by induction.
//!
//! The candidate starts as the affine hull of the initial pairs, and absorbs every joint step that leaves it: first
//! random ones, and then counterexamples to induction. Each raises a dimension, so their number is linear in the number
//! of variables, whatever the depth of the systems. The result is the least inductive affine relation. It is a
//! bisimulation if both states of each of its pairs enable the same labels.
//!
//! If one hull for all pairs is too coarse, each valuation of the *control variables* gets its own.

mod candidate;
mod identities;
mod proof;

use std::sync::Arc;

use fastrand::Rng;

use self::candidate::Candidate;
pub use self::candidate::{AffineRelation, Coordinate};
use self::proof::{Outcome, prove};
use crate::budget::{Budget, Phase};
use crate::diagnostic::Result;
use crate::explicit::Sampler;
use crate::model::{Domain, ExprNode, Pair, Role, VarId};

/// Sampling a location ends after so many steps in a row have added nothing. A hull that is not closed under a linear
/// step survives each with a probability of at most 1/2.
const PATIENCE: usize = 12;
/// With more locations, the proofs take longer than a user waits: each takes about 1 ms.
const MOST_LOCATIONS: usize = 1 << 14;
/// A variable with more values is data, even if it steers the steps. This is a judgement.
const MOST_CONTROL_BITS: usize = 10;

/// `None` if there is no such bisimulation, which leaves open whether there is another.
pub fn find(pair: &Pair, samplers: &mut [Sampler<'_>; 2], budget: &Arc<Budget>) -> Result<Option<AffineRelation>> {
    if let Some(relation) = find_with(pair, Vec::new(), samplers, budget)? {
        return Ok(Some(relation));
    }
    let control = control_variables(pair);
    if control.is_empty() { Ok(None) } else { find_with(pair, control, samplers, budget) }
}

fn find_with(
    pair: &Pair,
    control: Vec<VarId>,
    samplers: &mut [Sampler<'_>; 2],
    budget: &Arc<Budget>,
) -> Result<Option<AffineRelation>> {
    let (mut candidate, mut rng) = (Candidate::new(pair, control, budget), Rng::with_seed(0));
    let [left, right] = [samplers[0].initial_states()?, samplers[1].initial_states()?];
    if left.is_empty() || right.is_empty() {
        return Ok(None);
    }
    for pair in left.iter().flat_map(|left| right.iter().map(move |right| [left.clone(), right.clone()])) {
        candidate.absorb(&pair)?;
        if candidate.locations() > MOST_LOCATIONS {
            return Ok(None);
        }
    }
    let weights = samplers.each_ref().map(|sampler| vec![1.0; sampler.rule_count()]);
    while candidate.locations() <= MOST_LOCATIONS {
        if let Some(location) = candidate.unsampled.pop_first() {
            for draw in 0..PATIENCE {
                let Some(mut states) = candidate.sample(location, &mut rng)? else { continue };
                let (leader, follower) = (draw % 2, 1 - draw % 2);
                let Some((label, target)) =
                    samplers[leader].random_step(&states[leader], &weights[leader], &mut rng)?
                else {
                    continue;
                };
                let answers = samplers[follower].successors(&states[follower], &label)?;
                if answers.is_empty() {
                    return Ok(None);
                }
                states[leader] = target;
                for answer in answers {
                    states[follower] = answer;
                    candidate.absorb(&states)?;
                }
            }
        } else if let Some(location) = candidate.unproved.pop_first() {
            budget
                .enter(Phase::Checking, format!("proving equations, {} locations to go", candidate.unproved.len() + 1));
            match prove(&candidate, location, budget)? {
                Outcome::Inductive => {}
                Outcome::Escapes(targets) => {
                    let mut has_grown = false;
                    for states in &targets {
                        has_grown |= candidate.absorb(states)?;
                    }
                    assert!(has_grown, "a counterexample to induction lies outside the candidate");
                    candidate.unproved.insert(location);
                }
                Outcome::Refuted => return Ok(None),
            }
        } else {
            return Ok(Some(candidate.relation()));
        }
    }
    Ok(None)
}

/// The state variables of a few values that select among the effects of a step, such as an index into an array, and
/// those of an enumerated type, such as a program counter.
fn control_variables(pair: &Pair) -> Vec<VarId> {
    let exprs = &pair.exprs;
    let mut steers = vec![false; exprs.count()];
    for node in exprs.nodes() {
        match node {
            ExprNode::Ite([test, ..]) => steers[test.index()] = true,
            ExprNode::Or(operands) if operands.iter().any(|&operand| exprs.uses(operand).next) => {
                operands.iter().for_each(|&operand| steers[operand.index()] |= !exprs.uses(operand).next)
            }
            _ => {}
        }
    }
    let mut is_steering = vec![false; exprs.variables().len()];
    for (index, node) in Vec::from_iter(exprs.nodes()).into_iter().enumerate().rev() {
        if steers[index] {
            node.operands().iter().for_each(|operand| steers[operand.index()] = true);
            if let ExprNode::Var(var) = node {
                is_steering[var.index()] = true;
            }
        }
    }
    let is_control = |&var: &VarId| match &exprs.variable(var).domain {
        Domain::Symbols(_) => true,
        Domain::Field(_) => false,
        domain => is_steering[var.index()] && (2..=MOST_CONTROL_BITS).contains(&domain.bits()),
    };
    exprs.with_role(Role::State).filter(is_control).collect()
}
