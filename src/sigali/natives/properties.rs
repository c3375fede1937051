//! The libraries of properties, of verification, and of implicit systems.

use super::systems::{around, is_inductive};
use super::{Native, boolean, native, polynomial};
use crate::diagnostic::Result;
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::system::{Moves, System};
use crate::sigali::term::Term;
use crate::sigali::value::Value;
use crate::symbolic::{Region, Steps};

pub static PROPERTY: [Native; 9] = [
    native("B_True(system, polynomial)", |call| somewhere(call, 1)),
    native("B_False(system, polynomial)", |call| somewhere(call, 2)),
    native("B_Absent(system, polynomial)", |call| somewhere(call, 0)),
    native("B_And et(set, ...)", |call| polynomial(Term::all(call.each(0, Call::polynomial)?))),
    native("B_Or ou(set, ...)", |call| polynomial(Term::any(call.each(0, Call::polynomial)?))),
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
    native("possible(equations)", |call| polynomial(allowing(call, &Term::all(call.polynomials(0)?))?)),
    native("certain(equations)", |call| {
        polynomial(allowing(call, &Term::all(call.polynomials(0)?).complement())?.complement())
    }),
    native("Possible POSSIBLE possibly1(system, set)", |call| boolean(is_possible(call, &call.polynomial(1)?)?)),
    native("Never(system, set)", |call| boolean(!is_possible(call, &call.polynomial(1)?)?)),
    native("Always(system, set)", |call| boolean(!is_possible(call, &call.polynomial(1)?.complement())?)),
    native("Attract(system, from, to)", |call| {
        boolean(!call.is_subset(&call.polynomial(1)?, &call.system(0)?.staying(&call.polynomial(2)?.complement()))?)
    }),
    native("C_Invariant(system, set)", |call| is_inductive(call, Moves::Active, Steps::Some)),
    native("imp(set, set)", |call| polynomial(call.polynomial(0)?.minus(&call.polynomial(1)?).complement())),
    native("EX pred_1(set)", |call| ambient(call, Region::Next(Steps::Some))),
    native("AX(set)", |call| ambient(call, Region::Next(Steps::Every))),
    native("AG(set)", |call| ambient(call, Region::Always(Steps::Every))),
    native("EG(set)", |call| polynomial(call.ambient()?.staying(&call.polynomial(0)?))),
    native("EU(set, set)", |call| until(call, Steps::Some, &call.polynomial(0)?, 1)),
    native("AU(set, set)", |call| until(call, Steps::Every, &call.polynomial(0)?, 1)),
    native("EF(set)", |call| until(call, Steps::Some, &Term::constant(0), 0)),
    native("AF(set)", |call| until(call, Steps::Every, &Term::constant(0), 0)),
    native("CHECK_CTL_FORMULAE(set)", |call| boolean(call.is_subset(&call.ambient()?.initial, &call.polynomial(0)?)?)),
];

pub static IMPLICIT: [Native; 9] = [
    native("succ(implicit, set)", |call| {
        let (system, next) = call.implicit(0)?;
        polynomial(system.successors(&next, &call.polynomial(1)?))
    }),
    native("orbite(implicit, set?)", orbit),
    native("pruned(implicit, set)", |call| {
        let ((system, _), set) = (call.implicit(0)?, call.polynomial(1)?);
        let constraint = Term::all([system.constraint.clone(), system.after(&set), set]);
        Ok(call.session.built(System { constraint, ..(*system).clone() }))
    }),
    native("epred(implicit, set)", |call| polynomial(around(call, Moves::All, Region::Next(Steps::Some))?)),
    native("apred(implicit, set)", |call| polynomial(around(call, Moves::All, Region::Next(Steps::Every))?)),
    native("pg_inv(implicit, set)", |call| polynomial(around(call, Moves::All, Region::Always(Steps::Every))?)),
    native("pg_stabil(implicit, set)", |call| polynomial(around(call, Moves::All, Region::Always(Steps::Some))?)),
    native("invar(implicit, set)", |call| is_inductive(call, Moves::All, Steps::Every)),
    native("inv_under_cont(implicit, set)", |call| is_inductive(call, Moves::All, Steps::Some)),
];

/// The states in which a polynomial has `value` for some values of the other variables.
fn somewhere(call: &Call<'_, '_>, value: i64) -> Flow<Value> {
    polynomial(call.polynomial(1)?.is(value).project(&call.system(0)?.states))
}

/// Whether every initial state can reach a step inside `set`.
fn is_possible(call: &Call<'_, '_>, set: &Term) -> Result<bool> {
    let system = call.system(0)?;
    call.is_subset(&system.initial, &system.reaching(&system.constraint.and(set).project(&system.states)))
}

/// The states of the system `S` with a step inside `set`.
fn allowing(call: &Call<'_, '_>, set: &Term) -> Result<Term> {
    let system = call.ambient()?;
    Ok(system.constraint.and(set).project(&system.states))
}

fn ambient(call: &Call<'_, '_>, region: Region) -> Flow<Value> {
    polynomial(call.ambient()?.around(Moves::All, region, &call.polynomial(0)?))
}

/// `goal` is the number of an argument.
fn until(call: &Call<'_, '_>, steps: Steps, hold: &Term, goal: usize) -> Flow<Value> {
    polynomial(call.ambient()?.region(Moves::All, Region::Until(steps), hold, &call.polynomial(goal)?))
}

/// The states reachable from a set. Without one, the limit of the images of the initial set, none of them kept.
fn orbit(call: &mut Call<'_, '_>) -> Flow<Value> {
    let ((system, next), given) = (call.implicit(0)?, call.each(1, Call::polynomial)?.pop());
    let start = given.as_ref().map_or(system.initial.clone(), Term::zeros);
    call.session.settle(call.place, Value::Polynomial(start), |_, set| {
        let set = set.as_polynomial().expect("each round gives a set");
        let image = system.successors(&next, &set);
        polynomial(if given.is_some() { Term::any([set, image]) } else { image })
    })
}
