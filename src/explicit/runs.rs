//! The explicit engine's search for a fair run on which a formula holds.

use rustc_hash::FxHashMap;

use super::explorer::{Explorer, Sought};
use super::question::{Question, fairness};
use super::reduction::Ample;
use super::search::{Acceptance, Automaton, Lasso, Marks, Observation, Product, Space};
use crate::budget::Limited;
use crate::diagnostic::Result;
use crate::model::{Expr, Formula, FormulaId, Trace, VarId};

/// A formula about runs, with its leaves and the model's fairness compiled.
pub struct Wanted<'f> {
    formulas: &'f [Formula],
    root: (FormulaId, bool),
    leaves: Vec<Observation>,
    fairness: Vec<Observation>,
    events: Option<Vec<VarId>>,
}

pub struct Outcome {
    /// `Some` if there is such a run; with its trace, if that was asked for.
    pub run: Option<Option<Limited<Trace>>>,
    pub has_initial_state: bool,
    pub has_met_dead_end: bool,
}

/// A question, compiled.
pub enum Asked<'q> {
    Safety(Sought),
    Linear(Wanted<'q>),
}

impl Explorer<'_> {
    pub fn ask<'q>(&mut self, question: &'q Question) -> Asked<'q> {
        match *question {
            Question::Safety(ref conditions) => Asked::Safety(self.seek(conditions)),
            Question::Linear { ref formulas, violation, with_compassion } => {
                Asked::Linear(self.want(formulas, (violation, true), with_compassion))
            }
        }
    }

    /// The bare verdict.
    pub fn holds(&self, asked: &Asked<'_>, ample: Option<&Ample<'_>>) -> Result<bool> {
        let mut holds = true;
        match asked {
            Asked::Safety(sought) => self.reach(&[sought], ample, &mut |_, _| holds = false)?,
            Asked::Linear(wanted) => holds = self.find_run(wanted, ample, false)?.run.is_none(),
        }
        Ok(holds)
    }

    /// The runs on which the root holds, or fails.
    pub fn want<'f>(&mut self, formulas: &'f [Formula], root: (FormulaId, bool), with_compassion: bool) -> Wanted<'f> {
        let (model, code, mut of_steps) = (self.model(), &mut self.program.code, Vec::new());
        let mut observe = |formula: &Formula| {
            let (condition, looks_ahead) = match *formula {
                Formula::Atom(atom) if code.exprs.is_of_states(atom) => {
                    return Observation::OfState(code.compile(atom));
                }
                Formula::Atom(atom) => (atom, false),
                Formula::Step { steps, then } if let Formula::Atom(then) = formulas[then] => {
                    let then = code.exprs.primed(then, &mut FxHashMap::default());
                    (code.exprs.and([steps, then]), true)
                }
                _ => unreachable!("a question has no other leaves"),
            };
            if condition == Expr::TRUE {
                return Observation::CanStep(None);
            }
            of_steps.push(condition);
            if looks_ahead {
                Observation::CanStep(Some(code.compile(condition)))
            } else {
                Observation::OfStep(code.compile(condition))
            }
        };
        let leaves = Automaton::new(formulas, root).leaves.iter().map(|&leaf| observe(&formulas[leaf])).collect();
        let fairness = fairness(model, with_compassion).map(|condition| observe(&Formula::Atom(condition))).collect();
        Wanted { formulas, root, leaves, fairness, events: self.program.events_in(&of_steps) }
    }

    /// It does not look for faults.
    pub fn find_run(&self, wanted: &Wanted<'_>, ample: Option<&Ample<'_>>, with_trace: bool) -> Limited<Outcome> {
        let (model, automaton) = (self.model(), Automaton::new(wanted.formulas, wanted.root));
        let required = automaton.promises() + model.justice.len();
        let acceptance = Acceptance {
            required: (0..required).map(|bit| 1 << bit).sum(),
            compassion: (required..automaton.promises() + wanted.fairness.len())
                .step_by(2)
                .map(|bit| [1 << bit, 2 << bit] as [Marks; 2])
                .collect(),
            is_all_fair: wanted.fairness.is_empty() && model.always_goes_on(),
        };
        let mut space = Space::new(&self.program, ample, wanted.events.clone(), self.effort, self.budget)?;
        let Wanted { leaves, fairness, .. } = wanted;
        let mut product = Product { space: &mut space, automaton, leaves, fairness, has_met_dead_end: false };
        let mut lasso = Lasso::new(&mut product, &acceptance);
        let found = lasso.find();
        self.budget.note_stored(lasso.product.space.store.len());
        lasso.product.space.effort = u64::MAX;
        let run = found?
            .map(|found| with_trace.then(|| Ok(lasso.run(found)?.trace(&self.program, self.budget)?.tightened())));
        Ok(Outcome { run, has_initial_state: product.space.initial > 0, has_met_dead_end: product.has_met_dead_end })
    }

    /// Fails if a fault can be reached. An automaton may keep its product from going where one is.
    pub fn rule_out_faults(&self, ample: Option<&Ample<'_>>) -> Result<()> {
        if self.alarms.is_empty() || self.is_faultless.get() { Ok(()) } else { self.reach(&[], ample, &mut |_, _| {}) }
    }
}
