//! The partitioned transition relation, with the images and closures that every analysis uses.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::conjunction::{self, sorted};
use super::disjunct::{self, Disjunct};
use super::system::System;
use crate::budget::Limited;
use crate::dd::{Bdd, Confined, Direction, DisjunctivePartition, Kernel, LocalRelation, Var};

/// What an image does with the label of a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LabelUse {
    /// The label is quantified, and neither the set nor the result depends on it.
    Ignored,
    /// The result depends on the label.
    Kept,
    /// The set depends on the label, which is quantified in the product.
    Matched,
}

/// A union of disjuncts, ready for images.
#[derive(Default)]
pub struct TransitionRelation {
    /// The disjuncts that fit in one BDD each. Only these take part in saturation.
    monolithic: DisjunctivePartition,
    conjunctions: Vec<ConjunctivePartition>,
}

/// The state of a reachability fixpoint, which can be resumed.
#[derive(Clone)]
pub struct Closure {
    pub reached: Bdd,
    /// The reached states whose image is still to be taken.
    frontier: Bdd,
    /// What was reached when the present round began, if a limit has interrupted it.
    before_saturation: Option<Bdd>,
    pub rounds: usize,
}

impl Closure {
    pub fn new(start: &Bdd) -> Closure {
        Closure { reached: start.clone(), frontier: start.clone(), before_saturation: None, rounds: 0 }
    }

    pub fn is_complete(&self) -> bool {
        self.frontier.is_false()
    }
}

/// A disjunct that is too large for one BDD. Each bit is quantified after the last factor that depends on it.
#[derive(Clone)]
struct ConjunctivePartition {
    written: Bdd,
    factors: Vec<Bdd>,
    /// The quantification schedules, forward and backward: one cube for each factor.
    cubes: [Vec<Bdd>; 2],
}

impl TransitionRelation {
    pub(super) fn new(system: &System<'_>, disjuncts: &[Disjunct], labels: LabelUse) -> Limited<TransitionRelation> {
        let bits = |wanted: LabelUse| if labels == wanted { &system.space.label_bits[..] } else { &[] };
        Self::hiding(system, disjuncts, bits(LabelUse::Ignored), bits(LabelUse::Matched))
    }

    /// The label bits that are neither `ignored` nor `matched` are kept.
    pub(super) fn hiding(
        system: &System<'_>,
        disjuncts: &[Disjunct],
        ignored: &[Var],
        matched: &[Var],
    ) -> Limited<TransitionRelation> {
        let (kernel, unseen) = (system.kernel, sorted([&system.hidden_bits, ignored].concat()));
        let (mut monolithic, mut conjunctions) = (Vec::new(), Vec::new());
        for disjunct in disjuncts {
            let mut factors = conjunction::simplify(disjunct.factors.clone(), &unseen)?;
            if factors.iter().any(Bdd::is_false) {
                continue;
            } else if factors.len() == 1 {
                monolithic.push(LocalRelation {
                    relation: factors.remove(0),
                    cube: kernel.cube(&[&disjunct.written, matched].concat())?,
                });
            } else {
                conjunctions.push(ConjunctivePartition::new(
                    kernel,
                    factors,
                    &disjunct.written,
                    &[&unseen, matched].concat(),
                )?);
            }
        }
        Ok(TransitionRelation { monolithic: DisjunctivePartition::new(monolithic), conjunctions })
    }

    /// The image or pre-image of `set`, intersected with `within`.
    pub fn image(&self, direction: Direction, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let images = self
            .conjunctions
            .iter()
            .map(|conjunction| conjunction.image(direction, set)?.and(within))
            .collect::<Limited<Vec<_>>>()?;
        set.kernel().any(images)?.or(&self.monolithic.image(direction, set, Confined::Within(within))?)
    }

