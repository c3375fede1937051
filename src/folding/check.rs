//! Decides invariants: by induction, by a folded graph that closes in either direction, or by a counterexample.

use std::sync::Arc;

use super::abstraction::Abstracted;
use super::bad_states::{RuntimeErrors, Violation, violation};
use super::bounded::Bounded;
use super::context::{Context, with_context};
use super::fold::Covered;
use super::induction::CounterexampleToInduction;
use super::narrowing::Direction;
use super::reachability::{ReachabilitySearch, SearchMode};
use super::replay::GroundRun;
use super::terms::Condition;
use super::{Options, random_walk};
use crate::budget::{Budget, Limit, Limited, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::model::{DeadlockSemantics, Logic, Model, Property};
use crate::portfolio::{Progress, Share, Turns};

/// The effort for each search, unless a depth is given. It takes a second or two, after which few of the project's
/// models gain a verdict.
pub const EFFORT: u64 = 1 << 25;

#[derive(Debug)]
pub enum Finding {
    /// Something is `assumed` only under [`Options::trust`].
    Holds {
        proof: String,
        assumed: Vec<String>,
    },
    /// The property holds if what is `assumed` is true. In any case, it has no counterexample of up to `depth` steps.
    Conditional {
        proof: String,
        assumed: Vec<String>,
        depth: Option<usize>,
        limit: Option<Limit>,
    },
    Fails(GroundRun),
    /// There is no counterexample of up to `depth` steps. Without a depth, no such bound is known.
    Open {
        depth: Option<usize>,
        cti: CounterexampleToInduction,
        limit: Option<Limit>,
    },
    NotChecked(&'static str),
    Limited(Limit),
}

/// Gives `report` a finding for each property. With `only_induction`, nothing is searched.
pub fn check(
    model: &Model,
    options: Options<'_>,
    only_induction: bool,
    budget: &Arc<Budget>,
    report: &mut dyn FnMut(usize, Finding),
) -> Result<()> {
    with_context(model, options, budget, |context, unproved| {
        let methods = if only_induction { Methods::Induction } else { Methods::InductionAndSearch };
        let prover = |assumed| Prover::new(context, options, methods, assumed);
        let assuming = (!unproved.is_empty()).then(|| prover(unproved)).transpose()?;
        let sound = (assuming.is_none() || !options.trust).then(|| prover(Vec::new())).transpose()?;
        Turns::of_goals(0..model.questions.properties.len(), budget).run(budget, |number| {
            budget.enter(Phase::Checking, format!("checking {}", model.questions.properties[number].name));
            match decide(assuming.as_ref(), sound.as_ref(), &model.questions.properties[number]) {
                Ok(Finding::Open { .. } | Finding::Conditional { .. }) | Err(Error::Limit(_))
                    if budget.is_exhausted() =>
                {
                    return Err(Limit::Effort.into());
                }
                Err(Error::Limit(limit)) => report(number, Finding::Limited(limit)),
                finding => report(number, finding?),
            }
            Result::Ok(Progress::<()>::Withdrawn)
        })?;
        // The verdicts stand if a limit ends the search for warnings.
        _ = sound.or(assuming).map(Prover::warn_of_vacuity);
        Ok(())
    })
}

/// Combines two provers, of which at least one is given: `assuming` uses the unproved lemmas, and `sound` does not. A
/// conditional proof counts only where the sound prover finds neither a proof nor a counterexample.
fn decide(assuming: Option<&Prover<'_>>, sound: Option<&Prover<'_>>, property: &Property) -> Result<Finding> {
    let Some((assuming, sound)) = assuming.zip(sound) else {
        return assuming.or(sound).expect("there is a prover").decide(property);
    };
    let (proof, assumed) = match assuming.decide(property) {
        Ok(Finding::Conditional { proof, assumed, .. }) => (proof, assumed),
        Ok(Finding::Open { .. }) | Err(Error::Limit(_)) => return sound.decide(property),
        settled => return settled,
    };
    match sound.decide(property) {
        Ok(Finding::Open { depth, limit, .. }) => Ok(Finding::Conditional { proof, assumed, depth, limit }),
        Err(Error::Limit(limit)) => Ok(Finding::Conditional { proof, assumed, depth: None, limit: Some(limit) }),
        settled => settled,
    }
}

/// What a [`Prover`] may try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Methods {
    Induction,
    InductionAndSearch,
}

pub struct Prover<'a> {
    context: Context<'a>,
    options: Options<'a>,
    methods: Methods,
    runtime_errors: RuntimeErrors<'a>,
    /// The `consistent` lines that are proved, and why another is not.
    facts: Condition,
    unproved: Option<CounterexampleToInduction>,
    /// The unproved lemmas that this prover uses.
    assumed: Vec<String>,
}

