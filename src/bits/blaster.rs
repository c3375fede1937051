//! Encodes the operators of a model's expressions. The result is correct wherever the bits of each variable encode a
//! value of its domain.

use rustc_hash::FxHashMap;

use super::{Arithmetic, Gates, Word};
use crate::budget::Limited;
use crate::model::{Expr, ExprNode, Exprs, Operator};

/// The subterms that are encoded already.
pub struct Cache<B> {
    truths: FxHashMap<Expr, B>,
    words: FxHashMap<Expr, Word<B>>,
}

impl<B> Default for Cache<B> {
    fn default() -> Self {
        Cache { truths: FxHashMap::default(), words: FxHashMap::default() }
    }
}

impl<B> Cache<B> {
    pub fn remove(&mut self, expr: Expr) {
        self.truths.remove(&expr);
        self.words.remove(&expr);
    }
}

/// An implementation supplies the variables and the quantifiers.
pub trait Blaster<'a, G: Gates> {
    fn gates(&self) -> G;

    fn exprs(&self) -> &'a Exprs;

    fn cache(&mut self) -> &mut Cache<G::Bit>;

    /// A variable, a next value or the action.
    fn leaf(&mut self, node: &ExprNode) -> Limited<Word<G::Bit>>;

    /// A quantifier or a table, and any other condition that the implementation encodes in its own way.
    fn primitive(&mut self, node: &ExprNode) -> Limited<Option<G::Bit>>;

    /// An expression whose value is 0 or 1.
    fn truth(&mut self, expr: Expr) -> Limited<G::Bit> {
        if let Some(known) = self.cache().truths.get(&expr) {
            return Ok(known.clone());
        }
        let (gates, exprs) = (self.gates(), self.exprs());
        let truth = match exprs.node(expr) {
            node if let Some(own) = self.primitive(node)? => own,
            ExprNode::Not(operand) => !self.truth(*operand)?,
            ExprNode::And(operands) => gates.all(self.truths(operands)?)?,
            ExprNode::Or(operands) => gates.any(self.truths(operands)?)?,
            ExprNode::Ite([test, then, otherwise]) => {
                gates.ite(&self.truth(*test)?, &self.truth(*then)?, &self.truth(*otherwise)?)?
            }
            ExprNode::Apply(..) => unreachable!("the model is finite"),
            ExprNode::Binary(Operator::Equal, [a, b]) if [a, b].map(|side| exprs.bounds(*side)) == [(0, 1); 2] => {
                !gates.xor(&self.truth(*a)?, &self.truth(*b)?)?
            }
            _ => Arithmetic(gates).relative(&self.word(expr)?, 0, 1)?.remove(0),
        };
        self.cache().truths.insert(expr, truth.clone());
        Ok(truth)
    }

    fn truths(&mut self, operands: &[Expr]) -> Limited<Vec<G::Bit>> {
        operands.iter().map(|&operand| self.truth(operand)).collect()
    }

    fn word(&mut self, expr: Expr) -> Limited<Word<G::Bit>> {
        if let Some(known) = self.cache().words.get(&expr) {
            return Ok(known.clone());
        } else if let Some(known) = self.cache().truths.get(&expr) {
            return Ok(Word::boolean(known.clone()));
        }
        let (arithmetic, bounds) = (Arithmetic(self.gates()), self.exprs().bounds(expr));
        let word = match self.exprs().node(expr) {
            &ExprNode::Const(value) => return Ok(Word::constant(value)),
            node @ (ExprNode::Var(_) | ExprNode::Next(_) | ExprNode::Action(_)) => self.leaf(node)?,
            &ExprNode::Binary(operator, [a, b]) => {
                arithmetic.apply(operator, &self.word(a)?, &self.word(b)?, bounds)?
            }
            &ExprNode::Ite([test, then, otherwise]) => {
                arithmetic.ite(&self.truth(test)?, &self.word(then)?, &self.word(otherwise)?, bounds)?
            }
            _ => return self.truth(expr).map(Word::boolean),
        };
        self.cache().words.insert(expr, word.clone());
        Ok(word)
    }
}
