//! Lowers the actions that send and receive values: `out(x + 1)`, `put(?x)` and `put(?d: Data)`.
//!
//! Such an action stands for one instance for each value, or for a symbolic argument if the values are many. A record
//! stands for its fields. The positions that pass values make a *channel*, all of whose instances belong to the system.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::assembly::ActionName;
use super::value::{Composite, Shape, Typed};
use crate::diagnostic::{Code, Error, Result};
use crate::formats::ilts::syntax::{Call, Rule, Term, TermKind};
use crate::formats::limits::{self, Locate, cost};
use crate::model::compose::{Component, Move, Name};
use crate::model::{Domain, Expr, ExprNode, Operator, RuntimeError, Value};

/// One argument of an action.
enum Slot {
    Fixed(Typed, String),
    Sent(Expr, Domain),
    Received(Domain),
}

/// What `?target` or `?name: T` receives.
pub struct Reception<'a> {
    pub target: &'a Term<'a>,
    /// The name, if it is declared here.
    pub declared: Option<&'a str>,
    shape: Shape,
    /// The position of its first argument.
    position: usize,
}

/// One instance of the action of a rule.
pub struct Offer<'o, 'a> {
    pub action: Option<ActionName>,
    /// That the arguments are the values that are sent.
    pub condition: Expr,
    pub received: Vec<(&'o Reception<'a>, Typed)>,
    /// Those of the terms that are sent.
    pub runtime_errors: &'o [RuntimeError],
    /// For [`Move::passing`].
    pub passing: u64,
    /// A bit for each argument that receives.
    pub receiving: u64,
}

impl Offer<'_, '_> {
    /// An action that passes no value.
    pub fn plain(action: Option<ActionName>) -> Self {
        Offer { action, condition: Expr::TRUE, received: Vec::new(), runtime_errors: &[], passing: 0, receiving: 0 }
    }
}

/// The actions with one name that agree in all arguments but some: the name, and each of the other arguments.
pub type Channel<'s> = (&'s str, Vec<Option<&'s str>>);

impl<'a> Lowerer<'a> {
    /// Runs `body` for each instance of the action of `rule`.
    pub fn for_each_offer(
        &mut self,
        rule: &'a Rule<'a>,
        body: &mut dyn FnMut(&mut Self, Offer<'_, 'a>) -> Result<()>,
    ) -> Result<()> {
        let Some(call) = &rule.action else { return body(self, Offer::plain(None)) };
        let (head, mut receptions) = (self.action_head(call)?, Vec::new());
        let mut slots = Vec::from_iter(head.arguments.iter().cloned().map(|(value, text)| Slot::Fixed(value, text)));
        let ((), runtime_errors) = self.collecting_errors(|this| {
            call.arguments.iter().try_for_each(|term| this.add_slots(term, &mut slots, &mut receptions))
        })?;
        let mask =
            |test: fn(&Slot) -> bool| (0..u64::BITS).zip(&slots).map(|(at, slot)| u64::from(test(slot)) << at).sum();
        let (passing, receiving) =
            (mask(|slot| !matches!(slot, Slot::Fixed(..))), mask(|slot| matches!(slot, Slot::Received(_))));
        if slots.iter().any(|slot| !matches!(slot, Slot::Fixed(..))) {
            limits::PASSED_VALUES.check(slots.len()).at(|| self.place(call.name))?;
        }
        if head.name == "tau" && !head.quoted && !slots.is_empty() && self.arguments.most_unrolled.is_some() {
            // An internal step shows no argument, so none may be an event.
            self.require_instances(call.name)?;
        }
        let mut choices = Vec::new();
        for (position, slot) in slots.iter().enumerate() {
            choices.push(self.instances_of(slot, call, (head.name.clone(), slots.len(), position))?);
        }
        let count = choices.iter().fold(1usize, |count, own| count.saturating_mul(own.len()));
        self.meter.foresee((count as u64).saturating_mul(cost::RULE as u64)).at(|| self.place(call.name))?;
        for mut number in 0..count {
            let (mut arguments, mut conditions) = (Vec::new(), Vec::new());
            for (own, slot) in choices.iter().zip(&slots).rev() {
                let (value, text, condition) = own[number % own.len()].clone();
                number /= own.len();
                // In `a(k) when x[k]`, each instance then touches one cell, as with a `for`.
                if let (&Slot::Sent(sent, _), &Typed::Integer(known)) = (slot, &value)
                    && let ExprNode::Var(var) = *self.model.exprs.node(sent)
                    && self.model.exprs.as_constant(known).is_some()
                {
                    self.assigned.assume(var, known);
                }
                arguments.push((value, text));
                conditions.push(condition);
            }
            arguments.reverse();
            let assembled = |own: &Reception<'_>| assemble(&own.shape, &mut arguments[own.position..].iter());
            let received = receptions.iter().map(|own| (own, assembled(own))).collect();
            let action = Some(ActionName { arguments, ..head.clone() });
            let condition = self.exprs().and(conditions);
            body(self, Offer { action, condition, received, runtime_errors: &runtime_errors, passing, receiving })?;
        }
        Ok(())
    }

