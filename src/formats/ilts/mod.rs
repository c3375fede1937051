//! The `.ilts` language. [`syntax`] parses text into a tree, [`lowering`] turns the tree into a [`Model`], and
//! [`printing`] writes models and controllers back as text. Its formulas serve every format.

mod lowering;
mod printing;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::closed_loop::Plant;
pub use self::lowering::without_goals;
use self::lowering::{CommandLineTerms, Hulls, Lowerer, control_blocks};
pub use self::printing::{IltsNotation, closed_loop, cover, write};
pub use self::syntax::mcf::is_mcf;
pub use self::syntax::tokens::quote;
use self::syntax::vocabulary::Vocabulary;
use self::syntax::{Body, Call, Item, Process, System, imports, parser};
use super::selection::Modal;
use super::{Options, PropertySelection, limits};
use crate::budget::Budget;
use crate::diagnostic::{Code, Error, Result, Source};
use crate::model::Model;

/// A system from a file.
pub struct File {
    pub model: Model,
    /// The names of the top-level constants.
    pub constants: Vec<String>,
    /// The text of the plant, kept only for synthesis.
    pub plant: Option<Plant>,
}

/// Lowers the system named `selection`, or the last one. The name of a `control` block stands for its
/// plant, and for synthesis so does that of a property. In synthesis, the default is the last `control` block.
pub fn read(source: &Arc<Source>, selection: Option<&str>, options: &Options, budget: &Budget) -> Result<File> {
    let mut attempt = Attempt::default();
    let mut result = lower(source, selection, options, budget, &mut attempt);
    // Each round can only widen the types of symbolic arguments, and the first failure may have hidden later ones.
    let mut tried = Hulls::new();
    while matches!(result, Err(Error::Input(_))) && attempt.was_symbolic && attempt.hulls != tried {
        tried.clone_from(&attempt.hulls);
        result = lower(source, selection, options, budget, &mut attempt);
    }
    match result {
        Err(first @ Error::Input(_)) if attempt.was_symbolic => {
            lower(source, selection, &options.unrolling(), budget, &mut attempt)
                .map_err(|second| if limits::EXPANSION.explains(&second) { first } else { second })
        }
        result => result,
    }
}

/// What one lowering of a file leaves for the next.
#[derive(Default)]
struct Attempt {
    /// A rule's parameter has stayed symbolic, which may be the cause of an error.
    was_symbolic: bool,
    hulls: Hulls,
}

fn lower(
    source: &Arc<Source>,
    selection: Option<&str>,
    options: &Options,
    budget: &Budget,
    attempt: &mut Attempt,
) -> Result<File> {
    let composed = selection.and_then(|text| composition(text, budget));
    let selection = selection.filter(|_| composed.is_none());
    let files = imports::gather(options.imports.iter().chain([source]).chain(&composed), budget)?;
    let vocabulary = Vocabulary::of_files(&files);
    let items = imports::items(&files, &vocabulary, budget)?;
    let texts: Vec<_> =
        options.definitions.iter().map(|(name, text)| Source::new(format!("-D {name}"), text)).collect();
    let values = texts.iter().map(|text| parser::expression(text, &vocabulary, budget)).collect::<Result<Vec<_>>>()?;
    let definitions: Vec<_> = options.definitions.iter().map(|(name, _)| name.as_str()).zip(&values).collect();
    let selection = selection.map(|name| Source::new(format!("<the name after {}>", source.name), name));
    let selected = selection.as_ref().map(|name| parser::system_name(name, budget)).transpose()?;
    let last = items.iter().rev().find_map(|item| match item {
        Item::System(system) => Some(system.name),
        Item::Control(block) if block.is_supervisor => Some(block.name.name),
        _ => None,
    });
    let last = last.ok_or_else(|| Error::input(format!("{} declares no system", source.name)))?;
    let last = Call { name: last, arguments: Vec::new() };
    let given = CommandLineTerms::parse(options, &vocabulary, budget)?;
    let mut lowerer = Lowerer::new(Model::default(), budget);
    lowerer.add_sources(files.iter().chain(&texts).chain(&selection));
    (lowerer.arguments.most_unrolled, lowerer.arguments.hulls) = (options.most_unrolled, attempt.hulls.clone());
    lowerer.declare_file(&items, &definitions)?;
    lowerer.check_control_names(&items)?;
    let is_selected = |name: &str| selected.as_ref().is_some_and(|call| call.name == name && call.arguments.is_empty());
    let mut block = control_blocks(&items).find(|block| is_selected(block.name.name));
    let (mut system, mut wanted) = (selected.as_ref().unwrap_or(&last), options.properties.clone());
    if options.wants_control() && block.is_none() {
        let property = items.iter().find_map(|item| match item {
            Item::Check { name, system, .. } if is_selected(name) && !lowerer.declared.systems.contains_key(name) => {
                Some((name, system.as_ref().unwrap_or(&last)))
            }
            _ => None,
        });
        match (property, &selected) {
            (Some((&name, subject)), _) => {
                (system, wanted) =
                    (subject, PropertySelection::Given { names: vec![name.into()], formulas: Vec::new() })
            }
            (None, Some(selected)) => block = Some(lowerer.block_for(&items, selected)?),
            (None, None) => {
                let last = control_blocks(&items).next_back().ok_or_else(|| without_goals(&source.name))?;
                if control_blocks(&items).count() > 1 {
                    budget.warn(
                        Code::SeveralControlBlocks,
                        format!(
                            "the goals are those of the last `control` block, {}; `:NAME` picks another",
                            last.name.name
                        ),
                    );
                }
                block = Some(last);
            }
        }
    }
    let name = lowerer
        .close_system(block.map_or(system, |block| if block.is_supervisor { &block.name } else { &block.system }));
    *attempt = Attempt { was_symbolic: lowerer.arguments.is_used(), hulls: lowerer.arguments.hulls.clone() };
    let name = name?;
    lowerer.model.name = format!("{}:{name}", source.name);
    lowerer.model.hide(&options.hiding);
    lowerer.model.observe(&options.observed)?;
    lowerer.add_properties(&wanted, &items, &name, &given)?;
    block.filter(|_| options.wants_control()).map_or(Ok(()), |block| lowerer.add_control(block))?;
    lowerer.add_lemmas(&items)?;
    lowerer.check_symbolic_model()?;
    if options.is_for_synthesis {
        lowerer.model.alphabet.taken_names =
            lowerer.env.scopes.iter().flat_map(|scope| scope.names.keys().cloned()).collect();
    }
    let constants =
        items.iter().filter_map(|item| if let Item::Const { name, .. } = item { Some((*name).into()) } else { None });
    let text = || files.iter().map(|file| self_contained(file, &items, options)).collect::<Vec<_>>().join("\n");
    let plant = options.is_for_synthesis.then(|| Plant { text: text(), system: name });
    Ok(File { model: lowerer.model, constants: constants.collect(), plant })
}

