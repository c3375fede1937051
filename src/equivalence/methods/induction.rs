//! Affine equations that are guessed and then proved, which wins where one system re-encodes the other's state.

use super::{Comparison, HEAD_START, Question};
use crate::diagnostic::Result;
use crate::equivalence::{Method, affine};
use crate::model::Pair;
use crate::portfolio::{self, Lane, Share};

pub struct ByInduction;

impl portfolio::Method<Question<'_>> for ByInduction {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "induction"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let applies =
            Pair::is_possible(question.models) && question.models.iter().all(|model| model.checks.warnings.is_empty());
        let share = match question.method {
            Method::Auto => Some(question.engine.search_share(question.models, 1)?.after(HEAD_START)),
            method => (method == Method::Induction).then_some(Share::FULL),
        };
        share.filter(|_| applies)
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        question.with_samplers(&lane.budget, |samplers, _| {
            let found = affine::find(&Pair::new(question.models, question.joint), samplers, &lane.budget)?;
            Ok(found.map(|equations| Comparison {
                equations: Some(equations),
                ..question.verdict(Method::Induction, None)
            }))
        })
    }
}
