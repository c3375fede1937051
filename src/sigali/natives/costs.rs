//! Cost functions.

use super::sets::substituted;
use super::{Native, cost, native, polynomial};
use crate::poly::Extremum;
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::term::{INFINITY, LazyTerm, Operator};
use crate::sigali::value::Value;

pub static TABLE: [Native; 16] = [
    native("a_const(integer)", |call| cost(call.cost(0)?)),
    native("a_var(variable, if_absent, if_true, if_false)", |call| cases(call, &LazyTerm::variable(call.variable(0)?))),
    native("a_part(polynomial, if_absent, if_true, if_false)", |call| cases(call, &call.polynomial(0)?)),
    native("a_min(cost, cost)", |call| cost(call.cost(0)?.combine(Operator::Min, &call.cost(1)?))),
    native("a_max(cost, cost)", |call| cost(call.cost(0)?.combine(Operator::Max, &call.cost(1)?))),
    native("a_inf(cost, bound)", |call| compare(call, Operator::AtMost, [0, 1])),
    native("a_sup(cost, bound)", |call| compare(call, Operator::AtMost, [1, 0])),
    native("a_iminv(cost, value)", |call| compare(call, Operator::Equal, [0, 1])),
    native("a_cost2rel(cost, cost, variables, variables)", |call| compare(call, Operator::AtMost, [0, 1])),
    native("a_cost2rel_inv(cost, cost, variables, variables)", |call| compare(call, Operator::AtMost, [1, 0])),
    native("a_margmin(cost, variables)", |call| marginal(call, Operator::Min)),
    native("a_margmax(cost, variables)", |call| marginal(call, Operator::Max)),
    native("a_margsum(cost, variables)", |call| marginal(call, Operator::Add)),
    native("a_margprod(cost, variables)", |call| marginal(call, Operator::Multiply)),
    native("a_minim(cost)", |call| extreme(call, Extremum::Min)),
    native("a_maxim(cost)", |call| extreme(call, Extremum::Max)),
];

pub static OTHERS: [Native; 1] =
    [native("add_subst add_rename(cost, variables, polynomials)", |call| cost(substituted(call, &call.cost(0)?)?))];

fn cases(call: &Call<'_, '_>, test: &LazyTerm) -> Flow<Value> {
    cost(test.case([call.cost(1)?, call.cost(2)?, call.cost(3)?]))
}

fn compare(call: &Call<'_, '_>, operator: Operator, [left, right]: [usize; 2]) -> Flow<Value> {
    call.each(2, Call::variables)?;
    polynomial(call.cost(left)?.combine(operator, &call.cost(right)?))
}

fn marginal(call: &Call<'_, '_>, operator: Operator) -> Flow<Value> {
    cost(call.cost(0)?.marginal(operator, &call.set(1)?))
}

fn extreme(call: &Call<'_, '_>, extremum: Extremum) -> Flow<Value> {
    let function = call.session.engine.evaluate(&call.cost(0)?)?;
    match if extremum == Extremum::Min { function.values().next() } else { function.values().next_back() } {
        Some(value) if value != INFINITY => Ok(Value::integer(value)),
        _ => cost(LazyTerm::constant(INFINITY)),
    }
}
