//! Ample sets: the steps that a search needs to follow.

mod dependence;
mod effect;
mod stubborn;

pub use dependence::Dependence;
pub use stubborn::{Ample, Chooser};
