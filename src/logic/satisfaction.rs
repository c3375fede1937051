//! The states that satisfy a formula.

use rustc_hash::FxHashMap;

use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::{Expr, Formula, FormulaId, Property};
use crate::symbolic::{LabelUse, Relation, System};

/// Relations for this many conditions on steps are kept for reuse.
const MOST_RELATIONS: usize = 256;

/// Evaluates formulas within a set of states that no step leaves.
pub struct Satisfaction<'a> {
    system: &'a System<'a>,
    pub universe: Bdd,
    relations: FxHashMap<Expr, Relation>,
}

impl<'a> Satisfaction<'a> {
    pub fn new(system: &'a System<'a>, universe: &Bdd) -> Self {
        Self { system, universe: universe.clone(), relations: FxHashMap::default() }
    }

    /// The states of the universe in which `root` holds.
    pub fn states(&mut self, property: &Property, root: FormulaId) -> Limited<Bdd> {
        let formulas = &property.formulas[..=root];
        // Each set is dropped after its last use, and one that has no use is not computed.
        let mut last_use = vec![None; formulas.len()];
        last_use[root] = Some(root);
        for (index, formula) in formulas.iter().enumerate().rev() {
            if last_use[index].is_some() {
                formula.operands().into_iter().for_each(|operand| _ = last_use[operand].get_or_insert(index));
            }
        }
        let mut sets = FxHashMap::default();
        for (index, formula) in formulas.iter().enumerate().filter(|&(index, _)| last_use[index].is_some()) {
            let set = self.apply(formula, &sets)?;
            formula
                .operands()
                .iter()
                .filter(|&&operand| last_use[operand] == Some(index))
                .for_each(|operand| _ = sets.remove(operand));
            sets.insert(index, set);
        }
        Ok(sets[&root].clone())
    }

    fn apply(&mut self, formula: &Formula, sets: &FxHashMap<FormulaId, Bdd>) -> Limited<Bdd> {
        let (system, universe) = (self.system, self.universe.clone());
        let all = |operands: &[FormulaId]| operands.iter().map(|operand| sets[operand].clone()).collect::<Vec<_>>();
        match formula {
            Formula::Atom(condition) => system.condition(*condition)?.and(&universe),
            Formula::Not(operand) => universe.minus(&sets[operand]),
            Formula::And(operands) => system.kernel.all(all(operands))?.and(&universe),
            Formula::Or(operands) => system.kernel.any(all(operands)),
            Formula::Step { steps, then } => self.relation(*steps)?.image(Direction::Backward, &sets[then], &universe),
            Formula::Path { steps, during, then } => {
                self.relation(*steps)?.closure(Direction::Backward, &sets[then].and(&sets[during])?, &sets[during])
            }
            Formula::Forever { steps, during } => self.relation(*steps)?.endless(&sets[during]),
            Formula::Always(operand) => universe.minus(&system.steps.closure(
                Direction::Backward,
                &universe.minus(&sets[operand])?,
                &universe,
            )?),
        }
    }

    fn relation(&mut self, condition: Expr) -> Limited<&Relation> {
        if condition == Expr::TRUE {
            return Ok(&self.system.steps);
        }
        if !self.relations.contains_key(&condition) {
            if self.relations.len() == MOST_RELATIONS {
                self.relations.clear();
            }
            self.relations
                .insert(condition, self.system.relation_where(&self.system.condition(condition)?, LabelUse::Ignored)?);
        }
        Ok(&self.relations[&condition])
    }
}
