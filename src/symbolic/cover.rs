//! A set of states as a short disjunction of boxes, each of which limits a few variables to intervals.

use super::encoder::Time;
use super::space::{read_value, spell};
use super::system::System;
use super::word::{Arithmetic, Word};
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Value, VarId};

const MOST_BOXES: usize = 100;
/// A variable whose values fall into more intervals than this keeps only one.
const MOST_INTERVALS: usize = 8;

/// Each variable that is limited, with its intervals in ascending order.
pub type Box = Vec<(VarId, Vec<(Value, Value)>)>;

#[derive(Clone, Debug)]
pub struct Cover {
    pub boxes: Vec<Box>,
    /// Otherwise the boxes cover only a part of the set.
    pub is_complete: bool,
}

impl System<'_> {
    /// Boxes whose union agrees with `set` on `care`.
    pub fn cover(&self, set: &Bdd, care: &Bdd) -> Limited<Cover> {
        let (excluded, mut uncovered) = (care.minus(set)?, set.and(care)?);
        let mut boxes: Vec<(Box, Bdd)> = Vec::new();
        while let Some(state) = uncovered.first_solution(&self.state_bits)?.filter(|_| boxes.len() < MOST_BOXES) {
            let found = self.box_around(&self.read_state(&state), &excluded)?;
            uncovered = uncovered.minus(&found.1)?;
            boxes.push(found);
        }
        // A later box may have made an earlier one needless.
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

    /// Frees as many variables as it can, and then widens the others, without meeting `excluded`.
    fn box_around(&self, state: &[Value], excluded: &Bdd) -> Limited<(Box, Bdd)> {
        let mut sides = Vec::new();
        for (&var, &value) in self.variables.iter().zip(state) {
            let code = value - self.model.exprs.variable(var).domain.bounds().0;
            sides.push((var, value, self.kernel.minterm(spell(self.bits_of(var), code))?));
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
            let others: Vec<_> =
                self.state_bits.iter().copied().filter(|bit| !self.bits_of(var).contains(bit)).collect();
            let intervals = self.intervals(
                var,
                value,
                &without(&sides, index)?.and_exists(excluded, &self.kernel.cube(&others)?)?,
            )?;
            sides[index].2 = self
                .kernel
                .any(intervals.iter().map(|&(low, high)| self.within(var, low, high)).collect::<Limited<Vec<_>>>()?)?;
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
