//! The SAT engine on the product in which both systems take the same labels. It wins on wide arithmetic.
//!
//! If each reachable pair enables the same labels, those pairs are a strong bisimulation. A pair that does not is a
//! difference if the systems are deterministic on the way to it, which following its run shows.

use super::{Comparison, Question};
use crate::budget::Limited;
use crate::diagnostic::{Error, Result};
use crate::equivalence::random_walks::Walks;
use crate::equivalence::{Criterion, Method, Relation, Side};
use crate::explicit::Engine;
use crate::model::{Extent, INTERNAL, Label, Miter, Model, Pair};
use crate::portfolio::{self, Lane, Share};
use crate::sat::{Aig, Algorithm, Builder, Encoder, Lit, Search, System, Verdict};

/// The other methods get about 50 ms first.
const HEAD_START: u64 = 1 << 20;

pub struct BySat(pub Algorithm);

enum Finding {
    Bisimilar,
    /// Labels of one system, the last of which the other lacks on some run.
    Parting(Side, Vec<Label>),
}

impl portfolio::Method<Question<'_>> for BySat {
    type Answer = Comparison;

    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let is_plain =
            question.models.iter().all(|own| own.checks.warnings.is_empty() && own.extent == Extent::Reachable);
        // Internal steps beside others nearly always make a system nondeterministic.
        let may_be_deterministic = |model: &Model| {
            model.steps.len() == 1
                || model.steps.iter().all(|step| model.exprs.as_constant(step.action) != Some(INTERNAL.into()))
        };
        let share = match (question.method, question.engine) {
            (Method::Auto, Engine::Auto) if question.models.iter().all(may_be_deterministic) => {
                question.engine.search_share(question.models, 2).map(|own| own.after(HEAD_START))
            }
            (method, _) => (method == Method::Sat).then_some(Share::FULL),
        };
        share.filter(|_| is_plain && Pair::is_possible(question.models))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Comparison>> {
        if self.0 == Algorithm::Bounded && question.method == Method::Auto {
            lane.throttle(HEAD_START * 4, 4);
        }
        let (leader, labels) = match self.search(question, lane) {
            Ok(Some(Finding::Bisimilar)) => return Ok(Some(question.verdict(Method::Sat, None))),
            Ok(Some(Finding::Parting(leader, labels))) => (leader, labels),
            Err(Error::Limit(limit)) if limit.is_out_of_room() && question.method == Method::Auto => return Ok(None),
            other => return other.map(|_| None),
        };
        let Question { models, criterion: Criterion { relation, challengers: leaders }, joint, .. } = *question;
        // A further trace is no difference after a divergence.
        if relation == Relation::FailuresDivergence || !leaders.contains(&leader) {
            return Ok(None);
        }
        question.with_samplers(&lane.budget, |samplers, budget| {
            let mut walks = Walks { models, samplers, alphabet: &joint.alphabet, relation, leaders, budget };
            Ok(walks.confirm(leader, &labels)?.map(|(parting, formula)| Comparison {
                parting: Some(parting),
                ..question.verdict(Method::Sat, Some(Ok(formula)))
            }))
        })
    }
}

impl BySat {
    /// `None` if the product is too large, or can meet a run-time error, which another method reports.
    fn search(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Finding>> {
        let (budget, pair) = (&*lane.budget, Pair::new(question.models, question.joint));
        for model in question.models.iter().filter(|model| model.checks.counts_unreachable) {
            Encoder::new(Builder { aig: &Aig::new(), budget }, model, &model.exprs)?.reject_errors_anywhere()?;
        }
        // For a simulation, the right system may have more labels, unless those could lead to an error.
        let Criterion { relation, challengers } = question.criterion;
        let ignores_more = !relation.has_refusals() && relation != Relation::ReadySimulation && pair.errors.is_empty();
        let Some(Miter { model, mut partings }) = pair.miter(&question.joint.alphabet) else { return Ok(None) };
        partings.retain(|&(side, ..)| !ignores_more || challengers.contains(&Side::BOTH[side]));
        let aig = Aig::new();
        let mut system = System::new(Encoder::new(Builder { aig: &aig, budget }, &model, &model.exprs)?, false)?;
        if !system.has_initial_state()? {
            return Ok(None);
        }
        let conditions =
            partings.iter().map(|&(.., condition)| system.condition(condition)).collect::<Limited<Vec<_>>>()?;
        let targets = [system.errors(&pair.errors)?, conditions.clone()].concat();
        let problem = system.safety(aig.any(targets), Lit::FALSE);
        let mut search = Search::new(&problem, self.0, budget)?;
        let Verdict::Reached(witness) = search.run(usize::MAX)? else { return Ok(Some(Finding::Bisimilar)) };
        let witness = search.shortened(witness)?;
        let (mut labels, (values, holds)) =
            (system.trace(&problem, &witness)?.labels, system.at_end(&problem, &witness, &conditions)?);
        let Some((&(side, action, _), _)) = partings.iter().zip(holds).find(|&(_, holds)| holds) else {
            return Ok(None);
        };
        labels.push(Label { action, events: model.events.iter().map(|event| values[event.index()]).collect() });
        Ok(Some(Finding::Parting(Side::BOTH[side], labels)))
    }
}
