//! Quotients, and the plain listing of a model.

use std::slice;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::signature::Signatures;
use super::{Method, Relation, choice, listed};
use crate::budget::{Budget, Limited};
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Engine, Lts};
use crate::model::{JointAlphabet, Model};
use crate::symbolic::{Placement, System, explore, with_systems};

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

/// Every state of the model, with its transitions.
pub fn expand(model: &Model, engine: Engine, budget: &Arc<Budget>) -> Result<Lts> {
    let models = slice::from_ref(model);
    if let Some(lts) = explicit::list(models, &JointAlphabet::new(models)?, engine, budget)? {
        return Ok(lts);
    }
    with_systems(models, Placement::Floor, budget, |systems| {
        explore::<()>(systems, |_| Ok(None))?;
        Ok(Lts::of_systems(systems, u64::MAX)?.expect("there is no bound"))
    })
}

pub fn minimize(
    model: &Model,
    relation: Relation,
    method: Method,
    engine: Engine,
    with_quotient: bool,
    budget: &Arc<Budget>,
) -> Result<Reduction> {
    if !relation.is_bisimilarity() {
        return Err(Error::input(format!("`{relation}` has no quotient here"))
            .with_help("use `strong`, `branching`, `divbranching` or `weak`"));
    } else if method == Method::Fixpoint {
        return Err(
            Error::input("the method `fixpoint` only compares").with_help("use `signature`, `explicit` or `auto`")
        );
    }
    let method = method.on(engine)?;
    if model.regions.is_empty() && (method == Method::Explicit || method == Method::Auto && model.table().is_some()) {
        let lts = expand(model, engine, budget)?;
        return Ok(Reduction { states: lts.graph.states().into(), classes: state_by_state(lts, relation, budget) });
    }
    with_systems(slice::from_ref(model), Placement::Floor, budget, |systems| {
        explore::<()>(systems, |_| Ok(None))?;
        Ok(Reduction {
            states: systems[0].count(systems[0].states()?)?,
            classes: classes(&systems[0], relation, method, with_quotient),
        })
    })
}

fn state_by_state(lts: Lts, relation: Relation, budget: &Budget) -> Limited<Classes> {
    budget.enter("refining state by state");
    Ok(Classes::listed(listed::quotient(lts, relation, budget)?, Method::Explicit))
}

fn classes(system: &System<'_>, relation: Relation, method: Method, with_quotient: bool) -> Limited<Classes> {
    let (systems, budget) = (slice::from_ref(system), system.budget());
    if method == Method::Explicit {
        return state_by_state(coloured_listing(system, u64::MAX)?.expect("there is no bound"), relation, budget);
    }
    // Weak classes are unions of branching ones, which are far cheaper to find.
    let first = if relation == Relation::Weak { Relation::Branching } else { relation };
    let mut signatures = Signatures::new(systems, slice::from_ref(system.states()?), first)?;
    for &region in &system.model.regions {
        signatures.separate(&system.condition(region)?)?;
    }
    let mut finished = false;
    if method == Method::Auto
        && let Some(effort) = choice::head_start(systems)?
    {
        finished = system.kernel.attempt(effort, || signatures.finish())?.is_some();
        if !finished
            && let Some(classes) = choice::if_it_fits(
                systems,
                |most| coloured_listing(system, most),
                |lts| state_by_state(lts, relation, budget),
            )?
        {
            return Ok(classes);
        }
    }
    if !finished {
        signatures.finish()?;
    }
    if relation == Relation::Weak {
        return Ok(Classes::listed(listed::weak_quotient(&signatures.quotient()?, budget)?, Method::Signature));
    }
    Ok(Classes {
        count: signatures.blocks(),
        method: Method::Signature,
        quotient: with_quotient.then(|| signatures.quotient()).transpose()?,
    })
}

/// The listing, in which states have one colour if they lie in the same regions.
fn coloured_listing(system: &System<'_>, most: u64) -> Limited<Option<Lts>> {
    let Some(mut lts) = Lts::of_systems(slice::from_ref(system), most)? else { return Ok(None) };
    for &region in &system.model.regions {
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
