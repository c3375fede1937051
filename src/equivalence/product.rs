//! Comparison on the pairs of states that two systems reach together.
//!
//! Let P be the reachable states of their product. If the two states of each pair in P enable the same labels, P is a
//! bisimulation, since every step has an answer and every answer stays in P. For the weak relations, internal steps
//! interleave, "enable" allows internal steps first, and P is then even a branching bisimulation. In the same way P is a
//! simulation if the challenger's labels are enabled in each pair, and it shows the inclusion of failures and
//! divergences if those of each pair are included.
//!
//! If one system is deterministic, the converse holds too, so this decides the question without refinement. A pair that
//! fails is accepted as a difference only once the labels that lead to it are checked to distinguish the systems.

mod layers;

use self::layers::TraceLayers;
use super::linear::symbolic::After;
use super::linear::{Counterexample, Ending};
use super::operand::Operand;
use super::{Criterion, DistinguishingFormula, Fixpoint, Modality, Parting, Relation, Side};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::diagnostic::{Error, Result};
use crate::portfolio::{Progress, Share, Turns};
use crate::symbolic::{Closure, JointPath, Search, Synchrony, System, reject};

/// The first turn of saturation, as in the reachability of one system.
const FIRST_TURN: u64 = 1 << 22;
/// The share of the breadth-first search for a shallow difference. It is a judgement: saturation is usually far quicker.
const SHALLOW_SEARCH: Share = Share::one_in(8);

pub enum Finding {
    /// The relation holds, and these pairs are all that matter.
    Related(Bdd),
    Different(Option<Box<Parting>>, DistinguishingFormula),
    /// These pairs are all that matter, and they settle nothing by themselves.
    Open(Bdd),
}

/// Pairs in which the state on the side `able` can do what the other cannot.
struct Mismatch {
    able: Side,
    ability: Ability,
    pairs: Bdd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ability {
    /// The labels of this band that go with the pair.
    Labels(usize),
    Divergence,
    Refusal,
}

/// A breadth-first search of the product. A linear-time counterexample must have the fewest labels, and any other has
/// the fewest steps.
enum Shallow<'a> {
    Steps(Search<'a>),
    Traces(TraceLayers<'a>),
}

impl Shallow<'_> {
    fn depth(&self) -> usize {
        match self {
            Shallow::Steps(search) => search.depth(),
            Shallow::Traces(layers) => layers.depth(),
        }
    }

    fn reached(&self) -> Bdd {
        match self {
            Shallow::Steps(search) => search.reached().clone(),
            Shallow::Traces(layers) => layers.reached.clone(),
        }
    }

    fn deepen(&mut self) -> Limited<bool> {
        match self {
            Shallow::Steps(search) => search.deepen(),
            Shallow::Traces(layers) => layers.deepen(),
        }
    }
}

struct Comparer<'a> {
    systems: &'a [System<'a>],
    operands: [Operand<'a>; 2],
    relation: Relation,
    challengers: &'static [Side],
    synchrony: Synchrony,
}

/// Both systems have an initial state. `on_pairs` is called once all pairs are found.
pub fn compare<'a>(systems: &'a [System<'a>], criterion: Criterion, on_pairs: &dyn Fn()) -> Result<Finding> {
    let (kernel, budget, Criterion { relation, challengers }) = (systems[0].kernel, systems[0].budget(), criterion);
    let synchrony = if relation.is_weak() { Synchrony::VisibleSteps } else { Synchrony::AllSteps };
    let comparer = Comparer { systems, operands: Operand::both(systems, relation)?, relation, challengers, synchrony };
    let product = systems[0].product(&systems[1], synchrony)?;
    let mut closure = Closure::new(&product.initial);
    let mut search = match relation.is_linear_time() {
        true => Shallow::Traces(TraceLayers::new(&product, &comparer.operands[0].matched)?),
        false => Shallow::Steps(Search::new(&product)),
    };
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
                closure.is_complete().then(|| closure.reached.clone())
            } else if search.depth() >= next_look && !is_inconclusive {
                let mismatches = comparer.mismatches(&search.reached())?;
                if let Some(different) = comparer.difference(&mismatches, &mut search)? {
                    return Ok(Progress::Answer(Err(different)));
                }
                (next_look, is_inconclusive) = (2 * next_look, !mismatches.is_empty());
                None
            } else {
                (!search.deepen()?).then(|| search.reached())
            };
            if let Some(pairs) = pairs {
                return Result::<_>::Ok(Progress::Answer(Ok(pairs)));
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
    if !is_inconclusive && let Some(different) = comparer.difference(&mismatches, &mut search)? {
        return Ok(different);
    }
    let holds = match mismatches.is_empty() {
        true => !relation.is_rooted(),
        false => relation.is_linear_time() && comparer.has_simulations(&pairs, &mismatches)?,
    };
    Ok(if holds { Finding::Related(pairs) } else { Finding::Open(pairs) })
}

