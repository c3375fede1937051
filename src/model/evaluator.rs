//! The meaning of a model by enumeration: slow, obviously right, and free of diagrams.

use std::collections::BTreeSet;

use super::{ActionId, Expr, Extent, Fault, Formula, Label, Model, Node, Property, Role, Trace, Value, VarId};

/// Values for all variables, now and next, and the action of the step.
#[derive(Clone)]
struct Valuation {
    now: Vec<Value>,
    next: Vec<Value>,
    action: ActionId,
}

/// The states of a model, numbered in ascending order of their values.
pub struct Enumerated<'a> {
    pub model: &'a Model,
    pub states: Vec<Vec<Value>>,
    pub initial: Vec<usize>,
    pub steps: Vec<BTreeSet<(Label, usize)>>,
}

impl Valuation {
    fn of(model: &Model, state: &[Value]) -> Valuation {
        let mut now: Vec<Value> = model.exprs.variables().iter().map(|variable| variable.domain.bounds().0).collect();
        model.state_variables().zip(state).for_each(|(var, &value)| now[var.index()] = value);
        Valuation { next: now.clone(), now, action: 0 }
    }

    /// Every way to change the present values of `now` and the next values of `next`.
    fn variations(&self, model: &Model, now: &[VarId], next: &[VarId]) -> Vec<Valuation> {
        let mut all = vec![self.clone()];
        for (var, is_next) in now.iter().map(|&var| (var, false)).chain(next.iter().map(|&var| (var, true))) {
            let (low, high) = model.exprs.variable(var).domain.bounds();
            let set = |mut valuation: Valuation, value| {
                (if is_next { &mut valuation.next } else { &mut valuation.now })[var.index()] = value;
                valuation
            };
            all = all.iter().flat_map(|valuation| (low..=high).map(|value| set(valuation.clone(), value))).collect();
        }
        all
    }

    fn holds(&self, model: &Model, expr: Expr) -> bool {
        self.value(model, expr) == 1
    }

    fn value(&self, model: &Model, expr: Expr) -> Value {
        let (holds, value) =
            (|operand: &Expr| self.holds(model, *operand), |operand: &Expr| self.value(model, *operand));
        let result = match model.exprs.node(expr) {
            Node::Const(value) => *value,
            Node::Var(var) => self.now[var.index()],
            Node::Next(var) => self.next[var.index()],
            Node::Action => self.action.into(),
            Node::Not(operand) => (!holds(operand)).into(),
            Node::And(operands) => operands.iter().all(holds).into(),
            Node::Or(operands) => operands.iter().any(holds).into(),
            Node::Ite([test, then, otherwise]) => value(if holds(test) { then } else { otherwise }),
            Node::Binary(operator, [a, b]) => operator.apply(value(a), value(b)),
            Node::Exists(hidden, body) => self.possible(model, hidden, *body).into(),
            Node::Listed { state, action } => {
                let row = [self.now[state.index()], self.now[action.index()], self.next[state.index()]]
                    .map(|value| value as u32);
                model.listed.iter().any(|listed| listed.rows.contains(&row)).into()
            }
        };
        let (low, high) = model.exprs.bounds(expr);
        assert!((low..=high).contains(&result), "the bounds of an expression are wrong");
        result
    }

    fn possible(&self, model: &Model, chosen: &[VarId], body: Expr) -> bool {
        self.variations(model, chosen, &model.exprs.mentioned_next(body))
            .iter()
            .any(|valuation| valuation.holds(model, body))
    }
}

fn state_of(model: &Model, values: &[Value]) -> Vec<Value> {
    model.state_variables().map(|var| values[var.index()]).collect()
}

/// The visible events, and the hidden variables of `exprs`.
fn choices(model: &Model, exprs: &[Expr]) -> Vec<VarId> {
    let hidden = exprs
        .iter()
        .flat_map(|&expr| model.exprs.mentioned(expr))
        .filter(|&var| model.exprs.variable(var).role == Role::Hidden);
    hidden.chain(model.events.iter().copied()).collect::<BTreeSet<_>>().into_iter().collect()
}

fn successors(model: &Model, state: &[Value]) -> BTreeSet<(Label, Vec<Value>)> {
    let mut found = BTreeSet::new();
    for step in &model.steps {
        for valuation in
            Valuation::of(model, state).variations(model, &choices(model, &[step.relation, step.action]), &step.writes)
        {
            if valuation.holds(model, step.relation) {
                let mut label = model.alphabet.bare(valuation.value(model, step.action) as ActionId);
                if model.alphabet.actions()[label.action as usize].shows_events() {
                    label.events = model.events.iter().map(|var| valuation.now[var.index()]).collect();
                }
                found.insert((label, state_of(model, &valuation.next)));
            }
        }
    }
    found
}

