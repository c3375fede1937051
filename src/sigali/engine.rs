//! Evaluates terms to BDDs.
//!
//! A term is evaluated in a *view*: a set of variables that are assumed present (not 0), and so take one bit in place
//! of two. The result is the cofactor by that assumption, exact at every point where it holds. The empty view gives the
//! whole function. Even then, a set is computed in the view of the variables that are present at all its points. A
//! Heptagon controller is computed in a view throughout.

use std::cell::RefCell;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::placement::Placement;
use super::system::Analysis;
use super::term::{Form, LazyTerm, OVERFLOW, Operator};
use super::variables::{Variable, VariableSet};
use crate::budget::{Limited, Phase};
use crate::dd::Bdd;
use crate::diagnostic::{Error, Place};
use crate::formats::limits;
use crate::poly::{Diagram, Extremum, Piecewise, Ring};
use crate::symbolic::{Game, conjoin_tightest_first};

pub struct Engine<'a> {
    pub ring: &'a Ring<'a>,
    pub placement: RefCell<Placement>,
    /// The origin of the innermost cost that has overflowed.
    pub overflowed: RefCell<Option<Place>>,
}

impl Engine<'_> {
    /// Turns the overflow of a cost into an input error, located where that cost was made, or else at `needed`.
    pub fn locate_overflow(&self, error: Error, needed: Option<&Place>) -> Error {
        match (&error, self.overflowed.take().as_ref().or(needed)) {
            (Error::Limit(OVERFLOW), Some(place)) => limits::COST_BITS.error(place),
            _ => error,
        }
    }

    /// The number of a variable in the ring.
    fn slot(&self, variable: Variable) -> Limited<usize> {
        self.placement.borrow_mut().slot(variable)
    }

    fn slots(&self, variables: impl IntoIterator<Item = Variable>) -> Limited<Vec<usize>> {
        variables.into_iter().map(|variable| self.slot(variable)).collect()
    }

    /// The variable in a slot of the ring.
    pub fn variable(&self, slot: usize) -> Variable {
        self.placement.borrow().variable(slot)
    }

    /// The level of a variable in the current BDD order. Variables without a slot come last.
    pub fn level(&self, variable: Variable) -> usize {
        let slot = self.placement.borrow().known_slot(variable);
        slot.map_or(usize::MAX / 2 + variable, |slot| self.ring.kernel.level(self.ring.bits(slot)[0]) as usize)
    }

    /// The points at which all of `variables` are present.
    fn present(&self, variables: &VariableSet) -> Limited<Bdd> {
        self.ring.kernel.minterm(self.slots(variables.iter())?.into_iter().map(|slot| (self.ring.bits(slot)[0], false)))
    }

    /// The cofactor of `function` in which the variables of `view` are present.
    fn cofactor(&self, function: &Piecewise, view: &VariableSet) -> Limited<Piecewise> {
        let present = self.present(view)?;
        function.transform(|set| set.constrain(&present))
    }

    pub fn evaluate_each(&self, terms: &[LazyTerm], view: &VariableSet) -> Limited<Vec<Piecewise>> {
        self.placement.borrow_mut().arrange(terms)?;
        self.values(terms, view)
    }

    pub fn evaluate(&self, term: &LazyTerm) -> Limited<Piecewise> {
        Ok(self.evaluate_each(std::slice::from_ref(term), &VariableSet::default())?.remove(0))
    }

    pub fn is_empty(&self, set: &LazyTerm) -> Limited<bool> {
        Ok(self.evaluate_each(std::slice::from_ref(set), &set.must_be_present)?[0].zeros().is_false())
    }

    /// The variables that a function really depends on.
    pub fn support(&self, function: &Piecewise) -> VariableSet {
        self.ring.support(function).into_iter().map(|slot| self.variable(slot)).collect()
    }

    /// Evaluates a term, and returns one that holds only the BDDs, so that its operands can be freed.
    pub fn freeze(&self, term: &LazyTerm) -> Limited<LazyTerm> {
        let function = self.evaluate(term)?;
        let support = self.support(&function);
        Ok(LazyTerm::known(function, support))
    }

    /// The number of points of the projection of a set on `variables`.
    pub fn count(&self, set: &LazyTerm, variables: &[Variable]) -> Limited<BigUint> {
        let (set, variables) = (set.project(variables), VariableSet::of(variables));
        let free = (&variables - &set.support).iter().count();
        let points = self.ring.count(&self.evaluate(&set)?.zeros(), &self.slots(set.support.iter())?)?;
        Ok(points * BigUint::from(3u8).pow(free as u32))
    }

    /// The ternary decision diagram of a function, in the current BDD order.
    pub fn diagram(&self, function: &Piecewise) -> Limited<Diagram> {
        self.ring.diagram(function, &|slot| self.variable(slot))
    }

    /// Evaluates `terms`. The results are cached in the terms, but those of their pointwise operands are not.
    fn values(&self, terms: &[LazyTerm], view: &VariableSet) -> Limited<Vec<Piecewise>> {
        let mut pass = Pass { engine: self, view, parts: FxHashMap::default() };
        terms.iter().for_each(|term| pass.expect(term));
        let values = terms.iter().map(|term| pass.take(term)).collect::<Limited<Vec<_>>>()?;
        for (term, value) in terms.iter().zip(&values).filter(|(term, _)| !term.form.pointwise().is_empty()) {
            cached(term, view, || Ok(value.clone()))?;
        }
        Ok(values)
    }

    fn value(&self, term: &LazyTerm, view: &VariableSet) -> Limited<Piecewise> {
        Ok(self.values(std::slice::from_ref(term), view)?.remove(0))
    }

    /// Evaluates a term that is not pointwise.
    fn non_pointwise(&self, term: &LazyTerm, view: &VariableSet) -> Limited<Piecewise> {
        let (ring, inner) = (self.ring, view | &term.must_be_present);
        let value = match &term.form {
            Form::Constant(value) => return Ok(ring.constant(*value)),
            Form::Table(variable, values) => {
                let own = self.cofactor(&ring.variable(self.slot(*variable)?)?, &(view & &term.support))?;
                return own.map(|value| Ok(values[value as usize]));
            }
            form => cached(term, &inner, || self.compute(term, form, &inner))?,
        };
        let unseen = &term.must_be_present - view;
        if unseen.is_empty() { Ok(value) } else { Piecewise::indicator(self.present(&unseen)?).guarding(&value, 1) }
    }

    fn compute(&self, term: &LazyTerm, form: &Form, view: &VariableSet) -> Limited<Piecewise> {
        let ring = self.ring;
        match form {
            Form::All(pieces) => {
                let sets = self.values(pieces, view)?.iter().map(Piecewise::zeros).collect();
                conjoin_tightest_first(ring.kernel, sets).map(Piecewise::indicator)
            }
            Form::Exists(set, variables) => {
                let inner = self.value(set, &(&(view - variables) | &(&set.must_be_present & variables)))?;
                inner.zeros().exists(&ring.cube(self.slots(variables.iter())?)?).map(Piecewise::indicator)
            }
            Form::Marginal(operator, body, variables) => {
                let (value, slots) = (self.value(body, &(view - variables))?, self.slots(variables.iter())?);
                if matches!(operator, Operator::Min | Operator::Max) {
                    let extremum = if *operator == Operator::Min { Extremum::Min } else { Extremum::Max };
                    return value.extreme(&ring.cube(slots)?, extremum);
                }
                // As in Sigali, a variable that the function does not depend on counts once. A view
                // may hide that it does.
                let mut slots = ring
                    .support(&self.value(body, &VariableSet::default())?)
                    .into_iter()
                    .filter(|slot| slots.contains(slot));
                slots.try_fold(value, |value, slot| ring.fold(&value, slot, |a, b| operator.apply(a, b)))
            }
            Form::Substitute(body, replacements) => {
                let (variables, terms): (Vec<Variable>, Vec<LazyTerm>) = replacements.iter().cloned().unzip();
                let values = self.values(&terms, view)?;
                let present = variables.iter().zip(&values).filter(|(_, value)| value.zeros().is_false());
                let inner = &(view - &VariableSet::of(&variables)) | &present.map(|(&variable, _)| variable).collect();
                let replacements: Vec<_> = self.slots(variables)?.into_iter().zip(values).collect();
                ring.substitute(&self.value(body, &inner)?, &replacements)
            }
            Form::Region(analysis) => self.region(term, analysis, view),
            Form::Known(function) => self.cofactor(function, &(view & &term.support)),
            _ => unreachable!("the other forms need no cache"),
        }
    }

    /// Computes a fixpoint in the inductive part of `view`: the state variables that no step makes absent.
    fn region(&self, term: &LazyTerm, analysis: &Analysis, view: &VariableSet) -> Limited<Piecewise> {
        let (system, moves) = (&analysis.system, &analysis.moves);
        let states = VariableSet::of(&system.states);
        let (moving, functions): (Vec<Variable>, Vec<LazyTerm>) = analysis.moving().unzip();
        let events = &(&moves.must_be_present - &states) - &term.support;
        let mut kept = view & &VariableSet::of(&moving);
        let (values, allowed) = loop {
            let view = &kept | &events;
            let (values, allowed) = (self.values(&functions, &view)?, self.value(moves, &view)?.zeros());
            let mut vanishing = Vec::new();
            for (&state, value) in moving.iter().zip(&values).filter(|&(&state, _)| kept.contains(state)) {
                vanishing.extend((!value.zeros().and(&allowed)?.is_false()).then_some(state));
            }
            if vanishing.is_empty() {
                break (values, allowed);
            }
            kept = &kept - &VariableSet::of(&vanishing);
        };
        let region = cached(term, &kept, || {
            let ring = self.ring;
            let replacements = moving.iter().zip(&values).map(|(&state, by)| ring.replacement(self.slot(state)?, by));
            let replacements = replacements.collect::<Limited<Vec<_>>>()?.concat();
            let read = functions.iter().fold(&term.support | &moves.support, |read, by| &read | &by.support);
            let (labels, own) = (&read - &states, VariableSet::of(&system.controllables));
            let [own, others] = [&labels & &own, &labels - &own].map(|part| ring.cube(self.slots(part.iter())?));
            let game = Game::of_functions(replacements, allowed, own?, others?)?;
            let sets = self.values(&analysis.sets, &kept)?;
            ring.kernel.budget().enter(Phase::Solving, "computing a fixpoint");
            game.region(analysis.region, &sets[0].zeros(), &sets[1].zeros()).map(Piecewise::indicator)
        })?;
        self.cofactor(&region, &(&(view & &term.support) - &kept))
    }
}

