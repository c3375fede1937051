//! Lowers a whole specification: its variables, its invariants, and one step for each event.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::automaton::Participants;
use super::expression::Typed;
use super::lexicon::plain;
use super::scope::{Entity, ScopeId};
use super::syntax::{Declaration, Invariant, Item, Kind, Start, Type};
use crate::diagnostic::{Code, Error, Result};
use crate::formats::limits::{self, Locate};
use crate::model::compose::{Composer, Move, Update};
use crate::model::{
    Action, ActionId, Control, Domain, Expr, ExprNode, Goal, GoalKind, INTERNAL, Operator, Role, RuntimeError, Step,
    VarId, Variable,
};

/// The conditions of all components, as conjuncts.
#[derive(Default)]
pub struct Conditions {
    initial: Vec<Expr>,
    marked: Vec<Expr>,
    /// The plant's invariants of states.
    possible: Vec<Expr>,
    /// The plant's conditions on each event.
    needed: FxHashMap<ActionId, Vec<Expr>>,
    goals: Vec<Goal>,
    /// The positions in `possible` of the invariants that mention each variable.
    readers: FxHashMap<VarId, Vec<usize>>,
}

impl<'a> Lowerer<'a> {
    /// Call it once all files are declared.
    pub fn lower(&mut self) -> Result<()> {
        let scopes = self.all_scopes()?;
        scopes.iter().try_for_each(|&scope| self.declare_variables(scope))?;
        self.has_variables = true;
        for &scope in &scopes {
            self.add_conditions(scope)?;
            self.add_automaton(scope)?;
        }
        for (position, &invariant) in self.conditions.possible.iter().enumerate() {
            let mentioned = self.model.exprs.mentioned(invariant).into_iter();
            mentioned.for_each(|var| self.conditions.readers.entry(var).or_default().push(position));
        }
        let controllable = self.add_steps()?;
        let Conditions { initial, marked, possible, mut goals, .. } = std::mem::take(&mut self.conditions);
        self.model.initial = self.model.exprs.and(initial.into_iter().chain(possible));
        let marked = self.model.exprs.and(marked);
        self.model.provenance.signals.push(("marked".into(), marked));
        if self.is_for_synthesis {
            goals.push(Goal::non_blocking(marked));
            let control = Control { actions: controllable, goals, is_supervisory: true, ..Control::default() };
            self.model.questions.control = Some(control);
        }
        Ok(())
    }

    fn declare_variables(&mut self, scope: ScopeId) -> Result<()> {
        let names = Vec::from_iter(self.scopes[scope].locations().map(|(name, _)| name));
        if let (Some(automaton), 2..) = (self.scopes[scope].automaton, names.len()) {
            let symbols = names.iter().map(|name| name.map(|name| plain(name).to_owned())).collect::<Option<_>>();
            let symbols =
                symbols.ok_or_else(|| self.error(automaton.name, "only a single location may have no name"))?;
            let var =
                self.declare_variable(automaton.name, self.scopes[scope].path.clone(), Domain::Symbols(symbols))?;
            self.scopes[scope].location = Some(var);
        }
        for declaration in self.scopes[scope].declarations.clone() {
            let Item::Variables { is_input, of_type, names } = &declaration.item else { continue };
            let (domain, home) = self.domain(scope, of_type)?;
            for (name, _) in names {
                let var = self.declare_variable(name, self.scopes[scope].qualified(name), domain.clone())?;
                self.scopes[scope].names.insert(plain(name), Entity::Variable(Some(var)));
                self.inputs.extend(is_input.then_some(var));
                if let Domain::Symbols(_) = domain {
                    self.notation.literal_prefixes.insert(var, self.scopes[home].qualified(""));
                }
            }
        }
        Ok(())
    }

    fn declare_variable(&mut self, at: &str, name: String, domain: Domain) -> Result<VarId> {
        limits::VARIABLES.check(self.model.exprs.variables().len() + 1).at(|| self.place(at))?;
        Ok(self.model.exprs.declare(Variable { name, domain, role: Role::State }))
    }

    /// Synthesis must know the kind. Anything but a requirement constrains the system as the plant does.
    pub fn is_requirement(&self, kind: Option<Kind>, at: &str, what: &str) -> Result<bool> {
        if kind.is_none() && self.is_for_synthesis {
            return Err(
                self.error(at, format!("synthesis must know whether this {what} is a `plant` or a `requirement`"))
            );
        }
        Ok(kind == Some(Kind::Requirement))
    }

    pub fn require(&mut self, name: String, action: Option<ActionId>, condition: Expr) {
        if condition != Expr::TRUE {
            self.conditions.goals.push(Goal { action, ..Goal::new(GoalKind::Invariant, condition, name) });
        }
    }

