//! Signal correspondence (van Eijk): the nodes that are equal, or constant, in every reachable state.
//!
//! Random simulation proposes classes. They are assumed at one time and proved at the next, and each counterexample
//! splits them, until all are inductive together. Both times are built from the classes' representatives, so that
//! hashing proves most equalities without a solver.

use std::rc::Rc;

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::aig::{Aig, Lit, Node};
use super::circuit::{Circuit, Latch};
use super::solver::Solver;
use crate::budget::{Budget, Limited};

/// Simulation ends after this many steps in a row that split no class.
const QUIET_STEPS: usize = 24;
/// An equality that takes the solver more effort, 5 ms, is given up.
const EFFORT_FOR_ONE: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Candidates {
    Latches,
    AllSignals,
}

/// By node, the earliest literal that is equal to it in every reachable state.
pub struct Representatives(Vec<Lit>);

impl Representatives {
    pub fn of(&self, lit: Lit) -> Lit {
        lit.under(&self.0)
    }
}

/// The circuit must be [reduced](Circuit::reduced). After `solver_effort`, only hashing proves equalities.
pub fn correspondence(
    circuit: &Circuit,
    candidates: Candidates,
    solver_effort: u64,
    budget: &Budget,
) -> Limited<Representatives> {
    let count = circuit.aig.count();
    let mut sweep = Sweep {
        circuit,
        budget,
        inputs: circuit.inputs(),
        classes: Vec::new(),
        representatives: (0..count).map(Lit::of_node).collect(),
        values: vec![0; count],
        rng: Rng::with_seed(0),
        deadline: budget.spent().saturating_add(solver_effort),
    };
    if let Some(state) = circuit.initial_state(&[], budget)? {
        sweep.propose(&state, if candidates == Candidates::Latches { circuit.latches.len() + 1 } else { count })?;
        sweep.prove(true)?;
        while !sweep.prove(false)? {}
    }
    Ok(Representatives(sweep.representatives))
}

struct Sweep<'a> {
    circuit: &'a Circuit,
    budget: &'a Budget,
    inputs: Vec<Lit>,
    /// Each has at least two literals, ascending.
    classes: Vec<Vec<Lit>>,
    representatives: Vec<Lit>,
    /// By node, its values in 64 patterns.
    values: Vec<u64>,
    rng: Rng,
    /// The effort after which no solver is asked.
    deadline: u64,
}

