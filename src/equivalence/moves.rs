//! The steps with which a system may answer: single ones, or weak ones.

use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::symbolic::{LabelUse, System, TransitionRelation};

pub struct Moves {
    /// The single steps, by band of actions. The first band includes the internal action.
    pub bands: Vec<TransitionRelation>,
    /// For weak steps: the internal steps, and their label.
    internal: Option<(TransitionRelation, Bdd)>,
}

/// The actions are partitioned into at most this many bands, since one BDD over all of them would have to tell apart
/// every set of enabled actions. The number is a judgement: more bands make smaller BDDs, but more images a round.
const MOST_BANDS: usize = 1024;

/// The number of actions in a band.
pub fn band_width(systems: &[System<'_>]) -> usize {
    let actions = systems[0].space.joint.alphabet.actions().len();
    if systems.iter().all(|system| system.model.has_fixed_actions()) { actions.div_ceil(MOST_BANDS) } else { actions }
}

impl Moves {
    /// A band has `width` actions.
    pub fn new(system: &System<'_>, width: usize, weak: bool) -> Limited<Moves> {
        let label = system.internal_label()?;
        let internal = weak.then(|| system.relation_where(&label, LabelUse::Ignored)).transpose()?;
        Ok(Moves { bands: system.bands(width, LabelUse::Kept)?, internal: internal.map(|steps| (steps, label)) })
    }

    /// The image or pre-image of `set` under the moves of one band, inside `within`. Each state is paired with the
    /// labels of its moves.
    pub fn image(&self, band: usize, direction: Direction, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let Some((internal, label)) = &self.internal else { return self.bands[band].image(direction, set, within) };
        let near = internal.closure(direction, set, within)?;
        let visible =
            internal.closure(direction, &self.bands[band].image(direction, &near, within)?.minus(label)?, within)?;
        if band == 0 { label.and(&near)?.or(&visible) } else { Ok(visible) }
    }

    /// As [`Self::image`], where an internal move has at least one step.
    pub fn proper_image(&self, band: usize, direction: Direction, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let Some((internal, _)) = &self.internal else { return self.bands[band].image(direction, set, within) };
        let near = internal.closure(direction, set, within)?;
        internal.closure(direction, &self.bands[band].image(direction, &near, within)?, within)
    }
}
