//! How the environment wins: a tree of plays, with a branch for each other answer of the controller.

use rustc_hash::FxHashSet;

use super::arena::Arena;
use super::objective::{Aim, Goals};
use super::solver::{Purpose, Solution, Solver, Turn};
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{GoalKind, Label, Trace, Value, VarId};
use crate::symbolic::System;

/// The first play is followed for this many steps, and others are begun while the tree has fewer than the second figure.
const MOST_STEPS: [usize; 2] = [200, 40];
/// Of the controller's answers in one state, this many are looked at.
const MOST_ANSWERS: usize = 16;

/// The values of the state variables, and for each μ node on the way down, the branch whose colour the environment is after.
type Position = (Vec<Value>, [usize; 2]);

/// What the environment does in one position.
struct Tactic {
    /// The moves that would save the controller.
    good: Bdd,
    /// Each colour on the way down with the set to stay out of. The last colour is every move.
    exits: Vec<(Bdd, Bdd)>,
    /// For each μ node on the way down, the colour that it is after, and the number of its branches.
    pursuits: Vec<(Bdd, usize)>,
}

struct Step {
    /// The state and the move, as one valuation.
    point: Bdd,
    label: Label,
    target: Position,
}

struct Player<'a> {
    system: &'a System<'a>,
    solver: &'a Solver<'a>,
    solution: Solution,
    goals: &'a Goals<'a>,
    chosen: &'a [usize],
    sensors: &'a [VarId],
    /// The positions from the start to here, each with the point by which it was left.
    path: Vec<(Position, Bdd)>,
    shown: FxHashSet<Position>,
}

/// The `chosen` goals conflict. `None` if the controller cannot even start.
pub fn find(
    arena: &Arena<'_>,
    system: &System<'_>,
    goals: &Goals<'_>,
    chosen: &[usize],
    sensors: &[VarId],
) -> Limited<Option<Trace>> {
    let objective = goals.objective(arena, chosen, &[])?;
    let solver = Solver::new(arena, &objective, Purpose::Environment);
    let solution = solver.solve()?;
    let lost = arena.lost_starts(&solution.region)?.and(&arena.initial)?;
    let Some(start) = lost.first_solution(&system.state_bits)? else { return Ok(None) };
    let mut player = Player {
        system,
        solver: &solver,
        solution,
        goals,
        chosen,
        sensors,
        path: Vec::new(),
        shown: FxHashSet::default(),
    };
    player.play((system.read(&system.variables, &start), [0; 2]), None).map(Some)
}

fn has(set: &Bdd, point: &Bdd) -> Limited<bool> {
    Ok(!set.and(point)?.is_false())
}

