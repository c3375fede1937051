//! LTL and path quantifiers: a search for a fair run of the system that a tableau accepts.

use std::slice;

use super::fairness::Runs;
use super::satisfaction::Satisfaction;
use super::tableau::{self, Tableau};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::diagnostic::Error;
use crate::model::{DeadEnds, FormulaId, Model, Property};
use crate::symbolic::{Search, System, Turn, Walk, explore};

/// The bits that any observer of the model's properties needs. Compassion takes two for each pair.
/// The observer of a nested formula is done with before the outer one starts, so they share theirs.
pub fn bits_needed(model: &Model) -> usize {
    let each = model
        .properties
        .iter()
        .flat_map(|property| property.path_formulas().map(|root| tableau::bits_needed(property, root)));
    each.max().map_or(0, |bits| bits + 2 * model.compassion.len())
}

/// The runs on which a formula holds, as CTL sees runs.
pub struct Quantified<'a> {
    runs: Runs<'a>,
    /// The observer's first state.
    start: Bdd,
    /// The states of the product from which it accepts some fair run.
    accepting: Bdd,
}

impl<'a> Quantified<'a> {
    pub fn new(satisfaction: &mut Satisfaction<'a>, property: &'a Property, path: FormulaId) -> Limited<Self> {
        let system = satisfaction.system;
        let Tableau { bits, initial, constraints, justice } =
            Tableau::new(satisfaction, property, (path, true), &system.space.spare_bits)?;
        let (start, universe) = (system.kernel.minterm(initial)?, satisfaction.universe.clone());
        let product = satisfaction.runs()?.system.observed_by(&bits, &start, &constraints)?;
        let runs = Runs::new(product, [justice, satisfaction.justice()?].concat(), Vec::new())?;
        let accepting = runs.hull(&universe, &start)?;
        Ok(Quantified { runs, start, accepting })
    }

    /// Where one of them starts.
    pub fn states(&self) -> Limited<Bdd> {
        self.accepting.constrain(&self.start)
    }

    /// Ends a walk, which stands in [`Self::states`], with one of them.
    pub fn show(&self, walk: &mut Walk) -> Limited<()> {
        walk.here = walk.here.and(&self.start)?;
        self.runs.close(walk, &self.accepting)
    }
}

/// A run that the tableau accepts exists.
pub struct Accepted<'a> {
    runs: Runs<'a>,
    /// The states in which the verdict is settled whatever follows, and in which a fair run starts.
    settled: Bdd,
    /// If there are none: a part of the product with every fair cycle in it.
    hull: Bdd,
}

/// Looks for a fair run on which the root of `property` `holds`, or fails.
pub fn search<'a>(
    satisfaction: &mut Satisfaction<'a>,
    property: &'a Property,
    holds: bool,
) -> Limited<Option<Accepted<'a>>> {
    let spare = &satisfaction.system.space.spare_bits[2 * satisfaction.system.model.compassion.len()..];
    let tableau = Tableau::new(satisfaction, property, (property.root, holds), spare)?;
    let (runs, settled) = product(satisfaction, tableau)?;
    let (product, kernel) = (&runs.system, runs.system.kernel);
    // The fair states of CTL tell where a fair run goes on, unless CTL sees runs differently.
    let may_stop_early = product.model.compassion.is_empty() && product.model.dead_ends != DeadEnds::End;
    let nowhere = kernel.constant(false);
    let mut search = Search::new(product);
    let early = |turn: Turn| {
        // Saturation shows nothing until it ends, so a breadth-first search runs beside it.
        if let Turn::Effort(effort) = turn
            && product.steps.saturates()
        {
            kernel.attempt(effort / 2, || search.distance_to(&settled))?;
        }
        let found = product.reached().or(search.reached())?.and(&settled)?;
        if !found.is_false() && may_stop_early {
            turn.effort().map(|effort| kernel.attempt(effort, || satisfaction.fair())).transpose()?;
            if let Some(fair) = satisfaction.known_fair()
                && !found.and(&fair)?.is_false()
            {
                return Ok(Some([settled.and(&fair)?, nowhere.clone()]));
            }
        }
        // The product may be easier to search backwards.
        let Turn::Effort(effort) = turn else { return Ok(None) };
        let backwards = || {
            let hull = runs.hull(&satisfaction.universe, &product.initial)?;
            let is_reached = !product
                .steps
                .closure(Direction::Backward, &hull, &satisfaction.universe)?
                .and(&product.initial)?
                .is_false();
            Ok([nowhere.clone(), if is_reached { hull } else { nowhere.clone() }])
        };
        kernel.attempt(effort, backwards)
    };
    let [settled, hull] = match explore(slice::from_ref(product), early) {
        Ok(Some(found)) => found,
        Ok(None) => {
            let hull = runs.hull(&product.reachable()?, &product.initial)?;
            [settled.and(&hull)?, hull]
        }
        Err(Error::Limit(limit)) => return Err(limit),
        Err(Error::Input(_)) => unreachable!("a product has no faults"),
    };
    drop(search);
    Ok((!settled.is_false() || !hull.is_false()).then_some(Accepted { runs, settled, hull }))
}

