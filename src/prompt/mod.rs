//! The interactive prompts of `simulate` and `sigali`, over any terminal.

mod sigali;
mod simulate;

pub use simulate::User;

use crate::diagnostic::Error;

/// The result of reading a line at a prompt.
pub enum Typed {
    Line(String),
    /// Ctrl-C, which discards the statement typed so far.
    Cancel,
    /// The end of the input, which ends the session.
    End,
}

/// The user's side of a prompt.
pub trait Terminal: Send {
    fn read(&mut self, prompt: &str) -> Typed;
    fn report_error(&mut self, error: &Error);
}
