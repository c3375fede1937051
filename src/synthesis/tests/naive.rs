//! Control problems as explicit games, solved by McNaughton's recursion on colours.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::evaluator::{Enumerated, Transition};
use crate::model::{Control, GoalKind, Value};

/// The values of the controllable events, or of the others.
pub fn events(plant: &Enumerated<'_>, step: &Transition, controllable: bool) -> Vec<Value> {
    let control = plant.model.questions.control.as_ref().unwrap();
    let values = plant.model.events.iter().zip(&step.1.events);
    values.filter(|(event, _)| control.events.contains(event) == controllable).map(|(_, &value)| value).collect()
}

/// By uncontrollable input, the least sets of steps that a controller can leave in a state.
pub fn options(plant: &Enumerated<'_>, state: usize) -> Vec<Vec<Vec<Transition>>> {
    let control = plant.model.questions.control.as_ref().unwrap();
    let mut steps: BTreeMap<_, BTreeMap<_, Vec<Transition>>> = BTreeMap::new();
    for step in plant.transitions_from(state) {
        steps.entry(events(plant, &step, false)).or_default().entry(events(plant, &step, true)).or_default().push(step);
    }
    let of_output = |steps: Vec<Transition>| {
        let kept = |action: Option<&u32>| {
            let is_greatest =
                |step: &&Transition| !control.actions.contains(&step.1.action) || action == Some(&step.1.action);
            steps.iter().filter(is_greatest).cloned().collect::<Vec<_>>()
        };
        control.actions.iter().map(Some).chain([None]).map(kept).filter(|kept| !kept.is_empty()).collect::<Vec<_>>()
    };
    steps.into_values().map(|outputs| outputs.into_values().flat_map(of_output).collect()).collect()
}

#[derive(Default)]
struct Node {
    is_controllers: bool,
    /// Bit g for goal g, then one for each assumption, and last one for a lost game.
    colours: u32,
    next: Vec<usize>,
}

struct Game<'a> {
    control: &'a Control,
    nodes: Vec<Node>,
}

const LOST: u32 = 1 << 31;
const WON: u32 = 1 << 30;

impl Game<'_> {
    fn add(&mut self, is_controllers: bool, colours: u32, next: Vec<usize>) -> usize {
        self.nodes.push(Node { is_controllers, colours, next });
        self.nodes.len() - 1
    }

    /// Whether the controller wins a run that meets just these colours infinitely often. That of a
    /// persistent goal is its violation.
    fn wins(&self, colours: u32) -> bool {
        let goals = self.control.goals.len();
        let has = |index: usize| colours >> index & 1 == 1;
        let is_excused = (0..self.control.assumptions.len())
            .any(|index| self.control.assumptions[index].kind == GoalKind::Recurrent && !has(goals + index));
        let is_met = |index: usize| match self.control.goals[index].kind {
            GoalKind::Invariant => true,
            GoalKind::Reachable => has(index),
            GoalKind::Persistent => is_excused || !has(index),
            GoalKind::Inevitable | GoalKind::Recurrent => is_excused || has(index),
        };
        colours & LOST == 0 && (colours & WON != 0 || (0..goals).all(is_met))
    }

    fn attractor(&self, controller: bool, mut set: BTreeSet<usize>, arena: &BTreeSet<usize>) -> BTreeSet<usize> {
        loop {
            let is_drawn = |&index: &usize| {
                let mut next = self.nodes[index].next.iter().filter(|next| arena.contains(next));
                if self.nodes[index].is_controllers == controller {
                    next.any(|next| set.contains(next))
                } else {
                    next.all(|next| set.contains(next))
                }
            };
            let more: Vec<usize> = arena.difference(&set).copied().filter(is_drawn).collect();
            if more.is_empty() {
                return set;
            }
            set.extend(more);
        }
    }

    /// The controller's part of `arena`.
    fn solve(&self, arena: &BTreeSet<usize>) -> BTreeSet<usize> {
        let colours = arena.iter().fold(0, |all, &index| all | self.nodes[index].colours);
        let favoured = self.wins(colours);
        for colour in (0..32).map(|bit| 1 << bit).filter(|colour| colours & colour != 0) {
            let coloured = arena.iter().copied().filter(|&index| self.nodes[index].colours & colour != 0).collect();
            let rest = arena - &self.attractor(favoured, coloured, arena);
            let opponents = if favoured { &rest - &self.solve(&rest) } else { self.solve(&rest) };
            if !opponents.is_empty() {
                let taken = self.attractor(!favoured, opponents, arena);
                let others = self.solve(&(arena - &taken));
                return if favoured { others } else { &others | &taken };
            }
        }
        if favoured { arena.clone() } else { BTreeSet::new() }
    }
}

