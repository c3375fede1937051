//! `--hide` and `--show`: actions become internal, and events leave the labels, in a model of any format.

use std::collections::BTreeSet;

use super::label::{arguments_of, pieces};
use super::{Action, ActionId, Alphabet, Expr, Exprs, INTERNAL, Logic, Model, Operator, Role, Value, VarId};
use crate::diagnostic::{Error, Result};

/// The names given to `--hide` and to `--show`.
#[derive(Clone, Debug, Default)]
pub struct Hiding {
    pub hidden: Vec<String>,
    pub shown: Vec<String>,
}

impl Hiding {
    /// Whether an action without arguments is hidden.
    pub fn hides(&self, action: &str) -> bool {
        let lists = |names: &[String]| names.iter().any(|name| name == action);
        lists(&self.hidden) || !self.shown.is_empty() && !lists(&self.shown)
    }
}

/// What a [`Hiding`] has done to a model.
#[derive(Clone, Debug, Default)]
pub struct Hidden {
    /// Those of its names that stand for an action or an event of the model.
    pub matched: BTreeSet<String>,
    pub is_changed: bool,
    events: Vec<VarId>,
    /// Conditions that were lowered earlier, and speak of actions by their former numbers.
    stale: Vec<Expr>,
}

/// `send` stands for `send(1, 2)` and for CADP's `send !1`, and `send(1,2)` for that action alone. In
/// `send(1, _)`, the second argument is any.
fn names_action(name: &str, action: &str) -> bool {
    let without_blanks = |text: &str| text.split_whitespace().collect::<String>();
    let has_arguments = |rest: &str| rest.trim_start().starts_with(['(', '!', '?']);
    action.strip_prefix(name).is_some_and(|rest| rest.is_empty() || has_arguments(rest))
        || name.contains('(') && {
            let [name, action] = [name, action].map(without_blanks);
            let ((head, wanted), (own_head, own)) = (arguments_of(&name), arguments_of(&action));
            let [wanted, own] = [Vec::from_iter(wanted), Vec::from_iter(own)];
            head == own_head && wanted.len() == own.len() && wanted.iter().zip(own).all(|(&a, b)| a == "_" || a == b)
        }
}

/// The name of an array, an instance or an agent stands for all its variables.
pub(super) fn names_variable(name: &str, variable: &str) -> bool {
    variable.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The action of a label such as `send(1), ok=true`, and each event with its whole entry.
fn parts(label: &str) -> (Option<&str>, Vec<(&str, &str)>) {
    let (mut rest, mut events) = (Some(label), Vec::new());
    while let Some(text) = rest {
        let last = pieces(text, ',').last().unwrap_or(text);
        let entry = last.trim_start();
        let is_name = |name: &&str| !name.is_empty() && !name.contains(' ');
        let Some(name) = pieces(entry, '=').next().filter(|name| name.len() < entry.len()).filter(is_name) else {
            break;
        };
        events.push((name, entry));
        rest = text[..text.len() - last.len()].strip_suffix(',');
    }
    events.reverse();
    (rest, events)
}

/// A [`Hiding`] applied to one alphabet. `--show` hides other events only if it names an event, and other actions
/// only if it names something else.
struct Filter<'a> {
    hiding: &'a Hiding,
    limits_events: bool,
    limits_actions: bool,
    matched: BTreeSet<String>,
}

impl<'a> Filter<'a> {
    fn new(hiding: &'a Hiding, alphabet: &Alphabet) -> Self {
        let texts = alphabet.actions().iter().filter(|_| alphabet.textual);
        let texts = texts.filter_map(|action| if let Action::Named(text) = action { Some(text) } else { None });
        let in_texts = texts.flat_map(|text| parts(text).1).map(|(name, _)| name);
        let events: BTreeSet<&str> = alphabet.events.iter().map(|(name, _)| name.as_str()).chain(in_texts).collect();
        let is_event = |name: &String| events.iter().any(|event| names_variable(name, event));
        let (limits_events, limits_actions) = (hiding.shown.iter().any(is_event), !hiding.shown.iter().all(is_event));
        Filter { hiding, limits_events, limits_actions, matched: BTreeSet::new() }
    }

    fn shows(&mut self, is_limited: bool, is_named_by: impl Fn(&str) -> bool) -> bool {
        let [is_hidden, is_shown] = [&self.hiding.hidden, &self.hiding.shown].map(|names| {
            let matching: Vec<&String> = names.iter().filter(|name| is_named_by(name)).collect();
            self.matched.extend(matching.iter().copied().cloned());
            !matching.is_empty()
        });
        !is_hidden && (is_shown || !is_limited)
    }

    fn shows_event(&mut self, event: &str) -> bool {
        self.shows(self.limits_events, |name| names_variable(name, event))
    }

    /// What is left of an action or a multi-action, if anything.
    fn action(&mut self, text: &str) -> Option<String> {
        let mut shows =
            |part: &&str| self.shows(self.limits_actions, |name| name == text || names_action(name, part.trim()));
        let left: Vec<&str> = pieces(text, '|').filter(&mut shows).collect();
        (!left.is_empty()).then(|| left.join("|"))
    }

    /// As [`Self::action`], for a label that is mere text and may list events.
    fn label(&mut self, text: &str) -> Option<String> {
        let (action, events) = parts(text);
        if events.is_empty() {
            return self.action(text);
        }
        let events: Vec<&str> = events.iter().filter(|(name, _)| self.shows_event(name)).map(|own| own.1).collect();
        let action = match action {
            Some(action) => Some(self.action(action)?),
            None => self.shows_unnamed(!events.is_empty()).then_some(None)?,
        };
        Some(Vec::from_iter(action.as_deref().into_iter().chain(events)).join(", "))
    }

