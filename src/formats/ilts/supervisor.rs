//! Lowers `Plant with { … }`: a supervisor that sees a system as a property does, and constrains its steps.

use rustc_hash::FxHashMap;

use super::process::Frame;
use super::scope::{Lowerer, Position, Scope};
use super::syntax::{Item, Process};
use crate::diagnostic::Result;
use crate::model::compose::{Component, Name, Update};
use crate::model::{Action, Alphabet, Expr, Fault, Formulas, INTERNAL, Value, VarId};

/// A system, and what has been made of it from outside.
pub struct Watched<T> {
    pub component: Component,
    /// By name of a move: the number by which `found` knows its action.
    pub actions: FxHashMap<Name, Expr>,
    /// The one in which `found` was lowered.
    pub scope: usize,
    pub found: T,
}

impl<'a> Lowerer<'a> {
    /// Makes a system, and runs `watch` as if that system were all there is and `watch` a property of it.
    pub fn watching<T>(
        &mut self,
        at: &str,
        plant: impl FnOnce(&mut Self) -> Result<Component>,
        watch: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Watched<T>> {
        let (earlier, other_splits) = (self.instances.len(), std::mem::take(&mut self.splits));
        self.frames.push(Frame::default());
        let component = plant(self)?;
        let events = self.frames.pop().unwrap_or_default().met.into_iter().collect();
        let (mut alphabet, mut actions) = (Alphabet::default(), FxHashMap::default());
        for step in &component.moves {
            let number = match step.name {
                Name::Internal => INTERNAL,
                Name::Unnamed if self.visible_events.is_empty() => INTERNAL,
                Name::Unnamed => alphabet.intern(Action::Unnamed),
                Name::Visible(index) => alphabet.intern(Action::Named(self.actions[index].text())),
            };
            actions.insert(step.name, self.model.exprs.constant(Value::from(number)));
        }
        let own_instances = self.instances.split_off(earlier);
        let other_instances = std::mem::replace(&mut self.instances, own_instances);
        let outer_alphabet = std::mem::replace(&mut self.model.alphabet, alphabet);
        let (scope, locals) = (self.scopes.len(), self.position.locals.clone());
        self.scopes.push(Scope { events, ..Scope::default() });
        self.formulas = Some(Formulas::default());
        let found = self.call(at, Position { scope, at_file_level: false, locals }, watch)?;
        (self.formulas, self.model.alphabet) = (None, outer_alphabet);
        let own_instances = std::mem::replace(&mut self.instances, other_instances);
        self.instances.extend(own_instances);
        self.splits.splice(..0, other_splits);
        Ok(Watched { component, actions, scope, found })
    }

    /// Adds faults to the model that count on the steps of one move.
    pub fn add_move_faults(&mut self, faults: &[Fault], guard: Expr, action: Expr) {
        for fault in faults {
            let met = self.model.exprs.doing(fault.condition, action);
            self.model.faults.push(Fault { condition: self.model.exprs.and([guard, met]), ..fault.clone() });
        }
    }

    /// `name` is that of the whole. If it is the `outermost`, so is the plant.
    pub fn supervised(
        &mut self,
        name: String,
        at: &str,
        plant: &'a Process<'a>,
        items: &'a [Item<'a>],
        outermost: bool,
    ) -> Result<Component> {
        let prefix = if outermost { String::new() } else { format!("{name}.") };
        let watch = |this: &mut Self| {
            let first = this.model.exprs.variables().len() as u32;
            items.iter().try_for_each(|item| this.declare(item, &prefix))?;
            this.initialise(items)?;
            this.add_equations(items)?;
            Ok((first, this.constraint(items)?))
        };
        let Watched { mut component, actions, scope, found: (first, (constraint, faults)) } =
            self.watching(at, |this| this.derived(plant, outermost), watch)?;
        let memory: Vec<VarId> = self.model.state_variables().filter(|var| var.0 >= first).collect();
        if !memory.is_empty() {
            let name = self.unused_instance_name(name);
            self.instances.insert(name, scope);
        }
        let mut particular = FxHashMap::default();
        for (count, step) in component.moves.iter_mut().enumerate() {
            self.budget.check_at(count)?;
            let action = actions[&step.name];
            let constraint = *particular.entry(action).or_insert_with(|| self.model.exprs.doing(constraint, action));
            self.add_move_faults(&faults, step.guard, action);
            step.guard = self.model.exprs.and([step.guard, constraint]);
            step.updates.extend(memory.iter().map(|&var| Update { var, when: Expr::TRUE, value: None }));
        }
        Ok(component)
    }
}