impl Player<'_> {
    fn state(&self, values: &[Value]) -> Limited<Bdd> {
        let each = self.system.variables.iter().zip(values).map(|(&var, &value)| self.system.has_value(var, value));
        self.system.kernel.all(each.collect::<Limited<Vec<_>>>()?)
    }

    /// A play from `here`, which begins with `first` if that is given.
    fn play(&mut self, mut here: Position, mut first: Option<Step>) -> Limited<Trace> {
        // The plant's variables precede the memory.
        let visible = |position: &Position| position.0[..self.sensors.len()].to_vec();
        let (depth, variables) = (self.path.len(), self.sensors.to_vec());
        let mut trace = Trace {
            division: None,
            variables,
            states: vec![visible(&here)],
            labels: Vec::new(),
            loop_start: None,
            branches: Vec::new(),
            ending: None,
        };
        let mut others = Vec::new();
        let ending = loop {
            let step = match first.take() {
                Some(step) => step,
                None => match self.answers(&here)? {
                    Ok(mut steps) => {
                        others.extend(steps.drain(1..).map(|step| (trace.labels.len(), step)));
                        steps.remove(0)
                    }
                    Err(ending) => break ending,
                },
            };
            trace.states.push(visible(&step.target));
            trace.labels.push(step.label);
            self.path.push((std::mem::replace(&mut here, step.target), step.point.clone()));
            if let Some(goal) = self.broken(&step.point)? {
                break format!("This step breaks `{goal}`.");
            } else if let Some(again) = self.path.iter().position(|(earlier, _)| *earlier == here) {
                trace.loop_start = again.checked_sub(depth);
                let repeats = if again < depth { format!("This is state {again} again. ") } else { String::new() };
                break repeats + &self.missed(again)?;
            }
        };
        trace.ending = Some(ending);
        for (from, step) in others.into_iter().rev() {
            if self.shown.len() >= MOST_STEPS[1] {
                trace.ending = trace.ending.map(|ending| ending + " Some other answers, which lose too, are left out.");
                break;
            }
            let origin = self.path[depth + from].0.clone();
            self.path.truncate(depth + from);
            trace.branches.push((from, self.play(origin.clone(), Some(step))?));
            self.path.truncate(depth + from);
            self.path.push((origin, self.system.kernel.constant(false)));
        }
        Ok(trace)
    }

    /// An invariant that every move at `point` breaks.
    fn broken(&self, point: &Bdd) -> Limited<Option<&str>> {
        for (index, goal) in self.goals.of_kind(self.chosen, GoalKind::Invariant) {
            if !has(&self.goals.condition(index)?, point)? {
                return Ok(Some(&goal.name));
            }
        }
        Ok(None)
    }

    /// The goal that fails on the loop from a place on the path to its end.
    fn missed(&self, start: usize) -> Limited<String> {
        let points = self.system.kernel.any(self.path[start..].iter().map(|(_, point)| point.clone()))?;
        for &index in self.chosen {
            let (goal, condition) = (&self.goals.control.goals[index], self.goals.condition(index)?);
            match goal.kind {
                GoalKind::Persistent if has(&!&condition, &points)? => {
                    return Ok(format!("The loop breaks `{}` each time round.", goal.name));
                }
                GoalKind::Recurrent | GoalKind::Inevitable if !has(&condition, &points)? => {
                    return Ok(format!("The loop never meets `{}`.", goal.name));
                }
                _ => {}
            }
        }
        unreachable!("the environment wins every loop of its strategy")
    }

    /// Goes down the record to the turn that lost `state`. An error is the number of a colour that is impossible there.
    fn tactic(&self, state: &Bdd, memory: [usize; 2]) -> Limited<Result<Tactic, usize>> {
        let (solver, universe) = (self.solver, &self.solver.arena.universe);
        let (mut aim, mut solution): (&Aim, _) = (&solver.objective.aim, &self.solution);
        let (mut context, mut exits, mut pursuits) = (solver.outermost(), Vec::new(), Vec::new());
        loop {
            let (turn, set, inner) = if aim.is_kept {
                let mut rounds = solution.rounds.iter().map(|round| Ok((!has(&round.after, state)?).then_some(round)));
                let round = rounds.find_map(Limited::transpose).expect("some round has lost it")?;
                (round.turn, &round.before, round.inner.as_ref())
            } else if aim.branches.is_empty() {
                (Turn::Step, &solution.region, None)
            } else {
                let index = memory[pursuits.len()] % aim.branches.len();
                pursuits.push((aim.branches[index].0.clone(), aim.branches.len()));
                (Turn::Branch(index), &solution.region, solution.last[index].as_ref())
            };
            if let (Turn::Branch(index), Some(inner)) = (turn, inner) {
                let (colour, below) = &aim.branches[index];
                context = solver.below(&context, colour, set, universe)?;
                exits.push((colour.clone(), set.clone()));
                (aim, solution) = (below, inner);
                continue;
            }
            let good = solver.good(&context, set, universe)?;
            exits.push((state.kernel().constant(true), set.clone()));
            return Ok(match turn {
                _ if solver.arena.game.forcing(&solver.objective.legal, &good, state)?.is_false() => {
                    Ok(Tactic { good, exits, pursuits })
                }
                Turn::Possible(index) => Err(index),
                _ => Err(0),
            });
        }
    }

    /// A step for each answer of the controller that leads somewhere else. An error says why the play ends here.
    fn answers(&mut self, here: &Position) -> Limited<Result<Vec<Step>, String>> {
        let (system, state, game) = (self.system, self.state(&here.0)?, &self.solver.arena.game);
        if let Some(goal) = self.broken(&state)? {
            return Ok(Err(format!("This state breaks `{goal}`.")));
        } else if !has(&self.solver.objective.alive, &state)? {
            return Ok(Err("Here the plant has no step.".into()));
        } else if !self.shown.insert(here.clone()) {
            return Ok(Err("From here it goes on as from the same state elsewhere in this tree.".into()));
        } else if self.shown.len() > MOST_STEPS[0] {
            return Ok(Err("The rest of this play is left out.".into()));
        }
        let tactic = match self.tactic(&state, here.1)? {
            Ok(tactic) => tactic,
            Err(index) => {
                let (_, goal) = self.goals.of_kind(self.chosen, GoalKind::Reachable).nth(index).expect("it is a goal");
                return Ok(Err(format!("From here, no moves that are safe to allow lead to `{}`.", goal.name)));
            }
        };
        let (legal, outputs) = (&self.solver.objective.legal, &self.goals.control.events);
        let inputs: Vec<VarId> = system.model.events.iter().copied().filter(|event| !outputs.contains(event)).collect();
        let pick = |set: &Bdd, bits: &[Var]| {
            let values = set.first_solution(bits)?.expect("the set is not empty");
            system.kernel.minterm(bits.iter().copied().zip(values))
        };
        let enabled = game.enabled()?.and(&state)?;
        let input = pick(&enabled.minus(&game.answerable(legal, &tactic.good)?)?, &system.bits(&inputs))?;
        let mut open = enabled.and(&input)?.minus(&legal.and(&tactic.good)?)?;
        let action_bits = if game.tells_actions() { &system.space.action_bits[..] } else { &[] };
        let mut steps: Vec<Step> = Vec::new();
        for _ in 0..MOST_ANSWERS {
            if open.is_false() {
                break;
            }
            // An action that cannot be disabled defeats every answer with these events.
            let output = pick(&open, &system.bits(outputs))?;
            let unstoppable = open.and(&output)?.and(game.unstoppable())?;
            let action =
                pick(&if unstoppable.is_false() { open.and(&output)? } else { unstoppable.clone() }, action_bits)?;
            open = open.minus(&if unstoppable.is_false() { output.and(&action)? } else { output.clone() })?;
            let step = self.step(here, &tactic, system.kernel.all([input.clone(), output, action])?)?;
            if steps.iter().all(|known| known.target != step.target) {
                steps.push(step);
            }
        }
        Ok(Ok(steps))
    }

    /// Takes a losing move to a successor that is bad for the controller.
    fn step(&self, here: &Position, tactic: &Tactic, played: Bdd) -> Limited<Step> {
        let (system, arena) = (self.system, self.solver.arena);
        let point = self.state(&here.0)?.and(&played)?;
        let (mut source, mut memory) = here.clone();
        for (bit, value) in &arena.met {
            let place = system.variables.iter().position(|&var| system.bits_of(var) == [*bit]);
            source[place.expect("memory is state")] = has(value, &point)?.into();
        }
        for (counter, (colour, count)) in memory.iter_mut().zip(&tactic.pursuits) {
            *counter = (*counter + usize::from(has(colour, &point)?)) % count;
        }
        let mut exits = tactic.exits.iter().map(|(colour, set)| Ok(has(colour, &point)?.then_some(set)));
        let avoided = exits.find_map(Limited::transpose).expect("the last colour is every move")?;
        let bad = if self.broken(&point)?.is_some() { system.valid.clone() } else { !avoided };
        let (label, target) = system.some_step(&self.state(&source)?.and(&played)?, &bad)?.expect("the move loses");
        Ok(Step { point, label, target: (target, memory) })
    }
}
