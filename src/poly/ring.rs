//! Variables over Z/pZ, encoded in the bits of a BDD kernel, and the operators on them.
//!
//! A value v > 0 has the code v − 1, and every other code means 0. So no code is unused, and
//! quantifiers need no domain. For p = 3 the first bit says "absent" and the second gives the sign.

use std::sync::Arc;

use num_bigint::BigUint;

use super::piecewise::Piecewise;
use super::terms::Field;
use crate::budget::{Budget, Limit, Limited};
use crate::dd::{self, Bdd, Kernel, Layout, ReorderPolicy, Var};

/// The variables are numbered from 0, in their initial order.
pub struct Ring<'a> {
    pub kernel: &'a Kernel,
    pub field: Field,
    /// The bits of each variable in turn, ascending.
    bits: Vec<Var>,
    width: usize,
}

/// Opens a kernel with room for `variables` variables, and runs `work`.
pub fn with_ring<T: Send, E: Send + From<Limit>>(
    field: Field,
    variables: usize,
    budget: &Arc<Budget>,
    work: impl FnOnce(&Ring<'_>) -> Result<T, E> + Send,
) -> Result<T, E> {
    if !field.has_diagrams() {
        return Err(Limit::Size("a decision diagram needs a prime below 4096").into());
    }
    let (mut layout, width) = (Layout::default(), (field.prime() - 1).ilog2() as usize + 1);
    layout.policy = ReorderPolicy::EAGER;
    let bits = (0..variables).flat_map(|_| layout.plain_bits(width)).collect();
    dd::run(layout, budget, |kernel| work(&Ring { kernel, field, bits, width }))
}

impl Ring<'_> {
    /// The bits of `variable`, the most significant first.
    pub fn bits(&self, variable: usize) -> &[Var] {
        &self.bits[variable * self.width..][..self.width]
    }

    /// The variable that `bit` is a part of.
    pub fn owner(&self, bit: Var) -> usize {
        self.bits.binary_search(&bit).expect("the ring has every bit of its kernel") / self.width
    }

    /// The literals that encode `value`. For 0, which may have several codes, they are all ones.
    pub(super) fn encode(&self, variable: usize, value: i64) -> impl Iterator<Item = (Var, bool)> {
        let places = self.bits(variable).iter().zip((0..self.width).rev());
        places.map(move |(&bit, place)| (bit, (value - 1) >> place & 1 == 1))
    }

    fn code(&self, variable: usize, value: i64) -> Limited<Bdd> {
        self.kernel.minterm(self.encode(variable, value))
    }

    pub fn cube(&self, variables: impl IntoIterator<Item = usize>) -> Limited<Bdd> {
        self.kernel.cube(&variables.into_iter().flat_map(|variable| self.bits(variable)).copied().collect::<Vec<_>>())
    }

    pub fn constant(&self, value: i64) -> Piecewise {
        Piecewise::constant(self.kernel, value)
    }

    pub fn variable(&self, variable: usize) -> Limited<Piecewise> {
        let pieces = (1..self.field.prime()).map(|value| Ok((value, self.code(variable, value)?)));
        let mut pieces = pieces.collect::<Limited<Vec<_>>>()?;
        pieces.push((0, !self.kernel.any(pieces.iter().map(|(_, set)| set.clone()))?));
        Piecewise::new(pieces)
    }

    /// The variables that the function depends on, ascending.
    pub fn support(&self, function: &Piecewise) -> Vec<usize> {
        let bits = function.pieces()[1..].iter().flat_map(|(_, set)| set.support());
        let mut support: Vec<usize> = bits.map(|bit| self.owner(bit)).collect();
        support.sort_unstable();
        support.dedup();
        support
    }

    /// What replaces each bit of `variable` when `function` replaces it.
    pub fn replacement(&self, variable: usize, function: &Piecewise) -> Limited<Vec<(Var, Bdd)>> {
        let places = self.bits(variable).iter().zip((0..self.width).rev());
        places.map(|(&bit, place)| Ok((bit, function.map(|value| Ok((value - 1) >> place & 1))?.level(1)))).collect()
    }

    /// Replaces each variable by the function given with it, all at once.
    pub fn substitute(&self, function: &Piecewise, replacements: &[(usize, Piecewise)]) -> Limited<Piecewise> {
        let bits = replacements.iter().map(|(variable, function)| self.replacement(*variable, function));
        let bits = bits.collect::<Limited<Vec<_>>>()?.concat();
        function.transform(|set| set.compose(&bits))
    }

    /// `combine` over the p values of `variable`.
    pub fn fold(
        &self,
        function: &Piecewise,
        variable: usize,
        combine: impl Fn(i64, i64) -> Limited<i64>,
    ) -> Limited<Piecewise> {
        let at = |value: i64| {
            let code = self.code(variable, value)?;
            function.transform(|set| set.constrain(&code))
        };
        (1..self.field.prime()).try_fold(at(0)?, |result, value| result.zip(&at(value)?, &combine))
    }

    /// The number of points of `set` over `variables`, which are distinct and include all that matter.
    pub fn count(&self, set: &Bdd, variables: &[usize]) -> Limited<BigUint> {
        let one_code_each = variables.iter().map(|&variable| {
            self.kernel
                .any((0..self.field.prime()).map(|value| self.code(variable, value)).collect::<Limited<Vec<_>>>()?)
        });
        set.and(&self.kernel.all(one_code_each.collect::<Limited<Vec<_>>>()?)?)?.count(variables.len() * self.width)
    }

    /// The first `most` points of `set` over `variables`, in lexicographic order.
    pub fn solutions(&self, set: &Bdd, variables: &[usize], most: usize) -> Limited<Vec<Vec<i64>>> {
        let mut found = Vec::new();
        let mut pending = vec![(set.clone(), Vec::new())];
        while let Some((rest, point)) = pending.pop().filter(|_| found.len() < most) {
            match variables.get(point.len()) {
                _ if rest.is_false() => {}
                None => found.push(point),
                Some(&variable) => {
                    for value in (0..self.field.prime()).rev() {
                        pending.push((rest.constrain(&self.code(variable, value)?)?, [&point[..], &[value]].concat()));
                    }
                }
            }
        }
        Ok(found)
    }
}
