//! Single steps of an unbounded system between ground states, those without unknowns. The theory resolves each choice.

use std::sync::Arc;

use super::Options;
use super::bad_states::RuntimeErrors;
use super::context::{Context, with_context};
use super::narrowing::Direction;
use super::pattern::{Pattern, StateTerm};
use super::replay::GroundRun;
use super::terms::{Condition, Sum};
use super::unification::UnificationProblem;
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::Result;
use crate::model::unbounded::Element;
use crate::model::{ActionId, Model};

const UNDECIDED: Limit = Limit::Size("the solver has neither found a step nor ruled it out");

/// What is known of a state: some of its values, by position, and some of its elements.
#[derive(Default)]
pub struct PartialState {
    pub values: Vec<(usize, Sum)>,
    pub elements: Vec<Element<Sum>>,
}

/// An action, and the values of the events.
pub type GroundLabel = (ActionId, Vec<Sum>);

pub struct Ground<'a> {
    context: Context<'a>,
    runtime_errors: RuntimeErrors<'a>,
}

pub fn with_ground<T>(
    model: &Model,
    options: Options<'_>,
    budget: &Arc<Budget>,
    work: impl FnOnce(&Ground<'_>) -> Result<T>,
) -> Result<T> {
    with_context(model, options, budget, |context, _| work(&Ground::new(context)?))
}

impl<'a> Ground<'a> {
    pub(super) fn new(context: Context<'a>) -> Limited<Self> {
        Ok(Ground { context, runtime_errors: RuntimeErrors::new(context)? })
    }

    pub fn model(&self) -> &'a Model {
        self.context.system.model
    }

    /// The action of each rule.
    pub fn actions(&self) -> impl Iterator<Item = ActionId> {
        self.context.system.rules.iter().map(|rule| rule.action)
    }

    /// An initial state that agrees with `partial`, if there is one.
    pub fn start(&self, partial: &PartialState) -> Limited<Option<StateTerm>> {
        let initial = &self.context.system.initial;
        self.first(UnificationProblem::of_all_states(self.context).restricted(initial)?, partial, |mut problem| {
            Ok(self.context.holds_in(&problem.states[0], initial)?.then(|| problem.states.remove(0)))
        })
    }

    /// A step by the first of `rules` that has one. Each is a rule's number, with its action.
    pub fn first_step(
        &self,
        source: &StateTerm,
        rules: &[(usize, ActionId)],
        events: &[Sum],
        target: &PartialState,
    ) -> Limited<Option<(GroundLabel, StateTerm)>> {
        for &(rule, action) in rules {
            if let Some((events, state)) = self.step(source, rule, events, target)? {
                return Ok(Some(((action, events), state)));
            }
        }
        Ok(None)
    }

    /// The events and the target of a step by one rule, with the first events as given, if there is one that fits.
    fn step(
        &self,
        source: &StateTerm,
        rule: usize,
        events: &[Sum],
        target: &PartialState,
    ) -> Limited<Option<(Vec<Sum>, StateTerm)>> {
        let problem =
            UnificationProblem::new(self.context, Pattern { state: source.clone(), constraint: Condition::TRUE });
        let mut unifiers = problem.stepped(&self.context.system.rules[rule], Direction::Forward)?;
        for unifier in &mut unifiers {
            unifier.assume(&Condition::same(&unifier.choices[0][..events.len()], events));
        }
        self.first(unifiers, target, |problem| {
            Ok(self.context.confirmed(problem, &[rule])?.map(|mut run| (run.labels.remove(0).1, run.states.remove(1))))
        })
    }

    /// Fails if a run-time error can occur in the last state of `run`.
    pub fn check_runtime_errors(&self, run: &GroundRun) -> Result<()> {
        self.runtime_errors.check_runtime_errors(run)
    }

    /// The first instance of one of `unifiers` that ends in `partial`, and that `confirm` accepts. `None` only if there
    /// is none.
    fn first<T>(
        &self,
        unifiers: Vec<UnificationProblem<'a>>,
        partial: &PartialState,
        confirm: impl Fn(UnificationProblem<'a>) -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        let (mut end, mut is_undecided) = (Pattern::of_all_states(self.context.system), false);
        partial.values.iter().for_each(|(position, value)| end.state.values[*position] = value.clone());
        end.state.elements.clone_from(&partial.elements);
        for unifier in unifiers {
            for unifier in unifier.unified_with(&end)? {
                match unifier.grounded()?.map(&confirm).transpose()?.flatten() {
                    Some(found) => return Ok(Some(found)),
                    None => is_undecided |= unifier.may_hold()?,
                }
            }
        }
        if is_undecided { Err(UNDECIDED) } else { Ok(None) }
    }
}
