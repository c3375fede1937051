//! Random walks that look for a sequence of labels which only one system has.
//!
//! One system leads, and the set of states in which the other can be after the same labels follows. No BDD is built,
//! so this finds shallow differences between systems of any size.

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{DistinguishingFormula, Parting, Relation, Side};
use crate::budget::{Budget, Limit, Limited, Phase};
use crate::explicit::Sampler;
use crate::model::{Alphabet, INTERNAL, Label, Model, State, Trace};

/// A walk is abandoned once the follower can be in more states. A judgement: each step costs that many.
const MOST_FOLLOWERS: usize = 1 << 10;
/// The n-th walk has this many steps times the lowest set bit of n, so that every length gets the same effort.
const SHORTEST_WALK: usize = 32;
/// Draws enough to find the few labels that are listed as alternatives.
const DRAWS_FOR_ALTERNATIVES: usize = 64;

/// The most effort, 50 ms, for finding a shorter difference than the first.
const MOST_POLISHING: u64 = 1 << 20;

const RUNTIME_ERROR: Limit = Limit::Size("a walk has met a run-time error, which another method reports");

/// The follower's states after some steps, each with the position of its predecessor. That lies in the layer before,
/// or if the step was a silent one, in the same layer.
type Layer = IndexMap<State, Origin, FxBuildHasher>;

/// Chooses the leader's step from a state.
type Lead<'l> = dyn FnMut(&mut Sampler<'_>, &State, &mut Rng) -> Limited<Option<(Label, State)>> + 'l;

#[derive(Clone, Copy)]
enum Origin {
    Labelled(usize),
    Silent(usize),
}

pub struct Walks<'a, 's> {
    pub models: &'a [Model],
    pub samplers: &'a mut [Sampler<'s>; 2],
    pub alphabet: &'a Alphabet,
    pub relation: Relation,
    /// The sides that may lead.
    pub leaders: &'a [Side],
    pub budget: &'a Budget,
}

impl Walks<'_, '_> {
    /// The shortest difference that is found. After the first, the search goes on for as long again, up to
    /// [`MOST_POLISHING`].
    pub fn find(&mut self, effort: u64) -> Limited<Option<(Parting, DistinguishingFormula)>> {
        self.budget.enter(Phase::Simulation, "looking for a difference by random walks");
        let initial = [self.samplers[0].initial_states()?, self.samplers[1].initial_states()?];
        if initial.iter().any(Vec::is_empty) {
            return Ok(None);
        }
        let (budget, mut rng, mut best) = (self.budget, Rng::with_seed(0), None::<Parting>);
        // By side, the number of walks that it has led, and their effort.
        let (mut walks, mut efforts, mut deadline) = ([0usize; 2], [0; 2], effort);
        while efforts[0] + efforts[1] < deadline {
            let &leader = self.leaders.iter().min_by_key(|side| efforts[side.index()]).expect("there is one");
            walks[leader.index()] += 1;
            let known = best.as_ref().map_or(usize::MAX, |best| best.runs[best.able.index()].labels.len());
            let (length, before) = (known.min(SHORTEST_WALK << walks[leader.index()].trailing_zeros()), budget.spent());
            let found = self.walk(leader, length, &initial, &mut rng)?;
            budget.spend(1)?;
            budget.check_limits()?;
            efforts[leader.index()] += budget.spent() - before;
            if found.is_some() {
                deadline = deadline.min(efforts[0] + efforts[1] + (efforts[0] + efforts[1]).min(MOST_POLISHING));
                best = found;
            }
        }
        Ok(best.map(|parting| self.with_formula(parting, &initial)))
    }

    /// The difference, if the leader's first run with these labels shows one.
    pub fn confirm(&mut self, leader: Side, labels: &[Label]) -> Limited<Option<(Parting, DistinguishingFormula)>> {
        let (initial, rng) =
            ([self.samplers[0].initial_states()?, self.samplers[1].initial_states()?], &mut Rng::with_seed(0));
        let mut rest = labels.iter();
        let found = self.follow(leader, labels.len(), &initial, rng, &mut |sampler, state, _| {
            let label = rest.next().expect("there is one for each step");
            Ok(sampler.successors(state, label)?.pop().map(|target| (label.clone(), target)))
        })?;
        Ok(found.map(|parting| self.with_formula(parting, &initial)))
    }

    fn with_formula(&self, parting: Parting, initial: &[Vec<State>; 2]) -> (Parting, DistinguishingFormula) {
        let formula = parting.formula(parting.able, self.relation, self.alphabet, initial.each_ref().map(Vec::len));
        (parting, formula)
    }

