//! Lowers the edges of an automaton to its part in each event.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::expression::Typed;
use super::scope::{Entity, ScopeId};
use super::syntax::{Edge, Item, Kind, Term, Type, Update, Usage};
use crate::diagnostic::Result;
use crate::formats::limits::cost;
use crate::model::compose::{self, Move, Name};
use crate::model::{ActionId, Expr, INTERNAL, RuntimeError, Value};

/// An edge of an automaton, for one of its events.
#[derive(Clone, Copy)]
pub struct EdgeUse<'a> {
    scope: ScopeId,
    source: usize,
    edge: &'a Edge<'a>,
    usage: &'a Usage<'a>,
}

/// Who takes part in an event.
#[derive(Default)]
pub struct Participants<'a> {
    /// For each automaton that has it in its alphabet, the moves of which it makes one.
    pub choices: Vec<Vec<Move>>,
    pub senders: Vec<EdgeUse<'a>>,
    pub receivers: Vec<EdgeUse<'a>>,
}

fn plain_move(guard: Expr) -> Move {
    Move { unruled: Expr::FALSE, ..Move::unruled(Name::Unnamed, guard) }
}

impl<'a> Lowerer<'a> {
    pub fn add_automaton(&mut self, scope: ScopeId) -> Result<()> {
        let Some(automaton) = self.scopes[scope].automaton else { return Ok(()) };
        let is_requirement = self.is_requirement(automaton.kind, automaton.name, "automaton")?;
        let (mut alphabet, mut monitored) = (None, None);
        for declaration in &automaton.body {
            let (names, set) = match &declaration.item {
                Item::Alphabet(names) => (names, &mut alphabet),
                Item::Monitor(names) => (names, &mut monitored),
                _ => continue,
            };
            let events = names.iter().map(|name| self.event(scope, name)).collect::<Result<BTreeSet<_>>>()?;
            if set.replace(events).is_some() {
                return Err(self.error(declaration.text, "an automaton has at most one such line"));
            }
        }
        let mut edges = self.edges_by_event(scope, automaton.kind, alphabet.as_ref())?;
        alphabet.iter().flatten().for_each(|&action| _ = edges.entry(action).or_default());
        for (action, edges) in edges {
            let mut moves = self.layered(&edges)?;
            if action == INTERNAL {
                self.internal.extend(moves);
                continue;
            }
            let enabled = self.model.exprs.or(moves.iter().map(|step| step.guard));
            let is_monitored = monitored.as_ref().is_some_and(|all| all.is_empty() || all.contains(&action));
            if is_requirement && !is_monitored {
                self.require(format!("requirement {}", self.scopes[scope].path), Some(action), enabled);
            }
            if is_requirement || is_monitored {
                let stays = self.model.exprs.not(enabled);
                moves[0].guard =
                    if moves.len() == 1 { Expr::TRUE } else { self.model.exprs.or([moves[0].guard, stays]) };
            }
            self.participants.entry(action).or_default().choices.push(moves);
        }
        Ok(())
    }