    fn add_slots(
        &mut self,
        term: &'a Term<'a>,
        slots: &mut Vec<Slot>,
        receptions: &mut Vec<Reception<'a>>,
    ) -> Result<()> {
        if let Some((value, text)) = self.symbolic_argument(term, slots.len()) {
            slots.push(Slot::Fixed(value, text));
        } else if let TermKind::Receive(target, written) = &*term.kind {
            let shape = if let Some(written) = written { self.shape(written)? } else { self.target_shape(target)? };
            let declared = written.as_ref().and(target.bare_name());
            let position = slots.len();
            self.add_received(&shape, term.text, slots)?;
            receptions.push(Reception { target, declared, shape, position });
        } else {
            let value = self.value(term)?;
            self.add_sent(&value, term.text, slots)?;
        }
        Ok(())
    }

    fn add_received(&mut self, shape: &Shape, text: &str, slots: &mut Vec<Slot>) -> Result<()> {
        match shape.composite.as_deref() {
            Some(Composite::Record(fields)) if shape.lengths.is_empty() => {
                return fields.iter().try_for_each(|(_, own)| self.add_received(own, text, slots));
            }
            None if shape.lengths.is_empty() && shape.is_finite() => slots.push(Slot::Received(shape.domain.clone())),
            _ => return Err(self.cannot_pass(text, shape.is_finite())),
        }
        Ok(())
    }

    fn add_sent(&mut self, value: &Typed, text: &str, slots: &mut Vec<Slot>) -> Result<()> {
        if let Typed::Record(fields) = value {
            return fields.iter().try_for_each(|(_, own)| self.add_sent(own, text, slots));
        } else if let Some(constant) = value.text(&self.model.exprs) {
            slots.push(Slot::Fixed(value.clone(), constant));
            return Ok(());
        }
        let (expr, domain) = match *value {
            Typed::Bool(expr) => (expr, Domain::Bool),
            Typed::Field(expr) => (expr, Domain::Field(self.field(text)?)),
            Typed::Symbol(expr, ref symbols) => (expr, Domain::Symbols(symbols.clone())),
            Typed::Integer(expr)
                if let (low, high) = self.model.exprs.bounds(expr)
                    && limits::check_magnitude((low, high)).is_ok() =>
            {
                (expr, Domain::Range(low, high))
            }
            _ => return Err(self.cannot_pass(text, matches!(value, Typed::Array(_) | Typed::Queue(_)))),
        };
        self.check_no_next(expr, text)?;
        if self.mentions_parameter(expr) {
            let help = "a parameter with this many values must be an argument by itself, and only once";
            return Err(self.needs_instances(text).with_help(help));
        }
        slots.push(Slot::Sent(expr, domain));
        Ok(())
    }

    fn cannot_pass(&self, text: &str, is_finite: bool) -> Error {
        match is_finite {
            true => {
                self.error(text, "an action cannot pass an array or a queue").with_help("pass its cells, or a record")
            }
            false => self
                .error(text, "an action passes only values of finite types")
                .with_help("unbounded data are shown by an `event`"),
        }
    }

    /// The values of an argument, each with its text and the condition that it is the one.
    fn instances_of(
        &mut self,
        slot: &Slot,
        call: &Call<'a>,
        place: (String, usize, usize),
    ) -> Result<Vec<(Typed, String, Expr)>> {
        let (sent, domain) = match slot {
            Slot::Fixed(value, text) => {
                if let (&Typed::Integer(expr), Some(_)) = (value, self.event_named(text)) {
                    self.arguments.widen(place, self.model.exprs.bounds(expr));
                }
                return Ok(vec![(value.clone(), text.clone(), Expr::TRUE)]);
            }
            Slot::Sent(expr, domain) => (Some(*expr), domain),
            Slot::Received(domain) => (None, domain),
        };
        let (low, high) = domain.bounds();
        let symbolic = self.symbolic_value_of(domain, place, call.name);
        let count = if symbolic.is_some() { 1 } else { usize::try_from(high - low + 1).unwrap_or(usize::MAX) };
        self.charge(call.name, count)?;
        let exprs = self.exprs();
        let instance = |offset: usize| {
            let constant = low + offset as Value;
            let (value, text) = symbolic.clone().unwrap_or_else(|| (exprs.constant(constant), domain.show(constant)));
            let condition = match sent {
                Some(sent) => exprs.binary(Operator::Equal, sent, value),
                None => exprs.in_range(value, low, high),
            };
            (Typed::of(value, domain), text, condition)
        };
        Ok((0..count).map(instance).collect())
    }

