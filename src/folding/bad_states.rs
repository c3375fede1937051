//! Bad states: those that violate a property, and those in which a run-time error can occur.

use super::context::Context;
use super::replay::GroundRun;
use super::system::System;
use super::terms::Condition;
use crate::budget::Limited;
use crate::diagnostic::Result;
use crate::model::{Formula, Logic, Property, RuntimeError};

pub enum Violation {
    /// The property fails if one of these states is initial.
    Initial(Condition),
    /// The property fails if one of these states is reachable.
    Reachable(Condition),
    /// The property fails if one of these states lies on a fair run.
    IfFair(Condition),
}

/// The states that violate `property`. `None` unless it is an invariant or a condition on the initial states.
pub fn violation(system: &System<'_>, property: &Property) -> Limited<Option<Violation>> {
    let violating = |formula| Limited::Ok(system.formula(property, formula)?.map(|holds| holds.negated()));
    Ok(match (&property.logic, property.never()) {
        (Logic::Invariant { of_steps: true }, _) if let Formula::Atom(atom) = property.formulas[property.root] => {
            Some(Violation::Reachable(system.before(&system.translation.condition(atom)?.negated(), &Condition::TRUE)?))
        }
        (Logic::Invariant { .. }, _) => violating(property.root)?.map(Violation::Reachable),
        (Logic::Modal, _) => violating(property.root)?.map(Violation::Initial),
        (_, Some(bad)) if !system.model.is_all_fair() => system.formula(property, bad)?.map(Violation::IfFair),
        _ if !system.model.is_all_fair() => None,
        (_, Some(bad)) => system.formula(property, bad)?.map(Violation::Reachable),
        (Logic::Ctl, None) => violating(property.root)?.map(Violation::Initial),
        _ => None,
    })
}

/// The run-time errors of a model and of its properties, as conditions on states.
pub struct RuntimeErrors<'a> {
    context: Context<'a>,
    each: Vec<(&'a RuntimeError, Condition)>,
}

impl<'a> RuntimeErrors<'a> {
    pub fn new(context: Context<'a>) -> Limited<Self> {
        let model = context.system.model;
        let all = model.runtime_errors();
        Ok(RuntimeErrors {
            context,
            each: all.map(|error| Ok((error, context.system.runtime_error(error)?))).collect::<Limited<_>>()?,
        })
    }

    pub fn condition(&self) -> Condition {
        Condition::any(self.each.iter().map(|(_, condition)| condition.clone()))
    }

    /// Fails if a run-time error can occur in the last state of `run`.
    pub fn check_runtime_errors(&self, run: &GroundRun) -> Result<()> {
        for (error, condition) in &self.each {
            if self.context.holds_in(&run.states[run.labels.len()], condition)? {
                return Err(error.place.error(&error.cause).with_trace(Some(run.table(self.context.system.model))));
            }
        }
        Ok(())
    }
}
