//! The portfolio of `bisim`. A method is a file here, and a line in [`compare`].

mod fixpoint;
pub(super) mod listing;
mod signature;
mod symbolic;

use std::sync::Arc;

use num_bigint::BigUint;

use self::fixpoint::ByFixpoint;
use self::listing::{FromBdds, OnTheFly};
use self::signature::BySignatures;
use super::listed::{self, Difference};
use super::{Method, Relation};
use crate::budget::{Budget, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Lts};
use crate::model::{Alphabet, JointAlphabet, Model};
use crate::portfolio::{self, Winner, race};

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
}

struct Question<'a> {
    models: &'a [Model],
    alphabet: &'a Alphabet,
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

pub fn compare(
    models: &[Model],
    relation: Relation,
    method: Method,
    engine: Engine,
    budget: &Arc<Budget>,
) -> Result<Comparison> {
    let method = method.on(engine)?;
    if method == Method::Fixpoint && relation.is_branching() {
        return Err(Error::input(format!("the method `fixpoint` does not decide `{relation}`"))
            .with_help("use `signature`, `explicit` or `auto`"));
    }
    let joint = JointAlphabet::new(models)?;
    let question = Question { models, alphabet: &joint.alphabet, relation, method, engine };
    if method == Method::Explicit || method == Method::Auto && models.iter().all(|model| model.table().is_some()) {
        return Ok(question.compare_listed(explicit::list(models, engine, budget)?, budget)?);
    }
    let methods: [&dyn portfolio::Method<_, Answer = Comparison>; _] = [
        &BySignatures(Target::Finer(Relation::Branching)),
        &BySignatures(Target::Asked),
        &ByFixpoint(Target::Asked),
        &ByFixpoint(Target::Finer(Relation::Strong)),
        &FromBdds,
        &OnTheFly,
    ];
    Ok(race(&methods, &question, Winner::Repeatable, budget)?
        .expect("a method for the relation itself never withdraws"))
}

impl Question<'_> {
    /// Whether the labels are too wide to lie at the bottom of the variable order, as signatures and listings need.
    fn has_wide_labels(&self) -> bool {
        self.alphabet.events.iter().map(|(_, domain)| domain.bits()).sum::<usize>() > MOST_FLOOR_BITS
    }

    fn relation_of(&self, target: Target) -> Relation {
        if let Target::Finer(finer) = target { finer } else { self.relation }
    }

    fn compare_listed(&self, lts: Lts, budget: &Budget) -> Limited<Comparison> {
        let states = Some([0, 1].map(|side| BigUint::from(lts.sizes[side])));
        let difference = listed::compare(lts, self.relation, budget)?;
        Ok(Comparison { method: Method::Explicit, difference, states, alphabet: self.alphabet.clone() })
    }
}
