//! Which relations of the linear-time and branching-time spectrum hold between two systems.

use super::Relation::{self, *};
use super::{Criterion, Side};
use crate::diagnostic::Result;

/// The relations, from the finest to the coarsest as far as they are comparable.
pub const SPECTRUM: [Relation; 13] = [
    Strong,
    RootedBranching,
    Divbranching,
    Branching,
    RootedWeak,
    Weak,
    ReadySimulation,
    Simulation,
    WeakSimulation,
    FailuresDivergence,
    Failures,
    Trace,
    WeakTrace,
];

/// The relations that one implies directly. A bisimilarity implies a preorder in both directions.
pub fn consequences(relation: Relation) -> &'static [Relation] {
    match relation {
        Strong => &[RootedBranching, Divbranching, ReadySimulation],
        RootedBranching => &[Branching, RootedWeak],
        Divbranching => &[Branching, FailuresDivergence, Failures],
        Branching | RootedWeak => &[Weak],
        Weak => &[WeakSimulation],
        ReadySimulation => &[Simulation, FailuresDivergence, Failures],
        Simulation => &[WeakSimulation, Trace],
        WeakSimulation | Failures | Trace => &[WeakTrace],
        FailuresDivergence | WeakTrace => &[],
    }
}

/// What is known of each relation of [`SPECTRUM`]: whether the left system is below the right one, and the converse.
/// For a bisimilarity the two are the same.
#[derive(Default)]
pub struct Spectrum([[Option<bool>; 2]; SPECTRUM.len()]);

impl Spectrum {
    pub fn get(&self, relation: Relation) -> [Option<bool>; 2] {
        self.0[relation as usize]
    }

    /// Records a verdict, with all that follows from it. That an equivalence fails says nothing of its two preorders.
    pub fn record(&mut self, Criterion { relation, challengers }: Criterion, holds: bool) {
        if holds || relation.is_bisimilarity() || challengers.len() == 1 {
            challengers.iter().for_each(|&side| self.derive(relation, side, holds));
        }
    }

    fn derive(&mut self, relation: Relation, side: Side, holds: bool) {
        if self.0[relation as usize][side.index()].replace(holds).is_some() {
            return;
        } else if relation.is_bisimilarity() {
            self.derive(relation, side.other(), holds);
        }
        for other in SPECTRUM {
            if if holds { consequences(relation).contains(&other) } else { consequences(other).contains(&relation) } {
                self.derive(other, side, holds);
            }
        }
    }

    /// Asks `decide` whether a side is below the other in each relation that is still open. It may not know.
    ///
    /// The bisimilarities come first, since they are cheapest. Among the preorders, a coarse one that fails does so by
    /// a short trace, and settles all the finer ones.
    pub fn complete(&mut self, mut decide: impl FnMut(Relation, Side) -> Result<Option<bool>>) -> Result<()> {
        let first = [Branching, Divbranching, Strong, Weak, RootedBranching, RootedWeak];
        for relation in first.into_iter().chain(SPECTRUM.into_iter().rev().filter(|own| !own.is_bisimilarity())) {
            for &side in &Side::BOTH[..if relation.is_bisimilarity() { 1 } else { 2 }] {
                if self.get(relation)[side.index()].is_none()
                    && let Some(holds) = decide(relation, side)?
                {
                    self.derive(relation, side, holds);
                }
            }
        }
        Ok(())
    }
}
