//! A dynamical system, and its analyses as terms.

use std::rc::Rc;

use super::term::Term;
use super::variables::{Set, Variable};
use crate::symbolic::{Region, Steps};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Some analyses pass over its step with every event absent.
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
    /// One for each state.
    pub evolution: Vec<Term>,
    pub initial: Term,
    pub constraint: Term,
    pub controllables: Vec<Variable>,
}

/// A fixpoint that is yet to be computed.
pub struct Analysis {
    pub system: Rc<System>,
    /// The part of the constraint that counts.
    pub moves: Term,
    pub region: Region,
    /// Those that the region calls `hold` and `goal`.
    pub sets: [Term; 2],
}

impl Analysis {
    /// The variables of its sets, and the states that can influence those or the constraint.
    pub fn support(&self) -> Set {
        let states = Set::of(&self.system.states);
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

    /// The states of the support, with their next values.
    pub fn moving(&self) -> impl Iterator<Item = (Variable, Term)> {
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
    pub fn after(&self, term: &Term) -> Term {
        term.substitute(&self.states, &self.evolution)
    }

    pub fn uncontrollables(&self) -> Vec<Variable> {
        self.events.iter().copied().filter(|event| !self.controllables.contains(event)).collect()
    }

    /// The states and uncontrollable events with which some step is allowed.
    pub fn admissible(&self) -> Term {
        self.constraint.exists(&Set::of(&self.controllables))
    }

    /// The states with a step.
    pub fn live(&self) -> Term {
        self.constraint.project(&self.states)
    }

    pub fn region(self: &Rc<Self>, moves: Moves, region: Region, hold: &Term, goal: &Term) -> Term {
        let moves = match (moves, &self.kind) {
            (Moves::Active, Kind::Processus) if (&self.constraint.forced & &Set::of(&self.events)).is_empty() => {
                self.constraint.minus(&Term::all(self.events.iter().copied().map(Term::variable)))
            }
            _ => self.constraint.clone(),
        };
        Term::region(Analysis { system: self.clone(), moves, region, sets: [hold.zeros(), goal.zeros()] })
    }

    /// A region that takes one set.
    pub fn around(self: &Rc<Self>, moves: Moves, region: Region, set: &Term) -> Term {
        self.region(moves, region, set, &Term::constant(0))
    }

    /// The states from which `goal` can be reached.
    pub fn reaching(self: &Rc<Self>, goal: &Term) -> Term {
        self.region(Moves::All, Region::Until(Steps::Some), &Term::constant(0), goal)
    }

    /// The states from which an endless run of active steps stays in `set`.
    pub fn staying(self: &Rc<Self>, set: &Term) -> Term {
        self.around(Moves::Active, Region::Always(Steps::Some), set)
    }

    /// The system that starts in `region` and takes only the steps into it.
    pub fn confined(&self, region: &Term) -> System {
        let (initial, constraint) = (self.initial.and(region), self.constraint.and(&self.after(region)));
        System { kind: Kind::Processus, initial, constraint, ..self.clone() }
    }

    /// The states one step after those of `set`. It must be implicit.
    pub fn successors(&self, next: &[Variable], set: &Term) -> Term {
        self.constraint.and(set).project(next).rename(next, &self.states)
    }
}
