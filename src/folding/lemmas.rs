//! Gives the theory a model's predicates, and its lemmas: proved where that can be done, and else assumed.

use super::system::System;
use super::terms::{Bindings, Condition, Rewrite, Sum, Term, Unknown};
use super::theory::{Definition, Oracle, applications};
use crate::budget::Limited;
use crate::diagnostic::Result;
use crate::model::unbounded::Lemma;

/// Returns a sentence for each lemma that is assumed. One that is found to be false is an error.
pub fn adopt(system: &System<'_>, oracle: &mut Oracle<'_>) -> Result<Vec<String>> {
    let (unbounded, translation, mut assumed) = (&system.model.unbounded, &system.translation, Vec::new());
    for predicate in &unbounded.predicates {
        let parameters = predicate.parameters.iter().map(|var| translation.now[var.index()]).collect();
        oracle.predicates.definitions.push(Definition { parameters, body: translation.condition(predicate.body)? });
    }
    for lemma in &unbounded.lemmas {
        oracle.budget.enter(format!("proving {}", lemma.name));
        let (statement, mut is_proved) = (translation.condition(lemma.statement)?.negated().opened().negated(), true);
        for claim in statement.conjuncts() {
            if !is_valid(claim, oracle)? {
                refute(lemma, claim, system, oracle)?;
                is_proved = false;
            }
        }
        oracle.predicates.lemmas.extend(statement.conjuncts().iter().map(|claim| claim.renamed().0));
        assumed.extend((!is_proved).then(|| format!("the lemma `{}`", lemma.name)));
    }
    Ok(assumed)
}

fn refute(lemma: &Lemma, claim: &Condition, system: &System<'_>, oracle: &Oracle<'_>) -> Result<()> {
    let Some(model) = oracle.example(&claim.negated())? else { return Ok(()) };
    let mut values = Vec::new();
    for (predicate, arguments) in applications(claim) {
        let arguments = arguments.with_examples(&model);
        let texts: Vec<String> = arguments.iter().map(|value| value.constant.to_string()).collect();
        let holds = oracle.is_true(&Condition::Holds { predicate, arguments, positive: true })?;
        values.push(format!("{}({}) is {holds}", system.model.unbounded.predicates[predicate].name, texts.join(", ")));
    }
    let instance = if values.is_empty() { String::new() } else { format!(": {}", values.join(", and ")) };
    Err(lemma.place.error(format!("the lemma `{}` is false{instance}", lemma.name)))
}

/// By unfolding, or by induction on the derivation of one application p(x): for the least p, if φ holds of
/// x whenever it does of what the definition asks about, then φ holds wherever p does.
fn is_valid(claim: &Condition, oracle: &Oracle<'_>) -> Limited<bool> {
    if oracle.implies(&Condition::TRUE, claim)? {
        return Ok(true);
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
        let strengthened = |literal: &Condition| {
            let Condition::Holds { predicate: inner, arguments: values, positive: true } = literal else { return None };
            let within = Condition::all(own.iter().zip(values).map(|(unknown, value)| unknown.sort.admits(value)));
            let there: Bindings = own.iter().copied().zip(values.iter().cloned()).collect();
            (*inner == predicate).then(|| literal.clone().and(within.implies(with.substituted(&there))))
        };
        let premise = definition.at(&arguments).rewritten(&Rewrite { literal: &strengthened, ..Rewrite::NONE });
        if oracle.implies(&application.negated(), &without)? && oracle.implies(&premise, &with)? {
            return Ok(true);
        }
    }
    Ok(false)
}
