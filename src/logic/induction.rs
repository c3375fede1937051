//! Proofs by induction over the rules. They examine single steps, and never compute the reachable states.
//!
//! The model's consistency conditions are proved first, as an inductive invariant: they hold initially, and every step
//! from a consistent state preserves them. The properties are then proved relative to that invariant.

use super::satisfaction::Satisfaction;
use super::{Answer, Finding};
use crate::budget::{Limit, Limited, Phase};
use crate::dd::{Bdd, Direction};
use crate::model::{DeadlockSemantics, Expr, Formula, FormulaId, Logic, Property, RuntimeError, Trace};
use crate::symbolic::{System, TraceBuilder};

const FORMS: &str = "induction proves invariants, `p -> AX q` and `p -> A(p W q)`, and conjunctions of those";

/// Why the induction fails. The property may still hold.
#[derive(Clone, Debug)]
pub struct CounterexampleToInduction {
    pub reason: String,
    /// A state, perhaps unreachable, with the transition that violates the induction step if there is one.
    pub trace: Option<Trace>,
}

enum Failure {
    CounterexampleToInduction(Box<CounterexampleToInduction>),
    Limit(Limit),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Failure {
        Failure::Limit(limit)
    }
}

type Proof = Result<(), Failure>;

fn unproved(reason: impl Into<String>, trace: Option<Trace>) -> Proof {
    Err(Failure::CounterexampleToInduction(Box::new(CounterexampleToInduction { reason: reason.into(), trace })))
}

pub fn prove_all(system: &System<'_>, report: &mut dyn FnMut(usize, Finding)) -> Limited<()> {
    let model = system.model;
    let conditions = system
        .conditions(&model.questions.consistency.iter().map(|&(_, condition)| condition).collect::<Vec<Expr>>())?;
    let consistent = system.kernel.all(conditions.iter().cloned())?.and(&system.valid)?;
    let mut prover = Prover { system, satisfaction: Satisfaction::new(system, &consistent) };
    let counterexample_of = |proof: Proof| match proof {
        Ok(()) => Ok(None),
        Err(Failure::CounterexampleToInduction(counterexample)) => Ok(Some(*counterexample)),
        Err(Failure::Limit(limit)) => Err(limit),
    };
    let shared = counterexample_of(prover.consistency(&conditions))?;
    for (index, property) in
        model.questions.properties.iter().enumerate().filter(|(_, own)| !matches!(own.logic, Logic::Unchecked(_)))
    {
        system.budget().enter(Phase::Checking, format!("proving {}", property.name));
        let own = if shared.is_some() { shared.clone() } else { counterexample_of(prover.property(property))? };
        report(index, own.map_or(Finding::Answer(Ok(Answer::Holds(true))), Finding::Unproved));
    }
    Ok(())
}

struct Prover<'a> {
    system: &'a System<'a>,
    /// Its universe is the consistent states.
    satisfaction: Satisfaction<'a>,
}

impl<'a> Prover<'a> {
    fn consistency(&self, conditions: &[Bdd]) -> Proof {
        let (system, consistent) = (self.system, &self.satisfaction.universe);
        for ((text, _), condition) in system.model.questions.consistency.iter().zip(conditions) {
            self.none_of(
                &system.initial.minus(condition)?,
                &format!("an initial state breaks the assumption `{text}`"),
            )?;
            self.no_step(consistent, &!condition, &format!("the assumption `{text}`"))?;
        }
        self.no_error(&system.model.checks.errors)
    }

    fn no_error(&self, runtime_errors: &[RuntimeError]) -> Proof {
        runtime_errors.iter().try_for_each(|runtime_error| {
            let met = self.system.meeting(std::slice::from_ref(runtime_error))?.among(&self.satisfaction.universe)?;
            self.none_of(
                &met,
                &format!("no assumption rules out a state in which {} ({})", runtime_error.cause, runtime_error.place),
            )
        })
    }

    /// Proves that `states` is empty.
    fn none_of(&self, states: &Bdd, reason: &str) -> Proof {
        let mut builder = TraceBuilder::new(states.clone());
        if states.is_false() {
            return Ok(());
        }
        builder.settle(self.system)?;
        unproved(reason, Some(Trace { loop_start: None, ..builder.trace(self.system)? }))
    }

    /// Proves that no rule leads from `sources` into `bad`. Each rule has an image of its own.
    fn no_step(&self, sources: &Bdd, bad: &Bdd, claim: &str) -> Proof {
        let (system, bad) = (self.system, bad.and(&self.system.valid)?);
        let mut builder = TraceBuilder::new(system.steps.image(Direction::Backward, &bad, sources)?);
        if builder.here.is_false() {
            return Ok(());
        }
        builder.settle(system)?;
        builder.step(system, &bad)?;
        let trace = builder.trace(system)?;
        let (alphabet, label) = (&system.model.alphabet, &trace.labels[0]);
        let rule = if alphabet.has_arguments { alphabet.shown(label) } else { alphabet.action_text(label.action) };
        let rule = if rule.is_empty() || system.model.alphabet.actions().len() == 1 {
            "a step".into()
        } else {
            format!("the rule `{rule}`")
        };
        unproved(format!("{rule} breaks {claim}"), Some(trace))
    }

