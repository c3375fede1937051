//! Runs that are made one step at a time: by chance, by hand, or after a recorded trace.

mod cells;
mod replay;
mod room;
mod run;
mod stage;
mod successors;
#[cfg(test)]
mod tests;
mod unbounded;

pub use replay::{Replay, replay};
pub use room::Room;
pub use run::Run;
pub use stage::{Stage, with_stage};
pub use successors::with_successors;
pub use unbounded::Walker;
