//! What must not be reached: the states that a property forbids, and those that meet a fault.

use super::draft::Context;
use super::replay::Run;
use super::system::System;
use super::terms::Condition;
use crate::budget::Limited;
use crate::diagnostic::Result;
use crate::model::{Fault, Logic, Model, Property, TraceTable};

/// Writes a run down in the words of its model.
pub type Tabulate = fn(&Run, &Model) -> TraceTable;

/// The states that the property forbids, and whether it does so only at the start.
pub fn violation(system: &System<'_>, property: &Property) -> Limited<Option<(Condition, bool)>> {
    let of = |formula, holds: bool, only_initially| {
        let condition = system.formula(property, formula)?;
        Ok(condition.map(|condition| (if holds { condition } else { condition.negated() }, only_initially)))
    };
    match (&property.logic, property.never()) {
        (Logic::Invariant { of_steps: true }, _) => {
            let enabled = system.enabled()?;
            Ok(of(property.root, false, false)?.map(|(bad, _)| (bad.and(enabled), false)))
        }
        (Logic::Invariant { .. }, _) => of(property.root, false, false),
        (Logic::Modal, _) => of(property.root, false, true),
        _ if !system.model.is_all_fair() => Ok(None),
        (_, Some(bad)) => of(bad, true, false),
        (Logic::Ctl, None) => of(property.root, false, true),
        _ => Ok(None),
    }
}

/// The faults of a model and of its properties, as conditions on states.
pub struct Faults<'a> {
    context: Context<'a>,
    each: Vec<(&'a Fault, Condition)>,
    tabulate: Tabulate,
}

impl<'a> Faults<'a> {
    pub fn new(context: Context<'a>, tabulate: Tabulate) -> Limited<Self> {
        let model = context.system.model;
        let all = model.faults.iter().chain(model.properties.iter().flat_map(|property| &property.faults));
        Ok(Faults {
            context,
            each: all.map(|fault| Ok((fault, context.system.fault(fault)?))).collect::<Limited<_>>()?,
            tabulate,
        })
    }

    pub fn condition(&self) -> Condition {
        Condition::any(self.each.iter().map(|(_, condition)| condition.clone()))
    }

    /// Fails if the run ends at a fault.
    pub fn screen(&self, run: Run) -> Result<Run> {
        for (fault, condition) in &self.each {
            if self.context.holds_in(&run.states[run.labels.len()], condition)? {
                return Err(fault
                    .place
                    .error(&fault.cause)
                    .with_trace(Some((self.tabulate)(&run, self.context.system.model))));
            }
        }
        Ok(run)
    }
}
