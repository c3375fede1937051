//! The interpreter of Sigali's scripts.
//!
//! A script builds [`term`]s, and the [`engine`] makes a diagram only of one that is shown, tested
//! or written. Its fixpoints are those of [`crate::symbolic::Region`].

mod call;
mod echo;
mod engine;
mod evaluate;
mod lower;
mod natives;
mod operators;
mod placement;
mod scope;
mod session;
mod system;
mod term;
#[cfg(test)]
mod tests;
mod value;
mod variables;

pub use lower::read;
pub use session::{Console, Echo, PROMPT, Session, with_session};
