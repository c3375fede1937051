//! Lowers `control` blocks.

use std::collections::BTreeMap;

use super::Lowerer;
use crate::diagnostic::{Code, Error, Result};
use crate::formats::ilts::syntax::{Call, ControlBlock, ControlItem, Item};
use crate::model::{Control, Expr, Goal, GoalKind, INTERNAL};

pub fn control_blocks<'a>(items: &'a [Item<'a>]) -> impl DoubleEndedIterator<Item = &'a ControlBlock<'a>> + Clone {
    items.iter().filter_map(|item| if let Item::Control(block) = item { Some(block) } else { None })
}

impl<'a> Lowerer<'a> {
    /// Checks that no `control` block shares its name with a system or another block, since `:NAME` selects either.
    pub fn check_control_names(&self, items: &'a [Item<'a>]) -> Result<()> {
        for (index, block) in control_blocks(items).enumerate() {
            self.system(block.system.name)?;
            if self.declared.systems.contains_key(block.name)
                || control_blocks(items).take(index).any(|other| other.name == block.name)
            {
                return Err(self.error(block.name, format!("`{}` is declared twice", block.name)));
            }
        }
        Ok(())
    }

    /// The last `control` block for a system.
    pub fn block_for(&mut self, items: &'a [Item<'a>], system: &'a Call<'a>) -> Result<&'a ControlBlock<'a>> {
        let names = control_blocks(items).map(|block| block.name);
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
        let mut control = Control::default();
        for (&event, place) in &self.assembly.controllable_events {
            if !self.model.events.contains(&event) {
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
        let justice = self.model.fairness.justice.iter();
        control.assumptions.extend(justice.map(|&condition| Goal {
            kind: GoalKind::Recurrent,
            condition,
            name: "justice".into(),
        }));
        if !self.model.fairness.compassion.is_empty() {
            self.budget.warn(Code::CompassionIgnored, "compassion is not assumed in synthesis");
        }
        self.model.questions.control = Some(control);
        Ok(())
    }

    /// Lowers goals and assumptions. `bound` lists the names that the enclosing `for` loops bind.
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
                    self.formulas.start();
                    let (condition, runtime_errors) = self.checking_errors(|this| this.boolean(term))?;
                    self.formulas.discard();
                    self.check_no_next(condition, term.text)?;
                    self.add_step_errors(runtime_errors);
                    let value = |name: &&str| self.env.context.locals[name].last()?.text(&self.model.exprs);
                    let values = bound.iter().map(|name| format!("{name} = {}", value(name).unwrap_or_default()));
                    let values = values.collect::<Vec<_>>().join(", ");
                    let text = term.text.split_whitespace().collect::<Vec<_>>().join(" ");
                    let name = format!("{} {text}{}{values}", kind.word(), if bound.is_empty() { "" } else { " for " });
                    let list = if *is_assumed { &mut control.assumptions } else { &mut control.goals };
                    list.push(Goal { kind: *kind, condition, name });
                }
            }
        }
        Ok(())
    }
}

pub fn without_goals(subject: &str) -> Error {
    Error::input(format!("{subject} has no control goals")).with_help(
        "declare some, as in `control Safe for Plant { invariant level < 9; }`, or give `synth` an ATL formula with `--formula`",
    )
}
