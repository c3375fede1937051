//! Inclusion state by state: a breadth-first search of the challenger's states, each with a set of the other's.
//!
//! What fails for (s, S) fails no later for (s, S') with S' ⊆ S. So a pair is dropped if one with a smaller set is
//! known, and the sets of each state form an antichain (De Wulf, Doyen, Henzinger and Raskin).

use rustc_hash::FxHashSet;

use super::normal_form::{NormalForm, Subset};
use super::{Counterexample, Ending};
use crate::budget::{Budget, Limit, Limited, Phase};
use crate::equivalence::{Criterion, DistinguishingFormula, Relation, Side};
use crate::explicit::{Arrow, LazyGraph, TAU};
use crate::model::Label;

const NONE: u32 = u32::MAX;
const TOO_MANY_PAIRS: Limit = Limit::Size("there are too many pairs of a state and a set of states");

#[derive(Clone, Copy)]
struct Pair {
    state: u32,
    subset: Subset,
    /// The step that has led here, with the number of the pair before. An initial pair has [`NONE`].
    origin: Arrow,
    /// The next pair in the antichain of `state`.
    link: u32,
}

/// The search for one inclusion.
struct Inclusion {
    side: Side,
    pairs: Vec<Pair>,
    /// Where the pairs of the longest traces start.
    layer: usize,
    /// By state: the first pair of its antichain.
    heads: Vec<u32>,
    /// The pairs of the states that have several, so that a long antichain is not searched for an equal set.
    crowded: FxHashSet<(u32, Subset)>,
}

/// A counterexample, in the numbers of its labels.
struct Violation {
    side: Side,
    pair: usize,
    ending: NumberedEnding,
}

enum NumberedEnding {
    Step(u32),
    Refusal(Vec<u32>),
    Divergence,
}

/// A shortest counterexample to `criterion`, as a formula. `label` gives the label with a number.
pub fn refute<G: LazyGraph>(
    graph: G,
    initial: &[Vec<u32>],
    Criterion { relation, challengers }: Criterion,
    label: impl Fn(&G, u32) -> Label,
    budget: &Budget,
) -> Limited<Option<DistinguishingFormula>> {
    let (mut normal, mut inclusions) = (NormalForm::new(graph, relation.is_weak(), budget), Vec::new());
    let conclude = |found: Counterexample, graph: &G| {
        Ok(Some(found.formula(relation, &label(graph, TAU), [initial[0].len(), initial[1].len()])))
    };
    for &side in challengers.iter().filter(|side| !initial[side.index()].is_empty()) {
        let Some(subset) = normal.closure(initial[side.other().index()].clone())? else {
            return conclude(Counterexample::shortest(side, Vec::new(), Ending::Start), &normal.graph);
        };
        let mut inclusion =
            Inclusion { side, pairs: Vec::new(), layer: 0, heads: Vec::new(), crowded: FxHashSet::default() };
        for &state in &initial[side.index()] {
            inclusion.add(state, subset, Arrow { label: TAU, state: NONE }, relation, &mut normal)?;
        }
        inclusions.push(inclusion);
    }
    budget.enter(Phase::Refinement, "comparing traces state by state");
    let Some(Violation { side, pair, ending }) = search(&mut inclusions, relation, &mut normal, budget)? else {
        return Ok(None);
    };
    let pairs = &inclusions.iter().find(|own| own.side == side).expect("it has found the violation").pairs;
    let steps = std::iter::successors(Some(pairs[pair].origin), |step| Some(pairs.get(step.state as usize)?.origin));
    let shown = steps.filter(|step| step.state != NONE && (step.label != TAU || !relation.is_weak()));
    let label = |number: u32| label(&normal.graph, number);
    let mut trace = Vec::from_iter(shown.map(|step| label(step.label)));
    trace.reverse();
    let ending = match ending {
        NumberedEnding::Step(number) => Ending::Step(label(number)),
        NumberedEnding::Refusal(numbers) => Ending::Refusal(numbers.into_iter().map(label).collect()),
        NumberedEnding::Divergence => Ending::Divergence,
    };
    conclude(Counterexample::shortest(side, trace, ending), &normal.graph)
}

fn search<G: LazyGraph>(
    inclusions: &mut [Inclusion],
    relation: Relation,
    normal: &mut NormalForm<'_, G>,
    budget: &Budget,
) -> Limited<Option<Violation>> {
    while inclusions.iter().any(|own| own.layer < own.pairs.len()) {
        budget.spend(1)?;
        for phase in [Inclusion::close_layer, Inclusion::next_layer] {
            for inclusion in inclusions.iter_mut() {
                if let Some((pair, ending)) = phase(inclusion, relation, normal)? {
                    return Ok(Some(Violation { side: inclusion.side, pair, ending }));
                }
            }
        }
    }
    budget.record("antichain_pairs", inclusions.iter().map(|own| own.pairs.len()).sum::<usize>());
    Ok(None)
}

