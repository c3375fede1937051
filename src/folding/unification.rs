//! Unification of patterns with rules, conditions and other patterns.
//!
//! Numbers unify by equations, which are solved where they can be and else stay in the constraint. Elements unify
//! modulo associativity, commutativity and identity: with any listed one, or with one drawn from the rest.

use super::context::Context;
use super::pattern::{Pattern, StateTerm};
use super::terms::{Atom, Bindings, Condition, Subterm, Sum, Term, Unknown};
use super::theory::within_size;
use crate::budget::Limited;
use crate::model::unbounded::Element;

/// The most cases that one problem is split into. What is left stays a disjunction. A judgement: more cases give
/// simpler constraints, but more patterns.
const MOST_CASES: usize = 128;

/// A path of symbolic states under one constraint, with all else that their unknowns occur in. An operation with
/// several most general unifiers returns a problem for each.
#[derive(Clone)]
pub struct UnificationProblem<'a> {
    pub context: Context<'a>,
    /// The states of the path, which all have the same rest.
    pub states: Vec<StateTerm>,
    /// For each step, the values of its rule's choices.
    pub choices: Vec<Vec<Sum>>,
    pub constraint: Condition,
    /// Conditions that the constraint only over-approximates, since the rest is unknown. Each has the number of its
    /// state.
    pub residuals: Vec<(usize, Condition)>,
    /// The unifier so far, restricted to the unknowns that the caller has put here.
    pub watched: Bindings,
    /// If set, the problem is one of matching: unknowns older than this are constants, and nothing is drawn from the
    /// rest.
    rigid: Option<Unknown>,
}

/// The tests of the if-then-else atoms in `term`.
fn tests_in(term: &impl Term) -> Vec<&Condition> {
    let mut tests = Vec::new();
    term.for_each_subterm(|part| {
        tests.extend(if let Subterm::Atom(Atom::Choice(choice)) = part { Some(&choice.0) } else { None })
    });
    tests
}

impl<'a> UnificationProblem<'a> {
    pub fn new(context: Context<'a>, pattern: Pattern) -> Self {
        let (choices, residuals, watched) = Default::default();
        UnificationProblem {
            context,
            states: vec![pattern.state],
            choices,
            constraint: pattern.constraint,
            residuals,
            watched,
            rigid: None,
        }
    }

    pub fn of_all_states(context: Context<'a>) -> Self {
        UnificationProblem::new(context, Pattern::of_all_states(context.system))
    }

    /// The same states as a matching problem, with their unknowns held constant. See [`Self::match_condition`].
    pub fn frozen(&self) -> Self {
        UnificationProblem {
            constraint: Condition::TRUE,
            residuals: Vec::new(),
            rigid: Some(Unknown::watermark()),
            ..self.clone()
        }
    }

    /// A condition on the frozen unknowns that suffices for all that was assumed since [`Self::frozen`].
    pub fn match_condition(&self) -> Condition {
        let own = self.constraint.unknowns().into_iter().filter(|&unknown| Some(unknown) > self.rigid);
        if self.residuals.is_empty() { Condition::exists(own, &self.constraint) } else { Condition::FALSE }
    }

    pub fn is_frozen(&self) -> bool {
        self.rigid.is_some()
    }

    pub fn last(&self) -> usize {
        self.states.len() - 1
    }

    /// The pattern of the last state.
    pub fn pattern(&self) -> Limited<Pattern> {
        within_size(
            Pattern { state: self.states[self.last()].clone(), constraint: self.constraint.clone() }
                .simplified(self.context.system),
        )
    }

    pub fn may_hold(&self) -> Limited<bool> {
        self.context.oracle.may_hold(&self.constraint)
    }

    pub fn assume(&mut self, condition: &Condition) {
        self.constraint = std::mem::replace(&mut self.constraint, Condition::TRUE).and(condition.skolemized());
    }

    pub fn bind(&mut self, bindings: &Bindings) {
        (self.states, self.choices) = (self.states.substituted(bindings), self.choices.substituted(bindings));
        self.residuals.iter_mut().for_each(|(_, residual)| *residual = residual.substituted(bindings));
        self.watched.values_mut().for_each(|value| *value = value.substituted(bindings));
    }

    /// Solves the equations of the constraint. `None` if that shows it to be false.
    pub fn solved(mut self) -> Limited<Option<Self>> {
        let mut bindings = Bindings::new();
        loop {
            self.context.oracle.spend(1 + self.constraint.size())?;
            self.constraint = self.constraint.propagated();
            // An unknown is not bound to an if-then-else over newer unknowns: splitting on its test is better.
            let may_bind = |unknown, equation: &Sum| {
                Some(unknown) > self.rigid
                    && (tests_in(equation).is_empty() || equation.unknowns().last() == Some(&unknown))
            };
            let Some((unknown, value)) = self.constraint.solution(may_bind) else { break };
            self.constraint = self.constraint.at(unknown, &value).skolemized();
            let own = Bindings::from([(unknown, value)]);
            bindings
                .values_mut()
                .filter(|known| known.mentions(unknown))
                .for_each(|known| *known = known.substituted(&own));
            bindings.extend(own);
        }
        if self.constraint.is_false() {
            return Ok(None);
        } else if !bindings.is_empty() {
            self.bind(&bindings);
        }
        Ok(Some(self))
    }

