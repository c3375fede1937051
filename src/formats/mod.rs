//! The file formats: each is parsed, checked and lowered to a [`Model`].

pub mod aiger;
pub mod aut;
pub mod bdd;
pub mod cif;
pub mod code;
pub mod cover;
mod cursor;
mod diagram;
pub mod dot;
pub mod ilts;
mod imports;
pub mod internal;
pub mod ispl;
pub mod limits;
mod names;
pub mod polynomial;
mod selection;
pub mod sigali;
pub mod slugs;
pub mod smv;
pub mod spelling;
pub mod text;
pub mod xlts;

use std::path::Path;
use std::sync::Arc;

pub use self::selection::PropertySelection;
use crate::diagnostic::{Choice, Source, choices};
pub use crate::model::pieces;
use crate::model::{Hiding, Model, Value};

choices! {
    /// A kind of model file, named after its extension.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Format {
        /// Ternion's own language
        Ilts = "ilts",
        /// The language of NuSMV
        Smv = "smv",
        /// The language of MCMAS
        Ispl = "ispl",
        /// Aldebaran, as used by CADP and mCRL2
        Aut = "aut",
        /// SigrefMC's XML diagrams
        Xlts = "xlts",
        /// SigrefMC's binary diagrams, as exported by LTSmin
        Bdd = "bdd",
        /// AIGER circuits and SYNTCOMP games, as text
        Aag = "aag",
        /// AIGER circuits and SYNTCOMP games, in binary
        Aig = "aig",
        /// GR(1) specifications for Slugs, in prefix form
        Slugsin = "slugsin",
        /// GR(1) specifications for Slugs, in infix form
        Structuredslugs = "structuredslugs",
        /// A script for Sigali, whose last system is the model
        Z3z = "z3z",
        /// Plants and requirements in CIF, the language of Eclipse ESCET
        Cif = "cif",
        /// An automaton in the language of Graphviz
        Dot = "dot",
    }
}

impl Format {
    /// The help text for an unknown format.
    pub(crate) fn advice() -> String {
        let names = Format::ALL.iter().map(|format| format.name());
        format!("give `--format` with one of {}", names.collect::<Vec<_>>().join(", "))
    }

    pub(crate) fn of(path: &Path) -> Option<Format> {
        let extension = path.extension()?.to_str()?;
        Format::named(extension).or(extension.eq_ignore_ascii_case("gv").then_some(Format::Dot))
    }

    /// As [`Self::of`], for a file that is read, and so may be gzipped.
    pub(crate) fn of_input(path: &Path) -> Option<Format> {
        let is_gzipped = path.extension()?.eq_ignore_ascii_case("gz");
        Format::of(if is_gzipped { path.file_stem()?.as_ref() } else { path })
    }
}

/// The contents of a file, and the system wanted from it.
#[derive(Clone)]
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
    /// The model will be written with its labels, where `tau` names the internal action.
    pub writes_labels: bool,
    /// The steps are counted or checked as they are, so no self-loops show what the states of an automaton do.
    pub omits_state_loops: bool,
    pub hiding: Hiding,
    pub properties: PropertySelection,
    /// Further justice constraints.
    pub fairness: Vec<Arc<Source>>,
    /// An expression whose value is to be shown.
    pub probe: Option<Arc<Source>>,
    /// The state variables whose values are to be visible.
    pub observed: Vec<String>,
    /// SMV files go through the C preprocessor.
    pub preprocess: bool,
    /// The run-time errors of an SMV file count only in reachable states.
    pub reachable_errors: bool,
    /// `.ilts` files that every model imports.
    pub imports: Vec<Arc<Source>>,
    /// A NuSMV order file.
    pub order: Option<Arc<Source>>,
    /// A controller is sought: a strategy for the property that is wanted, or without one, for the control goals.
    pub is_for_synthesis: bool,
    /// The controller of a Slugs specification must win from every initial state, rather than choose the initial
    /// outputs.
    pub every_start: bool,
    /// A rule's parameter with more values stays symbolic where it can. `None` if each instance is needed.
    pub most_unrolled: Option<Value>,
}

/// A judgement: separate rules suit tables and nonlinear arithmetic better, and this many are lowered in a millisecond.
const MOST_UNROLLED: Value = 256;

impl Options {
    /// The same for a question that needs no list of the actions.
    pub fn with_symbolic_arguments(self) -> Options {
        let names_instance = self.hiding.hidden.iter().chain(&self.hiding.shown).any(|name| name.contains('('));
        Options { most_unrolled: (!names_instance).then_some(MOST_UNROLLED), ..self }
    }

    pub fn unrolling(&self) -> Options {
        Options { most_unrolled: None, ..self.clone() }
    }

    pub fn wants_control(&self) -> bool {
        self.is_for_synthesis && matches!(self.properties, PropertySelection::Nothing)
    }
}

/// The original plant, into which a controller is written to make the closed loop.
pub enum Original {
    Text(ilts::closed_loop::Plant),
    Circuit(Box<aiger::Circuit>),
    Cif(cif::Plant),
}

pub struct Loaded {
    pub models: Vec<Model>,
    /// The label taken as internal, if there was an `.aut` file.
    pub tau: Option<String>,
    /// For synthesis, in the formats that have one.
    pub original: Option<Original>,
}
