//! Bounded model checking and k-induction, on unrollings of a circuit.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::aig::{Aig, Lit, Node};
use super::circuit::{Circuit, Verdict, Witness};
use super::solver::Solver;
use crate::budget::{Budget, Limit, Limited};

pub const DEPTH_REACHED: Limit = Limit::Size("the depth bound was reached");

/// An unrolling ends at this size, about 400 MB without its clauses.
const MOST_GATES: usize = 1 << 23;
const TOO_DEEP: Limit = Limit::Size("the unrolling has grown beyond 8 million gates");

/// The induction step gets one part in so many of the effort. Most of what it proves, IC3 proves too.
const INDUCTION_DIVISOR: u64 = 4;

/// Copies of a circuit, one for each time, in a hashed graph. So the resets simplify the first copies.
struct Unrolling<'a> {
    circuit: Rc<Circuit>,
    aig: Rc<Aig>,
    solver: Solver<'a>,
    budget: &'a Budget,
    inputs: Vec<Lit>,
    /// By time, the copies of the latches and of the inputs.
    frames: Vec<(Vec<Lit>, Vec<Lit>)>,
    /// By node of the circuit, its last copy.
    last: Vec<Lit>,
}

impl<'a> Unrolling<'a> {
    /// With one time, at which the state is an initial one or else any.
    fn new(circuit: &Rc<Circuit>, is_initial: bool, budget: &'a Budget) -> Limited<Self> {
        let aig = Aig::new();
        let start =
            |reset: Option<bool>| reset.filter(|_| is_initial).map_or_else(|| aig.leaf(), |own| Lit::FALSE ^ own);
        let state = circuit.latches.iter().map(|latch| start(latch.reset)).collect();
        let (solver, inputs, last) =
            (Solver::new(&aig, budget), circuit.inputs(), vec![Lit::FALSE; circuit.aig.count()]);
        let mut unrolling =
            Unrolling { circuit: circuit.clone(), aig, solver, budget, inputs, frames: Vec::new(), last };
        unrolling.push(state)?;
        let facts = if is_initial { std::slice::from_ref(&circuit.initial) } else { &circuit.invariants };
        facts.iter().try_for_each(|fact| unrolling.solver.assert(fact.under(&unrolling.last)))?;
        Ok(unrolling)
    }

    fn push(&mut self, state: Vec<Lit>) -> Limited<()> {
        let inputs = self.aig.leaves(self.inputs.len());
        let leaves =
            self.circuit.latches.iter().map(|latch| &latch.state).zip(&state).chain(self.inputs.iter().zip(&inputs));
        leaves.for_each(|(leaf, &copy)| self.last[leaf.node()] = copy);
        for (index, node) in self.circuit.aig.nodes().iter().enumerate() {
            if let &Node::And(a, b) = node {
                self.last[index] = self.aig.and(a.under(&self.last), b.under(&self.last));
            }
        }
        self.frames.push((state, inputs));
        self.budget.count(2 * self.last.len() as u64);
        if self.aig.count() > MOST_GATES { Err(TOO_DEEP) } else { self.budget.check_limits() }
    }

    /// The number of steps.
    fn depth(&self) -> usize {
        self.frames.len() - 1
    }

    fn target(&self) -> Lit {
        self.circuit.targets[0].under(&self.last)
    }

    /// Adds a step from the last state, in which the target is then false.
    fn extend(&mut self) -> Limited<()> {
        self.solver.assert(self.circuit.constraint.under(&self.last))?;
        self.solver.add_clause([!self.target()])?;
        self.push(self.circuit.latches.iter().map(|latch| latch.next.under(&self.last)).collect())
    }

    fn witness(&self) -> Witness {
        let (source, value) = (&self.circuit.aig, |lit: &Lit| self.solver.value(*lit));
        let start = self.circuit.latches.iter().zip(&self.frames[0].0);
        let true_inputs = |(_, copies): &(Vec<Lit>, Vec<Lit>)| {
            let own = self.inputs.iter().zip(copies).filter(|(_, copy)| value(copy) == Some(true));
            own.map(|(&input, _)| source.id(input)).collect()
        };
        Witness {
            start: start.filter_map(|(latch, copy)| Some((source.id(latch.state), value(copy)?))).collect(),
            inputs: self.frames.iter().map(true_inputs).collect(),
        }
    }

    /// If a state occurs twice in the last model, requires those two times to differ. A shortest run has no such loop.
    fn exclude_repetition(&mut self) -> Limited<bool> {
        let mut values = vec![0; self.aig.count()];
        for (index, node) in self.aig.nodes().iter().enumerate() {
            let is_true = matches!(node, Node::Leaf(_)) && self.solver.value(Lit::of_node(index)) == Some(true);
            values[index] = u64::from(is_true).wrapping_neg();
        }
        self.aig.simulate(&mut values);
        self.budget.count(values.len() as u64 / 4);
        let mut seen = FxHashMap::default();
        for (state, _) in &self.frames {
            if let Some(earlier) = seen.insert(Vec::from_iter(state.iter().map(|bit| bit.values(&values))), state) {
                let differences = state.iter().zip(earlier).map(|(&a, &b)| self.aig.xor(a, b));
                return self.solver.add_clause(differences).map(|()| true);
            }
        }
        Ok(false)
    }
}

/// Finds a shortest run to the first target. It may be resumed after [`Limit::Effort`].
pub struct BoundedSearch<'a> {
    /// No shorter run than this one reaches the target.
    base: Unrolling<'a>,
    /// A run from any state, which meets the target only at its end.
    step: Option<Unrolling<'a>>,
    /// The effort of the base case and of the step.
    efforts: [u64; 2],
}

impl<'a> BoundedSearch<'a> {
    pub fn new(circuit: &Rc<Circuit>, with_induction: bool, budget: &'a Budget) -> Limited<Self> {
        let step = with_induction.then(|| Unrolling::new(circuit, false, budget)).transpose()?;
        Ok(BoundedSearch { base: Unrolling::new(circuit, true, budget)?, step, efforts: [0; 2] })
    }

    pub fn run(&mut self, most_steps: usize) -> Limited<Verdict> {
        let budget = self.base.budget;
        loop {
            let before = budget.spent();
            let is_reached = self.base.solver.solve(&[self.base.target()]);
            self.efforts[0] += budget.spent() - before;
            if is_reached? {
                budget.record("sat_depth", self.base.depth());
                return Ok(Verdict::Reached(self.base.witness()));
            }
            let is_last = self.base.depth() >= most_steps;
            let allowed = if is_last { u64::MAX } else { budget.tuned(1 << 12) + self.efforts[0] / INDUCTION_DIVISOR };
            let before = budget.spent();
            let is_inductive = budget.attempt(allowed.saturating_sub(self.efforts[1]), || self.is_inductive());
            self.efforts[1] += budget.spent() - before;
            if is_inductive? == Some(true) {
                return Ok(Verdict::Unreachable);
            } else if is_last {
                return Err(DEPTH_REACHED);
            }
            let before = budget.spent();
            self.base.extend()?;
            self.efforts[0] += budget.spent() - before;
        }
    }

    /// Tries the induction step for each k up to one more than the depth that the base case has refuted.
    fn is_inductive(&mut self) -> Limited<bool> {
        let Some(step) = &mut self.step else { return Ok(false) };
        while step.depth() <= self.base.depth() + 1 {
            if !step.solver.solve(&[step.target()])? {
                step.budget.record("sat_depth", step.depth());
                return Ok(true);
            } else if !step.exclude_repetition()? {
                step.extend()?;
            }
        }
        Ok(false)
    }
}
