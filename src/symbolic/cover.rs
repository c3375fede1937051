//! Finds a short [`Cover`] for a BDD: an irredundant union of boxes, each a product of sets of intervals.

use super::encoder::Time;
use super::encoding::Encoding;
use super::space::read_value;
use crate::bits::{Arithmetic, Word};
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Cover, IntervalBox, Value, VarId};

/// A cover is cut off after this many boxes. A judgement of what a person will read.
const MOST_BOXES: usize = 100;
/// A variable whose values fall into more intervals than this keeps only one. Also a judgement of readability.
const MOST_INTERVALS: usize = 8;

impl Encoding<'_> {
    /// Boxes whose union agrees with `set` on `care`. Both depend only on `vars`, of which the first are preferred.
    pub fn cover(&self, vars: &[VarId], set: &Bdd, care: &Bdd) -> Limited<Cover> {
        let bits = self.bits(vars);
        let (excluded, mut uncovered) = (care.minus(set)?, set.and(care)?);
        let mut boxes: Vec<(IntervalBox, Bdd)> = Vec::new();
        while let Some(state) = uncovered.first_solution(&bits)?.filter(|_| boxes.len() < MOST_BOXES) {
            let found = self.box_around(vars, &self.read(vars, &state), &uncovered, &excluded)?;
            uncovered = uncovered.minus(&found.1)?;
            boxes.push(found);
        }
        // A later box may have made an earlier one redundant.
        for index in (0..boxes.len()).rev() {
            let others = self
                .kernel
                .any(boxes.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, other)| other.1.clone()))?;
            if boxes[index].1.and(care)?.minus(&others)?.is_false() {
                boxes.remove(index);
            }
        }
        Ok(Cover { boxes: boxes.into_iter().map(|(limits, _)| limits).collect(), is_complete: uncovered.is_false() })
    }

    /// Expands `state` to a box that is disjoint from `excluded`: drops as many variables as possible, and then extends
    /// the others' intervals to cover more of `wanted`.
    fn box_around(&self, vars: &[VarId], state: &[Value], wanted: &Bdd, excluded: &Bdd) -> Limited<(IntervalBox, Bdd)> {
        let mut sides = Vec::new();
        for (&var, &value) in vars.iter().zip(state) {
            sides.push((var, value, self.has_value(var, value)?));
        }
        let without = |sides: &[(VarId, Value, Bdd)], index: usize| {
            self.kernel
                .all(sides.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, side)| side.2.clone()))
        };
        for index in (0..sides.len()).rev() {
            if without(&sides, index)?.and(excluded)?.is_false() {
                sides.remove(index);
            }
        }
        let mut limits = Vec::new();
        for index in 0..sides.len() {
            let (var, value, _) = sides[index];
            let others: Vec<_> = self.bits(vars).into_iter().filter(|bit| !self.bits_of(var).contains(bit)).collect();
            let (rest, others) = (without(&sides, index)?, self.kernel.cube(&others)?);
            let (useful, mut intervals, mut side) = (rest.and_exists(wanted, &others)?, Vec::new(), Vec::new());
            for (low, high) in self.intervals(var, value, &rest.and_exists(excluded, &others)?)? {
                let values = self.within(var, low, high)?;
                if !values.and(&useful)?.is_false() {
                    intervals.push((low, high));
                    side.push(values);
                }
            }
            sides[index].2 = self.kernel.any(side)?;
            limits.push((var, intervals));
        }
        Ok((limits, without(&sides, usize::MAX)?))
    }

    fn within(&self, var: VarId, low: Value, high: Value) -> Limited<Bdd> {
        let (word, arithmetic) = (self.encoder().variable(var, Time::Now)?, Arithmetic(self.kernel));
        arithmetic.less(&word, &Word::constant(high + 1))?.minus(&arithmetic.less(&word, &Word::constant(low))?)
    }

    /// The intervals of values outside `barred`, or if they are many, one that starts at `value`.
    fn intervals(&self, var: VarId, value: Value, barred: &Bdd) -> Limited<Vec<(Value, Value)>> {
        let domain = &self.model.exprs.variable(var).domain;
        let (low, high) = domain.bounds();
        let first = |set: &Bdd, from: Value| {
            let values = set.and(&self.within(var, from, high)?)?.first_solution(self.bits_of(var))?;
            Limited::Ok(values.map(|values| read_value(&mut values.into_iter(), domain)))
        };
        let ending = |start: Value| Limited::Ok((start, first(barred, start)?.map_or(high, |after| after - 1)));
        let mut intervals: Vec<(Value, Value)> = Vec::new();
        while let Some(start) = first(&!barred, intervals.last().map_or(low, |last| last.1 + 1))? {
            if intervals.len() == MOST_INTERVALS {
                return Ok(vec![ending(value)?]);
            }
            intervals.push(ending(start)?);
        }
        Ok(intervals)
    }
}
