//! A model held in diagrams.

use std::cell::OnceCell;
use std::sync::Arc;

use num_bigint::BigUint;

use super::encoder::{Encoder, Time};
use super::part::{self, Part, sorted};
use super::relation::{LabelUse, Relation};
use super::space::{Placement, Space, read_value};
use crate::budget::{Budget, Limited};
use crate::dd::{self, Bdd, Direction, Kernel, Listing, Step, Var};
use crate::diagnostic::{Error, Result};
use crate::model::{Expr, Extent, Fault, INTERNAL, JointAlphabet, Label, Model, Role, Value, VarId};

/// Encodes the models in one kernel, and runs `work` on them.
pub fn with_systems<T: Send>(
    models: &[Model],
    placement: Placement,
    budget: &Arc<Budget>,
    work: impl FnOnce(&[System<'_>]) -> Result<T> + Send,
) -> Result<T> {
    budget.enter("ordering the variables");
    let (space, layout) = Space::new(models, JointAlphabet::new(models)?, placement);
    dd::run::<_, Error>(layout, budget, |kernel| {
        let systems = models.iter().enumerate().map(|(side, model)| System::new(kernel, &space, side, model));
        work(&systems.collect::<Limited<Vec<_>>>()?)
    })
}

pub struct System<'a> {
    pub kernel: &'a Kernel,
    pub space: &'a Space,
    pub model: &'a Model,
    side: usize,
    /// Those of each state variable in turn.
    pub state_bits: Vec<Var>,
    /// Ascending.
    pub(super) hidden_bits: Vec<Var>,
    pub initial: Bdd,
    /// Every valuation of the state variables.
    pub valid: Bdd,
    /// The valuations from which a step can meet a fault.
    pub faulty: Bdd,
    pub(super) parts: Vec<Part>,
    /// Every step, whatever its label.
    pub steps: Relation,
    states: OnceCell<Bdd>,
}

impl<'a> System<'a> {
    fn new(kernel: &'a Kernel, space: &'a Space, side: usize, model: &'a Model) -> Limited<Self> {
        kernel.budget().enter(format!("encoding {}", model.name));
        let mut encoder = Encoder::new(kernel, model, &space.bits[side], &space.action_bits);
        let variables: Vec<VarId> = model.state_variables().collect();
        let hidden_bits = sorted(encoder.bits(&model.exprs.with_role(Role::Hidden).collect::<Vec<_>>(), Time::Now));
        let valid = encoder.valid(&variables, Time::Now)?;
        let mut system = System {
            kernel,
            space,
            model,
            side,
            state_bits: encoder.bits(&variables, Time::Now),
            initial: encoder.truth(model.initial)?.and(&valid)?,
            parts: part::encode(&mut encoder, space, &space.joint.labels[side], &hidden_bits)?,
            hidden_bits,
            faulty: kernel.constant(false),
            valid,
            steps: Relation::default(),
            states: OnceCell::new(),
        };
        drop(encoder);
        system.faulty = system.meeting(&model.faults)?;
        system.steps = system.relation(LabelUse::Ignored)?;
        if let Extent::Connected { initial_given } = model.extent {
            let ends = |direction| system.steps.image(direction, &system.valid, &system.valid);
            let connected = ends(Direction::Forward)?.or(&ends(Direction::Backward)?)?;
            system.initial = if initial_given { system.initial } else { connected.clone() };
            system.states = connected.or(&system.initial)?.into();
        }
        if system.initial.is_false() {
            kernel.budget().warn(format!("{} has no initial state, so every formula holds in it", model.name));
        }
        Ok(system)
    }

    pub fn budget(&self) -> &Budget {
        self.kernel.budget()
    }

    fn encoder(&self) -> Encoder<'a> {
        Encoder::new(self.kernel, self.model, &self.space.bits[self.side], &self.space.action_bits)
    }

    /// A condition on states, or one on the labels of a system that is alone in its space.
    pub fn condition(&self, expr: Expr) -> Limited<Bdd> {
        self.encoder().truth(expr)
    }

    /// The valuations in which one of `faults` can be met.
    pub fn meeting(&self, faults: &[Fault]) -> Limited<Bdd> {
        let mut encoder = self.encoder();
        let conditions =
            faults.iter().map(|fault| encoder.possible(&encoder.choices(fault.condition), fault.condition));
        self.kernel.any(conditions.collect::<Limited<Vec<_>>>()?)?.and(&self.valid)
    }

    /// The states that the model consists of. [`super::explore`] also looks for faults.
    pub fn states(&self) -> Limited<&Bdd> {
        if let Some(known) = self.states.get() {
            return Ok(known);
        }
        let reached = self.reachable()?;
        Ok(self.states.get_or_init(|| reached))
    }

    pub fn known_states(&self) -> Option<&Bdd> {
        self.states.get()
    }

    /// These are all the states, unless the model's extent says otherwise.
    pub fn reachable(&self) -> Limited<Bdd> {
        if let Some(known) =
            self.states.get().filter(|_| self.model.extent != Extent::Connected { initial_given: true })
        {
            return Ok(known.clone());
        }
        self.budget().enter(format!("finding the states of {}", self.model.name));
        self.steps.closure(Direction::Forward, &self.initial, &self.kernel.constant(true))
    }

    pub fn count(&self, set: &Bdd) -> Limited<BigUint> {
        set.count(self.state_bits.len())
    }

    /// The number of initial states, where any above 2 counts as 2.
    pub fn initial_count(&self) -> Limited<usize> {
        Ok(self.count(&self.initial)?.try_into().unwrap_or(2).min(2))
    }

    pub fn state_cube(&self) -> Limited<Bdd> {
        self.kernel.cube(&self.state_bits)
    }

    /// The part of `function` under one label.
    pub fn under(&self, function: &Bdd, label: &Label) -> Limited<Bdd> {
        function.and_exists(&self.space.label_is(self.kernel, label)?, &self.kernel.cube(&self.space.label_bits)?)
    }

    /// The first state of `set` as a set of its own. `set` may depend on other bits too.
    pub fn pick(&self, set: &Bdd) -> Limited<Option<Bdd>> {
        set.first_solution(&self.state_bits)?.map(|values| self.single(&values)).transpose()
    }

    /// The state in which the state bits have these values.
    pub(super) fn single(&self, values: &[bool]) -> Limited<Bdd> {
        self.kernel.minterm(self.state_bits.iter().copied().zip(values.iter().copied()))
    }

    /// The values of the state variables, from those of their bits.
    pub(super) fn read_state(&self, values: &[bool]) -> Vec<Value> {
        let mut values = values.iter().copied();
        self.model
            .state_variables()
            .map(|var| read_value(&mut values, &self.model.exprs.variable(var).domain))
            .collect()
    }

    pub fn relation(&self, labels: LabelUse) -> Limited<Relation> {
        Relation::new(self, &self.parts, labels)
    }

    /// The steps whose label meets `condition`.
    pub fn relation_where(&self, condition: &Bdd, labels: LabelUse) -> Limited<Relation> {
        Relation::new(self, &self.parts.iter().map(|part| part.under(condition)).collect::<Vec<_>>(), labels)
    }

    /// The steps, sorted into bands of `width` consecutive actions.
    pub fn bands(&self, width: usize, labels: LabelUse) -> Limited<Vec<Relation>> {
        let actions = self.space.joint.alphabet.actions().len();
        if width >= actions {
            return Ok(vec![self.relation(labels)?]);
        }
        let mut bands = vec![Vec::new(); actions.div_ceil(width)];
        for part in &self.parts {
            let own: Vec<u32> = part
                .actions
                .as_ref()
                .map_or_else(|| (0..actions as u32).collect(), |own| own.iter().copied().collect());
            for alike in own.chunk_by(|&a, &b| a as usize / width == b as usize / width) {
                let cases = alike.iter().map(|&action| self.space.action_is(self.kernel, action));
                bands[alike[0] as usize / width]
                    .push(part.under(&self.kernel.any(cases.collect::<Limited<Vec<_>>>()?)?));
            }
        }
        bands.iter().map(|parts| Relation::new(self, parts, labels)).collect()
    }

    pub fn internal_label(&self) -> Limited<Bdd> {
        self.space.label_is(self.kernel, &self.space.joint.alphabet.bare(INTERNAL))
    }

    /// The internal steps, with no part left as a conjunction.
    pub fn internal_steps(&self) -> Limited<Relation> {
        Relation::new(self, &self.whole_parts(&self.internal_label()?)?, LabelUse::Ignored)
    }

    /// The parts under a condition, each as one factor without hidden bits.
    pub(super) fn whole_parts(&self, condition: &Bdd) -> Limited<Vec<Part>> {
        let whole = |part: &Part| {
            let factors: Vec<Bdd> = [condition].into_iter().chain(&part.factors).cloned().collect();
            Ok(Part { factors: vec![part::conjoin(self.kernel, &factors, &self.hidden_bits)?], ..part.clone() })
        };
        self.parts.iter().map(whole).collect()
    }

    /// The states by number, with the transitions among them. Labels must be on the floor.
    pub fn listing(&self) -> Limited<Listing> {
        let step = |part: Part| Ok(Step { cube: self.kernel.cube(&part.written)?, relation: part.factors[0].clone() });
        let steps =
            self.whole_parts(&self.kernel.constant(true))?.into_iter().map(step).collect::<Limited<Vec<_>>>()?;
        Listing::new(self.states()?, &self.initial, &steps, &self.state_bits, &self.space.label_bits)
    }

    /// The numbers that [`Self::listing`] gives to the states of `set`.
    pub fn numbers_of(&self, set: &Bdd) -> Limited<Vec<u32>> {
        Ok(Listing::new(self.states()?, set, &[], &self.state_bits, &[])?.initial)
    }
}
