//! Rules, and the ways to put components together.
//!
//! A component is a list of moves. What a move leaves unassigned is settled only when the whole
//! system is closed, since a partner in a joint move may yet assign it.

use std::collections::{BTreeMap, BTreeSet};

use super::expr::{Expr, Exprs, Operator};
use super::footprint::Footprint;
use super::variable::{Domain, Role, Value, VarId, Variable};
use super::{RuntimeError, Step};
use crate::budget::{Budget, Limited};

/// Joint moves are enumerated up to this many; past it, hidden variables select among the moves. A judgement: separate
/// moves keep each step small and local, but their number is exponential in the components.
const MOST_ENUMERATED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Name {
    Unnamed,
    Internal,
    /// Numbered by the front end.
    Visible(usize),
}

#[derive(Clone, Debug)]
pub struct Update {
    pub var: VarId,
    pub when: Expr,
    /// `None` is any value.
    pub value: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Move {
    pub name: Name,
    /// May speak of next values.
    pub guard: Expr,
    pub updates: Vec<Update>,
    /// Holds when no rule takes part, which leaves the shared variables free.
    pub unruled: Expr,
    /// Holds when a controllable rule takes part.
    pub controllable: Expr,
    /// These occur only where the guard holds.
    pub runtime_errors: Vec<RuntimeError>,
    pub footprint: Footprint,
    /// A bit for each argument of the action that ranges over a type, as d does in `rule put(d) for d: 0..3`.
    pub ranging: u64,
    /// A bit for each argument that sends or receives a value, as in `put(x)` and `put(?x)`.
    pub passing: u64,
    /// Those of them that receive, in every component that takes part.
    pub receiving: u64,
}

impl Move {
    /// A move in which no rule takes part, and which assigns nothing.
    pub fn unruled(name: Name, guard: Expr) -> Move {
        let (updates, runtime_errors, footprint) = Default::default();
        Move {
            name,
            guard,
            updates,
            unruled: Expr::TRUE,
            controllable: Expr::FALSE,
            runtime_errors,
            footprint,
            ranging: 0,
            passing: 0,
            receiving: 0,
        }
    }

    /// All its expressions but those of its footprint.
    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let updates =
            self.updates.iter_mut().flat_map(|update| [&mut update.when].into_iter().chain(&mut update.value));
        let errors = self.runtime_errors.iter_mut().map(|error| &mut error.condition);
        [&mut self.guard, &mut self.unruled, &mut self.controllable].into_iter().chain(updates).chain(errors)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Component {
    pub moves: Vec<Move>,
    /// The choices made inside the component.
    pub hidden: Vec<VarId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Composition {
    /// All move together, with one action. A move without a name goes with any action.
    Sync,
    /// As `Sync`, but one that cannot take the label in its present state stays behind.
    Partial,
    /// One moves at a time.
    Interleave,
    /// A visible action is taken together by all that have it.
    Parallel,
}

/// One component's possible part in a joint move, and when that part supplies the action.
type Offer = (Move, Expr);

fn combinations(offers: &[Vec<Offer>]) -> usize {
    offers.iter().fold(1, |product, own| product.saturating_mul(own.len()))
}

pub struct Composer<'a> {
    pub exprs: &'a mut Exprs,
    /// The state variables that belong to no component.
    pub shared: &'a [VarId],
    pub budget: &'a Budget,
}

impl Composer<'_> {
    /// `None` if more than `most` combinations of moves would have to be tried for one action.
    pub fn compose(
        &mut self,
        composition: Composition,
        components: Vec<Component>,
        most: u64,
    ) -> Limited<Option<Component>> {
        let mut whole = Component::default();
        // The moves by name, and then by component.
        let mut named: BTreeMap<Name, BTreeMap<usize, Vec<Move>>> = BTreeMap::new();
        let mut hidden = Vec::new();
        for (index, component) in components.into_iter().enumerate() {
            for step in component.moves {
                match (composition, step.name) {
                    (Composition::Interleave, _) | (Composition::Parallel, Name::Unnamed | Name::Internal) => {
                        whole.moves.push(step)
                    }
                    _ => named.entry(step.name).or_default().entry(index).or_default().push(step),
                }
            }
            whole.hidden.extend(&component.hidden);
            hidden.push(component.hidden);
        }
        for (&name, owners) in &named {
            self.budget.check()?;
            let taking_part: Vec<usize> = if composition == Composition::Parallel {
                owners.keys().copied().collect()
            } else {
                (0..hidden.len()).collect()
            };
            let mut offers = Vec::new();
            for index in taking_part {
                let offered = |name, supplies| {
                    let moves = named.get(&name).and_then(|owners| owners.get(&index)).into_iter().flatten();
                    moves.map(move |step| (step.clone(), supplies))
                };
                let mut own: Vec<Offer> = offered(name, Expr::TRUE).collect();
                if name != Name::Unnamed {
                    own.extend(offered(Name::Unnamed, Expr::FALSE));
                }
                if composition == Composition::Partial {
                    own.push((self.staying_behind(&own, &hidden[index]), Expr::FALSE));
                }
                offers.push(own);
            }
            let offers = self.condensed(offers, &mut whole.hidden);
            if combinations(&offers) as u64 > most {
                return Ok(None);
            }
            self.join(name, &offers, &mut whole)?;
        }
        Ok(Some(whole))
    }

