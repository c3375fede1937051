//! Pruning and subsumption: a pattern is dropped if it is empty, or if the patterns of the graph cover it.

use super::context::Context;
use super::pattern::{Pattern, StateTerm};
use super::search::{Fold, PatternNode, Prune, Substitution};
use super::terms::{Condition, Sum, Term};
use super::unification::UnificationProblem;
use crate::budget::Limited;

/// Prunes a pattern that is disjoint from a condition, such as a known invariant.
pub struct Outside<'a>(pub Context<'a>, pub Condition);

impl Prune for Outside<'_> {
    fn is_useless(&self, pattern: &Pattern) -> Limited<bool> {
        Ok(!self.0.may_meet(pattern, &self.1)?)
    }
}

/// False only if `own` is plainly no instance of `general`.
fn may_match(general: &StateTerm, own: &StateTerm) -> bool {
    let differ = |(a, b): (&Sum, &Sum)| a.parts.is_empty() && b.parts.is_empty() && a.constant != b.constant;
    general.elements.len() <= own.elements.len() && !general.values.iter().zip(&own.values).any(differ)
}

/// Calls `test` on each match of each kept pattern, the latest first, with the condition that the match puts on the
/// unknowns of `pattern`.
fn find_match<T>(
    context: Context<'_>,
    pattern: &Pattern,
    kept: &[PatternNode],
    mut test: impl FnMut(usize, Condition, Substitution) -> Limited<Option<T>>,
) -> Limited<Option<T>> {
    context.oracle.spend(kept.len() / 16)?;
    let frozen = UnificationProblem::new(context, pattern.clone()).frozen();
    for (number, node) in
        kept.iter().enumerate().rev().filter(|(_, node)| may_match(&node.pattern.state, &pattern.state))
    {
        context.oracle.spend(node.pattern.size())?;
        let (mut problem, (general, mut renaming)) = (frozen.clone(), node.pattern.renamed());
        renaming.retain(|&unknown, _| node.pattern.state.mentions(unknown));
        problem.watched = renaming;
        for unifier in problem.unified_with(&general)? {
            let match_condition = pattern.constraint.simplifying(&unifier.match_condition());
            if !match_condition.is_false()
                && let Some(found) = test(number, match_condition, Substitution::new(unifier.watched, Vec::new()))?
            {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

/// Folds into one kept pattern, with a match under which its constraint is implied.
pub struct Instance<'a>(pub Context<'a>);

impl Fold for Instance<'_> {
    fn fold(&self, pattern: &Pattern, kept: &[PatternNode]) -> Limited<Option<(usize, Substitution)>> {
        find_match(self.0, pattern, kept, |node, match_condition, matched| {
            Ok(self.0.oracle.implies(&pattern.constraint, &match_condition)?.then_some((node, matched)))
        })
    }
}

/// Folds also where it takes several kept patterns to cover the new one. The edge goes to one of them.
pub struct Covered<'a>(pub Context<'a>);

impl Fold for Covered<'_> {
    fn fold(&self, pattern: &Pattern, kept: &[PatternNode]) -> Limited<Option<(usize, Substitution)>> {
        let (mut parts, mut first) = (Vec::new(), None);
        let outright = find_match(self.0, pattern, kept, |node, match_condition, matched| {
            first.get_or_insert((node, matched.clone()));
            parts.push(match_condition);
            Ok((parts.last() == Some(&Condition::TRUE)).then_some((node, matched)))
        })?;
        if outright.is_some() || parts.is_empty() {
            return Ok(outright);
        }
        Ok(if self.0.oracle.implies(&pattern.constraint, &Condition::any(parts))? { first } else { None })
    }
}
