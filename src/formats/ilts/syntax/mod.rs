//! From text to the syntax tree: tokens, a recursive-descent parser, and the files that a file imports.
//!
//! Names are not resolved here, and nothing depends on lowering.

mod control;
pub mod imports;
pub mod mcf;
mod names;
pub mod parser;
mod regex;
mod rules;
mod sequential;
mod temporal;
mod terms;
pub mod tokens;
mod tree;
pub mod vocabulary;

pub use self::tree::*;
