//! Sets, substitution, and the operators under their names.

use super::{Native, boolean, native, polynomial};
use crate::diagnostic::Result;
use crate::formats::sigali::syntax::{Binary, Unary};
use crate::sigali::call::Call;
use crate::sigali::operators::{binary, unary};
use crate::sigali::session::Flow;
use crate::sigali::term::LazyTerm;
use crate::sigali::value::Value;

pub static TABLE: [Native; 14] = [
    native("gen(polynomials)", |call| polynomial(LazyTerm::all(call.polynomials(0)?))),
    native("intersection(set, ...)", |call| polynomial(LazyTerm::all(call.each(0, Call::polynomial)?))),
    native("union(set, ...)", |call| polynomial(LazyTerm::any(call.each(0, Call::polynomial)?))),
    native("complement(set)", |call| polynomial(call.polynomial(0)?.complement())),
    native("subset(set, set)", |call| boolean(call.is_subset(&call.polynomial(0)?, &call.polynomial(1)?)?)),
    native("equal(polynomial, polynomial)", |call| {
        let is_cost = call.arguments.iter().any(|operand| matches!(operand.value, Value::Cost(_)));
        let terms = call.each(0, if is_cost { Call::cost } else { Call::polynomial })?;
        let functions =
            call.session.engine.evaluate_each(&terms, &(&terms[0].must_be_present & &terms[1].must_be_present))?;
        boolean(functions[0] == functions[1])
    }),
    native("exist(set, variables)", |call| polynomial(call.polynomial(0)?.exists(&call.set(1)?))),
    native("forall(set, variables)", |call| polynomial(call.polynomial(0)?.for_all(&call.set(1)?))),
    native("projection(set, variables)", |call| polynomial(call.polynomial(0)?.project(&call.variables(1)?))),
    native("coefx(set, variables)", |call| {
        polynomial(call.polynomial(0)?.complement().project(&call.variables(1)?).complement())
    }),
    native("subst rename eval(polynomial, variables, polynomials)", |call| match call.arguments[0].value {
        Value::Cost(_) => Ok(Value::Cost(substituted(call, &call.cost(0)?)?)),
        _ => polynomial(substituted(call, &call.polynomial(0)?)?),
    }),
    native("l_subst l_rename l_eval(polynomials, variables, polynomials)", |call| {
        Ok(Value::polynomials(
            call.polynomials(0)?.iter().map(|term| substituted(call, term)).collect::<Result<Vec<_>>>()?,
        ))
    }),
    native("size(polynomial)", |call| {
        let term = call.polynomial(0).or_else(|error| call.cost(0).or(Err(error)))?;
        Ok(Value::integer(call.session.diagram(&term)?.size()))
    }),
    native("nb_solution(set, variables)", |call| {
        Ok(Value::integer(call.session.engine.count(&call.polynomial(0)?, &call.variables(1)?)?))
    }),
];

pub static OTHERS: [Native; 12] = [
    native("complementary(set)", |call| polynomial(call.polynomial(0)?.complement())),
    native("oppose notp(polynomial)", |call| polynomial(unary(Unary::Not, &call.polynomial(0)?))),
    native("square(polynomial)", |call| polynomial(unary(Unary::Power(2), &call.polynomial(0)?))),
    native("whenp(polynomial)", |call| polynomial(unary(Unary::When, &call.polynomial(0)?))),
    native("whenotp(polynomial)", |call| polynomial(call.polynomial(0)?.map([0, 0, 1]))),
    native("sum(polynomial, ...)", |call| fold(call, Binary::Add)),
    native("product(polynomial, ...)", |call| fold(call, Binary::Multiply)),
    native("difference(polynomial, polynomial)", |call| fold(call, Binary::Subtract)),
    native("andp(polynomial, ...)", |call| fold(call, Binary::And)),
    native("orp(polynomial, ...)", |call| fold(call, Binary::Or)),
    native("when2p(polynomial, polynomial)", |call| fold(call, Binary::When)),
    native("defaultp(polynomial, ...)", |call| fold(call, Binary::Default)),
];

/// `term` under the substitution of the second and third argument.
pub fn substituted(call: &Call<'_, '_>, term: &LazyTerm) -> Result<LazyTerm> {
    let variables = call.distinct(1, &[])?;
    Ok(term.substitute(&variables, &call.exactly(2, variables.len(), call.polynomials(2)?)?))
}

fn fold(call: &Call<'_, '_>, operator: Binary) -> Flow<Value> {
    polynomial(
        call.each(1, Call::polynomial)?.iter().fold(call.polynomial(0)?, |left, right| binary(operator, &left, right)),
    )
}
