//! Proofs by induction over the rules. They look at single steps, and never at what is reachable.
//!
//! The model's conditions of consistency are proved first: they hold at the start, and no step from
//! a consistent state breaks one. After that, only consistent states count.

use super::satisfaction::Satisfaction;
use super::{Answer, Finding};
use crate::budget::{Limit, Limited};
use crate::dd::{Bdd, Direction};
use crate::model::{DeadEnds, Expr, Fault, Formula, FormulaId, Logic, Property, Trace};
use crate::symbolic::{System, Walk};

const FORMS: &str = "induction proves invariants, `p -> AX q` and `p -> A(p W q)`, and conjunctions of those";

/// Why there is no proof. It says nothing of whether the property holds.
#[derive(Clone, Debug)]
pub struct Gap {
    pub reason: String,
    /// A state, perhaps unreachable, with the step that breaks the proof if one does.
    pub trace: Option<Trace>,
}

enum Failure {
    Gap(Box<Gap>),
    Limit(Limit),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Failure {
        Failure::Limit(limit)
    }
}

type Proof = Result<(), Failure>;

fn gap(reason: impl Into<String>, trace: Option<Trace>) -> Proof {
    Err(Failure::Gap(Box::new(Gap { reason: reason.into(), trace })))
}

pub fn prove_all(system: &System<'_>, report: &mut dyn FnMut(usize, Finding)) -> Limited<()> {
    let model = system.model;
    let conditions =
        system.conditions(&model.consistency.iter().map(|&(_, condition)| condition).collect::<Vec<Expr>>())?;
    let consistent = system.kernel.all(conditions.iter().cloned())?.and(&system.valid)?;
    let mut prover = Prover { system, satisfaction: Satisfaction::new(system, &consistent) };
    let gap_of = |proof: Proof| match proof {
        Ok(()) => Ok(None),
        Err(Failure::Gap(gap)) => Ok(Some(*gap)),
        Err(Failure::Limit(limit)) => Err(limit),
    };
    let shared = gap_of(prover.consistency(&conditions))?;
    for (index, property) in
        model.properties.iter().enumerate().filter(|(_, own)| !matches!(own.logic, Logic::Unchecked(_)))
    {
        system.budget().enter(format!("proving {}", property.name));
        let own = if shared.is_some() { shared.clone() } else { gap_of(prover.property(property))? };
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
        for ((text, _), condition) in system.model.consistency.iter().zip(conditions) {
            self.none_of(
                &system.initial.minus(condition)?,
                &format!("an initial state breaks the assumption `{text}`"),
            )?;
            self.no_step(consistent, &!condition, &format!("the assumption `{text}`"))?;
        }
        self.no_fault(&system.model.faults)
    }

    fn no_fault(&self, faults: &[Fault]) -> Proof {
        faults.iter().try_for_each(|fault| {
            let met = self.system.meeting(std::slice::from_ref(fault))?.and(&self.satisfaction.universe)?;
            self.none_of(&met, &format!("no assumption rules out a state in which {} ({})", fault.cause, fault.place))
        })
    }

    fn none_of(&self, states: &Bdd, reason: &str) -> Proof {
        let mut walk = Walk::new(states.clone());
        if states.is_false() {
            return Ok(());
        }
        walk.settle(self.system)?;
        gap(reason, Some(Trace { loop_start: None, ..walk.trace(self.system)? }))
    }

    /// That no rule leads from `sources` into `bad`. Each has an image of its own.
    fn no_step(&self, sources: &Bdd, bad: &Bdd, broken: &str) -> Proof {
        let (system, bad) = (self.system, bad.and(&self.system.valid)?);
        let mut walk = Walk::new(system.steps.image(Direction::Backward, &bad, sources)?);
        if walk.here.is_false() {
            return Ok(());
        }
        walk.settle(system)?;
        walk.step(system, &bad)?;
        let trace = walk.trace(system)?;
        let rule = system.model.alphabet.action_text(trace.labels[0].action);
        let rule = if rule.is_empty() || system.model.alphabet.actions().len() == 1 {
            "a step".into()
        } else {
            format!("the rule `{rule}`")
        };
        gap(format!("{rule} breaks {broken}"), Some(trace))
    }

    fn property(&mut self, property: &'a Property) -> Proof {
        if property.needs_reachable_states() || property.logic == (Logic::Invariant { of_steps: true }) {
            return gap(FORMS, None);
        }
        self.no_fault(&property.faults)?;
        let exprs = &self.system.model.exprs;
        let is_of_step = |formula: &Formula| matches!(*formula, Formula::Atom(atom) if exprs.uses(atom).label || exprs.uses(atom).next);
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
            (_, Formula::SomeUntil(_) | Formula::Until(_)) => self.prove(&claim, &initial, root),
            // As in VLRL, an implication is claimed of every consistent state.
            _ => self.prove(&claim, if claim.is_temporal[root.0] { &all } else { &initial }, root),
        }
    }

    /// That no run from `premise` through `during` meets `bad`.
    fn avoids(&self, premise: &Bdd, during: &Bdd, bad: &Bdd) -> Proof {
        self.none_of(&premise.and(bad)?, "it is false at the start")?;
        self.no_step(&during.minus(bad)?, bad, "it")
    }

    /// Where a formula about states is not as claimed.
    fn against(&mut self, claim: &Claim<'a>, (formula, holds): (FormulaId, bool)) -> Limited<Bdd> {
        let set = self.satisfaction.states(claim.property, formula)?;
        Ok(if holds { self.satisfaction.universe.minus(&set)? } else { set })
    }

    /// That `formula` `holds`, or fails, on every run from every state of `premise`.
    fn prove(&mut self, claim: &Claim<'a>, premise: &Bdd, literal @ (formula, holds): (FormulaId, bool)) -> Proof {
        let (system, all) = (self.system, self.satisfaction.universe.clone());
        match claim.property.formulas[formula] {
            _ if premise.is_false() => Ok(()),
            _ if !claim.is_temporal[formula] => {
                let wrong = self.against(claim, literal)?.and(premise)?;
                self.none_of(&wrong, "the assumptions allow a state in which it is false")
            }
            Formula::Not(inner) => self.prove(claim, premise, (inner, !holds)),
            ref junction @ (Formula::And(ref operands) | Formula::Or(ref operands)) => {
                if matches!(junction, Formula::And(_)) == holds {
                    return operands.iter().try_for_each(|&operand| self.prove(claim, premise, (operand, holds)));
                }
                let (temporal, plain): (Vec<FormulaId>, Vec<FormulaId>) =
                    operands.iter().partition(|&&own| claim.is_temporal[own]);
                let [conclusion] = temporal[..] else { return gap(FORMS, None) };
                let mut premise = premise.clone();
                for operand in plain {
                    premise = premise.and(&self.against(claim, (operand, holds))?)?;
                }
                self.prove(claim, &premise, (conclusion, holds))
            }
            Formula::SomeNext(then) | Formula::Next(then) if !holds || claim.property.formulas[formula].is_linear() => {
                let repeats = system.model.dead_ends == DeadEnds::Repeat;
                let mut next = if repeats { system.dead(premise)? } else { system.kernel.constant(false) };
                if claim.is_temporal[then] {
                    next = next.or(&system.steps.image(Direction::Forward, premise, &all)?)?;
                } else {
                    let bad = self.against(claim, (then, holds))?;
                    self.no_step(premise, &bad, "it")?;
                }
                self.prove(claim, &next, (then, holds))
            }
            Formula::SomeUntil([during, bad]) | Formula::Until([during, bad]) if !holds => {
                // What is true of every consistent state needs no step.
                let everywhere = self.prove(claim, &all, (bad, false));
                if !matches!(everywhere, Err(Failure::Gap(_))) || claim.is_temporal[bad] || claim.is_temporal[during] {
                    return everywhere;
                }
                let [during, bad] = [self.against(claim, (during, false))?, self.against(claim, (bad, false))?];
                self.avoids(premise, &during, &bad)
            }
            _ => gap(FORMS, None),
        }
    }
}

struct Claim<'a> {
    property: &'a Property,
    /// By formula, whether it has a temporal operator in it, or an atom about a step.
    is_temporal: Vec<bool>,
}
