//! Lowers assignments: the simultaneous ones of a rule, and those that later terms of the same step see.

use indexmap::IndexMap;

use super::Lowerer;
use super::rule::Effects;
use super::scope::Binding;
use super::value::{Cells, Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Term, TermKind};
use crate::model::compose::Update;
use crate::model::{Expr, ExprNode, Exprs, Operator, Role, VarId, Variable};

/// What the step under way has received and, in a process, assigned so far.
#[derive(Default)]
pub struct Assigned {
    /// By variable: the condition that it has been assigned, and its value now, over the state before the step.
    values: IndexMap<VarId, (Expr, Expr)>,
    /// Counts the changes of `values`.
    changes: usize,
    /// The hidden variables for `:= any`, by the variable that it assigns and by their order within one step.
    choices: IndexMap<(VarId, usize), VarId>,
    /// The variables that the step has assigned `any`, once for each time.
    chosen: Vec<VarId>,
}

impl Assigned {
    /// Equal versions mean equal values. Where nothing is assigned, it is 0.
    pub fn version(&self) -> usize {
        if self.values.is_empty() { 0 } else { self.changes }
    }

    pub fn has(&self, var: VarId) -> bool {
        self.values.get(&var).is_some_and(|&(when, _)| when != Expr::FALSE)
    }

    /// Notes that a variable has this value before the step.
    pub fn assume(&mut self, var: VarId, value: Expr) {
        self.values.insert(var, (Expr::FALSE, value));
        self.changes += 1;
    }

    pub fn set(&mut self, exprs: &mut Exprs, var: VarId, when: Expr, value: Expr) {
        let (was_assigned, old) = self.values.get(&var).copied().unwrap_or((Expr::FALSE, exprs.var(var)));
        self.values.insert(var, (exprs.or([was_assigned, when]), exprs.ite(when, value, old)));
        self.changes += 1;
    }

    /// The updates of the step, which is then over.
    fn take_updates(&mut self) -> Vec<Update> {
        self.chosen.clear();
        self.values
            .drain(..)
            .filter(|(_, (when, _))| *when != Expr::FALSE)
            .map(|(var, (when, value))| Update { var, when, value: Some(value) })
            .collect()
    }

    /// The hidden variables of the instance, which is then over.
    pub fn take_choices(&mut self) -> impl Iterator<Item = VarId> {
        self.choices.drain(..).map(|(_, choice)| choice)
    }
}

impl<'a> Lowerer<'a> {
    /// The value that a state variable has at this point of the step.
    pub fn present_value(&mut self, value: Typed, text: &str) -> Result<Typed> {
        if self.assigned.values.is_empty() {
            return Ok(value);
        }
        self.charge(text, value.size() / 8)?;
        let now = &mut |expr| match *self.model.exprs.node(expr) {
            ExprNode::Var(var) => Some(self.assigned.values.get(&var).map_or(expr, |&(_, value)| value)),
            _ => Some(expr),
        };
        Ok(value.map(now).unwrap_or(value))
    }

    /// The updates of `target := value`, or without a value of `target := any`.
    fn updates(
        &mut self,
        target: &'a Term<'a>,
        value: Option<&Typed>,
        text: &str,
        when: Expr,
        cause_prefix: &str,
    ) -> Result<Vec<Update>> {
        let mut updates = Vec::new();
        for (chosen, cells) in self.targets(target)? {
            let when = self.exprs().and([when, chosen]);
            let values: Vec<(VarId, Option<Expr>)> = match value {
                Some(value) => {
                    let coerced = self.guarded_by(chosen, |this| this.coerce(&cells, value, text, cause_prefix))?;
                    coerced.into_iter().map(|(var, value)| (var, Some(value))).collect()
                }
                None if !cells.of_queues().is_empty() => {
                    return Err(self.error(text, "a queue cannot be assigned `any`"));
                }
                None => cells.variables().into_iter().map(|var| (var, None)).collect(),
            };
            for (var, value) in values {
                [when].into_iter().chain(value).try_for_each(|expr| self.check_no_next(expr, text))?;
                updates.push(Update { var, when, value });
            }
        }
        Ok(updates)
    }

    /// An assignment of a rule, which no other term of the step sees.
    pub fn assign(
        &mut self,
        target: &'a Term<'a>,
        value: Option<&'a Term<'a>>,
        text: &str,
        when: Expr,
        effects: &mut Effects,
    ) -> Result<()> {
        let value = value.map(|term| self.value(term)).transpose()?;
        let updates = self.updates(target, value.as_ref(), text, when, &effects.cause_prefix)?;
        updates.into_iter().try_for_each(|update| self.add_update(update, text, effects))
    }

