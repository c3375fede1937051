//! The environment's counterstrategy, as a tree of plays with a branch for each other answer of the controller.

use rustc_hash::FxHashSet;

use super::arena::Arena;
use super::objective::{Goals, ZielonkaNode};
use super::solver::{Purpose, Solution, Solver, Transformer};
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::diagnostic::Ending;
use crate::model::{GoalKind, Label, Trace, Value, VarId};
use crate::symbolic::System;

/// A play is cut off once the tree shows this many positions. Like the next two limits, it is a judgement of what a
/// person will read.
const MOST_POSITIONS: usize = 200;
/// No further branch is begun once the tree shows this many positions.
const MOST_POSITIONS_TO_BRANCH: usize = 40;
/// At most this many of the controller's answers are tried in one state.
const MOST_ANSWERS: usize = 16;

/// A state of the game, with the memory of the counterstrategy.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    state: Vec<Value>,
    /// For each μ node on the way down the Zielonka tree, the branch whose colour the environment pursues.
    memory: [usize; 2],
}

/// What the environment does in one position.
struct CounterMove {
    /// The moves that would save the controller.
    good: Bdd,
    /// Each colour on the way down the Zielonka tree, with the set that a move of that colour must avoid. The last
    /// colour is every move.
    exits: Vec<(Bdd, Bdd)>,
    /// For each μ node on the way down, the colour that the environment pursues, and the number of branches.
    pursuits: Vec<(Bdd, usize)>,
}

