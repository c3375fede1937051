//! Random walks over concrete states. They find the deep counterexamples that a breadth-first search cannot reach.

use fastrand::Rng;

use super::context::Context;
use super::ground::{Ground, PartialState};
use super::replay::GroundRun;
use super::terms::Condition;
use crate::budget::{Limit, Limited};

/// The length of the first walk. It doubles whenever a walk reaches it. A judgement, and the doubling makes it matter
/// little.
const FIRST_LENGTH: usize = 64;

/// A run to a `bad` state, if one is found within `effort`. The seed is fixed, so the answer is repeatable.
pub fn counterexample(context: Context<'_>, bad: &Condition, effort: u64) -> Limited<Option<GroundRun>> {
    match context.oracle.budget.attempt(effort, || walk(context, bad)) {
        Err(Limit::Size(_)) => Ok(None),
        found => found.map(Option::flatten),
    }
}

fn walk(context: Context<'_>, bad: &Condition) -> Limited<Option<GroundRun>> {
    let (ground, anything, mut rng) = (Ground::new(context)?, PartialState::default(), Rng::with_seed(0));
    let Some(start) = ground.start(&anything)? else { return Ok(None) };
    let (mut rules, mut length) = (Vec::from_iter(ground.actions().enumerate()), FIRST_LENGTH);
    loop {
        let mut run = GroundRun { states: vec![start.clone()], labels: Vec::new(), loop_start: None };
        while run.labels.len() < length {
            let state = &run.states[run.labels.len()];
            if context.holds_in(state, bad)? {
                return Ok(Some(run));
            }
            rng.shuffle(&mut rules);
            let Some((label, target)) = ground.first_step(state, &rules, &[], &anything)? else { break };
            run.labels.push(label);
            run.states.push(target);
        }
        if run.labels.len() == length {
            length *= 2;
        }
    }
}
