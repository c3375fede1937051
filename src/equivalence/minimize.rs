//! The portfolio of `minimize`: the classes of a bisimilarity and its quotient, or the smallest deterministic system
//! with the same traces.

use std::slice;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::linear::determinise;
use super::methods::HEAD_START;
use super::methods::listing::affordable_transitions;
use super::signature::Signatures;
use super::{Method, Relation, listed};
use crate::budget::{Budget, Limited, Phase};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Listing, Lts};
use crate::model::Model;
use crate::portfolio::{self, Lane, Share, Winner, race};
use crate::symbolic::{Placement, System, explore, with_systems};

pub(super) const QUOTIENTS: [Relation; 6] = [
    Relation::Strong,
    Relation::Branching,
    Relation::Divbranching,
    Relation::Weak,
    Relation::Trace,
    Relation::WeakTrace,
];

pub struct Reduction {
    pub states: BigUint,
    /// A limit may come between counting the states and knowing the classes.
    pub classes: Limited<Classes>,
}

pub struct Classes {
    pub count: usize,
    /// The one that found them.
    pub method: Method,
    /// There is one if it was asked for.
    pub quotient: Option<Lts>,
}

impl Classes {
    fn listed(quotient: Lts, method: Method) -> Classes {
        Classes { count: quotient.graph.states(), method, quotient: Some(quotient) }
    }
}

pub fn minimize(
    model: &Model,
    relation: Relation,
    method: Method,
    engine: Engine,
    with_quotient: bool,
    budget: &Arc<Budget>,
) -> Result<Reduction> {
    if !QUOTIENTS.contains(&relation) {
        return Err(Error::input(format!("`{relation}` has no quotient here"))
            .with_help("use `strong`, `branching`, `divbranching`, `weak`, `trace` or `weak-trace`"));
    } else if matches!(method, Method::Fixpoint | Method::Induction | Method::Sat) {
        return Err(Error::input(format!("the method `{method}` only compares"))
            .with_help("use `signature`, `explicit` or `auto`"));
    }
    let method = method.on(engine)?;
    if model.questions.regions.is_empty()
        && (method == Method::Explicit || method == Method::Auto && model.table().is_some())
    {
        let lts = explicit::list(slice::from_ref(model), engine, budget)?;
        return Ok(Reduction {
            states: lts.graph.states().into(),
            classes: state_by_state(lts, model, relation, budget),
        });
    }
    let question = Question { model, relation, method, engine, with_quotient, states: OnceLock::new() };
    let classes = race(&[&BySignatures, &FromBdds, &OnTheFly], &question, Winner::Repeatable, budget);
    match (classes, question.states.into_inner()) {
        (Ok(Some(classes)), Some(states)) => Ok(Reduction { states, classes: Ok(classes) }),
        (Err(Error::Limit(limit)), Some(states)) => Ok(Reduction { states, classes: Err(limit) }),
        (Err(error), _) => Err(error),
        (Ok(_), _) => unreachable!("some method counts the states, and does not withdraw"),
    }
}

fn state_by_state(lts: Lts, model: &Model, relation: Relation, budget: &Budget) -> Limited<Classes> {
    budget.enter(Phase::Refinement, "refining state by state");
    let quotient = listed::quotient(lts, relation.congruence(), budget)?;
    Ok(Classes::listed(coarsened(quotient, model, relation, budget)?, Method::Explicit))
}

/// The smallest system for `relation`, from the quotient modulo its congruence, which is far cheaper to find.
fn coarsened(quotient: Lts, model: &Model, relation: Relation, budget: &Budget) -> Limited<Lts> {
    if relation == Relation::Weak {
        return listed::weak_quotient(&quotient, budget);
    } else if !relation.is_linear_time() {
        return Ok(quotient);
    }
    budget.enter(Phase::Refinement, "making the system deterministic");
    let acceptance = model.acceptance().and_then(|action| quotient.labels.get_index_of(&model.alphabet.bare(action)));
    let deterministic = determinise(quotient, relation.is_weak(), acceptance.map(|label| label as u32), budget)?;
    listed::quotient(deterministic, Relation::Strong, budget)
}

