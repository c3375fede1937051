//! The interpreter of Sigali's scripts.
//!
//! A script builds [`term`]s lazily, and the [`engine`] computes BDDs only for one that is shown, tested or written.
//! Its fixpoints are those of [`crate::symbolic::Region`].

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
