//! Scopes and names. A definition is instantiated when its instance is first needed, so the order of declarations is
//! free.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::expression::Typed;
use super::lexicon::plain;
use super::syntax::{Component, Declaration, Instance, Item, Term, TermKind, Type};
use crate::diagnostic::Result;
use crate::formats::limits::{self, Locate, cost};
use crate::model::{Action, ActionId, VarId};

pub type ScopeId = usize;
pub const ROOT: ScopeId = 0;

/// What a name stands for.
#[derive(Clone)]
pub enum Entity<'a> {
    Component(ScopeId),
    /// Not yet instantiated.
    Instance(&'a Instance<'a>),
    Definition(&'a Component<'a>),
    /// A parameter that stands for what its argument names in that scope.
    Alias(&'a Term<'a>, ScopeId),
    Type(&'a Type<'a>),
    Enum(Arc<[String]>),
    Event(ActionId),
    Location(usize),
    /// `None` until its type is lowered.
    Variable(Option<VarId>),
    /// A constant, an algebraic variable or a parameter, with the scope of its term. Without one, it has equations.
    Defined(Option<&'a Term<'a>>, ScopeId),
    /// The same, while it is being lowered.
    Open,
    Value(Typed),
    Function,
}

/// The specification, a group or an automaton.
#[derive(Default)]
pub struct Scope<'a> {
    /// Its absolute name.
    pub path: String,
    /// The scope around its text.
    parent: Option<ScopeId>,
    /// Where a name that starts with a dot is looked up: the innermost instance, or else the root.
    base: ScopeId,
    pub names: FxHashMap<&'a str, Entity<'a>>,
    /// Its groups, automata and instances, in order.
    pub children: Vec<&'a str>,
    pub declarations: Vec<&'a Declaration<'a>>,
    pub automaton: Option<&'a Component<'a>>,
    /// The variable of an automaton with several locations.
    pub location: Option<VarId>,
    /// The number of instances around it.
    depth: usize,
}

impl<'a> Scope<'a> {
    pub fn qualified(&self, name: &str) -> String {
        if self.path.is_empty() { plain(name).into() } else { format!("{}.{}", self.path, plain(name)) }
    }

    /// The name and the body of each location.
    pub fn locations(&self) -> impl Iterator<Item = (Option<&'a str>, &'a [Declaration<'a>])> + use<'a> {
        let body = self.automaton.iter().flat_map(|automaton| &automaton.body).collect::<Vec<_>>();
        body.into_iter().filter_map(|own| match &own.item {
            Item::Location(name, body) => Some((*name, &body[..])),
            _ => None,
        })
    }
}

pub struct Event<'a> {
    pub name: &'a str,
    pub is_controllable: Option<bool>,
    /// For a channel: the type of its values, and the scope of that.
    pub data: Option<(&'a Type<'a>, ScopeId)>,
}

impl<'a> Lowerer<'a> {
    /// Declares the contents of a file, in the group that its namespace names.
    pub fn declare_file(&mut self, file: &'a [Declaration<'a>]) -> Result<()> {
        let mut scope = ROOT;
        let namespaces =
            file.iter().filter_map(|own| if let Item::Namespace(name) = own.item { Some(name) } else { None });
        for (count, namespace) in namespaces.enumerate() {
            if count > 0 || namespace.starts_with(['.', '^']) {
                return Err(self.error(namespace, "a file has at most one namespace, which starts with a letter"));
            }
            scope = namespace.split('.').try_fold(scope, |outer, name| self.group(outer, name))?;
        }
        self.declare(scope, file)
    }

    /// The group of this name. Files may each have a part of it.
    fn group(&mut self, outer: ScopeId, name: &'a str) -> Result<ScopeId> {
        match self.scopes[outer].names.get(plain(name)) {
            Some(&Entity::Component(known)) if self.scopes[known].automaton.is_none() => Ok(known),
            _ => self.add_child(outer, name),
        }
    }

    fn add_child(&mut self, outer: ScopeId, name: &'a str) -> Result<ScopeId> {
        let Scope { base, depth, .. } = self.scopes[outer];
        let path = self.scopes[outer].qualified(name);
        self.charge(name, cost::OBJECT + path.len() / 8)?;
        self.scopes.push(Scope { path, parent: Some(outer), base, depth, ..Scope::default() });
        self.scopes[outer].children.push(name);
        self.bind(outer, name, Entity::Component(self.scopes.len() - 1)).map(|()| self.scopes.len() - 1)
    }

