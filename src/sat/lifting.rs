//! Lifts a state to a cube, all of whose states give some literals the value true under the same inputs.

use super::aig::{Lit, Node};
use super::circuit::Circuit;
use super::solver::Solver;

/// A false gate is justified by one false operand: one that is justified already, or else the cheaper.
pub struct Lifter {
    nodes: Vec<Node>,
    is_latch: Vec<bool>,
    /// By node. An entry counts only if its time is the present one.
    entries: Vec<Entry>,
    time: u32,
    /// The number of nodes that were evaluated.
    pub work: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    time: u32,
    value: bool,
    is_justified: bool,
    /// The least activity among the latches that its justification needs.
    merit: f32,
}

/// The latch literals of the cube, ascending, and the inputs that are true.
pub type Lifted = (Vec<Lit>, Vec<Lit>);

impl Lifter {
    pub fn new(circuit: &Circuit) -> Lifter {
        let (nodes, is_latch) =
            (circuit.aig.nodes().to_vec(), circuit.latch_positions().iter().map(Option::is_some).collect());
        Lifter { entries: vec![Entry::default(); nodes.len()], nodes, is_latch, time: 0, work: 0 }
    }

    /// The `roots` must be true in the solver's model. `activity` is by node.
    pub fn lift(&mut self, roots: &[Lit], solver: &Solver<'_>, activity: &[f32]) -> Lifted {
        self.time += 1;
        let (mut cube, mut inputs, mut pending) = (Vec::new(), Vec::new(), roots.to_vec());
        roots.iter().for_each(|&root| _ = self.evaluate(root, solver, activity));
        while let Some(lit) = pending.pop() {
            let entry = &mut self.entries[lit.node()];
            if std::mem::replace(&mut entry.is_justified, true) {
                continue;
            }
            match (self.nodes[lit.node()], entry.value) {
                (Node::False, _) => {}
                (Node::Leaf(_), value) if self.is_latch[lit.node()] => cube.push(lit.positive() ^ !value),
                (Node::Leaf(_), value) => inputs.extend(value.then_some(lit.positive())),
                (Node::And(a, b), true) => pending.extend([a, b]),
                (Node::And(a, b), false) => {
                    let preference = |operand: Lit| {
                        let entry = self.entries[operand.node()];
                        (entry.value == operand.is_negated(), entry.is_justified, entry.merit)
                    };
                    pending.push(if preference(a) >= preference(b) { a } else { b });
                }
            }
        }
        cube.sort_unstable();
        (cube, inputs)
    }

    fn evaluate(&mut self, lit: Lit, solver: &Solver<'_>, activity: &[f32]) -> (bool, f32) {
        let node = lit.node();
        if self.entries[node].time != self.time {
            let (value, merit) = match self.nodes[node] {
                Node::And(a, b) => match (self.evaluate(a, solver, activity), self.evaluate(b, solver, activity)) {
                    ((true, first), (true, second)) => (true, first.min(second)),
                    ((false, first), (false, second)) => (false, first.max(second)),
                    ((false, merit), _) | (_, (false, merit)) => (false, merit),
                },
                _ => {
                    let merit = if self.is_latch[node] { activity[node] } else { f32::INFINITY };
                    (solver.value(lit.positive()) == Some(true), merit)
                }
            };
            self.work += 1;
            self.entries[node] = Entry { time: self.time, value, is_justified: false, merit };
        }
        (self.entries[node].value != lit.is_negated(), self.entries[node].merit)
    }
}
