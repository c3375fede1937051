//! Flattens the module hierarchy under `main` into instances, variables and definitions.

use std::collections::BTreeSet;

use super::parser::{DISCRETE_TIME, TIMED};
use super::scope::{Declared, Entity, Instance, Lowerer, MAIN};
use super::syntax::{Ast, Item, Kind, Module, Storage, Type};
use super::value::{Member, Value};
use super::words::Word;
use crate::diagnostic::{Error, Result};
use crate::formats::limits::{self, Locate, cost};
use crate::model::{Action, Domain, Expr, Role, VarId, Variable};

/// The most bits in one model variable, those of a machine word. A wider SMV word is split into several variables.
const LIMB: usize = 64;

impl<'a> Lowerer<'a> {
    pub fn flatten(&mut self, modules: &'a [Module<'a>]) -> Result<()> {
        for module in modules {
            if self.modules.insert(module.name, module).is_some() {
                return Err(self.error(module.name, format!("the module `{}` is declared twice", module.name)));
            }
        }
        let main = *self
            .modules
            .get("main")
            .ok_or_else(|| Error::input(format!("{} has no module `main`", self.sources[0].name)))?;
        if let Some(parameter) = main.parameters.first() {
            return Err(self.error(parameter, "`main` cannot have parameters"));
        }
        self.instantiate(main, &mut Vec::new())?;
        for (instance, item) in self.items.clone() {
            self.within(instance, |this| this.declare_late(item))?;
        }
        if self.processes.len() > 1 {
            for (process, name) in self.processes.clone().into_iter().enumerate() {
                let flag = if process == MAIN { "running".into() } else { format!("{name}.running") };
                if self.names.insert(flag.clone(), Entity::Running(process)).is_some() {
                    return Err(self.error(
                        main.name,
                        format!("`{flag}` cannot be declared, since it tells whether a process runs"),
                    ));
                }
                self.model.alphabet.intern(Action::Named(if process > MAIN && name == "main" {
                    "self.main".into()
                } else {
                    name
                }));
            }
            self.names.insert("_process_selector_".into(), Entity::Selector);
        }
        self.list_events();
        Ok(())
    }

    /// `open` is the stack of modules being instantiated, which detects a module that contains itself.
    fn instantiate(&mut self, module: &'a Module<'a>, open: &mut Vec<&'a str>) -> Result<()> {
        let depth = open.len();
        let mut items = Vec::new();
        self.inline_isa(module, open, &mut items)?;
        open.truncate(depth + 1);
        // The bounds of a type may use a definition that stands further down.
        for item in &items {
            if let Item::Define { name, body } = item
                && let Kind::Name(own) = *name.kind
            {
                self.introduce(self.local(own), Entity::Define(body, self.current_instance), name.text)?;
            }
        }
        for item in items {
            self.items.push((self.current_instance, item));
            match item {
                Item::Variable { name, storage, shape } => {
                    let full = self.declared_name(name)?;
                    self.variable(full, *storage, shape, name.text, open)?;
                }
                Item::Constants(names) => self.symbols.extend(names.iter().filter_map(Ast::path)),
                _ => {}
            }
        }
        open.pop();
        Ok(())
    }

    /// The items of a module, with those of each `ISA` in its place.
    fn inline_isa(
        &mut self,
        module: &'a Module<'a>,
        open: &mut Vec<&'a str>,
        items: &mut Vec<&'a Item<'a>>,
    ) -> Result<()> {
        limits::CALL_DEPTH.check(open.len()).at(|| self.place(module.name))?;
        open.push(module.name);
        for item in &module.items {
            self.count_expansion(module.name, if let Item::Isa(_) = item { cost::INSTANCE } else { 1 })?;
            if let Item::Isa(name) = item {
                self.inline_isa(self.module(name, 0, open)?, open, items)?;
                open.pop();
            } else {
                items.push(item);
            }
        }
        Ok(())
    }

    fn module(&self, name: &str, arguments: usize, open: &[&str]) -> Result<&'a Module<'a>> {
        match self.modules.get(name) {
            None if name == "clock" => Err(self.error(name, TIMED).with_help(DISCRETE_TIME)),
            None => Err(self
                .error(name, format!("unknown module `{name}`"))
                .suggesting(name, self.modules.keys().copied().chain(["boolean"]))),
            Some(_) if open.contains(&name) => Err(self.error(name, format!("the module `{name}` contains itself"))),
            Some(module) if module.parameters.len() != arguments => Err(self.error(
                name,
                format!("the module `{name}` takes {} arguments, not {arguments}", module.parameters.len()),
            )),
            Some(module) => Ok(module),
        }
    }

    fn declared_name(&mut self, name: &'a Ast<'a>) -> Result<String> {
        self.full_name(name)?.ok_or_else(|| self.error(name.text, "an index in a declared name must be a number"))
    }

    fn introduce(&mut self, name: String, entity: Entity<'a>, text: &str) -> Result<()> {
        self.count_expansion(text, 1 + name.len() / 8)?;
        match self.names.insert_full(name, entity) {
            (index, Some(_)) => Err(self.error(text, format!("`{}` is declared twice", self.names.keys()[index]))),
            (_, None) => Ok(()),
        }
    }

    /// The second pass over an item, which needs every instance and symbol to be known.
    fn declare_late(&mut self, item: &'a Item<'a>) -> Result<()> {
        match item {
            Item::Define { name, body } if !matches!(*name.kind, Kind::Name(_)) => {
                let full = self.declared_name(name)?;
                self.introduce(full, Entity::Define(body, self.current_instance), name.text)
            }
            Item::Variable { name, shape, .. }
                if self.symbols.contains(name.text)
                    && (!matches!(shape, Type::Instance { .. }) || self.number_type(shape).is_some()) =>
            {
                Err(self
                    .error(name.text, format!("`{}` is both a variable and a symbol of an enumeration", name.text))
                    .with_help("symbols are global, so rename one"))
            }
            _ => Ok(()),
        }
    }

    fn variable(
        &mut self,
        name: String,
        storage: Storage,
        shape: &'a Type<'a>,
        text: &'a str,
        open: &mut Vec<&'a str>,
    ) -> Result<()> {
        let cell = match shape {
            Type::Instance { module, .. } if storage != Storage::State && self.modules.contains_key(module) => {
                return Err(self.error(module, "an instance of a module must be declared under `VAR`"));
            }
            Type::Instance { module, arguments, process } if self.number_type(shape).is_none() => {
                return self.instance(
                    name,
                    self.module(module, arguments.len(), open)?,
                    arguments,
                    *process,
                    text,
                    open,
                );
            }
            Type::Array(_, _, cell) | Type::Memory(_, cell) => cell,
            _ => {
                let declared = self.scalar(name.clone(), storage, shape, text)?;
                limits::VARIABLES.check(self.model.exprs.variables().len()).at(|| self.place(text))?;
                self.declared.push(declared);
                return self.introduce(name, Entity::Variable(self.declared.len() - 1), text);
            }
        };
        let (first, length) = self.indices(shape)?.expect("it is an array");
        if let Type::Instance { module, .. } = **cell
            && self.number_type(cell).is_none()
        {
            return Err(self.error(module, "an array cannot hold instances of a module"));
        }
        limits::ARRAY_LENGTH.check(length).and(limits::DIMENSIONS.check(shape.dimensions())).at(|| self.place(text))?;
        self.introduce(name.clone(), Entity::Array { first, length: length as usize }, text)?;
        for (index, later) in (first.unwrap_or(0)..).zip((0..length as u64).rev()) {
            let (variables, room) = (self.model.exprs.variables().len() as u64, self.meter.room());
            self.variable(format!("{name}[{index}]"), storage, cell, text, open)?;
            // Each later cell takes as much as this one.
            let now = self.model.exprs.variables().len() as u64;
            limits::VARIABLES.check(now + later * (now - variables)).at(|| self.place(text))?;
            self.meter.foresee(later * (room - self.meter.room())).at(|| self.place(text))?;
        }
        Ok(())
    }

    /// For an array, its first index unless that is a word, and its length.
    pub fn indices(&mut self, shape: &'a Type<'a>) -> Result<Option<(Option<i128>, i128)>> {
        Ok(match shape {
            Type::Array(low, high, _) => self.range(low, high).map(|(low, high)| Some((Some(low), high - low + 1)))?,
            Type::Memory(width, _) => Some((None, 1 << self.width(width, limits::ADDRESS_WIDTH)?)),
            _ => None,
        })
    }

    /// `integer` or `real`, unless a module has that name.
    fn number_type(&self, shape: &Type<'_>) -> Option<Domain> {
        match shape {
            Type::Instance { module, arguments, process: false }
                if arguments.is_empty() && !self.modules.contains_key(module) =>
            {
                [("integer", Domain::INT), ("real", Domain::Real)]
                    .into_iter()
                    .find(|own| own.0 == *module)
                    .map(|own| own.1)
            }
            _ => None,
        }
    }

    fn instance(
        &mut self,
        name: String,
        module: &'a Module<'a>,
        arguments: &'a [Ast<'a>],
        is_process: bool,
        text: &str,
        open: &mut Vec<&'a str>,
    ) -> Result<()> {
        self.count_expansion(text, cost::INSTANCE)?;
        let (caller, instance) = (self.current_instance, self.instances.len());
        self.processes.extend(is_process.then(|| name.clone()));
        let process = if is_process { self.processes.len() - 1 } else { self.instances[caller].process };
        self.instances.push(Instance { prefix: format!("{name}."), process });
        self.introduce(name, Entity::Instance(instance), text)?;
        self.within(instance, |this| {
            for (parameter, argument) in module.parameters.iter().zip(arguments) {
                this.introduce(this.local(parameter), Entity::Parameter(argument, caller), parameter)?;
            }
            this.instantiate(module, open)
        })
    }

    fn range(&mut self, low: &'a Ast<'a>, high: &'a Ast<'a>) -> Result<(i128, i128)> {
        let (first, last) = (self.constant(low)?, self.constant(high)?);
        if first > last {
            Err(self.error(low.text, format!("the range {first}..{last} is empty")))
        } else {
            Ok((first, last))
        }
    }

    fn new_variable(&mut self, name: String, storage: Storage, domain: Domain, text: &str) -> (VarId, Expr) {
        let role = if storage == Storage::Input { Role::Event } else { Role::State };
        let var = self.model.exprs.declare(Variable { name, domain, role });
        if role == Role::Event {
            self.model.events.push(var);
            self.model.provenance.event_places.push(self.place(text));
        }
        (var, self.model.exprs.var(var))
    }

    fn scalar(&mut self, name: String, storage: Storage, shape: &'a Type<'a>, text: &'a str) -> Result<Declared> {
        let domain = match shape {
            Type::Word { signed, width } => return self.word(name, storage, *signed, width, text),
            Type::Enum(members) => return self.enumeration(name, storage, members, text),
            Type::Range(low, high) => self.range(low, high).map(|(low, high)| Domain::Range(low, high))?,
            _ => self.number_type(shape).unwrap_or(Domain::Bool),
        };
        Ok(self.plain(name, storage, domain, text))
    }

    /// A Boolean or a number.
    fn plain(&mut self, name: String, storage: Storage, domain: Domain, text: &str) -> Declared {
        let (var, expr) = self.new_variable(name.clone(), storage, domain.clone(), text);
        let (value, domain) = match domain {
            _ if !domain.is_finite() => (Value::Int(expr), None),
            Domain::Range(low, high) => (
                Value::Int(expr),
                Some((Value::Set([(Expr::TRUE, Member::Range(low, high))].into()), domain.to_string())),
            ),
            _ => (Value::Bool(expr), None),
        };
        Declared { name, storage, vars: [var].into(), value, domain }
    }

    fn word(
        &mut self,
        name: String,
        storage: Storage,
        signed: bool,
        width: &'a Ast<'a>,
        text: &str,
    ) -> Result<Declared> {
        let width = self.width(width, limits::WORD_WIDTH)?;
        self.count_expansion(text, cost::BIT * width)?;
        let (mut vars, mut bits) = (Vec::new(), Vec::new());
        for low in (0..width).step_by(LIMB).rev() {
            let own = LIMB.min(width - low);
            let name = if own == width { name.clone() } else { format!("{name}[{}:{low}]", low + own - 1) };
            let (var, expr) =
                self.new_variable(name, storage, Domain::Word { signed: signed && own == width, width: own }, text);
            vars.insert(0, var);
            bits.splice(..0, (0..own).map(|place| self.model.exprs.bit(expr, place)));
        }
        let word = Word { signed, bits: bits.into(), origin: vars.into() };
        Ok(Declared { name, storage, vars: word.origin.clone(), value: Value::Word(word), domain: None })
    }

    fn enumeration(&mut self, name: String, storage: Storage, members: &'a [Ast<'a>], text: &str) -> Result<Declared> {
        self.count_expansion(text, members.len())?;
        // Inputs list their symbols in order, so that those of two models match.
        let mut listed: BTreeSet<(Option<i128>, usize, String)> = BTreeSet::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for (position, member) in members.iter().enumerate() {
            let number = member.literal();
            let member_name = number.map(|number| number.to_string()).or_else(|| member.path()).ok_or_else(|| {
                match *member.kind {
                    Kind::Bool(_) => self
                        .error(member.text, "TRUE and FALSE cannot be members of an enumeration")
                        .with_help("use the type `boolean`"),
                    _ => self.error(member.text, "a member of an enumeration is a name or a number"),
                }
            })?;
            if seen.insert(member_name.clone()) {
                listed.insert((number, if storage == Storage::Input { 0 } else { position }, member_name));
            }
        }
        let listed: Vec<_> = listed.into_iter().collect();
        if let (Some(low), Some(high)) = (listed[0].0, listed[listed.len() - 1].0)
            && high - low + 1 == listed.len() as i128
        {
            return Ok(self.plain(name, storage, Domain::Range(low, high), text));
        }
        let domain = Domain::Symbols(listed.iter().map(|member| member.2.clone()).collect());
        let (var, code) = self.new_variable(name.clone(), storage, domain.clone(), text);
        let mut branches = Vec::new();
        for (index, (number, _, member_name)) in listed.into_iter().enumerate() {
            let value = number
                .map(|number| Value::Int(self.model.exprs.constant(number)))
                .unwrap_or_else(|| Value::symbol(self.symbols.insert_full(member_name).0));
            branches.push((self.model.exprs.equals(code, index as i128), value));
        }
        let values =
            self.union(&branches.iter().map(|(_, value)| (Expr::TRUE, value.clone())).collect::<Vec<_>>(), text)?;
        Ok(Declared {
            name,
            storage,
            vars: [var].into(),
            value: self.one_of(&branches, text)?,
            domain: Some((values, domain.to_string())),
        })
    }

    /// An alphabet has its events in the order of their names.
    fn list_events(&mut self) {
        let model = &mut self.model;
        let mut events: Vec<_> = model.events.drain(..).zip(model.provenance.event_places.drain(..)).collect();
        events.sort_by_key(|(var, _)| &model.exprs.variable(*var).name);
        model.list_events(events);
    }
}
