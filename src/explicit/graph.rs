//! A labelled graph in compressed sparse row form.

use crate::budget::{Budget, Limit, Limited, Meter};

/// The number of the internal label.
pub const TAU: u32 = 0;
/// The image of a state that [`Graph::mapped`] leaves out.
pub const DROPPED: u32 = u32::MAX;
const TOO_LARGE: Limit = Limit::Size("there are too many transitions to list");

/// The label of a transition, and its other end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrow {
    pub label: u32,
    pub state: u32,
}

/// The arrows of a sorted row that have `label`.
#[inline]
pub fn with_label(row: &[Arrow], label: u32) -> &[Arrow] {
    &row[row.partition_point(|arrow| arrow.label < label)..row.partition_point(|arrow| arrow.label <= label)]
}

/// Each row is sorted and free of duplicates, so internal steps come first.
#[derive(Clone, Debug)]
pub struct Graph {
    offsets: Vec<u32>,
    arrows: Vec<Arrow>,
}

/// Builds a [`Graph`] in two passes over its transitions: the first counts them, and the second stores them.
pub struct Sink {
    ends: Vec<u32>,
    arrows: Option<Vec<Arrow>>,
    total: u64,
}

impl Sink {
    #[inline]
    pub fn add(&mut self, source: u32, label: u32, target: u32) {
        let end = &mut self.ends[source as usize + 1];
        match &mut self.arrows {
            Some(arrows) => arrows[*end as usize] = Arrow { label, state: target },
            None => self.total += 1,
        }
        *end = end.wrapping_add(1);
    }
}

impl Default for Graph {
    fn default() -> Self {
        Self { offsets: vec![0], arrows: Vec::new() }
    }
}

impl Graph {
    /// `transitions` is called twice, and must add the same transitions both times.
    pub fn new(states: usize, budget: &Budget, transitions: impl Fn(&mut Sink) -> Limited<()>) -> Limited<Graph> {
        budget.reserve(4 * states as u64)?;
        let mut sink = Sink { ends: vec![0; states + 1], arrows: None, total: 0 };
        transitions(&mut sink)?;
        let total = u32::try_from(sink.total).map_err(|_| TOO_LARGE)?;
        budget.reserve(u64::from(total) * size_of::<Arrow>() as u64)?;
        let mut start = 0;
        for end in &mut sink.ends {
            start += std::mem::replace(end, start);
        }
        // The first write to fresh memory is slow, so the array is filled in chunks, with the limits checked between.
        let mut arrows = Vec::with_capacity(total as usize);
        while arrows.len() < total as usize {
            arrows.resize((arrows.len() + (1 << 20)).min(total as usize), Arrow::default());
            budget.check()?;
        }
        sink.arrows = Some(arrows);
        transitions(&mut sink)?;
        let mut graph = Graph { offsets: sink.ends, arrows: sink.arrows.unwrap_or_default() };
        graph.sort_and_dedup_rows(budget)?;
        Ok(graph)
    }

    /// The graph whose transitions are `rows`, as triples of source, label and target, each mapped by `translate`.
    pub fn of_rows(
        states: usize,
        rows: &[[u32; 3]],
        budget: &Budget,
        translate: impl Fn([u32; 3]) -> [u32; 3],
    ) -> Limited<Graph> {
        Graph::new(states, budget, |sink| {
            rows.chunks(1 << 14).try_for_each(|chunk| {
                chunk
                    .iter()
                    .map(|&row| translate(row))
                    .for_each(|[source, label, target]| sink.add(source, label, target));
                budget.check()
            })
        })
    }

    /// Adds a state whose outgoing arrows are `row`, and leaves `row` empty.
    pub fn push_row(&mut self, row: &mut Vec<Arrow>) -> Limited<()> {
        row.sort_unstable();
        row.dedup();
        self.arrows.append(row);
        self.offsets.push(u32::try_from(self.arrows.len()).map_err(|_| TOO_LARGE)?);
        Ok(())
    }