impl<'a> Comparer<'a> {
    fn facing(&self, side: Side) -> (&Operand<'a>, &Operand<'a>) {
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
        for &able in if self.relation == Relation::ReadySimulation { &Side::BOTH } else { self.challengers } {
            let ((own, other), [ours, theirs]) =
                (self.facing(able), [able, able.other()].map(|side| &universes[side.index()]));
            for band in 0..own.bands.len() {
                let offered = own.enabled_at_once(band, ours)?.and(&own.matched)?;
                let mut unmet = pairs.and(&offered)?.minus(&other.enabled_at_once(band, theirs)?)?;
                if !unmet.is_false() && self.relation.is_weak() {
                    unmet = unmet.minus(&other.enabled(band, theirs)?)?;
                }
                found.push(Mismatch { able, ability: Ability::Labels(band), pairs: unmet });
            }
            if matches!(self.relation, Relation::Divbranching | Relation::FailuresDivergence) {
                let unmet = pairs.and(&own.silent.eg(ours)?)?.minus(&other.silent.eg(theirs)?)?;
                found.push(Mismatch { able, ability: Ability::Divergence, pairs: unmet });
            }
            if self.relation.has_refusals() {
                let stable = pairs.and(&own.stable(ours)?)?;
                let met = own.enabling_all_of(other, &stable.and(&other.stable(theirs)?)?)?;
                let unmet = stable.minus(&other.silent.closure(Direction::Backward, &met, &stable)?)?;
                found.push(Mismatch { able, ability: Ability::Refusal, pairs: unmet });
            }
        }
        found.retain(|mismatch| !mismatch.pairs.is_false());
        Ok(found)
    }

