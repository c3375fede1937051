//! Lowers propositions, which may have one meaning on states and another on transitions.

use super::scope::{Binding, FILE, Lowerer, Position};
use super::syntax::{Call, Define};
use super::value::Typed;
use crate::diagnostic::Result;
use crate::model::compose::Name;
use crate::model::{Action, ActionId, Expr, INTERNAL};

/// What a proposition is asked about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// A state with the step that is taken next, or in a split system a node.
    Position,
    /// A step, of which a rule need be only a part.
    Step,
    /// A step in a modality, where a rule stands for itself alone, and a quoted text for a whole label.
    Label,
}

impl<'a> Lowerer<'a> {
    pub fn declare_proposition(&mut self, define: &'a Define<'a>, on_steps: bool) -> Result<()> {
        let (scope, side) = (self.position.scope, usize::from(on_steps));
        match self.scopes[scope].names.get_mut(define.name) {
            Some(Binding::Proposition(meanings, _)) if meanings[side].is_none() => {
                meanings[side] = Some(define);
                Ok(())
            }
            _ => self
                .bind(define.name, Binding::Proposition([!on_steps, on_steps].map(|is| is.then_some(define)), scope)),
        }
    }

    /// Runs `body` with the parameters of `define` bound. One from the file sees whatever system it is used on.
    pub fn as_observer<T>(
        &mut self,
        call: &'a Call<'a>,
        define: &'a Define<'a>,
        home: usize,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.contextual += 1;
        let arguments = self.arguments(call, define)?;
        let locals = define.parameters.iter().copied().zip(arguments.into_iter().map(|value| vec![value])).collect();
        let user = if self.formulas.is_some() { self.scopes.len() - 1 } else { self.position.scope };
        self.call(
            call.name,
            Position { scope: if home == FILE { user } else { home }, at_file_level: false, locals },
            body,
        )
    }

    pub fn read_as<T>(&mut self, reading: Reading, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.reading, reading);
        let result = body(self);
        self.reading = outer;
        result
    }

    /// At a state its meaning on states comes first. At a node that it has no meaning on, it is false.
    pub fn proposition(
        &mut self,
        call: &'a Call<'a>,
        meanings: [Option<&'a Define<'a>>; 2],
        home: usize,
    ) -> Result<Typed> {
        let (name, [on_states, on_steps]) = (call.name, meanings);
        let is_split = !self.splits.is_empty() && self.formulas.is_some();
        let wants_step = self.reading != Reading::Position || on_states.is_none() || is_split;
        if on_states.is_none() && self.formulas.is_none() {
            return Err(
                self.error(name, format!("`{name}` is a proposition of transitions, but only states make sense here"))
            );
        } else if self.reading != Reading::Position && on_steps.is_none() {
            return Err(self.error(name, format!("`{name}` is a proposition of states, but a step is meant here")));
        }
        // Both meanings speak of the system before it was split.
        let splits = std::mem::take(&mut self.splits);
        let of_state = on_states.filter(|_| self.reading == Reading::Position).map(|define| {
            self.as_observer(call, define, home, |this| this.state_condition(&define.body, "a proposition `on state`"))
        });
        let of_step = on_steps.filter(|_| wants_step).map(|define| {
            self.as_observer(call, define, home, |this| this.step_condition(&define.body, Reading::Step))
        });
        self.splits = splits;
        let mut cases = Vec::new();
        if let Some(condition) = of_state.transpose()? {
            let is_state = if is_split { self.is_state() } else { Expr::TRUE };
            cases.push(self.exprs().and([is_state, condition]));
        }
        cases.extend(of_step.transpose()?.map(|condition| self.of_transition(condition)));
        Ok(Typed::Bool(self.exprs().or(cases)))
    }

    /// A rule's name holds of its transitions.
    pub fn rule_as_proposition(&mut self, call: &'a Call<'a>) -> Result<Option<Typed>> {
        if self.formulas.is_none() {
            return Ok(None);
        } else if call.name == "is_state" && call.arguments.is_empty() {
            self.contextual += 1;
            return Ok(Some(Typed::Bool(self.is_state())));
        } else if !self.action_names().any(|known| known == call.name) {
            return Ok(None);
        }
        let condition = self.action_matches(call)?;
        Ok(Some(Typed::Bool(if self.reading == Reading::Position { self.of_transition(condition) } else { condition })))
    }

    /// That this is no node of a transition.
    fn is_state(&mut self) -> Expr {
        let each: Vec<Expr> = self.splits.iter().map(|split| split.is_state(&mut self.model.exprs)).collect();
        self.exprs().and(each)
    }

    /// A condition on a transition, in terms of the system as it is now.
    fn of_transition(&mut self, condition: Expr) -> Expr {
        let (exprs, alphabet) = (&mut self.model.exprs, &self.model.alphabet);
        let number = |name: &Name| -> Option<ActionId> {
            match *name {
                Name::Visible(index) => alphabet.find(&Action::Named(self.actions[index].text())),
                Name::Unnamed => alphabet.find(&Action::Unnamed).or(Some(INTERNAL)),
                Name::Internal => Some(INTERNAL),
            }
        };
        let each = self.splits.iter().map(|split| match self.reading {
            Reading::Position => split.at_node(exprs, condition, &split.names.iter().map(number).collect::<Vec<_>>()),
            _ => split.entering(exprs, condition),
        });
        let each: Vec<Expr> = each.collect();
        if each.is_empty() { condition } else { exprs.or(each) }
    }
}
