//! The subformulas of the property being lowered.

use super::proposition::Reading;
use crate::model::{Exprs, Formula, FormulaId, Formulas};

/// Builds the formulas of one property at a time.
#[derive(Default)]
pub struct FormulaBuilder<'a> {
    /// `None` outside a property.
    table: Option<Formulas>,
    /// For each formula classified so far, whether it is a path formula.
    is_path: Vec<bool>,
    /// Whether the property has a modality, a fixpoint, a division or `diverges`.
    pub is_modal: bool,
    /// The names of the fixpoint variables of all properties, by number.
    pub fixpoints: Vec<&'a str>,
    pub reading: Reading,
}

impl<'a> FormulaBuilder<'a> {
    /// Whether a property is being lowered, or a term that sees the system as a property does: a fairness constraint, a
    /// control goal, a supervisor, a strategy or a probe.
    pub fn is_active(&self) -> bool {
        self.table.is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.table.as_ref().is_none_or(|table| table.count() == 0)
    }

    /// Makes the builder active, with no formulas.
    pub fn start(&mut self) {
        self.table = Some(Formulas::default());
    }

    /// As [`Self::start`], and forgets how the previous property was classified.
    pub fn start_property(&mut self) {
        self.start();
        self.is_modal = false;
        self.is_path.clear();
    }

    /// Makes the builder inactive, and drops its formulas.
    pub fn discard(&mut self) {
        self.table = None;
    }

    /// Makes the builder inactive, and returns its formulas.
    pub fn finish(&mut self) -> Vec<Formula> {
        self.table.take().unwrap_or_default().into_vec()
    }

    pub fn table(&mut self) -> &mut Formulas {
        self.table.get_or_insert_default()
    }

    pub fn add(&mut self, formula: Formula) -> FormulaId {
        self.table().add(formula)
    }

    /// A fresh fixpoint variable: its number, and the formula that refers to it.
    pub fn fixpoint_variable(&mut self, name: &'a str) -> (usize, FormulaId) {
        self.fixpoints.push(name);
        (self.fixpoints.len() - 1, self.add(Formula::Variable(self.fixpoints.len() - 1)))
    }

    /// Whether a formula is a path formula: it has a linear-time operator, a label or a next value outside every path
    /// quantifier.
    pub fn is_path_formula(&mut self, formula: FormulaId, exprs: &Exprs) -> bool {
        while self.is_path.len() <= formula {
            let own = self.table.get_or_insert_default().get(self.is_path.len());
            self.is_path.push(match *own {
                Formula::Atom(atom) => exprs.uses(atom).label || exprs.uses(atom).next,
                _ => {
                    own.is_linear()
                        || (!own.is_nonlocal() && own.operands().into_iter().any(|inner| self.is_path[inner]))
                }
            });
        }
        self.is_path[formula]
    }
}
