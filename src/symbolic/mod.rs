//! Models as BDDs: variable order, encoding, images, reachability and traces.

mod action_steps;
mod bdd_to_expr;
mod choices;
mod conjunction;
mod counts;
mod cover;
mod derived;
mod disjunct;
mod encoder;
mod encoding;
mod functions;
mod game;
mod order;
mod predicate;
mod product;
mod regions;
mod relation;
mod search;
mod space;
mod state_union;
mod system;
#[cfg(test)]
mod tests;
mod trace_builder;

pub use action_steps::ActionStep;
pub use bdd_to_expr::BddToExpr;
pub use conjunction::{conjoin, conjoin_tightest_first, sorted};
pub use counts::{StateCounts, count_states};
pub use encoding::{Encoding, with_encodings};
pub use game::{Game, PreImage};
pub use order::OrderChoice;
pub use predicate::{Predicate, Unknown};
pub use product::{JointPath, Synchrony, Transitions};
pub use regions::{PathQuantifier, Region};
pub use relation::{Closure, LabelUse, TransitionRelation, fixpoint};
pub use search::{Search, Turn, explore, explore_against, reject, runtime_error_in};
pub use space::Placement;
pub use system::{System, with_systems};
pub use trace_builder::TraceBuilder;
