//! Symbolic LTL and CTL* path quantifiers: a search for a fair run in the product of the system with a tableau.

use std::slice;

use super::fairness::FairRuns;
use super::satisfaction::Satisfaction;
use crate::bits::{Signals, Tableau, tableau_bits};
use crate::budget::Limited;
use crate::dd::{Bdd, Direction, Var};
use crate::diagnostic::Error;
use crate::model::{DeadlockSemantics, Formula, FormulaId, Model, Property};
use crate::portfolio::{Progress, Share};
use crate::symbolic::{Search, System, TraceBuilder, Turn, explore_against};

/// The spare bits that the largest tableau of the model's properties needs, plus two for each compassion pair. The
/// tableau of a nested formula is finished with before the outer one starts, so they share their bits.
pub fn bits_needed(model: &Model) -> usize {
    let each = model
        .questions
        .properties
        .iter()
        .flat_map(|property| property.path_formulas().map(|root| tableau_bits(&property.formulas, root)));
    each.max().map_or(0, |bits| bits + 2 * model.fairness.compassion.len())
}

/// A tableau's bits as spare variables, and its leaves as sets of states.
struct Leaves<'s, 'a> {
    satisfaction: &'s mut Satisfaction<'a>,
    property: &'a Property,
    spare: &'a [Var],
}

impl Signals<Bdd> for Leaves<'_, '_> {
    fn bit(&mut self, number: usize) -> Limited<[Bdd; 2]> {
        let (kernel, bit) = (self.satisfaction.system.kernel, self.spare[number]);
        Ok([kernel.variable(bit)?, kernel.variable(bit.next())?])
    }

    fn leaf(&mut self, formula: FormulaId) -> Limited<Bdd> {
        match self.property.formulas[formula] {
            Formula::Atom(atom) => self.satisfaction.system.condition(atom),
            _ => self.satisfaction.states(self.property, formula),
        }
    }
}

impl Leaves<'_, '_> {
    fn tableau(mut self, root: (FormulaId, bool)) -> Limited<Tableau<Bdd>> {
        let (kernel, formulas) = (self.satisfaction.system.kernel, &self.property.formulas);
        Tableau::new(kernel, &mut self, formulas, root)
    }
}

/// The CTL* formula `E path`, over the runs that CTL counts.
pub struct ExistsPath<'a> {
    runs: FairRuns<'a>,
    /// The tableau's initial state.
    start: Bdd,
    /// The states of the product in which an accepted fair run starts.
    accepting: Bdd,
}

impl<'a> ExistsPath<'a> {
    pub fn new(satisfaction: &mut Satisfaction<'a>, property: &'a Property, path: FormulaId) -> Limited<Self> {
        let system = satisfaction.system;
        let spare = &system.space.spare_bits;
        let Tableau { initial, constraints, justice } =
            Leaves { satisfaction, property, spare }.tableau((path, true))?;
        let (bits, universe) = (&spare[..initial.len()], satisfaction.universe.clone());
        let start = system.kernel.minterm(bits.iter().copied().zip(initial))?;
        let product = satisfaction.runs()?.system.observed_by(bits, &start, &constraints)?;
        let runs = FairRuns::new(product, [justice, satisfaction.justice()?].concat(), Vec::new())?;
        let accepting = runs.hull(&universe, &start)?;
        Ok(ExistsPath { runs, start, accepting })
    }

    /// The states that satisfy the formula.
    pub fn states(&self) -> Limited<Bdd> {
        self.accepting.constrain(&self.start)
    }

    /// Completes a trace that ends in [`Self::states`] with a lasso that satisfies the path formula.
    pub fn show(&self, builder: &mut TraceBuilder) -> Limited<()> {
        builder.here = builder.here.and(&self.start)?;
        self.runs.append_fair_loop(builder, &self.accepting)
    }
}

/// The evidence that the tableau accepts some fair run.
pub struct AcceptingRuns<'a> {
    runs: FairRuns<'a>,
    /// The states that end an accepting prefix: every continuation is accepted, and a fair one exists.
    prefix_ends: Bdd,
    /// If there is no accepting prefix: an SCC hull of the product's fair cycles.
    hull: Bdd,
}

/// The searches that take turns with the forward reachability of a product.
#[derive(Clone, Copy)]
enum Rival {
    /// A breadth-first search for an accepting prefix.
    Forward,
    /// The computation of the fair states, once such a prefix is known.
    FairStates,
    /// The fair cycles among all valuations, and then the states that reach them.
    Backward,
}

