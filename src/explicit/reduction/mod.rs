//! Partial-order reduction by ample sets.

mod confluence;
mod dependence;
mod effect;
mod stubborn;

pub use confluence::confluent_rules;
pub use dependence::Dependence;
pub use stubborn::{Ample, AmpleSelector};