impl<'a> Enumerated<'a> {
    pub fn new(model: &'a Model) -> Self {
        let all = Valuation::of(model, &[]).variations(model, &model.state_variables().collect::<Vec<_>>(), &[]);
        let mut initial: BTreeSet<_> = all
            .iter()
            .filter(|state| state.holds(model, model.initial))
            .map(|state| state_of(model, &state.now))
            .collect();
        let mut states = BTreeSet::new();
        if let Extent::Connected { initial_given } = model.extent {
            for source in all.iter().map(|state| state_of(model, &state.now)) {
                states.extend(successors(model, &source).into_iter().flat_map(|(_, target)| [source.clone(), target]));
            }
            initial = if initial_given { initial } else { states.clone() };
        }
        let mut pending: Vec<_> = initial.iter().cloned().collect();
        while let Some(state) = pending.pop() {
            if states.insert(state.clone()) {
                pending.extend(successors(model, &state).into_iter().map(|(_, target)| target));
            }
        }
        let states: Vec<_> = states.into_iter().collect();
        let number = |state: &Vec<Value>| states.binary_search(state).unwrap();
        let steps = states
            .iter()
            .map(|state| successors(model, state).into_iter().map(|(label, target)| (label, number(&target))).collect())
            .collect();
        Self { model, initial: initial.iter().map(number).collect(), steps, states }
    }

    pub fn transitions(&self) -> usize {
        self.steps.iter().map(BTreeSet::len).sum()
    }

    pub fn deadlocks(&self) -> usize {
        self.steps.iter().filter(|steps| steps.is_empty()).count()
    }

    /// By state, whether one of `faults` can be met there.
    pub fn meeting(&self, faults: &[Fault]) -> Vec<bool> {
        let model = self.model;
        let meets = |state: &Vec<Value>, fault: &Fault| {
            Valuation::of(model, state).possible(model, &choices(model, &[fault.condition]), fault.condition)
        };
        self.states.iter().map(|state| faults.iter().any(|fault| meets(state, fault))).collect()
    }

    /// The length of a shortest run to a state in `target`.
    pub fn distance(&self, target: &[bool]) -> Option<usize> {
        let mut layer: BTreeSet<usize> = self.initial.iter().copied().collect();
        (0..self.states.len()).find(|_| {
            let arrived = layer.iter().any(|&state| target[state]);
            layer = layer.iter().flat_map(|&state| &self.steps[state]).map(|step| step.1).collect();
            arrived
        })
    }

    /// The last state of `trace`, if it is a run.
    pub fn replay(&self, trace: &Trace) -> Option<usize> {
        let states: Vec<usize> =
            trace.states.iter().map(|state| self.states.binary_search(state).ok()).collect::<Option<_>>()?;
        let connected = states
            .windows(2)
            .zip(&trace.labels)
            .all(|(pair, label)| self.steps[pair[0]].contains(&(label.clone(), pair[1])));
        (connected && self.initial.contains(&states[0]) && states.len() == trace.labels.len() + 1)
            .then(|| states[states.len() - 1])
    }

    pub fn holds(&self, property: &Property) -> bool {
        let satisfied = &self.satisfaction(property)[property.root];
        self.initial.iter().all(|&state| satisfied[state])
    }

    /// By formula and state.
    pub fn satisfaction(&self, property: &Property) -> Vec<Vec<bool>> {
        let mut sets: Vec<Vec<bool>> = Vec::new();
        let each = |test: &dyn Fn(usize) -> bool| (0..self.states.len()).map(test).collect::<Vec<bool>>();
        // As many rounds as there are states reach any fixpoint.
        let limit = |start: bool, test: &dyn Fn(usize, &[bool]) -> bool| {
            self.states.iter().fold(each(&|_| start), |set, _| each(&|state| test(state, &set)))
        };
        for formula in &property.formulas {
            let set = match formula {
                Formula::Atom(atom) => {
                    each(&|state| Valuation::of(self.model, &self.states[state]).holds(self.model, *atom))
                }
                Formula::Not(operand) => each(&|state| !sets[*operand][state]),
                Formula::And(operands) => each(&|state| operands.iter().all(|&operand| sets[operand][state])),
                Formula::Or(operands) => each(&|state| operands.iter().any(|&operand| sets[operand][state])),
                Formula::Step { steps, then } => each(&|state| self.can_enter(state, *steps, &sets[*then])),
                Formula::Path { steps, during, then } => limit(false, &|state, set| {
                    sets[*during][state] && (sets[*then][state] || self.can_enter(state, *steps, set))
                }),
                Formula::Forever { steps, during } => {
                    limit(true, &|state, set| sets[*during][state] && self.can_enter(state, *steps, set))
                }
                Formula::Always(operand) => {
                    limit(true, &|state, set| sets[*operand][state] && self.steps[state].iter().all(|step| set[step.1]))
                }
            };
            sets.push(set);
        }
        sets
    }

    fn can_enter(&self, state: usize, condition: Expr, target: &[bool]) -> bool {
        self.steps[state].iter().filter(|step| target[step.1]).any(|(label, _)| {
            let mut valuation = Valuation { action: label.action, ..Valuation::of(self.model, &[]) };
            self.model.events.iter().zip(&label.events).for_each(|(var, &value)| valuation.now[var.index()] = value);
            valuation.holds(self.model, condition)
        })
    }
}
