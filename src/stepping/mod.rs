//! Simulation: runs made one step at a time, at random, interactively, or along a recorded trace.

mod cells;
mod replay;
mod reservation;
mod run;
mod simulated;
mod successors;
#[cfg(test)]
mod tests;
mod unbounded;

pub use replay::{Replay, replay};
pub use reservation::MemoryReservation;
pub use run::Run;
pub use simulated::{SimulatedSystem, with_simulated_system};
pub use successors::with_successors;
pub use unbounded::GroundSimulator;
