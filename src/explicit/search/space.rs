//! The state space that a search explores: the model's full graph, or its reduction by ample sets.

use super::store::Store;
use crate::budget::{Budget, Limited};
use crate::explicit::reduction::{Ample, AmpleSelector};
use crate::explicit::steps::{Program, Rule, Stepper, Successors, WORK_PER_EFFORT};
use crate::model::VarId;

/// What the check of the cycle proviso has decided about a state.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum ProvisoMark {
    #[default]
    Unvisited,
    /// The state is on the stack of the depth-first search for cycles.
    OnStack,
    Reduced,
    Full,
}

/// Which transitions are followed from a state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expansion {
    /// Those of an ample set, if the search has a reduction.
    Ample,
    Full,
}

/// Finds the steps that are followed from a state. Each thread has its own.
pub struct Expander<'a> {
    pub stepper: Stepper<'a>,
    selector: Option<AmpleSelector<'a>>,
}

impl Expander<'_> {
    /// Leaves the successors of `state` in the stepper, and returns whether the reduction has omitted any.
    #[inline]
    pub fn expand(&mut self, state: &[u64], expansion: Expansion) -> Limited<bool> {
        self.stepper.enter(state);
        self.stepper.expand()?;
        match &mut self.selector {
            Some(selector) if expansion == Expansion::Ample => selector.reduce(&mut self.stepper),
            _ => Ok(false),
        }
    }
}

pub struct StateSpace<'a> {
    pub program: &'a Program<'a>,
    pub budget: &'a Budget,
    pub store: Store,
    /// The initial states have the numbers below this.
    pub initial: u32,
    pub expander: Expander<'a>,
    pub ample: Option<&'a Ample<'a>>,
    marks: Vec<ProvisoMark>,
    /// The work done by expanders other than `expander`.
    pub helper_work: u64,
    /// The effort that has been charged to the budget.
    reported: u64,
}

impl<'a> StateSpace<'a> {
    /// For `enumerated_events`, see [`Stepper::enumerated_events`].
    pub fn new(
        program: &'a Program<'a>,
        ample: Option<&'a Ample<'a>>,
        enumerated_events: Option<Vec<VarId>>,
        budget: &'a Budget,
    ) -> Limited<StateSpace<'a>> {
        let expander = Expander {
            stepper: Stepper::new(program, enumerated_events, budget),
            selector: ample.map(AmpleSelector::new),
        };
        let store = Store::new(program.code.layout.width);
        let mut space = StateSpace {
            program,
            budget,
            store,
            initial: 0,
            expander,
            ample,
            marks: vec![],
            helper_work: 0,
            reported: 0,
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
        let stepper = Stepper::new(self.program, self.expander.stepper.enumerated_events.clone(), self.budget);
        Expander { stepper, selector: self.ample.map(AmpleSelector::new) }
    }

    pub fn is_reduced(&self) -> bool {
        self.ample.is_some()
    }

    /// Whether the cycle proviso (A4) applies: each cycle needs a fully expanded state.
    pub fn needs_cycle_proviso(&self) -> bool {
        self.ample.is_some_and(Ample::needs_cycle_proviso)
    }

    /// The effort of the search so far, except what the runners have charged themselves within expensive states.
    pub fn effort(&self) -> u64 {
        (self.helper_work + self.expander.stepper.runner.unreported()) / WORK_PER_EFFORT
    }

    /// Charges the budget with the effort since the last call.
    pub fn report_effort(&mut self) -> Limited<()> {
        let effort = self.effort();
        self.budget.spend(effort - std::mem::replace(&mut self.reported, effort))
    }

    /// The transitions that the last call of [`Self::moves`] has found.
    pub fn successors(&self) -> &Successors {
        &self.expander.stepper.successors
    }

    /// The targets of the transitions that are followed from `state`. They depend on nothing but the state, so that a
    /// Büchi product is taken with a fixed graph.
    pub fn moves(&mut self, state: u32) -> Limited<Vec<u32>> {
        if self.needs_cycle_proviso() {
            self.enforce_cycle_proviso(state, &mut Vec::new())?;
        }
        let expansion = if self.mark(state) == ProvisoMark::Full { Expansion::Full } else { Expansion::Ample };
        self.expander.expand(self.store.get(state), expansion)?;
        self.targets()
    }

    /// From now on, [`Self::moves`] follows all transitions of the initial states.
    pub fn expand_roots_fully(&mut self) {
        (0..self.initial).for_each(|root| self.set_mark(root, ProvisoMark::Full));
    }

    fn targets(&mut self) -> Limited<Vec<u32>> {
        self.report_effort()?;
        let targets = self.expander.stepper.successors.targets();
        targets.map(|target| Ok(self.store.add(target, self.budget)?.0)).collect()
    }

    fn mark(&self, state: u32) -> ProvisoMark {
        self.marks.get(state as usize).copied().unwrap_or_default()
    }

    fn set_mark(&mut self, state: u32, mark: ProvisoMark) {
        self.marks.resize(self.store.len() as usize, ProvisoMark::Unvisited);
        self.marks[state as usize] = mark;
    }

    /// Searches depth first through the partly expanded states from `root`. The state at which a cycle closes is marked
    /// for full expansion, and is added to `fully_expanded`.
    pub fn enforce_cycle_proviso(&mut self, root: u32, fully_expanded: &mut Vec<u32>) -> Limited<()> {
        // Each state on the path, with the length that `pending` had before its targets.
        let (mut path, mut pending): (Vec<(u32, usize)>, Vec<u32>) = (Vec::new(), vec![root]);
        loop {
            while let Some((state, _)) = path.pop_if(|(_, before)| *before == pending.len()) {
                if self.mark(state) == ProvisoMark::OnStack {
                    self.set_mark(state, ProvisoMark::Reduced);
                }
            }
            let Some(state) = pending.pop() else { return Ok(()) };
            match self.mark(state) {
                _ if path.last().is_some_and(|&(source, _)| self.mark(source) == ProvisoMark::Full) => {}
                ProvisoMark::Unvisited if self.expander.expand(self.store.get(state), Expansion::Ample)? => {
                    self.set_mark(state, ProvisoMark::OnStack);
                    path.push((state, pending.len()));
                    pending.extend(self.targets()?);
                }
                ProvisoMark::Unvisited => self.set_mark(state, ProvisoMark::Full),
                ProvisoMark::OnStack => {
                    self.set_mark(state, ProvisoMark::Full);
                    fully_expanded.push(state);
                }
                ProvisoMark::Reduced | ProvisoMark::Full => {}
            }
        }
    }
}
