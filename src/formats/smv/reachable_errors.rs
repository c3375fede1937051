//! Restates the run-time errors so that they count only where they are reachable.
//!
//! An error in an initial or a next value keeps that state from existing, so it is met one step before. The values
//! that it reads are then those that their own assignments give, and initially those that the constraints allow.

use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::{Machine, for_step};
use super::scope::Lowerer;
use super::syntax::Moment;
use crate::budget::Limited;
use crate::model::{Expr, VarId};

/// By variable, its assignment as a condition on next values.
type Assignments = FxHashMap<VarId, Expr>;

impl Lowerer<'_> {
    pub fn count_only_reachable_errors(&mut self, machine: &Machine<'_>) -> Limited<()> {
        // A misfit must not leave the model without an initial state, since then no error would be reachable.
        let (exprs, is_initial) = (&mut self.model.exprs, |moment: Moment| moment != Moment::Next);
        let constraints = machine.constraints.iter().filter(|own| is_initial(own.0)).map(|own| own.1);
        let constraints = exprs.and(constraints);
        let assigned = machine.assignments.iter().filter(|own| is_initial(own.moment));
        let relaxed = Vec::from_iter(assigned.map(|own| exprs.or([own.condition, own.misfit])).chain([constraints]));
        self.model.initial = exprs.and(relaxed);
        let constraints = exprs.primed(constraints, &mut self.primed);
        let initially = self.assignments(machine, None);
        let by_process = Vec::from_iter((0..self.processes.len()).map(|own| self.assignments(machine, Some(own))));
        let mut conditions = Vec::new();
        for (index, condition) in
            Vec::from_iter(self.model.runtime_errors().map(|own| own.condition)).into_iter().enumerate()
        {
            let moment = machine.error_moments.get(index).copied().unwrap_or(Moment::Next);
            let condition =
                if moment == Moment::Next { condition } else { self.model.exprs.primed(condition, &mut self.primed) };
            let mut ways = Vec::new();
            if moment != Moment::Next {
                let allowed = self.model.exprs.and([condition, constraints]);
                ways.push(self.with_assignments(allowed, &initially)?);
            }
            for (process, assignments) in by_process.iter().enumerate().filter(|_| moment != Moment::Init) {
                let (general, step) = (self.with_assignments(condition, assignments)?, &self.model.steps[process]);
                let written = FxHashSet::from_iter(step.writes.iter().copied());
                ways.push(for_step(&mut self.model.exprs, general, (step.action, &written), &mut FxHashMap::default()));
            }
            conditions.push(self.model.exprs.or(ways));
        }
        let model = &mut self.model;
        let of_properties = model.questions.properties.iter_mut().flat_map(|property| &mut property.runtime_errors);
        model
            .checks
            .errors
            .iter_mut()
            .chain(of_properties)
            .zip(&conditions)
            .for_each(|(error, &own)| error.condition = own);
        model.checks.counts_unreachable = false;
        if let Some(dependencies) = &mut model.dependencies {
            dependencies.constrained.extend(conditions.into_iter().flat_map(|own| model.exprs.mentioned(own)));
        }
        Ok(())
    }

    /// Those for the step of a process, or else those for the initial state.
    fn assignments(&mut self, machine: &Machine<'_>, process: Option<usize>) -> Assignments {
        let mut found = Assignments::default();
        for own in &machine.assignments {
            let condition = match (own.moment, process) {
                (Moment::Next, Some(process)) if own.process == process => own.condition,
                (Moment::Always, _) | (Moment::Init, None) => {
                    let relaxed = self.model.exprs.or([own.condition, own.misfit]);
                    self.model.exprs.primed(relaxed, &mut self.primed)
                }
                _ => continue,
            };
            found.extend(self.declared[own.variable].vars.iter().map(|&var| (var, condition)));
        }
        found
    }

    /// `condition`, and the assignments to the next values that it depends on.
    fn with_assignments(&mut self, condition: Expr, assignments: &Assignments) -> Limited<Expr> {
        let (mut conjuncts, mut seen, mut read) = (vec![condition], FxHashSet::default(), 0);
        while let Some(&conjunct) = conjuncts.get(read) {
            self.budget.check()?;
            let own = self.model.exprs.mentioned_next(conjunct).into_iter().filter_map(|var| assignments.get(&var));
            conjuncts.extend(own.filter(|&&own| seen.insert(own)));
            read += 1;
        }
        Ok(self.model.exprs.and(conjuncts))
    }
}
