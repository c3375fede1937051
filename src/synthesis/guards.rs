//! A controller as one short guard for each thing that it may allow.

use super::arena::Arena;
use super::strategy::Strategy;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Controller, Cover, Guard, Subject, VarId};
use crate::symbolic::{Encoding, System};

/// An event with more values has one guard for all, not one for each. A judgement of what a person will read.
const MOST_VALUES: i128 = 16;
/// The search for guards gets this effort, or as much as the game took if that is more. A judgement: on a large game,
/// guards at most double the work.
pub const LEAST_EFFORT: u64 = 1 << 24;

/// The guards of a strategy. `None` if they are too costly to find.
pub fn find(
    arena: &Arena<'_>,
    system: &System<'_>,
    strategy: &Strategy,
    controller: &Controller,
) -> Limited<Option<Vec<Guard>>> {
    system.budget().attempt(LEAST_EFFORT.max(system.kernel.work()), || {
        let (kernel, outputs) = (system.kernel, &controller.outputs);
        let reachable = strategy.reachable(arena, system, &arena.initial.and(&strategy.region)?)?;
        let enabled = arena.game.enabled()?.and(&reachable)?;
        let allowed = strategy.allowed(arena)?.and(&enabled)?;
        let actions = kernel.cube(&system.space.action_bits)?;
        // For each number of outputs already chosen: the allowed and the enabled moves, with the other outputs
        // quantified.
        let mut prefixes = vec![[allowed.exists(&actions)?, enabled.exists(&actions)?]];
        for &event in outputs.iter().rev() {
            let ([allowed, enabled], cube) = (&prefixes[prefixes.len() - 1], system.cube(&[event])?);
            prefixes.push([allowed.exists(&cube)?, enabled.exists(&cube)?]);
        }
        prefixes.reverse();
        let memory = strategy.memory.iter().map(|memory| memory.var);
        let mut known: Vec<VarId> =
            controller.sensors.iter().chain(&controller.inputs).copied().chain(memory).collect();
        let mut guards = Vec::new();
        for (&event, [earlier, [allowed, enabled]]) in outputs.iter().zip(prefixes.array_windows()) {
            let (care, (low, high)) = (earlier[0].and(enabled)?, system.model.exprs.variable(event).domain.bounds());
            if high - low >= MOST_VALUES {
                let when = cover(system, &[&[event], &known[..]].concat(), allowed, &care)?;
                guards.push(Guard { subject: Subject::Event(event), when: vec![when] });
            }
            for value in (low..=high).take_while(|_| high - low < MOST_VALUES) {
                let case = [system.has_value(event, value)?, system.cube(&[event])?];
                guards.push(Guard {
                    subject: Subject::Value(event, value),
                    when: vec![cover_case(system, &known, allowed, &care, case)?],
                });
            }
            known.push(event);
        }
        let care = prefixes[outputs.len()][0].and(&enabled)?;
        for &action in system.model.questions.control.iter().flat_map(|control| &control.actions) {
            let case = [system.space.action_is(kernel, action)?, actions.clone()];
            guards.push(Guard {
                subject: Subject::Action(action),
                when: vec![cover_case(system, &known, &allowed, &care, case)?],
            });
        }
        Ok(guards)
    })
}

/// The cover of the cofactor in which the bits of `cube` have the values in `case`.
fn cover_case(
    encoding: &Encoding<'_>,
    vars: &[VarId],
    set: &Bdd,
    care: &Bdd,
    [case, cube]: [Bdd; 2],
) -> Limited<Cover> {
    cover(encoding, vars, &set.and_exists(&case, &cube)?, &care.and_exists(&case, &cube)?)
}

/// A cover over a minimal subset of `vars`. Later variables are dropped first.
pub fn cover(encoding: &Encoding<'_>, vars: &[VarId], set: &Bdd, care: &Bdd) -> Limited<Cover> {
    let (mut inside, mut outside, mut needed) = (care.and(set)?, care.minus(set)?, Vec::new());
    if outside.is_false() {
        return Ok(Cover { boxes: vec![Vec::new()], is_complete: true });
    }
    // Most variables can go, so they are tried in groups, which are halved where they fail.
    let mut groups = vec![vars];
    while let Some(group) = groups.pop() {
        let cube = encoding.cube(group)?;
        let wider = (inside.exists(&cube)?, outside.exists(&cube)?);
        if wider.0.and(&wider.1)?.is_false() {
            (inside, outside) = wider;
        } else if group.len() > 1 {
            groups.extend(<[_; 2]>::from(group.split_at(group.len() / 2)));
        } else {
            needed.splice(..0, group.iter().copied());
        }
    }
    encoding.cover(&needed, &inside, &inside.or(&outside)?)
}
