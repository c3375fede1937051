//! The system that is simulated: a model, or its closed loop.

use std::slice;
use std::sync::Arc;

use fastrand::Rng;

use crate::budget::{Budget, Limited};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::model::{Alphabet, Controller, Label, Model, State};
use crate::symbolic::{Placement, System, with_systems};
use crate::synthesis::{self, Form, Outcome, Request, closed_loop};

pub struct SimulatedSystem<'a> {
    pub system: &'a System<'a>,
    /// The plant and its controller, if `system` is their closed loop.
    control: Option<(&'a System<'a>, &'a Controller)>,
}

/// Runs `work` on the model or, if `is_controlled` is set, on its closed loop. `None` if there is no controller.
pub fn with_simulated_system<T: Send>(
    mut model: Model,
    is_controlled: bool,
    budget: &Arc<Budget>,
    work: impl FnOnce(&SimulatedSystem<'_>) -> Result<T> + Send,
) -> Result<Option<T>> {
    let mut controller = None;
    if is_controlled {
        let mut outcome = Outcome::default();
        synthesis::synthesize(model, Request { form: Some(Form::Exact), ..Request::default() }, budget, &mut outcome)?;
        let Some(found) = outcome.controller else { return Ok(None) };
        (model, controller) = (outcome.model, Some(found));
    }
    with_systems(slice::from_ref(&model), Placement::suiting(&model), budget, |systems| {
        let control = controller.as_ref().map(|controller| (&systems[0], controller));
        let closed = control.map(|(plant, controller)| closed_loop(plant, controller)).transpose()?;
        work(&SimulatedSystem { system: closed.as_ref().unwrap_or(&systems[0]), control }).map(Some)
    })
}

impl SimulatedSystem<'_> {
    pub fn alphabet(&self) -> &Alphabet {
        &self.system.space.joint.alphabet
    }

    pub fn is_controlled(&self) -> bool {
        self.control.is_some()
    }

    /// The first few labels that the plant has in `state`, and the controller forbids.
    pub fn forbidden(&self, state: &State, most: usize) -> Limited<Vec<Label>> {
        let Some((plant, _)) = self.control else { return Ok(Vec::new()) };
        let source = self.system.only(state)?;
        let [offered, allowed] = [plant, self.system].map(|system| plant.labels(&system.steps_from(&source)?));
        plant.first_labels(&offered?.minus(&allowed?)?, most)
    }

    /// The part of `steps` that is left once the controller has picked one of its answers to each move of the
    /// environment.
    pub fn answered(&self, steps: &Bdd, rng: &mut Rng) -> Limited<Bdd> {
        let Some((plant, controller)) = self.control else { return Ok(steps.clone()) };
        let (kernel, outputs) = (plant.kernel, plant.bits(&controller.outputs));
        let internal = steps.and(&plant.internal_label()?)?;
        let mut visible = steps.minus(&internal)?;
        for (index, &bit) in outputs.iter().enumerate() {
            let preferred = kernel.minterm([(bit, rng.bool())])?;
            let open = kernel.cube(&[&outputs[index..], &plant.space.action_bits, &plant.state_bits].concat())?;
            visible = visible.and(&preferred.or(&!visible.and_exists(&preferred, &open)?)?)?;
        }
        visible.or(&internal)
    }
}
