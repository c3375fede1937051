//! The language of NuSMV: text → [`syntax`] → [`Model`], and back.

mod cycles;
mod expression;
mod instance;
mod machine;
mod numbers;
mod operators;
pub mod order;
mod parser;
mod preprocess;
mod printer;
mod probe;
mod property;
mod psl;
mod reachable_errors;
mod scope;
mod syntax;
mod terms;
#[cfg(test)]
mod tests;
mod tokens;
mod value;
mod words;
mod writer;

use std::sync::Arc;

use self::scope::Lowerer;
pub use self::writer::write;
use super::{Options, ilts};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::model::{DeadlockSemantics, Model, RuntimeChecks};

pub fn read(source: &Arc<Source>, options: &Options, budget: &Budget) -> Result<Model> {
    let source = &if options.preprocess { preprocess::preprocess(source, budget)? } else { source.clone() };
    let modules = parser::file(source, budget).map_err(|error| preprocess::with_advice(error, source))?;
    let (given, modal) = options.properties.split_modal();
    let specs = given.iter().map(|source| parser::formula(source, budget)).collect::<Result<Vec<_>>>()?;
    let fair = options.fairness.iter().map(|source| parser::expression(source, budget)).collect::<Result<Vec<_>>>()?;
    let probe = options.probe.as_ref().map(|source| parser::expression(source, budget)).transpose()?;
    let model = Model {
        name: source.name.clone(),
        deadlock_semantics: DeadlockSemantics::Ignored,
        checks: RuntimeChecks { counts_unreachable: true, ..RuntimeChecks::default() },
        ..Model::default()
    };
    let mut lowerer = Lowerer::new(
        model,
        [source].into_iter().chain(&given).chain(&options.fairness).chain(&options.probe).cloned().collect(),
        budget,
    );
    lowerer.flatten(&modules)?;
    let machine = lowerer.build_machine()?;
    fair.iter().try_for_each(|term| lowerer.add_justice(term))?;
    let declared = lowerer.declared_properties()?;
    let mut properties = options.properties.among(declared)?;
    for spec in &specs {
        properties.push(lowerer.property(spec)?);
    }
    probe.iter().try_for_each(|term| lowerer.add_probe(term))?;
    lowerer.model.questions.properties = properties;
    if options.reachable_errors || lowerer.model.is_unbounded() {
        lowerer.count_only_reachable_errors(&machine)?;
    }
    lowerer.model.provenance.focuses_traces = true;
    ilts::add_modal_properties(lowerer.model, modal, options, budget)
}
