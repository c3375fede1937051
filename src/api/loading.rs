//! Hands each file of a question to the reader for its format, and applies the options that all formats share.

use std::sync::Arc;

use crate::budget::{Budget, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::formats::limits::{self, Locate};
use crate::formats::spelling::{Connectives, with_hint};
use crate::formats::{
    Format, Input, Loaded, Options, Original, PropertySelection, aiger, aut, bdd, cif, dot, ilts, internal, ispl,
    slugs, smv, text, xlts,
};
use crate::model::{Logic, Model, Property};
use crate::{logic, sigali};

/// As [`load_any`], but rejects unbounded systems.
pub(super) fn load(inputs: Vec<super::Input>, options: &Options, budget: &Arc<Budget>) -> Result<Loaded> {
    let loaded = load_any(inputs, options, budget)?;
    match loaded.models.iter().find(|model| model.is_unbounded()) {
        Some(model) => {
            Err(Error::input(format!("{} is unbounded, and this command needs a finite system", model.name))
                .with_help("`check`, `search`, `bisim`, `simulate` and `draw` take unbounded ones"))
        }
        None => Ok(loaded),
    }
}

/// Reads the files, and resolves their temporal fairness conditions.
pub(super) fn load_any(inputs: Vec<super::Input>, options: &Options, budget: &Arc<Budget>) -> Result<Loaded> {
    let inputs = inputs.into_iter().map(super::Input::read).collect::<Result<_>>()?;
    let mut loaded = read(inputs, options, budget)?;
    // Without properties, fairness plays no part.
    for model in loaded.models.iter_mut().filter(|_| !matches!(options.properties, PropertySelection::Nothing)) {
        logic::resolve_fairness(model, budget)?;
    }
    Ok(loaded)
}

/// Loads the files of one command together, since they agree on the internal action.
pub fn read(inputs: Vec<Input>, options: &Options, budget: &Arc<Budget>) -> Result<Loaded> {
    if options.most_unrolled.is_none() || inputs.len() == 1 {
        return read_each(inputs, options, budget);
    } else if inputs.iter().all(|input| input.format == Format::Ilts) {
        let loaded = read_each(inputs.clone(), options, budget)?;
        if loaded.models.windows(2).all(|pair| pair[0].alphabet.has_same_arguments(&pair[1].alphabet)) {
            return Ok(loaded);
        }
        let help = "the instances of the rules are needed, since the two systems give their actions different types";
        return read_each(inputs, &options.unrolling(), budget)
            .map_err(|error| if limits::EXPANSION.explains(&error) { error.with_help(help) } else { error });
    }
    read_each(inputs, &options.unrolling(), budget)
}

fn read_each(inputs: Vec<Input>, options: &Options, budget: &Arc<Budget>) -> Result<Loaded> {
    enum ParsedFile {
        Done(Box<Model>),
        AwaitingTau(aut::File),
    }
    let mut unused: Vec<&str> = options.definitions.iter().map(|(name, _)| name.as_str()).collect();
    let (mut constants, hinted) = (Vec::new(), |error| with_hint(error, Connectives::Marks));
    let (mut files, mut original) = (Vec::new(), None);
    for Input { name, format, bytes, system } in inputs {
        budget.enter(Phase::Reading, format!("reading {name}"));
        if let Some(system) = system.as_ref().filter(|_| format != Format::Ilts) {
            return Err(Error::input(format!("{name} holds one system without a name, so `:{system}` picks nothing")));
        }
        if matches!(format, Format::Smv | Format::Ispl) && !options.imports.is_empty() {
            return Err(Error::input(format!(
                "{name} has formulas in a language of its own, so `--import` cannot add to them"
            )));
        }
        let bytes = text::gunzip(&name, bytes, || budget.check())?;
        let done = |model| ParsedFile::Done(Box::new(model));
        let file = match format {
            Format::Smv => done(smv::read(&text::decode(&name, bytes)?, options, budget).map_err(hinted)?),
            Format::Ispl => done(
                ispl::read(&text::decode(&name, bytes)?, options, budget)
                    .map_err(|error| with_hint(error, Connectives::Words))?,
            ),
            Format::Z3z => done(sigali::read(&text::decode(&name, bytes)?, budget)?),
            Format::Bdd => done(bdd::read(&name, &bytes, budget)?),
            Format::Xlts => done(xlts::read(&text::decode(&name, bytes)?, budget)?),
            Format::Dot => done(dot::read(&text::decode(&name, bytes)?, options, budget)?),
            Format::Aut => ParsedFile::AwaitingTau(aut::read(&text::decode(&name, bytes)?, budget)?),
            Format::Ilts => {
                let file =
                    ilts::read(&text::decode(&name, bytes)?, system.as_deref(), options, budget).map_err(hinted)?;
                constants.extend(file.constants);
                original = file.plant.map(Original::Text);
                done(file.model)
            }
            Format::Cif => {
                let (model, plant) = cif::read(&text::decode(&name, bytes)?, options, budget)?;
                original = plant.map(Original::Cif);
                done(model)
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
            ParsedFile::AwaitingTau(file) => auts.push(file),
            ParsedFile::Done(model) => others.push(&**model),
        }
    }
    let (tau, any_aut) = (internal::choose_tau(&auts, &others, options, budget), !auts.is_empty());
    let mut models = Vec::new();
    for (format, file) in files {
        let mut model = match file {
            ParsedFile::Done(model) if matches!(format, Format::Ilts | Format::Smv | Format::Ispl) => *model,
            ParsedFile::Done(mut model) => {
                if format != Format::Dot {
                    model.hide(&options.hiding);
                }
                ilts::add_properties_beside(*model, options, budget).map_err(hinted)?
            }
            ParsedFile::AwaitingTau(file) => {
                ilts::add_properties_beside(file.into_model(&tau, &options.hiding), options, budget).map_err(hinted)?
            }
        };
        model.check_hiding(matches!(options.properties, PropertySelection::Declared))?;
        warn_if_uncontrollable(&model, format, budget);
        if options.wants_control() && model.questions.control.is_none() {
            return Err(ilts::without_goals(&model.name));
        }
        limits::check_depth(&model.exprs).in_file(&model.name)?;
        model.silence_internal_steps();
        let is_temporal = |property: &&Property| {
            property.formulas.iter().any(|formula| formula.is_temporal() && !formula.is_epistemic())
                || !matches!(property.logic, Logic::Ctl | Logic::Modal)
        };
        match model.questions.properties.iter().find(is_temporal).map(|property| &property.name) {
            Some(name) if model.provenance.is_observed => {
                let error = Error::input(format!("`--observe` adds steps, which would change the meaning of `{name}`"));
                return Err(error.with_help("it is for `bisim` and `minimize`, and for replaying their formulas"));
            }
            Some(name) if model.provenance.has_state_loops => {
                let cause = format!(
                    "the labels of outputs and acceptance add steps, which would change the meaning of `{name}`"
                );
                return Err(
                    Error::input(cause).with_help("write `accepting` or `output[a]`, or check it in a run of its own")
                );
            }
            _ => {}
        }
        model.hints.order = options
            .order
            .as_ref()
            .map(|file| smv::order::read(file, &model, budget))
            .transpose()?
            .or(model.hints.order);
        models.push(model);
    }
    internal::warn_of_unmatched_names(&models, options, budget);
    Ok(Loaded { models, tau: any_aut.then_some(tau), original })
}

/// Warns of a game without controllable inputs, for which synthesis is only model checking.
fn warn_if_uncontrollable(model: &Model, format: Format, budget: &Budget) {
    if model.questions.control.as_ref().is_some_and(|control| control.events.is_empty() && control.actions.is_empty()) {
        let advice = match format {
            Format::Aag | Format::Aig => "its name must start with `controllable_`, in lower case",
            Format::Slugsin | Format::Structuredslugs => "it is declared under `[OUTPUT]`",
            Format::Cif => "declare an event as `controllable`, and use it on an edge",
            _ if model.questions.control.iter().any(|own| own.is_supervisory) => "write `controllable` before a `rule`",
            _ => "write `controllable` before an `event` or a `rule`",
        };
        let message = format!("{} has no controllable input, so a controller can do nothing: {advice}", model.name);
        budget.warn(Code::NoControllableInput, message);
    }
}
