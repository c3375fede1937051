//! Runs of packed states, and the slicing that shortens a run of a reduced search.

use rustc_hash::FxHashSet;

use super::space::{Expander, Expansion};
use super::store::Store;
use crate::budget::{Budget, Limited};
use crate::explicit::steps::{Program, Stepper};
use crate::model::{Expr, Label, Trace, Value, VarId};

/// Step i leads from `states[i]` to `states[i + 1]`, by a rule and with a label.
#[derive(Clone, Default)]
pub struct PackedRun {
    pub states: Vec<Vec<u64>>,
    pub steps: Vec<(u32, Label)>,
    /// As [`Trace::loop_start`].
    pub loop_start: Option<usize>,
}

impl PackedRun {
    /// The run along `path`, in which each state has a transition to the next.
    pub fn through(program: &Program<'_>, store: &Store, path: &[u32], budget: &Budget) -> Limited<PackedRun> {
        let mut run = PackedRun { states: vec![store.get(path[0]).to_vec()], ..PackedRun::default() };
        let mut stepper = Stepper::new(program, Some(Vec::new()), budget);
        for pair in path.windows(2) {
            stepper.enter(store.get(pair[0]));
            stepper.expand()?;
            let index = stepper.successors.targets().position(|target| target == store.get(pair[1]));
            run.push(&stepper, index.expect("it was reached from there"));
        }
        Ok(run)
    }

    /// Appends one of the stepper's successors. The stepper must compute labels.
    pub fn push(&mut self, Stepper { successors, .. }: &Stepper<'_>, index: usize) {
        self.states.push(successors.target(index).to_vec());
        self.steps.push((successors.rules[index], successors.labels[index].clone()));
    }

    /// Expands the last state in full.
    pub fn expand_end(&self, expander: &mut Expander<'_>) -> Limited<()> {
        expander.expand(&self.states[self.steps.len()], Expansion::Full).map(drop)
    }

    /// The backward slice of a run without a loop: the steps on which the final value of `condition` depends.
    pub fn slice(self, condition: Expr, program: &Program<'_>, budget: &Budget) -> Limited<PackedRun> {
        let (exprs, layout) = (&program.code.exprs, &program.code.layout);
        let mut needed: FxHashSet<VarId> = exprs.mentioned(condition).into_iter().collect();
        let mut kept = Vec::new();
        for (index, (rule, _)) in self.steps.iter().enumerate().rev() {
            budget.check()?;
            let (step, [source, target]) =
                (&program.model.steps[*rule as usize], [0, 1].map(|end| &self.states[index + end]));
            let changes = |var: VarId| layout.field(var).get(source) != layout.field(var).get(target);
            if step.writes.iter().any(|&var| needed.contains(&var) && changes(var)) {
                needed.extend([step.relation, step.action].into_iter().flat_map(|expr| exprs.mentioned(expr)));
                kept.push(index);
            }
        }
        // Each kept step reads the same values as in the original run, so it can write the same values.
        let mut run = PackedRun { states: vec![self.states[0].clone()], ..PackedRun::default() };
        for index in kept.into_iter().rev() {
            let mut state = run.states[run.steps.len()].clone();
            for field in program.model.steps[self.steps[index].0 as usize].writes.iter().map(|&var| layout.field(var)) {
                field.holding(field.get(&self.states[index + 1])).write(&mut state);
            }
            run.states.push(state);
            run.steps.push(self.steps[index].clone());
        }
        Ok(run)
    }

    pub fn trace(self, program: &Program<'_>, budget: &Budget) -> Limited<Trace> {
        let layout = &program.code.layout;
        budget.reserve((self.steps.len() * layout.variables.len() * size_of::<Value>()) as u64)?;
        Ok(Trace {
            variables: layout.variables.clone(),
            states: self.states.iter().map(|state| layout.unpack(state)).collect(),
            labels: self.steps.into_iter().map(|(_, label)| label).collect(),
            loop_start: self.loop_start,
            branches: Vec::new(),
            ending: None,
            division: None,
        })
    }
}