struct Question<'a> {
    model: &'a Model,
    relation: Relation,
    method: Method,
    engine: Engine,
    with_quotient: bool,
    /// Their number, from the first method that knows it.
    states: OnceLock<BigUint>,
}

impl Question<'_> {
    /// Runs `work` once the reachable states are known.
    fn with_system<T: Send>(&self, lane: &Lane<'_>, work: impl FnOnce(&System<'_>) -> Limited<T> + Send) -> Result<T> {
        with_systems(slice::from_ref(self.model), Placement::Floor, &lane.budget, |systems| {
            explore(systems)?;
            _ = self.states.set(systems[0].count(systems[0].states()?)?);
            Ok(work(&systems[0])?)
        })
    }
}

struct BySignatures;

impl portfolio::Method<Question<'_>> for BySignatures {
    type Answer = Classes;

    fn name(&self) -> &'static str {
        "signature"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        (question.method != Method::Explicit).then_some(Share::FULL.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Classes>> {
        let relation = question.relation;
        question.with_system(lane, |system| {
            let first = relation.congruence();
            let mut signatures = Signatures::new(slice::from_ref(system), slice::from_ref(system.states()?), first)?;
            for &region in &system.model.questions.regions {
                signatures.separate(&system.condition(region)?)?;
            }
            signatures.finish()?;
            Ok(Some(if relation != first {
                Classes::listed(
                    coarsened(signatures.quotient()?, system.model, relation, system.budget())?,
                    Method::Signature,
                )
            } else {
                let quotient = question.with_quotient.then(|| signatures.quotient()).transpose()?;
                Classes { count: signatures.blocks(), method: Method::Signature, quotient }
            }))
        })
    }
}

struct FromBdds;

impl portfolio::Method<Question<'_>> for FromBdds {
    type Answer = Classes;

    fn name(&self) -> &'static str {
        "listing"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        (question.method != Method::Signature).then_some(Share::FULL)
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Classes>> {
        let lts = question.with_system(lane, |system| {
            let most = match question.method {
                Method::Explicit => Some(u64::MAX),
                _ => affordable_transitions(slice::from_ref(system), lane)?,
            };
            most.map_or(Ok(None), |most| coloured_listing(system, most))
        })?;
        Ok(lts.map(|lts| state_by_state(lts, question.model, question.relation, &lane.budget)).transpose()?)
    }
}

struct OnTheFly;

impl portfolio::Method<Question<'_>> for OnTheFly {
    type Answer = Classes;

    fn name(&self) -> &'static str {
        "search"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        let applies = question.method == Method::Auto && question.model.questions.regions.is_empty();
        let share = question.engine.search_share(slice::from_ref(question.model), 16).filter(|_| applies);
        share.map(|share| share.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Classes>> {
        let lts = match explicit::list_on_the_fly(
            slice::from_ref(question.model),
            question.engine,
            Listing::Complete,
            &lane.budget,
        ) {
            Err(Error::Limit(limit)) if limit.is_out_of_room() => return Ok(None),
            lts => lts?,
        };
        _ = question.states.set(lts.graph.states().into());
        Ok(Some(state_by_state(lts, question.model, question.relation, &lane.budget)?))
    }
}

/// The listing, in which states have one colour if they lie in the same regions.
fn coloured_listing(system: &System<'_>, most: u64) -> Limited<Option<Lts>> {
    let Some(mut lts) = Lts::of_systems(slice::from_ref(system), most)? else { return Ok(None) };
    for &region in &system.model.questions.regions {
        let mut inside = vec![false; lts.graph.states()];
        system.numbers_of(&system.condition(region)?)?.into_iter().for_each(|state| inside[state as usize] = true);
        lts.colours.resize(inside.len(), 0);
        let mut numbers = FxHashMap::default();
        for (colour, inside) in lts.colours.iter_mut().zip(inside) {
            let fresh = numbers.len() as u32;
            *colour = *numbers.entry((*colour, inside)).or_insert(fresh);
        }
    }
    Ok(Some(lts))
}
