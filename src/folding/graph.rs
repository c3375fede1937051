//! The folded graph of a system, for display.

use std::sync::Arc;

use super::Options;
use super::abstraction::Abstracted;
use super::bad_states::{RuntimeErrors, Violation, violation};
use super::check::EFFORT;
use super::context::{Context, with_context};
use super::fold::Instance;
use super::narrowing::Direction;
use super::reachability::{ReachabilitySearch, SearchMode};
use super::search::FoldedGraph;
use super::system::System;
use super::terms::Condition;
use crate::budget::{Budget, Limit, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::model::{ActionId, Model};

const UNFINISHED: Limit =
    Limit::Size("the graph has not closed within the default effort, and `--depth` sets a bound of your own");
/// The most steps, unless a depth is given. A judgement: it ends a search that never closes, at a depth well beyond
/// what can be read.
const DEPTH: usize = 200;

#[derive(Clone, Copy)]
pub struct SearchOptions {
    pub direction: Direction,
    /// The model's one property is a condition that the target satisfies. Otherwise the target is what its invariants
    /// forbid.
    pub has_target: bool,
}

pub struct Folded {
    pub graph: FoldedGraph,
    /// The action of each rule.
    pub actions: Vec<ActionId>,
    /// The nodes that may intersect the target or, in a backward search, the initial states.
    pub meeting: Vec<usize>,
    /// Whether a target was given, or there are states for `meeting` to intersect.
    pub has_far_end: bool,
    pub assumed: Vec<String>,
    pub limit: Option<Limit>,
}

pub fn explore(
    model: &Model,
    search_options: SearchOptions,
    options: Options<'_>,
    budget: &Arc<Budget>,
) -> Result<Folded> {
    with_context(model, options, budget, |context, unproved| fold(context, unproved, search_options, options))
}

/// Builds the graph under the `assumed` lemmas and the equations. The result lists the assumptions that it rests on.
fn fold(
    context: Context<'_>,
    mut assumed: Vec<String>,
    search_options: SearchOptions,
    options: Options<'_>,
) -> Result<Folded> {
    let (system, budget, is_forward) =
        (context.system, context.oracle.budget, search_options.direction == Direction::Forward);
    context.oracle.predicates.assumes.set(true);
    let (target, runtime_errors) = (target(system, search_options)?, RuntimeErrors::new(context)?);
    let mode = if is_forward && !system.equations.is_empty() {
        SearchMode::Abstracted
    } else {
        SearchMode::Plain(search_options.direction)
    };
    if mode == SearchMode::Abstracted {
        let abstracted = Abstracted(context);
        assumed
            .extend(abstracted.proof_obligations(&Condition::TRUE)?.into_iter().map(|obligation| obligation.sentence));
        assumed.extend(
            abstracted
                .hiding_equation(&target)?
                .map(|name| format!("the equation `{name}` hides no state of the target")),
        );
    }
    if !assumed.is_empty() && !options.trust {
        budget.warn(
            Code::UnprovedAssumption,
            "the graph may lack reachable states, since it rests on unproved assumptions",
        );
    }
    budget.enter(Phase::Reachability, "narrowing");
    let (far_end, runtime_error) = (if is_forward { &target } else { &system.initial }, runtime_errors.condition());
    let mut search = ReachabilitySearch::new(
        context,
        mode,
        Instance(context),
        if is_forward { &runtime_error } else { &target },
        &Condition::TRUE,
    )?;
    let (depth, effort) = options.depth.map_or((DEPTH, EFFORT), |depth| (depth, u64::MAX));
    let (mut meeting, mut seen) = (Vec::new(), 0);
    let mut run_search = || loop {
        for node in &search.folding.graph.nodes[seen..] {
            meeting.extend(context.may_meet(&node.pattern, far_end)?.then_some(seen));
            seen += 1;
        }
        if !search.can_continue(depth, effort) {
            return Ok(());
        } else if let Some(run) = search.advance(effort)?.filter(|_| is_forward) {
            runtime_errors.check_runtime_errors(&run)?;
        }
    };
    let limit = match run_search() {
        Err(Error::Limit(limit)) => Some(limit),
        ended => ended.map(|()| (options.depth.is_none() && !search.is_closed()).then_some(UNFINISHED))?,
    };
    let has_far_end = search_options.has_target || !far_end.is_false();
    Ok(Folded {
        has_far_end,
        graph: search.folding.graph,
        actions: system.rules.iter().map(|rule| rule.action).collect(),
        meeting,
        assumed,
        limit,
    })
}

fn target(system: &System<'_>, search_options: SearchOptions) -> Result<Condition> {
    let properties = &system.model.questions.properties;
    if search_options.has_target {
        let condition = system.formula(&properties[0], properties[0].root)?;
        return condition.ok_or_else(|| Error::input("a target is a condition on a state, with no temporal operator"));
    }
    let mut forbidden = Vec::new();
    for property in properties {
        if let Some(Violation::Reachable(states)) = violation(system, property)? {
            forbidden.push(states);
        }
    }
    if forbidden.is_empty() && search_options.direction == Direction::Backward {
        return Err(Error::input("a backward search starts from a target, or from what an invariant forbids")
            .with_help("give `--target CONDITION`"));
    }
    Ok(Condition::any(forbidden))
}
