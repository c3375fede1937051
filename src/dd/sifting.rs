//! Group sifting (Rudell), with lower bounds and an interaction matrix.

use std::cmp::Reverse;
use std::ops::Range;

use super::layout::{Layout, Var};
use super::swapping::Swapper;
use crate::budget::{Budget, Limited};

/// Beyond this many groups, all are assumed to interact. The matrix has a bit for each pair, so this caps it at 32 MiB.
const LARGEST_MATRIX: usize = 1 << 14;

/// The interaction matrix: which groups occur together in the support of some root. `None` if it was too costly.
struct Interactions(Option<Vec<Vec<u64>>>);

impl Interactions {
    fn new(diagrams: &mut Swapper, group_of: &[usize], groups: usize, budget: &Budget) -> Limited<Self> {
        if groups > LARGEST_MATRIX {
            return Ok(Self(None));
        }
        let mut matrix = vec![vec![0u64; groups.div_ceil(64)]; groups];
        let mut row = vec![0u64; groups.div_ceil(64)];
        let complete = diagrams.for_each_support(8 * diagrams.size() as u64 + (1 << 16), budget, |support| {
            row.fill(0);
            let members = support.iter().map(|&var| group_of[var as usize]);
            members.clone().for_each(|group| row[group / 64] |= 1 << (group % 64));
            members.for_each(|group| matrix[group].iter_mut().zip(&row).for_each(|(word, more)| *word |= more));
        })?;
        Ok(Self(complete.then_some(matrix)))
    }

    fn between(&self, a: usize, b: usize) -> bool {
        self.0.as_ref().is_none_or(|matrix| matrix[a][b / 64] >> (b % 64) & 1 == 1)
    }
}

/// A group stops moving in a direction once the BDDs exceed the best size by this factor. A judgement: a larger factor
/// escapes more local minima, but makes each pass slower.
const MAX_GROWTH: f64 = 1.1;
/// The two trials of a group run in parallel if those of the previous group took this many node visits, which is 36 µs
/// at 18 ns each. A judgement: shorter trials would not repay waking a thread.
const PARALLEL_TRIAL: u64 = 2000;

/// The node visits between two checks of the budget, well under a millisecond.
const STRETCH: u64 = 1 << 14;
/// The node visits that count as one unit of effort. A judgement: with it, `--stats` shows 45 to 60 ns for
/// a unit on games that sift much.
const VISITS_PER_EFFORT: u64 = 4;

/// The data that stays constant during a pass of sifting.
struct Pass<'a> {
    /// For each group, those of its variables that occur in the BDDs.
    groups: Vec<Vec<u32>>,
    interactions: Interactions,
    budget: &'a Budget,
}

/// BDDs under one order of the groups.
#[derive(Default)]
struct Arrangement {
    diagrams: Swapper,
    /// The groups from top to bottom, each with its first level.
    order: Vec<(usize, usize)>,
}

/// A scratch copy on which a group is sifted in one direction. Copying afresh is often cheaper than undoing the swaps.
#[derive(Default)]
struct TrialSift {
    arrangement: Arrangement,
    /// The move that the last trial made. `None` before the first trial.
    last_move: Option<Move>,
}

/// Where a group was moved to, and the node visits that this took.
#[derive(Clone, Copy, Default)]
struct Move {
    to: usize,
    effort: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Heading {
    Up,
    Down,
}

/// A position that a trial has tried. The least is the best: the smallest BDDs, and then the shortest move.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    size: usize,
    distance: usize,
    position: usize,
}

