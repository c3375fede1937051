//! The strategic operators of ATL, and the epistemic operators.

use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::VarId;
use crate::symbolic::{Game, System, fixpoint};

/// A game in which only fair outcomes count, as in MCMAS: a coalition that makes the run unfair has won.
pub struct CoalitionGame {
    game: Game<'static>,
    universe: Bdd,
    /// The states in which a fair run starts. A step that leaves them counts as winning.
    fair: Bdd,
    justice: Vec<Bdd>,
    /// The states from which the coalition can force an unfair run.
    unfair: Bdd,
}

impl CoalitionGame {
    pub fn new(game: Game<'static>, universe: &Bdd, fair: Bdd, justice: Vec<Bdd>) -> Limited<Self> {
        let nowhere = universe.kernel().constant(false);
        let mut this = Self { game, universe: universe.clone(), fair, justice, unfair: nowhere.clone() };
        if !this.justice.is_empty() {
            this.unfair = this.until_or_unfair(&this.fair, &nowhere)?;
        }
        Ok(this)
    }

    /// The states of `within` from which the coalition can force a step into `good`, or out of the fair states.
    fn step(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        self.game.cpre(&good.or(&self.universe.minus(&self.fair)?)?, &within.and(&self.fair)?)
    }

    pub fn next(&self, good: &Bdd) -> Limited<Bdd> {
        self.step(&good.or(&self.unfair)?, &self.fair)
    }

    /// νZ. q ∧ (p ∨ next Z)
    pub fn release(&self, p: &Bdd, q: &Bdd) -> Limited<Bdd> {
        let released = p.and(q)?;
        fixpoint(q, |kept| released.or(&self.step(kept, &kept.minus(&released)?)?))
    }

    /// μZ. q ∨ (p ∧ next Z), or under justice: q is met on every fair outcome, with p before it.
    pub fn until(&self, p: &Bdd, q: &Bdd) -> Limited<Bdd> {
        if self.justice.is_empty() {
            return fixpoint(q, |won| won.or(&self.step(won, &p.minus(won)?)?));
        }
        self.until_or_unfair(&p.or(q)?.or(&self.unfair)?, q)
    }

    /// The states from which the coalition can stay in `within` until `goal`, or stay in it for ever while some justice
    /// condition holds only finitely often.
    fn until_or_unfair(&self, within: &Bdd, goal: &Bdd) -> Limited<Bdd> {
        fixpoint(&within.kernel().constant(false), |won| {
            self.justice.iter().try_fold(goal.clone(), |more, condition| {
                let allowed = won.or(&!condition)?.and(within)?;
                let kept = self.release(goal, &allowed)?;
                more.or(&self.step(&kept, within)?)
            })
        })
    }
}

/// Epistemic possibility: the states of `universe` that some view cannot distinguish from a state of `set`. With
/// `chained`, the transitive closure of that, as common knowledge needs.
pub fn possible(system: &System<'_>, views: &[Vec<VarId>], chained: bool, set: &Bdd, universe: &Bdd) -> Limited<Bdd> {
    let unseen = |view: &Vec<VarId>| {
        let hidden: Vec<VarId> = system.variables.iter().copied().filter(|var| !view.contains(var)).collect();
        system.cube(&hidden)
    };
    let cubes = views.iter().map(unseen).collect::<Limited<Vec<_>>>()?;
    let alike = |set: &Bdd| {
        system
            .kernel
            .any(cubes.iter().map(|cube| set.and_exists(universe, cube)?.and(universe)).collect::<Limited<Vec<_>>>()?)
    };
    if chained { fixpoint(&alike(set)?, alike) } else { alike(set) }
}
