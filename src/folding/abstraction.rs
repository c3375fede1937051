//! Abstraction by equations: a pattern is replaced by a simpler one that stands for it.
//!
//! Write s → t if an equation takes s to t. A closed graph proves an invariant if, whenever s → t,
//! t is bad if s is, and for each step from s to s' there is a t' with s' →* t' that is at most one step from t, or
//! two steps through a state u to which no equation applies.
//!
//! Proof: let A be the states of the graph, and I those with s →* A. By induction on the length of s →* A, a step from
//! s stays in I. The hypothesis for t puts u in I, hence in A, and no step from A leaves I.

use super::draft::{Context, Draft};
use super::narrowing::{Direction, Narrowing};
use super::pattern::Pattern;
use super::search::{Step, Successor};
use super::system::Rule;
use super::terms::Condition;
use crate::budget::Limited;

/// The most equations that are applied to one pattern, which need not end by themselves.
const MOST_APPLICATIONS: usize = 64;
/// How many are tried on s'.
const REJOINING: usize = 2;

/// What a proof under the equations would have to assume.
#[derive(PartialEq)]
pub struct Doubt {
    pub sentence: String,
    /// Two steps from t would do, through any state. That is no proof, but an equation that fails even so is not trusted.
    pub is_plausible: bool,
}

/// The states through which t may pass on two steps.
#[derive(Clone, Copy, PartialEq)]
enum Detour {
    None,
    Irreducible,
    Any,
}

/// Steps forwards, and then applies each equation that applies to every instance.
pub struct Abstracted<'a>(pub Context<'a>);

impl Abstracted<'_> {
    /// Each pattern with the equations that led to it.
    fn normal_forms(&self, pattern: Pattern) -> Limited<Vec<(Pattern, Vec<usize>)>> {
        let (context, mut pending, mut done, mut applications) = (self.0, vec![(pattern, Vec::new())], Vec::new(), 0);
        'patterns: while let Some((pattern, applied)) = pending.pop() {
            if !context.oracle.may_hold(&pattern.constraint)? {
                continue;
            }
            for equation in context.system.equations.iter().enumerate() {
                if applications < MOST_APPLICATIONS
                    && !context.may_meet(&pattern, &equation.1.enabling(Condition::TRUE).negated())?
                {
                    let simpler = context.narrow(&pattern, equation, Direction::Forward)?;
                    pending
                        .extend(simpler.into_iter().map(|own| (own.pattern, [&applied[..], &[equation.0]].concat())));
                    applications += 1;
                    continue 'patterns;
                }
            }
            done.push((pattern, applied));
        }
        Ok(done)
    }

    pub fn roots(&self, initial: Vec<Pattern>) -> Limited<Vec<Pattern>> {
        let each = initial.into_iter().map(|pattern| self.normal_forms(pattern)).collect::<Limited<Vec<_>>>()?;
        Ok(each.into_iter().flatten().map(|(pattern, _)| pattern).collect())
    }

    /// The name of an equation that may take a bad state to one that is not.
    pub fn hiding(&self, bad: &Condition) -> Limited<Option<&str>> {
        for (equation, declared) in self.0.system.equations.iter().zip(&self.0.system.model.unbounded.equations) {
            for source in Draft::of_all_states(self.0).restricted(bad)? {
                for target in source.stepped(equation, Direction::Forward)? {
                    for way in target.restricted(&bad.negated())? {
                        if way.may_hold()? {
                            return Ok(Some(&declared.name));
                        }
                    }
                }
            }
        }
        Ok(None)
    }

    /// Each equation and rule for which the second condition is not proved. `facts` hold in every reachable state.
    pub fn doubts(&self, facts: &Condition) -> Limited<Vec<Doubt>> {
        let (system, mut doubts) = (self.0.system, Vec::new());
        // The induction passes through the states that equations lead to, which need not be reachable.
        let facts = if *facts == Condition::TRUE || self.hiding(facts)?.is_some() { &Condition::TRUE } else { facts };
        for (equation, declared) in system.equations.iter().zip(&system.model.unbounded.equations) {
            for rule in &system.rules {
                let commute = |detour| self.commute(equation, rule, facts, detour);
                if !commute(Detour::None)? && !commute(Detour::Irreducible)? {
                    let sentence =
                        format!("the equation `{}` hides no step of {}", declared.name, system.describe(rule));
                    doubts.push(Doubt { sentence, is_plausible: commute(Detour::Any)? });
                }
            }
        }
        doubts.dedup();
        Ok(doubts)
    }

    /// Whether t can always make up for a step of `rule`.
    fn commute(&self, equation: &Rule, rule: &Rule, facts: &Condition, detour: Detour) -> Limited<bool> {
        for start in Draft::of_all_states(self.0).restricted(facts)? {
            for mut fork in start.stepped(equation, Direction::Forward)? {
                fork.states.push(fork.states[0].clone());
                // The states are s, t, s and s'.
                for fork in fork.stepped(rule, Direction::Forward)? {
                    if !self.0.oracle.implies(&fork.constraint, &self.rejoining(fork.frozen(), detour)?)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// What is enough for the two sides of a fork to meet.
    fn rejoining(&self, fork: Draft<'_>, detour: Detour) -> Limited<Condition> {
        let (system, mut enough) = (self.0.system, Vec::new());
        for mut draft in within(fork, &system.equations, REJOINING)? {
            let goal = draft.last();
            draft.states.push(draft.states[1].clone());
            let mut ends = within(draft.clone(), &system.rules, 1)?;
            for middle in ends.clone().into_iter().filter(|end| detour != Detour::None && end.last() > draft.last()) {
                for middle in if detour == Detour::Any { vec![middle] } else { self.irreducible(middle)? } {
                    ends.extend(within(middle, &system.rules, 1)?);
                }
            }
            for end in ends {
                let goal = Pattern { state: end.states[goal].clone(), constraint: Condition::TRUE };
                enough.extend(end.meeting(&goal)?.iter().map(Draft::demands));
            }
        }
        Ok(Condition::any(enough))
    }

    /// Ways for no equation to apply to the last state. The multiset may not be known well enough to show that, so
    /// the guards on the variables alone are tried too.
    fn irreducible<'d>(&self, draft: Draft<'d>) -> Limited<Vec<Draft<'d>>> {
        let equations = &self.0.system.equations;
        let applies = Condition::any(equations.iter().map(|equation| equation.enabling(Condition::TRUE)));
        let may_apply = Condition::any(equations.iter().map(Rule::enabling_without_counts));
        let mut ways = draft.clone().restricted(&may_apply.negated())?;
        ways.extend(draft.restricted(&applies.negated())?);
        Ok(ways)
    }
}

/// The draft after each sequence of up to so many `steps`.
fn within<'a>(draft: Draft<'a>, rules: &[Rule], steps: usize) -> Limited<Vec<Draft<'a>>> {
    let mut all = Vec::new();
    for rule in rules.iter().filter(|_| steps > 0) {
        for next in draft.clone().stepped(rule, Direction::Forward)? {
            all.extend(within(next, rules, steps - 1)?);
        }
    }
    all.push(draft);
    Ok(all)
}

impl Step for Abstracted<'_> {
    fn successors(&self, pattern: &Pattern) -> Limited<Vec<Successor>> {
        let mut successors = Vec::new();
        for Successor { rule, substitution, is_exact, pattern, .. } in
            Narrowing(self.0, Direction::Forward).successors(pattern)?
        {
            for (pattern, equations) in self.normal_forms(pattern)? {
                successors.push(Successor { rule, substitution: substitution.clone(), equations, is_exact, pattern });
            }
        }
        Ok(successors)
    }
}
