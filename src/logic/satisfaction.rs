//! The satisfaction sets of state formulas: CTL, CTL*, the μ-calculus, ATL and knowledge.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::agents::{self, CoalitionGame};
use super::evaluation::Evaluation;
use super::fairness::FairRuns;
use super::ltl::ExistsPath;
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::{Coalition, DeadlockSemantics, Expr, Formula, FormulaId, Property, VarId};
use crate::symbolic::{Game, System};

/// The most restricted systems that are cached; a full cache is cleared. A judgement: each entry spares rebuilding a
/// transition relation, but keeps its BDDs alive.
const MOST_RESTRICTIONS: usize = 256;

/// Evaluates formulas within a universe, a set of states that is closed under transitions.
pub struct Satisfaction<'a> {
    pub system: &'a System<'a>,
    pub universe: Bdd,
    restrictions: FxHashMap<Expr, Rc<System<'a>>>,
    runs: Option<Rc<FairRuns<'a>>>,
    fair: Option<Bdd>,
    games: FxHashMap<Coalition, CoalitionGame>,
    /// The latest property, and the cache of its subformulas.
    property: Option<&'a Property>,
    known: Evaluation,
}

impl<'a> Satisfaction<'a> {
    pub fn new(system: &'a System<'a>, universe: &Bdd) -> Self {
        Self {
            system,
            universe: universe.clone(),
            restrictions: FxHashMap::default(),
            runs: None,
            fair: None,
            games: FxHashMap::default(),
            property: None,
            known: Evaluation::default(),
        }
    }

    pub fn justice(&self) -> Limited<Vec<Bdd>> {
        self.system.model.fairness.justice.iter().map(|&condition| self.system.condition(condition)).collect()
    }

