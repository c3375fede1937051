//! Listing every state and transition, for partition refinement on the graph. It costs about the same for each
//! transition, and so wins where the states are few and the classes many.

use super::{Comparison, HEAD_START, Question};
use crate::budget::{Budget, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Listing, Lts};
use crate::portfolio::{self, Lane, Share};
use crate::symbolic::{Placement, System, explore, with_systems};

/// Refining a graph beyond these takes minutes.
const MOST_STATES: u64 = 1 << 25;
const MOST_TRANSITIONS: u64 = 1 << 28;
/// What refinement needs for each transition, measured at its peak.
const BYTES_PER_TRANSITION: u64 = 40;
/// Below this many states, listing takes some 10 ms, which BDDs cannot much improve on.
const FEW_STATES: u64 = 1 << 14;
/// Listing is sure to end, and on SigrefMC's files it then nearly always wins, so its share grows by this factor.
const BOOST: u64 = 3;
/// On SigrefMC's files, finding the states takes less than this, 0.4 s. Where it takes more, they are seldom few.
const QUICK_REACHABILITY: u64 = 1 << 23;

/// Lists the states from the BDD of the reachable ones.
pub struct FromBdds;

impl portfolio::Method<Question<'_>> for FromBdds {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "listing"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        (question.allows_listing() && question.engine != Engine::Explicit)
            .then(|| if question.has_wide_labels() { Share::one_in(8) } else { Share::FULL })
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        lane.throttle(QUICK_REACHABILITY, 4);
        let lts = with_systems(question.models, Placement::Floor, &lane.budget, |systems| {
            explore(systems)?;
            let Some(most) = affordable_transitions(systems, lane)? else { return Ok(None) };
            Ok(Lts::of_systems(systems, most)?)
        })?;
        Ok(lts.map(|lts| question.compare_listed(lts, &lane.budget)).transpose()?)
    }
}

/// The most transitions that are worth listing. `None` if the states alone are too many. Otherwise the method pays a
/// part of its cost in advance, so that it takes no memory while a symbolic method may still be quicker.
pub fn affordable_transitions(systems: &[System<'_>], lane: &Lane<'_>) -> Limited<Option<u64>> {
    let (mut states, budget): (u64, &Budget) = (0, systems[0].budget());
    for system in systems {
        states = states.saturating_add(system.count(system.states()?)?.try_into().unwrap_or(u64::MAX));
    }
    if states > MOST_STATES {
        return Ok(None);
    } else if states >= FEW_STATES {
        budget.charge(2 * states)?;
    }
    lane.boost(0, BOOST);
    Ok(Some(MOST_TRANSITIONS.min(budget.memory() / BYTES_PER_TRANSITION)))
}

/// Lists the states by a search, for systems whose BDDs are hard although their states are few, or are once confluent
/// internal steps are taken first.
pub struct OnTheFly;

impl portfolio::Method<Question<'_>> for OnTheFly {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        "search"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let share = question.engine.search_share(question.models, 4).filter(|_| question.allows_listing());
        share.map(|share| share.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        let relation = question.criterion.relation;
        let listing = match relation {
            _ if relation.is_rooted() => Listing::ReducedBelowRoots,
            _ if relation.is_weak() => Listing::ConfluenceReduced,
            _ => Listing::Complete,
        };
        let lts = match explicit::list_on_the_fly(question.models, question.engine, listing, &lane.budget) {
            Err(Error::Limit(limit)) if limit.is_out_of_room() => return Ok(None),
            lts => lts?,
        };
        let comparison = question.compare_listed(lts, &lane.budget)?;
        Ok(Some(Comparison { states: comparison.states.filter(|_| listing == Listing::Complete), ..comparison }))
    }
}
