//! The portfolio of `bisim` and `refines`. A method is a file here, and a line in [`methods`].

mod antichains;
mod compositional;
mod fixpoint;
mod induction;
pub(super) mod listing;
mod product;
mod random_walks;
mod sat;
mod signature;
mod symbolic;

use std::sync::Arc;

use num_bigint::BigUint;

use self::antichains::ByAntichains;
use self::compositional::Compositional;
use self::fixpoint::ByFixpoint;
use self::induction::ByInduction;
use self::listing::{FromBdds, OnTheFly};
use self::product::ByProduct;
use self::random_walks::ByRandomWalks;
use self::sat::BySat;
use self::signature::BySignatures;
use super::listed::{self, Difference};
use super::{AffineRelation, Criterion, Method, Parting, Relation};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Explorer, Lts, Sampler};
use crate::model::{Alphabet, JointAlphabet, Model};
use crate::portfolio::{self, Winner, race};
use crate::sat::Algorithm;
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
    criterion: Criterion,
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
        &ByAntichains,
        &FromBdds,
        &Compositional,
        &OnTheFly,
        &BySat(Algorithm::Ic3),
        &BySat(Algorithm::Bounded),
    ]
}

pub fn compare(
    models: &[Model],
    criterion: Criterion,
    method: Method,
    engine: Engine,
    budget: &Arc<Budget>,
) -> Result<Comparison> {
    let method = method.on(engine)?;
    let joint = JointAlphabet::new(models)?;
    let question = Question { models, joint: &joint, criterion, method, engine };
    let is_listed =
        matches!(method, Method::Auto | Method::Explicit) && models.iter().all(|model| model.table().is_some());
    let lists_all = is_listed || method == Method::Explicit && !criterion.relation.is_linear_time();
    match if lists_all { None } else { race(&methods(), &question, Winner::Repeatable, budget)? } {
        Some(comparison) => Ok(comparison),
        None if method == Method::Induction => {
            Err(Limit::Size("no affine bisimulation and no difference was found").into())
        }
        None if method == Method::Sat => Err(Limit::Size(
            "the SAT engine compares only systems with variables that are deterministic and have no run-time error",
        )
        .into()),
        None => Ok(question.compare_listed(explicit::list(models, engine, budget)?, budget)?),
    }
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
        self.with_explorers(budget, |explorers| {
            work(&mut [0, 1].map(|side| Sampler::new(&explorers[side], &self.joint.labels[side])), budget)
        })
    }

    fn with_explorers(
        &self,
        budget: &Arc<Budget>,
        work: impl FnOnce([Explorer<'_>; 2]) -> Result<Option<Comparison>> + Send,
    ) -> Result<Option<Comparison>> {
        let result = with_encodings(self.models, Placement::Near, 0, budget, |encodings| {
            work([Explorer::new(encodings[0])?, Explorer::new(encodings[1])?])
        });
        match result {
            Err(Error::Limit(limit)) if limit.is_out_of_room() => Ok(None),
            result => result,
        }
    }

    fn criterion_of(&self, target: Target) -> Criterion {
        if let Target::Finer(finer) = target { Criterion::of(finer) } else { self.criterion }
    }

    /// Whether the methods that list the states take part. `--method explicit` races them against the antichains.
    fn allows_listing(&self) -> bool {
        matches!(self.method, Method::Auto | Method::Explicit)
    }

    fn compare_listed(&self, lts: Lts, budget: &Budget) -> Limited<Comparison> {
        let states = Some([0, 1].map(|side| BigUint::from(lts.sizes[side])));
        let difference = listed::compare(lts, self.criterion, budget)?;
        Ok(Comparison { states, ..self.verdict(Method::Explicit, difference) })
    }
}

/// The name and the answer of each method of `auto` that applies and does not withdraw.
#[cfg(test)]
pub fn compare_by_each(
    models: &[Model],
    criterion: Criterion,
    budget: impl Fn() -> Arc<Budget>,
) -> Vec<(&'static str, Comparison)> {
    let joint = JointAlphabet::new(models).unwrap();
    let question = Question { models, joint: &joint, criterion, method: Method::Auto, engine: Engine::Auto };
    let answer = |&method: &&dyn portfolio::Method<_, Answer = _>| {
        Some((method.name(), race(&[method], &question, Winner::Repeatable, &budget()).unwrap()?))
    };
    methods().iter().filter_map(answer).collect()
}
