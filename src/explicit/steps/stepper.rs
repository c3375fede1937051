//! The successors of a state, and the conditions that hold in it or on its steps.

use std::ops::ControlFlow::{Break, Continue};

use fastrand::Rng;

use super::code::{CompiledTerm, Slot};
use super::program::{Program, Rule};
use super::runner::{Runner, TOO_MANY_SUCCESSORS};
use crate::budget::{Budget, Limited};
use crate::model::{ActionId, Label, Value, VarId};

/// A state with more successors ends the search with [`TOO_MANY_SUCCESSORS`]. A judgement: such a model is
/// better left to BDDs.
const MOST_SUCCESSORS: usize = 1 << 20;
/// Likewise for the work on one state, about 1 s.
const MOST_WORK: u64 = 1 << 26;
/// The initial states may exceed both bounds by this factor. A judgement: they are enumerated only once.
const START_FACTOR: usize = 16;

/// The transitions from one state, in the order of their rules. There may be duplicates.
#[derive(Default)]
pub struct Successors {
    width: usize,
    targets: Vec<u64>,
    pub rules: Vec<u32>,
    /// Empty unless [`Stepper::enumerated_events`] asks for labels.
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

    /// The number of distinct pairs of label and target.
    pub fn distinct(&self) -> usize {
        let mut steps: Vec<_> = self.labels.iter().zip(self.targets()).collect();
        steps.sort_unstable();
        steps.dedup();
        steps.len()
    }

    /// Keeps the transitions whose rule satisfies `keeps`.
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
    /// `None` if no labels are computed. Otherwise the events whose values are enumerated where a step leaves them
    /// unconstrained. Any other unconstrained event has its least value.
    pub enumerated_events: Option<Vec<VarId>>,
    /// The most work for one state.
    allowance: u64,
}

impl<'a> Stepper<'a> {
    pub fn new(program: &'a Program<'a>, enumerated_events: Option<Vec<VarId>>, budget: &'a Budget) -> Stepper<'a> {
        let successors = Successors { width: program.code.layout.width, ..Successors::default() };
        let runner = Runner::new(&program.code, &program.rows, budget);
        Stepper { program, runner, successors, enumerated_events, allowance: MOST_WORK }
    }

    /// Lowers the most work for one state to `work`.
    pub fn within(self, work: u64) -> Stepper<'a> {
        Stepper { allowance: work.min(MOST_WORK), ..self }
    }

    #[inline]
    pub fn enter(&mut self, state: &[u64]) {
        self.runner.enter(state, self.allowance);
    }

    /// Whether a condition holds in the current state.
    pub fn holds(&mut self, condition: CompiledTerm) -> Limited<bool> {
        let holds = self.runner.holds(condition);
        self.runner.status().map(|()| holds)
    }

    /// Loads a transition from the current state into the slots, so that conditions on transitions can be evaluated.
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

    /// Computes the successors of the current state.
    pub fn expand(&mut self) -> Limited<()> {
        let program = self.program;
        self.successors.truncate(0);
        self.runner.work += 1 + program.rules.len() as u64 / 8;
        for (index, test) in program.first_tests.iter().enumerate() {
            if test.matches(self.runner.state()) {
                self.apply(&program.rules[index], index as u32, MOST_SUCCESSORS)?;
            }
        }
        self.runner.work += self.successors.targets.len() as u64;
        self.runner.status()
    }

    /// Makes one random transition by this rule the only successor, if the rule has any.
    pub fn sample(&mut self, number: usize, rng: &mut Rng) -> Limited<()> {
        let Stepper { program, runner, successors, .. } = self;
        let rule = &program.rules[number];
        successors.truncate(0);
        runner.work += 1 + successors.width as u64;
        if rule.tests.iter().all(|test| test.matches(runner.state())) {
            runner.clear_slots();
            runner.shuffler = Some(rng.fork());
            _ = runner.solve(&rule.plan.instructions, &mut |runner| {
                successors.add_labelled(program, &[], rule, number as u32, runner);
                Break(())
            });
            runner.shuffler = None;
        }
        for label in &mut successors.labels {
            let slots = program.model.events.iter().map(|&var| Slot::choice(var)).zip(&mut label.events);
            for (slot, value) in slots.filter(|(slot, _)| !rule.plan.unknowns.contains(slot)) {
                *value = rng.i128(program.code.domain(slot).0..=program.code.domain(slot).1);
            }
        }
        runner.status()
    }

