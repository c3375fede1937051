//! The initial states and the steps of a model, or of a part of it, held in diagrams.

use std::cell::{OnceCell, RefCell};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigUint;

use super::conjunction::{self, sorted};
use super::encoder::Time;
use super::encoding::{Encoding, with_encodings};
use super::part::{self, Part};
use super::relation::{Closure, LabelUse, Relation};
use super::space::Placement;
use crate::budget::{Budget, Limited};
use crate::dd::{Bdd, Direction, Listing, Step, Var};
use crate::diagnostic::Result;
use crate::model::{Cone, Extent, Fault, Label, Model, Role, Value, VarId};
use crate::warning::Warning;

/// Encodes the models in one kernel, and runs `work` on them.
pub fn with_systems<T: Send>(
    models: &[Model],
    placement: Placement,
    budget: &Arc<Budget>,
    work: impl FnOnce(&[System<'_>]) -> Result<T> + Send,
) -> Result<T> {
    with_encodings(models, placement, 0, budget, |encodings| {
        let systems = encodings.iter().map(|&encoding| System::new(encoding, &Cone::whole(encoding.model)));
        work(&systems.collect::<Limited<Vec<_>>>()?)
    })
}

#[derive(Clone)]
pub struct System<'a> {
    encoding: Encoding<'a>,
    pub variables: Vec<VarId>,
    /// Those of each variable in turn, and then any that were added.
    pub state_bits: Vec<Var>,
    /// Ascending.
    pub(super) hidden_bits: Vec<Var>,
    pub initial: Bdd,
    /// Every valuation of the state variables.
    pub valid: Bdd,
    /// The valuations from which a step can meet a fault.
    pub faulty: Bdd,
    /// States to be warned of, each with the warning.
    cautions: Vec<(Bdd, Warning)>,
    pub(super) parts: Vec<Part>,
    /// Every step, whatever its label.
    pub steps: Rc<Relation>,
    labelled: OnceCell<Rc<Relation>>,
    /// How far the search for the reachable states has come.
    exploration: RefCell<Closure>,
    states: OnceCell<Bdd>,
}

impl<'a> Deref for System<'a> {
    type Target = Encoding<'a>;

    fn deref(&self) -> &Encoding<'a> {
        &self.encoding
    }
}

impl<'a> System<'a> {
    pub fn new(encoding: Encoding<'a>, cone: &Cone) -> Limited<Self> {
        let Encoding { kernel, space, model, side } = encoding;
        kernel.budget().enter(format!("encoding {}", model.name));
        let mut encoder = encoding.encoder();
        let variables: Vec<VarId> = model.state_variables().filter(|&var| cone.contains(var)).collect();
        let hidden_bits = sorted(encoder.bits(&model.exprs.with_role(Role::Hidden).collect::<Vec<_>>(), Time::Now));
        let valid = encoder.valid(&variables, Time::Now)?;
        let initial = encoding.initial(cone)?.and(&valid)?;
        let mut system = System {
            encoding,
            state_bits: encoder.bits(&variables, Time::Now),
            variables,
            parts: part::encode(&mut encoder, space, &space.joint.labels[side], &hidden_bits, cone)?,
            hidden_bits,
            cautions: Vec::new(),
            faulty: kernel.constant(false),
            valid,
            steps: Rc::default(),
            labelled: OnceCell::new(),
            exploration: Closure::new(&initial).into(),
            initial,
            states: OnceCell::new(),
        };
        drop(encoder);
        system.faulty = system.meeting(&model.faults)?;
        for caution in &model.cautions {
            system.cautions.push((system.condition(caution.condition)?, caution.as_warning()));
        }
        system.steps = system.relation(LabelUse::Ignored)?.into();
        if let Extent::Connected { initial_given } = model.extent {
            let ends = |direction| system.steps.image(direction, &system.valid, &system.valid);
            let connected = ends(Direction::Forward)?.or(&ends(Direction::Backward)?)?;
            system.initial = if initial_given { system.initial } else { connected.clone() };
            system.exploration = Closure::new(&system.initial).into();
            system.states = connected.or(&system.initial)?.into();
        }
        if system.initial.is_false() {
            kernel.budget().note(model.no_initial_state());
        }
        Ok(system)
    }

