//! Random walks, which win where a difference is easy to run into and the BDDs are hard.

use super::{Comparison, Question};
use crate::diagnostic::Result;
use crate::equivalence::Method;
use crate::equivalence::random_walks::Walks;
use crate::portfolio::{self, Lane, Share};

/// The other methods give shortest formulas, so they get about 12 ms first.
const HEAD_START: u64 = 1 << 18;
/// Walks cannot prove anything, so they end after about 4 s. Both figures are judgements.
const EFFORT: u64 = if cfg!(test) { 1 << 13 } else { 1 << 27 };

pub struct ByRandomWalks;

impl portfolio::Method<Question<'_>> for ByRandomWalks {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "random walks"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        match question.method {
            Method::Auto => Some(question.engine.search_share(question.models, 2)?.after(HEAD_START)),
            method => (method == Method::Induction).then_some(Share::FULL),
        }
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let Question { models, relation, joint, .. } = *question;
        question.with_samplers(&lane.budget, |samplers, budget| {
            let found = Walks { models, samplers, alphabet: &joint.alphabet, relation, budget }.find(EFFORT)?;
            Ok(found.map(|(parting, formula)| Comparison {
                parting: Some(parting),
                ..question.verdict(Method::Induction, Some(Ok(formula)))
            }))
        })
    }
}
