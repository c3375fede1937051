//! Lowers a sequential process to moves.
//!
//! A step is one action and all that follows it, up to the next action or choice. So the program counter, `location`,
//! has a value for each of those that a step can end at. A received name has a variable only if a later step reads it,
//! and is reset once none does.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::flow::{Flow, Instruction, Local, NodeId};
use super::liveness::Received;
use super::rule::Effects;
use super::scope::Binding;
use super::value::Typed;
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::tokens::is_name;
use crate::formats::ilts::syntax::{Command, Term};
use crate::model::compose::Move;
use crate::model::{Expr, Role, RuntimeError, Value, VarId};

/// A process, with its variables declared.
pub struct Sequential<'a> {
    flow: Flow<'a>,
    /// The nodes at which it waits. Their positions are the values of `location`.
    places: IndexSet<NodeId>,
    pub received: IndexMap<&'a str, Received>,
}

/// The conditions under which the nodes of a step are reached.
#[derive(Default)]
struct Arrivals {
    by_node: FxHashMap<NodeId, Vec<Expr>>,
    /// For each way out of a branch: the other way, and the condition before the branch.
    branches: FxHashMap<Expr, (Expr, Expr)>,
}

impl Arrivals {
    fn at(start: NodeId, when: Expr) -> Arrivals {
        Arrivals { by_node: FxHashMap::from_iter([(start, vec![when])]), ..Arrivals::default() }
    }

    /// Where both ways of a branch meet again, the condition is that from before.
    fn add(&mut self, node: NodeId, mut when: Expr) {
        let known = self.by_node.entry(node).or_default();
        while let Some(&(other, before)) = self.branches.get(&when)
            && let Some(position) = known.iter().position(|&own| own == other)
        {
            known.swap_remove(position);
            when = before;
        }
        known.push(when);
    }
}

