//! Exact counts of states, transitions and deadlocks.

use std::collections::BTreeMap;
use std::slice;
use std::sync::Arc;

use num_bigint::BigUint;

use super::disjunct::{self, Disjunct};
use super::search::explore;
use super::space::Placement;
use super::system::{System, with_systems};
use crate::budget::{Budget, Limited, Phase};
use crate::diagnostic::Result;
use crate::model::{ActionId, Model};

/// A count is an error if a limit was reached before it was known.
#[derive(Debug)]
pub struct StateCounts {
    pub states: BigUint,
    pub transitions: Limited<BigUint>,
    pub deadlocks: Limited<BigUint>,
}

pub fn count_states(model: &Model, budget: &Arc<Budget>) -> Result<StateCounts> {
    with_systems(slice::from_ref(model), Placement::suiting(model), budget, |systems| {
        explore(systems)?;
        budget.enter(Phase::Counting, "counting");
        let system = &systems[0];
        let (states, deadlocks) = (system.count(system.states()?)?, deadlocks(system));
        Ok(StateCounts { states, transitions: transitions(system), deadlocks })
    })
}

fn deadlocks(system: &System<'_>) -> Limited<BigUint> {
    system.count(&system.deadlocks(system.states()?)?)
}

/// Steps with different actions share no transition, so only those with one action are united.
fn transitions(system: &System<'_>) -> Limited<BigUint> {
    let (kernel, space) = (system.kernel, system.space);
    let (action_cube, fixed) = (kernel.cube(&space.action_bits)?, system.model.has_fixed_actions());
    let mut by_action: BTreeMap<Option<ActionId>, Vec<Disjunct>> = BTreeMap::new();
    for disjunct in system.monolithic_disjuncts(&kernel.constant(true))? {
        let Some(actions) = disjunct.actions.as_ref().filter(|_| fixed) else {
            by_action.entry(None).or_default().push(disjunct);
            continue;
        };
        for &action in actions {
            let steps = disjunct.factors[0].and_exists(&space.action_is(kernel, action)?, &action_cube)?;
            by_action.entry(Some(action)).or_default().push(Disjunct {
                factors: vec![steps],
                written: disjunct.written.clone(),
                actions: None,
            });
        }
    }
    let shared_bits = system.state_bits.len() + if fixed { space.event_bits().len() } else { space.label_bits.len() };
    let term = |disjuncts| {
        disjunct::union(kernel, disjuncts).map(|united| (united.factors[0].clone(), shared_bits + united.written.len()))
    };
    system.states()?.count_conjunctions(&by_action.into_values().map(term).collect::<Limited<Vec<_>>>()?)
}