    /// Adds the initial values, the predicates and the invariants of a component and of its locations.
    fn add_conditions(&mut self, scope: ScopeId) -> Result<()> {
        for declaration in self.scopes[scope].declarations.clone() {
            match &declaration.item {
                Item::Initial(terms) => self.conjunction(scope, terms).map(|own| self.conditions.initial.push(own))?,
                Item::Marked(terms) => self.conjunction(scope, terms).map(|own| self.conditions.marked.push(own))?,
                Item::Variables { names, .. } => {
                    names.iter().try_for_each(|(name, start)| self.add_start(scope, name, start))?
                }
                Item::Values(of_type, values) => {
                    values.iter().try_for_each(|(name, _)| self.add_value(scope, name, of_type))?
                }
                _ => self.add_invariants(scope, declaration, Expr::TRUE)?,
            }
        }
        let (mut initial, mut marked) = (Vec::new(), Vec::new());
        for (location, (name, body)) in self.scopes[scope].locations().enumerate() {
            let (is_there, mut predicates) = (self.is_at(scope, location), [Vec::new(), Vec::new()]);
            self.model.provenance.signals.extend(name.map(|name| (self.scopes[scope].qualified(name), is_there)));
            for declaration in body {
                match &declaration.item {
                    Item::Initial(terms) => predicates[0].push(self.conjunction(scope, terms)?),
                    Item::Marked(terms) => predicates[1].push(self.conjunction(scope, terms)?),
                    _ => self.add_invariants(scope, declaration, is_there)?,
                }
            }
            for (cases, own) in [&mut initial, &mut marked].into_iter().zip(predicates) {
                cases.extend((!own.is_empty()).then(|| self.model.exprs.and([is_there].into_iter().chain(own))));
            }
        }
        if let Some(automaton) = self.scopes[scope].automaton {
            if marked.is_empty() && self.is_for_synthesis {
                let (place, path) = (self.place(automaton.name), &self.scopes[scope].path);
                self.budget.warn(
                    Code::NothingMarked,
                    format!("{place}: `{path}` has no marked location, so no state is marked"),
                );
            }
            self.conditions.initial.push(self.model.exprs.or(initial));
            self.conditions.marked.push(self.model.exprs.or(marked));
        }
        Ok(())
    }

    /// Checks a constant or an algebraic variable against its type, and lets formulas use a Boolean one. One that cannot
    /// be lowered is an error only where it is used.
    fn add_value(&mut self, scope: ScopeId, name: &'a str, of_type: &'a Type<'a>) -> Result<()> {
        match self.member(scope, name) {
            Ok((Entity::Value(value), _)) => {
                self.check_declared(&value, (of_type, scope), name)?;
                let signal =
                    matches!(value, Typed::Bool(_)).then(|| (self.scopes[scope].qualified(name), value.expr()));
                self.model.provenance.signals.extend(signal);
                Ok(())
            }
            Err(limit @ Error::Limit(_)) => Err(limit),
            _ => Ok(()),
        }
    }

    fn add_start(&mut self, scope: ScopeId, name: &'a str, start: &'a Start<'a>) -> Result<()> {
        let (Entity::Variable(Some(var)), _) = self.member(scope, name)? else { unreachable!("it is declared here") };
        let (value, domain) = (self.model.exprs.var(var), self.model.exprs.variable(var).domain.clone());
        let condition = match start {
            Start::Any => Expr::TRUE,
            Start::Default => self.model.exprs.equals(value, 0.clamp(domain.bounds().0, domain.bounds().1)),
            Start::Among(terms) => {
                terms.iter().try_for_each(|term| {
                    self.value(scope, term).and_then(|own| self.check_fits(&own, &domain, term.text))
                })?;
                self.is_among(scope, &Typed::of(value, &domain), terms)?
            }
        };
        self.conditions.initial.push(condition);
        Ok(())
    }

    /// Adds the invariants of a declaration, if it has any. They apply where `premise` holds.
    fn add_invariants(&mut self, scope: ScopeId, declaration: &'a Declaration<'a>, premise: Expr) -> Result<()> {
        let Item::Invariants(kind, invariants) = &declaration.item else { return Ok(()) };
        let is_requirement = self.is_requirement(*kind, declaration.text, "invariant")?;
        for Invariant { text, condition, events, disables } in invariants {
            let (stated, exprs) = (self.boolean(scope, condition)?, &mut self.model.exprs);
            let needed = if *disables { exprs.not(stated) } else { stated };
            let (condition, path) = (exprs.implies(premise, needed), &self.scopes[scope].path);
            let name = format!("requirement {text}{}{path}", if path.is_empty() { "" } else { " in " });
            let actions = events.iter().map(|event| self.event(scope, event).map(Some)).collect::<Result<Vec<_>>>()?;
            for action in if actions.is_empty() { vec![None] } else { actions } {
                match action {
                    _ if is_requirement => self.require(name.clone(), action, condition),
                    Some(action) => self.conditions.needed.entry(action).or_default().push(condition),
                    None => self.conditions.possible.extend(self.model.exprs.conjuncts(condition)),
                }
            }
        }
        Ok(())
    }

