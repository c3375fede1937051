//! Narrowing: a pattern is unified with a rule, whose guard moves into the pattern's constraint.

use super::context::Context;
use super::pattern::Pattern;
use super::search::{Expand, Substitution, Successor};
use super::system::Rule;
use super::terms::{Condition, Sum, Term, Unknown};
use super::unification::UnificationProblem;
use crate::budget::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    /// By the rules reversed.
    Backward,
}

impl UnificationProblem<'_> {
    /// Appends a successor of the last state by `rule`, or backwards a predecessor. Returns a problem for each unifier.
    pub fn stepped(mut self, rule: &Rule, direction: Direction) -> Limited<Vec<Self>> {
        let (system, near, far) = (self.context.system, self.last(), self.last() + 1);
        let ((source, target), (taken, given)) = match direction {
            Direction::Forward => ((near, far), (&rule.consumed, &rule.created)),
            Direction::Backward => ((far, near), (&rule.created, &rule.consumed)),
        };
        let bindings = |problem: &Self| {
            system.step_bindings(
                rule,
                &problem.states[source],
                &problem.choices[problem.choices.len() - 1],
                &problem.states[target],
            )
        };
        self.context.oracle.spend(rule.plain.size() + self.states[near].size())?;
        self.choices.push(rule.choices.iter().map(|(_, own)| own.renewed().into()).collect());
        self.states.push(self.states[near].clone());
        for (position, next) in &rule.writes {
            self.states[far].values[*position] = next.renewed().into();
        }
        self.assume(&rule.plain.substituted(&bindings(&self)));
        let Some(problem) = self.solved()? else { return Ok(Vec::new()) };
        let (bindings, mut unifiers) = (bindings(&problem), Vec::new());
        let (given, counting) = (given.substituted(&bindings), rule.counting.substituted(&bindings));
        for (mut unifier, used) in problem.having(near, &taken.substituted(&bindings))? {
            let kept =
                unifier.states[near].elements.iter().enumerate().filter(|(position, _)| !used.contains(position));
            unifier.states[far].elements = kept.map(|(_, element)| element).chain(&given).cloned().collect();
            unifiers.extend(unifier.counting(source, counting.clone())?);
        }
        Ok(unifiers)
    }
}

impl Context<'_> {
    /// Patterns that cover the states that satisfy `condition`, and whether they are exact rather than an
    /// over-approximation.
    pub fn patterns(self, condition: &Condition) -> Limited<(Vec<Pattern>, bool)> {
        let (since, mut patterns, mut is_exact) = (Unknown::watermark(), Vec::new(), true);
        for unifier in UnificationProblem::of_all_states(self).restricted(condition)? {
            is_exact &= unifier.residuals.is_empty();
            for case in unifier.cases(since)? {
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
        for unifier in UnificationProblem::new(self, pattern.clone()).restricted(condition)? {
            if unifier.may_hold()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The successors of `pattern` by one rule, which comes with its number.
    pub fn narrow(
        self,
        pattern: &Pattern,
        (number, rule): (usize, &Rule),
        direction: Direction,
    ) -> Limited<Vec<Successor>> {
        let (since, mut problem, mut successors) =
            (Unknown::watermark(), UnificationProblem::new(self, pattern.clone()), Vec::new());
        problem.watched = pattern.state.unknowns().into_iter().map(|unknown| (unknown, Sum::from(unknown))).collect();
        for unifier in problem.stepped(rule, direction)? {
            for case in unifier.cases(since)? {
                let choices = rule.choices.iter().map(|own| own.0).zip(case.choices[0].iter().cloned()).collect();
                let substitution = Substitution::new(case.watched.clone(), choices);
                successors.push(Successor {
                    rule: number,
                    substitution,
                    equations: Vec::new(),
                    is_exact: case.residuals.is_empty(),
                    pattern: case.pattern()?,
                });
            }
        }
        Ok(successors)
    }
}

/// Narrowing by every rule of the system.
pub struct Narrowing<'a>(pub Context<'a>, pub Direction);

impl Expand for Narrowing<'_> {
    fn successors(&self, pattern: &Pattern) -> Limited<Vec<Successor>> {
        let mut successors = Vec::new();
        for rule in self.0.system.rules.iter().enumerate() {
            successors.extend(self.0.narrow(pattern, rule, self.1)?);
        }
        Ok(successors)
    }
}
