//! The cache of one property's subformulas, under the current values of its fixpoint variables.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Formula, FormulaId, Property, free_variables};

#[derive(Default)]
pub struct Evaluation {
    pub sets: FxHashMap<FormulaId, Bdd>,
    /// The free variables of each formula, as [`free_variables`] gives them. Empty if the property has no fixpoint.
    free: Vec<BTreeSet<(usize, bool)>>,
    /// By variable, the formulas in which it is free.
    dependants: FxHashMap<usize, Vec<FormulaId>>,
    values: FxHashMap<usize, Bdd>,
    /// By μ-formula: its last value, and the values that its free variables had then.
    fixpoints: FxHashMap<FormulaId, (Bdd, Vec<Bdd>)>,
}

impl Evaluation {
    pub fn of(property: &Property) -> Evaluation {
        let mut evaluation = Evaluation::default();
        if property.formulas.iter().any(|formula| matches!(formula, Formula::Mu(..))) {
            evaluation.free = free_variables(&property.formulas);
        }
        for (formula, free) in evaluation.free.iter().enumerate() {
            free.iter().for_each(|&(variable, _)| evaluation.dependants.entry(variable).or_default().push(formula));
        }
        evaluation
    }

    pub fn value(&self, variable: usize) -> Bdd {
        self.values[&variable].clone()
    }

    /// Sets a variable, drops the cached sets that depend on it, and returns its previous value.
    pub fn assign(&mut self, variable: usize, set: &Bdd) -> Option<Bdd> {
        let before = self.values.insert(variable, set.clone());
        if before.as_ref() != Some(set) {
            self.dependants.get(&variable).into_iter().flatten().for_each(|formula| _ = self.sets.remove(formula));
        }
        before
    }

    pub fn remember(&mut self, least: FormulaId, fixpoint: &Bdd) {
        let values = self.free[least].iter().map(|&(variable, _)| self.value(variable)).collect();
        self.fixpoints.insert(least, (fixpoint.clone(), values));
    }

    /// The last value of a least fixpoint, if its free variables have since changed only so as to raise it. The
    /// iteration can resume from there, so only alternation makes a fixpoint start afresh (Emerson and Lei).
    pub fn warm_start(&self, least: FormulaId) -> Limited<Option<Bdd>> {
        let Some((fixpoint, earlier)) = self.fixpoints.get(&least) else { return Ok(None) };
        for (&(variable, is_positive), then) in self.free[least].iter().zip(earlier) {
            let now = &self.values[&variable];
            if !if is_positive { then.minus(now)? } else { now.minus(then)? }.is_false() {
                return Ok(None);
            }
        }
        Ok(Some(fixpoint.clone()))
    }
}
