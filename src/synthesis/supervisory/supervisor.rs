//! The supervisor of a solved problem, in the forms in which it is shown and written.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Problem;
use super::parts::{Event, Owners, Part};
use crate::budget::{Limited, Phase};
use crate::dd::Bdd;
use crate::model::{
    ActionId, Automata, Constraint, Controller, Cover, Effect, Expr, Exprs, Guard, Program, Subject, VarId,
};
use crate::symbolic::BddToExpr;
use crate::synthesis::guards::{LEAST_EFFORT, cover};
use crate::synthesis::program::Table;
use crate::synthesis::{Form, Outcome, Request};

/// What the supervisor does with a controllable event.
struct Decision<'a> {
    event: &'a Event,
    /// The number of its part.
    part: usize,
    /// The winning states in which it is allowed, if the plant enables it.
    allowed: Bdd,
}

struct Exporter<'a> {
    problem: &'a Problem<'a>,
    /// The states of the closed loop, by part.
    closed_loops: &'a [Bdd],
    decisions: Vec<Decision<'a>>,
    owners: Owners,
}

pub fn export(problem: &Problem<'_>, closed_loops: &[Bdd], request: Request, outcome: &mut Outcome) -> Limited<()> {
    let system = problem.system;
    system.budget().enter(Phase::Solving, "simplifying the supervisor");
    let mut exporter = Exporter { problem, closed_loops, decisions: Vec::new(), owners: Owners::new(system) };
    for (part, region) in problem.regions.iter().enumerate() {
        let solver = problem.solver(part)?;
        for event in solver.part.events.iter().filter(|event| event.is_controllable) {
            exporter.decisions.push(Decision { event, part, allowed: solver.allowing(event, region, region)? });
        }
    }
    exporter.decisions.sort_by_key(|decision| decision.event.action);
    let sensors = system.variables.clone();
    let mut controller =
        Controller { inputs: system.model.events.clone(), sensors, is_most_permissive: true, ..Controller::default() };
    controller.narrowed_start = exporter.narrowed_start()?;
    if request.explain || request.form == Some(Form::Relation) {
        controller.guards = Some(exporter.guards()?);
    }
    match request.form {
        Some(form @ (Form::Relation | Form::Exact)) => {
            controller.constraint = Some(exporter.constraint(form, &controller, &mut outcome.model.exprs)?)
        }
        Some(form) => controller.program = Some(exporter.program(form)?),
        None => {}
    }
    outcome.controller = Some(controller);
    Ok(())
}

/// The variables of a part, those first that are fewer steps and invariants away from `start`.
fn by_distance(part: &Part, start: Vec<VarId>, owners: &Owners) -> Vec<VarId> {
    let invariants = Vec::from_iter(part.invariants.iter().map(|own| owners.of(&own.states.support())));
    let mut links = FxHashMap::<VarId, Vec<&[VarId]>>::default();
    for link in part.events.iter().map(|event| &event.variables).chain(&invariants) {
        link.iter().for_each(|&var| links.entry(var).or_default().push(link));
    }
    let (mut found, mut next) = (IndexSet::<VarId>::from_iter(start), 0);
    while let Some(var) = found.get_index(next) {
        found.extend(links.remove(var).into_iter().flatten().flatten());
        next += 1;
    }
    found.extend(&part.variables);
    found.into_iter().collect()
}

