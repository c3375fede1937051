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
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::model::{ActionId, Model};

/// The effort for finding that an action is deterministic, so that its guard can be counted in place of its relation. A
/// judgement: enough for a rule on some dozen variables.
const GUARD_EFFORT: u64 = 1 << 13;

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
        let united = disjunct::union(kernel, disjuncts)?;
        let guard = kernel.budget().attempt(GUARD_EFFORT, || deterministic_guard(&united, shared_bits))?.flatten();
        Ok(guard.map_or((united.factors[0].clone(), shared_bits + united.written.len()), |guard| (guard, shared_bits)))
    };
    system.states()?.count_conjunctions(&by_action.into_values().map(term).collect::<Limited<Vec<_>>>()?)
}

/// The states and labels with which `steps` is enabled, if each has exactly one successor. They have `bits` bits.
fn deterministic_guard(steps: &Disjunct, bits: usize) -> Limited<Option<Bdd>> {
    let (relation, next) = (&steps.factors[0], Vec::from_iter(steps.written.iter().map(|bit| bit.next())));
    let guard = relation.exists(&relation.kernel().cube(&next)?)?;
    Ok((guard.count(bits)? == relation.count(bits + next.len())?).then_some(guard))
}
