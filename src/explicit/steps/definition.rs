//! What a condition says outright about the value of one unknown.

use super::code::Slot;
use crate::model::{Expr, Exprs, Node, Operator};

/// Cases nested more deeply are left to the search.
const DEEPEST: u32 = 3;

fn mentions(exprs: &Exprs, expr: Expr, slot: Slot) -> bool {
    Slot::all_in(exprs, expr).contains(&slot)
}

/// The value v for which `condition` is just `slot` = v.
pub fn defined(exprs: &mut Exprs, condition: Expr, slot: Slot) -> Option<Expr> {
    let (core, is_plain) =
        if let Node::Not(inner) = *exprs.node(condition) { (inner, false) } else { (condition, true) };
    if Slot::of(exprs, core) == Some(slot) {
        return Some(exprs.constant(is_plain.into()));
    }
    let Node::Binary(Operator::Equal, [a, b]) = *exprs.node(core) else { return None };
    let (own, value) = [(a, b), (b, a)].into_iter().find(|&(own, _)| Slot::of(exprs, own) == Some(slot))?;
    let is_boolean = |expr| exprs.bounds(expr).0 >= 0 && exprs.bounds(expr).1 <= 1;
    match is_plain {
        _ if mentions(exprs, value, slot) => None,
        true => Some(value),
        false => (is_boolean(own) && is_boolean(value)).then(|| exprs.not(value)),
    }
}

/// Pairs (when, value) for which `condition` ∧ when implies `slot` = value. Neither mentions the slot.
pub fn forced(exprs: &mut Exprs, condition: Expr, slot: Slot) -> Vec<(Expr, Expr)> {
    let mut cases = Vec::new();
    let mut pending = vec![(Expr::TRUE, condition, 0)];
    while let Some((when, condition, depth)) = pending.pop() {
        if let Some(value) = defined(exprs, condition, slot) {
            cases.push((when, value));
            continue;
        }
        match exprs.node(condition).clone() {
            _ if depth == DEEPEST => {}
            Node::And(operands) => pending.extend(operands.iter().map(|&operand| (when, operand, depth + 1))),
            Node::Or(operands) => {
                let (own, others): (Vec<Expr>, Vec<Expr>) =
                    operands.iter().partition(|&&operand| mentions(exprs, operand, slot));
                if let [only] = own[..] {
                    let excused = exprs.or(others);
                    let needed = exprs.not(excused);
                    pending.push((exprs.and([when, needed]), only, depth + 1));
                }
            }
            Node::Ite([test, then, otherwise]) if !mentions(exprs, test, slot) => {
                for (test, branch) in [(test, then), (exprs.not(test), otherwise)] {
                    pending.push((exprs.and([when, test]), branch, depth + 1));
                }
            }
            _ => {}
        }
    }
    cases
}
