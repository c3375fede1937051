//! The texts of Sigali: its script language, and the files that scripts write.

pub mod controller;
mod parser;
pub mod resolver;
pub mod syntax;
pub mod tree;

pub use parser::{Parser, is_complete};
