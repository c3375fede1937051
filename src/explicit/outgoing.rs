//! The transitions from one state, for a simulation or a picture. Nothing is searched or stored.

use fastrand::Rng;
use indexmap::IndexMap;

use super::explorer::Explorer;
use super::steps::{Layout, Stepper, Successors};
use crate::budget::{Limit, Limited};
use crate::model::{Bundle, Label, State, Value};

/// One state may take this much work, about 1 ms, plus [`WORK_PER_EXPRESSION`] for each expression of the model. Both
/// are judgements: a state that takes more has so many successors that a BDD holds them better.
const LEAST_WORK: u64 = 1 << 16;
const WORK_PER_EXPRESSION: u64 = 64;

pub struct Outgoing<'a> {
    layout: &'a Layout,
    successors: Successors,
    /// The indices of the distinct successors, ascending by label and then by target.
    order: Vec<usize>,
}

impl Explorer<'_> {
    /// The transitions from `state`. `None` if there are too many, or if the state has a run-time error.
    pub fn outgoing(&self, state: &[Value]) -> Limited<Option<Outgoing<'_>>> {
        let (model, layout) = (self.model(), &self.program.code.layout);
        let rows = self.program.rows.len() as u64;
        let effort = LEAST_WORK + WORK_PER_EXPRESSION * (model.exprs.count() as u64 + rows);
        let copying = (model.steps.len() * layout.width) as u64;
        let mut stepper = Stepper::new(&self.program, Some(model.events.clone()), self.budget).within(effort + copying);
        stepper.enter(&layout.pack(state));
        let mut expand = || {
            for check in self.checks.iter().filter(|check| !check.is_warning) {
                if stepper.holds(check.is_violated)? {
                    return Ok(false);
                }
            }
            stepper.expand().map(|()| true)
        };
        match expand() {
            Ok(true) => {}
            Ok(false) | Err(Limit::Size(_) | Limit::Effort) => return Ok(None),
            Err(limit) => return Err(limit),
        }
        let successors = stepper.successors;
        let compare = |&a: &usize, &b: &usize| {
            let by_target = || layout.compare(successors.target(a), successors.target(b));
            successors.labels[a].cmp(&successors.labels[b]).then_with(by_target)
        };
        let mut order: Vec<usize> = (0..successors.len()).collect();
        order.sort_by(compare);
        order.dedup_by(|a, b| compare(a, b).is_eq());
        Ok(Some(Outgoing { layout, successors, order }))
    }
}

impl Outgoing<'_> {
    /// Picks a label uniformly, and then one of its targets uniformly. `None` in a deadlock.
    pub fn random(&self, rng: &mut Rng) -> Option<(Label, State)> {
        let labels = &self.successors.labels;
        let by_label: Vec<&[usize]> = self.order.chunk_by(|&a, &b| labels[a] == labels[b]).collect();
        let alike = rng.choice(by_label)?;
        let &index = rng.choice(alike)?;
        Some((labels[index].clone(), self.layout.unpack(self.successors.target(index))))
    }

    /// The transitions to the first `enough` targets, grouped by target.
    pub fn bundles(&self, enough: usize) -> Vec<Bundle> {
        let mut by_target: IndexMap<&[u64], Vec<Label>> = IndexMap::new();
        for &index in &self.order {
            by_target.entry(self.successors.target(index)).or_default().push(self.successors.labels[index].clone());
        }
        by_target
            .into_iter()
            .take(enough)
            .map(|(target, labels)| Bundle::new(self.layout.unpack(target), labels))
            .collect()
    }
}