/// By state, whether it is winning. For `reachable`, the controller suggests a step, and the
/// environment either takes it or grants all such goals for now.
pub fn winning(plant: &Enumerated<'_>) -> Vec<bool> {
    let control = plant.model.questions.control.as_ref().unwrap();
    let mask = |kind: GoalKind| {
        (0..).zip(&control.goals).filter(|(_, goal)| goal.kind == kind).map(|(bit, _)| 1u32 << bit).sum::<u32>()
    };
    let memories: Vec<u32> =
        (0..=mask(GoalKind::Inevitable)).filter(|met| met & !mask(GoalKind::Inevitable) == 0).collect();
    let position = |state: usize, met: u32| state * memories.len() + memories.binary_search(&met).unwrap();
    let mut game = Game { control, nodes: (0..plant.states.len() * memories.len()).map(|_| Node::default()).collect() };
    let [lost, won] = [LOST, WON].map(|colour| game.add(false, colour, vec![game.nodes.len()]));
    for (state, &met) in (0..plant.states.len()).flat_map(|state| memories.iter().map(move |met| (state, met))) {
        let take = |game: &mut Game<'_>, step: &Transition| {
            let all = control.goals.iter().chain(&control.assumptions);
            let holds: u32 =
                (0..).zip(all).map(|(bit, goal)| u32::from(plant.meets(goal.condition, step)) << bit).sum();
            let met = met | holds & mask(GoalKind::Inevitable);
            if control
                .assumptions
                .iter()
                .any(|goal| goal.kind == GoalKind::Invariant && !plant.meets(goal.condition, step))
            {
                won
            } else if !holds & mask(GoalKind::Invariant) != 0 {
                lost
            } else {
                game.add(false, (holds | met) ^ mask(GoalKind::Persistent), vec![position(step.2, met)])
            }
        };
        let (mut inputs, mut suggestions) = (Vec::new(), Vec::new());
        for options in options(plant, state) {
            let mut answers = Vec::new();
            for steps in options {
                let taken: Vec<usize> = steps.iter().map(|step| take(&mut game, step)).collect();
                let answer = game.add(false, 0, taken.clone());
                suggestions.extend(taken.into_iter().map(|step| (answer, step)));
                answers.push(answer);
            }
            inputs.push(game.add(true, 0, answers));
        }
        let mut next = Vec::new();
        for (answer, step) in suggestions {
            let refusal = game.add(false, mask(GoalKind::Reachable), [&inputs[..], &[answer]].concat());
            next.push(game.add(false, 0, vec![step, refusal]));
        }
        if next.is_empty() {
            let nothing = (state, plant.model.alphabet.bare(0), state);
            let of_state = control.assumptions.iter().filter(|goal| !plant.model.exprs.uses(goal.condition).label);
            let is_released =
                of_state.clone().any(|goal| goal.kind == GoalKind::Invariant && !plant.meets(goal.condition, &nothing));
            next.push(if is_released { won } else { lost });
        }
        game.nodes[position(state, met)] = Node { is_controllers: true, colours: 0, next };
    }
    let region = game.solve(&(0..game.nodes.len()).collect());
    (0..plant.states.len()).map(|state| region.contains(&position(state, 0))).collect()
}
