//! One round of signature refinement.
//!
//! A partition maps each state to a number, and the states outside it to `FALSE`. A signature
//! diagram has the state bits on top and only floor bits and numbers below, so each node at the
//! floor is one signature, and comparing signatures is comparing edges.

use rustc_hash::FxHashMap;

use super::cache::{Key, Op};
use super::edge::{Edge, FALSE};
use super::handle::Bdd;
use super::kernel::Kernel;
use super::numbers::{NUMBERS, only_member, singleton};
use super::worker::{Computed, Worker};
use crate::budget::{Limit, Limited};

/// The outcome of a round.
pub struct Refinement {
    /// The new partitions, one for each that was given.
    pub partitions: Vec<Bdd>,
    /// For each new block in turn, the block that it was part of.
    pub parents: Vec<u32>,
    /// The signature of every block, old and new.
    pub signatures: Vec<Bdd>,
}

struct Numbering {
    floor: u32,
    nonce: Edge,
    /// The signature of each block. An old block has none until its first state is visited.
    signatures: Vec<Option<Edge>>,
    parents: Vec<u32>,
    /// The new blocks, by old block and signature.
    new_blocks: FxHashMap<(u32, Edge), u32>,
}

impl Kernel {
    /// Splits `blocks` blocks, which may be spread over several partitions, by signature.
    ///
    /// The first signature found in a block keeps the block's number. So a subdiagram in which no block splits stays
    /// the same node, and the next round finds it in the cache.
    pub fn refine(&self, partitions: &[Bdd], signatures: &[Bdd], blocks: usize) -> Limited<Refinement> {
        let (edges, numbering) = self.compute(|worker| {
            let mut numbering = Numbering {
                floor: self.layout().floor(),
                nonce: self.nonce(worker)?,
                signatures: vec![None; blocks],
                parents: Vec::new(),
                new_blocks: FxHashMap::default(),
            };
            let refined = partitions
                .iter()
                .zip(signatures)
                .map(|(old, signature)| numbering.refine(worker, old.edge(), signature.edge()));
            Ok((refined.collect::<Computed<Vec<Edge>>>()?, numbering))
        })?;
        if numbering.signatures.len() >= NUMBERS {
            return Err(Limit::Size("there are more than 268 million classes"));
        }
        Ok(Refinement {
            partitions: edges.into_iter().map(|edge| Bdd::new(self, edge)).collect(),
            signatures: numbering.signatures.into_iter().map(|edge| Bdd::new(self, edge.unwrap_or(FALSE))).collect(),
            parents: numbering.parents,
        })
    }
}

impl Numbering {
    fn refine(&mut self, worker: &mut Worker<'_>, partition: Edge, signature: Edge) -> Computed {
        if partition == FALSE {
            return Ok(FALSE);
        }
        let (old, signed) = (worker.node(partition), worker.node(signature));
        let top = old.level.min(signed.level);
        if top >= self.floor {
            return Ok(singleton(self.number(only_member(partition), signature)));
        }
        worker.cached(Key::new(Op::Refine, partition, signature, self.nonce), |worker| {
            let (partition, signature) = (old.at(top), signed.at(top));
            let low = self.refine(worker, partition[0], signature[0])?;
            let high = self.refine(worker, partition[1], signature[1])?;
            worker.remake(old, top, [low, high])
        })
    }

    fn number(&mut self, block: u32, signature: Edge) -> u32 {
        if *self.signatures[block as usize].get_or_insert(signature) == signature || self.signatures.len() >= NUMBERS {
            return block;
        }
        *self.new_blocks.entry((block, signature)).or_insert_with(|| {
            self.parents.push(block);
            self.signatures.push(Some(signature));
            self.signatures.len() as u32 - 1
        })
    }
}