    /// The runs over which CTL quantifies. They respect justice, but not compassion.
    pub fn runs(&mut self) -> Limited<Rc<FairRuns<'a>>> {
        if let Some(runs) = &self.runs {
            return Ok(runs.clone());
        }
        let justice = self.justice()?;
        Ok(self
            .runs
            .insert(FairRuns::new(self.system.without_dead_ends(&self.universe)?, justice, Vec::new())?.into())
            .clone())
    }

    /// Whether it is known without a search that a fair run, in CTL's sense, starts in every state.
    pub fn is_fair_everywhere(&self) -> bool {
        let model = self.system.model;
        model.fairness.justice.is_empty()
            && (model.deadlock_semantics != DeadlockSemantics::Ignored || model.never_blocks())
    }

    /// [`Self::fair`], if it needs no further search.
    pub fn known_fair(&self) -> Option<Bdd> {
        self.is_fair_everywhere().then(|| self.universe.clone()).or(self.fair.clone())
    }

    /// The states in which a fair run starts.
    pub fn fair(&mut self) -> Limited<Bdd> {
        if let Some(known) = self.known_fair() {
            return Ok(known);
        }
        let fair = self.runs()?.hull(&self.universe, &self.universe)?;
        Ok(self.fair.insert(fair).clone())
    }

    fn evaluation(&mut self, property: &'a Property) -> &mut Evaluation {
        if !self.property.is_some_and(|latest| std::ptr::eq(latest, property)) {
            (self.property, self.known) = (Some(property), Evaluation::of(property));
        }
        &mut self.known
    }

    /// The states of the universe in which `formula` holds. Under [`Formula::Within`], the set is one of pairs of a
    /// state and a part of it.
    pub fn states(&mut self, property: &'a Property, formula: FormulaId) -> Limited<Bdd> {
        if let Some(known) = self.evaluation(property).sets.get(&formula) {
            return Ok(known.clone());
        }
        let set = match property.formulas[formula] {
            Formula::E(path) => ExistsPath::new(self, property, path)?.states()?,
            Formula::Variable(variable) => self.known.value(variable),
            Formula::Mu(..) => {
                let start = self.known.warm_start(formula)?.unwrap_or_else(|| self.system.kernel.constant(false));
                let fixpoint = self.iterate(property, formula, start, &mut |_| {})?;
                self.known.remember(formula, &fixpoint);
                fixpoint
            }
            ref other => {
                let operands = other.operands().into_iter().map(|operand| self.states(property, operand));
                let operands = operands.collect::<Limited<_>>()?;
                self.apply(other, operands)?
            }
        };
        self.known.sets.insert(formula, set.clone());
        Ok(set)
    }

    /// Gives a fixpoint variable a value, and returns the one that it had.
    pub fn assign(&mut self, property: &'a Property, variable: usize, set: &Bdd) -> Option<Bdd> {
        self.evaluation(property).assign(variable, set)
    }

    /// Iterates a [`Formula::Mu`] to its least fixpoint from `set`, which lies below that. `visit` gets each
    /// approximant.
    pub fn iterate(
        &mut self,
        property: &'a Property,
        least: FormulaId,
        mut set: Bdd,
        visit: &mut dyn FnMut(&Bdd),
    ) -> Limited<Bdd> {
        let Formula::Mu(variable, body) = property.formulas[least] else { unreachable!("it is a fixpoint") };
        loop {
            visit(&set);
            self.assign(property, variable, &set);
            let next = self.states(property, body)?;
            if next == set {
                return Ok(set);
            }
            set = next;
        }
    }

    /// `set` with each variable replaced by its expression.
    pub fn substituted(&self, set: &Bdd, values: &[(VarId, Expr)]) -> Limited<Bdd> {
        let bits = values.iter().map(|&(var, value)| self.system.assignment(var, value));
        set.compose(&bits.collect::<Limited<Vec<_>>>()?.concat())
    }

    /// The variables that say how a part is divided.
    pub fn dividers(&self) -> Vec<VarId> {
        self.system.model.parts.shares.iter().map(|share| share.left).collect()
    }

    fn apply(&mut self, formula: &Formula, sets: Vec<Bdd>) -> Limited<Bdd> {
        let (system, universe) = (self.system, self.universe.clone());
        match *formula {
            Formula::Atom(condition) => system.condition(condition)?.and(&universe),
            Formula::Not(_) => universe.minus(&sets[0]),
            Formula::And(_) => system.kernel.all(sets)?.and(&universe),
            Formula::Or(_) => system.kernel.any(sets),
            Formula::Step { steps: Expr::TRUE, .. } if sets[0] == universe => {
                universe.minus(&system.deadlocks(&universe)?)
            }
            Formula::Step { steps, .. } => {
                self.restricted(steps)?.steps.image(Direction::Backward, &sets[0], &universe)
            }
            Formula::Path { steps, .. } => {
                self.restricted(steps)?.steps.closure(Direction::Backward, &sets[1].and(&sets[0])?, &sets[0])
            }
            Formula::Forever { steps, .. } => self.restricted(steps)?.steps.eg(&sets[0]),
            Formula::EX(_) => {
                self.runs()?.system.steps.image(Direction::Backward, &sets[0].and(&self.fair()?)?, &universe)
            }
            Formula::EU(_) => system.steps.closure(Direction::Backward, &sets[1].and(&self.fair()?)?, &sets[0]),
            Formula::EG(_) => self.runs()?.hull(&sets[0].and(&self.known_fair().unwrap_or(universe))?, &sets[0]),
            Formula::CoalitionNext(ref coalition, _) => self.game(coalition)?.next(&sets[0]),
            Formula::CoalitionUntil(ref coalition, _) => self.game(coalition)?.until(&sets[0], &sets[1]),
            Formula::CoalitionRelease(ref coalition, _) => self.game(coalition)?.release(&sets[0], &sets[1]),
            Formula::Possible { ref views, chained, .. } => {
                agents::possible(system, views, chained, &sets[0], &self.fair()?)
            }
            Formula::Within(ref values, _) => self.substituted(&sets[0], values),
            Formula::Divides(_) => {
                sets[0].and_exists(&system.valid_values(&self.dividers())?, &system.cube(&self.dividers())?)
            }
            _ => unreachable!("it is about runs, or needs more than its operands' sets"),
        }
    }

    fn game(&mut self, coalition: &Coalition) -> Limited<&CoalitionGame> {
        if !self.games.contains_key(coalition) {
            let game = Game::of_coalition(&self.runs()?.system, coalition, &self.universe)?;
            let justice = self.justice()?;
            let fair = self.fair()?;
            self.games.insert(coalition.clone(), CoalitionGame::new(game, &self.universe, fair, justice)?);
        }
        Ok(&self.games[coalition])
    }

    /// The system with only the steps that meet a condition.
    pub fn restricted(&mut self, condition: Expr) -> Limited<Rc<System<'a>>> {
        if let Some(known) = self.restrictions.get(&condition) {
            return Ok(known.clone());
        } else if self.restrictions.len() == MOST_RESTRICTIONS {
            self.restrictions.clear();
        }
        let restricted = if condition == Expr::TRUE {
            self.system.clone()
        } else {
            self.system.restricted(&self.system.condition(condition)?)?
        };
        Ok(self.restrictions.entry(condition).or_insert(restricted.into()).clone())
    }
}
