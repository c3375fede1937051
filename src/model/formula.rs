//! Formulas about states.

use super::Fault;
use super::expr::Expr;

/// A place in [`Property::formulas`].
pub type FormulaId = usize;

/// `steps` is always a condition on the action and the events of a step.
#[derive(Clone, Debug)]
pub enum Formula {
    /// A condition on the state.
    Atom(Expr),
    Not(FormulaId),
    And(Vec<FormulaId>),
    Or(Vec<FormulaId>),
    /// Some step leads to `then`.
    Step {
        steps: Expr,
        then: FormulaId,
    },
    /// Some path of zero or more steps, with `during` in all its states, ends in `then`.
    Path {
        steps: Expr,
        during: FormulaId,
        then: FormulaId,
    },
    /// Some infinite path has `during` in all its states.
    Forever {
        steps: Expr,
        during: FormulaId,
    },
    /// AG: every state that can be reached satisfies the operand.
    Always(FormulaId),
}

impl Formula {
    pub fn operands(&self) -> Vec<FormulaId> {
        match self {
            Formula::Atom(_) => Vec::new(),
            Formula::And(operands) | Formula::Or(operands) => operands.clone(),
            Formula::Path { during, then, .. } => vec![*during, *then],
            Formula::Not(operand)
            | Formula::Always(operand)
            | Formula::Step { then: operand, .. }
            | Formula::Forever { during: operand, .. } => vec![*operand],
        }
    }
}

/// A claim about every initial state.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// Operands precede the formulas that use them.
    pub formulas: Vec<Formula>,
    pub root: FormulaId,
    /// It speaks of labels, which plain CTL cannot.
    pub modal: bool,
    pub faults: Vec<Fault>,
}