    fn sort_and_dedup_rows(&mut self, budget: &Budget) -> Limited<()> {
        let (mut start, mut kept, mut meter) = (0, 0, Meter::new(budget));
        for offset in &mut self.offsets[1..] {
            let (end, first) = (*offset as usize, kept);
            meter.count(end - start)?;
            self.arrows[start..end].sort_unstable_by_key(|arrow| u64::from(arrow.label) << 32 | u64::from(arrow.state));
            for index in start..end {
                if kept == first || self.arrows[kept - 1] != self.arrows[index] {
                    self.arrows[kept] = self.arrows[index];
                    kept += 1;
                }
            }
            (start, *offset) = (end, kept as u32);
        }
        self.arrows.truncate(kept);
        self.arrows.shrink_to_fit();
        Ok(())
    }

    pub fn states(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn transitions(&self) -> usize {
        self.arrows.len()
    }

    #[inline]
    pub fn arrows(&self, state: u32) -> &[Arrow] {
        &self.arrows[self.offsets[state as usize] as usize..self.offsets[state as usize + 1] as usize]
    }

    pub fn arrows_with(&self, state: u32, label: u32) -> &[Arrow] {
        with_label(self.arrows(state), label)
    }

    #[inline]
    pub fn for_each(&self, budget: &Budget, mut visit: impl FnMut(u32, Arrow)) -> Limited<()> {
        let mut meter = Meter::new(budget);
        for state in 0..self.states() as u32 {
            let row = self.arrows(state);
            meter.count(row.len())?;
            row.iter().for_each(|&arrow| visit(state, arrow));
        }
        Ok(())
    }

    pub fn reversed(&self, budget: &Budget) -> Limited<Graph> {
        Graph::new(self.states(), budget, |sink| {
            self.for_each(budget, |source, arrow| sink.add(arrow.state, arrow.label, source))
        })
    }

    /// The image of the graph under `map`, which has `states` states. An internal step that becomes a self-loop is kept
    /// only if `keeps_loop(source, target)` is true.
    pub fn mapped(
        &self,
        map: &[u32],
        states: usize,
        budget: &Budget,
        keeps_loop: impl Fn(u32, u32) -> bool,
    ) -> Limited<Graph> {
        Graph::new(states, budget, |sink| {
            self.for_each(budget, |source, arrow| {
                let (from, to) = (map[source as usize], map[arrow.state as usize]);
                if from != DROPPED && (arrow.label != TAU || from != to || keeps_loop(source, arrow.state)) {
                    sink.add(from, arrow.label, to);
                }
            })
        })
    }

    pub fn relabelled(&self, budget: &Budget, rename: impl Fn(u32) -> u32) -> Limited<Graph> {
        Graph::new(self.states(), budget, |sink| {
            self.for_each(budget, |source, arrow| sink.add(source, rename(arrow.label), arrow.state))
        })
    }

    /// The subgraph that is reachable from the distinct `starts`, numbered breadth first from 0.
    pub fn reachable_from(&self, starts: &[u32], budget: &Budget) -> Limited<Graph> {
        let (numbers, count) = self.breadth_first_numbers(starts, budget)?;
        self.mapped(&numbers, count, budget, |_, _| true)
    }

    /// The number of each state in a search from the distinct `starts`, or [`DROPPED`], and how many are found.
    pub fn breadth_first_numbers(&self, starts: &[u32], budget: &Budget) -> Limited<(Vec<u32>, usize)> {
        let (mut numbers, mut found) = (vec![DROPPED; self.states()], starts.to_vec());
        (0..).zip(starts).for_each(|(number, &start)| numbers[start as usize] = number);
        let (mut next, mut meter) = (0, Meter::new(budget));
        while let Some(&state) = found.get(next) {
            next += 1;
            meter.count(self.arrows(state).len())?;
            for arrow in self.arrows(state) {
                if numbers[arrow.state as usize] == DROPPED {
                    numbers[arrow.state as usize] = found.len() as u32;
                    found.push(arrow.state);
                }
            }
        }
        Ok((numbers, found.len()))
    }

    /// Adds the states of `other` after its own.
    pub fn append(&mut self, other: Graph) -> Limited<()> {
        let (states, arrows) = (self.states() as u32, self.arrows.len() as u32);
        if (self.states() + other.states()).max(self.arrows.len() + other.arrows.len()) >= DROPPED as usize {
            return Err(TOO_LARGE);
        }
        if states == 0 {
            *self = other;
            return Ok(());
        }
        self.offsets.extend(other.offsets[1..].iter().map(|offset| offset + arrows));
        self.arrows.extend(other.arrows.iter().map(|arrow| Arrow { state: arrow.state + states, ..*arrow }));
        Ok(())
    }
}
