//! The libraries of properties, of verification, and of implicit systems.

use super::systems::{is_inductive, unary_region};
use super::{Native, boolean, native, polynomial};
use crate::diagnostic::Result;
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::system::{Moves, System};
use crate::sigali::term::LazyTerm;
use crate::sigali::value::Value;
use crate::symbolic::{PathQuantifier, Region};

pub static PROPERTY: [Native; 9] = [
    native("B_True(system, polynomial)", |call| somewhere(call, 1)),
    native("B_False(system, polynomial)", |call| somewhere(call, 2)),
    native("B_Absent(system, polynomial)", |call| somewhere(call, 0)),
    native("B_And et(set, ...)", |call| polynomial(LazyTerm::all(call.each(0, Call::polynomial)?))),
    native("B_Or ou(set, ...)", |call| polynomial(LazyTerm::any(call.each(0, Call::polynomial)?))),
    native("B_Not Complementary non(set)", |call| polynomial(call.polynomial(0)?.complement())),
    native("WhereEqual Equal(polynomial, polynomial)", |call| {
        polynomial(call.polynomial(0)?.equals(&call.polynomial(1)?))
    }),
    native("Synch(polynomial, polynomial)", |call| {
        polynomial(call.polynomial(0)?.zip(&call.polynomial(1)?, |a, b| ((a == 0) != (b == 0)).into()))
    }),
    native("comorphisme(system, polynomial)", |call| polynomial(call.explicit(0)?.after(&call.polynomial(1)?))),
];

pub static VERIFICATION: [Native; 17] = [
    native("possible(equations)", |call| polynomial(allowing(call, &LazyTerm::all(call.polynomials(0)?))?)),
    native("certain(equations)", |call| {
        polynomial(allowing(call, &LazyTerm::all(call.polynomials(0)?).complement())?.complement())
    }),
    native("Possible POSSIBLE possibly1(system, set)", |call| boolean(is_possible(call, &call.polynomial(1)?)?)),
    native("Never(system, set)", |call| boolean(!is_possible(call, &call.polynomial(1)?)?)),
    native("Always(system, set)", |call| boolean(!is_possible(call, &call.polynomial(1)?.complement())?)),
    native("Attract(system, from, to)", |call| {
        boolean(!call.is_subset(&call.polynomial(1)?, &call.system(0)?.staying(&call.polynomial(2)?.complement()))?)
    }),
    native("C_Invariant(system, set)", |call| is_inductive(call, Moves::Active, PathQuantifier::Some)),
    native("imp(set, set)", |call| polynomial(call.polynomial(0)?.minus(&call.polynomial(1)?).complement())),
    native("EX pred_1(set)", |call| in_default_system(call, Region::Next(PathQuantifier::Some))),
    native("AX(set)", |call| in_default_system(call, Region::Next(PathQuantifier::Every))),
    native("AG(set)", |call| in_default_system(call, Region::Always(PathQuantifier::Every))),
    native("EG(set)", |call| polynomial(call.default_system()?.staying(&call.polynomial(0)?))),
    native("EU(set, set)", |call| until(call, PathQuantifier::Some, &call.polynomial(0)?, 1)),
    native("AU(set, set)", |call| until(call, PathQuantifier::Every, &call.polynomial(0)?, 1)),
    native("EF(set)", |call| until(call, PathQuantifier::Some, &LazyTerm::constant(0), 0)),
    native("AF(set)", |call| until(call, PathQuantifier::Every, &LazyTerm::constant(0), 0)),
    native("CHECK_CTL_FORMULAE(set)", |call| {
        boolean(call.is_subset(&call.default_system()?.initial, &call.polynomial(0)?)?)
    }),
];

pub static IMPLICIT: [Native; 9] = [
    native("succ(implicit, set)", |call| {
        let (system, next) = call.implicit(0)?;
        polynomial(system.successors(&next, &call.polynomial(1)?))
    }),
    native("orbite(implicit, set?)", orbit),
    native("pruned(implicit, set)", |call| {
        let ((system, _), set) = (call.implicit(0)?, call.polynomial(1)?);
        let constraint = LazyTerm::all([system.constraint.clone(), system.after(&set), set]);
        Ok(call.session.built(System { constraint, ..(*system).clone() }))
    }),
    native("epred(implicit, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Next(PathQuantifier::Some))?)
    }),
    native("apred(implicit, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Next(PathQuantifier::Every))?)
    }),
    native("pg_inv(implicit, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Always(PathQuantifier::Every))?)
    }),
    native("pg_stabil(implicit, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Always(PathQuantifier::Some))?)
    }),
    native("invar(implicit, set)", |call| is_inductive(call, Moves::All, PathQuantifier::Every)),
    native("inv_under_cont(implicit, set)", |call| is_inductive(call, Moves::All, PathQuantifier::Some)),
];

/// The states in which a polynomial has `value` for some values of the other variables.
fn somewhere(call: &Call<'_, '_>, value: i64) -> Flow<Value> {
    polynomial(call.polynomial(1)?.is(value).project(&call.system(0)?.states))
}

/// Whether every initial state can reach a step inside `set`.
fn is_possible(call: &Call<'_, '_>, set: &LazyTerm) -> Result<bool> {
    let system = call.system(0)?;
    call.is_subset(&system.initial, &system.reaching(&system.constraint.and(set).project(&system.states)))
}

/// The states of the system `S` with a step inside `set`.
fn allowing(call: &Call<'_, '_>, set: &LazyTerm) -> Result<LazyTerm> {
    let system = call.default_system()?;
    Ok(system.constraint.and(set).project(&system.states))
}

fn in_default_system(call: &Call<'_, '_>, region: Region) -> Flow<Value> {
    polynomial(call.default_system()?.unary_region(Moves::All, region, &call.polynomial(0)?))
}

/// E or A [`hold` U goal] in the system `S`. `goal` is the index of an argument.
fn until(call: &Call<'_, '_>, steps: PathQuantifier, hold: &LazyTerm, goal: usize) -> Flow<Value> {
    polynomial(call.default_system()?.region(Moves::All, Region::Until(steps), hold, &call.polynomial(goal)?))
}

/// The states reachable from a set. Without a set: the fixpoint of Z ← Image(Z) from the initial states, with no union.
fn orbit(call: &mut Call<'_, '_>) -> Flow<Value> {
    let ((system, next), given) = (call.implicit(0)?, call.each(1, Call::polynomial)?.pop());
    let start = given.as_ref().map_or(system.initial.clone(), LazyTerm::zeros);
    call.session.fixpoint(call.place, Value::Polynomial(start), |_, set| {
        let set = set.as_polynomial().expect("each round gives a set");
        let image = system.successors(&next, &set);
        polynomial(if given.is_some() { LazyTerm::any([set, image]) } else { image })
    })
}
