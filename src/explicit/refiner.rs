//! Partition refinement by signatures. Each round recomputes only the signatures that may have changed.
//!
//! The largest part of a block keeps its number, so a state is renumbered at most log n times.
//! A state is *dirty* if its signature mentions a new number. It then differs from every clean
//! state of its block, and the clean ones still agree.

use std::hash::BuildHasher;
use std::rc::Rc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::graph::{Graph, TAU};
use crate::budget::{Budget, Limited, Meter};

/// The group of every state that is not dirty.
const CLEAN: u32 = 0;
/// The pseudo-label of a pair that names the group of an inert step's target. It sorts last.
const INERT: u32 = u32::MAX;

/// What an inert step, an internal one within a block, adds to a signature. A self-loop counts as an ordinary step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SignatureKind {
    /// The step adds its label and block, as any step does.
    Strong,
    /// The step adds the signature of its target. Inert steps must lead to lower state numbers.
    Branching,
}

fn pack(label: u32, block: u32) -> u64 {
    u64::from(label) << 32 | u64::from(block)
}

/// The label and the block in an element of a signature.
pub fn unpack(pair: u64) -> (u32, u32) {
    ((pair >> 32) as u32, pair as u32)
}

#[derive(Default)]
struct Block {
    size: u32,
    /// May include states that have since left the block.
    members: Vec<u32>,
    /// In this round: how many members are dirty, and the largest group of them.
    dirty: u32,
    largest: u32,
}

/// The dirty states of one block that have one signature.
#[derive(Clone, Copy, Default)]
struct Group {
    block: u32,
    size: u32,
    /// The end of the group's signature in `Groups::pairs`. It starts at the end of the previous group's.
    end: usize,
}

struct Groups {
    groups: Vec<Group>,
    pairs: Vec<u64>,
    table: HashTable<(u32, u32)>,
}

impl Groups {
    fn new() -> Self {
        Self { groups: vec![Group::default()], pairs: Vec::new(), table: HashTable::new() }
    }

    fn signature(&self, group: u32) -> &[u64] {
        &self.pairs[self.groups[group as usize - 1].end..self.groups[group as usize].end]
    }

    fn intern(&mut self, block: u32, signature: &[u64]) -> u32 {
        // Each entry keeps its hash, so that the table grows without reading signatures.
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = FxBuildHasher.hash_one((block, signature)) as u32;
        let same = |&(group, known): &(u32, u32)| {
            known == hash && self.groups[group as usize].block == block && self.signature(group) == signature
        };
        if let Some(&(group, _)) = self.table.find(spread(hash), same) {
            return group;
        }
        let group = self.groups.len() as u32;
        self.pairs.extend(signature);
        self.groups.push(Group { block, size: 0, end: self.pairs.len() });
        self.table.insert_unique(spread(hash), (group, hash), |&(_, hash)| spread(hash));
        group
    }
}

pub struct Refiner<'a> {
    graph: &'a Graph,
    reversed: Option<Graph>,
    kind: SignatureKind,
    budget: &'a Budget,
    block_of: Vec<u32>,
    group_of: Vec<u32>,
    blocks: Vec<Block>,
    /// The states that the last round renumbered. `None` before the first round.
    moved: Option<Vec<u32>>,
    /// The signature of each block, if they are kept for an explanation. They are then complete, not inductive.
    signatures: Option<Vec<Rc<[u64]>>>,
}

impl<'a> Refiner<'a> {
    /// Starts from one block for each of `colours`, or from a single block if there are none.
    pub fn new(graph: &'a Graph, colours: &[u32], kind: SignatureKind, budget: &'a Budget) -> Limited<Self> {
        budget.reserve(16 * graph.states() as u64)?;
        let block_of = if colours.is_empty() { vec![0; graph.states()] } else { colours.to_vec() };
        let mut blocks: Vec<Block> = Vec::new();
        for (state, &block) in (0..).zip(&block_of) {
            blocks.resize_with(blocks.len().max(block as usize + 1), Block::default);
            blocks[block as usize].size += 1;
            blocks[block as usize].members.push(state);
        }
        Ok(Self {
            graph,
            reversed: None,
            kind,
            budget,
            block_of,
            group_of: vec![CLEAN; graph.states()],
            blocks,
            moved: None,
            signatures: None,
        })
    }

