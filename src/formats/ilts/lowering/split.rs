//! Lowers `split(S)` and `concurrent(S)`.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::Lowerer;
use super::assembly::{ActionName, EventFrame};
use super::process::Naming;
use super::scope::{Binding, Scope};
use super::value::{Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::Process;
use crate::formats::ilts::syntax::tokens::{is_name, quote, unquote};
use crate::formats::names::Names;
use crate::model::compose::{Component, Composer, Name};
use crate::model::{Domain, Expr, ExprNode, Role, Split, VarId};

/// The value of a split's variable `node` at the nodes that stand for states, not for transitions.
const AT_STATE: &str = "state";

impl<'a> Lowerer<'a> {
    pub fn composer(&mut self) -> Composer<'_> {
        Composer { exprs: &mut self.model.exprs, shared: &self.declared.shared, budget: self.budget }
    }

    /// Lowers `split(S)`, in which each transition of S becomes a node. The added variables belong to an instance named
    /// `split`.
    pub fn split(&mut self, keyword: &str, inner: &'a Process<'a>, naming: Naming) -> Result<Component> {
        let earlier = self.assembly.splits.len();
        self.assembly.frames.push(EventFrame::default());
        let component = self.process(inner, naming)?;
        let events = self.assembly.frames.pop().unwrap_or_default().visible;
        let mut copied = self.composer().written(&component.moves);
        if self.assembly.splits.len() > earlier {
            return Err(self.error(keyword, "this system is split already"));
        } else if !self.model.unbounded.kinds.is_empty() {
            return Err(self.error(keyword, "a system whose messages have unbounded data cannot be split"));
        } else if self.assembly.compositions > 0 && copied.iter().any(|var| self.declared.shared.contains(var)) {
            let error =
                self.error(keyword, "a system that writes shared variables cannot be split inside a composition");
            return Err(error.with_help("split the whole composition"));
        }
        for value in events.values() {
            value.map(&mut |expr| {
                copied.extend(if let ExprNode::Var(var) = *self.model.exprs.node(expr) { Some(var) } else { None });
                Some(expr)
            });
        }
        let names: IndexSet<Name> = component.moves.iter().map(|step| step.name).collect();
        let symbol = |name: &Name| match name {
            Name::Visible(index) => quote(&self.assembly.actions[*index].text()),
            Name::Internal => "tau".into(),
            Name::Unnamed => "step".into(),
        };
        let symbols = Domain::Symbols([AT_STATE.into()].into_iter().chain(names.iter().map(symbol)).collect());
        self.declared.symbols.extend([AT_STATE]);
        let (owner, scope, mut plain) =
            (self.env.unused_instance_name("split".into()), self.env.scopes.len(), Names::new(|name| !is_name(name)));
        self.env.scopes.push(Scope::default());
        self.env.instances.insert(owner.clone(), scope);
        let mut declare = |this: &mut Self, wish: &str, domain: &Domain| -> Result<VarId> {
            let name = plain.fresh(wish);
            let cells = this.cells(keyword, format!("{owner}.{name}"), &Shape::scalar(domain.clone()), Role::State)?;
            let (var, value) = (cells.variables()[0], cells.value(this.exprs()));
            this.env.scopes[scope].names.insert(name, Binding::State(cells, value));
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
        self.assembly.initial.push(split.initial(&mut self.model.exprs));
        // A strategy's warning of a deadlock does not apply at the node of a transition.
        let is_state = split.is_state(&mut self.model.exprs);
        self.model
            .checks
            .warnings
            .iter_mut()
            .for_each(|warning| warning.condition = self.model.exprs.and([is_state, warning.condition]));
        self.assembly.splits.push(split);
        self.charge(keyword, moves.len()).map(|()| Component { moves, ..component })
    }

    /// A quoted action, as a value of the variable `node` of a split.
    pub fn node_symbol(&mut self, quoted: &str) -> Result<Typed> {
        if !self.assembly.actions.contains_key(&unquote(quoted)) {
            return Err(self.error(quoted, format!("the system has no action {quoted}")));
        }
        Ok(Typed::Symbol(Expr::FALSE, [quote(&unquote(quoted))].into()))
    }

    /// Lowers `concurrent(S)`: adds a move for each set of rule instances with disjoint footprints. Its action is the
    /// multi-action of their visible actions.
    pub fn concurrent(&mut self, keyword: &str, inner: &'a Process<'a>, naming: Naming) -> Result<Component> {
        let mut component = self.process(inner, naming)?;
        let outside_objects = self.non_object_variables();
        for (mut step, members) in self.composer().together(&component.moves, &|var| outside_objects[var.index()])? {
            self.charge(keyword, members.len())?;
            let names: Vec<Name> = members.iter().map(|&own| component.moves[own].name).collect();
            let texts = names.iter().filter_map(|name| {
                if let Name::Visible(index) = name { Some(self.assembly.actions[*index].text()) } else { None }
            });
            let mut parts: Vec<String> =
                texts.flat_map(|text| self.assembly.joint_actions.get(&text).cloned().unwrap_or(vec![text])).collect();
            parts.sort_unstable();
            step.name = match parts.len() {
                0 => names.iter().copied().min().expect("it has members"),
                1 => names.iter().copied().max().expect("it has members"),
                _ => self.assembly.intern_action(ActionName::joint(&parts)),
            };
            self.assembly.joint_actions.extend((parts.len() > 1).then(|| (parts.join("|"), parts)));
            component.moves.push(step);
        }
        Ok(component)
    }
}
