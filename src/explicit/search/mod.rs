//! On-the-fly searches of a model's state space.

mod automaton;
mod bfs;
mod lasso;
mod product;
mod run;
mod space;
mod store;
mod target;

pub use automaton::{Automaton, Marks};
pub use bfs::{Bfs, Hit};
pub use lasso::{Acceptance, LassoSearch};
pub use product::{Observation, Product};
pub use run::PackedRun;
pub use space::StateSpace;
pub use store::Store;
pub use target::{MetBy, RuntimeCheck, Scope, Target};
