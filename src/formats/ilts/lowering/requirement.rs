//! Lowers the requirement automata of a `supervisor` block. Each follows the plant without blocking it, and needs one
//! of its rules to be enabled for each of its actions.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::process::Naming;
use crate::diagnostic::{Code, Result};
use crate::formats::ilts::syntax::{Call, ControlBlock, ControlItem};
use crate::formats::limits;
use crate::model::compose::{Component, Composition, Move, Name};
use crate::model::{Expr, Role};

/// What a requirement automaton asks of the states in which an action is taken.
pub struct Need {
    pub automaton: String,
    /// An index into the actions of the assembly.
    pub action: usize,
    pub condition: Expr,
}

fn has_automata(items: &[ControlItem<'_>]) -> bool {
    items.iter().any(|item| match item {
        ControlItem::For(_, body) => has_automata(body),
        item => matches!(item, ControlItem::Automaton(_)),
    })
}

impl<'a> Lowerer<'a> {
    /// The plant of a `supervisor` block, in parallel with the monitors of its requirement automata, and with the
    /// block's markings.
    pub fn monitored(&mut self, block: &'a ControlBlock<'a>, naming: Naming) -> Result<Component> {
        self.require_instances(block.name.name)?;
        let plant = |this: &mut Self| this.with_monitors(block, naming);
        Ok(self.with_observer(block.name.name, plant, |this| this.add_block_markings(&block.items))?.component)
    }

    fn add_block_markings(&mut self, items: &'a [ControlItem<'a>]) -> Result<()> {
        items.iter().try_for_each(|item| match item {
            ControlItem::For(binders, body) => self.for_each(binders, &mut |this| this.add_block_markings(body)),
            ControlItem::Marked(term) => self.add_marking(term),
            _ => Ok(()),
        })
    }

    fn with_monitors(&mut self, block: &'a ControlBlock<'a>, naming: Naming) -> Result<Component> {
        if !has_automata(&block.items) {
            return self.instance(&block.system, naming);
        }
        let mut components = vec![self.instance(&block.system, Naming::Qualified)?];
        let actions = BTreeSet::from_iter(components[0].moves.iter().map(|step| step.name));
        self.add_monitors(&block.items, &actions, &mut components)?;
        let room = self.meter.room();
        let whole = self.composer().compose(Composition::Parallel, components, room)?;
        whole.ok_or_else(|| limits::EXPANSION.error(&self.place(block.name.name)))
    }

    fn add_monitors(
        &mut self,
        items: &'a [ControlItem<'a>],
        actions: &BTreeSet<Name>,
        components: &mut Vec<Component>,
    ) -> Result<()> {
        items.iter().try_for_each(|item| match item {
            ControlItem::For(binders, body) if has_automata(body) => {
                self.for_each(binders, &mut |this| this.add_monitors(body, actions, components))
            }
            ControlItem::Automaton(call) => self.monitor(call, actions).map(|own| components.push(own)),
            _ => Ok(()),
        })
    }

    /// `actions` are those of the plant.
    fn monitor(&mut self, call: &'a Call<'a>, actions: &BTreeSet<Name>) -> Result<Component> {
        let (automaton, Component { moves, hidden }) =
            (self.system_name(call)?, self.instance(call, Naming::Qualified)?);
        let mut by_action = BTreeMap::<usize, Vec<Move>>::new();
        for step in moves {
            let Name::Visible(action) = step.name else {
                return Err(self.error(call.name, "each rule of a requirement needs an action of the plant"));
            };
            let writes_shared = step.updates.iter().any(|update| self.declared.shared.contains(&update.var));
            let mentioned = self.model.exprs.mentioned(step.guard);
            let reads_event = mentioned.iter().any(|var| self.model.exprs.variable(*var).role == Role::Event);
            if writes_shared || reads_event || !step.footprint.is_empty() {
                let cause = "a requirement can assign only its own variables, and its guards can read only the state";
                return Err(self.error(call.name, cause));
            }
            by_action.entry(action).or_default().push(Move { controllable: Expr::FALSE, ..step });
        }
        let mut monitor = Component { moves: Vec::new(), hidden };
        for (action, moves) in by_action {
            if !actions.contains(&Name::Visible(action)) {
                let (place, text) = (self.place(call.name), self.assembly.actions[action].text());
                self.budget.warn(
                    Code::AbsentLabel,
                    format!("{place}: the plant has no action `{text}`, which {automaton} has"),
                );
                continue;
            }
            let chooses = moves.iter().any(|step| !self.model.exprs.depends_only_on_state(step.guard));
            let condition = match chooses {
                true => self.composer().possible(&moves, &monitor.hidden),
                false => self.exprs().or(moves.iter().map(|step| step.guard)),
            };
            let stays =
                Move { unruled: Expr::FALSE, ..Move::unruled(Name::Visible(action), self.exprs().not(condition)) };
            monitor.moves.extend(moves.into_iter().chain([stays]));
            self.assembly.needs.push(Need { automaton: automaton.clone(), action, condition });
        }
        Ok(monitor)
    }
}