impl Sweep<'_> {
    /// Sorts the first `count` nodes into classes by random runs from an initial state.
    fn propose(&mut self, state: &[bool], count: usize) -> Limited<()> {
        for (latch, &value) in self.circuit.latches.iter().zip(state) {
            let is_free = latch.reset.is_none() && self.circuit.initial == Lit::TRUE;
            self.values[latch.state.node()] = if is_free { self.rng.u64(..) } else { u64::from(value).wrapping_neg() };
        }
        self.draw_inputs();
        self.add_class((0..count).map(|node| Lit::of_node(node) ^ (self.values[node] & 1 == 1)).collect());
        self.run_randomly(QUIET_STEPS)
    }

    /// Some patterns have mostly true inputs and some mostly false ones, so that a reset input is not always hit.
    fn draw_inputs(&mut self) {
        for input in &self.inputs {
            let [a, b, c] = [(); 3].map(|()| self.rng.u64(..));
            self.values[input.node()] = a & (b & c | !0xffff) | (b | c) & 0xffff_0000;
        }
        self.circuit.aig.simulate(&mut self.values);
    }

    /// Takes a step in each pattern that meets the constraint. The others stay where they are.
    fn advance(&mut self) {
        let moves = self.circuit.constraint.values(&self.values);
        let next = |latch: &Latch| latch.next.values(&self.values) & moves | latch.state.values(&self.values) & !moves;
        let state = Vec::from_iter(self.circuit.latches.iter().map(next));
        self.circuit.latches.iter().zip(state).for_each(|(latch, value)| self.values[latch.state.node()] = value);
    }

    /// Splits the classes by the present patterns and by their random successors.
    fn run_randomly(&mut self, quiet_steps: usize) -> Limited<()> {
        let mut quiet = 0;
        loop {
            self.budget.spend(self.values.len() as u64 / 8)?;
            self.budget.check_limits()?;
            let values = std::mem::take(&mut self.values);
            quiet = if self.split(|lit| lit.values(&values)) { 0 } else { quiet + 1 };
            self.values = values;
            if quiet >= quiet_steps || self.classes.is_empty() {
                return Ok(());
            }
            self.advance();
            self.draw_inputs();
        }
    }

    fn add_class(&mut self, class: Vec<Lit>) {
        class.iter().for_each(|lit| self.representatives[lit.node()] = class[0] ^ lit.is_negated());
        self.classes.extend((class.len() > 1).then_some(class));
    }

    /// Splits each class in which the keys differ. Returns whether there was one.
    fn split(&mut self, key: impl Fn(Lit) -> u64) -> bool {
        let is_mixed = |class: &mut Vec<Lit>| class[1..].iter().any(|&lit| key(lit) != key(class[0]));
        let mixed = Vec::from_iter(self.classes.extract_if(.., is_mixed));
        for class in &mixed {
            let mut parts = IndexMap::<u64, Vec<Lit>, FxBuildHasher>::default();
            class.iter().for_each(|&lit| parts.entry(key(lit)).or_default().push(lit));
            parts.into_values().for_each(|part| self.add_class(part));
        }
        !mixed.is_empty()
    }

    /// A copy of the circuit in `aig`, from a state. `merge` gets each node with its copy and the earlier ones, and
    /// returns the copy that later nodes use.
    fn copy(
        &mut self,
        aig: &Aig,
        state: &[Lit],
        mut merge: impl FnMut(&mut Self, Lit, Lit, &[Lit]) -> Limited<Lit>,
    ) -> Limited<Vec<Lit>> {
        let mut copies = vec![Lit::FALSE];
        for node in (1..self.values.len()).map(Lit::of_node) {
            let own = match self.circuit.aig.node(node) {
                Node::And(a, b) => aig.and(a.under(&copies), b.under(&copies)),
                _ => state.get(node.node() - 1).copied().unwrap_or_else(|| aig.leaf()),
            };
            copies.push(merge(self, node, own, &copies)?);
        }
        self.budget.spend(copies.len() as u64)?;
        self.budget.check_limits().map(|()| copies)
    }

    /// Proves the classes in the initial states, or else after a step from a state that has them. Splits those that
    /// fail, and returns whether none did.
    fn prove(&mut self, is_base: bool) -> Limited<bool> {
        let (circuit, aig) = (self.circuit, Aig::new());
        let start = |reset: Option<bool>| reset.filter(|_| is_base).map_or_else(|| aig.leaf(), |own| Lit::FALSE ^ own);
        let (mut state, mut facts) =
            (Vec::from_iter(circuit.latches.iter().map(|latch| start(latch.reset))), Vec::new());
        let first = self.copy(&aig, &state, |this, node, own, copies| {
            let representative = node.under(&this.representatives);
            if is_base || representative == node {
                return Ok(own);
            }
            let merged = representative.under(copies);
            facts.extend((node.node() > circuit.latches.len()).then_some((own, merged)));
            Ok(merged)
        })?;
        let known =
            if is_base { vec![circuit.initial] } else { [&circuit.invariants[..], &[circuit.constraint]].concat() };
        facts.extend(known.iter().map(|fact| (fact.under(&first), Lit::TRUE)));
        if !is_base {
            state = circuit.latches.iter().map(|latch| latch.next.under(&first)).collect();
        }
        let mut round =
            Round { aig: &aig, solver: None, facts, first: &first, is_base, is_stable: true, has_given_up: false };
        let last = self.copy(&aig, &state, |this, node, own, copies| this.confirm(&mut round, node, own, copies))?;
        if round.has_given_up {
            self.split(|lit| 2 * lit.under(&last).node() as u64 + u64::from(lit.under(&last).is_negated()));
        }
        Ok(round.is_stable)
    }

    /// The copy of the representative of `node`, if its own copy is proved equal to that.
    fn confirm<'r>(&mut self, round: &mut Round<'r>, node: Lit, own: Lit, copies: &[Lit]) -> Limited<Lit>
    where
        Self: 'r,
    {
        loop {
            let representative = node.under(&self.representatives);
            if representative == node || representative.under(copies) == own {
                return Ok(own);
            }
            let (merged, budget) = (representative.under(copies), self.budget);
            let effort = EFFORT_FOR_ONE.min(self.deadline.saturating_sub(budget.spent()));
            let differs =
                if effort == 0 { None } else { budget.attempt(effort, || round.can_differ(own, merged, budget))? };
            if differs == Some(false) {
                return Ok(merged);
            }
            round.is_stable = false;
            if differs.is_some() {
                self.replay(round, copies)?;
            }
            if node.under(&self.representatives) == representative {
                round.has_given_up = true;
                return Ok(own);
            }
        }
    }

    /// Splits the classes by the solver's model. The leaves that it leaves open are random.
    fn replay(&mut self, round: &Round<'_>, copies: &[Lit]) -> Limited<()> {
        let (solver, mut drawn) = (round.solver.as_ref().expect("it has a model"), FxHashMap::default());
        let mut patterns = |rng: &mut Rng, copy: Lit| match solver.value(copy) {
            Some(value) => u64::from(value).wrapping_neg(),
            None => {
                *drawn.entry(copy.node()).or_insert_with(|| rng.u64(..)) ^ u64::from(copy.is_negated()).wrapping_neg()
            }
        };
        for leaf in self.circuit.latches.iter().map(|latch| &latch.state).chain(&self.inputs) {
            self.values[leaf.node()] = patterns(&mut self.rng, leaf.under(round.first));
        }
        if !round.is_base {
            self.circuit.aig.simulate(&mut self.values);
            self.advance();
        }
        for input in &self.inputs {
            let copy = copies.get(input.node());
            self.values[input.node()] =
                if let Some(&copy) = copy { patterns(&mut self.rng, copy) } else { self.rng.u64(..) };
        }
        self.circuit.aig.simulate(&mut self.values);
        self.run_randomly(1)
    }
}

/// One attempt at all the classes.
struct Round<'r> {
    aig: &'r Rc<Aig>,
    /// Made when it is first needed.
    solver: Option<Solver<'r>>,
    /// The pairs that are assumed equal.
    facts: Vec<(Lit, Lit)>,
    /// By node, its copy at the first time.
    first: &'r [Lit],
    is_base: bool,
    is_stable: bool,
    has_given_up: bool,
}

impl<'r> Round<'r> {
    fn can_differ(&mut self, a: Lit, b: Lit, budget: &'r Budget) -> Limited<bool> {
        let solver = self.solver.get_or_insert_with(|| Solver::new(self.aig, budget));
        let equate =
            |solver: &mut Solver<'_>, a: Lit, b: Lit| solver.add_clause([!a, b]).and(solver.add_clause([a, !b]));
        for (a, b) in self.facts.drain(..).filter(|(a, b)| a != b) {
            equate(solver, a, b)?;
        }
        if solver.solve(&[!b, a])? || solver.solve(&[b, !a])? {
            return Ok(true);
        }
        equate(solver, a, b).map(|()| false)
    }
}