    /// An assignment that the later terms of the step see.
    pub fn assign_now(
        &mut self,
        target: &'a Term<'a>,
        value: Option<&Typed>,
        text: &str,
        when: Expr,
        cause_prefix: &str,
    ) -> Result<()> {
        for Update { var, when, value } in self.updates(target, value, text, when, cause_prefix)? {
            self.charge(text, 1)?;
            let exprs = &mut self.model.exprs;
            let value = value.unwrap_or_else(|| {
                let key = (var, self.assigned.chosen.iter().filter(|&&own| own == var).count());
                self.assigned.chosen.push(var);
                let declare = || exprs.declare(Variable { role: Role::Hidden, ..exprs.variable(var).clone() });
                let choice = *self.assigned.choices.entry(key).or_insert_with(declare);
                exprs.var(choice)
            });
            self.assigned.set(exprs, var, when, value);
        }
        Ok(())
    }

    /// Ends the step: what it has assigned along the way joins its updates.
    pub fn commit_assignments(&mut self, text: &str, effects: &mut Effects) -> Result<()> {
        self.assigned.take_updates().into_iter().try_for_each(|update| self.add_update(update, text, effects))
    }

    /// Assignments are simultaneous, so two that reach one variable must agree.
    fn add_update(&mut self, update: Update, text: &str, effects: &mut Effects) -> Result<()> {
        let earlier = effects.by_variable.entry(update.var).or_default();
        self.charge(text, earlier.len().max(1))?;
        for other in earlier.iter().map(|&index| &effects.updates[index]) {
            if let (Some(first), Some(second)) = (other.value, update.value) {
                let exprs = self.exprs();
                let agree = exprs.binary(Operator::Equal, first, second);
                let differ = exprs.not(agree);
                let (clash, name) =
                    (exprs.and([other.when, update.when, differ]), exprs.variable(update.var).name.clone());
                self.runtime_error(clash, text, || {
                    format!("{} two different values in `{name}` at once", effects.cause_prefix)
                });
            }
        }
        earlier.push(effects.updates.len());
        effects.updates.push(update);
        Ok(())
    }

    /// The type of what `target` names.
    pub fn target_shape(&mut self, target: &'a Term<'a>) -> Result<Shape> {
        let (targets, _) = self.collecting_errors(|this| this.targets(target))?;
        let outside = || self.error(target.text, "the index is outside the array, whose cells are numbered from 0");
        Ok(targets.first().ok_or_else(outside)?.1.shape(&self.model.exprs))
    }

    /// The cells that `target` may name, each with the condition that it does.
    fn targets(&mut self, target: &'a Term<'a>) -> Result<Vec<(Expr, Cells)>> {
        let refusal = |this: &Self| this.error(target.text, "only a state variable can be assigned");
        let field = |this: &Self, (chosen, cells): (Expr, Cells), name: &str| match cells {
            Cells::Record(fields) => Ok((chosen, this.field_among(&fields, name)?.clone())),
            Cells::Queue(..) => {
                Err(this.error(target.text, "a queue is changed with `push` and `pop`, or by its index"))
            }
            _ => Err(this.error(target.text, format!("this is no record, so it has no field `{name}`"))),
        };
        match &*target.kind {
            TermKind::Call(call) => match self.lookup(call.name)? {
                Some(Binding::State(cells, _)) => self.check_arity(call, 0).map(|()| vec![(Expr::TRUE, cells)]),
                Some(_) => Err(refusal(self)),
                None => Err(self.unknown_name(call.name)),
            },
            TermKind::Member { instance, member, .. } => match self.lookup(instance.name)? {
                Some(Binding::State(cells, _)) => {
                    [instance, member].into_iter().try_for_each(|call| self.check_arity(call, 0))?;
                    Ok(vec![field(self, (Expr::TRUE, cells), member.name)?])
                }
                _ => Ok(vec![(Expr::TRUE, self.attribute(instance, member)?.ok_or_else(|| refusal(self))?)]),
            },
            TermKind::Field(record, name) => {
                self.targets(record)?.into_iter().map(|own| field(self, own, name)).collect()
            }
            TermKind::Index(array, index) => {
                let mut targets = Vec::new();
                for (outer, whole) in self.targets(array)? {
                    let (Cells::Many(cells) | Cells::Queue(_, cells)) = &whole else {
                        return Err(self.error(array.text, "this is not an array"));
                    };
                    if let Cells::Queue(length, _) = whole {
                        let length =
                            self.assigned.values.get(&length).map_or(self.model.exprs.var(length), |own| own.1);
                        self.guarded_by(outer, |this| this.check_within(index, length))?;
                    }
                    for (inner, position) in self.positions(index, cells.len())? {
                        targets.push((self.exprs().and([outer, inner]), cells[position].clone()));
                    }
                }
                Ok(targets)
            }
            _ => Err(refusal(self)),
        }
    }
}
