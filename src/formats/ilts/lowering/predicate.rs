//! Lowers recursive predicates, each when it is first used, and the lemmas about them.

use rustc_hash::FxHashSet;

use super::Lowerer;
use super::scope::LookupContext;
use super::value::Shape;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Item, Predicate, Term};
use crate::model::unbounded::{self, Lemma, Symbol};
use crate::model::{Expr, ExprNode, Exprs, Role};

/// Whether `predicate` occurs with negative or mixed polarity, so that `body` may not be monotone in it.
fn occurs_negatively(exprs: &Exprs, body: Expr, predicate: Symbol) -> bool {
    let (mut pending, mut seen) = (vec![(body, true)], FxHashSet::default());
    while let Some((expr, positive)) = pending.pop() {
        let node = exprs.node(expr);
        let (kept, mixed): (&[Expr], &[Expr]) = match node {
            _ if !seen.insert((expr, positive)) => continue,
            ExprNode::Apply(symbol, _) if *symbol == predicate && !positive => return true,
            ExprNode::Not(_) | ExprNode::And(_) | ExprNode::Or(_) | ExprNode::Apply(Symbol::Exists, _) => {
                (node.operands(), &[])
            }
            ExprNode::Ite([test, ..]) => (&node.operands()[1..], std::slice::from_ref(test)),
            _ => (&[], node.operands()),
        };
        pending.extend(kept.iter().map(|&operand| (operand, positive != matches!(node, ExprNode::Not(_)))));
        pending.extend(mixed.iter().flat_map(|&operand| [(operand, true), (operand, false)]));
    }
    false
}

impl<'a> Lowerer<'a> {
    /// Applies a predicate. The result is false for arguments outside the types of its parameters.
    pub fn predicate(&mut self, declared: &'a Predicate<'a>, call: &'a Call<'a>) -> Result<Expr> {
        self.check_arity(call, declared.parameters.len())?;
        let known = self.model.unbounded.predicates.iter().position(|known| known.name == declared.name);
        let number = known.map_or_else(|| self.define_predicate(declared), Ok)?;
        if self.declared.open_predicates.contains(&number) && self.declared.open_predicates.last() != Some(&number) {
            return Err(self.error(call.name, "predicates cannot be defined by each other, but only by themselves"));
        }
        let (mut arguments, mut conditions) = (Vec::new(), Vec::new());
        for (term, var) in call.arguments.iter().zip(self.model.unbounded.predicates[number].parameters.clone()) {
            let (value, parameter) = (self.value(term)?, self.model.exprs.variable(var).clone());
            let (argument, outside) = self.collecting_errors(|this| {
                this.coerce_to_domain(&parameter.name, &parameter.domain, &value, term.text, "")
            })?;
            arguments.push(argument);
            conditions.extend(outside.iter().map(|runtime_error| self.exprs().not(runtime_error.condition)));
        }
        conditions.push(self.exprs().apply(Symbol::Predicate(number), arguments));
        Ok(self.exprs().and(conditions))
    }

    fn define_predicate(&mut self, declared: &'a Predicate<'a>) -> Result<usize> {
        let (number, name) = (self.model.unbounded.predicates.len(), declared.name);
        self.call(name, LookupContext::file_level(), |this| {
            let mut parameters = Vec::new();
            for (name, written) in &declared.parameters {
                let shape = Shape::scalar(this.scalar_type(written, "the parameters of a predicate")?);
                let cells = this.cells(name, (*name).into(), &shape, Role::Bound)?;
                let value = cells.value(this.exprs());
                this.env.push_local(name, value);
                parameters.extend(cells.variables());
            }
            this.model.unbounded.predicates.push(unbounded::Predicate {
                name: name.into(),
                parameters,
                body: Expr::FALSE,
            });
            this.declared.open_predicates.push(number);
            let body = this.stateless(&declared.body, "a predicate")?;
            this.declared.open_predicates.pop();
            if occurs_negatively(&this.model.exprs, body, Symbol::Predicate(number)) {
                let error = this.error(
                    name,
                    format!("`{name}` occurs negated in its own definition, which may then have no meaning"),
                );
                return Err(
                    error.with_help("the left of `->`, the test of `if`, and either side of `<->` count as negated")
                );
            }
            this.model.unbounded.predicates[number].body = body;
            Ok(number)
        })
    }

    /// A condition that may neither depend on the state nor have a run-time error.
    fn stateless(&mut self, term: &'a Term<'a>, what: &str) -> Result<Expr> {
        let (condition, runtime_errors) = self.checking_errors(|this| this.boolean(term))?;
        let exprs = &self.model.exprs;
        if let Some(runtime_error) = runtime_errors.first() {
            return Err(runtime_error.place.error(format!(
                "{what} must have a meaning for all values, but its types allow that {}",
                runtime_error.cause
            )));
        } else if exprs.mentioned(condition).iter().any(|&var| exprs.variable(var).role != Role::Bound)
            || exprs.applies(condition, |symbol| matches!(symbol, Symbol::Copies(_)))
        {
            return Err(self.error(term.text, format!("{what} cannot depend on the state")));
        }
        Ok(condition)
    }

    /// Adds the lemmas, unless the model uses no predicate.
    pub fn add_lemmas(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        self.env.context = LookupContext::file_level();
        for item in items {
            if let Item::Lemma { name, statement } = item
                && !self.model.unbounded.predicates.is_empty()
            {
                let (statement, place) = (self.stateless(statement, "a lemma")?, self.place(name));
                self.model.unbounded.lemmas.push(Lemma { name: (*name).into(), statement, place });
            }
        }
        Ok(())
    }
}
