//! The kernel: binary decision diagrams with complement edges.
//!
//! [`run`] opens a [`Kernel`] for a [`Layout`] of variables. A [`Bdd`] is a handle that keeps its
//! diagram alive. The start of an operation is a safe point, where the kernel may collect garbage
//! and reorder; inside one, edges are plain numbers that nothing counts.
//!
//! A leaf may be a set of numbers instead of true or false (see [`numbers`]). Every operator
//! works on such diagrams, which is how partitions and signatures are held.

mod boolean;
mod cache;
mod count;
mod decisions;
mod edge;
mod first_solution;
mod handle;
mod image;
mod kernel;
mod layout;
mod listing;
#[allow(unsafe_code)]
mod memory;
mod numbers;
mod pace;
mod refine;
mod sifting;
mod sizes;
mod steps;
mod store;
mod substitute;
mod swapping;
#[cfg(test)]
mod tests;
mod walk;
mod worker;

#[cfg(feature = "unstable-kernel")]
pub use crate::budget::{Budget, Limited};
pub use decisions::Decisions;
pub use handle::Bdd;
pub use image::Direction;
pub use kernel::{Kernel, run};
pub use layout::{Layout, Var};
pub use listing::Listing;
pub use memory::prefetch;
pub use pace::Pace;
pub use steps::{Confined, Step, Steps};
