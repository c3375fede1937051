//! Decides every relation on explicit transition systems.

use std::rc::Rc;

use super::distinction::DistinguishingFormula;
use super::history::{self, ROOTS, Refinement};
use super::linear::antichain;
use super::{Criterion, Relation, simulation};
use crate::budget::{Budget, Limited, Phase};
use crate::explicit::{
    Lts, Refiner, SignatureKind, TAU, collapse_internal_cycles, saturate, transitive_reduction, unpack,
};
use crate::model::Label;

/// About 3 ms.
const MIN_UNREDUCED_EFFORT: u64 = 1 << 16;

/// `None` if the relation holds. The explanation of a difference may meet a limit of its own.
pub type Difference = Option<Limited<DistinguishingFormula>>;

pub fn compare(lts: Lts, criterion: Criterion, budget: &Budget) -> Limited<Difference> {
    let relation = criterion.relation;
    budget.enter(Phase::Refinement, "comparing state by state");
    let lts = match relation {
        _ if relation.is_linear_time() => return Ok(refute_inclusion(lts, criterion, budget)?.map(Ok)),
        _ if relation.is_simulation() => {
            return simulation::refute(&quotient(lts, relation.congruence(), budget)?, relation, budget);
        }
        Relation::Strong => lts,
        _ if relation.is_branching() => collapse(lts, relation, budget)?,
        _ => {
            let reduced = quotient(lts, relation.congruence(), budget)?;
            if reduced.initial[0] == reduced.initial[1] {
                return Ok(None);
            }
            Lts { graph: saturate(&reduced.graph, |_| true, budget)?, ..reduced }
        }
    };
    let mut refinement = ExplicitRefinement { lts: &lts, refiner: refiner(&lts, relation, budget)? };
    loop {
        match refinement.advance()? {
            Some(true) => return Ok(None),
            Some(false) => break,
            None => {}
        }
    }
    drop(refinement);
    budget.enter(Phase::Explaining, "explaining the difference");
    let explain = |refiner: Refiner<'_>| {
        history::explain(ExplicitRefinement { lts: &lts, refiner: refiner.keeping_signatures() }, relation, budget)
    };
    Ok(Some(refiner(&lts, relation, budget).and_then(explain)))
}

/// A short search needs no reduction. A long one is started again on the quotient, whose sets are smaller, and in
/// which a state may lie in its own set.
fn refute_inclusion(lts: Lts, criterion: Criterion, budget: &Budget) -> Limited<Option<DistinguishingFormula>> {
    let search = |lts: &Lts| {
        antichain::refute(&lts.graph, &lts.initial, criterion, |_, label| lts.labels[label as usize].clone(), budget)
    };
    // It allows for about four visits to each transition, which cost less than reducing does.
    let effort = budget.tuned((lts.graph.states() + lts.graph.transitions()) as u64 + MIN_UNREDUCED_EFFORT);
    match budget.attempt(effort, || search(&lts))? {
        Some(found) => Ok(found),
        None => search(&quotient(lts, criterion.relation.congruence(), budget)?),
    }
}

/// Contracts the internal cycles for a branching bisimilarity, and adds the roots for the rooted one.
fn collapse(lts: Lts, relation: Relation, budget: &Budget) -> Limited<Lts> {
    let lts = if relation.is_rooted() { with_roots(lts)? } else { lts };
    collapse_internal_cycles(&lts, relation == Relation::Divbranching, budget)
}

/// Replaces each initial state by a copy that no step enters, in the colour [`ROOTS`]. No step of a copy is inert, so
/// that is the root condition.
fn with_roots(mut lts: Lts) -> Limited<Lts> {
    lts.colours = vec![0; lts.graph.states()];
    for state in lts.initial.iter_mut().flatten() {
        let mut row = lts.graph.arrows(*state).to_vec();
        *state = lts.graph.states() as u32;
        lts.graph.push_row(&mut row)?;
        lts.colours.push(ROOTS);
    }
    Ok(lts)
}

fn refiner<'a>(lts: &'a Lts, relation: Relation, budget: &'a Budget) -> Limited<Refiner<'a>> {
    Refiner::new(
        &lts.graph,
        &lts.colours,
        if relation.is_branching() { SignatureKind::Branching } else { SignatureKind::Strong },
        budget,
    )
}

/// One state for each class of a bisimilarity.
pub fn quotient(lts: Lts, relation: Relation, budget: &Budget) -> Limited<Lts> {
    let lts = match relation {
        Relation::Weak => return weak_quotient(&quotient(lts, Relation::Branching, budget)?, budget),
        _ if relation.is_branching() => collapse(lts, relation, budget)?,
        _ => lts,
    };
    let (block_of, blocks) = refiner(&lts, relation, budget)?.finish()?;
    lts.mapped(&block_of, blocks, budget, |source, target| source == target || !relation.is_branching())
}

/// The quotient modulo weak bisimilarity, without redundant transitions. It is cheapest if `lts` is already minimal
/// modulo branching bisimilarity.
pub fn weak_quotient(lts: &Lts, budget: &Budget) -> Limited<Lts> {
    let weak_steps = saturate(&lts.graph, |_| true, budget)?;
    let (block_of, blocks) = Refiner::new(&weak_steps, &lts.colours, SignatureKind::Strong, budget)?.finish()?;
    let quotient = lts.mapped(&block_of, blocks, budget, |_, _| false)?;
    let weak_steps = weak_steps.mapped(&block_of, blocks, budget, |_, _| true)?;
    Ok(Lts { graph: transitive_reduction(&quotient.graph, &weak_steps, budget)?, ..quotient })
}

struct ExplicitRefinement<'a> {
    lts: &'a Lts,
    refiner: Refiner<'a>,
}

impl Refinement for ExplicitRefinement<'_> {
    type Signature = Rc<[u64]>;

    fn round(&mut self) -> Limited<Vec<u32>> {
        self.refiner.round()
    }

    fn initial_blocks(&self) -> Limited<Vec<Vec<u32>>> {
        Ok(self.lts.initial_under(self.refiner.block_of()))
    }

    fn signature(&self, block: u32) -> Rc<[u64]> {
        self.refiner.signature(block).expect("an explanation keeps signatures")
    }

    fn extra_pair(&self, own: &Rc<[u64]>, other: &Rc<[u64]>) -> Limited<Option<(Label, u32)>> {
        let lacking = own.iter().filter(|pair| other.binary_search(pair).is_err()).map(|&pair| unpack(pair));
        let best = lacking.min_by_key(|&(label, _)| (label == TAU, with_label(other, label).len()));
        Ok(best.map(|(label, block)| (self.lts.labels[label as usize].clone(), block)))
    }

    fn targets(&self, signature: &Rc<[u64]>, label: &Label) -> Limited<Vec<u32>> {
        let pairs = self.lts.labels.get_index_of(label).map_or(&[][..], |label| with_label(signature, label as u32));
        Ok(pairs.iter().map(|&pair| unpack(pair).1).collect())
    }

    fn internal_label(&self) -> Label {
        self.lts.labels[TAU as usize].clone()
    }
}

fn with_label(signature: &[u64], label: u32) -> &[u64] {
    &signature[signature.partition_point(|&pair| unpack(pair).0 < label)
        ..signature.partition_point(|&pair| unpack(pair).0 <= label)]
}
