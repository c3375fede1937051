//! The file formats: each is parsed, checked and lowered to a [`Model`].

pub mod aiger;
pub mod aut;
mod bdd;
pub mod code;
mod cursor;
mod diagram;
pub mod ilts;
mod internal;
mod ispl;
pub mod limits;
mod names;
pub mod polynomial;
pub mod sigali;
mod slugs;
pub mod smv;
mod spelling;
pub mod text;
mod wanted;
mod xlts;

use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;

use self::limits::Locate;
use self::spelling::{Connectives, with_hint};
pub use self::wanted::Wanted;
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
pub use crate::model::pieces;
use crate::model::{Hiding, Logic, Model, Property};
use crate::warning::Code;

/// A kind of model file, named after its extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// Ternion's own language
    Ilts,
    /// The language of NuSMV
    Smv,
    /// The language of MCMAS
    Ispl,
    /// Aldebaran, as used by CADP and mCRL2
    Aut,
    /// SigrefMC's XML diagrams
    Xlts,
    /// SigrefMC's binary diagrams, as exported by LTSmin
    Bdd,
    /// AIGER circuits and SYNTCOMP games, as text
    Aag,
    /// AIGER circuits and SYNTCOMP games, in binary
    Aig,
    /// GR(1) specifications for Slugs, in prefix form
    Slugsin,
    /// GR(1) specifications for Slugs, in infix form
    Structuredslugs,
    /// A script for Sigali, whose last system is the model
    Z3z,
}

impl Format {
    /// What to do if the format is not known.
    pub(crate) fn advice() -> String {
        let names = Format::value_variants()
            .iter()
            .filter_map(|format| Some(format.to_possible_value()?.get_name().to_owned()));
        format!("give `--format` with one of {}", names.collect::<Vec<_>>().join(", "))
    }