    /// The move that does nothing, allowed where none of `offers` is possible.
    fn staying_behind(&mut self, offers: &[Offer], hidden: &[VarId]) -> Move {
        let possible = self.possible(offers.iter().map(|(step, _)| step), hidden);
        Move::unruled(Name::Unnamed, self.exprs.not(possible))
    }

    /// That one of `moves` can be made, for some values of the `chosen` variables.
    pub fn possible<'m>(&mut self, moves: impl IntoIterator<Item = &'m Move>, chosen: &[VarId]) -> Expr {
        let mut possible = Vec::new();
        for step in moves {
            // A move with a run-time error counts as possible, so that the error is reported and not skipped.
            let sound = [self.relation(step).0, step.footprint.exchange.is_available(self.exprs)];
            let sound = self.exprs.and(sound);
            let ways: Vec<Expr> =
                self.runtime_errors(step).iter().map(|error| error.condition).chain([sound]).collect();
            let any_way = self.exprs.or(ways);
            let mentioned: BTreeSet<VarId> = self.exprs.mentioned(any_way).into_iter().collect();
            let choices: Vec<VarId> = chosen.iter().copied().filter(|var| mentioned.contains(var)).collect();
            possible.push(self.exprs.exists(&choices, any_way));
        }
        self.exprs.or(possible)
    }

    /// All of `parts` at once.
    pub(super) fn joined(&mut self, name: Name, parts: &[&Move]) -> Move {
        Move {
            name,
            guard: self.exprs.and(parts.iter().map(|part| part.guard)),
            updates: parts.iter().flat_map(|part| part.updates.clone()).collect(),
            unruled: self.exprs.and(parts.iter().map(|part| part.unruled)),
            controllable: self.exprs.or(parts.iter().map(|part| part.controllable)),
            runtime_errors: parts.iter().flat_map(|part| part.runtime_errors.clone()).collect(),
            footprint: Footprint::joint(parts.iter().map(|part| &part.footprint)),
            ranging: parts.iter().fold(0, |all, part| all | part.ranging),
            passing: parts.iter().fold(0, |all, part| all | part.passing),
            receiving: parts.iter().fold(u64::MAX, |all, part| all & part.receiving),
        }
    }

    /// Merges each component's offers into one, if there would be many combinations.
    fn condensed(&mut self, offers: Vec<Vec<Offer>>, hidden: &mut Vec<VarId>) -> Vec<Vec<Offer>> {
        let (count, longest) = (combinations(&offers), offers.iter().map(Vec::len).max().unwrap_or(0));
        // Merging moves would lose their separate footprints.
        if count > MOST_ENUMERATED.max(4 * longest)
            && offers.iter().flatten().all(|(step, _)| step.footprint.is_empty())
        {
            return offers.into_iter().map(|own| vec![self.choice(own, hidden)]).collect();
        }
        offers
    }

    /// Adds the moves made of one offer from each list, of which at least one supplies the action.
    fn join(&mut self, name: Name, offers: &[Vec<Offer>], whole: &mut Component) -> Limited<()> {
        let before = whole.moves.len();
        for mut number in 0..combinations(offers) {
            self.budget.check_at(number)?;
            let parts: Vec<&Offer> = offers
                .iter()
                .map(|own| {
                    let chosen = &own[number % own.len()];
                    number /= own.len();
                    chosen
                })
                .collect();
            let supplied = self.exprs.or(parts.iter().map(|part| part.1));
            let guard = self.exprs.and(parts.iter().map(|part| part.0.guard).chain([supplied]));
            if guard != Expr::FALSE {
                let parts: Vec<&Move> = parts.iter().map(|part| &part.0).collect();
                whole.moves.push(Move { guard, ..self.joined(name, &parts) });
            }
        }
        // An action that can never happen still belongs to the component, and blocks its partners.
        if whole.moves.len() == before {
            let passing = offers.iter().flatten().fold(0, |all, (step, _)| all | step.passing);
            whole.moves.push(Move { unruled: Expr::FALSE, passing, ..Move::unruled(name, Expr::FALSE) });
        }
        Ok(())
    }