    /// The same variables with other steps and initial states, and no faults.
    pub(super) fn with(&self, parts: Vec<Part>, initial: Bdd) -> Limited<System<'a>> {
        Ok(System {
            steps: Relation::new(self, &parts, LabelUse::Ignored)?.into(),
            parts,
            cautions: Vec::new(),
            faulty: self.kernel.constant(false),
            labelled: OnceCell::new(),
            exploration: Closure::new(&initial).into(),
            initial,
            states: OnceCell::new(),
            encoding: self.encoding,
            variables: self.variables.clone(),
            state_bits: self.state_bits.clone(),
            hidden_bits: self.hidden_bits.clone(),
            valid: self.valid.clone(),
        })
    }

    /// The valuations in which one of `faults` can be met. Those that count anywhere are ruled out already.
    pub fn meeting(&self, faults: &[Fault]) -> Limited<Bdd> {
        let mut encoder = self.encoder();
        let open = faults.iter().filter(|_| !self.model.faults_anywhere);
        let conditions = open.map(|fault| encoder.possible(&encoder.choices(fault.condition), fault.condition));
        self.kernel.any(conditions.collect::<Limited<Vec<_>>>()?)?.and(&self.valid)
    }

    /// The states that the model consists of. [`super::explore`] also looks for faults.
    pub fn states(&self) -> Limited<&Bdd> {
        while self.states.get().is_none() {
            self.explore_further()?;
        }
        Ok(self.states.get().expect("the loop has ended"))
    }

    pub fn known_states(&self) -> Option<&Bdd> {
        self.states.get()
    }

    /// These are all the states, unless the model's extent says otherwise.
    pub fn reachable(&self) -> Limited<Bdd> {
        while !self.explore_further()? {}
        Ok(self.reached())
    }

    /// The states that are known so far to be reachable.
    pub fn reached(&self) -> Bdd {
        self.exploration.borrow().reached.clone()
    }

    /// One round of the search for the reachable states. Returns whether they are all found.
    pub fn explore_further(&self) -> Limited<bool> {
        let mut exploration = self.exploration.borrow_mut();
        if !exploration.is_complete() {
            self.budget().enter(format!("finding the states of {}, round {}", self.model.name, exploration.rounds + 1));
            self.steps.advance(Direction::Forward, &mut exploration, &self.kernel.constant(true))?;
        }
        for (states, warning) in &self.cautions {
            if !states.and(&exploration.reached)?.is_false() {
                self.budget().note(warning.clone());
            }
        }
        if exploration.is_complete() {
            self.states.get_or_init(|| exploration.reached.clone());
        }
        Ok(exploration.is_complete())
    }

    /// The states of `universe` without a step.
    pub fn dead(&self, universe: &Bdd) -> Limited<Bdd> {
        if self.model.never_blocks() {
            return Ok(self.kernel.constant(false));
        }
        universe.minus(&self.steps.image(Direction::Backward, &self.kernel.constant(true), universe)?)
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

    /// The first state of `set` as a set of its own. `set` may depend on other bits too.
    pub fn pick(&self, set: &Bdd) -> Limited<Option<Bdd>> {
        set.first_solution(&self.state_bits)?.map(|values| self.single(&values)).transpose()
    }

    /// The state in which the state bits have these values.
    pub(super) fn single(&self, values: &[bool]) -> Limited<Bdd> {
        self.kernel.minterm(self.state_bits.iter().copied().zip(values.iter().copied()))
    }

    /// The values of the variables, from those of their bits.
    pub(super) fn read_state(&self, values: &[bool]) -> Vec<Value> {
        self.read(&self.variables, values)
    }

    pub fn relation(&self, labels: LabelUse) -> Limited<Relation> {
        Relation::new(self, &self.parts, labels)
    }

    /// Every step, with its label kept.
    pub(super) fn labelled(&self) -> Limited<&Relation> {
        if self.labelled.get().is_none() {
            let has_labels = !self.space.label_bits.is_empty();
            _ = self.labelled.set(if has_labels { self.relation(LabelUse::Kept)?.into() } else { self.steps.clone() });
        }
        Ok(self.labelled.get().expect("it was just made"))
    }

    /// The label and the target of a step into `targets`, from one state with a condition on labels.
    pub fn some_step(&self, source: &Bdd, targets: &Bdd) -> Limited<Option<(Label, Vec<Value>)>> {
        let successors = self.labelled()?.image(Direction::Forward, source, targets)?;
        let values = successors.first_solution(&[&self.state_bits[..], &self.space.label_bits].concat())?;
        Ok(values.map(|values| {
            let (state, label) = values.split_at(self.state_bits.len());
            (self.space.read_label(label), self.read_state(state))
        }))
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

    /// The internal steps, with no part left as a conjunction.
    pub fn internal_steps(&self) -> Limited<Relation> {
        Relation::new(self, &self.whole_parts(&self.internal_label()?)?, LabelUse::Ignored)
    }

    /// The parts under a condition, each as one factor without hidden bits.
    pub(super) fn whole_parts(&self, condition: &Bdd) -> Limited<Vec<Part>> {
        let whole = |part: &Part| {
            let factors: Vec<Bdd> = [condition].into_iter().chain(&part.factors).cloned().collect();
            Ok(Part { factors: vec![conjunction::conjoin(self.kernel, &factors, &self.hidden_bits)?], ..part.clone() })
        };
        self.parts.iter().map(whole).collect()
    }

    /// T(X, Y, X') as one diagram, whatever the action.
    pub fn whole_relation(&self) -> Limited<Bdd> {
        let none = Part {
            factors: vec![self.kernel.constant(false)],
            written: sorted(self.state_bits.clone()),
            actions: None,
        };
        let parts = [self.whole_parts(&self.kernel.constant(true))?, vec![none]].concat();
        part::union(self.kernel, parts)?.factors[0].exists(&self.kernel.cube(&self.space.action_bits)?)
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
