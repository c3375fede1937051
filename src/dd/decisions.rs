//! Boolean functions as a plain table, which outlives their kernel.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::handle::Bdd;
use super::layout::Var;
use crate::budget::Limited;

/// A shared BDD without complement edges. Function 0 is false, 1 is true, and n is row n − 2, which holds the test and
/// the numbers of the low and the high cofactor. Cofactors precede their parents.
#[derive(Clone, Debug)]
pub struct Decisions<T>(IndexSet<(T, [usize; 2]), FxBuildHasher>);

impl<T> Default for Decisions<T> {
    fn default() -> Self {
        Self(IndexSet::default())
    }
}

impl<T: Hash + Eq> Decisions<T> {
    /// Returns the number of the function. `test` says what each bit stands for.
    pub fn add(&mut self, function: &Bdd, test: impl Fn(Var) -> T) -> Limited<usize> {
        function.fold([0, 1], |bit, cases| self.0.insert_full((test(bit), cases)).0 + 2)
    }

    /// The test and the cofactors of a function. `None` for a constant.
    pub fn get(&self, function: usize) -> Option<&(T, [usize; 2])> {
        self.0.get_index(function.checked_sub(2)?)
    }

    pub fn into_rows(self) -> Vec<(T, [usize; 2])> {
        self.0.into_iter().collect()
    }
}
