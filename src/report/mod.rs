//! Outcomes and errors as text.

mod diagnostic;
mod formula;
mod outcome;
mod trace;
mod words;

pub use diagnostic::diagnostic;
pub use formula::formula;
pub use outcome::short_names;
pub use words::plain_words;
