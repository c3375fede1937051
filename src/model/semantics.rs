//! The reference semantics of formulas on an enumerated model: slow, plain, and free of BDDs.

use super::evaluator::{Enumerated, Transition};
use super::{Coalition, DeadlockSemantics, Expr, Formula, INTERNAL, Logic, Property, Trace, Value, VarId};

impl Enumerated<'_> {
    /// The steps that the temporal operators see.
    pub fn moves(&self, state: usize) -> Vec<Transition> {
        let repeats = self.steps[state].is_empty() && self.model.deadlock_semantics == DeadlockSemantics::Stutter;
        if repeats { vec![(state, self.model.alphabet.bare(INTERNAL), state)] } else { self.transitions_from(state) }
    }

    /// The states of a trace and its steps, if it is a run. A deadlock that stutters has a step to itself.
    pub fn replay(&self, trace: &Trace) -> Option<(Vec<usize>, Vec<Transition>)> {
        let states: Vec<usize> =
            trace.states.iter().map(|state| self.states.binary_search(state).ok()).collect::<Option<_>>()?;
        let mut steps: Vec<Transition> =
            states.windows(2).zip(&trace.labels).map(|(pair, label)| (pair[0], label.clone(), pair[1])).collect();
        let last = states[trace.labels.len()];
        if trace.loop_start == Some(steps.len()) {
            steps.push(self.moves(last).pop().filter(|_| self.steps[last].is_empty())?);
        }
        let is_closed = trace.loop_start.is_none_or(|start| states[start] == last);
        let branches_fit = trace
            .branches
            .iter()
            .all(|(from, branch)| branch.states[0] == trace.states[*from] && self.replay(branch).is_some());
        (is_closed && branches_fit && steps.iter().all(|step| self.moves(step.0).contains(step)))
            .then_some((states, steps))
    }

    pub fn is_fair_loop(&self, steps: &[Transition], with_compassion: bool) -> bool {
        let met = |condition: Expr| steps.iter().any(|step| self.meets(condition, step));
        self.model.fairness.justice.iter().all(|&condition| met(condition))
            && (!with_compassion || self.model.fairness.compassion.iter().all(|&[p, q]| !met(p) || met(q)))
    }

    /// By state: whether a run that meets the justice starts there and stays `within`.
    pub fn fair(&self, within: &[bool]) -> Vec<bool> {
        let all = 0..self.states.len();
        let steps: Vec<Transition> =
            all.clone().flat_map(|state| self.moves(state)).filter(|step| within[step.0] && within[step.2]).collect();
        let mut leads: Vec<Vec<bool>> = all.clone().map(|from| all.clone().map(|to| from == to).collect()).collect();
        steps.iter().for_each(|step| leads[step.0][step.2] = true);
        for via in all.clone() {
            let onwards = leads[via].clone();
            for row in leads.iter_mut().filter(|row| row[via]) {
                row.iter_mut().zip(&onwards).for_each(|(own, further)| *own |= further);
            }
        }
        let is_on_fair_cycle = |state: usize| {
            let cycle: Vec<Transition> =
                steps.iter().filter(|step| leads[state][step.0] && leads[step.2][state]).cloned().collect();
            !cycle.is_empty() && self.is_fair_loop(&cycle, false)
        };
        let cyclic: Vec<usize> = all.clone().filter(|&state| is_on_fair_cycle(state)).collect();
        all.map(|state| cyclic.iter().any(|&end| leads[state][end])).collect()
    }

    /// Whether a property holds. It must not be one of LTL.
    pub fn holds(&self, property: &Property) -> bool {
        if let (Logic::Invariant { of_steps: true }, Formula::Atom(atom)) =
            (&property.logic, &property.formulas[property.root])
        {
            return (0..self.states.len())
                .flat_map(|state| self.transitions_from(state))
                .all(|step| self.meets(*atom, &step));
        }
        let satisfied = &self.satisfaction(property)[property.root];
        let counted = if property.logic == Logic::Ctl {
            self.fair(&vec![true; self.states.len()])
        } else {
            vec![true; self.states.len()]
        };
        match property.logic {
            Logic::Invariant { .. } => !satisfied.contains(&false),
            _ => self.initial.iter().all(|&state| satisfied[state] || !counted[state]),
        }
    }

    /// By formula and state, whether the formula holds. A path formula gets no meaningful entry.
    pub fn satisfaction(&self, property: &Property) -> Vec<Vec<bool>> {
        let mut sets: Vec<Vec<bool>> = Vec::new();
        let each = |test: &dyn Fn(usize) -> bool| (0..self.states.len()).map(test).collect::<Vec<bool>>();
        let fair =
            if property.formulas.iter().any(Formula::is_branching) { self.fair(&each(&|_| true)) } else { Vec::new() };
        let limit = |start: bool, test: &dyn Fn(usize, &[bool]) -> bool| fixpoint(self.states.len(), start, test);
        let can_enter = |state: usize, condition: Expr, set: &[bool]| {
            self.transitions_from(state).iter().any(|step| set[step.2] && self.meets(condition, step))
        };
        for formula in &property.formulas {
            let set = match *formula {
                Formula::Atom(atom) => each(&|state| self.is_true_in(atom, state)),
                Formula::Not(operand) => each(&|state| !sets[operand][state]),
                Formula::And(ref operands) => each(&|state| operands.iter().all(|&operand| sets[operand][state])),
                Formula::Or(ref operands) => each(&|state| operands.iter().any(|&operand| sets[operand][state])),
                Formula::Step { steps, then } => each(&|state| can_enter(state, steps, &sets[then])),
                Formula::Path { steps, during, then } => limit(false, &|state, set| {
                    sets[during][state] && (sets[then][state] || can_enter(state, steps, set))
                }),
                Formula::Forever { steps, during } => {
                    limit(true, &|state, set| sets[during][state] && can_enter(state, steps, set))
                }
                Formula::EX(then) => {
                    each(&|state| self.moves(state).iter().any(|step| sets[then][step.2] && fair[step.2]))
                }
                Formula::EU([p, q]) => limit(false, &|state, set| {
                    (sets[q][state] && fair[state]) || (sets[p][state] && can_enter(state, Expr::TRUE, set))
                }),
                Formula::EG(during) => self.fair(&sets[during]),
                Formula::CoalitionNext(ref coalition, then) => {
                    each(&|state| self.can_force(coalition, state, &sets[then]))
                }
                Formula::CoalitionUntil(ref coalition, [p, q]) => limit(false, &|state, set| {
                    sets[q][state] || (sets[p][state] && self.can_force(coalition, state, set))
                }),
                Formula::CoalitionRelease(ref coalition, [p, q]) => limit(true, &|state, set| {
                    sets[q][state] && (sets[p][state] || self.can_force(coalition, state, set))
                }),
                Formula::Possible { ref views, then, chained } => limit(false, &|state, set| {
                    let counts = |other: usize| sets[then][other] || (chained && set[other]);
                    (0..self.states.len())
                        .any(|other| counts(other) && views.iter().any(|view| self.look_alike(view, state, other)))
                }),
                _ => each(&|_| false),
            };
            sets.push(set);
        }
        sets
    }

    /// Whether `state` is in the coalition's controllable predecessor of `good`. The model must have no justice, and
    /// every step must show its events.
    fn can_force(&self, coalition: &Coalition, state: usize, good: &[bool]) -> bool {
        if self.steps[state].is_empty() {
            return good[state];
        }
        let events = &self.model.events;
        let agree = |a: &[Value], b: &[Value]| {
            events.iter().enumerate().all(|(index, event)| !coalition.events.contains(event) || a[index] == b[index])
        };
        let mut choices: Vec<Vec<Value>> = vec![Vec::new()];
        for (_, domain) in &self.model.alphabet.events {
            choices = choices
                .iter()
                .flat_map(|start| (domain.bounds().0..=domain.bounds().1).map(|value| [&start[..], &[value]].concat()))
                .collect();
        }
        let steps = &self.steps[state];
        if coalition.textbook {
            let can_be_good =
                |all: &Vec<Value>| steps.iter().any(|(label, target)| label.events == *all && good[*target]);
            return choices.iter().any(|own| choices.iter().filter(|all| agree(own, all)).all(can_be_good));
        }
        steps
            .iter()
            .any(|(own, _)| steps.iter().all(|(label, target)| !agree(&own.events, &label.events) || good[*target]))
    }

    fn look_alike(&self, view: &[VarId], a: usize, b: usize) -> bool {
        self.model
            .state_variables()
            .enumerate()
            .all(|(index, var)| !view.contains(&var) || self.states[a][index] == self.states[b][index])
    }

    /// Whether an LTL property holds on the run that takes `steps` and then repeats those from `loop_start`.
    pub fn holds_on(&self, property: &Property, steps: &[Transition], loop_start: usize) -> bool {
        // After a lap for each past operator, the laps look alike to every formula.
        let (lap, of_states) = (&steps[loop_start..], self.satisfaction(property));
        let laps = property
            .formulas
            .iter()
            .filter(|formula| matches!(formula, Formula::Previous(_) | Formula::Since(_)))
            .count();
        let run: Vec<&Transition> = steps.iter().chain(lap.iter().cycle().take(laps * lap.len())).collect();
        let after = |position: usize| if position + 1 == run.len() { run.len() - lap.len() } else { position + 1 };
        let mut sets: Vec<Vec<bool>> = Vec::new();
        for (index, formula) in property.formulas.iter().enumerate() {
            let set = fixpoint(run.len(), false, &|at, own| match *formula {
                Formula::Atom(atom) => own[at] || self.meets(atom, run[at]),
                Formula::Not(operand) => !sets[operand][at],
                Formula::And(ref operands) => operands.iter().all(|&operand| sets[operand][at]),
                Formula::Or(ref operands) => operands.iter().any(|&operand| sets[operand][at]),
                Formula::Next(operand) => sets[operand][after(at)],
                Formula::Until([p, q]) => sets[q][at] || (sets[p][at] && own[after(at)]),
                Formula::Previous(operand) => at > 0 && sets[operand][at - 1],
                Formula::Since([p, q]) => sets[q][at] || (sets[p][at] && at > 0 && own[at - 1]),
                _ => of_states[index][run[at].0],
            });
            sets.push(set);
        }
        sets[property.root][0]
    }
}

/// Applies `test` everywhere, from a constant `start`, until nothing changes.
fn fixpoint(size: usize, start: bool, test: &dyn Fn(usize, &[bool]) -> bool) -> Vec<bool> {
    let mut set = vec![start; size];
    loop {
        let next: Vec<bool> = (0..size).map(|index| test(index, &set)).collect();
        if next == set {
            return set;
        }
        set = next;
    }
}