    /// One offer that acts as any of `offers`, by the value of a new hidden variable.
    fn choice(&mut self, mut offers: Vec<Offer>, hidden: &mut Vec<VarId>) -> Offer {
        if offers.len() == 1 {
            return offers.remove(0);
        }
        let exprs = &mut *self.exprs;
        let selector = exprs.declare(Variable {
            name: "choice".into(),
            domain: Domain::Range(0, offers.len() as Value - 1),
            role: Role::Hidden,
        });
        hidden.push(selector);
        let selector = exprs.var(selector);
        let (mut guards, mut unruled, mut supplies, mut updates, mut runtime_errors) =
            (vec![], vec![], vec![], vec![], vec![]);
        let mut controllable = offers[0].0.controllable;
        let passing = offers.iter().fold(0, |all, (step, _)| all | step.passing);
        for (index, (step, supplied)) in offers.into_iter().enumerate() {
            let chosen = exprs.equals(selector, index as Value);
            controllable = exprs.ite(chosen, step.controllable, controllable);
            guards.push(exprs.and([chosen, step.guard]));
            unruled.push(exprs.and([chosen, step.unruled]));
            supplies.push(exprs.and([chosen, supplied]));
            updates.extend(
                step.updates.into_iter().map(|update| Update { when: exprs.and([chosen, update.when]), ..update }),
            );
            runtime_errors.extend(
                step.runtime_errors
                    .into_iter()
                    .map(|error| RuntimeError { condition: exprs.and([chosen, error.condition]), ..error }),
            );
        }
        (
            Move {
                name: Name::Unnamed,
                guard: exprs.or(guards),
                updates,
                unruled: exprs.or(unruled),
                controllable,
                runtime_errors,
                footprint: Footprint::default(),
                ranging: 0,
                passing,
                receiving: 0,
            },
            exprs.or(supplies),
        )
    }

    /// The move as a formula, and the variables that it writes.
    pub(super) fn relation(&mut self, step: &Move) -> (Expr, Vec<VarId>) {
        if !step.footprint.traffic.is_empty() {
            let settled = self.settled(step);
            return self.relation(&settled);
        }
        let exprs = &mut *self.exprs;
        let mut assignments: BTreeMap<VarId, Vec<(Expr, Option<Expr>)>> =
            exprs.mentioned_next(step.guard).into_iter().map(|var| (var, Vec::new())).collect();
        for update in &step.updates {
            assignments.entry(update.var).or_default().push((update.when, update.value));
        }
        if step.unruled != Expr::FALSE {
            self.shared.iter().for_each(|&var| assignments.entry(var).or_default().push((step.unruled, None)));
        }
        let mut conjuncts = vec![step.guard];
        for (&var, assigned) in &assignments {
            let (now, next) = (exprs.var(var), exprs.next(var));
            let touched = exprs.or(assigned.iter().map(|&(when, _)| when));
            for (when, value) in assigned.iter().copied().chain([(exprs.not(touched), Some(now))]) {
                if let Some(value) = value.filter(|_| when != Expr::FALSE) {
                    let takes = exprs.binary(Operator::Equal, next, value);
                    conjuncts.push(exprs.implies(when, takes));
                }
            }
        }
        (exprs.and(conjuncts), assignments.into_keys().collect())
    }

    /// The move's run-time errors, each conjoined with its guard.
    pub fn runtime_errors(&mut self, step: &Move) -> Vec<RuntimeError> {
        if !step.footprint.traffic.is_empty() {
            let settled = self.settled(step);
            return self.runtime_errors(&settled);
        }
        let available = step.footprint.exchange.is_available(self.exprs);
        let guarded = |error: &RuntimeError| RuntimeError {
            condition: self.exprs.and([step.guard, available, error.condition]),
            ..error.clone()
        };
        step.runtime_errors.iter().map(guarded).filter(|error| error.condition != Expr::FALSE).collect()
    }

    /// The move as a step of the whole system: what nothing assigns keeps its value.
    pub fn close(&mut self, step: &Move, action: Expr) -> Step {
        let (relation, writes) = self.relation(step);
        Step { action, relation, writes }
    }
}
