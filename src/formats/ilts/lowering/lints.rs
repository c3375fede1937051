//! Warns of text that is valid, but seldom means what its author thinks.

use std::cell::RefCell;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::passing::{Channel, visible_moves};
use crate::diagnostic::Code;
use crate::formats::ilts::syntax::{Item, ParameterKind, Rule, Term, TermKind};
use crate::model::Expr;
use crate::model::compose::Component;

/// The most warnings of labels that no step has. A judgement, not measured: a few show the mistake, and a generated
/// formula could give thousands.
const MOST_ABSENT_LABELS: usize = 5;

/// What the warnings need to remember. A place is kept as the address of its text.
#[derive(Default)]
pub struct Lints {
    /// How many warnings of absent labels have been given.
    absent_labels: usize,
    /// The names that have been warned of.
    warned: RefCell<FxHashSet<usize>>,
    /// The integer divisions that may round.
    roundings: BTreeSet<usize>,
}

impl Lints {
    /// Counts a warning of an absent label. False once there have been too many.
    pub fn admit_absent_label(&mut self) -> bool {
        let is_admitted = self.absent_labels < MOST_ABSENT_LABELS;
        self.absent_labels += usize::from(is_admitted);
        is_admitted
    }

    fn is_first_warning_at(&self, text: &str) -> bool {
        self.warned.borrow_mut().insert(text.as_ptr().addr())
    }

    pub fn note_rounding(&mut self, division: &str) {
        self.roundings.insert(division.as_ptr().addr());
    }

    /// The rest of `text` from the first integer division in it that may round.
    pub fn rounding_in<'t>(&self, text: &'t str) -> Option<&'t str> {
        let span = text.as_bytes().as_ptr_range();
        let division = self.roundings.range(span.start.addr()..span.end.addr()).next()?;
        Some(&text[division - span.start.addr()..])
    }
}

/// For [`crate::model::compose::Move::ranging`]: the arguments that mention a name bound by the rule's `for`.
pub fn ranging_arguments(rule: &Rule<'_>) -> u64 {
    let is_bound = |word: &str| rule.binders.iter().any(|(name, _)| *name == word);
    let ranges = |argument: &Term<'_>| argument.text.split(|c: char| !c.is_alphanumeric() && c != '_').any(is_bound);
    let arguments = rule.action.iter().flat_map(|call| &call.arguments).zip(0..u64::BITS);
    arguments.filter(|(argument, _)| ranges(argument)).map(|(_, position)| 1 << position).sum()
}

impl Lowerer<'_> {
    pub fn warn_of_parameters_as_actions(&self, parameters: &[(&str, ParameterKind)], items: &[Item<'_>]) {
        let actions = items.iter().flat_map(Item::rules).filter_map(|rule| rule.action.as_ref());
        for action in actions.filter(|action| parameters.contains(&(action.name, ParameterKind::Value))) {
            self.warn_of_parameter_as_action(action.name);
        }
    }

    pub fn warn_of_parameter_as_action(&self, name: &str) {
        // A rule is lowered once for each instance, and finding its line takes a scan of the text.
        if self.lints.is_first_warning_at(name) {
            let message = format!(
                "{}: this action is called `{name}`, whatever the value of the parameter `{name}`; \
                 to use the value, write `pass({name})`, or declare the parameter as `action {name}`",
                self.place(name)
            );
            self.budget.warn(Code::ParameterAsAction, message);
        }
    }

    /// Warns that `a; b | c` is `a; (b | c)`, where a regular expression would be `(a; b) | c`.
    pub fn warn_of_loose_choice(&self, path: &Term<'_>) {
        let TermKind::Sequence(parts) = &*path.kind else { return };
        let is_bare = |part: &&Term<'_>| matches!(&*part.kind, TermKind::Or(ways) if ways[0].text.as_ptr() == part.text.as_ptr() && path.text.contains(';'));
        if let Some(choice) = parts.iter().find(is_bare) {
            let message = format!(
                "{}: `|` binds more tightly than `;`, unlike in a regular expression, so this is read as `({})`; \
                 write brackets to say which is meant",
                self.place(choice.text),
                choice.text.split_whitespace().collect::<Vec<_>>().join(" ")
            );
            self.budget.warn(Code::PathPrecedence, message);
        }
    }

    /// Warns of a value sent outside the receiver's range. `parallel` matches whole actions, so such an action does not
    /// synchronise.
    pub fn warn_of_unmatched_values(&self, keyword: &str, components: &[Component]) {
        let mut owners: FxHashMap<usize, FxHashSet<usize>> = FxHashMap::default();
        let mut receivers: IndexMap<Channel<'_>, FxHashSet<usize>> = IndexMap::new();
        let mut masks: FxHashMap<&str, FxHashSet<u64>> = FxHashMap::default();
        let visible = visible_moves(components);
        for (component, action, step) in visible.clone() {
            owners.entry(action).or_default().insert(component);
            if step.ranging != 0 {
                receivers.entry(self.channel(action, step.ranging)).or_default().insert(component);
                masks.entry(&self.assembly.actions[action].name).or_default().insert(step.ranging);
            }
        }
        let shared = visible.clone().filter(|(_, action, _)| owners[action].len() > 1);
        let in_use: FxHashSet<_> =
            shared.map(|(own, action, step)| (own, self.channel(action, step.ranging))).collect();
        let mut warned = FxHashSet::default();
        for (sender, action, step) in
            visible.filter(|(_, own, step)| owners[own].len() == 1 && step.guard != Expr::FALSE)
        {
            let name = self.assembly.actions[action].name.as_str();
            let has_receiver = |&mask: &u64| {
                receivers.get(&self.channel(action, mask)).is_some_and(|all| all.iter().any(|&own| own != sender))
            };
            // Two rules with disjoint ranges are not meant to synchronise.
            let is_partner = step.ranging == 0 || in_use.contains(&(sender, self.channel(action, step.ranging)));
            if is_partner && masks.get(name).is_some_and(|all| all.iter().any(has_receiver)) && warned.insert(name) {
                let message = format!(
                    "{}: `{}` is outside the range of the other side's `{name}`, so it HAPPENS WITHOUT A PARTNER",
                    self.place(keyword),
                    self.first_instance(&self.assembly.actions[action])
                );
                self.budget.warn(Code::UnmatchedValue, message);
            }
        }
    }
}
