//! Decides invariants: by induction, by a graph that closes in either direction, or by a run that refutes them.

use std::sync::Arc;

use super::abstraction::Abstracted;
use super::bad_states::{Faults, Tabulate, violation};
use super::draft::Context;
use super::fold::Covered;
use super::hunt::{Hunt, Way};
use super::induction::Gap;
use super::narrowing::Direction;
use super::replay::Run;
use super::session::with_context;
use super::terms::Condition;
use super::{Options, random_walk};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::model::{DeadEnds, Logic, Model, Property};
use crate::warning::Code;

/// The work for each search, unless a depth is given. It takes a second or two.
pub const EFFORT: u64 = 1 << 20;

#[derive(Debug)]
pub enum Finding {
    /// Something is `assumed` only under [`Options::trust`].
    Holds {
        proof: String,
        assumed: Vec<String>,
    },
    /// It holds if what is `assumed` is true. In any case, no run of `depth` steps refutes it.
    Conditional {
        proof: String,
        assumed: Vec<String>,
        depth: Option<usize>,
        limit: Option<Limit>,
    },
    Fails(Run),
    /// No run of `depth` steps refutes it. Without a depth, there was no search.
    Open {
        depth: Option<usize>,
        gap: Gap,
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
    tabulate: Tabulate,
    budget: &Arc<Budget>,
    report: &mut dyn FnMut(usize, Finding),
) -> Result<()> {
    with_context(model, options, budget, |context, unproved| {
        let prover = |assumed| Prover::new(context, options, only_induction, assumed, tabulate);
        let mut assuming = (!unproved.is_empty()).then(|| prover(unproved)).transpose()?;
        let mut sound = (assuming.is_none() || !options.trust).then(|| prover(Vec::new())).transpose()?;
        // Under a time limit, each property first gets a short turn, so that a hard one does not starve the others.
        let mut open: Vec<usize> = (0..model.properties.len()).collect();
        for is_short in [true, false].into_iter().skip(usize::from(!budget.has_time_limit() || open.len() < 2)) {
            assuming.iter_mut().chain(&mut sound).for_each(|prover| prover.is_short = is_short);
            for number in std::mem::take(&mut open) {
                budget.enter(format!("checking {}", model.properties[number].name));
                match decide(assuming.as_ref(), sound.as_ref(), &model.properties[number]) {
                    Ok(Finding::Open { limit: None, .. } | Finding::Conditional { limit: None, .. }) if is_short => {
                        open.push(number)
                    }
                    Err(Error::Limit(limit)) => report(number, Finding::Limited(limit)),
                    finding => report(number, finding?),
                }
            }
        }
        // The verdicts stand if a limit ends the search for warnings.
        _ = sound.or(assuming).map(Prover::warn_of_vacuity);
        Ok(())
    })
}

/// A proof by the prover that is `assuming` the unproved lemmas counts only where the `sound` one, which does without
/// them, finds neither a proof nor a counterexample. At least one of them is given.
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

pub struct Prover<'a> {
    context: Context<'a>,
    options: Options<'a>,
    only_induction: bool,
    /// Its searches get a small part of their effort.
    is_short: bool,
    faults: Faults<'a>,
    /// The `consistent` lines that are proved, and why another is not.
    facts: Condition,
    unproved: Option<Gap>,
    /// The unproved lemmas that it uses.
    assumed: Vec<String>,
}

impl<'a> Prover<'a> {
    pub fn new(
        context: Context<'a>,
        options: Options<'a>,
        only_induction: bool,
        assumed: Vec<String>,
        tabulate: Tabulate,
    ) -> Limited<Self> {
        context.oracle.budget.enter("proving the assumptions of consistency");
        context.oracle.predicates.assumes.set(!assumed.is_empty());
        let (facts, unproved) = context.facts()?;
        // A line that needs the unproved lemmas is used by the prover that assumes them.
        let is_best = !assumed.is_empty() || context.oracle.predicates.unproved.is_empty();
        if let Some(gap) = unproved.as_ref().filter(|_| is_best) {
            context.oracle.budget.warn(Code::UnusedAssumption, format!("{}, so it is not used", gap.reason));
        }
        Ok(Prover {
            context,
            options,
            only_induction,
            is_short: false,
            faults: Faults::new(context, tabulate)?,
            facts,
            unproved,
            assumed,
        })
    }

    /// Looks for an initial state with a step, and for the states that the model cautions against.
    fn warn_of_vacuity(mut self) -> Result<()> {
        let (Context { system, oracle }, model) = (self.context, self.context.system.model);
        if model.dead_ends == DeadEnds::Ignored
            && model.properties.iter().any(|property| property.logic == Logic::Invariant { of_steps: true })
            && !self.context.is_unsatisfiable(&system.initial)?
            && self.context.is_unsatisfiable(&system.initial.clone().and(system.enabled()?))?
        {
            oracle.budget.note(model.no_step());
        }
        (self.is_short, self.only_induction) = (true, false);
        for caution in &model.cautions {
            if let Finding::Fails(_) = self.rule_out(&system.fault(caution)?)? {
                oracle.budget.note(caution.as_warning());
            }
        }
        Ok(())
    }

    /// A proof that needs the prover's lemmas, and `more` assumptions.
    fn proved(&self, proof: String, more: Vec<String>) -> Finding {
        let assumed = [self.assumed.clone(), more].concat();
        if assumed.is_empty() || self.options.trust {
            Finding::Holds { proof, assumed }
        } else {
            Finding::Conditional { proof, assumed, depth: None, limit: None }
        }
    }

