//! The `equation` command: a set or relation of a system over Z/pZ, as a polynomial whose zeros are its elements.

use std::slice;
use std::sync::Arc;

use super::input::Input;
use super::loading::load;
use super::poly::TOO_MANY_TERMS;
use super::verifier::{ApiResult, Verifier};
use crate::budget::{Budget, Limited, Phase};
use crate::diagnostic::{Error, Result, choices};
use crate::equivalence::{Criterion, Fixpoint, Relation};
use crate::formats::{Options, PropertySelection};
use crate::model::{Domain, Model, Operator, Role, VarId};
use crate::outcome::{Equation, Equations};
use crate::poly::{CanonicalForm, Diagram, Field, Piecewise, Ring, with_ring};
use crate::report::Picture;
use crate::symbolic::{Placement, Predicate, System, Unknown, explore, with_encodings, with_systems};
use crate::synthesis::{self, Form, Outcome, Request};

choices! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Subject {
        /// The transition relation T(X, Y, X')
        Relation = "relation",
        /// The initial states I(X)
        Initial = "initial",
        /// R(X_1, X_2), the greatest strong bisimulation between two systems, or of one with itself
        Bisimulation = "bisimulation",
        /// The controller: its initial constraint C0(X), and the moves C(X, Y) that it allows
        Controller = "controller",
    }
}

impl Verifier {
    /// A bisimulation takes two inputs, and any other subject one.
    pub(crate) fn equation(&self, subject: Subject, inputs: Vec<Input>, max_terms: usize) -> ApiResult<Equations> {
        self.ask(Equations::default(), |outcome, budget| {
            let options = Options {
                is_for_synthesis: subject == Subject::Controller,
                ..self.settings.options(PropertySelection::Nothing)?
            };
            answer(subject, load(inputs, &options, budget)?.models, max_terms, budget, outcome)
        })
    }
}

fn answer(
    subject: Subject,
    mut models: Vec<Model>,
    most: usize,
    budget: &Arc<Budget>,
    outcome: &mut Equations,
) -> Result<()> {
    let field = field(&models)?;
    outcome.prime = Some(field.prime());
    let predicates = match subject {
        Subject::Controller => controller(models.remove(0), budget, &mut outcome.realizable)?,
        _ => vec![of_systems(subject, &models, budget)?],
    };
    predicates.iter().flat_map(|(_, predicate)| &predicate.unknowns).try_for_each(|unknown| fits(unknown, field))?;
    budget.enter(Phase::Writing, "finding the terms");
    let equation = |(name, predicate): &(&'static str, Predicate)| {
        let (diagram, variables) = diagram(predicate, field, budget)?;
        let polynomial = CanonicalForm::of(&diagram, field, most, budget)?.map(|terms| terms.text(field, &variables));
        Ok(Equation { name, variables, polynomial, size: diagram.size() })
    };
    let equations = outcome.equations.insert(predicates.iter().map(equation).collect::<Limited<_>>()?);
    if equations.iter().all(|equation| equation.polynomial.is_some()) { Ok(()) } else { Err(TOO_MANY_TERMS.into()) }
}

/// The picture of the p-ary decision diagram of the transition relation T(X, Y, X').
pub(super) fn picture(model: &Model, most: usize, budget: &Arc<Budget>) -> Result<Picture> {
    let models = slice::from_ref(model);
    let field = field(models)?;
    let (diagram, names) = diagram(&of_systems(Subject::Relation, models, budget)?.1, field, budget)?;
    let title = format!("T(X, Y, X') of {} over Z/{}Z, which is 0 on its steps", model.name, field.prime());
    Ok(Picture::of_diagram(title, &diagram, field, &names, most))
}

/// The p-ary decision diagram of a predicate, and the names of its variables.
fn diagram(predicate: &Predicate, field: Field, budget: &Arc<Budget>) -> Limited<(Diagram, Vec<String>)> {
    let diagram = with_ring(field, predicate.unknowns.len(), budget, |ring| {
        ring.diagram(&function(ring, predicate)?, &|slot| predicate.order[slot])
    })?;
    Ok((diagram, predicate.unknowns.iter().map(|unknown| unknown.name.clone()).collect()))
}

fn of_systems(subject: Subject, models: &[Model], budget: &Arc<Budget>) -> Result<(&'static str, Predicate)> {
    with_systems(models, Placement::Near, budget, |systems| {
        if systems.iter().any(|system| !system.error_states.is_empty()) {
            explore(systems)?;
        }
        Ok(predicate(subject, systems)?)
    })
}

/// The field of the models' variables, or Z/2Z if none has a field type. Every variable must fit in it.
fn field(models: &[Model]) -> Result<Field> {
    let variables =
        || models.iter().flat_map(|model| model.exprs.variables()).filter(|variable| variable.role != Role::Hidden);
    let prime = models.iter().find_map(Model::prime);
    let field = Field::new(prime.unwrap_or(2) as i64).expect("the reader has checked the prime");
    variables().try_for_each(|variable| {
        fits(&Unknown { name: variable.name.clone(), domain: variable.domain.clone() }, field)
    })?;
    Ok(field)
}

fn fits(Unknown { name, domain }: &Unknown, field: Field) -> Result<()> {
    let (prime, (low, high)) = (field.prime().into(), domain.bounds());
    match domain {
        Domain::Field(own) if *own == prime => Ok(()),
        Domain::Bool | Domain::Range(..) if 0 <= low && high < prime => Ok(()),
        _ => Err(Error::input(format!("`{name}` has the type {domain}, whose values are not elements of Z/{prime}Z"))
            .with_help("an equation takes variables of the type `field`, and Booleans and ranges that lie within it")),
    }
}

