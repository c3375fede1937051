//! Inclusion on BDDs: the subset construction of the other system, breadth first, and with each of its sets the states
//! in which the challenger can be. Each of those states is followed once for a set.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::symbolic::After;
use super::{Counterexample, Ending};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::equivalence::operand::Operand;
use crate::equivalence::{Criterion, DistinguishingFormula, Relation, Side};
use crate::model::Label;
use crate::symbolic::System;

/// A key for a set that does not depend on the variable order: its side, its size and its first state.
type Fingerprint = (usize, BigUint, Option<Vec<bool>>);
/// The item before, and the label between. An initial item has none.
type Origin = Option<(usize, Label)>;

/// States of the challenger that a trace reaches, with all those of the other system.
struct Item {
    side: Side,
    ours: Bdd,
    theirs: Bdd,
    origin: Origin,
}

/// A set of the other system, with the challenger's states that have been met with it.
struct Node {
    theirs: Bdd,
    met: Bdd,
}

pub struct SubsetSearch<'a> {
    systems: &'a [System<'a>],
    operands: [Operand<'a>; 2],
    relation: Relation,
    nodes: BTreeMap<Fingerprint, Vec<Node>>,
    items: Vec<Item>,
    /// The first item that has not been followed.
    next: usize,
    found: Option<Counterexample>,
}

impl<'a> SubsetSearch<'a> {
    pub fn new(systems: &'a [System<'a>], Criterion { relation, challengers }: Criterion) -> Limited<Self> {
        let operands = Operand::both(systems, relation)?;
        let mut search =
            Self { systems, operands, relation, nodes: BTreeMap::new(), items: Vec::new(), next: 0, found: None };
        for &side in challengers {
            let [ours, theirs] = [side, side.other()].map(|side| &systems[side.index()].initial);
            if theirs.is_false() && !ours.is_false() {
                search.found = Some(Counterexample::shortest(side, Vec::new(), Ending::Start));
            } else if search.found.is_none() {
                search.add(side, ours, theirs, None)?;
            }
        }
        Ok(search)
    }

    fn after(&self, side: Side, ours: &Bdd, theirs: &Bdd) -> After<'_, 'a> {
        let (own, other) = (&self.operands[side.index()], &self.operands[side.other().index()]);
        After { own, other, ours: ours.clone(), theirs: theirs.clone() }
    }

    /// Adds what is new after a step into `ours` and `theirs`, and checks its refusals and divergences. A limit leaves
    /// the search as it was.
    fn add(&mut self, side: Side, ours: &Bdd, theirs: &Bdd, origin: Origin) -> Limited<()> {
        let (own, other) = (&self.operands[side.index()], &self.operands[side.other().index()]);
        let (theirs, system) = (other.after_silent_steps(theirs)?, other.system);
        let key = (side.index(), system.count(&theirs)?, theirs.first_solution(&system.state_bits)?);
        let alike = self.nodes.get(&key).map_or(&[][..], Vec::as_slice);
        let position = alike.iter().position(|node| node.theirs == theirs);
        let met = position.map_or_else(|| system.kernel.constant(false), |position| alike[position].met.clone());
        let ours = own.after_silent_steps(&ours.minus(&met)?)?.minus(&met)?;
        let after = self.after(side, &ours, &theirs);
        if ours.is_false() || after.is_chaotic(self.relation)? {
            return Ok(());
        } else if let Some(ending) = after.unmatched_ending(self.relation)? {
            self.found = Some(Counterexample::shortest(side, self.trace(&origin), ending));
            return Ok(());
        }
        let (node, alike) = (Node { theirs: theirs.clone(), met: met.or(&ours)? }, self.nodes.entry(key).or_default());
        match position {
            Some(position) => alike[position] = node,
            None => alike.push(node),
        }
        self.items.push(Item { side, ours, theirs, origin });
        Ok(())
    }

    fn trace(&self, origin: &Origin) -> Vec<Label> {
        let origins = std::iter::successors(origin.as_ref(), |(before, _)| self.items[*before].origin.as_ref());
        let mut trace = Vec::from_iter(origins.map(|(_, label)| label.clone()));
        trace.reverse();
        trace
    }

    /// Follows one more item, and gives the verdict once there is one.
    pub fn advance(&mut self) -> Limited<Option<bool>> {
        let Some(item) = self.items.get(self.next).filter(|_| self.found.is_none()) else {
            return Ok(Some(self.found.is_none()));
        };
        self.systems[0].budget().enter(Phase::Refinement, "comparing traces by sets of states");
        let (side, after) = (item.side, self.after(item.side, &item.ours, &item.theirs));
        for band in 0..after.own.bands.len() {
            if let Some(label) = after.unmatched_label(band)? {
                self.found = Some(Counterexample::shortest(side, self.trace(&item.origin), Ending::Step(label)));
                return Ok(Some(false));
            }
        }
        for (label, [ours, theirs]) in successors(&after)? {
            self.add(side, &ours, &theirs, Some((self.next, label)))?;
            if self.found.is_some() {
                return Ok(Some(false));
            }
        }
        self.next += 1;
        Ok(None)
    }

    /// The verdict must be that inclusion fails.
    pub fn explain(self) -> Limited<DistinguishingFormula> {
        self.found.expect("there is a counterexample").formula_of(self.systems, self.relation)
    }
}

/// The targets of both systems under each matched label of the challenger. One label stands for all that have the same.
fn successors(After { own, other, ours, theirs }: &After<'_, '_>) -> Limited<Vec<(Label, [Bdd; 2])>> {
    let mut found = Vec::new();
    for band in 0..own.bands.len() {
        let our_image = own.bands[band].image(Direction::Forward, ours, &own.matched)?;
        let mut remaining = our_image.exists(&own.cube)?;
        if remaining.is_false() {
            continue;
        }
        let their_image = other.bands[band].image(Direction::Forward, theirs, &remaining)?;
        while let Some(label) = own.system.space.first_label(&remaining)? {
            let targets = [own.system.under(&our_image, &label)?, other.system.under(&their_image, &label)?];
            let differs = our_image.xor(&targets[0])?.exists(&own.cube)?;
            remaining = remaining.and(&differs.or(&their_image.xor(&targets[1])?.exists(&other.cube)?)?)?;
            found.push((label, targets));
        }
    }
    Ok(found)
}
