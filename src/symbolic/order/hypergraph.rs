//! Which variables occur together, and the orders that follow from that directly.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{declared, positions};
use crate::budget::{Budget, Limited};
use crate::model::{Model, Role, UnionFind, Value, VarId};

pub type Hyperedge = Vec<VarId>;

pub struct Hypergraph {
    /// The variables of each step, with those that its action needs.
    pub steps: Vec<Hyperedge>,
    /// The variables of each conjunct of a step, a goal or a property.
    pub conjuncts: Vec<Hyperedge>,
    /// A goal or a property ties variables together that the steps may not.
    pub has_demands: bool,
}

impl Hypergraph {
    pub fn new(model: &Model, budget: &Budget) -> Limited<Hypergraph> {
        let exprs = &model.exprs;
        let mentioned = |expr| budget.check().map(|()| exprs.mentioned(expr));
        let mut steps = IndexSet::<Hyperedge, FxBuildHasher>::default();
        let mut conjuncts = IndexSet::<_, FxBuildHasher>::default();
        let mut needed = FxHashMap::<Value, Vec<VarId>>::default();
        for goal in model.questions.control.iter().flat_map(|control| &control.goals) {
            goal.action
                .iter()
                .for_each(|&action| needed.entry(action.into()).or_default().extend(exprs.mentioned(goal.condition)));
        }
        for step in &model.steps {
            let needed = exprs.as_constant(step.action).and_then(|action| needed.get(&action)).into_iter().flatten();
            let variables = IndexSet::<VarId, FxBuildHasher>::from_iter(
                mentioned(step.relation)?.into_iter().chain(needed.copied()),
            );
            steps.insert(variables.into_iter().collect());
            conjuncts.extend(exprs.conjuncts(step.relation));
        }
        let goals = model.questions.control.iter().flat_map(|control| &control.goals).map(|goal| goal.condition);
        conjuncts.extend([model.initial].into_iter().chain(goals).flat_map(|own| exprs.conjuncts(own)));
        let mut conjuncts: Vec<Hyperedge> = conjuncts.into_iter().map(mentioned).collect::<Limited<_>>()?;
        // A property counts only between variables that no steps connect. Elsewhere it doubled the work on ISPL models.
        let mut connected = UnionFind::new(exprs.variables().len());
        steps.iter().flat_map(|step| step.windows(2)).for_each(|pair| _ = connected.join(pair[0].0, pair[1].0));
        let mut has_demands = model.questions.control.is_some();
        let atoms = model.questions.properties.iter().flat_map(|property| property.conditions());
        for edge in atoms.flat_map(|atom| exprs.conjuncts(atom)).map(mentioned) {
            let edge = edge?;
            let is_bridge = edge.windows(2).any(|pair| connected.find(pair[0].0) != connected.find(pair[1].0));
            has_demands |= is_bridge;
            conjuncts.extend(is_bridge.then_some(edge));
        }
        Ok(Hypergraph { steps: steps.into_iter().filter(|step| !step.is_empty()).collect(), conjuncts, has_demands })
    }

    /// Whether even in `order` a step spans, on average, more than a third of the variables that steps use.
    pub fn lacks_locality(&self, order: &[VarId]) -> bool {
        let steps = &self.steps;
        let used: IndexSet<VarId, FxBuildHasher> = steps.iter().flatten().copied().collect();
        let order: IndexSet<VarId, FxBuildHasher> = order.iter().copied().filter(|var| used.contains(var)).collect();
        let span = |step: &Hyperedge| {
            let places = step.iter().filter_map(|var| order.get_index_of(var));
            places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)
        };
        3 * steps.iter().map(span).sum::<usize>() > steps.len() * used.len()
    }

    /// The order for a model without locality: the variables of each object stay together, and the objects that most steps
    /// touch go on top.
    pub fn busiest_objects_first(&self, model: &Model) -> Vec<VarId> {
        let mut order = declared(model);
        let mut touches = vec![0usize; order.len()];
        self.steps.iter().flatten().for_each(|var| touches[var.index()] += 1);
        for object in &model.parts.objects {
            let most = object.iter().map(|var| touches[var.index()]).max().unwrap_or(0);
            object.iter().for_each(|var| touches[var.index()] = most);
        }
        order.sort_by_key(|var| std::cmp::Reverse(touches[var.index()]));
        order
    }

    /// Lifts each event and hidden variable above the state variables with which it shares a conjunct.
    pub fn choices_first(&self, model: &Model, mut order: Vec<VarId>) -> Vec<VarId> {
        let is_state = |var: &VarId| model.exprs.variable(*var).role == Role::State;
        let mut positions = positions(&order);
        for edge in &self.conjuncts {
            let first =
                edge.iter().filter(|var| is_state(var)).map(|var| positions[var.index()]).min().unwrap_or(usize::MAX);
            for var in edge.iter().filter(|var| !is_state(var)) {
                positions[var.index()] = positions[var.index()].min(first);
            }
        }
        order.sort_by_key(|var| (positions[var.index()], is_state(var)));
        order
    }
}
