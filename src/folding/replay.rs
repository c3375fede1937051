//! From patterns to concrete runs, which are checked against the rules in exact arithmetic.

use num_traits::ToPrimitive;

use super::draft::{Context, Draft};
use super::narrowing::Direction;
use super::pattern::{Pattern, State};
use super::system::System;
use super::terms::{Condition, Sum, Term};
use crate::budget::Limited;
use crate::model::{ActionId, Value};

/// The work that is spent on finding the run along one path, besides that for each of its steps.
const EFFORT: u64 = 1 << 21;
const EFFORT_FOR_A_STEP: u64 = 1 << 13;
/// The elements that a run may have beyond those that it needs are tried up to each of these numbers.
const SPARE_ELEMENTS: [Value; 4] = [0, 4, 32, 1000];

/// All its terms are constants, and its states list every element.
#[derive(Clone, Debug)]
pub struct Run {
    pub states: Vec<State>,
    /// The action and the events of each step.
    pub labels: Vec<(ActionId, Vec<Sum>)>,
}

impl Draft<'_> {
    /// An instance, with its doubts settled. `None` if none is found.
    pub fn grounded(&self) -> Limited<Option<Self>> {
        let (Context { system, oracle }, kinds) = (self.context, 0..self.context.system.totals.len());
        let rests: Vec<Sum> = kinds.map(|kind| self.rest(kind)).collect();
        let tries = if rests.iter().all(Sum::is_zero) { &SPARE_ELEMENTS[..1] } else { &SPARE_ELEMENTS };
        for &spare in tries {
            let is_small = Sum::total(rests.iter().cloned()).at_most(&spare.into());
            let Some(model) = oracle.example(&self.constraint.clone().and(is_small))? else { continue };
            let mut draft = self.clone();
            for (kind, rest) in rests.iter().enumerate() {
                let size = rest.with_examples(&model);
                draft.assume(&rest.equals(&size));
                (0..size.constant.to_integer().to_usize().unwrap_or(0))
                    .for_each(|_| draft.draw(&system.any_element(kind)));
            }
            for (state, doubt) in std::mem::take(&mut draft.doubts) {
                draft.assume(&draft.states[state].counted(&doubt));
            }
            let model = if rests.is_empty() { Some(model) } else { oracle.example(&draft.constraint)? };
            if let Some(model) = model {
                (draft.states, draft.choices) =
                    (draft.states.with_examples(&model), draft.choices.with_examples(&model));
                return Ok(Some(draft));
            }
        }
        Ok(None)
    }
}

impl Context<'_> {
    /// For a state without unknowns.
    pub fn holds_in(self, state: &State, condition: &Condition) -> Limited<bool> {
        self.oracle.is_true(&state.counted(&condition.substituted(&self.system.bindings(state))))
    }

    /// The run of a grounded draft, which has stepped forwards by `rules`. `None` unless each step is one of its rule.
    pub fn confirmed(self, draft: Draft<'_>, rules: &[usize]) -> Limited<Option<Run>> {
        let (System { model, .. }, mut labels) = (self.system, Vec::new());
        for ((&rule, choices), ends) in rules.iter().zip(&draft.choices).zip(draft.states.windows(2)) {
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
        Ok(Some(Run { states: draft.states, labels }))
    }

    /// A run from an initial state by `rules`, to a state with `end`. Each state is sought in its `guide`, if there are any.
    pub fn replay(self, rules: &[usize], guides: &[&Pattern], end: &Condition) -> Limited<Option<Run>> {
        let effort = EFFORT + EFFORT_FOR_A_STEP * rules.len() as u64;
        self.oracle.attempt(effort, || self.follow(rules, guides, end)).map(Option::flatten)
    }

    fn follow(self, rules: &[usize], guides: &[&Pattern], end: &Condition) -> Limited<Option<Run>> {
        let mut pending = Draft::of_all_states(self).restricted(&self.system.initial)?;
        while let Some(draft) = pending.pop() {
            let (mut next, position) = (Vec::new(), draft.last());
            let ways = match guides.get(position) {
                Some(guide) => draft.meeting(&guide.renamed().0)?,
                None => vec![draft],
            };
            for way in ways {
                next.extend(match rules.get(position) {
                    Some(&rule) => way.stepped(&self.system.rules[rule], Direction::Forward)?,
                    None => way.restricted(end)?,
                });
            }
            if position < rules.len() {
                let is_choice = next.len() > 1;
                for way in next.into_iter().rev() {
                    pending.extend((!is_choice || way.may_hold()?).then_some(way));
                }
                continue;
            }
            for way in next {
                let Some(run) = way.grounded()?.map(|ground| self.confirmed(ground, rules)).transpose()?.flatten()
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
