//! The verdict of a safety game, νW. cpre(W), by methods that keep no record for a strategy.
//!
//! Each returns a region that decides the initial states as the winning region does. The objective must have only
//! invariants, and no assumptions.

use super::arena::Arena;
use super::objective::Objective;
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Var};
use crate::symbolic::sorted;

pub type SafetyMethod = fn(&Arena<'_>, &Objective) -> Limited<Bdd>;

/// The plain iteration, which needs no BDD of the moves if the game's pre-image is staged.
pub fn by_iteration(arena: &Arena<'_>, objective: &Objective) -> Limited<Bdd> {
    let (mut region, mut round) = (objective.alive.clone(), 0);
    loop {
        enter_round(arena, &mut round);
        let kept = arena.game.cpre_by(&objective.legal, &region, &region)?;
        if kept == region || !arena.starts_in(&kept)? {
            return Ok(kept);
        }
        region = kept;
    }
}

fn enter_round(arena: &Arena<'_>, round: &mut u64) {
    *round += 1;
    arena.encoding.budget().enter(Phase::Solving, format!("solving the game, round {round}"));
}

/// Keeps the moves that stay in the region. Each round removes those into the states that the last round has lost, so
/// only that frontier is substituted into, and sifting sees the moves, which are the largest BDD.
pub fn by_frontier(arena: &Arena<'_>, objective: &Objective) -> Limited<Bdd> {
    let (game, anything) = (&arena.game, arena.encoding.kernel.constant(true));
    let (mut region, mut moves) = (objective.alive.clone(), objective.legal.clone());
    let (mut frontier, mut round) = (region.clone(), 0);
    loop {
        enter_round(arena, &mut round);
        moves = moves.and(&game.moves_all_into(&frontier, &anything)?)?;
        let kept = game.cpre_of_moves(&moves, &anything, &region)?;
        if kept == region || !arena.starts_in(&kept)? {
            return Ok(kept);
        }
        (frontier, region) = (kept.restrict(&region)?, kept);
    }
}

/// Abstraction with refinement. Only some latches are *visible*, and the others take any values in each step. If the
/// controller picks those values, the winning region contains the true one; if the environment does, it lies within it.
/// Latches are made visible until one of the two decides. The next-state function of a hidden one is never encoded.
pub fn by_abstraction(arena: &Arena<'_>, objective: &Objective) -> Limited<Bdd> {
    let encoding = arena.encoding;
    let cpre = |set: &Bdd| arena.game.cpre_by(&objective.legal, set, set);
    let mut hidden = sorted(encoding.bits(&Vec::from_iter(encoding.model.state_variables())));
    let (total, mut upper) = (hidden.len(), objective.alive.clone());
    loop {
        let (visible, cube) = (total - hidden.len(), encoding.kernel.cube(&hidden)?);
        encoding.budget().enter(Phase::Solving, format!("solving the game on {visible} of {total} bits"));
        let kept = loop {
            let kept = cpre(&upper)?;
            if kept == upper || !arena.starts_in(&kept)? {
                return Ok(kept);
            }
            let next = kept.exists(&cube)?.and(&upper)?;
            if next == upper {
                break kept;
            }
            upper = next;
        };
        let for_all_hidden = |set: &Bdd| Ok(!(!set).exists(&cube)?);
        let mut lower = for_all_hidden(&kept)?;
        while arena.starts_in(&lower)? {
            let next = for_all_hidden(&cpre(&lower)?)?;
            if next == lower {
                return Ok(lower);
            }
            lower = next;
        }
        // A quarter more are made visible each time, so that there are few refinements.
        reveal(upper.minus(&kept)?, visible / 4 + 1, &mut hidden)?;
    }
}

/// Removes about `count` bits from `hidden`: those of prime implicants of `losing`.
fn reveal(mut losing: Bdd, count: usize, hidden: &mut Vec<Var>) -> Limited<()> {
    let (kernel, wanted) = (losing.kernel().clone(), hidden.len().saturating_sub(count));
    while hidden.len() > wanted {
        let support = losing.support();
        let Some(values) = losing.first_solution(&support)? else { break };
        let mut implicant = kernel.minterm(support.iter().copied().zip(values))?;
        for bit in support {
            let Ok(position) = hidden.binary_search(&bit) else { continue };
            let wider = implicant.exists(&kernel.variable(bit)?)?;
            if wider.minus(&losing)?.is_false() {
                implicant = wider;
            } else {
                hidden.remove(position);
            }
        }
        // What the visible bits now tell apart needs no further ones.
        losing = losing.and(&(!&losing).exists(&kernel.cube(hidden)?)?)?;
    }
    Ok(())
}
