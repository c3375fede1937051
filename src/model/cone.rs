//! The cone of influence: the state variables that can matter to a property.

use super::{Expr, Model, Property, Role, VarId};
use crate::budget::{Budget, Limited};

/// The dependency graph of the variables. It is known for a model in which each variable always has a next value,
/// whatever the others do, unless a constraint blocks it. Leaving out such a variable changes no run of the others.
#[derive(Clone, Debug)]
pub struct Dependencies {
    /// By variable: the state variables that its values are computed from.
    pub sources: Vec<Vec<VarId>>,
    /// The variables that occur in constraints, which can block the whole system.
    pub constrained: Vec<VarId>,
    /// Every state has a step.
    pub never_blocks: bool,
}

/// The variables in a cone of influence. Events and hidden variables always are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cone {
    inside: Vec<bool>,
    is_whole: bool,
}

impl Cone {
    fn new(inside: Vec<bool>) -> Cone {
        Cone { is_whole: !inside.contains(&false), inside }
    }

    pub fn whole(model: &Model) -> Cone {
        Cone::new(vec![true; model.exprs.variables().len()])
    }

    pub fn of(model: &Model, property: &Property) -> Cone {
        let Some(dependencies) = &model.dependencies else { return Cone::whole(model) };
        let mut inside: Vec<bool> =
            model.exprs.variables().iter().map(|variable| variable.role != Role::State).collect();
        let conditions = property
            .conditions()
            .chain(model.fairness.justice.iter().chain(model.fairness.compassion.iter().flatten()).copied());
        let mut pending: Vec<VarId> = conditions
            .flat_map(|expr| model.exprs.mentioned(expr))
            .chain(dependencies.constrained.iter().copied())
            .collect();
        while let Some(var) = pending.pop() {
            if !std::mem::replace(&mut inside[var.index()], true) {
                pending.extend(&dependencies.sources[var.index()]);
            }
        }
        Cone::new(inside)
    }

    pub fn contains(&self, var: VarId) -> bool {
        self.inside[var.index()]
    }

    pub fn union(&self, other: &Cone) -> Cone {
        Cone::new(self.inside.iter().zip(&other.inside).map(|(a, b)| a | b).collect())
    }

    /// The number of state bits inside.
    pub fn bits(&self, model: &Model) -> usize {
        model
            .state_variables()
            .filter(|&var| self.contains(var))
            .map(|var| model.exprs.variable(var).domain.bits())
            .sum()
    }

    /// The conjuncts of `expr` that speak only of what is inside.
    pub fn conjuncts(&self, model: &Model, expr: Expr, budget: &Budget) -> Limited<Vec<Expr>> {
        let conjuncts = model.exprs.conjuncts(expr);
        if self.is_whole {
            return Ok(conjuncts);
        }
        let mut inside = Vec::new();
        for conjunct in conjuncts {
            budget.check()?;
            inside
                .extend(model.exprs.mentioned(conjunct).into_iter().all(|var| self.contains(var)).then_some(conjunct));
        }
        Ok(inside)
    }
}
