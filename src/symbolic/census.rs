//! Exact counts of states, transitions and deadlocks.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::part::{self, Part};
use super::search::explore;
use super::system::System;
use crate::budget::Limited;
use crate::dd::Direction;
use crate::diagnostic::Result;
use crate::union_find::UnionFind;

/// A count is missing if a limit came first.
#[derive(Debug)]
pub struct Census {
    pub states: BigUint,
    pub transitions: Limited<BigUint>,
    pub deadlocks: Limited<BigUint>,
}

pub fn census(system: &System<'_>) -> Result<Census> {
    explore::<()>(std::slice::from_ref(system), |_| Ok(None))?;
    system.budget().enter("counting");
    let states = system.count(system.states()?)?;
    let deadlocks = deadlocks(system);
    Ok(Census { states, transitions: transitions(system), deadlocks })
}

fn deadlocks(system: &System<'_>) -> Limited<BigUint> {
    let states = system.states()?;
    system.count(&states.minus(&system.steps.image(Direction::Backward, &system.kernel.constant(true), states)?)?)
}

/// Parts without a common action share no transition, so only the others are united first.
fn transitions(system: &System<'_>) -> Limited<BigUint> {
    let parts = system.whole_parts(&system.kernel.constant(true))?;
    let all_known = parts.iter().all(|part| part.actions.is_some());
    let mut together = UnionFind::new(system.space.joint.alphabet.actions().len());
    for actions in parts.iter().filter_map(|part| part.actions.as_ref()) {
        actions.windows(2).for_each(|pair| _ = together.join(pair[0], pair[1]));
    }
    let mut groups: BTreeMap<u32, Vec<Part>> = BTreeMap::new();
    for part in parts {
        let key = part.actions.as_ref().filter(|_| all_known).map_or(0, |actions| together.find(actions[0]));
        groups.entry(key).or_default().push(part);
    }
    let mut terms = Vec::new();
    for group in groups.into_values() {
        let mut united = part::union(system.kernel, group)?;
        terms.push((
            united.factors.remove(0),
            system.state_bits.len() + united.written.len() + system.space.label_bits.len(),
        ));
    }
    system.states()?.count_conjunctions(&terms)
}
