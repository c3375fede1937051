//! Lowers systems: instances, compositions, hiding and renaming.

use std::collections::{BTreeMap, BTreeSet};

use super::scope::{Binding, FILE, Lowerer, Position, Scope};
use super::syntax::{Body, Call, Item, Pattern, Process, System};
use super::tokens::{is_quoted, unquote};
use super::value::{Cells, Shape, Typed, applied};
use crate::diagnostic::{Place, Result};
use crate::formats::limits::{self, cost};
use crate::model::compose::{Component, Composer, Composition, Name};
use crate::model::{Action, Expr, INTERNAL, Role, VarId, canonical_text};

/// An action as the text spells it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ActionName {
    pub name: String,
    pub quoted: bool,
    /// Each with its text.
    pub arguments: Vec<(Typed, String)>,
}

impl ActionName {
    /// That of rules that fire together, spelt as a multi-action.
    pub fn joint(parts: &[String]) -> ActionName {
        ActionName { name: parts.join("|"), quoted: false, arguments: Vec::new() }
    }

    pub fn text(&self) -> String {
        applied(&self.name, &self.arguments.iter().map(|(_, text)| text.clone()).collect::<Vec<_>>())
    }
}

pub struct Event {
    shape: Shape,
    cells: Cells,
    place: Place,
}

/// What one `hide` or `rename` does to the events declared inside it.
#[derive(Default)]
pub struct Frame<'a> {
    /// The new name of each, or `None` to hide it.
    changes: BTreeMap<&'a str, Option<&'a str>>,
    hidden: BTreeMap<String, Event>,
    /// The events that have come this far, by their names here.
    pub met: BTreeMap<String, Typed>,
}

impl<'a> Lowerer<'a> {
    /// Makes the system `call` the model, and returns its name.
    pub fn close_system(&mut self, call: &'a Call<'a>) -> Result<String> {
        let component = self.instance(call, true)?;
        for event in self.visible_events.values() {
            self.model.events.extend(event.cells.variables());
            self.model.event_places.resize(self.model.events.len(), event.place.clone());
        }
        let model = &mut self.model;
        let events = model.events.iter().map(|&var| model.exprs.variable(var));
        model.alphabet.events = events.map(|event| (event.name.clone(), event.domain.clone())).collect();
        model.alphabet.textual = model.events.is_empty();
        model.initial = model.exprs.and(self.initial.drain(..));
        let mut composer = Composer { exprs: &mut model.exprs, shared: &self.shared, budget: self.budget };
        for step in &component.moves {
            self.budget.check()?;
            let (action, is_text) = match step.name {
                Name::Internal => (INTERNAL, true),
                Name::Unnamed if model.events.is_empty() => (INTERNAL, false),
                Name::Unnamed => (model.alphabet.intern(Action::Unnamed), false),
                Name::Visible(index) => {
                    (model.alphabet.intern(Action::Named(self.actions[index].text())), self.actions[index].quoted)
                }
            };
            model.alphabet.textual &= is_text;
            if step.guard != Expr::FALSE {
                let action = composer.exprs.constant(action.into());
                model.steps.push(composer.close(step, action));
                model.faults.extend(composer.faults(step));
                self.controllable_steps.push(step.controllable);
                self.inventory.footprints.push(step.footprint.clone());
                model
                    .unbounded
                    .exchanges
                    .extend((!model.unbounded.kinds.is_empty()).then(|| step.footprint.exchange.clone()));
            }
        }
        self.system_name(call)
    }

    /// As in `Cell(0)`.
    pub fn system_name(&mut self, call: &'a Call<'a>) -> Result<String> {
        self.check_arity(call, self.system(call.name)?.parameters.len())?;
        Ok(applied(call.name, &self.argument_texts(call)?))
    }

