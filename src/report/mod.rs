//! Outcomes and errors as text.

mod algebra;
mod audit;
mod diagnostic;
mod formula;
mod outcome;
mod synthesis;
mod trace;
mod verdict;
mod words;

pub use diagnostic::diagnostic;
pub use formula::formula;
pub use outcome::short_names;
pub use verdict::news;
pub use words::plain_words;
