//! Explicit LTL model checking: compiles a formula, and searches the Büchi product for a fair run that satisfies it.

use rustc_hash::FxHashMap;

use super::explorer::Explorer;
use super::query::fairness;
use super::reduction::Ample;
use super::search::{Acceptance, Automaton, LassoSearch, Marks, Observation, Product, StateSpace};
use crate::budget::Limited;
use crate::model::{Expr, Formula, FormulaId, Trace, VarId};

/// An LTL formula, with its leaves and the model's fairness constraints compiled.
pub struct CompiledLtl<'f> {
    formulas: &'f [Formula],
    root: (FormulaId, bool),
    leaves: Vec<Observation>,
    fairness: Vec<Observation>,
    events: Option<Vec<VarId>>,
}

pub struct LtlOutcome {
    /// `Some` if an accepted run exists. It holds the trace if one was requested.
    pub run: Option<Option<Limited<Trace>>>,
    pub has_initial_state: bool,
    pub has_met_deadlock: bool,
}

impl Explorer<'_> {
    /// Compiles a search for the runs on which the formula `root.0` has the truth value `root.1`.
    pub fn compile_ltl<'f>(
        &mut self,
        formulas: &'f [Formula],
        root: (FormulaId, bool),
        with_compassion: bool,
    ) -> CompiledLtl<'f> {
        let (model, code, mut of_steps) = (self.model(), &mut self.program.code, Vec::new());
        let mut observe = |formula: &Formula| {
            let (condition, looks_ahead) = match *formula {
                Formula::Atom(atom) if code.exprs.depends_only_on_state(atom) => {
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
        CompiledLtl { formulas, root, leaves, fairness, events: self.program.events_in(&of_steps) }
    }

    /// Searches for a fair run that satisfies the formula. Run-time errors are not checked: see
    /// [`Self::rule_out_errors`].
    pub fn find_run(&self, ltl: &CompiledLtl<'_>, ample: Option<&Ample<'_>>, with_trace: bool) -> Limited<LtlOutcome> {
        let (model, automaton) = (self.model(), Automaton::new(ltl.formulas, ltl.root));
        let required = automaton.eventualities() + model.fairness.justice.len();
        let acceptance = Acceptance {
            required: (0..required).map(|bit| 1 << bit).sum(),
            compassion: (required..automaton.eventualities() + ltl.fairness.len())
                .step_by(2)
                .map(|bit| [1 << bit, 2 << bit] as [Marks; 2])
                .collect(),
            is_all_fair: ltl.fairness.is_empty() && model.has_total_relation(),
        };
        let mut space = StateSpace::new(&self.program, ample, ltl.events.clone(), self.budget)?;
        let CompiledLtl { leaves, fairness, .. } = ltl;
        let mut product = Product { space: &mut space, automaton, leaves, fairness, has_met_deadlock: false };
        let mut lasso = LassoSearch::new(&mut product, &acceptance);
        let found = lasso.find();
        self.budget.note_stored(lasso.product.space.store.len());
        let mut trace = |found| Ok(lasso.run(found)?.trace(&self.program, self.budget)?.tightened());
        let run = found?.map(|found| with_trace.then(|| self.budget.unbounded(|| trace(found))));
        Ok(LtlOutcome { run, has_initial_state: product.space.initial > 0, has_met_deadlock: product.has_met_deadlock })
    }
}
