//! Unbounded systems: sets of states as constrained patterns, searched by narrowing and folding.

mod abstraction;
mod bad_states;
mod bisimulation;
mod check;
mod counting;
mod draft;
mod fold;
mod graph;
mod ground;
mod hunt;
mod induction;
mod lemmas;
mod narrowing;
mod pattern;
mod random_walk;
mod replay;
mod search;
mod session;
mod system;
pub mod terms;
#[cfg(test)]
mod tests;
mod theory;
mod translation;

pub use bisimulation::compare;
pub use check::{Finding, check};
pub use graph::{Folded, Wish, explore};
pub use ground::{Ground, Label, Sketch, with_ground};
pub use narrowing::Direction;
pub use pattern::{Pattern, State};
pub use replay::Run;
pub use search::Substitution;

/// How the engine works, and how far it goes.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The command of an SMT solver. By default Z3, or for a finite model the diagrams.
    pub solver: Option<&'a str>,
    /// The most steps. Without it, a search ends after a fixed amount of work.
    pub depth: Option<usize>,
    /// Unproved lemmas and equations are taken to be true, and no further effort is spent on them.
    pub trust: bool,
}
