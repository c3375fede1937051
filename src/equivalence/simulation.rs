//! The simulation preorders on explicit systems, as a game that is solved on the fly.
//!
//! A pair of states counts as related until it is refuted. Each step of its left state is a challenge, which depends on
//! one answer at a time, and moves on to the next when the pair that this leads to is refuted. For a weak simulation
//! the answers are weak steps. A ready simulation also refutes a pair whose right state enables a further label.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::distinction::{ModalFormulas, ModalId, Modality};
use super::listed::Difference;
use super::{Relation, Side};
use crate::budget::{Budget, Limited, Meter};
use crate::explicit::{Arrow, Graph, Lts, saturate};

struct Challenge<'a> {
    /// The pair that is refuted if no answer is left. `None` for the challenge of an initial state.
    pair: Option<usize>,
    step: Arrow,
    /// The answers that have not been tried yet.
    answers: &'a [Arrow],
}

#[derive(Clone, Copy)]
enum Refutation {
    /// No answer matches this step.
    Step(Arrow),
    /// Only the right state enables this label.
    Ready(u32),
}

#[derive(Default)]
struct Pair<'a> {
    refuted_by: Option<Refutation>,
    /// The challenges whose current answer leads to this pair.
    dependants: Vec<Challenge<'a>>,
}

struct SimulationGame<'a> {
    lts: &'a Lts,
    /// The steps that answer.
    answers: &'a Graph,
    relation: Relation,
    budget: &'a Budget,
    numbers: IndexSet<[u32; 2], FxBuildHasher>,
    pairs: Vec<Pair<'a>>,
    pending: VecDeque<Challenge<'a>>,
}

/// Why the right system does not simulate the left one, if it does not.
pub fn refute(lts: &Lts, relation: Relation, budget: &Budget) -> Limited<Difference> {
    let weak_steps = relation.is_weak().then(|| {
        let (numbers, count) = lts.graph.breadth_first_numbers(&lts.initial[1], budget)?;
        saturate(&lts.graph, |state| (numbers[state as usize] as usize) < count, budget)
    });
    let weak_steps = weak_steps.transpose()?;
    let as_arrow = |&state: &u32| Arrow { label: 0, state };
    let answers: Vec<Arrow> = lts.initial[1].iter().map(as_arrow).collect();
    let pending =
        lts.initial[0].iter().map(|state| Challenge { pair: None, step: as_arrow(state), answers: &answers }).collect();
    let mut game = SimulationGame {
        lts,
        answers: weak_steps.as_ref().unwrap_or(&lts.graph),
        relation,
        budget,
        numbers: IndexSet::default(),
        pairs: Vec::new(),
        pending,
    };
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
                    self.pairs[pair].refuted_by = Some(Refutation::Step(challenge.step));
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
                answers: self.answers.arrows_with(right, step.label),
            });
            let unanswered = challenges.clone().find(|challenge| challenge.answers.is_empty());
            let offers = if self.relation == Relation::ReadySimulation { graph.arrows(right) } else { &[] };
            let further = || offers.iter().find(|offer| graph.arrows_with(left, offer.label).is_empty());
            let refuted_by = unanswered.map(|challenge| Refutation::Step(challenge.step));
            let refuted_by = refuted_by.or_else(|| further().map(|offer| Refutation::Ready(offer.label)));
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
                let label = |number: u32| self.lts.labels[number as usize].clone();
                let formula = match self.pairs[pair].refuted_by.expect("every answer has fallen") {
                    Refutation::Step(step) => {
                        let answers = self.answers.arrows_with(answer.state, step.label);
                        let then = self.distinguish_from_all(step.state, answers, formulas, known)?;
                        formulas.step(self.relation.modality(), label(step.label), then)
                    }
                    Refutation::Ready(number) => {
                        let truth = formulas.and(Vec::new());
                        let enabled = formulas.step(Modality::Direct, label(number), truth);
                        formulas.not(enabled)
                    }
                };
                known.insert(pair, formula);
            }
            conjuncts.push(known[&pair]);
        }
        Ok(formulas.and(conjuncts))
    }
}
