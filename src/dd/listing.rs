//! Lists the transitions of a relation between numbered states.
//!
//! A state's number is its lexicographic rank in the BDD of all states. Descending source, target and relation together
//! gives a small DAG in which each path is a transition, and the offsets along the path add up to the two ranks.

use rustc_hash::FxHashMap;

use super::edge::{Edge, FALSE, TRUE};
use super::handle::Bdd;
use super::inspect::{MOST_LABELS, TOO_MANY_LABELS};
use super::layout::Var;
use super::saturation::LocalRelation;
use super::store::Store;
use crate::budget::{Budget, Limit, Limited, Meter};

/// A set of valuations of the state bits from some position on.
#[derive(Clone, Copy)]
struct Suffixes {
    /// By the value of the first bit. Index 0 is the empty set.
    halves: [u32; 2],
    count: u32,
}

/// A set of transitions, with the offsets to add to its sources and targets.
#[derive(Clone, Copy)]
struct Shifted {
    transition_set: u32,
    source: u32,
    target: u32,
}

enum TransitionSet {
    /// From i to i under each of the labels, for every i below `count`.
    Diagonal { count: u32, labels: u32 },
    /// A range of `Listing::members`.
    Union { start: u32, end: u32 },
}

/// The states of a set by number, and the transitions among them.
#[derive(Default)]
pub struct Listing {
    pub states: u32,
    /// The numbers of the initial states, ascending.
    pub initial: Vec<u32>,
    /// The values of the label bits, by label.
    pub labels: Vec<Vec<bool>>,
    label_sets: Vec<Vec<u32>>,
    /// Each set with the number of its transitions.
    transition_sets: Vec<(TransitionSet, u64)>,
    members: Vec<Shifted>,
    roots: Vec<Shifted>,
}

impl Listing {
    /// `states` is a set over `state_bits` with fewer than 2^32 members, and the relations depend
    /// on nothing but state bits and the floor bits `label_bits`.
    pub fn new(
        states: &Bdd,
        initial: &Bdd,
        steps: &[LocalRelation],
        state_bits: &[Var],
        label_bits: &[Var],
    ) -> Limited<Listing> {
        let kernel = states.kernel();
        let mut levels: Vec<u32> = state_bits.iter().map(|&var| kernel.order().level(var)).collect();
        levels.sort_unstable();
        let mut builder = Builder {
            listing: Listing::default(),
            store: kernel.store(),
            meter: Meter::new(kernel.budget()),
            levels,
            floor: kernel.layout().floor(),
            suffixes: vec![Suffixes { halves: [0; 2], count: 0 }],
            ranked: FxHashMap::default(),
            built: FxHashMap::default(),
            label_sets: FxHashMap::default(),
        };
        let all = builder.rank(0, states.edge())?;
        builder.listing.states = builder.suffixes[all as usize].count;
        kernel.budget().reserve(u64::from(builder.listing.states) * 4)?;
        builder.list_initial(0, all, initial.edge(), 0)?;
        for step in steps {
            builder.built.clear();
            let root = builder.transition_set(0, [all, all], step.relation.edge(), step.cube.edge())?;
            builder.listing.roots.extend(root);
        }
        let mut listing = builder.listing;
        listing.label_sets = vec![Vec::new(); builder.label_sets.len()];
        let mut numbers: FxHashMap<Vec<bool>, u32> = FxHashMap::default();
        let mut label_sets: Vec<(Edge, u32)> = builder.label_sets.into_iter().collect();
        label_sets.sort_unstable_by_key(|&(_, index)| index);
        let mut listed = 0;
        for (edge, index) in label_sets {
            kernel.floor_solutions(edge, label_bits, &mut |values, _| {
                let number = *numbers.entry(values.to_vec()).or_insert_with(|| {
                    listing.labels.push(values.to_vec());
                    listing.labels.len() as u32 - 1
                });
                listing.label_sets[index as usize].push(number);
                listed += 1;
                kernel.budget().check_at(listed)?;
                if numbers.len() > MOST_LABELS { Err(TOO_MANY_LABELS) } else { Ok(()) }
            })?;
        }
        listing.count_transitions();
        Ok(listing)
    }

    /// Members precede their unions, so one pass suffices.
    fn count_transitions(&mut self) {
        for index in 0..self.transition_sets.len() {
            self.transition_sets[index].1 = match self.transition_sets[index].0 {
                TransitionSet::Diagonal { count, labels } => {
                    u64::from(count) * self.label_sets[labels as usize].len() as u64
                }
                TransitionSet::Union { start, end } => self.total(&self.members[start as usize..end as usize]),
            };
        }
    }

    fn total(&self, members: &[Shifted]) -> u64 {
        members.iter().fold(0, |sum, member| sum.saturating_add(self.transition_sets[member.transition_set as usize].1))
    }

    /// The number of transitions. A transition that is in several of the relations counts once for each.
    pub fn transitions(&self) -> u64 {
        self.total(&self.roots)
    }

