//! Fairness conditions with temporal operators, as ISPL has them.

use std::slice;
use std::sync::Arc;

use super::linear;
use super::satisfaction::Satisfaction;
use crate::budget::{Budget, Limited};
use crate::diagnostic::Result;
use crate::model::{Cone, Model};
use crate::symbolic::{Placement, Speller, System, with_encodings};

/// Makes each of [`Model::temporal_justice`] a condition of justice: the reachable states in which it holds when
/// every run is fair.
pub fn resolve_fairness(model: &mut Model, budget: &Arc<Budget>) -> Result<()> {
    if model.temporal_justice.is_empty() {
        return Ok(());
    }
    let properties = std::mem::take(&mut model.temporal_justice);
    let all_fair = Model { properties, justice: Vec::new(), ..model.clone() };
    let Model { exprs, justice, .. } = model;
    with_encodings(slice::from_ref(&all_fair), Placement::Near, linear::bits_needed(&all_fair), budget, |encodings| {
        let system = &System::new(encodings[0], &Cone::whole(&all_fair))?;
        let (reachable, speller) = (system.reachable()?, Speller::new(system, exprs));
        budget.enter("evaluating the fairness conditions");
        let mut satisfaction = Satisfaction::new(system, &reachable);
        let conditions = all_fair
            .properties
            .iter()
            .map(|formula| speller.spell(exprs, &satisfaction.states(formula, formula.root)?.restrict(&reachable)?));
        justice.extend(conditions.collect::<Limited<Vec<_>>>()?);
        Ok(())
    })
}