fn lookup(term: &LazyTerm, view: &VariableSet) -> Option<Piecewise> {
    let diagrams = term.diagrams.borrow();
    let view = if diagrams.is_empty() { return None } else { view & &term.support };
    diagrams.iter().find(|(own, _)| *own == view).map(|(_, known)| known.clone())
}

fn cached(term: &LazyTerm, view: &VariableSet, compute: impl FnOnce() -> Limited<Piecewise>) -> Limited<Piecewise> {
    if let Some(known) = lookup(term, view) {
        return Ok(known);
    }
    let value = compute()?;
    term.diagrams.borrow_mut().push((view & &term.support, value.clone()));
    Ok(value)
}

/// Evaluates pointwise terms in one view. It frees each operand's BDDs after their last use, so that reordering
/// optimises only those that are still needed.
struct Pass<'a> {
    engine: &'a Engine<'a>,
    view: &'a VariableSet,
    /// For each term, by identity: the number of remaining uses, and the value once it is known.
    parts: FxHashMap<usize, (usize, Option<Piecewise>)>,
}

impl Pass<'_> {
    fn expect(&mut self, term: &LazyTerm) {
        let (uses, value) = self.parts.entry(term.identity()).or_insert_with(|| (0, lookup_pointwise(term, self.view)));
        *uses += 1;
        if *uses == 1 && value.is_none() {
            term.form.pointwise().iter().for_each(|operand| self.expect(operand));
        }
    }

    /// Counts one use of `term` as done, and frees its value after the last.
    fn release(&mut self, term: &LazyTerm) {
        let (uses, value) = self.parts.get_mut(&term.identity()).expect("the use was expected");
        *uses -= 1;
        if *uses == 0 && value.take().is_none() {
            term.form.pointwise().iter().for_each(|operand| self.release(operand));
        }
    }

    fn take(&mut self, term: &LazyTerm) -> Limited<Piecewise> {
        let value = self.peek(term)?;
        self.release(term);
        Ok(value)
    }

    fn peek(&mut self, term: &LazyTerm) -> Limited<Piecewise> {
        if let Some(known) = &self.parts[&term.identity()].1 {
            return Ok(known.clone());
        }
        let value = self.compute(term).inspect_err(|limit| {
            let mut overflowed = self.engine.overflowed.borrow_mut();
            if *limit == OVERFLOW && overflowed.is_none() {
                *overflowed = term.origin.get().cloned();
            }
        })?;
        term.form.pointwise().iter().for_each(|operand| self.release(operand));
        self.parts.get_mut(&term.identity()).expect("the use was expected").1 = Some(value.clone());
        Ok(value)
    }

    fn compute(&mut self, term: &LazyTerm) -> Limited<Piecewise> {
        Ok(match &term.form {
            Form::Case([test, branches @ ..]) => {
                let first = |at: i64| {
                    (0..at).find(|&other| branches[other as usize].identity() == branches[at as usize].identity())
                };
                let test = self.peek(test)?.map(|value| Ok(first(value).unwrap_or(value)))?;
                test.select(|value| self.peek(&branches[value as usize]))?
            }
            Form::Combine(operator, [a, b]) => self.peek(a)?.zip(&self.peek(b)?, |a, b| operator.apply(a, b))?,
            _ => self.engine.non_pointwise(term, self.view)?,
        })
    }
}

fn lookup_pointwise(term: &LazyTerm, view: &VariableSet) -> Option<Piecewise> {
    if term.form.pointwise().is_empty() { None } else { lookup(term, view) }
}
