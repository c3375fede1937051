//! What a trace shows of one property: the definitions that it names, and the variables that bear on it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cone, Expr, ExprNode, Model, Property, TraceTable, Value};
use crate::budget::{Budget, Limited};

impl Model {
    /// Adds the values of the property's definitions to the trace and its branches.
    pub fn add_definitions(&self, property: &Property, trace: &mut TraceTable) {
        let Some(definitions) = self.provenance.definitions.get(&property.name).filter(|own| !own.is_empty()) else {
            return;
        };
        let columns = FxHashMap::from_iter(trace.columns().into_iter().map(|column| (column.name, column.values)));
        for time in 0..trace.states.len() {
            let read = |var, time: usize| {
                let variable = self.exprs.variable(var);
                variable.domain.read(columns.get(&variable.name)?.get(time)?)
            };
            let mut leaf = |expr: Expr| match *self.exprs.node(expr) {
                ExprNode::Var(var) => read(var, time),
                ExprNode::Next(var) => read(var, time + 1),
                ExprNode::Action(_) => {
                    self.alphabet.split(trace.labels.get(time)?).map(|(action, _)| Value::from(action))
                }
                _ => None,
            };
            let mut known = FxHashMap::default();
            for (name, shape) in definitions {
                let text = shape.text(&mut |expr| self.exprs.evaluate(expr, &mut known, &mut leaf));
                trace.definitions.entry(name.clone()).or_default().push(text.unwrap_or_default());
            }
        }
        trace.branches.iter_mut().for_each(|branch| self.add_definitions(property, branch));
    }

    /// The names of the variables and events outside the property's cone of influence.
    pub fn irrelevant_to(&self, property: &Property, budget: &Budget) -> Limited<FxHashSet<String>> {
        let (cone, fairness) = (Cone::of(self, property), &self.fairness);
        let mut conditions = Vec::from_iter(
            property.conditions().chain(fairness.justice.iter().chain(fairness.compassion.iter().flatten()).copied()),
        );
        for step in &self.steps {
            conditions.extend(cone.conjuncts(self, step.relation, budget)?);
        }
        let (mut read, mut seen) = (FxHashSet::default(), FxHashSet::default());
        for condition in conditions {
            self.exprs.walk(condition, |part, node| {
                read.extend(if let ExprNode::Var(var) = node { Some(*var) } else { None });
                self.exprs.uses(part).label && seen.insert(part)
            });
        }
        let outside = self.state_variables().filter(|&var| !cone.contains(var));
        let unread = self.events.iter().copied().filter(|event| !read.contains(event));
        Ok(outside.chain(unread).map(|var| self.exprs.variable(var).name.clone()).collect())
    }
}
