//! The inputs of a [`super::Verifier`]: its settings, models and property selections.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::diagnostic::{Error, Result, Source};
use crate::explicit::Engine;
use crate::folding;
use crate::formats::{self, Format, Options, PropertySelection, text};
use crate::logic::Request;
use crate::model::{Hiding, Model};

/// The settings for all questions of a [`super::Verifier`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Replacements for the constants of `.ilts` files: a name and an expression.
    pub definitions: Vec<(String, String)>,
    /// The internal action of `.aut` files. By default `tau` if any file has it, and else `i`.
    pub tau: Option<String>,
    /// The actions that become internal, whatever their arguments, and the events that are left out of the labels.
    pub hidden: Vec<String>,
    /// If there are any, all other actions and events are hidden.
    pub shown: Vec<String>,
    /// Whether SMV files go through the system's C preprocessor.
    pub preprocess: bool,
    /// Whether a range or division error in an SMV file counts only where it is reachable, rather than for every value
    /// of the types.
    pub reachable_errors: bool,
    /// State variables whose values must agree in a comparison. Each state gets a self-loop with a label such as `x =
    /// 3`.
    pub observed: Vec<String>,
    /// Justice conditions, besides those of the model: a fair run satisfies each infinitely often.
    pub fairness: Vec<String>,
    /// `.ilts` files that are read as if each model imported them.
    pub imports: Vec<PathBuf>,
    /// A NuSMV order file that gives the initial BDD variable order.
    pub order: Option<PathBuf>,
    /// How states are explored by `check`, `reach` and `convert`, and listed for [`crate::Method::Explicit`].
    pub engine: Engine,
    /// Turns off partial-order reduction in the explicit engine.
    pub no_reduction: bool,
    /// The command of the SMT solver for unbounded systems, with any arguments. By default `z3`.
    pub solver: Option<String>,
    /// The depth bound for [`Engine::Sat`], which has none by default, and for searches of unbounded systems, which by
    /// default end after a few seconds' work.
    pub depth: Option<usize>,
    /// Accepts proofs that rest on unproved lemmas or equations. By default such a property has no verdict.
    pub trust: bool,
    /// The time limit for each question.
    pub timeout: Option<Duration>,
    /// The limit on the resident memory of the whole process, in bytes. By default four fifths of the machine's.
    pub memory: Option<u64>,
    /// The number of threads. By default one for each core.
    pub threads: Option<NonZeroUsize>,
}

impl Settings {
    pub(super) fn folding(&self) -> folding::Options<'_> {
        folding::Options { solver: self.solver.as_deref(), depth: self.depth, trust: self.trust }
    }

    /// Whether the folding engine is to be used. Fails if a model is unbounded and another engine was asked for.
    pub(super) fn uses_folding(&self, models: &[Model]) -> Result<bool> {
        match (models.iter().find(|model| model.is_unbounded()), self.engine) {
            (Some(model), Engine::Symbolic | Engine::Explicit | Engine::Sat) => {
                Err(Error::input(format!("{} is unbounded, so the {} engine cannot take it", model.name, self.engine)))
            }
            (unbounded, engine) => Ok(unbounded.is_some() || engine == Engine::Folding),
        }
    }

    pub(super) fn options(&self, properties: PropertySelection) -> Result<Options> {
        let fairness = self
            .fairness
            .iter()
            .zip(1..)
            .map(|(condition, number)| Source::new(format!("<fairness {number}>"), condition));
        Ok(Options {
            definitions: self.definitions.clone(),
            tau: self.tau.clone(),
            properties,
            fairness: fairness.collect(),
            hiding: Hiding { hidden: self.hidden.clone(), shown: self.shown.clone() },
            observed: self.observed.clone(),
            preprocess: self.preprocess,
            reachable_errors: self.reachable_errors,
            imports: self.imports.iter().map(|path| read_text(path)).collect::<Result<_>>()?,
            order: self.order.as_deref().map(read_text).transpose()?,
            ..Options::default()
        })
    }

    /// As [`Self::options`], where wide parameters of rules may stay symbolic.
    pub(super) fn symbolic_options(&self, properties: PropertySelection) -> Result<Options> {
        let options = self.options(properties)?;
        Ok(if self.engine == Engine::Folding { options } else { options.with_symbolic_arguments() })
    }
}

/// A system in a file, or in memory.
#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    bytes: Option<Vec<u8>>,
    format: Option<Format>,
    system: Option<String>,
}

impl Input {
    /// A file whose format follows from its extension.
    pub fn file(path: impl Into<PathBuf>) -> Input {
        Input { path: path.into(), bytes: None, format: None, system: None }
    }

    /// The contents of a file. Messages call it `name`.
    pub fn bytes(name: &str, format: Format, bytes: impl Into<Vec<u8>>) -> Input {
        Input { bytes: Some(bytes.into()), ..Input::file(name).format(format) }
    }

    /// Overrides the extension.
    #[must_use]
    pub fn format(self, format: Format) -> Input {
        Input { format: Some(format), ..self }
    }

    /// Picks a system or a `control` block of an `.ilts` file, such as `Chain` or `Cell(0)`. The default is the last one.
    #[must_use]
    pub fn system(self, name: &str) -> Input {
        Input { system: Some(name.into()), ..self }
    }