fn predicate(subject: Subject, systems: &[System<'_>]) -> Limited<(&'static str, Predicate)> {
    let states = |side: usize, suffix: &str| systems[side].unknowns(&systems[side].variables, suffix);
    let (name, set, unknowns) = match subject {
        Subject::Initial => ("I", systems[0].initial.clone(), states(0, "")),
        Subject::Bisimulation => {
            let universes: Vec<_> = systems.iter().map(|system| system.valid.clone()).collect();
            (
                "R",
                Fixpoint::new(systems, &universes, Criterion::of(Relation::Strong))?.limit()?,
                [states(0, "_1"), states(1, "_2")].concat(),
            )
        }
        _ => {
            let events = systems[0].unknowns(&systems[0].model.events, "");
            ("T", systems[0].monolithic_relation()?, [states(0, ""), events, states(0, "'")].concat())
        }
    };
    Ok((name, Predicate::new(&set, unknowns)?))
}

/// The predicates of a controller: C0 on initial states, C on moves and, if it has memory, M for the memory's update.
fn controller(
    model: Model,
    budget: &Arc<Budget>,
    realizable: &mut Option<bool>,
) -> Result<Vec<(&'static str, Predicate)>> {
    if model.questions.control.as_ref().is_some_and(|control| !control.actions.is_empty()) {
        return Err(Error::input("this controller disables rules, and no variable of a polynomial stands for a rule")
            .with_help("`synth` shows its guards"));
    }
    let mut outcome = Outcome::default();
    synthesis::synthesize(model, Request { form: Some(Form::Exact), ..Request::default() }, budget, &mut outcome)?;
    *realizable = outcome.realizable;
    let (mut model, Some(controller)) = (outcome.model, outcome.controller) else { return Ok(Vec::new()) };
    let constraint = controller.constraint.expect("it was asked for");
    let memory: Vec<VarId> = controller.memory.iter().map(|memory| memory.var).collect();
    let mut updates = Vec::new();
    for memory in &controller.memory {
        if model.exprs.mentions_action(memory.next) {
            return Err(Error::input(
                "this controller remembers rules, and no variable of a polynomial stands for a rule",
            ));
        }
        let next = model.exprs.next(memory.var);
        updates.push(model.exprs.binary(Operator::Equal, next, memory.next));
    }
    let update = model.exprs.and(updates);
    with_encodings(slice::from_ref(&model), Placement::Near, 0, budget, |encodings| {
        let encoding = encodings[0];
        let mut states = encoding.unknowns(&controller.sensors, "");
        let [mut kept, mut next] = ["", "'"].map(|suffix| encoding.unknowns(&memory, suffix));
        for ((own, next), memory) in kept.iter_mut().zip(&mut next).zip(&controller.memory) {
            [own.0.domain, next.0.domain] = [(); 2].map(|()| Domain::Range(0, memory.last));
        }
        states.extend(kept);
        let moves = [states.clone(), encoding.unknowns(&model.events, "")].concat();
        let unused: Vec<VarId> = model
            .questions
            .control
            .iter()
            .flat_map(|control| &control.memory)
            .copied()
            .filter(|var| !memory.contains(var))
            .collect();
        let at_rest =
            encoding.kernel.all(unused.iter().map(|&var| encoding.has_value(var, 0)).collect::<Limited<Vec<_>>>()?)?;
        let mut parts =
            vec![("C0", constraint.start, states), ("C", constraint.allowed.expect("it is exact"), moves.clone())];
        parts.extend((!memory.is_empty()).then(|| ("M", update, [moves, next].concat())));
        let predicate = |(name, expr, unknowns)| {
            Ok((name, Predicate::new(&encoding.condition(expr)?.constrain(&at_rest)?, unknowns)?))
        };
        parts.into_iter().map(predicate).collect()
    })
}

/// The function that is 0 where the predicate holds, and 1 elsewhere. The variables of the ring are the predicate's
/// unknowns, in its order.
fn function(ring: &Ring<'_>, predicate: &Predicate) -> Limited<Piecewise> {
    let mut values = vec![ring.constant(0); predicate.unknowns.len()];
    for (slot, &unknown) in predicate.order.iter().enumerate() {
        values[unknown] = ring.variable(slot)?;
    }
    let bounds =
        |unknown: usize| <[i128; 2]>::from(predicate.unknowns[unknown].domain.bounds()).map(|bound| bound as i64);
    let set_where =
        |unknown: usize, test: &dyn Fn(i64) -> bool| Ok(values[unknown].map(|value| Ok(test(value).into()))?.level(1));
    let mut sets = vec![ring.kernel.constant(false), ring.kernel.constant(true)];
    for &((unknown, place), [clear, set]) in &predicate.rows {
        let bit: Limited<_> = set_where(unknown, &|value| (value - bounds(unknown)[0]) >> place & 1 == 1);
        sets.push(bit?.ite(&sets[set], &sets[clear])?);
    }
    let domains = (0..values.len())
        .map(|unknown| set_where(unknown, &|value| (bounds(unknown)[0]..=bounds(unknown)[1]).contains(&value)));
    Ok(Piecewise::indicator(ring.kernel.all(domains.collect::<Limited<Vec<_>>>()?)?.and(&sets[predicate.root])?))
}
