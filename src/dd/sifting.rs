//! Group sifting (Rudell), with lower bounds and an interaction matrix.

use std::cmp::Reverse;
use std::ops::Range;

use super::layout::{Layout, Var};
use super::swapping::Swapper;
use crate::budget::{Budget, Limited};

/// Beyond this many groups, all are taken to interact.
const LARGEST_MATRIX: usize = 1 << 14;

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
    /// By group, those of its variables that occur in the diagrams.
    groups: Vec<Vec<u32>>,
    interactions: Interactions,
    /// The groups from top to bottom, each with its first level.
    order: Vec<(usize, usize)>,
    growth: f64,
    budget: &'a Budget,
}

/// Moves each group, the widest first, to the place where the diagrams are smallest, until
/// `allowance` node visits are spent.
pub fn sift(diagrams: &mut Swapper, layout: &Layout, allowance: u64, budget: &Budget) -> Limited<()> {
    let groups = &layout.groups;
    let mut group_of = vec![usize::MAX; diagrams.var_at().len()];
    for (group, vars) in groups.iter().enumerate() {
        vars.clone().for_each(|var| group_of[var as usize] = group);
    }
    let interactions = Interactions::new(diagrams, &group_of, groups.len());
    let occurring = |vars: &Range<u32>| vars.clone().filter(|&var| diagrams.width(var) > 0).collect::<Vec<u32>>();
    let members: Vec<Vec<u32>> = groups.iter().map(occurring).collect();
    // A group without nodes takes no part, and stays below the one above it.
    let (mut order, mut level, mut followers) = (Vec::new(), 0, vec![Vec::new(); groups.len() + 1]);
    let old = diagrams.var_at().to_vec();
    for (var, group) in old.iter().map(|var| (var.0, group_of[var.0 as usize])) {
        match groups.get(group).filter(|vars| vars.start == var) {
            Some(_) if members[group].is_empty() => {
                followers[order.last().map_or(groups.len(), |&(above, _)| above)].push(group)
            }
            Some(_) => {
                order.push((group, level));
                level += members[group].len();
            }
            None => {}
        }
    }
    diagrams.set_order(order.iter().flat_map(|&(group, _)| &members[group]).map(|&var| Var(var)).collect());
    let mut queue: Vec<usize> = order.iter().map(|&(group, _)| group).collect();
    let mut sifter = Sifter { diagrams, groups: members, interactions, order, growth: layout.pace.growth, budget };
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
    let placed =
        sifter.order.iter().flat_map(|&(group, _)| [group].into_iter().chain(followers[group].iter().copied()));
    let moved = followers[groups.len()].iter().copied().chain(placed).flat_map(|group| groups[group].clone().map(Var));
    let floor = groups.last().map_or(1, |vars| vars.end as usize);
    diagrams.set_order(old[..1].iter().copied().chain(moved).chain(old[floor..].iter().copied()).collect());
    Ok(())
}

impl Sifter<'_> {
    fn width(&self, group: usize) -> usize {
        self.groups[group].iter().map(|&var| self.diagrams.width(var)).sum()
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
                if size - changeable - self.width(group) >= best.0 || size as f64 > best.0 as f64 * self.growth {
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