    /// Composes systems of an `.ilts` file, as the right side of a `system` declaration does.
    ///
    /// It may also use those of [`Settings::imports`]. See the [crate's examples](crate#composing).
    #[must_use]
    pub fn composing(self, composition: &str) -> Input {
        self.system(composition)
    }

    pub(super) fn is_slugs(&self) -> bool {
        matches!(self.format, Some(Format::Slugsin | Format::Structuredslugs))
    }

    /// Reads the file now and resolves its format, so that the input can be loaded more than once.
    pub(super) fn preloaded(self) -> Result<Input> {
        let (path, formats::Input { format, bytes, system, .. }) = (self.path.clone(), self.read()?);
        Ok(Input { path, bytes: Some(bytes), format: Some(format), system })
    }

    pub(super) fn read(self) -> Result<formats::Input> {
        let name = self.path.display().to_string();
        let bytes = self.bytes.map_or_else(|| text::read_file(&self.path), Ok)?;
        let unknown =
            || Error::input(format!("the extension of {name} does not tell its format")).with_help(Format::advice());
        let format = self.format.or_else(|| Format::of_input(&self.path)).ok_or_else(unknown)?;
        Ok(formats::Input { name, format, bytes, system: self.system })
    }
}

pub(super) fn read_text(path: &Path) -> Result<Arc<Source>> {
    text::decode(&path.display().to_string(), text::read_file(path)?)
}

/// A text from the command line, or after `@` the contents of a file.
pub(super) fn given_text(name: &str, given: &str) -> Result<Arc<Source>> {
    given.strip_prefix('@').map_or_else(|| text::decode(name, given.into()), |path| read_text(path.as_ref()))
}

/// The properties to check. By default, all that the file declares for the system, with traces.
#[derive(Clone, Debug, Default)]
pub struct Properties {
    names: Vec<String>,
    formulas: Vec<FormulaSource>,
    no_traces: bool,
    witnesses: bool,
    satisfying: bool,
    induction: bool,
    pub(super) full_traces: bool,
    pub(super) order_file: Option<PathBuf>,
}

#[derive(Clone, Debug)]
enum FormulaSource {
    Text(String),
    File(PathBuf),
}

impl Properties {
    /// Checks the declared property `name`. The declared ones that are not named are left out.
    #[must_use]
    pub fn named(mut self, name: &str) -> Properties {
        self.names.push(name.into());
        self
    }

    /// Checks a formula. The declared properties that are not named are left out.
    #[must_use]
    pub fn formula(mut self, text: &str) -> Properties {
        self.formulas.push(FormulaSource::Text(text.into()));
        self
    }

    /// As [`Self::formula`], for a formula in a file.
    #[must_use]
    pub fn formula_file(mut self, path: impl Into<PathBuf>) -> Properties {
        self.formulas.push(FormulaSource::File(path.into()));
        self
    }

    /// Skips the search for counterexamples and witnesses.
    #[must_use]
    pub fn without_traces(self) -> Properties {
        Properties { no_traces: true, ..self }
    }

    /// Makes the text of a trace of an SMV model or a circuit show every variable, not only those that bear on the property.
    #[must_use]
    pub fn with_full_traces(self) -> Properties {
        Properties { full_traces: true, ..self }
    }

    /// Asks for a witness for each property that holds, where one exists.
    #[must_use]
    pub fn with_witnesses(self) -> Properties {
        Properties { witnesses: true, ..self }
    }

    /// Asks for the reachable states that satisfy each state formula.
    #[must_use]
    pub fn with_satisfying_states(self) -> Properties {
        Properties { satisfying: true, ..self }
    }

    /// Proves each property by induction over the rules, with no reachability analysis. One that is not proved so has
    /// no verdict.
    #[must_use]
    pub fn by_induction(self) -> Properties {
        Properties { induction: true, ..self }
    }

    /// Writes the final BDD variable order to a NuSMV order file.
    #[must_use]
    pub fn writing_order(self, path: impl Into<PathBuf>) -> Properties {
        Properties { order_file: Some(path.into()), ..self }
    }

    pub(super) fn request(&self, settings: &Settings) -> Result<Request> {
        let needs_symbolic = self.satisfying || self.induction || self.order_file.is_some();
        if needs_symbolic && matches!(settings.engine, Engine::Explicit | Engine::Sat) {
            return Err(Error::input("`--satisfying`, `--induction` and `--write-order` need the symbolic engine"));
        }
        Ok(Request {
            traces: !self.no_traces,
            witnesses: self.witnesses,
            satisfying: self.satisfying,
            induction: self.induction,
            engine: if needs_symbolic { Engine::Symbolic } else { settings.engine },
            reduces: !settings.no_reduction,
            depth: settings.depth.filter(|_| settings.engine == Engine::Sat),
        })
    }

    pub(super) fn selection(&self) -> Result<PropertySelection> {
        if self.names.is_empty() && self.formulas.is_empty() {
            return Ok(PropertySelection::Declared);
        }
        let formulas = self.formulas.iter().zip(1..).map(|(formula, number)| match formula {
            FormulaSource::Text(formula) => text::decode(&format!("<formula {number}>"), formula.clone().into_bytes()),
            FormulaSource::File(path) => read_text(path),
        });
        Ok(PropertySelection::Given { names: self.names.clone(), formulas: formulas.collect::<Result<_>>()? })
    }
}