impl<'a> Lowerer<'a> {
    /// Declares `location`, and the variables of the received names that need one. `end` is the process's closing brace.
    pub fn declare_process(&mut self, commands: &'a [Command<'a>], end: &'a str, prefix: &str) -> Result<()> {
        let flow = self.flow(commands, end)?;
        let (mut places, mut symbols, mut next) = (IndexSet::new(), IndexSet::new(), 0);
        places.extend(self.stops(&flow, flow.start)?);
        let labels = FxHashSet::from_iter(flow.nodes.iter().filter_map(|node| node.label));
        let mut names = Vec::new();
        while let Some(&place) = places.get_index(next) {
            next += 1;
            let mut first = None;
            for node in self.silent_order(&flow, place, true)? {
                if let Instruction::Action(rule, after) = flow.nodes[node].kind {
                    places.extend(self.stops(&flow, after)?);
                    first = first.or(rule.action.as_ref().map(|call| call.name));
                }
            }
            names.push(first.map_or("end", |name| if is_name(name) { name } else { "action" }));
        }
        let mut is_waiting = vec![false; flow.nodes.len()];
        places.iter().for_each(|&place| is_waiting[place] = true);
        let (received, mut copies) = (self.received_names(&flow, &is_waiting)?, FxHashMap::<&str, usize>::default());
        for (&place, name) in places.iter().zip(names) {
            let is_declared = |name: &str| {
                self.env.scopes[self.env.context.scope].names.contains_key(name) || received.contains_key(name)
            };
            if let Some(label) = flow.nodes[place].label {
                if is_declared(label) || !symbols.insert(label.to_owned()) {
                    return Err(self.error(label, format!("`{label}` is declared twice")));
                }
                continue;
            }
            // A place without a label is named after its first action.
            loop {
                let copy = copies.entry(name).and_modify(|copy| *copy += 1).or_insert(1);
                let symbol = if *copy == 1 { format!("at_{name}") } else { format!("at_{name}_{copy}") };
                if !labels.contains(symbol.as_str()) && !is_declared(&symbol) && symbols.insert(symbol) {
                    break;
                }
            }
        }
        self.declare_location_variable(end, symbols.into_iter().collect(), prefix)?;
        for (name, own) in received.iter().filter(|(_, own)| own.is_stored) {
            let cells = self.cells(name, format!("{prefix}{name}"), &own.shape, Role::State)?;
            let value = cells.value(self.exprs());
            self.bind(name, Binding::State(cells, value))?;
        }
        self.env.scopes[self.env.context.scope].process = Some(Rc::new(Sequential { flow, places, received }));
        Ok(())
    }

    fn silent_order(&self, flow: &Flow<'a>, start: NodeId, through_choices: bool) -> Result<Vec<NodeId>> {
        let order = flow.silent_order(start, through_choices).map_err(|node| {
            let error = self.error(flow.nodes[node].text, "this loop can go round without an action");
            error.with_help("an internal step is written `tau;`, and a loop of fixed length `for`")
        })?;
        self.charge(flow.nodes[start].text, order.len()).map(|()| order)
    }

    /// The places at which a step can end that goes on from `start`.
    fn stops(&self, flow: &Flow<'a>, start: NodeId) -> Result<Vec<NodeId>> {
        let order = self.silent_order(flow, start, false)?;
        Ok(order.into_iter().filter(|&node| flow.nodes[node].kind.is_waiting()).collect())
    }

    /// Runs `body` with the names that are in scope at a node, whose terms are `terms`. `lets` has those of this step.
    fn at_node<T>(
        &mut self,
        (flow, node): (&Flow<'a>, NodeId),
        terms: impl IntoIterator<Item = &'a Term<'a>>,
        lets: &FxHashMap<usize, Typed>,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let value = |(index, own): (usize, &Local<'a>)| (own.name, own.constant.as_ref().or(lets.get(&index)).cloned());
        let visible = FxHashMap::from_iter(flow.in_scope(flow.nodes[node].locals).into_iter().map(value));
        let mut lost = None;
        terms.into_iter().for_each(|term| {
            term.free_names(&mut |name| lost = lost.or(visible.get(name).is_some_and(Option::is_none).then_some(name)))
        });
        if let Some(name) = lost {
            let error =
                self.error(name, format!("`{name}` is bound by a `let` of an earlier step, and has lost its value"));
            return Err(error.with_help("keep it in a `state` variable"));
        }
        self.with_locals(visible.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(), body)
    }

    /// Follows a step from `start`, and returns the places where it ends, each with its condition.
    /// With `through_choices`, it returns the actions with which the step can start.
    fn follow(
        &mut self,
        flow: &Flow<'a>,
        (start, when): (NodeId, Expr),
        through_choices: bool,
        mut assigning: Assigning<'_>,
    ) -> Result<Vec<(NodeId, Expr)>> {
        let (mut arrivals, mut lets, mut ends) = (Arrivals::at(start, when), FxHashMap::default(), Vec::new());
        for node in self.silent_order(flow, start, through_choices)? {
            let when = self.model.exprs.or(arrivals.by_node.remove(&node).unwrap_or_default());
            let (text, at) = (flow.nodes[node].text, (flow, node));
            match (&flow.nodes[node].kind, &mut assigning) {
                _ if when == Expr::FALSE => {}
                (Instruction::Choice(firsts), _) if through_choices => {
                    firsts.iter().for_each(|&first| arrivals.add(first, when))
                }
                (Instruction::Action(..) | Instruction::Choice(_), _) => ends.push((node, when)),
                (&Instruction::Jump(next), _) => arrivals.add(next, when),
                (&Instruction::Branch(test, ways), _) => {
                    let holds =
                        self.at_node(at, [test], &lets, |this| this.guarded_by(when, |this| this.boolean(test)))?;
                    self.check_no_next(holds, test.text)?;
                    let exprs = self.exprs();
                    let [then, otherwise] = [holds, exprs.not(holds)].map(|condition| exprs.and([when, condition]));
                    if then != Expr::FALSE && otherwise != Expr::FALSE && then != when && otherwise != when {
                        arrivals.branches.extend([(then, (otherwise, when)), (otherwise, (then, when))]);
                    }
                    ways.into_iter().zip([then, otherwise]).for_each(|(way, when)| arrivals.add(way, when));
                }
                (Instruction::Assign(..) | Instruction::Let(..), Assigning::Refused(refusal)) => {
                    return Err(refusal(self, text));
                }
                (&Instruction::Assign(target, value, next), Assigning::Allowed { cause_prefix }) => {
                    self.at_node(at, value.into_iter().chain([target]), &lets, |this| {
                        this.guarded_by(when, |this| {
                            let value = value.map(|term| this.value(term)).transpose()?;
                            this.assign_now(target, value.as_ref(), text, when, cause_prefix)
                        })
                    })?;
                    arrivals.add(next, when);
                }
                (&Instruction::Let(local, term, next), _) => {
                    let value =
                        self.at_node(at, [term], &lets, |this| this.guarded_by(when, |this| this.value(term)))?;
                    lets.insert(local, value);
                    arrivals.add(next, when);
                }
            }
        }
        Ok(ends)
    }

    /// Adds to the initial condition that the process is at its first place, and that it has received nothing.
    pub fn start_process(&mut self, process: &Sequential<'a>) -> Result<()> {
        let refusal = |this: &Lowerer<'_>, text: &str| {
            this.error(text, "a process starts with an action")
                .with_help("give a variable its first value where it is declared")
        };
        let (flow, location) = (&process.flow, self.location_variable());
        let (firsts, errors) = self
            .checking_errors(|this| this.follow(flow, (flow.start, Expr::TRUE), false, Assigning::Refused(&refusal)))?;
        for (place, when) in firsts {
            self.check_state_only(when, flow.nodes[flow.start].text, "where a process starts")?;
            let is_there = self.is_at((location, process.number_of(place)));
            self.assembly.initial.push(self.model.exprs.implies(when, is_there));
        }
        for (var, value) in self.defaults_of(process, |_| true) {
            let is_default = self.is_at((var, self.model.exprs.bounds(value).0));
            self.assembly.initial.push(is_default);
        }
        self.add_initial_errors(errors);
        Ok(())
    }

    /// The variables of the stored names that are `chosen`, each with its least value.
    fn defaults_of(&mut self, process: &Sequential<'a>, chosen: impl Fn(&Received) -> bool) -> Vec<(VarId, Expr)> {
        let mut defaults = Vec::new();
        for (name, _) in process.received.iter().filter(|(_, own)| own.is_stored && chosen(own)) {
            if let Some(Binding::State(cells, _)) = self.env.scopes[self.env.context.scope].names.get(*name).cloned() {
                defaults.extend(self.default_values(&cells));
            }
        }
        defaults
    }

    pub fn process_moves(&mut self, process: &Sequential<'a>) -> Result<Vec<Move>> {
        let refusal = |this: &Lowerer<'_>, text: &str| {
            let error =
                this.error(text, "an alternative of a `choice` starts with an action, and this would come first");
            error.with_help("write `tau;` before it for an internal choice")
        };
        let (flow, location, mut moves) = (&process.flow, self.location_variable(), Vec::new());
        for &place in &process.places {
            let is_there = self.is_at((location, process.number_of(place)));
            let (offers, errors): (_, Vec<RuntimeError>) = self
                .collecting_errors(|this| this.follow(flow, (place, is_there), true, Assigning::Refused(&refusal)))?;
            self.model.checks.errors.extend(errors);
            for (node, condition) in offers {
                let Instruction::Action(rule, next) = flow.nodes[node].kind else { unreachable!("choices are passed") };
                let terms = rule.action.iter().flat_map(|call| &call.arguments).chain(&rule.guard);
                let mut instances = |this: &mut Self| {
                    this.for_each_offer(rule, &mut |this, offer| {
                        let rest = &mut |this: &mut Self, effects: &mut Effects| {
                            this.finish_step(process, [place, node, next], &effects.cause_prefix)
                        };
                        this.rule_move(rule, offer, condition, rest).map(|step| moves.push(step))
                    })
                };
                self.at_node((flow, node), terms, &FxHashMap::default(), &mut instances)?;
            }
        }
        Ok(moves)
    }

    /// Runs the commands after an action, for a step from `place`.
    fn finish_step(
        &mut self,
        process: &Sequential<'a>,
        [place, action, next]: [NodeId; 3],
        cause_prefix: &str,
    ) -> Result<()> {
        let (flow, location) = (&process.flow, self.location_variable());
        // The names that are in scope at the action may not be so after it.
        let scoped = flow.in_scope(flow.nodes[action].locals).into_iter().map(|(_, own)| own.name);
        let hidden = Vec::from_iter(scoped.filter_map(|name| Some((name, self.env.context.locals.remove(name)?))));
        let ends = self.follow(flow, (next, Expr::TRUE), false, Assigning::Allowed { cause_prefix })?;
        self.env.context.locals.extend(hidden);
        for (position, &(end, when)) in ends.iter().enumerate() {
            let number = self.exprs().constant(process.number_of(end));
            // Some end is reached, so the first needs no condition.
            self.assigned.set(&mut self.model.exprs, location, if position == 0 { Expr::TRUE } else { when }, number);
            let was_live = FxHashSet::from_iter(self.defaults_of(process, |own| own.is_live[place]));
            for default @ (var, value) in self.defaults_of(process, |own| !own.is_live[end]) {
                if was_live.contains(&default) || self.assigned.has(var) {
                    self.assigned.set(&mut self.model.exprs, var, when, value);
                }
            }
        }
        Ok(())
    }
}

impl Sequential<'_> {
    fn number_of(&self, place: NodeId) -> Value {
        self.places.get_index_of(&place).expect("the process can wait there") as Value
    }
}

/// Whether the commands that are followed may assign.
enum Assigning<'r> {
    Allowed {
        cause_prefix: &'r str,
    },
    /// They come before any action. This gives the error for the text of one that does.
    Refused(&'r dyn Fn(&Lowerer<'_>, &str) -> Error),
}
