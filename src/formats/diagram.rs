//! What the two formats that store BDDs, `.bdd` and `.xlts`, have in common.

use super::limits::{self, Measured};
use crate::budget::{Budget, Limited};
use crate::model::{Action, Domain, Expr, INTERNAL, Model, Operator, Role, Value, VarId, Variable};

/// A model over single bits, in the order of its file.
pub struct Bits {
    pub model: Model,
    pub state: Vec<VarId>,
    /// The action bits, the most significant first.
    pub action: Vec<VarId>,
}

impl Bits {
    pub fn new(name: &str, state_bits: usize, action_bits: usize) -> Measured<Bits> {
        limits::STATE_BITS.check(state_bits)?;
        limits::ACTION_BITS.check(action_bits)?;
        let mut model = Model { name: name.into(), ..Model::default() };
        model.alphabet.textual = true;
        let mut declare = |prefix: &str, count: usize, role| {
            let bit =
                |index| model.exprs.declare(Variable { name: format!("{prefix}{index}"), domain: Domain::Bool, role });
            (0..count).map(bit).collect()
        };
        let (state, action) = (declare("s", state_bits, Role::State), declare("a", action_bits, Role::Hidden));
        model.keep_order();
        Ok(Bits { state, action, model })
    }

    /// An expression for the number of the action that the action bits encode. `label` maps a code to its label, or to
    /// `None` for the internal action.
    pub fn action(&mut self, label: impl Fn(&Self, usize) -> Option<String>, budget: &Budget) -> Limited<Expr> {
        // The number is code + offset(code). Most codes have the same offset, so its if-then-else tree is small.
        let mut offsets = Vec::new();
        for code in 0..1 << self.action.len() {
            budget.check_at(code)?;
            let action = label(self, code).map_or(INTERNAL, |label| self.model.alphabet.intern(Action::Named(label)));
            offsets.push(self.model.exprs.constant(Value::from(action) - code as Value));
        }
        let exprs = &mut self.model.exprs;
        let mut code = Expr::FALSE;
        for &bit in &self.action {
            let (doubled, bit) = (exprs.with_constant(Operator::Multiply, code, 2), exprs.var(bit));
            code = exprs.binary(Operator::Add, doubled, bit);
        }
        for &bit in self.action.iter().rev() {
            let test = exprs.var(bit);
            offsets = offsets.chunks(2).map(|pair| exprs.ite(test, pair[1], pair[0])).collect();
        }
        Ok(exprs.binary(Operator::Add, code, offsets[0]))
    }
}
