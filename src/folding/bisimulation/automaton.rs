//! A system as an extended finite automaton. The variables with small domains make the locations, and the edges carry
//! formulas over the others, the *data*.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::budget::Limited;
use crate::folding::context::Context;
use crate::folding::pattern::StateTerm;
use crate::folding::system::Rule;
use crate::folding::terms::{Condition, Sum, Term, Unknown};
use crate::model::{ActionId, Alphabet, Label, Value};

/// A variable with more values is data. A judgement: each value multiplies the locations, while data need quantifier
/// elimination.
const MOST_VALUES: Value = 256;

/// The values of the small variables.
pub type Location = Vec<Sum>;

pub struct GuardedEdge {
    /// In the joint alphabet.
    pub action: ActionId,
    pub target: Location,
    /// Over the data, the events, and the next values of the data.
    pub formula: Condition,
}

pub struct Automaton<'a> {
    context: Context<'a>,
    /// Positions in the state.
    small: Vec<usize>,
    large: Vec<usize>,
    pub data: Vec<Unknown>,
    pub next: Vec<Unknown>,
    /// The events of the joint alphabet.
    events: &'a [Unknown],
    alphabet: &'a Alphabet,
    /// The joint label of each of the system's own actions.
    labels: &'a [Label],
    edges: RefCell<BTreeMap<Location, Rc<[GuardedEdge]>>>,
}

impl<'a> Automaton<'a> {
    pub fn new(context: Context<'a>, events: &'a [Unknown], alphabet: &'a Alphabet, labels: &'a [Label]) -> Self {
        let system = context.system;
        let is_small = |&position: &usize| matches!(system.unknown(position).sort.bounds(), [Some(low), Some(high)] if high - low < MOST_VALUES);
        let (small, large): (Vec<_>, Vec<_>) = (0..system.variables.len()).partition(is_small);
        let [data, next] = [(); 2].map(|()| large.iter().map(|&position| system.unknown(position).renewed()).collect());
        Automaton { context, small, large, data, next, events, alphabet, labels, edges: RefCell::default() }
    }

    fn state(&self, location: &[Sum], data: &[Unknown]) -> StateTerm {
        let data = self.large.iter().zip(data.iter().map(|&own| Sum::from(own)));
        let values: BTreeMap<_, _> = self.small.iter().zip(location.iter().cloned()).chain(data).collect();
        StateTerm { values: values.into_values().collect(), elements: Vec::new() }
    }

    fn any_location(&self) -> Location {
        self.small.iter().map(|&position| self.context.system.unknown(position).renewed().into()).collect()
    }

    /// Each value of the symbolic `location` that satisfies `condition`, with the condition restricted to that value.
    fn by_location(&self, location: &Location, condition: &Condition) -> Limited<Vec<(Location, Condition)>> {
        let (mut found, mut others) = (Vec::new(), condition.clone());
        while let Some(model) = self.context.oracle.example(&others)? {
            let values = location.with_examples(&model);
            let there = location
                .iter()
                .zip(&values)
                .filter_map(|(own, value)| Some((own.as_unknown()?, value.clone())))
                .collect();
            others = others.and(Condition::same(location, &values).negated());
            found.push((values, condition.substituted(&there)));
        }
        found.sort();
        Ok(found)
    }

    /// Each initial location, with a condition on the data.
    pub fn initial(&self) -> Limited<Vec<(Location, Condition)>> {
        let (location, system) = (self.any_location(), self.context.system);
        self.by_location(&location, &system.initial.substituted(&system.bindings(&self.state(&location, &self.data))))
    }

    pub fn edges(&self, location: &Location) -> Limited<Rc<[GuardedEdge]>> {
        if let Some(known) = self.edges.borrow().get(location) {
            return Ok(known.clone());
        }
        let mut edges = Vec::new();
        for rule in &self.context.system.rules {
            let (target, action) = (self.any_location(), self.labels[rule.action as usize].action);
            let relation = self.relation(rule, &self.state(location, &self.data), &self.state(&target, &self.next));
            edges.extend(self.by_location(&target, &relation)?.into_iter().map(|(target, formula)| GuardedEdge {
                action,
                target,
                formula,
            }));
        }
        Ok(self.edges.borrow_mut().entry(location.clone()).or_insert(edges.into()).clone())
    }

    /// The transition relation of `rule`, with the choices that its label does not show quantified existentially.
    fn relation(&self, rule: &Rule, source: &StateTerm, target: &StateTerm) -> Condition {
        let (system, label) = (self.context.system, &self.labels[rule.action as usize]);
        let events = if self.alphabet.actions()[label.action as usize].shows_events() { self.events } else { &[] };
        let shown = &events[..events.len().min(system.model.events.len())];
        let hidden: Vec<Unknown> = rule.choices[shown.len()..].iter().map(|own| own.1.renewed()).collect();
        let choices: Vec<Sum> = shown.iter().chain(&hidden).map(|&own| own.into()).collect();
        let fixed_events = events
            .iter()
            .zip(&label.events)
            .skip(shown.len())
            .map(|(&event, &value)| Sum::from(event).equals(&value.into()));
        let kept = (0..source.values.len()).filter(|position| rule.writes.iter().all(|own| own.0 != *position));
        let kept = kept.map(|position| source.values[position].equals(&target.values[position]));
        let own = Condition::exists(
            hidden.iter().copied(),
            &rule.plain.substituted(&system.step_bindings(rule, source, &choices, target)),
        );
        Condition::all([own].into_iter().chain(fixed_events).chain(kept)).propagated()
    }
}
