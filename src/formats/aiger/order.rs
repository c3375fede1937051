//! The static variable order of a safety game.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::model::{Expr, ExprNode, Model, Role, VarId};

/// Orders the variables by a depth-first search from the goals, through the next-state functions. A latch that copies
/// an input is kept beside that input.
pub fn set_initial_order(model: &mut Model, functions: &[(VarId, Expr)]) {
    let (exprs, by_latch) = (&model.exprs, functions.iter().copied().collect::<FxHashMap<_, _>>());
    let (mut order, mut seen) = (IndexSet::<VarId, FxBuildHasher>::default(), FxHashSet::default());
    let goals = model.questions.control.iter().flat_map(|control| control.goals.iter().chain(&control.assumptions));
    let mut roots: std::collections::VecDeque<Expr> = goals.map(|goal| goal.condition).collect();
    while let Some(root) = roots.pop_front() {
        let mut pending = vec![root];
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                if let ExprNode::Var(var) = *exprs.node(expr) {
                    order.insert(var);
                    roots.extend(by_latch.get(&var));
                }
                pending.extend(exprs.node(expr).operands().iter().rev());
            }
        }
    }
    order.extend((0..exprs.variables().len() as u32).map(VarId));
    let (mut copied, mut copies) = (FxHashSet::default(), Vec::new());
    for &(latch, function) in functions {
        if let ExprNode::Var(input) = *exprs.node(function)
            && exprs.variable(input).role == Role::Event
            && copied.insert(input)
        {
            copies.push([latch, input]);
        }
    }
    model.hints.copies = copies;
    model.hints.order = Some(order.into_iter().collect());
}
