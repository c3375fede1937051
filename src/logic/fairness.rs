//! Fair, infinite runs: where they start, and one of them as a lasso.

use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::symbolic::{Search, System, Walk};

/// What a fair run meets again and again.
enum Justice<'a> {
    States(Bdd),
    Steps(Box<System<'a>>),
}

/// A system, and which of its infinite runs are fair.
pub struct Runs<'a> {
    pub system: System<'a>,
    justice: Vec<Justice<'a>>,
    /// A run that meets the first set again and again meets the second so too.
    compassion: Vec<[Bdd; 2]>,
}

impl<'a> Runs<'a> {
    /// Each condition of `justice` is one on states, or one on steps.
    pub fn new(system: System<'a>, justice: Vec<Bdd>, compassion: Vec<[Bdd; 2]>) -> Limited<Self> {
        let sort = |condition: Bdd| {
            Ok(if system.is_of_states(&condition) {
                Justice::States(condition)
            } else {
                Justice::Steps(system.restricted(&condition)?.into())
            })
        };
        let justice = justice.into_iter().filter(|condition| !condition.is_true()).map(sort).collect::<Limited<_>>()?;
        Ok(Self { system, justice, compassion })
    }

    /// A part of `within` that has every fair cycle in it, and in which a fair run starts from
    /// each state (Emerson and Lei). Without compassion, it has all such states. The search ends
    /// early, with the empty set, once none of them is `wanted`.
    pub fn hull(&self, within: &Bdd, wanted: &Bdd) -> Limited<Bdd> {
        let steps = &self.system.steps;
        let mut hull = within.clone();
        // The conditions take turns, until each has had one since the last change.
        let (conditions, mut unchanged) = (self.justice.len() + self.compassion.len(), 0);
        if conditions == 0 {
            return steps.endless(within);
        }
        for turn in (0..conditions).cycle() {
            let kept = match self.justice.get(turn) {
                Some(justice) => steps.closure(Direction::Backward, &justice.sources(&hull)?, &hull)?,
                None => {
                    let [trigger, response] = &self.compassion[turn - self.justice.len()];
                    hull.minus(trigger)?.or(&steps.closure(Direction::Backward, &response.and(&hull)?, &hull)?)?
                }
            };
            let is_trimmed = kept == hull && hull != *within;
            let kept = if is_trimmed { kept } else { steps.trimmed(&kept)? };
            unchanged = if kept == hull { unchanged + 1 } else { 0 };
            hull = kept;
            if self.compassion.is_empty() && hull.and(wanted)?.is_false() {
                return Ok(self.system.kernel.constant(false));
            } else if unchanged == conditions {
                break;
            }
        }
        Ok(hull)
    }

    /// Ends a walk, which stands in a [`Self::hull`], with a fair loop.
    pub fn close(&self, walk: &mut Walk, hull: &Bdd) -> Limited<()> {
        let system = &self.system;
        walk.settle(system)?;
        loop {
            let (anchor, start) = (walk.here.clone(), walk.steps());
            for justice in &self.justice {
                walk.go(system, &justice.sources(hull)?, hull)?;
                if let Justice::Steps(steps) = justice {
                    walk.step(steps, hull)?;
                }
            }
            // Where no response can be reached, no trigger can.
            for [_, response] in &self.compassion {
                walk.go(system, &response.and(hull)?, hull)?;
            }
            let mut search = Search::from(system, &walk.here, hull, walk.steps() == start);
            if walk.follow(system, &mut search, &anchor)? {
                walk.loop_start = Some(start);
                return Ok(());
            }
            // There is no way back, so this is a lower component, and the search goes on from its depths.
            let farthest = search.farthest().expect("the search started somewhere");
            walk.follow(system, &mut search, &farthest)?;
        }
    }
}

impl Justice<'_> {
    /// The states of `hull` in which the condition can be met without leaving it.
    fn sources(&self, hull: &Bdd) -> Limited<Bdd> {
        match self {
            Justice::States(states) => states.and(hull),
            Justice::Steps(system) => system.steps.image(Direction::Backward, hull, hull),
        }
    }
}
