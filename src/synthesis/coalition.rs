//! The strategy behind an ATL formula, as a controller of the coalition's events.

use std::slice;
use std::sync::Arc;

use super::arena::Arena;
use super::objective::{Aim, Objective};
use super::plan::Plan;
use super::solver::{Purpose, Solver};
use super::{Outcome, Request};
use crate::budget::{Budget, Limited};
use crate::dd::Bdd;
use crate::diagnostic::{Error, Result};
use crate::logic::Satisfaction;
use crate::model::{Controller, Formula, Logic, Model};
use crate::symbolic::{Game, Placement, explore, reject, with_systems};

pub fn solve(model: Model, request: Request, budget: &Arc<Budget>, outcome: &mut Outcome) -> Result<()> {
    let property = &model.properties[0];
    let refusal = |cause: &str| Error::input(format!("`{}` has no strategy to find: {cause}", property.name));
    let formula = property.formulas.get(property.root).filter(|_| property.logic == Logic::Ctl);
    let Some(
        formula
        @ (Formula::CanNext(coalition, _) | Formula::CanUntil(coalition, _) | Formula::CanRelease(coalition, _)),
    ) = formula
    else {
        return Err(refusal("it does not start with a coalition").with_help("as in `<<a, b>> G safe`"));
    };
    if coalition.textbook {
        return Err(refusal("the textbook's coalition may win by luck"));
    } else if !model.justice.is_empty() {
        return Err(refusal("under fairness, strategies are checked but not written"));
    }
    outcome.model = model.clone();
    with_systems(slice::from_ref(&model), Placement::Near, budget, |systems| {
        explore::<()>(systems, |_| Ok(None))?;
        let (system, universe) = (&systems[0], systems[0].reachable()?);
        reject(system, &property.faults, &system.meeting(&property.faults)?.and(&universe)?)?;
        let mut satisfaction = Satisfaction::new(system, &universe);
        let operands = formula.operands().into_iter().map(|operand| satisfaction.states(property, operand));
        let operands = operands.collect::<Limited<Vec<_>>>()?;
        let game = Game::of_coalition(&system.without_dead_ends(&universe)?, coalition, &universe)?;
        let arena = Arena::new(**system, game, universe.clone(), system.initial.clone());
        let plan = plan(&arena, formula, &operands)?;
        let realizable = *outcome.realizable.insert(arena.starts_in(&plan.region)?);
        outcome.states = Some([system.count(&plan.region)?, system.count(&universe)?]);
        if realizable && (request.explain || request.form.is_some()) {
            let mut controller = Controller {
                outputs: coalition.events.clone(),
                sensors: system.variables.clone(),
                ..Controller::default()
            };
            plan.export(&arena, Some(system), request, &mut outcome.model, &mut controller)?;
            outcome.controller = Some(controller);
        }
        Ok(())
    })
}

fn plan(arena: &Arena<'_>, formula: &Formula, operands: &[Bdd]) -> Limited<Plan> {
    let (universe, offered) = (&arena.universe, arena.game.offered());
    let (won, safe, aim) = match (formula, operands) {
        (Formula::CanUntil(..), [p, q]) => (q.clone(), p.or(q)?, Aim::left(Vec::new())),
        (_, [p, q]) => (p.and(q)?, q.clone(), Aim::kept(Vec::new(), &[])),
        _ => {
            let (region, moves) = (arena.game.forced(&operands[0], universe)?, arena.keeping(&operands[0], universe)?);
            return Ok(Plan { region, factors: vec![offered.and(&moves)?], memory: Vec::new(), updates: Vec::new() });
        }
    };
    let legal = offered.and(&safe)?;
    let objective =
        Objective { released: won.clone(), won, alive: safe, factors: vec![legal.clone()], legal, aim, prospect: None };
    let solver = Solver::new(arena, &objective, Purpose::Controller);
    let solution = solver.solve()?;
    Plan::memoryless(
        arena,
        &objective,
        &solution.region,
        &solver.moves(&objective.aim, &solution, &solver.outermost(), None)?,
    )
}
