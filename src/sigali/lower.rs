//! The system of a script as a model.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::natives::from_globals;
use super::session::{Console, Echo, Session, with_session};
use super::system::{Kind, System};
use super::term::{Form, LazyTerm};
use super::variables::{Variable, VariableSet};
use crate::budget::{Budget, Limited};
use crate::diagnostic::{Result, Source};
use crate::model::{self, Action, Domain, Expr, Exprs, INTERNAL, Model, Operator, Role, Step, VarId};
use crate::poly::{Diagram, Node};

/// Shows nothing. The warnings reach the outcome through the budget.
struct Silent;

impl Console for Silent {
    fn print(&mut self, _: &str) {}

    fn warn(&mut self, _: &str) {}
}

/// Runs a script, which prints nothing and writes no file. The model is the last system that it
/// builds, or without one, the system that its lists describe.
pub fn read(source: &Arc<Source>, budget: &Arc<Budget>) -> Result<Model> {
    with_session(Some(Path::new(&source.name)), &mut Silent, budget, |session| {
        session.writes_files = false;
        session.run(source, Echo::Nothing)?;
        let end = source.place(&source.text[source.text.trim_end().len()..]);
        if session.last_system.is_none() {
            from_globals(session, &end).map_err(|error| {
                error.with_help(
                    "a model is a script that calls `processus`, or binds the lists that `Creat_SDP.lib` reads",
                )
            })?;
        }
        let system = session.last_system.clone().expect("one was built");
        Ok(Model { name: source.name.clone(), ..session.lower(&system)? })
    })
}

impl Session<'_> {
    fn lower(&self, system: &System) -> Limited<Model> {
        let next = if let Kind::Implicit(next) = &system.kind { &next[..] } else { &[] };
        let pieces = |set: LazyTerm| if let Form::All(pieces) = &set.form { pieces.clone() } else { vec![set] };
        let (starts, conditions) = (pieces(system.initial.project(&system.states)), pieces(system.constraint.clone()));
        let functions = if next.is_empty() { &system.evolution[..] } else { &[] };
        // The constraint forces these events to be present, so the next-state functions are don't-cares elsewhere.
        let view = &system.constraint.must_be_present & &VariableSet::of(&system.events);
        let values = [
            self.engine.evaluate_each(functions, &view)?,
            self.engine.evaluate_each(&conditions, &VariableSet::default())?,
        ];
        let values = [&values[0], &values[1], &self.engine.evaluate_each(&starts, &VariableSet::default())?];
        let [functions, conditions, starts] =
            values.map(|values| values.iter().map(|value| self.engine.diagram(value)).collect::<Limited<Vec<_>>>());
        let (functions, conditions, starts) = (functions?, conditions?, starts?);

        let mut model = Model::default();
        let (exprs, mut ids) = (&mut model.exprs, FxHashMap::<Variable, VarId>::default());
        let stray = functions.iter().chain(&conditions).flat_map(Diagram::variables).filter(|own| !next.contains(own));
        let roles = [(&system.states, Role::State), (&system.events, Role::Event), (&stray.collect(), Role::Hidden)];
        for (variable, role) in
            roles.into_iter().flat_map(|(variables, role)| variables.iter().map(move |&own| (own, role)))
        {
            let name = self.variables.name(variable).into();
            ids.entry(variable)
                .or_insert_with(|| exprs.declare(model::Variable { name, domain: Domain::Field(3), role }));
        }
        let mut values: FxHashMap<Variable, Expr> =
            ids.iter().map(|(&variable, &id)| (variable, exprs.var(id))).collect();
        values.extend(next.iter().zip(&system.states).map(|(&next, state)| (next, exprs.next(ids[state]))));
        let mut zeros = |diagrams: &[Diagram]| -> Vec<Expr> {
            diagrams.iter().map(|diagram| to_expr(exprs, diagram, &values, |value| (value == 0).into())).collect()
        };
        let (starts, mut conjuncts) = (zeros(&starts), zeros(&conditions));
        for (state, function) in system.states.iter().zip(&functions) {
            let (next, value) = (exprs.next(ids[state]), to_expr(exprs, function, &values, |value| value));
            conjuncts.push(exprs.binary(Operator::Equal, next, value));
        }
        let action = if system.events.is_empty() { INTERNAL } else { model.alphabet.intern(Action::Unnamed) };
        let writes = system.states.iter().map(|state| ids[state]).collect();
        model.initial = exprs.and(starts);
        model.steps = vec![Step { action: exprs.constant(action.into()), relation: exprs.and(conjuncts), writes }];
        let mut events = system.events.clone();
        events.sort_by_key(|&event| self.variables.name(event));
        model.list_events(events.iter().map(|event| (ids[event], self.variables.places[*event].clone())).collect());
        let mut order: Vec<(Variable, VarId)> = ids.into_iter().collect();
        order.sort_by_key(|&(variable, _)| self.engine.level(variable));
        model.hints.order = Some(order.into_iter().map(|(_, id)| id).collect());
        Ok(model)
    }
}

/// A decision diagram as an expression, with two if-then-elses for each node. `leaf` maps the values of the leaves.
fn to_expr(exprs: &mut Exprs, diagram: &Diagram, values: &FxHashMap<Variable, Expr>, leaf: fn(i64) -> i64) -> Expr {
    let mut converted: Vec<Expr> = Vec::with_capacity(diagram.size());
    for node in diagram.nodes() {
        converted.push(match node {
            Node::Leaf(value) => exprs.constant(leaf(*value).into()),
            Node::Test(variable, children) => [1, 0].into_iter().fold(converted[children[2]], |otherwise, value| {
                let test = exprs.equals(values[variable], value as i128);
                exprs.ite(test, converted[children[value]], otherwise)
            }),
        });
    }
    converted[diagram.root()]
}
