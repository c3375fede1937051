//! Goals and assumptions as one winning condition.
//!
//! A run is won once a move breaks an assumed invariant, and lost once one breaks a required one
//! first. Any other run must satisfy
//!
//! ```text
//! (⋀ᵢ GF aᵢ → FG p ∧ ⋀ⱼ GF gⱼ)   with AG EF rₖ for each k
//! ```
//!
//! The condition is held as its Zielonka tree. Each branch of a [`ZielonkaNode`] names a colour, a set of moves, and
//! leads to what is left of the condition on runs that avoid that colour from some point on. GR(1) is the tree νZ ⋀ⱼ μY
//! ⋁ᵢ νX, and persistence puts a μ above it.

use super::arena::Arena;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{Control, DeadlockSemantics, Expr, Goal, GoalKind, VarId};
use crate::symbolic::{conjoin, fixpoint, sorted};

#[derive(Clone)]
pub struct ZielonkaNode {
    /// Whether the node is a greatest fixpoint (ν) or a least one (μ). A run that sees the colour of every branch
    /// infinitely often is won at a ν node, and lost at a μ node.
    pub is_greatest: bool,
    pub branches: Vec<(Bdd, ZielonkaNode)>,
    /// For a ν node: the colours that must stay reachable (AG EF).
    pub possible: Vec<Bdd>,
}

impl ZielonkaNode {
    pub fn greatest(branches: Vec<(Bdd, ZielonkaNode)>, possible: &[Bdd]) -> ZielonkaNode {
        ZielonkaNode { is_greatest: true, branches, possible: possible.to_vec() }
    }

    pub fn least(branches: Vec<(Bdd, ZielonkaNode)>) -> ZielonkaNode {
        ZielonkaNode { is_greatest: false, branches, possible: Vec::new() }
    }
}

#[derive(Clone)]
pub struct Objective {
    /// The moves that win at once.
    pub won: Bdd,
    /// The states in which every move violates an assumed invariant, so that the player wins whatever it does.
    pub released: Bdd,
    /// The states that are not lost at once.
    pub alive: Bdd,
    /// The conjuncts of the moves that are offered and do not lose at once.
    pub factors: Vec<Bdd>,
    /// The conjunction of `factors`, with the events quantified that only invariants depend on.
    pub legal: Bdd,
    pub tree: ZielonkaNode,
    /// Present if colours must stay reachable, and runs can violate an assumption or end.
    pub viability: Option<Viability>,
}

/// A run is *viable* if it is infinite and satisfies the assumed invariants. A colour must stay reachable only where a
/// viable run starts, and along such a run.
#[derive(Clone)]
pub struct Viability {
    /// The states in which no viable run starts.
    pub non_viable: Bdd,
    /// The moves with which a viable run can start.
    pub viable_moves: Bdd,
}

impl Viability {
    fn new(arena: &Arena<'_>, won: &Bdd) -> Limited<Viability> {
        let viable = fixpoint(&arena.universe, |set| {
            arena.game.exists_move(&!won, &arena.moves_some_into(set, &Vec::new())?)?.and(set)
        })?;
        Ok(Viability { viable_moves: arena.moves_some_into(&viable, &Vec::new())?.minus(won)?, non_viable: !viable })
    }
}

impl Objective {
    /// The same assumptions, with `safe` as the moves that do not lose, and another tree.
    pub fn with(&self, arena: &Arena<'_>, safe: &Bdd, tree: ZielonkaNode) -> Limited<Objective> {
        let legal = arena.game.offered().and(&safe.or(&self.won)?)?;
        Ok(Objective { factors: vec![legal.clone()], legal, tree, ..self.clone() })
    }
}

/// The conditions of a control problem as BDDs.
pub struct Goals<'a> {
    pub control: &'a Control,
    /// By goal, the conjuncts of its condition. That of an inevitable goal holds once it has been met.
    conditions: Vec<Vec<Bdd>>,
    /// The moves that break an assumed invariant.
    pub won: Bdd,
    /// The assumed recurrences.
    pub assumed: Vec<Bdd>,
    /// The bits of a circuit's controllable events that only invariant goals depend on.
    idle: Vec<Var>,
}

