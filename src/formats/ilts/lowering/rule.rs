//! Lowers the rules and `trans` lines of one instance to moves.

use std::collections::BTreeSet;

use super::Lowerer;
use super::assembly::ActionName;
use super::junction::{Connective, Junction};
use super::lints;
use super::location::locations;
use super::passing::{Offer, Reception};
use super::value::{Typed, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Item, Rule, Statement, Term};
use crate::formats::limits::cost;
use crate::model::compose::{Component, Move, Name, Update};
use crate::model::footprint::Footprint;
use crate::model::unbounded::Equation;
use crate::model::{Expr, Role, RuntimeError, VarId};

/// The updates of one rule instance.
pub struct Effects {
    /// The start of the cause of a run-time error, such as "a rule puts".
    pub cause_prefix: String,
    pub updates: Vec<Update>,
    pub footprint: Footprint,
    /// Positions in `updates`, by variable.
    pub by_variable: rustc_hash::FxHashMap<VarId, Vec<usize>>,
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
        if let Some(process) = self.env.scopes[self.env.context.scope].process.clone() {
            return Ok(Component {
                moves: self.process_moves(&process)?,
                hidden: self.assigned.take_choices().collect(),
            });
        }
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
                this.for_each_offer(rule, &mut |this, offer| {
                    this.rule_instance(rule, offer, constraint).map(|step| moves.push(step))
                })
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
                let action = rule.action.as_ref().map(|call| this.action_name(call)).transpose()?;
                let name = action.as_ref().map(ActionName::text).unwrap_or_default();
                let step = this.rule_instance(rule, Offer::plain(action), Expr::TRUE)?;
                let closed = this.composer().close(&step, Expr::FALSE);
                this.model.unbounded.equations.push(Equation { name, step: closed, exchange: step.footprint.exchange });
                Ok(())
            })?;
        }
        self.model.checks.errors.truncate(known_errors);
        Ok(())
    }

    fn rule_instance(&mut self, rule: &'a Rule<'a>, offer: Offer<'_, 'a>, constraint: Expr) -> Result<Move> {
        let source = rule.source.map(|name| self.own_location(name)).transpose()?;
        let is_there = source.map_or(Expr::TRUE, |source| self.is_at(source));
        let constraint = self.exprs().and([is_there, constraint]);
        self.rule_move(rule, offer, constraint, &mut |this, effects| this.statements(&rule.body, Expr::TRUE, effects))
    }

    /// The move of one instance of a rule's action, which is possible only where `constraint` holds. `body` does the rest.
    pub fn rule_move(
        &mut self,
        rule: &'a Rule<'a>,
        offer: Offer<'_, 'a>,
        constraint: Expr,
        body: &mut dyn FnMut(&mut Self, &mut Effects) -> Result<()>,
    ) -> Result<Move> {
        self.charge(rule.keyword, cost::RULE)?;
        let Offer { action, condition, received, runtime_errors: of_arguments, passing, receiving } = offer;
        let cause_prefix = self.cause_prefix(action.as_ref(), rule);
        let mut effects = Effects {
            cause_prefix,
            updates: Vec::new(),
            footprint: Footprint::default(),
            by_variable: Default::default(),
        };
        let constraint = self.exprs().and([condition, constraint]);
        self.inventory.named.clear();
        let (locals, mut runtime_errors) =
            self.collecting_errors(|this| this.receive(received, &effects.cause_prefix))?;
        let (guard, of_body) = self.with_locals(locals, |this| {
            let guard = rule.guard.as_ref().map_or(Ok(Expr::TRUE), |term| this.guard(term, constraint))?;
            this.collecting_errors(|this| {
                if guard != Expr::FALSE {
                    body(this, &mut effects)?;
                }
                this.commit_assignments(rule.keyword, &mut effects).map(|()| guard)
            })
        })?;
        runtime_errors.extend(of_arguments.iter().cloned().chain(of_body));
        if let Some(target) = rule.target {
            let (var, number) = self.own_location(target)?;
            effects.updates.push(Update { var, when: Expr::TRUE, value: Some(self.model.exprs.constant(number)) });
        }
        let read = self.exprs().and([guard, condition]);
        let needed = self.complete_footprint(read, &mut effects);
        Ok(Move {
            name: action.map_or(Name::Unnamed, |action| self.assembly.intern_action(action)),
            guard: self.exprs().and([guard, needed, constraint]),
            updates: effects.updates,
            footprint: effects.footprint,
            unruled: Expr::FALSE,
            controllable: self.exprs().constant(rule.controllable.into()),
            runtime_errors,
            ranging: if passing == 0 { lints::ranging_arguments(rule) } else { 0 },
            passing,
            receiving,
        })
    }

    fn cause_prefix(&self, action: Option<&ActionName>, rule: &Rule<'_>) -> String {
        let Some((action, call)) = action.zip(rule.action.as_ref()) else { return "a rule puts".into() };
        let texts = action.arguments.iter().map(|(value, _)| value.text(&self.model.exprs)).collect::<Option<Vec<_>>>();
        // A symbolic argument has no one value.
        let texts = texts.unwrap_or_else(|| call.arguments.iter().map(|term| term.text.into()).collect());
        format!("the rule `{}` puts", applied(&action.name, &texts))
    }

    fn guard(&mut self, term: &'a Term<'a>, constraint: Expr) -> Result<Expr> {
        let (guard, errors) = self.checking_errors(|this| this.guarded_by(constraint, |this| this.boolean(term)))?;
        self.model.checks.errors.extend(errors);
        self.check_no_next(guard, term.text).map(|()| guard)
    }

    /// Assigns what is received into variables, and returns the other names with their values.
    fn receive(&mut self, received: Vec<(&Reception<'a>, Typed)>, cause_prefix: &str) -> Result<Vec<(&'a str, Typed)>> {
        let (process, mut locals) = (self.env.scopes[self.env.context.scope].process.clone(), Vec::new());
        for (Reception { target, declared, .. }, value) in received {
            match declared.filter(|name| !process.as_ref().is_some_and(|process| process.received[name].is_stored)) {
                Some(name) => locals.push((name, value)),
                None => self.assign_now(target, Some(&value), target.text, Expr::TRUE, cause_prefix)?,
            }
        }
        Ok(locals)
    }

    fn statements(&mut self, statements: &'a [Statement<'a>], when: Expr, effects: &mut Effects) -> Result<()> {
        let mut bound = Vec::new();
        for statement in statements.iter().filter(|_| when != Expr::FALSE) {
            match statement {
                Statement::Let(name, term) => {
                    let value = self.guarded_by(when, |this| this.value(term))?;
                    self.env.push_local(name, value);
                    bound.push(name);
                }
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
        bound.into_iter().for_each(|name| self.env.pop_local(name));
        Ok(())
    }
}
