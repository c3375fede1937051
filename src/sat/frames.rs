//! The frames of IC3: F₀ is the initial states, and Fᵢ contains the states that are reachable in at most i steps.

use std::rc::Rc;

use super::aig::Lit;
use super::circuit::Circuit;
use super::solver::Solver;
use crate::budget::{Budget, Limited};

/// A solver is replaced after so many temporary clauses. That also drops the gates that queries no longer need.
const MOST_RETIRED: usize = 300;

/// A conjunction of latch literals, ascending. As a *lemma* it stands for its negation.
#[derive(Clone)]
pub struct Cube {
    pub lits: Rc<[Lit]>,
    /// A Bloom filter of the literals.
    signature: u64,
}

impl Cube {
    pub fn new(mut lits: Vec<Lit>) -> Cube {
        lits.sort_unstable();
        let signature =
            lits.iter().fold(0, |own, lit| own | 1 << ((2 * lit.node() + usize::from(lit.is_negated())) % 61));
        Cube { lits: lits.into(), signature }
    }

    /// Whether it has all the states of `other`.
    pub fn subsumes(&self, other: &Cube) -> bool {
        let mut rest = other.lits.iter();
        self.signature & !other.signature == 0 && self.lits.iter().all(|lit| rest.find(|&own| own >= lit) == Some(lit))
    }
}

pub struct Frames<'a> {
    circuit: Rc<Circuit>,
    budget: &'a Budget,
    /// By node of a latch, its next-state function and its reset.
    latches: Vec<(Lit, Option<bool>)>,
    /// By level, the lemmas that hold up to that level and are not known to hold beyond.
    pub lemmas: Vec<Vec<Cube>>,
    /// By level, a solver for the steps from that frame.
    solvers: Vec<Option<Solver<'a>>>,
    /// For the states of the top frame, whether or not they have a step.
    top_solver: Option<Solver<'a>>,
    initial_solver: Solver<'a>,
}

impl<'a> Frames<'a> {
    pub fn new(circuit: &Rc<Circuit>, budget: &'a Budget) -> Limited<Self> {
        let mut latches = vec![(Lit::FALSE, None); circuit.aig.count()];
        circuit.latches.iter().for_each(|latch| latches[latch.state.node()] = (latch.next, latch.reset));
        let (initial_solver, lemmas) = (circuit.initial_solver(false, budget)?, vec![Vec::new()]);
        Ok(Frames {
            circuit: circuit.clone(),
            budget,
            latches,
            lemmas,
            solvers: vec![None],
            top_solver: None,
            initial_solver,
        })
    }

    pub fn top(&self) -> usize {
        self.lemmas.len() - 1
    }

    pub fn push(&mut self) {
        self.lemmas.push(Vec::new());
        self.solvers.push(None);
        self.top_solver = None;
    }

    /// A latch literal in the next state.
    pub fn primed(&self, lit: Lit) -> Lit {
        self.latches[lit.node()].0 ^ lit.is_negated()
    }

    fn new_solver(&self, level: usize) -> Limited<Solver<'a>> {
        if level == 0 {
            return self.circuit.initial_solver(true, self.budget);
        }
        let mut solver = Solver::new(&self.circuit.aig, self.budget).deciding_leaves();
        self.circuit.invariants.iter().try_for_each(|&invariant| solver.assert(invariant))?;
        for lemma in self.lemmas[level..].iter().flatten() {
            solver.add_clause(lemma.lits.iter().map(|&lit| !lit))?;
        }
        Ok(solver)
    }

    /// The solver that has answered the last [`Self::has_step`] from this level.
    pub fn solver(&self, level: usize) -> &Solver<'a> {
        self.solvers[level].as_ref().expect("it has been asked")
    }

    /// Whether a step leads from the frame into `cube`. With `from_outside`, its source must lie outside the cube.
    pub fn has_step(&mut self, level: usize, cube: &[Lit], from_outside: bool) -> Limited<bool> {
        if self.solvers[level].as_ref().is_none_or(|solver| solver.retired > MOST_RETIRED) {
            let mut solver = self.new_solver(level)?;
            solver.assert(self.circuit.constraint)?;
            self.solvers[level] = Some(solver);
        }
        let primed = Vec::from_iter(cube.iter().map(|&lit| self.primed(lit)));
        let solver = self.solvers[level].as_mut().expect("it was just made");
        if from_outside { solver.solve_with(cube.iter().map(|&lit| !lit), &primed) } else { solver.solve(&primed) }
    }

    /// A solver with a model in which `target` holds in the top frame, if there is such a model.
    pub fn meeting(&mut self, target: Lit) -> Limited<Option<&Solver<'a>>> {
        if self.top_solver.is_none() {
            self.top_solver = Some(self.new_solver(self.top())?);
        }
        let solver = self.top_solver.as_mut().expect("it was just made");
        Ok(solver.solve(&[target])?.then_some(solver))
    }

    /// Some literals of `cube` that no initial state has together. `None` if the cube has an initial state.
    pub fn excluding_initial(&mut self, cube: &[Lit]) -> Limited<Option<Vec<Lit>>> {
        let reset = |lit: &Lit| self.latches[lit.node()].1;
        if let Some(&lit) = cube.iter().find(|lit| reset(lit) == Some(lit.is_negated())) {
            return Ok(Some(vec![lit]));
        } else if self.circuit.initial == Lit::TRUE {
            return Ok(None);
        }
        let mut free = Vec::from_iter(cube.iter().copied().filter(|lit| reset(lit).is_none()));
        if self.initial_solver.solve(&free)? {
            return Ok(None);
        }
        free.retain(|&lit| self.initial_solver.is_in_core(lit));
        Ok(Some(free))
    }

    /// The highest level, from `least` on, at which one lemma excludes `cube`.
    pub fn excluding(&self, least: usize, cube: &Cube) -> Option<usize> {
        self.budget.count(self.lemmas[least..].iter().map(|own| own.len() as u64).sum::<u64>() / 32);
        (least..=self.top()).rev().find(|&level| self.lemmas[level].iter().any(|own| own.subsumes(cube)))
    }

    /// Adds a lemma up to `level`, and drops those that it subsumes. The solvers below `known` have it already.
    pub fn add(&mut self, lemma: Cube, known: usize, level: usize) -> Limited<()> {
        for lemmas in &mut self.lemmas[1..=level] {
            self.budget.count(lemmas.len() as u64 / 32);
            lemmas.retain(|own| !lemma.subsumes(own));
        }
        let top_solver = self.top_solver.as_mut().filter(|_| level + 1 == self.lemmas.len());
        for solver in self.solvers[known.max(1)..=level].iter_mut().flatten().chain(top_solver) {
            solver.add_clause(lemma.lits.iter().map(|&lit| !lit))?;
        }
        self.lemmas[level].push(lemma);
        Ok(())
    }

    /// Checks with fresh solvers that the frame has the initial states, is closed under steps, and misses `target`.
    pub fn is_safe_invariant(&self, level: usize, target: Lit) -> Limited<bool> {
        let [mut initial, mut steps] = [self.new_solver(0)?, self.new_solver(level)?];
        if steps.solve(&[target])? {
            return Ok(false);
        }
        steps.assert(self.circuit.constraint)?;
        for lemma in self.lemmas[level..].iter().flatten() {
            let primed = Vec::from_iter(lemma.lits.iter().map(|&lit| self.primed(lit)));
            if initial.solve(&lemma.lits)? || steps.solve(&primed)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
