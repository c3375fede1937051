//! CTL on the graph of all reachable states, by the labelling algorithm of Clarke, Emerson and Sistla.

use std::collections::VecDeque;

use super::explorer::Explorer;
use super::search::{PackedRun, StateSpace};
use crate::budget::{Limited, Meter, Phase};
use crate::diagnostic::Result;
use crate::model::{Expr, Formula, FormulaId, Logic, Model, Property, Trace};

/// By state, whether it is in the set.
type Set = Vec<bool>;

/// Gets the position of a property, whether it holds, and if it fails and one path shows that, the way to build it.
pub type OnLabelled<'r> = dyn FnMut(usize, bool, Option<&dyn Fn() -> Limited<Trace>>) -> Limited<()> + 'r;

/// Whether the property is plain CTL, and every run of the model counts.
pub fn can_label(model: &Model, property: &Property) -> bool {
    use Formula::*;
    let is_plain = |formula: &Formula| match *formula {
        Atom(atom) => model.exprs.depends_only_on_state(atom),
        Step { steps, .. } => steps == Expr::TRUE,
        _ => matches!(formula, Not(_) | And(_) | Or(_)) || formula.is_branching(),
    };
    property.logic == Logic::Ctl && model.is_all_fair() && property.formulas.iter().all(is_plain)
}

impl Explorer<'_> {
    /// Decides properties that pass [`can_label`]. A reachable run-time error is returned as an error.
    pub fn label(&mut self, properties: &[&Property], report: &mut OnLabelled<'_>) -> Result<()> {
        let atoms = Vec::from_iter(properties.iter().flat_map(|property| property.conditions()));
        let terms = Vec::from_iter(atoms.iter().map(|&atom| self.program.code.compile(atom)));
        self.with_all_states(false, None, |space, _| {
            space.budget.enter(Phase::Checking, "labelling the states");
            let (mut graph, mut sets) = (Kripke::new(space.store.len() as usize), vec![Set::new(); terms.len()]);
            for state in 0..space.store.len() {
                graph.add(state, space.moves(state)?);
                space.expander.stepper.enter(space.store.get(state));
                for (set, &term) in sets.iter_mut().zip(&terms) {
                    set.push(space.expander.stepper.holds(term)?);
                }
            }
            let (mut sets, mut meter) = (sets.into_iter(), Meter::new(space.budget));
            for (position, property) in properties.iter().enumerate() {
                let labels = graph.satisfaction(property, &mut sets, &mut meter)?;
                let holds = labels[property.root][..space.initial as usize].iter().all(|&holds| holds);
                let (formula, value) = property.forbidden().map_or((property.root, false), |bad| (bad, true));
                let trace = || graph.run_to(space, |state| labels[formula][state] == value);
                let is_shown = !holds && !needs_run(&property.formulas, formula)[usize::from(value)];
                report(position, holds, is_shown.then_some(&trace))?;
            }
            Ok(())
        })
    }
}

/// Whether it takes a further run to show that a formula is false in a state, and that it is true.
fn needs_run(formulas: &[Formula], root: FormulaId) -> [bool; 2] {
    let mut needs: Vec<[bool; 2]> = Vec::new();
    for formula in &formulas[..=root] {
        needs.push(match formula {
            Formula::Atom(_) => [false; 2],
            Formula::Not(operand) => [needs[*operand][1], needs[*operand][0]],
            Formula::And(operands) | Formula::Or(operands) => {
                [0, 1].map(|value| operands.iter().any(|&operand| needs[operand][value]))
            }
            _ => [false, true],
        });
    }
    needs[root]
}

/// The states are numbered breadth first. A deadlock is its own predecessor.
struct Kripke {
    predecessors: Vec<Vec<u32>>,
    is_dead: Set,
    edges: usize,
}

impl Kripke {
    fn new(states: usize) -> Kripke {
        Kripke { predecessors: vec![Vec::new(); states], is_dead: Set::new(), edges: 0 }
    }