    /// A walk of up to `length` steps. Its rules have random weights, so that some walks starve some rules.
    fn walk(
        &mut self,
        leader: Side,
        length: usize,
        initial: &[Vec<State>; 2],
        rng: &mut Rng,
    ) -> Limited<Option<Parting>> {
        let (own, spread) = (leader.index(), [1, 8, 48][rng.usize(..3)]);
        let weights = Vec::from_iter((0..self.samplers[own].rule_count()).map(|_| (1u64 << rng.u32(..spread)) as f64));
        self.budget.spend(weights.len() as u64 / 8)?;
        self.follow(leader, length, initial, rng, &mut |sampler, state, rng| sampler.random_step(state, &weights, rng))
    }

    /// Follows up to `length` steps, which `lead` chooses.
    fn follow(
        &mut self,
        leader: Side,
        length: usize,
        initial: &[Vec<State>; 2],
        rng: &mut Rng,
        lead: &mut Lead<'_>,
    ) -> Limited<Option<Parting>> {
        let (own, other) = (leader.index(), leader.other().index());
        let start = rng.choice(&initial[own]).expect("there is one").clone();
        let mut run = Trace::finite(self.models[own].state_variables().collect(), vec![start], Vec::new());
        let Some(first) = self.closed(other, initial[other].iter().map(|state| (state.clone(), 0)).collect())? else {
            return Ok(None);
        };
        let (mut layers, mut shown) = (vec![first], Vec::new());
        for step in 0..length {
            if self.samplers[own].may_fail(&run.states[step])? {
                return Err(RUNTIME_ERROR);
            }
            let Some((label, target)) = lead(&mut self.samplers[own], &run.states[step], rng)? else {
                break;
            };
            if !self.relation.is_weak() || label.action != INTERNAL {
                let mut targets = Vec::new();
                for (position, source) in layers[shown.len()].keys().enumerate() {
                    targets.extend(
                        self.samplers[other].successors(source, &label)?.into_iter().map(|state| (state, position)),
                    );
                }
                if targets.is_empty() {
                    let mut runs = [run, self.run_through(other, &layers, &shown)];
                    let alternatives = self.alternatives(other, &runs[1].states[runs[1].labels.len()], rng)?;
                    runs.rotate_left(own);
                    return Ok(Some(Parting { runs, able: leader, label: Some(label), alternatives }));
                }
                let Some(layer) = self.closed(other, targets)? else { break };
                layers.push(layer);
                shown.push(label.clone());
            }
            run.labels.push(label);
            run.states.push(target);
        }
        Ok(None)
    }

    /// The layer of these states, and for a weak relation of those that internal steps lead to. `None` if too many.
    fn closed(&mut self, side: usize, states: Vec<(State, usize)>) -> Limited<Option<Layer>> {
        let mut layer: Layer = states.into_iter().map(|(state, source)| (state, Origin::Labelled(source))).collect();
        let (internal, mut position) = (self.alphabet.bare(INTERNAL), 0);
        while let Some((state, _)) = layer.get_index(position).filter(|_| layer.len() <= MOST_FOLLOWERS) {
            if self.samplers[side].may_fail(state)? {
                return Err(RUNTIME_ERROR);
            } else if self.relation.is_weak() {
                for target in self.samplers[side].successors(state, &internal)? {
                    layer.entry(target).or_insert(Origin::Silent(position));
                }
            }
            position += 1;
        }
        Ok((layer.len() <= MOST_FOLLOWERS).then_some(layer))
    }

    /// A run of the follower to the first state of the last layer. `labels` lead from layer to layer.
    fn run_through(&self, side: usize, layers: &[Layer], labels: &[Label]) -> Trace {
        let mut run = Trace::finite(self.models[side].state_variables().collect(), Vec::new(), Vec::new());
        let (mut layer, mut position) = (labels.len(), 0);
        loop {
            let (state, &origin) = layers[layer].get_index(position).expect("an origin lies in its layer");
            run.states.push(state.clone());
            (layer, position) = match origin {
                Origin::Labelled(_) if layer == 0 => break,
                Origin::Labelled(source) => (layer - 1, source),
                Origin::Silent(source) => (layer, source),
            };
            run.labels.push(if let Origin::Silent(_) = origin {
                self.alphabet.bare(INTERNAL)
            } else {
                labels[layer].clone()
            });
        }
        run.states.reverse();
        run.labels.reverse();
        run
    }

    /// Some labels that a system can take from a state, ascending.
    fn alternatives(&mut self, side: usize, state: &State, rng: &mut Rng) -> Limited<Vec<Label>> {
        let (weights, mut labels) = (vec![1.0; self.samplers[side].rule_count()], Vec::new());
        let near = self.closed(side, vec![(state.clone(), 0)])?.unwrap_or_default();
        for source in near.keys().cycle().take(DRAWS_FOR_ALTERNATIVES.max(near.len())) {
            labels.extend(self.samplers[side].random_step(source, &weights, rng)?.map(|(label, _)| label));
        }
        labels.retain(|label| !self.relation.is_weak() || label.action != INTERNAL);
        labels.sort();
        labels.dedup();
        Ok(labels)
    }
}
