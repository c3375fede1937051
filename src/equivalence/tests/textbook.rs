//! Each relation, straight from its definition.

use std::collections::{BTreeSet, VecDeque};

use crate::equivalence::{Counterexample, Criterion, Ending, Relation, Side};
use crate::model::evaluator::Enumerated;
use crate::model::{Alphabet, Model};

pub type Set = BTreeSet<usize>;
type Text = Option<String>;

/// Systems side by side, with labels as text. The internal one is `None`.
#[derive(Default)]
pub struct Textbook {
    pub steps: Vec<Vec<(Text, usize)>>,
    pub initial: Vec<Set>,
}

impl Textbook {
    pub fn of(models: &[Model]) -> Textbook {
        let mut all = Textbook::default();
        for model in models {
            let (system, first) = (Enumerated::new(model), all.steps.len());
            all.initial.push(system.initial.iter().map(|state| first + state).collect());
            all.steps.extend(
                system
                    .steps
                    .iter()
                    .map(|steps| steps.iter().map(|(label, to)| (model.alphabet.text(label), first + to)).collect()),
            );
        }
        all
    }

    pub fn after(&self, states: &Set, label: &Text) -> Set {
        states.iter().flat_map(|&state| &self.steps[state]).filter(|step| step.0 == *label).map(|step| step.1).collect()
    }

    pub fn silently(&self, states: &Set) -> Set {
        let more: Set = states | &self.after(states, &None);
        if more == *states { more } else { self.silently(&more) }
    }

    /// Whether `t` answers every step of `s` within `related`.
    fn answers(&self, relation: Relation, related: &[Vec<bool>], s: usize, t: usize) -> bool {
        let here = Set::from([t]);
        self.steps[s].iter().all(|(label, next)| {
            let targets = match relation {
                Relation::Weak | Relation::WeakSimulation if label.is_none() => self.silently(&here),
                Relation::Weak | Relation::WeakSimulation => self.silently(&self.after(&self.silently(&here), label)),
                Relation::Branching => {
                    let stay = here.iter().copied().filter(|_| label.is_none());
                    self.after(&self.silently(&here).into_iter().filter(|&via| related[s][via]).collect(), label)
                        .into_iter()
                        .chain(stay)
                        .collect()
                }
                _ => self.after(&here, label),
            };
            targets.iter().any(|&target| related[*next][target])
        })
    }

    /// R_0, R_1 and so on, up to the greatest fixpoint.
    pub fn rounds(&self, relation: Relation) -> Vec<Vec<Vec<bool>>> {
        if relation == Relation::Divbranching {
            return self.with_divergence_marked().rounds(Relation::Branching);
        }
        let count = self.steps.len();
        let mut rounds = vec![vec![vec![true; count]; count]];
        loop {
            let last = &rounds[rounds.len() - 1];
            let keeps = |s, t| {
                self.answers(relation, last, s, t)
                    && (relation.is_simulation() || self.answers(relation, last, t, s))
                    && (relation != Relation::ReadySimulation || self.ready(s) == self.ready(t))
            };
            let next: Vec<Vec<bool>> =
                (0..count).map(|s| (0..count).map(|t| last[s][t] && keeps(s, t)).collect()).collect();
            if next == *last {
                return rounds;
            }
            rounds.push(next);
        }
    }

    /// In a finite system, divergence is as a visible loop on each state of an internal cycle.
    fn with_divergence_marked(&self) -> Textbook {
        let mut steps = self.steps.clone();
        for (state, steps) in steps.iter_mut().enumerate() {
            steps.extend(
                self.silently(&self.after(&[state].into(), &None))
                    .contains(&state)
                    .then(|| (Some("diverges".into()), state)),
            );
        }
        Textbook { steps, initial: self.initial.clone() }
    }

    pub fn matched(&self, relation: Relation, related: &[Vec<bool>]) -> bool {
        let covers = |own: &Set, other: &Set| own.iter().all(|&s| other.iter().any(|&t| related[s][t]));
        covers(&self.initial[0], &self.initial[1])
            && (relation.is_simulation() || covers(&self.initial[1], &self.initial[0]))
    }

    fn ready(&self, state: usize) -> BTreeSet<&Text> {
        self.steps[state].iter().map(|step| &step.0).collect()
    }

    fn diverges(&self, states: &Set) -> bool {
        self.silently(states).iter().any(|&state| self.silently(&self.after(&[state].into(), &None)).contains(&state))
    }

    /// Whether one of `states` is stable and enables none of `labels`.
    fn refuses(&self, states: &Set, labels: &BTreeSet<&Text>) -> bool {
        states.iter().map(|&state| self.ready(state)).any(|ready| !ready.contains(&None) && ready.is_disjoint(labels))
    }