impl<'a> Prover<'a> {
    pub fn new(context: Context<'a>, options: Options<'a>, methods: Methods, assumed: Vec<String>) -> Limited<Self> {
        context.oracle.budget.enter(Phase::Checking, "proving the assumptions of consistency");
        context.oracle.predicates.assumes.set(!assumed.is_empty());
        let (facts, unproved) = context.facts()?;
        // A line that needs the unproved lemmas is used by the prover that assumes them.
        let is_best = !assumed.is_empty() || context.oracle.predicates.unproved.is_empty();
        if let Some(cti) = unproved.as_ref().filter(|_| is_best) {
            context.oracle.budget.warn(Code::UnusedAssumption, format!("{}, so it is not used", cti.reason));
        }
        Ok(Prover { context, options, methods, runtime_errors: RuntimeErrors::new(context)?, facts, unproved, assumed })
    }

    /// Warns if no initial state has a step, and of each reachable condition in the model's `checks.warnings`.
    fn warn_of_vacuity(mut self) -> Result<()> {
        let (Context { system, oracle }, model) = (self.context, self.context.system.model);
        if model.deadlock_semantics == DeadlockSemantics::Ignored
            && model.questions.properties.iter().any(|property| property.logic == Logic::Invariant { of_steps: true })
            && !self.context.is_unsatisfiable(&system.initial)?
            && self.context.is_unsatisfiable(&system.initial.clone().and(system.enabled()?))?
        {
            oracle.budget.note(model.no_step());
        }
        self.methods = Methods::InductionAndSearch;
        for warning in &model.checks.warnings {
            let states = system.runtime_error(warning)?;
            if let Ok(Finding::Fails(_)) = oracle.budget.bounded(EFFORT / 4, || self.rule_out(&states)) {
                oracle.budget.note(warning.as_warning());
            }
        }
        Ok(())
    }

    /// The finding for a proof that rests on the prover's lemmas and on the further assumptions in `more`.
    fn proved(&self, proof: String, more: Vec<String>) -> Finding {
        let assumed = [self.assumed.clone(), more].concat();
        if assumed.is_empty() || self.options.trust {
            Finding::Holds { proof, assumed }
        } else {
            Finding::Conditional { proof, assumed, depth: None, limit: None }
        }
    }

    /// A run to a bad state is a counterexample, unless it ends in a run-time error.
    fn refuted(&self, run: GroundRun) -> Result<Finding> {
        self.runtime_errors.check_runtime_errors(&run).map(|()| Finding::Fails(run))
    }