impl Exporter<'_> {
    /// `None` if all initial states are winning.
    fn narrowed_start(&self) -> Limited<Option<Vec<Cover>>> {
        let (system, mut covers) = (self.problem.system, Vec::new());
        for (part, region) in self.problem.parts.iter().zip(&self.problem.regions) {
            let initial = part.initial(system)?;
            if !initial.minus(region)?.is_false() {
                let found =
                    system.budget().attempt(LEAST_EFFORT, || cover(system, &part.variables, region, &initial))?;
                covers.push(found.unwrap_or_default());
            }
        }
        Ok((!covers.is_empty()).then_some(covers))
    }

    /// A guard for each controllable action, or for a supervisor only for those that it restricts.
    fn guards(&self) -> Limited<Vec<Guard>> {
        let (budget, control) = (self.problem.system.budget(), self.problem.control);
        let end = budget.spent() + LEAST_EFFORT.max(self.problem.system.kernel.work());
        let mut found = FxHashMap::default();
        for decision in &self.decisions {
            found.insert(decision.event.action, self.guard(decision, end)?);
        }
        let guard =
            |&action| Guard { subject: Subject::Action(action), when: found.remove(&action).unwrap_or_default() };
        Ok(control.actions.iter().map(guard).filter(|guard| !control.is_supervisory || !guard.is_true()).collect())
    }

    /// A factor for each need that restricts the event, and one for the rest. Once the effort has reached `end`, that
    /// last one is left open.
    fn guard(&self, Decision { event, part, allowed }: &Decision<'_>, end: u64) -> Limited<Vec<Cover>> {
        let (system, mut care) = (self.problem.system, self.closed_loops[*part].and(&event.enabled)?);
        let mut factors = Vec::new();
        if care.minus(allowed)?.is_false() {
            return Ok(factors);
        } else if care.and(allowed)?.is_false() {
            return Ok(vec![Cover { boxes: Vec::new(), is_complete: true }]);
        }
        for need in &event.needs {
            let narrower = care.and(&need.states)?;
            if std::mem::replace(&mut care, narrower) != care {
                let variables = self.owners.of(&[need.states.support(), event.enabled.support()].concat());
                let local = system.valid_values(&variables)?.and(&event.enabled)?;
                let found =
                    system.budget().attempt(LEAST_EFFORT, || cover(system, &variables, &need.states, &local))?;
                factors.push(found.unwrap_or_default());
            }
        }
        if !care.minus(allowed)?.is_false() {
            let variables = by_distance(&self.problem.parts[*part], event.variables.clone(), &self.owners);
            let effort = end.saturating_sub(system.budget().spent());
            factors.push(
                system.budget().attempt(effort, || cover(system, &variables, allowed, &care))?.unwrap_or_default(),
            );
        }
        Ok(factors)
    }

    /// A small function that agrees with the decision in the winning states that enable the event.
    fn simplified(&self, Decision { event, part, allowed }: &Decision<'_>) -> Limited<Bdd> {
        let care = self.problem.regions[*part].and(&event.enabled)?;
        if care.is_false() { Ok(!care) } else { allowed.restrict(&care) }
    }

    fn constraint(&self, form: Form, controller: &Controller, exprs: &mut Exprs) -> Limited<Constraint> {
        let (system, converter) = (self.problem.system, BddToExpr::new(self.problem.system, exprs));
        let (mut start, mut allowed) = (Vec::new(), Vec::new());
        for (part, region) in self.problem.parts.iter().zip(&self.problem.regions) {
            let initial = part.initial(system)?;
            let own = if form == Form::Exact { region.and(&initial)? } else { region.restrict(&initial)? };
            start.push(converter.convert(exprs, &own)?);
            allowed.extend((form == Form::Exact).then(|| converter.convert(exprs, region)).transpose()?);
        }
        let start = exprs.and(start);
        if form == Form::Relation && controller.guards.iter().flatten().all(Guard::is_complete) {
            return Ok(Constraint { start, allowed: None });
        }
        let taken = exprs.action(system.model.alphabet.actions().len());
        for decision in &self.decisions {
            let (is_taken, guard) = (exprs.equals(taken, decision.event.action.into()), self.simplified(decision)?);
            let guard: Expr = converter.convert(exprs, &guard)?;
            allowed.push(exprs.implies(is_taken, guard));
        }
        if form == Form::Exact && !self.problem.control.is_supervisory {
            allowed.push(converter.convert(exprs, &system.enabled_labels()?)?);
        }
        Ok(Constraint { start, allowed: Some(exprs.and(allowed)) })
    }

    fn program(&self, form: Form) -> Limited<Program> {
        let (system, mut table, mut program) =
            (self.problem.system, Table::new(self.problem.system), Program::default());
        let mut permits = FxHashMap::default();
        for decision in &self.decisions {
            permits
                .insert(decision.event.action, table.add(&self.simplified(decision)?.and(&decision.event.enabled)?)?);
        }
        let permit = |&action: &ActionId| (action, permits.get(&action).copied().unwrap_or(0));
        program.permits = self.problem.control.actions.iter().map(permit).collect();
        program.has_move = table.add(&system.kernel.all(self.problem.regions.iter().cloned())?)?;
        if form == Form::ProgramWithAutomata {
            program.automata = Some(self.automata(&permits, &mut table)?);
        }
        Ok(Program { decisions: table.into_rows(), ..program })
    }

    /// The next-state functions of the closed loop, as far as the actions determine them.
    fn automata(&self, permits: &FxHashMap<ActionId, usize>, table: &mut Table) -> Limited<Automata> {
        let (system, mut open_at_start, mut unobserved) = (self.problem.system, Vec::new(), BTreeSet::new());
        let closed_loop = system.kernel.all(self.closed_loops.iter().cloned())?;
        let initial = system.initial.and(&closed_loop)?;
        let start = system.first_states(&initial, 1)?.pop().unwrap_or_default();
        for (&var, &value) in system.variables.iter().zip(&start) {
            open_at_start.extend((!initial.minus(&system.has_value(var, value)?)?.is_false()).then_some(var));
        }
        let mut by_action = vec![Vec::new(); system.model.alphabet.actions().len()];
        let events = self.problem.parts.iter().flat_map(|part| &part.events);
        events.for_each(|event| by_action[event.action as usize].extend(event.steps.iter().cloned()));
        let mut effects = Vec::new();
        for (action, steps) in (0..).zip(by_action) {
            let event = Event::new(system, action, steps, &self.owners)?;
            let (mut updates, mut is_open) = (Vec::new(), BTreeSet::new());
            for bit in event.written() {
                let ([sets, clears], var) = (event.outcomes(bit)?, self.owners.of(&[bit])[0]);
                is_open.extend((!sets.and(&clears)?.and(&closed_loop)?.is_false()).then_some(var));
                updates.push((var, table.signal(bit), table.add(&sets.restrict(&event.enabled)?)?));
            }
            let updates =
                updates.into_iter().filter(|own| !is_open.contains(&own.0)).map(|own| (own.1, own.2)).collect();
            let enabled = permits.get(&action).map_or_else(|| table.add(&event.enabled), |&permit| Ok(permit))?;
            effects.push(Effect { enabled, updates });
            unobserved.extend(is_open);
        }
        Ok(Automata { start, effects, open_at_start, unobserved: unobserved.into_iter().collect() })
    }
}
