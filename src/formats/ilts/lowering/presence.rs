//! What a part of the state shows: an object that is not in it has no attributes.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::value::Typed;
use crate::model::{Domain, ElementShare, Expr, ExprNode, Role, Variable};

impl Lowerer<'_> {
    /// How many copies of an element the state has.
    pub fn whole_amount(&mut self, element: usize) -> Expr {
        self.inventory.elements[element].count.map_or(Expr::TRUE, |count| self.exprs().var(count))
    }

    /// How many copies of an element the current part has, or outside a property the whole state.
    pub fn amount(&mut self, element: usize) -> Expr {
        self.env.context_dependent += 1;
        if !self.inventory.is_in_parts {
            return self.whole_amount(element);
        }
        self.declare_shares();
        self.model.exprs.var(self.model.parts.shares[element].part)
    }

    /// Declares, for each element that lacks them, the variables for its copies in a part and in the left of a
    /// division.
    pub fn declare_shares(&mut self) {
        for element in &self.inventory.elements[self.model.parts.shares.len()..] {
            let exprs = &mut self.model.exprs;
            let domain = element.count.map_or(Domain::Bool, |count| exprs.variable(count).domain.clone());
            let [part, left] = ["part", "left"].map(|role| {
                exprs.declare(Variable {
                    name: format!("{role} of {}", element.name),
                    domain: domain.clone(),
                    role: Role::Part,
                })
            });
            self.model.parts.shares.push(ElementShare { name: element.name.clone(), part, left });
        }
    }

    /// The condition that the objects whose attributes `values` read are present.
    fn presence(&mut self, values: &[Typed]) -> Expr {
        let (mut known, mut conditions) = (FxHashMap::default(), Vec::new());
        for value in values {
            value.map(&mut |expr| {
                // A Boolean attribute is false outside the part, yet even `= false` must not hold of it there.
                if let (Typed::Bool(_), &ExprNode::Ite([there, attribute, Expr::FALSE])) =
                    (value, self.model.exprs.node(expr))
                    && self.inventory.guarded.contains(&expr)
                    && matches!(self.model.exprs.node(attribute), ExprNode::Var(_))
                {
                    conditions.push(there);
                }
                conditions.push(self.is_defined(expr, &mut known));
                Some(expr)
            });
        }
        self.exprs().and(conditions)
    }

    /// The condition that every attribute that the evaluation of `expr` reads belongs to a present object.
    fn is_defined(&mut self, expr: Expr, known: &mut FxHashMap<Expr, Expr>) -> Expr {
        if let Some(&found) = known.get(&expr) {
            return found;
        }
        let node = self.model.exprs.node(expr).clone();
        let defined = match node {
            _ if self.inventory.guarded.contains(&expr) => Expr::TRUE,
            ExprNode::Var(var) | ExprNode::Next(var) => match self.inventory.owners.get(&var).copied() {
                Some(owner) if self.inventory.elements[owner].count != Some(var) => {
                    let there = self.amount(owner);
                    if matches!(node, ExprNode::Next(_)) {
                        self.model.exprs.primed(there, &mut self.primed)
                    } else {
                        there
                    }
                }
                _ => Expr::TRUE,
            },
            ExprNode::Ite([test, then, otherwise]) => {
                let [of_test, then, otherwise] = [test, then, otherwise].map(|part| self.is_defined(part, known));
                let chosen = self.exprs().ite(test, then, otherwise);
                self.exprs().and([of_test, chosen])
            }
            _ => {
                let each: Vec<Expr> = node.operands().iter().map(|&operand| self.is_defined(operand, known)).collect();
                self.exprs().and(each)
            }
        };
        *known.entry(expr).or_insert(defined)
    }

    /// Makes a Boolean `result` false unless the objects that its `operands` read are present.
    pub fn if_present(&mut self, result: Typed, operands: &[Typed]) -> Typed {
        match result {
            Typed::Bool(truth) if !self.inventory.elements.is_empty() => Typed::Bool(self.guard_value(truth, operands)),
            other => other,
        }
    }

    /// Makes a term of a sum 0 unless the objects that it reads are present.
    pub fn or_zero(&mut self, value: Typed) -> Typed {
        match value {
            Typed::Integer(term) if !self.inventory.elements.is_empty() => {
                Typed::Integer(self.guard_value(term, &[value]))
            }
            Typed::Real(term, denominator) if !self.inventory.elements.is_empty() => {
                Typed::Real(self.guard_value(term, &[value]), denominator)
            }
            other => other,
        }
    }

    fn guard_value(&mut self, value: Expr, operands: &[Typed]) -> Expr {
        let present = self.presence(operands);
        if present == Expr::TRUE {
            return value;
        }
        let guarded = self.exprs().ite(present, value, Expr::FALSE);
        self.inventory.guarded.insert(guarded);
        guarded
    }
}