    fn bind(&mut self, scope: ScopeId, name: &'a str, entity: Entity<'a>) -> Result<()> {
        self.charge(name, 1)?;
        match self.scopes[scope].names.insert(plain(name), entity) {
            Some(_) => Err(self.error(name, format!("`{}` is declared twice", self.scopes[scope].qualified(name)))),
            None => Ok(()),
        }
    }

    fn declare(&mut self, scope: ScopeId, body: &'a [Declaration<'a>]) -> Result<()> {
        self.scopes[scope].declarations.extend(body);
        let mut locations = 0..;
        for declaration in body {
            let mut bind = |name, entity| self.bind(scope, name, entity);
            match &declaration.item {
                Item::Types(types) => types.iter().try_for_each(|(name, own)| bind(name, Entity::Type(own)))?,
                Item::Enum(name, literals) => {
                    let symbols: Arc<[String]> = literals.iter().map(|literal| plain(literal).into()).collect();
                    bind(name, Entity::Enum(symbols.clone()))?;
                    for (literal, number) in literals.iter().zip(0..) {
                        let value = Typed::Symbol(self.model.exprs.constant(number), symbols.clone());
                        self.bind(scope, literal, Entity::Value(value))?;
                    }
                }
                &Item::Events { ref names, is_controllable, ref data } => {
                    for &name in names {
                        let action = self.model.alphabet.intern(Action::Named(self.scopes[scope].qualified(name)));
                        self.events.insert(
                            action,
                            Event { name, is_controllable, data: data.as_ref().map(|data| (data, scope)) },
                        );
                        self.bind(scope, name, Entity::Event(action))?;
                    }
                }
                Item::Values(_, values) => {
                    values.iter().try_for_each(|(name, term)| bind(name, Entity::Defined(term.as_ref(), scope)))?
                }
                Item::Variables { names, .. } => {
                    names.iter().try_for_each(|(name, _)| bind(name, Entity::Variable(None)))?
                }
                Item::Function(name) => bind(name, Entity::Function)?,
                Item::Location(name, _) => {
                    name.iter().zip(locations.next()).try_for_each(|(name, at)| bind(name, Entity::Location(at)))?
                }
                Item::Component(own) if own.parameters.is_some() => bind(own.name, Entity::Definition(own))?,
                Item::Component(own) => {
                    let inner =
                        if own.is_group { self.group(scope, own.name) } else { self.add_child(scope, own.name) }?;
                    self.scopes[inner].automaton = (!own.is_group).then_some(own);
                    self.declare(inner, &own.body)?;
                }
                Item::Instance(instance) => {
                    bind(instance.name, Entity::Instance(instance))?;
                    self.scopes[scope].children.push(instance.name);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn instantiate(&mut self, outer: ScopeId, instance: &'a Instance<'a>) -> Result<ScopeId> {
        let (Entity::Definition(definition), home) = self.resolve(outer, instance.definition)? else {
            return Err(self.error(instance.definition, format!("`{}` is not a definition", instance.definition)));
        };
        let (parameters, given) = (definition.parameters.as_deref().unwrap_or_default(), instance.arguments.len());
        if parameters.len() != given {
            let cause = format!("`{}` has {} parameters, but is given {given}", definition.name, parameters.len());
            return Err(self.error(instance.definition, cause));
        }
        let (scope, path, depth) =
            (self.scopes.len(), self.scopes[outer].qualified(instance.name), self.scopes[outer].depth + 1);
        limits::CALL_DEPTH.check(depth).at(|| self.place(instance.name))?;
        self.charge(instance.name, cost::INSTANCE + path.len())?;
        let automaton = (!definition.is_group).then_some(definition);
        self.scopes.push(Scope { path, parent: Some(home), base: scope, automaton, depth, ..Scope::default() });
        self.scopes[outer].names.insert(plain(instance.name), Entity::Component(scope));
        for (parameter, argument) in parameters.iter().zip(&instance.arguments) {
            let entity = match parameter.is_algebraic {
                true => Entity::Defined(Some(argument), outer),
                false => Entity::Alias(argument, outer),
            };
            self.bind(scope, parameter.name, entity)?;
        }
        self.declare(scope, &definition.body).map(|()| scope)
    }

    /// Every scope, each before those inside it. This instantiates all definitions.
    pub fn all_scopes(&mut self) -> Result<Vec<ScopeId>> {
        let (mut all, mut pending) = (Vec::new(), vec![ROOT]);
        while let Some(scope) = pending.pop() {
            all.push(scope);
            let first = pending.len();
            for name in self.scopes[scope].children.clone() {
                if let (Entity::Component(child), _) = self.member(scope, name)? {
                    pending.push(child);
                }
            }
            pending[first..].reverse();
        }
        Ok(all)
    }

    /// What a dotted name stands for, with the scope that declares it. A definition gives its value.
    pub fn resolve(&mut self, scope: ScopeId, name: &'a str) -> Result<(Entity<'a>, ScopeId)> {
        let (owner, last) = self.owner(scope, name)?;
        self.member(owner, last)
    }

    /// As [`Self::resolve`], but nothing is lowered or instantiated for the last part of the name.
    pub fn declared(&mut self, scope: ScopeId, name: &'a str) -> Result<(Entity<'a>, ScopeId)> {
        let (owner, last) = self.owner(scope, name)?;
        self.scopes[owner]
            .names
            .get(plain(last))
            .cloned()
            .map_or_else(|| self.member(owner, last), |own| Ok((own, owner)))
    }

    /// The scope in which the last part of a dotted name is to be found, and that part.
    fn owner(&mut self, scope: ScopeId, name: &'a str) -> Result<(ScopeId, &'a str)> {
        let mut parts = name.trim_start_matches(['.', '^']).split('.');
        let first = parts.next().unwrap_or(name);
        let mut enclosing = std::iter::successors(Some(scope), |&inner| self.scopes[inner].parent);
        let start = match name.chars().next() {
            Some('^') => ROOT,
            Some('.') => self.scopes[scope].base,
            _ => enclosing.clone().find(|&own| self.scopes[own].names.contains_key(plain(first))).ok_or_else(|| {
                let known = enclosing.by_ref().flat_map(|own| self.scopes[own].names.keys().copied());
                self.error(first, format!("unknown name `{first}`")).suggesting(first, known)
            })?,
        };
        parts.try_fold((start, first), |(owner, outer), part| match self.member(owner, outer)?.0 {
            Entity::Component(inner) => Ok((inner, part)),
            _ => Err(self.error(part, format!("only a group or an automaton has a member such as `{part}`"))),
        })
    }

    /// As [`Self::resolve`], for a name that `scope` itself declares.
    pub fn member(&mut self, scope: ScopeId, name: &'a str) -> Result<(Entity<'a>, ScopeId)> {
        let Scope { path, names, .. } = &self.scopes[scope];
        let Some(entity) = names.get(plain(name)).cloned() else {
            let owner = if path.is_empty() { "the specification".into() } else { format!("`{path}`") };
            return Err(self.error(name, format!("{owner} has no `{name}`")).suggesting(name, names.keys().copied()));
        };
        match entity {
            Entity::Instance(instance) => {
                Ok((Entity::Component(self.nested(name, |this| this.instantiate(scope, instance))?), scope))
            }
            Entity::Alias(argument, caller) => match *argument.kind {
                TermKind::Name(target) => self.nested(name, |this| this.resolve(caller, target)),
                _ => Err(self.error(argument.text, "expected the name of an event, a location or a component")),
            },
            Entity::Open => Err(self.error(name, format!("`{name}` is defined in terms of itself"))),
            Entity::Defined(term, home) => {
                self.scopes[scope].names.insert(plain(name), Entity::Open);
                let received = self.received.take();
                let value = self.nested(name, |this| match term {
                    Some(term) => this.value(home, term),
                    None => this.by_equations(scope, name),
                });
                self.received = received;
                self.scopes[scope]
                    .names
                    .insert(plain(name), value.as_ref().map_or(entity, |own| Entity::Value(own.clone())));
                Ok((Entity::Value(value?), scope))
            }
            _ => Ok((entity, scope)),
        }
    }

    /// Runs `work`, which follows the name `at` to its declaration.
    pub fn nested<T>(&mut self, at: &str, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        limits::DEFINITION_DEPTH.check(self.depth + 1).at(|| self.place(at))?;
        self.charge(at, 1)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn event(&mut self, scope: ScopeId, name: &'a str) -> Result<ActionId> {
        match self.resolve(scope, name)? {
            (Entity::Event(action), _) => Ok(action),
            _ => Err(self.error(name, format!("`{name}` is not an event"))),
        }
    }
}
