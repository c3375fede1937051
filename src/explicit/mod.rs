//! Systems state by state: the engine that searches them on the fly, and partition refinement on their graphs.

mod assignments;
mod audit;
mod components;
mod counting;
mod engine;
mod explorer;
mod graph;
mod labelling;
mod lazy;
mod listing;
mod ltl;
mod lts;
mod neighbours;
mod outgoing;
mod query;
mod reduction;
mod refiner;
mod sampler;
mod search;
mod steps;

pub use assignments::GuardedCommand;
pub use audit::{GivenAmpleSets, Violation};
pub use components::{collapse_internal_cycles, saturate, transitive_reduction};
pub use counting::count;
pub use engine::{Engine, refusal};
pub use explorer::{Explorer, SearchTarget, Visibility};
pub use graph::{Arrow, Graph, TAU};
pub use labelling::can_label;
pub use lazy::{LazyGraph, LazyPair};
pub use listing::{Listing, list, list_on_the_fly};
pub use lts::Lts;
pub use outgoing::Outgoing;
pub use query::{Observed, Query};
pub use reduction::Ample;
pub use refiner::{Refiner, SignatureKind, unpack};
pub use sampler::Sampler;
