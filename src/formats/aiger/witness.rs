//! A counterexample in the witness format of AIGER 1.9.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ExprNode, Logic, Model, Property, Role, Trace, Value};

/// The status, the property, the initial latches, and a line of inputs for each time. `None` unless the property is
/// one of the circuit's own, and a lasso closes for all latches.
pub fn witness(model: &Model, property: &Property, trace: &Trace) -> Option<String> {
    let (name, exprs) = (model.provenance.circuit_properties.get(&property.name)?, &model.exprs);
    if trace.loop_start.is_some() && trace.variables.len() < model.state_variables().count() {
        return None;
    }
    let digit = |value: Value| if value == 0 { '0' } else { '1' };
    // A latch outside the cone of influence starts at its reset.
    let is_set = FxHashSet::from_iter(exprs.conjuncts(model.initial).into_iter().map(|own| exprs.node(own)));
    let first = FxHashMap::from_iter(trace.variables.iter().zip(&trace.states[0]));
    let start = |var| digit(first.get(&var).map_or(is_set.contains(&ExprNode::Var(var)).into(), |&&value| value));
    let mut lines = vec!["1".into(), name.clone(), model.state_variables().map(start).collect::<String>()];
    let positions = FxHashMap::from_iter(model.events.iter().zip(0..));
    // A bad state has a line too, though no input matters there.
    let last = (property.logic == Logic::Invariant { of_steps: false }).then(|| model.alphabet.bare(0));
    for label in trace.labels.iter().chain(&last) {
        lines.push(exprs.with_role(Role::Event).map(|input| digit(label.events[positions[&input]])).collect());
    }
    Some(lines.join("\n") + "\n.\n")
}