    /// Returns the controllable actions that are in some alphabet.
    fn add_steps(&mut self) -> Result<Vec<ActionId>> {
        let mut controllable = Vec::new();
        for (action, Participants { mut choices, senders, receivers }) in std::mem::take(&mut self.participants) {
            let event = &self.events[&action];
            if event.is_controllable.is_none() && self.is_for_synthesis {
                let cause = "synthesis must know whether this event is `controllable` or `uncontrollable`";
                return Err(self.error(event.name, cause));
            }
            let is_controllable = event.is_controllable == Some(true);
            controllable.extend(is_controllable.then_some(action));
            if let Some(data) = event.data {
                choices.push(self.communications(data, &senders, &receivers)?);
            }
            self.add_step(action, choices, is_controllable)?;
        }
        for step in std::mem::take(&mut self.internal) {
            self.add_step(INTERNAL, vec![vec![step]], false)?;
        }
        for var in std::mem::take(&mut self.inputs) {
            let exprs = &mut self.model.exprs;
            let action = self.model.alphabet.intern(Action::Named(exprs.variable(var).name.clone()));
            let (now, next) = (exprs.var(var), exprs.next(var));
            let stays = exprs.binary(Operator::Equal, next, now);
            let changes = exprs.not(stays);
            self.push_step(action, vec![changes], vec![var]);
        }
        Ok(controllable)
    }

    /// Adds the step in which one move of each of `choices` is made.
    fn add_step(&mut self, action: ActionId, choices: Vec<Vec<Move>>, is_controllable: bool) -> Result<()> {
        let mut conjuncts = self.conditions.needed.remove(&action).unwrap_or_default();
        let (mut guards, mut writes, mut errors) = (conjuncts.clone(), Vec::new(), Vec::new());
        let mut composer = Composer { exprs: &mut self.model.exprs, shared: &[], budget: self.budget };
        for mut moves in choices {
            self.budget.check()?;
            let written = BTreeSet::from_iter(moves.iter().flat_map(|step| &step.updates).map(|update| update.var));
            let mut ways = Vec::new();
            for step in &mut moves {
                // What only the other moves assign keeps its value.
                step.updates.extend(written.iter().map(|&var| Update { var, when: Expr::FALSE, value: None }));
                ways.push(composer.close(step, Expr::FALSE).relation);
                errors.extend(composer.runtime_errors(step));
            }
            conjuncts.push(composer.exprs.or(ways));
            guards.push(composer.exprs.or(moves.iter().map(|step| step.guard)));
            writes.extend(written);
        }
        let guard = self.model.exprs.and(guards);
        for error in errors {
            let error = RuntimeError { condition: self.model.exprs.and([guard, error.condition]), ..error };
            if self.is_for_synthesis {
                let avoided = Goal::avoiding(&error, is_controllable.then_some(action), &mut self.model.exprs);
                self.conditions.goals.push(avoided);
            } else if error.condition != Expr::FALSE {
                self.model.checks.errors.push(error);
            }
        }
        self.push_step(action, conjuncts, writes);
        Ok(())
    }

    /// Adds a step, whose target must satisfy the plant's invariants.
    fn push_step(&mut self, action: ActionId, mut conjuncts: Vec<Expr>, mut writes: Vec<VarId>) {
        writes.sort_unstable();
        let (exprs, Conditions { possible, readers, .. }) = (&mut self.model.exprs, &self.conditions);
        let mut done = FxHashMap::default();
        for &position in BTreeSet::from_iter(writes.iter().filter_map(|var| readers.get(var)).flatten()) {
            conjuncts.push(exprs.substitute(
                possible[position],
                &mut done,
                &mut |exprs, part| match *exprs.node(part) {
                    ExprNode::Var(var) if writes.binary_search(&var).is_ok() => Some(exprs.next(var)),
                    _ => None,
                },
            ));
        }
        let (action, relation) = (exprs.constant(action.into()), exprs.and(conjuncts));
        self.model.steps.extend((relation != Expr::FALSE).then_some(Step { action, relation, writes }));
    }
}
