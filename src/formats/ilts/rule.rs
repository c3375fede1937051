//! Lowers the rules and `trans` lines of one instance to moves.

use std::collections::BTreeSet;

use super::junction::Junction;
use super::lints;
use super::scope::{Binding, Lowerer};
use super::syntax::{Item, Kind, Rule, Statement, Term};
use super::value::{Cells, Typed};
use crate::diagnostic::Result;
use crate::formats::limits::cost;
use crate::model::compose::{Component, Move, Name, Update};
use crate::model::footprint::Footprint;
use crate::model::unbounded::Equation;
use crate::model::{Expr, Fault, Operator, Role, VarId};

/// The updates of one rule instance.
pub struct Effects {
    /// The start of a fault's cause.
    doer: String,
    pub updates: Vec<Update>,
    pub footprint: Footprint,
    /// Positions in `updates`, by variable.
    by_variable: rustc_hash::FxHashMap<VarId, Vec<usize>>,
}

impl<'a> Lowerer<'a> {
    /// The conjunction of the `trans` lines.
    pub fn constraint(&mut self, items: &'a [Item<'a>]) -> Result<(Expr, Vec<Fault>)> {
        self.checked(|this| {
            let (mut junction, mut last) = (Junction::new(true), "");
            for item in items {
                if let Item::Trans(term) = item {
                    this.add_operand(&mut junction, term)?;
                    last = term.text;
                }
            }
            match this.junction(junction) {
                Typed::Bool(constraint) => Ok(constraint),
                formula => Err(this.mismatch(last, "a Boolean", &formula)),
            }
        })
    }

    /// `own` are the instance's private state variables.
    pub fn moves(&mut self, items: &'a [Item<'a>], own: &[VarId]) -> Result<Component> {
        let (constraint, faults) = self.constraint(items)?;
        self.model.faults.extend(faults);
        let rules: Vec<_> =
            items.iter().filter_map(|item| if let Item::Rule(rule) = item { Some(rule) } else { None }).collect();
        if rules.is_empty() {
            let updates = own.iter().map(|&var| Update { var, when: Expr::TRUE, value: None }).collect();
            return Ok(Component {
                moves: vec![Move { updates, ..Move::unruled(Name::Unnamed, constraint) }],
                hidden: Vec::new(),
            });
        }
        let (mut moves, mut hidden) = (Vec::new(), BTreeSet::<VarId>::new());
        for rule in rules {
            self.foresee(&rule.binders, cost::RULE)?;
            self.for_each_open(&rule.binders, Some(Role::Hidden), &[], &mut |this, chosen| {
                hidden.extend(chosen);
                this.rule_instance(rule, constraint).map(|step| moves.push(step))
            })?;
        }
        Ok(Component { moves, hidden: hidden.into_iter().collect() })
    }

    /// An equation does not apply where it would be at fault.
    pub fn add_equations(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        let known_faults = self.model.faults.len();
        for item in items {
            let Item::Equation(rule) = item else { continue };
            self.for_each_open(&rule.binders, Some(Role::Hidden), &[], &mut |this, _| {
                let (name, step) = (this.action_text(rule)?.unwrap_or_default(), this.rule_instance(rule, Expr::TRUE)?);
                let closed = this.composer().close(&step, Expr::FALSE);
                this.model.unbounded.equations.push(Equation { name, step: closed, exchange: step.footprint.exchange });
                Ok(())
            })?;
        }
        self.model.faults.truncate(known_faults);
        Ok(())
    }

    fn action_text(&mut self, rule: &'a Rule<'a>) -> Result<Option<String>> {
        rule.action.as_ref().map(|call| Ok(self.action_name(call)?.text())).transpose()
    }

    fn rule_instance(&mut self, rule: &'a Rule<'a>, constraint: Expr) -> Result<Move> {
        self.expand(rule.keyword, cost::RULE)?;
        let action = rule.action.as_ref().map(|call| self.action_name(call)).transpose()?;
        let doer = action.as_ref().map_or("a rule puts".into(), |action| format!("the rule `{}` puts", action.text()));
        let mut guard = Expr::TRUE;
        self.inventory.named.clear();
        if let Some(term) = &rule.guard {
            let faults;
            (guard, faults) = self.checked(|this| this.provided(constraint, |this| this.boolean(term)))?;
            self.without_next(guard, term.text)?;
            self.model.faults.extend(faults);
        }
        let mut effects =
            Effects { doer, updates: Vec::new(), footprint: Footprint::default(), by_variable: Default::default() };
        let body = if guard == Expr::FALSE { &[] } else { &rule.body[..] };
        let ((), faults) = self.collecting(|this| this.statements(body, Expr::TRUE, &mut effects))?;
        let needed = self.complete_footprint(guard, &mut effects);
        Ok(Move {
            name: action.map_or(Name::Unnamed, |action| self.intern_action(action)),
            guard: self.exprs().and([guard, needed, constraint]),
            updates: effects.updates,
            footprint: effects.footprint,
            unruled: Expr::FALSE,
            controllable: self.exprs().constant(rule.controllable.into()),
            faults,
            ranging: lints::ranging_arguments(rule),
        })
    }

    fn statements(&mut self, statements: &'a [Statement<'a>], when: Expr, effects: &mut Effects) -> Result<()> {
        for statement in statements.iter().filter(|_| when != Expr::FALSE) {
            match statement {
                Statement::Assign { text, target, value } => {
                    self.provided(when, |this| this.assign(target, value.as_ref(), text, when, effects))?
                }
                Statement::Traffic { text, .. } if when != Expr::TRUE => {
                    return Err(self
                        .error(text, "what a rule creates and consumes cannot depend on the state")
                        .with_help("write a rule for each case"));
                }
                Statement::Traffic { text, creates, object } => self.traffic(*creates, object, text, effects)?,
                Statement::For(binders, body) => {
                    self.for_each(binders, &mut |this| this.statements(body, when, effects))?
                }
                Statement::If { test, then, otherwise } => {
                    let holds = self.provided(when, |this| this.boolean(test))?;
                    self.without_next(holds, test.text)?;
                    for (condition, branch) in [(holds, then), (self.exprs().not(holds), otherwise)] {
                        let when = self.exprs().and([when, condition]);
                        self.statements(branch, when, effects)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn assign(
        &mut self,
        target: &'a Term<'a>,
        value: Option<&'a Term<'a>>,
        text: &str,
        when: Expr,
        effects: &mut Effects,
    ) -> Result<()> {
        let value = value.map(|term| self.value(term)).transpose()?;
        for (chosen, cells) in self.targets(target)? {
            let when = self.exprs().and([when, chosen]);
            let values: Vec<(VarId, Option<Expr>)> = match &value {
                Some(value) => {
                    let fitted = self.provided(chosen, |this| this.fit(&cells, value, text, &effects.doer))?;
                    fitted.into_iter().map(|(var, value)| (var, Some(value))).collect()
                }
                None => cells.variables().into_iter().map(|var| (var, None)).collect(),
            };
            for (var, value) in values {
                [when].into_iter().chain(value).try_for_each(|expr| self.without_next(expr, text))?;
                self.expand(text, effects.by_variable.get(&var).map_or(1, Vec::len))?;
                self.add_update(Update { var, when, value }, text, effects);
            }
        }
        Ok(())
    }

    /// Assignments are simultaneous, so two that reach one variable must agree.
    fn add_update(&mut self, update: Update, text: &str, effects: &mut Effects) {
        let earlier = effects.by_variable.entry(update.var).or_default();
        for other in earlier.iter().map(|&index| &effects.updates[index]) {
            if let (Some(first), Some(second)) = (other.value, update.value) {
                let exprs = self.exprs();
                let agree = exprs.binary(Operator::Equal, first, second);
                let differ = exprs.not(agree);
                let (clash, name) =
                    (exprs.and([other.when, update.when, differ]), exprs.variable(update.var).name.clone());
                self.fault(clash, text, || format!("{} two different values in `{name}` at once", effects.doer));
            }
        }
        earlier.push(effects.updates.len());
        effects.updates.push(update);
    }

    /// The cells that `target` may name, each with the condition that it does.
    fn targets(&mut self, target: &'a Term<'a>) -> Result<Vec<(Expr, Cells)>> {
        let refusal = |this: &Self| this.error(target.text, "only a state variable can be assigned");
        match &*target.kind {
            Kind::Call(call) => match self.lookup(call.name)? {
                Some(Binding::State(cells, _)) => self.check_arity(call, 0).map(|()| vec![(Expr::TRUE, cells)]),
                Some(_) => Err(refusal(self)),
                None => Err(self.unknown_name(call.name)),
            },
            Kind::Member { instance, member, .. } => {
                Ok(vec![(Expr::TRUE, self.attribute(instance, member)?.ok_or_else(|| refusal(self))?)])
            }
            Kind::Index(array, index) => {
                let mut targets = Vec::new();
                for (outer, cells) in self.targets(array)? {
                    let Cells::Many(cells) = cells else { return Err(self.error(array.text, "this is not an array")) };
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
