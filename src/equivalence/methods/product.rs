//! The fixpoint on the pairs that the systems reach together, which wins where those have a small BDD.

use super::symbolic::Procedure;
use super::{Comparison, HEAD_START, Question};
use crate::diagnostic::Result;
use crate::equivalence::product::{self, Finding};
use crate::equivalence::{Fixpoint, Method};
use crate::model::{Extent, Pair};
use crate::portfolio::{self, Lane, Share};
use crate::symbolic::{Placement, explore, with_systems};

/// Few pairs of systems whose reachable pairs are known take long after that, so then the share grows by this factor. A judgement.
const BOOST: u64 = 4;

/// With the variables ordered for the pair, or each model in its own order and the two in step.
pub struct ByProduct(pub Placement);

impl portfolio::Method<Question<'_>> for ByProduct {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        if self.0 == Placement::Joint { "product" } else { "product, in step" }
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        // Only a search of the model alone finds its warnings.
        let applies = matches!(question.method, Method::Auto | Method::Fixpoint)
            && question.models.iter().all(|model| model.checks.warnings.is_empty());
        let share = match (self.0, Pair::is_possible(question.models)) {
            (Placement::Joint, false) => return None,
            (Placement::Joint, true) | (_, false) => Share::FULL,
            _ => Share::one_in(8),
        };
        applies.then_some(share.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let criterion = question.criterion;
        with_systems(question.models, self.0, &lane.budget, |systems| {
            if systems.iter().any(|system| system.initial.is_false()) {
                return Ok(None);
            }
            let pairs = match product::compare(systems, criterion, &|| lane.boost(0, BOOST))? {
                Finding::Related(pairs) => pairs,
                Finding::Different(parting, formula) => {
                    return Ok(Some(Comparison {
                        parting: parting.map(|parting| *parting),
                        ..question.verdict(Method::Fixpoint, Some(Ok(formula)))
                    }));
                }
                Finding::Open(_) if criterion.relation.is_linear_time() => return Ok(None),
                Finding::Open(pairs) => {
                    let mut fixpoint = Box::new(Fixpoint::confined(systems, &pairs, criterion)?);
                    if !fixpoint.finish()? {
                        return Ok(Some(question.verdict(Method::Fixpoint, fixpoint.conclude()?)));
                    }
                    pairs
                }
            };
            // Where the relation holds, each reachable state of a challenger is in some pair.
            let mut comparison = question.verdict(Method::Fixpoint, None);
            if criterion.is_preorder() && !systems[1].error_states.is_empty() {
                explore(&systems[1..])?;
            } else if !criterion.is_preorder() && question.models.iter().all(|model| model.extent == Extent::Reachable)
            {
                let count = |side: usize| systems[side].count(&pairs.exists(&systems[1 - side].state_cube()?)?);
                comparison.states = count(0).ok().zip(count(1).ok()).map(Into::into);
            }
            Ok(Some(comparison))
        })
    }
}
