//! The cone of influence: the state variables that can matter to a property.

use rustc_hash::FxHashSet;

use super::{Expr, ExprNode, Extent, Model, Operator, Property, Role, VarId};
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

impl Dependencies {
    /// From the steps of a model whose format gives none. Each conjunct that is not a total assignment counts as a
    /// constraint, and so does each run-time error. `None` if no variable could then be left out.
    pub fn of_steps(model: &Model, budget: &Budget) -> Limited<Option<Dependencies>> {
        let is_plain = model.agents.is_empty() && model.parts.shares.is_empty() && model.listed.is_none();
        if !is_plain || model.extent != Extent::Reachable {
            return Ok(None);
        }
        let (exprs, checks) = (&model.exprs, &model.checks);
        let mut sources = vec![FxHashSet::default(); exprs.variables().len()];
        let of_properties = model.questions.properties.iter().flat_map(|property| &property.runtime_errors);
        let mut constraints =
            FxHashSet::from_iter(checks.errors.iter().chain(of_properties).map(|error| error.condition));
        constraints.extend(checks.warnings.iter().map(|warning| warning.condition));
        for step in &model.steps {
            let mut unassigned = FxHashSet::from_iter(step.writes.iter().copied());
            for conjunct in exprs.conjuncts(step.relation) {
                budget.check()?;
                match assignment(model, conjunct) {
                    Some((&ExprNode::Next(var), value)) if unassigned.remove(&var) => {
                        sources[var.index()].extend(exprs.mentioned(value))
                    }
                    _ => _ = constraints.insert(conjunct),
                }
            }
            constraints.insert(step.action);
        }
        let mut initialised = FxHashSet::default();
        for conjunct in exprs.conjuncts(model.initial) {
            let target = match exprs.node(conjunct) {
                ExprNode::Not(inner) => Some(exprs.node(*inner)),
                node @ ExprNode::Var(_) => Some(node),
                _ => assignment(model, conjunct)
                    .filter(|&(_, value)| exprs.as_constant(value).is_some())
                    .map(|(target, _)| target),
            };
            if !matches!(target, Some(&ExprNode::Var(var)) if initialised.insert(var)) {
                constraints.insert(conjunct);
            }
        }
        let mut constrained = FxHashSet::default();
        for constraint in constraints {
            budget.check()?;
            constrained.extend(exprs.mentioned(constraint));
        }
        Ok(model.state_variables().any(|var| !constrained.contains(&var)).then(|| Dependencies {
            sources: sources.into_iter().map(Vec::from_iter).collect(),
            constrained: Vec::from_iter(constrained),
            never_blocks: false,
        }))
    }
}

/// The two sides of `x = value` or `x' = value`, if `value` reads no next state and always lies in the domain of x.
fn assignment(model: &Model, conjunct: Expr) -> Option<(&ExprNode, Expr)> {
    let exprs = &model.exprs;
    let ExprNode::Binary(Operator::Equal, [target, value]) = *exprs.node(conjunct) else { return None };
    let (ExprNode::Var(var) | ExprNode::Next(var)) = *exprs.node(target) else { return None };
    let (domain, bounds) = (exprs.variable(var).domain.bounds(), exprs.bounds(value));
    (!exprs.uses(value).next && domain.0 <= bounds.0 && bounds.1 <= domain.1).then_some((exprs.node(target), value))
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
