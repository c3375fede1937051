//! Keeps the wide parameters of rules symbolic: `rule put(d) for d: 0..65535` is one move over the bits of d.
//!
//! A parameter that is an argument of the action becomes an event, which all actions share that have an argument of
//! that type in that position. So components agree on its value when they synchronise. Any other parameter becomes a
//! hidden variable. Whatever needs the single instances fails, and the file is then lowered again with them unrolled.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::assembly::ActionName;
use super::scope::Binding;
use super::value::{Shape, Typed, applied};
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::{Rule, Term, Type};
use crate::model::compose::{Component, Move};
use crate::model::{Domain, Expr, Exprs, Role, Value, VarId, Variable, are_arguments_alike, argument_name};

/// Why the instances of a rule are needed. It is shown if they turn out to be too many.
const NEEDS_INSTANCES: &str = "this needs each instance of a rule, and a rule has too many";

/// A parameter in an index is unrolled if it picks among more cells, or has no more bits. Both are judgements.
const MOST_SYMBOLIC_CELLS: Value = 16;
const MOST_UNROLLED_INDEX_BITS: usize = 13;

/// The least range that has the values of all wide arguments in one place: by the name of the action, the number of its
/// arguments, and the position. Those that send and receive take it as their type, and so agree.
pub type Hulls = BTreeMap<(String, usize, usize), (Value, Value)>;

#[derive(Default)]
pub struct SymbolicArguments<'a> {
    /// A parameter with more values stays symbolic. `None` if all are unrolled.
    pub most_unrolled: Option<Value>,
    /// The event for each position and type, by its name.
    events: BTreeMap<String, VarId>,
    /// The hidden variable for each instance, position among the parameters, and type.
    choices: FxHashMap<(usize, usize, String), VarId>,
    pub hulls: Hulls,
    /// The first symbolic parameter.
    first: Option<&'a str>,
}

impl SymbolicArguments<'_> {
    pub fn is_used(&self) -> bool {
        self.first.is_some()
    }

    pub fn is_wide(&self, values: Value) -> bool {
        self.most_unrolled.is_some_and(|most| values > most)
    }

    /// Adds a range to the hull of a place, and returns that.
    pub fn widen(&mut self, place: (String, usize, usize), (low, high): (Value, Value)) -> (Value, Value) {
        let hull = self.hulls.entry(place).or_insert((low, high));
        *hull = (hull.0.min(low), hull.1.max(high));
        *hull
    }
}

impl<'a> Lowerer<'a> {
    /// Runs `body` for each valuation of the narrow ones among `binders`, which are the last parameters of `rule`.
    /// `body` gets the hidden variables of the others, after the `outer` ones.
    pub fn for_each_instance(
        &mut self,
        rule: &'a Rule<'a>,
        binders: &'a [(&'a str, Type<'a>)],
        outer: &[VarId],
        body: &mut dyn FnMut(&mut Self, &[VarId]) -> Result<()>,
    ) -> Result<()> {
        let Some(((name, written), rest)) = binders.split_first() else { return body(self, outer) };
        let shape = self.possibly_empty_shape(written)?;
        let Some(domain) = self.wide_domain(&shape).filter(|_| !rule.indices.contains(name)) else {
            let inner = &mut |this: &mut Self, chosen: &[VarId]| this.for_each_instance(rule, rest, chosen, body);
            return self.for_each_value((name, written), &shape, Some(Role::Hidden), outer, inner);
        };
        let position = rule.action.as_ref().and_then(|call| {
            let given = self.action_parameter(call.name).map_or(0, |action| action.arguments.len());
            Some(given + call.arguments.iter().position(|own| own.bare_name() == Some(name))?)
        });
        let var = match position {
            Some(position) => self.argument_event(position, domain.clone()).0,
            None => {
                let choice = Variable { name: (*name).into(), domain: domain.clone(), role: Role::Hidden };
                *(self.arguments.choices.entry((self.env.context.scope, rest.len(), domain.to_string())))
                    .or_insert_with(|| self.model.exprs.declare(choice))
            }
        };
        self.arguments.first.get_or_insert(name);
        let value = Typed::of(self.exprs().var(var), domain);
        self.env.push_local(name, value);
        self.for_each_instance(rule, rest, &[outer, position.map_or(&[var][..], |_| &[])].concat(), body)?;
        self.env.pop_local(name);
        Ok(())
    }

