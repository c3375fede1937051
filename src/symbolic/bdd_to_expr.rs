//! Converts BDDs back to expressions.

use rustc_hash::FxHashMap;

use super::encoding::Encoding;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{Expr, Exprs, Operator, Role, VarId};

/// Holds, for each BDD variable, the expression that tests it.
pub struct BddToExpr(FxHashMap<Var, Expr>);

impl BddToExpr {
    /// `exprs` is a copy of the model's expressions. The model must be the only one in its space.
    pub fn new(encoding: &Encoding<'_>, exprs: &mut Exprs) -> BddToExpr {
        let mut tests = FxHashMap::default();
        for (var, variable) in (0..).map(VarId).zip(encoding.model.exprs.variables()) {
            for (place, &bit) in encoding.bits_of(var).iter().rev().enumerate() {
                let next = (variable.role == Role::State).then(|| (bit.next(), exprs.next(var)));
                for (bit, value) in [(bit, exprs.var(var))].into_iter().chain(next) {
                    let code = exprs.with_constant(Operator::Subtract, value, variable.domain.bounds().0);
                    tests.insert(bit, exprs.bit(code, place));
                }
            }
        }
        let action = exprs.action(encoding.model.alphabet.actions().len());
        let action_bits = encoding.space.action_bits.iter().rev().enumerate();
        tests.extend(action_bits.map(|(place, &bit)| (bit, exprs.bit(action, place))));
        BddToExpr(tests)
    }

    /// One if-then-else for each BDD node.
    pub fn convert(&self, exprs: &mut Exprs, function: &Bdd) -> Limited<Expr> {
        function.fold([Expr::FALSE, Expr::TRUE], |bit, [low, high]| exprs.ite(self.0[&bit], high, low))
    }
}