    /// The edges that synchronise. Those that send or receive are filed with their channels.
    fn edges_by_event(
        &mut self,
        scope: ScopeId,
        kind: Option<Kind>,
        alphabet: Option<&BTreeSet<ActionId>>,
    ) -> Result<BTreeMap<ActionId, Vec<EdgeUse<'a>>>> {
        let (mut edges, mut usages) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        for (source, (_, body)) in self.scopes[scope].locations().enumerate() {
            for declaration in body {
                let Item::Edge(edge) = &declaration.item else { continue };
                let events = edge.events.iter().map(|(name, usage)| (*name, usage));
                for (name, usage) in
                    events.chain(edge.events.is_empty().then_some((declaration.text, &Usage::Synchronise)))
                {
                    let is_internal = edge.events.is_empty() || name == "tau";
                    let action = if is_internal { INTERNAL } else { self.event(scope, name)? };
                    let own = EdgeUse { scope, source, edge, usage };
                    let refusal = match usage {
                        _ if is_internal && self.is_for_synthesis => {
                            "synthesis needs an event on every edge, and not `tau`"
                        }
                        _ if *usages.entry(action).or_insert(std::mem::discriminant(usage))
                            != std::mem::discriminant(usage) =>
                        {
                            "an automaton may only send on a channel, only receive, or only synchronise"
                        }
                        Usage::Synchronise if is_internal || alphabet.is_none_or(|all| all.contains(&action)) => {
                            edges.entry(action).or_default().push(own);
                            continue;
                        }
                        Usage::Synchronise => "this event is not in the automaton's alphabet",
                        _ if is_internal || self.events[&action].data.is_none() => "this event is not a channel",
                        _ if kind == Some(Kind::Requirement) => "a requirement cannot send or receive",
                        _ => {
                            let Participants { senders, receivers, .. } = self.participants.entry(action).or_default();
                            if let Usage::Receive = usage { receivers } else { senders }.push(own);
                            continue;
                        }
                    };
                    return Err(self.error(name, refusal));
                }
            }
        }
        Ok(edges)
    }

    /// The edges as few moves: the k-th has the k-th edge of each location. There is at least one.
    fn layered(&mut self, edges: &[EdgeUse<'a>]) -> Result<Vec<Move>> {
        let mut layers: Vec<Vec<Move>> = vec![Vec::new()];
        for of_location in edges.chunk_by(|a, b| a.source == b.source) {
            layers.resize(layers.len().max(of_location.len()), Vec::new());
            for (layer, edge) in layers.iter_mut().zip(of_location) {
                layer.push(self.edge_move(edge)?);
            }
        }
        let union = |parts: Vec<Move>| Move {
            updates: parts.iter().flat_map(|part| part.updates.clone()).collect(),
            runtime_errors: parts.iter().flat_map(|part| part.runtime_errors.clone()).collect(),
            ..plain_move(self.model.exprs.or(parts.iter().map(|part| part.guard)))
        };
        Ok(layers.into_iter().map(union).collect())
    }

    /// A move for each sender's edge with each receiver's. `data` is the channel's type, with its scope.
    pub fn communications(
        &mut self,
        data: (&'a Type<'a>, ScopeId),
        senders: &[EdgeUse<'a>],
        receivers: &[EdgeUse<'a>],
    ) -> Result<Vec<Move>> {
        let mut moves = Vec::new();
        for sender in senders {
            let (sending, Usage::Send(value)) = (self.edge_move(sender)?, sender.usage) else { continue };
            let sent = |term: &'a Term<'a>| {
                let value = self.value(sender.scope, term)?;
                self.check_declared(&value, data, term.text).map(|()| value)
            };
            let value = value.as_ref().map(sent).transpose()?;
            for receiver in receivers {
                self.received.clone_from(&value);
                let mut both = self.edge_move(receiver)?;
                self.received = None;
                both.guard = self.model.exprs.and([sending.guard, both.guard]);
                both.updates.extend_from_slice(&sending.updates);
                both.runtime_errors.extend_from_slice(&sending.runtime_errors);
                moves.push(both);
            }
        }
        Ok(moves)
    }

    /// Each of its updates and run-time errors is conditional on its guard.
    fn edge_move(&mut self, &EdgeUse { scope, source, edge, .. }: &EdgeUse<'a>) -> Result<Move> {
        self.charge(self.scopes[scope].automaton.expect("it has edges").name, cost::RULE)?;
        let conditions = [self.is_at(scope, source), self.conjunction(scope, &edge.guards)?];
        let mut step = plain_move(self.model.exprs.and(conditions));
        if let Some(target) = edge.target {
            let (Entity::Location(location), owner) = self.member(scope, target)? else {
                return Err(self.error(target, format!("`{target}` is not a location")));
            };
            if owner != scope {
                return Err(self.error(target, format!("`{target}` is a location of another automaton")));
            } else if let Some(var) = self.scopes[scope].location.filter(|_| location != source) {
                let value = Some(self.model.exprs.constant(location as Value));
                step.updates.push(compose::Update { var, when: step.guard, value });
            }
        }
        self.add_updates(scope, &edge.updates, step.guard, &mut step).map(|()| step)
    }

    fn add_updates(&mut self, scope: ScopeId, updates: &'a [Update<'a>], when: Expr, step: &mut Move) -> Result<()> {
        let first = step.updates.len();
        for update in updates {
            let before = step.updates.len();
            match update {
                Update::If(branches) => {
                    let mut is_open = when;
                    for (guards, inner) in branches {
                        let (guard, exprs) = (self.conjunction(scope, guards)?, &mut self.model.exprs);
                        let (taken, skipped) = (exprs.and([is_open, guard]), exprs.not(guard));
                        is_open = exprs.and([is_open, skipped]);
                        self.add_updates(scope, inner, taken, step)?;
                    }
                }
                Update::Assign { text, variable, value } => {
                    let var = match self.resolve(scope, variable)? {
                        (Entity::Variable(Some(var)), owner) if owner == scope && !self.inputs.contains(&var) => var,
                        _ => {
                            return Err(self.error(variable, "an automaton can assign only its own discrete variables"));
                        }
                    };
                    let declared = self.model.exprs.variable(var).clone();
                    let value = self.like(scope, value, &Typed::of(Expr::FALSE, &declared.domain))?;
                    let ((low, high), exprs) = (declared.domain.bounds(), &mut self.model.exprs);
                    let fits = exprs.in_range(value, low, high);
                    let overflows = exprs.not(fits);
                    let condition = exprs.and([when, overflows]);
                    let cause = format!("an edge puts `{}` outside its range {}", declared.name, declared.domain);
                    step.runtime_errors.push(RuntimeError { condition, cause, place: self.place(text) });
                    step.updates.push(compose::Update { var, when, value: Some(value) });
                }
            }
            let (earlier, new) = step.updates[first..].split_at(before - first);
            if let Some(twice) = new.iter().find(|own| earlier.iter().any(|other| other.var == own.var)) {
                let (name, place) = (&self.model.exprs.variable(twice.var).name, step.runtime_errors.last());
                return Err(place.expect("each assignment has one").place.error(format!("`{name}` is assigned twice")));
            }
        }
        Ok(())
    }
}
