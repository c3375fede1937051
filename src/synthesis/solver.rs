//! The nested fixpoint of a Zielonka tree, with a record of its rounds from which either side's strategy follows.
//!
//! Each node of the tree has a fixpoint variable. A move is classed by the first colour on the way down that it has,
//! and must lead into the variable of the node where that branch starts. A move without any of the colours must lead
//! into the variable of the innermost node.

use std::cell::Cell;

use super::arena::Arena;
use super::objective::{Objective, Viability, ZielonkaNode};
use crate::budget::{Limited, Phase};
use crate::dd::Bdd;

/// What the enclosing nodes ask of a move.
#[derive(Clone)]
pub struct Context {
    /// The moves that have none of the enclosing nodes' colours.
    open: Bdd,
    /// Among the other moves, those that lead into the variable that their colour selects.
    settled: Bdd,
}

/// One of the predicate transformers that are applied in turn (chaotic iteration) to the variable of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transformer {
    /// The controllable predecessor.
    Cpre,
    /// The inner fixpoint of this branch.
    Branch(usize),
    /// The states from which this colour of [`ZielonkaNode::possible`] is reachable.
    Possible(usize),
}

/// An application of a transformer that changed the variable.
pub struct Round {
    pub transformer: Transformer,
    pub before: Bdd,
    pub after: Bdd,
    pub inner: Option<Solution>,
}

/// The fixpoint of a node. The side that must make progress there (the controller at μ, the environment at ν) needs
/// `rounds`, and the other side `last`.
pub struct Solution {
    pub region: Bdd,
    pub rounds: Vec<Round>,
    /// The solution of each branch, under the final value of the variable.
    pub last: Vec<Option<Solution>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Stops as soon as the verdict is known, so the region may be inexact.
    Verdict,
    /// The exact winning region.
    Region,
    /// The region, and the record for the controller's strategy.
    Controller,
    /// The region, and the record for the counterstrategy.
    Environment,
}

pub struct Solver<'a> {
    pub arena: &'a Arena<'a>,
    pub objective: &'a Objective,
    purpose: Purpose,
    /// The greatest distance so far to a colour that must stay reachable.
    pub longest: Cell<usize>,
}

impl<'a> Solver<'a> {
    pub fn new(arena: &'a Arena<'a>, objective: &'a Objective, purpose: Purpose) -> Self {
        Self { arena, objective, purpose, longest: Cell::new(0) }
    }

    pub fn outermost(&self) -> Context {
        Context { open: !&self.objective.won, settled: self.arena.encoding.kernel.constant(true) }
    }

    /// The moves from `within` that lead into the variable that their colour selects, if the innermost variable is
    /// `set`.
    pub fn good(&self, context: &Context, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        context.open.ite(&self.arena.moves_all_into(set, within)?, &context.settled)
    }

    /// The context below a branch from a node whose variable is `set`.
    pub fn below(&self, context: &Context, colour: &Bdd, set: &Bdd, within: &Bdd) -> Limited<Context> {
        Ok(Context { open: context.open.minus(colour)?, settled: self.good(context, set, within)? })
    }

    /// The states of `within` in which the player can force a good move.
    pub fn cpre_of_moves(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let (Objective { legal, released, viability, .. }, game) = (self.objective, &self.arena.game);
        let mut forced = game.cpre_of_moves(legal, good, within)?;
        if let Some(Viability { non_viable, viable_moves }) = viability {
            forced = forced.and(&game.exists_move(&game.allowed(legal, good)?, viable_moves)?.or(non_viable)?)?;
        }
        forced.or(&released.and(within)?)
    }

    pub fn solve(&self) -> Limited<Solution> {
        self.fixpoint(&self.objective.tree, &self.outermost(), &self.objective.alive, true)
    }

