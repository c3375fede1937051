//! ISPL, the language of MCMAS: text → [`syntax`] → [`Model`].

mod expression;
mod formula;
mod parser;
mod syntax;
mod system;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::system::Lowerer;
use super::{Options, ilts};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::model::{Domain, Formula, Model, Probe, Property, Shape};

pub fn read(source: &Arc<Source>, options: &Options, budget: &Budget) -> Result<Model> {
    let file = parser::file(source, budget)?;
    let (given, modal) = options.properties.split_modal();
    let formulas = given.iter().map(|source| parser::formula(source, budget)).collect::<Result<Vec<_>>>()?;
    let fairness = options.fairness.iter().map(|source| parser::formula(source, budget)).collect::<Result<Vec<_>>>()?;
    let probe = options.probe.as_ref().and_then(|source| parser::formula(source, budget).ok());
    let mut lowerer = Lowerer::new(
        [source].into_iter().chain(&given).chain(&options.fairness).chain(&options.probe).cloned().collect(),
        budget,
    );
    lowerer.system(&file)?;
    file.fairness
        .iter()
        .chain(fairness.iter().map(|spec| &spec.term))
        .try_for_each(|term| lowerer.add_justice(term))?;
    let declared = file.formulas.iter().map(|spec| lowerer.property(spec)).collect::<Result<Vec<_>>>()?;
    let mut properties = options.properties.among(declared)?;
    for spec in &formulas {
        properties.push(lowerer.property(spec)?);
    }
    // Any other probe is left to the expressions of `.ilts`.
    if let Some((source, spec)) = options.probe.as_ref().zip(probe.as_ref())
        && let Ok(Property { formulas, root, runtime_errors, .. }) = lowerer.property(spec)
        && let Formula::Atom(atom) = formulas[root]
    {
        lowerer.model.questions.probe =
            Some(Probe { shape: Shape::Scalar(atom, Domain::Bool), runtime_errors, place: source.place(&source.text) });
    }
    lowerer.model.questions.properties = properties;
    ilts::add_modal_properties(lowerer.model, modal, options, budget)
}
