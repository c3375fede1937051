//! The simulation preorder on explicit systems, as a game that is solved on the fly.
//!
//! A pair of states counts as related until it is refuted. Each step of its left state is a challenge, which depends on
//! one answer at a time, and moves on to the next when the pair that this leads to is refuted.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Side;
use super::distinction::{Modal, ModalFormulas, ModalId, Modality};
use super::listed::Difference;
use crate::budget::{Budget, Limited, Meter};
use crate::explicit::{Arrow, Lts};

struct Challenge<'a> {
    /// The pair that is refuted if no answer is left. `None` for the challenge of an initial state.
    pair: Option<usize>,
    step: Arrow,
    /// The answers that have not been tried yet.
    answers: &'a [Arrow],
}

#[derive(Default)]
struct Pair<'a> {
    /// The step that no answer matches.
    refuted_by: Option<Arrow>,
    /// The challenges whose current answer leads to this pair.
    dependants: Vec<Challenge<'a>>,
}

struct SimulationGame<'a> {
    lts: &'a Lts,
    budget: &'a Budget,
    numbers: IndexSet<[u32; 2], FxBuildHasher>,
    pairs: Vec<Pair<'a>>,
    pending: VecDeque<Challenge<'a>>,
}

/// Why the right system does not simulate the left one, if it does not.
pub fn refute(lts: &Lts, budget: &Budget) -> Limited<Difference> {
    let as_arrow = |&state: &u32| Arrow { label: 0, state };
    let answers: Vec<Arrow> = lts.initial[1].iter().map(as_arrow).collect();
    let pending =
        lts.initial[0].iter().map(|state| Challenge { pair: None, step: as_arrow(state), answers: &answers }).collect();
    let mut game = SimulationGame { lts, budget, numbers: IndexSet::default(), pairs: Vec::new(), pending };
    let Some(unmatched) = game.play()? else { return Ok(None) };
    let mut formulas = ModalFormulas::default();
    let witness = game.distinguish_from_all(unmatched, &answers, &mut formulas, &mut FxHashMap::default());
    Ok(Some(witness.map(|witness| formulas.conclude(witness, Side::Left, [lts.initial[0].len(), answers.len()]))))
}

impl SimulationGame<'_> {
    /// An initial state on the left that none on the right simulates.
    fn play(&mut self) -> Limited<Option<u32>> {
        let mut meter = Meter::new(self.budget);
        while let Some(mut challenge) = self.pending.pop_front() {
            meter.count(0)?;
            let target = challenge.step.state;
            let is_moot = challenge.pair.is_some_and(|pair| self.pairs[pair].refuted_by.is_some());
            // Every state simulates itself.
            if is_moot || challenge.answers.binary_search(&challenge.step).is_ok() {
                continue;
            }
            let mut support = None;
            while let (None, Some((answer, rest))) = (support, challenge.answers.split_first()) {
                challenge.answers = rest;
                meter.count(self.lts.graph.arrows(target).len())?;
                support = Some(self.pair([target, answer.state])).filter(|&pair| self.pairs[pair].refuted_by.is_none());
            }
            match (support, challenge.pair) {
                (Some(support), _) => self.pairs[support].dependants.push(challenge),
                (None, None) => return Ok(Some(target)),
                (None, Some(pair)) => {
                    self.pairs[pair].refuted_by = Some(challenge.step);
                    std::mem::take(&mut self.pairs[pair].dependants)
                        .into_iter()
                        .for_each(|dependant| self.pending.push_front(dependant));
                }
            }
        }
        Ok(None)
    }

    /// The number of a pair. A new pair is refuted at once if some step has no answer, and otherwise its challenges are
    /// queued.
    fn pair(&mut self, states @ [left, right]: [u32; 2]) -> usize {
        let (number, new) = self.numbers.insert_full(states);
        if new {
            let graph = &self.lts.graph;
            let challenges = graph.arrows(left).iter().map(|&step| Challenge {
                pair: Some(number),
                step,
                answers: graph.arrows_with(right, step.label),
            });
            let refuted_by =
                challenges.clone().find(|challenge| challenge.answers.is_empty()).map(|challenge| challenge.step);
            self.pending.extend(challenges.filter(|_| refuted_by.is_none()));
            self.pairs.push(Pair { refuted_by, dependants: Vec::new() });
        }
        number
    }

    /// A formula that is true in `state`, and false in the target of each of `answers`, all of which are refuted.
    fn distinguish_from_all(
        &self,
        state: u32,
        answers: &[Arrow],
        formulas: &mut ModalFormulas,
        known: &mut FxHashMap<usize, ModalId>,
    ) -> Limited<ModalId> {
        self.budget.check()?;
        let mut conjuncts = Vec::new();
        for answer in answers {
            let pair = self.numbers.get_index_of(&[state, answer.state]).expect("every answer was tried");
            if !known.contains_key(&pair) {
                let step = self.pairs[pair].refuted_by.expect("every answer has fallen");
                let then = self.distinguish_from_all(
                    step.state,
                    self.lts.graph.arrows_with(answer.state, step.label),
                    formulas,
                    known,
                )?;
                known.insert(
                    pair,
                    formulas.add(Modal::Step {
                        modality: Modality::Direct,
                        label: self.lts.labels[step.label as usize].clone(),
                        then,
                    }),
                );
            }
            conjuncts.push(known[&pair]);
        }
        Ok(formulas.and(conjuncts))
    }
}
