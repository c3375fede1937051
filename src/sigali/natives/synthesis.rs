//! The library of synthesis. Each function finds a region, and confines the system to it.

use super::{Native, native, polynomial};
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::system::Moves;
use crate::sigali::term::LazyTerm;
use crate::sigali::value::Value;
use crate::symbolic::{PathQuantifier, Region};

pub static TABLE: [Native; 9] = [
    native("Reach(set, goal)", |call| {
        let (hold, goal) = (call.polynomial(0)?, call.polynomial(1)?);
        polynomial(call.default_system()?.region(
            Moves::All,
            Region::Until(PathQuantifier::Some),
            &hold,
            &hold.and(&goal),
        ))
    }),
    native("S_Security S_Invariance(system, set)", |call| confine(call, Region::Safe, &call.polynomial(1)?, 1)),
    native("S_Invariant_under_Control(system, set)", |call| {
        polynomial(call.explicit(0)?.unary_region(Moves::All, Region::Safe, &call.polynomial(1)?))
    }),
    native("S_Reachable(system, set)", |call| {
        confine(call, Region::Leading(PathQuantifier::Some), &call.explicit(0)?.live(), 1)
    }),
    native("S_Attractivity(system, set)", |call| {
        confine(call, Region::Leading(PathQuantifier::Every), &call.explicit(0)?.live(), 1)
    }),
    native("S_MERGE_REACHABLE_SECUR(system, safe, goal)", |call| {
        confine(call, Region::Leading(PathQuantifier::Some), &call.polynomial(1)?, 2)
    }),
    native("S_MERGE_ATTRACTIF_SECUR(system, safe, goal)", |call| {
        confine(call, Region::Leading(PathQuantifier::Every), &call.polynomial(1)?.and(&call.explicit(0)?.live()), 2)
    }),
    native("S_Reachable_Secur(system, set)", |call| reach_and_stay(call, PathQuantifier::Some)),
    native("S_Attractivity_Secur(system, set)", |call| reach_and_stay(call, PathQuantifier::Every)),
];

/// Restricts the system to the `region` made from `hold` and the argument with the index `goal`.
fn confine(call: &mut Call<'_, '_>, region: Region, hold: &LazyTerm, goal: usize) -> Flow<Value> {
    let system = call.explicit(0)?;
    let region = system.region(Moves::All, region, hold, &call.polynomial(goal)?);
    Ok(call.session.built(system.confined(&region)))
}

/// Drives the system into the greatest controlled-invariant subset of a set, and keeps it there.
fn reach_and_stay(call: &mut Call<'_, '_>, steps: PathQuantifier) -> Flow<Value> {
    let system = call.explicit(0)?;
    let home = system.unary_region(Moves::All, Region::Safe, &call.polynomial(1)?.and(&system.live()));
    let mut controlled = system.confined(&system.region(Moves::All, Region::Leading(steps), &system.live(), &home));
    controlled.constraint = controlled.constraint.minus(&home.minus(&system.after(&home)));
    Ok(call.session.built(controlled))
}
