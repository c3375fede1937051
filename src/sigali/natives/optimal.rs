//! The libraries of optimal control.

use super::{Native, cost, native};
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::system::{Kind, System};
use crate::sigali::term::{BOTTOM, INFINITY, Operator, Term};
use crate::sigali::value::Value;
use crate::sigali::variables::Set;

pub static ORDERS: [Native; 4] = [
    native("Strictly_Lower_than(system, cost, copied_cost, copies)", |call| by_next_state(call, Operator::Least)),
    native("Strictly_Greater_than(system, cost, copied_cost, copies)", |call| by_next_state(call, Operator::Greatest)),
    native("Lower_than(system, cost, copied_cost, copies)", |call| {
        let warning =
            "as in Sigali 2.4, `Lower_than` keeps the DEAREST next states; `Strictly_Lower_than` keeps the cheapest";
        call.session.warn(call.place, warning);
        by_next_state(call, Operator::Greatest)
    }),
    native("Greater_than(system, cost, copied_cost, copies)", |call| {
        let warning = "as in Sigali 2.4, `Greater_than` keeps the CHEAPEST next states; `Strictly_Greater_than` keeps the dearest";
        call.session.warn(call.place, warning);
        by_next_state(call, Operator::Least)
    }),
];

/// The environment makes the path as dear as it can.
pub static WORST_CASE: [Native; 2] = [
    native("min_cost_function_maxUC(system, cost, goal)", |call| cost(distance(call, Operator::Greatest)?)),
    native("S_min_weight_path_maxUC(system, cost, goal)", |call| shortest_paths(call, Operator::Greatest)),
];

/// The environment helps, and the cost of the goal state counts too.
pub static BEST_CASE: [Native; 4] = [
    native("min_cost_function(system, cost, goal)", |call| cost(distance(call, Operator::Least)?)),
    native("min_cost_function2(system, cost, event_cost, goal)", |call| cost(distance(call, Operator::Least)?)),
    native("S_min_weight_path(system, cost, goal)", |call| shortest_paths(call, Operator::Least)),
    native("S_min_weight_path2(system, cost, event_cost, goal)", |call| shortest_paths(call, Operator::Least)),
];

pub static FREEDOM: [Native; 1] = [native("S_Free_Max(system)", freest)];

/// The `best` of `cost` over the allowed values of the controllable events.
fn best_answer(system: &System, best: Operator, cost: &Term) -> Term {
    let worst = if best == Operator::Least { INFINITY } else { BOTTOM };
    system.constraint.guarding(cost, worst).margin(best, &Set::of(&system.controllables))
}

/// Keeps the steps whose `own` cost is not beaten by the `rival` cost of another answer to the same events.
fn unbeaten(call: &mut Call<'_, '_>, system: &System, best: Operator, [own, rival]: [&Term; 2]) -> Value {
    let rival = best_answer(system, best, rival);
    let [low, high] = if best == Operator::Least { [own, &rival] } else { [&rival, own] };
    let constraint = system.constraint.and(&low.combine(Operator::AtMost, high));
    call.session.built(System { kind: Kind::System, constraint, ..system.clone() })
}

fn by_next_state(call: &mut Call<'_, '_>, best: Operator) -> Flow<Value> {
    let system = call.explicit(0)?;
    let copies = call.exactly(3, system.states.len(), call.distinct(3, &[])?)?;
    let costs = [system.after(&call.cost(1)?), call.cost(2)?.substitute(&copies, &system.evolution)];
    Ok(unbeaten(call, &system, best, costs.each_ref()))
}

/// The cost that the events of a step add, if the call gives one.
fn event_cost(call: &Call<'_, '_>) -> Flow<Term> {
    Ok(if call.arguments.len() == 4 { call.cost(2)? } else { Term::constant(0) })
}

/// The cost of a path to the goal: the limit of C ← min(C, `environment` over y of min over u of (step + C∘P)).
fn distance(call: &mut Call<'_, '_>, environment: Operator) -> Flow<Term> {
    let (system, own, goal) = (call.explicit(0)?, call.cost(1)?, call.polynomial(call.arguments.len() - 1)?);
    let step = own.combine(Operator::Add, &event_cost(call)?);
    if !call.session.engine.is_empty(&system.constraint.and(&step.combine(Operator::AtMost, &Term::constant(-1))))? {
        return Err(call.error(1, "a step has a negative cost, so a path may have no least one").into());
    }
    let (arrival, neutral) = if environment == Operator::Least { (own, INFINITY) } else { (Term::constant(0), BOTTOM) };
    let (admissible, live, states) = (system.admissible(), system.live(), Set::of(&system.states));
    let limit = call.session.settle(call.place, Value::Cost(goal.guarding(&arrival, INFINITY)), |_, known| {
        let known = known.as_cost().expect("each round gives a cost");
        let answered = best_answer(&system, Operator::Least, &step.combine(Operator::Add, &system.after(&known)));
        let answered = admissible.guarding(&answered, neutral);
        let offered = live.guarding(&answered.margin(environment, &(&answered.support - &states)), INFINITY);
        cost(known.combine(Operator::Least, &offered))
    })?;
    Ok(limit.as_cost().expect("each round gives a cost"))
}

fn shortest_paths(call: &mut Call<'_, '_>, environment: Operator) -> Flow<Value> {
    let system = call.explicit(0)?;
    let step = call.cost(1)?.combine(Operator::Add, &event_cost(call)?);
    let remaining = system.after(&distance(call, environment)?);
    // What the present state costs is the same for every answer.
    let is_of_states = (&step.support - &Set::of(&system.states)).is_empty();
    let total = if is_of_states { remaining } else { step.combine(Operator::Add, &remaining) };
    Ok(unbeaten(call, &system, Operator::Least, [&total; 2]))
}

/// Keeps the answers, and the initial states, that no other beats by admitting a proper superset of uncontrollable events.
fn freest(call: &mut Call<'_, '_>) -> Flow<Value> {
    let system = call.explicit(0)?;
    let events = system.uncontrollables();
    let [later, answers, starts] = [&events, &system.controllables, &system.states]
        .map(|originals| call.session.private_copies(originals, call.place));
    let admitted = system.admissible().rename(&events, &later);
    let undominated = |choices: &Term, admitted: &Term, own: &[usize], rivals: &[usize]| {
        let (rival, later) = (admitted.rename(own, rivals), Set::of(&later));
        let is_freer = rival.minus(admitted).exists(&later).minus(&admitted.minus(&rival).exists(&later));
        choices.minus(&choices.rename(own, rivals).and(&is_freer).exists(&Set::of(rivals)))
    };
    let constraint = undominated(&system.constraint, &system.after(&admitted), &system.controllables, &answers);
    let initial = undominated(&system.initial, &admitted, &system.states, &starts);
    Ok(call.session.built(System { kind: Kind::System, constraint, initial, ..(*system).clone() }))
}
