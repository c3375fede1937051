//! The system being assembled from its instances: its events, actions and initial conditions.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::requirement::Need;
use super::value::{Cells, Shape, Typed, applied};
use crate::diagnostic::Place;
use crate::model::compose::Name;
use crate::model::{ActionId, Expr, Exprs, Split, VarId};

/// An action as the text spells it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ActionName {
    pub name: String,
    pub quoted: bool,
    /// The value and the text of each argument.
    pub arguments: Vec<(Typed, String)>,
}

impl ActionName {
    /// The multi-action of rules that fire together, such as `a|b`.
    pub fn joint(parts: &[String]) -> ActionName {
        ActionName { name: parts.join("|"), quoted: false, arguments: Vec::new() }
    }

    /// Adds an argument, or for a record its fields.
    pub fn add_constant(&mut self, value: Typed, exprs: &Exprs) {
        match value {
            Typed::Record(fields) => fields.iter().for_each(|(_, own)| self.add_constant(own.clone(), exprs)),
            _ => self.arguments.push((value.clone(), value.text(exprs).unwrap_or_default())),
        }
    }

    pub fn text(&self) -> String {
        applied(&self.name, &self.arguments.iter().map(|(_, text)| text.clone()).collect::<Vec<_>>())
    }
}

/// A declared event: its type, its variables, and the place of its first declaration.
pub struct Event {
    pub shape: Shape,
    pub cells: Cells,
    pub place: Place,
}

/// What one `hide` or `rename` does to the events declared inside it.
#[derive(Default)]
pub struct EventFrame<'a> {
    /// The new name of each, or `None` to hide it.
    pub changes: BTreeMap<&'a str, Option<&'a str>>,
    pub hidden: BTreeMap<String, Event>,
    /// The events declared inside that are still visible at this frame, by their names here.
    pub visible: BTreeMap<String, Typed>,
}

/// What the instances lowered so far contribute to the system, and the operators that enclose the current one.
#[derive(Default)]
pub struct Assembly<'a> {
    /// The event frames around the current instance, the innermost last.
    pub frames: Vec<EventFrame<'a>>,
    /// How many compositions enclose the current instance.
    pub compositions: usize,
    pub visible_events: BTreeMap<String, Event>,
    /// The actions by their text. [`Name::Visible`] is an index into them.
    pub actions: IndexMap<String, ActionName>,
    /// For a multi-action, by its text: the text of each rule's action.
    pub joint_actions: FxHashMap<String, Vec<String>>,
    /// The conjuncts of the initial condition.
    pub initial: Vec<Expr>,
    /// The conjuncts of the condition that a state is marked.
    pub marked: Vec<Expr>,
    pub needs: Vec<Need>,
    /// The action of each run-time error of a step, by its position among the model's.
    pub failing_actions: FxHashMap<usize, ActionId>,
    pub splits: Vec<Split>,
    /// Each controllable event, with its name in the declaration that makes it so.
    pub controllable_events: BTreeMap<VarId, &'a str>,
    /// For each step of the model, its [`crate::model::compose::Move::controllable`].
    pub controllable_steps: Vec<Expr>,
}

impl Assembly<'_> {
    /// The name of a move with this action. Actions with the same text are one action.
    pub fn intern_action(&mut self, action: ActionName) -> Name {
        if action.name == "tau" && !action.quoted {
            return Name::Internal;
        }
        let entry = self.actions.entry(action.text());
        let index = entry.index();
        entry.or_insert(action);
        Name::Visible(index)
    }

    pub fn action(&self, name: Name) -> Option<&ActionName> {
        if let Name::Visible(index) = name { Some(&self.actions[index]) } else { None }
    }

    /// The events that the frame `hidden_by` hides, or else the visible ones.
    pub fn events_of(&mut self, hidden_by: Option<usize>) -> &mut BTreeMap<String, Event> {
        hidden_by.map_or(&mut self.visible_events, |frame| &mut self.frames[frame].hidden)
    }
}