    /// A step without an action is visible through its events.
    fn shows_unnamed(&self, has_events: bool) -> bool {
        has_events && (self.limits_events || !self.limits_actions)
    }
}

impl Model {
    /// Applies `hiding`. This must precede `observe` and the lowering of `.ilts` formulas, which then speak of the new
    /// labels.
    pub fn hide(&mut self, hiding: &Hiding) {
        if hiding.hidden.is_empty() && hiding.shown.is_empty() {
            return;
        }
        let mut filter = Filter::new(hiding, &self.alphabet);
        let events = self.events.iter().copied().zip(self.provenance.event_places.iter().cloned());
        let (shown, hidden): (Vec<_>, Vec<_>) =
            events.partition(|(event, _)| filter.shows_event(&self.exprs.variable(*event).name));
        self.provenance.hidden.events = hidden.into_iter().map(|(event, _)| event).collect();
        self.provenance.hidden.events.iter().for_each(|&event| self.exprs.set_role(event, Role::Hidden));
        self.list_events(shown);
        let former = self.alphabet.take_actions();
        let renumber = |action: &Action| {
            let new = match action {
                Action::Named(text) if self.alphabet.textual => filter.label(text).map(Action::Named),
                Action::Named(text) => filter.action(text).map(Action::Named),
                Action::Unnamed => filter.shows_unnamed(!self.events.is_empty()).then_some(Action::Unnamed),
                other => Some(other.clone()),
            };
            new.map_or(INTERNAL, |action| self.alphabet.intern(action))
        };
        let numbers: Vec<ActionId> = former.iter().map(renumber).collect();
        self.provenance.hidden.matched = filter.matched;
        self.provenance.hidden.is_changed =
            !self.provenance.hidden.events.is_empty() || former != self.alphabet.actions();
        if former != self.alphabet.actions() {
            self.steps.iter_mut().for_each(|step| step.action = renumbered(&mut self.exprs, step.action, 0, &numbers));
            self.listed.iter_mut().flat_map(|table| &mut table.rows).for_each(|row| row[1] = numbers[row[1] as usize]);
            let conditions =
                self.questions.properties.iter().flat_map(|property| property.conditions()).chain(self.fairness());
            self.provenance.hidden.stale =
                conditions.filter(|&condition| self.exprs.mentions_action(condition)).collect();
        }
    }

    fn fairness(&self) -> impl Iterator<Item = Expr> {
        self.fairness.justice.iter().chain(self.fairness.compassion.iter().flatten()).copied()
    }

    /// Fails if hiding has taken away something that a property or a goal needs. Fairness that speaks of what is hidden
    /// is dropped, unless a property depends on it or `is_fairness_needed` is set.
    pub fn check_hiding(&mut self, is_fairness_needed: bool) -> Result<()> {
        if !self.provenance.hidden.is_changed {
            return Ok(());
        }
        let Hidden { events, stale, .. } = &self.provenance.hidden;
        let is_blind = |condition: Expr| {
            stale.contains(&condition) || self.exprs.mentioned(condition).iter().any(|var| events.contains(var))
        };
        let refuse = |what: &str| {
            let error = Error::input(format!("{what} of {} depends on what `--hide` or `--show` hides", self.name));
            Err(error.with_help("hide less, or ask about the model as it is"))
        };
        if let Some(property) = self.questions.properties.iter().find(|property| property.conditions().any(is_blind)) {
            return refuse(&format!("the property `{}`", property.name));
        }
        if self.questions.control.as_ref().is_some_and(|control| control.is_supervisory) {
            return refuse("the supervisor");
        }
        let mut goals =
            self.questions.control.iter().flat_map(|control| control.goals.iter().chain(&control.assumptions));
        let needs_every_event =
            self.is_game() && self.questions.control.as_ref().is_none_or(|control| control.is_circuit);
        if goals.any(|goal| is_blind(goal.condition)) || needs_every_event && !events.is_empty() {
            return refuse("the game");
        }
        if self.fairness().any(is_blind) {
            let is_fair = |logic: &Logic| !matches!(logic, Logic::Modal | Logic::Invariant { .. });
            let mut temporal =
                self.questions.properties.iter().filter(|own| own.formulas.iter().any(|own| own.is_temporal()));
            if is_fairness_needed || temporal.any(|property| is_fair(&property.logic)) {
                return refuse("the fairness");
            }
            (self.fairness.justice, self.fairness.compassion) = Default::default();
        }
        Ok(())
    }
}

/// `numbers[action - first]`, as a binary search whose leaves are runs of hidden actions, or of kept ones.
fn renumbered(exprs: &mut Exprs, action: Expr, first: usize, numbers: &[ActionId]) -> Expr {
    if let Some(constant) = exprs.as_constant(action) {
        return exprs.constant(numbers[constant as usize].into());
    } else if numbers.iter().all(|&number| number == numbers[0]) {
        return exprs.constant(numbers[0].into());
    } else if numbers.is_sorted_by(|a, b| a + 1 == *b) {
        return exprs.with_constant(Operator::Add, action, Value::from(numbers[0]) - first as Value);
    }
    let (low, high) = numbers.split_at(numbers.len() / 2);
    let is_low = exprs.with_constant(Operator::Less, action, (first + low.len()) as Value);
    let [low, high] = [(first, low), (first + low.len(), high)].map(|(at, half)| renumbered(exprs, action, at, half));
    exprs.ite(is_low, low, high)
}
