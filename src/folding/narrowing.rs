//! A step of a pattern: it is unified with a rule, whose condition moves into its constraint.

use super::draft::{Context, Draft};
use super::pattern::Pattern;
use super::search::{Step, Substitution, Successor};
use super::system::Rule;
use super::terms::{Condition, Sum, Term, Unknown};
use crate::budget::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    /// By the rules reversed.
    Backward,
}

impl Draft<'_> {
    /// The ways to add a state that is one step of `rule` after the last, or before it.
    pub fn stepped(mut self, rule: &Rule, direction: Direction) -> Limited<Vec<Self>> {
        let (system, near, far) = (self.context.system, self.last(), self.last() + 1);
        let ((source, target), (taken, given)) = match direction {
            Direction::Forward => ((near, far), (&rule.consumed, &rule.created)),
            Direction::Backward => ((far, near), (&rule.created, &rule.consumed)),
        };
        let bindings = |draft: &Self| {
            system.step_bindings(
                rule,
                &draft.states[source],
                &draft.choices[draft.choices.len() - 1],
                &draft.states[target],
            )
        };
        self.context.oracle.spend(rule.plain.size() + self.states[near].size())?;
        self.choices.push(rule.choices.iter().map(|(_, own)| own.renewed().into()).collect());
        self.states.push(self.states[near].clone());
        for (position, next) in &rule.writes {
            self.states[far].values[*position] = next.renewed().into();
        }
        self.assume(&rule.plain.substituted(&bindings(&self)));
        let Some(draft) = self.solved()? else { return Ok(Vec::new()) };
        let (bindings, mut ways) = (bindings(&draft), Vec::new());
        let (given, counting) = (given.substituted(&bindings), rule.counting.substituted(&bindings));
        for (mut way, used) in draft.having(near, &taken.substituted(&bindings))? {
            let kept = way.states[near].elements.iter().enumerate().filter(|(position, _)| !used.contains(position));
            way.states[far].elements = kept.map(|(_, element)| element).chain(&given).cloned().collect();
            ways.extend(way.counting(source, counting.clone())?);
        }
        Ok(ways)
    }
}

impl Context<'_> {
    /// Patterns for the states that satisfy a condition, and whether they have no others.
    pub fn patterns(self, condition: &Condition) -> Limited<(Vec<Pattern>, bool)> {
        let (since, mut patterns, mut is_exact) = (Unknown::watermark(), Vec::new(), true);
        for way in Draft::of_all_states(self).restricted(condition)? {
            is_exact &= way.doubts.is_empty();
            for case in way.cases(since)? {
                patterns.push(case.pattern()?);
            }
        }
        Ok((patterns, is_exact))
    }

    /// Whether some instance of a pattern may satisfy a condition.
    pub fn may_meet(self, pattern: &Pattern, condition: &Condition) -> Limited<bool> {
        if condition.is_false() {
            return Ok(false);
        }
        for way in Draft::new(self, pattern.clone()).restricted(condition)? {
            if way.may_hold()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `number` is that of the rule.
    pub fn narrow(
        self,
        pattern: &Pattern,
        (number, rule): (usize, &Rule),
        direction: Direction,
    ) -> Limited<Vec<Successor>> {
        let (since, mut draft, mut successors) = (Unknown::watermark(), Draft::new(self, pattern.clone()), Vec::new());
        draft.watched = pattern.state.unknowns().into_iter().map(|unknown| (unknown, Sum::from(unknown))).collect();
        for way in draft.stepped(rule, direction)? {
            for case in way.cases(since)? {
                let choices = rule.choices.iter().map(|own| own.0).zip(case.choices[0].iter().cloned()).collect();
                let substitution = Substitution::new(case.watched.clone(), choices);
                successors.push(Successor {
                    rule: number,
                    substitution,
                    equations: Vec::new(),
                    is_exact: case.doubts.is_empty(),
                    pattern: case.pattern()?,
                });
            }
        }
        Ok(successors)
    }
}

/// Steps by every rule of the system.
pub struct Narrowing<'a>(pub Context<'a>, pub Direction);

impl Step for Narrowing<'_> {
    fn successors(&self, pattern: &Pattern) -> Limited<Vec<Successor>> {
        let mut successors = Vec::new();
        for rule in self.0.system.rules.iter().enumerate() {
            successors.extend(self.0.narrow(pattern, rule, self.1)?);
        }
        Ok(successors)
    }
}
