//! Comparison on the pairs of states that two systems reach together.
//!
//! Let P be the reachable states of their product. If the two states of each pair in P enable the same labels, P is a
//! bisimulation, since every step has an answer and every answer stays in P. For the weak relations, internal steps
//! interleave, "enable" allows internal steps first, and P is then even a branching bisimulation.
//!
//! If one system is deterministic, the converse holds too, so this decides the question without refinement. A pair that
//! fails is accepted as a difference only once the labels that lead to it are checked to distinguish the systems.

use super::moves::band_width;
use super::{DistinguishingFormula, Parting, Relation, Side};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::diagnostic::{Error, Result};
use crate::model::{INTERNAL, Label};
use crate::portfolio::{Progress, Share, Turns};
use crate::symbolic::{Closure, JointPath, LabelUse, Search, Synchrony, System, TransitionRelation, reject};

/// The first turn of saturation, as in the reachability of one system.
const FIRST_TURN: u64 = 1 << 22;
/// The share of the breadth-first search for a shallow difference. It is a judgement: saturation is usually far quicker.
const SHALLOW_SEARCH: Share = Share::one_in(8);

pub enum Finding {
    /// These pairs are a relation of the kind asked for.
    Related(Bdd),
    Different(Box<Parting>, DistinguishingFormula),
    /// Some of these pairs, which are all that matter, are not related. That settles nothing by itself.
    Open(Bdd),
}

/// One of the two systems, with its steps sorted for the questions that are asked of it.
struct Operand<'a> {
    system: &'a System<'a>,
    cube: Bdd,
    /// By band of actions.
    bands: Vec<TransitionRelation>,
    /// The steps that interleave: the internal ones for a weak relation, and otherwise none.
    silent: TransitionRelation,
}

/// Pairs in which only the state on the side `able` can take the labels that go with the pair, or can diverge.
struct Mismatch {
    able: Side,
    /// The band of those labels. `None` for divergence.
    band: Option<usize>,
    pairs: Bdd,
}

struct Comparer<'a> {
    systems: &'a [System<'a>],
    operands: [Operand<'a>; 2],
    relation: Relation,
    synchrony: Synchrony,
    /// The labels that must be matched.
    matched: Bdd,
}

/// Both systems have an initial state. `on_pairs` is called once all pairs are found.
pub fn compare<'a>(systems: &'a [System<'a>], relation: Relation, on_pairs: &dyn Fn()) -> Result<Finding> {
    let (kernel, budget, width) = (systems[0].kernel, systems[0].budget(), band_width(systems));
    let (synchrony, matched) = match relation.is_weak() {
        true => (Synchrony::VisibleSteps, !systems[0].internal_label()?),
        false => (Synchrony::AllSteps, kernel.constant(true)),
    };
    let [left, right] = [0, 1].map(|side| {
        let system = &systems[side];
        let (bands, silent) =
            (system.bands(width, LabelUse::Kept)?, system.relation_where(&!&matched, LabelUse::Ignored)?);
        Limited::Ok(Operand { system, cube: system.state_cube()?, bands, silent })
    });
    let comparer = Comparer { systems, operands: [left?, right?], relation, synchrony, matched };
    let product = systems[0].product(&systems[1], synchrony)?;
    let (mut search, mut closure) = (Search::new(&product), Closure::new(&product.initial));
    // The breadth-first search looks for mismatches at this depth, which then doubles.
    let (mut next_look, mut is_inconclusive) = (1, false);
    let saturation = product.steps.saturates().then_some(("reachable pairs", Share::FULL, true));
    let found = Turns::new(FIRST_TURN, saturation.into_iter().chain([("shallow pairs", SHALLOW_SEARCH, false)]));
    let found = found.run(budget, |saturates| {
        loop {
            budget.enter(
                Phase::Reachability,
                format!("finding the pairs, round {}", search.depth().max(closure.rounds) + 1),
            );
            let pairs = if saturates {
                product.steps.advance(Direction::Forward, &mut closure, &kernel.constant(true))?;
                closure.is_complete().then_some(&closure.reached)
            } else if search.depth() >= next_look && !is_inconclusive {
                let mismatches = comparer.mismatches(&search.reached().clone())?;
                if let Some(different) = comparer.difference(&mismatches, &mut search)? {
                    return Ok(Progress::Answer(Err(different)));
                }
                (next_look, is_inconclusive) = (2 * next_look, !mismatches.is_empty());
                None
            } else {
                (!search.deepen()?).then(|| search.reached())
            };
            if let Some(pairs) = pairs {
                return Result::<_>::Ok(Progress::Answer(Ok(pairs.clone())));
            }
        }
    })?;
    let pairs = match found.expect("no search withdraws") {
        Ok(pairs) => pairs,
        Err(different) => return Ok(different),
    };
    on_pairs();
    budget.enter(Phase::Refinement, "comparing the enabled labels");
    let mismatches = comparer.mismatches(&pairs)?;
    if mismatches.is_empty() {
        return Ok(Finding::Related(pairs));
    }
    let different = if is_inconclusive { None } else { comparer.difference(&mismatches, &mut search)? };
    Ok(different.unwrap_or(Finding::Open(pairs)))
}

