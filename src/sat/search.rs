//! The two ways to decide a [`Problem`]. Each may be resumed after a limit on effort.

use std::rc::Rc;

use super::bounded::BoundedSearch;
use super::circuit::{Circuit, Verdict, Witness};
use super::ic3::Ic3;
use super::problem::{Ending, Problem};
use super::sweeping::{Candidates, correspondence};
use crate::budget::{Budget, Limit, Limited, Phase};

/// Signal correspondence may ask the solver for this effort, about 0.4 s.
const SWEEPING_EFFORT: u64 = 1 << 23;
/// IC3 first gets this effort for each gate, about what signal correspondence takes.
const EFFORT_PER_GATE: u64 = 100;
/// The least effort, 50 ms, for making a counterexample of IC3 a shortest one.
const SHORTENING_EFFORT: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    /// Bounded model checking, with k-induction.
    Bounded,
    /// IC3, after signal correspondence unless it is quick without.
    Ic3,
}

enum State<'a> {
    Bounded(Box<BoundedSearch<'a>>),
    /// With the number of targets that it has reached.
    Ic3(Box<Ic3<'a>>, usize),
}

pub struct Search<'a> {
    circuit: Rc<Circuit>,
    budget: &'a Budget,
    state: State<'a>,
    /// What IC3 may still spend before signals are merged.
    before_sweeping: Option<u64>,
}

impl Algorithm {
    pub fn name(self) -> &'static str {
        if self == Algorithm::Bounded { "BMC and k-induction" } else { "IC3" }
    }

    pub fn suits(self, problem: &Problem) -> bool {
        if self == Algorithm::Bounded { problem.circuit.targets.len() == 1 } else { problem.proves }
    }
}

impl<'a> Search<'a> {
    pub fn new(problem: &Problem, algorithm: Algorithm, budget: &'a Budget) -> Limited<Self> {
        let circuit = Rc::new(problem.circuit.reduced(&|lit| lit, budget)?);
        let with_induction = problem.proves && !matches!(problem.counterexample, Some(Ending::Lasso { .. }));
        let state = match algorithm {
            Algorithm::Bounded => State::Bounded(BoundedSearch::new(&circuit, with_induction, budget)?.into()),
            Algorithm::Ic3 => State::Ic3(Ic3::new(&circuit, budget)?.into(), 0),
        };
        let before_sweeping =
            (algorithm == Algorithm::Ic3).then(|| budget.tuned(EFFORT_PER_GATE * circuit.aig.count() as u64));
        Ok(Search { circuit, budget, state, before_sweeping })
    }

    /// Fails with [`super::DEPTH_REACHED`] once no run of `most_steps` reaches the target.
    pub fn run(&mut self, most_steps: usize) -> Limited<Verdict> {
        let budget = self.budget;
        if let Some(allowance) = self.before_sweeping {
            let before = budget.spent();
            let result = budget.bounded(allowance, || self.resume(most_steps));
            let rest = allowance.saturating_sub(budget.spent() - before);
            self.before_sweeping = Some(rest);
            if rest > 0 || !matches!(result, Err(Limit::Effort)) {
                return result;
            }
            self.sweep()?;
            self.before_sweeping = None;
        }
        self.resume(most_steps)
    }

    fn sweep(&mut self) -> Limited<()> {
        let (budget, old) = (self.budget, &self.circuit);
        budget.enter(Phase::Encoding, "merging equivalent signals");
        let representatives = correspondence(old, Candidates::AllSignals, SWEEPING_EFFORT, budget)?;
        let new = Rc::new(old.reduced(&|lit| representatives.of(lit), budget)?);
        budget.record("latches", format!("{}, of {} in the cone", new.latches.len(), old.latches.len()));
        if new.latches.len() < old.latches.len() || new.aig.count() * 10 < old.aig.count() * 9 {
            (self.state, self.circuit) = (State::Ic3(Ic3::new(&new, budget)?.into(), 0), new);
        }
        Ok(())
    }

    fn resume(&mut self, most_steps: usize) -> Limited<Verdict> {
        match &mut self.state {
            State::Bounded(search) => {
                self.budget.enter(Phase::Checking, "searching ever longer runs");
                search.run(most_steps)
            }
            State::Ic3(search, reached) => loop {
                self.budget.enter(Phase::Checking, "looking for an inductive invariant");
                match search.run(self.circuit.targets[*reached], most_steps)? {
                    Verdict::Reached(_) if *reached + 1 < self.circuit.targets.len() => *reached += 1,
                    verdict => return Ok(verdict),
                }
            },
        }
    }

    /// A shortest witness, unless finding one takes longer than the run has so far.
    pub fn shortened(&self, witness: Witness) -> Limited<Witness> {
        if matches!(self.state, State::Bounded(_)) {
            return Ok(witness);
        }
        let search = || BoundedSearch::new(&self.circuit, false, self.budget)?.run(witness.inputs.len());
        match self.budget.attempt(SHORTENING_EFFORT.max(self.budget.effort()), search) {
            Ok(Some(Verdict::Reached(shortest))) => Ok(shortest),
            Err(limit) if !limit.is_out_of_room() => Err(limit),
            _ => Ok(witness),
        }
    }
}
