//! Fair, infinite runs: the states in which one starts, and a lasso as a witness.

use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::symbolic::{Search, System, TraceBuilder};

/// A condition that a fair run meets infinitely often.
enum Justice<'a> {
    States(Bdd),
    Steps(Box<System<'a>>),
}

/// A system, and which of its infinite runs are fair.
pub struct FairRuns<'a> {
    pub system: System<'a>,
    justice: Vec<Justice<'a>>,
    /// A fair run that visits the first set infinitely often also visits the second infinitely often.
    compassion: Vec<[Bdd; 2]>,
}

impl<'a> FairRuns<'a> {
    /// Each condition of `justice` may be on states or on transitions.
    pub fn new(system: System<'a>, justice: Vec<Bdd>, compassion: Vec<[Bdd; 2]>) -> Limited<Self> {
        let sort = |condition: Bdd| {
            Ok(if system.depends_only_on_state(&condition) {
                Justice::States(condition)
            } else {
                Justice::Steps(system.restricted(&condition)?.into())
            })
        };
        let justice = justice.into_iter().filter(|condition| !condition.is_true()).map(sort).collect::<Limited<_>>()?;
        Ok(Self { system, justice, compassion })
    }

    /// An SCC hull (Emerson and Lei): a subset of `within` that contains all its fair cycles, and in each state of
    /// which a fair run starts. Without compassion it is fair EG `within`, and the computation ends early, with the
    /// empty set, once the hull is disjoint from `wanted`.
    pub fn hull(&self, within: &Bdd, wanted: &Bdd) -> Limited<Bdd> {
        let steps = &self.system.steps;
        let mut hull = within.clone();
        // The conditions are applied in rotation, until a whole rotation changes nothing.
        let (conditions, mut unchanged) = (self.justice.len() + self.compassion.len(), 0);
        if conditions == 0 {
            return steps.eg(within);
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

    /// Completes a trace to a lasso with a fair loop. The trace must end in `hull`, a result of [`Self::hull`].
    pub fn append_fair_loop(&self, builder: &mut TraceBuilder, hull: &Bdd) -> Limited<()> {
        let system = &self.system;
        builder.settle(system)?;
        loop {
            let (anchor, start) = (builder.here.clone(), builder.steps());
            for justice in &self.justice {
                builder.extend_to(system, &justice.sources(hull)?, hull)?;
                if let Justice::Steps(steps) = justice {
                    builder.step(steps, hull)?;
                }
            }
            // Where no response can be reached, no trigger can.
            for [_, response] in &self.compassion {
                builder.extend_to(system, &response.and(hull)?, hull)?;
            }
            let mut search = Search::from(system, &builder.here, hull, builder.steps() == start);
            if builder.follow(system, &mut search, &anchor)? {
                builder.loop_start = Some(start);
                return Ok(());
            }
            // The loop cannot be closed, so the trace has entered a lower SCC. Retry from a state farthest from here.
            let farthest = search.farthest().expect("the search started somewhere");
            builder.follow(system, &mut search, &farthest)?;
        }
    }
}

impl Justice<'_> {
    /// The states of `hull` in which the condition can be met without leaving `hull`.
    fn sources(&self, hull: &Bdd) -> Limited<Bdd> {
        match self {
            Justice::States(states) => states.and(hull),
            Justice::Steps(system) => system.steps.image(Direction::Backward, hull, hull),
        }
    }
}