struct PlayStep {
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

/// The counterstrategy against the `chosen` goals, which must conflict. `None` if the controller cannot even choose an
/// initial state.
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
    player.play(Position { state: system.read(&system.variables, &start), memory: [0; 2] }, None).map(Some)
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
    fn play(&mut self, mut here: Position, mut first: Option<PlayStep>) -> Limited<Trace> {
        // The plant's variables precede the memory.
        let visible = |position: &Position| position.state[..self.sensors.len()].to_vec();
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
                break Ending::StepViolates(goal.into());
            } else if let Some(again) = self.path.iter().position(|(earlier, _)| *earlier == here) {
                trace.loop_start = again.checked_sub(depth);
                let missed = self.missed(again)?;
                break if again < depth { Ending::Returns(again, missed.into()) } else { missed };
            }
        };
        trace.ending = Some(ending);
        for (from, step) in others.into_iter().rev() {
            if self.shown.len() >= MOST_POSITIONS_TO_BRANCH {
                trace.ending = trace.ending.map(|ending| Ending::Abridged(ending.into()));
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

    /// The goal that fails on the loop from position `start` of the path to its end.
    fn missed(&self, start: usize) -> Limited<Ending> {
        let points = self.system.kernel.any(self.path[start..].iter().map(|(_, point)| point.clone()))?;
        for &index in self.chosen {
            let (goal, condition) = (&self.goals.control.goals[index], self.goals.condition(index)?);
            match goal.kind {
                GoalKind::Persistent if has(&!&condition, &points)? => {
                    return Ok(Ending::LoopViolates(goal.name.clone()));
                }
                GoalKind::Recurrent | GoalKind::Inevitable if !has(&condition, &points)? => {
                    return Ok(Ending::LoopNeverMeets(goal.name.clone()));
                }
                _ => {}
            }
        }
        unreachable!("the environment wins every loop of its strategy")
    }

    /// Descends the recorded solution to the round that removed `state` from the winning region. `Err` holds the number
    /// of a colour that is unreachable from there.
    fn counter_move(&self, state: &Bdd, memory: [usize; 2]) -> Limited<Result<CounterMove, usize>> {
        let (solver, universe) = (self.solver, &self.solver.arena.universe);
        let (mut node, mut solution): (&ZielonkaNode, _) = (&solver.objective.tree, &self.solution);
        let (mut context, mut exits, mut pursuits) = (solver.outermost(), Vec::new(), Vec::new());
        loop {
            let (transformer, set, inner) = if node.is_greatest {
                let mut rounds = solution.rounds.iter().map(|round| Ok((!has(&round.after, state)?).then_some(round)));
                let round = rounds.find_map(Limited::transpose).expect("some round has lost it")?;
                (round.transformer, &round.before, round.inner.as_ref())
            } else if node.branches.is_empty() {
                (Transformer::Cpre, &solution.region, None)
            } else {
                let index = memory[pursuits.len()] % node.branches.len();
                pursuits.push((node.branches[index].0.clone(), node.branches.len()));
                (Transformer::Branch(index), &solution.region, solution.last[index].as_ref())
            };
            if let (Transformer::Branch(index), Some(inner)) = (transformer, inner) {
                let (colour, below) = &node.branches[index];
                context = solver.below(&context, colour, set, universe)?;
                exits.push((colour.clone(), set.clone()));
                (node, solution) = (below, inner);
                continue;
            }
            let good = solver.good(&context, set, universe)?;
            exits.push((state.kernel().constant(true), set.clone()));
            return Ok(match transformer {
                _ if solver.arena.game.cpre_of_moves(&solver.objective.legal, &good, state)?.is_false() => {
                    Ok(CounterMove { good, exits, pursuits })
                }
                Transformer::Possible(index) => Err(index),
                _ => Err(0),
            });
        }
    }

    /// One step for each answer of the controller with a distinct target. `Err` says why the play ends here.
    fn answers(&mut self, here: &Position) -> Limited<Result<Vec<PlayStep>, Ending>> {
        let (system, state, game) = (self.system, self.state(&here.state)?, &self.solver.arena.game);
        if let Some(goal) = self.broken(&state)? {
            return Ok(Err(Ending::StateViolates(goal.into())));
        } else if !has(&self.solver.objective.alive, &state)? {
            return Ok(Err(Ending::PlantBlocks));
        } else if !self.shown.insert(here.clone()) {
            return Ok(Err(Ending::ShownElsewhere));
        } else if self.shown.len() > MOST_POSITIONS {
            return Ok(Err(Ending::Truncated));
        }
        let counter_move = match self.counter_move(&state, here.memory)? {
            Ok(counter_move) => counter_move,
            Err(index) => {
                let (_, goal) = self.goals.of_kind(self.chosen, GoalKind::Reachable).nth(index).expect("it is a goal");
                return Ok(Err(Ending::OutOfReach(goal.name.clone())));
            }
        };
        let (legal, outputs) = (&self.solver.objective.legal, &self.goals.control.events);
        let inputs: Vec<VarId> = system.model.events.iter().copied().filter(|event| !outputs.contains(event)).collect();
        let pick = |set: &Bdd, bits: &[Var]| {
            let values = set.first_solution(bits)?.expect("the set is not empty");
            system.kernel.minterm(bits.iter().copied().zip(values))
        };
        let enabled = game.enabled()?.and(&state)?;
        let input = pick(&enabled.minus(&game.answerable(legal, &counter_move.good)?)?, &system.bits(&inputs))?;
        let mut open = enabled.and(&input)?.minus(&legal.and(&counter_move.good)?)?;
        let action_bits = if game.moves_have_actions() { &system.space.action_bits[..] } else { &[] };
        let mut steps: Vec<PlayStep> = Vec::new();
        for _ in 0..MOST_ANSWERS {
            if open.is_false() {
                break;
            }
            // An uncontrollable action defeats every answer with these events.
            let output = pick(&open, &system.bits(outputs))?;
            let uncontrollable = open.and(&output)?.and(game.uncontrollable())?;
            let action = pick(
                &if uncontrollable.is_false() { open.and(&output)? } else { uncontrollable.clone() },
                action_bits,
            )?;
            open = open.minus(&if uncontrollable.is_false() { output.and(&action)? } else { output.clone() })?;
            let step = self.step(here, &counter_move, system.kernel.all([input.clone(), output, action])?)?;
            if steps.iter().all(|known| known.target != step.target) {
                steps.push(step);
            }
        }
        Ok(Ok(steps))
    }

    /// Takes a losing move to a successor that is bad for the controller.
    fn step(&self, here: &Position, counter_move: &CounterMove, played: Bdd) -> Limited<PlayStep> {
        let (system, arena) = (self.system, self.solver.arena);
        let point = self.state(&here.state)?.and(&played)?;
        let Position { state: mut source, mut memory } = here.clone();
        for (bit, value) in &arena.met {
            let place = system.variables.iter().position(|&var| system.bits_of(var) == [*bit]);
            source[place.expect("memory is state")] = has(value, &point)?.into();
        }
        for (counter, (colour, count)) in memory.iter_mut().zip(&counter_move.pursuits) {
            *counter = (*counter + usize::from(has(colour, &point)?)) % count;
        }
        let mut exits = counter_move.exits.iter().map(|(colour, set)| Ok(has(colour, &point)?.then_some(set)));
        let avoided = exits.find_map(Limited::transpose).expect("the last colour is every move")?;
        let bad = if self.broken(&point)?.is_some() { system.valid.clone() } else { !avoided };
        let (label, target) = system.some_step(&self.state(&source)?.and(&played)?, &bad)?.expect("the move loses");
        Ok(PlayStep { point, label, target: Position { state: target, memory } })
    }
}