impl Operand<'_> {
    /// The states of `universe`, each with the labels of a band that it can take, perhaps after silent steps.
    fn enabled(&self, band: usize, universe: &Bdd) -> Limited<Bdd> {
        self.silent.closure(Direction::Backward, &self.enabled_at_once(band, universe)?, universe)
    }

    fn enabled_at_once(&self, band: usize, universe: &Bdd) -> Limited<Bdd> {
        self.bands[band].image(Direction::Backward, &universe.kernel().constant(true), universe)
    }

    fn after_silent_steps(&self, states: &Bdd) -> Limited<Bdd> {
        self.silent.closure(Direction::Forward, states, &self.system.valid)
    }

    /// The states in which a run with these labels can end.
    fn after(&self, labels: &[Label], width: usize, is_weak: bool) -> Limited<Bdd> {
        let mut states = self.after_silent_steps(&self.system.initial)?;
        for label in labels.iter().filter(|label| !is_weak || label.action != INTERNAL) {
            let leaving = states.and(&self.system.space.label_is(states.kernel(), label)?)?;
            let targets =
                self.bands[label.action as usize / width].image(Direction::Forward, &leaving, &self.system.valid)?;
            states = self.after_silent_steps(&self.system.under(&targets, label)?)?;
        }
        Ok(states)
    }
}

impl Comparer<'_> {
    fn facing(&self, side: Side) -> (&Operand<'_>, &Operand<'_>) {
        (&self.operands[side.index()], &self.operands[side.other().index()])
    }

    /// All mismatches among reachable `pairs`. Fails if one of their states has a run-time error.
    fn mismatches(&self, pairs: &Bdd) -> Result<Vec<Mismatch>> {
        let [left, right] = Side::BOTH.map(|side| {
            let (own, other) = self.facing(side);
            let (states, system) = (own.after_silent_steps(&pairs.exists(&other.cube)?)?, own.system);
            reject(system, &system.model.checks.errors, &system.error_states.among(&states)?)?;
            Ok::<_, Error>(states)
        });
        let (universes, mut found) = ([left?, right?], Vec::new());
        for &able in self.relation.challengers() {
            let ((own, other), [ours, theirs]) =
                (self.facing(able), [able, able.other()].map(|side| &universes[side.index()]));
            for band in 0..own.bands.len() {
                let offered = own.enabled_at_once(band, ours)?.and(&self.matched)?;
                let mut unmet = pairs.and(&offered)?.minus(&other.enabled_at_once(band, theirs)?)?;
                if !unmet.is_false() && self.relation.is_weak() {
                    unmet = unmet.minus(&other.enabled(band, theirs)?)?;
                }
                found.push(Mismatch { able, band: Some(band), pairs: unmet });
            }
            if self.relation == Relation::Divbranching {
                let unmet = pairs.and(&own.silent.eg(ours)?)?.minus(&other.silent.eg(theirs)?)?;
                found.push(Mismatch { able, band: None, pairs: unmet });
            }
        }
        found.retain(|mismatch| !mismatch.pairs.is_false());
        Ok(found)
    }

    /// The difference that a shortest path to a mismatch shows, if it shows one.
    fn difference(&self, mismatches: &[Mismatch], search: &mut Search<'_>) -> Limited<Option<Finding>> {
        let (system, width) = (&self.systems[0], band_width(self.systems));
        let labels = system.kernel.cube(&system.space.label_bits)?;
        let failing = mismatches.iter().map(|mismatch| mismatch.pairs.exists(&labels)).collect::<Limited<Vec<_>>>()?;
        let failing = system.kernel.any(failing)?;
        if failing.is_false() {
            return Ok(None);
        }
        system.budget().enter(Phase::Explaining, "explaining the difference");
        let JointPath { end, runs } =
            search.joint_path(self.systems, self.synchrony, &failing)?.expect("it is reachable");
        let [left, right] =
            [0, 1].map(|side| self.operands[side].after(&runs[side].labels, width, self.relation.is_weak()));
        let ends = [left?, right?];
        for &Mismatch { able, band, ref pairs } in mismatches {
            let Some(label) = system.space.first_label(&pairs.and(&end)?)? else { continue };
            let capable = |side: Side| {
                let (operand, states) = (&self.operands[side.index()], &ends[side.index()]);
                band.map_or_else(
                    || operand.silent.eg(states),
                    |band| system.under(&operand.enabled(band, states)?, &label),
                )
            };
            let holder = match () {
                _ if capable(able.other())?.is_false() => able,
                _ if self.relation.is_bisimilarity() && capable(able)? == ends[able.index()] => able.other(),
                _ => continue,
            };
            let parting = Parting::new(self.systems, runs, able, band.map(|_| label), self.relation)?;
            let counts = [self.systems[0].initial_count()?, self.systems[1].initial_count()?];
            let formula = parting.formula(holder, self.relation, &system.space.joint.alphabet, counts);
            return Ok(Some(Finding::Different(parting.into(), formula)));
        }
        Ok(None)
    }
}