    /// The states must be added in ascending order.
    fn add(&mut self, state: u32, mut targets: Vec<u32>) {
        self.is_dead.push(targets.is_empty());
        targets.extend(targets.is_empty().then_some(state));
        self.edges += targets.len();
        targets.into_iter().for_each(|target| self.predecessors[target as usize].push(state));
    }

    /// The set of each formula. `atoms` yields those of [`Property::conditions`].
    fn satisfaction(
        &self,
        property: &Property,
        atoms: &mut impl Iterator<Item = Set>,
        meter: &mut Meter<'_>,
    ) -> Limited<Vec<Set>> {
        let (states, mut sets) = (0..self.is_dead.len(), Vec::<Set>::new());
        for formula in &property.formulas {
            meter.count(self.edges)?;
            let set = match formula {
                Formula::Atom(_) => atoms.next().expect("each condition has a set"),
                Formula::Not(operand) => sets[*operand].iter().map(|holds| !holds).collect(),
                Formula::And(operands) => {
                    states.clone().map(|state| operands.iter().all(|&own| sets[own][state])).collect()
                }
                Formula::Or(operands) => {
                    states.clone().map(|state| operands.iter().any(|&own| sets[own][state])).collect()
                }
                Formula::EX(next) => self.successors_in(&sets[*next]).into_iter().map(|count| count > 0).collect(),
                Formula::Step { then, .. } => {
                    atoms.next();
                    self.successors_in(&sets[*then])
                        .into_iter()
                        .zip(&self.is_dead)
                        .map(|(count, dead)| count > 0 && !dead)
                        .collect()
                }
                Formula::EU([during, then]) => self.eu(&sets[*during], sets[*then].clone()),
                Formula::EG(during) => self.eg(sets[*during].clone()),
                _ => unreachable!("the property is plain CTL"),
            };
            sets.push(set);
        }
        Ok(sets)
    }

    fn sources(&self, state: usize) -> impl Iterator<Item = usize> {
        self.predecessors[state].iter().map(|&source| source as usize)
    }

    /// By state, the number of its transitions into `set`.
    fn successors_in(&self, set: &Set) -> Vec<u32> {
        let mut counts = vec![0; set.len()];
        (0..set.len())
            .filter(|&state| set[state])
            .flat_map(|state| self.sources(state))
            .for_each(|source| counts[source] += 1);
        counts
    }

    fn eu(&self, during: &Set, mut set: Set) -> Set {
        let mut pending = VecDeque::from_iter((0..set.len()).filter(|&state| set[state]));
        while let Some(state) = pending.pop_front() {
            pending.extend(
                self.sources(state).filter(|&source| during[source] && !std::mem::replace(&mut set[source], true)),
            );
        }
        set
    }

    /// Removes the states without a successor in `set`, until none is left.
    fn eg(&self, mut set: Set) -> Set {
        let mut counts = self.successors_in(&set);
        let mut pending = Vec::from_iter((0..set.len()).filter(|&state| set[state] && counts[state] == 0));
        while let Some(state) = pending.pop() {
            set[state] = false;
            for source in self.sources(state) {
                counts[source] -= 1;
                pending.extend((counts[source] == 0 && set[source]).then_some(source));
            }
        }
        set
    }

    /// A shortest run to a state that passes `test`. The first predecessor of a state is the nearest to the start.
    fn run_to(&self, space: &StateSpace<'_>, test: impl Fn(usize) -> bool) -> Limited<Trace> {
        let end = (0..space.store.len()).find(|&state| test(state as usize));
        let parent = |&state: &u32| (state >= space.initial).then(|| self.predecessors[state as usize][0]);
        let mut path = Vec::from_iter(std::iter::successors(end, parent));
        path.reverse();
        PackedRun::through(space.program, &space.store, &path, space.budget)?.trace(space.program, space.budget)
    }
}
