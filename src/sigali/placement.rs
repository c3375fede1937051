//! The initial BDD variable order. A variable gets its slot in the ring when a BDD first needs it, so the order follows
//! how a script uses its variables, not how it declares them.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Form, LazyTerm};
use super::variables::Variable;
use crate::budget::{Limit, Limited};

/// The most variables that can occur in BDDs. The kernel declares them all in advance, so this is a judgement between
/// the size of a script and the set-up cost of every run.
pub const SLOTS: usize = 4096;
/// The slots reserved at the top, for variables that select among functions of the others. A judgement: a sixteenth of
/// all. Further such variables take the next free slots.
const TOP: usize = 256;

#[derive(Clone, Copy)]
pub enum Preference {
    Top,
    /// For a copy, which is compared with its original or replaces it.
    Below(Variable),
}

#[derive(Default)]
pub struct Placement {
    slots: FxHashMap<Variable, usize>,
    variables: FxHashMap<usize, Variable>,
    preferences: FxHashMap<Variable, Preference>,
    /// The number of variables placed without a preference. They take every second slot, which leaves room for copies.
    taken: usize,
}

impl Placement {
    pub fn prefer(&mut self, variable: Variable, preference: Preference) {
        self.preferences.insert(variable, preference);
    }

    pub fn variable(&self, slot: usize) -> Variable {
        self.variables[&slot]
    }

    pub fn known_slot(&self, variable: Variable) -> Option<usize> {
        self.slots.get(&variable).copied()
    }

    pub fn slot(&mut self, variable: Variable) -> Limited<usize> {
        if let Some(slot) = self.known_slot(variable) {
            return Ok(slot);
        }
        let start = match self.preferences.get(&variable).copied() {
            Some(Preference::Top) => 0,
            Some(Preference::Below(original)) => self.slot(original)?,
            None => {
                self.taken += 1;
                (TOP + 2 * (self.taken - 1)).min(SLOTS)
            }
        };
        let slot = (start..SLOTS).chain((0..start).rev()).find(|slot| !self.variables.contains_key(slot));
        let slot = slot.ok_or(Limit::Size("the BDDs would need more than 4096 variables"))?;
        self.variables.insert(slot, variable);
        Ok(*self.slots.entry(variable).or_insert(slot))
    }

    /// Places the variables in depth-first order. The next-state function of a state variable is queued as a later
    /// root.
    pub fn arrange(&mut self, terms: &[LazyTerm]) -> Limited<()> {
        let (mut roots, mut seen): (VecDeque<&LazyTerm>, _) = (terms.iter().collect(), FxHashSet::default());
        let mut next_values: FxHashMap<Variable, &LazyTerm> = FxHashMap::default();
        if terms.iter().all(|term| term.is_placed.get()) {
            return Ok(());
        }
        while let Some(root) = roots.pop_front() {
            let mut pending = vec![root];
            while let Some(term) = pending.pop() {
                if term.is_placed.get() || !seen.insert(term.identity()) {
                    continue;
                }
                match &term.form {
                    Form::Table(variable, _) => {
                        self.slot(*variable)?;
                        roots.extend(next_values.remove(variable));
                    }
                    // A condition on one variable says nothing about where it belongs.
                    Form::All(pieces) => {
                        pending.extend(pieces.iter().rev().filter(|piece| !matches!(piece.form, Form::Table(..))));
                    }
                    Form::Region(analysis) => {
                        next_values.extend(analysis.system.states.iter().copied().zip(&analysis.system.evolution));
                        for state in analysis.sets.iter().flat_map(|set| set.support.iter()) {
                            self.slot(state)?;
                            roots.extend(next_values.remove(&state));
                        }
                        roots.extend(term.form.operands());
                    }
                    // The body, typically a fixpoint, is placed before the next-state functions that are substituted
                    // into it.
                    Form::Substitute(body, replacements) => {
                        pending.push(body);
                        roots.extend(replacements.iter().map(|(_, by)| by));
                    }
                    form => pending.extend(form.operands().into_iter().rev()),
                }
            }
        }
        terms.iter().for_each(|term| term.is_placed.set(true));
        Ok(())
    }
}
