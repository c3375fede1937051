//! The kernel: binary decision diagrams with complement edges.
//!
//! [`run`] opens a [`Kernel`] for a [`Layout`] of variables. A [`Bdd`] is a handle that keeps its
//! diagram alive. The start of an operation is a safe point, where the kernel may collect garbage and reorder. Within
//! an operation, edges are plain integers without reference counts.
//!
//! A leaf may be a set of numbers instead of true or false (see [`numbers`]). Every operator
//! works on such diagrams, which is how partitions and signatures are held.

mod boolean;
mod cache;
mod count;
mod decisions;
mod edge;
mod first_solution;
mod fraction;
mod handle;
mod image;
mod inspect;
mod kernel;
mod layout;
mod listing;
#[allow(unsafe_code)]
mod memory;
mod numbers;
mod refine;
mod reorder_policy;
mod saturation;
mod sifting;
mod sizes;
mod store;
mod substitute;
mod swapping;
#[cfg(test)]
mod tests;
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
pub use reorder_policy::ReorderPolicy;
pub use saturation::{Confined, DisjunctivePartition, LocalRelation};
