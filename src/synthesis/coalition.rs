//! The strategy behind an ATL formula, as a controller of the coalition's events.

use std::slice;
use std::sync::Arc;

use super::arena::Arena;
use super::objective::{Objective, ZielonkaNode};
use super::solver::{Purpose, Solver};
use super::strategy::Strategy;
use super::{Outcome, Request};
use crate::budget::{Budget, Limited};
use crate::dd::Bdd;
use crate::diagnostic::{Error, Result};
use crate::logic::Satisfaction;
use crate::model::{Controller, Formula, Logic, Model};
use crate::symbolic::{Game, Placement, explore, reject, with_systems};

pub fn solve(model: Model, request: Request, budget: &Arc<Budget>, outcome: &mut Outcome) -> Result<()> {
    let property = &model.questions.properties[0];
    let refusal = |cause: &str| Error::input(format!("`{}` has no strategy to find: {cause}", property.name));
    let formula = property.formulas.get(property.root).filter(|_| property.logic == Logic::Ctl);
    let Some(
        formula @ (Formula::CoalitionNext(coalition, _)
        | Formula::CoalitionUntil(coalition, _)
        | Formula::CoalitionRelease(coalition, _)),
    ) = formula
    else {
        return Err(refusal("it does not start with a coalition").with_help("as in `<<a, b>> G safe`"));
    };
    if coalition.textbook {
        return Err(refusal("the textbook's coalition may win by luck"));
    } else if !model.fairness.justice.is_empty() {
        return Err(refusal("under fairness, strategies are checked but not written"));
    }
    outcome.model = model.clone();
    with_systems(slice::from_ref(&model), Placement::Near, budget, |systems| {
        explore(systems)?;
        let (system, universe) = (&systems[0], systems[0].reachable()?);
        reject(system, &property.runtime_errors, &system.meeting(&property.runtime_errors)?.among(&universe)?)?;
        let mut satisfaction = Satisfaction::new(system, &universe);
        let operands = formula.operands().into_iter().map(|operand| satisfaction.states(property, operand));
        let operands = operands.collect::<Limited<Vec<_>>>()?;
        let game = Game::of_coalition(&system.without_dead_ends(&universe)?, coalition, &universe)?;
        let arena = Arena::new(**system, game, universe.clone(), system.initial.clone());
        let strategy = strategy(&arena, formula, &operands)?;
        let realizable = *outcome.realizable.insert(arena.starts_in(&strategy.region)?);
        outcome.states = Some([system.count(&strategy.region)?, system.count(&universe)?]);
        if realizable && (request.explain || request.form.is_some()) {
            let mut controller = Controller {
                outputs: coalition.events.clone(),
                sensors: system.variables.clone(),
                ..Controller::default()
            };
            strategy.export(&arena, Some(system), request, &mut outcome.model, &mut controller)?;
            outcome.controller = Some(controller);
        }
        Ok(())
    })
}

fn strategy(arena: &Arena<'_>, formula: &Formula, operands: &[Bdd]) -> Limited<Strategy> {
    let (universe, offered) = (&arena.universe, arena.game.offered());
    let (won, safe, tree) = match (formula, operands) {
        (Formula::CoalitionUntil(..), [p, q]) => (q.clone(), p.or(q)?, ZielonkaNode::least(Vec::new())),
        (_, [p, q]) => (p.and(q)?, q.clone(), ZielonkaNode::greatest(Vec::new(), &[])),
        _ => {
            let (region, moves) =
                (arena.game.cpre(&operands[0], universe)?, arena.moves_all_into(&operands[0], universe)?);
            return Ok(Strategy {
                region,
                factors: vec![offered.and(&moves)?],
                memory: Vec::new(),
                updates: Vec::new(),
            });
        }
    };
    let legal = offered.and(&safe)?;
    let objective = Objective {
        released: won.clone(),
        won,
        alive: safe,
        factors: vec![legal.clone()],
        legal,
        tree,
        viability: None,
    };
    let solver = Solver::new(arena, &objective, Purpose::Controller);
    let solution = solver.solve()?;
    Strategy::memoryless(
        arena,
        &objective,
        &solution.region,
        &solver.moves(&objective.tree, &solution, &solver.outermost(), None)?,
    )
}