impl<'a> Goals<'a> {
    /// `conditions` has one expression for each goal.
    pub fn new(arena: &Arena<'_>, control: &'a Control, conditions: &[Expr]) -> Limited<Self> {
        let (encoding, exprs) = (&arena.encoding, &arena.encoding.model.exprs);
        let assumed = |kind: GoalKind| {
            let own = control.assumptions.iter().filter(|assumption| assumption.kind == kind);
            encoding.conditions(&own.map(|assumption| assumption.condition).collect::<Vec<_>>())
        };
        let conjuncts: Vec<Vec<Expr>> = conditions.iter().map(|&condition| exprs.conjuncts(condition)).collect();
        let mut diagrams = encoding.conditions(&conjuncts.concat())?.into_iter();
        let non_invariants =
            control.goals.iter().filter(|goal| goal.kind != GoalKind::Invariant).chain(&control.assumptions);
        let steps = encoding.model.steps.iter().map(|step| step.relation);
        let busy: rustc_hash::FxHashSet<VarId> =
            non_invariants.map(|goal| goal.condition).chain(steps).flat_map(|expr| exprs.mentioned(expr)).collect();
        let idle = control.events.iter().copied().filter(|event| control.is_circuit && !busy.contains(event));
        Ok(Self {
            control,
            conditions: conjuncts.iter().map(|own| diagrams.by_ref().take(own.len()).collect()).collect(),
            won: !encoding.kernel.all(assumed(GoalKind::Invariant)?)?,
            assumed: assumed(GoalKind::Recurrent)?,
            idle: sorted(encoding.bits(&idle.collect::<Vec<_>>())),
        })
    }

    pub fn all(&self) -> Vec<usize> {
        (0..self.conditions.len()).collect()
    }

    pub fn condition(&self, goal: usize) -> Limited<Bdd> {
        self.won.kernel().all(self.conditions[goal].iter().cloned())
    }

    pub fn of_kind(&self, chosen: &[usize], kind: GoalKind) -> impl Iterator<Item = (usize, &'a Goal)> {
        chosen.iter().map(|&index| (index, &self.control.goals[index])).filter(move |(_, goal)| goal.kind == kind)
    }

    pub fn colours(&self, chosen: &[usize], kind: GoalKind) -> Limited<Vec<Bdd>> {
        self.of_kind(chosen, kind).map(|(index, _)| self.condition(index)).collect()
    }

    /// The colours that must be seen infinitely often. The first also requires that each inevitable goal has been met.
    pub fn recurrences(&self, chosen: &[usize]) -> Limited<Vec<Bdd>> {
        let mut colours = self.colours(chosen, GoalKind::Recurrent)?;
        let mut first = self.colours(chosen, GoalKind::Inevitable)?;
        if !first.is_empty() {
            first.extend(colours.drain(..colours.len().min(1)));
            colours.insert(0, self.won.kernel().all(first)?);
        }
        Ok(colours)
    }

    /// The objective of the `chosen` goals under all the assumptions. The colours of `more` must stay reachable too.
    pub fn objective(&self, arena: &Arena<'_>, chosen: &[usize], more: &[Bdd]) -> Limited<Objective> {
        let kernel = self.won.kernel();
        let safe = self.of_kind(chosen, GoalKind::Invariant).flat_map(|(index, _)| &self.conditions[index]);
        let mut factors = safe.map(|factor| factor.or(&self.won)).collect::<Limited<Vec<_>>>()?;
        factors.push(arena.game.offered().clone());
        let legal = if self.idle.is_empty() {
            kernel.all(factors.iter().cloned())?
        } else {
            conjoin(kernel, &factors, &self.idle)?
        };
        let released = if self.won.is_false() { self.won.clone() } else { !arena.admitting(&!&self.won)? };
        let released = released.and(&arena.universe)?;
        let alive = arena.universe.minus(&arena.deadlock_semantics()?)?.or(&released)?;
        let possible = [&self.colours(chosen, GoalKind::Reachable)?, more].concat();
        let may_end = !self.won.is_false() || arena.encoding.model.deadlock_semantics == DeadlockSemantics::End;
        let viability = (may_end && !possible.is_empty()).then(|| Viability::new(arena, &self.won)).transpose()?;
        Ok(Objective {
            won: self.won.clone(),
            released,
            alive,
            factors,
            legal,
            tree: self.tree(chosen, &possible)?,
            viability,
        })
    }

    fn tree(&self, chosen: &[usize], possible: &[Bdd]) -> Limited<ZielonkaNode> {
        // A run that avoids an assumed recurrence satisfies every goal but those that must stay reachable.
        let assumption_branches: Vec<(Bdd, ZielonkaNode)> =
            self.assumed.iter().map(|colour| (colour.clone(), ZielonkaNode::greatest(Vec::new(), possible))).collect();
        let pursuits = self
            .recurrences(chosen)?
            .into_iter()
            .map(|colour| (colour, ZielonkaNode::least(assumption_branches.clone())));
        let recurring = ZielonkaNode::greatest(pursuits.collect(), possible);
        let persistent = self.colours(chosen, GoalKind::Persistent)?;
        if persistent.is_empty() {
            return Ok(recurring);
        }
        let violation = !self.won.kernel().all(persistent)?;
        Ok(ZielonkaNode::least([(violation, recurring)].into_iter().chain(assumption_branches).collect()))
    }
}
