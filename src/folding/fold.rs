//! When a pattern is left out: because it is empty, or because those that are kept subsume it.

use super::draft::{Context, Draft};
use super::pattern::{Pattern, State};
use super::search::{Fold, Node, Prune, Substitution};
use super::terms::{Condition, Sum, Term};
use crate::budget::Limited;

/// Prunes a pattern that has no instance with a condition, which every state that matters satisfies.
pub struct Outside<'a>(pub Context<'a>, pub Condition);

impl Prune for Outside<'_> {
    fn is_useless(&self, pattern: &Pattern) -> Limited<bool> {
        Ok(!self.0.may_meet(pattern, &self.1)?)
    }
}

/// False only if `own` is plainly no instance of `general`.
fn may_match(general: &State, own: &State) -> bool {
    let differ = |(a, b): (&Sum, &Sum)| a.parts.is_empty() && b.parts.is_empty() && a.constant != b.constant;
    general.elements.len() <= own.elements.len() && !general.values.iter().zip(&own.values).any(differ)
}

/// Tries each match of each kept pattern, the latest first, with what it demands of the unknowns of `pattern`.
fn find_match<T>(
    context: Context<'_>,
    pattern: &Pattern,
    kept: &[Node],
    mut test: impl FnMut(usize, Condition, Substitution) -> Limited<Option<T>>,
) -> Limited<Option<T>> {
    context.oracle.spend(kept.len() / 16)?;
    let frozen = Draft::new(context, pattern.clone()).frozen();
    for (number, node) in
        kept.iter().enumerate().rev().filter(|(_, node)| may_match(&node.pattern.state, &pattern.state))
    {
        context.oracle.spend(node.pattern.size())?;
        let (mut draft, (general, mut renaming)) = (frozen.clone(), node.pattern.renamed());
        renaming.retain(|&unknown, _| node.pattern.state.mentions(unknown));
        draft.watched = renaming;
        for way in draft.meeting(&general)? {
            let demands = pattern.constraint.simplifying(&way.demands());
            if !demands.is_false()
                && let Some(found) = test(number, demands, Substitution::new(way.watched, Vec::new()))?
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
    fn fold(&self, pattern: &Pattern, kept: &[Node]) -> Limited<Option<(usize, Substitution)>> {
        find_match(self.0, pattern, kept, |node, demands, matched| {
            Ok(self.0.oracle.implies(&pattern.constraint, &demands)?.then_some((node, matched)))
        })
    }
}

/// Folds also where it takes several kept patterns to cover the new one. The edge goes to one of them.
pub struct Covered<'a>(pub Context<'a>);

impl Fold for Covered<'_> {
    fn fold(&self, pattern: &Pattern, kept: &[Node]) -> Limited<Option<(usize, Substitution)>> {
        let (mut parts, mut first) = (Vec::new(), None);
        let outright = find_match(self.0, pattern, kept, |node, demands, matched| {
            first.get_or_insert((node, matched.clone()));
            parts.push(demands);
            Ok((parts.last() == Some(&Condition::TRUE)).then_some((node, matched)))
        })?;
        if outright.is_some() || parts.is_empty() {
            return Ok(outright);
        }
        Ok(if self.0.oracle.implies(&pattern.constraint, &Condition::any(parts))? { first } else { None })
    }
}
