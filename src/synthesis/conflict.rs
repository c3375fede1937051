//! An unrealizable core: a smallest set of goals that no controller can meet.

use super::arena::Arena;
use super::objective::Goals;
use super::solver::{Purpose, Solver};
use crate::budget::Limited;

/// At most this many subsets of one size are solved to show that no smaller set conflicts. A judgement: each costs a
/// whole game, and the conflict is minimal even without them.
const MOST_SUBSETS: usize = 500;

#[derive(Clone, Debug)]
pub struct Conflict {
    /// The numbers of the goals. Without any one of them, the rest are realizable.
    pub goals: Vec<usize>,
    /// No other conflict has fewer goals.
    pub is_smallest: bool,
}

/// Finds a conflict. The goals as a whole must be unrealizable.
pub fn find(arena: &Arena<'_>, goals: &Goals<'_>) -> Limited<Conflict> {
    let conflicts = |chosen: &[usize]| {
        let objective = goals.objective(arena, chosen, &[])?;
        Ok(!arena.starts_in(&Solver::new(arena, &objective, Purpose::Verdict).solve()?.region)?)
    };
    among(goals.all().len(), &conflicts)
}

/// A conflict among the goals below `count`, which together are one.
pub fn among(count: usize, conflicts: &dyn Fn(&[usize]) -> Limited<bool>) -> Limited<Conflict> {
    let all = Vec::from_iter(0..count);
    let minimal = if conflicts(&[])? { Vec::new() } else { quick_xplain(conflicts, &[], &all)? };
    // Every subset of a realizable set is realizable, so the sets of one size decide all smaller ones.
    let mut best = minimal;
    while let Some(size) = best.len().checked_sub(1).filter(|&size| size > 0) {
        let Some(candidates) = subsets(all.len(), size) else {
            return Ok(Conflict { goals: best, is_smallest: false });
        };
        let mut found = candidates.into_iter().map(|chosen| Ok(conflicts(&chosen)?.then_some(chosen)));
        let Some(smaller) = found.find_map(Limited::transpose).transpose()? else { break };
        best = quick_xplain(conflicts, &[], &smaller)?;
    }
    best.sort_unstable();
    Ok(Conflict { goals: best, is_smallest: true })
}

/// QuickXplain: a minimal subset of `candidates` that conflicts together with `base`, which alone does not.
fn quick_xplain(
    conflicts: &dyn Fn(&[usize]) -> Limited<bool>,
    base: &[usize],
    candidates: &[usize],
) -> Limited<Vec<usize>> {
    if candidates.len() <= 1 {
        return Ok(candidates.to_vec());
    }
    let part =
        |base: Vec<usize>, rest| if conflicts(&base)? { Ok(Vec::new()) } else { quick_xplain(conflicts, &base, rest) };
    let (first, second) = candidates.split_at(candidates.len() / 2);
    let of_second = part([base, first].concat(), second)?;
    let of_first = part([base, &of_second].concat(), first)?;
    Ok([of_first, of_second].concat())
}

/// The subsets of `0..count` with `size` members. `None` if there are more than [`MOST_SUBSETS`].
fn subsets(count: usize, size: usize) -> Option<Vec<Vec<usize>>> {
    (0..size).try_fold(vec![Vec::new()], |shorter: Vec<Vec<usize>>, place| {
        let extend = |set: &Vec<usize>| {
            let members = set.last().map_or(0, |last| last + 1)..=count - size + place;
            members.map(|member| [&set[..], &[member]].concat()).collect::<Vec<_>>()
        };
        Some(shorter.iter().flat_map(extend).take(MOST_SUBSETS + 1).collect::<Vec<_>>())
            .filter(|sets| sets.len() <= MOST_SUBSETS)
    })
}
