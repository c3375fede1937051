//! Lowers systems: instances, compositions, and the names of actions.

use super::Lowerer;
use super::assembly::ActionName;
use super::declaration::FileEvent;
use super::location::is_declared_in_advance;
use super::scope::{LookupContext, Scope};
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::tokens::{is_quoted, unquote};
use crate::formats::ilts::syntax::{Body, Call, Item, Process, System};
use crate::formats::limits::{self, cost};
use crate::model::compose::{Component, Composer, Composition, Name};
use crate::model::{Action, Expr, INTERNAL, Role, VarId, canonical_text};

/// How the state variables of an instance are named in the model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// `x`, in the outermost system.
    Bare,
    /// `Cell(0).x`
    Qualified,
}

impl<'a> Lowerer<'a> {
    /// Makes the system `call` the model, and returns its name.
    pub fn close_system(&mut self, call: &'a Call<'a>) -> Result<String> {
        let mut component = self.instance(call, Naming::Bare)?;
        self.check_awaited_instances()?;
        for event in self.assembly.visible_events.values() {
            self.model.events.extend(event.cells.variables());
            self.model.provenance.event_places.resize(self.model.events.len(), event.place.clone());
        }
        let model = &mut self.model;
        let events = model.events.iter().map(|&var| model.exprs.variable(var));
        model.alphabet.events = events.map(|event| (event.name.clone(), event.domain.clone())).collect();
        model.alphabet.textual = model.events.is_empty();
        self.show_arguments(&mut component.moves)?;
        let model = &mut self.model;
        model.initial = model.exprs.and(self.assembly.initial.drain(..));
        let mut composer = Composer { exprs: &mut model.exprs, shared: &self.declared.shared, budget: self.budget };
        for step in &component.moves {
            self.budget.check()?;
            let (action, is_text) = match step.name {
                Name::Internal => (INTERNAL, true),
                Name::Unnamed if model.alphabet.named_events().is_empty() => (INTERNAL, false),
                Name::Unnamed => (model.alphabet.intern(Action::Unnamed), false),
                Name::Visible(index) => (
                    model.alphabet.intern(Action::Named(self.assembly.actions[index].text())),
                    self.assembly.actions[index].quoted,
                ),
            };
            model.alphabet.textual &= is_text;
            if step.guard != Expr::FALSE {
                let (number, first) = (composer.exprs.constant(action.into()), model.checks.errors.len());
                model.steps.push(composer.close(step, number));
                model.checks.errors.extend(composer.runtime_errors(step));
                self.assembly.failing_actions.extend((first..model.checks.errors.len()).map(|error| (error, action)));
                self.assembly.controllable_steps.push(step.controllable);
                self.inventory.footprints.push(step.footprint.clone());
                model
                    .unbounded
                    .exchanges
                    .extend((!model.unbounded.kinds.is_empty()).then(|| step.footprint.exchange.clone()));
            }
        }
        self.system_name(call)
    }

    /// The name of a system with its arguments, such as `Cell(0)`.
    pub fn system_name(&mut self, call: &'a Call<'a>) -> Result<String> {
        match self.declared.supervisors.contains_key(call.name) {
            true => self.check_arity(call, 0).map(|()| call.name.into()),
            false => self.application(call).map(|application| application.name()),
        }
    }

