//! Graphs whose rows are computed when a search first asks for them.

use std::ops::Range;

use super::explorer::Explorer;
use super::graph::{Arrow, Graph, with_label};
use super::lts::Lts;
use super::search::StateSpace;
use crate::budget::{Limit, Limited};
use crate::model::{JointAlphabet, Label};

const RUNTIME_ERROR: Limit = Limit::Size("the search has met a run-time error, which another method reports");
const TOO_MANY_STATES: Limit = Limit::Size("there are too many states to number");

pub trait LazyGraph {
    /// Makes the row of a state known.
    fn expand(&mut self, state: u32) -> Limited<()>;

    /// The row of an expanded state, as in a [`Graph`].
    fn arrows(&self, state: u32) -> &[Arrow];

    #[inline]
    fn arrows_with(&self, state: u32, label: u32) -> &[Arrow] {
        with_label(self.arrows(state), label)
    }
}

impl LazyGraph for &Graph {
    #[inline]
    fn expand(&mut self, _: u32) -> Limited<()> {
        Ok(())
    }

    #[inline]
    fn arrows(&self, state: u32) -> &[Arrow] {
        Graph::arrows(self, state)
    }
}

/// Two models side by side. The n-th state of a side has the number 2n + side.
pub struct LazyPair<'a> {
    explorers: &'a [Explorer<'a>; 2],
    spaces: [StateSpace<'a>; 2],
    joint: &'a JointAlphabet,
    /// It numbers the labels, and has no states.
    numbering: Lts,
    rows: Vec<Option<Range<usize>>>,
    arrows: Vec<Arrow>,
}

impl<'a> LazyPair<'a> {
    pub fn new(explorers: &'a [Explorer<'a>; 2], joint: &'a JointAlphabet) -> Limited<Self> {
        let space = |explorer: &'a Explorer<'a>| {
            StateSpace::new(&explorer.program, None, Some(explorer.model().events.clone()), explorer.budget)
        };
        let (spaces, numbering) = ([space(&explorers[0])?, space(&explorers[1])?], Lts::new(&joint.alphabet));
        Ok(LazyPair { explorers, spaces, joint, numbering, rows: Vec::new(), arrows: Vec::new() })
    }

    pub fn initial(&self) -> [Vec<u32>; 2] {
        [0, 1].map(|side| (0..self.spaces[side as usize].initial).map(|state| 2 * state + side).collect())
    }

    pub fn label(&self, number: u32) -> Label {
        self.numbering.labels[number as usize].clone()
    }
}

impl LazyGraph for LazyPair<'_> {
    fn expand(&mut self, state: u32) -> Limited<()> {
        if self.rows.get(state as usize).is_some_and(Option::is_some) {
            return Ok(());
        }
        let (side, own) = (state as usize % 2, state / 2);
        let space = &mut self.spaces[side];
        space.expander.stepper.enter(space.store.get(own));
        for check in &self.explorers[side].checks {
            if space.expander.stepper.holds(check.is_violated)? {
                return Err(RUNTIME_ERROR);
            }
        }
        let mut row = Vec::from_iter(space.joint_moves(own, &self.joint.labels[side], &mut self.numbering)?);
        if space.store.len() >= u32::MAX / 2 {
            return Err(TOO_MANY_STATES);
        }
        row.iter_mut().for_each(|arrow| arrow.state = 2 * arrow.state + side as u32);
        row.sort_unstable();
        row.dedup();
        self.rows.resize(self.rows.len().max(state as usize + 1), None);
        self.rows[state as usize] = Some(self.arrows.len()..self.arrows.len() + row.len());
        self.arrows.append(&mut row);
        Ok(())
    }

    #[inline]
    fn arrows(&self, state: u32) -> &[Arrow] {
        &self.arrows[self.rows[state as usize].clone().expect("the state is expanded")]
    }
}
