//! Lowers propositions, which may have one meaning on states and another on transitions.

use super::Lowerer;
use super::scope::{Binding, FILE, LookupContext};
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Define};
use crate::model::compose::Name;
use crate::model::{Action, ActionId, Expr, INTERNAL};

/// What a proposition is evaluated on.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Reading {
    /// A state with the step that is taken next, or in a split system a node.
    #[default]
    Position,
    /// A step. The name of a rule also matches a multi-action that contains it.
    Step,
    /// A step in a modality. The name of a rule matches only that action, and a quoted text a whole label.
    Label,
}

impl<'a> Lowerer<'a> {
    pub fn declare_proposition(&mut self, define: &'a Define<'a>, on_steps: bool) -> Result<()> {
        let (scope, side) = (self.env.context.scope, usize::from(on_steps));
        match self.env.scopes[scope].names.get_mut(define.name) {
            Some(Binding::Proposition(meanings, _)) if meanings[side].is_none() => {
                meanings[side] = Some(define);
                Ok(())
            }
            _ => self
                .bind(define.name, Binding::Proposition([!on_steps, on_steps].map(|is| is.then_some(define)), scope)),
        }
    }

    /// Runs `body` with the parameters of `define` bound. `home` is the scope of the declaration; a top-level one sees
    /// the names of the system that it is used on.
    pub fn as_observer<T>(
        &mut self,
        call: &'a Call<'a>,
        define: &'a Define<'a>,
        home: usize,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.env.context_dependent += 1;
        let arguments = self.arguments(call, define)?;
        let locals = define.parameters.iter().copied().zip(arguments.into_iter().map(|value| vec![value])).collect();
        let user = if self.formulas.is_active() { self.env.scopes.len() - 1 } else { self.env.context.scope };
        self.call(
            call.name,
            LookupContext { scope: if home == FILE { user } else { home }, locals, ..LookupContext::default() },
            body,
        )
    }

    pub fn read_as<T>(&mut self, reading: Reading, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.formulas.reading, reading);
        let result = body(self);
        self.formulas.reading = outer;
        result
    }

    /// Lowers a use of a proposition. At a state, its meaning on states takes precedence. In a split system it is false
    /// at the nodes on which it has no meaning.
    pub fn proposition(
        &mut self,
        call: &'a Call<'a>,
        meanings: [Option<&'a Define<'a>>; 2],
        home: usize,
    ) -> Result<Typed> {
        let (name, [on_states, on_steps]) = (call.name, meanings);
        let is_split = !self.assembly.splits.is_empty() && self.formulas.is_active();
        let wants_step = self.formulas.reading != Reading::Position || on_states.is_none() || is_split;
        if on_states.is_none() && !self.formulas.is_active() {
            return Err(
                self.error(name, format!("`{name}` is a proposition of transitions, but only states make sense here"))
            );
        } else if self.formulas.reading != Reading::Position && on_steps.is_none() {
            return Err(self.error(name, format!("`{name}` is a proposition of states, but a step is meant here")));
        }
        // Both meanings speak of the system before it was split.
        let splits = std::mem::take(&mut self.assembly.splits);
        let of_state = on_states.filter(|_| self.formulas.reading == Reading::Position).map(|define| {
            self.as_observer(call, define, home, |this| this.state_condition(&define.body, "a proposition `on state`"))
        });
        let of_step = on_steps.filter(|_| wants_step).map(|define| {
            self.as_observer(call, define, home, |this| this.step_condition(&define.body, Reading::Step))
        });
        self.assembly.splits = splits;
        let mut cases = Vec::new();
        if let Some(condition) = of_state.transpose()? {
            let is_state = if is_split { self.is_state() } else { Expr::TRUE };
            cases.push(self.exprs().and([is_state, condition]));
        }
        cases.extend(of_step.transpose()?.map(|condition| self.of_transition(condition)));
        Ok(Typed::Bool(self.exprs().or(cases)))
    }

    /// Lowers `is_state`, or the name of a rule, which holds of that rule's transitions.
    pub fn rule_as_proposition(&mut self, call: &'a Call<'a>) -> Result<Option<Typed>> {
        if !self.formulas.is_active() {
            return Ok(None);
        } else if call.name == "is_state" && call.arguments.is_empty() {
            self.env.context_dependent += 1;
            return Ok(Some(Typed::Bool(self.is_state())));
        } else if !self.action_names().any(|known| known == call.name) {
            return Ok(None);
        }
        let condition = self.action_matches(call)?;
        Ok(Some(Typed::Bool(if self.formulas.reading == Reading::Position {
            self.of_transition(condition)
        } else {
            condition
        })))
    }

    /// The condition that the current node stands for a state, not a transition, in every split.
    fn is_state(&mut self) -> Expr {
        let each: Vec<Expr> = self.assembly.splits.iter().map(|split| split.is_state(&mut self.model.exprs)).collect();
        self.exprs().and(each)
    }

    /// Translates a condition on the transitions of the original system into one on the split system, if there is one.
    fn of_transition(&mut self, condition: Expr) -> Expr {
        let (exprs, alphabet) = (&mut self.model.exprs, &self.model.alphabet);
        let number = |name: &Name| -> Option<ActionId> {
            match *name {
                Name::Visible(index) => alphabet.find(&Action::Named(self.assembly.actions[index].text())),
                Name::Unnamed => alphabet.find(&Action::Unnamed).or(Some(INTERNAL)),
                Name::Internal => Some(INTERNAL),
            }
        };
        let each = self.assembly.splits.iter().map(|split| match self.formulas.reading {
            Reading::Position => split.at_node(exprs, condition, &split.names.iter().map(number).collect::<Vec<_>>()),
            _ => split.entering(exprs, condition),
        });
        let each: Vec<Expr> = each.collect();
        if each.is_empty() { condition } else { exprs.or(each) }
    }
}
