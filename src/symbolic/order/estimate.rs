//! An estimate of what saturation costs under an order, and sifting on that estimate.

use super::effects::{Basis, Row};
use super::hypergraph::Hyperedge;
use super::positions;
use crate::budget::{Limited, Meter};
use crate::model::VarId;

/// How far sifting moves a variable in one pass, and after how many passes without a gain it ends. Judgements between
/// the time to start and the quality of the order.
const REACH: usize = 24;
const PATIENCE: usize = 2;

/// What the estimate knows of a model.
pub struct Structure<'a> {
    effects: &'a [Row],
    steps: &'a [Hyperedge],
    /// By variable, the steps that mention it.
    steps_of: Vec<Vec<usize>>,
    /// By the number of invariants that cross a cut, the nodes that are expected there.
    widths: Vec<f64>,
}

impl<'a> Structure<'a> {
    /// `bits` is the mean of the variables. A partial sum is taken to have half as many, since few of its values occur.
    pub fn new(variables: usize, effects: &'a [Row], steps: &'a [Hyperedge], bits: f64) -> Self {
        let mut steps_of = vec![Vec::new(); variables];
        for (index, step) in steps.iter().enumerate() {
            step.iter().for_each(|var| steps_of[var.index()].push(index));
        }
        let widths = (0..=variables).map(|rank| (rank as f64 * bits / 2.0).min(900.0).exp2()).collect();
        Structure { effects, steps, steps_of, widths }
    }
}

/// What crosses the cut between two neighbours.
#[derive(Clone, Copy, Default)]
struct Cut {
    invariants: i32,
    steps: i32,
}

/// An order with its cuts.
pub struct Estimate<'a> {
    structure: &'a Structure<'a>,
    order: Vec<VarId>,
    positions: Vec<usize>,
    basis: Basis,
    /// By step, its first and its last variable.
    tips: Vec<[VarId; 2]>,
    /// By variable, the number of steps that start there less those that end there.
    step_growth: Vec<i32>,
    /// By position, the cut above it.
    cuts: Vec<Cut>,
}

impl<'a> Estimate<'a> {
    pub fn new(structure: &'a Structure<'a>, order: Vec<VarId>, meter: &mut Meter<'_>) -> Limited<Self> {
        let positions = positions(&order);
        let (mut tips, mut step_growth) = (Vec::new(), vec![0; order.len()]);
        for step in structure.steps {
            meter.count(step.len())?;
            let places = step.iter().map(|var| positions[var.index()]);
            let [first, last] = [places.clone().min(), places.max()].map(|place| order[place.unwrap_or(0)]);
            step_growth[first.index()] += 1;
            step_growth[last.index()] -= 1;
            tips.push([first, last]);
        }
        let (basis, cuts) = (Basis::new(structure.effects, &positions, meter)?, vec![Cut::default(); order.len()]);
        let mut estimate = Estimate { structure, order, positions, basis, tips, step_growth, cuts };
        (1..estimate.order.len()).for_each(|position| estimate.measure_cut(position));
        Ok(estimate)
    }

    /// Σ over the cuts of the nodes there, times the steps that pass through them.
    pub fn cost(&self) -> f64 {
        (0..self.cuts.len()).map(|position| self.cost_at(position)).sum()
    }

    fn cost_at(&self, position: usize) -> f64 {
        let Cut { invariants, steps } = self.cuts[position];
        self.structure.widths[invariants as usize] * f64::from(steps + 1)
    }

    fn measure_cut(&mut self, position: usize) {
        let (above, var) = (self.cuts[position - 1], self.order[position - 1]);
        self.cuts[position] = Cut {
            invariants: above.invariants + self.basis.growth(var),
            steps: above.steps + self.step_growth[var.index()],
        };
    }

    /// Swaps the variable at `position` with the one above it. Returns the change of the cost.
    fn swap(&mut self, position: usize, meter: &mut Meter<'_>) -> Limited<f64> {
        let (upper, lower, before) = (self.order[position - 1], self.order[position], self.cost_at(position));
        self.basis.swap(upper, lower, &self.positions, meter)?;
        let [of_upper, of_lower] = [upper, lower].map(|var| &self.structure.steps_of[var.index()]);
        let (fewer, more) = if of_upper.len() < of_lower.len() { (of_upper, of_lower) } else { (of_lower, of_upper) };
        meter.count(4 + fewer.len())?;
        for &step in fewer {
            let [first, last] = &mut self.tips[step];
            if (*first == upper || *last == lower) && more.binary_search(&step).is_ok() {
                for (tip, from, to) in [(first, upper, lower), (last, lower, upper)] {
                    if *tip == from {
                        *tip = to;
                        self.step_growth[upper.index()] -= 1;
                        self.step_growth[lower.index()] += 1;
                    }
                }
            }
        }
        self.order.swap(position - 1, position);
        self.positions.swap(upper.index(), lower.index());
        self.measure_cut(position);
        Ok(self.cost_at(position) - before)
    }

    /// Moves each variable to its best position, until the passes gain little. Ties are broken at random, so that the
    /// order can drift across a plateau.
    pub fn sift(&mut self, meter: &mut Meter<'_>) -> Limited<()> {
        let (mut random, mut stale) = (fastrand::Rng::with_seed(0), 0);
        while stale < PATIENCE {
            let before = self.cost();
            for var in self.order.clone() {
                let from = self.positions[var.index()];
                let (mut change, mut best, mut position, mut ties) = (0.0, (0.0, from), from, 1);
                for end in [from.saturating_sub(REACH), (from + REACH).min(self.order.len() - 1)] {
                    while position != end {
                        let next = if end < position { position - 1 } else { position + 1 };
                        change += self.swap(next.max(position), meter)?;
                        position = next;
                        if change < best.0 - 1e-9 * before {
                            (best, ties) = ((change, position), 1);
                        } else if change <= best.0 + 1e-9 * before {
                            ties += 1;
                            if random.usize(..ties) == 0 {
                                best.1 = position;
                            }
                        }
                    }
                }
                (best.1 + 1..=position).rev().try_for_each(|position| self.swap(position, meter).map(drop))?;
            }
            stale = if self.cost() < 0.98 * before { 0 } else { stale + 1 };
        }
        Ok(())
    }

    /// The order, in the direction in which the steps start lower down, as saturation prefers.
    pub fn into_order(mut self) -> Vec<VarId> {
        let depths: usize = self.tips.iter().flatten().map(|var| self.positions[var.index()]).sum();
        if depths < self.tips.len() * self.order.len().saturating_sub(1) {
            self.order.reverse();
        }
        self.order
    }
}
