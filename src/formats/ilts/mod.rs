//! The `.ilts` language: text → [`syntax`] → [`Model`]. Its formulas serve every format.

mod agent;
mod declaration;
mod expression;
mod modality;
mod operators;
mod parser;
mod process;
mod property;
mod rule;
mod scope;
mod syntax;
mod temporal;
mod terms;
#[cfg(test)]
mod tests;
mod tokens;
mod value;

use std::io::{self, Write};
use std::sync::Arc;

use self::scope::Lowerer;
use self::syntax::{Call, Item};
pub use self::tokens::quote;
use super::wanted::Modal;
use super::{Options, Wanted};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::model::{INTERNAL, Listed, Model};

/// Lowers the system named `system`, or the last one. Also returns the file's constants.
pub fn read(
    source: &Arc<Source>,
    system: Option<&str>,
    options: &Options,
    budget: &Budget,
) -> Result<(Model, Vec<String>)> {
    let items = parser::file(source)?;
    let texts: Vec<_> =
        options.definitions.iter().map(|(name, text)| Source::new(format!("-D {name}"), text)).collect();
    let values = texts.iter().map(parser::expression).collect::<Result<Vec<_>>>()?;
    let definitions: Vec<_> = options.definitions.iter().map(|(name, _)| name.as_str()).zip(&values).collect();
    let selection = system.map(|system| Source::new(format!("<the name after {}>", source.name), system));
    let selected = match &selection {
        Some(selection) => parser::system_name(selection)?,
        None => {
            let last = items
                .iter()
                .rev()
                .find_map(|item| if let Item::System(system) = item { Some(system.name) } else { None });
            Call {
                name: last.ok_or_else(|| Error::input(format!("{} declares no system", source.name)))?,
                arguments: Vec::new(),
            }
        }
    };
    let given = property::Given::parse(options)?;
    let mut lowerer = Lowerer::new(Model::default(), budget);
    lowerer.sources.extend([source].into_iter().chain(&texts).chain(&selection).cloned());
    lowerer.declare_file(&items, &definitions)?;
    let name = lowerer.close_system(&selected)?;
    lowerer.model.name = format!("{}:{name}", source.name);
    lowerer.model.observe(&options.observed)?;
    lowerer.add_properties(&options.properties, &items, &name, &given)?;
    let constants =
        items.iter().filter_map(|item| if let Item::Const { name, .. } = item { Some(name.to_string()) } else { None });
    Ok((lowerer.model, constants.collect()))
}

/// Gives formulas to a model from another format. They may use its variables by name.
pub fn add_properties(model: Model, options: &Options, budget: &Budget) -> Result<Model> {
    let given = property::Given::parse(options)?;
    let mut lowerer = Lowerer::new(model, budget);
    lowerer.declare_model_variables();
    lowerer.add_properties(&options.properties, &[], "", &given)?;
    Ok(lowerer.model)
}

/// Finishes a model from a format with formulas of its own, whose properties end with the given ones.
pub fn add_modal_properties(mut model: Model, modal: Modal, options: &Options, budget: &Budget) -> Result<Model> {
    model.observe(&options.observed)?;
    let mut properties = std::mem::take(&mut model.properties);
    let (followers, formulas): (Vec<_>, Vec<_>) = modal.into_iter().unzip();
    let mut model = add_properties(
        model,
        &Options { properties: Wanted::Given { names: Vec::new(), formulas }, ..Options::default() },
        budget,
    )?;
    for (followers, property) in followers.into_iter().zip(model.properties.drain(..)).rev() {
        properties.insert(properties.len() - followers, property);
    }
    Ok(Model { properties, ..model })
}

/// Writes a system of `states` states as one rule a transition. `labels` has the text of each
/// action, the internal one first.
pub fn write(out: &mut dyn Write, states: usize, labels: &[String], listed: &Listed) -> io::Result<()> {
    if labels[0] != "tau" {
        writeln!(out, "internal {};\n", quote(&labels[0]))?;
    }
    writeln!(out, "system Lts {{\n  state s: 0..{} = {};", states - 1, listed.initial)?;
    for &[from, action, to] in &listed.rows {
        let name = if action == INTERNAL { "tau".into() } else { quote(&labels[action as usize]) };
        writeln!(out, "  rule {name} when s = {from} {{ s := {to}; }}")?;
    }
    if listed.rows.is_empty() {
        writeln!(out, "  rule tau when false {{ }} // without any rule, every step would be allowed")?;
    }
    writeln!(out, "}}")
}
