//! Outcomes and errors as text, pictures and pages.

mod algebra;
mod audit;
mod behaviour;
mod comparison;
mod diagnostic;
mod equations;
pub mod export;
mod formula;
mod legend;
pub mod page;
mod picture;
mod search;
mod synthesis;
pub mod text;
mod trace;
mod verdict;
mod viewing;
mod words;

pub use comparison::{counterexample, parting, short_names};
pub use diagnostic::{Colour, diagnostic};
pub use equations::equations;
pub use formula::formula;
pub use legend::Legend;
pub use picture::Picture;
pub use trace::LINE_WIDTH;
pub use verdict::verdict_update;
pub use words::plain_words;
