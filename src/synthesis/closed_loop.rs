//! The closed loop: a plant under a controller, as one system.

use crate::budget::Limited;
use crate::model::{Controller, VarId};
use crate::symbolic::System;

/// `plant` encodes the model of the [`super::Outcome`], and `controller` is in [`super::Form::Exact`].
/// Memory that is not in use is no part of the result's states.
pub fn closed_loop<'a>(plant: &System<'a>, controller: &Controller) -> Limited<System<'a>> {
    let (kernel, constraint) = (plant.kernel, controller.constraint.as_ref().expect("it was asked for"));
    let memory: Vec<VarId> = controller.memory.iter().map(|memory| memory.var).collect();
    let (kept, unused): (Vec<VarId>, Vec<VarId>) =
        plant.variables.iter().partition(|var| controller.sensors.contains(var) || memory.contains(var));
    let at_zero = plant.having(&unused, &vec![0; unused.len()])?;
    let condition = |expr| plant.condition(expr)?.constrain(&at_zero);
    let allowed = condition(constraint.allowed.expect("it is exact"))?;
    // Only a violated assumption, or the end of a strategy, leads to a state where no move is allowed. There the plant
    // is left unrestricted. A supervisor, though, may disable everything.
    let is_supervisory = plant.model.questions.control.as_ref().is_some_and(|control| control.is_supervisory);
    let mut constraints = vec![if is_supervisory { allowed } else { allowed.or(&!plant.targets(&allowed)?)? }];
    for memory in &controller.memory {
        for (bit, value) in plant.assignment(memory.var, memory.next)? {
            constraints.push(kernel.variable(bit.next())?.iff(&value.constrain(&at_zero)?)?);
        }
    }
    let initial = plant.initial.constrain(&at_zero)?.and(&condition(constraint.start)?)?;
    let mut closed = plant.constrained(&plant.bits(&memory), &initial, &constraints)?;
    (closed.state_bits, closed.valid) = (plant.bits(&kept), plant.valid.constrain(&at_zero)?);
    closed.variables = kept;
    Ok(closed)
}
