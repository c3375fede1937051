//! What a step shows: its action and the values of the events.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::variable::{Domain, Value};

pub type ActionId = u32;

/// Action 0 of every alphabet.
pub const INTERNAL: ActionId = 0;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Internal,
    /// Only the events label the step.
    Unnamed,
    /// A name with its arguments, such as `pass(0)`.
    Named(String),
    /// A whole label, which shows no events even where there are some.
    Verbatim(String),
}

impl Action {
    pub fn shows_events(&self) -> bool {
        matches!(self, Action::Unnamed | Action::Named(_))
    }
}

/// An action with the values of the events. Where the action shows no events, each has its least value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    pub action: ActionId,
    pub events: Vec<Value>,
}

#[derive(Clone, Debug)]
pub struct Alphabet {
    actions: Vec<Action>,
    numbers: FxHashMap<Action, ActionId>,
    /// The visible events, sorted by name.
    pub events: Vec<(String, Domain)>,
    /// The events are arguments. An action's text names those that it shows, and the others have their least values.
    pub has_arguments: bool,
    /// How the internal action is written in files.
    pub internal_name: String,
    /// The labels are mere text, in which another system may find its events.
    pub textual: bool,
    /// Names that the model's file gives to other things, so that an action with one must be quoted there.
    pub taken_names: Vec<String>,
}

impl Default for Alphabet {
    fn default() -> Self {
        Alphabet {
            actions: vec![Action::Internal],
            numbers: FxHashMap::from_iter([(Action::Internal, INTERNAL)]),
            events: Vec::new(),
            has_arguments: false,
            internal_name: "tau".into(),
            textual: false,
            taken_names: Vec::new(),
        }
    }
}

impl Alphabet {
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    pub fn find(&self, action: &Action) -> Option<ActionId> {
        self.numbers.get(action).copied()
    }

    pub fn intern(&mut self, action: Action) -> ActionId {
        *self.numbers.entry(action).or_insert_with_key(|action| {
            self.actions.push(action.clone());
            self.actions.len() as ActionId - 1
        })
    }

    /// Leaves only the internal action, and returns all that there were.
    pub fn take_actions(&mut self) -> Vec<Action> {
        self.numbers.retain(|action, _| *action == Action::Internal);
        std::mem::replace(&mut self.actions, vec![Action::Internal])
    }

    /// The label of `action` with every event at its least value.
    pub fn bare(&self, action: ActionId) -> Label {
        Label { action, events: self.events.iter().map(|(_, domain)| domain.origin()).collect() }
    }

    /// The text of an action, without the events.
    pub fn action_text(&self, action: ActionId) -> String {
        match &self.actions[action as usize] {
            Action::Internal => self.internal_name.clone(),
            Action::Unnamed => String::new(),
            Action::Named(text) | Action::Verbatim(text) => text.clone(),
        }
    }

    /// As in `send(1), ok=true, y=2`. `None` for the internal action.
    pub fn text(&self, label: &Label) -> Option<String> {
        self.format_with(
            label.action,
            self.events.iter().zip(&label.events).map(|((_, domain), &value)| domain.show(value)),
        )
    }

    /// As [`Self::text`], with the internal action as it is written in files.
    pub fn shown(&self, label: &Label) -> String {
        self.text(label).unwrap_or_else(|| self.internal_name.clone())
    }

    /// As [`Self::text`], from the text of each event's value.
    pub fn format_with(&self, action: ActionId, values: impl Iterator<Item = String>) -> Option<String> {
        if let (Action::Named(text), true) = (&self.actions[action as usize], self.has_arguments) {
            let arguments = self.events.iter().zip(values);
            return Some(arguments.fold(text.clone(), |text, ((name, _), value)| text.replace(name, &value)));
        }
        let events = self.events.iter().zip(values).map(|((name, _), value)| format!("{name}={value}"));
        match &self.actions[action as usize] {
            Action::Internal => None,
            Action::Unnamed => Some(events.collect::<Vec<_>>().join(", ")),
            Action::Named(name) => Some([name.clone()].into_iter().chain(events).collect::<Vec<_>>().join(", ")),
            Action::Verbatim(text) => Some(text.clone()),
        }
    }

    /// The label that is printed as `text`, if there is one.
    pub fn read(&self, text: &str) -> Option<Label> {
        if let Some(action) = self.find(&Action::Verbatim(text.into())) {
            return Some(self.bare(action));
        } else if self.has_arguments {
            return (0..self.actions.len() as ActionId).find_map(|action| self.instance(action, text));
        }
        let (action, values) = self.split(text)?;
        let events = self.events.iter().zip(values).map(|((_, domain), value)| domain.read(value));
        Some(Label { action, events: events.collect::<Option<_>>()? })
    }

