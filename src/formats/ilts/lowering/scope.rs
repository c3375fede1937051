//! Scopes and name resolution.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::assembly::ActionName;
use super::family::Family;
use super::parameters::Application;
use super::sequential::Sequential;
use super::value::{Cells, Shape, Typed};
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::{Define, Predicate};
use crate::formats::limits::{self, Locate, cost};
use crate::model::{RuntimeError, VarId};

/// The scope of the file's own declarations.
pub const FILE: usize = 0;

#[derive(Clone)]
pub enum Binding<'a> {
    Value(Typed),
    /// A state variable, and its value.
    State(Cells, Typed),
    /// A `define`, with the scope that it was declared in.
    Define(&'a Define<'a>, usize),
    /// A type, with the name of its declaration.
    Type(Shape, &'a str),
    /// A parameter that stands for an action, which may have its first arguments.
    Action(Rc<ActionName>),
    /// A parameter that stands for a system.
    System(Rc<Application<'a>>),
    /// A `formula`, with the scope that it was declared in.
    Formula(&'a Define<'a>, usize),
    Strategy(&'a Define<'a>),
    /// A `prop`: its meanings on states and on steps, with the scope that they were declared in.
    Proposition([Option<&'a Define<'a>>; 2], usize),
    Family(Rc<Family>),
    Predicate(&'a Predicate<'a>),
}

/// The address of a definition's name, its arguments, and the version of what the step has assigned.
type Expansion = (usize, Vec<Typed>, usize);

/// The file, or an instance of a system.
#[derive(Default)]
pub struct Scope<'a> {
    pub names: FxHashMap<String, Binding<'a>>,
    /// The file's events, which hiding and renaming make different in each instance.
    pub events: FxHashMap<String, Typed>,
    /// The variable of its named locations, if it has any.
    pub location: Option<VarId>,
    /// Its control flow, if it is a `process`.
    pub process: Option<Rc<Sequential<'a>>>,
    /// The definitions already expanded.
    pub expanded: FxHashMap<Expansion, (Typed, Vec<RuntimeError>)>,
}

/// Where names are looked up.
#[derive(Default)]
pub struct LookupContext<'a> {
    pub scope: usize,
    /// Whether this is inside a top-level definition, which does not see the instance's private names.
    pub at_file_level: bool,
    /// Parameters and bound names. The last value of each is the visible one.
    pub locals: FxHashMap<&'a str, Vec<Typed>>,
    /// The parameters of a composition that are no values.
    pub parameters: FxHashMap<&'a str, Binding<'a>>,
}

impl<'a> LookupContext<'a> {
    /// The context of a composition with these arguments.
    pub fn of_composition(application: &Application<'a>) -> Self {
        let mut context = Self::file_level();
        for (name, binding) in application.bindings() {
            match binding {
                Binding::Value(value) => _ = context.locals.insert(name, vec![value]),
                other => _ = context.parameters.insert(name, other),
            }
        }
        context
    }

    /// The context of a top-level declaration without parameters.
    pub fn file_level() -> Self {
        LookupContext { scope: FILE, at_file_level: true, ..LookupContext::default() }
    }
}

/// The scopes created so far, and the context in which names are looked up now.
pub struct Environment<'a> {
    pub context: LookupContext<'a>,
    /// The first is [`FILE`].
    pub scopes: Vec<Scope<'a>>,
    /// The scope of each instance, by a name such as `Cell(0)`.
    pub instances: IndexMap<String, usize>,
    /// The instances that a rule has mentioned before they were composed, each with its scope and that mention.
    pub awaited: IndexMap<String, (usize, &'a str)>,
    /// Counts the terms whose value or effect depends on where they are used. The expansion of a definition is cached
    /// only if it left this count unchanged.
    pub context_dependent: usize,
    /// The depth of nested calls of definitions and systems.
    depth: usize,
}

impl<'a> Environment<'a> {
    pub fn new() -> Self {
        Environment {
            context: LookupContext::default(),
            scopes: vec![Scope::default()],
            instances: IndexMap::new(),
            awaited: IndexMap::new(),
            context_dependent: 0,
            depth: 0,
        }
    }

    /// Whether `name` is a parameter or a bound name here.
    pub fn is_local(&self, name: &str) -> bool {
        self.context.locals.get(name).is_some_and(|values| !values.is_empty())
    }

