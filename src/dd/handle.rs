//! Handles on diagrams, and the table of roots behind them.

use std::fmt;
use std::ops::Not;

use super::edge::{Edge, FALSE, TRUE};
use super::kernel::Kernel;

/// The edges that handles refer to. Reordering rewrites them here, so handles stay valid.
#[derive(Default)]
pub(super) struct Roots {
    edges: Vec<Edge>,
    handles: Vec<u32>,
    free: Vec<u32>,
}

impl Roots {
    fn add(&mut self, edge: Edge) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.edges.push(TRUE);
            self.handles.push(0);
            self.edges.len() as u32 - 1
        });
        self.edges[slot as usize] = edge;
        self.handles[slot as usize] = 1;
        slot
    }

    fn release(&mut self, slot: u32) {
        self.handles[slot as usize] -= 1;
        if self.handles[slot as usize] == 0 {
            self.edges[slot as usize] = TRUE;
            self.free.push(slot);
        }
    }

    /// One edge for each slot; a free slot holds a constant.
    pub fn edges(&mut self) -> &mut [Edge] {
        &mut self.edges
    }
}

/// A Boolean function, or a map from valuations to sets of numbers.
///
/// Equal handles denote equal functions. Cloning, negating and comparing take constant time.
pub struct Bdd {
    kernel: Kernel,
    slot: u32,
    negated: bool,
}

impl Bdd {
    pub(super) fn new(kernel: &Kernel, edge: Edge) -> Bdd {
        Bdd { kernel: kernel.clone(), slot: kernel.roots().add(edge), negated: false }
    }

    /// The root edge, which is valid until the next safe point.
    pub(super) fn edge(&self) -> Edge {
        self.kernel.roots().edges[self.slot as usize].negated_if(self.negated)
    }

    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    pub fn is_true(&self) -> bool {
        self.edge() == TRUE
    }

    pub fn is_false(&self) -> bool {
        self.edge() == FALSE
    }
}

impl Clone for Bdd {
    fn clone(&self) -> Self {
        self.kernel.roots().handles[self.slot as usize] += 1;
        Bdd { kernel: self.kernel.clone(), ..*self }
    }
}

impl Drop for Bdd {
    fn drop(&mut self) {
        self.kernel.roots().release(self.slot);
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Self) -> bool {
        self.edge() == other.edge()
    }
}

impl Eq for Bdd {}

impl Not for Bdd {
    type Output = Bdd;

    fn not(mut self) -> Bdd {
        self.negated = !self.negated;
        self
    }
}

impl Not for &Bdd {
    type Output = Bdd;

    fn not(self) -> Bdd {
        !self.clone()
    }
}

impl fmt::Debug for Bdd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.edge().fmt(f)
    }
}