    /// The actions whose text is not as [`respelt`] has it, by that spelling.
    pub fn unusual_spellings(&self) -> FxHashMap<String, Vec<ActionId>> {
        let mut unusual = FxHashMap::<_, Vec<_>>::default();
        for (number, action) in (0..).zip(&self.actions) {
            if let Action::Named(text) = action
                && let Cow::Owned(usual) = respelt(text)
            {
                unusual.entry(usual).or_default().push(number);
            }
        }
        unusual
    }

    /// The label of an action with arguments that is printed as `text`.
    fn instance(&self, action: ActionId, text: &str) -> Option<Label> {
        let Action::Named(own) = &self.actions[action as usize] else { return None };
        let mut label = self.bare(action);
        for (argument, value) in arguments_of(own).1.zip(arguments_of(text).1) {
            if let Some(event) = self.events.iter().position(|(name, _)| name == argument) {
                label.events[event] = self.events[event].1.read(value)?;
            }
        }
        (self.text(&label)? == text).then_some(label)
    }

    /// The events that labels show by name.
    pub fn named_events(&self) -> &[(String, Domain)] {
        if self.has_arguments { &[] } else { &self.events }
    }

    /// Whether the labels of two models that are printed alike are the same action with the same arguments.
    pub fn has_same_arguments(&self, other: &Alphabet) -> bool {
        let actions = self.actions.iter().chain(&other.actions);
        let texts = actions.filter_map(|own| if let Action::Named(text) = own { Some(text.as_str()) } else { None });
        !self.has_arguments && !other.has_arguments || self.events == other.events && are_arguments_alike(texts)
    }

    /// The action of a label that shows the events, and the text of each value.
    pub fn split<'t>(&self, text: &'t str) -> Option<(ActionId, Vec<&'t str>)> {
        let (mut rest, mut values) = (Some(text), Vec::new());
        for (name, _) in self.named_events().iter().rev() {
            let (before, last) = rest?.rsplit_once(", ").map_or((None, rest?), |(before, last)| (Some(before), last));
            values.push(last.strip_prefix(name)?.strip_prefix('=')?);
            rest = before;
        }
        values.reverse();
        Some((self.find(&rest.map_or(Action::Unnamed, |name| Action::Named(name.into())))?, values))
    }
}

/// It starts the name of an event that is an argument, and no identifier.
const ARGUMENT_MARK: char = '‹';

/// The name of the event that is the argument at `position`, counted from 0.
pub fn argument_name(position: usize, domain: &Domain) -> String {
    format!("{ARGUMENT_MARK}{}: {domain}›", position + 1)
}

/// The name of an action such as `send(1, 2)`, and its arguments.
pub(super) fn arguments_of(text: &str) -> (&str, impl Iterator<Item = &str>) {
    let parts = text.strip_suffix(')').and_then(|text| text.split_once('('));
    (parts.map_or(text, |parts| parts.0), parts.into_iter().flat_map(|parts| pieces(parts.1, ',')).map(str::trim))
}

/// Whether actions of the same name and arity have the same events as arguments. Different actions then have no
/// instance in common.
pub fn are_arguments_alike<'t>(mut actions: impl Iterator<Item = &'t str>) -> bool {
    let mut patterns = FxHashMap::default();
    actions.all(|text| {
        let (name, arguments) = arguments_of(text);
        let pattern = Vec::from_iter(arguments.map(|own| own.starts_with(ARGUMENT_MARK).then_some(own)));
        *patterns.entry((name, pattern.len())).or_insert_with(|| pattern.clone()) == pattern
    })
}

/// The parts between the separators that stand outside brackets.
pub fn pieces(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0i64;
    text.split(move |c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        c == separator && depth == 0
    })
}

/// The spelling by which labels of different files are compared: one blank after each comma between arguments, and none
/// around a `/`.
pub fn respelt(text: &str) -> Cow<'_, str> {
    if !text.contains([',', '/']) {
        return text.into();
    }
    let (mut usual, mut depth, mut skips_blanks) = (String::with_capacity(text.len()), 0i64, false);
    for c in text.chars() {
        if skips_blanks && c.is_whitespace() {
            continue;
        } else if c == '/' {
            usual.truncate(usual.trim_end().len());
        }
        depth += i64::from("([{".contains(c)) - i64::from(")]}".contains(c));
        skips_blanks = c == '/' || c == ',' && depth > 0;
        usual.push(c);
        usual.extend((c == ',' && depth > 0).then_some(' '));
    }
    if usual == text { text.into() } else { usual.into() }
}

/// Sorts the parts of a multi-action, so that `b|a(1)` and `a(1)|b` are one label.
/// Any other text is left as it is.
pub fn canonical_text(text: &str) -> String {
    let mut parts: Vec<&str> = pieces(text, '|').collect();
    let is_action = |part: &&str| {
        let name = part.split_once('(').filter(|_| part.ends_with(')')).map_or(*part, |(name, _)| name);
        name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_alphanumeric() || "_'".contains(c))
    };
    if parts.iter().all(is_action) {
        parts.sort_unstable();
    }
    parts.join("|")
}
