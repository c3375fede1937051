//! A sequential circuit with targets, its cone of influence, and its runs.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::aig::{Aig, Images, LeafId, Lit, Node};
use super::solver::Solver;
use crate::budget::{Budget, Limited};
use crate::model::VarId;

#[derive(Clone, Copy)]
pub struct Latch {
    /// A leaf. Every leaf that is no latch is an input.
    pub state: Lit,
    pub next: Lit,
    pub reset: Option<bool>,
    /// The variable of the model of which it is a bit.
    pub variable: Option<VarId>,
}

/// A target is *reached* if it holds, for some inputs, in a reachable state. The constraint need not hold there, since
/// a deadlock is reachable too.
#[derive(Clone)]
pub struct Circuit {
    pub aig: Rc<Aig>,
    pub latches: Vec<Latch>,
    /// What an initial state satisfies besides the resets. It mentions only latches without one, and inputs that occur
    /// nowhere else.
    pub initial: Lit,
    /// What the state and the inputs of each step satisfy.
    pub constraint: Lit,
    /// Conditions that are known to hold in every reachable state.
    pub invariants: Vec<Lit>,
    pub targets: Vec<Lit>,
}

/// A run to a target, in terms that also fit the circuit from which this one was derived.
#[derive(Clone, Default)]
pub struct Witness {
    /// The values of some latches. Every initial state with those will do, and there is one.
    pub start: Vec<(LeafId, bool)>,
    /// By time, the inputs that are true. The last are those that meet the target.
    pub inputs: Vec<Vec<LeafId>>,
}

/// How a search for a target ends.
pub enum Verdict {
    Reached(Witness),
    Unreachable,
}

impl Circuit {
    /// Adds a latch that belongs to no variable. `next` gets its present value.
    pub fn add_latch(&mut self, reset: bool, next: impl FnOnce(&Aig, Lit) -> Lit) -> Lit {
        let state = self.aig.leaf();
        self.latches.push(Latch { state, next: next(&self.aig, state), reset: Some(reset), variable: None });
        state
    }

    /// By node, the position of the latch that it is.
    pub fn latch_positions(&self) -> Vec<Option<u32>> {
        let mut positions = vec![None; self.aig.count()];
        (0..).zip(&self.latches).for_each(|(position, latch)| positions[latch.state.node()] = Some(position));
        positions
    }

    pub fn inputs(&self) -> Vec<Lit> {
        let (latches, nodes) = (self.latch_positions(), self.aig.nodes());
        let is_input = |&node: &usize| matches!(nodes[node], Node::Leaf(_)) && latches[node].is_none();
        (0..nodes.len()).filter(is_input).map(Lit::of_node).collect()
    }

