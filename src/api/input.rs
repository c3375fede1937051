//! What a question is asked about, and within which limits.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::diagnostic::{Error, Result};
use crate::formats::{self, Format, Wanted, text};

/// What holds for all questions of a [`super::Verifier`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Replacements for the constants of `.ilts` files: a name and an expression.
    pub definitions: Vec<(String, String)>,
    /// The internal action of `.aut` files. By default `tau` if any file has it, and else `i`.
    pub tau: Option<String>,
    /// For each question.
    pub timeout: Option<Duration>,
    /// The most resident memory of the whole process, in bytes. By default four fifths of the machine's.
    pub memory: Option<u64>,
    /// By default one for each core.
    pub threads: Option<NonZeroUsize>,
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

    /// Picks a system of an `.ilts` file, such as `Chain` or `Cell(0)`. The default is the last one.
    #[must_use]
    pub fn system(self, name: &str) -> Input {
        Input { system: Some(name.into()), ..self }
    }

    pub(super) fn read(self) -> Result<formats::Input> {
        let name = self.path.display().to_string();
        let bytes = self.bytes.map_or_else(|| read_file(&self.path), Ok)?;
        let unknown = || {
            Error::input(format!("the extension of {name} does not tell its format"))
                .with_help("give `--format ilts`, `aut`, `xlts` or `bdd`")
        };
        let format = self.format.or_else(|| Format::of(&self.path)).ok_or_else(unknown)?;
        Ok(formats::Input { name, format, bytes, system: self.system })
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| Error::input(format!("cannot read {}: {error}", path.display())))
}

/// The properties to check. By default, all that the file declares for the system, with traces.
#[derive(Clone, Debug, Default)]
pub struct Properties {
    names: Vec<String>,
    /// Each with its text, or else with the file that holds it.
    formulas: Vec<std::result::Result<String, PathBuf>>,
    pub(super) no_traces: bool,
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
        self.formulas.push(Ok(text.into()));
        self
    }

    /// As [`Self::formula`], for one that stands in a file.
    #[must_use]
    pub fn formula_file(mut self, path: impl Into<PathBuf>) -> Properties {
        self.formulas.push(Err(path.into()));
        self
    }

    /// Saves the search for traces.
    #[must_use]
    pub fn without_traces(self) -> Properties {
        Properties { no_traces: true, ..self }
    }

    pub(super) fn wanted(&self) -> Result<Wanted> {
        if self.names.is_empty() && self.formulas.is_empty() {
            return Ok(Wanted::Declared);
        }
        let formulas = self.formulas.iter().zip(1..).map(|(formula, number)| match formula {
            Ok(formula) => text::decode(&format!("<formula {number}>"), formula.clone().into_bytes()),
            Err(path) => text::decode(&path.display().to_string(), read_file(path)?),
        });
        Ok(Wanted::Given { names: self.names.clone(), formulas: formulas.collect::<Result<_>>()? })
    }
}
