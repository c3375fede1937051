//! Systems state by state: the engine that searches them on the fly, and partition refinement on their graphs.

mod audit;
mod components;
mod engine;
mod explorer;
mod graph;
mod listing;
mod lts;
mod neighbours;
mod outgoing;
mod question;
mod reduction;
mod refiner;
mod runs;
mod search;
mod steps;

pub use audit::{Breach, Given};
pub use components::{collapse_internal_cycles, saturate};
pub use engine::{Engine, census, list, refusal, suits};
pub use explorer::{Explorer, Sought, Visibility};
pub use graph::{Arrow, Graph, TAU};
pub use lts::Lts;
pub use outgoing::Outgoing;
pub use question::{Observed, Question};
pub use reduction::Ample;
pub use refiner::{Inertia, Refiner, unpack};