    /// Computes the successors by some `rules`, with the given value for each event. Their labels show only the action.
    pub fn expand_with(&mut self, rules: &[u32], events: &[Value]) -> Limited<()> {
        let (program, enumerated_events) = (self.program, self.enumerated_events.replace(Vec::new()));
        let slots = || program.model.events.iter().map(|&var| Slot::choice(var));
        slots().zip(events).for_each(|(slot, &value)| self.runner.pin(slot, Some(value)));
        self.successors.truncate(0);
        self.runner.work += 1 + rules.len() as u64 / 8;
        let done = rules.iter().try_for_each(|&number| {
            match program.first_tests[number as usize].matches(self.runner.state()) {
                true => self.apply(&program.rules[number as usize], number, MOST_SUCCESSORS),
                false => Ok(()),
            }
        });
        slots().for_each(|slot| self.runner.pin(slot, None));
        self.enumerated_events = enumerated_events;
        self.runner.work += self.successors.targets.len() as u64;
        done.and(self.runner.status())
    }

    /// Computes the targets of [`Program::starts`], or of rules like them, and leaves them in `successors`.
    pub fn start(&mut self, rules: &'a [Rule]) -> Limited<()> {
        let most = MOST_SUCCESSORS * START_FACTOR;
        self.runner.enter(&vec![0; self.successors.width], MOST_WORK * START_FACTOR as u64);
        self.successors.truncate(0);
        let enumerated_events = self.enumerated_events.take();
        let done = rules.iter().try_for_each(|rule| self.apply(rule, 0, most));
        self.enumerated_events = enumerated_events;
        done.and(self.runner.status())
    }

    #[inline]
    fn apply(&mut self, rule: &'a Rule, number: u32, most: usize) -> Limited<()> {
        let Stepper { program, runner, successors, enumerated_events, .. } = self;
        if !rule.tests.iter().skip(1).all(|test| test.matches(runner.state())) {
            return Ok(());
        } else if rule.plan.instructions.is_empty() && enumerated_events.is_none() {
            successors.add(rule, number, runner);
            return Ok(());
        }
        runner.clear_slots();
        let flow = runner.solve(&rule.plan.instructions, &mut |runner| {
            let fits = rule.plan.least_solutions <= most as u64
                && match enumerated_events {
                    Some(enumerated_events) => {
                        successors.add_labelled(program, enumerated_events, rule, number, runner)
                    }
                    None => {
                        successors.add(rule, number, runner);
                        true
                    }
                };
            if fits && successors.len() <= most { Continue(()) } else { Break(()) }
        });
        if flow.is_break() { runner.status().and(Err(TOO_MANY_SUCCESSORS)) } else { Ok(()) }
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

    /// Adds the runner's solution once for each label that it has. Returns false if those are too many.
    fn add_labelled(
        &mut self,
        program: &Program<'_>,
        enumerated_events: &[VarId],
        rule: &Rule,
        number: u32,
        runner: &mut Runner<'_>,
    ) -> bool {
        let (model, first) = (program.model, self.labels.len());
        let free =
            enumerated_events.iter().map(|&var| Slot::choice(var)).filter(|slot| !rule.plan.unknowns.contains(slot));
        let sizes = free.map(|slot| program.code.domain(slot)).map(|(low, high)| high - low + 1);
        let total = sizes.fold(1, Value::saturating_mul);
        if total > MOST_SUCCESSORS as Value {
            return false;
        }
        runner.work += total as u64 * model.events.len() as u64;
        self.labels.push(model.alphabet.bare(runner.value(rule.action) as ActionId));
        for (position, &var) in model.events.iter().enumerate() {
            let (slot, count) = (Slot::choice(var), self.labels.len() - first);
            let (low, high) = program.code.domain(slot);
            if rule.plan.unknowns.contains(&slot) {
                self.labels[first..].iter_mut().for_each(|label| label.events[position] = runner.get(slot));
            } else if enumerated_events.contains(&var) {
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
