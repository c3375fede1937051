//! CIF, the language of Eclipse ESCET, as far as its data-based synthesis takes it: text → [`syntax`] → [`Model`].

mod automaton;
mod constant;
mod expression;
mod lexicon;
mod parser;
mod scope;
mod syntax;
mod system;
mod terms;
#[cfg(test)]
mod tests;
mod writer;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::automaton::Participants;
use self::expression::Typed;
use self::scope::{Event, ROOT, Scope};
use self::syntax::Item;
use self::system::Conditions;
pub use self::writer::{CifNotation, Plant, write};
use super::limits::{self, ExpansionMeter, Locate};
use super::{Options, imports};
use crate::budget::Budget;
use crate::diagnostic::{Error, Place, Result, Source};
use crate::model::compose::Move;
use crate::model::{ActionId, Model, VarId};

/// The state of lowering. Each module adds the methods for one part of the language.
struct Lowerer<'a> {
    model: Model,
    /// The requirements become goals, and so does the absence of overflows.
    is_for_synthesis: bool,
    scopes: Vec<Scope<'a>>,
    events: FxHashMap<ActionId, Event<'a>>,
    /// All variables are declared, so expressions may mention them.
    has_variables: bool,
    inputs: BTreeSet<VarId>,
    participants: BTreeMap<ActionId, Participants<'a>>,
    /// The moves of edges without an event.
    internal: Vec<Move>,
    conditions: Conditions,
    /// The value of `?`.
    received: Option<Typed>,
    notation: CifNotation,
    /// How many names are being followed to their declarations.
    depth: usize,
    sources: &'a [Arc<Source>],
    budget: &'a Budget,
    meter: ExpansionMeter<'a>,
}

impl Lowerer<'_> {
    fn place(&self, text: &str) -> Place {
        Source::containing(self.sources, text)
    }

    fn error(&self, text: &str, message: impl Into<String>) -> Error {
        self.place(text).error(message)
    }

    fn charge(&self, text: &str, terms: usize) -> Result<()> {
        self.meter.spend(terms).and_then(|()| limits::check_depth(&self.model.exprs)).at(|| self.place(text))
    }
}

/// The model of a file and of all that it imports. For synthesis, also their text.
pub fn read(source: &Arc<Source>, options: &Options, budget: &Budget) -> Result<(Model, Option<Plant>)> {
    let imported_by = |source: &Arc<Source>| {
        let file = if source.text.contains("import") { parser::file(source, budget)? } else { Vec::new() };
        let names =
            file.into_iter().flat_map(|own| if let Item::Import(names) = own.item { names } else { Vec::new() });
        Ok(names.map(|name| (name[1..name.len() - 1].replace("\\\\", "/"), source.place(name))).collect())
    };
    let sources = imports::gather([source], imports::Cycles::Allowed, &imported_by)?;
    let files = sources.iter().map(|source| parser::file(source, budget)).collect::<Result<Vec<_>>>()?;
    let mut lowerer = Lowerer {
        model: Model { name: source.name.clone(), ..Model::default() },
        is_for_synthesis: options.wants_control(),
        scopes: vec![Scope::default()],
        events: FxHashMap::default(),
        has_variables: false,
        inputs: BTreeSet::new(),
        participants: BTreeMap::new(),
        internal: Vec::new(),
        conditions: Conditions::default(),
        received: None,
        notation: CifNotation::default(),
        depth: 0,
        sources: &sources,
        budget,
        meter: ExpansionMeter::new(&sources, budget),
    };
    files.iter().try_for_each(|file| lowerer.declare_file(file))?;
    lowerer.lower()?;
    if lowerer.scopes.iter().all(|scope| scope.automaton.is_none()) {
        return Err(Error::input(format!("{} has no automaton", source.name)));
    }
    let plant = options.wants_control().then(|| Plant::new(&lowerer.scopes, ROOT, lowerer.notation));
    Ok((lowerer.model, plant))
}
