//! [`Neighbours`] for an LTS and for a reduced state space, so that excerpts of them can be drawn.

use rustc_hash::FxHashMap;

use super::explorer::Explorer;
use super::lts::Lts;
use super::reduction::Ample;
use super::search::StateSpace;
use crate::diagnostic::Result;
use crate::model::{Bundle, Excerpt, Neighbours, State};

/// A state is given as one value, its number.
impl Neighbours for &Lts {
    fn starts(&mut self, enough: usize) -> Result<Vec<State>> {
        Ok(self.initial[0].iter().take(enough).map(|&state| vec![state.into()]).collect())
    }

    fn is_start(&mut self, state: &State) -> Result<bool> {
        Ok(self.initial[0].binary_search(&(state[0] as u32)).is_ok())
    }

    fn bundles(&mut self, source: &State, _: usize) -> Result<Vec<Bundle>> {
        let arrows = self.graph.arrows(source[0] as u32).iter();
        Ok(Bundle::by_target(arrows.map(|arrow| (self.labels[arrow.label as usize].clone(), vec![arrow.state.into()]))))
    }
}

struct Reduced<'a> {
    space: StateSpace<'a>,
    /// The numbers of the states that have been returned.
    numbers: FxHashMap<State, u32>,
}

impl Reduced<'_> {
    fn state(&mut self, number: u32) -> State {
        let state = self.space.program.code.layout.unpack(self.space.store.get(number));
        self.numbers.insert(state.clone(), number);
        state
    }
}

impl Neighbours for Reduced<'_> {
    fn starts(&mut self, enough: usize) -> Result<Vec<State>> {
        Ok((0..self.space.initial).take(enough).map(|number| self.state(number)).collect())
    }

    fn is_start(&mut self, state: &State) -> Result<bool> {
        Ok(self.numbers[state] < self.space.initial)
    }

    fn bundles(&mut self, source: &State, _: usize) -> Result<Vec<Bundle>> {
        let targets = self.space.moves(self.numbers[source])?;
        let labels = self.space.successors().labels.clone();
        Ok(Bundle::by_target(labels.into_iter().zip(targets.into_iter().map(|number| self.state(number)))))
    }
}

impl Explorer<'_> {
    /// Up to `most` states of the graph as reduced by `ample`.
    pub fn excerpt(&self, ample: Option<&Ample<'_>>, most: usize) -> Result<Excerpt> {
        let space = StateSpace::new(&self.program, ample, Some(self.model().events.clone()), self.budget)?;
        Excerpt::around(&mut Reduced { space, numbers: FxHashMap::default() }, None, most)
    }
}
