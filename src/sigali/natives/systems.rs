//! Making systems, taking them apart, and the built-in analyses.

use super::{Native, boolean, native, polynomial};
use crate::diagnostic::{Place, Result};
use crate::sigali::call::{Call, Operand};
use crate::sigali::session::{Flow, Session};
use crate::sigali::system::{Kind, Moves, System};
use crate::sigali::term::LazyTerm;
use crate::sigali::value::Value;
use crate::sigali::variables::Variable;
use crate::symbolic::{PathQuantifier, Region};

/// The arguments of `processus`, as Signal names them and as mode automata do.
const GLOBALS: [[&str; 2]; 6] = [
    ["events", "conditions"],
    ["states", "etats"],
    ["evolutions", "evolutions"],
    ["initialisations", "initialisations"],
    ["constraints", "contraintes"],
    ["controllables", "controlables"],
];

pub static TABLE: [Native; 23] = [
    native("processus(events, states, evolutions, initialisations, constraints, controllables)", |call| {
        Ok(explicit(call, Kind::Processus)?)
    }),
    native("system(events, states, evolutions, initialisations, constraints, controllables)", |call| {
        Ok(explicit(call, Kind::System)?)
    }),
    native("const_sys(events, states, next_states, relations, initialisations, controllables)", |call| {
        let (events, states, controllables) = variables(call)?;
        let next = call.exactly(2, states.len(), call.distinct(2, &[&events[..], &states].concat())?)?;
        let (constraint, initial) = (LazyTerm::all(call.polynomials(3)?), LazyTerm::all(call.polynomials(4)?));
        let evolution = next.iter().copied().map(LazyTerm::variable).collect();
        let kind = Kind::Implicit(next);
        Ok(call.session.built(System { kind, events, states, evolution, initial, constraint, controllables }))
    }),
    native("implicit_sys(system)", |call| {
        let system = call.explicit(0)?;
        let next = call.session.declare_copies(&system.states, "_NeXt", call.place)?;
        let evolution: Vec<LazyTerm> = next.iter().copied().map(LazyTerm::variable).collect();
        let moves = evolution.iter().zip(&system.evolution).map(|(next, value)| next.equals(value));
        let constraint = system.constraint.and(&LazyTerm::all(moves));
        Ok(call.session.built(System { kind: Kind::Implicit(next), evolution, constraint, ..(*system).clone() }))
    }),
    native("event_var event_var_I(system)", |call| Ok(Value::variables(call.system(0)?.events.clone()))),
    native("state_var state_var_I(system)", |call| Ok(Value::variables(call.system(0)?.states.clone()))),
    native("controllable_var controllable_var_I(system)", |call| {
        Ok(Value::variables(call.system(0)?.controllables.clone()))
    }),
    native("state_var_next_I(implicit)", |call| Ok(Value::variables(call.implicit(0)?.1))),
    native("evolution(system)", |call| Ok(Value::polynomials(call.explicit(0)?.evolution.clone()))),
    native("initial initial_I(system)", |call| polynomial(call.system(0)?.initial.clone())),
    native("constraint trans_rel_I(system)", |call| polynomial(call.system(0)?.constraint.clone())),
    native("comorphism(system, polynomial)", |call| polynomial(call.explicit(0)?.after(&call.polynomial(1)?))),
    native("pred some_succ ipred isome_succ(system, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Next(PathQuantifier::Some))?)
    }),
    native("all_succ iall_succ(system, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Next(PathQuantifier::Every))?)
    }),
    native("adm_events ievnt_adm(system, states)", |call| {
        let system = call.system(0)?;
        polynomial(system.constraint.and(&call.polynomial(1)?).project(&system.events))
    }),
    native("adm_states ietats_adm(system, events)", |call| {
        let system = call.system(0)?;
        polynomial(system.constraint.and(&call.polynomial(1)?).project(&system.states))
    }),
    native("greatest_inv ipg_invariant(system, set)", |call| {
        polynomial(unary_region(call, Moves::All, Region::Always(PathQuantifier::Every))?)
    }),
    native("greatest_c_inv ipg_c_invariant(system, set)", |call| {
        polynomial(call.system(0)?.staying(&call.polynomial(1)?))
    }),
    native("Invariant iinvariant(system, set)", |call| {
        let (system, set) = (call.system(0)?, call.polynomial(1)?);
        boolean(call.is_subset(&system.constraint.and(&set), &system.after(&set))?)
    }),
    native("Invariant_under_control ic_invariant(system, set)", |call| {
        is_inductive(call, Moves::Active, PathQuantifier::Some)
    }),
    native("alive(system)", |call| {
        let system = call.system(0)?;
        let before = |set: &LazyTerm| system.unary_region(Moves::Active, Region::Next(PathQuantifier::Some), set);
        boolean(call.session.engine.is_empty(&before(&before(&LazyTerm::constant(0)).complement()))?)
    }),
    native("Reachable(system, set)", |call| {
        let system = call.system(0)?;
        boolean(call.is_subset(&system.initial, &system.reaching(&call.polynomial(1)?))?)
    }),
    native("Attractivity(system, set)", |call| {
        let system = call.system(0)?;
        boolean(!call.is_subset(&system.initial, &system.staying(&call.polynomial(1)?.complement()))?)
    }),
];

/// The events, the states and the controllables of a new system.
fn variables(call: &Call<'_, '_>) -> Result<(Vec<Variable>, Vec<Variable>, Vec<Variable>)> {
    let (events, controllables) = (call.distinct(0, &[])?, call.distinct(5, &[])?);
    if let Some(&stray) = controllables.iter().find(|variable| !events.contains(variable)) {
        return Err(call.error(5, format!("`{}` is controllable, but is no event", call.session.variables.name(stray))));
    }
    let states = call.distinct(1, &events)?;
    Ok((events, states, controllables))
}

fn explicit(call: &mut Call<'_, '_>, kind: Kind) -> Result<Value> {
    let (events, states, controllables) = variables(call)?;
    let evolution = call.exactly(2, states.len(), call.polynomials(2)?)?;
    let (initial, constraint) = (LazyTerm::all(call.polynomials(3)?), LazyTerm::all(call.polynomials(4)?));
    Ok(call.session.built(System { kind, events, states, evolution, initial, constraint, controllables }))
}

/// The `processus` that a compiler's lists describe.
pub fn from_globals(session: &mut Session<'_>, place: &Place) -> Result<Value> {
    let argument = |names: &[&str; 2]| {
        let list =
            names.iter().filter_map(|name| session.scope.get(name)).find(|value| matches!(value, Value::List(_)));
        let missing = || place.error(format!("a system needs the list `{}`, and there is none", names[0]));
        Ok(Operand { value: list.ok_or_else(missing)?, place })
    };
    let arguments = GLOBALS.iter().map(argument).collect::<Result<_>>()?;
    explicit(&mut Call { session, native: &TABLE[0], place, arguments }, Kind::Processus)
}

/// The `region` of the system in the first argument, for the set in the second.
pub fn unary_region(call: &Call<'_, '_>, moves: Moves, region: Region) -> Result<LazyTerm> {
    Ok(call.system(0)?.unary_region(moves, region, &call.polynomial(1)?))
}

pub fn is_inductive(call: &Call<'_, '_>, moves: Moves, steps: PathQuantifier) -> Flow<Value> {
    boolean(call.is_subset(&call.polynomial(1)?, &unary_region(call, moves, Region::Next(steps))?)?)
}
