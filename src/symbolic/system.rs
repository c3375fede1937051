//! The initial states and the transition relation of a model, or of a cone of influence, as BDDs.

use std::cell::{OnceCell, RefCell};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::FxBuildHasher;

use super::conjunction::{self, sorted};
use super::disjunct::{self, Disjunct};
use super::encoder::Time;
use super::encoding::{Encoding, with_encodings};
use super::relation::{Closure, LabelUse, TransitionRelation};
use super::space::Placement;
use super::state_union::StateUnion;
use crate::budget::{Budget, Limited, Phase};
use crate::dd::{Bdd, Direction, Listing, LocalRelation, Var};
use crate::diagnostic::{Result, Warning};
use crate::model::{Cone, Extent, Label, Model, Role, RuntimeError, Value, VarId};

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
    /// The bits of each variable in turn, and then those of any observers.
    pub state_bits: Vec<Var>,
    /// The bits of the hidden variables, ascending.
    pub(super) hidden_bits: Vec<Var>,
    pub initial: Bdd,
    /// Every valuation of the state variables.
    pub valid: Bdd,
    /// The valuations from which a step can trigger a run-time error.
    pub error_states: Rc<StateUnion>,
    /// Each warning, with the states that cause it if they are reachable.
    warnings: Vec<(Bdd, Warning)>,
    pub(super) disjuncts: Vec<Disjunct>,
    /// Every step, whatever its label.
    pub steps: Rc<TransitionRelation>,
    labelled: OnceCell<Rc<TransitionRelation>>,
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
        kernel.budget().enter(Phase::Encoding, format!("encoding {}", model.name));
        let mut encoder = encoding.encoder();
        let variables: Vec<VarId> = model.state_variables().filter(|&var| cone.contains(var)).collect();
        let hidden_bits = sorted(encoder.bits(&model.exprs.with_role(Role::Hidden).collect::<Vec<_>>(), Time::Now));
        let valid = encoder.valid(&variables, Time::Now)?;
        let initial = encoding.initial(cone)?.and(&valid)?;
        let mut system = System {
            encoding,
            state_bits: encoder.bits(&variables, Time::Now),
            variables,
            disjuncts: disjunct::encode(&mut encoder, space, &space.joint.labels[side], &hidden_bits, cone)?,
            hidden_bits,
            warnings: Vec::new(),
            error_states: Rc::default(),
            valid,
            steps: Rc::default(),
            labelled: OnceCell::new(),
            exploration: Closure::new(&initial).into(),
            initial,
            states: OnceCell::new(),
        };
        drop(encoder);
        system.error_states = system.meeting(&model.checks.errors)?.into();
        for warning in &model.checks.warnings {
            system.warnings.push((system.condition(warning.condition)?, warning.as_warning()));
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

    /// A system over the same variables, with other steps and initial states, and without run-time errors.
    pub(super) fn with(&self, disjuncts: Vec<Disjunct>, initial: Bdd) -> Limited<System<'a>> {
        Ok(System {
            steps: TransitionRelation::new(self, &disjuncts, LabelUse::Ignored)?.into(),
            disjuncts,
            warnings: Vec::new(),
            error_states: Rc::default(),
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

    /// The valuations that can trigger one of `runtime_errors`. Empty if errors count in unreachable states too, since
    /// [`with_encodings`] has then ruled them out.
    pub fn meeting(&self, runtime_errors: &[RuntimeError]) -> Limited<StateUnion> {
        let (mut encoder, exprs) = (self.encoder(), &self.model.exprs);
        let open = runtime_errors.iter().filter(|_| !self.model.checks.counts_unreachable);
        let conditions = IndexSet::<_, FxBuildHasher>::from_iter(open.map(|runtime_error| runtime_error.condition));
        let states = conditions.into_iter().map(|condition| {
            let possible = encoder.possible(&encoder.choices(condition), condition)?;
            if possible.is_false() {
                return Ok(possible);
            }
            let mut read = exprs.mentioned(condition);
            read.retain(|&var| exprs.variable(var).role == Role::State);
            possible.and(&encoder.valid(&read, Time::Now)?)
        });
        StateUnion::new(self.kernel, states.collect::<Limited<_>>()?)
    }

    /// The states that the model consists of. [`super::explore`] also looks for run-time errors.
    pub fn states(&self) -> Limited<&Bdd> {
        while self.states.get().is_none() {
            self.explore_further()?;
        }
        Ok(self.states.get().expect("the loop has ended"))
    }

    pub fn known_states(&self) -> Option<&Bdd> {
        self.states.get()
    }

    /// The reachable states. They equal [`Self::states`], unless the model's [`Extent`] says otherwise.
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
            self.budget().enter(
                Phase::Reachability,
                format!("finding the states of {}, round {}", self.model.name, exploration.rounds + 1),
            );
            self.steps.advance(Direction::Forward, &mut exploration, &self.kernel.constant(true))?;
        }
        for (states, warning) in &self.warnings {
            if !states.and(&exploration.reached)?.is_false() {
                self.budget().note(warning.clone());
            }
        }
        if exploration.is_complete() {
            self.states.get_or_init(|| exploration.reached.clone());
        }
        Ok(exploration.is_complete())
    }

    /// The deadlocks in `universe`.
    pub fn deadlocks(&self, universe: &Bdd) -> Limited<Bdd> {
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

    pub fn relation(&self, labels: LabelUse) -> Limited<TransitionRelation> {
        TransitionRelation::new(self, &self.disjuncts, labels)
    }

    /// Every step, with its label kept.
    pub(super) fn labelled(&self) -> Limited<&TransitionRelation> {
        if self.labelled.get().is_none() {
            let has_labels = !self.space.label_bits.is_empty();
            _ = self.labelled.set(if has_labels { self.relation(LabelUse::Kept)?.into() } else { self.steps.clone() });
        }
        Ok(self.labelled.get().expect("it was just made"))
    }

    /// The pairs of a state and a label with which it has a step.
    pub fn enabled_labels(&self) -> Limited<Bdd> {
        self.labelled()?.image(Direction::Backward, &self.kernel.constant(true), &self.valid)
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

    /// The steps whose label satisfies `condition`.
    pub fn relation_where(&self, condition: &Bdd, labels: LabelUse) -> Limited<TransitionRelation> {
        TransitionRelation::new(
            self,
            &self.disjuncts.iter().map(|disjunct| disjunct.under(condition)).collect::<Vec<_>>(),
            labels,
        )
    }

    /// The steps, sorted into bands of `width` consecutive actions.
    pub fn bands(&self, width: usize, labels: LabelUse) -> Limited<Vec<TransitionRelation>> {
        self.disjuncts_by_band(width)?
            .iter()
            .map(|disjuncts| TransitionRelation::new(self, disjuncts, labels))
            .collect()
    }

    pub(super) fn disjuncts_by_band(&self, width: usize) -> Limited<Vec<Vec<Disjunct>>> {
        let actions = self.space.joint.alphabet.actions().len();
        if width >= actions {
            return Ok(vec![self.disjuncts.clone()]);
        }
        let mut bands = vec![Vec::new(); actions.div_ceil(width)];
        for disjunct in &self.disjuncts {
            let own: Vec<u32> = disjunct
                .actions
                .as_ref()
                .map_or_else(|| (0..actions as u32).collect(), |own| own.iter().copied().collect());
            for alike in own.chunk_by(|&a, &b| a as usize / width == b as usize / width) {
                let cases = alike.iter().map(|&action| self.space.action_is(self.kernel, action));
                bands[alike[0] as usize / width]
                    .push(disjunct.under(&self.kernel.any(cases.collect::<Limited<Vec<_>>>()?)?));
            }
        }
        Ok(bands)
    }

    /// The internal steps, with every disjunct monolithic.
    pub fn internal_steps(&self) -> Limited<TransitionRelation> {
        TransitionRelation::new(self, &self.monolithic_disjuncts(&self.internal_label()?)?, LabelUse::Ignored)
    }

    /// The disjuncts conjoined with `condition`, each as one factor without hidden bits.
    pub(super) fn monolithic_disjuncts(&self, condition: &Bdd) -> Limited<Vec<Disjunct>> {
        let monolithic = |disjunct: &Disjunct| {
            let factors: Vec<Bdd> = [condition].into_iter().chain(&disjunct.factors).cloned().collect();
            Ok(Disjunct {
                factors: vec![conjunction::conjoin(self.kernel, &factors, &self.hidden_bits)?],
                ..disjunct.clone()
            })
        };
        self.disjuncts.iter().map(monolithic).collect()
    }

    /// T(X, Y, X') as one BDD, with the action quantified.
    pub fn monolithic_relation(&self) -> Limited<Bdd> {
        let none = Disjunct {
            factors: vec![self.kernel.constant(false)],
            written: sorted(self.state_bits.clone()),
            actions: None,
        };
        let disjuncts = [self.monolithic_disjuncts(&self.kernel.constant(true))?, vec![none]].concat();
        disjunct::union(self.kernel, disjuncts)?.factors[0].exists(&self.kernel.cube(&self.space.action_bits)?)
    }

    /// The states by number, with the transitions among them. Labels must be on the floor.
    pub fn listing(&self) -> Limited<Listing> {
        let step = |disjunct: Disjunct| {
            Ok(LocalRelation { cube: self.kernel.cube(&disjunct.written)?, relation: disjunct.factors[0].clone() })
        };
        let steps = self
            .monolithic_disjuncts(&self.kernel.constant(true))?
            .into_iter()
            .map(step)
            .collect::<Limited<Vec<_>>>()?;
        Listing::new(self.states()?, &self.initial, &steps, &self.state_bits, &self.space.label_bits)
    }

    /// The numbers that [`Self::listing`] gives to the states of `set`.
    pub fn numbers_of(&self, set: &Bdd) -> Limited<Vec<u32>> {
        Ok(Listing::new(self.states()?, set, &[], &self.state_bits, &[])?.initial)
    }
}