    pub fn system(&self, name: &str) -> Result<&'a System<'a>> {
        self.systems.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&str> = self.systems.keys().copied().collect();
            known.sort_unstable();
            self.error(name, format!("unknown system `{name}`"))
                .with_help(format!("the file has {}", known.join(", ")))
                .suggesting(name, known)
        })
    }

    /// The variables of the `outermost` system, if it has any of its own, go by their bare names.
    pub fn instance(&mut self, call: &'a Call<'a>, outermost: bool) -> Result<Component> {
        self.expand(call.name, cost::INSTANCE)?;
        let system = self.system(call.name)?;
        self.check_arity(call, system.parameters.len())?;
        let arguments = call.arguments.iter().map(|term| self.constant(term)).collect::<Result<Vec<_>>>()?;
        let parameters = system.parameters.iter().copied().zip(arguments);
        match &system.body {
            Body::Process(process) => {
                let locals = parameters.map(|(name, value)| (name, vec![value])).collect();
                self.call(call.name, Position { scope: FILE, at_file_level: true, locals }, |this| {
                    this.derived(process, outermost && !matches!(process, Process::Instance(_)))
                })
            }
            Body::Supervised(plant, items) => {
                let (name, locals) =
                    (self.system_name(call)?, parameters.map(|(name, value)| (name, vec![value])).collect());
                self.call(call.name, Position { scope: FILE, at_file_level: true, locals }, |this| {
                    this.supervised(name, call.name, plant, items, outermost)
                })
            }
            Body::Items(items) => {
                let name = applied(call.name, &self.argument_texts(call)?);
                self.warn_of_parameters_as_actions(&system.parameters, items);
                let name = self.unused_instance_name(name);
                let prefix = if outermost { String::new() } else { format!("{name}.") };
                self.instances.insert(name, self.scopes.len());
                self.scopes.push(Scope::default());
                self.call(call.name, Position { scope: self.scopes.len() - 1, ..Position::default() }, |this| {
                    parameters.into_iter().try_for_each(|(name, value)| this.bind(name, Binding::Value(value)))?;
                    this.instantiate(items, &prefix)
                })
            }
        }
    }

    /// A second `Cell` is `Cell#2`.
    pub fn unused_instance_name(&self, name: String) -> String {
        let copy = |number: usize| if number == 1 { name.clone() } else { format!("{name}#{number}") };
        // The copies in use are 1 to n, so n + 1 is found by bisection.
        let (mut used, mut unused) = (0, self.instances.len() + 1);
        while unused - used > 1 {
            let middle = used.midpoint(unused);
            *(if self.instances.contains_key(&copy(middle)) { &mut used } else { &mut unused }) = middle;
        }
        copy(unused)
    }

    fn instantiate(&mut self, items: &'a [Item<'a>], prefix: &str) -> Result<Component> {
        for (name, shape, controllable) in self.file_events.clone() {
            let value = self.event(name, &shape, controllable)?;
            self.scopes[self.position.scope].events.insert(name.into(), value);
        }
        let first = self.model.exprs.variables().len();
        items.iter().try_for_each(|item| self.declare(item, prefix))?;
        let exprs = &self.model.exprs;
        let own: Vec<VarId> = (first..exprs.variables().len())
            .map(|index| VarId(index as u32))
            .filter(|&var| exprs.variable(var).role == Role::State)
            .collect();
        for item in items {
            if let Item::Agent { name, controls, observes } = item {
                self.declare_agent(name, controls, observes.as_deref())?;
            }
        }
        self.initialise(items)?;
        self.add_equations(items)?;
        self.moves(items, &own)
    }

    /// The event that the declaration `name` refers to, through the frames around it.
    pub fn event(&mut self, declared: &'a str, shape: &Shape, controllable: bool) -> Result<Typed> {
        let (mut name, mut hidden_by, mut passed) = (declared, None, Vec::new());
        for (index, frame) in self.frames.iter().enumerate().rev() {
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
        let cells = match self.events_of(hidden_by).get(name).map(|known| (known.shape.clone(), known.cells.clone())) {
            Some((known, cells)) if known == *shape => cells,
            Some((known, _)) => {
                return Err(self
                    .error(declared, format!("the event `{name}` has the type {shape} here, but {known} elsewhere")));
            }
            None => {
                let role = if hidden_by.is_some() { Role::Hidden } else { Role::Event };
                let cells = self.cells(declared, name.into(), shape, role)?;
                let event = Event { shape: shape.clone(), cells: cells.clone(), place: self.place(declared) };
                self.events_of(hidden_by).insert(name.into(), event);
                cells
            }
        };
        if controllable {
            self.controllable_events.extend(cells.variables().into_iter().map(|var| (var, declared)));
        }
        let value = cells.value(self.exprs());
        passed.into_iter().for_each(|(index, name)| _ = self.frames[index].met.insert(name.into(), value.clone()));
        Ok(value)
    }

    fn events_of(&mut self, hidden_by: Option<usize>) -> &mut BTreeMap<String, Event> {
        hidden_by.map_or(&mut self.visible_events, |frame| &mut self.frames[frame].hidden)
    }

    pub fn visible_event_values(&mut self) -> Vec<(String, Typed)> {
        self.visible_events
            .iter()
            .map(|(name, event)| (name.clone(), event.cells.value(&mut self.model.exprs)))
            .collect()
    }

    pub fn action_name(&mut self, call: &'a Call<'a>) -> Result<ActionName> {
        let quoted = is_quoted(call.name);
        if quoted || call.name == "tau" {
            self.check_arity(call, 0)?;
        }
        if self.position.locals.get(call.name).is_some_and(|values| !values.is_empty()) {
            self.warn_of_parameter_as_action(call.name);
        }
        let values = call.arguments.iter().map(|term| self.constant(term)).collect::<Result<Vec<_>>>().map_err(|error| {
            error.with_help("the arguments of an action are constants or names bound by `for`, as in `rule send(v) for v: 0..3 when v = x`; unbounded data are shown by an `event`")
        })?;
        Ok(ActionName {
            name: spelling(call.name),
            quoted,
            arguments: values.into_iter().zip(self.argument_texts(call)?).collect(),
        })
    }

    /// Actions that print alike are one action.
    pub fn intern_action(&mut self, action: ActionName) -> Name {
        if action.name == "tau" && !action.quoted {
            return Name::Internal;
        }
        let entry = self.actions.entry(action.text());
        let index = entry.index();
        entry.or_insert(action);
        Name::Visible(index)
    }

    fn process(&mut self, process: &'a Process<'a>) -> Result<Component> {
        self.derived(process, false)
    }

    /// Through a split, a strategy and concurrency, the `outermost` system's variables keep their bare names.
    pub fn derived(&mut self, process: &'a Process<'a>, outermost: bool) -> Result<Component> {
        match process {
            Process::Instance(call) => self.instance(call, outermost),
            Process::Split(keyword, inner) => self.split(keyword, inner, outermost),
            Process::Concurrent(keyword, inner) => self.concurrent(keyword, inner, outermost),
            Process::Under(inner, strategy) => self.under(inner, strategy, outermost),
            Process::Compose { keyword, composition, operands } => {
                let mut components = Vec::new();
                self.compositions += 1;
                for (binders, operand) in operands {
                    self.for_each(binders, &mut |this| {
                        this.process(operand).map(|component| components.push(component))
                    })?;
                }
                self.compositions -= 1;
                if components.is_empty() {
                    return Err(self.error(keyword, "there is nothing to compose: the range is empty"));
                }
                if *composition == Composition::Parallel {
                    self.warn_of_unmatched_values(keyword, &components);
                }
                let room = self.meter.room();
                let whole = self.composer().compose(*composition, components, room)?;
                let whole = whole.ok_or_else(|| limits::EXPANSION.error(&self.place(keyword)))?;
                self.expand(keyword, whole.moves.len()).map(|()| whole)
            }
            Process::Hide(patterns, inner) => {
                self.relabel(patterns.iter().map(|pattern| (pattern, None)).collect(), inner)
            }
            Process::Rename(pairs, inner) => {
                self.relabel(pairs.iter().map(|(old, new)| (old, Some(new))).collect(), inner)
            }
        }
    }

    /// Renames, all at once, what each pattern matches in `inner`; `None` hides it.
    fn relabel(
        &mut self,
        changes: Vec<(&'a Pattern<'a>, Option<&'a Call<'a>>)>,
        inner: &'a Process<'a>,
    ) -> Result<Component> {
        let of_events = changes.iter().filter(|(old, _)| old.arguments.is_empty());
        let of_events = of_events.rev().map(|(old, new)| (old.name, new.map(|new| new.name))).collect();
        self.frames.push(Frame { changes: of_events, ..Frame::default() });
        let mut component = self.process(inner)?;
        let frame = self.frames.pop().unwrap_or_default();
        component.hidden.extend(frame.hidden.values().flat_map(|event| event.cells.variables()));
        let present: BTreeSet<usize> = component
            .moves
            .iter()
            .filter_map(|step| if let Name::Visible(index) = step.name { Some(index) } else { None })
            .collect();
        let mut renamed = BTreeMap::new();
        for (old, new) in changes {
            let name = spelling(old.name);
            let named: Vec<usize> = present.iter().copied().filter(|&index| self.actions[index].name == name).collect();
            let is_event = frame.met.contains_key(&name) && old.arguments.is_empty();
            if named.is_empty() && !is_event {
                let known = present
                    .iter()
                    .map(|&index| self.actions[index].name.as_str())
                    .chain(frame.met.keys().map(String::as_str));
                return Err(self
                    .error(old.name, format!("the system has no action or event `{name}`"))
                    .suggesting(&name, known));
            }
            if let Some(new) = new.filter(|new| is_event && (is_quoted(new.name) || !new.arguments.is_empty())) {
                return Err(self.error(new.name, "the new name of an event must be a plain name"));
            }
            if !old.arguments.is_empty()
                && named.iter().all(|&index| self.actions[index].arguments.len() != old.arguments.len())
            {
                return Err(self.error(old.name, format!("no action `{name}` has that many arguments")));
            }
            for index in named {
                if let Some(name) = self.relabelled(index, old, new)? {
                    renamed.entry(Name::Visible(index)).or_insert(name);
                }
            }
        }
        for step in &mut component.moves {
            let Some(&new) = renamed.get(&step.name) else { continue };
            let arguments =
                |name| if let Name::Visible(index) = name { &self.actions[index].arguments[..] } else { &[] };
            step.ranging = if arguments(new) == arguments(step.name) { step.ranging } else { 0 };
            step.name = new;
        }
        Ok(component)
    }

    /// The new name of an action, if `old` matches its arguments. `a -> b` keeps them.
    fn relabelled(&mut self, index: usize, old: &'a Pattern<'a>, new: Option<&'a Call<'a>>) -> Result<Option<Name>> {
        let arguments = self.actions[index].arguments.clone();
        if !old.arguments.is_empty() && old.arguments.len() != arguments.len() {
            return Ok(None);
        }
        for ((value, _), members) in arguments.iter().zip(&old.arguments) {
            [&members.first].into_iter().chain(&members.last).try_for_each(|term| self.constant(term).map(drop))?;
            if self.is_among(value, members)? != Expr::TRUE {
                return Ok(None);
            }
        }
        let Some(new) = new else { return Ok(Some(Name::Internal)) };
        let mut action = self.action_name(new)?;
        if old.arguments.is_empty() && new.arguments.is_empty() && !action.quoted {
            action.arguments = arguments;
        }
        Ok(Some(self.intern_action(action)))
    }
}

/// The name of an action, quoted or not.
pub fn spelling(token: &str) -> String {
    if is_quoted(token) { canonical_text(&unquote(token)) } else { token.into() }
}
