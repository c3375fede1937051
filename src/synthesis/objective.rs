//! Goals and assumptions as one winning condition.
//!
//! A run is won once a move breaks an assumed invariant, and lost once one breaks a required one
//! first. Any other run must satisfy
//!
//! ```text
//! (⋀ᵢ GF aᵢ → FG p ∧ ⋀ⱼ GF gⱼ)   with AG EF rₖ for each k
//! ```
//!
//! An [`Aim`] is a node of the Zielonka tree of that condition. Each branch names a colour, a set
//! of moves, and leads to what is left of the condition on runs that avoid it from some point on.
//! GR(1) is the tree νZ ⋀ⱼ μY ⋁ᵢ νX, and persistence puts a μ above it.

use super::arena::Arena;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{Control, DeadEnds, Expr, Goal, GoalKind, VarId};
use crate::symbolic::{conjoin, fixpoint, sorted};

#[derive(Clone)]
pub struct Aim {
    /// A run that meets the colour of every branch again and again is won (ν), or else lost (μ).
    pub is_kept: bool,
    pub branches: Vec<(Bdd, Aim)>,
    /// For one that is kept: the colours that must stay possible.
    pub possible: Vec<Bdd>,
}

impl Aim {
    pub fn kept(branches: Vec<(Bdd, Aim)>, possible: &[Bdd]) -> Aim {
        Aim { is_kept: true, branches, possible: possible.to_vec() }
    }

    pub fn left(branches: Vec<(Bdd, Aim)>) -> Aim {
        Aim { is_kept: false, branches, possible: Vec::new() }
    }
}

#[derive(Clone)]
pub struct Objective {
    /// The moves that win at once.
    pub won: Bdd,
    /// The states that are won whatever the player does.
    pub released: Bdd,
    /// The states that are not lost at once.
    pub alive: Bdd,
    /// The conjuncts of the moves that are offered and do not lose at once.
    pub factors: Vec<Bdd>,
    /// Their conjunction, less the events that matter to nothing else.
    pub legal: Bdd,
    pub aim: Aim,
    /// If colours must stay possible, and runs can break an assumption or end.
    pub prospect: Option<Prospect>,
}

/// A colour must stay possible only where some run keeps the assumed invariants for ever, and on such a run.
#[derive(Clone)]
pub struct Prospect {
    /// The states in which no such run starts.
    pub doomed: Bdd,
    /// The moves with which one can start.
    pub onward: Bdd,
}

impl Prospect {
    fn new(arena: &Arena<'_>, won: &Bdd) -> Limited<Prospect> {
        let lasting =
            fixpoint(&arena.universe, |set| arena.game.having(&!won, &arena.risking(set, &Vec::new())?)?.and(set))?;
        Ok(Prospect { onward: arena.risking(&lasting, &Vec::new())?.minus(won)?, doomed: !lasting })
    }
}

impl Objective {
    /// The same assumptions, with other moves that do not lose and another aim.
    pub fn with(&self, arena: &Arena<'_>, safe: &Bdd, aim: Aim) -> Limited<Objective> {
        let legal = arena.game.offered().and(&safe.or(&self.won)?)?;
        Ok(Objective { factors: vec![legal.clone()], legal, aim, ..self.clone() })
    }
}

/// The conditions of a control problem as diagrams.
pub struct Goals<'a> {
    pub control: &'a Control,
    /// By goal, the conjuncts of its condition. That of an inevitable goal holds once it has been met.
    conditions: Vec<Vec<Bdd>>,
    /// The moves that break an assumed invariant.
    pub won: Bdd,
    /// The assumed recurrences.
    pub assumed: Vec<Bdd>,
    /// The bits of the controllable events that only invariants speak of.
    idle: Vec<Var>,
}

impl<'a> Goals<'a> {
    /// `conditions` has one for each goal.
    pub fn new(arena: &Arena<'_>, control: &'a Control, conditions: &[Expr]) -> Limited<Self> {
        let (encoding, exprs) = (&arena.encoding, &arena.encoding.model.exprs);
        let assumed = |kind: GoalKind| {
            let own = control.assumptions.iter().filter(|assumption| assumption.kind == kind);
            encoding.conditions(&own.map(|assumption| assumption.condition).collect::<Vec<_>>())
        };
        let conjuncts: Vec<Vec<Expr>> = conditions.iter().map(|&condition| exprs.conjuncts(condition)).collect();
        let mut diagrams = encoding.conditions(&conjuncts.concat())?.into_iter();
        let lasting = control.goals.iter().filter(|goal| goal.kind != GoalKind::Invariant).chain(&control.assumptions);
        let steps = encoding.model.steps.iter().map(|step| step.relation);
        let busy: rustc_hash::FxHashSet<VarId> =
            lasting.map(|goal| goal.condition).chain(steps).flat_map(|expr| exprs.mentioned(expr)).collect();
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

    /// What must happen again and again. The first also asks that each inevitable goal has been met.
    pub fn recurrences(&self, chosen: &[usize]) -> Limited<Vec<Bdd>> {
        let mut colours = self.colours(chosen, GoalKind::Recurrent)?;
        let mut first = self.colours(chosen, GoalKind::Inevitable)?;
        if !first.is_empty() {
            first.extend(colours.drain(..colours.len().min(1)));
            colours.insert(0, self.won.kernel().all(first)?);
        }
        Ok(colours)
    }

    /// The `chosen` goals under all the assumptions. The colours of `more` must stay possible too.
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
        let alive = arena.universe.minus(&arena.dead_ends()?)?.or(&released)?;
        let possible = [&self.colours(chosen, GoalKind::Reachable)?, more].concat();
        let may_end = !self.won.is_false() || arena.encoding.model.dead_ends == DeadEnds::End;
        let prospect = (may_end && !possible.is_empty()).then(|| Prospect::new(arena, &self.won)).transpose()?;
        Ok(Objective {
            won: self.won.clone(),
            released,
            alive,
            factors,
            legal,
            aim: self.aim(chosen, &possible)?,
            prospect,
        })
    }

    fn aim(&self, chosen: &[usize], possible: &[Bdd]) -> Limited<Aim> {
        // A run that avoids an assumed recurrence has met every goal but those that must stay possible.
        let excuses: Vec<(Bdd, Aim)> =
            self.assumed.iter().map(|colour| (colour.clone(), Aim::kept(Vec::new(), possible))).collect();
        let pursuits = self.recurrences(chosen)?.into_iter().map(|colour| (colour, Aim::left(excuses.clone())));
        let recurring = Aim::kept(pursuits.collect(), possible);
        let persistent = self.colours(chosen, GoalKind::Persistent)?;
        if persistent.is_empty() {
            return Ok(recurring);
        }
        let lapse = !self.won.kernel().all(persistent)?;
        Ok(Aim::left([(lapse, recurring)].into_iter().chain(excuses).collect()))
    }
}