/// Searches for a fair run on which the root of `property` has the truth value `holds`.
pub fn search<'a>(
    satisfaction: &mut Satisfaction<'a>,
    property: &'a Property,
    holds: bool,
) -> Limited<Option<AcceptingRuns<'a>>> {
    let spare = &satisfaction.system.space.spare_bits[2 * satisfaction.system.model.fairness.compassion.len()..];
    let tableau = Leaves { satisfaction, property, spare }.tableau((property.root, holds))?;
    let (runs, prefix_ends) = product(satisfaction, tableau)?;
    let (product, kernel) = (&runs.system, runs.system.kernel);
    // CTL's fair states tell whether a prefix has a fair continuation, unless CTL and LTL count different runs.
    let may_stop_early =
        product.model.fairness.compassion.is_empty() && product.model.deadlock_semantics != DeadlockSemantics::End;
    let nowhere = kernel.constant(false);
    let mut search = Search::new(product);
    let advance = |turn: Turn<Rival>| {
        match turn {
            Turn::Progress => {}
            Turn::Rival(Rival::Forward) => _ = search.distance_to(&prefix_ends)?,
            Turn::Rival(Rival::Backward) => {
                let hull = runs.hull(&satisfaction.universe, &product.initial)?;
                let origins = product.steps.closure(Direction::Backward, &hull, &satisfaction.universe)?;
                let is_reached = !origins.and(&product.initial)?.is_false();
                return Ok(Progress::Answer([nowhere.clone(), if is_reached { hull } else { nowhere.clone() }]));
            }
            Turn::Rival(Rival::FairStates) => {}
        }
        let found = product.reached().or(search.reached())?.and(&prefix_ends)?;
        if found.is_false() || !may_stop_early {
            return Ok(Progress::Idle);
        }
        let fair = if let Turn::Rival(_) = turn { Some(satisfaction.fair()?) } else { satisfaction.known_fair() };
        Ok(match fair {
            Some(fair) if !found.and(&fair)?.is_false() => Progress::Answer([prefix_ends.and(&fair)?, nowhere.clone()]),
            _ => Progress::Idle,
        })
    };
    let mut rivals = Vec::new();
    if may_stop_early {
        // Saturation yields no states until it ends, so a breadth-first search runs beside it. The shares are
        // judgements: they bound what a rival costs when it does not help.
        rivals.extend(product.steps.saturates().then_some(("bad prefix", Share::one_in(8), Rival::Forward)));
        rivals.push(("fair states", Share::QUARTER, Rival::FairStates));
    }
    rivals.push(("backward search", Share::QUARTER, Rival::Backward));
    let [prefix_ends, hull] = match explore_against(slice::from_ref(product), &rivals, advance) {
        Ok(Some(found)) => found,
        Ok(None) => {
            let hull = runs.hull(&product.reachable()?, &product.initial)?;
            [prefix_ends.and(&hull)?, hull]
        }
        Err(Error::Limit(limit)) => return Err(limit),
        Err(Error::Input(_)) => unreachable!("a product has no run-time errors"),
    };
    drop(search);
    Ok((!prefix_ends.is_false() || !hull.is_false()).then_some(AcceptingRuns { runs, prefix_ends, hull }))
}

/// Whether some run meets the model's justice and its compassion.
pub fn has_fair_run(satisfaction: &mut Satisfaction<'_>) -> Limited<bool> {
    let (runs, _) = product(satisfaction, Tableau::default())?;
    Ok(!runs.hull(&runs.system.reachable()?, &runs.system.initial)?.is_false())
}

/// The product of the system with the tableau, and the states in which the tableau has no obligation left after the
/// current step.
fn product<'a>(satisfaction: &Satisfaction<'a>, tableau: Tableau<Bdd>) -> Limited<(FairRuns<'a>, Bdd)> {
    let system: &System<'a> = satisfaction.system;
    let (kernel, model) = (system.kernel, system.model);
    let Tableau { initial, mut constraints, mut justice } = tableau;
    let mut bits = system.space.spare_bits[2 * model.fairness.compassion.len()..][..initial.len()].to_vec();
    let mut initial = Vec::from_iter(bits.iter().copied().zip(initial));
    let forgetting = bits.iter().map(|bit| (bit.next(), kernel.constant(false))).collect::<Vec<_>>();
    let met = kernel
        .all(constraints.iter().map(|constraint| constraint.compose(&forgetting)).collect::<Limited<Vec<_>>>()?)?;
    let chosen: Vec<_> =
        system.state_bits.iter().map(|bit| bit.next()).chain(system.space.label_bits.iter().copied()).collect();
    let prefix_ends = !(!met).exists(&kernel.cube(&chosen)?)?;
    // Compassion is judged on states, so a bit remembers whether the last step met a condition.
    let mut conditions = Vec::new();
    for (&expr, &memory) in model.fairness.compassion.iter().flatten().zip(&system.space.spare_bits) {
        let mut condition = system.condition(expr)?;
        if !system.depends_only_on_state(&condition) {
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
    Ok((FairRuns::new(product, justice, conditions.as_chunks().0.to_vec())?, prefix_ends))
}

impl AcceptingRuns<'_> {
    /// A shortest accepting prefix if there is one, and otherwise a lasso.
    pub fn build_trace(&self) -> Limited<TraceBuilder> {
        let product = &self.runs.system;
        let (mut builder, everywhere) = (TraceBuilder::new(product.initial.clone()), product.kernel.constant(true));
        if self.prefix_ends.is_false() {
            builder.extend_to(product, &self.hull, &everywhere)?;
            self.runs.append_fair_loop(&mut builder, &self.hull)?;
        } else {
            builder.extend_to(product, &self.prefix_ends, &everywhere)?;
        }
        Ok(builder)
    }
}
