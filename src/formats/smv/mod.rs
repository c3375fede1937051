//! The language of NuSMV: text → [`syntax`] → [`Model`], and back.

mod cycles;
mod expression;
mod instance;
mod machine;
mod operators;
pub mod order;
mod parser;
mod preprocess;
mod printer;
mod property;
mod psl;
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
use super::{Options, Wanted, ilts};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::model::{DeadEnds, Model};

pub fn read(source: &Arc<Source>, options: &Options, budget: &Budget) -> Result<Model> {
    let source = &if options.preprocess { preprocess::preprocess(source)? } else { source.clone() };
    let modules = parser::file(source)?;
    let (names, given) = match &options.properties {
        Wanted::Given { names, formulas } => (Some(&names[..]), &formulas[..]),
        Wanted::Declared => (None, &[][..]),
        Wanted::Nothing => (Some(&[][..]), &[][..]),
    };
    // A formula may also be one with modalities, as `bisim` prints them.
    let specs = given
        .iter()
        .map(|formula| (!is_modal(&formula.text)).then(|| parser::formula(formula)).transpose())
        .collect::<Result<Vec<_>>>()?;
    let fair = options.fairness.iter().map(parser::expression).collect::<Result<Vec<_>>>()?;
    let model =
        Model { name: source.name.clone(), dead_ends: DeadEnds::Ignored, faults_anywhere: true, ..Model::default() };
    let mut lowerer =
        Lowerer::new(model, [source].into_iter().chain(given).chain(&options.fairness).cloned().collect(), budget);
    lowerer.unfold(&modules)?;
    lowerer.build_machine()?;
    fair.iter().try_for_each(|term| lowerer.add_justice(term))?;
    lowerer.add_declared(names)?;
    let mut properties = std::mem::take(&mut lowerer.model.properties);
    let mut modal = Vec::new();
    for (formula, spec) in given.iter().zip(&specs) {
        match spec {
            None => modal.push((properties.len() + modal.len(), formula.clone())),
            Some((spec, stated)) => properties.push(lowerer.property(spec, *stated)?),
        }
    }
    let mut model = lowerer.model;
    model.observe(&options.observed)?;
    let (positions, formulas): (Vec<_>, Vec<_>) = modal.into_iter().unzip();
    let mut model = ilts::add_properties(
        model,
        &Options { properties: Wanted::Given { names: Vec::new(), formulas }, ..Options::default() },
        budget,
    )?;
    positions
        .into_iter()
        .zip(model.properties.drain(..))
        .for_each(|(position, property)| properties.insert(position, property));
    Ok(Model { properties, ..model })
}

/// Whether a formula has a modality, which no SMV formula can be mistaken for.
fn is_modal(formula: &str) -> bool {
    let opens = |rest: &str| {
        rest.starts_with('"')
            || ["tau", "true"]
                .iter()
                .any(|word| rest.strip_prefix(word).is_some_and(|rest| rest.starts_with(['>', ']', '*', ';', '?'])))
    };
    let after_operand = |before: &str| before.trim_end().ends_with(|c: char| c.is_alphanumeric() || ")_\"".contains(c));
    let bare = formula.trim().trim_start_matches('!');
    ["true", "false", "diverges"].contains(&bare)
        || bare.starts_with("diverges(")
        || formula.match_indices(['<', '[']).any(|(at, _)| opens(&formula[at + 1..]) && !after_operand(&formula[..at]))
}
