//! The successors of a state, and the conditions that hold in it or on its steps.

use std::ops::ControlFlow::{Break, Continue};

use super::code::{Slot, Term};
use super::program::{Program, Rule};
use super::runner::{Runner, TOO_WIDE};
use crate::budget::{Budget, Limited};
use crate::model::{ActionId, Label, Value, VarId};

/// Past these, a state is more than a search can afford.
const MOST_SUCCESSORS: usize = 1 << 20;
const MOST_WORK: u64 = 1 << 26;
/// The initial states may take this many times as much.
const START_FACTOR: usize = 16;

/// The steps from one state, by rule. One may occur twice.
#[derive(Default)]
pub struct Successors {
    width: usize,
    targets: Vec<u64>,
    pub rules: Vec<u32>,
    /// Empty unless they are asked for.
    pub labels: Vec<Label>,
}

impl Successors {
    pub fn len(&self) -> usize {
        self.rules.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    #[inline]
    pub fn target(&self, index: usize) -> &[u64] {
        &self.targets[index * self.width..][..self.width]
    }

    pub fn targets(&self) -> impl Iterator<Item = &[u64]> {
        self.targets.chunks_exact(self.width)
    }

    /// How many differ in their label or their target.
    pub fn distinct(&self) -> usize {
        let mut steps: Vec<_> = self.labels.iter().zip(self.targets()).collect();
        steps.sort_unstable();
        steps.dedup();
        steps.len()
    }

    /// Keeps those whose rule passes.
    pub fn retain(&mut self, keeps: impl Fn(u32) -> bool) {
        let mut kept = 0;
        for index in 0..self.len() {
            if keeps(self.rules[index]) {
                self.targets.copy_within(index * self.width..(index + 1) * self.width, kept * self.width);
                self.rules.swap(kept, index);
                if !self.labels.is_empty() {
                    self.labels.swap(kept, index);
                }
                kept += 1;
            }
        }
        self.truncate(kept);
    }

    fn truncate(&mut self, length: usize) {
        self.targets.truncate(length * self.width);
        self.rules.truncate(length);
        self.labels.truncate(length);
    }
}

pub struct Stepper<'a> {
    pub program: &'a Program<'a>,
    pub runner: Runner<'a>,
    pub successors: Successors,
    /// `None` if labels are not wanted. Otherwise the events that take every value where a step leaves
    /// them open; any other then has its least.
    pub varied: Option<Vec<VarId>>,
    /// The most work for one state.
    allowance: u64,
}

impl<'a> Stepper<'a> {
    pub fn new(program: &'a Program<'a>, varied: Option<Vec<VarId>>, budget: &'a Budget) -> Stepper<'a> {
        let successors = Successors { width: program.code.layout.width, ..Successors::default() };
        let runner = Runner::new(&program.code, &program.rows, budget);
        Stepper { program, runner, successors, varied, allowance: MOST_WORK }
    }

    /// Refuses a state that takes more than the effort of a whole search.
    pub fn within(self, effort: u64) -> Stepper<'a> {
        Stepper { allowance: effort.min(MOST_WORK), ..self }
    }

    #[inline]
    pub fn enter(&mut self, state: &[u64]) {
        self.runner.enter(state, self.allowance);
    }

    /// A condition on the present state.
    pub fn holds(&mut self, condition: Term) -> Limited<bool> {
        let holds = self.runner.holds(condition);
        self.runner.status().map(|()| holds)
    }

    /// Makes the terms about steps speak of this one, from the present state.
    pub fn take(&mut self, label: &Label, target: &[u64]) {
        let (model, layout) = (self.program.model, &self.program.code.layout);
        self.runner.set(Slot::ACTION, label.action.into());
        model.events.iter().zip(&label.events).for_each(|(&var, &value)| self.runner.set(Slot::choice(var), value));
        layout.variables.iter().for_each(|&var| self.runner.set(Slot::next(var), layout.field(var).get(target)));
    }

