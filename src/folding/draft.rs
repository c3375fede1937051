//! Unification: a pattern while it is being made to fit something, with all that its unknowns occur in.
//!
//! Numbers unify by equations, which are solved where they can be and else stay in the constraint.
//! Elements unify modulo associativity, commutativity and identity: with any listed one, or with one drawn from the rest.

use super::pattern::{Pattern, State};
use super::system::System;
use super::terms::{Atom, Bindings, Condition, Part, Sum, Term, Unknown};
use super::theory::{Oracle, within_size};
use crate::budget::Limited;
use crate::model::unbounded::Element;

/// The most cases that one draft is split into. What is left stays a disjunction.
const MOST_CASES: usize = 128;

/// A system, and who answers questions about it.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub system: &'a System<'a>,
    pub oracle: &'a Oracle<'a>,
}

#[derive(Clone)]
pub struct Draft<'a> {
    pub context: Context<'a>,
    /// They all have the same rest.
    pub states: Vec<State>,
    /// For each step, the values of its rule's choices.
    pub choices: Vec<Vec<Sum>>,
    pub constraint: Condition,
    /// Conditions on a state, by its number, of which the constraint has only a part since the rest is unknown.
    pub doubts: Vec<(usize, Condition)>,
    /// What has become of the unknowns of interest.
    pub watched: Bindings,
    /// With it, this is matching: older unknowns are constants, and the rest is left alone.
    rigid: Option<Unknown>,
}

/// Those of its choices.
fn tests_in(term: &impl Term) -> Vec<&Condition> {
    let mut tests = Vec::new();
    term.for_each_part(|part| {
        tests.extend(if let Part::Atom(Atom::Choice(choice)) = part { Some(&choice.0) } else { None })
    });
    tests
}

impl<'a> Draft<'a> {
    pub fn new(context: Context<'a>, pattern: Pattern) -> Self {
        let (choices, doubts, watched) = Default::default();
        Draft {
            context,
            states: vec![pattern.state],
            choices,
            constraint: pattern.constraint,
            doubts,
            watched,
            rigid: None,
        }
    }

    pub fn of_all_states(context: Context<'a>) -> Self {
        Draft::new(context, Pattern::of_all_states(context.system))
    }

    /// The same states, for finding out what follows for every instance. See [`Self::demands`].
    pub fn frozen(&self) -> Self {
        Draft { constraint: Condition::TRUE, doubts: Vec::new(), rigid: Some(Unknown::watermark()), ..self.clone() }
    }

    /// What is enough, of the unknowns of a frozen draft, for all that was asked of it since.
    pub fn demands(&self) -> Condition {
        let own = self.constraint.unknowns().into_iter().filter(|&unknown| Some(unknown) > self.rigid);
        if self.doubts.is_empty() { Condition::exists(own, &self.constraint) } else { Condition::FALSE }
    }

    pub fn is_frozen(&self) -> bool {
        self.rigid.is_some()
    }

    pub fn last(&self) -> usize {
        self.states.len() - 1
    }

    /// That of the last state.
    pub fn pattern(&self) -> Limited<Pattern> {
        within_size(
            Pattern { state: self.states[self.last()].clone(), constraint: self.constraint.clone() }
                .tidied(self.context.system),
        )
    }

    pub fn may_hold(&self) -> Limited<bool> {
        self.context.oracle.may_hold(&self.constraint)
    }

    pub fn assume(&mut self, condition: &Condition) {
        self.constraint = std::mem::replace(&mut self.constraint, Condition::TRUE).and(condition.opened());
    }

    pub fn bind(&mut self, bindings: &Bindings) {
        (self.states, self.choices) = (self.states.substituted(bindings), self.choices.substituted(bindings));
        self.doubts.iter_mut().for_each(|(_, doubt)| *doubt = doubt.substituted(bindings));
        self.watched.values_mut().for_each(|value| *value = value.substituted(bindings));
    }