    fn closed(&self, relation: Relation, states: Set) -> Set {
        if relation.is_weak() { self.silently(&states) } else { states }
    }

    /// The length of a shortest trace, failure or divergence of `side` that the other system lacks.
    fn shortest_of(&self, relation: Relation, side: Side) -> Option<usize> {
        let labels = self.steps.iter().flatten().map(|step| &step.0);
        let labels: BTreeSet<&Text> = labels.filter(|label| label.is_some() || !relation.is_weak()).collect();
        let start = [side, side.other()].map(|side| self.closed(relation, self.initial[side.index()].clone()));
        let (mut seen, mut pending) = (BTreeSet::new(), VecDeque::from([(0, start)]));
        while let Some((length, pair)) = pending.pop_front() {
            let ([ours, theirs], has_divergences) = (&pair, relation == Relation::FailuresDivergence);
            if ours.is_empty() || has_divergences && self.diverges(theirs) || !seen.insert(pair.clone()) {
                continue;
            }
            let refuses_more = |&state: &usize| {
                let most = &labels - &self.ready(state);
                self.refuses(&[state].into(), &most) && !self.refuses(theirs, &most)
            };
            if theirs.is_empty()
                || has_divergences && self.diverges(ours)
                || relation.has_refusals() && ours.iter().any(refuses_more)
            {
                return Some(length);
            }
            let after = |label| pair.each_ref().map(|set| self.closed(relation, self.after(set, label)));
            pending.extend(labels.iter().map(|label| (length + 1, after(label))));
        }
        None
    }

    fn shortest(&self, Criterion { relation, challengers }: Criterion) -> Option<usize> {
        challengers.iter().filter_map(|&side| self.shortest_of(relation, side)).min()
    }

    /// Only its side has the counterexample, and it is as short as it claims.
    pub fn assert_refutes(&self, found: &Counterexample, criterion: Criterion, alphabet: &Alphabet) {
        let relation = criterion.relation;
        let step = if let Ending::Step(label) = &found.ending { Some(label) } else { None };
        let trace = Vec::from_iter(found.trace.iter().chain(step).map(|label| alphabet.text(label)));
        let has = |side: Side| {
            let (mut states, mut is_chaotic) = (self.closed(relation, self.initial[side.index()].clone()), false);
            for label in &trace {
                is_chaotic |= self.diverges(&states);
                states = self.closed(relation, self.after(&states, label));
            }
            let has_ending = match &found.ending {
                Ending::Start | Ending::Step(_) => !states.is_empty(),
                Ending::Divergence => self.diverges(&states),
                Ending::Refusal(labels) => {
                    let texts = Vec::from_iter(labels.iter().map(|label| alphabet.text(label)));
                    self.refuses(&states, &texts.iter().collect())
                }
            };
            has_ending || relation == Relation::FailuresDivergence && (is_chaotic || self.diverges(&states))
        };
        assert!(
            criterion.challengers.contains(&found.side) && has(found.side) && !has(found.side.other()),
            "{found:?}"
        );
        assert!(!found.is_shortest || Some(trace.len()) == self.shortest(criterion), "{found:?}");
    }

    /// Whether `t` answers each step of `s` by at least one step, or for branching bisimilarity by exactly one.
    fn answers_at_root(&self, relation: Relation, related: &[Vec<bool>], s: usize, t: usize) -> bool {
        let closed = |set: Set| if relation == Relation::Weak { self.silently(&set) } else { set };
        self.steps[s].iter().all(|(label, next)| {
            closed(self.after(&closed([t].into()), label)).iter().any(|&target| related[*next][target])
        })
    }

    pub fn holds(&self, criterion: Criterion) -> bool {
        let plain = match criterion.relation {
            relation if relation.is_linear_time() => return self.shortest(criterion).is_none(),
            Relation::RootedBranching => Relation::Branching,
            Relation::RootedWeak => Relation::Weak,
            relation => return self.matched(relation, &self.rounds(relation).pop().unwrap()),
        };
        let (related, states) = (self.rounds(plain).pop().unwrap(), 0..self.steps.len());
        let is_rooted =
            |s, t| self.answers_at_root(plain, &related, s, t) && self.answers_at_root(plain, &related, t, s);
        self.matched(plain, &Vec::from_iter(states.clone().map(|s| states.clone().map(|t| is_rooted(s, t)).collect())))
    }

    pub fn classes(&self, relation: Relation) -> usize {
        self.rounds(relation).pop().unwrap().into_iter().collect::<BTreeSet<_>>().len()
    }
}