    /// As [`Self::take`], for one of the successors.
    pub fn take_successor(&mut self, index: usize) {
        let successors = std::mem::take(&mut self.successors);
        self.take(&successors.labels[index], successors.target(index));
        self.successors = successors;
    }

    /// Finds the successors of the present state.
    pub fn expand(&mut self) -> Limited<()> {
        let program = self.program;
        self.successors.truncate(0);
        self.runner.work += 1 + program.rules.len() as u64 / 8;
        for (index, trigger) in program.triggers.iter().enumerate() {
            if trigger.matches(self.runner.state()) {
                self.apply(&program.rules[index], index as u32, MOST_SUCCESSORS)?;
            }
        }
        self.runner.work += self.successors.targets.len() as u64;
        self.runner.status()
    }

    /// Makes the targets of [`Program::starts`], or of rules like them, the successors.
    pub fn start(&mut self, rules: &'a [Rule]) -> Limited<()> {
        let work = if self.allowance < MOST_WORK { self.allowance } else { MOST_WORK * START_FACTOR as u64 };
        let most = (work as usize).min(MOST_SUCCESSORS * START_FACTOR);
        self.runner.enter(&vec![0; self.successors.width], work);
        self.successors.truncate(0);
        let varied = self.varied.take();
        let done = rules.iter().try_for_each(|rule| self.apply(rule, 0, most));
        self.varied = varied;
        done.and(self.runner.status())
    }

    #[inline]
    fn apply(&mut self, rule: &'a Rule, number: u32, most: usize) -> Limited<()> {
        let Stepper { program, runner, successors, varied, .. } = self;
        if !rule.tests.iter().skip(1).all(|test| test.matches(runner.state())) {
            return Ok(());
        } else if rule.plan.instructions.is_empty() && varied.is_none() {
            successors.add(rule, number, runner);
            return Ok(());
        }
        runner.clear_slots();
        let flow = runner.solve(&rule.plan.instructions, &mut |runner| {
            let fits = rule.plan.breadth <= most as u64
                && match varied {
                    Some(varied) => successors.add_labelled(program, varied, rule, number, runner),
                    None => {
                        successors.add(rule, number, runner);
                        true
                    }
                };
            if fits && successors.len() <= most { Continue(()) } else { Break(()) }
        });
        if flow.is_break() { runner.status().and(Err(TOO_WIDE)) } else { Ok(()) }
    }
}

impl Successors {
    #[inline]
    fn add(&mut self, rule: &Rule, number: u32, runner: &Runner<'_>) {
        let start = self.targets.len();
        runner.state().iter().for_each(|&word| self.targets.push(word));
        let target = &mut self.targets[start..];
        rule.constants.iter().for_each(|constant| constant.write(target));
        rule.computed.iter().for_each(|&(slot, ref field)| field.holding(runner.get(slot)).write(target));
        self.rules.push(number);
    }

    /// Adds the solution once for each label that it has. False if those are too many.
    fn add_labelled(
        &mut self,
        program: &Program<'_>,
        varied: &[VarId],
        rule: &Rule,
        number: u32,
        runner: &mut Runner<'_>,
    ) -> bool {
        let (model, first) = (program.model, self.labels.len());
        self.labels.push(model.alphabet.bare(runner.value(rule.action) as ActionId));
        for (position, &var) in model.events.iter().enumerate() {
            let (slot, count) = (Slot::choice(var), self.labels.len() - first);
            let (low, high) = program.code.domain(slot);
            if rule.plan.unknowns.contains(&slot) {
                self.labels[first..].iter_mut().for_each(|label| label.events[position] = runner.get(slot));
            } else if varied.contains(&var) {
                if (high - low + 1).saturating_mul(count as Value) > MOST_SUCCESSORS as Value {
                    return false;
                }
                for value in low + 1..=high {
                    let copies = self.labels.len();
                    self.labels.extend_from_within(first..first + count);
                    self.labels[copies..].iter_mut().for_each(|label| label.events[position] = value);
                }
            }
        }
        (first..self.labels.len()).for_each(|_| self.add(rule, number, runner));
        true
    }
}
