//! The reference semantics of a model, by enumeration: slow, plain, and free of BDDs.

use std::collections::BTreeSet;

use super::{ActionId, Expr, ExprNode, Extent, Label, Model, Role, RuntimeError, Value, VarId};

/// Values for all variables, now and next, and the action of the step.
#[derive(Clone)]
struct Valuation {
    now: Vec<Value>,
    next: Vec<Value>,
    action: ActionId,
}

/// Source, label, target.
pub type Transition = (usize, Label, usize);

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
            ExprNode::Const(value) => *value,
            ExprNode::Var(var) => self.now[var.index()],
            ExprNode::Next(var) => self.next[var.index()],
            ExprNode::Action(_) => self.action.into(),
            ExprNode::Not(operand) => (!holds(operand)).into(),
            ExprNode::And(operands) => operands.iter().all(holds).into(),
            ExprNode::Or(operands) => operands.iter().any(holds).into(),
            ExprNode::Ite([test, then, otherwise]) => value(if holds(test) { then } else { otherwise }),
            ExprNode::Binary(operator, [a, b]) => operator.apply(value(a), value(b)),
            ExprNode::Exists(hidden, body) => self.possible(model, hidden, *body).into(),
            ExprNode::Apply(..) => unreachable!("the model is finite"),
            ExprNode::TransitionTable { state, action } => {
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

    /// By state, whether one of `runtime_errors` can occur there.
    pub fn meeting(&self, runtime_errors: &[RuntimeError]) -> Vec<bool> {
        let model = self.model;
        let meets = |state: &Vec<Value>, error: &RuntimeError| {
            Valuation::of(model, state).possible(model, &choices(model, &[error.condition]), error.condition)
        };
        self.states.iter().map(|state| runtime_errors.iter().any(|error| meets(state, error))).collect()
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

    /// Whether a condition holds on a step.
    pub fn meets(&self, condition: Expr, (source, label, target): &Transition) -> bool {
        let next = Valuation::of(self.model, &self.states[*target]).now;
        let mut valuation =
            Valuation { action: label.action, next, ..Valuation::of(self.model, &self.states[*source]) };
        self.model.events.iter().zip(&label.events).for_each(|(var, &value)| valuation.now[var.index()] = value);
        valuation.holds(self.model, condition)
    }

    pub fn is_true_in(&self, condition: Expr, state: usize) -> bool {
        Valuation::of(self.model, &self.states[state]).holds(self.model, condition)
    }

    pub fn transitions_from(&self, state: usize) -> Vec<Transition> {
        self.steps[state].iter().map(|(label, target)| (state, label.clone(), *target)).collect()
    }
}
