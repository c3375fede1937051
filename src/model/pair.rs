//! Two models over one set of expressions, for analyses that relate the variables of one to those of the other.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{ActionId, Alphabet, Expr, Exprs, INTERNAL, JointAlphabet, Model, OrderHints, Role, Step, VarId};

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
    /// The [`OrderHints::parameters`] of both.
    parameters: Vec<VarId>,
}

/// The product in which both models take the same label.
pub struct Miter {
    pub model: Model,
    /// A side, an action, and the condition on the state and the events that only this side can take it.
    pub partings: Vec<(usize, ActionId, Expr)>,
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
        let own = Vec::from_iter(exprs.var_ids());
        let shared: FxHashMap<VarId, VarId> = right.events.iter().copied().zip(left.events.iter().copied()).collect();
        let declare = |(number, variable)| match shared.get(&VarId(number)) {
            Some(&event) => event,
            None => exprs.declare(Clone::clone(variable)),
        };
        let renamed = Vec::from_iter((0..).zip(right.exprs.variables()).map(declare));
        let (mut copies, rename) = (FxHashMap::default(), |var: VarId| renamed[var.index()]);
        let mut copy = |exprs: &mut Exprs, side: usize, expr: Expr| match side {
            0 => expr,
            _ => exprs.import(&right.exprs, expr, &rename, &mut copies),
        };
        let variables = [own, renamed.clone()];
        let steps = [0, 1].map(|side| {
            let mut steps = BTreeMap::<ActionId, Vec<Step>>::new();
            for step in &models[side].steps {
                let own = models[side].exprs.as_constant(step.action).expect("each step has a fixed action");
                let action = joint.labels[side][own as usize].action;
                steps.entry(action).or_default().push(Step {
                    action: exprs.constant(action.into()),
                    relation: copy(&mut exprs, side, step.relation),
                    writes: step.writes.iter().map(|var| variables[side][var.index()]).collect(),
                });
            }
            steps
        });
        let errors = [0, 1].into_iter().filter(|&side| !models[side].checks.counts_unreachable);
        let errors = errors.flat_map(|side| models[side].checks.errors.iter().map(move |own| (side, own.condition)));
        let errors = errors.map(|(side, condition)| copy(&mut exprs, side, condition)).collect();
        let initial = [left.initial, copy(&mut exprs, 1, right.initial)];
        let parameters = [0, 1]
            .map(|side| {
                models[side].hints.parameters.iter().map(|var| variables[side][var.index()]).collect::<Vec<_>>()
            })
            .concat();
        Pair { exprs, variables, events: left.events.clone(), initial, steps, errors, parameters }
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
        let hints = OrderHints { parameters: self.parameters.clone(), ..OrderHints::default() };
        Model { initial: exprs.and(self.initial), exprs, steps, events: self.events.clone(), hints, ..Model::default() }
    }

    /// `None` if the steps with one action are so many that their pairs would be too many.
    pub fn miter(&self, alphabet: &Alphabet) -> Option<Miter> {
        const MOST_PARTNERS: usize = 64;
        let (mut exprs, mut steps, mut partings) = (self.exprs.clone(), Vec::new(), Vec::new());
        for &action in BTreeSet::from_iter(self.steps.iter().flat_map(BTreeMap::keys)) {
            let [left, right] = self.steps.each_ref().map(|own| own.get(&action).map_or(&[][..], Vec::as_slice));
            if left.len().min(right.len()) > MOST_PARTNERS {
                return None;
            }
            for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
                let (relation, writes) = (exprs.and([a.relation, b.relation]), [&a.writes[..], &b.writes].concat());
                steps.push(Step { action: a.action, relation, writes });
            }
            let is_enabled = [left, right].map(|own| {
                let enabled = |step: &Step| {
                    let mut hidden = exprs.mentioned(step.relation);
                    hidden.retain(|&var| exprs.variable(var).role == Role::Hidden);
                    exprs.exists(&hidden, step.relation)
                };
                let ways = Vec::from_iter(own.iter().map(enabled));
                exprs.or(ways)
            });
            for side in [0, 1] {
                let lacks = exprs.not(is_enabled[1 - side]);
                partings.push((side, action, exprs.and([is_enabled[side], lacks])));
            }
        }
        let (initial, events, alphabet) = (exprs.and(self.initial), self.events.clone(), alphabet.clone());
        Some(Miter {
            model: Model { name: "the product".into(), exprs, alphabet, events, initial, steps, ..Model::default() },
            partings,
        })
    }

    /// The state variables of one side, in the order of its model's.
    pub fn state_variables(&self, side: usize) -> impl Iterator<Item = VarId> {
        self.variables[side].iter().copied().filter(|&var| self.exprs.variable(var).role == Role::State)
    }
}
