//! Lowers recursive predicates, each when it is first used, and the lemmas about them.

use rustc_hash::FxHashSet;

use super::scope::{FILE, Lowerer, Position};
use super::syntax::{Call, Item, Predicate, Term};
use super::value::Shape;
use crate::diagnostic::Result;
use crate::model::unbounded::{self, Lemma, Symbol};
use crate::model::{Expr, Exprs, Node, Role};

/// Whether making the predicate hold more often could make `body` false.
fn may_oppose(exprs: &Exprs, body: Expr, predicate: Symbol) -> bool {
    let (mut pending, mut seen) = (vec![(body, true)], FxHashSet::default());
    while let Some((expr, positive)) = pending.pop() {
        let node = exprs.node(expr);
        let (kept, mixed): (&[Expr], &[Expr]) = match node {
            _ if !seen.insert((expr, positive)) => continue,
            Node::Apply(symbol, _) if *symbol == predicate && !positive => return true,
            Node::Not(_) | Node::And(_) | Node::Or(_) | Node::Apply(Symbol::Exists, _) => (node.operands(), &[]),
            Node::Ite([test, ..]) => (&node.operands()[1..], std::slice::from_ref(test)),
            _ => (&[], node.operands()),
        };
        pending.extend(kept.iter().map(|&operand| (operand, positive != matches!(node, Node::Not(_)))));
        pending.extend(mixed.iter().flat_map(|&operand| [(operand, true), (operand, false)]));
    }
    false
}

impl<'a> Lowerer<'a> {
    /// It is false for arguments outside the types of its parameters.
    pub fn predicate(&mut self, declared: &'a Predicate<'a>, call: &'a Call<'a>) -> Result<Expr> {
        self.check_arity(call, declared.parameters.len())?;
        let known = self.model.unbounded.predicates.iter().position(|known| known.name == declared.name);
        let number = known.map_or_else(|| self.define_predicate(declared), Ok)?;
        if self.open_predicates.contains(&number) && self.open_predicates.last() != Some(&number) {
            return Err(self.error(call.name, "predicates cannot be defined by each other, but only by themselves"));
        }
        let (mut arguments, mut conditions) = (Vec::new(), Vec::new());
        for (term, var) in call.arguments.iter().zip(self.model.unbounded.predicates[number].parameters.clone()) {
            let (value, parameter) = (self.value(term)?, self.model.exprs.variable(var).clone());
            let (argument, outside) =
                self.collecting(|this| this.fit_domain(&parameter.name, &parameter.domain, &value, term.text, ""))?;
            arguments.push(argument);
            conditions.extend(outside.iter().map(|fault| self.exprs().not(fault.condition)));
        }
        conditions.push(self.exprs().apply(Symbol::Predicate(number), arguments));
        Ok(self.exprs().and(conditions))
    }

    fn define_predicate(&mut self, declared: &'a Predicate<'a>) -> Result<usize> {
        let (number, name) = (self.model.unbounded.predicates.len(), declared.name);
        self.call(name, Position { scope: FILE, at_file_level: true, ..Position::default() }, |this| {
            let mut parameters = Vec::new();
            for (name, written) in &declared.parameters {
                let shape = Shape::scalar(this.scalar_type(written, "the parameters of a predicate")?);
                let cells = this.cells(name, (*name).into(), &shape, Role::Bound)?;
                let value = cells.value(this.exprs());
                this.push_local(name, value);
                parameters.extend(cells.variables());
            }
            this.model.unbounded.predicates.push(unbounded::Predicate {
                name: name.into(),
                parameters,
                body: Expr::FALSE,
            });
            this.open_predicates.push(number);
            let body = this.stateless(&declared.body, "a predicate")?;
            this.open_predicates.pop();
            if may_oppose(&this.model.exprs, body, Symbol::Predicate(number)) {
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

    fn stateless(&mut self, term: &'a Term<'a>, what: &str) -> Result<Expr> {
        let (condition, faults) = self.checked(|this| this.boolean(term))?;
        let exprs = &self.model.exprs;
        if let Some(fault) = faults.first() {
            return Err(fault.place.error(format!(
                "{what} must have a meaning for all values, but its types allow that {}",
                fault.cause
            )));
        } else if exprs.mentioned(condition).iter().any(|&var| exprs.variable(var).role != Role::Bound)
            || exprs.applies(condition, |symbol| matches!(symbol, Symbol::Copies(_)))
        {
            return Err(self.error(term.text, format!("{what} cannot depend on the state")));
        }
        Ok(condition)
    }

    /// A model without predicates needs none.
    pub fn add_lemmas(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        self.position = Position { scope: FILE, at_file_level: true, ..Position::default() };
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
