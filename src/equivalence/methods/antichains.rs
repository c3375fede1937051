//! The antichain search on the compiled models, which wins where a counterexample is short, or the states are few.

use super::{Comparison, HEAD_START, Question};
use crate::diagnostic::Result;
use crate::equivalence::linear::antichain;
use crate::equivalence::{Method, Relation, Side};
use crate::explicit::{Explorer, LazyPair};
use crate::portfolio::{self, Lane, Share};

pub struct ByAntichains;

impl portfolio::Method<Question<'_>> for ByAntichains {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "antichains"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        // Only a search of the model alone finds its warnings.
        let applies = question.allows_listing()
            && question.criterion.relation.is_linear_time()
            && question.models.iter().all(|model| model.checks.warnings.is_empty() && model.listed.is_none());
        Some(question.engine.search_share(question.models, 2).filter(|_| applies)?.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let criterion = question.criterion;
        question.with_explorers(&lane.budget, |mut explorers| {
            explorers.iter_mut().try_for_each(Explorer::prune_runtime_checks)?;
            let graph = LazyPair::new(&explorers, question.joint)?;
            let initial = graph.initial();
            let difference = antichain::refute(graph, &initial, criterion, LazyPair::label, &lane.budget)?;
            // The search has seen every state of a challenger, unless the other system may diverge.
            for side in Side::BOTH.into_iter().filter(|_| difference.is_none()) {
                if !criterion.challengers.contains(&side) || criterion.relation == Relation::FailuresDivergence {
                    explorers[side.index()].rule_out_errors(None)?;
                }
            }
            Ok(Some(question.verdict(Method::Explicit, difference.map(Ok))))
        })
    }
}
