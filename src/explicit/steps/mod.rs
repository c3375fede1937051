//! A model's steps, compiled to run on packed states.

mod code;
mod definition;
mod layout;
mod plan;
mod program;
mod runner;
mod stepper;

pub use code::{Code, CompiledTerm, Slot};
pub use definition::{defined_value, implied_values};
pub use layout::{Layout, TOO_MANY_VALUES};
pub use program::{Program, Rule};
pub use runner::{TOO_MANY_SUCCESSORS, WORK_PER_EFFORT};
pub use stepper::{Stepper, Successors};