    fn decide(&self, property: &Property) -> Result<Finding> {
        self.context.oracle.predicates.assumes.set(!self.assumed.is_empty());
        let Some((violation, only_initially)) = violation(self.context.system, property)? else {
            return Ok(Finding::NotChecked(
                "this engine takes only `AG p`, `G p` and p itself, without fairness; p has no temporal operator, and behind a modality nothing about the data of messages",
            ));
        };
        if !only_initially {
            return self.rule_out(&violation);
        }
        let (initial, _) = self.context.patterns(&self.context.system.initial)?;
        for pattern in &initial {
            if self.context.may_meet(pattern, &violation)? {
                let gap = Gap { reason: "it may fail in an initial state".into(), run: None };
                let run = self.context.replay(&[], &[], &violation)?.map(|run| self.faults.screen(run)).transpose()?;
                return Ok(run.map_or(Finding::Open { depth: None, gap, limit: None }, Finding::Fails));
            }
        }
        let mut finding = self.rule_out(&Condition::FALSE)?;
        if let Finding::Holds { proof, .. } | Finding::Conditional { proof, .. } = &mut finding {
            *proof = "in every initial state".into();
        }
        Ok(finding)
    }

    /// Whether neither these states nor a fault can be reached.
    pub fn rule_out(&self, violation: &Condition) -> Result<Finding> {
        let (faults, mut first) = (self.faults.condition(), None);
        let bad = violation.clone().or(faults.clone());
        let premise = self.facts.clone().and(bad.negated());
        for (what, states) in [("it", violation), ("the absence of errors", &faults)] {
            first = first.map_or_else(|| self.context.gap(what, &premise, states), |gap| Ok(Some(gap)))?;
        }
        let Some(gap) = first else {
            return Ok(self.proved("by induction".into(), Vec::new()));
        };
        let gap = self.unproved.clone().unwrap_or(gap);
        if self.only_induction {
            return Ok(Finding::Open { depth: None, gap, limit: None });
        }
        let (mut hunts, mut fallback) = (Vec::new(), None);
        let limit = match self.search(&bad, &mut hunts, &mut fallback) {
            Ok(Some(finding)) => return Ok(finding),
            Ok(None) => None,
            Err(Error::Limit(limit)) => Some(limit),
            Err(error) => return Err(error),
        };
        let depth = hunts.iter().filter(|hunt| hunt.way != Way::Abstracted).map(Hunt::cleared_depth).max().flatten();
        Ok(match fallback.filter(|_| !self.is_short || limit.is_some()) {
            Some(Finding::Conditional { proof, assumed, .. }) => Finding::Conditional { proof, assumed, depth, limit },
            Some(trusted) => trusted,
            None => Finding::Open { depth, gap, limit },
        })
    }

    /// The searches take turns, by their work. A proof that needs further assumptions is kept as the `fallback`,
    /// and the others go on, to refute the property or to prove it outright. Random walks come last.
    fn search(
        &self,
        bad: &Condition,
        hunts: &mut Vec<Hunt<'a>>,
        fallback: &mut Option<Finding>,
    ) -> Result<Option<Finding>> {
        let (context, abstracted) = (self.context, Abstracted(self.context));
        let hiding = abstracted.hiding(bad)?;
        hiding.inspect(|name| {
            context.oracle.budget.warn(
                Code::UnusedAssumption,
                format!("the equation `{name}` may hide a violation, so no equation is used"),
            )
        });
        let abstracts = hiding.is_none() && !context.system.equations.is_empty();
        for way in [Way::Plain(Direction::Forward), Way::Plain(Direction::Backward)]
            .into_iter()
            .chain(abstracts.then_some(Way::Abstracted))
        {
            hunts.push(Hunt::new(context, way, Covered(context), bad, &self.facts)?);
        }
        let (depth, mut effort) = self.options.depth.map_or((usize::MAX, EFFORT), |depth| (depth, u64::MAX));
        if self.is_short {
            effort = EFFORT / 16;
        }
        loop {
            if let Some(position) = hunts.iter().position(|hunt| hunt.is_closed() && !hunt.is_spoilt()) {
                let (way, nodes) = (hunts[position].way, hunts.remove(position).search.graph.nodes.len());
                let (how, more) = match way {
                    Way::Plain(Direction::Forward) => ("forwards", Vec::new()),
                    Way::Plain(Direction::Backward) => ("backwards", Vec::new()),
                    Way::Abstracted => ("under the equations", abstracted.doubts(&self.facts)?),
                };
                if let Some(doubt) = more.iter().find(|doubt| !doubt.is_plausible) {
                    context.oracle.budget.warn(
                        Code::UnusedAssumption,
                        format!("the equations prove nothing, since it cannot be assumed that {}", doubt.sentence),
                    );
                    continue;
                }
                let more: Vec<String> = more.into_iter().map(|doubt| doubt.sentence).collect();
                let proof =
                    format!("by a graph of {nodes} pattern{} that closes {how}", if nodes == 1 { "" } else { "s" });
                if more.is_empty() {
                    return Ok(Some(self.proved(proof, more)));
                }
                *fallback = Some(self.proved(proof, more));
                if self.options.trust && self.options.depth.is_none() {
                    effort /= 8;
                }
            }
            let keen = hunts
                .iter_mut()
                .filter(|hunt| hunt.goes_on(depth, effort) && !(hunt.is_spoilt() && hunt.way == Way::Abstracted));
            let Some(hunt) = keen.min_by_key(|hunt| hunt.work) else { break };
            if let Some(run) = hunt.advance(effort)? {
                return Ok(Some(Finding::Fails(self.faults.screen(run)?)));
            }
        }
        // Up to a given depth, the searches were exhaustive.
        if self.options.depth.is_some() || self.is_short || self.options.trust && fallback.is_some() {
            return Ok(None);
        }
        random_walk::counterexample(context, bad, EFFORT)?
            .map(|run| self.faults.screen(run).map(Finding::Fails))
            .transpose()
    }
}
