//! Models as decision diagrams: variable order, encoding, images, reachability and traces.

mod census;
mod encoder;
mod order;
mod part;
mod relation;
mod search;
mod space;
mod system;
#[cfg(test)]
mod tests;
mod word;

pub use census::{Census, census};
pub use relation::{LabelUse, Relation};
pub use search::{Search, explore};
pub use space::Placement;
pub use system::{System, with_systems};