impl Inclusion {
    /// Adds the pairs that silent steps reach from the layer, and checks its refusals and divergences.
    fn close_layer<G: LazyGraph>(
        &mut self,
        relation: Relation,
        normal: &mut NormalForm<'_, G>,
    ) -> Limited<Option<(usize, NumberedEnding)>> {
        let mut number = self.layer;
        while let Some(&Pair { state, subset, .. }) = self.pairs.get(number) {
            normal.graph.expand(state)?;
            let silent = normal.silent(state).len();
            normal.meter.count(silent)?;
            if relation == Relation::FailuresDivergence && normal.diverges(state)? {
                return Ok(Some((number, NumberedEnding::Divergence)));
            } else if relation.has_refusals()
                && silent == 0
                && let Some(refused) = normal.unmatched_refusal(state, subset)?
            {
                return Ok(Some((number, NumberedEnding::Refusal(refused))));
            }
            for index in 0..silent {
                let target = normal.graph.arrows(state)[index].state;
                self.add(target, subset, Arrow { label: TAU, state: number as u32 }, relation, normal)?;
            }
            number += 1;
        }
        Ok(None)
    }

    /// Replaces the layer by the pairs after one more label.
    fn next_layer<G: LazyGraph>(
        &mut self,
        relation: Relation,
        normal: &mut NormalForm<'_, G>,
    ) -> Limited<Option<(usize, NumberedEnding)>> {
        for number in std::mem::replace(&mut self.layer, self.pairs.len())..self.layer {
            let Pair { state, subset, .. } = self.pairs[number];
            let arrows = normal.silent(state).len()..normal.graph.arrows(state).len();
            normal.meter.count(2 * arrows.len())?;
            for index in arrows {
                let Arrow { label, state: target } = normal.graph.arrows(state)[index];
                let Some(next) = normal.after(subset, label)? else {
                    return Ok(Some((number, NumberedEnding::Step(label))));
                };
                self.add(target, next, Arrow { label, state: number as u32 }, relation, normal)?;
            }
        }
        Ok(None)
    }

    /// Adds a pair, unless it cannot fail, or not before a known one does.
    #[inline]
    fn add<G: LazyGraph>(
        &mut self,
        state: u32,
        subset: Subset,
        origin: Arrow,
        relation: Relation,
        normal: &mut NormalForm<'_, G>,
    ) -> Limited<()> {
        if self.heads.len() <= state as usize {
            self.heads.resize(state as usize + 1, NONE);
        }
        let is_subsumed = match self.pairs.get(self.heads[state as usize] as usize) {
            Some(head) if head.subset == subset => true,
            Some(head) => {
                self.crowded.insert((state, head.subset));
                !self.crowded.insert((state, subset)) || self.has_smaller_set(state, subset, normal)?
            }
            None => false,
        };
        if is_subsumed
            || normal.members(&subset).binary_search(&state).is_ok()
            || relation == Relation::FailuresDivergence && normal.some_member_diverges(subset)?
        {
            return Ok(());
        }
        let number = u32::try_from(self.pairs.len()).ok().filter(|&number| number != NONE).ok_or(TOO_MANY_PAIRS)?;
        let link = std::mem::replace(&mut self.heads[state as usize], number);
        self.pairs.push(Pair { state, subset, origin, link });
        Ok(())
    }

    /// Whether the antichain of `state` has a proper subset of `subset`. If not, its supersets are taken out.
    fn has_smaller_set<G: LazyGraph>(
        &mut self,
        state: u32,
        subset: Subset,
        normal: &mut NormalForm<'_, G>,
    ) -> Limited<bool> {
        let (mut previous, mut number) = (NONE, self.heads[state as usize]);
        while let (Subset::Stored(_), Some(&Pair { subset: known, link, .. })) =
            (subset, self.pairs.get(number as usize))
        {
            normal.meter.count(1)?;
            if normal.is_subset(known, subset) {
                return Ok(true);
            } else if !normal.is_subset(subset, known) {
                previous = number;
            } else if previous == NONE {
                self.heads[state as usize] = link;
            } else {
                self.pairs[previous as usize].link = link;
            }
            number = link;
        }
        Ok(false)
    }
}
