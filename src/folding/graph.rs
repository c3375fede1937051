//! The folded graph of a system, for people to look at.

use std::sync::Arc;

use super::Options;
use super::abstraction::Abstracted;
use super::bad_states::{Faults, Tabulate, violation};
use super::check::EFFORT;
use super::draft::Context;
use super::fold::Instance;
use super::hunt::{Hunt, Way};
use super::narrowing::Direction;
use super::search::Graph;
use super::session::with_context;
use super::system::System;
use super::terms::Condition;
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Result};
use crate::model::{ActionId, Model};
use crate::warning::Code;

const UNFINISHED: Limit =
    Limit::Size("the graph has not closed within the default effort, and `--depth` sets a bound of your own");
/// The most steps, unless a depth is given.
const DEPTH: usize = 200;

#[derive(Clone, Copy)]
pub struct Wish {
    pub direction: Direction,
    /// The model's one property is a condition that the target satisfies. Otherwise the target is what its invariants forbid.
    pub has_target: bool,
}

pub struct Folded {
    pub graph: Graph,
    /// By rule.
    pub actions: Vec<ActionId>,
    /// The nodes that may meet the target, or backwards an initial state.
    pub meeting: Vec<usize>,
    /// There is something to meet.
    pub has_far_end: bool,
    pub assumed: Vec<String>,
    pub limit: Option<Limit>,
}

pub fn explore(
    model: &Model,
    wish: Wish,
    options: Options<'_>,
    tabulate: Tabulate,
    budget: &Arc<Budget>,
) -> Result<Folded> {
    with_context(model, options, budget, |context, unproved| fold(context, unproved, wish, options, tabulate))
}

/// The graph is drawn under the `assumed` lemmas and the equations, and lists what it rests on.
fn fold(
    context: Context<'_>,
    mut assumed: Vec<String>,
    wish: Wish,
    options: Options<'_>,
    tabulate: Tabulate,
) -> Result<Folded> {
    let (system, budget, is_forward) = (context.system, context.oracle.budget, wish.direction == Direction::Forward);
    context.oracle.predicates.assumes.set(true);
    let (target, faults) = (target(system, wish)?, Faults::new(context, tabulate)?);
    let way = if is_forward && !system.equations.is_empty() { Way::Abstracted } else { Way::Plain(wish.direction) };
    if way == Way::Abstracted {
        let abstracted = Abstracted(context);
        assumed.extend(abstracted.doubts(&Condition::TRUE)?.into_iter().map(|doubt| doubt.sentence));
        assumed.extend(
            abstracted.hiding(&target)?.map(|name| format!("the equation `{name}` hides no state of the target")),
        );
    }
    if !assumed.is_empty() && !options.trust {
        budget.warn(
            Code::UnprovedAssumption,
            "the graph may lack reachable states, since it rests on unproved assumptions",
        );
    }
    budget.enter("narrowing");
    let (far_end, fault) = (if is_forward { &target } else { &system.initial }, faults.condition());
    let mut hunt =
        Hunt::new(context, way, Instance(context), if is_forward { &fault } else { &target }, &Condition::TRUE)?;
    let (depth, effort) = options.depth.map_or((DEPTH, EFFORT), |depth| (depth, u64::MAX));
    let (mut meeting, mut seen) = (Vec::new(), 0);
    let mut search = || loop {
        for node in &hunt.search.graph.nodes[seen..] {
            meeting.extend(context.may_meet(&node.pattern, far_end)?.then_some(seen));
            seen += 1;
        }
        if !hunt.goes_on(depth, effort) {
            return Ok(());
        } else if let Some(run) = hunt.advance(effort)?.filter(|_| is_forward) {
            faults.screen(run)?;
        }
    };
    let limit = match search() {
        Err(Error::Limit(limit)) => Some(limit),
        ended => ended.map(|()| (options.depth.is_none() && !hunt.is_closed()).then_some(UNFINISHED))?,
    };
    let has_far_end = wish.has_target || !far_end.is_false();
    Ok(Folded {
        has_far_end,
        graph: hunt.search.graph,
        actions: system.rules.iter().map(|rule| rule.action).collect(),
        meeting,
        assumed,
        limit,
    })
}

fn target(system: &System<'_>, wish: Wish) -> Result<Condition> {
    let properties = &system.model.properties;
    if wish.has_target {
        let condition = system.formula(&properties[0], properties[0].root)?;
        return condition.ok_or_else(|| Error::input("a target is a condition on a state, with no temporal operator"));
    }
    let mut forbidden = Vec::new();
    for property in properties {
        forbidden.extend(
            violation(system, property)?.filter(|(_, only_initially)| !only_initially).map(|(states, _)| states),
        );
    }
    if forbidden.is_empty() && wish.direction == Direction::Backward {
        return Err(Error::input("a backward search starts from a target, or from what an invariant forbids")
            .with_help("give `--target CONDITION`"));
    }
    Ok(Condition::any(forbidden))
}
