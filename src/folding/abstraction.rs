//! Equational abstraction: a pattern is replaced by a simpler one that represents it.
//!
//! Write s → t if an equation takes s to t. A closed graph proves an invariant if, whenever s → t,
//! t is bad if s is, and for each step from s to s' there is a t' with s' →* t' that is at most one step from t, or
//! two steps through a state u to which no equation applies.
//!
//! Proof: let A be the states of the graph, and I those with s →* A. By induction on the length of s →* A, a step from
//! s stays in I. The hypothesis for t puts u in I, hence in A, and no step from A leaves I.

use super::context::Context;
use super::narrowing::{Direction, Narrowing};
use super::pattern::Pattern;
use super::search::{Expand, Successor};
use super::system::Rule;
use super::terms::Condition;
use super::unification::UnificationProblem;
use crate::budget::Limited;

/// The most equations applied to one pattern, since equations need not terminate. A judgement: beyond the bound a
/// pattern stays unreduced, which is sound but may keep the graph from closing.
const MOST_APPLICATIONS: usize = 64;
/// The most equations applied to s' in the search for t'. A judgement: each further one proves more equations sound,
/// and multiplies the cases by the number of equations.
const MOST_JOINING_EQUATIONS: usize = 2;

/// What a proof under the equations would have to assume.
#[derive(PartialEq)]
pub struct ProofObligation {
    pub sentence: String,
    /// Whether t' is within two steps of t through some state, reducible or not. That proves nothing, but an obligation
    /// that fails even this test is never assumed.
    pub is_plausible: bool,
}

/// The states through which t may pass on two steps.
#[derive(Clone, Copy, PartialEq)]
enum Detour {
    None,
    Irreducible,
    Any,
}

/// Forward narrowing, followed by each equation that applies to every instance of the successor.
pub struct Abstracted<'a>(pub Context<'a>);

impl Abstracted<'_> {
    /// The normal forms of `pattern`, each with the numbers of the equations that led to it.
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
    pub fn hiding_equation(&self, bad: &Condition) -> Limited<Option<&str>> {
        for (equation, declared) in self.0.system.equations.iter().zip(&self.0.system.model.unbounded.equations) {
            for source in UnificationProblem::of_all_states(self.0).restricted(bad)? {
                for target in source.stepped(equation, Direction::Forward)? {
                    for unifier in target.restricted(&bad.negated())? {
                        if unifier.may_hold()? {
                            return Ok(Some(&declared.name));
                        }
                    }
                }
            }
        }
        Ok(None)
    }

    /// An obligation for each equation and rule for which the condition on steps is not proved. `facts` hold in every
    /// reachable state.
    pub fn proof_obligations(&self, facts: &Condition) -> Limited<Vec<ProofObligation>> {
        let (system, mut obligations) = (self.0.system, Vec::new());
        // The induction passes through the states that equations lead to, which need not be reachable.
        let facts =
            if *facts == Condition::TRUE || self.hiding_equation(facts)?.is_some() { &Condition::TRUE } else { facts };
        for (equation, declared) in system.equations.iter().zip(&system.model.unbounded.equations) {
            for rule in &system.rules {
                let commute = |detour| self.commute(equation, rule, facts, detour);
                if !commute(Detour::None)? && !commute(Detour::Irreducible)? {
                    let sentence =
                        format!("the equation `{}` hides no step of {}", declared.name, system.describe(rule));
                    obligations.push(ProofObligation { sentence, is_plausible: commute(Detour::Any)? });
                }
            }
        }
        obligations.dedup();
        Ok(obligations)
    }

    /// Whether t can match every step of `rule` from s, where `equation` takes s to t.
    fn commute(&self, equation: &Rule, rule: &Rule, facts: &Condition, detour: Detour) -> Limited<bool> {
        for start in UnificationProblem::of_all_states(self.0).restricted(facts)? {
            for mut fork in start.stepped(equation, Direction::Forward)? {
                fork.states.push(fork.states[0].clone());
                // The states are s, t, s and s'.
                for fork in fork.stepped(rule, Direction::Forward)? {
                    if !self.0.oracle.implies(&fork.constraint, &self.joinability(fork.frozen(), detour)?)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// A sufficient condition for the fork t ← s → s' to be joinable.
    fn joinability(&self, fork: UnificationProblem<'_>, detour: Detour) -> Limited<Condition> {
        let (system, mut enough) = (self.0.system, Vec::new());
        for mut problem in within(fork, &system.equations, MOST_JOINING_EQUATIONS)? {
            let goal = problem.last();
            problem.states.push(problem.states[1].clone());
            let mut ends = within(problem.clone(), &system.rules, 1)?;
            for middle in ends.clone().into_iter().filter(|end| detour != Detour::None && end.last() > problem.last()) {
                for middle in if detour == Detour::Any { vec![middle] } else { self.irreducible(middle)? } {
                    ends.extend(within(middle, &system.rules, 1)?);
                }
            }
            for end in ends {
                let goal = Pattern { state: end.states[goal].clone(), constraint: Condition::TRUE };
                enough.extend(end.unified_with(&goal)?.iter().map(UnificationProblem::match_condition));
            }
        }
        Ok(Condition::any(enough))
    }

    /// The unifiers under which no equation applies to the last state. The multiset may be too little known to show
    /// that, so the guards on the variables alone are tried too.
    fn irreducible<'d>(&self, problem: UnificationProblem<'d>) -> Limited<Vec<UnificationProblem<'d>>> {
        let equations = &self.0.system.equations;
        let applies = Condition::any(equations.iter().map(|equation| equation.enabling(Condition::TRUE)));
        let may_apply = Condition::any(equations.iter().map(Rule::enabling_without_counts));
        let mut unifiers = problem.clone().restricted(&may_apply.negated())?;
        unifiers.extend(problem.restricted(&applies.negated())?);
        Ok(unifiers)
    }
}

/// The problem after each sequence of at most `steps` steps by `rules`.
fn within<'a>(problem: UnificationProblem<'a>, rules: &[Rule], steps: usize) -> Limited<Vec<UnificationProblem<'a>>> {
    let mut all = Vec::new();
    for rule in rules.iter().filter(|_| steps > 0) {
        for next in problem.clone().stepped(rule, Direction::Forward)? {
            all.extend(within(next, rules, steps - 1)?);
        }
    }
    all.push(problem);
    Ok(all)
}

impl Expand for Abstracted<'_> {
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
