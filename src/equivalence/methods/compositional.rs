//! Compositional minimisation, which wins where the parts of a network have few classes once their own steps are hidden.

use super::{Comparison, HEAD_START, Question};
use crate::diagnostic::{Error, Result};
use crate::equivalence::Method;
use crate::equivalence::compositional::add_minimised;
use crate::explicit::Lts;
use crate::model::Network;
use crate::portfolio::{self, Lane, Share};

/// Where the parts stay small, the method ends within this effort, 50 ms. Beyond it, its share shrinks. A judgement.
const FIRST_TURN: u64 = 1 << 20;

pub struct Compositional;

impl portfolio::Method<Question<'_>> for Compositional {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "compositional"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        // Without internal steps to abstract from, a part is seldom much smaller than its product.
        let share =
            question.engine.search_share(question.models, if question.criterion.relation.is_weak() { 1 } else { 4 })?;

        let applies = question.method == Method::Auto && question.models.iter().all(Network::is_possible);
        applies.then_some(share.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let (budget, models) = (&lane.budget, question.models);
        lane.throttle(FIRST_TURN, 6);
        let networks = [Network::of(&models[0], budget)?, Network::of(&models[1], budget)?];
        if networks.iter().all(|network| network.components.len() < 2) {
            return Ok(None);
        }
        let congruence = question.criterion.relation.congruence();
        let mut lts = Lts::new(&question.joint.alphabet);
        for (network, labels) in networks.into_iter().zip(&question.joint.labels) {
            match add_minimised(&mut lts, network, labels, congruence, budget) {
                Ok(true) => {}
                // Another method reports the run-time error, with its trace.
                Ok(false) => return Ok(None),
                Err(Error::Limit(limit)) if limit.is_out_of_room() => return Ok(None),
                Err(error) => return Err(error),
            }
        }
        Ok(Some(Comparison { states: None, ..question.compare_listed(lts, budget)? }))
    }
}
