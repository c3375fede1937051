//! A set of states that is kept as a union of conditions.

use crate::budget::Limited;
use crate::dd::{Bdd, Confined, Direction, DisjunctivePartition, Kernel, LocalRelation};

/// The effort that uniting the conditions may take for each of their nodes. A judgement: if it takes more, the union
/// is usually far larger than its parts.
const EFFORT_PER_NODE: u64 = 16;

/// The union of n small conditions on scattered variables can take 2^n nodes, although few states of interest are in it.
#[derive(Default)]
pub struct StateUnion {
    /// Steps that change nothing, so that an image is an intersection.
    parts: DisjunctivePartition,
}

impl StateUnion {
    pub fn new(kernel: &Kernel, mut conditions: Vec<Bdd>) -> Limited<StateUnion> {
        conditions.retain(|condition| !condition.is_false());
        let size: usize = conditions.iter().map(Bdd::size).sum();
        let effort = kernel.budget().tuned(EFFORT_PER_NODE * size as u64);
        let whole = kernel.budget().attempt(effort, || kernel.any(conditions.iter().cloned()))?;
        if let Some(whole) = whole.filter(|whole| !whole.is_false() && whole.size() <= 2 * size) {
            conditions = vec![whole];
        }
        let parts = conditions.into_iter().map(|relation| LocalRelation { relation, cube: kernel.constant(true) });
        Ok(StateUnion { parts: DisjunctivePartition::new(parts.collect()) })
    }

    pub fn is_empty(&self) -> bool {
        self.parts.relations().is_empty()
    }

    /// The intersection with `set`.
    pub fn among(&self, set: &Bdd) -> Limited<Bdd> {
        self.parts.image(Direction::Forward, set, Confined::Within(&set.kernel().constant(true)))
    }
}
