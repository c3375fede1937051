//! Lowers `Plant with { … }`: a supervisor that sees a system as a property does, and constrains its steps.

use rustc_hash::FxHashMap;

use super::process::Frame;
use super::scope::{Lowerer, Position, Scope};
use super::syntax::{Call, Item};
use crate::diagnostic::Result;
use crate::model::compose::{Component, Name, Update};
use crate::model::{Action, Alphabet, Expr, Fault, Formulas, INTERNAL, Value, VarId};

impl<'a> Lowerer<'a> {
    /// `name` is that of the whole. If it is the `outermost`, so is the plant.
    pub fn supervised(
        &mut self,
        name: String,
        plant: &'a Call<'a>,
        items: &'a [Item<'a>],
        outermost: bool,
    ) -> Result<Component> {
        let earlier = self.instances.len();
        self.frames.push(Frame::default());
        let mut component = self.instance(plant, outermost)?;
        let events = self.frames.pop().unwrap_or_default().met.into_iter().collect();
        let mut alphabet = Alphabet::default();
        let mut numbers = FxHashMap::default();
        for step in &component.moves {
            let number = match step.name {
                Name::Internal => INTERNAL,
                Name::Unnamed if self.visible_events.is_empty() => INTERNAL,
                Name::Unnamed => alphabet.intern(Action::Unnamed),
                Name::Visible(index) => alphabet.intern(Action::Named(self.actions[index].text())),
            };
            numbers.insert(step.name, number);
        }
        // For as long as it is lowered, the plant is all there is.
        let own_instances = self.instances.split_off(earlier);
        let other_instances = std::mem::replace(&mut self.instances, own_instances);
        let outer_alphabet = std::mem::replace(&mut self.model.alphabet, alphabet);
        let (scope, first) = (self.scopes.len(), self.model.exprs.variables().len() as u32);
        self.scopes.push(Scope { events, ..Scope::default() });
        let locals = self.position.locals.clone();
        let prefix = if outermost { String::new() } else { format!("{name}.") };
        let (constraint, faults) = self.call(plant.name, Position { scope, at_file_level: false, locals }, |this| {
            this.formulas = Some(Formulas::default());
            items.iter().try_for_each(|item| this.declare(item, &prefix))?;
            this.initialise(items)?;
            this.constraint(items)
        })?;
        (self.formulas, self.model.alphabet) = (None, outer_alphabet);
        let own_instances = std::mem::replace(&mut self.instances, other_instances);
        self.instances.extend(own_instances);
        let memory: Vec<VarId> = (first..self.model.exprs.variables().len() as u32).map(VarId).collect();
        if !memory.is_empty() {
            let name = self.unused_instance_name(name);
            self.instances.insert(name, scope);
        }
        let (exprs, mut particular) = (&mut self.model.exprs, FxHashMap::default());
        for (count, step) in component.moves.iter_mut().enumerate() {
            self.budget.check_at(count)?;
            let action = exprs.constant(Value::from(numbers[&step.name]));
            let constraint = *particular.entry(action).or_insert_with(|| exprs.doing(constraint, action));
            for fault in &faults {
                let met = exprs.doing(fault.condition, action);
                self.model.faults.push(Fault { condition: exprs.and([step.guard, met]), ..fault.clone() });
            }
            step.guard = exprs.and([step.guard, constraint]);
            step.updates.extend(memory.iter().map(|&var| Update { var, when: Expr::TRUE, value: None }));
        }
        Ok(component)
    }
}