/// Whether some run meets the model's justice and its compassion.
pub fn has_fair_run(satisfaction: &mut Satisfaction<'_>) -> Limited<bool> {
    let (runs, _) = product(satisfaction, Tableau::default())?;
    Ok(!runs.hull(&runs.system.reachable()?, &runs.system.initial)?.is_false())
}

/// The system with its observer, and the states in which that has no obligation left after this step.
fn product<'a>(satisfaction: &Satisfaction<'a>, tableau: Tableau) -> Limited<(Runs<'a>, Bdd)> {
    let system: &System<'a> = satisfaction.system;
    let (kernel, model) = (system.kernel, system.model);
    let Tableau { mut bits, mut initial, mut constraints, mut justice } = tableau;
    let forgetting = bits.iter().map(|bit| (bit.next(), kernel.constant(false))).collect::<Vec<_>>();
    let met = kernel
        .all(constraints.iter().map(|constraint| constraint.compose(&forgetting)).collect::<Limited<Vec<_>>>()?)?;
    let chosen: Vec<_> =
        system.state_bits.iter().map(|bit| bit.next()).chain(system.space.label_bits.iter().copied()).collect();
    let settled = !(!met).exists(&kernel.cube(&chosen)?)?;
    // Compassion is judged on states, so a bit remembers whether the last step met a condition.
    let mut conditions = Vec::new();
    for (&expr, &memory) in model.compassion.iter().flatten().zip(&system.space.spare_bits) {
        let mut condition = system.condition(expr)?;
        if !system.is_of_states(&condition) {
            constraints.push(kernel.variable(memory.next())?.iff(&condition)?);
            bits.push(memory);
            initial.push((memory, false));
            condition = kernel.variable(memory)?;
        }
        conditions.push(condition);
    }
    justice.extend(satisfaction.justice()?);
    let product = system.without_dead_ends(&satisfaction.universe)?.observed_by(
        &bits,
        &kernel.minterm(initial)?,
        &constraints,
    )?;
    Ok((Runs::new(product, justice, conditions.as_chunks().0.to_vec())?, settled))
}

impl Accepted<'_> {
    /// A shortest run that settles the matter if there is one, and otherwise a lasso.
    pub fn walk(&self) -> Limited<Walk> {
        let product = &self.runs.system;
        let (mut walk, everywhere) = (Walk::new(product.initial.clone()), product.kernel.constant(true));
        if self.settled.is_false() {
            walk.go(product, &self.hull, &everywhere)?;
            self.runs.close(&mut walk, &self.hull)?;
        } else {
            walk.go(product, &self.settled, &everywhere)?;
        }
        Ok(walk)
    }
}
