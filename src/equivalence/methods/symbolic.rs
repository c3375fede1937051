//! What the symbolic methods share: a decision procedure runs on all valuations while the reachable states are
//! computed, and then on those.

use super::{Comparison, Question, Target};
use crate::budget::{Limited, Phase};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::equivalence::Method;
use crate::equivalence::listed::Difference;
use crate::portfolio::{Lane, Progress, Share};
use crate::symbolic::{Placement, System, Turn, explore_against, with_systems};

/// A decision procedure. It resumes where a bound on its effort has stopped it, but for the round under way.
pub trait Procedure {
    /// Does one round. Once it has ended: whether it has shown that the relation holds.
    fn advance(&mut self) -> Limited<Option<bool>>;

    /// Does all the remaining rounds.
    fn finish(&mut self) -> Limited<bool> {
        loop {
            if let Some(holds) = self.advance()? {
                return Ok(holds);
            }
        }
    }

    /// What is left to do if it has not.
    fn conclude(self: Box<Self>) -> Limited<Difference>;
}

/// Starts a procedure on systems, each with a set of states that has its initial ones and that no step leaves.
pub type Start<'s> = dyn for<'a> Fn(&'a [System<'a>], Vec<Bdd>) -> Limited<Box<dyn Procedure + 'a>> + Sync + 's;

/// `None` if the target is a finer relation, and does not hold.
pub fn decide(
    question: &Question<'_>,
    (method, target, placement): (Method, Target, Placement),
    lane: &Lane<'_>,
    start: &Start<'_>,
) -> Result<Option<Comparison>> {
    with_systems(question.models, placement, &lane.budget, |systems| {
        let budget = &lane.budget;
        let finish = |slot: &mut Option<Box<dyn Procedure + '_>>| {
            let holds = slot.as_mut().expect("it has been started").finish()?;
            match (slot.take(), target) {
                _ if holds => Ok(Some(None)),
                (Some(procedure), Target::Asked) => {
                    budget.enter(Phase::Explaining, "explaining the difference");
                    budget.unbounded(|| procedure.conclude()).map(Some)
                }
                _ => Ok(None),
            }
        };
        // The reachable states may be far harder to find than a difference near the initial ones.
        let (mut early, mut has_ended) = (None, false);
        let is_error_free = systems.iter().all(|system| system.error_states.is_empty());
        let verdict = explore_against(systems, &[("all valuations", Share::QUARTER, ())], |turn| {
            if matches!(turn, Turn::Progress) || has_ended {
                return Ok(Progress::Withdrawn);
            } else if early.is_none() {
                early = Some(start(systems, systems.iter().map(|system| system.valid.clone()).collect())?);
            }
            let verdict = finish(&mut early).inspect_err(|limit| {
                if limit.is_out_of_room() {
                    (early, has_ended) = (None, true);
                }
            })?;
            has_ended = true;
            Ok(if matches!(verdict, Some(None)) && !is_error_free {
                Progress::Withdrawn
            } else {
                Progress::Answer(verdict)
            })
        })?;
        drop(early);
        let verdict = match verdict {
            Some(verdict) => verdict,
            None => {
                let states = systems.iter().map(|system| system.states().cloned()).collect::<Limited<_>>()?;
                finish(&mut Some(start(systems, states)?))?
            }
        };
        let count = |system: &System<'_>| system.count(system.known_states()?).ok();
        let states = count(&systems[0]).zip(count(&systems[1])).map(Into::into);
        Ok(verdict.map(|difference| Comparison { states, ..question.verdict(method, difference) }))
    })
}