    fn decide(&self, property: &Property) -> Result<Finding> {
        self.context.oracle.predicates.assumes.set(!self.assumed.is_empty());
        let violation = match violation(self.context.system, property)? {
            Some(Violation::Reachable(states)) => return self.rule_out(&states),
            Some(Violation::IfFair(states)) => match self.rule_out(&states)? {
                Finding::Fails(_) => return self.refute_by_lasso(property),
                finding => return Ok(finding),
            },
            Some(Violation::Initial(states)) => states,
            None => return self.refute_by_lasso(property),
        };
        let (initial, _) = self.context.patterns(&self.context.system.initial)?;
        for pattern in &initial {
            if self.context.may_meet(pattern, &violation)? {
                let cti = CounterexampleToInduction { reason: "it may fail in an initial state".into(), run: None };
                let run = self.context.replay(&[], &[], &violation)?.map(|run| self.refuted(run)).transpose()?;
                return Ok(run.unwrap_or(Finding::Open { depth: None, cti, limit: None }));
            }
        }
        let mut finding = self.rule_out(&Condition::FALSE)?;
        if let Finding::Holds { proof, .. } | Finding::Conditional { proof, .. } = &mut finding {
            *proof = "in every initial state".into();
        }
        Ok(finding)
    }

    /// The depth and the effort that a search may take.
    fn bounds(&self) -> (usize, u64) {
        self.options.depth.map_or((usize::MAX, EFFORT), |depth| (depth, u64::MAX))
    }

    fn refute_by_lasso(&self, property: &Property) -> Result<Finding> {
        let (depth, effort) = self.bounds();
        let searched =
            (self.methods != Methods::Induction).then(|| self.context.bounded_linear(property, depth, effort));
        match searched.transpose()?.flatten() {
            Some(Bounded::Counterexample(run)) => {
                (0..run.labels.len()).try_for_each(|length| {
                    let (states, labels) = (run.states[..=length].to_vec(), run.labels[..length].to_vec());
                    self.runtime_errors.check_runtime_errors(&GroundRun { states, labels, loop_start: None })
                })?;
                self.refuted(run)
            }
            Some(Bounded::Depth(depth)) => {
                let reason = "on an unbounded system, such a property can only be refuted, by a run that is finite or repeats a state";
                Ok(Finding::Open {
                    depth,
                    cti: CounterexampleToInduction { reason: reason.into(), run: None },
                    limit: None,
                })
            }
            _ => Ok(Finding::NotChecked(
                "this engine proves only `AG p`, `G p` and p itself, and refutes LTL where there are no messages or predicates; p has no temporal operator, and behind a modality nothing about the data of messages",
            )),
        }
    }

    /// Tries to prove that neither `violation` nor a run-time error is reachable.
    pub fn rule_out(&self, violation: &Condition) -> Result<Finding> {
        let (runtime_errors, mut first) = (self.runtime_errors.condition(), None);
        let bad = violation.clone().or(runtime_errors.clone());
        let premise = self.facts.clone().and(bad.negated());
        for (what, states) in [("it", violation), ("the absence of errors", &runtime_errors)] {
            first = first.map_or_else(|| self.context.check_inductive(what, &premise, states), |cti| Ok(Some(cti)))?;
        }
        let Some(cti) = first else {
            return Ok(self.proved("by induction".into(), Vec::new()));
        };
        let cti = self.unproved.clone().unwrap_or(cti);
        if self.methods == Methods::Induction {
            return Ok(Finding::Open { depth: None, cti, limit: None });
        }
        // Narrowing splits one large relation into all its cases, where the solver need not.
        if self.context.can_unroll()
            && self.context.system.model.dependencies.is_some()
            && self.context.system.model.is_unbounded()
        {
            match self.context.bounded_safety(&bad, self.bounds().0, self.bounds().1)? {
                Bounded::Counterexample(run) => return self.refuted(run),
                Bounded::Inductive(k) => return Ok(self.proved(format!("by {k}-induction"), Vec::new())),
                Bounded::Depth(_) => {}
            }
        }
        let (mut searches, mut fallback) = (Vec::new(), None);
        let limit = match self.search(&bad, &mut searches, &mut fallback) {
            Ok(Some(finding)) => return Ok(finding),
            Ok(None) => None,
            // Only the turn has ended. The fallback must wait until the searches have had their effort.
            Err(Error::Limit(Limit::Effort)) => return Err(Limit::Effort.into()),
            Err(Error::Limit(limit)) => Some(limit),
            Err(error) => return Err(error),
        };
        let depth = searches
            .iter()
            .filter(|search| search.mode != SearchMode::Abstracted)
            .map(ReachabilitySearch::safe_depth)
            .max()
            .flatten();
        Ok(match fallback {
            Some(Finding::Conditional { proof, assumed, .. }) => Finding::Conditional { proof, assumed, depth, limit },
            Some(trusted) => trusted,
            None => Finding::Open { depth, cti, limit },
        })
    }

