//! What the user is told besides a verdict: located errors, warnings, and the traces that both may show.

mod choice;
mod trace;
mod warning;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use choice::Choice;
pub(crate) use choice::choices;
pub use trace::{Column, Division, Ending, TraceTable};
pub use warning::{Code, Warning};

use crate::budget::Limit;

/// A named text.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// A byte range of a [`Source`].
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub span: Range<usize>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source { name: name.into(), text: text.into() })
    }

    /// The place of `part`, which is a slice of one of `sources`.
    pub fn containing(sources: &[Arc<Source>], part: &str) -> Place {
        let holds = |source: &&Arc<Source>| source.text.as_bytes().as_ptr_range().contains(&part.as_ptr());
        sources.iter().find(holds).expect("syntax comes from a source").place(part)
    }

    /// The place of `part`, which is a slice of this text.
    pub fn place(self: &Arc<Self>, part: &str) -> Place {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Place { source: self.clone(), span: start..start + part.len() }
    }
}

impl Place {
    /// The line and column of the start, both counted from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = &self.source.text[..self.span.start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::Input(Box::new(Diagnostic {
            message: message.into(),
            place: Some(self.clone()),
            help: None,
            trace: None,
        }))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.position();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

/// An error in the input or in the command line.
#[derive(Debug)]
pub struct Diagnostic {
    pub message: String,
    pub place: Option<Place>,
    pub help: Option<String>,
    /// For a run-time error: a trace that leads to it.
    pub trace: Option<TraceTable>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.message)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Input(Box<Diagnostic>),
    #[error(transparent)]
    Limit(#[from] Limit),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An input error without a source location.
    pub fn input(message: impl Into<String>) -> Error {
        Error::Input(Box::new(Diagnostic { message: message.into(), place: None, help: None, trace: None }))
    }

    fn amended(mut self, amend: impl FnOnce(&mut Diagnostic)) -> Error {
        if let Error::Input(diagnostic) = &mut self {
            amend(diagnostic);
        }
        self
    }

    pub fn with_help(self, help: impl Into<String>) -> Error {
        self.amended(|diagnostic| diagnostic.help = Some(help.into()))
    }

    pub fn with_trace(self, trace: Option<TraceTable>) -> Error {
        self.amended(|diagnostic| diagnostic.trace = trace)
    }

    /// Suggests the candidate nearest to an unknown `name`, if its edit distance is at most a third of the name's
    /// length, rounded up.
    pub fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Error {
        let lowered: String = name.to_lowercase().chars().take(200).collect();
        let distance = |candidate: &str| strsim::osa_distance(&lowered, &candidate.to_lowercase());
        match candidates
            .into_iter()
            .filter(|candidate| !candidate.is_empty())
            .map(|candidate| (distance(candidate), candidate))
            .min()
        {
            Some((distance, nearest)) if distance <= name.len().div_ceil(3) => {
                self.with_help(format!("did you mean `{nearest}`?"))
            }
            _ => self,
        }
    }
}
