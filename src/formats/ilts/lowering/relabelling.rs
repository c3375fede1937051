//! Lowers `hide` and `rename`, for events and for actions.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::assembly::{Event, EventFrame};
use super::process::unquoted_name;
use super::value::{Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::tokens::is_quoted;
use crate::formats::ilts::syntax::{Call, Pattern, Process};
use crate::model::compose::{Component, Name};
use crate::model::{Expr, Role};

impl<'a> Lowerer<'a> {
    /// The event that the name `declared` refers to, after the enclosing `hide` and `rename` are applied.
    pub fn event(&mut self, declared: &'a str, shape: &Shape, controllable: bool) -> Result<Typed> {
        let (mut name, mut hidden_by, mut passed) = (declared, None, Vec::new());
        for (index, frame) in self.assembly.frames.iter().enumerate().rev() {
            passed.push((index, name));
            match frame.changes.get(name) {
                Some(Some(renamed)) => name = renamed,
                Some(None) => {
                    hidden_by = Some(index);
                    break;
                }
                None => {}
            }
        }
        let cells = match self
            .assembly
            .events_of(hidden_by)
            .get(name)
            .map(|known| (known.shape.clone(), known.cells.clone()))
        {
            Some((known, cells)) if known == *shape => cells,
            Some((known, _)) => {
                return Err(self
                    .error(declared, format!("the event `{name}` has the type {shape} here, but {known} elsewhere")));
            }
            None => {
                let role = if hidden_by.is_some() { Role::Hidden } else { Role::Event };
                let cells = self.cells(declared, name.into(), shape, role)?;
                let event = Event { shape: shape.clone(), cells: cells.clone(), place: self.place(declared) };
                self.assembly.events_of(hidden_by).insert(name.into(), event);
                cells
            }
        };
        if controllable {
            self.assembly.controllable_events.extend(cells.variables().into_iter().map(|var| (var, declared)));
        }
        let value = cells.value(self.exprs());
        passed
            .into_iter()
            .for_each(|(index, name)| _ = self.assembly.frames[index].visible.insert(name.into(), value.clone()));
        Ok(value)
    }

    /// Renames, all at once, what each pattern matches in `inner`; `None` hides it.
    pub fn relabel(
        &mut self,
        changes: Vec<(&'a Pattern<'a>, Option<&'a Call<'a>>)>,
        inner: &'a Process<'a>,
    ) -> Result<Component> {
        let of_events = changes.iter().filter(|(old, _)| old.arguments.is_empty());
        let of_events = of_events.rev().map(|(old, new)| (old.name, new.map(|new| new.name))).collect();
        self.assembly.frames.push(EventFrame { changes: of_events, ..EventFrame::default() });
        let mut component = self.operand(inner)?;
        let frame = self.assembly.frames.pop().unwrap_or_default();
        component.hidden.extend(frame.hidden.values().flat_map(|event| event.cells.variables()));
        let present: BTreeSet<usize> = component
            .moves
            .iter()
            .filter_map(|step| if let Name::Visible(index) = step.name { Some(index) } else { None })
            .collect();
        let mut renamed = BTreeMap::new();
        for (old, new) in changes {
            let name = unquoted_name(old.name);
            let named: Vec<usize> =
                present.iter().copied().filter(|&index| self.assembly.actions[index].name == name).collect();
            let is_event = frame.visible.contains_key(&name) && old.arguments.is_empty();
            if named.is_empty() && !is_event {
                let known = present
                    .iter()
                    .map(|&index| self.assembly.actions[index].name.as_str())
                    .chain(frame.visible.keys().map(String::as_str));
                return Err(self
                    .error(old.name, format!("the system has no action or event `{name}`"))
                    .suggesting(&name, known));
            }
            if let Some(new) = new.filter(|new| is_event && (is_quoted(new.name) || !new.arguments.is_empty())) {
                return Err(self.error(new.name, "the new name of an event must be a plain name"));
            }
            if !old.arguments.is_empty()
                && named.iter().all(|&index| self.assembly.actions[index].arguments.len() != old.arguments.len())
            {
                return Err(self.error(old.name, format!("no action `{name}` has that many arguments")));
            }
            for index in named {
                if let Some(name) = self.relabelled(index, old, new)? {
                    renamed.entry(Name::Visible(index)).or_insert(name);
                }
            }
        }
        let mut without_arguments = Vec::new();
        for (position, step) in component.moves.iter_mut().enumerate() {
            let Some(&new) = renamed.get(&step.name) else { continue };
            let [before, after] = [step.name, new].map(|name| self.assembly.action(name));
            if before.map(|own| &own.arguments) != after.map(|own| &own.arguments) {
                step.ranging = 0;
                without_arguments.extend(before.filter(|own| !self.argument_events(own).is_empty()).map(|_| position));
            }
            step.name = new;
        }
        self.hide_arguments(&mut component, &without_arguments);
        Ok(component)
    }

    /// The new name of an action, if `old` matches its arguments. `a -> b` keeps them.
    fn relabelled(&mut self, index: usize, old: &'a Pattern<'a>, new: Option<&'a Call<'a>>) -> Result<Option<Name>> {
        let arguments = self.assembly.actions[index].arguments.clone();
        if !old.arguments.is_empty() && old.arguments.len() != arguments.len() {
            return Ok(None);
        }
        for ((value, _), members) in arguments.iter().zip(&old.arguments) {
            [&members.first].into_iter().chain(&members.last).try_for_each(|term| self.constant(term).map(drop))?;
            match self.is_among(value, members)? {
                Expr::TRUE => {}
                Expr::FALSE => return Ok(None),
                _ => return Err(self.needs_instances(members.first.text)),
            }
        }
        let Some(new) = new else { return Ok(Some(Name::Internal)) };
        let mut action = self.action_name(new)?;
        if old.arguments.is_empty() && new.arguments.is_empty() && !action.quoted {
            action.arguments = arguments;
        }
        Ok(Some(self.assembly.intern_action(action)))
    }
}
