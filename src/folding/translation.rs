//! Expressions of a model as terms, over one unknown for each variable and one for its next value.

use super::terms::{Condition, Operation, Sort, Sum, Term, Unknown};
use crate::budget::{Budget, Limit, Limited};
use crate::model::unbounded::Symbol;
use crate::model::{Expr, ExprNode, Model, Operator, Value, VarId};

/// The largest size of a term. Terms are trees, so a shared subexpression counts each time. A judgement: the bound
/// stops an exponential expansion before it fills the memory.
const LARGEST_TREE: usize = 200_000;
const TOO_LARGE: Limit = Limit::Size("an expression has more than 200,000 parts once its definitions are written out");

pub struct Translation<'a> {
    model: &'a Model,
    budget: &'a Budget,
    /// By variable, the unknowns for its present and its next value.
    pub now: Vec<Unknown>,
    pub next: Vec<Unknown>,
    pub action: Unknown,
    /// By expression, its size as a tree.
    sizes: Vec<usize>,
}

impl<'a> Translation<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let [now, next] =
            [(); 2].map(|()| model.exprs.variables().iter().map(|own| Unknown::new(Sort::of(&own.domain))).collect());
        let mut sizes: Vec<usize> = Vec::new();
        for node in model.exprs.nodes() {
            let own = if let (ExprNode::TransitionTable { .. }, Some(listed)) = (node, &model.listed) {
                8 * listed.rows.len()
            } else {
                1
            };
            sizes.push(node.operands().iter().fold(own, |size, operand| size.saturating_add(sizes[operand.index()])));
        }
        let action = Unknown::new(Sort::Integer(0, model.alphabet.actions().len() as Value - 1));
        Translation { model, budget, now, next, action, sizes }
    }

    pub fn condition(&self, expr: Expr) -> Limited<Condition> {
        if self.sizes[expr.index()] > LARGEST_TREE { Err(TOO_LARGE) } else { self.truth(expr) }
    }

    pub fn sum(&self, expr: Expr) -> Limited<Sum> {
        if self.sizes[expr.index()] > LARGEST_TREE { Err(TOO_LARGE) } else { self.number(expr) }
    }

    fn is_truth(&self, expr: Expr) -> bool {
        match self.model.exprs.node(expr) {
            ExprNode::Not(_)
            | ExprNode::And(_)
            | ExprNode::Or(_)
            | ExprNode::Exists(..)
            | ExprNode::TransitionTable { .. } => true,
            ExprNode::Binary(operator, _) => matches!(operator, Operator::Equal | Operator::Less),
            ExprNode::Apply(symbol, _) => matches!(symbol, Symbol::Exists | Symbol::Predicate(_)),
            _ => false,
        }
    }

    fn numbers(&self, exprs: &[Expr]) -> Limited<Vec<Sum>> {
        exprs.iter().map(|&expr| self.number(expr)).collect()
    }

    fn truths(&self, exprs: &[Expr]) -> Limited<Vec<Condition>> {
        exprs.iter().map(|&expr| self.truth(expr)).collect()
    }

    /// A condition that is used with its negation, so that each level of nesting doubles it.
    fn test(&self, expr: Expr) -> Limited<Condition> {
        Some(self.truth(expr)?).filter(|test| test.size() <= LARGEST_TREE).ok_or(TOO_LARGE)
    }

    fn truth(&self, expr: Expr) -> Limited<Condition> {
        self.budget.check()?;
        let exprs = &self.model.exprs;
        let now = |var: &VarId| self.now[var.index()];
        Ok(match exprs.node(expr) {
            ExprNode::Not(operand) => self.truth(*operand)?.negated(),
            ExprNode::And(operands) => Condition::all(self.truths(operands)?),
            ExprNode::Or(operands) => Condition::any(self.truths(operands)?),
            &ExprNode::Ite([test, then, otherwise]) => {
                Condition::choice(&self.test(test)?, self.truth(then)?, self.truth(otherwise)?)
            }
            &ExprNode::Binary(Operator::Equal, [a, b]) if self.is_truth(a) && self.is_truth(b) => {
                let other = self.test(b)?;
                Condition::choice(&self.test(a)?, other.clone(), other.negated())
            }
            &ExprNode::Binary(Operator::Equal, [a, b]) => self.number(a)?.equals(&self.number(b)?),
            &ExprNode::Binary(Operator::Less, [a, b]) => self.number(a)?.below(&self.number(b)?),
            ExprNode::Exists(hidden, body) => {
                let next = exprs.mentioned_next(*body).into_iter().map(|var| self.next[var.index()]);
                Condition::exists(hidden.iter().map(now).chain(next), &self.truth(*body)?)
            }
            ExprNode::Apply(Symbol::Exists, operands) => Condition::exists(
                self.numbers(&operands[1..])?.iter().filter_map(Sum::as_unknown),
                &self.truth(operands[0])?,
            ),
            ExprNode::Apply(Symbol::Predicate(predicate), operands) => {
                Condition::Holds { predicate: *predicate, arguments: self.numbers(operands)?, positive: true }
            }
            ExprNode::TransitionTable { state, action } => {
                let own = [now(state), now(action), self.next[state.index()]].map(Sum::from);
                let rows = self.model.listed.iter().flat_map(|listed| &listed.rows);
                Condition::any(rows.map(|row| Condition::same(&own, &row.map(|value| Value::from(value).into()))))
            }
            _ => self.number(expr)?.equals(&1.into()),
        })
    }

    fn number(&self, expr: Expr) -> Limited<Sum> {
        self.budget.check()?;
        Ok(match self.model.exprs.node(expr) {
            _ if self.is_truth(expr) => Sum::indicator(self.test(expr)?),
            ExprNode::Const(value) => (*value).into(),
            ExprNode::Var(var) => self.now[var.index()].into(),
            ExprNode::Next(var) => self.next[var.index()].into(),
            ExprNode::Action(_) => self.action.into(),
            &ExprNode::Ite([test, then, otherwise]) => {
                Sum::choice(self.test(test)?, self.number(then)?, self.number(otherwise)?)
            }
            &ExprNode::Binary(Operator::Add, [a, b]) => &self.number(a)? + &self.number(b)?,
            &ExprNode::Binary(Operator::Subtract, [a, b]) => &self.number(a)? - &self.number(b)?,
            node => {
                let operation = match node {
                    ExprNode::Binary(Operator::Multiply, _) => Operation::Product,
                    ExprNode::Binary(Operator::Divide, _) => Operation::Quotient,
                    ExprNode::Binary(Operator::Modulo, _) => Operation::Remainder,
                    ExprNode::Apply(Symbol::Ratio, _) => Operation::Ratio,
                    ExprNode::Apply(Symbol::Copies(kind), _) => Operation::Copies(*kind),
                    _ => unreachable!("the others are truth values"),
                };
                Sum::apply(operation, self.numbers(node.operands())?)
            }
        })
    }
}
