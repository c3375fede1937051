//! Properties as questions of reachability: safety, bad prefixes, lassos and k-liveness.

use super::aig::{Builder, Lit};
use super::circuit::{Circuit, Latch};
use super::system::System;
use crate::bits::{Signals, Tableau, is_co_safe};
use crate::budget::Limited;
use crate::model::{Formula, FormulaId, VarId};

/// k-liveness counts up to this k. A judgement: proofs seldom need more than ten.
const MOST_ROUNDS: usize = 48;

/// The property holds if one of the targets is unreachable and the problem `proves`. It fails if the first target is
/// reached and the problem has a `counterexample`. Each target is harder to reach than the one before.
pub struct Problem {
    pub circuit: Circuit,
    pub proves: bool,
    /// It is worth solving only once the target of the property's first problem is reached.
    pub is_deferred: bool,
    pub counterexample: Option<Ending>,
}

/// How a run to the target ends as a trace.
pub enum Ending {
    /// At the last state. If this condition holds there, the step from it is a part of the trace.
    Finite { with_step: Lit },
    /// The last state repeats the first in which `starts` holds, as far as these variables go.
    Lasso { starts: Lit, variables: Vec<VarId> },
}

/// The tableau's bits as latches, whose next values are inputs.
struct Observer<'s, 'a> {
    system: &'s mut System<'a>,
    formulas: &'s [Formula],
    bits: Vec<[Lit; 2]>,
    reads_steps: bool,
}

impl Signals<Lit> for Observer<'_, '_> {
    fn bit(&mut self, number: usize) -> Limited<[Lit; 2]> {
        let aig = &self.system.circuit.aig;
        self.bits.resize_with(self.bits.len().max(number + 1), || [aig.leaf(), aig.leaf()]);
        Ok(self.bits[number])
    }

    fn leaf(&mut self, formula: FormulaId) -> Limited<Lit> {
        match self.formulas[formula] {
            Formula::Atom(atom) => {
                self.reads_steps |= !self.system.encoder.exprs.depends_only_on_state(atom);
                self.system.condition(atom)
            }
            Formula::Step { steps, then } if let Formula::Atom(then) = self.formulas[then] => {
                self.system.can_step(steps, then)
            }
            _ => unreachable!("a query has no other leaves"),
        }
    }
}

impl System<'_> {
    /// The property that no reachable state meets `of_states`, and none has inputs that meet `of_steps`.
    pub fn safety(&self, of_states: Lit, of_steps: Lit) -> Problem {
        let circuit = Circuit { targets: vec![self.circuit.aig.or(of_states, of_steps)], ..self.circuit.clone() };
        let with_step = circuit.aig.and(of_steps, !of_states);
        Problem { circuit, proves: true, is_deferred: false, counterexample: Some(Ending::Finite { with_step }) }
    }

    /// The property that no fair run satisfies the LTL formula `violation`. The system must be made to run for ever.
    pub fn linear(
        &mut self,
        formulas: &[Formula],
        violation: FormulaId,
        with_compassion: bool,
    ) -> Limited<Vec<Problem>> {
        let (builder @ Builder { aig, .. }, fairness) = (self.encoder.builder, &self.model().fairness);
        let compassion = if with_compassion { &fairness.compassion[..] } else { &[] };
        let mut observer = Observer { system: self, formulas, bits: Vec::new(), reads_steps: false };
        let tableau = Tableau::new(builder, &mut observer, formulas, (violation, true))?;
        let Observer { bits, reads_steps, .. } = observer;
        let (mut product, obeys) = (self.circuit.clone(), aig.all(tableau.constraints));
        let latch =
            |(&[state, next], reset): (&[Lit; 2], bool)| Latch { state, next, reset: Some(reset), variable: None };
        product.latches.extend(bits.iter().zip(tableau.initial).map(latch));
        product.constraint = aig.and(product.constraint, obeys);

        let is_all_fair = self.is_total && fairness.justice.is_empty() && compassion.is_empty();
        let (proves, mut problems) = (is_co_safe(formulas, (violation, true)), Vec::new());
        if proves || is_all_fair {
            let last_step = if reads_steps { product.constraint } else { obeys };
            let is_met =
                aig.substitute(last_step, &mut bits.iter().map(|[_, next]| (next.node(), Lit::FALSE)).collect());
            let counterexample = is_all_fair.then_some(Ending::Finite { with_step: Lit::FALSE ^ reads_steps });
            problems.push(Problem {
                circuit: Circuit { targets: vec![is_met], ..product.clone() },
                proves,
                is_deferred: false,
                counterexample,
            });
        }
        if !(proves && is_all_fair) {
            let mut justice = tableau.justice;
            for &condition in &fairness.justice {
                justice.push(self.condition(condition)?);
            }
            // Compassion is G F response, or else from some time on, which an input guesses, no trigger.
            for &[trigger, response] in compassion {
                let is_quiet = product.add_latch(false, |aig, own| aig.or(own, aig.leaf()));
                product.constraint = aig.and(product.constraint, !aig.and(is_quiet, self.condition(trigger)?));
                justice.push(aig.or(is_quiet, self.condition(response)?));
            }
            problems.extend(
                [lasso(product.clone(), &justice), counting(product, &justice)]
                    .map(|own| Problem { is_deferred: proves, ..own }),
            );
        }
        Ok(problems)
    }
}

/// Liveness to safety (Biere, Artho and Schuppan): an input guesses the start of the loop, where the state is saved.
fn lasso(mut circuit: Circuit, justice: &[Lit]) -> Problem {
    let (aig, cone) = (circuit.aig.clone(), circuit.cone(justice, &|lit| lit, true));
    let guess = aig.leaf();
    let has_started = circuit.add_latch(false, |aig, own| aig.or(own, guess));
    let (starts, mut closes) = (aig.and(guess, !has_started), vec![has_started]);
    for latch in &cone {
        let saved = circuit.add_latch(false, |aig, own| aig.ite(starts, latch.state, own));
        closes.push(!aig.xor(saved, latch.state));
    }
    for &condition in justice {
        closes.push(circuit.add_latch(false, |aig, own| aig.or(own, aig.and(aig.or(has_started, guess), condition))));
    }
    let mut variables = Vec::from_iter(cone.iter().filter_map(|latch| latch.variable));
    variables.dedup();
    circuit.targets = vec![aig.all(closes)];
    Problem { circuit, proves: true, is_deferred: false, counterexample: Some(Ending::Lasso { starts, variables }) }
}

/// k-liveness (Claessen and Sörensson): target k says that all conditions have been met in turn, k + 1 times.
fn counting(mut circuit: Circuit, justice: &[Lit]) -> Problem {
    let aig = circuit.aig.clone();
    let seen = if justice.len() > 1 { aig.leaves(justice.len()) } else { vec![Lit::FALSE] };
    let met = Vec::from_iter(justice.iter().zip(&seen).map(|(&condition, &seen)| aig.or(condition, seen)));
    let (completes, mut counted) = (aig.all(met.iter().copied()), Lit::TRUE);
    let memory = |(&state, &met): (&Lit, &Lit)| Latch {
        state,
        next: aig.and(met, !completes),
        reset: Some(false),
        variable: None,
    };
    circuit.latches.extend(seen.iter().zip(&met).filter(|_| justice.len() > 1).map(memory));
    for _ in 0..MOST_ROUNDS {
        counted = circuit.add_latch(false, |aig, own| aig.or(own, aig.and(counted, completes)));
        circuit.targets.push(counted);
    }
    Problem { circuit, proves: true, is_deferred: false, counterexample: None }
}