    /// A solver whose models are the initial states. It knows the resets only if `with_resets`.
    pub fn initial_solver<'a>(&self, with_resets: bool, budget: &'a Budget) -> Limited<Solver<'a>> {
        let mut solver = Solver::new(&self.aig, budget);
        solver.assert(self.initial)?;
        for latch in self.latches.iter().filter(|_| with_resets) {
            latch.reset.map_or(Ok(()), |reset| solver.add_clause([latch.state ^ !reset]))?;
        }
        Ok(solver)
    }

    /// The latches that can affect `roots` or the constraint, once each node is replaced by its `representative`. With
    /// `whole_variables`, one bit of a variable brings the others.
    pub fn cone(&self, roots: &[Lit], representative: &dyn Fn(Lit) -> Lit, whole_variables: bool) -> Vec<Latch> {
        let (positions, mut is_inside) = (self.latch_positions(), vec![false; self.aig.count()]);
        let mut siblings = FxHashMap::<VarId, Vec<Lit>>::default();
        for latch in self.latches.iter().filter(|_| whole_variables) {
            latch.variable.inspect(|&variable| siblings.entry(variable).or_default().push(latch.state));
        }
        let mut pending = [roots, &[self.constraint]].concat();
        while let Some(lit) = pending.pop().map(representative) {
            if !std::mem::replace(&mut is_inside[lit.node()], true) {
                pending.extend(self.aig.operands(lit).into_iter().flatten());
                if let Some(latch) = positions[lit.node()].map(|position| self.latches[position as usize]) {
                    pending.push(latch.next);
                    pending.extend(latch.variable.and_then(|variable| siblings.remove(&variable)).unwrap_or_default());
                }
            }
        }
        self.latches.iter().copied().filter(|latch| is_inside[latch.state.node()]).collect()
    }

    /// The cone of influence of the targets, in a graph of its own in which the latches come first. Each literal is
    /// replaced by its `representative`, which must be no later, and equal to it in every reachable state.
    pub fn reduced(&self, representative: &dyn Fn(Lit) -> Lit, budget: &Budget) -> Limited<Circuit> {
        budget.charge(self.aig.count() as u64 / 4)?;
        let (aig, cone) = (Aig::new(), self.cone(&self.targets, representative, false));
        let leaf = |old: Lit| aig.named_leaf(self.aig.id(old));
        let states = Images::from_iter(cone.iter().map(|latch| (latch.state.node(), leaf(latch.state))));
        let mut images = states.clone();
        let mut copy = |lit| copy_representative(&self.aig, &aig, lit, representative, &mut images);
        let latches = cone.iter().map(|old| Latch { state: copy(old.state), next: copy(old.next), ..*old }).collect();
        let (constraint, targets) = (copy(self.constraint), self.targets.iter().map(|&own| copy(own)).collect());
        // A gate keeps its meaning in these two, since they would become true if it were merged.
        let (mut plain, mut outside) = (states.clone(), FxHashMap::default());
        let resets = FxHashMap::from_iter(self.latches.iter().filter_map(|own| Some((own.state, own.reset?))));
        let initial = aig.import(&self.aig, self.initial, &mut plain, &mut |old| {
            let merged = representative(old);
            let image = match resets.get(&merged.positive()) {
                _ if merged.node() == 0 => Lit::FALSE,
                Some(&reset) => Lit::FALSE ^ reset,
                None if let Some(&state) = states.get(&merged.node()) => state,
                None => *outside.entry(merged.node()).or_insert_with(|| leaf(merged)),
            };
            image ^ merged.is_negated()
        });
        let is_inside = |&&own: &&Lit| self.aig.support(own).iter().all(|bit| states.contains_key(&bit.node()));
        let invariants = self.invariants.iter().filter(is_inside);
        let invariants = invariants.map(|&own| aig.import(&self.aig, own, &mut plain, &mut |old| old)).collect();
        budget.charge(2 * aig.count() as u64)?;
        Ok(Circuit { aig, latches, initial, constraint, invariants, targets })
    }

    /// The values of the latches in an initial state that has the given ones, if there is one.
    pub fn initial_state(&self, given: &[(LeafId, bool)], budget: &Budget) -> Limited<Option<Vec<bool>>> {
        let given = FxHashMap::from_iter(given.iter().copied());
        let wanted = |latch: &Latch| given.get(&self.aig.id(latch.state)).copied();
        if self.latches.iter().any(|latch| latch.reset.zip(wanted(latch)).is_some_and(|(a, b)| a != b)) {
            return Ok(None);
        }
        let mut solver = self.initial_solver(false, budget)?;
        let free = self.latches.iter().filter(|latch| latch.reset.is_none());
        let is_possible = solver.solve(&Vec::from_iter(free.filter_map(|own| Some(own.state ^ !wanted(own)?))))?;
        let value = |latch: &Latch| latch.reset.or(solver.value(latch.state)).unwrap_or(false);
        Ok(is_possible.then(|| self.latches.iter().map(value).collect()))
    }

    /// Gives `visit` the values of the nodes at each time. False unless the witness describes a run.
    pub fn simulate(&self, witness: &Witness, budget: &Budget, visit: &mut dyn FnMut(&[u64])) -> Limited<bool> {
        let Some(mut state) = self.initial_state(&witness.start, budget)? else { return Ok(false) };
        let (inputs, mut values) = (self.inputs(), vec![0; self.aig.count()]);
        let spread = |value: bool| u64::from(value).wrapping_neg();
        for (time, own) in witness.inputs.iter().enumerate() {
            budget.charge(values.len() as u64 / 16)?;
            let own = FxHashSet::from_iter(own);
            inputs.iter().for_each(|&input| values[input.node()] = spread(own.contains(&self.aig.id(input))));
            self.latches.iter().zip(&state).for_each(|(latch, &value)| values[latch.state.node()] = spread(value));
            self.aig.simulate(&mut values);
            if time + 1 < witness.inputs.len() && self.constraint.values(&values) == 0 {
                return Ok(false);
            }
            visit(&values);
            state = self.latches.iter().map(|latch| latch.next.values(&values) != 0).collect();
        }
        Ok(true)
    }
}

fn copy_representative(old: &Aig, new: &Aig, lit: Lit, representative: &dyn Fn(Lit) -> Lit, done: &mut Images) -> Lit {
    let lit = representative(lit);
    let image = done.get(&lit.node()).copied().unwrap_or_else(|| {
        let mut copy = |operand| copy_representative(old, new, operand, representative, done);
        let image = match old.node(lit) {
            Node::False => Lit::FALSE,
            Node::Leaf(id) => new.named_leaf(id),
            Node::And(a, b) => new.and(copy(a), copy(b)),
        };
        done.insert(lit.node(), image);
        image
    });
    image ^ lit.is_negated()
}
