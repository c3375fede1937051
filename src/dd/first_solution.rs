//! The lexicographically least solution of a BDD, in an order of the variables that need not be the kernel's.

use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::{Edge, FALSE};
use super::handle::Bdd;
use super::kernel::Kernel;
use super::layout::Var;
use crate::budget::Limited;

impl Bdd {
    /// The values of `vars` in the lexicographically least solution, which does not depend on the current variable
    /// order. `None` if the function is unsatisfiable.
    pub fn first_solution(&self, vars: &[Var]) -> Limited<Option<Vec<bool>>> {
        if self.is_false() {
            return Ok(None);
        }
        let kernel = self.kernel();
        let mut fixed: Vec<Option<bool>> = vec![None; kernel.layout().len() as usize];
        let mut witness = FxHashMap::default();
        kernel.find_path(self.edge(), &fixed, &mut FxHashSet::default(), &mut witness);
        let mut is_forced = vec![false; fixed.len()];
        for var in vars {
            let level = kernel.order().level(*var);
            fixed[level as usize] = Some(is_forced[level as usize]);
            // A 0 on the current witness is known to be feasible, so only a 1 needs a new search.
            if witness.get(&level) == Some(&true) && !is_forced[level as usize] {
                kernel.budget().check()?;
                let mut other = FxHashMap::default();
                if kernel.find_path(self.edge(), &fixed, &mut FxHashSet::default(), &mut other) {
                    witness = other;
                } else {
                    // Bits are often forced together, as a circuit's next state is by its inputs.
                    fixed[level as usize] = Some(true);
                    is_forced = kernel.forced_ones(self.edge(), &fixed);
                }
            }
        }
        Ok(Some(vars.iter().map(|var| fixed[kernel.order().level(*var) as usize] == Some(true)).collect()))
    }
}

impl Kernel {
    /// For each level, whether its variable is 1 in every solution that respects `fixed`.
    fn forced_ones(&self, root: Edge, fixed: &[Option<bool>]) -> Vec<bool> {
        // A variable may be 0 if a path to a solution takes its low edge or skips its level. These ranges of levels are
        // kept in a difference array.
        let mut may_be_zero = vec![0; fixed.len() + 1];
        may_be_zero[0] += 1;
        may_be_zero[fixed.len().min(self.store().level(root) as usize)] -= 1;
        self.mark_zeros(root, fixed, &mut FxHashMap::default(), &mut may_be_zero);
        let sums = may_be_zero[..fixed.len()].iter().scan(0, |sum, difference| {
            *sum += difference;
            Some(*sum == 0)
        });
        sums.collect()
    }

    /// Adds to the difference array `ranges` the levels from `edge` down that may be 0. Returns whether `edge` has a
    /// solution that respects `fixed`.
    fn mark_zeros(
        &self,
        edge: Edge,
        fixed: &[Option<bool>],
        known: &mut FxHashMap<Edge, bool>,
        ranges: &mut [i64],
    ) -> bool {
        let node = self.store().node(edge);
        let Some(&required) = fixed.get(node.level as usize) else { return edge != FALSE };
        if let Some(&is_satisfiable) = known.get(&edge) {
            return is_satisfiable;
        }
        let mut is_satisfiable = false;
        for (value, cofactor) in [(false, node.low), (true, node.high)] {
            if required != Some(!value) && self.mark_zeros(cofactor, fixed, known, ranges) {
                ranges[node.level as usize + usize::from(value)] += 1;
                ranges[fixed.len().min(self.store().level(cofactor) as usize)] -= 1;
                is_satisfiable = true;
            }
        }
        *known.entry(edge).or_insert(is_satisfiable)
    }

    /// Whether a path from `edge` to a leaf other than `FALSE` respects `fixed`; `path` receives it.
    fn find_path(
        &self,
        edge: Edge,
        fixed: &[Option<bool>],
        unsatisfiable: &mut FxHashSet<Edge>,
        path: &mut FxHashMap<u32, bool>,
    ) -> bool {
        let node = self.store().node(edge);
        let Some(&required) = fixed.get(node.level as usize) else {
            return edge != FALSE;
        };
        if unsatisfiable.contains(&edge) {
            return false;
        }
        for (value, cofactor) in [(false, node.low), (true, node.high)] {
            if required != Some(!value) && self.find_path(cofactor, fixed, unsatisfiable, path) {
                path.insert(node.level, value);
                return true;
            }
        }
        unsatisfiable.insert(edge);
        false
    }
}
