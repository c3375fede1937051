//! A polynomial dynamical system, and its analyses as terms.

use std::rc::Rc;

use super::term::LazyTerm;
use super::variables::{Variable, VariableSet};
use crate::symbolic::{PathQuantifier, Region};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Some analyses ignore its stuttering step, in which every event is absent.
    Processus,
    System,
    /// Its constraint relates the states to these next states, which are also its evolution.
    Implicit(Vec<Variable>),
}

/// A step x → P(x, y) exists where (x, y) is in the constraint.
#[derive(Clone)]
pub struct System {
    pub kind: Kind,
    pub events: Vec<Variable>,
    pub states: Vec<Variable>,
    /// The next-state function of each state variable.
    pub evolution: Vec<LazyTerm>,
    pub initial: LazyTerm,
    pub constraint: LazyTerm,
    pub controllables: Vec<Variable>,
}

/// A fixpoint that is yet to be computed.
pub struct Analysis {
    pub system: Rc<System>,
    /// The steps that the analysis counts: the constraint, perhaps without the stuttering step.
    pub moves: LazyTerm,
    pub region: Region,
    /// The sets that [`Region`] calls `hold` and `goal`.
    pub sets: [LazyTerm; 2],
}

impl Analysis {
    /// The cone of influence: the variables of the sets, and the state variables that can influence those or the
    /// constraint.
    pub fn support(&self) -> VariableSet {
        let states = VariableSet::of(&self.system.states);
        let mut support = &(&self.sets[0].support | &self.sets[1].support) | &(&self.moves.support & &states);
        loop {
            let moving =
                self.system.states.iter().zip(&self.system.evolution).filter(|(state, _)| support.contains(**state));
            let wider = moving.fold(support.clone(), |wider, (_, next)| &wider | &(&next.support & &states));
            if wider == support {
                return support;
            }
            support = wider;
        }
    }

    /// The state variables in the cone of influence, with their next-state functions.
    pub fn moving(&self) -> impl Iterator<Item = (Variable, LazyTerm)> {
        let (support, system) = (self.support(), &self.system);
        system
            .states
            .iter()
            .copied()
            .zip(system.evolution.iter().cloned())
            .filter(move |(state, _)| support.contains(*state))
    }
}

/// Which steps an analysis counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moves {
    All,
    /// In a processus, only those with some event present.
    Active,
}

impl System {
    /// `term` at the next state.
    pub fn after(&self, term: &LazyTerm) -> LazyTerm {
        term.substitute(&self.states, &self.evolution)
    }

    pub fn uncontrollables(&self) -> Vec<Variable> {
        self.events.iter().copied().filter(|event| !self.controllables.contains(event)).collect()
    }

    /// The states and uncontrollable events with which some step is allowed.
    pub fn admissible(&self) -> LazyTerm {
        self.constraint.exists(&VariableSet::of(&self.controllables))
    }

    /// The states that are not deadlocks.
    pub fn live(&self) -> LazyTerm {
        self.constraint.project(&self.states)
    }

    pub fn region(self: &Rc<Self>, moves: Moves, region: Region, hold: &LazyTerm, goal: &LazyTerm) -> LazyTerm {
        let moves = match (moves, &self.kind) {
            (Moves::Active, Kind::Processus)
                if (&self.constraint.must_be_present & &VariableSet::of(&self.events)).is_empty() =>
            {
                self.constraint.minus(&LazyTerm::all(self.events.iter().copied().map(LazyTerm::variable)))
            }
            _ => self.constraint.clone(),
        };
        LazyTerm::region(Analysis { system: self.clone(), moves, region, sets: [hold.zeros(), goal.zeros()] })
    }

    /// A region that takes one set.
    pub fn unary_region(self: &Rc<Self>, moves: Moves, region: Region, set: &LazyTerm) -> LazyTerm {
        self.region(moves, region, set, &LazyTerm::constant(0))
    }

    /// EF `goal`: the states from which `goal` is reachable.
    pub fn reaching(self: &Rc<Self>, goal: &LazyTerm) -> LazyTerm {
        self.region(Moves::All, Region::Until(PathQuantifier::Some), &LazyTerm::constant(0), goal)
    }

    /// EG `set`: the states from which an infinite run of [`Moves::Active`] steps stays in `set`.
    pub fn staying(self: &Rc<Self>, set: &LazyTerm) -> LazyTerm {
        self.unary_region(Moves::Active, Region::Always(PathQuantifier::Some), set)
    }

    /// The system that starts in `region` and takes only the steps into it.
    pub fn confined(&self, region: &LazyTerm) -> System {
        let (initial, constraint) = (self.initial.and(region), self.constraint.and(&self.after(region)));
        System { kind: Kind::Processus, initial, constraint, ..self.clone() }
    }

    /// The image of `set`. The system must be implicit, with the next-state variables `next`.
    pub fn successors(&self, next: &[Variable], set: &LazyTerm) -> LazyTerm {
        self.constraint.and(set).project(next).rename(next, &self.states)
    }
}
