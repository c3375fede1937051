//! Outcomes and errors as text.

mod algebra;
mod audit;
mod diagnostic;
mod formula;
mod outcome;
mod patterns;
mod search;
mod synthesis;
mod terms;
mod trace;
mod verdict;
mod words;

pub use diagnostic::diagnostic;
pub use formula::formula;
pub use outcome::short_names;
pub use patterns::table;
pub use terms::Printer;
pub use verdict::news;
pub use words::plain_words;
