//! Two models over one set of expressions, for analyses that relate the variables of one to those of the other.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{ActionId, Expr, ExprNode, Exprs, INTERNAL, JointAlphabet, Model, Role, Step, VarId};

/// The models share their events, and nothing else. Each array has the left model's part, and then the right one's.
pub struct Pair {
    pub exprs: Exprs,
    /// The variable here of each variable of a model.
    pub variables: [Vec<VarId>; 2],
    pub events: Vec<VarId>,
    pub initial: [Expr; 2],
    /// By action of the joint alphabet.
    pub steps: [BTreeMap<ActionId, Vec<Step>>; 2],
    /// The conditions of the run-time errors that count only where they are reachable.
    pub errors: Vec<Expr>,
}

impl Pair {
    /// Whether each step of the models has a fixed action, and their events are variables in both.
    pub fn is_possible(models: &[Model]) -> bool {
        models.iter().all(|model| {
            model.listed.is_none() && model.has_fixed_actions() && model.events.len() == models[0].events.len()
        })
    }

    pub fn new(models: &[Model], joint: &JointAlphabet) -> Pair {
        let (left, right, mut exprs) = (&models[0], &models[1], models[0].exprs.clone());
        let own = Vec::from_iter((0..exprs.variables().len() as u32).map(VarId));
        let shared: FxHashMap<VarId, VarId> = right.events.iter().copied().zip(left.events.iter().copied()).collect();
        let declare = |(number, variable)| match shared.get(&VarId(number)) {
            Some(&event) => event,
            None => exprs.declare(Clone::clone(variable)),
        };
        let renamed = Vec::from_iter((0..).zip(right.exprs.variables()).map(declare));
        let copies = import(&mut exprs, &right.exprs, &renamed);
        let copy = |side: usize, expr: Expr| if side == 0 { expr } else { copies[expr.index()] };
        let variables = [own, renamed];
        let steps = [0, 1].map(|side| {
            let mut steps = BTreeMap::<ActionId, Vec<Step>>::new();
            for step in &models[side].steps {
                let own = models[side].exprs.as_constant(step.action).expect("each step has a fixed action");
                let action = joint.labels[side][own as usize].action;
                steps.entry(action).or_default().push(Step {
                    action: exprs.constant(action.into()),
                    relation: copy(side, step.relation),
                    writes: step.writes.iter().map(|var| variables[side][var.index()]).collect(),
                });
            }
            steps
        });
        let errors = [0, 1].into_iter().filter(|&side| !models[side].checks.counts_unreachable);
        let errors =
            errors.flat_map(|side| models[side].checks.errors.iter().map(move |own| copy(side, own.condition)));
        let (errors, initial) = (errors.collect(), [left.initial, copy(1, right.initial)]);
        Pair { exprs, variables, events: left.events.clone(), initial, steps, errors }
    }

    /// A model whose variables occur together as they do in the synchronous product, for choosing a variable order.
    pub fn dependency_model(&self) -> Model {
        let (mut exprs, mut steps) = (self.exprs.clone(), Vec::new());
        for (side, by_action) in self.steps.iter().enumerate() {
            for (action, own) in by_action {
                match self.steps[1 - side].get(action).filter(|_| *action != INTERNAL) {
                    Some(partners) if side == 0 => {
                        let relation = exprs.and(own.iter().chain(partners).map(|step| step.relation));
                        steps.push(Step { action: own[0].action, relation, writes: Vec::new() });
                    }
                    Some(_) => {}
                    None => steps.extend(own.iter().cloned()),
                }
            }
        }
        Model { initial: exprs.and(self.initial), exprs, steps, events: self.events.clone(), ..Model::default() }
    }

    /// The state variables of one side, in the order of its model's.
    pub fn state_variables(&self, side: usize) -> impl Iterator<Item = VarId> {
        self.variables[side].iter().copied().filter(|&var| self.exprs.variable(var).role == Role::State)
    }
}

/// Copies every expression of `source` into `exprs`, with each variable replaced. Returns the copies, by expression.
fn import(exprs: &mut Exprs, source: &Exprs, renamed: &[VarId]) -> Vec<Expr> {
    let mut copies: Vec<Expr> = Vec::with_capacity(source.count());
    for (index, node) in source.nodes().enumerate() {
        let (copy, var) = (|expr: &Expr| copies[expr.index()], |var: &VarId| renamed[var.index()]);
        let copied = match node {
            ExprNode::Var(own) => ExprNode::Var(var(own)),
            ExprNode::Next(own) => ExprNode::Next(var(own)),
            ExprNode::Not(operand) => ExprNode::Not(copy(operand)),
            ExprNode::And(operands) => ExprNode::And(operands.iter().map(copy).collect()),
            ExprNode::Or(operands) => ExprNode::Or(operands.iter().map(copy).collect()),
            ExprNode::Ite(operands) => ExprNode::Ite(operands.each_ref().map(copy)),
            ExprNode::Binary(operator, operands) => ExprNode::Binary(*operator, operands.each_ref().map(copy)),
            ExprNode::Exists(hidden, body) => ExprNode::Exists(hidden.iter().map(var).collect(), copy(body)),
            ExprNode::Const(_) | ExprNode::Action(_) => node.clone(),
            ExprNode::TransitionTable { .. } | ExprNode::Apply(..) => unreachable!("the model is finite, and no table"),
        };
        copies.push(exprs.intern_like(copied, source, index));
    }
    copies
}
