//! Comparison by partition refinement, and the distinguishing formula that the history of its splits yields.
//!
//! Two blocks that are separated in round k have different signatures over the blocks of round k − 1. A pair (a, D)
//! that only the first has gives `<a>` ⋀ φ(D, E), over the pairs (a, E) of the second.
//!
//! For a rooted bisimilarity the initial states are fresh copies, which start in a block of their own.

use rustc_hash::FxHashMap;

use super::distinction::{DistinguishingFormula, Modal, ModalFormulas, ModalId, Modality};
use super::{Relation, Side};
use crate::budget::{Budget, Limited};
use crate::model::Label;

/// The block, and the colour, of the fresh initial states.
pub const ROOTS: u32 = 1;

/// Refinement of the states of two systems together, from a single block, or from that and [`ROOTS`].
pub trait Refinement {
    type Signature: Clone;

    /// Splits every block by signature. Returns the parent of each new block, in the order of their numbers.
    fn round(&mut self) -> Limited<Vec<u32>>;

    /// The blocks of each system's initial states, ascending.
    fn initial_blocks(&self) -> Limited<Vec<Vec<u32>>>;

    /// The signature of a block that the last round made or split. Divergence is the pair (τ, own block).
    fn signature(&self, block: u32) -> Self::Signature;

    /// A pair of `own` that `other` lacks, with a visible label if possible.
    fn extra_pair(&self, own: &Self::Signature, other: &Self::Signature) -> Limited<Option<(Label, u32)>>;

    fn targets(&self, signature: &Self::Signature, label: &Label) -> Limited<Vec<u32>>;

    fn internal_label(&self) -> Label;

    /// Does one round, and gives the verdict once there is one.
    fn advance(&mut self) -> Limited<Option<bool>> {
        let stable = self.round()?.is_empty();
        let initial = self.initial_blocks()?;
        Ok(if initial[0] != initial[1] { Some(false) } else { stable.then_some(true) })
    }
}

struct History<'a, R: Refinement> {
    refinement: R,
    budget: &'a Budget,
    relation: Relation,
    /// By block: its parent, and the round in which it was split off.
    births: Vec<(u32, u32)>,
    /// By block: whether its states are fresh initial ones.
    is_root: Vec<bool>,
    /// By block and round.
    signatures: FxHashMap<(u32, u32), R::Signature>,
    formulas: ModalFormulas,
    known: FxHashMap<[u32; 2], ModalId>,
}

/// A distinguishing formula for systems that are known to differ. `refinement` must not have run yet.
pub fn explain<R: Refinement>(refinement: R, relation: Relation, budget: &Budget) -> Limited<DistinguishingFormula> {
    let is_root = if relation.is_rooted() { vec![false, true] } else { vec![false] };
    let mut history = History {
        refinement,
        budget,
        relation,
        births: vec![(0, 0); is_root.len()],
        is_root,
        signatures: FxHashMap::default(),
        formulas: ModalFormulas::default(),
        known: FxHashMap::default(),
    };
    let mut round = 0;
    loop {
        let initial = history.refinement.initial_blocks()?;
        for side in Side::BOTH {
            let (own, other) = (&initial[side.index()], &initial[side.other().index()]);
            if let Some(&unmatched) = own.iter().find(|block| other.binary_search(block).is_err()) {
                let witness = history.distinguish_from_all(unmatched, other.iter().copied())?;
                return Ok(history.formulas.conclude(witness, side, [initial[0].len(), initial[1].len()]));
            }
        }
        round += 1;
        let parents = history.refinement.round()?;
        assert!(!parents.is_empty(), "the systems differ");
        for parent in parents {
            budget.check_at(history.births.len())?;
            for block in [parent, history.births.len() as u32] {
                history.signatures.entry((block, round)).or_insert_with(|| history.refinement.signature(block));
            }
            history.births.push((parent, round));
            history.is_root.push(history.is_root[parent as usize]);
        }
    }
}

impl<R: Refinement> History<'_, R> {
    /// A formula that is true in `block` and false in all of `others`. All are blocks of one round.
    fn distinguish_from_all(&mut self, block: u32, others: impl IntoIterator<Item = u32>) -> Limited<ModalId> {
        let conjuncts = others.into_iter().map(|other| self.distinguish(block, other)).collect::<Limited<_>>()?;
        Ok(self.formulas.and(conjuncts))
    }

    /// The ancestors of two blocks in the round that separated them, their common parent, and that round.
    fn separation(&self, blocks: [u32; 2]) -> ([u32; 2], u32, u32) {
        let (mut at, mut below) = (blocks, [None; 2]);
        // A block has a higher number than its parent.
        while at[0] != at[1] {
            let later = usize::from(at[1] > at[0]);
            below[later] = Some(at[later]);
            at[later] = self.births[at[later] as usize].0;
        }
        let birth = |block: u32| self.births[block as usize].1;
        let round = below.into_iter().flatten().map(birth).min().expect("the blocks differ");
        (below.map(|child| child.filter(|&child| birth(child) == round).unwrap_or(at[0])), at[0], round)
    }

    fn distinguish(&mut self, block: u32, other: u32) -> Limited<ModalId> {
        self.budget.check()?;
        let (siblings, parent, round) = self.separation([block, other]);
        let flipped = siblings[0] > siblings[1];
        let key = if flipped { [siblings[1], siblings[0]] } else { siblings };
        let formula = match self.known.get(&key) {
            Some(&known) => known,
            None => {
                let formula = self.between_siblings(key, parent, round, flipped)?;
                *self.known.entry(key).or_insert(formula)
            }
        };
        Ok(if flipped { self.formulas.not(formula) } else { formula })
    }

    /// A formula that is true in the first block and false in the second. Other things being equal, it names a step of
    /// the first, or with `prefer_second` one of the second.
    fn between_siblings(&mut self, blocks: [u32; 2], parent: u32, round: u32, prefer_second: bool) -> Limited<ModalId> {
        let signatures = blocks.map(|block| self.signatures[&(block, round)].clone());
        let internal = self.refinement.internal_label();
        let mut options = Vec::new();
        for able in [usize::from(prefer_second), usize::from(!prefer_second)] {
            if let Some((label, target)) = self.refinement.extra_pair(&signatures[able], &signatures[1 - able])? {
                options.push((self.refinement.targets(&signatures[1 - able], &label)?, able, label, target));
            }
        }
        let (mut answers, able, label, target) =
            options.into_iter().min_by_key(|option| option.0.len()).expect("siblings differ in signature");
        let (mut modality, mut formula) = (self.relation.modality(), None);
        if self.is_root[parent as usize] {
            // The empty weak step of a root is no answer.
            let then = self.distinguish_from_all(target, answers.iter().copied().filter(|&answer| answer != parent))?;
            formula = Some(self.formulas.first_step(modality, label.clone(), then));
        } else if self.relation.is_branching() {
            // The guard keeps the other's internal steps inside the parent, where they are inert.
            let exits = self.refinement.targets(&signatures[1 - able], &internal)?;
            let guard = self.distinguish_from_all(parent, exits.into_iter().filter(|&exit| exit != parent))?;
            modality = Modality::Guarded(guard);
            answers.extend((label == internal).then_some(parent));
            formula = (label == internal && target == parent).then(|| self.formulas.add(Modal::Diverges(guard)));
        }
        let formula = match formula {
            Some(formula) => formula,
            None => {
                let then = self.distinguish_from_all(target, answers)?;
                self.formulas.step(modality, label, then)
            }
        };
        Ok(if able == 0 { formula } else { self.formulas.not(formula) })
    }
}