    pub fn rest(&self, kind: usize) -> Sum {
        self.states[0].rest(kind, self.context.system.totals[kind])
    }

    /// Moves `element` from the rest to the end of the listed elements, in every state.
    pub fn draw(&mut self, element: &Element<Sum>) {
        self.assume(&Sum::default().below(&self.rest(element.kind)).and(self.context.system.admits(element)));
        self.states.iter_mut().for_each(|state| state.elements.push(element.clone()));
    }

    /// The most general unifiers under which a state contains all the `wanted` elements, each with their positions in
    /// it.
    pub fn having(self, state: usize, wanted: &[Element<Sum>]) -> Limited<Vec<(Self, Vec<usize>)>> {
        let mut unifiers = vec![(self, Vec::new())];
        for element in wanted {
            for (problem, used) in std::mem::take(&mut unifiers) {
                let listed = &problem.states[state].elements;
                let free = || (0..listed.len()).filter(|own| listed[*own].kind == element.kind && !used.contains(own));
                let identical = free().find(|&own| listed[own] == *element);
                let is_first_such = |&own: &usize| free().find(|&other| listed[other] == listed[own]) == Some(own);
                let may_draw = identical.is_none() && !problem.is_frozen() && !problem.rest(element.kind).is_zero();
                let candidates = identical.map_or_else(|| free().filter(is_first_such).collect(), |only| vec![only]);
                for position in candidates.into_iter().chain(may_draw.then_some(listed.len())) {
                    let same = listed.get(position).map(|own| Condition::same(&own.data, &element.data));
                    problem.context.oracle.spend(4)?;
                    if same.as_ref().is_some_and(Condition::is_false) {
                        continue;
                    }
                    let mut unifier = problem.clone();
                    unifier.context.oracle.spend(unifier.constraint.size() + unifier.states.size() / 4)?;
                    match same {
                        Some(same) => unifier.assume(&same),
                        None => unifier.draw(element),
                    }
                    unifiers
                        .extend((!unifier.constraint.is_false()).then(|| (unifier, [&used[..], &[position]].concat())));
                }
            }
        }
        Ok(unifiers)
    }

    /// The unifiers of the last state with `pattern`, whose unknowns must be fresh.
    pub fn unified_with(mut self, pattern: &Pattern) -> Limited<Vec<Self>> {
        let last = self.last();
        // The values are unified first, since that may determine the elements' data.
        self.assume(&Condition::same(&pattern.state.values, &self.states[last].values).and(pattern.constraint.clone()));
        self.choices.extend(pattern.state.elements.iter().map(|element| element.data.clone()));
        let Some(mut problem) = self.solved()? else { return Ok(Vec::new()) };
        let data = problem.choices.split_off(problem.choices.len() - pattern.state.elements.len());
        let wanted: Vec<_> =
            pattern.state.elements.iter().zip(data).map(|(own, data)| Element { kind: own.kind, data }).collect();
        problem.having(last, &wanted)?.into_iter().filter_map(|(unifier, _)| unifier.solved().transpose()).collect()
    }

    /// Splits into cases: on the if-then-else tests in the last state, and on the tests and disjunctions of the
    /// constraint that mention an unknown newer than `since`.
    pub fn cases(self, since: Unknown) -> Limited<Vec<Self>> {
        let (mut pending, mut done, mut count) = (vec![self], Vec::new(), 1);
        while let Some(mut problem) = pending.pop() {
            let last = problem.last();
            problem.states[last] = problem.constraint.simplifying(&problem.states[last]);
            let Some(test) = problem.open_test(since).filter(|_| count < MOST_CASES) else {
                done.push(problem);
                continue;
            };
            count += 1;
            for outcome in [test.negated(), test] {
                let mut case = problem.clone();
                case.assume(&outcome);
                pending.extend(case.solved()?);
            }
        }
        Ok(done)
    }

    fn open_test(&self, since: Unknown) -> Option<Condition> {
        let is_new = |condition: &Condition| condition.unknowns().last() > Some(&since);
        let mut tests = tests_in(&self.states[self.last()]);
        for conjunct in self.constraint.conjuncts().iter().filter(|own| !own.is_quantified() && is_new(own)) {
            tests.extend(if conjunct.is_literal() { tests_in(conjunct) } else { vec![conjunct] });
        }
        let mut literals = Vec::new();
        tests.into_iter().find(|test| !test.is_quantified())?.for_each_subterm(|part| match part {
            Subterm::Condition(own) if own.is_literal() && tests_in(own).is_empty() => literals.push(own),
            _ => {}
        });
        literals.into_iter().min_by_key(|literal| is_new(literal)).cloned()
    }
}