    pub fn keeping_signatures(self) -> Self {
        Self { signatures: Some(vec![Rc::default(); self.blocks.len()]), ..self }
    }

    pub fn block_of(&self) -> &[u32] {
        &self.block_of
    }

    /// The signature of a block that the last round made or split, over the blocks before that round.
    pub fn signature(&self, block: u32) -> Option<Rc<[u64]>> {
        Some(self.signatures.as_ref()?[block as usize].clone())
    }

    /// Refines until no block splits. Returns the block of each state, and the number of blocks.
    pub fn finish(mut self) -> Limited<(Vec<u32>, usize)> {
        while !self.round()?.is_empty() {}
        Ok((self.block_of, self.blocks.len()))
    }

    /// Splits every block by signature. Returns the parent of each new block, in the order of their numbers.
    /// After a limit, the refiner is of no further use.
    pub fn round(&mut self) -> Limited<Vec<u32>> {
        self.budget.check()?;
        let mut dirty = self.dirty_states()?;
        dirty.retain(|&state| self.blocks[self.block_of[state as usize] as usize].size > 1);
        let mut groups = Groups::new();
        let (mut signature, mut meter) = (Vec::new(), Meter::new(self.budget));
        for &state in &dirty {
            let group = self.group_by_signature(state, &mut groups, &mut signature);
            meter.count(self.graph.arrows(state).len() + signature.len())?;
            self.group_of[state as usize] = group;
            groups.groups[group as usize].size += 1;
        }
        self.split(&dirty, &groups)
    }

    /// The dirty states, ascending. The two thresholds are judgements: if over a quarter of the states have moved, all
    /// count as dirty, which spares the reversed graph; and for over 1/32 of them, a scan replaces the sort.
    fn dirty_states(&mut self) -> Limited<Vec<u32>> {
        let states = self.graph.states();
        let moved = match self.moved.take() {
            Some(moved) if moved.is_empty() => return Ok(moved),
            Some(moved) if moved.len() <= states / 4 => moved,
            _ => return Ok((0..states as u32).collect()),
        };
        let reversed = match &mut self.reversed {
            Some(reversed) => reversed,
            none => none.insert(self.graph.reversed(self.budget)?),
        };
        let is_branching = self.kind == SignatureKind::Branching;
        let mut is_new = |state: &u32| std::mem::replace(&mut self.group_of[*state as usize], 1) == CLEAN;
        let sources = moved.iter().flat_map(|&state| reversed.arrows(state)).map(|arrow| arrow.state);
        let mut dirty: Vec<u32> =
            moved.iter().copied().filter(|_| is_branching).chain(sources).filter(&mut is_new).collect();
        let mut next = 0;
        while let Some(&state) = dirty.get(next).filter(|_| is_branching) {
            next += 1;
            self.budget.check_at(next)?;
            let internal =
                reversed.arrows(state).iter().take_while(|arrow| arrow.label == TAU).map(|arrow| arrow.state);
            dirty.extend(
                internal
                    .filter(|&source| self.block_of[source as usize] == self.block_of[state as usize])
                    .filter(&mut is_new),
            );
        }
        if dirty.len() > states / 32 {
            dirty = (0..).zip(&self.group_of).filter(|&(_, &group)| group != CLEAN).map(|(state, _)| state).collect();
        } else {
            dirty.sort_unstable();
        }
        dirty.iter().for_each(|&state| self.group_of[state as usize] = CLEAN);
        Ok(dirty)
    }

