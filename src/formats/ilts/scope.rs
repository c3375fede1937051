//! The state of lowering: what names mean, and the faults met on the way.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::family::Family;
use super::objects::Inventory;
use super::process::{ActionName, Event, Frame};
use super::proposition::Reading;
use super::syntax::{Define, Predicate, System};
use super::value::{Cells, Shape, Typed};
use crate::budget::Budget;
use crate::diagnostic::{Error, Place, Result, Source};
use crate::formats::limits::{self, Locate, Meter, cost};
use crate::model::{Domain, Expr, Exprs, Fault, Formulas, Model, Split, Value, VarId};

/// The scope of the file's own declarations.
pub const FILE: usize = 0;

#[derive(Clone)]
pub enum Binding<'a> {
    Value(Typed),
    /// A state variable, and its value.
    State(Cells, Typed),
    /// With the scope that it was declared in.
    Define(&'a Define<'a>, usize),
    Type(Shape),
    /// A `formula`, with the scope that it was declared in.
    Formula(&'a Define<'a>, usize),
    Strategy(&'a Define<'a>),
    /// Its meanings on states and on steps, with the scope that they were declared in.
    Proposition([Option<&'a Define<'a>>; 2], usize),
    Family(Rc<Family>),
    Predicate(&'a Predicate<'a>),
}

/// The file, or an instance of a system.
#[derive(Default)]
pub struct Scope<'a> {
    pub names: FxHashMap<String, Binding<'a>>,
    /// The file's events, which hiding and renaming make different in each instance.
    pub events: FxHashMap<String, Typed>,
    /// Definitions already expanded, by the address of their name and by arguments.
    pub expanded: FxHashMap<(usize, Vec<Typed>), (Typed, Vec<Fault>)>,
}

/// Where names are looked up.
#[derive(Default)]
pub struct Position<'a> {
    pub scope: usize,
    /// Inside a definition of the file, which does not see the instance's private names.
    pub at_file_level: bool,
    /// Parameters and bound names. The last value of each is the visible one.
    pub locals: FxHashMap<&'a str, Vec<Typed>>,
}

pub struct Lowerer<'a> {
    pub model: Model,
    pub budget: &'a Budget,
    sources: Vec<Arc<Source>>,
    /// How many have been given.
    pub warnings: usize,
    /// The addresses of the names that have been warned of.
    pub linted: RefCell<FxHashSet<usize>>,
    pub position: Position<'a>,
    pub scopes: Vec<Scope<'a>>,
    /// The scope of each instance, by a name such as `Cell(0)`.
    pub instances: IndexMap<String, usize>,
    pub systems: FxHashMap<&'a str, &'a System<'a>>,
    pub symbols: FxHashSet<&'a str>,
    /// The cases of enumerations that carry data, with the types of those.
    pub cases: FxHashMap<&'a str, Vec<Domain>>,
    /// The addresses of the divisions that may round.
    pub roundings: BTreeSet<usize>,
    /// The predicates whose definitions are being lowered, the innermost last.
    pub open_predicates: Vec<usize>,
    pub prime: Option<Value>,
    pub shared: Vec<VarId>,
    /// Each with whether it is controllable.
    pub file_events: Vec<(&'a str, Shape, bool)>,
    /// Each with the place that says so.
    pub controllable_events: BTreeMap<VarId, &'a str>,
    /// By step of the model, as [`crate::model::compose::Move::controllable`].
    pub controllable_steps: Vec<Expr>,
    /// The `hide` and `rename` around the instance being made, the innermost last.
    pub frames: Vec<Frame<'a>>,
    pub visible_events: BTreeMap<String, Event>,
    /// By their text.
    pub actions: IndexMap<String, ActionName>,
    pub initial: Vec<Expr>,
    /// Those of the term being lowered.
    pub faults: Vec<Fault>,
    /// Those of the property being lowered, if one is.
    pub formulas: Option<Formulas>,
    /// That property speaks of labels.
    pub is_modal: bool,
    /// By formula of that property, as far as it is known: whether it is about a run, not a state.
    pub of_runs: Vec<bool>,
    /// The names of its fixpoint variables, by number.
    pub fixpoints: Vec<&'a str>,
    pub reading: Reading,
    pub inventory: Inventory,
    pub splits: Vec<Split>,
    /// How many compositions enclose the system being made.
    pub compositions: usize,
    /// For an action of rules that fire together, by its text: the text of each rule's action.
    pub joint_actions: FxHashMap<String, Vec<String>>,
    /// Counts the terms whose value, or whose effect, depends on where they are used.
    pub contextual: usize,
    pub primed: FxHashMap<Expr, Expr>,
    depth: usize,
    pub meter: Meter<'a>,
}

