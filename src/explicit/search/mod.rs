//! Searches that build the graph of a model as they go.

mod automaton;
mod breadth;
mod lasso;
mod product;
mod run;
mod space;
mod store;
mod watch;

pub use automaton::{Automaton, Marks};
pub use breadth::{Breadth, Sighting};
pub use lasso::{Acceptance, Lasso};
pub use product::{Observation, Product};
pub use run::Run;
pub use space::Space;
pub use store::Store;
pub use watch::{Alarm, Scope, Target};
