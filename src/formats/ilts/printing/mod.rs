//! From models to `.ilts` text: expressions, covers, transition systems, and a plant with its controller.

pub mod closed_loop;
mod cover;
mod lts;
mod printer;

pub use self::cover::{IltsNotation, cover};
pub use self::lts::write;
