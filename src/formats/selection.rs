//! Which properties are loaded with a model.

use std::sync::Arc;

use super::spelling::QUOTES;
use crate::diagnostic::{Error, Result, Source};
use crate::model::Property;

/// The properties to load with a model.
#[derive(Clone, Default)]
pub enum PropertySelection {
    #[default]
    Nothing,
    /// All that the file declares for the system.
    Declared,
    /// The declared ones with these names, and then these formulas.
    Given { names: Vec<String>, formulas: Vec<Arc<Source>> },
}

/// Formulas with modalities, each with the number of given formulas that follow it.
pub type Modal = Vec<(usize, Arc<Source>)>;

impl PropertySelection {
    /// The given formulas that are in a format's own syntax, and those with modalities, as `bisim` prints them.
    pub fn split_modal(&self) -> (Vec<Arc<Source>>, Modal) {
        let PropertySelection::Given { formulas, .. } = self else { return Default::default() };
        let (modal, own): (Modal, Modal) = (0..formulas.len())
            .rev()
            .zip(formulas.iter().cloned())
            .partition(|(_, formula)| super::ilts::is_mcf(formula) || is_modal(&formula.text));
        (own.into_iter().map(|(_, formula)| formula).collect(), modal)
    }

    /// The selected ones among the declared properties, by name or by number.
    pub fn among(&self, declared: Vec<Property>) -> Result<Vec<Property>> {
        let names = match self {
            PropertySelection::Nothing => return Ok(Vec::new()),
            PropertySelection::Declared => return Ok(declared),
            PropertySelection::Given { names, .. } => names,
        };
        let is = |name: &String, (number, property): (usize, &Property)| {
            *name == property.name || *name == number.to_string()
        };
        if let Some(name) = names.iter().find(|name| !declared.iter().enumerate().any(|entry| is(name, entry))) {
            let error = Error::input(format!("the model has no property `{name}`"))
                .with_help("give its name, or its number, as `check --list` shows them");
            return Err(error.suggesting(
                name,
                declared.iter().map(|property| property.name.as_str()).filter(|_| name.parse::<usize>().is_err()),
            ));
        }
        Ok(declared
            .into_iter()
            .enumerate()
            .filter(|(number, property)| names.iter().any(|name| is(name, (*number, property))))
            .map(|(_, property)| property)
            .collect())
    }
}

/// Whether a formula has a modality, which no formula of SMV or ISPL can be mistaken for.
fn is_modal(formula: &str) -> bool {
    let opens = |rest: &str| {
        rest.starts_with(QUOTES)
            || ["tau", "true"]
                .iter()
                .any(|word| rest.strip_prefix(word).is_some_and(|rest| rest.starts_with(['>', ']', '*', ';', '?'])))
    };
    let after_operand = |before: &str| before.trim_end().ends_with(|c: char| c.is_alphanumeric() || ")_\"".contains(c));
    let bare = formula.trim().trim_start_matches(['!', '¬']);
    ["true", "false", "diverges"].contains(&bare)
        || bare.starts_with("diverges(")
        || formula.match_indices(['<', '[']).any(|(at, _)| opens(&formula[at + 1..]) && !after_operand(&formula[..at]))
}