impl<'a> Lowerer<'a> {
    pub fn new(model: Model, budget: &'a Budget) -> Self {
        Lowerer {
            model,
            budget,
            sources: Vec::new(),
            warnings: 0,
            linted: RefCell::default(),
            position: Position::default(),
            scopes: vec![Scope::default()],
            instances: IndexMap::new(),
            systems: FxHashMap::default(),
            symbols: FxHashSet::default(),
            cases: FxHashMap::default(),
            roundings: BTreeSet::new(),
            open_predicates: Vec::new(),
            prime: None,
            shared: Vec::new(),
            file_events: Vec::new(),
            controllable_events: BTreeMap::new(),
            controllable_steps: Vec::new(),
            frames: Vec::new(),
            visible_events: BTreeMap::new(),
            actions: IndexMap::new(),
            initial: Vec::new(),
            faults: Vec::new(),
            formulas: None,
            is_modal: false,
            of_runs: Vec::new(),
            fixpoints: Vec::new(),
            reading: Reading::Position,
            inventory: Inventory::default(),
            splits: Vec::new(),
            compositions: 0,
            joint_actions: FxHashMap::default(),
            contextual: 0,
            primed: FxHashMap::default(),
            depth: 0,
            meter: Meter::new([], budget),
        }
    }

    pub fn exprs(&mut self) -> &mut Exprs {
        &mut self.model.exprs
    }

