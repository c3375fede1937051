//! Group sifting (Rudell), with lower bounds and an interaction matrix, and what it may cost.

use std::cmp::Reverse;
use std::ops::Range;

use super::swapping::Swapper;
use crate::budget::{Budget, Limited};

/// A group stops moving in a direction once the diagrams exceed the best size by this factor.
const GROWTH: f64 = 1.2;
/// Beyond this many groups, all are taken to interact.
const LARGEST_MATRIX: usize = 1 << 14;

/// Sifting earns its effort from the work of the operators, at a rate that follows its success.
pub struct Account {
    /// Node visits allowed for each uncached call since the last pass.
    rate: f64,
    work_at_last_pass: u64,
    pub passes: u32,
}

impl Default for Account {
    fn default() -> Self {
        Self { rate: 8.0, work_at_last_pass: 0, passes: 0 }
    }
}

impl Account {
    pub fn allowance(&self, work: u64) -> u64 {
        ((work - self.work_at_last_pass) as f64 * self.rate) as u64
    }

    /// Whether the allowance covers copying `live` nodes and moving a few groups.
    pub fn affords(&self, live: usize, work: u64) -> bool {
        self.allowance(work) >= 4 * live as u64
    }

    /// Whether so much work has been done on so few nodes that a pass is cheap beside it, growth or not.
    pub fn is_idle(&self, live: usize, work: u64) -> bool {
        self.allowance(work) >= 256 * live.max(1 << 12) as u64
    }

    /// Books a pass that took the diagrams from `before` to `after` nodes.
    pub fn settle(&mut self, before: usize, after: usize, work: u64) {
        let factor = match after as f64 / before.max(1) as f64 {
            ..0.5 => 4.0,
            ..0.8 => 1.5,
            _ => 0.1,
        };
        self.rate = (self.rate * factor).clamp(0.05, 12.0);
        self.work_at_last_pass = work;
        self.passes += 1;
    }
}

/// Which groups occur together in some root. `None` if that is not known.
struct Interactions(Option<Vec<Vec<u64>>>);

impl Interactions {
    fn new(diagrams: &mut Swapper, group_of: &[usize], groups: usize) -> Self {
        if groups > LARGEST_MATRIX {
            return Self(None);
        }
        let mut matrix = vec![vec![0u64; groups.div_ceil(64)]; groups];
        let mut row = vec![0u64; groups.div_ceil(64)];
        let complete = diagrams.for_each_support(8 * diagrams.size() as u64 + (1 << 16), |support| {
            row.fill(0);
            let members = support.iter().map(|&var| group_of[var as usize]);
            members.clone().for_each(|group| row[group / 64] |= 1 << (group % 64));
            members.for_each(|group| matrix[group].iter_mut().zip(&row).for_each(|(word, more)| *word |= more));
        });
        Self(complete.then_some(matrix))
    }

    fn between(&self, a: usize, b: usize) -> bool {
        self.0.as_ref().is_none_or(|matrix| matrix[a][b / 64] >> (b % 64) & 1 == 1)
    }
}

struct Sifter<'a> {
    diagrams: &'a mut Swapper,
    groups: &'a [Range<u32>],
    interactions: Interactions,
    /// The groups from top to bottom, each with its first level.
    order: Vec<(usize, usize)>,
    budget: &'a Budget,
}

/// Moves each group, the widest first, to the place where the diagrams are smallest, until
/// `allowance` node visits are spent.
pub fn sift(diagrams: &mut Swapper, groups: &[Range<u32>], allowance: u64, budget: &Budget) -> Limited<()> {
    let mut group_of = vec![usize::MAX; diagrams.var_at().len()];
    for (group, vars) in groups.iter().enumerate() {
        vars.clone().for_each(|var| group_of[var as usize] = group);
    }
    let starts = diagrams.var_at().iter().enumerate().filter_map(|(level, var)| {
        let group = group_of[var.0 as usize];
        (groups.get(group)?.start == var.0).then_some((group, level))
    });
    let order = starts.collect();
    let interactions = Interactions::new(diagrams, &group_of, groups.len());
    let mut sifter = Sifter { diagrams, groups, interactions, order, budget };
    let mut queue: Vec<usize> = (0..groups.len()).filter(|&group| sifter.width(group) > 0).collect();
    queue.sort_by_key(|&group| Reverse(sifter.width(group)));
    let start = sifter.diagrams.size();
    for group in queue {
        // A pass that is paying well may run over: each halving of the size quadruples its means.
        let gain = start as f64 / sifter.diagrams.size().max(1) as f64;
        if sifter.diagrams.effort() as f64 > allowance as f64 * gain * gain {
            break;
        }
        sifter.place(group)?;
    }
    Ok(())
}

impl Sifter<'_> {
    fn width(&self, group: usize) -> usize {
        self.groups[group].clone().map(|var| self.diagrams.width(var)).sum()
    }

    fn place(&mut self, group: usize) -> Limited<()> {
        let mut position = self.order.iter().position(|&(other, _)| other == group).expect("every group has a place");
        let mut best = (self.diagrams.size(), position);
        let start = position;
        let nearer_end_is_below = 2 * position >= self.order.len();
        for down in [nearer_end_is_below, !nearer_end_is_below] {
            position = self.travel(position, start)?;
            let ahead = if down { &self.order[position + 1..] } else { &self.order[..position] };
            // Only the group's own levels, and those ahead that interact with it, can shrink.
            let mut changeable: usize = ahead.iter().map(|&(other, _)| self.affected(group, other)).sum();
            for _ in 0..ahead.len() {
                let size = self.diagrams.size();
                if size - changeable - self.width(group) >= best.0 || size as f64 > best.0 as f64 * GROWTH {
                    break;
                }
                let next = if down { position + 1 } else { position - 1 };
                changeable -= self.affected(group, self.order[next].0);
                position = self.travel(position, next)?;
                if self.diagrams.size() < best.0 {
                    best = (self.diagrams.size(), position);
                }
            }
        }
        self.travel(position, best.1).map(drop)
    }

    fn affected(&self, moving: usize, other: usize) -> usize {
        if self.interactions.between(moving, other) { self.width(other) } else { 0 }
    }

    /// Moves the group at position `from` to position `to`, and returns the latter.
    fn travel(&mut self, from: usize, to: usize) -> Limited<usize> {
        for upper in (from..to).chain((to..from).rev()) {
            let ((above, level), (below, _)) = (self.order[upper], self.order[upper + 1]);
            let interact = self.interactions.between(above, below);
            if interact {
                self.budget.check()?;
            }
            let (height, passed) = (self.groups[above].len(), self.groups[below].len());
            for bit in (0..height).rev() {
                (0..passed).for_each(|step| self.diagrams.swap(level + bit + step, interact));
            }
            self.order[upper] = (below, level);
            self.order[upper + 1] = (above, level + passed);
        }
        Ok(to)
    }
}
