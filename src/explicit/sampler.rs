//! Single steps of a model that is compared with another: at random, or under a given label. Labels are joint ones.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::explorer::Explorer;
use super::steps::{Stepper, WORK_PER_EFFORT};
use crate::budget::{Limit, Limited};
use crate::model::{ActionId, Label, State};

/// The work for one step, about 20 ms. A judgement: a model that needs more is too slow to sample.
const WORK_PER_STEP: u64 = 1 << 20;
/// The effort for listing the initial states, about 5 ms, in which some thousand are found.
const EFFORT_FOR_STARTS: u64 = 1 << 16;

pub struct Sampler<'a> {
    explorer: &'a Explorer<'a>,
    stepper: Stepper<'a>,
    /// The joint label of each of the model's own actions.
    labels: &'a [Label],
    /// The rules with each joint action. `None` has those whose action varies.
    rules: FxHashMap<Option<ActionId>, Vec<u32>>,
    /// The effort that the budget has been told of.
    reported: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(explorer: &'a Explorer<'a>, labels: &'a [Label]) -> Self {
        let (model, mut rules) = (explorer.model(), FxHashMap::<_, Vec<u32>>::default());
        for (number, step) in (0..).zip(&model.steps) {
            rules
                .entry(model.exprs.as_constant(step.action).map(|own| labels[own as usize].action))
                .or_default()
                .push(number);
        }
        let stepper = Stepper::new(&explorer.program, None, explorer.budget).within(WORK_PER_STEP);
        Sampler { explorer, stepper, labels, rules, reported: 0 }
    }

    pub fn rule_count(&self) -> usize {
        self.explorer.program.rules.len()
    }

    pub fn initial_states(&mut self) -> Limited<Vec<State>> {
        let Explorer { program, budget, .. } = self.explorer;
        let listed = budget.attempt(EFFORT_FOR_STARTS, || self.stepper.start(&program.starts))?;
        listed.ok_or(Limit::Size("the initial states are too many to list"))?;
        budget.spend((self.stepper.successors.len() * program.code.layout.variables.len()) as u64)?;
        Ok(self.stepper.successors.targets().map(|target| program.code.layout.unpack(target)).collect())
    }

    /// Whether a step from `state` can cause a run-time error.
    pub fn may_fail(&mut self, state: &State) -> Limited<bool> {
        self.enter(state)?;
        let mut errors = self.explorer.checks.iter().filter(|check| !check.is_warning);
        errors.try_fold(false, |fails, check| Ok(fails || self.stepper.holds(check.is_violated)?))
    }

    /// A random transition. A rule with a greater weight is more likely to be taken.
    pub fn random_step(&mut self, state: &State, weights: &[f64], rng: &mut Rng) -> Limited<Option<(Label, State)>> {
        self.enter(state)?;
        let program = &self.explorer.program;
        self.stepper.runner.work += program.rules.len() as u64 / 8;
        let candidates =
            (0..program.rules.len()).filter(|&rule| program.first_tests[rule].matches(self.stepper.runner.state()));
        // Each rule draws a delay, and the enabled one with the least is taken.
        let mut delays = Vec::from_iter(candidates.map(|rule| (rng.f64() / weights[rule], rule)));
        delays.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.stepper.runner.work += 4 * delays.len() as u64;
        for (_, rule) in delays {
            self.stepper.sample(rule, rng)?;
            if let Some(own) = self.stepper.successors.labels.first() {
                let joint = &self.labels[own.action as usize];
                let events = if program.model.events.is_empty() { &joint.events } else { &own.events };
                let label = Label { action: joint.action, events: events.clone() };
                return Ok(Some((label, program.code.layout.unpack(self.stepper.successors.target(0)))));
            }
        }
        Ok(None)
    }

    /// The targets of the transitions with `label`. There may be duplicates.
    pub fn successors(&mut self, state: &State, label: &Label) -> Limited<Vec<State>> {
        self.enter(state)?;
        let (program, mut targets) = (&self.explorer.program, Vec::new());
        for rules in [Some(label.action), None].iter().filter_map(|action| self.rules.get(action)) {
            self.stepper.expand_with(rules, &label.events)?;
            let successors = &self.stepper.successors;
            for (own, target) in successors.labels.iter().zip(successors.targets()) {
                let joint = &self.labels[own.action as usize];
                if joint.action == label.action && (!program.model.events.is_empty() || joint.events == label.events) {
                    targets.push(program.code.layout.unpack(target));
                }
            }
        }
        self.stepper.runner.work += targets.iter().map(|target| target.len() as u64).sum::<u64>();
        Ok(targets)
    }

    fn enter(&mut self, state: &State) -> Limited<()> {
        self.stepper.runner.work += state.len() as u64;
        let effort = self.stepper.runner.unreported() / WORK_PER_EFFORT;
        self.explorer.budget.spend(effort - std::mem::replace(&mut self.reported, effort))?;
        self.stepper.enter(&self.explorer.program.code.layout.pack(state));
        Ok(())
    }
}