    fn property(&mut self, property: &'a Property) -> Proof {
        if property.needs_reachable_states() || property.logic == (Logic::Invariant { of_steps: true }) {
            return unproved(FORMS, None);
        }
        self.no_error(&property.runtime_errors)?;
        let exprs = &self.system.model.exprs;
        let reads_step = |atom| exprs.uses(atom).label || exprs.uses(atom).next;
        let is_of_step = |formula: &Formula| matches!(*formula, Formula::Atom(atom) if reads_step(atom));
        let claim = Claim {
            property,
            is_temporal: property.containing(|formula| formula.is_temporal() || is_of_step(formula)),
        };
        let (initial, all) = (self.system.initial.clone(), self.satisfaction.universe.clone());
        let mut root = (property.root, true);
        while let Formula::Not(inner) = property.formulas[root.0] {
            root = (inner, !root.1);
        }
        match (&property.logic, &property.formulas[root.0]) {
            (Logic::Invariant { .. }, _) => {
                let bad = !self.satisfaction.states(property, property.root)?;
                self.avoids(&initial, &all, &bad)
            }
            (_, Formula::EU(_) | Formula::Until(_)) => self.prove(&claim, &initial, root),
            // As in VLRL, an implication is claimed of every consistent state.
            _ => self.prove(&claim, if claim.is_temporal[root.0] { &all } else { &initial }, root),
        }
    }

    /// Proves that no run from `premise` through `during` meets `bad`.
    fn avoids(&self, premise: &Bdd, during: &Bdd, bad: &Bdd) -> Proof {
        self.none_of(&premise.and(bad)?, "it is false initially")?;
        self.no_step(&during.minus(bad)?, bad, "it")
    }

    /// The states in which a state formula does not have the claimed truth value.
    fn violating_states(&mut self, claim: &Claim<'a>, (formula, holds): (FormulaId, bool)) -> Limited<Bdd> {
        let set = self.satisfaction.states(claim.property, formula)?;
        Ok(if holds { self.satisfaction.universe.minus(&set)? } else { set })
    }

    /// Proves that `formula` has the truth value `holds` on every run from every state of `premise`.
    fn prove(&mut self, claim: &Claim<'a>, premise: &Bdd, literal @ (formula, holds): (FormulaId, bool)) -> Proof {
        let (system, all) = (self.system, self.satisfaction.universe.clone());
        match claim.property.formulas[formula] {
            _ if premise.is_false() => Ok(()),
            _ if !claim.is_temporal[formula] => {
                let wrong = self.violating_states(claim, literal)?.and(premise)?;
                self.none_of(&wrong, "the assumptions allow a state in which it is false")
            }
            Formula::Not(inner) => self.prove(claim, premise, (inner, !holds)),
            ref junction @ (Formula::And(ref operands) | Formula::Or(ref operands)) => {
                if matches!(junction, Formula::And(_)) == holds {
                    return operands.iter().try_for_each(|&operand| self.prove(claim, premise, (operand, holds)));
                }
                let (temporal, plain): (Vec<FormulaId>, Vec<FormulaId>) =
                    operands.iter().partition(|&&own| claim.is_temporal[own]);
                let [conclusion] = temporal[..] else { return unproved(FORMS, None) };
                let mut premise = premise.clone();
                for operand in plain {
                    premise = premise.and(&self.violating_states(claim, (operand, holds))?)?;
                }
                self.prove(claim, &premise, (conclusion, holds))
            }
            Formula::EX(then) | Formula::Next(then) if !holds || claim.property.formulas[formula].is_linear() => {
                let repeats = system.model.deadlock_semantics == DeadlockSemantics::Stutter;
                let mut next = if repeats { system.deadlocks(premise)? } else { system.kernel.constant(false) };
                if claim.is_temporal[then] {
                    next = next.or(&system.steps.image(Direction::Forward, premise, &all)?)?;
                } else {
                    let bad = self.violating_states(claim, (then, holds))?;
                    self.no_step(premise, &bad, "it")?;
                }
                self.prove(claim, &next, (then, holds))
            }
            Formula::EU([during, bad]) | Formula::Until([during, bad]) if !holds => {
                // A formula that holds in every consistent state needs no induction step.
                let everywhere = self.prove(claim, &all, (bad, false));
                if !matches!(everywhere, Err(Failure::CounterexampleToInduction(_)))
                    || claim.is_temporal[bad]
                    || claim.is_temporal[during]
                {
                    return everywhere;
                }
                let [during, bad] =
                    [self.violating_states(claim, (during, false))?, self.violating_states(claim, (bad, false))?];
                self.avoids(premise, &during, &bad)
            }
            _ => unproved(FORMS, None),
        }
    }
}

struct Claim<'a> {
    property: &'a Property,
    /// By formula: whether it contains a temporal operator, or an atom on transitions.
    is_temporal: Vec<bool>,
}