    pub fn push_local(&mut self, name: &'a str, value: Typed) {
        self.context.locals.entry(name).or_default().push(value);
    }

    pub fn pop_local(&mut self, name: &'a str) {
        self.context.locals.entry(name).or_default().pop();
    }

    /// A unique name for an instance: a second `Cell` is `Cell#2`.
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
}

impl<'a> Lowerer<'a> {
    /// Runs `body` in another context, as the body of a definition or system called at `text`.
    pub fn call<T>(
        &mut self,
        text: &str,
        context: LookupContext<'a>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        limits::CALL_DEPTH.check(self.env.depth + 1).at(|| self.place(text))?;
        self.charge(text, cost::CALL)?;
        let caller = std::mem::replace(&mut self.env.context, context);
        self.env.depth += 1;
        let result = body(self);
        self.env.depth -= 1;
        self.env.context = caller;
        result
    }

    /// Runs `body` with further bound names.
    pub fn with_locals<T>(
        &mut self,
        locals: Vec<(&'a str, Typed)>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let names = Vec::from_iter(locals.iter().map(|(name, _)| *name));
        locals.into_iter().for_each(|(name, value)| self.env.push_local(name, value));
        let result = body(self);
        names.into_iter().for_each(|name| self.env.pop_local(name));
        result
    }

    pub fn bind(&mut self, name: &str, binding: Binding<'a>) -> Result<()> {
        let is_file_event = self.declared.is_event(name);
        match self.env.scopes[self.env.context.scope].names.insert(name.into(), binding) {
            None if !is_file_event => Ok(()),
            _ => Err(self.error(name, format!("`{name}` is declared twice"))),
        }
    }

    pub fn lookup(&self, name: &str) -> Result<Option<Binding<'a>>> {
        let (context, scope) = (&self.env.context, &self.env.scopes[self.env.context.scope]);
        let value = |value: &Typed| Binding::Value(value.clone());
        let local = context.locals.get(name).and_then(|values| values.last()).map(value);
        let local = local.or_else(|| context.parameters.get(name).cloned());
        let own = || scope.names.get(name).filter(|_| !context.at_file_level).cloned();
        if let Some(found) = local.or_else(own).or_else(|| scope.events.get(name).map(value)) {
            return Ok(Some(found));
        }
        // A property may leave out the instance where only one has the name.
        let in_property =
            self.formulas.is_active() && context.scope == self.env.scopes.len() - 1 && !context.at_file_level;
        let mut owners = self
            .env
            .instances
            .iter()
            .filter_map(|(owner, &scope)| Some((owner, self.env.scopes[scope].names.get(name)?)))
            .filter(|(_, binding)| !matches!(binding, Binding::Action(_) | Binding::System(_)));
        match self.env.scopes[FILE].names.get(name) {
            of_file if !in_property => Ok(of_file.cloned()),
            Some(of_file) if self.env.instances.len() > 1 => Ok(Some(of_file.clone())),
            of_file => match (owners.next(), owners.next()) {
                (Some((owner, _)), Some(_)) => Err(self
                    .error(name, format!("several instances have a `{name}`"))
                    .with_help(format!("say which, as in `{owner}.{name}`"))),
                (only, _) => Ok(only.map(|(_, binding)| binding).or(of_file).cloned()),
            },
        }
    }

    pub fn unknown_name(&self, name: &str) -> Error {
        if name == "_" {
            return self.error(
                name,
                "`_` stands only for all the data of a case, as in `pc = wait(_)`, in a count of messages, or in a pattern of actions",
            );
        }
        let visible = self
            .env
            .scopes
            .iter()
            .enumerate()
            .filter(|&(index, _)| [FILE, self.env.context.scope].contains(&index) || self.formulas.is_active());
        let declared = visible.flat_map(|(_, scope)| scope.names.keys().chain(scope.events.keys())).map(String::as_str);
        let built_in = ["deadlock", "diverges"]
            .into_iter()
            .filter(|_| self.formulas.is_active())
            .chain(["true", "false", "min", "max", "abs"]);
        let locals = self.env.context.locals.iter().filter(|(_, values)| !values.is_empty()).map(|(name, _)| *name);
        let candidates = declared
            .chain(locals)
            .chain(self.declared.symbols.iter().chain(self.declared.cases.keys()).copied())
            .chain(built_in);
        self.error(name, format!("unknown name `{name}`")).suggesting(name, candidates)
    }
}
