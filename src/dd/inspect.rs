//! Inspecting a BDD: its size, its support and its solutions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::{Edge, FALSE, Node};
use super::handle::Bdd;
use super::kernel::Kernel;
use super::layout::Var;
use super::numbers::list_members;
use crate::budget::{Limit, Limited, Meter};

/// More valuations of the floor bits than this are not listed. A judgement, which bounds the memory of the list.
pub(super) const MOST_LABELS: usize = 1 << 22;
pub(super) const TOO_MANY_LABELS: Limit = Limit::Size("there are too many labels to list");

impl Kernel {
    /// Visits once each node below `root`, sets of numbers being leaves.
    fn visit(&self, root: Edge, mut visitor: impl FnMut(Node)) {
        let (store, variables) = (self.store(), self.layout().len());
        let mut seen = FxHashSet::default();
        let mut pending = vec![root];
        while let Some(edge) = pending.pop() {
            if !edge.is_constant() && seen.insert(edge.regular()) {
                let node = store.node(edge);
                visitor(node);
                if node.level < variables {
                    pending.extend([node.low, node.high]);
                }
            }
        }
    }

    /// Calls `found` with each valuation of the floor bits `vars` that `root` does not map to
    /// `FALSE`, and the leaf there. `root` depends on no other variable.
    pub(super) fn floor_solutions(
        &self,
        root: Edge,
        vars: &[Var],
        found: &mut dyn FnMut(&[bool], Edge) -> Limited<()>,
    ) -> Limited<()> {
        fn descend(
            kernel: &Kernel,
            edge: Edge,
            vars: &[Var],
            values: &mut Vec<bool>,
            found: &mut dyn FnMut(&[bool], Edge) -> Limited<()>,
        ) -> Limited<()> {
            if edge == FALSE {
                return Ok(());
            }
            let Some((var, rest)) = vars.split_first() else {
                return found(values, edge);
            };
            // A floor bit never moves, so its level is its number.
            for (value, cofactor) in [false, true].into_iter().zip(kernel.store().node(edge).at(var.0)) {
                values.push(value);
                descend(kernel, cofactor, rest, values, found)?;
                values.pop();
            }
            Ok(())
        }
        debug_assert!(vars.is_sorted() && vars.iter().all(|var| var.0 >= self.layout().floor()));
        descend(self, root, vars, &mut Vec::new(), found)
    }
}

/// A BDD as a table that no safe point invalidates. Row i has the number i + 2, after false and true.
struct Postorder<'a> {
    kernel: &'a Kernel,
    meter: Meter<'a>,
    numbers: FxHashMap<Edge, u32>,
    rows: Vec<(Var, [u32; 2])>,
}

impl Postorder<'_> {
    fn number(&mut self, edge: Edge) -> Limited<u32> {
        if let Some(&known) = self.numbers.get(&edge) {
            return Ok(known);
        }
        self.meter.count(0)?;
        let top = self.kernel.store().node(edge);
        let cofactors = [self.number(top.low)?, self.number(top.high)?];
        self.rows.push((self.kernel.order().var_at[top.level as usize], cofactors));
        Ok(*self.numbers.entry(edge).or_insert(self.rows.len() as u32 + 1))
    }
}

impl Bdd {
    /// The number of nodes.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.kernel().visit(self.edge(), |_| size += 1);
        size
    }

    /// The variables that the function depends on, in the initial order.
    pub fn support(&self) -> Vec<Var> {
        let order = self.kernel().order();
        let mut support = FxHashSet::default();
        self.kernel().visit(self.edge(), |node| support.extend(order.var_at.get(node.level as usize)));
        let mut support: Vec<Var> = support.into_iter().collect();
        support.sort_unstable();
        support
    }

    /// Rebuilds a Boolean function from its leaves up. `leaves` stand for false and true, and
    /// `node` gets a variable with the results for its two values.
    ///
    /// The BDD is copied out first, so `node` may use the kernel even if that collects garbage or reorders.
    pub fn fold<T: Copy>(&self, leaves: [T; 2], mut node: impl FnMut(Var, [T; 2]) -> T) -> Limited<T> {
        let kernel = self.kernel();
        let mut copy = Postorder {
            kernel,
            meter: Meter::new(kernel.budget()),
            numbers: [(FALSE, 0), (!FALSE, 1)].into_iter().collect(),
            rows: Vec::new(),
        };
        let root = copy.number(self.edge())?;
        let mut results = Vec::from(leaves);
        for (var, cofactors) in copy.rows {
            copy.meter.count(0)?;
            results.push(node(var, cofactors.map(|row| results[row as usize])));
        }
        Ok(results[root as usize])
    }

    /// The level of the top variable.
    pub fn top(&self) -> u32 {
        self.kernel().store().level(self.edge())
    }

    /// Every number that some valuation maps to, in ascending order. All its sets must be finite.
    pub fn numbers(&self) -> Vec<u32> {
        let kernel = self.kernel();
        let mut numbers = Vec::new();
        kernel.visit(self.edge(), |node| {
            if node.level >= kernel.layout().len() {
                list_members(kernel.store(), node.edge, &mut numbers);
            }
        });
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// The pairs of a valuation of the floor bits `vars` and a number in the set that it maps to.
    pub fn numbered_solutions(&self, vars: &[Var]) -> Limited<Vec<(Vec<bool>, Vec<u32>)>> {
        let kernel = self.kernel();
        let mut solutions = Vec::new();
        kernel.floor_solutions(self.edge(), vars, &mut |values, set| {
            let mut members = Vec::new();
            list_members(kernel.store(), set, &mut members);
            solutions.push((values.to_vec(), members));
            kernel.budget().check_at(solutions.len())?;
            if solutions.len() > MOST_LABELS { Err(TOO_MANY_LABELS) } else { Ok(()) }
        })?;
        Ok(solutions)
    }
}
