//! The graph that a search walks: all of a model's, or what ample sets leave of it.

use super::store::Store;
use crate::budget::{Budget, Limit, Limited};
use crate::explicit::reduction::{Ample, Chooser};
use crate::explicit::steps::{Program, Rule, Stepper, Successors};
use crate::model::VarId;

/// What is known about how a state is expanded.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    Unsettled,
    /// It is on the path of the search for cycles.
    Open,
    Reduced,
    Full,
}

/// Finds the steps that are followed from a state. Each thread has its own.
pub struct Expander<'a> {
    pub stepper: Stepper<'a>,
    chooser: Option<Chooser<'a>>,
}

impl Expander<'_> {
    /// Leaves the successors in the stepper, and returns whether some were left out.
    #[inline]
    pub fn expand(&mut self, state: &[u64], may_reduce: bool) -> Limited<bool> {
        self.stepper.enter(state);
        self.stepper.expand()?;
        match &mut self.chooser {
            Some(chooser) if may_reduce => chooser.reduce(&mut self.stepper),
            _ => Ok(false),
        }
    }
}

pub struct Space<'a> {
    pub program: &'a Program<'a>,
    pub budget: &'a Budget,
    pub store: Store,
    /// The initial states have the numbers below this.
    pub initial: u32,
    pub expander: Expander<'a>,
    pub ample: Option<&'a Ample<'a>>,
    marks: Vec<Mark>,
    /// The work after which a search stops, and the most that this may be raised to.
    pub effort: u64,
    most_effort: u64,
    /// The work done besides that of `expander`.
    pub spent: u64,
}

impl<'a> Space<'a> {
    /// For `varied`, see [`Stepper::varied`].
    pub fn new(
        program: &'a Program<'a>,
        ample: Option<&'a Ample<'a>>,
        varied: Option<Vec<VarId>>,
        effort: u64,
        budget: &'a Budget,
    ) -> Limited<Space<'a>> {
        let expander = Expander {
            stepper: Stepper::new(program, varied, budget).within(effort),
            chooser: ample.map(Chooser::new),
        };
        let store = Store::new(program.code.layout.width);
        let mut space = Space {
            program,
            budget,
            store,
            initial: 0,
            expander,
            ample,
            marks: vec![],
            effort,
            most_effort: effort,
            spent: 0,
        };
        space.add_roots(&program.starts)?;
        space.initial = space.store.len();
        if space.initial == 0 {
            budget.note(program.model.no_initial_state());
        }
        Ok(space)
    }

    pub fn add_roots(&mut self, rules: &'a [Rule]) -> Limited<()> {
        self.expander.stepper.start(rules)?;
        let mut roots = self.expander.stepper.successors.targets().enumerate();
        roots.try_for_each(|(index, root)| self.budget.check_at(index).and(self.store.add(root, self.budget)).map(drop))
    }

    pub fn another_expander(&self) -> Expander<'a> {
        let stepper =
            Stepper::new(self.program, self.expander.stepper.varied.clone(), self.budget).within(self.most_effort);
        Expander { stepper, chooser: self.ample.map(Chooser::new) }
    }

    pub fn is_reduced(&self) -> bool {
        self.ample.is_some()
    }

    /// Whether each cycle needs a state that is expanded in full (A4).
    pub fn minds_cycles(&self) -> bool {
        self.ample.is_some_and(Ample::minds_cycles)
    }

    pub fn check_effort(&self) -> Limited<()> {
        if self.spent + self.expander.stepper.runner.work > self.effort { Err(Limit::Effort) } else { Ok(()) }
    }

    /// After [`Self::moves`].
    pub fn successors(&self) -> &Successors {
        &self.expander.stepper.successors
    }

    /// The targets of the steps that are followed from a state. They depend on nothing but the state, so
    /// that a product with an automaton is one with a fixed graph.
    pub fn moves(&mut self, state: u32) -> Limited<Vec<u32>> {
        if self.minds_cycles() {
            self.settle(state, &mut Vec::new())?;
        }
        let may_reduce = self.mark(state) != Mark::Full;
        self.expander.expand(self.store.get(state), may_reduce)?;
        self.targets()
    }

    fn targets(&mut self) -> Limited<Vec<u32>> {
        self.check_effort()?;
        let targets = self.expander.stepper.successors.targets();
        targets.map(|target| Ok(self.store.add(target, self.budget)?.0)).collect()
    }

    fn mark(&self, state: u32) -> Mark {
        self.marks.get(state as usize).copied().unwrap_or_default()
    }

    fn set_mark(&mut self, state: u32, mark: Mark) {
        self.marks.resize(self.store.len() as usize, Mark::Unsettled);
        self.marks[state as usize] = mark;
    }

    /// Searches depth first through the reduced states from `root`, and breaks each cycle among them
    /// by having the state that it returns to expanded in full. Those states go into `widened`.
    pub fn settle(&mut self, root: u32, widened: &mut Vec<u32>) -> Limited<()> {
        // Each state on the path, with the length that `pending` had before its targets.
        let (mut path, mut pending): (Vec<(u32, usize)>, Vec<u32>) = (Vec::new(), vec![root]);
        loop {
            while let Some((state, _)) = path.pop_if(|(_, before)| *before == pending.len()) {
                if self.mark(state) == Mark::Open {
                    self.set_mark(state, Mark::Reduced);
                }
            }
            let Some(state) = pending.pop() else { return Ok(()) };
            match self.mark(state) {
                _ if path.last().is_some_and(|&(source, _)| self.mark(source) == Mark::Full) => {}
                Mark::Unsettled if self.expander.expand(self.store.get(state), true)? => {
                    self.set_mark(state, Mark::Open);
                    path.push((state, pending.len()));
                    pending.extend(self.targets()?);
                }
                Mark::Unsettled => self.set_mark(state, Mark::Full),
                Mark::Open => {
                    self.set_mark(state, Mark::Full);
                    widened.push(state);
                }
                Mark::Reduced | Mark::Full => {}
            }
        }
    }
}
