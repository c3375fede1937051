//! Systems held state by state, and partition refinement on them.

mod components;
mod graph;
mod lts;
mod refiner;

pub use components::{collapse_internal_cycles, saturate};
pub use graph::{Arrow, Graph, TAU};
pub use lts::Lts;
pub use refiner::{Inertia, Refiner, unpack};
