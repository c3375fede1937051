//! What the two formats that are diagrams already have in common.

use crate::model::{ActionId, Domain, Expr, Model, Operator, Role, Value, VarId, Variable};

/// Each action code gets an entry in a table.
pub const MOST_ACTION_BITS: usize = 22;
pub const MOST_STATE_BITS: usize = 1 << 20;

/// A model over single bits, in the order of its file.
pub struct Bits {
    pub model: Model,
    pub state: Vec<VarId>,
    /// The most significant first.
    pub action: Vec<VarId>,
}

impl Bits {
    pub fn new(name: &str, state_bits: usize, action_bits: usize) -> Bits {
        let mut model = Model { name: name.into(), ..Model::default() };
        model.alphabet.textual = true;
        let mut declare = |prefix: &str, count: usize, role| {
            let bit =
                |index| model.exprs.declare(Variable { name: format!("{prefix}{index}"), domain: Domain::Bool, role });
            (0..count).map(bit).collect()
        };
        let (state, action) = (declare("s", state_bits, Role::State), declare("a", action_bits, Role::Hidden));
        model.keep_order();
        Bits { state, action, model }
    }

    /// The number of the action that the action bits spell, given that of each code.
    pub fn action(&mut self, by_code: &[ActionId]) -> Expr {
        let exprs = &mut self.model.exprs;
        let mut code = Expr::FALSE;
        for &bit in &self.action {
            let (doubled, bit) = (exprs.with_constant(Operator::Multiply, code, 2), exprs.var(bit));
            code = exprs.binary(Operator::Add, doubled, bit);
        }
        // Numbers mostly follow the codes at a fixed distance, so the tree of distances is small.
        let mut distances: Vec<Expr> =
            (0..).zip(by_code).map(|(code, &action)| exprs.constant(Value::from(action) - code)).collect();
        for &bit in self.action.iter().rev() {
            let test = exprs.var(bit);
            distances = distances.chunks(2).map(|pair| exprs.ite(test, pair[1], pair[0])).collect();
        }
        exprs.binary(Operator::Add, code, distances[0])
    }
}
