//! The instances of a model, and what their names stand for.
//!
//! As in NuSMV there is one table of full names, such as `cell.input[2]`. A parameter stands for
//! its argument, read in the instance that passed it.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::numbers::Sort;
use super::syntax::{Ast, Item, Kind, Module, Storage};
use super::value::Value;
use crate::budget::Budget;
use crate::diagnostic::{Error, Place, Result, Source};
use crate::formats::limits::{self, ExpansionMeter, Locate, cost};
use crate::model::{Expr, Formulas, Model, RuntimeError, VarId};

pub const MAIN: usize = 0;
pub const BOOLEANS_ARE_NOT_NUMBERS: &str =
    "Booleans are not numbers: write TRUE for 1 and FALSE for 0, or convert with `bool(n)` and `toint(b)`";

pub struct Instance {
    /// The instance's full name with a final dot, or nothing for `main`.
    pub prefix: String,
    pub process: usize,
}

pub struct Declared {
    pub name: String,
    pub storage: Storage,
    /// Several only for a wide word, the least significant first.
    pub vars: Rc<[VarId]>,
    pub value: Value,
    /// The set of the variable's values, and its text for errors. `None` for a Boolean or a word, which cannot
    /// overflow.
    pub domain: Option<(Value, String)>,
}

#[derive(Clone)]
pub enum Entity<'a> {
    /// An index into [`Lowerer::declared`].
    Variable(usize),
    /// Each cell is an entity of its own, such as `a[0]`.
    Array {
        first: Option<i128>,
        length: usize,
    },
    Define(&'a Ast<'a>, usize),
    Parameter(&'a Ast<'a>, usize),
    Instance(usize),
    Running(usize),
    /// `_process_selector_`
    Selector,
}

/// What a term mentions, whether or not its value depends on it.
#[derive(Clone)]
pub enum Mention {
    /// An index into [`Lowerer::declared`].
    Variable(usize),
    /// What a definition mentions. Its uses share the list.
    Shared(Rc<[Mention]>),
    /// What stands inside `next`.
    Next(Rc<[Mention]>),
}

/// What lowering a term yields besides its value.
#[derive(Clone, Default)]
pub struct Effects<'a> {
    pub runtime_errors: Vec<RuntimeError>,
    pub mentions: Vec<Mention>,
    /// The text of one use of an input, and of one use of `next`, for errors.
    pub input: Option<&'a str>,
    pub next: Option<&'a str>,
}