    pub fn system(&self, name: &str) -> Result<&'a System<'a>> {
        self.declared.systems.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&str> = self.declared.systems.keys().copied().collect();
            known.sort_unstable();
            self.error(name, format!("unknown system `{name}`"))
                .with_help(format!("the file has {}", known.join(", ")))
                .suggesting(name, known)
        })
    }

    /// Instantiates the system that `call` names.
    pub fn instance(&mut self, call: &'a Call<'a>, naming: Naming) -> Result<Component> {
        self.charge(call.name, cost::INSTANCE)?;
        if let Some(&block) = self.declared.supervisors.get(call.name) {
            self.check_arity(call, 0)?;
            return self.call(call.name, LookupContext::file_level(), |this| this.monitored(block, naming));
        }
        let application = self.application(call)?;
        let system = application.system;
        match &system.body {
            Body::Process(process) => self.call(call.name, LookupContext::of_composition(&application), |this| {
                this.process(process, if matches!(process, Process::Instance(_)) { Naming::Qualified } else { naming })
            }),
            Body::Supervised(plant, items) => {
                self.require_instances(call.name)?;
                self.call(call.name, LookupContext::of_composition(&application), |this| {
                    this.supervised(application.name(), call.name, plant, items, naming)
                })
            }
            Body::Items(items) => {
                self.warn_of_parameters_as_actions(&system.parameters, items);
                let name = self.env.unused_instance_name(application.name());
                let prefix = if naming == Naming::Bare { String::new() } else { format!("{name}.") };
                let awaited = self.env.awaited.shift_remove(&name).map(|(scope, _)| scope);
                let scope = awaited.unwrap_or(self.env.scopes.len());
                self.env.instances.insert(name, scope);
                self.env.scopes.extend(awaited.is_none().then(Scope::default));
                self.call(call.name, LookupContext { scope, ..LookupContext::default() }, |this| {
                    let mut unbound = application.bindings().filter(|_| awaited.is_none());
                    unbound.try_for_each(|(name, binding)| this.bind(name, binding))?;
                    this.instantiate(items, &prefix, awaited)
                })
            }
        }
    }

    /// `awaited` is the instance's scope, if its variables are declared already.
    fn instantiate(&mut self, items: &'a [Item<'a>], prefix: &str, awaited: Option<usize>) -> Result<Component> {
        for FileEvent { name, shape, controllable } in self.declared.file_events.clone() {
            let value = self.event(name, &shape, controllable)?;
            self.env.scopes[self.env.context.scope].events.insert(name.into(), value);
        }
        let first = self.model.exprs.variables().len();
        let early = awaited.map_or(Vec::new(), |scope| self.state_of(scope));
        let mut pending = items.iter().filter(|item| awaited.is_none() || !is_declared_in_advance(item));
        pending.try_for_each(|item| self.declare(item, prefix))?;
        if awaited.is_none() {
            self.declare_locations(items, prefix)?;
        }
        let exprs = &self.model.exprs;
        let own: Vec<VarId> = (first..exprs.variables().len())
            .map(|index| VarId(index as u32))
            .filter(|&var| exprs.variable(var).role == Role::State)
            .chain(early)
            .collect();
        for item in items {
            if let Item::Agent { name, controls, observes } = item {
                self.declare_agent(name, controls, observes.as_deref())?;
            }
        }
        self.initialise(items)?;
        let process = self.env.scopes[self.env.context.scope].process.clone();
        process.iter().try_for_each(|process| self.start_process(process))?;
        self.add_markings(items)?;
        self.add_equations(items)?;
        self.moves(items, &own)
    }

    pub fn visible_event_values(&mut self) -> Vec<(String, Typed)> {
        self.assembly
            .visible_events
            .iter()
            .map(|(name, event)| (name.clone(), event.cells.value(&mut self.model.exprs)))
            .collect()
    }

    /// The action that `call` names, without the arguments that are written there.
    pub fn action_head(&mut self, call: &'a Call<'a>) -> Result<ActionName> {
        let written =
            || ActionName { name: unquoted_name(call.name), quoted: is_quoted(call.name), arguments: Vec::new() };
        let given = self.action_parameter(call.name);
        if self.env.is_local(call.name) {
            self.warn_of_parameter_as_action(call.name);
        }
        let head = given.as_deref().map_or_else(written, ActionName::clone);
        // An action that is given as `tau` shows none of its arguments.
        if head.quoted || call.name == "tau" {
            self.check_arity(call, 0)?;
        }
        Ok(head)
    }

    /// An action whose arguments are constants.
    pub fn action_name(&mut self, call: &'a Call<'a>) -> Result<ActionName> {
        let mut action = self.action_head(call)?;
        for term in &call.arguments {
            let value = self.constant(term)?;
            action.add_constant(value, &self.model.exprs);
        }
        Ok(action)
    }

    /// Lowers the operand of a composition, of `hide` or of `rename`.
    pub fn operand(&mut self, process: &'a Process<'a>) -> Result<Component> {
        self.process(process, Naming::Qualified)
    }

    /// Lowers a process. `naming` passes through `split`, `under` and `concurrent`; the operands of any other operator
    /// have qualified names.
    pub fn process(&mut self, process: &'a Process<'a>, naming: Naming) -> Result<Component> {
        match process {
            Process::Split(keyword, _) | Process::Concurrent(keyword, _) => self.require_instances(keyword)?,
            Process::Under(_, strategy) => self.require_instances(strategy.name)?,
            _ => {}
        }
        match process {
            Process::Instance(call) => self.instance(call, naming),
            Process::Split(keyword, inner) => self.split(keyword, inner, naming),
            Process::Concurrent(keyword, inner) => self.concurrent(keyword, inner, naming),
            Process::Under(inner, strategy) => self.under(inner, strategy, naming),
            Process::Compose { keyword, composition, operands } => {
                let mut components = Vec::new();
                self.assembly.compositions += 1;
                for (binders, operand) in operands {
                    self.for_each(binders, &mut |this| {
                        this.operand(operand).map(|component| components.push(component))
                    })?;
                }
                self.assembly.compositions -= 1;
                if components.is_empty() {
                    return Err(self.error(keyword, "there is nothing to compose: the range is empty"));
                }
                if *composition == Composition::Parallel {
                    self.check_arguments_alike()?;
                    self.complete_channels(keyword, &mut components)?;
                    self.warn_of_unmatched_values(keyword, &components);
                }
                let room = self.meter.room();
                let whole = self.composer().compose(*composition, components, room)?;
                let whole = whole.ok_or_else(|| limits::EXPANSION.error(&self.place(keyword)))?;
                self.charge(keyword, whole.moves.len()).map(|()| whole)
            }
            Process::Hide(patterns, inner) => {
                self.relabel(patterns.iter().map(|pattern| (pattern, None)).collect(), inner)
            }
            Process::Restrict { allows, patterns, inner } => self.restrict(*allows, patterns, inner),
            Process::Rename(pairs, inner) => {
                self.relabel(pairs.iter().map(|(old, new)| (old, Some(new))).collect(), inner)
            }
        }
    }
}

/// The name of an action without its quotes, if it has any.
pub fn unquoted_name(token: &str) -> String {
    if is_quoted(token) { canonical_text(&unquote(token)) } else { token.into() }
}