    pub fn add_sources<'s>(&mut self, sources: impl IntoIterator<Item = &'s Arc<Source>>) {
        self.sources.extend(sources.into_iter().inspect(|source| self.meter.admit(source)).cloned());
    }

    pub fn place(&self, text: &str) -> Place {
        Source::containing(&self.sources, text)
    }

    pub fn error(&self, text: &str, message: impl Into<String>) -> Error {
        self.place(text).error(message)
    }

    /// Counts `terms` towards the limit on expansion.
    pub fn expand(&self, text: &str, terms: usize) -> Result<()> {
        self.meter.spend(terms).and_then(|()| limits::check_depth(&self.model.exprs)).at(|| self.place(text))
    }

    /// Runs `body` at another position, as the body of a definition or system called at `text`.
    pub fn call<T>(
        &mut self,
        text: &str,
        position: Position<'a>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        limits::CALL_DEPTH.check(self.depth + 1).at(|| self.place(text))?;
        self.expand(text, cost::CALL)?;
        let caller = std::mem::replace(&mut self.position, position);
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        self.position = caller;
        result
    }

    pub fn push_local(&mut self, name: &'a str, value: Typed) {
        self.position.locals.entry(name).or_default().push(value);
    }

    pub fn pop_local(&mut self, name: &'a str) {
        self.position.locals.entry(name).or_default().pop();
    }

    pub fn bind(&mut self, name: &str, binding: Binding<'a>) -> Result<()> {
        let is_file_event = self.file_events.iter().any(|(event, ..)| *event == name);
        match self.scopes[self.position.scope].names.insert(name.into(), binding) {
            None if !is_file_event => Ok(()),
            _ => Err(self.error(name, format!("`{name}` is declared twice"))),
        }
    }

    pub fn lookup(&self, name: &str) -> Result<Option<Binding<'a>>> {
        let (position, scope) = (&self.position, &self.scopes[self.position.scope]);
        let value = |value: &Typed| Binding::Value(value.clone());
        let local = position.locals.get(name).and_then(|values| values.last()).map(value);
        let own = || scope.names.get(name).filter(|_| !position.at_file_level).cloned();
        if let Some(found) = local.or_else(own).or_else(|| scope.events.get(name).map(value)) {
            return Ok(Some(found));
        }
        // A property may leave out the instance where only one has the name.
        let in_property = self.formulas.is_some() && position.scope == self.scopes.len() - 1 && !position.at_file_level;
        let mut owners =
            self.instances.iter().filter_map(|(owner, &scope)| Some((owner, self.scopes[scope].names.get(name)?)));
        match self.scopes[FILE].names.get(name) {
            of_file if !in_property => Ok(of_file.cloned()),
            Some(of_file) if self.instances.len() > 1 => Ok(Some(of_file.clone())),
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
                "`_` stands only for all the data of a case, as in `pc = wait(_)`, or in a count of messages",
            );
        }
        let visible = self
            .scopes
            .iter()
            .enumerate()
            .filter(|&(index, _)| [FILE, self.position.scope].contains(&index) || self.formulas.is_some());
        let declared = visible.flat_map(|(_, scope)| scope.names.keys().chain(scope.events.keys())).map(String::as_str);
        let built_in = ["deadlock", "diverges"]
            .into_iter()
            .filter(|_| self.formulas.is_some())
            .chain(["true", "false", "min", "max", "abs"]);
        let locals = self.position.locals.iter().filter(|(_, values)| !values.is_empty()).map(|(name, _)| *name);
        let candidates =
            declared.chain(locals).chain(self.symbols.iter().chain(self.cases.keys()).copied()).chain(built_in);
        self.error(name, format!("unknown name `{name}`")).suggesting(name, candidates)
    }

    pub fn fault(&mut self, condition: Expr, text: &str, cause: impl FnOnce() -> String) {
        if condition != Expr::FALSE {
            self.faults.push(Fault { condition, cause: cause(), place: self.place(text) });
        }
    }

    /// Adds faults to the model that may depend on the action, which a fault of the model does not.
    pub fn add_step_faults(&mut self, faults: Vec<Fault>) {
        let Model { exprs, steps, faults: known, .. } = &mut self.model;
        for fault in faults {
            let mut condition = fault.condition;
            if exprs.mentions_action(condition) {
                let each = steps.iter().map(|step| {
                    let met = exprs.doing(fault.condition, step.action);
                    exprs.and([step.relation, met])
                });
                let each: Vec<Expr> = each.collect();
                condition = exprs.or(each);
            }
            known.push(Fault { condition, ..fault });
        }
    }

    /// Makes the faults from `first` on count only where `condition` holds.
    pub fn guard_faults(&mut self, first: usize, condition: Expr) {
        for fault in &mut self.faults[first..] {
            fault.condition = self.model.exprs.and([condition, fault.condition]);
        }
    }

    /// Runs `body`, whose faults count only where `condition` holds.
    pub fn provided<T>(&mut self, condition: Expr, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let first = self.faults.len();
        let result = body(self)?;
        self.guard_faults(first, condition);
        Ok(result)
    }

    /// Runs `body`, and returns its faults, one for each place and cause.
    pub fn collecting<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Vec<Fault>)> {
        let first = self.faults.len();
        let result = body(self)?;
        let mut merged: IndexMap<(usize, String), Fault> = IndexMap::new();
        for fault in self.faults.split_off(first) {
            let known = merged.entry((fault.place.span.start, fault.cause.clone())).or_insert_with(|| fault.clone());
            known.condition = self.model.exprs.or([known.condition, fault.condition]);
        }
        Ok((result, merged.into_values().filter(|fault| fault.condition != Expr::FALSE).collect()))
    }

    /// As [`Self::collecting`], but a fault that is met in every state is an error at once.
    pub fn checked<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Vec<Fault>)> {
        let (result, faults) = self.collecting(body)?;
        match faults.iter().find(|fault| fault.condition == Expr::TRUE) {
            Some(certain) => Err(certain.place.error(&certain.cause)),
            None => Ok((result, faults)),
        }
    }
}
