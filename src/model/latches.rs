//! Constant and equivalent latches of a circuit, found by induction on its structure (after van Eijk).
//!
//! All latches with the same initial value are assumed equal, and equal to that constant. Under that assumption the
//! next-state functions are hashed, and a class splits where they differ. Once none splits, the equalities are inductive.

use rustc_hash::FxHashMap;

use super::{Domain, Expr, ExprNode, Exprs, Model, VarId};
use crate::budget::{Budget, Limited};

/// The hashing rounds may take this effort, 50 ms. A shift register needs a round for each cell.
const EFFORT: u64 = 1 << 20;

/// A Boolean state variable with a fixed initial value.
struct Latch {
    var: VarId,
    function: Expr,
    /// The constant or the latch that it is assumed to equal.
    class: Expr,
}

impl Model {
    /// In the steps and the goals of a circuit's game, replaces each latch by the constant or the earlier latch that it
    /// equals in every reachable state. The latches stay, but nothing reads them. Returns how many were replaced.
    pub fn merge_latches(&mut self, budget: &Budget) -> Limited<usize> {
        let Some(circuit) = self.circuit() else { return Ok(0) };
        let exprs = &mut self.exprs;
        let start = |conjunct: Expr| match *exprs.node(conjunct) {
            ExprNode::Not(inner) => (inner, Expr::FALSE),
            _ => (conjunct, Expr::TRUE),
        };
        let starts = FxHashMap::from_iter(exprs.conjuncts(self.initial).into_iter().map(start));
        let mut latches = Vec::new();
        for (var, function) in circuit.functions {
            let class = starts.get(&exprs.var(var)).filter(|_| exprs.variable(var).domain == Domain::Bool);
            latches.extend(class.map(|&class| Latch { var, function, class }));
        }
        // The copy keeps the terms of the rounds out of the model. Each latch has its own term in both.
        if budget.attempt(EFFORT, || refine(&mut exprs.clone(), &mut latches, budget))?.is_none() {
            return Ok(0);
        }
        latches.retain(|latch| latch.class != exprs.var(latch.var));
        if latches.is_empty() {
            return Ok(0);
        }
        let mut replaced = replacements(exprs, &latches);
        let goals = self.questions.control.iter_mut().flat_map(|own| own.goals.iter_mut().chain(&mut own.assumptions));
        for expr in goals.map(|goal| &mut goal.condition).chain(self.steps.iter_mut().map(|step| &mut step.relation)) {
            *expr = exprs.substitute(*expr, &mut replaced, &mut |_, _| None);
        }
        Ok(latches.len())
    }
}

fn replacements(exprs: &mut Exprs, latches: &[Latch]) -> FxHashMap<Expr, Expr> {
    latches.iter().map(|latch| (exprs.var(latch.var), latch.class)).collect()
}

fn refine(exprs: &mut Exprs, latches: &mut [Latch], budget: &Budget) -> Limited<()> {
    loop {
        let mut replaced = replacements(exprs, latches);
        let mut classes =
            FxHashMap::from_iter([Expr::FALSE, Expr::TRUE].map(|constant| ((constant, constant), constant)));
        let mut is_stable = true;
        for latch in latches.iter_mut() {
            let next = exprs.substitute(latch.function, &mut replaced, &mut |_, _| None);
            let class = *classes.entry((latch.class, next)).or_insert_with(|| exprs.var(latch.var));
            is_stable &= class == std::mem::replace(&mut latch.class, class);
        }
        if is_stable {
            return Ok(());
        }
        budget.spend(2 * replaced.len() as u64)?;
        budget.check_limits()?;
    }
}
