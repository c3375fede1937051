//! Confluent internal steps. Taking one ahead of all others preserves divergence-preserving branching bisimilarity,
//! provided that no cycle postpones the others for ever.

use crate::budget::{Budget, Limited, Meter};
use crate::explicit::steps::Program;
use crate::model::{Expr, INTERNAL, VarId};

/// By rule: whether it is internal, and can never be enabled together with a rule that it depends on. Two rules depend
/// on each other if one writes what the other mentions, and they exclude each other if their guards fix a variable to
/// different values. No such rule writes what one of the `observed` conditions mentions.
pub fn confluent_rules(program: &Program<'_>, observed: &[Expr], budget: &Budget) -> Limited<Vec<bool>> {
    let (model, mut meter) = (program.model, Meter::new(budget));
    let mentioned: Vec<Vec<VarId>> = model
        .steps
        .iter()
        .map(|step| budget.check().map(|()| model.exprs.mentioned(step.relation)))
        .collect::<Limited<_>>()?;
    let [mut users, mut writers] = [0, 1].map(|_| vec![Vec::new(); model.exprs.variables().len()]);
    for (rule, step) in model.steps.iter().enumerate() {
        let of_action = model.exprs.mentioned(step.action);
        mentioned[rule].iter().chain(&step.writes).chain(&of_action).for_each(|var| users[var.index()].push(rule));
        step.writes.iter().for_each(|var| writers[var.index()].push(rule));
    }
    let mut is_observed = vec![false; users.len()];
    observed
        .iter()
        .flat_map(|&condition| model.exprs.mentioned(condition))
        .for_each(|var| is_observed[var.index()] = true);
    let is_confluent = |rule: usize| {
        let (step, tests) = (&model.steps[rule], &program.rules[rule].tests);
        if model.exprs.as_constant(step.action) != Some(INTERNAL.into())
            || step.writes.iter().any(|var| is_observed[var.index()])
        {
            return Ok(false);
        }
        let written = step.writes.iter().map(|var| &users[var.index()]);
        for dependents in written.chain(mentioned[rule].iter().map(|var| &writers[var.index()])) {
            meter.count(dependents.len())?;
            let excludes = |other: usize| {
                tests.iter().any(|own| program.rules[other].tests.iter().any(|test| own.contradicts(test)))
            };
            if !dependents.iter().all(|&other| other == rule || excludes(other)) {
                return Ok(false);
            }
        }
        Ok(true)
    };
    (0..model.steps.len()).map(is_confluent).collect()
}
