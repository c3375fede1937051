//! A model's steps, compiled to run on packed states.

mod code;
mod definition;
mod layout;
mod plan;
mod program;
mod runner;
mod stepper;

pub use code::{Code, Slot, Term};
pub use definition::forced;
pub use layout::{Layout, TOO_MANY_VALUES};
pub use program::{Program, Rule};
pub use runner::TOO_WIDE;
pub use stepper::{Stepper, Successors};