    /// [`Self::image`] backwards from a single state, where it pays to start from `within`.
    pub fn predecessors(&self, state: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let images = self
            .conjunctions
            .iter()
            .map(|conjunction| conjunction.predecessors(state, within))
            .collect::<Limited<Vec<_>>>()?;
        state.kernel().any(images)?.or(&self.monolithic.image(Direction::Backward, state, Confined::Within(within))?)
    }

    /// Whether a round of a closure follows paths of any length, rather than single steps.
    pub fn saturates(&self) -> bool {
        self.monolithic.relations().len() > 1
    }

    /// `set`, and the states to which paths from it lead through `within`.
    pub fn closure(&self, direction: Direction, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let mut closure = Closure::new(set);
        while !closure.is_complete() {
            self.advance(direction, &mut closure, within)?;
        }
        Ok(closure.reached)
    }

    /// One round of a closure, with chaining: each disjunct starts from what those before it have found too.
    pub fn advance(&self, direction: Direction, closure: &mut Closure, within: &Bdd) -> Limited<()> {
        let confined = Confined::Within(within);
        let (mut sources, mut frontier) = (closure.frontier.clone(), within.kernel().constant(false));
        if self.saturates() {
            let before = closure.before_saturation.get_or_insert_with(|| closure.reached.clone());
            self.monolithic.saturate(direction, &mut closure.reached, confined)?;
            if !self.conjunctions.is_empty() {
                sources = sources.or(&closure.reached.minus(before)?)?;
            }
        } else {
            frontier = self.monolithic.image(direction, &sources, confined)?.minus(&closure.reached)?;
        }
        let reached = closure.reached.clone();
        for (index, conjunction) in self.conjunctions.iter().enumerate() {
            frontier = frontier.or(&conjunction.image(direction, &sources)?.and(within)?.minus(&reached)?)?;
            if index + 1 < self.conjunctions.len() {
                sources = sources.or(&frontier)?;
            }
        }
        *closure =
            Closure { reached: reached.or(&frontier)?, frontier, before_saturation: None, rounds: closure.rounds + 1 };
        Ok(())
    }

    /// νZ. within ∧ pre(Z), round by round.
    pub fn trimmed(&self, within: &Bdd) -> Limited<Bdd> {
        fixpoint(within, |alive| self.image(Direction::Backward, alive, alive))
    }

    /// EG `within`: the same set as [`Self::trimmed`], in fewer rounds.
    pub fn eg(&self, within: &Bdd) -> Limited<Bdd> {
        if !self.saturates() || !self.conjunctions.is_empty() {
            return self.trimmed(within);
        }
        self.closure(Direction::Backward, &self.recurrent_steps(within.kernel())?.trimmed(within)?, within)
    }

    /// The steps between states of the same block. Every disjunct must be monolithic.
    pub fn inert<'a>(&'a self, partition: &'a Bdd) -> Inert<'a> {
        assert!(self.conjunctions.is_empty(), "inert steps need monolithic disjuncts");
        Inert { steps: &self.monolithic, partition }
    }

    /// Leaves out steps that no path takes infinitely often: if a bit only ever falls, or only
    /// ever rises, those that change it. This spares a fixpoint as many rounds as the longest path.
    pub fn recurrent_steps(&self, kernel: &Kernel) -> Limited<TransitionRelation> {
        let mut steps = self.monolithic.relations().to_vec();
        if self.conjunctions.is_empty() {
            prune_monotone_bits(kernel, &mut steps)?;
        }
        Ok(TransitionRelation { monolithic: DisjunctivePartition::new(steps), conjunctions: self.conjunctions.clone() })
    }
}

