//! Lowers `control` and `supervisor` blocks.

use std::collections::BTreeMap;

use super::Lowerer;
use super::requirement::Need;
use crate::diagnostic::{Code, Error, Result};
use crate::formats::ilts::syntax::{Call, ControlBlock, ControlItem, Item, Term};
use crate::model::{Action, Control, Expr, Goal, GoalKind, INTERNAL};

pub fn control_blocks<'a>(items: &'a [Item<'a>]) -> impl DoubleEndedIterator<Item = &'a ControlBlock<'a>> + Clone {
    items.iter().filter_map(|item| if let Item::Control(block) = item { Some(block) } else { None })
}

impl<'a> Lowerer<'a> {
    /// Checks that no `control` block shares its name with a system or another block, since `:NAME` selects either.
    pub fn check_control_names(&self, items: &'a [Item<'a>]) -> Result<()> {
        for (index, block) in control_blocks(items).enumerate() {
            if self.declared.supervisors.contains_key(block.system.name) {
                return Err(self.error(block.system.name, "this is a `supervisor` block, and blocks cannot be stacked"));
            }
            self.system(block.system.name)?;
            let name = block.name.name;
            if self.declared.systems.contains_key(name)
                || control_blocks(items).take(index).any(|other| other.name.name == name)
            {
                return Err(self.error(name, format!("`{name}` is declared twice")));
            }
        }
        Ok(())
    }

    /// The last `control` block for a system.
    pub fn block_for(&mut self, items: &'a [Item<'a>], system: &'a Call<'a>) -> Result<&'a ControlBlock<'a>> {
        let names = control_blocks(items).map(|block| block.name.name);
        self.system(system.name).map_err(|error| error.suggesting(system.name, names))?;
        let name = self.system_name(system)?;
        for block in control_blocks(items).rev() {
            if self.system_name(&block.system)? == name {
                return Ok(block);
            }
        }
        Err(without_goals(&name))
    }

    /// Adds the goals and assumptions of a block. Call it after [`Self::add_properties`], whose scope it uses.
    pub fn add_control(&mut self, block: &'a ControlBlock<'a>) -> Result<()> {
        let mut control = Control { is_supervisory: block.is_supervisor, ..Control::default() };
        for (&event, place) in &self.assembly.controllable_events {
            if block.is_supervisor {
                let error = self.error(place, "a supervisor only disables rules, and chooses no event");
                return Err(error.with_help("use `controllable rule`, or a `control` block"));
            } else if !self.model.events.contains(&event) {
                let name = &self.model.exprs.variable(event).name;
                return Err(self.error(place, format!("the controllable event `{name}` is hidden from the controller")));
            }
        }
        control.events = self
            .model
            .events
            .iter()
            .copied()
            .filter(|event| self.assembly.controllable_events.contains_key(event))
            .collect();
        let mut kinds = BTreeMap::new();
        for (step, &controllable) in self.model.steps.iter().zip(&self.assembly.controllable_steps) {
            let action = self.model.exprs.bounds(step.action).0 as u32;
            let name = self.model.alphabet.action_text(action);
            if action == INTERNAL && controllable != Expr::FALSE {
                return Err(
                    self.error(block.system.name, "a controllable rule of this system is hidden from the controller")
                );
            } else if *kinds.entry(action).or_insert(controllable) != controllable || controllable > Expr::TRUE {
                let error =
                    self.error(block.system.name, format!("only some steps with the action `{name}` are controllable"));
                return Err(error.with_help("a controller disables actions, so give the others a name of their own"));
            }
        }
        control.actions = kinds.into_iter().filter(|&(_, kind)| kind == Expr::TRUE).map(|(action, _)| action).collect();
        self.control_items(&block.items, &mut Vec::new(), &mut control)?;
        if block.is_supervisor {
            self.add_requirements(&mut control);
            self.model.questions.control = Some(control);
            return Ok(());
        }
        let justice = self.model.fairness.justice.iter();
        control
            .assumptions
            .extend(justice.map(|&condition| Goal::new(GoalKind::Recurrent, condition, "justice".into())));
        if !self.model.fairness.compassion.is_empty() {
            self.budget.warn(Code::CompassionIgnored, "compassion is not assumed in synthesis");
        }
        self.model.questions.control = Some(control);
        Ok(())
    }

    /// Adds what a supervisor must meet besides the lines of its block: its requirement automata, the absence of
    /// run-time errors, and non-blocking.
    fn add_requirements(&mut self, control: &mut Control) {
        for Need { automaton, action, condition } in std::mem::take(&mut self.assembly.needs) {
            let action = self.model.alphabet.find(&Action::Named(self.assembly.actions[action].text()));
            let goal = Goal::new(GoalKind::Invariant, condition, format!("requirement {automaton}"));
            control.goals.extend(action.map(|action| Goal { action: Some(action), ..goal }));
        }
        for (position, error) in std::mem::take(&mut self.model.checks.errors).iter().enumerate() {
            let action = self.assembly.failing_actions.get(&position).copied();
            let action = action.filter(|action| control.actions.binary_search(action).is_ok());
            control.goals.push(Goal::avoiding(error, action, self.exprs()));
        }
        let marked = self.model.exprs.and(self.assembly.marked.iter().copied());
        control.goals.push(Goal::non_blocking(marked));
    }

    /// Lowers goals, assumptions and requirements. `bound` lists the names that the enclosing `for` loops bind.
    fn control_items(
        &mut self,
        items: &'a [ControlItem<'a>],
        bound: &mut Vec<&'a str>,
        control: &mut Control,
    ) -> Result<()> {
        for item in items {
            match item {
                ControlItem::For(binders, body) => {
                    bound.extend(binders.iter().map(|(name, _)| *name));
                    self.for_each(binders, &mut |this| this.control_items(body, bound, control))?;
                    bound.truncate(bound.len() - binders.len());
                }
                ControlItem::Condition { is_assumed, kind, condition: term } => {
                    let condition = self.goal_condition(term, control)?;
                    let goal = Goal::new(*kind, condition, self.goal_name(&[kind.word(), term.text], bound));
                    if *is_assumed { &mut control.assumptions } else { &mut control.goals }.push(goal);
                }
                ControlItem::Forbidden(term) => {
                    let condition = self.goal_condition(term, control).map(|own| self.exprs().not(own))?;
                    control.goals.push(Goal::new(
                        GoalKind::Invariant,
                        condition,
                        self.goal_name(&["forbidden", term.text], bound),
                    ));
                }
                ControlItem::Needs(text, calls, term) => {
                    let goal = Goal::new(
                        GoalKind::Invariant,
                        self.goal_condition(term, control)?,
                        self.goal_name(&[text], bound),
                    );
                    for call in calls {
                        let actions = self.matching_actions(call)?.into_iter();
                        control.goals.extend(actions.map(|action| Goal { action: Some(action), ..goal.clone() }));
                    }
                }
                ControlItem::Automaton(_) | ControlItem::Marked(_) => {}
            }
        }
        Ok(())
    }

    fn goal_condition(&mut self, term: &'a Term<'a>, control: &Control) -> Result<Expr> {
        self.formulas.start();
        let (condition, runtime_errors) = self.checking_errors(|this| this.boolean(term))?;
        self.formulas.discard();
        if control.is_supervisory && self.model.exprs.uses(condition).label {
            let error =
                self.error(term.text, "a supervisor's condition is about a state, not about an action or an event");
            return Err(error.with_help("write `ACTION needs CONDITION;`"));
        }
        self.add_step_errors(runtime_errors);
        self.check_no_next(condition, term.text).map(|()| condition)
    }

    /// The `texts` on one line, with the values of the `bound` names.
    fn goal_name(&self, texts: &[&str], bound: &[&str]) -> String {
        let value = |name: &&str| self.env.context.locals[name].last()?.text(&self.model.exprs);
        let values = Vec::from_iter(bound.iter().map(|name| format!("{name} = {}", value(name).unwrap_or_default())));
        let text = Vec::from_iter(texts.iter().flat_map(|text| text.split_whitespace())).join(" ");
        format!("{text}{}{}", if bound.is_empty() { "" } else { " for " }, values.join(", "))
    }
}

pub fn without_goals(subject: &str) -> Error {
    Error::input(format!("{subject} has no control goals")).with_help(
        "declare some, as in `control Safe for Plant { invariant level < 9; }`, or give `synth` an ATL formula with `--formula`",
    )
}