    /// Solves the equations of the constraint. `None` if that shows it to be false.
    pub fn solved(mut self) -> Limited<Option<Self>> {
        let mut bindings = Bindings::new();
        loop {
            self.context.oracle.spend(1 + self.constraint.size())?;
            self.constraint = self.constraint.propagated();
            // An unknown is not defined by a choice among newer ones, which is better split.
            let may_bind = |unknown, equation: &Sum| {
                Some(unknown) > self.rigid
                    && (tests_in(equation).is_empty() || equation.unknowns().last() == Some(&unknown))
            };
            let Some((unknown, value)) = self.constraint.solution(may_bind) else { break };
            self.constraint = self.constraint.at(unknown, &value).opened();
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

    /// Lists an element of the rest, last in each state.
    pub fn draw(&mut self, element: &Element<Sum>) {
        self.assume(&Sum::default().below(&self.rest(element.kind)).and(self.context.system.admits(element)));
        self.states.iter_mut().for_each(|state| state.elements.push(element.clone()));
    }

    /// Each most general way for a state to have all the `wanted` elements, with their positions in it.
    pub fn having(self, state: usize, wanted: &[Element<Sum>]) -> Limited<Vec<(Self, Vec<usize>)>> {
        let mut ways = vec![(self, Vec::new())];
        for element in wanted {
            for (draft, used) in std::mem::take(&mut ways) {
                let listed = &draft.states[state].elements;
                let free = || (0..listed.len()).filter(|own| listed[*own].kind == element.kind && !used.contains(own));
                let identical = free().find(|&own| listed[own] == *element);
                let is_first_such = |&own: &usize| free().find(|&other| listed[other] == listed[own]) == Some(own);
                let may_draw = identical.is_none() && !draft.is_frozen() && !draft.rest(element.kind).is_zero();
                let candidates = identical.map_or_else(|| free().filter(is_first_such).collect(), |only| vec![only]);
                for position in candidates.into_iter().chain(may_draw.then_some(listed.len())) {
                    let same = listed.get(position).map(|own| Condition::same(&own.data, &element.data));
                    draft.context.oracle.spend(4)?;
                    if same.as_ref().is_some_and(Condition::is_false) {
                        continue;
                    }
                    let mut way = draft.clone();
                    way.context.oracle.spend(way.constraint.size() + way.states.size() / 4)?;
                    match same {
                        Some(same) => way.assume(&same),
                        None => way.draw(element),
                    }
                    ways.extend((!way.constraint.is_false()).then(|| (way, [&used[..], &[position]].concat())));
                }
            }
        }
        Ok(ways)
    }

    /// The ways for the last state to be an instance of a pattern too, whose unknowns are new.
    pub fn meeting(mut self, pattern: &Pattern) -> Limited<Vec<Self>> {
        let last = self.last();
        // The elements are matched once the values have told what they can of their data.
        self.assume(&Condition::same(&pattern.state.values, &self.states[last].values).and(pattern.constraint.clone()));
        self.choices.extend(pattern.state.elements.iter().map(|element| element.data.clone()));
        let Some(mut draft) = self.solved()? else { return Ok(Vec::new()) };
        let data = draft.choices.split_off(draft.choices.len() - pattern.state.elements.len());
        let wanted: Vec<_> =
            pattern.state.elements.iter().zip(data).map(|(own, data)| Element { kind: own.kind, data }).collect();
        draft.having(last, &wanted)?.into_iter().filter_map(|(way, _)| way.solved().transpose()).collect()
    }

    /// Splits on what keeps the last state from being a plain term: its choices, and the choices and disjunctions about unknowns made `since`.
    pub fn cases(self, since: Unknown) -> Limited<Vec<Self>> {
        let (mut pending, mut done, mut count) = (vec![self], Vec::new(), 1);
        while let Some(mut draft) = pending.pop() {
            let last = draft.last();
            draft.states[last] = draft.constraint.simplifying(&draft.states[last]);
            let Some(test) = draft.open_test(since).filter(|_| count < MOST_CASES) else {
                done.push(draft);
                continue;
            };
            count += 1;
            for outcome in [test.negated(), test] {
                let mut case = draft.clone();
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
        tests.into_iter().find(|test| !test.is_quantified())?.for_each_part(|part| match part {
            Part::Condition(own) if own.is_literal() && tests_in(own).is_empty() => literals.push(own),
            _ => {}
        });
        literals.into_iter().min_by_key(|literal| is_new(literal)).cloned()
    }
}
