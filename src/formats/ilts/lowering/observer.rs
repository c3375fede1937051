//! Lowers `Plant with { … }`: an observer that sees a system as a property does, and constrains its steps.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::assembly::EventFrame;
use super::process::Naming;
use super::scope::{LookupContext, Scope};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Item, Process};
use crate::model::compose::{Component, Name, Update};
use crate::model::{Action, Alphabet, Expr, INTERNAL, Value, VarId};

/// A system, with the result of lowering an observer of it: a supervisor or a strategy.
pub struct Observed<T> {
    pub component: Component,
    /// By name of a move: the number of its action in the expressions of `found`.
    pub actions: FxHashMap<Name, Expr>,
    /// The scope in which `found` was lowered.
    pub scope: usize,
    pub found: T,
}

impl<'a> Lowerer<'a> {
    /// Lowers `plant`, and then runs `observer` with the names and the alphabet that a property of that system alone
    /// would see.
    pub fn with_observer<T>(
        &mut self,
        at: &str,
        plant: impl FnOnce(&mut Self) -> Result<Component>,
        observer: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Observed<T>> {
        let (earlier, other_splits) = (self.env.instances.len(), std::mem::take(&mut self.assembly.splits));
        self.assembly.frames.push(EventFrame::default());
        let component = plant(self)?;
        let events = self.assembly.frames.pop().unwrap_or_default().visible.into_iter().collect();
        let (mut alphabet, mut actions) = (Alphabet::default(), FxHashMap::default());
        for step in &component.moves {
            let number = match step.name {
                Name::Internal => INTERNAL,
                Name::Unnamed if self.assembly.visible_events.is_empty() => INTERNAL,
                Name::Unnamed => alphabet.intern(Action::Unnamed),
                Name::Visible(index) => alphabet.intern(Action::Named(self.assembly.actions[index].text())),
            };
            actions.insert(step.name, self.model.exprs.constant(Value::from(number)));
        }
        let own_instances = self.env.instances.split_off(earlier);
        let other_instances = std::mem::replace(&mut self.env.instances, own_instances);
        let outer_alphabet = std::mem::replace(&mut self.model.alphabet, alphabet);
        let (scope, locals) = (self.env.scopes.len(), self.env.context.locals.clone());
        self.env.scopes.push(Scope { events, ..Scope::default() });
        self.formulas.start();
        let parameters = self.env.context.parameters.clone();
        let found = self.call(at, LookupContext { scope, at_file_level: false, locals, parameters }, observer)?;
        self.formulas.discard();
        self.model.alphabet = outer_alphabet;
        let own_instances = std::mem::replace(&mut self.env.instances, other_instances);
        self.env.instances.extend(own_instances);
        self.assembly.splits.splice(..0, other_splits);
        Ok(Observed { component, actions, scope, found })
    }

    /// Lowers `plant with { items }`. `name` is that of the supervised system, and `naming` applies to the plant too.
    pub fn supervised(
        &mut self,
        name: String,
        at: &str,
        plant: &'a Process<'a>,
        items: &'a [Item<'a>],
        naming: Naming,
    ) -> Result<Component> {
        let prefix = if naming == Naming::Bare { String::new() } else { format!("{name}.") };
        let observer = |this: &mut Self| {
            let first = this.model.exprs.variables().len() as u32;
            items.iter().try_for_each(|item| this.declare(item, &prefix))?;
            this.initialise(items)?;
            this.add_equations(items)?;
            Ok((first, this.constraint(items)?))
        };
        let Observed { mut component, actions, scope, found: (first, (constraint, runtime_errors)) } =
            self.with_observer(at, |this| this.process(plant, naming), observer)?;
        let memory: Vec<VarId> = self.model.state_variables().filter(|var| var.0 >= first).collect();
        if !memory.is_empty() {
            let name = self.env.unused_instance_name(name);
            self.env.instances.insert(name, scope);
        }
        let mut particular = FxHashMap::default();
        for (count, step) in component.moves.iter_mut().enumerate() {
            self.budget.check_at(count)?;
            let action = actions[&step.name];
            let constraint =
                *particular.entry(action).or_insert_with(|| self.model.exprs.for_action(constraint, action));
            self.add_move_errors(&runtime_errors, step.guard, action);
            step.guard = self.model.exprs.and([step.guard, constraint]);
            step.updates.extend(memory.iter().map(|&var| Update { var, when: Expr::TRUE, value: None }));
        }
        Ok(component)
    }
}
