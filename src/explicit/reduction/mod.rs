//! Partial-order reduction by ample sets.

mod dependence;
mod effect;
mod stubborn;

pub use dependence::Dependence;
pub use stubborn::{Ample, AmpleSelector};