    pub(crate) fn of(path: &Path) -> Option<Format> {
        ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// As [`Self::of`], for a file that is read, and so may be gzipped.
    pub(crate) fn of_input(path: &Path) -> Option<Format> {
        let is_gzipped = path.extension()?.eq_ignore_ascii_case("gz");
        Format::of(if is_gzipped { path.file_stem()?.as_ref() } else { path })
    }
}

/// The contents of a file, and the system wanted from it.
pub struct Input {
    pub name: String,
    pub format: Format,
    pub bytes: Vec<u8>,
    pub system: Option<String>,
}

#[derive(Clone, Default)]
pub struct Options {
    /// Replacements for constants: name and expression.
    pub definitions: Vec<(String, String)>,
    /// The internal action of `.aut` files.
    pub tau: Option<String>,
    /// The model is to be written with its labels, for which `tau` spells the internal action.
    pub writes_labels: bool,
    pub hiding: Hiding,
    pub properties: Wanted,
    /// Further conditions of justice.
    pub fairness: Vec<Arc<Source>>,
    /// An expression whose value is to be shown.
    pub probe: Option<Arc<Source>>,
    /// The state variables whose values are to be visible.
    pub observed: Vec<String>,
    /// SMV files go through the C preprocessor.
    pub preprocess: bool,
    /// `.ilts` files that every model imports.
    pub imports: Vec<Arc<Source>>,
    /// A NuSMV order file.
    pub order: Option<Arc<Source>>,
    /// A controller is sought: a strategy for the property that is wanted, or without one, for the control goals.
    pub is_for_synthesis: bool,
    /// The controller of a Slugs specification has no say in the initial state.
    pub every_start: bool,
}

impl Options {
    fn wants_control(&self) -> bool {
        self.is_for_synthesis && matches!(self.properties, Wanted::Nothing)
    }
}

/// What a controller is written into.
pub enum Original {
    Text(ilts::closed_loop::Plant),
    Circuit(Box<aiger::Circuit>),
}

pub struct Loaded {
    pub models: Vec<Model>,
    /// The label taken as internal, if there was an `.aut` file.
    pub tau: Option<String>,
    /// For synthesis, in the formats that have one.
    pub original: Option<Original>,
}

/// Runs a script for Sigali, and gives its system.
pub type Interpreter<'a> = &'a dyn Fn(&Arc<Source>) -> Result<Model>;

/// Loads the files of one command together, since they agree on the internal action.
pub fn load(inputs: Vec<Input>, options: &Options, interpreter: Interpreter<'_>, budget: &Budget) -> Result<Loaded> {
    enum Read {
        Done(Box<Model>),
        AwaitingTau(aut::File),
    }
    let mut unused: Vec<&str> = options.definitions.iter().map(|(name, _)| name.as_str()).collect();
    let (mut constants, hinted) = (Vec::new(), |error| with_hint(error, Connectives::Marks));
    let (mut files, mut original) = (Vec::new(), None);
    for Input { name, format, bytes, system } in inputs {
        budget.enter(format!("reading {name}"));
        if let Some(system) = system.as_ref().filter(|_| format != Format::Ilts) {
            return Err(Error::input(format!("{name} holds one system without a name, so `:{system}` picks nothing")));
        }
        if matches!(format, Format::Smv | Format::Ispl) && !options.imports.is_empty() {
            return Err(Error::input(format!(
                "{name} has formulas in a language of its own, so `--import` cannot add to them"
            )));
        }
        let bytes = text::gunzip(&name, bytes, || budget.check())?;
        let done = |model| Read::Done(Box::new(model));
        let file = match format {
            Format::Smv => done(smv::read(&text::decode(&name, bytes)?, options, budget).map_err(hinted)?),
            Format::Ispl => done(
                ispl::read(&text::decode(&name, bytes)?, options, budget)
                    .map_err(|error| with_hint(error, Connectives::Words))?,
            ),
            Format::Z3z => done(interpreter(&text::decode(&name, bytes)?)?),
            Format::Bdd => done(bdd::read(&name, &bytes, budget)?),
            Format::Xlts => done(xlts::read(&text::decode(&name, bytes)?, budget)?),
            Format::Aut => Read::AwaitingTau(aut::read(&text::decode(&name, bytes)?, budget)?),
            Format::Ilts => {
                let file =
                    ilts::read(&text::decode(&name, bytes)?, system.as_deref(), options, budget).map_err(hinted)?;
                constants.extend(file.constants);
                original = file.plant.map(Original::Text);
                done(file.model)
            }
            Format::Aag | Format::Aig => {
                let circuit = aiger::read(&name, bytes, budget)?;
                let model = aiger::lower(&circuit, options, budget)?;
                original = options.wants_control().then(|| Original::Circuit(Box::new(circuit)));
                done(model)
            }
            Format::Slugsin | Format::Structuredslugs => {
                done(slugs::read(&text::decode(&name, bytes)?, format == Format::Structuredslugs, options, budget)?)
            }
        };
        files.push((format, file));
    }
    unused.retain(|name| !constants.iter().any(|declared| declared == name));
    if let Some(name) = unused.first() {
        let error = Error::input(format!("-D {name}: no file declares a constant of that name at its top level"));
        return Err(error.suggesting(name, constants.iter().map(String::as_str)));
    }
    let (mut auts, mut others) = (Vec::new(), Vec::new());
    for (_, file) in &files {
        match file {
            Read::AwaitingTau(file) => auts.push(file),
            Read::Done(model) => others.push(&**model),
        }
    }
    let (tau, any_aut) = (internal::choose_tau(&auts, &others, options, budget), !auts.is_empty());
    let mut models = Vec::new();
    for (format, file) in files {
        let mut model = match file {
            Read::Done(model) if matches!(format, Format::Ilts | Format::Smv | Format::Ispl) => *model,
            Read::Done(mut model) => {
                model.hide(&options.hiding);
                ilts::add_properties_beside(*model, options, budget).map_err(hinted)?
            }
            Read::AwaitingTau(file) => {
                ilts::add_properties_beside(file.into_model(&tau, &options.hiding), options, budget).map_err(hinted)?
            }
        };
        model.check_hiding(matches!(options.properties, Wanted::Declared))?;
        warn_if_powerless(&model, format, budget);
        if options.wants_control() && model.control.is_none() {
            return Err(ilts::without_goals(&model.name));
        }
        limits::check_depth(&model.exprs).in_file(&model.name)?;
        model.silence_internal_steps();
        let is_temporal = |property: &&Property| {
            property.formulas.iter().any(|formula| formula.is_temporal() && !formula.is_epistemic())
                || !matches!(property.logic, Logic::Ctl | Logic::Modal)
        };
        if let Some(property) = model.properties.iter().find(is_temporal).filter(|_| model.is_observed) {
            let error =
                Error::input(format!("`--observe` adds steps, which would change the meaning of `{}`", property.name));
            return Err(error.with_help("it is for `bisim` and `minimize`, and for replaying their formulas"));
        }
        model.order =
            options.order.as_ref().map(|file| smv::order::read(file, &model, budget)).transpose()?.or(model.order);
        models.push(model);
    }
    internal::warn_of_unmatched_names(&models, options, budget);
    Ok(Loaded { models, tau: any_aut.then_some(tau), original })
}

/// A game in which the controller has no move is only a question of model checking.
fn warn_if_powerless(model: &Model, format: Format, budget: &Budget) {
    if model.control.as_ref().is_some_and(|control| control.events.is_empty() && control.actions.is_empty()) {
        let advice = match format {
            Format::Aag | Format::Aig => "its name must start with `controllable_`, in lower case",
            Format::Slugsin | Format::Structuredslugs => "it is declared under `[OUTPUT]`",
            _ => "write `controllable` before an `event` or a `rule`",
        };
        let message = format!("{} has no controllable input, so a controller can do nothing: {advice}", model.name);
        budget.warn(Code::NoControllableInput, message);
    }
}