    /// Calls `visit(source, label, target)` for every transition.
    pub fn for_each(&self, budget: &Budget, mut visit: impl FnMut(u32, u32, u32)) -> Limited<()> {
        let (mut pending, mut meter) = (self.roots.clone(), Meter::new(budget));
        while let Some(Shifted { transition_set, source, target }) = pending.pop() {
            meter.count(0)?;
            match self.transition_sets[transition_set as usize].0 {
                TransitionSet::Diagonal { count, labels } => {
                    for &label in &self.label_sets[labels as usize] {
                        for offset in 0..count {
                            meter.count(0)?;
                            visit(source + offset, label, target + offset);
                        }
                    }
                }
                TransitionSet::Union { start, end } => {
                    pending.extend(self.members[start as usize..end as usize].iter().rev().map(|member| Shifted {
                        transition_set: member.transition_set,
                        source: source + member.source,
                        target: target + member.target,
                    }))
                }
            }
        }
        Ok(())
    }
}

struct Builder<'a> {
    listing: Listing,
    store: Store<'a>,
    meter: Meter<'a>,
    /// The levels of the state bits, ascending.
    levels: Vec<u32>,
    floor: u32,
    suffixes: Vec<Suffixes>,
    ranked: FxHashMap<(u32, Edge), u32>,
    built: FxHashMap<([u32; 2], Edge), Option<Shifted>>,
    label_sets: FxHashMap<Edge, u32>,
}

impl Builder<'_> {
    fn rank(&mut self, position: usize, set: Edge) -> Limited<u32> {
        if set == FALSE {
            return Ok(0);
        }
        if let Some(&known) = self.ranked.get(&(position as u32, set)) {
            return Ok(known);
        }
        self.meter.count(0)?;
        let mut suffixes = Suffixes { halves: [0; 2], count: 1 };
        if let Some(&level) = self.levels.get(position) {
            let [low, high] = self.store.node(set).at(level);
            suffixes.halves = [self.rank(position + 1, low)?, self.rank(position + 1, high)?];
            let [low, high] = suffixes.halves.map(|half| self.suffixes[half as usize].count);
            suffixes.count = low.checked_add(high).ok_or(Limit::Size("there are too many states to list"))?;
        }
        self.suffixes.push(suffixes);
        let index = self.suffixes.len() as u32 - 1;
        self.ranked.insert((position as u32, set), index);
        Ok(index)
    }

    /// The cofactor of a set for one value of its first bit, and the rank at which that cofactor starts.
    fn half(&self, set: u32, value: usize) -> (u32, u32) {
        let halves = self.suffixes[set as usize].halves;
        (halves[value], if value == 0 { 0 } else { self.suffixes[halves[0] as usize].count })
    }

    fn list_initial(&mut self, position: usize, set: u32, initial: Edge, offset: u32) -> Limited<()> {
        self.meter.count(0)?;
        if initial == TRUE {
            self.listing.initial.extend(offset..offset + self.suffixes[set as usize].count);
        } else if initial != FALSE && set != 0 {
            for (value, initial) in self.store.node(initial).at(self.levels[position]).into_iter().enumerate() {
                let (half, start) = self.half(set, value);
                self.list_initial(position + 1, half, initial, offset + start)?;
            }
        }
        Ok(())
    }

    fn transition_set(
        &mut self,
        position: usize,
        ends: [u32; 2],
        relation: Edge,
        written: Edge,
    ) -> Limited<Option<Shifted>> {
        if relation == FALSE || ends.contains(&0) {
            return Ok(None);
        }
        if let Some(&known) = self.built.get(&(ends, relation)) {
            return Ok(known);
        }
        self.meter.count(0)?;
        let (node, cube) = (self.store.node(relation), self.store.node(written));
        let result = if written == TRUE && node.level >= self.floor && ends[0] == ends[1] {
            let fresh = self.label_sets.len() as u32;
            let labels = *self.label_sets.entry(relation).or_insert(fresh);
            Some(self.add(TransitionSet::Diagonal { count: self.suffixes[ends[0] as usize].count, labels }))
        } else {
            let level = self.levels[position];
            let writes = cube.level == level;
            let written = if writes { cube.high } else { written };
            let (mut members, mut count) = ([Shifted { transition_set: 0, source: 0, target: 0 }; 4], 0);
            for (now, half) in node.at(level).into_iter().enumerate() {
                for (next, quarter) in self.store.node(half).at(level + 1).into_iter().enumerate() {
                    let ((sources, source), (targets, target)) = (self.half(ends[0], now), self.half(ends[1], next));
                    if (writes || now == next)
                        && let Some(member) = self.transition_set(position + 1, [sources, targets], quarter, written)?
                    {
                        members[count] = Shifted {
                            transition_set: member.transition_set,
                            source: source + member.source,
                            target: target + member.target,
                        };
                        count += 1;
                    }
                }
            }
            self.union(&members[..count])
        };
        self.built.insert((ends, relation), result);
        Ok(result)
    }

    fn union(&mut self, members: &[Shifted]) -> Option<Shifted> {
        if members.len() < 2 {
            return members.first().copied();
        }
        let start = self.listing.members.len() as u32;
        self.listing.members.extend(members);
        Some(self.add(TransitionSet::Union { start, end: start + members.len() as u32 }))
    }

    fn add(&mut self, transition_set: TransitionSet) -> Shifted {
        self.listing.transition_sets.push((transition_set, 0));
        Shifted { transition_set: self.listing.transition_sets.len() as u32 - 1, source: 0, target: 0 }
    }
}
