//! Random walks, which win where a difference is easy to run into and the BDDs are hard.

use super::{Comparison, Question};
use crate::diagnostic::Result;
use crate::equivalence::random_walks::Walks;
use crate::equivalence::{Criterion, Method, Relation};
use crate::portfolio::{self, Lane, Share};

/// The other methods give shortest formulas, so they get about 12 ms first.
const HEAD_START: u64 = 1 << 18;
/// A trace is to be a shortest one unless that takes seconds to find.
const LINEAR_HEAD_START: u64 = 1 << 24;
/// Walks cannot prove anything, so they end after about 4 s. The figures are judgements.
const EFFORT: u64 = if cfg!(test) { 1 << 13 } else { 1 << 27 };

pub struct ByRandomWalks;

impl portfolio::Method<Question<'_>> for ByRandomWalks {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "random walks"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let relation = question.criterion.relation;
        let head_start = if relation.is_linear_time() { LINEAR_HEAD_START } else { HEAD_START };
        match question.method {
            // A further trace is no difference after a divergence.
            _ if relation == Relation::FailuresDivergence => None,
            Method::Auto => Some(question.engine.search_share(question.models, 2)?.after(head_start)),
            method => (method == Method::Induction).then_some(Share::FULL),
        }
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let Question { models, criterion: Criterion { relation, challengers: leaders }, joint, .. } = *question;
        question.with_samplers(&lane.budget, |samplers, budget| {
            let found =
                Walks { models, samplers, alphabet: &joint.alphabet, relation, leaders, budget }.find(EFFORT)?;
            Ok(found.map(|(parting, formula)| Comparison {
                parting: Some(parting),
                ..question.verdict(Method::Induction, Some(Ok(formula)))
            }))
        })
    }
}
