//! One alphabet for the systems that are compared.

use rustc_hash::FxHashMap;

use super::{Action, ActionId, Alphabet, Domain, INTERNAL, Label, Model, respelt};
use crate::diagnostic::Result;

pub struct JointAlphabet {
    pub alphabet: Alphabet,
    /// By model and by its own action. The events count only for a model that has none of its own.
    pub labels: Vec<Vec<Label>>,
}

impl JointAlphabet {
    /// Fails unless the models have the same events. Labels that are mere text fit any events.
    pub fn new(models: &[Model]) -> Result<Self> {
        let typed = || models.iter().filter(|model| !model.alphabet.textual);
        typed().try_for_each(|model| typed().try_for_each(|other| check_events(model, other)))?;
        let mut alphabet = typed().next().unwrap_or(&models[0]).alphabet.clone();
        // The first spelling of a label stands for all. A model on its own keeps them apart.
        let mut spellings = FxHashMap::<(bool, String), ActionId>::default();
        let mut translate = |model: &Model, action: &Action| {
            let number = match action {
                Action::Internal => INTERNAL,
                Action::Named(text) if models.len() > 1 => {
                    let (usual, has_events) = (respelt(text), model.alphabet.textual && !alphabet.events.is_empty());
                    if let Some(label) =
                        has_events.then(|| alphabet.read(text).or_else(|| alphabet.read(&usual))).flatten()
                    {
                        return label;
                    }
                    let own = if has_events { Action::Verbatim(text.clone()) } else { action.clone() };
                    match usual.contains([',', '/']) {
                        true => *spellings.entry((has_events, usual.into())).or_insert_with(|| alphabet.intern(own)),
                        false => alphabet.intern(own),
                    }
                }
                action => alphabet.intern(action.clone()),
            };
            alphabet.bare(number)
        };
        let labels = models
            .iter()
            .map(|model| model.alphabet.actions().iter().map(|action| translate(model, action)).collect())
            .collect();
        Ok(Self { alphabet, labels })
    }
}

/// The elements of a field are shown as the numbers of a range, which other formats have in its place.
fn numbered(domain: &Domain) -> Domain {
    if let Domain::Field(prime) = domain { Domain::Range(0, prime - 1) } else { domain.clone() }
}

fn check_events(model: &Model, other: &Model) -> Result<()> {
    let theirs = &other.alphabet.events;
    for (index, (name, domain)) in model.alphabet.events.iter().enumerate() {
        let same_name = |(known, _): &&(String, _)| known == name;
        let place = &model.provenance.event_places[index];
        match theirs.get(index).filter(same_name).or_else(|| theirs.iter().find(same_name)) {
            Some((_, known)) if numbered(known) == numbered(domain) => {}
            Some((_, known)) => {
                let cause = format!(
                    "the event `{name}` has the type {domain} in {}, but {known} in {}",
                    model.name, other.name
                );
                return Err(place.error(cause).with_help("systems are compared over the same events"));
            }
            None => {
                let error = place.error(format!("{} has the event `{name}`, and {} does not", model.name, other.name));
                return Err(error.with_help("declare it in both systems, or `hide` or `rename` it"));
            }
        }
    }
    Ok(())
}
