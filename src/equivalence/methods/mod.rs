//! The portfolio of `bisim`. A method is a file here, and a line in [`methods`].

mod compositional;
mod fixpoint;
mod induction;
pub(super) mod listing;
mod product;
mod random_walks;
mod signature;
mod symbolic;

use std::sync::Arc;

use num_bigint::BigUint;

use self::compositional::Compositional;
use self::fixpoint::ByFixpoint;
use self::induction::ByInduction;
use self::listing::{FromBdds, OnTheFly};
use self::product::ByProduct;
use self::random_walks::ByRandomWalks;
use self::signature::BySignatures;
use super::listed::{self, Difference};
use super::{AffineRelation, Method, Parting, Relation};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Explorer, Lts, Sampler};
use crate::model::{Alphabet, JointAlphabet, Model};
use crate::portfolio::{self, Winner, race};
use crate::symbolic::{Placement, with_encodings};

/// With more bits of events than this, a BDD that has them all at the bottom may have 2^16 nodes there.
const MOST_FLOOR_BITS: usize = 16;
/// Listing decides systems of some thousand states within this effort, 5 ms, and gives the shortest formulas.
pub(super) const HEAD_START: u64 = 1 << 16;

pub struct Comparison {
    /// The one that decided.
    pub method: Method,
    pub difference: Difference,
    /// The number of states of each system, if the verdict needed them.
    pub states: Option<[BigUint; 2]>,
    /// The labels of the explanation belong to it.
    pub alphabet: Alphabet,
    /// Runs that lead to the difference, if the method has found some.
    pub parting: Option<Parting>,
    /// The bisimulation, if the method has found it as equations.
    pub equations: Option<AffineRelation>,
}

impl Comparison {
    pub fn new(method: Method, difference: Difference, alphabet: Alphabet) -> Comparison {
        Comparison { method, difference, states: None, alphabet, parting: None, equations: None }
    }
}

struct Question<'a> {
    models: &'a [Model],
    joint: &'a JointAlphabet,
    relation: Relation,
    method: Method,
    engine: Engine,
}

/// The relation that a symbolic method decides.
#[derive(Clone, Copy)]
enum Target {
    Asked,
    /// One that implies the relation asked for and is cheaper, so that only a positive verdict counts.
    Finer(Relation),
}

/// The earlier ones are favoured when the memory is short.
fn methods<'a>() -> Vec<&'a dyn portfolio::Method<Question<'a>, Answer = Comparison>> {
    vec![
        &ByProduct(Placement::Joint),
        &ByInduction,
        &BySignatures(Target::Finer(Relation::Branching)),
        &BySignatures(Target::Asked),
        &ByFixpoint(Target::Asked),
        &ByFixpoint(Target::Finer(Relation::Strong)),
        &ByProduct(Placement::Near),
        &ByRandomWalks,
        &FromBdds,
        &Compositional,
        &OnTheFly,
    ]
}

pub fn compare(
    models: &[Model],
    relation: Relation,
    method: Method,
    engine: Engine,
    budget: &Arc<Budget>,
) -> Result<Comparison> {
    let method = method.on(engine)?;
    let joint = JointAlphabet::new(models)?;
    let question = Question { models, joint: &joint, relation, method, engine };
    if method == Method::Explicit || method == Method::Auto && models.iter().all(|model| model.table().is_some()) {
        return Ok(question.compare_listed(explicit::list(models, engine, budget)?, budget)?);
    }
    // Only `--method induction` leaves no method that is complete.
    race(&methods(), &question, Winner::Repeatable, budget)?
        .ok_or(Limit::Size("no affine bisimulation and no difference was found").into())
}

impl Question<'_> {
    /// Whether the labels are too wide to lie at the bottom of the variable order, as signatures and listings need.
    fn has_wide_labels(&self) -> bool {
        self.joint.alphabet.events.iter().map(|(_, domain)| domain.bits()).sum::<usize>() > MOST_FLOOR_BITS
    }

    fn verdict(&self, method: Method, difference: Difference) -> Comparison {
        Comparison::new(method, difference, self.joint.alphabet.clone())
    }

    /// Runs an incomplete method on the compiled models. It withdraws if they are too large for it.
    fn with_samplers(
        &self,
        budget: &Arc<Budget>,
        work: impl FnOnce(&mut [Sampler<'_>; 2], &Budget) -> Result<Option<Comparison>> + Send,
    ) -> Result<Option<Comparison>> {
        let result = with_encodings(self.models, Placement::Near, 0, budget, |encodings| {
            let explorers = [Explorer::new(encodings[0])?, Explorer::new(encodings[1])?];
            work(&mut [0, 1].map(|side| Sampler::new(&explorers[side], &self.joint.labels[side])), budget)
        });
        match result {
            Err(Error::Limit(limit)) if limit.is_out_of_room() => Ok(None),
            result => result,
        }
    }

    fn relation_of(&self, target: Target) -> Relation {
        if let Target::Finer(finer) = target { finer } else { self.relation }
    }

    fn compare_listed(&self, lts: Lts, budget: &Budget) -> Limited<Comparison> {
        let states = Some([0, 1].map(|side| BigUint::from(lts.sizes[side])));
        let difference = listed::compare(lts, self.relation, budget)?;
        Ok(Comparison { states, ..self.verdict(Method::Explicit, difference) })
    }
}

/// The name and the answer of each method of `auto` that applies and does not withdraw.
#[cfg(test)]
pub fn compare_by_each(
    models: &[Model],
    relation: Relation,
    budget: impl Fn() -> Arc<Budget>,
) -> Vec<(&'static str, Comparison)> {
    let joint = JointAlphabet::new(models).unwrap();
    let question = Question { models, joint: &joint, relation, method: Method::Auto, engine: Engine::Auto };
    let answer = |&method: &&dyn portfolio::Method<_, Answer = _>| {
        Some((method.name(), race(&[method], &question, Winner::Repeatable, &budget()).unwrap()?))
    };
    methods().iter().filter_map(answer).collect()
}
