//! Replaces state variables by what they equal in every reachable state.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Model, Value, VarId};
use crate::budget::{Budget, Limited};

#[derive(Clone, Copy)]
pub enum Substitute {
    Constant(Value),
    Same(VarId),
    Negation(VarId),
}

impl Model {
    /// The variables stay, but no step, property or goal reads their present values. So the reachable states and their
    /// steps are as before, and the cones of influence are smaller.
    pub fn substitute_variables(&mut self, equalities: &[(VarId, Substitute)], budget: &Budget) -> Limited<()> {
        if equalities.is_empty() {
            return Ok(());
        }
        self.redirect_dependencies(equalities, budget)?;
        let (exprs, mut done) = (&mut self.exprs, FxHashMap::default());
        for &(var, substitute) in equalities {
            let value = match substitute {
                Substitute::Constant(value) => exprs.constant(value),
                Substitute::Same(other) | Substitute::Negation(other) => exprs.var(other),
            };
            let value = if let Substitute::Negation(_) = substitute { exprs.not(value) } else { value };
            done.insert(exprs.var(var), value);
        }
        let goals = self.questions.control.iter_mut().flat_map(|own| own.goals.iter_mut().chain(&mut own.assumptions));
        let formulas = self.questions.properties.iter_mut().flat_map(|property| &mut property.formulas);
        let conditions = (self.steps.iter_mut().map(|step| &mut step.relation))
            .chain(goals.map(|goal| &mut goal.condition))
            .chain(self.fairness.justice.iter_mut().chain(self.fairness.compassion.iter_mut().flatten()))
            .chain(formulas.filter_map(|formula| formula.condition_mut()));
        conditions.for_each(|condition| *condition = exprs.substitute(*condition, &mut done, &mut |_, _| None));
        budget.charge(2 * done.len() as u64)
    }

    fn redirect_dependencies(&mut self, equalities: &[(VarId, Substitute)], budget: &Budget) -> Limited<()> {
        let (Some(dependencies), exprs) = (&mut self.dependencies, &self.exprs) else { return Ok(()) };
        // Initial and next values are not replaced, so whatever is computed from those still depends on them.
        let initially = exprs.conjuncts(self.initial).into_iter().map(|conjunct| exprs.mentioned(conjunct));
        let steps = self.steps.iter().flat_map(|step| exprs.conjuncts(step.relation));
        let mut still_read = FxHashSet::from_iter(dependencies.constrained.iter().copied());
        for together in initially.chain(steps.map(|conjunct| exprs.mentioned_next(conjunct))) {
            budget.check()?;
            still_read.extend(together.iter().filter(|_| together.len() > 1));
        }
        let substitutes = FxHashMap::from_iter(equalities.iter().copied());
        let redirect = |&var: &VarId| match substitutes.get(&var) {
            None => [Some(var), None],
            Some(Substitute::Constant(_)) => [still_read.get(&var).copied(), None],
            Some(&(Substitute::Same(other) | Substitute::Negation(other))) => {
                [still_read.get(&var).copied(), Some(other)]
            }
        };
        for vars in dependencies.sources.iter_mut().chain([&mut dependencies.constrained]) {
            *vars = vars.iter().flat_map(redirect).flatten().collect();
        }
        Ok(())
    }
}
