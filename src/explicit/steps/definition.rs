//! Finds the assignments in a condition: the values that it implies for one unknown.

use super::code::Slot;
use crate::model::{Expr, ExprNode, Exprs, Operator};

/// Case distinctions that are nested more deeply are left to the search over values. A judgement: each level finds more
/// assignments, but adds cases to compile and to test in every state.
const MOST_CASE_DEPTH: u32 = 3;

fn mentions(exprs: &Exprs, expr: Expr, slot: Slot) -> bool {
    Slot::all_in(exprs, expr).contains(&slot)
}

/// The value v for which `condition` is equivalent to `slot` = v, if its syntax shows one.
pub fn defined_value(exprs: &mut Exprs, condition: Expr, slot: Slot) -> Option<Expr> {
    let (core, is_plain) =
        if let ExprNode::Not(inner) = *exprs.node(condition) { (inner, false) } else { (condition, true) };
    if Slot::of(exprs, core) == Some(slot) {
        return Some(exprs.constant(is_plain.into()));
    }
    let ExprNode::Binary(Operator::Equal, [a, b]) = *exprs.node(core) else { return None };
    let (own, value) = [(a, b), (b, a)].into_iter().find(|&(own, _)| Slot::of(exprs, own) == Some(slot))?;
    let is_boolean = |expr| exprs.bounds(expr).0 >= 0 && exprs.bounds(expr).1 <= 1;
    match is_plain {
        _ if mentions(exprs, value, slot) => None,
        true => Some(value),
        false => (is_boolean(own) && is_boolean(value)).then(|| exprs.not(value)),
    }
}

/// Pairs (when, value) for which `condition` ∧ when implies `slot` = value. Neither mentions the slot.
pub fn implied_values(exprs: &mut Exprs, condition: Expr, slot: Slot) -> Vec<(Expr, Expr)> {
    let mut cases = Vec::new();
    let mut pending = vec![(Expr::TRUE, condition, 0)];
    while let Some((when, condition, depth)) = pending.pop() {
        if let Some(value) = defined_value(exprs, condition, slot) {
            cases.push((when, value));
            continue;
        }
        match exprs.node(condition).clone() {
            _ if depth == MOST_CASE_DEPTH => {}
            ExprNode::And(operands) => pending.extend(operands.iter().map(|&operand| (when, operand, depth + 1))),
            ExprNode::Or(operands) => {
                let (own, others): (Vec<Expr>, Vec<Expr>) =
                    operands.iter().partition(|&&operand| mentions(exprs, operand, slot));
                if let [only] = own[..] {
                    let excused = exprs.or(others);
                    let needed = exprs.not(excused);
                    pending.push((exprs.and([when, needed]), only, depth + 1));
                }
            }
            ExprNode::Ite([test, then, otherwise]) if !mentions(exprs, test, slot) => {
                for (test, branch) in [(test, then), (exprs.not(test), otherwise)] {
                    pending.push((exprs.and([when, test]), branch, depth + 1));
                }
            }
            _ => {}
        }
    }
    cases
}
