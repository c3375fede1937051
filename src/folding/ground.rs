//! Single steps of an unbounded system, between states without unknowns. The theory picks what is left open.

use std::sync::Arc;

use super::Options;
use super::draft::{Context, Draft};
use super::narrowing::Direction;
use super::pattern::{Pattern, State};
use super::session::with_context;
use super::terms::{Condition, Sum};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::Result;
use crate::model::unbounded::Element;
use crate::model::{ActionId, Fault, Model};

const UNDECIDED: Limit = Limit::Size("the solver has neither found a step nor ruled it out");

/// What is known of a state: some of its values, by position, and some of its elements.
#[derive(Default)]
pub struct Sketch {
    pub values: Vec<(usize, Sum)>,
    pub elements: Vec<Element<Sum>>,
}

/// An action, and the values of the events.
pub type Label = (ActionId, Vec<Sum>);

pub struct Ground<'a>(Context<'a>);

pub fn with_ground<T>(
    model: &Model,
    options: Options<'_>,
    budget: &Arc<Budget>,
    work: impl FnOnce(&Ground<'_>) -> Result<T>,
) -> Result<T> {
    with_context(model, options, budget, |context, _| work(&Ground(context)))
}

impl<'a> Ground<'a> {
    pub(super) fn new(context: Context<'a>) -> Self {
        Ground(context)
    }

    pub fn model(&self) -> &'a Model {
        self.0.system.model
    }

    /// That of each rule.
    pub fn actions(&self) -> impl Iterator<Item = ActionId> {
        self.0.system.rules.iter().map(|rule| rule.action)
    }

    /// An initial state that fits, if there is one.
    pub fn start(&self, sketch: &Sketch) -> Limited<Option<State>> {
        let initial = &self.0.system.initial;
        self.first(Draft::of_all_states(self.0).restricted(initial)?, sketch, |mut draft| {
            Ok(self.0.holds_in(&draft.states[0], initial)?.then(|| draft.states.remove(0)))
        })
    }

    /// A step by the first of `rules` that has one. Each is a rule's number, with its action.
    pub fn first_step(
        &self,
        source: &State,
        rules: &[(usize, ActionId)],
        events: &[Sum],
        target: &Sketch,
    ) -> Limited<Option<(Label, State)>> {
        for &(rule, action) in rules {
            if let Some((events, state)) = self.step(source, rule, events, target)? {
                return Ok(Some(((action, events), state)));
            }
        }
        Ok(None)
    }

    /// The events and the target of a step by one rule, with the first events as given, if there is one that fits.
    fn step(&self, source: &State, rule: usize, events: &[Sum], target: &Sketch) -> Limited<Option<(Vec<Sum>, State)>> {
        let draft = Draft::new(self.0, Pattern { state: source.clone(), constraint: Condition::TRUE });
        let mut ways = draft.stepped(&self.0.system.rules[rule], Direction::Forward)?;
        for way in &mut ways {
            way.assume(&Condition::same(&way.choices[0][..events.len()], events));
        }
        self.first(ways, target, |draft| {
            Ok(self.0.confirmed(draft, &[rule])?.map(|mut run| (run.labels.remove(0).1, run.states.remove(1))))
        })
    }

    /// A mistake that a step from there can make.
    pub fn fault_in(&self, state: &State) -> Limited<Option<&'a Fault>> {
        for fault in &self.model().faults {
            if self.0.holds_in(state, &self.0.system.fault(fault)?)? {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }

    /// The first instance of one of `ways` that ends in `sketch`, and that `confirm` accepts. `None` only if there is none.
    fn first<T>(
        &self,
        ways: Vec<Draft<'a>>,
        sketch: &Sketch,
        confirm: impl Fn(Draft<'a>) -> Limited<Option<T>>,
    ) -> Limited<Option<T>> {
        let (mut end, mut is_undecided) = (Pattern::of_all_states(self.0.system), false);
        sketch.values.iter().for_each(|(position, value)| end.state.values[*position] = value.clone());
        end.state.elements.clone_from(&sketch.elements);
        for way in ways {
            for way in way.meeting(&end)? {
                match way.grounded()?.map(&confirm).transpose()?.flatten() {
                    Some(found) => return Ok(Some(found)),
                    None => is_undecided |= way.may_hold()?,
                }
            }
        }
        if is_undecided { Err(UNDECIDED) } else { Ok(None) }
    }
}