fn prune_monotone_bits(kernel: &Kernel, steps: &mut Vec<LocalRelation>) -> Limited<()> {
    let written: Vec<Vec<Var>> = steps.iter().map(|step| step.cube.support()).collect();
    let mut writers: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
    for (index, bits) in written.iter().enumerate() {
        bits.iter().for_each(|&bit| writers.entry(bit).or_default().push(index));
    }
    let mut pending: VecDeque<Var> = sorted(writers.keys().copied().collect()).into();
    let mut queued: FxHashMap<Var, bool> = pending.iter().map(|&bit| (bit, true)).collect();
    while let Some(bit) = pending.pop_front() {
        queued.insert(bit, false);
        let mut changes = [false; 2];
        for (from, changes) in [false, true].into_iter().zip(&mut changes) {
            let flip = kernel.minterm([(bit, from), (bit.next(), !from)])?;
            for &index in &writers[&bit] {
                *changes = *changes || !steps[index].relation.and(&flip)?.is_false();
            }
        }
        if changes[0] == changes[1] {
            continue;
        }
        let unchanged = disjunct::unchanged(kernel, bit)?;
        for &index in &writers[&bit] {
            let kept = steps[index].relation.and(&unchanged)?;
            if kept != steps[index].relation {
                steps[index].relation = kept;
                pending.extend(written[index].iter().filter(|&&bit| queued.insert(bit, true) == Some(false)));
            }
        }
    }
    steps.retain(|step| !step.relation.is_false());
    Ok(())
}

/// The limit of `start`, `step(start)`, and so on.
pub fn fixpoint(start: &Bdd, step: impl Fn(&Bdd) -> Limited<Bdd>) -> Limited<Bdd> {
    let mut set = start.clone();
    loop {
        let next = step(&set)?;
        if next == set {
            return Ok(set);
        }
        set = next;
    }
}

/// See [`TransitionRelation::inert`].
pub struct Inert<'a> {
    steps: &'a DisjunctivePartition,
    partition: &'a Bdd,
}

impl Inert<'_> {
    /// The pre-image of `set` under any number of inert steps.
    pub fn pull_back(&self, set: &Bdd) -> Limited<Bdd> {
        let mut set = set.clone();
        self.steps.saturate(Direction::Backward, &mut set, Confined::Inert(self.partition))?;
        Ok(set)
    }

    /// EG `within`, over inert steps.
    pub fn eg(&self, within: &Bdd) -> Limited<Bdd> {
        fixpoint(within, |alive| {
            self.steps.image(Direction::Backward, alive, Confined::Inert(self.partition))?.and(alive)
        })
    }
}

impl ConjunctivePartition {
    fn new(kernel: &Kernel, factors: Vec<Bdd>, written: &[Var], others: &[Var]) -> Limited<ConjunctivePartition> {
        let schedule = |gone: Vec<Var>| {
            let gone = sorted([&gone, others].concat());
            let mut uses = conjunction::last_uses(&factors, &gone)?;
            let used = sorted(uses.concat());
            uses[0].extend(gone.iter().filter(|bit| used.binary_search(bit).is_err()));
            uses.iter().map(|bits| kernel.cube(bits)).collect::<Limited<Vec<_>>>()
        };
        let cubes = [schedule(written.to_vec())?, schedule(written.iter().map(|bit| bit.next()).collect())?];
        Ok(ConjunctivePartition { written: kernel.cube(written)?, factors, cubes })
    }

    fn predecessors(&self, state: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let start = state.primed(&self.written)?.and(within)?;
        self.factors
            .iter()
            .zip(&self.cubes[1])
            .try_fold(start, |product, (factor, cube)| product.and_exists(factor, cube))
    }

    fn image(&self, direction: Direction, set: &Bdd) -> Limited<Bdd> {
        let product = |start: Bdd, cubes: &[Bdd]| {
            self.factors.iter().zip(cubes).try_fold(start, |product, (factor, cube)| product.and_exists(factor, cube))
        };
        match direction {
            // The image of true under a function of next-state bits renames them to current-state bits.
            Direction::Forward => {
                set.kernel().constant(true).image(direction, &product(set.clone(), &self.cubes[0])?, &self.written)
            }
            Direction::Backward => product(set.primed(&self.written)?, &self.cubes[1]),
        }
    }
}
