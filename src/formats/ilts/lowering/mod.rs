//! From the syntax tree to a [`Model`]: resolves names, checks types, unrolls loops and composes instances.
//!
//! Each module adds to [`Lowerer`] the methods for one construct of the language.

mod agent;
mod arguments;
mod assembly;
mod assignment;
mod binders;
mod bitwise;
mod cases;
mod control;
mod declaration;
mod expression;
mod family;
mod flow;
mod formula_builder;
mod functions;
mod junction;
mod lints;
mod liveness;
mod location;
mod modal;
mod objects;
mod observer;
mod operators;
mod parameters;
mod parts;
mod passing;
mod predicate;
mod presence;
mod probe;
mod process;
mod property;
mod proposition;
mod quantifier;
mod reals;
mod records;
mod reference;
mod relabelling;
mod requirement;
mod rule;
mod runtime_errors;
mod scope;
mod sequential;
mod split;
mod step_condition;
mod strategy;
mod value;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::arguments::Hulls;
use self::arguments::SymbolicArguments;
use self::assembly::Assembly;
use self::assignment::Assigned;
pub use self::control::{control_blocks, without_goals};
use self::declaration::Declarations;
use self::formula_builder::FormulaBuilder;
use self::lints::Lints;
use self::objects::Inventory;
pub use self::property::CommandLineTerms;
use self::scope::Environment;
use crate::budget::Budget;
use crate::diagnostic::{Error, Place, Result, Source};
use crate::formats::limits::{self, ExpansionMeter, Locate};
use crate::model::{ActionId, Expr, Exprs, Model, RuntimeError};

/// The state of lowering: the model so far, and what is needed to extend it.
pub struct Lowerer<'a> {
    pub model: Model,
    pub env: Environment<'a>,
    pub declared: Declarations<'a>,
    pub arguments: SymbolicArguments<'a>,
    assembly: Assembly<'a>,
    assigned: Assigned,
    inventory: Inventory,
    formulas: FormulaBuilder<'a>,
    lints: Lints,
    /// The run-time errors of the term being lowered.
    runtime_errors: Vec<RuntimeError>,
    /// The cache of [`Exprs::primed`].
    primed: FxHashMap<Expr, Expr>,
    /// The cache of [`crate::model::Alphabet::unusual_spellings`], for formulas.
    unusual_spellings: Option<FxHashMap<String, Vec<ActionId>>>,
    /// The texts that the syntax tree has slices of.
    sources: Vec<Arc<Source>>,
    budget: &'a Budget,
    meter: ExpansionMeter<'a>,
}

impl<'a> Lowerer<'a> {
    pub fn new(model: Model, budget: &'a Budget) -> Self {
        Lowerer {
            model,
            env: Environment::new(),
            declared: Declarations::default(),
            arguments: SymbolicArguments::default(),
            assembly: Assembly::default(),
            assigned: Assigned::default(),
            inventory: Inventory::default(),
            formulas: FormulaBuilder::default(),
            lints: Lints::default(),
            runtime_errors: Vec::new(),
            primed: FxHashMap::default(),
            unusual_spellings: None,
            sources: Vec::new(),
            budget,
            meter: ExpansionMeter::new([], budget),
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
    pub fn charge(&self, text: &str, terms: usize) -> Result<()> {
        self.meter.spend(terms).and_then(|()| limits::check_depth(&self.model.exprs)).at(|| self.place(text))
    }
}
