//! Constant and equivalent state variables, for the engines that work on the model itself.

use rustc_hash::FxHashMap;

use super::aig::{Aig, Builder, Lit};
use super::encoder::Encoder;
use super::sweeping::{Candidates, correspondence};
use super::system::System;
use crate::budget::{Budget, Limit, Limited, Phase};
use crate::model::{Domain, Exprs, Model, Substitute, VarId};

/// The whole analysis may take this effort, 0.1 s, and the solver a quarter of that.
const EFFORT: u64 = 1 << 21;

/// Replaces each state variable by the constant or the earlier variable that it equals in every reachable state.
/// Returns how many were replaced.
pub fn merge_latches(model: &mut Model, budget: &Budget) -> Limited<usize> {
    budget.enter(Phase::Encoding, "merging latches");
    let equalities = match budget.attempt(EFFORT, || equalities(model, &model.exprs, budget)) {
        Err(Limit::Size(_)) => None,
        result => result?,
    };
    let equalities = equalities.unwrap_or_default();
    model.substitute_variables(&equalities, budget)?;
    budget.record("merged_latches", equalities.len());
    Ok(equalities.len())
}

fn equalities(model: &Model, exprs: &Exprs, budget: &Budget) -> Limited<Vec<(VarId, Substitute)>> {
    let aig = Aig::new();
    let System { encoder, mut circuit, .. } =
        System::new(Encoder::new(Builder { aig: &aig, budget }, model, exprs)?, false)?;
    circuit.targets = circuit.latches.iter().map(|latch| latch.state).collect();
    let reduced = circuit.reduced(&|lit| lit, budget)?;
    let representatives = correspondence(&reduced, Candidates::Latches, EFFORT / 4, budget)?;
    let mut classes = reduced.targets.iter().map(|&latch| representatives.of(latch));
    let (mut first, mut found) = (FxHashMap::<Vec<Lit>, Vec<VarId>>::default(), Vec::new());
    for var in model.state_variables() {
        let (domain, bits) =
            (&exprs.variable(var).domain, Vec::from_iter(classes.by_ref().take(encoder.bits[var.index()].now.len())));
        if bits.iter().all(|bit| bit.node() == 0) {
            let value = encoder.read(var, &bits, |bit| bit == Lit::TRUE);
            found.extend((!bits.is_empty()).then_some((var, Substitute::Constant(value))));
            continue;
        }
        let alike = |bits: &[Lit]| first.get(bits)?.iter().copied().find(|&own| exprs.variable(own).domain == *domain);
        let opposite = if *domain == Domain::Bool { alike(&[!bits[0]]) } else { None };
        match alike(&bits).map(Substitute::Same).or(opposite.map(Substitute::Negation)) {
            Some(substitute) => found.push((var, substitute)),
            None => first.entry(bits).or_default().push(var),
        }
    }
    Ok(found)
}
