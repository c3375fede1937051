//! The order in which a depth-first search of a circuit meets its inputs and latches.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::declared;
use crate::model::{Expr, ExprNode, Model, VarId};

/// The search starts from the goals. The next-state function of each latch that it meets is queued as a later root.
pub fn depth_first(model: &Model) -> Vec<VarId> {
    let functions = FxHashMap::from_iter(model.circuit().into_iter().flat_map(|circuit| circuit.functions));
    let (mut order, mut seen) = (IndexSet::<VarId, FxBuildHasher>::default(), FxHashSet::default());
    let goals = model.questions.control.iter().flat_map(|control| control.goals.iter().chain(&control.assumptions));
    let mut roots: VecDeque<Expr> = goals.map(|goal| goal.condition).collect();
    while let Some(root) = roots.pop_front() {
        let mut pending = vec![root];
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                if let ExprNode::Var(var) = *model.exprs.node(expr) {
                    order.insert(var);
                    roots.extend(functions.get(&var));
                }
                pending.extend(model.exprs.node(expr).operands().iter().rev());
            }
        }
    }
    order.extend(declared(model));
    order.into_iter().collect()
}
