//! The alternating pre-image: the states from which a coalition can force the next one into a set.

use super::encoder::Time;
use super::part::{self, sorted};
use super::relation::Relation;
use super::system::System;
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::Coalition;

pub struct Game {
    /// Each step with the events that are chosen before it: those of the coalition, or in the textbook's game all.
    steps: Relation,
    universe: Bdd,
    own: Bdd,
    /// The moves of the coalition that some admissible label has.
    admissible: Bdd,
    /// In the textbook's game: the bits of the others' events, and their valid values.
    others: Option<[Bdd; 2]>,
}

impl Game {
    /// No step leaves `universe`. The rule that fires, and the next state, are never the coalition's choice.
    pub fn new(system: &System<'_>, coalition: &Coalition, universe: &Bdd) -> Limited<Game> {
        let (kernel, model, mut encoder) = (system.kernel, system.model, system.encoder());
        let others: Vec<_> = model.events.iter().copied().filter(|event| !coalition.events.contains(event)).collect();
        let (own_bits, other_bits) = (encoder.bits(&coalition.events, Time::Now), encoder.bits(&others, Time::Now));
        let unseen = [&system.space.action_bits[..], if coalition.textbook { &[] } else { &other_bits }].concat();
        let steps = Relation::hiding(system, &system.parts, &unseen, &[])?;
        let valid = encoder.valid(&coalition.events, Time::Now)?.and(universe)?;
        let admissible = match model.admissible {
            _ if coalition.textbook => valid,
            Some(protocol) => {
                let conditions = model
                    .exprs
                    .conjuncts(protocol)
                    .into_iter()
                    .map(|conjunct| encoder.truth(conjunct))
                    .collect::<Limited<Vec<_>>>()?;
                part::conjoin(
                    kernel,
                    &[vec![valid], conditions, encoder.valid_each(&others, Time::Now)?].concat(),
                    &sorted(other_bits.clone()),
                )?
            }
            None => steps.image(Direction::Backward, &kernel.constant(true), universe)?,
        };
        let others = if coalition.textbook {
            Some([kernel.cube(&other_bits)?, encoder.valid(&others, Time::Now)?])
        } else {
            None
        };
        Ok(Game { steps, universe: universe.clone(), own: kernel.cube(&own_bits)?, admissible, others })
    }

    /// The states of `within` with an admissible move after which, whatever else is chosen, every
    /// successor is `good`. The textbook asks instead that each move of the others has some good successor.
    pub fn forced(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let spoiled = match &self.others {
            None => self.steps.image(Direction::Backward, &self.universe.minus(good)?, within)?,
            Some([bits, valid]) => valid.and_exists(&!self.steps.image(Direction::Backward, good, within)?, bits)?,
        };
        self.admissible.and(within)?.and_exists(&!spoiled, &self.own)
    }
}