/// Moves each group, the widest first, to the position where the BDDs are smallest, until `allowance` node visits are
/// spent.
pub fn sift(diagrams: &mut Swapper, layout: &Layout, allowance: u64, budget: &Budget) -> Limited<()> {
    let groups = &layout.groups;
    let mut group_of = vec![usize::MAX; diagrams.var_at().len()];
    for (group, vars) in groups.iter().enumerate() {
        vars.clone().for_each(|var| group_of[var as usize] = group);
    }
    let interactions = Interactions::new(diagrams, &group_of, groups.len(), budget)?;
    let occurring = |vars: &Range<u32>| vars.clone().filter(|&var| diagrams.width(var) > 0).collect::<Vec<u32>>();
    let members: Vec<Vec<u32>> = groups.iter().map(occurring).collect();
    // A group without nodes is not sifted, and stays directly below its upper neighbour.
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
    let pass = Pass { groups: members, interactions, budget };
    let mut real = Arrangement { diagrams: std::mem::take(diagrams), order };
    queue.sort_by_key(|&group| Reverse(real.width(group, &pass)));
    let (start, mut latest, mut trial_effort) = (real.diagrams.size(), Move::default(), 0);
    let [mut up, mut down]: [TrialSift; 2] = Default::default();
    for group in queue {
        // A successful pass may overrun: each halving of the size quadruples its allowance.
        let gain = start as f64 / real.diagrams.size().max(1) as f64;
        let spent = [&real, &up.arrangement, &down.arrangement].map(|own| own.diagrams.effort()).into_iter().sum();
        let remaining = ((allowance as f64 * gain * gain) as u64).saturating_sub(spent);
        if remaining == 0 {
            break;
        }
        let from = real.order.iter().position(|&(other, _)| other == group).expect("every group has a place");
        let (mut rise, mut sink) = (
            || up.run(&real, latest, from, Heading::Up, remaining, &pass),
            || down.run(&real, latest, from, Heading::Down, remaining, &pass),
        );
        let (above, below) = if trial_effort >= budget.tuned(PARALLEL_TRIAL) && budget.free_threads() > 1 {
            rayon_core::join(rise, sink)
        } else {
            (rise(), sink())
        };
        let (to, before) = (above?.min(below?).position, real.diagrams.effort());
        real.move_group(from, to, &pass)?;
        (latest, trial_effort) = (
            Move { to, effort: real.diagrams.effort() - before },
            [&up, &down].iter().flat_map(|own| own.last_move).map(|own| own.effort).sum(),
        );
    }
    *diagrams = real.diagrams;
    let placed = real.order.iter().flat_map(|&(group, _)| [group].into_iter().chain(followers[group].iter().copied()));
    let moved = followers[groups.len()].iter().copied().chain(placed).flat_map(|group| groups[group].clone().map(Var));
    let floor = groups.last().map_or(1, |vars| vars.end as usize);
    diagrams.set_order(old[..1].iter().copied().chain(moved).chain(old[floor..].iter().copied()).collect());
    Ok(())
}

impl TrialSift {
    /// Moves the group at `from` up or down until the lower bound, the growth limit or the `remaining` visits stop it.
    /// Returns the best position found. `latest` is the last move that was made in `real`.
    fn run(
        &mut self,
        real: &Arrangement,
        latest: Move,
        from: usize,
        heading: Heading,
        remaining: u64,
        pass: &Pass<'_>,
    ) -> Limited<Candidate> {
        let own = &mut self.arrangement;
        match self.last_move {
            Some(last) if last.effort + latest.effort <= real.diagrams.cost_of_copy() => {
                own.move_group(last.to, latest.to, pass)?
            }
            _ => {
                own.diagrams.copy_from(&real.diagrams);
                own.order.clone_from(&real.order);
            }
        }
        let (group, start) = (own.order[from].0, own.diagrams.effort());
        let (mut position, mut best) = (from, Candidate { size: own.diagrams.size(), distance: 0, position: from });
        let ahead = if heading == Heading::Down { &own.order[from + 1..] } else { &own.order[..from] };
        // Only the group's own levels, and those ahead that interact with it, can shrink.
        let mut changeable: usize = ahead.iter().map(|&(other, _)| own.affected(group, other, pass)).sum();
        for distance in 1..=ahead.len() {
            let size = own.diagrams.size();
            if changeable == 0
                || own.diagrams.effort() - start > remaining
                || size - changeable - own.width(group, pass) >= best.size
                || size as f64 > best.size as f64 * MAX_GROWTH
            {
                break;
            }
            let next = if heading == Heading::Down { position + 1 } else { position - 1 };
            changeable -= own.affected(group, own.order[next].0, pass);
            own.move_group(std::mem::replace(&mut position, next), next, pass)?;
            best = best.min(Candidate { size: own.diagrams.size(), distance, position });
        }
        self.last_move = Some(Move { to: position, effort: own.diagrams.effort() - start });
        Ok(best)
    }
}

impl Arrangement {
    fn width(&self, group: usize, pass: &Pass<'_>) -> usize {
        pass.groups[group].iter().map(|&var| self.diagrams.width(var)).sum()
    }

    fn affected(&self, moving: usize, other: usize, pass: &Pass<'_>) -> usize {
        if pass.interactions.between(moving, other) { self.width(other, pass) } else { 0 }
    }

    /// Moves the group at position `from` to position `to`.
    fn move_group(&mut self, from: usize, to: usize, pass: &Pass<'_>) -> Limited<()> {
        for upper in (from..to).chain((to..from).rev()) {
            let ((above, level), (below, _)) = (self.order[upper], self.order[upper + 1]);
            let interact = pass.interactions.between(above, below);
            let (height, passed) = (pass.groups[above].len(), pass.groups[below].len());
            for bit in (0..height).rev() {
                let before = self.diagrams.effort();
                (0..passed).for_each(|step| self.diagrams.swap(level + bit + step, interact));
                let stretches = self.diagrams.effort() / STRETCH - before / STRETCH;
                if stretches > 0 {
                    pass.budget.charge(stretches * STRETCH / VISITS_PER_EFFORT)?;
                }
            }
            self.order[upper] = (below, level);
            self.order[upper + 1] = (above, level + passed);
        }
        Ok(())
    }
}