    pub fn channel(&self, action: usize, passing: u64) -> Channel<'_> {
        let action = &self.assembly.actions[action];
        let passes = |position: u32| passing.checked_shr(position).is_some_and(|bits| bits & 1 == 1);
        let fixed = (0..).zip(&action.arguments).map(|(at, (_, text))| (!passes(at)).then_some(text.as_str()));
        (&action.name, fixed.collect())
    }

    /// Before `parallel`: gives each operand the instances of its channels that it lacks, as moves that never happen. So
    /// no other operand takes them without it.
    pub fn complete_channels(&mut self, keyword: &str, components: &mut [Component]) -> Result<()> {
        let mut owners = IndexMap::<usize, FxHashSet<usize>>::new();
        let (mut users, mut masks) =
            (FxHashMap::<_, FxHashSet<usize>>::default(), FxHashMap::<&str, Vec<u64>>::default());
        for (component, action, step) in visible_moves(components) {
            owners.entry(action).or_default().insert(component);
            if step.passing != 0 {
                users.entry(self.channel(action, step.passing)).or_default().insert(component);
                let known = masks.entry(&self.assembly.actions[action].name).or_default();
                known.extend((!known.contains(&step.passing)).then_some(step.passing));
            }
        }
        for (&action, own) in owners.iter_mut().filter(|_| !masks.is_empty()) {
            for &passing in masks.get(self.assembly.actions[action].name.as_str()).into_iter().flatten() {
                let users = users.get(&self.channel(action, passing)).into_iter().flatten();
                for &user in users.filter(|&&user| own.insert(user)) {
                    self.charge(keyword, 1)?;
                    let never = Move::unruled(Name::Visible(action), Expr::FALSE);
                    components[user].moves.push(Move { unruled: Expr::FALSE, passing, ..never });
                }
            }
        }
        self.warn_of_partial_senders(keyword, components, &owners);
        Ok(())
    }

    /// Warns of a receiver whose partners name only some values as constants, so that it takes the others by itself.
    fn warn_of_partial_senders(
        &self,
        keyword: &str,
        components: &[Component],
        owners: &IndexMap<usize, FxHashSet<usize>>,
    ) {
        let receptions =
            visible_moves(components).filter(|(_, _, step)| step.receiving != 0 && step.guard != Expr::FALSE);
        let (shared, alone): (Vec<_>, Vec<_>) = receptions.partition(|(_, action, _)| owners[action].len() > 1);
        let key =
            |&(component, action, step): &(usize, usize, &Move)| (component, self.channel(action, step.receiving));
        let (mut in_use, shown) = (FxHashSet::from_iter(shared.iter().map(key)), |own| &self.assembly.actions[own]);
        for (_, action, _) in alone.into_iter().filter(|own| in_use.remove(&key(own))) {
            let message = format!(
                "{}: no other operand has `{}`, so it IS RECEIVED WITHOUT A SENDER; `block` rules it out",
                self.place(keyword),
                self.first_instance(shown(action))
            );
            self.budget.warn(Code::UnmatchedValue, message);
        }
    }
}

/// Each move with an action, with the number of its component and of that action.
pub fn visible_moves(components: &[Component]) -> impl Iterator<Item = (usize, usize, &Move)> + Clone {
    let moves = components.iter().enumerate().flat_map(|(own, all)| all.moves.iter().map(move |step| (own, step)));
    moves.filter_map(|(own, step)| if let Name::Visible(action) = step.name { Some((own, action, step)) } else { None })
}

/// The value of a type, from the arguments that stand for it.
fn assemble(shape: &Shape, arguments: &mut std::slice::Iter<'_, (Typed, String)>) -> Typed {
    match shape.composite.as_deref() {
        Some(Composite::Record(fields)) => {
            Typed::Record(fields.iter().map(|(name, own)| (name.clone(), assemble(own, arguments))).collect())
        }
        _ => arguments.next().expect("each field has an argument").0.clone(),
    }
}
