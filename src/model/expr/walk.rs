//! Traversal of expressions, and substitution.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Expr, ExprNode, Exprs};
use crate::model::unbounded::Symbol;
use crate::model::variable::{Role, Value, VarId};

impl Exprs {
    /// The value of `expr` in the next state. `expr` must depend only on the state.
    pub fn primed(&mut self, expr: Expr, done: &mut FxHashMap<Expr, Expr>) -> Expr {
        self.substitute(expr, done, &mut |exprs, part| match *exprs.node(part) {
            ExprNode::Var(var) if exprs.variable(var).role != Role::Bound => Some(exprs.next(var)),
            _ => None,
        })
    }

    /// `expr` for a step whose action has the number `action`.
    pub fn for_action(&mut self, expr: Expr, action: Expr) -> Expr {
        self.substitute(expr, &mut FxHashMap::default(), &mut |exprs, part| match exprs.node(part) {
            ExprNode::Action(_) => Some(action),
            _ => Some(part).filter(|&part| !exprs.uses(part).label),
        })
    }

    /// Whether `expr` depends on the step's action.
    pub fn mentions_action(&self, expr: Expr) -> bool {
        let mut found = false;
        self.walk(expr, |part, node| {
            found |= matches!(node, ExprNode::Action(_));
            !found && self.uses(part).label
        });
        found
    }

    pub fn has_quantifier(&self, expr: Expr) -> bool {
        self.has_node(expr, |node| matches!(node, ExprNode::Exists(..)))
    }

    /// Whether `expr` applies a symbol that passes `test`.
    pub fn applies(&self, expr: Expr, test: impl Fn(Symbol) -> bool) -> bool {
        self.has_node(expr, |node| matches!(node, ExprNode::Apply(symbol, _) if test(*symbol)))
    }

    fn has_node(&self, expr: Expr, test: impl Fn(&ExprNode) -> bool) -> bool {
        let mut found = false;
        self.walk(expr, |_, node| {
            found |= test(node);
            !found
        });
        found
    }

    /// Replaces, from the top down, each part for which `replace` has something. `done` remembers the results.
    pub fn substitute(
        &mut self,
        expr: Expr,
        done: &mut FxHashMap<Expr, Expr>,
        replace: &mut dyn FnMut(&mut Exprs, Expr) -> Option<Expr>,
    ) -> Expr {
        if let Some(&known) = done.get(&expr) {
            return known;
        }
        let result = replace(self, expr).unwrap_or_else(|| {
            let node = self.node(expr).clone();
            let operands: Vec<Expr> =
                node.operands().iter().map(|&operand| self.substitute(operand, done, replace)).collect();
            match node {
                ExprNode::Not(_) => self.not(operands[0]),
                ExprNode::And(_) => self.and(operands),
                ExprNode::Or(_) => self.or(operands),
                ExprNode::Ite(_) => self.ite(operands[0], operands[1], operands[2]),
                ExprNode::Binary(operator, _) => self.binary(operator, operands[0], operands[1]),
                ExprNode::Exists(hidden, _) => self.exists(&hidden, operands[0]),
                ExprNode::Apply(symbol, _) => self.apply(symbol, operands),
                ExprNode::Const(_)
                | ExprNode::Var(_)
                | ExprNode::Next(_)
                | ExprNode::Action(_)
                | ExprNode::TransitionTable { .. } => expr,
            }
        });
        done.insert(expr, result);
        result
    }

