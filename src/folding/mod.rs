//! Unbounded systems: sets of states as constrained patterns, searched by narrowing and folding.

mod abstraction;
mod bad_states;
mod bisimulation;
mod bounded;
mod check;
mod context;
mod counting;
mod fold;
mod graph;
mod ground;
mod induction;
mod lemmas;
mod narrowing;
mod pattern;
mod printing;
mod random_walk;
mod reachability;
mod replay;
mod search;
mod system;
pub mod terms;
#[cfg(test)]
mod tests;
mod theory;
mod translation;
mod unification;

pub use bisimulation::compare;
pub use check::{Finding, check};
pub use graph::{Folded, SearchOptions, explore};
pub use ground::{Ground, GroundLabel, PartialState, with_ground};
pub use narrowing::Direction;
pub use pattern::{Pattern, StateTerm};
pub use printing::Printer;
pub use replay::GroundRun;
pub use search::Substitution;

/// How the engine works, and how far it goes.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The command of an SMT solver. By default Z3, or BDDs for a finite model.
    pub solver: Option<&'a str>,
    /// The most steps. Without it, a search ends after a fixed amount of work.
    pub depth: Option<usize>,
    /// Unproved lemmas and equations are taken to be true, and no further effort is spent on them.
    pub trust: bool,
}