    /// Interleaves the searches, with equal shares of effort. A proof that needs further assumptions is kept as the
    /// `fallback`, and the other searches go on, to refute the property or to prove it outright. Random walks come
    /// last.
    fn search(
        &self,
        bad: &Condition,
        searches: &mut Vec<ReachabilitySearch<'a>>,
        fallback: &mut Option<Finding>,
    ) -> Result<Option<Finding>> {
        let (context, abstracted) = (self.context, Abstracted(self.context));
        let hiding_equation = abstracted.hiding_equation(bad)?;
        hiding_equation.inspect(|name| {
            context.oracle.budget.warn(
                Code::UnusedAssumption,
                format!("the equation `{name}` may hide a violation, so no equation is used"),
            )
        });
        let abstracts = hiding_equation.is_none() && !context.system.equations.is_empty();
        for mode in [SearchMode::Plain(Direction::Forward), SearchMode::Plain(Direction::Backward)]
            .into_iter()
            .chain(abstracts.then_some(SearchMode::Abstracted))
        {
            searches.push(ReachabilitySearch::new(context, mode, Covered(context), bad, &self.facts)?);
        }
        let (depth, mut effort) = self.bounds();
        let entrants = searches.iter().enumerate().map(|(index, search)| (search.mode.name(), Share::FULL, index));
        let found = Turns::new(u64::MAX, entrants).run(context.oracle.budget, |index| {
            let search = &mut searches[index];
            if search.is_closed() && !search.has_spurious_counterexample() {
                let Some((proof, more)) = self.closure_proof(search)? else { return Ok(Progress::Withdrawn) };
                if more.is_empty() {
                    return Ok(Progress::Answer(self.proved(proof, more)));
                }
                *fallback = Some(self.proved(proof, more));
                if self.options.trust && self.options.depth.is_none() {
                    effort /= 8;
                }
                Ok(Progress::Withdrawn)
            } else if !search.can_continue(depth, effort)
                || search.has_spurious_counterexample() && search.mode == SearchMode::Abstracted
            {
                Ok(Progress::Withdrawn)
            } else if let Some(run) = search.advance(effort)? {
                Result::Ok(Progress::Answer(self.refuted(run)?))
            } else {
                Ok(Progress::Continue)
            }
        })?;
        // Up to a given depth, the searches were exhaustive.
        if found.is_some() || self.options.depth.is_some() || self.options.trust && fallback.is_some() {
            return Ok(found);
        }
        random_walk::counterexample(context, bad, EFFORT)?.map(|run| self.refuted(run)).transpose()
    }

    /// The proof that a closed graph gives, and the assumptions that it needs. `None` if one of those is false.
    fn closure_proof(&self, search: &ReachabilitySearch<'_>) -> Result<Option<(String, Vec<String>)>> {
        let assumptions = if search.mode == SearchMode::Abstracted {
            Abstracted(self.context).proof_obligations(&self.facts)?
        } else {
            Vec::new()
        };
        if let Some(obligation) = assumptions.iter().find(|obligation| !obligation.is_plausible) {
            self.context.oracle.budget.warn(
                Code::UnusedAssumption,
                format!("the equations prove nothing, since it cannot be assumed that {}", obligation.sentence),
            );
            return Ok(None);
        }
        let nodes = search.folding.graph.nodes.len();
        let plural = if nodes == 1 { "" } else { "s" };
        let proof = format!("by a graph of {nodes} pattern{plural} that closes {}", search.mode.name());
        Ok(Some((proof, assumptions.into_iter().map(|obligation| obligation.sentence).collect())))
    }
}
