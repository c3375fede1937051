//! Fairness conditions with temporal operators, as ISPL has them.

use std::slice;
use std::sync::Arc;

use super::ltl;
use super::satisfaction::Satisfaction;
use crate::budget::{Budget, Limited, Phase};
use crate::diagnostic::Result;
use crate::model::{Cone, Fairness, Model};
use crate::symbolic::{BddToExpr, Placement, System, with_encodings};

/// Turns each of [`Fairness::temporal_justice`] into a justice condition: the reachable states in which it holds when
/// every run is fair.
pub fn resolve_fairness(model: &mut Model, budget: &Arc<Budget>) -> Result<()> {
    if model.fairness.temporal_justice.is_empty() {
        return Ok(());
    }
    let properties = std::mem::take(&mut model.fairness.temporal_justice);
    let mut all_fair = model.clone();
    (all_fair.questions.properties, all_fair.fairness.justice) = (properties, Vec::new());
    let Model { exprs, fairness: Fairness { justice, .. }, .. } = model;
    with_encodings(slice::from_ref(&all_fair), Placement::Near, ltl::bits_needed(&all_fair), budget, |encodings| {
        let system = &System::new(encodings[0], &Cone::whole(&all_fair))?;
        let (reachable, to_expr) = (system.reachable()?, BddToExpr::new(system, exprs));
        budget.enter(Phase::Checking, "evaluating the fairness conditions");
        let mut satisfaction = Satisfaction::new(system, &reachable);
        let conditions =
            all_fair.questions.properties.iter().map(|formula| {
                to_expr.convert(exprs, &satisfaction.states(formula, formula.root)?.restrict(&reachable)?)
            });
        justice.extend(conditions.collect::<Limited<Vec<_>>>()?);
        Ok(())
    })
}