pub struct Lowerer<'a> {
    pub model: Model,
    pub budget: &'a Budget,
    pub sources: Vec<Arc<Source>>,
    pub modules: FxHashMap<&'a str, &'a Module<'a>>,
    pub instances: Vec<Instance>,
    /// The full name of each process. The first is `main`.
    pub processes: Vec<String>,
    pub names: IndexMap<String, Entity<'a>, FxBuildHasher>,
    pub declared: Vec<Declared>,
    pub symbols: IndexSet<String, FxBuildHasher>,
    /// Every item of the flattened model, with its instance, depth first from `main`.
    pub items: Vec<(usize, &'a Item<'a>)>,
    /// The instance in which names are resolved.
    pub current_instance: usize,
    /// The names that PSL has bound, the innermost last.
    pub bound: Vec<(&'a str, Value)>,
    pub effects: Effects<'a>,
    /// The subformulas of the property being lowered. `None` outside a property.
    pub formulas: Option<Formulas>,
    pub primed: FxHashMap<Expr, Expr>,
    /// The values of definitions and parameters, by index in `names`. `None` marks one under evaluation, to find
    /// cycles.
    known: FxHashMap<usize, Option<(Value, Effects<'a>)>>,
    /// By expression, as far as it has been asked.
    pub sorts: Vec<Sort>,
    /// The definitions that the present property names.
    pub named_definitions: IndexMap<String, Value>,
    depth: usize,
    pub meter: ExpansionMeter<'a>,
}

impl<'a> Lowerer<'a> {
    pub fn new(model: Model, sources: Vec<Arc<Source>>, budget: &'a Budget) -> Self {
        Lowerer {
            model,
            budget,
            meter: ExpansionMeter::new(&sources, budget),
            sources,
            modules: FxHashMap::default(),
            instances: vec![Instance { prefix: String::new(), process: MAIN }],
            processes: vec!["main".into()],
            names: [(String::new(), Entity::Instance(MAIN))].into_iter().collect(),
            declared: Vec::new(),
            symbols: IndexSet::default(),
            items: Vec::new(),
            current_instance: MAIN,
            bound: Vec::new(),
            effects: Effects::default(),
            formulas: None,
            primed: FxHashMap::default(),
            known: FxHashMap::default(),
            sorts: Vec::new(),
            named_definitions: IndexMap::new(),
            depth: 0,
        }
    }

    pub fn place(&self, text: &str) -> Place {
        Source::containing(&self.sources, text)
    }

    pub fn error(&self, text: &str, message: impl Into<String>) -> Error {
        self.place(text).error(message)
    }

    /// Counts `terms` towards the limit on expansion.
    pub fn count_expansion(&self, text: &str, terms: usize) -> Result<()> {
        self.meter.spend(terms).and_then(|()| limits::check_depth(&self.model.exprs)).at(|| self.place(text))
    }

    /// Runs `body` one level deeper, for the term or declaration at `text`.
    pub fn nested<T>(&mut self, text: &str, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        limits::DEFINITION_DEPTH.check(self.depth + 1).at(|| self.place(text))?;
        self.count_expansion(text, cost::SMV_TERM)?;
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        result
    }

    /// Runs `body` with names resolved in another instance.
    pub fn within<T>(&mut self, instance: usize, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = (std::mem::replace(&mut self.current_instance, instance), std::mem::take(&mut self.bound));
        let result = body(self);
        (self.current_instance, self.bound) = outer;
        result
    }

    /// Runs `body`, and returns its effects instead of recording them. [`Self::record_effects`] records them.
    pub fn capture_effects<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Effects<'a>)> {
        let outer = std::mem::take(&mut self.effects);
        let result = body(self);
        Ok((result?, std::mem::replace(&mut self.effects, outer)))
    }

    /// Adds `effects` to those of the current term. Their run-time errors count only where `guard` holds.
    pub fn record_effects(&mut self, effects: Effects<'a>, guard: Expr) {
        (self.effects.input, self.effects.next) =
            (self.effects.input.or(effects.input), self.effects.next.or(effects.next));
        self.effects.mentions.extend(effects.mentions);
        for runtime_error in effects.runtime_errors {
            let condition = self.model.exprs.and([guard, runtime_error.condition]);
            match self
                .effects
                .runtime_errors
                .iter_mut()
                .find(|known| known.place.span == runtime_error.place.span && known.cause == runtime_error.cause)
            {
                _ if condition == Expr::FALSE => {}
                Some(known) => known.condition = self.model.exprs.or([known.condition, condition]),
                None => self.effects.runtime_errors.push(RuntimeError { condition, ..runtime_error }),
            }
        }
    }

    pub fn runtime_error(&mut self, condition: Expr, text: &str, cause: impl Into<String>) {
        if condition != Expr::FALSE {
            self.effects.runtime_errors.push(RuntimeError { condition, cause: cause.into(), place: self.place(text) });
        }
    }

    pub fn local(&self, name: &str) -> String {
        format!("{}{name}", self.instances[self.current_instance].prefix)
    }

    /// The full name that a term refers to, declared or not. `None` if it is no reference.
    pub fn resolve(&mut self, term: &'a Ast<'a>) -> Result<Option<String>> {
        let Some(name) = self.nested(term.text, |this| this.full_name(term))? else { return Ok(None) };
        match self.names.get(&name) {
            Some(&Entity::Parameter(argument, caller)) => Ok(Some(
                self.nested(term.text, |this| this.within(caller, |this| this.resolve(argument)))?
                    .filter(|to| self.names.contains_key(to))
                    .unwrap_or(name),
            )),
            _ => Ok(Some(name)),
        }
    }

    /// As [`Self::resolve`], but a parameter at the end of the name is not replaced by its argument.
    pub fn full_name(&mut self, term: &'a Ast<'a>) -> Result<Option<String>> {
        Ok(match &*term.kind {
            Kind::Name("self") => Some(self.instances[self.current_instance].prefix.trim_end_matches('.').into()),
            Kind::Name(name) => Some(self.local(name)),
            Kind::Field(base, field) => {
                self.owner(base)?.map(|base| if base.is_empty() { (*field).into() } else { format!("{base}.{field}") })
            }
            Kind::Index(base, index) => {
                let Some(base) = self.owner(base)? else { return Ok(None) };
                let (index, effects) = self.capture_effects(|this| this.value(index))?;
                let constant = if let Value::Int(index) = index { self.model.exprs.as_constant(index) } else { None };
                constant.filter(|_| effects.runtime_errors.is_empty()).map(|index| format!("{base}[{index}]"))
            }
            _ => None,
        })
    }

    /// The full name before a dot or an index. It need not be declared, since `a.b` may be without `a`.
    fn owner(&mut self, base: &'a Ast<'a>) -> Result<Option<String>> {
        let name = self.nested(base.text, |this| this.full_name(base))?;
        self.count_expansion(base.text, name.as_ref().map_or(0, |name| name.len() / 64))?;
        match name.as_ref().and_then(|name| self.names.get(name)) {
            Some(&(Entity::Parameter(target, instance) | Entity::Define(target, instance))) => {
                Ok(self.nested(base.text, |this| this.within(instance, |this| this.owner(target)))?.or(name))
            }
            _ => Ok(name),
        }
    }

    /// The value of the entity with a full name, used at `text`.
    pub fn named(&mut self, name: &str, text: &'a str) -> Result<Option<Value>> {
        let Some((index, _, entity)) = self.names.get_full(name) else { return Ok(None) };
        Ok(Some(match entity.clone() {
            Entity::Variable(index) => {
                self.effects.mentions.push(Mention::Variable(index));
                let Declared { storage, vars, .. } = &self.declared[index];
                let varies = *storage == Storage::Input && self.model.exprs.variable(vars[0]).domain.bits() > 0;
                self.effects.input = self.effects.input.or(varies.then_some(text));
                self.declared[index].value.clone()
            }
            Entity::Running(process) => {
                self.effects.input.get_or_insert(text);
                Value::Bool(self.is_running(process))
            }
            Entity::Selector => {
                self.effects.input.get_or_insert(text);
                let mut symbols: Vec<_> = (0..self.processes.len())
                    .map(|process| (self.process_symbol(process), self.is_running(process)))
                    .collect();
                symbols.sort_unstable();
                Value::Symbolic { symbols: symbols.into(), number: None }
            }
            Entity::Array { first, length } => {
                self.count_expansion(text, length)?;
                let cells = (first.unwrap_or(0)..)
                    .take(length)
                    .map(|index| Ok(self.named(&format!("{name}[{index}]"), text)?.expect("each cell is declared")));
                Value::Array { first, cells: cells.collect::<Result<_>>()? }
            }
            Entity::Define(body, instance) | Entity::Parameter(body, instance) => {
                let (value, effects) = match self.known.get(&index) {
                    Some(Some(known)) => known.clone(),
                    Some(None) => return Err(self.error(text, format!("`{name}` is defined in terms of itself"))),
                    None => self.define(index, body, instance)?,
                };
                self.record_effects(effects, Expr::TRUE);
                if self.formulas.is_some() && matches!(self.names[index], Entity::Define(..)) {
                    self.named_definitions.insert(name.into(), value.clone());
                }
                value
            }
            Entity::Instance(_) => return Err(self.error(text, "this is an instance of a module, which has no value")),
        }))
    }

    /// The symbol of a process as a value of `_process_selector_`. Its blanks keep it apart from declared symbols.
    pub fn process_symbol(&mut self, process: usize) -> usize {
        self.symbols.insert_full(format!("the process {}", self.processes[process])).0
    }

    /// The condition that `process` runs. With several processes, the action of a step says which one does.
    pub fn is_running(&mut self, process: usize) -> Expr {
        if self.processes.len() == 1 {
            return Expr::TRUE;
        }
        let action = self.model.exprs.action(self.processes.len() + 1);
        self.model.exprs.equals(action, process as i128 + 1)
    }

    fn define(&mut self, index: usize, body: &'a Ast<'a>, instance: usize) -> Result<(Value, Effects<'a>)> {
        self.known.insert(index, None);
        let formulas = self.formulas.take();
        let mut evaluated = self.within(instance, |this| this.capture_effects(|this| this.value(body)))?;
        evaluated.1.mentions = vec![Mention::Shared(evaluated.1.mentions.into())];
        self.formulas = formulas;
        self.known.insert(index, Some(evaluated.clone()));
        Ok(evaluated)
    }

    pub fn unknown_name(&self, term: &Ast<'_>, full_name: &str) -> Error {
        let (prefix, own) = full_name.split_at(full_name.rfind('.').map_or(0, |dot| dot + 1));
        let error = self.error(term.text, format!("unknown name `{}`", term.path().unwrap_or(term.text.into())));
        match own.split_once('-').filter(|(before, _)| self.names.contains_key(&format!("{prefix}{before}"))) {
            Some((before, "")) => error.with_help(format!("a name may contain `-`, so put a blank after `{before}`")),
            Some((before, after)) => {
                error.with_help(format!("a name may contain `-`; to subtract, write `{before} - {after}`"))
            }
            None if own == "running" => {
                error.with_help("`running` exists only in a `process`, and in `main` if there is one")
            }
            None => {
                let neighbours = self.names.keys().filter_map(|name| name.strip_prefix(prefix));
                error
                    .suggesting(own, neighbours.chain(self.symbols.iter().map(String::as_str)).chain(["TRUE", "FALSE"]))
            }
        }
    }
}