/// A source that declares `selection` as a system, if it is a composition rather than a name.
fn composition(selection: &str, budget: &Budget) -> Option<Arc<Source>> {
    let end = if selection.trim_end().ends_with('}') { "" } else { ";" };
    let source = Source::new("<composition>", format!("system Composed = {selection}{end}"));
    let is_composition = match parser::file(&source, &Vocabulary::default(), budget).as_deref() {
        Ok([Item::System(System { body: Body::Process(Process::Instance(_)), .. })]) => false,
        Ok(_) => true,
        Err(_) => parser::system_name(&Source::new("", selection), budget).is_err(),
    };
    is_composition.then_some(source)
}

/// The text of a file without its imports, and with its constants replaced as the options say.
fn self_contained(source: &Arc<Source>, items: &[Item<'_>], options: &Options) -> String {
    let replacement = |name: &str| options.definitions.iter().rfind(|(defined, _)| defined == name);
    let changes = items.iter().rev().filter_map(|item| match item {
        Item::Const { name, value } => Some((value.text, replacement(name)?.1.trim())),
        Item::Import { text } => Some((*text, "")),
        _ => None,
    });
    let mut text = source.text.clone();
    for (old, new) in changes.filter(|(old, _)| source.text.as_bytes().as_ptr_range().contains(&old.as_ptr())) {
        text.replace_range(source.place(old).span, new);
    }
    text
}

/// Finishes a model from a format without formulas of its own. The properties already in the model count as declared.
pub fn add_properties_beside(mut model: Model, options: &Options, budget: &Budget) -> Result<Model> {
    model.observe(&options.observed)?;
    let (own, others) = match options.properties.clone() {
        PropertySelection::Given { names, formulas } => {
            let is_own = |name: &String| {
                options.imports.is_empty() || model.questions.properties.iter().any(|own| own.name == *name)
            };
            let (own, imported) = names.into_iter().partition(is_own);
            (
                PropertySelection::Given { names: own, formulas: Vec::new() },
                PropertySelection::Given { names: imported, formulas },
            )
        }
        all => (all.clone(), all),
    };
    model.questions.properties = own.among(model.questions.properties)?;
    let has_formulas = matches!(&others, PropertySelection::Given { formulas, .. } if !formulas.is_empty());
    if !has_formulas && options.probe.is_none() && options.fairness.is_empty() && options.imports.is_empty() {
        return Ok(model);
    }
    add_properties(model, &Options { properties: others, ..options.clone() }, budget)
}

/// Adds properties to a model from another format. They may use its variables by name.
fn add_properties(model: Model, options: &Options, budget: &Budget) -> Result<Model> {
    let files = imports::gather(&options.imports, budget)?;
    let vocabulary = Vocabulary::of_files(&files).with_signals(&model);
    let given = CommandLineTerms::parse(options, &vocabulary, budget)?;
    let (prime, items) = (model.prime(), imports::items(&files, &vocabulary, budget)?);
    let mut lowerer = Lowerer::new(model, budget);
    lowerer.declared.prime = prime;
    lowerer.add_sources(&files);
    lowerer.declare_model_variables();
    lowerer.declare_beside(&items)?;
    lowerer.add_properties(&options.properties, &items, "", &given)?;
    Ok(lowerer.model)
}

/// Finishes a model from a format with formulas of its own, whose properties end with the given ones.
pub fn add_modal_properties(mut model: Model, modal: Modal, options: &Options, budget: &Budget) -> Result<Model> {
    model.hide(&options.hiding);
    model.observe(&options.observed)?;
    let mut properties = std::mem::take(&mut model.questions.properties);
    let (followers, formulas): (Vec<_>, Vec<_>) = modal.into_iter().unzip();
    let probe = options.probe.clone().filter(|_| model.questions.probe.is_none());
    let mut model = add_properties(
        model,
        &Options { properties: PropertySelection::Given { names: Vec::new(), formulas }, probe, ..Options::default() },
        budget,
    )?;
    for (followers, property) in followers.into_iter().zip(model.questions.properties.drain(..)).rev() {
        properties.insert(properties.len() - followers, property);
    }
    model.questions.properties = properties;
    Ok(model)
}