    fn wide_domain<'s>(&self, shape: &'s Shape) -> Option<&'s Domain> {
        let (low, high) = shape.domain.bounds();
        let is_number = matches!(shape.domain, Domain::Range(..) | Domain::Field(_)) && shape.lengths.is_empty();
        (is_number && shape.is_finite() && self.arguments.is_wide(high - low + 1)).then_some(&shape.domain)
    }

    /// The value and the text of an action's argument, if it is the symbolic one for its position.
    pub fn symbolic_argument(&mut self, term: &Term<'a>, position: usize) -> Option<(Typed, String)> {
        let name = term.bare_name().filter(|name| self.env.is_local(name))?;
        let Binding::Value(value @ (Typed::Integer(expr) | Typed::Field(expr))) = self.lookup(name).ok()?? else {
            return None;
        };
        let exprs = &mut self.model.exprs;
        let (name, &var) = self.arguments.events.iter().find(|(_, var)| exprs.var(**var) == expr)?;
        (*name == argument_name(position, &exprs.variable(var).domain)).then(|| (value, name.clone()))
    }

    /// The event for a value of `domain` that is sent or received at `place`, with its name, if such values are wide.
    pub fn symbolic_value_of(
        &mut self,
        domain: &Domain,
        place: (String, usize, usize),
        at: &'a str,
    ) -> Option<(Expr, String)> {
        let ((low, high), position) = (domain.bounds(), place.2);
        let is_wide = self.arguments.is_wide(high - low + 1);
        let domain = match domain {
            Domain::Field(_) if is_wide => domain.clone(),
            Domain::Range(..)
                if is_wide || self.arguments.most_unrolled.is_some() && self.arguments.hulls.contains_key(&place) =>
            {
                let (low, high) = self.arguments.widen(place, (low, high));
                Domain::Range(low, high)
            }
            _ => return None,
        };
        self.arguments.first.get_or_insert(at);
        let (event, name) = self.argument_event(position, domain);
        Some((self.exprs().var(event), name))
    }

    /// The event for the arguments of a type at a position, and its name.
    pub fn argument_event(&mut self, position: usize, domain: Domain) -> (VarId, String) {
        let name = argument_name(position, &domain);
        let declare = || self.model.exprs.declare(Variable { name: name.clone(), domain, role: Role::Event });
        (*self.arguments.events.entry(name.clone()).or_insert_with(declare), name)
    }

    /// The event with this name, if it is an argument.
    pub fn event_named(&self, text: &str) -> Option<VarId> {
        self.arguments.events.get(text).copied()
    }

    /// Whether an expression depends on a symbolic parameter.
    pub fn mentions_parameter(&self, expr: Expr) -> bool {
        let (SymbolicArguments { events, choices, .. }, exprs) = (&self.arguments, &self.model.exprs);
        let is_parameter = |var: &VarId| events.values().chain(choices.values()).any(|own| own == var);
        exprs.uses(expr).label && exprs.mentioned(expr).iter().any(is_parameter)
    }

    /// The text of an action, with the least value for each symbolic argument.
    pub fn first_instance(&self, action: &ActionName) -> String {
        let least = |(value, text): &(Typed, String)| match value {
            Typed::Integer(expr) | Typed::Field(expr) => self.model.exprs.bounds(*expr).0.to_string(),
            _ => text.clone(),
        };
        applied(&action.name, &Vec::from_iter(action.arguments.iter().map(least)))
    }

    /// The events that are arguments of an action.
    pub fn argument_events(&self, action: &ActionName) -> Vec<VarId> {
        action.arguments.iter().filter_map(|(_, text)| self.arguments.events.get(text)).copied().collect()
    }

    /// Fails if an index depends on a symbolic parameter, unless the cells are few and its values very many. One move
    /// would touch all the cells.
    pub fn check_index(&self, index: Expr, cells: Value, text: &str) -> Result<()> {
        let (SymbolicArguments { events, choices, .. }, exprs) = (&self.arguments, &self.model.exprs);
        let is_better_unrolled = |var: &VarId| {
            events.values().chain(choices.values()).any(|own| own == var)
                && (cells > MOST_SYMBOLIC_CELLS || exprs.variable(*var).domain.bits() <= MOST_UNROLLED_INDEX_BITS)
        };
        if cells > 1 && exprs.uses(index).label && exprs.mentioned(index).iter().any(is_better_unrolled) {
            return Err(self.needs_instances(text));
        }
        Ok(())
    }

    /// Fails if a parameter is symbolic, and keeps all later ones from being so.
    pub fn require_instances(&mut self, text: &str) -> Result<()> {
        self.arguments.most_unrolled = None;
        if self.arguments.is_used() { Err(self.needs_instances(text)) } else { Ok(()) }
    }

    pub fn needs_instances(&self, text: &str) -> Error {
        self.error(text, NEEDS_INSTANCES)
    }

    /// Fails unless two actions are the same or have no instance in common.
    pub fn check_arguments_alike(&self) -> Result<()> {
        match self.arguments.first.filter(|_| !self.arguments.events.is_empty()) {
            Some(first) if !are_arguments_alike(self.assembly.actions.keys().map(String::as_str)) => {
                Err(self.needs_instances(first).with_help("give the argument one type in all rules with this action"))
            }
            _ => Ok(()),
        }
    }

    /// Gives the moves at `positions` the new events of their arguments. An argument that has none becomes a hidden
    /// choice, since the new action does not show it.
    pub fn move_arguments(
        &mut self,
        component: &mut Component,
        events: &[(VarId, Option<VarId>)],
        positions: &[usize],
    ) {
        let (exprs, mut copies) = (&mut self.model.exprs, FxHashMap::default());
        for &(old, new) in events {
            let new = new.unwrap_or_else(|| {
                let copy = exprs.declare(Variable { role: Role::Hidden, ..exprs.variable(old).clone() });
                component.hidden.push(copy);
                self.model.hints.parameters.push(copy);
                copy
            });
            copies.insert(exprs.var(old), exprs.var(new));
        }
        for &position in positions {
            for expr in component.moves[position].expressions_mut() {
                let unaffected = &mut |exprs: &mut Exprs, part| (!exprs.uses(part).label).then_some(part);
                *expr = exprs.substitute(*expr, &mut copies, unaffected);
            }
        }
    }

    /// Adds the arguments of the visible actions to the model's events, and gives each its least value in the moves
    /// that do not show it.
    pub fn show_arguments(&mut self, moves: &mut [Move]) -> Result<()> {
        let Some(first) = self.arguments.first else { return Ok(()) };
        self.check_arguments_alike()?;
        let of_move = |step: &Move| self.assembly.action(step.name).map_or(Vec::new(), |own| self.argument_events(own));
        let shown_by: Vec<Vec<VarId>> = moves.iter().map(of_move).collect();
        let all = self.arguments.events.values().copied();
        let (shown, unused): (Vec<VarId>, Vec<VarId>) =
            all.partition(|event| shown_by.iter().any(|own| own.contains(event)));
        let has_elements = moves.iter().any(|step| !step.footprint.is_empty());
        if has_elements || !shown.is_empty() && !self.model.events.is_empty() {
            return Err(self.needs_instances(first).with_help("it is because the system has an `event` or an object"));
        }
        let (place, model) = (self.place(first), &mut self.model);
        unused.iter().for_each(|&event| model.exprs.set_role(event, Role::Hidden));
        model.hints.parameters.extend(self.arguments.events.values().chain(self.arguments.choices.values()));
        model.hints.parameters.sort_unstable();
        for (step, own) in moves.iter_mut().zip(&shown_by) {
            let at_origin = shown.iter().filter(|event| !own.contains(event)).map(|&event| {
                let (value, origin) = (model.exprs.var(event), model.exprs.variable(event).domain.origin());
                model.exprs.equals(value, origin)
            });
            let conjuncts: Vec<Expr> = at_origin.chain([step.guard]).collect();
            step.guard = model.exprs.and(conjuncts);
        }
        if !shown.is_empty() {
            model.list_events(shown.into_iter().map(|event| (event, place.clone())).collect());
            (model.alphabet.has_arguments, model.alphabet.textual) = (true, false);
        }
        Ok(())
    }

    /// Fails if the finished model has symbolic parameters and is of a kind that needs each instance.
    pub fn check_symbolic_model(&self) -> Result<()> {
        let model = &self.model;
        match self.arguments.first {
            Some(first) if model.is_unbounded() || model.is_game() || !model.parts.objects.is_empty() => Err(self
                .needs_instances(first)
                .with_help("it is because the system is unbounded, a game, or has objects")),
            _ => Ok(()),
        }
    }
}
