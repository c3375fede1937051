//! From patterns to concrete runs, which are checked against the rules in exact arithmetic.

use num_traits::ToPrimitive;

use super::context::Context;
use super::narrowing::Direction;
use super::pattern::{Pattern, StateTerm};
use super::system::System;
use super::terms::{Condition, Sum, Term};
use super::unification::UnificationProblem;
use crate::budget::Limited;
use crate::model::{ActionId, Value};

/// The effort for finding the run along one path, besides that for each of its steps. A judgement: twice the default
/// effort of a search, since giving up here may lose a real counterexample.
const EFFORT: u64 = 1 << 26;
/// The further effort for each step of the path. A judgement, enough for over a hundred small queries.
const EFFORT_FOR_A_STEP: u64 = 1 << 18;
/// Bounds, tried in turn, on the elements that a run has beyond the listed ones. A judgement: small bounds come first,
/// for short counterexamples, and the last limits the size of a state.
const SPARE_ELEMENTS: [Value; 4] = [0, 4, 32, 1000];

/// A concrete run: all its terms are constants, and its states list every element.
#[derive(Clone, Debug)]
pub struct GroundRun {
    pub states: Vec<StateTerm>,
    /// The action and the events of each step.
    pub labels: Vec<(ActionId, Vec<Sum>)>,
    /// As [`crate::model::Trace::loop_start`].
    pub loop_start: Option<usize>,
}

impl UnificationProblem<'_> {
    /// A ground instance that also satisfies the residuals. `None` if none is found.
    pub fn grounded(&self) -> Limited<Option<Self>> {
        let (Context { system, oracle }, kinds) = (self.context, 0..self.context.system.totals.len());
        let rests: Vec<Sum> = kinds.map(|kind| self.rest(kind)).collect();
        let tries = if rests.iter().all(Sum::is_zero) { &SPARE_ELEMENTS[..1] } else { &SPARE_ELEMENTS };
        for &spare in tries {
            let is_small = Sum::total(rests.iter().cloned()).at_most(&spare.into());
            let Some(model) = oracle.example(&self.constraint.clone().and(is_small))? else { continue };
            let mut problem = self.clone();
            for (kind, rest) in rests.iter().enumerate() {
                let size = rest.with_examples(&model);
                problem.assume(&rest.equals(&size));
                (0..size.constant.to_integer().to_usize().unwrap_or(0))
                    .for_each(|_| problem.draw(&system.any_element(kind)));
            }
            for (state, residual) in std::mem::take(&mut problem.residuals) {
                problem.assume(&problem.states[state].counted(&residual));
            }
            let model = if rests.is_empty() { Some(model) } else { oracle.example(&problem.constraint)? };
            if let Some(model) = model {
                (problem.states, problem.choices) =
                    (problem.states.with_examples(&model), problem.choices.with_examples(&model));
                return Ok(Some(problem));
            }
        }
        Ok(None)
    }
}

impl Context<'_> {
    /// Whether a ground state satisfies `condition`.
    pub fn holds_in(self, state: &StateTerm, condition: &Condition) -> Limited<bool> {
        self.oracle.is_true(&state.counted(&condition.substituted(&self.system.bindings(state))))
    }

    /// The run of a ground problem that has stepped forwards by `rules`. `None` unless each step satisfies its rule.
    pub fn confirmed(self, problem: UnificationProblem<'_>, rules: &[usize]) -> Limited<Option<GroundRun>> {
        let (System { model, .. }, mut labels) = (self.system, Vec::new());
        for ((&rule, choices), ends) in rules.iter().zip(&problem.choices).zip(problem.states.windows(2)) {
            let (rule, source, target) = (&self.system.rules[rule], &ends[0], &ends[1]);
            let bindings = self.system.step_bindings(rule, source, choices, target);
            let [before, after] = [(source, &rule.created), (target, &rule.consumed)].map(|(state, more)| {
                let mut all: Vec<_> = state
                    .elements
                    .iter()
                    .cloned()
                    .chain(more.substituted(&bindings))
                    .map(|own| (own.kind, own.data))
                    .collect();
                all.sort();
                all
            });
            let is_kept = |position: usize| {
                source.values[position] == target.values[position] || rule.writes.iter().any(|own| own.0 == position)
            };
            if before != after
                || !(0..source.values.len()).all(is_kept)
                || !self.oracle.is_true(&source.counted(&rule.relation().substituted(&bindings)))?
            {
                return Ok(None);
            }
            labels.push((rule.action, choices[..model.events.len()].to_vec()));
        }
        Ok(Some(GroundRun { states: problem.states, labels, loop_start: None }))
    }

    /// A run by `rules` from an initial state to one that satisfies `end`. State i is an instance of `guides[i]`, if
    /// that exists.
    pub fn replay(self, rules: &[usize], guides: &[&Pattern], end: &Condition) -> Limited<Option<GroundRun>> {
        let effort = EFFORT + EFFORT_FOR_A_STEP * rules.len() as u64;
        self.oracle.budget.attempt(effort, || self.follow(rules, guides, end)).map(Option::flatten)
    }

    fn follow(self, rules: &[usize], guides: &[&Pattern], end: &Condition) -> Limited<Option<GroundRun>> {
        let mut pending = UnificationProblem::of_all_states(self).restricted(&self.system.initial)?;
        while let Some(problem) = pending.pop() {
            let (mut next, position) = (Vec::new(), problem.last());
            let unifiers = match guides.get(position) {
                Some(guide) => problem.unified_with(&guide.renamed().0)?,
                None => vec![problem],
            };
            for unifier in unifiers {
                next.extend(match rules.get(position) {
                    Some(&rule) => unifier.stepped(&self.system.rules[rule], Direction::Forward)?,
                    None => unifier.restricted(end)?,
                });
            }
            if position < rules.len() {
                let is_choice = next.len() > 1;
                for unifier in next.into_iter().rev() {
                    pending.extend((!is_choice || unifier.may_hold()?).then_some(unifier));
                }
                continue;
            }
            for unifier in next {
                let Some(run) = unifier.grounded()?.map(|ground| self.confirmed(ground, rules)).transpose()?.flatten()
                else {
                    continue;
                };
                if self.holds_in(&run.states[0], &self.system.initial)? && self.holds_in(&run.states[position], end)? {
                    return Ok(Some(run));
                }
            }
        }
        Ok(None)
    }
}