    /// The group of a dirty state.
    ///
    /// Unless signatures are kept, an inert step adds only the number of its target's group, and a
    /// state that adds nothing to such a group joins it (Blom and van de Pol's inductive signatures).
    #[inline]
    fn group_by_signature(&self, state: u32, groups: &mut Groups, signature: &mut Vec<u64>) -> u32 {
        let block = self.block_of[state as usize];
        signature.clear();
        for arrow in self.graph.arrows(state) {
            let target = self.block_of[arrow.state as usize];
            if arrow.label != TAU || target != block || self.kind == SignatureKind::Strong || arrow.state == state {
                signature.push(pack(arrow.label, target));
                continue;
            }
            match (&self.signatures, self.group_of[arrow.state as usize]) {
                (None, group) => signature.push(pack(INERT, group)),
                (Some(kept), CLEAN) => signature.extend(&*kept[block as usize]),
                (Some(_), group) => signature.extend(groups.signature(group)),
            }
        }
        signature.sort_unstable();
        signature.dedup();
        if let Some((&last, rest)) = signature.split_last()
            && let (INERT, group @ 1..) = unpack(last)
            && rest.iter().all(|pair| groups.signature(group).binary_search(pair).is_ok())
        {
            return group;
        }
        groups.intern(block, signature)
    }

    fn split(&mut self, dirty: &[u32], groups: &Groups) -> Limited<Vec<u32>> {
        let (mut touched, mut parents, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        for (number, group) in (0..).zip(&groups.groups).skip(1) {
            let block = &mut self.blocks[group.block as usize];
            touched.extend((block.dirty == 0).then_some(group.block));
            block.dirty += group.size;
            if group.size > groups.groups[block.largest as usize].size {
                block.largest = number;
            }
        }
        // The clean states leave if a group outnumbers them, and otherwise keep the number.
        for &number in &touched {
            let block = &mut self.blocks[number as usize];
            let clean = block.size - std::mem::take(&mut block.dirty);
            if clean >= groups.groups[block.largest as usize].size {
                block.largest = CLEAN;
            } else if clean > 0 {
                block.members.retain(|&state| self.block_of[state as usize] == number);
                let leaving: Vec<u32> =
                    block.members.iter().copied().filter(|&state| self.group_of[state as usize] == CLEAN).collect();
                let new = self.split_off(number, clean, &mut parents);
                leaving.into_iter().for_each(|state| self.relocate(state, new, &mut moved));
            }
        }
        let mut homes = vec![0; groups.groups.len()];
        for (number, group) in (0..).zip(&groups.groups).skip(1) {
            self.budget.check_at(number as usize)?;
            let stays = self.blocks[group.block as usize].largest == number;
            let home = if stays { group.block } else { self.split_off(group.block, group.size, &mut parents) };
            homes[number as usize] = home;
            if let Some(kept) = &mut self.signatures {
                kept[home as usize] = groups.signature(number).into();
            }
        }
        for (count, &state) in dirty.iter().enumerate() {
            self.budget.check_at(count + 1)?;
            let home = homes[std::mem::replace(&mut self.group_of[state as usize], CLEAN) as usize];
            if home != self.block_of[state as usize] {
                self.relocate(state, home, &mut moved);
            }
        }
        touched.into_iter().for_each(|number| self.blocks[number as usize].largest = CLEAN);
        self.moved = Some(moved);
        Ok(parents)
    }

    /// A new block for `size` states of `parent`, with the signature that the parent has so far.
    fn split_off(&mut self, parent: u32, size: u32, parents: &mut Vec<u32>) -> u32 {
        parents.push(parent);
        self.blocks[parent as usize].size -= size;
        self.blocks.push(Block { size, ..Block::default() });
        if let Some(kept) = &mut self.signatures {
            kept.push(kept[parent as usize].clone());
        }
        self.blocks.len() as u32 - 1
    }

    fn relocate(&mut self, state: u32, block: u32, moved: &mut Vec<u32>) {
        self.block_of[state as usize] = block;
        moved.push(state);
        let block = &mut self.blocks[block as usize];
        // A block of one state is never split, and needs no list.
        if block.size > 1 {
            block.members.push(state);
        }
    }
}
