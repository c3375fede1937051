//! Lists, and lists of variables as sets.

use indexmap::IndexSet;

use super::{Native, boolean, native};
use crate::formats::limits::{self, Locate};
use crate::sigali::call::Call;
use crate::sigali::session::Flow;
use crate::sigali::value::Value;
use crate::sigali::variables::VariableSet;

pub static TABLE: [Native; 14] = [
    native("concat(list, ...)", |call| {
        let lists = call.each(0, Call::list)?;
        limits::LIST_LENGTH.check(lists.iter().map(|list| list.len()).sum::<usize>()).at(|| call.place.clone())?;
        Ok(Value::List(lists.concat().into()))
    }),
    native("elem(list, position)", |call| {
        let (list, position) = (call.list(0)?, call.integer(1)?);
        let item = usize::try_from(position).ok().and_then(|position| list.get(position.checked_sub(1)?));
        let missing = || call.error(1, format!("a list of {} has no item {position}; they count from 1", list.len()));
        Ok(item.ok_or_else(missing)?.clone())
    }),
    native("longueur(list)", |call| Ok(Value::integer(call.list(0)?.len()))),
    native("listequa(polynomials, polynomials)", |call| {
        let left = call.polynomials(0)?;
        let right = call.exactly(1, left.len(), call.polynomials(1)?)?;
        Ok(Value::polynomials(left.iter().zip(&right).map(|(a, b)| a.equals(b))))
    }),
    native("init_lconst(length, constant)", |call| {
        let (length, _) = (call.integer(0)?, call.polynomial(1)?);
        if length < 0 {
            return Err(call.error(0, "a length cannot be negative").into());
        }
        limits::LIST_LENGTH.check(length).at(|| call.arguments[0].place.clone())?;
        Ok(Value::List(vec![call.arguments[1].value.clone(); length as usize].into()))
    }),
    native("union_lvar(variables, ...)", |call| {
        Ok(Value::variables(call.each(0, Call::variables)?.into_iter().flatten().collect::<IndexSet<_>>()))
    }),
    native("inter_lvar(variables, variables)", |call| inside(&call.variables(1)?, &call.set(0)?)),
    native("diff_lvar(variables, variables)", |call| outside(&call.variables(0)?, &call.set(1)?)),
    native("comp_lvar(variables)", |call| outside(&call.session.variables.declared, &call.set(0)?)),
    native("index_tri_lvar(variables)", |call| inside(&call.session.variables.declared, &call.set(0)?)),
    native("app_lvar(variable, variables)", |call| boolean(call.set(1)?.contains(call.variable(0)?))),
    native("index(variable)", |call| Ok(Value::integer(call.session.variables.ranks()[call.variable(0)?]))),
    native("varof(polynomial)", |call| inside(&call.session.variables.declared, &support(call)?)),
    native("nbvar(polynomial)", |call| Ok(Value::integer(support(call)?.iter().count()))),
];

fn inside(variables: &[usize], set: &VariableSet) -> Flow<Value> {
    Ok(Value::variables(variables.iter().copied().filter(|&variable| set.contains(variable))))
}

fn outside(variables: &[usize], set: &VariableSet) -> Flow<Value> {
    Ok(Value::variables(variables.iter().copied().filter(|&variable| !set.contains(variable))))
}

fn support(call: &Call<'_, '_>) -> Flow<VariableSet> {
    let engine = &call.session.engine;
    Ok(engine.support(&engine.evaluate(&call.polynomial(0).or_else(|error| call.cost(0).or(Err(error)))?)?))
}