    /// Copies an expression of a finite model without a table from `source`, with each variable renamed to one of the
    /// same domain. `done` remembers the copies.
    pub fn import(
        &mut self,
        source: &Exprs,
        expr: Expr,
        rename: &dyn Fn(VarId) -> VarId,
        done: &mut FxHashMap<Expr, Expr>,
    ) -> Expr {
        if let Some(&known) = done.get(&expr) {
            return known;
        }
        let mut copy = |&operand: &Expr| self.import(source, operand, rename, done);
        let node = match source.node(expr) {
            &ExprNode::Var(var) => ExprNode::Var(rename(var)),
            &ExprNode::Next(var) => ExprNode::Next(rename(var)),
            ExprNode::Not(operand) => ExprNode::Not(copy(operand)),
            ExprNode::And(operands) => ExprNode::And(operands.iter().map(copy).collect()),
            ExprNode::Or(operands) => ExprNode::Or(operands.iter().map(copy).collect()),
            ExprNode::Ite(operands) => ExprNode::Ite(operands.each_ref().map(copy)),
            ExprNode::Binary(operator, operands) => ExprNode::Binary(*operator, operands.each_ref().map(copy)),
            ExprNode::Exists(hidden, body) => {
                // A variable that the body does not mention may have no new name.
                let mentioned = source.mentioned(*body);
                let hidden = hidden.iter().copied().filter(|var| mentioned.contains(var));
                ExprNode::Exists(hidden.map(rename).collect(), copy(body))
            }
            leaf @ (ExprNode::Const(_) | ExprNode::Action(_)) => leaf.clone(),
            ExprNode::TransitionTable { .. } | ExprNode::Apply(..) => unreachable!("the model is finite, and no table"),
        };
        let result = self.intern(node, source.bounds(expr));
        done.insert(expr, result);
        result
    }

    /// The value of `expr`, where `leaf` has those of its variables, quantifiers and tables. `None` if it lacks one that
    /// is needed. `known` remembers the results.
    pub fn evaluate(
        &self,
        expr: Expr,
        known: &mut FxHashMap<Expr, Option<Value>>,
        leaf: &mut dyn FnMut(Expr) -> Option<Value>,
    ) -> Option<Value> {
        if let Some(&value) = known.get(&expr) {
            return value;
        }
        let mut of = |operand: Expr| self.evaluate(operand, known, leaf);
        let value = match *self.node(expr) {
            ExprNode::Const(value) => Some(value),
            ExprNode::Not(operand) => of(operand).map(|own| 1 - own),
            ExprNode::And(ref operands) | ExprNode::Or(ref operands) => {
                let (decisive, mut result) = (Value::from(matches!(self.node(expr), ExprNode::Or(_))), true);
                let is_decided = operands
                    .iter()
                    .map(|&own| of(own))
                    .inspect(|own| result &= own.is_some())
                    .any(|own| own == Some(decisive));
                if is_decided { Some(decisive) } else { result.then_some(1 - decisive) }
            }
            ExprNode::Ite([test, then, otherwise]) => {
                of(test).and_then(|own| of(if own == 1 { then } else { otherwise }))
            }
            ExprNode::Binary(operator, [a, b]) => of(a)
                .zip(of(b))
                .map(|(a, b)| operator.apply(a, b))
                .filter(|own| own.unsigned_abs() <= Self::LARGEST as u128),
            _ => leaf(expr),
        };
        known.insert(expr, value);
        value
    }

    /// Visits each subterm once, left to right, descending where `visit` returns true.
    pub fn walk(&self, root: Expr, mut visit: impl FnMut(Expr, &ExprNode) -> bool) {
        let mut seen = FxHashSet::default();
        let mut pending = vec![root];
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) && visit(expr, self.node(expr)) {
                pending.extend(self.node(expr).operands().iter().rev());
            }
        }
    }

    /// The variables that occur in `expr` in any way, in order of appearance.
    pub fn mentioned(&self, expr: Expr) -> Vec<VarId> {
        let mut found = IndexSet::<VarId, FxBuildHasher>::default();
        self.walk(expr, |_, node| {
            match *node {
                ExprNode::Var(var) | ExprNode::Next(var) => found.extend([var]),
                ExprNode::TransitionTable { state, action } => found.extend([action, state]),
                _ => {}
            }
            true
        });
        found.into_iter().collect()
    }

    /// The variables whose next value `expr` depends on.
    pub fn mentioned_next(&self, expr: Expr) -> Vec<VarId> {
        let mut found = Vec::new();
        self.walk(expr, |expr, node| {
            if let ExprNode::Next(var) = node {
                found.push(*var);
            }
            self.uses(expr).next
        });
        found
    }

    /// The operands of `expr` as a conjunction, nested conjunctions flattened.
    pub fn conjuncts(&self, expr: Expr) -> Vec<Expr> {
        let mut found = Vec::new();
        self.walk(expr, |expr, node| {
            let nested = matches!(node, ExprNode::And(_));
            found.extend((!nested).then_some(expr));
            nested
        });
        found
    }
}
