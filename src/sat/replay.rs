//! Turns a witness into a trace, and checks that on the model's expressions, in integers.

use rustc_hash::FxHashMap;

use super::UNCONFIRMED;
use super::aig::Lit;
use super::circuit::Witness;
use super::problem::{Ending, Problem};
use super::system::System;
use crate::bits::Blaster;
use crate::budget::{Budget, Limited};
use crate::model::{ActionId, Expr, ExprNode, Extent, Label, Role, State, Trace, Value, VarId};

/// A loop is repeated up to this often, so that the variables outside the cone of influence may close it too.
const MOST_REPETITIONS: usize = 4;

/// One time of a run.
struct Moment {
    /// By variable.
    values: Vec<Value>,
    /// The step that is taken. `None` where a deadlock repeats.
    step: Option<usize>,
    /// The values of the conditions that the caller watches.
    watched: Vec<bool>,
}

impl Moment {
    fn of(&self, variables: &[VarId]) -> State {
        variables.iter().map(|var| self.values[var.index()]).collect()
    }
}

impl System<'_> {
    fn budget(&self) -> &Budget {
        self.encoder.builder.budget
    }

    fn moments(&self, problem: &Problem, witness: &Witness, watched: &[Lit]) -> Limited<Vec<Moment>> {
        let (encoder, mut moments) = (&self.encoder, Vec::new());
        self.budget().reserve((witness.inputs.len() * encoder.bits.len() * 2 * size_of::<Value>()) as u64)?;
        let is_run = problem.circuit.simulate(witness, self.budget(), &mut |values| {
            let holds = |lit: Lit| lit.values(values) != 0;
            moments.push(Moment {
                values: encoder
                    .exprs
                    .var_ids()
                    .map(|var| encoder.read(var, &encoder.bits[var.index()].now, holds))
                    .collect(),
                step: self.picks.iter().position(|&pick| holds(pick)),
                watched: watched.iter().map(|&lit| holds(lit)).collect(),
            });
        })?;
        if is_run { Ok(moments) } else { Err(UNCONFIRMED) }
    }

    /// The values of the variables and of `conditions` at the end of a witness.
    pub fn at_end(&self, problem: &Problem, witness: &Witness, conditions: &[Lit]) -> Limited<(Vec<Value>, Vec<bool>)> {
        let last = self.moments(problem, witness, conditions)?.pop().expect("a run has a state");
        Ok((last.values, last.watched))
    }

    /// Fails unless the witness is a run of the model that meets the problem's target.
    pub fn trace(&mut self, problem: &Problem, witness: &Witness) -> Limited<Trace> {
        let ending = problem.counterexample.as_ref().expect("the problem has counterexamples");
        let (&(Ending::Finite { with_step: mark } | Ending::Lasso { starts: mark, .. }), last) =
            (ending, witness.inputs.len() - 1);
        let (watched, mut witness) = ([problem.circuit.targets[0], mark], witness.clone());
        let mut moments = self.moments(problem, &witness, &watched)?;
        if !moments[last].watched[0] {
            return Err(UNCONFIRMED);
        }
        let (mut variables, mut loop_start) = (Vec::from_iter(self.model().state_variables()), None);
        match ending {
            Ending::Finite { .. } if moments[last].watched[1] => {
                witness.inputs.push(Vec::new());
                moments = self.moments(problem, &witness, &[])?;
            }
            Ending::Finite { .. } => {}
            Ending::Lasso { variables: looping, .. } => {
                let start =
                    moments.iter().position(|own| own.watched[1]).filter(|&own| own < last).ok_or(UNCONFIRMED)?;
                witness.inputs.pop();
                (1..MOST_REPETITIONS).for_each(|_| witness.inputs.extend_from_within(start..last));
                witness.inputs.push(Vec::new());
                moments = self.moments(problem, &witness, &[])?;
                let (ends, moments) = (Vec::from_iter((start..moments.len()).step_by(last - start)), &mut moments);
                let closing = |variables: &[VarId]| {
                    let mut pairs =
                        (1..ends.len()).flat_map(|later| ends[..later].iter().zip([ends[later]].into_iter().cycle()));
                    pairs.find(|&(&from, to)| moments[from].of(variables) == moments[to].of(variables))
                };
                if closing(&variables).is_none() {
                    variables.clone_from(looping);
                }
                let (&from, to) = closing(&variables).ok_or(UNCONFIRMED)?;
                moments.truncate(to + 1);
                loop_start = Some(from);
            }
        }
        if let Some(dead) = moments[..moments.len() - 1].iter().position(|own| own.step.is_none()) {
            moments.truncate(dead + 1);
            loop_start = Some(dead);
        }
        let states = moments.iter().map(|own| own.of(&variables)).collect();
        Ok(Trace { loop_start, ..Trace::finite(variables, states, self.labels(&moments)?) }.tightened())
    }

    /// Evaluates the initial condition and each step.
    fn labels(&mut self, moments: &[Moment]) -> Limited<Vec<Label>> {
        let (model, first) = (self.model(), &moments[0].values);
        let is_given = model.extent != Extent::Connected { initial_given: false };
        if is_given && self.evaluate([model.initial], first, first)? != [Some(1)] {
            return Err(UNCONFIRMED);
        }
        let mut labels = Vec::new();
        for [source, target] in moments.array_windows() {
            let (step, mut expected) =
                (&model.steps[source.step.expect("no deadlock comes earlier")], source.values.clone());
            step.writes.iter().for_each(|var| expected[var.index()] = target.values[var.index()]);
            let is_right = |var: VarId| {
                let (value, (low, high)) = (target.values[var.index()], model.exprs.variable(var).domain.bounds());
                value == expected[var.index()] && (low..=high).contains(&value)
            };
            let values = self.evaluate([step.relation, step.action], &source.values, &target.values)?;
            let ([Some(1), Some(action)], true) = (values, model.state_variables().all(is_right)) else {
                return Err(UNCONFIRMED);
            };
            let mut label = model.alphabet.bare(action as ActionId);
            if model.alphabet.actions()[label.action as usize].shows_events() {
                label.events = source.of(&model.events);
            }
            labels.push(label);
        }
        Ok(labels)
    }

    /// The values of `roots` on one step.
    fn evaluate<const N: usize>(
        &mut self,
        roots: [Expr; N],
        now: &[Value],
        next: &[Value],
    ) -> Limited<[Option<Value>; N]> {
        let (model, mut known, mut result) = (self.model(), FxHashMap::default(), Ok(()));
        let mut leaf = |expr: Expr| match *model.exprs.node(expr) {
            ExprNode::Var(var) => Some(now[var.index()]),
            ExprNode::Next(var) => Some(next[var.index()]),
            ExprNode::TransitionTable { state, action } => {
                let row = [now[state.index()], now[action.index()], next[state.index()]].map(|own| own as u32);
                Some(model.listed.iter().any(|table| table.rows.contains(&row)).into())
            }
            _ => self.quantified(expr, now).inspect_err(|&limit| result = Err(limit)).ok().map(Value::from),
        };
        let values = roots.map(|root| model.exprs.evaluate(root, &mut known, &mut leaf));
        result.and(self.budget().charge(known.len() as u64)).map(|()| values)
    }

    /// Enumerating the values could take too long, so the gates of a quantifier are evaluated.
    fn quantified(&mut self, expr: Expr, now: &[Value]) -> Limited<bool> {
        let encoder = &mut self.encoder;
        let (aig, lit, mut values) = (encoder.builder.aig, encoder.truth(expr)?, FxHashMap::default());
        for var in encoder.exprs.mentioned(expr) {
            let (variable, bits) = (encoder.exprs.variable(var), &encoder.bits[var.index()]);
            let code = now[var.index()] - variable.domain.bounds().0;
            let leaves = if variable.role == Role::State { &bits.now } else { &bits.inputs };
            values.extend((0..).zip(leaves).map(|(place, bit)| (bit.node(), Lit::FALSE ^ (code >> place & 1 == 1))));
        }
        Ok(aig.substitute(lit, &mut values) == Lit::TRUE)
    }
}
