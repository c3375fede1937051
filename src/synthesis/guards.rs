//! A controller as one short guard for each thing that it may allow.

use super::arena::Arena;
use super::plan::Plan;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Controller, Cover, Guard, Subject, VarId};
use crate::symbolic::{Encoding, System};

/// An event with more values has one guard for all.
const MOST_VALUES: i128 = 16;
/// Guards get this effort, or as much as the game took.
const LEAST_EFFORT: u64 = 1 << 24;

/// `None` if they are too hard to find.
pub fn find(
    arena: &Arena<'_>,
    system: &System<'_>,
    plan: &Plan,
    controller: &Controller,
) -> Limited<Option<Vec<Guard>>> {
    system.kernel.attempt(LEAST_EFFORT.max(system.kernel.work()), || {
        let (kernel, outputs) = (system.kernel, &controller.outputs);
        let reachable = plan.reachable(arena, system, &arena.initial.and(&plan.region)?)?;
        let enabled = arena.game.enabled()?.and(&reachable)?;
        let allowed = plan.allowed(arena)?.and(&enabled)?;
        let actions = kernel.cube(&system.space.action_bits)?;
        // By the number of outputs that are chosen: the allowed and the enabled moves, with the rest left open.
        let mut prefixes = vec![[allowed.exists(&actions)?, enabled.exists(&actions)?]];
        for &event in outputs.iter().rev() {
            let ([allowed, enabled], cube) = (&prefixes[prefixes.len() - 1], system.cube(&[event])?);
            prefixes.push([allowed.exists(&cube)?, enabled.exists(&cube)?]);
        }
        prefixes.reverse();
        let memory = plan.memory.iter().map(|memory| memory.var);
        let mut known: Vec<VarId> =
            controller.sensors.iter().chain(&controller.inputs).copied().chain(memory).collect();
        let mut guards = Vec::new();
        for (&event, [earlier, [allowed, enabled]]) in outputs.iter().zip(prefixes.array_windows()) {
            let (care, (low, high)) = (earlier[0].and(enabled)?, system.model.exprs.variable(event).domain.bounds());
            if high - low >= MOST_VALUES {
                let when = cover(system, &[&[event], &known[..]].concat(), allowed, &care)?;
                guards.push(Guard { subject: Subject::Event(event), when });
            }
            for value in (low..=high).take_while(|_| high - low < MOST_VALUES) {
                let case = [system.has_value(event, value)?, system.cube(&[event])?];
                guards.push(Guard {
                    subject: Subject::Value(event, value),
                    when: cover_case(system, &known, allowed, &care, case)?,
                });
            }
            known.push(event);
        }
        let care = prefixes[outputs.len()][0].and(&enabled)?;
        for &action in system.model.control.iter().flat_map(|control| &control.actions) {
            let case = [system.space.action_is(kernel, action)?, actions.clone()];
            guards.push(Guard {
                subject: Subject::Action(action),
                when: cover_case(system, &known, &allowed, &care, case)?,
            });
        }
        Ok(guards)
    })
}

/// The cover where the bits of a cube are as `case` says.
fn cover_case(
    encoding: &Encoding<'_>,
    vars: &[VarId],
    set: &Bdd,
    care: &Bdd,
    [case, cube]: [Bdd; 2],
) -> Limited<Cover> {
    cover(encoding, vars, &set.and_exists(&case, &cube)?, &care.and_exists(&case, &cube)?)
}

/// A cover over as few of `vars` as will do. The last are the first to go.
fn cover(encoding: &Encoding<'_>, vars: &[VarId], set: &Bdd, care: &Bdd) -> Limited<Cover> {
    let (mut inside, mut outside, mut needed) = (care.and(set)?, care.minus(set)?, Vec::new());
    if outside.is_false() {
        return Ok(Cover { boxes: vec![Vec::new()], is_complete: true });
    }
    for &var in vars.iter().rev() {
        let cube = encoding.cube(&[var])?;
        let wider = (inside.exists(&cube)?, outside.exists(&cube)?);
        if wider.0.and(&wider.1)?.is_false() {
            (inside, outside) = wider;
        } else {
            needed.insert(0, var);
        }
    }
    encoding.cover(&needed, &inside, &inside.or(&outside)?)
}
