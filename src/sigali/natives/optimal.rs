//! The libraries of optimal control.

use super::{Native, cost, native};
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::system::{Kind, System};
use crate::sigali::term::{BOTTOM, INFINITY, LazyTerm, Operator};
use crate::sigali::value::Value;
use crate::sigali::variables::VariableSet;

pub static ORDERS: [Native; 4] = [
    native("Strictly_Lower_than(system, cost, copied_cost, copies)", |call| by_next_state(call, Operator::Min)),
    native("Strictly_Greater_than(system, cost, copied_cost, copies)", |call| by_next_state(call, Operator::Max)),
    native("Lower_than(system, cost, copied_cost, copies)", |call| {
        let warning =
            "as in Sigali 2.4, `Lower_than` keeps the DEAREST next states; `Strictly_Lower_than` keeps the cheapest";
        call.session.warn(call.place, warning);
        by_next_state(call, Operator::Max)
    }),
    native("Greater_than(system, cost, copied_cost, copies)", |call| {
        let warning = "as in Sigali 2.4, `Greater_than` keeps the CHEAPEST next states; `Strictly_Greater_than` keeps the dearest";
        call.session.warn(call.place, warning);
        by_next_state(call, Operator::Min)
    }),
];

/// The environment maximises the cost of the path.
pub static WORST_CASE: [Native; 2] = [
    native("min_cost_function_maxUC(system, cost, goal)", |call| cost(distance(call, Operator::Max)?)),
    native("S_min_weight_path_maxUC(system, cost, goal)", |call| shortest_paths(call, Operator::Max)),
];

/// The environment cooperates, and the cost of the goal state counts too.
pub static BEST_CASE: [Native; 4] = [
    native("min_cost_function(system, cost, goal)", |call| cost(distance(call, Operator::Min)?)),
    native("min_cost_function2(system, cost, event_cost, goal)", |call| cost(distance(call, Operator::Min)?)),
    native("S_min_weight_path(system, cost, goal)", |call| shortest_paths(call, Operator::Min)),
    native("S_min_weight_path2(system, cost, event_cost, goal)", |call| shortest_paths(call, Operator::Min)),
];

pub static FREEDOM: [Native; 1] = [native("S_Free_Max(system)", maximise_freedom)];

/// The minimum or maximum, as `best` says, of `cost` over the allowed values of the controllable events.
fn optimal_cost(system: &System, best: Operator, cost: &LazyTerm) -> LazyTerm {
    let worst = if best == Operator::Min { INFINITY } else { BOTTOM };
    system.constraint.guarding(cost, worst).marginal(best, &VariableSet::of(&system.controllables))
}

/// Keeps the optimal steps: those whose cost `own` is at least as good as the cost `rival` of every control for the
/// same state and uncontrollable events.
fn keep_optimal(call: &mut Call<'_, '_>, system: &System, best: Operator, [own, rival]: [&LazyTerm; 2]) -> Value {
    let rival = optimal_cost(system, best, rival);
    let [low, high] = if best == Operator::Min { [own, &rival] } else { [&rival, own] };
    let constraint = system.constraint.and(&low.combine(Operator::AtMost, high));
    call.session.built(System { kind: Kind::System, constraint, ..system.clone() })
}

fn by_next_state(call: &mut Call<'_, '_>, best: Operator) -> Flow<Value> {
    let system = call.explicit(0)?;
    let copies = call.exactly(3, system.states.len(), call.distinct(3, &[])?)?;
    let costs = [system.after(&call.cost(1)?), call.cost(2)?.substitute(&copies, &system.evolution)];
    Ok(keep_optimal(call, &system, best, costs.each_ref()))
}

/// The cost that the events of a step add, if the call gives one.
fn event_cost(call: &Call<'_, '_>) -> Flow<LazyTerm> {
    Ok(if call.arguments.len() == 4 { call.cost(2)? } else { LazyTerm::constant(0) })
}

/// The cost to reach the goal, by value iteration: the limit of C ← min(C, opt_y min_u (step + C∘P)). Here y and u are
/// the uncontrollable and controllable events, and opt is `environment`.
fn distance(call: &mut Call<'_, '_>, environment: Operator) -> Flow<LazyTerm> {
    let (system, own, goal) = (call.explicit(0)?, call.cost(1)?, call.polynomial(call.arguments.len() - 1)?);
    let step = own.combine(Operator::Add, &event_cost(call)?);
    if !call
        .session
        .engine
        .is_empty(&system.constraint.and(&step.combine(Operator::AtMost, &LazyTerm::constant(-1))))?
    {
        return Err(call.error(1, "a step has a negative cost, so a path may have no least one").into());
    }
    let (arrival, neutral) =
        if environment == Operator::Min { (own, INFINITY) } else { (LazyTerm::constant(0), BOTTOM) };
    let (admissible, live, states) = (system.admissible(), system.live(), VariableSet::of(&system.states));
    let limit = call.session.fixpoint(call.place, Value::Cost(goal.guarding(&arrival, INFINITY)), |_, known| {
        let known = known.as_cost().expect("each round gives a cost");
        let answered = optimal_cost(&system, Operator::Min, &step.combine(Operator::Add, &system.after(&known)));
        let answered = admissible.guarding(&answered, neutral);
        let offered = live.guarding(&answered.marginal(environment, &(&answered.support - &states)), INFINITY);
        cost(known.combine(Operator::Min, &offered))
    })?;
    Ok(limit.as_cost().expect("each round gives a cost"))
}

fn shortest_paths(call: &mut Call<'_, '_>, environment: Operator) -> Flow<Value> {
    let system = call.explicit(0)?;
    let step = call.cost(1)?.combine(Operator::Add, &event_cost(call)?);
    let remaining = system.after(&distance(call, environment)?);
    // The cost of the current state is the same for every control.
    let depends_only_on_state = (&step.support - &VariableSet::of(&system.states)).is_empty();
    let total = if depends_only_on_state { remaining } else { step.combine(Operator::Add, &remaining) };
    Ok(keep_optimal(call, &system, Operator::Min, [&total; 2]))
}

/// Keeps the controls, and the initial states, that no other dominates by admitting a proper superset of uncontrollable
/// events.
fn maximise_freedom(call: &mut Call<'_, '_>) -> Flow<Value> {
    let system = call.explicit(0)?;
    let events = system.uncontrollables();
    let [later, controls, starts] = [&events, &system.controllables, &system.states]
        .map(|originals| call.session.private_copies(originals, call.place));
    let admitted = system.admissible().rename(&events, &later);
    let undominated = |choices: &LazyTerm, admitted: &LazyTerm, own: &[usize], rivals: &[usize]| {
        let (rival, later) = (admitted.rename(own, rivals), VariableSet::of(&later));
        let is_freer = rival.minus(admitted).exists(&later).minus(&admitted.minus(&rival).exists(&later));
        choices.minus(&choices.rename(own, rivals).and(&is_freer).exists(&VariableSet::of(rivals)))
    };
    let constraint = undominated(&system.constraint, &system.after(&admitted), &system.controllables, &controls);
    let initial = undominated(&system.initial, &admitted, &system.states, &starts);
    Ok(call.session.built(System { kind: Kind::System, constraint, initial, ..(*system).clone() }))
}