    /// The fixpoint of `node`. `within` over-approximates its winning region.
    fn fixpoint(&self, node: &ZielonkaNode, context: &Context, within: &Bdd, is_root: bool) -> Limited<Solution> {
        let records = matches!(self.purpose, Purpose::Controller | Purpose::Environment);
        let keeps_rounds = records && node.is_greatest == (self.purpose == Purpose::Environment);
        let transformers: Vec<Transformer> = [Transformer::Cpre]
            .into_iter()
            .chain((0..node.branches.len()).map(Transformer::Branch))
            .chain((0..node.possible.len()).map(Transformer::Possible))
            .collect();
        let mut solution = Solution {
            region: if node.is_greatest { within.clone() } else { within.kernel().constant(false) },
            rounds: Vec::new(),
            last: node.branches.iter().map(|_| None).collect(),
        };
        let (mut position, mut unchanged, mut changes) = (0, 0, 0);
        while unchanged < transformers.len() {
            let (transformer, before) = (transformers[position % transformers.len()], solution.region.clone());
            let (found, inner) =
                self.apply(transformer, node, context, &before, if node.is_greatest { &before } else { within })?;
            solution.region = if node.is_greatest { found } else { before.or(&found)? };
            if solution.region == before {
                if let (Transformer::Branch(index), true) = (transformer, records && !keeps_rounds) {
                    solution.last[index] = inner;
                }
                (position, unchanged) = (position + 1, unchanged + 1);
                continue;
            }
            // The controllable predecessor is the cheapest transformer, so it is repeated until it is stable.
            (position, unchanged, changes) = (position + usize::from(transformer != Transformer::Cpre), 0, changes + 1);
            if keeps_rounds {
                solution.rounds.push(Round { transformer, before, after: solution.region.clone(), inner });
            }
            if is_root {
                self.arena.encoding.budget().enter(Phase::Solving, format!("solving the game, round {changes}"));
                if self.purpose == Purpose::Verdict && self.arena.starts_in(&solution.region)? != node.is_greatest {
                    break;
                }
            }
        }
        Ok(solution)
    }

    fn apply(
        &self,
        transformer: Transformer,
        node: &ZielonkaNode,
        context: &Context,
        set: &Bdd,
        within: &Bdd,
    ) -> Limited<(Bdd, Option<Solution>)> {
        match transformer {
            Transformer::Cpre => Ok((self.cpre_of_moves(&self.good(context, set, within)?, within)?, None)),
            Transformer::Possible(index) => Ok((self.possible(&node.possible[index], context, set)?, None)),
            Transformer::Branch(index) => {
                let (colour, inner) = &node.branches[index];
                let inner = self.fixpoint(inner, &self.below(context, colour, set, within)?, within, false)?;
                Ok((inner.region.clone(), Some(inner)))
            }
        }
    }

    /// The states of `set` from which the moves that can be allowed reach `colour`, if the environment cooperates.
    /// Progress in an enclosing node will do too, since that happens only finitely often.
    fn possible(&self, colour: &Bdd, context: &Context, set: &Bdd) -> Limited<Bdd> {
        let (arena, good) = (self.arena, self.good(context, set, set)?);
        let (held, mut allowed) = (self.cpre_of_moves(&good, set)?, arena.game.allowed(&self.objective.legal, &good)?);
        let mut excused = set.kernel().constant(false);
        if let Some(Viability { non_viable, viable_moves }) = &self.objective.viability {
            (allowed, excused) = (allowed.and(viable_moves)?, held.and(non_viable)?);
        }
        let mut arrivals = colour.or(&!&context.open)?;
        let (mut reached, mut steps) = (set.kernel().constant(false), 0);
        loop {
            let new = arena.game.exists_move(&allowed, &arrivals)?.and(&held)?.minus(&reached)?;
            if new.is_false() {
                self.longest.set(self.longest.get().max(steps));
                return reached.or(&excused);
            }
            (reached, steps) = (reached.or(&new)?, steps + 1);
            arrivals = arena.moves_some_into(&reached, &arena.met)?;
        }
    }

    /// The moves of the controller, from a solution that was recorded for [`Purpose::Controller`]. At a ν node with
    /// branches it pursues the colour of branch `pursued`; if that is `None`, it only stays in the winning region.
    pub fn moves(
        &self,
        node: &ZielonkaNode,
        solution: &Solution,
        context: &Context,
        pursued: Option<usize>,
    ) -> Limited<Bdd> {
        let universe = &self.arena.universe;
        let follow = |index: usize, inner: &Option<Solution>, set: &Bdd| {
            let ((colour, node), inner) = (&node.branches[index], inner.as_ref().expect("it was recorded"));
            self.moves(node, inner, &self.below(context, colour, set, universe)?, pursued)
        };
        if node.is_greatest {
            return match pursued.filter(|_| !node.branches.is_empty()) {
                Some(index) => follow(index, &solution.last[index], &solution.region),
                None => self.good(context, &solution.region, universe),
            };
        }
        // A state acts as in the round that first won it.
        solution.rounds.iter().try_fold(universe.kernel().constant(false), |earlier, round| {
            let own = match round.transformer {
                Transformer::Branch(index) => follow(index, &round.inner, &round.before)?,
                _ => self.good(context, &round.before, universe)?,
            };
            round.after.minus(&round.before)?.ite(&own, &earlier)
        })
    }
}
