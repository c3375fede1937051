//! The subset construction on BDDs.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::Side;
use super::traces::{SubsetSuccessors, Subsets, TraceSearch};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::symbolic::{LabelUse, System, TransitionRelation};

/// A key for a set that does not depend on the variable order: its side, its size and its first state.
type Fingerprint = (usize, BigUint, Option<Vec<bool>>);

pub struct BddSubsets<'a> {
    systems: &'a [System<'a>],
    steps: Vec<TransitionRelation>,
    sets: Vec<Bdd>,
    numbers: BTreeMap<Fingerprint, Vec<u32>>,
}

pub fn search<'a>(systems: &'a [System<'a>]) -> Limited<TraceSearch<BddSubsets<'a>>> {
    let steps = systems.iter().map(|system| system.relation(LabelUse::Kept)).collect::<Limited<_>>()?;
    let mut subsets = BddSubsets { systems, steps, sets: Vec::new(), numbers: BTreeMap::new() };
    let initial = [subsets.number(0, &systems[0].initial)?, subsets.number(1, &systems[1].initial)?];
    Ok(TraceSearch::new(subsets, initial, [systems[0].initial_count()?, systems[1].initial_count()?]))
}

impl BddSubsets<'_> {
    fn number(&mut self, side: usize, set: &Bdd) -> Limited<u32> {
        let system = &self.systems[side];
        let alike =
            self.numbers.entry((side, system.count(set)?, set.first_solution(&system.state_bits)?)).or_default();
        Ok(alike.iter().copied().find(|&known| self.sets[known as usize] == *set).unwrap_or_else(|| {
            alike.push(self.sets.len() as u32);
            self.sets.push(set.clone());
            self.sets.len() as u32 - 1
        }))
    }
}

impl Subsets for BddSubsets<'_> {
    fn successors(&mut self, sets: [u32; 2]) -> Limited<SubsetSuccessors> {
        let (systems, space) = (self.systems, self.systems[0].space);
        let everywhere = systems[0].kernel.constant(true);
        let image =
            |side: usize| self.steps[side].image(Direction::Forward, &self.sets[sets[side] as usize], &everywhere);
        let (images, cubes) = ([image(0)?, image(1)?], [systems[0].state_cube()?, systems[1].state_cube()?]);
        let enabled = [images[0].exists(&cubes[0])?, images[1].exists(&cubes[1])?];
        for side in Side::BOTH {
            if let Some(label) = space.first_label(&enabled[side.index()].minus(&enabled[side.other().index()])?)? {
                return Ok(SubsetSuccessors::Only(side, label));
            }
        }
        // One label stands for all that lead to the same two sets.
        let [mut remaining, _] = enabled;
        let mut successors = Vec::new();
        while let Some(label) = space.first_label(&remaining)? {
            let (mut numbers, mut elsewhere) = ([0; 2], !&everywhere);
            for side in 0..2 {
                let set = systems[side].under(&images[side], &label)?;
                elsewhere = elsewhere.or(&images[side].xor(&set)?.exists(&cubes[side])?)?;
                numbers[side] = self.number(side, &set)?;
            }
            remaining = remaining.and(&elsewhere)?;
            successors.push((label, numbers));
        }
        Ok(SubsetSuccessors::Both(successors))
    }
}
