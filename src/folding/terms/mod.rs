//! Terms of the theory, in exact arithmetic. Their constructors keep them in a normal form, so that
//! a term without unknowns is a value and most questions need no solver.

mod condition;
mod junction;
mod quantifier;
mod rewrite;
mod sum;
mod unknown;

pub use condition::{Condition, Sign};
pub use rewrite::{Bindings, Rewrite, Subterm, Term};
pub use sum::{Atom, Number, Operation, Sum};
pub use unknown::{Sort, Unknown};
