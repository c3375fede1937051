//! Constrained patterns: terms with unknowns, each standing for the states that are its instances.

use super::system::System;
use super::terms::{Condition, Rewrite, Subterm, Sum, Term};
use crate::model::Value;
use crate::model::unbounded::Element;

/// A state whose values are terms. The total of a kind may exceed its listed elements: the others, the *rest*, have
/// arbitrary data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StateTerm {
    pub values: Vec<Sum>,
    pub elements: Vec<Element<Sum>>,
}

/// The constraint implies that no rest is negative.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub state: StateTerm,
    pub constraint: Condition,
}

impl Element<Sum> {
    pub fn copies_in(&self, elements: &[Element<Sum>]) -> Sum {
        let of_kind = elements.iter().filter(|other| other.kind == self.kind);
        Sum::total(of_kind.map(|other| Sum::indicator(Condition::same(&self.data, &other.data))))
    }
}

impl StateTerm {
    /// How many elements of a kind are not listed. `total` is the position of its total.
    pub fn rest(&self, kind: usize, total: usize) -> Sum {
        &self.values[total] - &(self.elements.iter().filter(|own| own.kind == kind).count() as Value).into()
    }

    /// A term, with its copies counted among the listed elements alone.
    pub fn counted<T: Term>(&self, term: &T) -> T {
        let copies = |kind, data: &[Sum]| Some(Element { kind, data: data.to_vec() }.copies_in(&self.elements));
        term.rewritten(&Rewrite { copies: &copies, ..Rewrite::NONE })
    }
}

impl Pattern {
    pub(super) fn of_all_states(system: &System<'_>) -> Pattern {
        let values = (0..system.variables.len()).map(|position| system.unknown(position).renewed().into()).collect();
        Pattern { state: StateTerm { values, elements: Vec::new() }, constraint: Condition::TRUE }
    }

    /// The same states, without the unknowns and elements that say nothing about them.
    pub(super) fn simplified(mut self, system: &System<'_>) -> Pattern {
        let idle = &self.constraint.unknowns() - &self.state.unknowns();
        self.constraint = Condition::exists(idle, &self.constraint).skolemized();
        for position in (0..self.state.elements.len()).rev() {
            let kind = self.state.elements[position].kind;
            if !self.state.rest(kind, system.totals[kind]).is_zero() {
                let element = self.state.elements.remove(position);
                let sorts = system.any_element(kind).data.into_iter().filter_map(|own| Some(own.as_unknown()?.sort));
                let is_free =
                    element.data.iter().zip(sorts).all(|(datum, sort)| {
                        datum.as_unknown().is_some_and(|own| own.sort == sort && !self.mentions(own))
                    });
                if !is_free || element.unknowns().len() < element.data.len() {
                    self.state.elements.insert(position, element);
                }
            }
        }
        self
    }
}

impl Term for StateTerm {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Self {
        StateTerm { values: self.values.rewritten(rewrite), elements: self.elements.rewritten(rewrite) }
    }

    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool {
        self.values.has(visit) || self.elements.has(visit)
    }
}

impl Term for Pattern {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Self {
        Pattern { state: self.state.rewritten(rewrite), constraint: self.constraint.rewritten(rewrite) }
    }

    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool {
        self.state.has(visit) || self.constraint.has(visit)
    }
}
