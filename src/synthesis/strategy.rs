//! A winning strategy as BDDs: its extraction from a solution, its closed loop, and the removal of needless memory.

use super::arena::{Arena, Updates};
use super::memory::MemoryVariables;
use super::objective::{Objective, ZielonkaNode};
use super::solver::{Purpose, Solution, Solver};
use super::{Form, Request, guards, program};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Var};
use crate::model::{Constraint, Controller, Guard, Memory, Model};
use crate::symbolic::{BddToExpr, System};

pub struct Strategy {
    /// The winning states, with their memory.
    pub region: Bdd,
    /// The conjuncts of the moves that are allowed there.
    pub factors: Vec<Bdd>,
    pub memory: Vec<Memory>,
    pub updates: Updates,
}

impl Strategy {
    /// The memoryless strategy that allows the legal moves among `moves`.
    pub fn memoryless(arena: &Arena<'_>, objective: &Objective, region: &Bdd, moves: &Bdd) -> Limited<Strategy> {
        let factors = match arena.game.moves_have_actions() {
            true => vec![arena.game.allowed(&objective.legal, moves)?],
            false => objective.factors.iter().chain([moves]).cloned().collect(),
        };
        Ok(Strategy { region: region.clone(), factors, memory: Vec::new(), updates: Vec::new() })
    }

    /// Extracts the strategy of a solution. The updates of the memory become expressions of `model`, a copy of the
    /// arena's.
    pub fn new(
        solver: &Solver<'_>,
        solution: &Solution,
        variables: &MemoryVariables,
        model: &mut Model,
    ) -> Limited<Strategy> {
        let (arena, objective) = (solver.arena, solver.objective);
        let count = variables.recurrences.len();
        let pause = if count > 0 { solver.longest.get() } else { 0 };
        let phases: Vec<_> = (0..count).map(Some).chain((pause > 0 || count == 0).then_some(None)).collect();
        let mut cases = Vec::new();
        for (number, &pursued) in (0..).zip(&phases) {
            let moves = solver.moves(&objective.tree, solution, &solver.outermost(), pursued)?;
            cases.push(if phases.len() > 1 {
                arena.encoding.has_value(variables.pursued, number)?.and(&moves)?
            } else {
                moves
            });
        }
        let memory = variables.used(&mut model.exprs, pause)?;
        let updates = memory.iter().map(|memory| arena.encoding.over(model).assignment(memory.var, memory.next));
        let updates = updates.collect::<Limited<Vec<_>>>()?.concat();
        let moves = arena.encoding.kernel.any(cases)?;
        Ok(Strategy { memory, updates, ..Strategy::memoryless(arena, objective, &solution.region, &moves)? })
    }

    /// The allowed moves C(X, Y). Only a violated assumption leads out of the winning region, and there nothing is
    /// forbidden.
    pub fn allowed(&self, arena: &Arena<'_>) -> Limited<Bdd> {
        self.region.ite(&self.region.kernel().all(self.factors.iter().cloned())?, arena.game.offered())
    }

    /// The states of the closed loop that starts in `start`, with only the memory that is in use.
    pub fn reachable(&self, arena: &Arena<'_>, system: &System<'_>, start: &Bdd) -> Limited<Bdd> {
        let (kernel, written) = (system.kernel, self.updates.iter().map(|&(bit, _)| bit).collect::<Vec<Var>>());
        let changes = self.updates.iter().map(|(bit, value)| kernel.variable(bit.next())?.iff(value));
        let constraints = changes.chain([self.allowed(arena)]).collect::<Limited<Vec<_>>>()?;
        let reachable = system.constrained(&written, start, &constraints)?.reachable()?;
        let declared = system.model.questions.control.iter().flat_map(|control| &control.memory).copied();
        let unused = declared.filter(|&var| self.memory.iter().all(|memory| memory.var != var));
        reachable.exists(&system.cube(&unused.collect::<Vec<_>>())?)
    }

    /// A winning memoryless strategy that allows only the moves that this one allows under every reachable value of its
    /// memory, if there is one. Its runs are runs of this strategy, so only the reachability of `possible` has to be
    /// solved for again.
    pub fn without_memory(
        &self,
        arena: &Arena<'_>,
        system: &System<'_>,
        objective: &Objective,
        possible: &[Bdd],
    ) -> Limited<Option<Strategy>> {
        let memory = system.model.questions.control.as_ref().map_or(&[][..], |control| &control.memory);
        let (start, cube) = (self.region.and(&arena.at_zero(memory)?)?, system.cube(memory)?);
        let visited = self.reachable(arena, system, &start)?.and(&self.region)?;
        let common = visited.exists(&cube)?.minus(&visited.and_exists(&!self.allowed(arena)?, &cube)?)?;
        let objective = objective.with(arena, &common, ZielonkaNode::greatest(Vec::new(), possible))?;
        let solver = Solver::new(arena, &objective, Purpose::Region);
        let region = solver.solve()?.region;
        if !start.minus(&region)?.is_false() {
            return Ok(None);
        }
        let moves = solver.good(&solver.outermost(), &region, &arena.universe)?;
        Strategy::memoryless(arena, &objective, &region, &moves).map(Some)
    }

    /// Fills in the forms that are asked for. All but programs need `system`.
    pub fn export(
        &self,
        arena: &Arena<'_>,
        system: Option<&System<'_>>,
        request: Request,
        model: &mut Model,
        controller: &mut Controller,
    ) -> Limited<()> {
        arena.encoding.budget().enter(Phase::Solving, "simplifying the controller");
        controller.memory.clone_from(&self.memory);
        if let Some(form @ (Form::Program | Form::Functions)) = request.form {
            controller.program = Some(program::compile(arena, self, controller, form)?);
        }
        if request.form == Some(Form::Exact) {
            let converter = BddToExpr::new(&arena.encoding, &mut model.exprs);
            let disables = model.questions.control.as_ref().is_some_and(|control| !control.actions.is_empty());
            let actions = if disables { &[] } else { &arena.encoding.space.action_bits[..] };
            let allowed = self.allowed(arena)?.and(&self.region)?;
            let allowed = allowed.and_exists(&arena.game.enabled()?, &self.region.kernel().cube(actions)?)?;
            controller.constraint = Some(Constraint {
                start: converter.convert(&mut model.exprs, &self.region.and(&arena.initial)?)?,
                allowed: Some(converter.convert(&mut model.exprs, &allowed)?),
            });
        }
        let Some(system) = system.filter(|_| request.explain || request.form == Some(Form::Relation)) else {
            return Ok(());
        };
        controller.guards = guards::find(arena, system, self, controller)?;
        if request.form == Some(Form::Relation) {
            let converter = BddToExpr::new(system, &mut model.exprs);
            let is_guarded = controller.guards.as_ref().is_some_and(|guards| guards.iter().all(Guard::is_complete));
            let care = arena.universe.and(&arena.game.enabled()?)?;
            let allowed = if is_guarded { None } else { Some(self.allowed(arena)?.restrict(&care)?) };
            controller.constraint = Some(Constraint {
                start: converter.convert(&mut model.exprs, &self.region.restrict(&arena.initial)?)?,
                allowed: allowed.map(|allowed| converter.convert(&mut model.exprs, &allowed)).transpose()?,
            });
        }
        Ok(())
    }
}
