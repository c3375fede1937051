//! Lowers the rules and `trans` lines of one instance to moves.

use std::collections::BTreeSet;

use super::Lowerer;
use super::junction::{Connective, Junction};
use super::lints;
use super::location::locations;
use super::scope::Binding;
use super::value::{Cells, Typed, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Item, Rule, Statement, Term, TermKind};
use crate::formats::limits::cost;
use crate::model::compose::{Component, Move, Name, Update};
use crate::model::footprint::Footprint;
use crate::model::unbounded::Equation;
use crate::model::{Expr, Operator, Role, RuntimeError, VarId};

/// The updates of one rule instance.
pub struct Effects {
    /// The start of the cause of a run-time error, such as "a rule puts".
    cause_prefix: String,
    pub updates: Vec<Update>,
    pub footprint: Footprint,
    /// Positions in `updates`, by variable.
    by_variable: rustc_hash::FxHashMap<VarId, Vec<usize>>,
}

impl<'a> Lowerer<'a> {
    /// The conjunction of the `trans` lines.
    pub fn constraint(&mut self, items: &'a [Item<'a>]) -> Result<(Expr, Vec<RuntimeError>)> {
        self.checking_errors(|this| {
            let (mut junction, mut last) = (Junction::new(Connective::And), "");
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

    /// The moves of an instance, whose private state variables are `own`.
    pub fn moves(&mut self, items: &'a [Item<'a>], own: &[VarId]) -> Result<Component> {
        let (constraint, runtime_errors) = self.constraint(items)?;
        self.model.checks.errors.extend(runtime_errors);
        let rules = Vec::from_iter(items.iter().flat_map(Item::rules));
        if rules.is_empty() && locations(items).next().is_none() {
            let updates = own.iter().map(|&var| Update { var, when: Expr::TRUE, value: None }).collect();
            return Ok(Component {
                moves: vec![Move { updates, ..Move::unruled(Name::Unnamed, constraint) }],
                hidden: Vec::new(),
            });
        }
        let (mut moves, mut hidden) = (Vec::new(), BTreeSet::<VarId>::new());
        for rule in rules {
            self.check_unrolling(&rule.binders, cost::RULE, |values| !self.arguments.is_wide(values))?;
            self.for_each_instance(rule, &rule.binders, &[], &mut |this, chosen| {
                hidden.extend(chosen);
                this.rule_instance(rule, constraint).map(|step| moves.push(step))
            })?;
        }
        Ok(Component { moves, hidden: hidden.into_iter().collect() })
    }

    /// Adds the `equation` items. An equation does not apply where it has a run-time error, so none is reported.
    pub fn add_equations(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        let known_errors = self.model.checks.errors.len();
        for item in items {
            let Item::Equation(rule) = item else { continue };
            self.for_each_symbolic(&rule.binders, Some(Role::Hidden), &[], &mut |this, _| {
                let (name, step) = (this.action_text(rule)?.unwrap_or_default(), this.rule_instance(rule, Expr::TRUE)?);
                let closed = this.composer().close(&step, Expr::FALSE);
                this.model.unbounded.equations.push(Equation { name, step: closed, exchange: step.footprint.exchange });
                Ok(())
            })?;
        }
        self.model.checks.errors.truncate(known_errors);
        Ok(())
    }

    fn action_text(&mut self, rule: &'a Rule<'a>) -> Result<Option<String>> {
        rule.action.as_ref().map(|call| Ok(self.action_name(call)?.text())).transpose()
    }

    fn rule_instance(&mut self, rule: &'a Rule<'a>, constraint: Expr) -> Result<Move> {
        self.charge(rule.keyword, cost::RULE)?;
        let action = rule.action.as_ref().map(|call| self.action_name(call)).transpose()?;
        let cause_prefix = action.as_ref().zip(rule.action.as_ref()).map_or("a rule puts".into(), |(action, call)| {
            let shown = |((value, _), term): (&(Typed, String), &Term<'_>)| {
                value.text(&self.model.exprs).unwrap_or_else(|| term.text.into())
            };
            let arguments = Vec::from_iter(action.arguments.iter().zip(&call.arguments).map(shown));
            format!("the rule `{}` puts", applied(&action.name, &arguments))
        });
        let source = rule.source.map(|name| self.own_location(name)).transpose()?;
        let (is_there, mut guard) = (source.map_or(Expr::TRUE, |source| self.is_at(source)), Expr::TRUE);
        let constraint = self.exprs().and([is_there, constraint]);
        self.inventory.named.clear();
        if let Some(term) = &rule.guard {
            let runtime_errors;
            (guard, runtime_errors) =
                self.checking_errors(|this| this.guarded_by(constraint, |this| this.boolean(term)))?;
            self.check_no_next(guard, term.text)?;
            self.model.checks.errors.extend(runtime_errors);
        }
        let mut effects = Effects {
            cause_prefix,
            updates: Vec::new(),
            footprint: Footprint::default(),
            by_variable: Default::default(),
        };
        let body = if guard == Expr::FALSE { &[] } else { &rule.body[..] };
        let ((), runtime_errors) = self.collecting_errors(|this| this.statements(body, Expr::TRUE, &mut effects))?;
        if let Some(target) = rule.target {
            let (var, number) = self.own_location(target)?;
            effects.updates.push(Update { var, when: Expr::TRUE, value: Some(self.model.exprs.constant(number)) });
        }
        let needed = self.complete_footprint(guard, &mut effects);
        Ok(Move {
            name: action.map_or(Name::Unnamed, |action| self.assembly.intern_action(action)),
            guard: self.exprs().and([guard, needed, constraint]),
            updates: effects.updates,
            footprint: effects.footprint,
            unruled: Expr::FALSE,
            controllable: self.exprs().constant(rule.controllable.into()),
            runtime_errors,
            ranging: lints::ranging_arguments(rule),
        })
    }

    fn statements(&mut self, statements: &'a [Statement<'a>], when: Expr, effects: &mut Effects) -> Result<()> {
        for statement in statements.iter().filter(|_| when != Expr::FALSE) {
            match statement {
                Statement::Assign { text, target, value } => {
                    self.guarded_by(when, |this| this.assign(target, value.as_ref(), text, when, effects))?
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
                    let holds = self.guarded_by(when, |this| this.boolean(test))?;
                    self.check_no_next(holds, test.text)?;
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
                    let coerced =
                        self.guarded_by(chosen, |this| this.coerce(&cells, value, text, &effects.cause_prefix))?;
                    coerced.into_iter().map(|(var, value)| (var, Some(value))).collect()
                }
                None => cells.variables().into_iter().map(|var| (var, None)).collect(),
            };
            for (var, value) in values {
                [when].into_iter().chain(value).try_for_each(|expr| self.check_no_next(expr, text))?;
                self.charge(text, effects.by_variable.get(&var).map_or(1, Vec::len))?;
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
                self.runtime_error(clash, text, || {
                    format!("{} two different values in `{name}` at once", effects.cause_prefix)
                });
            }
        }
        earlier.push(effects.updates.len());
        effects.updates.push(update);
    }

    /// The cells that `target` may name, each with the condition that it does.
    fn targets(&mut self, target: &'a Term<'a>) -> Result<Vec<(Expr, Cells)>> {
        let refusal = |this: &Self| this.error(target.text, "only a state variable can be assigned");
        match &*target.kind {
            TermKind::Call(call) => match self.lookup(call.name)? {
                Some(Binding::State(cells, _)) => self.check_arity(call, 0).map(|()| vec![(Expr::TRUE, cells)]),
                Some(_) => Err(refusal(self)),
                None => Err(self.unknown_name(call.name)),
            },
            TermKind::Member { instance, member, .. } => {
                Ok(vec![(Expr::TRUE, self.attribute(instance, member)?.ok_or_else(|| refusal(self))?)])
            }
            TermKind::Index(array, index) => {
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
