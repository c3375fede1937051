//! Lowers `split(S)` and `concurrent(S)`.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::process::{ActionName, Frame};
use super::scope::{Binding, Lowerer, Scope};
use super::syntax::Process;
use super::tokens::{is_name, quote, unquote};
use super::value::{Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::names::Names;
use crate::model::compose::{Component, Composer, Name};
use crate::model::{Domain, Expr, Node, Role, Split, VarId};

/// The value of `node` at a state.
const AT_STATE: &str = "state";

impl<'a> Lowerer<'a> {
    pub fn composer(&mut self) -> Composer<'_> {
        Composer { exprs: &mut self.model.exprs, shared: &self.shared, budget: self.budget }
    }

    /// The added variables belong to an instance named `split`.
    pub fn split(&mut self, keyword: &str, inner: &'a Process<'a>, outermost: bool) -> Result<Component> {
        let earlier = self.splits.len();
        self.frames.push(Frame::default());
        let component = self.derived(inner, outermost)?;
        let events = self.frames.pop().unwrap_or_default().met;
        let mut copied = self.composer().written(&component.moves);
        if self.splits.len() > earlier {
            return Err(self.error(keyword, "this system is split already"));
        } else if !self.model.unbounded.kinds.is_empty() {
            return Err(self.error(keyword, "a system whose messages have unbounded data cannot be split"));
        } else if self.compositions > 0 && copied.iter().any(|var| self.shared.contains(var)) {
            let error =
                self.error(keyword, "a system that writes shared variables cannot be split inside a composition");
            return Err(error.with_help("split the whole composition"));
        }
        for value in events.values() {
            value.map(&mut |expr| {
                copied.extend(if let Node::Var(var) = *self.model.exprs.node(expr) { Some(var) } else { None });
                Some(expr)
            });
        }
        let names: IndexSet<Name> = component.moves.iter().map(|step| step.name).collect();
        let symbol = |name: &Name| match name {
            Name::Visible(index) => quote(&self.actions[*index].text()),
            Name::Internal => "tau".into(),
            Name::Unnamed => "step".into(),
        };
        let symbols = Domain::Symbols([AT_STATE.into()].into_iter().chain(names.iter().map(symbol)).collect());
        self.symbols.extend([AT_STATE]);
        let (owner, scope, mut plain) =
            (self.unused_instance_name("split".into()), self.scopes.len(), Names::new(|name| !is_name(name)));
        self.scopes.push(Scope::default());
        self.instances.insert(owner.clone(), scope);
        let mut declare = |this: &mut Self, wish: &str, domain: &Domain| -> Result<VarId> {
            let name = plain.fresh(wish);
            let cells = this.cells(keyword, format!("{owner}.{name}"), &Shape::scalar(domain.clone()), Role::State)?;
            let (var, value) = (cells.variables()[0], cells.value(this.exprs()));
            this.scopes[scope].names.insert(name, Binding::State(cells, value));
            Ok(var)
        };
        let (node, mut copies) = (declare(self, "node", &symbols)?, BTreeMap::new());
        for var in copied {
            let variable = self.model.exprs.variable(var).clone();
            let prefix = if variable.role == Role::State { "next" } else { "shown" };
            copies.insert(var, declare(self, &format!("{prefix} {}", variable.name), &variable.domain)?);
        }
        let split = Split { node, names: names.into_iter().collect(), copies };
        let moves = self.composer().split(&component.moves, &split);
        self.initial.push(split.initial(&mut self.model.exprs));
        // A strategy inside has no say at the node of a transition.
        let is_state = split.is_state(&mut self.model.exprs);
        self.model
            .cautions
            .iter_mut()
            .for_each(|caution| caution.condition = self.model.exprs.and([is_state, caution.condition]));
        self.splits.push(split);
        self.expand(keyword, moves.len()).map(|()| Component { moves, ..component })
    }

    /// A quoted action, as a value of the variable `node` of a split.
    pub fn node_symbol(&mut self, quoted: &str) -> Result<Typed> {
        if !self.actions.contains_key(&unquote(quoted)) {
            return Err(self.error(quoted, format!("the system has no action {quoted}")));
        }
        Ok(Typed::Symbol(Expr::FALSE, [quote(&unquote(quoted))].into()))
    }

    /// Adds a move for each set of rule instances that touch nothing in common. Its action lists their visible ones.
    pub fn concurrent(&mut self, keyword: &str, inner: &'a Process<'a>, outermost: bool) -> Result<Component> {
        let mut component = self.derived(inner, outermost)?;
        let loose = self.loose_variables();
        for (mut step, members) in self.composer().together(&component.moves, &|var| loose[var.index()])? {
            self.expand(keyword, members.len())?;
            let names: Vec<Name> = members.iter().map(|&own| component.moves[own].name).collect();
            let texts = names.iter().filter_map(|name| {
                if let Name::Visible(index) = name { Some(self.actions[*index].text()) } else { None }
            });
            let mut parts: Vec<String> =
                texts.flat_map(|text| self.joint_actions.get(&text).cloned().unwrap_or(vec![text])).collect();
            parts.sort_unstable();
            step.name = match parts.len() {
                0 => names.iter().copied().min().expect("it has members"),
                1 => names.iter().copied().max().expect("it has members"),
                _ => self.intern_action(ActionName::joint(&parts)),
            };
            self.joint_actions.extend((parts.len() > 1).then(|| (parts.join("|"), parts)));
            component.moves.push(step);
        }
        Ok(component)
    }
}
