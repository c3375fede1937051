//! The steps with which a system may answer: single ones, or weak ones.

use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::symbolic::{LabelUse, Relation, System};

pub struct Moves {
    pub single: Relation,
    /// For weak steps: the internal steps, and their label.
    internal: Option<(Relation, Bdd)>,
}

impl Moves {
    pub fn new(system: &System<'_>, weak: bool) -> Limited<Moves> {
        if !weak {
            return Ok(Moves { single: system.relation(LabelUse::Kept)?, internal: None });
        }
        let label = system.internal_label()?;
        Ok(Moves {
            single: system.relation(LabelUse::Kept)?,
            internal: Some((system.relation_where(&label, LabelUse::Ignored)?, label)),
        })
    }

    /// The states of `within` one move from `set`, each with the labels of such moves.
    pub fn image(&self, direction: Direction, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        let Some((internal, label)) = &self.internal else { return self.single.image(direction, set, within) };
        let near = internal.closure(direction, set, within)?;
        let across = self.single.image(direction, &near, within)?.minus(label)?;
        label.and(&near)?.or(&internal.closure(direction, &across, within)?)
    }
}
