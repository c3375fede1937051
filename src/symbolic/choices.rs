//! Single states and steps, picked from sets.
//!
//! A set of *steps* from a known source is a BDD over the label and the target.

use fastrand::Rng;
use num_bigint::BigUint;

use super::encoding::Encoding;
use super::search::reject;
use super::space::encode_value;
use super::system::System;
use crate::budget::Limited;
use crate::dd::{Bdd, Direction, Var};
use crate::diagnostic::Result;
use crate::model::{Bundle, Label, Neighbours, State, Value, VarId, Variable};

/// The labels that are taken from a BDD for one edge of a picture. A judgement: each costs a few BDD operations.
const MOST_ENUMERATED_LABELS: usize = 64;

impl Encoding<'_> {
    /// The condition that each of `variables` has the corresponding value.
    pub fn having(&self, variables: &[VarId], values: &[Value]) -> Limited<Bdd> {
        let bits =
            |(&var, value)| encode_value(self.bits_of(var), value - self.model.exprs.variable(var).domain.bounds().0);
        self.kernel.minterm(variables.iter().zip(values).flat_map(bits))
    }

    /// The first `most` valuations in `set`, in lexicographic order.
    pub fn first_valuations(&self, variables: &[VarId], set: &Bdd, most: usize) -> Limited<Vec<State>> {
        Ok(first_solutions(set, &self.bits(variables), most)?
            .iter()
            .map(|values| self.read(variables, values))
            .collect())
    }

    /// A state of `set`, drawn uniformly.
    pub fn random_state(&self, set: &Bdd, rng: &mut Rng) -> Limited<Option<State>> {
        let variables: Vec<VarId> = self.model.state_variables().collect();
        Ok(random_solution(set.clone(), &self.bits(&variables), rng)?.map(|values| self.read(&variables, &values)))
    }
}

impl System<'_> {
    /// The declarations of the state variables, in the order of a state's values.
    pub fn declarations(&self) -> Vec<&Variable> {
        self.variables.iter().map(|&var| self.model.exprs.variable(var)).collect()
    }

    /// The singleton set of `state`.
    pub fn only(&self, state: &State) -> Limited<Bdd> {
        self.having(&self.variables, state)
    }

    pub fn steps_from(&self, sources: &Bdd) -> Limited<Bdd> {
        self.labelled()?.image(Direction::Forward, sources, &self.kernel.constant(true))
    }

    /// The states of `within` from which a step with `label` leads into `targets`, which are few.
    pub fn sources(&self, label: &Label, targets: &Bdd, within: &Bdd) -> Limited<Bdd> {
        self.under(&self.labelled()?.predecessors(targets, within)?, label)
    }

    pub fn targets(&self, steps: &Bdd) -> Limited<Bdd> {
        steps.exists(&self.kernel.cube(&self.space.label_bits)?)
    }

    pub fn labels(&self, steps: &Bdd) -> Limited<Bdd> {
        steps.exists(&self.state_cube()?)
    }

    pub fn count_steps(&self, steps: &Bdd) -> Limited<BigUint> {
        steps.count(self.state_bits.len() + self.space.label_bits.len())
    }

    pub fn first_states(&self, set: &Bdd, most: usize) -> Limited<Vec<State>> {
        self.first_valuations(&self.variables, set, most)
    }

    pub fn first_labels(&self, set: &Bdd, most: usize) -> Limited<Vec<Label>> {
        Ok(first_solutions(set, &self.space.label_bits, most)?
            .iter()
            .map(|values| self.space.read_label(values))
            .collect())
    }

    pub fn first_steps(&self, steps: &Bdd, most: usize) -> Limited<Vec<(Label, State)>> {
        let read = |values: &Vec<bool>| {
            let (label, target) = values.split_at(self.space.label_bits.len());
            (self.space.read_label(label), self.read_state(target))
        };
        Ok(first_solutions(steps, &[&self.space.label_bits[..], &self.state_bits].concat(), most)?
            .iter()
            .map(read)
            .collect())
    }

    /// Draws a label uniformly, and then one of its targets. The result does not depend on the variable order.
    pub fn random_step(&self, steps: &Bdd, rng: &mut Rng) -> Limited<Option<(Label, State)>> {
        let Some(label) = random_solution(self.labels(steps)?, &self.space.label_bits, rng)? else { return Ok(None) };
        let chosen = self.kernel.minterm(self.space.label_bits.iter().copied().zip(label.iter().copied()))?;
        let target = random_solution(self.targets(&steps.and(&chosen)?)?, &self.state_bits, rng)?;
        Ok(target.map(|target| (self.space.read_label(&label), self.read_state(&target))))
    }
}

/// The first `most` solutions, in lexicographic order.
fn first_solutions(set: &Bdd, bits: &[Var], most: usize) -> Limited<Vec<Vec<bool>>> {
    let (mut rest, mut solutions) = (set.clone(), Vec::new());
    while solutions.len() < most
        && let Some(values) = rest.first_solution(bits)?
    {
        rest = rest.minus(&set.kernel().minterm(bits.iter().copied().zip(values.iter().copied()))?)?;
        solutions.push(values);
    }
    Ok(solutions)
}

/// A solution of a function of `bits`, drawn uniformly.
fn random_solution(mut set: Bdd, bits: &[Var], rng: &mut Rng) -> Limited<Option<Vec<bool>>> {
    // `set` is the cofactor by the values so far, and `total` counts its solutions over the remaining bits.
    let (support, mut total, mut values) = (set.support(), set.count(bits.len())?, Vec::new());
    for (position, &bit) in bits.iter().enumerate() {
        if total.bits() <= 1 {
            return Ok(set.first_solution(&bits[position..])?.map(|rest| [values, rest].concat()));
        }
        let matters = support.binary_search(&bit).is_ok();
        let cofactor =
            |value| if matters { set.constrain(&set.kernel().minterm([(bit, value)])?) } else { Ok(set.clone()) };
        let high = cofactor(true)?;
        let share = if matters { high.count(bits.len() - position - 1)? } else { &total >> 1 };
        // The bit is 1 with probability share / total.
        let value = &total * rng.u32(..) < &share << 32;
        (set, total) = if value { (high, share) } else { (cofactor(false)?, total - share) };
        values.push(value);
    }
    Ok((!set.is_false()).then_some(values))
}

impl Neighbours for &System<'_> {
    fn starts(&mut self, enough: usize) -> Result<Vec<State>> {
        Ok(self.first_states(&self.initial, enough)?)
    }

    fn is_start(&mut self, state: &State) -> Result<bool> {
        Ok(!self.only(state)?.and(&self.initial)?.is_false())
    }

    fn bundles(&mut self, source: &State, enough: usize) -> Result<Vec<Bundle>> {
        let source = self.only(source)?;
        reject(self, &self.model.checks.errors, &self.error_states.among(&source)?)?;
        let (mut steps, mut bundles) = (self.steps_from(&source)?, Vec::new());
        while bundles.len() < enough
            && let Some((_, target)) = self.first_steps(&steps, 1)?.pop()
        {
            let there = self.only(&target)?;
            let labels = self.first_labels(&self.labels(&steps.and(&there)?)?, MOST_ENUMERATED_LABELS + 1)?;
            bundles.push(Bundle { is_partial: labels.len() > MOST_ENUMERATED_LABELS, target, labels });
            steps = steps.minus(&there)?;
        }
        Ok(bundles)
    }
}
