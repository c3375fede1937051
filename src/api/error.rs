//! The error that the library's users see.

use crate::diagnostic::{self, Diagnostic};
use crate::report::{self, Colour};

/// Bad input, or a file that cannot be read or written. It displays as one line.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) Box<Diagnostic>);

impl Error {
    /// The full report, on several lines: the message, the marked source text, and any hint or trace.
    pub fn report(&self) -> String {
        report::diagnostic(&self.0, Colour::Plain)
    }
}

impl From<Error> for diagnostic::Error {
    fn from(error: Error) -> Self {
        diagnostic::Error::Input(error.0)
    }
}
