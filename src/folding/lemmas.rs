//! Gives the theory a model's predicates, and its lemmas: each is proved, refuted, or kept apart as unproved.

use super::system::System;
use super::terms::{Bindings, Condition, Rewrite, Sum, Term, Unknown};
use super::theory::{Definition, Oracle, applications};
use crate::budget::{Limit, Limited, Phase};
use crate::diagnostic::{Error, Result};
use crate::model::unbounded::Lemma;

/// The depths to which applications are unfolded in the search for a counterexample to a lemma. Only definitions with
/// linear recursion reach the last. A judgement: shallow depths come first, since they are cheap.
const UNFOLDINGS: [usize; 5] = [4, 12, 32, 64, 128];
/// The largest size of such an unfolding. Beyond this, Z3 takes seconds on nested divisions.
const LARGEST_UNFOLDING: usize = 20_000;

/// Returns a sentence for each lemma that remains unproved. One that is found to be false is an error, but under
/// `trust` only a shallow counterexample is looked for.
pub fn adopt(system: &System<'_>, oracle: &mut Oracle<'_>, trust: bool) -> Result<Vec<String>> {
    let (unbounded, translation) = (&system.model.unbounded, &system.translation);
    for predicate in &unbounded.predicates {
        let parameters = predicate.parameters.iter().map(|var| translation.now[var.index()]).collect();
        oracle.predicates.definitions.push(Definition { parameters, body: translation.condition(predicate.body)? });
    }
    let mut open: Vec<(&Lemma, Condition)> = Vec::new();
    for lemma in &unbounded.lemmas {
        let statement = translation.condition(lemma.statement)?.negated().skolemized().negated();
        open.extend(statement.conjuncts().iter().map(|claim| (lemma, claim.clone())));
    }
    // A lemma may follow from a later one, so the open claims are tried again while any is proved.
    loop {
        let before = open.len();
        for (lemma, claim) in std::mem::take(&mut open) {
            oracle.budget.enter(Phase::Checking, format!("proving {}", lemma.name));
            match is_valid(&claim, oracle)? {
                true => oracle.predicates.lemmas.push(claim.renamed().0),
                false => open.push((lemma, claim)),
            }
        }
        if open.len() == before {
            break;
        }
    }
    let mut unproved = Vec::new();
    for (lemma, claim) in open {
        oracle.budget.enter(Phase::Checking, format!("looking for a counterexample to {}", lemma.name));
        if let Some(model) = counterexample(&claim, oracle, if trust { &[] } else { &UNFOLDINGS })? {
            return Err(refutation(lemma, &claim, &model, system, oracle)?);
        }
        // A claim that follows from the unproved ones before it needs no proof of its own.
        oracle.predicates.assumes.set(true);
        if unproved.is_empty() || !is_valid(&claim, oracle)? {
            unproved.push(format!("the lemma `{}`", lemma.name));
        }
        oracle.predicates.assumes.set(false);
        oracle.predicates.unproved.push(claim.renamed().0);
    }
    unproved.dedup();
    Ok(unproved)
}

/// Values for which a claim is false, by bounded unfolding if the solver does not guess them.
fn counterexample(claim: &Condition, oracle: &Oracle<'_>, unfoldings: &[usize]) -> Limited<Option<Bindings>> {
    let negation = claim.negated();
    if let Some(model) = oracle.example(&negation)? {
        return Ok(Some(model));
    }
    for &depth in unfoldings {
        let Some(bounded) = oracle.predicates.under_approximation(&negation, depth, LARGEST_UNFOLDING) else { break };
        match oracle.example(&bounded) {
            Ok(None) => {}
            Err(Limit::Size(_)) => break,
            found => return found,
        }
    }
    Ok(None)
}

fn refutation(
    lemma: &Lemma,
    claim: &Condition,
    model: &Bindings,
    system: &System<'_>,
    oracle: &Oracle<'_>,
) -> Limited<Error> {
    let mut values = Vec::new();
    for (predicate, arguments) in applications(claim) {
        let arguments = arguments.with_examples(model);
        let texts: Vec<String> = arguments.iter().map(|value| value.constant.to_string()).collect();
        let (name, texts) = (&system.model.unbounded.predicates[predicate].name, texts.join(", "));
        for positive in [true, false] {
            if oracle.is_true(&Condition::Holds { predicate, arguments: arguments.clone(), positive })? {
                values.push(format!("{name}({texts}) is {positive}"));
            }
        }
    }
    let instance = if values.is_empty() { String::new() } else { format!(": {}", values.join(", and ")) };
    Ok(lemma.place.error(format!("the lemma `{}` is false{instance}", lemma.name)))
}

/// Tries to prove `claim` by unfolding, by induction on a natural number, or by induction over one application p(x)
/// whose definition applies p(y):
/// - on its derivation: for the least p, if φ(y) gives φ(x), then φ holds wherever p does;
/// - on an integer argument: φ(y) may be assumed where 0 ≤ y_i < x_i.
fn is_valid(claim: &Condition, oracle: &Oracle<'_>) -> Limited<bool> {
    if oracle.implies(&Condition::TRUE, claim)? {
        return Ok(true);
    }
    for unknown in claim.unknowns().into_iter().filter(|&unknown| Sum::from(unknown).is_integer()) {
        let before = &Sum::from(unknown) - &1.into();
        let hypothesis =
            Sum::default().at_most(&before).and(unknown.sort.admits(&before)).implies(claim.at(unknown, &before));
        if oracle.implies(&hypothesis, claim)? {
            return Ok(true);
        }
    }
    for (predicate, arguments) in applications(claim) {
        let (definition, own) =
            (&oracle.predicates.definitions[predicate], Vec::from_iter(arguments.iter().filter_map(Sum::as_unknown)));
        let is_like =
            |(own, parameter): (&Unknown, &Unknown)| Sum::from(*own).is_integer() == Sum::from(*parameter).is_integer();
        if own.len() < arguments.len()
            || arguments.unknowns().len() < own.len()
            || !own.iter().zip(&definition.parameters).all(is_like)
        {
            continue;
        }
        let application = Condition::Holds { predicate, arguments: arguments.clone(), positive: true };
        let [with, without] = [application.clone(), application.negated()].map(|known| known.simplifying(claim));
        let at = |values: &[Sum], statement: &Condition| {
            let within = Condition::all(own.iter().zip(values).map(|(unknown, value)| unknown.sort.admits(value)));
            within.implies(statement.substituted(&own.iter().copied().zip(values.iter().cloned()).collect()))
        };
        let strengthened = |literal: &Condition| {
            let Condition::Holds { predicate: inner, arguments: values, positive: true } = literal else { return None };
            (*inner == predicate).then(|| literal.clone().and(at(values, &with)))
        };
        let body = definition.at(&arguments);
        let premise = body.rewritten(&Rewrite { literal: &strengthened, ..Rewrite::NONE });
        if oracle.implies(&application.negated(), &without)? && oracle.implies(&premise, &with)? {
            return Ok(true);
        }
        let calls = Vec::from_iter(applications(&body).into_iter().filter(|call| call.0 == predicate));
        for position in (0..own.len()).filter(|&position| arguments[position].is_integer() && !calls.is_empty()) {
            let hypotheses = calls.iter().map(|(_, values)| {
                let decreases =
                    Sum::default().at_most(&values[position]).and(values[position].below(&arguments[position]));
                decreases.implies(at(values, claim))
            });
            if oracle.implies(&Condition::all(hypotheses), claim)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
