//! The one model that every format is lowered to and every analysis starts from.
//!
//! A model is S = (X, Y, T, I). T is a union of [`Step`]s, each an expression over the state
//! variables X, the events Y, hidden choices, and the next values of the variables that it writes.

pub mod compose;
#[cfg(test)]
pub mod evaluator;
mod expr;
mod formula;
mod joint;
mod label;
#[cfg(test)]
pub mod random;
mod trace;
mod variable;

pub use expr::{Expr, Exprs, Node, Operator};
pub use formula::{Formula, FormulaId, Property};
pub use joint::JointAlphabet;
pub use label::{Action, ActionId, Alphabet, INTERNAL, Label, canonical_text};
pub use trace::{Trace, TraceTable};
pub use variable::{Domain, Role, Value, VarId, Variable};

use crate::diagnostic::Place;

/// One way to move.
#[derive(Clone, Debug)]
pub struct Step {
    /// An integer: the number of the step's action in the model's alphabet.
    pub action: Expr,
    /// Mentions the next value of no variable outside `writes`.
    pub relation: Expr,
    /// Every other state variable keeps its value.
    pub writes: Vec<VarId>,
}

/// A mistake that matters only if a reachable state can make it.
#[derive(Clone, Debug)]
pub struct Fault {
    /// Met if some events, choices and next values satisfy it.
    pub condition: Expr,
    pub cause: String,
    pub place: Place,
}

/// The transitions of a system that was given one by one. See [`Node::Listed`].
#[derive(Clone, Debug)]
pub struct Listed {
    pub initial: u32,
    /// Source, action, target.
    pub rows: Vec<[u32; 3]>,
}

/// Which states a model consists of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// Those reachable from an initial state.
    #[default]
    Reachable,
    /// Every source and target of a transition. They are all initial unless `initial_given`.
    Connected { initial_given: bool },
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// As the user would refer to it.
    pub name: String,
    pub exprs: Exprs,
    pub alphabet: Alphabet,
    /// The variable of each of the alphabet's events.
    pub events: Vec<VarId>,
    /// Where each of them is declared.
    pub event_places: Vec<Place>,
    pub initial: Expr,
    pub steps: Vec<Step>,
    pub listed: Option<Listed>,
    pub extent: Extent,
    /// Sets of states that minimisation must keep apart.
    pub regions: Vec<Expr>,
    pub faults: Vec<Fault>,
    pub properties: Vec<Property>,
    /// The variables are declared in a good order for diagrams.
    pub ordered: bool,
}

impl Model {
    /// Whether each step has one action, rather than one that depends on a choice.
    pub fn has_fixed_actions(&self) -> bool {
        self.steps.iter().all(|step| self.exprs.as_constant(step.action).is_some())
    }

    pub fn state_variables(&self) -> impl Iterator<Item = VarId> {
        self.exprs.with_role(Role::State)
    }
}