    /// The pairs of `mismatches`, without their labels.
    fn failing<'m>(&self, mismatches: impl Iterator<Item = &'m Mismatch>) -> Limited<Bdd> {
        let system = &self.systems[0];
        let labels = system.kernel.cube(&system.space.label_bits)?;
        system.kernel.any(mismatches.map(|mismatch| mismatch.pairs.exists(&labels)).collect::<Limited<Vec<_>>>()?)
    }

    /// Whether each challenger is simulated within the `pairs` that have none of its mismatches, which implies inclusion.
    fn has_simulations(&self, pairs: &Bdd, mismatches: &[Mismatch]) -> Limited<bool> {
        let relation = if self.relation.is_weak() { Relation::WeakSimulation } else { Relation::Simulation };
        for challengers in self.challengers.chunks(1) {
            let failing = self.failing(mismatches.iter().filter(|own| own.able == challengers[0]))?;
            if !failing.is_false()
                && !Fixpoint::confined(self.systems, pairs, Criterion { relation, challengers })?
                    .holds_without(&failing)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The difference that a shortest path to a mismatch shows, if it shows one.
    fn difference(&self, mismatches: &[Mismatch], search: &mut Shallow<'_>) -> Limited<Option<Finding>> {
        if mismatches.is_empty() {
            return Ok(None);
        }
        self.systems[0].budget().enter(Phase::Explaining, "explaining the difference");
        match search {
            Shallow::Steps(search) => self.parting(mismatches, search),
            Shallow::Traces(layers) => {
                let Some(found) = self.counterexample(mismatches, layers)? else { return Ok(None) };
                let parting = found.parting(self.systems, self.relation)?.map(Box::new);
                Ok(Some(Finding::Different(parting, found.formula_of(self.systems, self.relation)?)))
            }
        }
    }

    fn parting(&self, mismatches: &[Mismatch], search: &mut Search<'_>) -> Limited<Option<Finding>> {
        let (system, failing) = (&self.systems[0], self.failing(mismatches.iter())?);
        let JointPath { end, runs } =
            search.joint_path(self.systems, self.synchrony, &failing)?.expect("it is reachable");
        let ends = [self.operands[0].after(&runs[0].labels)?, self.operands[1].after(&runs[1].labels)?];
        let has_negation = self.relation.is_bisimilarity() || self.relation == Relation::ReadySimulation;
        for &Mismatch { able, ability, ref pairs } in mismatches {
            let Some(label) = system.space.first_label(&pairs.and(&end)?)? else { continue };
            let capable = |side: Side| {
                let (operand, states) = (&self.operands[side.index()], &ends[side.index()]);
                match ability {
                    Ability::Labels(band) => system.under(&operand.enabled(band, states)?, &label),
                    _ => operand.silent.eg(states),
                }
            };
            let may_hold = |side: Side| self.challengers.contains(&side);
            let holder = match () {
                _ if may_hold(able) && capable(able.other())?.is_false() => able,
                _ if has_negation && may_hold(able.other()) && capable(able)? == ends[able.index()] => able.other(),
                _ => continue,
            };
            let label = Some(label).filter(|_| ability != Ability::Divergence);
            let modality = if self.relation.is_weak() { Modality::Weak } else { Modality::Direct };
            let parting = Parting::new(self.systems, runs, able, label, modality)?;
            let counts = [self.systems[0].initial_count()?, self.systems[1].initial_count()?];
            let formula = parting.formula(holder, self.relation, &system.space.joint.alphabet, counts);
            return Ok(Some(Finding::Different(Some(parting.into()), formula)));
        }
        Ok(None)
    }

    /// The counterexample that the nearest mismatch shows, if it shows one. Every counterexample leads to a mismatch, so
    /// none is shorter. A label adds to the length, and a refusal or a divergence does not.
    fn counterexample(&self, mismatches: &[Mismatch], layers: &mut TraceLayers<'_>) -> Limited<Option<Counterexample>> {
        let is_label = |mismatch: &&Mismatch| matches!(mismatch.ability, Ability::Labels(_));
        let (by_label, by_ending) = mismatches.iter().partition::<Vec<_>, _>(is_label);
        let [by_label, by_ending] = [self.failing(by_label.into_iter())?, self.failing(by_ending.into_iter())?];
        let length = layers.distance_to(&by_label.or(&by_ending)?, usize::MAX)?.expect("it is reachable");
        let needs_label = layers.distance_to(&by_ending, length + 1)?.is_none();
        let trace = layers.trace_to(if needs_label { &by_label } else { &by_ending }, length)?;
        let sets = [self.operands[0].after_each(&trace)?, self.operands[1].after_each(&trace)?];
        for &side in self.challengers {
            let (own, other) = self.facing(side);
            let after = |length: usize| {
                let [ours, theirs] = [side, side.other()].map(|side| sets[side.index()][length].clone());
                After { own, other, ours, theirs }
            };
            if (0..=length)
                .try_fold(false, |any, prefix| Limited::Ok(any || after(prefix).is_chaotic(self.relation)?))?
            {
                continue;
            }
            let mut ending = if needs_label { None } else { after(length).unmatched_ending(self.relation)? };
            for band in (0..own.bands.len()).filter(|_| needs_label) {
                if ending.is_none() {
                    ending = after(length).unmatched_label(band)?.map(Ending::Step);
                }
            }
            if let Some(ending) = ending {
                return Ok(Some(Counterexample::shortest(side, trace, ending)));
            }
        }
        Ok(None)
    }
}
