//! A model as a network of components that share no variable, and that synchronise on its steps.
//!
//! The components are found in the lowered model, so every format has them. Two variables belong together if they
//! occur in one conjunct of a step, of the initial condition or of a run-time error.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Action, ActionId, Expr, Exprs, Extent, Model, Role, Step, UnionFind, VarId};
use crate::budget::{Budget, Limited};

/// A synchronisation vector: the components that take a step together.
pub struct SynchronisationVector {
    /// `None` if the step is a run-time error.
    pub action: Option<ActionId>,
    /// The action that each of those components takes, by the component's number. There is at least one.
    pub parts: BTreeMap<usize, ActionId>,
}

pub struct Network {
    /// Each has one action for each of its steps, and no run-time errors.
    pub components: Vec<Model>,
    pub vectors: Vec<SynchronisationVector>,
}

/// A component's conjuncts of a step, and the variables of it that the step writes.
type Part = (Vec<Expr>, Vec<VarId>);

impl Network {
    /// Whether the model's labels are just its steps' actions, and its states are the reachable ones.
    pub fn is_possible(model: &Model) -> bool {
        let has_plain_checks = model.checks.warnings.is_empty() && !model.checks.counts_unreachable;
        let has_plain_labels = model.events.is_empty() && model.listed.is_none() && model.has_fixed_actions();
        has_plain_checks && has_plain_labels && model.extent == Extent::Reachable
    }

    pub fn of(model: &Model, budget: &Budget) -> Limited<Network> {
        let exprs = &model.exprs;
        let steps = model.steps.iter().map(|step| {
            let action = exprs.as_constant(step.action).expect("each step has a fixed action");
            (Some(action as ActionId), step.relation, step.writes.clone())
        });
        let errors = model.checks.errors.iter().map(|own| (None, own.condition, exprs.mentioned_next(own.condition)));
        let steps = Vec::from_iter(steps.chain(errors));
        // A variable of each conjunct. One without variables goes with the first variable, or with none.
        let (mut classes, mut anchors) = (UnionFind::new(exprs.variables().len() + 1), FxHashMap::default());
        for conjunct in steps.iter().map(|own| own.1).chain([model.initial]).flat_map(|own| exprs.conjuncts(own)) {
            budget.check()?;
            anchors.entry(conjunct).or_insert_with(|| {
                let mentioned = exprs.mentioned(conjunct);
                mentioned.windows(2).for_each(|pair| _ = classes.join(pair[0].0, pair[1].0));
                mentioned.first().map_or(0, |var| var.0)
            });
        }
        let mut builders = IndexMap::<u32, Builder, FxBuildHasher>::default();
        for var in exprs.var_ids() {
            builders.entry(classes.find(var.0)).or_default().declare(var, exprs);
        }
        builders.entry(0).or_default();
        for conjunct in exprs.conjuncts(model.initial) {
            builders[&classes.find(anchors[&conjunct])].initial.push(conjunct);
        }
        let mut vectors = Vec::new();
        for (action, relation, writes) in steps {
            budget.check()?;
            let mut parts = BTreeMap::<u32, Part>::new();
            for conjunct in exprs.conjuncts(relation) {
                parts.entry(classes.find(anchors[&conjunct])).or_default().0.push(conjunct);
            }
            writes.into_iter().for_each(|var| parts.entry(classes.find(var.0)).or_default().1.push(var));
            let number = |(class, part): (u32, Part)| {
                let (component, _, builder) = builders.get_full_mut(&class).expect("each class has a builder");
                (component, builder.parts.insert_full(part).0 as ActionId + 1)
            };
            vectors.push(SynchronisationVector { action, parts: parts.into_iter().map(number).collect() });
        }
        let components = builders.into_values().map(|builder| budget.check().map(|()| builder.finish(model)));
        Ok(Network { components: components.collect::<Limited<_>>()?, vectors })
    }
}

#[derive(Default)]
struct Builder {
    exprs: Exprs,
    /// The component's variable for each of the model's.
    variables: FxHashMap<VarId, VarId>,
    initial: Vec<Expr>,
    parts: IndexSet<Part, FxBuildHasher>,
}

impl Builder {
    fn declare(&mut self, var: VarId, source: &Exprs) {
        if matches!(source.variable(var).role, Role::State | Role::Hidden) {
            self.variables.insert(var, self.exprs.declare(source.variable(var).clone()));
        }
    }

    fn finish(self, whole: &Model) -> Model {
        let Builder { exprs, variables, initial, parts } = self;
        let (mut model, mut done) = (Model { name: whole.name.clone(), exprs, ..Model::default() }, Default::default());
        let mut conjunction = |exprs: &mut Exprs, conjuncts: &[Expr]| {
            let copies =
                conjuncts.iter().map(|&own| exprs.import(&whole.exprs, own, &|var| variables[&var], &mut done));
            let copies = Vec::from_iter(copies);
            exprs.and(copies)
        };
        model.initial = conjunction(&mut model.exprs, &initial);
        for (conjuncts, writes) in &parts {
            let action = model.alphabet.intern(Action::Named(model.steps.len().to_string()));
            let (action, relation) = (model.exprs.constant(action.into()), conjunction(&mut model.exprs, conjuncts));
            model.steps.push(Step { action, relation, writes: writes.iter().map(|var| variables[var]).collect() });
        }
        model
    }
}
