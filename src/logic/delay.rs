//! SMV's `COMPUTE MIN` and `MAX`: the least and the greatest number of steps between two sets of states, on fair runs.

use super::Answer;
use super::satisfaction::Satisfaction;
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::symbolic::Search;

/// The universe of `satisfaction` is the reachable states.
pub fn delay(satisfaction: &mut Satisfaction<'_>, longest: bool, from: &Bdd, to: &Bdd) -> Limited<Answer> {
    let (fair, runs) = (satisfaction.fair()?, satisfaction.runs()?);
    if !longest {
        return Ok(Search::from(&runs.system, &from.and(&fair)?, &fair, false)
            .distance_to(to)?
            .map_or(Answer::Infinity, Answer::Steps));
    }
    // Where no state is fair, NuSMV asks only that both ends can be reached.
    let counted = if fair.is_false() { &satisfaction.universe } else { &fair };
    if from.and(counted)?.is_false() || to.and(counted)?.is_false() {
        return Ok(Answer::Undefined);
    }
    // The states from which some path avoids the target for this many further steps.
    let mut avoiding = fair.minus(to)?;
    for steps in 0.. {
        if avoiding.and(from)?.is_false() {
            return Ok(Answer::Steps(steps));
        }
        let longer = runs.system.steps.image(Direction::Backward, &avoiding, &avoiding)?;
        if longer == avoiding {
            break;
        }
        avoiding = longer;
    }
    Ok(Answer::Infinity)
}
