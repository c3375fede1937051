//! Model checking: where formulas hold, and the runs that refute them.

mod checker;
mod satisfaction;
#[cfg(test)]
mod tests;

pub use checker::check;
